//! Shows that a state is dead: no answer that it could possibly give gets to the bottom of the stack.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::analysis::Analysis;
use super::answers::{AnswerSet, Bounds};
use super::pattern::Instance;
use super::state::State;
use super::summaries::SummaryId;
use super::witness::Witness;
use super::words::Successors;
use crate::error::Result;
use crate::index::deeper;
use crate::parser::{Answer, FrameId, Item, Reached};
use crate::program::Program;
use crate::term::Term;

/// The possible answers of one real item.
pub(super) const ANSWERS: Bounds = Bounds { count: 16, depth: 12 };

/// The most answers that are followed through a closure that has no transfers.
const MOST_ANSWERS: usize = 500;

/// Answers that cover all that are possible. Nothing stands for any answer at all.
pub(super) type Cover = Option<SmallVec<[Answer; 4]>>;

impl Analysis {
    /// `goal` is as in [`Search`](super::analysis::Search).
    pub(super) fn is_possible(&mut self, program: &Program, state: State, goal: Term) -> Result<bool> {
        if let Some(&known) = self.memo.possible_states.get(&(state, goal)) {
            return Ok(known);
        }
        self.count_search(program)?;
        let is_possible = match state {
            State::Scanner(item) => self.item_is_possible(program, item, vec![(Reached::Scanner(item), Witness::EMPTY)], goal)?,
            State::Waiting(item, callee, input) => {
                self.item_is_possible(program, item, vec![(Reached::Waiting(item, callee, input), Witness::EMPTY)], goal)?
            }
            _ => match self.possible_returns(program, state)? {
                Some(answers) => self.any(answers, |this, answer| this.return_is_possible(program, state.frame(), answer, goal))?,
                None => true,
            },
        };
        self.memo.possible_states.insert((state, goal), is_possible);
        Ok(is_possible)
    }

    pub(super) fn any<T>(&mut self, all: impl IntoIterator<Item = T>, mut holds: impl FnMut(&mut Self, T) -> Result<bool>) -> Result<bool> {
        all.into_iter().map(|one| holds(self, one)).find(|outcome| !matches!(outcome, Ok(false))).unwrap_or(Ok(false))
    }

    /// `successors` have come of `item`.
    fn item_is_possible(&mut self, program: &Program, item: Item, successors: Successors, goal: Term) -> Result<bool> {
        let Some(answers) = self.possible_ends(program, item.frame, successors)? else { return Ok(true) };
        self.any(answers, |this, answer| this.is_possible(program, State::Answer(item.frame, item.call, answer), goal))
    }

    /// Whether the stack below a frame might go on from an answer to its first call.
    pub(super) fn return_is_possible(&mut self, program: &Program, frame: FrameId, answer: Answer, goal: Term) -> Result<bool> {
        if self.mover.parser.chart.accepts(frame, 0) {
            return Ok(self.meets(answer, goal));
        } else if let Some(&known) = self.memo.possible_returns.get(&(frame, answer, goal)) {
            return Ok(known);
        }
        let is_possible = self.any(0..self.mover.parser.chart.waiting(frame).len(), |this, position| {
            let item = this.mover.parser.chart.waiting(frame)[position];
            let Some(successors) = this.hopefully(program, item, answer)? else { return Ok(true) };
            Ok(!successors.is_empty() && deeper(|| this.item_is_possible(program, item, successors, goal))?)
        })?;
        self.memo.possible_returns.insert((frame, answer, goal), is_possible);
        Ok(is_possible)
    }

    fn hopefully(&mut self, program: &Program, item: Item, answer: Answer) -> Result<Option<Successors>> {
        let (manner, mut successors) = (self.manner(item.frame, true), Vec::new());
        Ok(self.mover.over_answer(program, item, (answer, Witness::EMPTY), manner, &mut successors)?.then_some(successors))
    }

