//! Looks for a witness by running the lexer and the parser themselves on likely terminals.
//!
//! That is not directed by types, but it alone sees that two terminals cannot stand side by side in a grammar with no
//! delimiters. It is also the last resort for a completion.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::{Depth, Finding, Liveness, Witness, Word};
use crate::error::{ErrorKind, Result};
use crate::lexer::LexerState;
use crate::parser::{Expectation, Parser, RowId};
use crate::program::{Program, TerminalId};
use crate::term::Term;

#[derive(Clone, Copy)]
struct Step {
    from: usize,
    word: (TerminalId, Word),
    row: RowId,
    lexer: LexerState,
    bytes: u32,
}

pub(super) fn explore(
    liveness: &mut Liveness,
    program: &Program,
    row: RowId,
    lexer: LexerState,
    depth: Depth,
) -> Result<Finding> {
    let (mover, deadline) = (&mut liveness.0.mover, liveness.0.deadline);
    let (parser, work) = (&mut mover.parser, program.limits.witness_work / if depth == Depth::Whole { 1 } else { 32 });
    let mut steps = vec![Step { from: 0, word: (TerminalId(0), Word::Any), row, lexer, bytes: 0 }];
    let (mut agenda, mut seen) = (BinaryHeap::from([(Reverse(0), 0)]), FxHashSet::default());
    let allowed = work.max(32).saturating_add(4 * parser.chart.row_floor(program, row).min(1 << 16) as usize);
    // Whether only literals have been tried, which stand for nothing but themselves.
    let mut is_complete = true;
    while let Some((_, mut at)) = agenda.pop() {
        let Step { row, lexer, bytes, .. } = steps[at];
        if !parser.chart.accepted(row).is_empty() && !parser.chart.is_doubtful(row) {
            let mut witness = Witness::EMPTY;
            while at > 0 {
                let word = mover.witnesses.word(program, &parser.terms, steps[at].word.0, steps[at].word.1);
                (witness, at) = (mover.witnesses.join(word, witness), steps[at].from);
            }
            return Ok(Finding::live(witness));
        } else if seen.len() >= allowed || parser.chart.is_doubtful(row) {
            return Ok(Finding::UNDECIDED);
        } else if !seen.insert((row, if program.lexicon.may_jam { lexer } else { LexerState::START })) {
            continue;
        }
        deadline.check()?;
        for position in parser.chart.expected(program, row) {
            let expected = parser.chart.expectation(position);
            let written = program.lexicon.terminal(expected.terminal);
            is_complete &= written.is_literal;
            for (text, word) in likely_texts(parser, program, (row, lexer), expected)? {
                let spelled = if let Word::Text(text) = word {
                    parser.terms.bytes(text).clone()
                } else {
                    written.example.clone()
                };
                let Some((_, lexer)) = parser.place(program, lexer, expected.terminal, &spelled)? else { continue };
                let next = match parser.scan(program, row, expected.terminal, text) {
                    Err(error) if error.kind() == ErrorKind::Limit => {
                        is_complete = false;
                        continue;
                    }
                    other => other?,
                };
                if next != RowId::DEAD && !parser.chart.is_doubtful(next) {
                    // Going by the real length, a long name that must be repeated would wait for every detour.
                    let bytes = bytes + written.example.len() as u32;
                    let estimate = parser.chart.row_floor(program, next).saturating_mul(2).saturating_add(bytes);
                    agenda.push((Reverse(estimate), steps.len()));
                    steps.push(Step { from: at, word: (expected.terminal, word), row: next, lexer, bytes });
                }
            }
        }
    }
    Ok(if is_complete { Finding::DEAD } else { Finding::UNDECIDED })
}

/// One text of each kind that the row can tell apart, as the parser takes it and as a witness has it.
fn likely_texts(
    parser: &mut Parser,
    program: &Program,
    (row, between): (RowId, LexerState),
    expected: Expectation,
) -> Result<Vec<(Term, Word)>> {
    let Expectation { terminal, captured } = expected;
    let mut texts = Vec::new();
    if !captured {
        texts.push((Term::UNIT, Word::Any));
        if program.lexicon.may_jam && !program.lexicon.terminal(terminal).is_literal {
            let start = parser.lexer.enter(between, terminal);
            for word in parser.lexer.varied_finishes(start)? {
                texts.push((Term::UNIT, Word::Text(parser.terms.text(&word))));
            }
        }
        return Ok(texts);
    }
    let (special, mut types) = (parser.special_texts(program, row, terminal)?, FxHashSet::default());
    let is_apart = |found: &Option<Term>| found.is_none() || !program.traits.prompt_names;
    texts.extend(
        special.iter().filter(|one| is_apart(&one.1) || types.insert(one.1)).map(|&(text, _)| (text, Word::Text(text))),
    );
    let start = parser.lexer.enter(LexerState::START, terminal);
    let new =
        parser.finish_with_new_text(start, b"", special.iter().map(|one| one.0)).map(|word| parser.terms.text(&word));
    texts.extend(new.map(|text| (text, Word::Text(text))));
    Ok(texts)
}
