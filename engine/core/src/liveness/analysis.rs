//! The tables that the analysis of real states reads and fills.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::copies::Copies;
use super::memo::{Memo, Questions, WantedTables};
use super::moves::Mover;
use super::pattern::{Instance, Pattern, Summary};
use super::produce::Productions;
use super::solver::{Solver, SolverCache};
use super::state::State;
use super::summaries::{Summaries, Summariser, SummaryId, TransferKey};
use super::witness::Witness;
use super::words::Successors;
use crate::error::Result;
use crate::limits::Deadline;
use crate::parser::{Answer, FrameId, Manner, Parser};
use crate::program::Program;
use crate::term::{Term, has};

#[derive(Clone)]
pub(super) struct Analysis {
    /// If there is one, it works out all that needs no context. Real states fill memory quickly, while that part is dear
    /// and small. So it has a store of its own, which outlasts this one and also serves other schemas.
    pub(super) lasting: Option<Box<Analysis>>,
    pub(super) copies: Copies,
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
    pub(super) fn new(parser: Parser, productions: Arc<Productions>) -> Self {
        Self {
            lasting: None,
            copies: Copies::default(),
            summaries: Summaries::new(&parser.program, productions.clone()),
            mover: Mover::new(parser, productions.witnesses.clone()),
            solver: SolverCache::default(),
            memo: Memo::default(),
            wanted: WantedTables::default(),
            questions: Questions::default(),
            successors: Vec::new(),
            spare_sets: Vec::new(),
            deadline: Deadline::default(),
            searches: 0,
            earlier_searches: 0,
        }
    }

    /// Without the lasting part.
    pub(super) fn heap_bytes(&self) -> usize {
        let tables = self.summaries.heap_bytes()
            + self.memo.heap_bytes()
            + self.wanted.heap_bytes()
            + self.questions.heap_bytes();
        self.mover.parser.heap_bytes()
            + self.mover.witnesses.heap_bytes()
            + self.solver.heap_bytes()
            + self.copies.heap_bytes()
            + tables
    }

    /// Starts on a question from outside.
    #[inline]
    pub(super) fn ask(&mut self) -> &mut Self {
        self.earlier_searches = self.searches;
        self.successors.clear();
        self
    }

    /// The lasting analysis, and `term` in its store.
    pub(super) fn ask_lasting(&mut self, term: Term) -> Option<(&mut Self, Term)> {
        let lasting = self.lasting.as_deref_mut()?.ask();
        let term = lasting.mover.parser.terms.copy_from(&self.mover.parser.terms, term);
        lasting.deadline = self.deadline;
        Some((lasting, term))
    }

    /// A term of the lasting analysis, in this one's store.
    pub(super) fn copy_term(&mut self, term: Term) -> Term {
        self.lasting.as_ref().map_or(term, |lasting| self.copies.term(&lasting.mover, &mut self.mover, term))
    }

    /// A result of the lasting analysis, in this one's store.
    pub(super) fn copy_of(&mut self, program: &Program, (pattern, witness): (Pattern, Witness)) -> (Pattern, Witness) {
        let Some(lasting) = &self.lasting else { return (pattern, witness) };
        let pattern = self.copies.pattern(&lasting.mover, &mut self.mover, pattern);
        (pattern, self.copies.witness(program, &lasting.mover, &mut self.mover, witness))
    }

    /// The transfer for an answer to a call of a frame, and what to apply it to. There is none if the frame's closure
    /// depends on its context, or the answer has a name in it.
    #[inline]
    pub(super) fn transfer(
        &mut self,
        program: &Program,
        frame: FrameId,
        call: u32,
        answer: Answer,
    ) -> Result<Option<(SummaryId, Instance)>> {
        let parser = &mut self.mover.parser;
        let (input, closure) = (parser.chart.frame(frame).input, parser.chart.closure_of(frame));
        if !closure.generic || parser.terms.has(answer.value, has::NAME | has::ANONYMOUS) {
            return Ok(None);
        }
        let (callee, own) = (closure.calls[0].nonterminal, &closure.calls[call as usize]);
        let instance = Instance::of_answer(program, &mut parser.terms, input, answer, own.input == Term::ANY_INPUT);
        let key = (callee, own.through_units, instance.value);
        Ok(Some((self.transfer_for(program, key)?, instance)))
    }

    #[inline]
    fn transfer_for(&mut self, program: &Program, key: TransferKey) -> Result<SummaryId> {
        if let Some(known) = self.summaries.transfer(key) {
            return Ok(known);
        }
        let patterns = match self.ask_lasting(key.2) {
            Some((lasting, value)) => {
                let summary = lasting.transfer_for(program, (key.0, key.1, value))?;
                let patterns = lasting.summaries.get(summary).certain.clone();
                patterns.into_iter().map(|pattern| self.copy_of(program, pattern)).collect()
            }
            None => self.summariser(program).transfer(key)?,
        };
        Ok(self.summaries.add_transfer(key, Summary::new(&self.mover.parser.terms, patterns)))
    }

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
        if self.searches - self.earlier_searches
            > limits.parser_work.saturating_add(limits.input_nesting.saturating_mul(16)) as u64
        {
            return Err(limits.reached(crate::limits::Limit::ParserWork));
        } else if self.searches.is_multiple_of(4096) {
            self.mover.parser.check_memory()?;
        }
        self.deadline.check()
    }
}
