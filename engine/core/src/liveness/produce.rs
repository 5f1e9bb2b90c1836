//! What each nonterminal can produce in an unknown context: two least fixed points, worked out once for a grammar.
//!
//! The *certain* answers are those of real texts that use no name in scope, found shortest first by Knuth's
//! generalisation of Dijkstra's algorithm. The *possible* ones cover every answer in every context: a name may have any
//! type, and a step that cannot be run is let through.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::answers::{AnswerSet, Bounds};
use super::moves::Mover;
use super::pattern::{Instance, Pattern, Summary, any_answer, unknown_context};
use super::witness::{Witness, Witnesses};
use super::words::{Successors, is_word};
use crate::error::Result;
use crate::parser::{FrameId, Item, Manner, Parser, Reached};
use crate::program::{NonterminalId, Program};
use crate::term::{Term, Terms};

const CERTAIN: Bounds = Bounds { count: 20, alike: 3, depth: 5 };
const POSSIBLE: Bounds = Bounds { count: 32, alike: 2, depth: 3 };

/// The most states of one fixed point, for each dot of the grammar and on top of that.
const STATES: (usize, usize) = (64, 100_000);

/// The summaries of all nonterminals, in a store of their own.
pub(super) struct Productions {
    terms: Terms,
    pub(super) witnesses: Witnesses,
    certain: Vec<Vec<(Pattern, Witness)>>,
    possible: Vec<Vec<Pattern>>,
}

impl Productions {
    pub(super) fn new(program: &Arc<Program>) -> Result<Self> {
        let mut mover = Mover::new(Parser::new(program.clone()), Witnesses::default());
        let mut certain = FixedPoint::new(program, &mut mover, false).solve()?;
        let possible = FixedPoint::new(program, &mut mover, true).solve()?;
        let (scratch, mut terms) = (&mover.parser.terms, Terms::new(program.limits));
        certain.iter_mut().flatten().for_each(|(pattern, _)| *pattern = pattern.copy(scratch, &mut terms));
        let mut copy =
            |patterns: Vec<(Pattern, Witness)>| patterns.iter().map(|one| one.0.copy(scratch, &mut terms)).collect();
        let possible = possible.into_iter().map(&mut copy).collect();
        Ok(Self { terms, witnesses: mover.witnesses, certain, possible })
    }

    pub(super) fn certain(&self, nonterminal: NonterminalId, terms: &mut Terms) -> Summary {
        let patterns = self.certain[nonterminal.index()].iter();
        let patterns = patterns.map(|&(pattern, witness)| (pattern.copy(&self.terms, terms), witness)).collect();
        Summary::new(terms, patterns)
    }

    pub(super) fn possible(&self, nonterminal: NonterminalId, terms: &mut Terms) -> Vec<Pattern> {
        self.possible[nonterminal.index()].iter().map(|pattern| pattern.copy(&self.terms, terms)).collect()
    }
}

/// The states that are still to be looked at, the shortest first, each with the way to it.
#[derive(Default)]
pub(super) struct Agenda {
    /// A state, the entry that it comes from, the terminals in between, and the bytes of all on the way.
    entries: Vec<(Reached, Option<usize>, Witness, u32)>,
    heap: BinaryHeap<Reverse<(u32, usize)>>,
    seen: FxHashSet<Reached>,
}

impl Agenda {
    pub(super) fn add(&mut self, witnesses: &Witnesses, from: Option<usize>, successors: &mut Successors) {
        let before = from.map_or(0, |from| self.entries[from].3);
        for (reached, witness) in successors.drain(..).filter(|successor| !self.seen.contains(&successor.0)) {
            let bytes = before.saturating_add(witnesses.bytes(witness));
            self.heap.push(Reverse((bytes, self.entries.len())));
            self.entries.push((reached, from, witness, bytes));
        }
    }

    pub(super) fn next(&mut self) -> Option<(usize, Reached)> {
        loop {
            let Reverse((_, entry)) = self.heap.pop()?;
            if self.seen.insert(self.entries[entry].0) {
                return Some((entry, self.entries[entry].0));
            }
        }
    }

    pub(super) fn witness(&self, witnesses: &mut Witnesses, entry: usize) -> Witness {
        let way = std::iter::successors(Some(entry), |&entry| self.entries[entry].1);
        way.fold(Witness::EMPTY, |later, entry| witnesses.join(self.entries[entry].2, later))
    }
}

/// An item's `call` is its nonterminal's number.
struct FixedPoint<'a> {
    program: &'a Program,
    mover: &'a mut Mover,
    manner: Manner,
    agenda: Agenda,
    successors: Successors,
    /// Each by nonterminal.
    sets: Vec<AnswerSet>,
    patterns: Vec<Vec<(Pattern, Witness)>>,
    waiting: Vec<Vec<(usize, Item, Term)>>,
}

