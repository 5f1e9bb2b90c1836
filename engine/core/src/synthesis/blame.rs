//! Finds the step of a rule that makes a text invalid.
//!
//! If the parser refuses a byte, it reads the last few terminals again and lets failing steps through, marking what
//! comes of them. The marks on the items that can then take that byte name the step; if there are none, the fault is
//! one of syntax. If the parser refuses nothing, the text is a dead end. It is then continued as briefly as the syntax
//! allows, until a step fails. Nothing is let through on that way, since a step that is let through leaves variables
//! unbound, and relations would go on to enumerate their values.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::Synthesizer;
use crate::error::{ErrorKind, Result};
use crate::lexer::{LexerState, Terminal};
use crate::parser::Parser;
use crate::parser::{Expectation, Goal, Item, Purpose, RowId};
use crate::parser::{Thread, Threads};
use crate::program::{Dot, Next, Operation, Program, TerminalId};
use crate::regex::is_word;
use crate::term::{Tag, Term};

/// How many bytes past the bad one the text itself is followed.
const LOOKAHEAD: usize = 200;

/// For how many terminals a dead end is continued.
const LONGEST_CONTINUATION: usize = 64;

/// How many terminals are tried at each step of a continuation.
const MOST_TERMINALS: usize = 8;

pub(super) enum Blame {
    /// No rule is at fault: the bad byte cannot stand there.
    Syntax,
    /// A step that fails, with the parser whose terms it has, and what must follow the text to bring it about.
    Step(Box<Parser>, Goal, Vec<u8>),
    Unknown,
}

/// One more terminal, or the rest of one.
struct Attempt {
    bytes: Vec<u8>,
    after: Thread,
    /// The fewest bytes that would finish the text this way, going by syntax alone.
    hope: u32,
    /// The step that closes that way.
    failure: Option<Goal>,
    /// Whether the failure is only that a name is unknown, which says little if the name could be another.
    is_weak: bool,
}

impl Synthesizer {
    pub(super) fn blame(&mut self, offset: usize) -> Result<Blame> {
        let (program, mut threads) = (self.grammar.program(), self.first.clone());
        let mut text = &self.text[..self.text.len().min(offset + LOOKAHEAD)];
        let (mut is_syntax, mut next) = (false, None);
        if let Some(refused) = self.liveness.parser_mut().feed(program, &mut threads, text, 0, None)? {
            match self.forgive(&text[..=refused]) {
                Ok(Blame::Syntax) => is_syntax = refused <= offset,
                Err(error) if error.kind() == ErrorKind::Limit => {}
                other => return other,
            }
            (text, next) = (&text[..refused], Some(text[refused]));
        }
        let blanks = text.iter().rev().take_while(|&&byte| program.lexicon.delimiters.contains(byte)).count();
        let (text, blank) = text.split_at(text.len() - blanks);
        let mut parser = Parser::tracing(program.clone(), Purpose::Blame);
        let (_, threads) = Self::read_anew(&mut parser, &self.setting, text)?;
        let most = if is_syntax { 1 } else { LONGEST_CONTINUATION };
        let found =
            Blamer(&mut parser).failing_continuation(program, &threads, text, next.or(blank.first().copied()), most)?;
        // A step before the first terminal of a clause cannot be let through, so its failure passes for bad syntax.
        let is_cause = |(failure, bytes): &(Goal, Vec<u8>)| {
            !is_syntax || bytes.is_empty() && matches!(failure.operation, Operation::Native(_))
        };
        Ok(match found.filter(is_cause) {
            Some((failure, bytes)) => Blame::Step(Box::new(parser), failure, bytes),
            None if is_syntax => Blame::Syntax,
            None => Blame::Unknown,
        })
    }

    /// The step that keeps the parser from taking the last byte of `text`.
    fn forgive(&self, text: &[u8]) -> Result<Blame> {
        let (program, start) = (self.grammar.program(), look_back(text, text.len() - 1));
        let mut parser = Parser::tracing(program.clone(), Purpose::Blame);
        let (_, mut threads) = Self::read_anew(&mut parser, &self.setting, &text[..start])?;
        parser.trace.iter_mut().for_each(|trace| trace.lenient = true);
        parser.feed(program, &mut threads, text, start, None)?;
        let failure = Blamer(&mut parser).forgiven(program, &threads);
        Ok(failure.map_or(Blame::Syntax, |failure| Blame::Step(Box::new(parser), failure, Vec::new())))
    }
}

/// A terminal is judged when the byte after it comes, so this goes back to the end of the one before that at `offset`.
fn look_back(text: &[u8], mut offset: usize) -> usize {
    type Run = (fn(u8) -> bool, usize);
    let runs: [Run; 3] = [
        (is_word, LOOKAHEAD),
        (|byte| byte.is_ascii_punctuation(), 2),
        (|byte| byte.is_ascii_whitespace(), usize::MAX),
    ];
    for (belongs, most) in runs {
        offset -= text[..offset].iter().rev().take(most).take_while(|&&byte| belongs(byte)).count();
    }
    offset
}

/// A parser that notes its failures.
struct Blamer<'a>(&'a mut Parser);