    /// The answers that items of one clause in a frame may end with.
    fn possible_ends(&mut self, program: &Program, frame: FrameId, successors: Successors) -> Result<Cover> {
        if let [(Reached::Answer(_, _, answer), _)] = successors[..]
            && self.mover.parser.terms.depth(answer.value) <= ANSWERS.depth
        {
            return Ok(Some(smallvec::smallvec![answer]));
        }
        let manner = self.manner(frame, true);
        let answers = self.summariser(program, true).finish(successors, manner, ANSWERS)?;
        Ok(answers.map(|answers| answers.into_iter().map(|answer| answer.0).collect()))
    }

    /// The answers that an item may end with, once its child has given `answer`.
    pub(super) fn possible_after(&mut self, program: &Program, item: Item, answer: Answer) -> Result<Cover> {
        self.hopefully(program, item, answer)?.map_or(Ok(None), |successors| self.possible_ends(program, item.frame, successors))
    }

    /// The answers that a state may lead to, for the first call of its frame.
    pub(super) fn possible_returns(&mut self, program: &Program, state: State) -> Result<Cover> {
        let (item, reached) = match state {
            State::Scanner(item) => (item, Reached::Scanner(item)),
            State::Waiting(item, callee, input) => (item, Reached::Waiting(item, callee, input)),
            State::Predicted(frame) => {
                let parser = &mut self.mover.parser;
                let summary = self.summaries.production(&mut parser.terms, parser.chart.callee(frame), true);
                let instance = Instance::of_call(&mut parser.terms, parser.chart.frame(frame).input);
                return self.instances(program, summary, &instance).map(Some);
            }
            State::Answer(frame, call, answer) => {
                return match self.summariser(program, true).transfer(frame, call, answer)? {
                    Some((summary, instance)) => self.instances(program, summary, &instance).map(Some),
                    None => self.through_closure(program, frame, call, answer),
                };
            }
        };
        let answers = self.possible_ends(program, item.frame, vec![(reached, Witness::EMPTY)])?;
        self.returns_of_all(program, item, answers)
    }

    /// The same for answers that `item` has ended with.
    pub(super) fn returns_of_all(&mut self, program: &Program, item: Item, answers: Cover) -> Result<Cover> {
        let (Some(answers), mut all) = (answers, SmallVec::new()) else { return Ok(None) };
        for answer in answers {
            let Some(more) = self.possible_returns(program, State::Answer(item.frame, item.call, answer))? else { return Ok(None) };
            all.extend(more);
        }
        Ok(Some(all))
    }

    pub(super) fn instances(&mut self, program: &Program, summary: SummaryId, instance: &Instance) -> Result<SmallVec<[Answer; 4]>> {
        let patterns = (0..).map_while(|turn| self.summaries.get(summary).at(turn, false));
        patterns.filter_map(|(pattern, _)| instance.apply(program, &mut self.mover.parser, pattern, true).transpose()).collect()
    }

    /// What a transfer would tell, from the frame's own items.
    fn through_closure(&mut self, program: &Program, frame: FrameId, call: u32, answer: Answer) -> Result<Cover> {
        let closure = self.mover.parser.chart.closure_of(frame).clone();
        let (mut pending, mut sets, mut returns) = (vec![(call, answer)], FxHashMap::<u32, AnswerSet>::default(), SmallVec::new());
        for _ in 0..MOST_ANSWERS {
            let Some((call, answer)) = pending.pop() else { return Ok(Some(returns)) };
            returns.extend((call == 0).then_some(answer));
            for &item in &closure.calls[call as usize].waiting {
                let Some(answers) = self.possible_after(program, Item { frame, ..item }, answer)? else { return Ok(None) };
                for answer in answers {
                    let added = sets.entry(item.call).or_default().cover(&mut self.mover.parser.terms, answer, ANSWERS);
                    pending.extend(added.map(|answer| (item.call, answer)));
                }
            }
        }
        Ok(None)
    }
}
