//! Feeds bytes to the lexer and the parser together.
//!
//! Every reading counts, so the state is a set of threads, each inside one terminal or between two. A terminal is
//! scanned when the byte after it arrives, since only that shows whether it may end.

use smallvec::SmallVec;

use super::Parser;
use super::{Answer, RowId};
use crate::error::Result;
use crate::lexer::LexerState;
use crate::limits::Limit;
use crate::program::Program;
use crate::regex::is_word;
use crate::setting::Setting;
use crate::term::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Thread {
    pub(crate) lexer: LexerState,
    /// Where the terminal began if its text is wanted, and otherwise [`Thread::UNCAPTURED`].
    start: u32,
    /// The row before the terminal.
    pub(crate) row: RowId,
}

impl Thread {
    const UNCAPTURED: u32 = u32::MAX;

    pub(crate) fn between(row: RowId, lexer: LexerState) -> Self {
        Self { lexer, start: Self::UNCAPTURED, row }
    }

    /// The part of `text` that is in the terminal, if that is wanted.
    #[inline]
    pub(crate) fn captured<'a>(&self, text: &'a [u8]) -> Option<&'a [u8]> {
        text.get(self.start as usize..)
    }
}

/// How far back the start of a terminal is looked for.
const LONGEST_LOOK_BACK: usize = 1 << 16;

/// Empty once no reading is left.
pub(crate) type Threads = SmallVec<[Thread; 4]>;

impl Parser {
    /// The state before any text.
    pub(crate) fn start(&mut self, program: &Program, setting: &Setting) -> Result<Threads> {
        let (nonterminal, input) = match self.reader.read_setting(&mut self.terms, setting)? {
            (context, None) if program.nonterminal(program.start).reads_context => (program.start, context),
            (_, None) => (program.start, Term::UNIT),
            (context, Some(goal)) => (program.start_with_goal, self.terms.tuple(&[context, goal])),
        };
        let row = self.first_row(program, nonterminal, input)?;
        Ok(SmallVec::from_slice(&[Thread::between(row, LexerState::START)]))
    }

    /// The values of the start symbol for a whole text, with no context.
    pub(crate) fn values_of(&mut self, text: &[u8]) -> Result<Vec<Term>> {
        let program = self.program.clone();
        let mut threads = self.start(&program, &Setting::default())?;
        self.feed(&program, &mut threads, text, 0, None)?;
        let mut values: Vec<Term> = self.answers(&program, &threads, text)?.iter().map(|answer| answer.value).collect();
        values.sort_unstable();
        values.dedup();
        Ok(values)
    }

    /// The thread between terminals that ending the terminal here leads to. `text` ends here.
    #[inline]
    pub(crate) fn end_terminal(&mut self, program: &Program, thread: Thread, text: &[u8]) -> Result<Option<Thread>> {
        let Some(terminal) = self.lexer.terminal(thread.lexer) else { return Ok(Some(thread)) };
        let after = self.lexer.after(thread.lexer);
        if after == LexerState::DEAD {
            return Ok(None);
        }
        if let Some(trace) = &mut self.trace {
            trace.set_span(thread.start, text.len() as u32);
        }
        let word = thread.captured(text).map_or(Term::UNIT, |word| self.terms.text(word));
        let row = self.scan(program, thread.row, terminal, word)?;
        Ok((row != RowId::DEAD).then(|| Thread::between(row, after)))
    }

