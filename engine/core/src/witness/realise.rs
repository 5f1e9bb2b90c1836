//! Turns a sketch into bytes: chooses the names, adds separators, and has the parser confirm the result.

use std::sync::Arc;

use super::{Effort, Opening, Sketch, Verdict, Word};
use crate::engine::Engine;
use crate::error::Result;
use crate::lexer::LexerState;
use crate::parser::RowId;
use crate::program::{Program, TerminalId};
use crate::recognizer::{Thread, Threads};
use crate::term::Term;

/// The state before one word of a sketch, with the texts for it that are still to be tried, the best last.
struct Attempt {
    row: RowId,
    lexer: LexerState,
    length: usize,
    invented: usize,
    texts: Vec<Term>,
}

impl Engine {
    /// The shortest continuation found for `text`, whose state is `threads`.
    pub(crate) fn shortest_continuation(
        &mut self,
        program: &Program,
        threads: &[Thread],
        text: &[u8],
        effort: Effort,
    ) -> Result<Option<Vec<u8>>> {
        if !self.answers(program, threads, text)?.is_empty() {
            return Ok(Some(Vec::new()));
        }
        let mut openings = Vec::new();
        for &thread in threads {
            for opening in self.openings(program, thread, text)? {
                let verdict = self.verdict(program, opening.row, false)?;
                let floor = self.chart.row_floor(program, opening.row) as usize + opening.suffix.len();
                let way = if verdict == Verdict::Live { self.first_way(program, opening.row)? } else { None };
                let guess = way.map_or(floor, |way| self.cost_of_way(way).bytes as usize + opening.suffix.len());
                openings.extend((verdict != Verdict::Dead).then_some((
                    std::cmp::Reverse(verdict),
                    guess,
                    floor,
                    opening,
                )));
            }
        }
        openings.sort_by_key(|entry| (entry.0, entry.1));
        let mut best: Option<(usize, Vec<u8>)> = None;
        // A name that is being typed can become any of hundreds, so the work limit is for all of them together.
        let last = self.witnesses.expansions.saturating_add(program.limits.witness_work as u64);
        for (verdict, _, floor, opening) in openings {
            let effort = if best.is_some() && self.witnesses.expansions > last { Effort::Brief } else { effort };
            if best.as_ref().is_some_and(|best| best.0 <= floor || verdict.0 != Verdict::Live) {
                continue;
            }
            let mut sketch = self.sketch(program, opening.row, effort)?;
            if sketch
                .as_ref()
                .zip(best.as_ref())
                .is_some_and(|(sketch, best)| best.0 <= opening.suffix.len() + sketch.bytes as usize)
            {
                continue;
            }
            let mut found = self.confirm(program, threads, text, &opening, sketch.as_deref())?;
            if found.is_none() {
                sketch = self.sketch(program, opening.row, Effort::First)?;
                found = self.confirm(program, threads, text, &opening, sketch.as_deref())?;
            }
            if found.is_none() {
                sketch = self.explore(program, opening.row, Effort::Full)?;
                found = self.confirm(program, threads, text, &opening, sketch.as_deref())?;
            }
            let found =
                found.zip(sketch).map(|(suffix, sketch)| (opening.suffix.len() + sketch.bytes as usize, suffix));
            best = best.into_iter().chain(found).min_by_key(|one| one.0);
        }
        Ok(best.map(|best| best.1))
    }

    /// The continuation that a sketch stands for, if the text is indeed valid with it.
    pub(crate) fn confirm(
        &mut self,
        program: &Program,
        threads: &[Thread],
        text: &[u8],
        opening: &Opening,
        sketch: Option<&Sketch>,
    ) -> Result<Option<Vec<u8>>> {
        let Some(suffix) = sketch.map(|sketch| self.realise(program, opening, sketch)).transpose()?.flatten() else {
            return Ok(None);
        };
        let (whole, mut threads) = ([text, &suffix].concat(), Threads::from_slice(threads));
        self.feed(program, &mut threads, &whole, text.len(), None)?;
        Ok((!self.answers(program, &threads, &whole)?.is_empty()).then_some(suffix))
    }

