//! The prospects of a text that stops anywhere, as within a terminal.

use super::{Depth, Liveness, Verdict};
use crate::error::Result;
use crate::lexer::LexerState;
use crate::parser::{Parser, RowId, Thread};
use crate::program::Program;
use crate::term::Term;

/// One way to finish the terminal or comment that a text stops in.
#[derive(Clone, Debug)]
pub(crate) struct Opening {
    pub(crate) suffix: Vec<u8>,
    pub(crate) row: RowId,
    pub(crate) lexer: LexerState,
    /// For a text that is not special: the row that its stand-in leads to, and the text itself.
    pub(crate) stand_in: Option<(RowId, Term)>,
}

/// The prospects of `text`, whose state is `threads`.
pub(crate) fn prospect(
    liveness: &mut Liveness,
    program: &Program,
    threads: &[Thread],
    text: &[u8],
    depth: Depth,
) -> Result<Verdict> {
    let mut best = Verdict::Dead;
    for &thread in threads {
        best = best.max(prospect_of(liveness, program, thread, text, depth)?);
        if best == Verdict::Live {
            break;
        }
    }
    Ok(best)
}

pub(crate) fn prospect_of(
    liveness: &mut Liveness,
    program: &Program,
    thread: Thread,
    text: &[u8],
    depth: Depth,
) -> Result<Verdict> {
    let (mut best, mut opener) = (Verdict::Dead, Opener::new(liveness.parser(), program, thread, text));
    while best != Verdict::Live
        && let Some(opening) = opener.next(liveness.parser_mut(), program)?
    {
        let mut verdict = liveness.judge_after(program, opening.row, opening.lexer, depth)?.verdict;
        // The row is that of one new text. Where another might fare better, only its stand-in can rule them all out.
        if let Some((row, _)) = opening.stand_in.filter(|_| verdict == Verdict::Dead) {
            verdict = liveness.judge_row(program, row, depth)?.verdict.min(Verdict::Undecided);
        } else if verdict == Verdict::Dead
            && program.lexicon.may_jam
            && !liveness.parser().lexer.has_one_end(thread.lexer)
        {
            verdict = liveness.judge_row(program, opening.row, depth)?.verdict.min(Verdict::Undecided);
        }
        best = best.max(verdict);
    }
    Ok(best)
}

/// The shortest way to finish the thread's terminal for each kind of text that it can become.
pub(crate) fn openings(parser: &mut Parser, program: &Program, thread: Thread, text: &[u8]) -> Result<Vec<Opening>> {
    let (mut opener, mut all) = (Opener::new(parser, program, thread, text), Vec::new());
    while let Some(opening) = opener.next(parser, program)? {
        all.extend((opening.row != RowId::DEAD).then_some(opening));
    }
    Ok(all)
}

/// Gives openings one at a time: for the special texts that are typed in full, a new text, and the other special ones.
struct Opener<'a> {
    thread: Thread,
    /// The terminal's text so far, if that matters.
    typed: Option<&'a [u8]>,
    turn: usize,
}

impl<'a> Opener<'a> {
    fn new(parser: &Parser, program: &Program, thread: Thread, text: &'a [u8]) -> Self {
        let is_pattern =
            parser.lexer.terminal(thread.lexer).is_some_and(|terminal| !program.lexicon.terminal(terminal).is_literal);
        Self { thread, typed: thread.captured(text).filter(|_| is_pattern), turn: 0 }
    }

    fn next(&mut self, parser: &mut Parser, program: &Program) -> Result<Option<Opening>> {
        let (Thread { row, lexer: state, .. }, terminal) = (self.thread, parser.lexer.terminal(self.thread.lexer));
        let (Some(terminal), Some(typed)) = (terminal, self.typed) else {
            if std::mem::replace(&mut self.turn, 1) == 1 {
                return Ok(None);
            }
            let suffix = parser.lexer.finish(state)?.to_vec();
            return self.open(parser, program, suffix, Term::UNIT, None).map(Some);
        };
        let special = parser.special_texts(program, row, terminal)?;
        loop {
            self.turn += 1;
            if self.turn == 1 {
                let Some(unknown) = parser.unknown_text(program, terminal) else { continue };
                let stand_in = parser.scan(program, row, terminal, unknown)?;
                if stand_in != RowId::DEAD
                    && let Some(rest) = parser.finish_with_new_text(state, typed, special.iter().map(|one| one.0))
                {
                    let word = parser.terms.text(&[typed, &rest].concat());
                    return self.open(parser, program, rest, word, Some(stand_in)).map(Some);
                }
                continue;
            }
            let Some(&(word, _)) = special.get(self.turn - 2) else { return Ok(None) };
            if let Some(rest) = parser.rest_of(state, typed, word)? {
                return self.open(parser, program, rest, word, None).map(Some);
            }
        }
    }

    fn open(
        &self,
        parser: &mut Parser,
        program: &Program,
        suffix: Vec<u8>,
        word: Term,
        stand_in: Option<RowId>,
    ) -> Result<Opening> {
        let end = parser.lexer.run(self.thread.lexer, &suffix)?;
        let (row, lexer) = match parser.lexer.terminal(self.thread.lexer) {
            Some(terminal) => (parser.scan(program, self.thread.row, terminal, word)?, parser.lexer.after(end)),
            None => (self.thread.row, end),
        };
        Ok(Opening { suffix, row, lexer, stand_in: stand_in.map(|row| (row, word)) })
    }
}
