//! Keeps the stack short, by leaving out items that could only hand their child's answer on.

use super::advance::{Imagined, Manner, Reached};
use super::{ClosureId, FrameId, Item, Parser};
use crate::error::Result;
use crate::program::{Next, Operation, Program, slot};
use crate::term::Term;

impl Parser {
    /// Lists the items that are to take the answers to the call that `item` makes.
    pub(super) fn add_waiting(&self, program: &Program, item: Item, waiting: &mut Vec<Item>) {
        match self.tail_target(program, item) {
            Some((frame, call)) => waiting.extend(self.chart.consumers(frame, call)),
            None => waiting.push(item),
        }
    }

    /// Leo's optimisation, for typed items. If all that `item` will do with its child's answer is to pass it on, or
    /// to make results that nobody reads, this gives the call whose consumers can take that answer directly. A list
    /// of statements then leaves the stack as it found it.
    fn tail_target(&self, program: &Program, mut item: Item) -> Option<(FrameId, u32)> {
        let is_ground = |item: Item, slot: u32| match self.terms.argument(item.state, slot as usize) {
            Term::ANY_VARIABLES => self.terms.is_ground(self.chart.frame(item.frame).input),
            variables => variables == Term::UNIT,
        };
        if !is_ground(item, slot::LINK) {
            return None;
        }
        let (mut passes_value, mut passes_output, mut target) = (true, true, None);
        while let Some(tail) = program.dot(item.dot).tail {
            let (frame, call) = (item.frame, item.call);
            let local = self.chart.closure_of(frame).calls[call as usize].waiting.len();
            let is_traced = self.trace.is_some() && self.stamp_of(item) != 0;
            if is_traced
                || self.chart.accepts(frame, call)
                || local > usize::from(call != 0)
                || !is_ground(item, slot::IMAGES)
            {
                break;
            }
            (passes_value, passes_output) = (passes_value && tail.passes_value, passes_output && tail.passes_output);
            let content = |consumer: Item| {
                matches!(program.dot(consumer.dot).next, Next::Call { value, output, .. }
                    if (passes_value || value.is_none()) && (passes_output || output.is_none()))
            };
            if self.chart.consumers(frame, call).all(content) {
                target = Some((frame, call));
            }
            match (self.chart.consumer(frame, call, 0), self.chart.consumer(frame, call, 1)) {
                (Some(only), None) => item = only,
                _ => break,
            }
        }
        target
    }

    /// Under `Sum ::= Sum '+' Sum`, each term of a sum leaves a frame, and all of them wait for the next term. They differ
    /// only in how they group the terms. This drops an item of a frame like the new one, if the item only lets some types
    /// through and the new frame already serves all that wait for the item's own.
    pub(super) fn drop_regroupings(
        &mut self,
        program: &Program,
        call: (ClosureId, Term),
        waiting: &mut Vec<Item>,
    ) -> Result<()> {
        let is_alike =
            |this: &Self, frame: FrameId| (this.chart.frame(frame).closure, this.chart.frame(frame).input) == call;
        if waiting.len() < 2 || self.trace.is_some() || !waiting.iter().any(|item| is_alike(self, item.frame)) {
            return Ok(());
        }
        let filters: Vec<_> =
            waiting.iter().map(|&item| Ok((item, self.filter_of(program, item)?))).collect::<Result<_>>()?;
        waiting.clear();
        for &(item, filter) in &filters {
            let mut is_regrouping =
                filter.is_some() && is_alike(self, item.frame) && !self.chart.accepts(item.frame, 0);
            for position in 0..if is_regrouping { self.chart.waiting(item.frame).len() } else { 0 } {
                let below = self.chart.waiting(item.frame)[position];
                let theirs = self.filter_of(program, below)?;
                is_regrouping &= filters.iter().any(|&(own, filter)| {
                    own == below || own.frame == below.frame && filter.is_some() && filter == theirs
                });
            }
            waiting.extend((!is_regrouping).then_some(item));
        }
        Ok(())
    }

    /// The types that an item lets through, if all that is left for it is to give its child's answer to the first call of
    /// its frame. That is [`Term::UNIT`] if it gives another type, which nothing reads.
    fn filter_of(&mut self, program: &Program, item: Item) -> Result<Option<Term>> {
        let (end, calls) = (program.dot(item.dot.next()), &self.chart.closure_of(item.frame).calls);
        let is_equation = |operation| {
            operation == Operation::Unify
                || operation == Operation::Fits && !program.traits.subtyping && program.natives.is_empty()
        };
        let is_plain = matches!(end.next, Next::End { .. })
            && end.steps.iter().all(|step| is_equation(step.operation))
            && calls[item.call as usize].through_units == 0
            && !program.nonterminal(calls[item.call as usize].nonterminal).has_output
            && self.terms.is_ground(item.state)
            && self.terms.is_ground(self.chart.frame(item.frame).input);
        let ignores_value = |item: Item| matches!(program.dot(item.dot).next, Next::Call { value: None, .. });
        if !is_plain {
            return Ok(None);
        } else if end.steps.is_empty() && ignores_value(item) && self.chart.consumers(item.frame, 0).all(ignores_value)
        {
            return Ok(Some(Term::UNIT));
        }
        let (is_doubtful, mut reached) = (self.work.doubtful, Vec::new());
        let imagined = self.imagine(program, Manner::default(), &mut reached, |parser, reached| {
            parser.advance_over_any_answer(program, item, reached)
        });
        self.work.doubtful = is_doubtful;
        Ok(match (imagined?, &reached[..]) {
            (Imagined::Exactly, &[Reached::Answer(_, _, answer)]) => Some(answer.value)
                .filter(|&value| self.terms.argument(answer.images, 1) == value && !program.traits.open_types),
            _ => None,
        })
    }
}