    fn realise(&mut self, program: &Program, opening: &Opening, sketch: &Sketch) -> Result<Option<Vec<u8>>> {
        let (mut suffix, mut invented, mut attempts) = (opening.suffix.clone(), Vec::new(), Vec::<Attempt>::new());
        let mut next = Some((opening.row, opening.lexer));
        for _ in 0..1_000 + 8 * sketch.words.len() {
            if let Some((row, lexer)) = next.take() {
                match sketch.words.get(attempts.len()) {
                    None if !self.chart.accepted(row).is_empty() => return Ok(Some(suffix)),
                    None => {}
                    Some(&(terminal, word)) => {
                        let texts = self.texts_for(program, row, terminal, word, opening, &invented)?;
                        attempts.push(Attempt { row, lexer, length: suffix.len(), invented: invented.len(), texts });
                    }
                }
            }
            let Some(position) = attempts.len().checked_sub(1) else { break };
            let (attempt, (terminal, word)) = (&mut attempts[position], sketch.words[position]);
            let Some(text) = attempt.texts.pop() else {
                attempts.pop();
                continue;
            };
            suffix.truncate(attempt.length);
            invented.truncate(attempt.invented);
            invented.extend((word == Word::New).then_some(text));
            let spelled = self.terms.bytes(text).clone();
            if let Some((separator, lexer)) = self.place(program, attempt.lexer, terminal, &spelled)? {
                suffix.extend_from_slice(separator);
                suffix.extend_from_slice(&spelled);
                let is_captured = self
                    .chart
                    .expected(program, attempt.row)
                    .map(|at| self.chart.expectation(at))
                    .any(|one| one.terminal == terminal && one.captured);
                let row = self.scan(program, attempt.row, terminal, if is_captured { text } else { Term::UNIT })?;
                next = (row != RowId::DEAD).then_some((row, lexer));
            }
        }
        Ok(None)
    }

    fn texts_for(
        &mut self,
        program: &Program,
        row: RowId,
        terminal: TerminalId,
        word: Word,
        opening: &Opening,
        invented: &[Term],
    ) -> Result<Vec<Term>> {
        Ok(match word {
            Word::Text(text) => vec![text],
            Word::Any => vec![self.terms.text(&program.lexicon.terminal(terminal).example)],
            Word::Current => opening.stand_in.iter().map(|stand_in| stand_in.1).collect(),
            Word::New => {
                let (choices, start) =
                    (self.choices(program, row, terminal)?, self.lexer.enter(LexerState::START, terminal));
                self.finish_with_new_text(start, b"", choices.texts())
                    .iter()
                    .map(|name| self.terms.text(name))
                    .collect()
            }
            Word::InScope { found, invented: is_invented, .. } => {
                let choices = self.choices(program, row, terminal)?;
                let mut texts = Vec::new();
                for class in &choices.classes {
                    let has_type = class.found == Some(found) || !self.terms.is_ground(found);
                    let own = class
                        .texts
                        .iter()
                        .filter(|text| is_invented && invented.contains(text))
                        .min_by_key(|&&text| self.terms.bytes(text).len());
                    let text = own
                        .into_iter()
                        .chain(&class.texts[..1])
                        .min_by_key(|&&text| self.terms.bytes(text).len())
                        .copied();
                    texts.extend(text.map(|text| {
                        (has_type, own.is_some() == is_invented, std::cmp::Reverse(self.terms.bytes(text).len()), text)
                    }));
                }
                texts.sort_unstable();
                texts.into_iter().map(|entry| entry.3).collect()
            }
        })
    }

    /// The shortest separator after which `text` reads as `terminal`, and the state after that terminal.
    pub(crate) fn place<'a>(
        &mut self,
        program: &'a Program,
        between: LexerState,
        terminal: TerminalId,
        text: &[u8],
    ) -> Result<Option<(&'a [u8], LexerState)>> {
        for separator in &program.lexicon.separators {
            let before = self.lexer.run(between, separator)?;
            if before != LexerState::DEAD && self.lexer.may_start(before) {
                let start = self.lexer.enter(before, terminal);
                if self.lexer.ends_after(start, text)? {
                    let end = self.lexer.run(start, text)?;
                    return Ok(Some((separator, self.lexer.after(end))));
                }
            }
        }
        Ok(None)
    }

    /// A text that a word of a sketch could have.
    pub(crate) fn sample_text(&self, program: &Program, terminal: TerminalId, word: Word) -> Arc<[u8]> {
        if let Word::Text(text) = word {
            self.terms.bytes(text).clone()
        } else {
            program.lexicon.terminal(terminal).example.clone()
        }
    }

    /// Whether the terminals of a sketch can stand side by side, which is in doubt only without delimiters.
    pub(super) fn can_lay_out(&mut self, program: &Program, sketch: &Sketch) -> Result<bool> {
        let mut between = LexerState::START;
        for &(terminal, word) in &sketch.words {
            let text = self.sample_text(program, terminal, word);
            let Some((_, after)) = self.place(program, between, terminal, &text)? else { return Ok(false) };
            between = after;
        }
        Ok(true)
    }
}
