//! Turns a witness into bytes: chooses the names, adds separators, and has the parser confirm the result.

use std::cmp::Reverse;

use super::explore::explore;
use super::{Depth, Liveness, Opening, Verdict, Witness, Word, openings};
use crate::error::Result;
use crate::lexer::LexerState;
use crate::parser::{Parser, RowId, Thread, Threads};
use crate::program::{Program, TerminalId};
use crate::term::Term;

/// The state before one word of a witness, with the texts for it that are still to be tried, the best last.
struct Attempt {
    row: RowId,
    lexer: LexerState,
    length: usize,
    invented: usize,
    texts: Vec<Term>,
}

/// The shortest continuation found for `text`, whose state is `threads`.
pub(crate) fn shortest_continuation(
    liveness: &mut Liveness,
    program: &Program,
    threads: &[Thread],
    text: &[u8],
    depth: Depth,
) -> Result<Option<Vec<u8>>> {
    if !liveness.parser_mut().answers(program, threads, text)?.is_empty() {
        return Ok(Some(Vec::new()));
    }
    let mut ranked = Vec::new();
    for &thread in threads {
        for opening in openings(liveness.parser_mut(), program, thread, text)? {
            let finding = liveness.judge_row(program, opening.row, Depth::Step)?;
            let floor = liveness.parser().chart.row_floor(program, opening.row) as usize + opening.suffix.len();
            let guess = floor.max(liveness.witnesses().bytes(finding.witness) as usize + opening.suffix.len());
            ranked.extend((finding.verdict != Verdict::Dead).then_some((
                Reverse(finding.verdict),
                guess,
                floor,
                opening,
            )));
        }
    }
    ranked.sort_by(|one, other| (one.0, one.1, &one.3.suffix).cmp(&(other.0, other.1, &other.3.suffix)));
    let mut best: Option<(usize, Vec<u8>)> = None;
    for (rank, (verdict, _, floor, opening)) in ranked.into_iter().enumerate() {
        // A name that is being typed can become any of hundreds, so only the likeliest get the solver.
        let depth = if best.is_some() && rank >= 8 { Depth::Step } else { depth };
        if best.as_ref().is_some_and(|best| best.0 <= floor || verdict.0 != Verdict::Live) {
            continue;
        }
        let mut witnesses = liveness.short_witnesses(program, opening.row, depth)?.into_iter();
        let (mut has_explored, mut found) = (false, None);
        while found.is_none() {
            let witness = match witnesses.next() {
                Some(witness) => witness,
                None if std::mem::replace(&mut has_explored, true) => break,
                None => match explore(liveness, program, opening.row, opening.lexer, depth)? {
                    finding if finding.is_live() => finding.witness,
                    _ => break,
                },
            };
            let bytes = opening.suffix.len() + liveness.witnesses().bytes(witness) as usize;
            if best.as_ref().is_some_and(|best| best.0 <= bytes) {
                break;
            }
            found = confirm(liveness, program, (threads, text), &opening, witness)?.map(|suffix| (bytes, suffix));
        }
        best = found.or(best);
    }
    Ok(best.map(|best| best.1))
}

/// The continuation that a witness stands for, if the text is indeed valid with it.
pub(crate) fn confirm(
    liveness: &mut Liveness,
    program: &Program,
    (threads, text): (&[Thread], &[u8]),
    opening: &Opening,
    witness: Witness,
) -> Result<Option<Vec<u8>>> {
    let words = liveness.witnesses().words(program, witness)?;
    let parser = liveness.parser_mut();
    let Some(suffix) = realise(parser, program, opening, &words)? else { return Ok(None) };
    let (whole, mut threads) = ([text, &suffix].concat(), Threads::from_slice(threads));
    parser.feed(program, &mut threads, &whole, text.len(), None)?;
    Ok((!parser.answers(program, &threads, &whole)?.is_empty()).then_some(suffix))
}

