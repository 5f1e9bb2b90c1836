//! A depth-first search for a certain answer that the stack below a state's frame goes on from.
//!
//! The rest of an item is filled from the summaries of its children, and a transfer takes its answer to the frame's first
//! call. A child with no summary that applies, such as one that calls a native function, is unfolded clause by clause, in
//! the order that the grammar gives them.

use rustc_hash::FxHashSet;

use super::analysis::Analysis;
use super::memo::{Kind, Search, Searched, Wanted};
use super::pattern::Instance;
use super::solver::{Effort, Precision};
use super::state::State;
use super::summaries::add_types_in;
use super::verdict::{Finding, Verdict};
use super::witness::Witness;
use super::words::is_word;
use crate::error::Result;
use crate::index::deeper;
use crate::parser::{Answer, FrameId, Item, Manner};
use crate::program::{NonterminalId, Program};
use crate::term::{Arguments, Tag, Term, has};

/// A search that has failed this often asks whether its state is possible at all.
const PATIENCE: u32 = 1;

/// The most answers of one summary that are tried at one place, so that earlier choices get their turn.
const MOST_TRIES: u32 = 4;

/// Without a transfer, one witness leaves the shortest way through a closure at most this often.
const MOST_DETOURS: u32 = 2;

/// This many texts of a terminal count as one failure.
const TEXTS_PER_FAILURE: usize = 16;

impl Analysis {
    pub(super) fn certain_afresh(&mut self, program: &Program, root: State, search: Search) -> Result<Searched> {
        self.count_search(program)?;
        let (base, seen) =
            (self.mover.parser.chart.frame(root.frame()).depth, self.spare_sets.pop().unwrap_or_default());
        let allowed = (program.limits.witness_work / 64).clamp(32, 1 << 20) as u32;
        let (manner, exit) = (self.manner(root.frame(), false), Searched::NO_EXIT);
        let mut run = Descent {
            program,
            analysis: self,
            manner,
            exit,
            search,
            root,
            base,
            seen,
            allowed,
            spent: 0,
            moves: 4 * allowed,
            detours: 0,
            has_unfolded: false,
            is_complete: true,
            is_possible: None,
        };
        let witness = run.at(root)?;
        let finding = match witness {
            Some(witness) => Finding::live(witness),
            None if run.is_complete || !run.is_possible()? => Finding::DEAD,
            None => Finding::UNDECIDED,
        };
        let (mut seen, exit, spent) =
            (run.seen, run.exit, if finding.verdict == Verdict::Undecided { run.spent } else { 0 });
        seen.clear();
        self.spare_sets.push(seen);
        Ok(Searched { finding, spent, exit })
    }
}

/// Who takes the answers to a call.
#[derive(Clone, Copy)]
enum Caller {
    Item(Item),
    Frame(FrameId),
}

/// One depth-first search. It stays in the frame of its root and those that it pushes.
struct Descent<'a> {
    program: &'a Program,
    analysis: &'a mut Analysis,
    manner: Manner,
    search: Search,
    /// See [`Searched::exit`].
    exit: (u32, Answer),
    root: State,
    /// The depth of the root's frame.
    base: u32,
    seen: FxHashSet<State>,
    /// Failures.
    allowed: u32,
    spent: u32,
    /// How many more calls and items it may go through one by one.
    moves: u32,
    has_unfolded: bool,
    /// On the way to the present state.
    detours: u32,
    /// Whether nothing has been left untried, so that finding no witness shows that there is none.
    is_complete: bool,
    is_possible: Option<bool>,
}

type Found = Result<Option<Witness>>;

