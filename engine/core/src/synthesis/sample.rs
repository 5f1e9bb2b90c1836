//! Random well-typed programs: a walk over terminals that never leaves the states from which an end is in reach.

use fastrand::Rng;

use super::{Outcome, Synthesizer};
use crate::engine::Engine;
use crate::error::{Error, ErrorKind, Result};
use crate::lexer::LexerState;
use crate::parser::{Expectation, RowId};
use crate::program::{Program, TerminalId};
use crate::regex::by_preference;
use crate::term::Term;
use crate::witness::{Effort, Verdict};

/// The state after some terminals.
#[derive(Clone, Copy)]
struct Stage {
    row: RowId,
    between: LexerState,
    length: usize,
}

impl Synthesizer {
    /// A random valid program that starts with the text, and has about `size` terminals more. The same seed and size
    /// give the same program for one release of the library.
    pub fn sample(&mut self, seed: u64, size: usize) -> Result<String> {
        // What the witness search has been asked before can change which witness it finds, so start from nothing.
        let mut own = Self::new(&self.grammar, &self.setting)?;
        own.set_text(&self.text)?;
        let (program, mut rng) = (self.grammar.program(), Rng::with_seed(seed));
        let mut openings = Vec::new();
        for &thread in &own.threads {
            for opening in own.engine.openings(program, thread, &self.text)? {
                openings.extend((own.engine.verdict(program, opening.row, true)? == Verdict::Live).then_some(opening));
            }
        }
        if let Some(opening) = openings.iter().min_by_key(|opening| opening.suffix.len()) {
            let mut text = [&self.text[..], &opening.suffix].concat();
            let first = Stage { row: opening.row, between: opening.lexer, length: text.len() };
            own.engine.wander(program, &mut rng, first, size, &mut text)?;
            own.set_text(text)?;
        }
        match own.finished(Effort::Brief)? {
            Outcome::Success { text, .. } => Ok(text),
            Outcome::Invalid { message, .. } => Err(Error::new(ErrorKind::Refused, message)),
            Outcome::Exhausted { .. } => {
                Err(Error::new(ErrorKind::Refused, "no valid program was found within the work limit"))
            }
        }
    }
}

impl Engine {
    fn wander(
        &mut self,
        program: &Program,
        rng: &mut Rng,
        first: Stage,
        size: usize,
        text: &mut Vec<u8>,
    ) -> Result<()> {
        let (mut stages, mut retreats, mut longest) = (vec![first], 0, (0, Vec::new()));
        while let Some(&stage) = stages.last() {
            text.truncate(stage.length);
            let room = size.checked_sub(stages.len());
            if let Some(next) =
                room.map(|room| self.random_step(program, rng, stage, room, text)).transpose()?.flatten()
            {
                stages.push(next);
                self.check_memory()?;
                continue;
            }
            if stages.len() > longest.0 {
                (longest, retreats) = ((stages.len(), text.clone()), 0);
            }
            // The program has run into its end. If that is much too soon, go back some way and try again.
            if longest.0.saturating_mul(5) >= size.saturating_mul(4) || retreats == 24 {
                break;
            }
            stages.truncate(stages.len().saturating_sub(rng.usize(1..=2 << (retreats / 2))).max(1));
            retreats += 1;
        }
        *text = longest.1;
        Ok(())
    }