impl<'a> FixedPoint<'a> {
    fn new(program: &'a Program, mover: &'a mut Mover, is_hopeful: bool) -> Self {
        let (count, manner) =
            (program.nonterminals.len(), Manner { is_hopeful, is_abstract: true, notes_bounds: false });
        let (agenda, successors) = Default::default();
        let (sets, patterns, waiting) =
            (vec![AnswerSet::default(); count], vec![Vec::new(); count], vec![Vec::new(); count]);
        Self { program, mover, manner, agenda, successors, sets, patterns, waiting }
    }

    fn solve(mut self) -> Result<Vec<Vec<(Pattern, Witness)>>> {
        let program = self.program;
        let input = unknown_context(program, &mut self.mover.parser.terms, 0);
        for (clause, number) in program.clauses.iter().zip(0..) {
            let call = clause.nonterminal.0;
            let is_complete = self.mover.enter_clause(
                program,
                (number, input),
                (FrameId::LOCAL, call),
                self.manner,
                &mut self.successors,
            )?;
            self.go_on(None, call, is_complete);
        }
        while let Some((entry, reached)) = self.agenda.next() {
            if self.agenda.entries.len() > STATES.0 * program.dots.len() + STATES.1 {
                return Ok(self.give_up());
            }
            match reached {
                Reached::Waiting(item, callee, input) if !is_word(program, callee) => {
                    self.waiting[callee.index()].push((entry, item, input));
                    for position in 0..self.patterns[callee.index()].len() {
                        self.combine((entry, item, input), self.patterns[callee.index()][position])?;
                    }
                }
                Reached::Scanner(item) | Reached::Waiting(item, ..) => {
                    let is_complete = self.mover.over_word(program, item, self.manner, false, &mut self.successors)?;
                    self.go_on(Some(entry), item.call, is_complete);
                }
                Reached::Answer(_, call, answer) => {
                    let (terms, set) = (&mut self.mover.parser.terms, &mut self.sets[call as usize]);
                    let added = match self.manner.is_hopeful {
                        true => set.cover(terms, answer, POSSIBLE),
                        false => set.sample(terms, answer, CERTAIN).then_some(answer),
                    };
                    let Some(answer) = added else { continue };
                    let pattern = Pattern::of(program, terms, answer);
                    let found = if self.manner.is_hopeful {
                        self.patterns[call as usize] = set
                            .members()
                            .iter()
                            .map(|&one| (Pattern::of(program, terms, one), Witness::EMPTY))
                            .collect();
                        (pattern, Witness::EMPTY)
                    } else {
                        let found = (pattern, self.agenda.witness(&mut self.mover.witnesses, entry));
                        self.patterns[call as usize].push(found);
                        found
                    };
                    for position in 0..self.waiting[call as usize].len() {
                        self.combine(self.waiting[call as usize][position], found)?;
                    }
                }
            }
        }
        Ok(self.patterns)
    }

    fn combine(
        &mut self,
        (entry, item, input): (usize, Item, Term),
        (pattern, witness): (Pattern, Witness),
    ) -> Result<()> {
        let instance = Instance::of_call(&mut self.mover.parser.terms, input);
        if let Some(answer) = instance.apply(self.program, &mut self.mover.parser, pattern, self.manner.is_hopeful)? {
            let is_complete =
                self.mover.over_answer(self.program, item, (answer, witness), self.manner, &mut self.successors)?;
            self.go_on(Some(entry), item.call, is_complete);
        }
        Ok(())
    }

    /// Puts the successors on the agenda. If a hopeful move has left a reading out, its nonterminal may give anything.
    fn go_on(&mut self, from: Option<usize>, call: u32, is_complete: bool) {
        if self.manner.is_hopeful && !is_complete {
            let terms = &mut self.mover.parser.terms;
            let images = terms.identity(self.program.traits.fixed_keys.len() as u32);
            self.successors.push((Reached::Answer(FrameId::LOCAL, call, any_answer(terms, images)), Witness::EMPTY));
        }
        self.agenda.add(&self.mover.witnesses, from, &mut self.successors);
    }

    fn give_up(mut self) -> Vec<Vec<(Pattern, Witness)>> {
        if self.manner.is_hopeful {
            let terms = &mut self.mover.parser.terms;
            let anything = any_answer(terms, Term::UNIT);
            self.patterns.fill(vec![(Pattern::of(self.program, terms, anything), Witness::EMPTY)]);
        }
        self.patterns
    }
}