impl Descent<'_> {
    fn is_possible(&mut self) -> Result<bool> {
        if self.is_possible.is_none() {
            self.is_possible = Some(self.analysis.is_possible(self.program, self.root, self.search.goal)?);
        }
        Ok(self.is_possible == Some(true))
    }

    /// Pays for failures, and tells whether to go on.
    fn spend(&mut self, failures: u32) -> Result<bool> {
        self.spent = self.spent.saturating_add(failures);
        let goes_on = self.spent <= self.allowed && self.moves > 0 && (self.spent < PATIENCE || self.is_possible()?);
        self.is_complete &= goes_on;
        Ok(goes_on)
    }

    fn then(&mut self, first: Witness, rest: Option<Witness>) -> Option<Witness> {
        rest.map(|rest| self.analysis.mover.witnesses.join(first, rest))
    }

    fn at(&mut self, state: State) -> Found {
        let (program, first) = (self.program, self.analysis.successors.len());
        match state {
            State::Waiting(item, callee, input) if !is_word(program, callee) => {
                if state != self.root && !self.seen.insert(state) {
                    return Ok(None);
                }
                deeper(|| self.at_call(Caller::Item(item), callee, input))
            }
            State::Scanner(item) | State::Waiting(item, ..) => {
                let Analysis { mover, successors, .. } = self.analysis;
                self.is_complete &= mover.over_word(program, item, self.manner, false, successors)?;
                deeper(|| self.at_successors(first))
            }
            State::Predicted(frame) => {
                let chart = &self.analysis.mover.parser.chart;
                self.at_call(Caller::Frame(frame), chart.callee(frame), chart.frame(frame).input)
            }
            State::Answer(frame, call, answer) => self.at_answer(frame, call, answer),
        }
    }

    /// Tries the successors from `first` on, and drops them.
    fn at_successors(&mut self, first: usize) -> Found {
        let mut found = None;
        for position in first..self.analysis.successors.len() {
            let (reached, witness) = self.analysis.successors[position];
            let rest = self.at(reached.into())?;
            found = self.then(witness, rest);
            if found.is_some() || (position - first) % TEXTS_PER_FAILURE == TEXTS_PER_FAILURE - 1 && !self.spend(1)? {
                break;
            }
        }
        self.analysis.successors.truncate(first);
        Ok(found)
    }

    fn wanted(&mut self, caller: Caller) -> Result<Wanted> {
        match caller {
            Caller::Item(item) => self.analysis.wanted_by(self.program, item, self.search.goal),
            Caller::Frame(frame) => self.analysis.wanted_below(self.program, frame, self.search.goal),
        }
    }

    /// It is not worth asking before something has failed: the first try usually succeeds.
    fn is_wanted(&mut self, caller: Caller, answer: Answer) -> Result<bool> {
        self.wanted(caller).map(|wanted| self.analysis.admits(wanted, answer.images, answer.value))
    }

    fn give(&mut self, caller: Caller, answer: Answer) -> Found {
        match caller {
            Caller::Frame(frame) => self.at_exit(frame, answer),
            Caller::Item(item) => {
                let Analysis { mover, successors, .. } = self.analysis;
                let first = successors.len();
                self.is_complete &=
                    mover.over_answer(self.program, item, (answer, Witness::EMPTY), self.manner, successors)?;
                self.at_successors(first)
            }
        }
    }

    fn at_call(&mut self, caller: Caller, callee: NonterminalId, input: Term) -> Found {
        let (program, terms) = (self.program, &mut self.analysis.mover.parser.terms);
        let (summary, instance) =
            (self.analysis.summaries.production(terms, callee, false), Instance::of_call(terms, input));
        let (mut turn, mut tries, mut applies) = (0, 0, false);
        while let Some((pattern, witness)) =
            self.analysis.summaries.get(summary).at(turn, self.search.kind == Kind::Thrifty)
        {
            turn += 1;
            let Some(answer) = instance.apply(program, &mut self.analysis.mover.parser, pattern, false)? else {
                continue;
            };
            applies = true;
            if tries == MOST_TRIES && self.search.kind != Kind::Thrifty {
                break;
            } else if self.spent > 0 && !self.is_wanted(caller, answer)? {
                continue;
            }
            tries += 1;
            let rest = self.give(caller, answer)?;
            if rest.is_some() || !self.spend(1)? {
                return Ok(self.then(witness, rest));
            }
        }
        if applies {
            self.at_inhabitant(caller, callee, input)
        } else if self.manner.is_abstract {
            self.is_complete = false;
            Ok(None)
        } else {
            self.at_call_alone(caller, callee, input)
        }
    }

    /// For a call that has no summary. Its texts do not depend on the stack, so all that make the call share a search for
    /// any one, and a search for one of a type that they want.
    fn at_call_alone(&mut self, caller: Caller, callee: NonterminalId, input: Term) -> Found {
        if self.search.kind == Kind::Quick && !self.has_unfolded {
            let alone = State::Predicted(self.analysis.mover.parser.bare_frame(self.program, None, callee, input));
            for is_first in [true, false] {
                let goal = if is_first { Wanted::ANYTHING } else { self.wanted(caller)? };
                let Searched { finding, exit, spent } =
                    self.analysis.certain(self.program, alone, Search { kind: Kind::Alone, goal })?;
                if !finding.is_live() {
                    self.is_complete &= finding.verdict == Verdict::Dead;
                    return self.spend(spent).map(|_| None);
                } else if !is_first && goal == Wanted::ANYTHING {
                    break;
                } else if let Some(rest) = self.give(caller, exit.1)? {
                    return Ok(self.then(finding.witness, Some(rest)));
                }
            }
        }
        self.at_clauses(caller, callee, input)
    }

    /// Asks the solver for a text of a type that is wanted. It may also show that there is none.
    fn at_inhabitant(&mut self, caller: Caller, callee: NonterminalId, input: Term) -> Found {
        let (program, terms) = (self.program, &self.analysis.mover.parser.terms);
        let is_context = input == Term::UNIT || terms.is_context(input);
        let is_exact = !self.manner.is_abstract && !terms.has(input, has::ANONYMOUS);
        let calls_natives = self.manner.is_abstract && !program.natives.is_empty();
        if !program.traits.prompt_names
            || calls_natives
            || program.nonterminal(callee).has_output
            || !terms.is_ground(input)
            || !is_context
        {
            self.is_complete = false;
            return Ok(None);
        }
        let (wanted, terms) = (self.wanted(caller)?, &mut self.analysis.mover.parser.terms);
        let (mut types, nothing): (Arguments, _) = (wanted.examples(terms).collect(), terms.leaf(Tag::Unknown, 0));
        if !wanted.is_finite(terms) {
            self.is_complete = false;
            if let Caller::Item(item) = caller {
                add_types_in(terms, item.state, &mut types);
                let context = terms.arguments(item.state).iter().copied().find(|&slot| terms.is_entry(slot));
                terms
                    .entries(context.unwrap_or(input))
                    .take(8)
                    .for_each(|(_, found)| add_types_in(terms, found, &mut types));
            }
            types.retain(|found| self.analysis.admits(wanted, Term::UNIT, *found));
        }
        let work = program.limits.witness_work;
        let without_names = (nothing, Effort { precision: Precision::Coarse, finding: work / 16, shortening: 0 });
        let attempts: &[_] = match self.search.kind {
            _ if self.manner.is_abstract => &[without_names],
            Kind::Thrifty => {
                &[(input, Effort { precision: Precision::Measured, finding: work / 4, shortening: work / 64 })]
            }
            _ => &[without_names, (input, Effort { precision: Precision::Coarse, finding: work / 4, shortening: 0 })],
        };
        for wanted in types {
            let mut finding = Finding::DEAD;
            for &(context, effort) in attempts {
                finding = if finding.is_live() {
                    finding
                } else {
                    self.analysis.solver().inhabit(program, callee, [context, wanted], effort)?
                };
            }
            self.is_complete &= finding.is_live() || finding.verdict == Verdict::Dead && is_exact;
            let rest = if finding.is_live() {
                self.give(caller, Answer::new([Term::UNIT, wanted, Term::UNIT]))?
            } else {
                None
            };
            if rest.is_some() || !self.spend(1)? {
                return Ok(self.then(finding.witness, rest));
            }
        }
        Ok(None)
    }

    fn at_clauses(&mut self, caller: Caller, callee: NonterminalId, input: Term) -> Found {
        let (program, parser) = (self.program, &mut self.analysis.mover.parser);
        let frame = match caller {
            Caller::Frame(frame) => frame,
            Caller::Item(item) => {
                let frames =
                    std::iter::successors(Some(item.frame), |&frame| Some(parser.chart.waiting(frame).first()?.frame));
                let mut own = frames.take_while(|&frame| parser.chart.frame(frame).depth > self.base);
                if own.any(|frame| (parser.chart.callee(frame), parser.chart.frame(frame).input) == (callee, input)) {
                    self.is_complete = false;
                    return Ok(None);
                }
                parser.bare_frame(program, Some(item), callee, input)
            }
        };
        self.has_unfolded = true;
        // Unfolding is no failure, but it must come to an end.
        self.moves = self.moves.saturating_sub(1);
        if !self.spend(0)? {
            return Ok(None);
        }
        for &clause in &program.nonterminal(callee).clauses {
            let Analysis { mover, successors, .. } = self.analysis;
            let first = successors.len();
            self.is_complete &= mover.enter_clause(program, (clause, input), (frame, 0), self.manner, successors)?;
            if let Some(found) = self.at_successors(first)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn at_answer(&mut self, frame: FrameId, call: u32, answer: Answer) -> Found {
        let (program, closure) = (self.program, self.analysis.mover.parser.chart.closure_of(frame));
        if call == 0 && closure.calls[0].waiting.is_empty() {
            return self.at_exit(frame, answer);
        }
        // Its native functions may well refuse the answer, which only trying each item proves to be final.
        let is_stop = !self.manner.is_abstract && closure.calls[call as usize].is_stop(program);
        let only_natives = is_stop
            && closure.calls[call as usize].waiting.iter().all(|item| program.dot(item.dot.next()).calls_native());
        if !only_natives && let Some((summary, instance)) = self.analysis.transfer(program, frame, call, answer)? {
            let (mut turn, mut applies) = (0, false);
            while let Some((pattern, witness)) =
                self.analysis.summaries.get(summary).at(turn, self.search.kind == Kind::Thrifty)
            {
                turn += 1;
                let Some(answer) = instance.apply(program, &mut self.analysis.mover.parser, pattern, false)? else {
                    continue;
                };
                (applies, self.is_complete) = (true, false);
                if self.spent > 0
                    && !self.analysis.is_possible(
                        program,
                        State::Answer(frame, pattern.call, answer),
                        self.search.goal,
                    )?
                {
                    continue;
                }
                let rest = if pattern.call == 0 {
                    self.at_exit(frame, answer)?
                } else {
                    self.at_stop(frame, pattern.call, answer)?
                };
                if rest.is_some() || !self.spend(1)? {
                    return Ok(self.then(witness, rest));
                }
            }
            if applies {
                return Ok(None);
            }
        }
        self.through_items(frame, call, answer)
    }

    /// Gives an answer to the items that wait for it at a stop. In an unknown context, that is left to whoever asks.
    fn at_stop(&mut self, frame: FrameId, call: u32, answer: Answer) -> Found {
        let (program, chart) = (self.program, &self.analysis.mover.parser.chart);
        let closure = chart.closure_of(frame).clone();
        if self.manner.is_abstract {
            self.exit = (call, answer);
            let is_end = chart.accepts(frame, 0)
                && self.analysis.is_possible(program, State::Answer(frame, call, answer), self.search.goal)?;
            return Ok(is_end.then_some(Witness::EMPTY));
        }
        self.moves = self.moves.saturating_sub(1);
        if !self.seen.insert(State::Answer(frame, call, answer)) || !self.spend(0)? {
            return Ok(None);
        }
        for &item in closure.calls[call as usize].waiting.iter().filter(|item| !program.clause_of(item.dot).is_unit) {
            if let Some(found) = deeper(|| self.give(Caller::Item(Item { frame, ..item }), answer))? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// What a transfer would tell, from the frame's own items. The way that adds the least text goes first.
    fn through_items(&mut self, frame: FrameId, call: u32, answer: Answer) -> Found {
        let program = self.program;
        let state = State::Answer(frame, call, answer);
        if !self.seen.insert(state) || self.spent > 0 && !self.analysis.is_possible(program, state, self.search.goal)? {
            return Ok(None);
        } else if call == 0
            && let Some(found) = self.at_exit(frame, answer)?
        {
            return Ok(Some(found));
        }
        let closure = self.analysis.mover.parser.chart.closure_of(frame).clone();
        let waiting = &closure.calls[call as usize].waiting;
        let is_straight = |item: &&Item| {
            call != 0
                && closure.calls[item.call as usize].floor.saturating_add(program.dot(item.dot.next()).rest)
                    == closure.calls[call as usize].floor
        };
        for item in waiting.iter().filter(is_straight).chain(waiting.iter().filter(|item| !is_straight(item))) {
            let detours = u32::from(!is_straight(&item));
            self.moves = self.moves.saturating_sub(1);
            if self.detours + detours > MOST_DETOURS || !self.spend(detours)? {
                self.is_complete = false;
                break;
            }
            self.detours += detours;
            let found = deeper(|| self.give(Caller::Item(Item { frame, ..*item }), answer))?;
            self.detours -= detours;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// Goes on below a frame, from an answer to its first call.
    fn at_exit(&mut self, frame: FrameId, answer: Answer) -> Found {
        if self.spent > 0 && !self.is_wanted(Caller::Frame(frame), answer)? {
            return Ok(None);
        }
        let chart = &self.analysis.mover.parser.chart;
        if chart.frame(frame).depth > self.base {
            let item = chart.waiting(frame)[0];
            return self.give(Caller::Item(item), answer);
        }
        let Searched { finding, spent, exit } = self.analysis.returned(self.program, frame, answer, self.search)?;
        self.exit = exit;
        self.is_complete &= finding.verdict == Verdict::Dead;
        self.spent = self.spent.saturating_add(if finding.is_live() { 0 } else { spent });
        Ok(finding.is_live().then_some(finding.witness))
    }
}
