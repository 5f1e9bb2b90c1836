//! The tables that the analysis of real states reads and fills.

use rustc_hash::{FxHashMap, FxHashSet};

use super::moves::Mover;
use super::questions::Questions;
use super::solver::{Solver, SolverCache};
use super::state::State;
use super::summaries::{Summaries, Summariser};
use super::verdict::Finding;
use super::wanted::{Wanted, WantedTables};
use super::words::Successors;
use crate::error::Result;
use crate::index::map_bytes;
use crate::limits::Deadline;
use crate::parser::{Answer, FrameId, Manner};
use crate::program::Program;
use crate::term::Term;

/// What a search has found, and if that is nothing, what it has spent. A search that asks another is charged that sum
/// whether or not the answer was in a table, so its own answer does not depend on what the tables hold.
#[derive(Clone, Copy, Debug)]
pub(super) struct Searched {
    pub(super) finding: Finding,
    pub(super) spent: u32,
    /// The call of the bottom frame that a witness ends with, and its answer.
    pub(super) exit: (u32, Answer),
}

impl Searched {
    pub(super) const NO_EXIT: (u32, Answer) = (0, Answer::new([Term::UNIT; 3]));

    pub(super) fn of(finding: Finding) -> Self {
        Self { finding, spent: 0, exit: Self::NO_EXIT }
    }
}

/// A search for a witness.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Search {
    pub(super) kind: Kind,
    /// What is wanted at the bottom of the stack.
    pub(super) goal: Wanted,
}

impl From<Kind> for Search {
    fn from(kind: Kind) -> Self {
        Self { kind, goal: Wanted::ANYTHING }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// Through summaries, by whatever fails least often.
    Quick,
    /// The same for one call on its own, which asks for no other such search.
    Alone,
    /// Through summaries, by whatever is shortest.
    Thrifty,
    /// Through the clauses themselves, with this much work.
    Wide(u32),
}

#[derive(Default)]
pub(super) struct Memo {
    pub(super) states: FxHashMap<(State, Search), Searched>,
    /// Whether the stack below a frame can go on from an answer to its first call.
    pub(super) returns: FxHashMap<(FrameId, Answer, Search), Searched>,
    pub(super) possible_types: FxHashMap<State, Term>,
}

impl Memo {
    pub(super) fn heap_bytes(&self) -> usize {
        map_bytes(&self.states) + map_bytes(&self.returns) + map_bytes(&self.possible_types)
    }
}

pub(super) struct Analysis {
    pub(super) mover: Mover,
    pub(super) summaries: Summaries,
    pub(super) solver: SolverCache,
    pub(super) memo: Memo,
    pub(super) wanted: WantedTables,
    pub(super) questions: Questions,
    /// A stack that all searches under way keep their successors on.
    pub(super) successors: Successors,
    pub(super) spare_sets: Vec<FxHashSet<State>>,
    pub(super) deadline: Deadline,
    /// How many states have been searched from, in all and when the present question was asked.
    pub(super) searches: u64,
    pub(super) earlier_searches: u64,
}

impl Analysis {
    pub(super) fn summariser<'a>(&'a mut self, program: &'a Program) -> Summariser<'a> {
        Summariser { program, mover: &mut self.mover, summaries: &mut self.summaries, solver: &mut self.solver }
    }

    pub(super) fn solver(&mut self) -> Solver<'_> {
        self.solver.with(&mut self.mover.parser, &mut self.mover.witnesses)
    }

    /// How to run steps in a frame.
    #[inline]
    pub(super) fn manner(&self, frame: FrameId, is_hopeful: bool) -> Manner {
        Manner { is_hopeful, is_abstract: self.mover.parser.chart.frame(frame).is_abstract, notes_bounds: false }
    }

    /// Counts one search. One question may lead to a bounded number for each frame of a stack.
    #[inline]
    pub(super) fn count_search(&mut self, program: &Program) -> Result<()> {
        self.searches += 1;
        if !self.searches.is_multiple_of(32) {
            return Ok(());
        }
        let limits = &program.limits;
        if self.searches - self.earlier_searches > limits.parser_work.saturating_add(limits.input_nesting.saturating_mul(16)) as u64 {
            return Err(limits.reached(crate::limits::Limit::ParserWork));
        } else if self.searches.is_multiple_of(4096) {
            self.mover.parser.check_memory()?;
        }
        self.deadline.check()
    }
}
