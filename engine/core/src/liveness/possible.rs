//! Shows that a state is dead: no answer that it could possibly give gets to the bottom of the stack.

use rustc_hash::FxHashMap;

use super::analysis::Analysis;
use super::answers::{AnswerSet, Bounds};
use super::moves::HOPEFUL;
use super::pattern::Instance;
use super::state::State;
use super::summaries::SummaryId;
use super::witness::Witness;
use crate::error::Result;
use crate::index::deeper;
use crate::parser::{Answer, FrameId, Item, Reached};
use crate::program::Program;

/// The possible answers of one real item.
const ANSWERS: Bounds = Bounds { count: 16, depth: 12 };

/// The most answers that are followed through a closure that has no transfers.
const MOST_ANSWERS: usize = 500;

impl Analysis {
    pub(super) fn is_possible(&mut self, program: &Program, state: State) -> Result<bool> {
        if let Some(&known) = self.memo.possible_states.get(&state) {
            return Ok(known);
        }
        self.count_search(program)?;
        let is_possible = match state {
            State::Scanner(item) => self.item_is_possible(program, item, vec![(Reached::Scanner(item), Witness::EMPTY)])?,
            State::Waiting(item, callee, input) => {
                self.item_is_possible(program, item, vec![(Reached::Waiting(item, callee, input), Witness::EMPTY)])?
            }
            State::Predicted(frame) => {
                let parser = &mut self.mover.parser;
                let summary = self.summaries.production(&mut parser.terms, parser.chart.callee(frame), true);
                let instance = Instance::of_call(&mut parser.terms, parser.chart.frame(frame).input);
                self.some_exit_is_possible(program, frame, summary, &instance)?
            }
            State::Answer(frame, call, answer) => match self.summariser(program, true).transfer(frame, call, answer)? {
                Some((summary, instance)) => self.some_exit_is_possible(program, frame, summary, &instance)?,
                None => self.answer_is_possible(program, frame, call, answer)?,
            },
        };
        self.memo.possible_states.insert(state, is_possible);
        Ok(is_possible)
    }

    fn some_exit_is_possible(&mut self, program: &Program, frame: FrameId, summary: SummaryId, instance: &Instance) -> Result<bool> {
        let mut turn = 0;
        while let Some((pattern, _)) = self.summaries.get(summary).at(turn, false) {
            if let Some(answer) = instance.apply(program, &mut self.mover.parser, pattern, true)?
                && self.return_is_possible(program, frame, answer)?
            {
                return Ok(true);
            }
            turn += 1;
        }
        Ok(false)
    }

    /// `successors` have come of `item`.
    fn item_is_possible(&mut self, program: &Program, item: Item, successors: Vec<(Reached, Witness)>) -> Result<bool> {
        let Some(answers) = self.summariser(program, true).finish(successors, HOPEFUL, ANSWERS)? else { return Ok(true) };
        for (answer, _) in answers {
            if self.is_possible(program, State::Answer(item.frame, item.call, answer))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the stack below a frame might go on from an answer to its first call.
    pub(super) fn return_is_possible(&mut self, program: &Program, frame: FrameId, answer: Answer) -> Result<bool> {
        if self.mover.parser.chart.accepts(frame, 0) {
            return Ok(true);
        } else if let Some(&known) = self.memo.possible_returns.get(&(frame, answer)) {
            return Ok(known);
        }
        let mut is_possible = false;
        for position in 0..self.mover.parser.chart.waiting(frame).len() {
            let (item, mut successors) = (self.mover.parser.chart.waiting(frame)[position], Vec::new());
            is_possible = !self.mover.over_answer(program, item, (answer, Witness::EMPTY), HOPEFUL, &mut successors)?
                || !successors.is_empty() && deeper(|| self.item_is_possible(program, item, successors))?;
            if is_possible {
                break;
            }
        }
        self.memo.possible_returns.insert((frame, answer), is_possible);
        Ok(is_possible)
    }

    /// What a transfer would tell, from the frame's own items.
    fn answer_is_possible(&mut self, program: &Program, frame: FrameId, call: u32, answer: Answer) -> Result<bool> {
        let closure = self.mover.parser.chart.closure_of(frame).clone();
        let (mut pending, mut sets) = (vec![(call, answer)], FxHashMap::<u32, AnswerSet>::default());
        for _ in 0..MOST_ANSWERS {
            let Some((call, answer)) = pending.pop() else { return Ok(false) };
            if call == 0 && self.return_is_possible(program, frame, answer)? {
                return Ok(true);
            }
            for &item in &closure.calls[call as usize].waiting {
                let mut successors = Vec::new();
                let is_complete = self.mover.over_answer(program, Item { frame, ..item }, (answer, Witness::EMPTY), HOPEFUL, &mut successors)?;
                let Some(answers) = self.summariser(program, true).finish(successors, HOPEFUL, ANSWERS)?.filter(|_| is_complete) else {
                    return Ok(true);
                };
                for (answer, _) in answers {
                    let added = sets.entry(item.call).or_default().cover(&mut self.mover.parser.terms, answer, ANSWERS);
                    pending.extend(added.map(|answer| (item.call, answer)));
                }
            }
        }
        Ok(true)
    }
}
