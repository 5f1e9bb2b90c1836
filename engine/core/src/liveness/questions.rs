//! Questions: states in an unknown context and on an unknown stack, which can be put to any real frame.
//!
//! All that a frame can tell about such a state is whether it wants one of the state's answers. Those answers are worked
//! out once, and only as far as some frame has needed them: first any one certain answer, and then one for each set of
//! types that a frame has wanted.

use super::analysis::Analysis;
use super::memo::{Exit, Kind, Question, QuestionId, Search, Searched, Wanted};
use super::pattern::{Instance, Pattern};
use super::state::State;
use super::verdict::Finding;
use super::witness::Witness;
use crate::error::Result;
use crate::index::deeper;
use crate::parser::{Answer, FrameId};
use crate::program::Program;
use crate::term::Term;

/// A frame that questions are put to, with what it has said so far.
pub(crate) struct Asked {
    pub(crate) frame: FrameId,
    pub(crate) instance: Instance,
    goal: Wanted,
    wanted: Option<Wanted>,
    exits: smallvec::SmallVec<[(Pattern, Searched); 8]>,
}

impl Asked {
    pub(crate) fn new(frame: FrameId, instance: Instance) -> Self {
        Self { frame, instance, goal: Wanted::ANYTHING, wanted: None, exits: Default::default() }
    }
}

/// What a frame says to a question. The witness of a live one is in two parts: up to the frame's answer, and after it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reply {
    pub(crate) inner: Witness,
    pub(crate) outer: Finding,
    exit: (u32, Answer),
}

impl Reply {
    pub(crate) const DEAD: Self = Self { inner: Witness::EMPTY, outer: Finding::DEAD, exit: Searched::NO_EXIT };

    fn of(inner: Witness, searched: Searched) -> Self {
        Self { inner, outer: searched.finding, exit: searched.exit }
    }
}

impl Analysis {
    /// A certain answer to a question, of a type in `goal`.
    #[inline]
    pub(super) fn exit(&mut self, program: &Program, question: QuestionId, goal: Wanted) -> Result<Option<Exit>> {
        if let Some(&known) = self.questions.of_types.get(&(question, goal)) {
            return Ok(known);
        }
        let exit = match self.ask_lasting(goal.0) {
            Some((lasting, goal)) => {
                lasting.exit(program, question, Wanted(goal))?.map(|exit| self.copy_of(program, exit))
            }
            None => deeper(|| self.exit_afresh(program, question, goal))?,
        };
        self.questions.of_types.insert((question, goal), exit);
        Ok(exit)
    }

    fn exit_afresh(&mut self, program: &Program, question: QuestionId, goal: Wanted) -> Result<Option<Exit>> {
        let reply = match self.questions.entries[question.index()] {
            Question::Own(state) => {
                let work = (program.limits.witness_work / 64).clamp(16, 1 << 24) as u32;
                Reply::of(Witness::EMPTY, self.wide(program, state, Search { kind: Kind::Wide(work), goal })?)
            }
            Question::Inner(inner, frame, instance) => {
                self.put(program, inner, &mut Asked { goal, ..Asked::new(frame, instance) })?
            }
        };
        Ok(reply.outer.is_live().then(|| {
            (
                Pattern::of(program, &mut self.mover.parser.terms, reply.exit.1).for_call(reply.exit.0),
                self.mover.witnesses.join(reply.inner, reply.outer.witness),
            )
        }))
    }

    fn could_give(&mut self, program: &Program, question: QuestionId, goal: Wanted) -> Result<bool> {
        if let Some(&known) = self.questions.possible.get(&(question, goal)) {
            return Ok(known);
        }
        if let Some((lasting, theirs)) = self.ask_lasting(goal.0) {
            let is_possible = lasting.could_give(program, question, Wanted(theirs))?;
            return Ok(*self.questions.possible.entry((question, goal)).or_insert(is_possible));
        }
        let is_possible = match self.questions.entries[question.index()] {
            Question::Own(state) => self.is_possible(program, state, goal)?,
            Question::Inner(inner, frame, _) => {
                let wanted = self.wanted_below(program, frame, goal)?;
                let wanted = self.types_only(wanted);
                deeper(|| self.could_give(program, inner, wanted))?
            }
        };
        self.questions.possible.insert((question, goal), is_possible);
        Ok(is_possible)
    }

    #[inline]
    fn wanted_by_asked(&mut self, program: &Program, asked: &mut Asked) -> Result<Wanted> {
        let wanted = asked.wanted.map_or_else(
            || self.wanted_below(program, asked.frame, asked.goal).map(|wanted| self.types_only(wanted)),
            Ok,
        )?;
        Ok(*asked.wanted.insert(wanted))
    }

    /// Whether the stack below a frame can go on from an answer.
    #[inline]
    pub(super) fn wants(&mut self, program: &Program, asked: &mut Asked, pattern: Pattern) -> Result<Searched> {
        if let Some(known) = asked.exits.iter().find(|known| known.0 == pattern) {
            return Ok(known.1);
        }
        let (wanted, mut searched) = (self.wanted_by_asked(program, asked)?, Searched::of(Finding::DEAD));
        if (pattern.call != 0 || self.admits(wanted, Term::UNIT, pattern.value(&self.mover.parser.terms)))
            && let Some(answer) = asked.instance.apply(program, &mut self.mover.parser, pattern, false)?
        {
            let (state, search) =
                (State::Answer(asked.frame, pattern.call, answer), Search { kind: Kind::Quick, goal: asked.goal });
            if pattern.call != 0 {
                searched = self.certain(program, state, search)?;
            } else if self
                .wanted_below(program, asked.frame, asked.goal)
                .map(|wanted| self.admits(wanted, answer.images, answer.value))?
            {
                searched = self.returned(program, asked.frame, answer, search)?;
            }
        }
        asked.exits.push((pattern, searched));
        Ok(searched)
    }

    pub(super) fn put(&mut self, program: &Program, question: QuestionId, asked: &mut Asked) -> Result<Reply> {
        let wanted = self.wanted_by_asked(program, asked)?;
        if !self.could_give(program, question, wanted)? {
            return Ok(Reply::DEAD);
        }
        for goal in [Wanted::ANYTHING, wanted] {
            let Some((pattern, inner)) = self.exit(program, question, goal)? else { break };
            let searched = self.wants(program, asked, pattern)?;
            if searched.finding.is_live() {
                return Ok(Reply::of(inner, searched));
            }
        }
        Ok(Reply::of(Witness::EMPTY, Searched::of(Finding::UNDECIDED)))
    }
}