fn realise(
    parser: &mut Parser,
    program: &Program,
    opening: &Opening,
    words: &[(TerminalId, Word)],
) -> Result<Option<Vec<u8>>> {
    let (mut suffix, mut invented, mut attempts) = (opening.suffix.clone(), Vec::new(), Vec::<Attempt>::new());
    let mut next = Some((opening.row, opening.lexer));
    for _ in 0..1_000 + 8 * words.len() {
        if let Some((row, lexer)) = next.take() {
            match words.get(attempts.len()) {
                None if !parser.chart.accepted(row).is_empty() => return Ok(Some(suffix)),
                None => {}
                Some(&word) => {
                    let texts = texts_for(parser, program, (row, opening), word, (&invented, words))?;
                    attempts.push(Attempt { row, lexer, length: suffix.len(), invented: invented.len(), texts });
                }
            }
        }
        let Some(position) = attempts.len().checked_sub(1) else { break };
        let (attempt, (terminal, word)) = (&mut attempts[position], words[position]);
        let Some(text) = attempt.texts.pop() else {
            attempts.pop();
            continue;
        };
        suffix.truncate(attempt.length);
        invented.truncate(attempt.invented);
        invented.extend((word == Word::New).then_some(text));
        let spelled = parser.terms.bytes(text).clone();
        if let Some((separator, lexer)) = parser.place(program, attempt.lexer, terminal, &spelled)? {
            suffix.extend_from_slice(separator);
            suffix.extend_from_slice(&spelled);
            let expected = parser.chart.expected(program, attempt.row);
            let is_captured =
                expected.map(|at| parser.chart.expectation(at)).any(|one| one.terminal == terminal && one.captured);
            let row = parser.scan(program, attempt.row, terminal, if is_captured { text } else { Term::UNIT })?;
            next = (row != RowId::DEAD).then_some((row, lexer));
        }
    }
    Ok(None)
}

fn texts_for(
    parser: &mut Parser,
    program: &Program,
    (row, opening): (RowId, &Opening),
    (terminal, word): (TerminalId, Word),
    (invented, words): (&[Term], &[(TerminalId, Word)]),
) -> Result<Vec<Term>> {
    Ok(match word {
        Word::Text(text) => vec![text],
        Word::Any => vec![parser.terms.text(&program.lexicon.terminal(terminal).example)],
        Word::Current => opening.stand_in.iter().map(|stand_in| stand_in.1).collect(),
        Word::New => {
            // It must not hide a name that the witness goes on to use, or take one that it goes on to declare.
            let used = words.iter().filter_map(|word| if let Word::Text(text) = word.1 { Some(text) } else { None });
            let (special, start) =
                (parser.special_texts(program, row, terminal)?, parser.lexer.enter(LexerState::START, terminal));
            let taken = special
                .iter()
                .map(|one| one.0)
                .chain(used)
                .chain(invented.iter().copied().filter(|_| !program.traits.prompt_names));
            parser.finish_with_new_text(start, b"", taken).iter().map(|name| parser.terms.text(name)).collect()
        }
        Word::InScope { found, invented: is_invented, .. } => {
            let special = parser.special_texts(program, row, terminal)?;
            let mut seen = rustc_hash::FxHashSet::default();
            let mut texts: Vec<_> = special
                .iter()
                .filter(|&&(text, own)| seen.insert((own, invented.contains(&text), parser.terms.bytes(text).len())))
                .collect();
            texts.sort_by_key(|&&(text, own)| {
                (own != Some(found) && parser.terms.is_ground(found), invented.contains(&text) != is_invented)
            });
            texts.into_iter().rev().map(|one| one.0).collect()
        }
    })
}

/// Whether the terminals of a witness can stand side by side after `between`, which is in doubt only without delimiters.
pub(crate) fn lays_out(
    liveness: &mut Liveness,
    program: &Program,
    mut between: LexerState,
    witness: Witness,
) -> Result<bool> {
    let (words, parser) = (liveness.witnesses().words(program, witness)?, liveness.parser_mut());
    for (terminal, word) in words {
        let text = if let Word::Text(text) = word {
            parser.terms.bytes(text).clone()
        } else {
            program.lexicon.terminal(terminal).example.clone()
        };
        let Some((_, after)) = parser.place(program, between, terminal, &text)? else { return Ok(false) };
        between = after;
    }
    Ok(true)
}