    /// The terminals that the parser takes next, in a random order that gives programs a natural shape: the more
    /// that is open, the likelier it is to be closed, and large constructs are opened sooner than brackets.
    fn random_order(
        &mut self,
        program: &Program,
        rng: &mut Rng,
        row: RowId,
    ) -> Result<Vec<(TerminalId, Vec<u8>, RowId)>> {
        let floor = f64::from(self.chart.row_floor(program, row));
        let closes = rng.f64() < if floor <= 1.0 { 0.15 } else { ((floor + 1.0) / (floor + 4.0)).min(0.85) };
        let mut steps = Vec::new();
        for position in self.chart.expected(program, row) {
            let expected = self.chart.expectation(position);
            for (word, liking) in self.random_texts(program, rng, row, expected)? {
                let text = if expected.captured { self.terms.text(&word) } else { Term::UNIT };
                let next = self.scan(program, row, expected.terminal, text)?;
                let growth = f64::from(self.chart.row_floor(program, next)) - floor;
                let weight = liking * (growth.clamp(0.0, 6.0) + 1.0).powf(1.5);
                let rank =
                    (self.chart.expected(program, next).is_empty(), (growth < 0.0) != closes, -rng.f64().ln() / weight);
                steps.extend((next != RowId::DEAD).then_some((rank, (expected.terminal, word, next))));
            }
        }
        steps.sort_by(|one, other| one.0.partial_cmp(&other.0).unwrap_or(std::cmp::Ordering::Equal));
        Ok(steps.into_iter().map(|step| step.1).collect())
    }

    /// Adds a random terminal after which the program can end within `room` more, unless there is none.
    fn random_step(
        &mut self,
        program: &Program,
        rng: &mut Rng,
        stage: Stage,
        room: usize,
        text: &mut Vec<u8>,
    ) -> Result<Option<Stage>> {
        self.forward.hurry();
        let steps = self.random_order(program, rng, stage.row)?;
        for (insist, (terminal, word, row)) in
            [false, true].into_iter().flat_map(|insist| steps.iter().map(move |step| (insist, step)))
        {
            if self.verdict(program, *row, insist)? != Verdict::Live {
                continue;
            }
            let is_roomy = self.rough_cost(program, *row)?.is_some_and(|cost| cost.terminals as usize <= room);
            if !is_roomy && self.sketch(program, *row, Effort::Brief)?.is_none_or(|sketch| sketch.words.len() > room) {
                continue;
            }
            let spaced = if stage.length > 0 { self.lexer.next(stage.between, b' ')? } else { LexerState::DEAD };
            let (space, before): (&[u8], _) =
                if spaced == LexerState::DEAD { (b"", stage.between) } else { (b" ", spaced) };
            if let Some((separator, between)) = self.place(program, before, *terminal, word)? {
                text.extend([space, separator, word].concat());
                return Ok(Some(Stage { row: *row, between, length: text.len() }));
            }
        }
        Ok(None)
    }

    /// Texts to try for a terminal, with a weight for each. Known ones are favoured, so that names get used.
    fn random_texts(
        &mut self,
        program: &Program,
        rng: &mut Rng,
        row: RowId,
        expected: Expectation,
    ) -> Result<Vec<(Vec<u8>, f64)>> {
        let written = program.lexicon.terminal(expected.terminal);
        if written.is_literal {
            return Ok(vec![(written.example.to_vec(), 1.0)]);
        }
        let mut texts = Vec::new();
        if let Some(unknown) = self.unknown_text(program, expected.terminal).filter(|_| expected.captured) {
            // Asking about an unknown text is what makes native functions propose theirs.
            let next = self.scan(program, row, expected.terminal, unknown)?;
            self.verdict(program, next, false)?;
        }
        if expected.captured {
            let choices = self.choices(program, row, expected.terminal)?;
            texts.extend(
                choices
                    .classes
                    .iter()
                    .filter_map(|class| rng.choice(&class.texts))
                    .map(|&text| (self.terms.bytes(text).to_vec(), 3.0)),
            );
        }

        let start = self.lexer.enter(LexerState::START, expected.terminal);
        let (mut word, mut state) = (Vec::new(), start);
        for _ in 0..rng.usize(1..=5) {
            let readable: Vec<u8> = by_preference(self.lexer.following(state)).filter(u8::is_ascii_graphic).collect();
            let plain = if rng.usize(..4) == 0 { readable.len() } else { readable.len().min(26) };
            let Some(&byte) = rng.choice(&readable[..plain]) else { break };
            let next = self.lexer.next(state, byte)?;
            if next != LexerState::DEAD {
                word.push(byte);
                state = next;
            }
        }
        word.extend_from_slice(&self.lexer.finish(state)?);
        texts.push((word, 1.0));
        Ok(texts)
    }
}
