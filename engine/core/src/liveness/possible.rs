//! Shows that a state is dead: no type that it could possibly end with is wanted.

use super::analysis::Analysis;
use super::answers::Bounds;
use super::memo::Wanted;
use super::pattern::Instance;
use super::state::State;
use super::witness::Witness;
use crate::error::Result;
use crate::parser::{Answer, Item, Reached};
use crate::program::{NonterminalId, Program};
use crate::term::{Arguments, Term, Terms};

/// The possible answers of one real item.
const ANSWERS: Bounds = Bounds { count: 32, alike: 4, depth: 8 };

impl Analysis {
    /// `goal` is what is wanted at the bottom of the stack.
    pub(super) fn is_possible(&mut self, program: &Program, state: State, goal: Wanted) -> Result<bool> {
        let wanted = match state {
            State::Answer(frame, call, answer) => {
                return self
                    .wanted_of_call(program, frame, call, goal)
                    .map(|wanted| self.admits(wanted, answer.images, answer.value));
            }
            State::Scanner(item) => self.wanted_of_call(program, item.frame, item.call, goal)?,
            State::Waiting(item, ..) => self.wanted_by(program, item, goal)?,
            State::Predicted(frame) => self.wanted_below(program, frame, goal)?,
        };
        let chart = &self.mover.parser.chart;
        let ends = match state {
            _ if wanted == Wanted::NOTHING => return Ok(false),
            State::Scanner(item) => self.possible_ends(program, item)?,
            State::Waiting(_, callee, input) => self.possible_answers(program, callee, input)?,
            State::Predicted(frame) | State::Answer(frame, ..) => {
                self.possible_answers(program, chart.callee(frame), chart.frame(frame).input)?
            }
        };
        let ends = Arguments::from_slice(self.mover.parser.terms.arguments(ends));
        Ok(ends.chunks(2).any(|end| self.admits(wanted, end[0], end[1])))
    }

    /// The [`ends`] of answers that cover all that a call can give.
    fn possible_answers(&mut self, program: &Program, callee: NonterminalId, input: Term) -> Result<Term> {
        if let Some(&known) = self.memo.possible_answers.get(&(callee, input)) {
            return Ok(known);
        }
        let parser = &mut self.mover.parser;
        let (summary, instance) =
            (self.summaries.production(&mut parser.terms, callee, true), Instance::of_call(&mut parser.terms, input));
        let answers = self
            .summaries
            .get(summary)
            .certain
            .iter()
            .map(|&(pattern, _)| instance.apply(program, parser, pattern, true));
        let answers: Vec<Answer> = answers.filter_map(Result::transpose).collect::<Result<_>>()?;
        Ok(*self.memo.possible_answers.entry((callee, input)).or_insert(ends(&mut parser.terms, answers)))
    }

    /// The same for the clause of an item that stands before a terminal.
    fn possible_ends(&mut self, program: &Program, item: Item) -> Result<Term> {
        let (manner, item) = (self.manner(item.frame, true), self.without_names(program, item));
        if let Some(&known) = self.memo.possible_ends.get(&(item, manner.is_abstract)) {
            return Ok(known);
        }
        self.count_search(program)?;
        let answers =
            self.summariser(program).finish(vec![(Reached::Scanner(item), Witness::EMPTY)], manner, ANSWERS)?;
        let terms = &mut self.mover.parser.terms;
        let anything = Answer::new([Term::UNIT, terms.variable(0), Term::UNIT]);
        let answers = answers.map_or(vec![anything], |answers| answers.into_iter().map(|answer| answer.0).collect());
        Ok(*self.memo.possible_ends.entry((item, manner.is_abstract)).or_insert(ends(terms, answers)))
    }
}

/// The tuple of the images and the type of each answer, in turn.
fn ends(terms: &mut Terms, answers: Vec<Answer>) -> Term {
    terms.tuple(&answers.iter().flat_map(|answer| [answer.images, answer.value]).collect::<Arguments>())
}
