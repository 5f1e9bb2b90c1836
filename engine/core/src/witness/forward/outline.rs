//! Shows that a state is dead, by running the rest of its stack on *outlines*: each child still to be written gives one
//! type that covers all that it could give, and every step that might hold does.
//!
//! An answer that an earlier one covers is dropped, and too many for one call are merged, so this always ends. It
//! forgets what children declare, and so cannot see that a type has no value; the search on goals is left with that.
//! Where it does get to the bottom of the stack, its route is the best guess at a witness.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Vertex;
use super::forms::Forms;
use super::moves::Move;
use crate::engine::Engine;
use crate::error::{ErrorKind, Result};
use crate::parser::{Answer, FrameId, Item, Reached};
use crate::program::{NonterminalId, Program};
use crate::term::{Renumbering, Term};

/// The steps for the outlines of one nonterminal and all below it, for each unit of the work limit.
const STEPS_PER_WORK: usize = 8;

/// A nonterminal's outline so far, and the items that wait for it, with their inputs.
type Table = (Option<Term>, Vec<(Item, Term)>);

/// What the outlines show of a state.
pub(super) enum Hope {
    /// Nothing comes of it.
    None,
    /// From this item the types may allow a way on which these items take the answers, in turn.
    Route(Reached, Vec<Item>),
    Unknown,
}

/// How the outlines got somewhere.
#[derive(Clone, Copy)]
enum Mark {
    Start(Reached),
    /// After an earlier mark, this item took an answer.
    Turn(usize, Item),
}

fn route_to(trail: &[Mark], mut mark: usize) -> Hope {
    let mut route = Vec::new();
    loop {
        match trail[mark] {
            Mark::Start(start) => return Hope::Route(start, route.into_iter().rev().collect()),
            Mark::Turn(earlier, item) => {
                route.push(item);
                mark = earlier;
            }
        }
    }
}

impl Engine {
    /// Runs steps hopefully. Returns whether that could be done.
    fn hopefully(&mut self, program: &Program, steps: impl FnOnce(&mut Self) -> Result<()>) -> Result<bool> {
        self.begin_steps(program);
        (self.work.is_hopeful, self.work.bindings.postponed) = (true, Some(Vec::new()));
        let outcome = steps(self);
        (self.work.is_hopeful, self.work.bindings.postponed) = (false, None);
        match self.terms.check().and(outcome) {
            Err(error) if error.kind() != ErrorKind::Limit => Err(error),
            outcome => Ok(outcome.is_ok() && !self.work.bindings.lacking),
        }
    }

    /// The answer with these images and this value that hands on any context.
    pub(super) fn with_any_output(&mut self, images: Term, value: Term) -> Answer {
        let output = self.terms.variable(self.terms.variables(images).max(self.terms.variables(value)));
        Answer { images, value, output, stamp: 0 }
    }

    /// Gives an item that calls on `input` a child with the type `outline`.
    fn skip_child(
        &mut self,
        program: &Program,
        (item, input): (Item, Term),
        outline: Term,
        reached: &mut Vec<Reached>,
    ) -> Result<()> {
        let (images, value) = (self.variables_of(input), self.terms.shift(outline, self.terms.variables(input)));
        let answer = self.with_any_output(images, value);
        self.advance_over_answer(program, item, answer, reached)
    }

    /// A type that covers every value of a nonterminal, unless it has none.
    fn outline(&mut self, program: &Program, nonterminal: NonterminalId) -> Result<Option<Term>> {
        if let Some(&known) = self.forward.outlines.get(&nonterminal) {
            return Ok(known);
        }
        // An item's call is its nonterminal's number.
        let mut tables: FxHashMap<NonterminalId, Table> = FxHashMap::default();
        let (mut pending, mut seen, anything) = (Vec::new(), FxHashSet::default(), self.terms.variable(0));
        let begin = |engine: &mut Self, nonterminal: NonterminalId, pending: &mut Vec<Reached>| {
            let mut clauses = program.nonterminal(nonterminal).clauses.iter();
            clauses.try_for_each(|&clause| {
                engine.start_clause(program, clause, anything, (FrameId::LOCAL, nonterminal.0), pending)
            })
        };
        tables.entry(nonterminal).or_default();
        let mut is_sound = self.hopefully(program, |engine| begin(engine, nonterminal, &mut pending))?;
        while let Some(reached) = pending.pop().filter(|_| is_sound) {
            if !seen.insert(reached) {
                continue;
            }
            is_sound = seen.len() < program.limits.witness_work.saturating_mul(STEPS_PER_WORK)
                && self.hopefully(program, |engine| match reached {
                    Reached::Scanner(item) => engine.advance_over_any_text(program, item, &mut pending),
                    Reached::Waiting(item, callee, input) => {
                        let known = engine.forward.outlines.get(&callee).copied();
                        if known.is_none() && !tables.contains_key(&callee) {
                            begin(engine, callee, &mut pending)?;
                        }
                        let table = tables.entry(callee).or_insert((known.flatten(), Vec::new()));
                        table.1.push((item, input));
                        table
                            .0
                            .map_or(Ok(()), |outline| engine.skip_child(program, (item, input), outline, &mut pending))
                    }
                    Reached::Answer(_, owner, answer) => {
                        let table = tables.entry(NonterminalId(owner)).or_default();
                        let value = Renumbering::default().apply(&mut engine.terms, answer.value);
                        let outline = table.0.map_or(value, |earlier| engine.terms.common_form(earlier, value));
                        let waiting = if table.0.replace(outline) == Some(outline) { &[][..] } else { &table.1 };
                        waiting
                            .iter()
                            .try_for_each(|&waiting| engine.skip_child(program, waiting, outline, &mut pending))
                    }
                })?;
        }
        for (nonterminal, table) in tables {
            self.forward.outlines.entry(nonterminal).or_insert(if is_sound { table.0 } else { Some(anything) });
        }
        Ok(self.forward.outlines[&nonterminal])
    }