    /// The part of `text` that is in the terminal of a thread that does not capture it.
    pub(crate) fn typed_part<'a>(&mut self, thread: Thread, text: &'a [u8]) -> Result<&'a [u8]> {
        let terminal = self.lexer.terminal(thread.lexer).filter(|_| !self.lexer.is_foreign(thread.lexer));
        let Some(terminal) = terminal else { return Ok(&[]) };
        let (start, mut found) = (self.lexer.enter(LexerState::START, terminal), None);
        for offset in (0..text.len()).rev().take(LONGEST_LOOK_BACK) {
            let is_boundary = offset == 0 || !is_word(text[offset - 1]) || !is_word(text[offset]);
            if is_boundary && self.lexer.begins(terminal, text[offset]) {
                let state = self.lexer.run(start, &text[offset..])?;
                if self.lexer.have_same_rest(state, thread.lexer) {
                    found = Some(&text[offset..]);
                    break;
                }
            }
        }
        Ok(found.unwrap_or_default())
    }

    /// The start symbol's answers, if the text ends here.
    pub(crate) fn answers(
        &mut self,
        program: &Program,
        threads: &[Thread],
        text: &[u8],
    ) -> Result<SmallVec<[Answer; 2]>> {
        let mut answers = SmallVec::new();
        for &thread in threads {
            if let Some(ended) = self.end_terminal(program, thread, text)?
                && !self.chart.accepted(ended.row).is_empty()
                && self.lexer.may_stop(ended.lexer)
            {
                answers.extend_from_slice(self.chart.accepted(ended.row));
            }
        }
        Ok(answers)
    }

    /// Moves `threads` from `text[..from]` to the end of `text`. If no reading is left, gives the offset of the byte
    /// that ended the last. A run of delimiters may be at most `blank_limit` long, except within a terminal that
    /// has other bytes too.
    pub(crate) fn feed(
        &mut self,
        program: &Program,
        threads: &mut Threads,
        text: &[u8],
        from: usize,
        blank_limit: Option<usize>,
    ) -> Result<Option<usize>> {
        if text.len() > program.limits.input_bytes.min(1 << 30) {
            return Err(program.limits.reached(Limit::InputBytes));
        }
        let mut blanks = blank_limit.map_or(0, |limit| trailing_blanks(program, &text[..from], limit));
        for offset in from..text.len() {
            blanks = if program.lexicon.delimiters.contains(text[offset]) { blanks + 1 } else { 0 };
            *threads = self.step(program, threads, &text[..offset], text[offset])?;
            if blank_limit.is_some_and(|limit| blanks > limit) {
                threads.retain(|thread| {
                    self.lexer.terminal(thread.lexer).is_some_and(|terminal| !program.lexicon.terminal(terminal).blank)
                });
            }
            if threads.is_empty() {
                return Ok(Some(offset));
            }
            if offset % 256 == 255 {
                self.check_memory()?;
            }
        }
        Ok(None)
    }

    /// Moves `threads` from `text[..from]` to the end of `text`, and stops if `check` fails, which it asks often.
    pub(crate) fn feed_while(
        &mut self,
        program: &Program,
        threads: &mut Threads,
        text: &[u8],
        from: usize,
        check: impl Fn(&Self) -> Result<()>,
    ) -> Result<()> {
        const STRIDE: usize = 32;
        // This reads nothing, and refuses a text that is too long.
        self.feed(program, threads, text, text.len(), None)?;
        for start in (from..text.len()).step_by(STRIDE) {
            check(self)?;
            if self.feed(program, threads, &text[..text.len().min(start + STRIDE)], start, None)?.is_some() {
                break;
            }
        }
        Ok(())
    }

    fn step(&mut self, program: &Program, threads: &[Thread], text: &[u8], byte: u8) -> Result<Threads> {
        let mut next = Threads::new();
        for &thread in threads {
            let lexer = self.lexer.next(thread.lexer, byte)?;
            next.extend((lexer != LexerState::DEAD).then_some(Thread { lexer, ..thread }));
            let between = match self.lexer.terminal(thread.lexer) {
                None => thread,
                Some(_) if !self.lexer.may_follow(self.lexer.after(thread.lexer), byte)? => continue,
                Some(_) => {
                    let Some(between) = self.end_terminal(program, thread, text)? else { continue };
                    let lexer = self.lexer.next(between.lexer, byte)?;
                    next.extend((lexer != LexerState::DEAD).then_some(Thread { lexer, ..between }));
                    between
                }
            };
            if !self.lexer.may_start(between.lexer) || !self.lexer.begins_terminal(byte) {
                continue;
            }
            for position in self.chart.expected(program, between.row) {
                let expected = self.chart.expectation(position);
                if self.lexer.begins(expected.terminal, byte) {
                    let entered = self.lexer.enter(between.lexer, expected.terminal);
                    let lexer = self.lexer.next(entered, byte)?;
                    let start =
                        if expected.captured || self.trace.is_some() { text.len() as u32 } else { Thread::UNCAPTURED };
                    next.extend((lexer != LexerState::DEAD).then_some(Thread { lexer, start, row: between.row }));
                }
            }
        }
        if next.len() > 1 {
            self.merge(program, &mut next)?;
        }
        Ok(next)
    }

    /// Threads that will read the same terminal the same way become one, which keeps lexical ambiguity polynomial.
    fn merge(&mut self, program: &Program, threads: &mut Threads) -> Result<()> {
        threads.sort_unstable();
        threads.dedup_by(|later, kept| {
            let same = (later.lexer, later.start) == (kept.lexer, kept.start);
            if same {
                kept.row = self.chart.union(&self.terms, kept.row, later.row);
            }
            same
        });
        if threads.len() > 16 + program.limits.parser_work / 100 + 2 * program.lexicon.terminals.len() {
            Err(program.limits.reached(Limit::ParserWork))
        } else {
            Ok(())
        }
    }
}

/// How many delimiters `text` ends with, counting no further than just past `limit`.
pub(crate) fn trailing_blanks(program: &Program, text: &[u8], limit: usize) -> usize {
    text.iter()
        .rev()
        .take(limit.saturating_add(1))
        .take_while(|&&byte| program.lexicon.delimiters.contains(byte))
        .count()
}
