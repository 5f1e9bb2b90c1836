//! Closures: all that calling a nonterminal leads to before any text is read.
//!
//! Left recursion, ε and cycles are settled here, once. Most closures never look at their input, so one copy serves
//! every context, and predicting costs the parser nothing. One that does look holds only the calls that have to.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Parser;
use super::advance::Reached;
use super::trace::{Child, Link, Vertex};
use super::{Answer, Call, Closure, ClosureId, FrameId, Item};
use crate::error::Result;
use crate::limits::Limit;
use crate::program::{DotId, Next, NonterminalId, Operation, Program, Step};
use crate::term::{Term, has};

impl Parser {
    #[inline]
    pub(crate) fn predict(&mut self, program: &Program, nonterminal: NonterminalId, input: Term) -> Result<ClosureId> {
        match self.chart.generic[nonterminal.index()] {
            Some(Some(generic)) => Ok(generic),
            _ => self.predict_afresh(program, nonterminal, input),
        }
    }

    fn predict_afresh(&mut self, program: &Program, nonterminal: NonterminalId, input: Term) -> Result<ClosureId> {
        if let Some(generic) = self.generic_closure(program, nonterminal)? {
            return Ok(generic);
        }
        if let Some(&known) = self.chart.predictions.get(&(nonterminal, input)) {
            return Ok(known);
        }
        let outer = self.trace.as_mut().map(|trace| trace.enter_closure());
        let closure = self.close(program, nonterminal, input);
        self.trace.iter_mut().zip(outer).for_each(|(trace, outer)| trace.leave(outer));
        let closure = closure?.ok_or_else(|| program.limits.reached(Limit::ParserWork))?;
        self.chart.predictions.insert((nonterminal, input), closure);
        Ok(closure)
    }

    /// A frame for a call, which predicts nothing and only hands its answers on to `caller`.
    pub(crate) fn bare_frame(
        &mut self,
        program: &Program,
        caller: Option<Item>,
        nonterminal: NonterminalId,
        input: Term,
    ) -> FrameId {
        let closure = self.chart.bare.get(&nonterminal).copied().unwrap_or_else(|| {
            let calls =
                vec![Call { nonterminal, input: Term::ANY_INPUT, waiting: Vec::new(), floor: 0, through_units: 0 }];
            let closure = self.chart.add_closure(Closure { calls, generic: true, ..Closure::default() });
            self.chart.bare.insert(nonterminal, closure);
            closure
        });
        match caller {
            Some(item) => self.push(program, item, closure, input),
            None => self.bottom_frame(program, closure, input),
        }
    }

    /// The frame for the call that `item` makes, with nothing else waiting for it. In an unknown context there is none
    /// unless the closure is generic.
    pub(crate) fn push_frame(
        &mut self,
        program: &Program,
        item: Item,
        nonterminal: NonterminalId,
        input: Term,
    ) -> Result<Option<FrameId>> {
        let closure = match self.chart.frame(item.frame).is_abstract {
            true => self.generic_closure(program, nonterminal)?,
            false => Some(self.predict(program, nonterminal, input)?),
        };
        Ok(closure.map(|closure| self.push(program, item, closure, input)))
    }

    pub(crate) fn generic_closure(
        &mut self,
        program: &Program,
        nonterminal: NonterminalId,
    ) -> Result<Option<ClosureId>> {
        if self.chart.generic[nonterminal.index()].is_none() && self.trace.is_none() {
            self.chart.generic[nonterminal.index()] = Some(self.close(program, nonterminal, Term::ANY_INPUT)?);
        }
        Ok(self.chart.generic[nonterminal.index()].flatten())
    }

    /// A frame with nothing below it.
    pub(crate) fn bottom_frame(&mut self, program: &Program, closure: ClosureId, input: Term) -> FrameId {
        self.chart.intern_frame(program, &self.terms, closure, input, &mut Vec::new())
    }

    pub(crate) fn push(&mut self, program: &Program, item: Item, closure: ClosureId, input: Term) -> FrameId {
        let mut waiting = std::mem::take(&mut self.chart.spare_items);
        waiting.clear();
        waiting.push(item);
        let frame = self.chart.intern_frame(program, &self.terms, closure, input, &mut waiting);
        self.chart.spare_items = waiting;
        frame
    }

    /// Whether a generic closure can hold this: the input appears only as a whole, and there are no variables.
    fn is_generic(&self, reached: Reached) -> bool {
        let plain = |&term: &Term| {
            self.terms.is_ground(term)
                && (!self.terms.has(term, has::HOLE) || matches!(term, Term::ANY_INPUT | Term::ANY_VARIABLES))
        };
        match reached {
            Reached::Scanner(item) => self.terms.arguments(item.state).iter().all(plain),
            Reached::Waiting(item, _, input) => plain(&input) && self.terms.arguments(item.state).iter().all(plain),
            Reached::Answer(_, _, answer) => [answer.images, answer.value, answer.output].iter().all(plain),
        }
    }