    /// What about `work` steps show of the ways from a row, or from after one, to the bottom of the stack.
    pub(super) fn survey(&mut self, program: &Program, start: Vertex, work: usize) -> Result<Hope> {
        // What the text itself shows is worked out exactly.
        let row = match start {
            Vertex::Row(row) => row,
            Vertex::After(row, terminal, text) => self.scan(program, row, terminal, text)?,
            _ => return Ok(Hope::Unknown),
        };
        let (mut pending, mut moves, mut trail) = (Vec::new(), Vec::new(), Vec::new());
        self.starts_of(program, row, &mut moves);
        for (_, step) in moves {
            let Move::To(Vertex::Reached(reached), _) = step else { return Ok(Hope::Unknown) };
            pending.push((reached, trail.len()));
            trail.push(Mark::Start(reached));
        }
        if self.chart.is_lacking(row) {
            return Ok(Hope::Unknown);
        }
        // The fewest detours go first, so a state that is not hopeless soon shows itself, and general forms come early.
        let (mut forms, mut seen, mut next, mut agenda) =
            (Forms::default(), FxHashSet::default(), Vec::new(), BinaryHeap::new());
        let (mut listed, mut latest) = (0, (0, self.chart.row_floor(program, row)));
        for _ in 0..work {
            for (number, &(reached, _)) in pending.iter().enumerate().skip(listed) {
                let floor = self.floor_at(program, Vertex::Reached(reached));
                agenda.push((Reverse((latest.0 + u32::from(floor > latest.1), floor)), number));
            }
            listed = pending.len();
            let Some((Reverse(rank), number)) = agenda.pop() else {
                self.note_hopeless(forms);
                return Ok(Hope::None);
            };
            let (reached, mark) = pending[number];
            latest = rank;
            let is_sound = match reached {
                Reached::Answer(frame, call, _) if self.chart.accepts(frame, call) => {
                    return Ok(if self.chart.is_doubtful(row) { Hope::Unknown } else { route_to(&trail, mark) });
                }
                Reached::Answer(frame, call, answer) => match self.new_form(&mut forms, (frame, call), answer) {
                    None => true,
                    Some(answer) => self.hopefully(program, |engine| {
                        for item in engine.chart.consumers(frame, call).collect::<SmallVec<[Item; 8]>>() {
                            engine.advance_over_answer(program, item, answer, &mut next)?;
                            let is_turn = !next.is_empty() && (call == 0 || !item.hands_on(program, &engine.terms));
                            pending.extend(next.drain(..).map(|one| (one, if is_turn { trail.len() } else { mark })));
                            trail.extend(is_turn.then_some(Mark::Turn(mark, item)));
                        }
                        Ok(())
                    })?,
                },
                _ if !seen.insert(reached) => true,
                Reached::Scanner(item) => {
                    self.hopefully(program, |engine| engine.advance_over_any_text(program, item, &mut next))?
                }
                Reached::Waiting(item, callee, input) => match self.outline(program, callee)? {
                    None => true,
                    Some(outline) => {
                        self.hopefully(program, |engine| engine.skip_child(program, (item, input), outline, &mut next))?
                    }
                },
            };
            if !is_sound {
                return Ok(Hope::Unknown);
            }
            pending.extend(next.drain(..).map(|one| (one, mark)));
        }
        Ok(Hope::Unknown)
    }
}
