//! Shows that a state is dead: no type that it could possibly end with is wanted.

use super::analysis::Analysis;
use super::answers::Bounds;
use super::pattern::Instance;
use super::state::State;
use super::wanted::Wanted;
use super::witness::Witness;
use crate::error::Result;
use crate::parser::{Answer, Item, Reached};
use crate::program::Program;
use crate::term::{Arguments, Term};

/// The possible answers of one real item.
const ANSWERS: Bounds = Bounds { count: 32, alike: 4, depth: 8 };

impl Analysis {
    /// `goal` is what is wanted at the bottom of the stack.
    pub(super) fn is_possible(&mut self, program: &Program, state: State, goal: Wanted) -> Result<bool> {
        let wanted = match state {
            State::Answer(frame, call, answer) => return self.wanted_of_call(program, frame, call, goal).map(|wanted| self.admits(wanted, answer.images, answer.value)),
            State::Scanner(item) | State::Waiting(item, ..) => self.wanted_of_call(program, item.frame, item.call, goal)?,
            State::Predicted(frame) => self.wanted_below(program, frame, goal)?,
        };
        if wanted == Wanted::NOTHING {
            return Ok(false);
        }
        let types = match self.memo.possible_types.get(&state) {
            Some(&known) => known,
            None => self.possible_types(program, state)?,
        };
        self.memo.possible_types.insert(state, types);
        let ends = Arguments::from_slice(self.mover.parser.terms.arguments(types));
        Ok(ends.chunks(2).any(|end| self.admits(wanted, end[0], end[1])))
    }

    /// The images and the type, in turn, of answers that cover all that a state's own clause or call can end with.
    fn possible_types(&mut self, program: &Program, state: State) -> Result<Term> {
        let _t = crate::dbg::t(4); //DBG
        self.count_search(program)?;
        let types = match state {
            State::Scanner(item) => self.possible_ends(program, item, Reached::Scanner(item))?,
            State::Waiting(item, callee, input) => self.possible_ends(program, item, Reached::Waiting(item, callee, input))?,
            State::Predicted(frame) | State::Answer(frame, ..) => {
                let parser = &mut self.mover.parser;
                let summary = self.summaries.production(&mut parser.terms, parser.chart.callee(frame), true);
                let instance = Instance::of_call(&mut parser.terms, parser.chart.frame(frame).input);
                let answers = self.summaries.get(summary).certain.iter().map(|&(pattern, _)| instance.apply(program, parser, pattern, true));
                answers.filter_map(Result::transpose).collect::<Result<_>>()?
            }
        };
        Ok(self.mover.parser.terms.tuple(&types.iter().flat_map(|answer| [answer.images, answer.value]).collect::<Arguments>()))
    }

    fn possible_ends(&mut self, program: &Program, item: Item, reached: Reached) -> Result<Vec<Answer>> {
        let manner = self.manner(item.frame, true);
        Ok(match self.summariser(program).finish(vec![(reached, Witness::EMPTY)], manner, ANSWERS)? {
            Some(answers) => answers.into_iter().map(|answer| answer.0).collect(),
            None => vec![Answer::new([Term::UNIT, self.mover.parser.terms.variable(0), Term::UNIT])],
        })
    }
}