impl Blamer<'_> {
    /// The most telling of the noted failures for which `merit`, given its stamp, has a value. A name that is known
    /// nowhere comes first, and one that was only sought in the wrong place last. Among the others it is the one of most
    /// merit, and then the latest, whose reading went well for longest.
    fn most_telling<T: Ord>(&self, program: &Program, merit: impl Fn(&Goal, u32) -> Option<T>) -> Option<Goal> {
        let weight = |failure: &Goal| match failure.operation {
            Operation::Lookup if self.is_unknown(program, failure.arguments[0], failure.arguments[1]) => 2,
            Operation::Lookup => 0,
            _ => 1,
        };
        let rank = |(failure, stamp): (&Goal, u32)| Some((weight(failure), merit(failure, stamp)?, stamp));
        let failures = &self.0.trace.as_ref()?.failures;
        let (_, _, stamp) = failures.iter().zip(1..).filter_map(rank).max()?;
        Some(failures[stamp as usize - 1].clone())
    }

    /// Whether the name in `key` is no keyword, and is in none of the context's name spaces.
    fn is_unknown(&self, program: &Program, context: Term, key: Term) -> bool {
        let (terms, name) = (&self.0.terms, self.0.terms.name_in(key));
        let is_keyword = |one: &Terminal| one.is_literal && one.example.eq_ignore_ascii_case(terms.bytes(name));
        terms.tag(key) != Tag::Fixed
            && terms.tag(name) == Tag::Text
            && !program.lexicon.terminals.iter().any(is_keyword)
            && terms.entries(context).all(|(other, _)| terms.name_in(other) != name)
    }

    /// How nearly a step stands in the way: whether its clause would go on with the `next` byte, and then how few
    /// bytes that clause still needs.
    fn nearness(&self, program: &Program, step: &Goal, next: Option<u8>) -> Option<(bool, Reverse<u32>)> {
        let reads_next = |dot: &Dot| match (dot.next, next) {
            (Next::Terminal { terminal, .. }, Some(byte)) => self.0.lexer.begins(terminal, byte),
            _ => false,
        };
        let dots = program.dots.iter().filter(|dot| dot.steps.iter().any(|other| other.origin == step.origin));
        dots.map(|dot| (reads_next(dot), Reverse(dot.rest))).max()
    }

    /// A failure that had to be forgiven for these threads to be alive.
    fn forgiven(&self, program: &Program, threads: &[Thread]) -> Option<Goal> {
        let (mut stamps, mut frames, mut items) = (FxHashSet::default(), FxHashSet::default(), Vec::new());
        for thread in threads {
            let wanted = self.0.lexer.terminal(thread.lexer);
            let readers = self.0.readers(program, thread.row).filter(|one| wanted.is_none_or(|wanted| wanted == one.0));
            items.extend(readers.map(|(_, item)| item));
            stamps.extend(self.0.chart.accepted(thread.row).iter().filter(|_| wanted.is_none()).map(|one| one.stamp));
        }
        while let Some(item) = items.pop() {
            stamps.insert(self.0.stamp_of(item));
            if frames.insert(item.frame) {
                items.extend_from_slice(self.0.chart.waiting(item.frame));
            }
        }
        self.most_telling(program, |_, stamp| stamps.contains(&stamp).then_some(()))
    }

    /// The first failure within `most` terminals of the shortest way to the end, and the bytes that lead to it.
    /// If the text has a `next` byte, its last terminal is taken as it is.
    fn failing_continuation(
        &mut self,
        program: &Program,
        threads: &Threads,
        text: &[u8],
        next: Option<u8>,
        most: usize,
    ) -> Result<Option<(Goal, Vec<u8>)>> {
        self.0.trace.iter_mut().for_each(|trace| trace.note_failures());
        let (mut attempts, mut continuation, mut weak) = (Vec::new(), Vec::new(), None);
        // A keyword is likelier to be meant than a name with the same text, and the first of equals is chosen.
        let mut threads = threads.clone();
        threads.sort_by_key(|thread| {
            self.0.lexer.terminal(thread.lexer).is_none_or(|terminal| !program.lexicon.terminal(terminal).is_literal)
        });
        for thread in threads {
            self.finish_terminal(program, thread, text, next, &mut attempts)?;
        }
        // What the text itself brings about comes first, unless it is a name that could still become another.
        for own in attempts.iter().filter(|attempt| attempt.bytes.is_empty()) {
            match &own.failure {
                Some(failure) if next.is_some() || !own.is_weak => return Ok(Some((failure.clone(), Vec::new()))),
                failure => weak = weak.or(failure.clone().map(|failure| (failure, Vec::new()))),
            }
        }
        for _ in 1..most {
            let useful = attempts.drain(..).filter(|one| one.failure.is_some() || one.after.row != RowId::DEAD);
            let rank = |one: &Attempt| (one.is_weak, one.hope, one.failure.is_some(), one.bytes.len());
            let Some(best) = useful.min_by_key(rank) else { break };
            continuation.extend(best.bytes);
            match best.failure {
                Some(_) if best.is_weak && weak.is_some() => break,
                Some(failure) => return Ok(Some((failure, continuation))),
                None => self.add_terminal(program, best.after, &mut attempts)?,
            }
        }
        Ok(weak)
    }

    /// Adds the ways to finish the terminal or comment that a thread is in.
    fn finish_terminal(
        &mut self,
        program: &Program,
        thread: Thread,
        text: &[u8],
        next: Option<u8>,
        attempts: &mut Vec<Attempt>,
    ) -> Result<()> {
        let mut rests = vec![self.0.lexer.finish(thread.lexer)?.to_vec()];
        let Some(terminal) = self.0.lexer.terminal(thread.lexer) else {
            let after = Thread::between(thread.row, self.0.lexer.run(thread.lexer, &rests[0])?);
            let hope = self.0.chart.row_floor(program, thread.row);
            attempts.push(Attempt { bytes: rests.remove(0), after, hope, failure: None, is_weak: false });
            return Ok(());
        };
        let typed = thread.captured(text).unwrap_or_default();
        if next.is_none() && !program.lexicon.terminal(terminal).is_literal {
            for &(text, _) in self.0.special_texts(program, thread.row, terminal)?.iter() {
                rests.extend(self.0.rest_of(thread.lexer, typed, text)?);
            }
        }
        for rest in rests {
            let (end, word) = (self.0.lexer.run(thread.lexer, &rest)?, self.0.terms.text(&[typed, &rest].concat()));
            let lexer = self.0.lexer.after(end);
            if lexer != LexerState::DEAD {
                attempts.push(self.attempt(program, Thread::between(thread.row, lexer), terminal, word, rest, next)?);
            }
        }
        Ok(())
    }

    /// Adds the terminals that lead soonest to the end, with one text of each kind that the row can tell apart.
    fn add_terminal(&mut self, program: &Program, thread: Thread, attempts: &mut Vec<Attempt>) -> Result<()> {
        let mut expected: Vec<Expectation> =
            self.0.chart.expected(program, thread.row).map(|position| self.0.chart.expectation(position)).collect();
        let length = |terminal: TerminalId| program.lexicon.terminal(terminal).example.len() as u32;
        expected.sort_by_cached_key(|one| {
            self.floor_after(program, thread.row, one.terminal).saturating_add(length(one.terminal))
        });
        for Expectation { terminal, captured } in expected.into_iter().take(MOST_TERMINALS) {
            let mut words = vec![(program.lexicon.terminal(terminal).example.to_vec(), false)];
            if captured {
                let special = self.0.special_texts(program, thread.row, terminal)?;
                let start = self.0.lexer.enter(LexerState::START, terminal);
                words = special.iter().map(|&(text, _)| (self.0.terms.bytes(text).to_vec(), false)).collect();
                words.extend(
                    self.0.finish_with_new_text(start, b"", special.iter().map(|one| one.0)).map(|word| (word, true)),
                );
            }
            for (word, is_made_up) in words {
                let Some((separator, lexer)) = self.0.place(program, thread.lexer, terminal, &word)? else { continue };
                let (text, bytes) = (self.0.terms.text(&word), [separator, &word].concat());
                let mut attempt =
                    self.attempt(program, Thread::between(thread.row, lexer), terminal, text, bytes, None)?;
                attempt.hope = attempt.hope.saturating_add(length(terminal));
                attempt.is_weak |= is_made_up
                    && attempt
                        .failure
                        .as_ref()
                        .is_some_and(|failure| matches!(failure.operation, Operation::Native(_)));
                attempts.push(attempt);
            }
        }
        Ok(())
    }

    /// The fewest bytes from the end of a terminal to the end of the text, going by syntax alone.
    fn floor_after(&self, program: &Program, row: RowId, terminal: TerminalId) -> u32 {
        let floor =
            |item: Item| self.0.chart.floor(item.frame, item.call).saturating_add(program.dot(item.dot.next()).rest);
        self.0.readers(program, row).filter(|one| one.0 == terminal).map(|one| floor(one.1)).min().unwrap_or(u32::MAX)
    }

    /// Reads a terminal. `thread` has the row before it, and the lexer's state after it.
    fn attempt(
        &mut self,
        program: &Program,
        thread: Thread,
        terminal: TerminalId,
        text: Term,
        bytes: Vec<u8>,
        next: Option<u8>,
    ) -> Result<Attempt> {
        self.0.trace.iter_mut().for_each(|trace| trace.failures.clear());
        let hope = self.floor_after(program, thread.row, terminal);
        let row = self.0.scan(program, thread.row, terminal, text)?;
        let is_closed =
            self.0.chart.row_floor(program, row) > hope || hope == 0 && self.0.chart.accepted(row).is_empty();
        let failure = self.most_telling(program, |failure, _| is_closed.then(|| self.nearness(program, failure, next)));
        let is_weak =
            failure.as_ref().is_some_and(|failure| matches!(failure.operation, Operation::Lookup | Operation::Absent));
        Ok(Attempt { bytes, after: Thread::between(row, thread.lexer), hope, failure, is_weak })
    }
}
