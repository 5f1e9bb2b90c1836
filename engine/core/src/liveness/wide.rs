//! For a state that is possible but not certain: a best-first search through the clauses, with the names in scope, for
//! a later state that is certain. Summaries prune it, and end it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::analysis::Analysis;
use super::memo::{Kind, Search, Searched};
use super::state::State;
use super::verdict::{Finding, Verdict};
use super::witness::Witness;
use super::words::is_word;
use crate::error::Result;
use crate::parser::{Item, Reached};
use crate::program::{Next, Program};

/// What these count for in the order of the search, in bytes.
const NEW_FRAME: u32 = 1;
const TERMINAL_WITHOUT_NAME: u32 = 3;
const FRAME_BELOW: u32 = 2;

#[derive(Clone, Copy)]
struct Entry {
    state: State,
    /// Whether the state is an answer, and it is the stack below that is to be searched.
    is_return: bool,
    from: Option<usize>,
    witness: Witness,
    cost: u32,
}

#[derive(Default)]
struct Frontier {
    entries: Vec<Entry>,
    heap: BinaryHeap<Reverse<(u32, usize)>>,
    seen: FxHashSet<(State, bool)>,
}

impl Analysis {
    pub(super) fn wide(&mut self, program: &Program, root: State, search: Search) -> Result<Searched> {
        let quick = self.certain(program, root, Search { kind: Kind::Quick, ..search })?;
        if quick.finding.verdict != Verdict::Undecided {
            return Ok(quick);
        } else if let Some(&known) = self.memo.states.get(&(root, search)) {
            return Ok(known);
        }
        let searched = self.wide_afresh(program, root, search)?;
        self.memo.states.insert((root, search), searched);
        Ok(searched)
    }

    fn wide_afresh(&mut self, program: &Program, root: State, search: Search) -> Result<Searched> {
        let work = if let Kind::Wide(work) = search.kind { work } else { 0 };
        let (mut frontier, mut spent, mut own_work, mut is_complete) = (Frontier::default(), 0_u32, 0, true);
        let base = self.mover.parser.chart.frame(root.frame()).depth;
        self.add(
            program,
            &mut frontier,
            Entry { state: root, is_return: false, from: None, witness: Witness::EMPTY, cost: 0 },
        );
        while let Some(Reverse((_, number))) = frontier.heap.pop() {
            let entry = frontier.entries[number];
            if spent >= work {
                return Ok(Searched { spent, ..Searched::of(Finding::UNDECIDED) });
            }
            // Many states lead to the same few answers, so those get searches of their own.
            let is_shared = entry.is_return
                || matches!((root, entry.state), (State::Scanner(_) | State::Waiting(..), State::Answer(frame, ..)) if frame == root.frame());
            let own = match entry.state {
                state if !self.is_possible(program, state, search.goal)? => continue,
                State::Answer(frame, _, answer) if entry.is_return => self.returned(program, frame, answer, search)?,
                state if is_shared => self.wide(program, state, search)?,
                state => self.certain(program, state, Search { kind: Kind::Quick, ..search })?,
            };
            own_work += 1;
            spent = spent.saturating_add(1 + if is_shared { own.spent / 2 } else { own.spent / 8 });
            match own.finding.verdict {
                Verdict::Dead => {}
                Verdict::Undecided if is_shared => is_complete = false,
                Verdict::Undecided => is_complete &= self.expand(program, &mut frontier, number, base)?,
                Verdict::Live => {
                    let way = std::iter::successors(Some(entry), |entry| Some(frontier.entries[entry.from?]));
                    let witness =
                        way.fold(own.finding.witness, |later, entry| self.mover.witnesses.join(entry.witness, later));
                    return Ok(Searched { finding: Finding::live(witness), spent: own_work, exit: own.exit });
                }
            }
        }
        Ok(if is_complete {
            Searched::of(Finding::DEAD)
        } else {
            Searched { spent, ..Searched::of(Finding::UNDECIDED) }
        })
    }

    fn add(&self, program: &Program, frontier: &mut Frontier, entry: Entry) {
        if frontier.seen.insert((entry.state, entry.is_return)) {
            let cost = entry.cost.saturating_add(self.mover.witnesses.bytes(entry.witness));
            frontier.heap.push(Reverse((
                cost.saturating_add(entry.state.floor(program, &self.mover.parser)),
                frontier.entries.len(),
            )));
            frontier.entries.push(Entry { cost, ..entry });
        }
    }

    /// Adds all that can come straight after an entry, and tells whether that is indeed all.
    fn expand(&mut self, program: &Program, frontier: &mut Frontier, number: usize, base: u32) -> Result<bool> {
        let (entry, mut successors, mut is_complete) = (frontier.entries[number], Vec::new(), true);
        let manner = self.manner(entry.state.frame(), false);
        let next = |state: State, more: u32| Entry {
            state,
            is_return: false,
            from: Some(number),
            witness: Witness::EMPTY,
            cost: entry.cost.saturating_add(more),
        };
        match entry.state {
            State::Waiting(item, callee, input) if !is_word(program, callee) => {
                self.summariser(program).over_production(item, callee, input, manner, &mut successors)?;
                let summary = self.summaries.production(&mut self.mover.parser.terms, callee, false);
                let needs_context = manner.is_abstract && self.summaries.get(summary).certain.is_empty();
                match if needs_context { Ok(None) } else { self.mover.parser.push_frame(program, item, callee, input) }
                {
                    Ok(None) => is_complete = false,
                    Ok(Some(frame)) => self.add(program, frontier, next(State::Predicted(frame), NEW_FRAME)),
                    Err(error) if error.kind() == crate::error::ErrorKind::Limit => is_complete = false,
                    Err(error) => return Err(error),
                }
            }
            State::Scanner(item) | State::Waiting(item, ..) => {
                is_complete = self.mover.over_word(program, item, manner, true, &mut successors)?
            }
            State::Predicted(frame) => {
                let (closure, input) =
                    (self.mover.parser.chart.closure_of(frame).clone(), self.mover.parser.chart.frame(frame).input);
                for &answer in &closure.empty {
                    successors
                        .push((Reached::Answer(frame, 0, self.mover.parser.for_input(answer, input)), Witness::EMPTY));
                }
                for &(item, callee, input) in &closure.children {
                    successors.push((Reached::Waiting(Item { frame, ..item }, callee, input), Witness::EMPTY));
                }
                for &(_, item) in &closure.scanners {
                    let item = Item { frame, ..item };
                    let is_name = matches!(program.dot(item.dot).next, Next::Terminal { capture: Some(_), .. });
                    self.add(
                        program,
                        frontier,
                        next(State::Scanner(item), if is_name { 0 } else { TERMINAL_WITHOUT_NAME }),
                    );
                }
            }
            State::Answer(frame, call, answer) => {
                let is_below = call == 0 && self.mover.parser.chart.frame(frame).depth <= base;
                let consumers: Vec<Item> = self
                    .mover
                    .parser
                    .chart
                    .consumers(frame, call)
                    .filter(|item| !is_below || item.frame == frame)
                    .collect();
                for item in consumers {
                    is_complete &=
                        self.mover.over_answer(program, item, (answer, Witness::EMPTY), manner, &mut successors)?;
                }
                if is_below {
                    self.add(program, frontier, Entry { is_return: true, ..next(entry.state, FRAME_BELOW) });
                }
            }
        }
        for (reached, witness) in successors {
            self.add(program, frontier, Entry { witness, ..next(reached.into(), 0) });
        }
        Ok(is_complete)
    }
}
