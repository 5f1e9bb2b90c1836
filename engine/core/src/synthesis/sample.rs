//! Random well-typed programs: a walk over terminals that never leaves the states from which an end is in reach.

use fastrand::Rng;

use super::{Outcome, Synthesizer};
use crate::error::{Error, ErrorKind, Result};
use crate::lexer::LexerState;
use crate::liveness::{Depth, Liveness, openings};
use crate::parser::{Expectation, RowId};
use crate::program::{Program, TerminalId};
use crate::regex::by_preference;
use crate::term::Term;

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
        let mut own = Self::new(&self.grammar, &self.setting)?;
        own.set_text(&self.text)?;
        let (program, mut rng) = (&*self.program(), Rng::with_seed(seed));
        let mut live = Vec::new();
        for &thread in &own.threads {
            for opening in openings(own.liveness.parser_mut(), program, thread, &self.text)? {
                live.extend(
                    own.liveness
                        .judge_after(program, opening.row, opening.lexer, Depth::Whole)?
                        .is_live()
                        .then_some(opening),
                );
            }
        }
        if let Some(opening) = live.iter().min_by_key(|opening| (opening.suffix.len(), &opening.suffix)) {
            let mut text = [&self.text[..], &opening.suffix].concat();
            let first = Stage { row: opening.row, between: opening.lexer, length: text.len() };
            Sampler(&mut own.liveness).wander(program, &mut rng, first, size, &mut text)?;
            own.set_text(text)?;
        }
        match own.finished(Depth::Step)? {
            Outcome::Success { text, .. } => Ok(text),
            Outcome::Invalid { message, .. } => Err(Error::new(ErrorKind::Refused, message)),
            Outcome::Exhausted { .. } => {
                Err(Error::new(ErrorKind::Refused, "no valid program was found within the work limit"))
            }
        }
    }
}

struct Sampler<'a>(&'a mut Liveness);

impl Sampler<'_> {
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
                self.0.parser_mut().check_memory()?;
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
        let floor = f64::from(self.0.parser_mut().chart.row_floor(program, row));
        let closes = rng.f64() < if floor <= 1.0 { 0.15 } else { ((floor + 1.0) / (floor + 4.0)).min(0.85) };
        let mut steps = Vec::new();
        for position in self.0.parser_mut().chart.expected(program, row) {
            let expected = self.0.parser_mut().chart.expectation(position);
            for (word, liking) in self.random_texts(program, rng, row, expected)? {
                let text = if expected.captured { self.0.parser_mut().terms.text(&word) } else { Term::UNIT };
                let next = self.0.parser_mut().scan(program, row, expected.terminal, text)?;
                let growth = f64::from(self.0.parser_mut().chart.row_floor(program, next)) - floor;
                let weight = liking * (growth.clamp(0.0, 6.0) + 1.0).powf(1.5);
                let rank = (
                    self.0.parser_mut().chart.expected(program, next).is_empty(),
                    (growth < 0.0) != closes,
                    -rng.f64().ln() / weight,
                );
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
        let steps = self.random_order(program, rng, stage.row)?;
        for (terminal, word, row) in &steps {
            let spaced =
                if stage.length > 0 { self.0.parser_mut().lexer.next(stage.between, b' ')? } else { LexerState::DEAD };
            let (space, before): (&[u8], _) =
                if spaced == LexerState::DEAD { (b"", stage.between) } else { (b" ", spaced) };
            if let Some((separator, between)) = self.0.parser_mut().place(program, before, *terminal, word)? {
                if !self.ends_within(program, *row, between, room)? {
                    continue;
                }
                text.extend([space, separator, word].concat());
                return Ok(Some(Stage { row: *row, between, length: text.len() }));
            }
        }
        Ok(None)
    }

    fn ends_within(&mut self, program: &Program, row: RowId, between: LexerState, terminals: usize) -> Result<bool> {
        let finding = self.0.judge_after(program, row, between, Depth::Step)?;
        let fits = |liveness: &Liveness, witness| {
            Ok::<_, Error>(liveness.witnesses().words(program, witness)?.len() <= terminals)
        };
        if !finding.is_live() || fits(self.0, finding.witness)? {
            return Ok(finding.is_live());
        }
        let shortest = self.0.short_witnesses(program, row, Depth::Step)?.first().copied();
        shortest.filter(|_| !program.lexicon.may_jam).map_or(Ok(false), |witness| fits(self.0, witness))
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
        if expected.captured {
            let mut special = self.0.parser_mut().special_texts(program, row, expected.terminal)?.to_vec();
            // One name of each type.
            rng.shuffle(&mut special);
            let mut types = rustc_hash::FxHashSet::default();
            special.retain(|&(_, found)| found.is_none() || types.insert(found));
            texts.extend(special.iter().map(|&(text, _)| (self.0.parser().terms.bytes(text).to_vec(), 3.0)));
        }

        let start = self.0.parser_mut().lexer.enter(LexerState::START, expected.terminal);
        let (mut word, mut state) = (Vec::new(), start);
        for _ in 0..rng.usize(1..=5) {
            let readable: Vec<u8> =
                by_preference(self.0.parser_mut().lexer.following(state)).filter(u8::is_ascii_graphic).collect();
            let plain = if rng.usize(..4) == 0 { readable.len() } else { readable.len().min(26) };
            let Some(&byte) = rng.choice(&readable[..plain]) else { break };
            let next = self.0.parser_mut().lexer.next(state, byte)?;
            if next != LexerState::DEAD {
                word.push(byte);
                state = next;
            }
        }
        word.extend_from_slice(&self.0.parser_mut().lexer.finish(state)?);
        texts.push((word, 1.0));
        Ok(texts)
    }
}