    /// An ordinary Earley set at one position. Gives `None` if `input` is [`Term::ANY_INPUT`] but matters.
    fn close(&mut self, program: &Program, nonterminal: NonterminalId, input: Term) -> Result<Option<ClosureId>> {
        let mut closure = Closure { generic: input == Term::ANY_INPUT, ..Closure::default() };
        let mut numbers: FxHashMap<(NonterminalId, Term), u32> = FxHashMap::default();
        let mut answers: Vec<Vec<Answer>> = Vec::new();
        let (mut queue, mut seen) = (Vec::new(), FxHashSet::default());
        let mut call =
            |parser: &mut Self, closure: &mut Closure, queue: &mut Vec<Reached>, nonterminal, input| -> Result<usize> {
                // One that takes no context is the same call, whatever stands for its input.
                let is_first = closure.generic
                    && input == Term::UNIT
                    && closure.calls.first().is_some_and(|first| first.nonterminal == nonterminal);
                let input =
                    if is_first && !program.nonterminal(nonterminal).reads_context { Term::ANY_INPUT } else { input };
                let number = *numbers.entry((nonterminal, input)).or_insert(closure.calls.len() as u32);
                if number as usize == closure.calls.len() {
                    closure.calls.push(Call {
                        nonterminal,
                        input,
                        waiting: Vec::new(),
                        floor: u32::MAX,
                        through_units: number,
                    });
                    for &clause in &program.nonterminal(nonterminal).clauses {
                        if closure.generic && depends_on_natives(program, program.clauses[clause as usize].start) {
                            parser.work.needs_input = true;
                            continue;
                        }
                        let first = queue.len();
                        parser.start_clause(program, clause, input, (FrameId::LOCAL, number), queue)?;
                        parser.link(&queue[first..], || Link::Start(clause));
                    }
                }
                Ok(number as usize)
            };
        self.work.needs_input = false;
        call(self, &mut closure, &mut queue, nonterminal, input)?;
        let mut done = 0;
        while let Some(&reached) = queue.get(done) {
            done += 1;
            self.terms.check()?;
            if queue.len() > program.limits.parser_work {
                return Err(program.limits.reached(Limit::ParserWork));
            }
            if closure.generic && !self.is_generic(reached) {
                return Ok(None);
            }
            let pairs: Vec<(Item, u32, Answer)> = match reached {
                _ if !seen.insert(reached) => continue,
                Reached::Scanner(item) => {
                    if let Next::Terminal { terminal, .. } = program.dot(item.dot).next {
                        closure.scanners.push((terminal, item));
                    }
                    continue;
                }
                Reached::Waiting(item, nonterminal, input) => {
                    let has_own_frame = !closure.generic && input != Term::UNIT;
                    if has_own_frame && let Some(child) = self.generic_closure(program, nonterminal)? {
                        closure.children.push((item, nonterminal, input));
                        for answer in self.chart.closure(child).empty.clone() {
                            let answer = self.for_input(answer, input);
                            self.advance_over_answer(program, item, answer, &mut queue)?;
                        }
                        continue;
                    }
                    let callee = call(self, &mut closure, &mut queue, nonterminal, input)?;
                    closure.calls[callee].waiting.push(item);
                    answers.get(callee).into_iter().flatten().map(|&answer| (item, callee as u32, answer)).collect()
                }
                Reached::Answer(_, callee, answer) => {
                    answers.resize(closure.calls.len(), Vec::new());
                    answers[callee as usize].push(answer);
                    closure.calls[callee as usize].waiting.iter().map(|&item| (item, callee, answer)).collect()
                }
            };
            for (item, callee, answer) in pairs {
                if closure.generic && depends_on_natives(program, item.dot.next()) {
                    return Ok(None);
                }
                let first = queue.len();
                self.advance_over_answer(program, item, answer, &mut queue)?;
                self.link(&queue[first..], || {
                    Link::Step(item, Child::Node(Vertex::Answer(FrameId::LOCAL, callee, answer)))
                });
            }
        }
        self.terms.check()?;
        if closure.generic && self.work.needs_input {
            return Ok(None);
        }
        closure.empty = answers.into_iter().next().unwrap_or_default();
        closure.scanners.sort_by_key(|scanner| scanner.0);
        set_floors(program, &mut closure.calls);
        skip_units(program, &mut closure.calls);
        Ok(Some(self.chart.add_closure(closure)))
    }
}

/// A generic closure serves every schema, and so calls no native function, not even through a relation.
fn depends_on_natives(program: &Program, dot: DotId) -> bool {
    let may_call =
        |step: &Step| matches!(step.operation, Operation::Native(_) | Operation::Relation(_) | Operation::Replay(_));
    !program.natives.is_empty() && program.dot(dot).steps.iter().any(may_call)
}

fn skip_units(program: &Program, calls: &mut [Call]) {
    let has_output = |call: &Call| program.nonterminal(call.nonterminal).has_output;
    // A call with one consumer was first met by that one, and so comes after that one's own.
    for number in 1..calls.len() {
        if let [only] = calls[number].waiting[..]
            && program.clause_of(only.dot).is_unit
            && has_output(&calls[number]) == has_output(&calls[only.call as usize])
        {
            calls[number].through_units = calls[only.call as usize].through_units;
        }
    }
}

fn set_floors(program: &Program, calls: &mut [Call]) {
    let mut callees = vec![Vec::new(); calls.len()];
    for (callee, call) in calls.iter().enumerate() {
        call.waiting
            .iter()
            .for_each(|item| callees[item.call as usize].push((callee, program.dot(item.dot.next()).rest)));
    }
    let mut pending = BinaryHeap::from([(Reverse(0_u32), 0)]);
    while let Some((Reverse(floor), call)) = pending.pop() {
        calls[call].floor = calls[call].floor.min(floor);
        pending.extend(
            std::mem::take(&mut callees[call])
                .into_iter()
                .map(|(callee, rest)| (Reverse(floor.saturating_add(rest)), callee)),
        );
    }
}
