//! Liveness: whether a state of the parser can still become a valid text, and how.
//!
//! This is reachability in a pushdown system whose facts are types. What does not depend on the context or on the stack
//! is summarised once (`produce`, `summaries`). Each frame has patterns for the answers that are `wanted`, and a state
//! is dead if no `possible` answer of its own is among those. It is live if a `certain` answer gets to the bottom of the
//! stack. The few states in between get a bounded search (`wide`), and then the `solver`.
//!
//! Every table holds a function of its keys, and every bound counts work as if the tables were empty. So a verdict does
//! not depend on what was asked before. See `docs/architecture.md` for a worked example.

mod analysis;
mod answers;
mod certain;
mod copies;
mod descent;
mod explore;
mod memo;
mod moves;
mod pattern;
mod possible;
mod produce;
mod prospect;
mod questions;
mod realise;
mod solver;
mod state;
mod summaries;
mod verdict;
mod wanted;
mod wide;
mod witness;
mod words;

use std::sync::{Arc, OnceLock};

use analysis::Analysis;
pub(crate) use memo::{Exit, Question, QuestionId};
use memo::{Kind, Wanted};
pub(crate) use pattern::{Instance, Pattern, open_context};
use produce::Productions;
pub(crate) use prospect::{Opening, openings, prospect, prospect_of};
pub(crate) use questions::{Asked, Reply};
pub(crate) use realise::{confirm, lays_out, shortest_continuation};
use solver::{Effort, Precision};
pub(crate) use state::{State, States};
pub(crate) use verdict::{Finding, Verdict};
pub(crate) use witness::{Part, Witness, Witnesses, Word};
pub(crate) use words::is_word;

use crate::error::Result;
use crate::lexer::Lexer;
use crate::limits::Deadline;
use crate::parser::{Parser, RowId};
use crate::program::Program;
use crate::term::Term;

/// A program, with the summaries that all who use it share.
pub(crate) struct Language {
    pub(crate) program: Arc<Program>,
    /// Equal only for programs that differ at most in what their native functions answer.
    pub(crate) identity: Arc<str>,
    productions: OnceLock<Result<Arc<Productions>>>,
}

impl Language {
    pub(crate) fn new(program: Program, identity: String) -> Self {
        Self { program: Arc::new(program), identity: identity.into(), productions: OnceLock::new() }
    }
}

/// How much may go into a state that summaries leave undecided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Depth {
    /// What one of the many questions of a mask can afford.
    Step,
    /// The whole work limit.
    Whole,
}

/// A parser, and what has been worked out about its states.
#[derive(Clone)]
pub(crate) struct Liveness(Analysis);

impl Liveness {
    pub(crate) fn new(language: &Language, parser: Parser) -> Result<Self> {
        let productions =
            language.productions.get_or_init(|| Productions::new(&language.program).map(Arc::new)).clone()?;
        Ok(Self(Analysis::new(parser, productions)))
    }

    /// One for unknown contexts alone. It keeps no native library loaded, since it calls none.
    pub(crate) fn lasting(language: &Language) -> Result<Self> {
        Self::new(language, Parser::new(Arc::new(Program { natives: Vec::new(), ..Program::clone(&language.program) })))
    }

    /// One that leaves to `lasting` all that needs no context, and all [questions](Question).
    pub(crate) fn over(lasting: Self, parser: Parser) -> Self {
        let productions = lasting.0.summaries.productions();
        Self(Analysis { lasting: Some(Box::new(lasting.0)), ..Analysis::new(parser, productions) })
    }

    /// The lasting analysis, and the lexer.
    pub(crate) fn into_lasting(self) -> Option<(Self, Lexer)> {
        Some((Self(*self.0.lasting?), self.0.mover.parser.lexer))
    }

    pub(crate) fn clone_lasting(&self) -> Option<(Self, Lexer)> {
        Some((Self(self.0.lasting.as_deref()?.clone()), self.parser().lexer.clone()))
    }

    /// Runs `work` on the lasting analysis, which has this one's lexer for the while. `terms` are copied there.
    pub(crate) fn in_lasting<T, const N: usize>(
        &mut self,
        terms: [Term; N],
        work: impl FnOnce(&mut Self, [Term; N]) -> T,
    ) -> T {
        let terms = terms.map(|term| self.0.ask_lasting(term).map_or(term, |(_, copy)| copy));
        let Some(lasting) = self.0.lasting.take() else { return work(self, terms) };
        let mut lasting = Self(*lasting);
        std::mem::swap(&mut self.parser_mut().lexer, &mut lasting.parser_mut().lexer);
        let outcome = work(&mut lasting, terms);
        std::mem::swap(&mut self.parser_mut().lexer, &mut lasting.parser_mut().lexer);
        self.0.lasting = Some(Box::new(lasting.0));
        outcome
    }

    /// A pattern of the lasting analysis, in this one's store.
    #[inline]
    pub(crate) fn copy_of(&mut self, pattern: Pattern) -> Pattern {
        let Analysis { lasting, copies, mover, .. } = &mut self.0;
        lasting.as_ref().map_or(pattern, |lasting| copies.pattern(&lasting.mover, mover, pattern))
    }

    #[inline]
    pub(crate) fn parser(&self) -> &Parser {
        &self.0.mover.parser
    }

    #[inline]
    pub(crate) fn parser_mut(&mut self) -> &mut Parser {
        &mut self.0.mover.parser
    }

    #[inline]
    pub(crate) fn witnesses(&self) -> &Witnesses {
        &self.0.mover.witnesses
    }

    pub(crate) fn join(&mut self, first: Witness, second: Witness) -> Witness {
        self.0.mover.witnesses.join(first, second)
    }

    /// Without the lasting analysis.
    pub(crate) fn heap_bytes(&self) -> usize {
        self.0.heap_bytes()
    }

    pub(crate) fn lasting_bytes(&self) -> usize {
        self.0.lasting.as_ref().map_or(0, |lasting| lasting.heap_bytes())
    }

    /// How many states have been searched from, and how many alternatives the solver has worked out.
    pub(crate) fn states_explored(&self) -> u64 {
        self.0.searches + self.0.solver.expansions()
    }

    pub(crate) fn set_deadline(&mut self, deadline: Deadline) {
        self.0.deadline = deadline;
    }

    /// What summaries alone tell of a state.
    #[inline]
    pub(crate) fn glance(&mut self, program: &Program, state: State) -> Result<Finding> {
        Ok(self.0.ask().certain(program, state, Kind::Quick.into())?.finding)
    }

    pub(crate) fn question(&mut self, question: Question) -> QuestionId {
        self.0.questions.intern(question)
    }

    /// Some answer that the state of a question can certainly give.
    #[inline]
    pub(crate) fn first_exit(&mut self, program: &Program, question: QuestionId) -> Result<Option<Exit>> {
        self.0.ask().exit(program, question, Wanted::ANYTHING)
    }

    /// Whether the stack below a frame can go on from an answer.
    #[inline]
    pub(crate) fn wants(&mut self, program: &Program, asked: &mut Asked, answer: Pattern) -> Result<Finding> {
        Ok(self.0.ask().wants(program, asked, answer)?.finding)
    }

    /// The verdict on the state of a question, on top of a frame, as far as that needs no context.
    #[inline]
    pub(crate) fn put(&mut self, program: &Program, question: QuestionId, asked: &mut Asked) -> Result<Reply> {
        self.0.ask().put(program, question, asked)
    }

    /// The same as [`Self::glance`], with more care for the length of the witness and less for time.
    pub(crate) fn economise(&mut self, program: &Program, state: State) -> Result<Finding> {
        let finding = self.0.ask().certain(program, state, Kind::Thrifty.into())?.finding;
        if finding.verdict != Verdict::Undecided || !program.traits.prompt_names {
            return Ok(finding);
        }
        let (row, work) = (state.row(program, self.parser_mut())?, program.limits.witness_work);
        let finding = self.0.solver().finish(
            program,
            row,
            Effort { precision: Precision::Measured, finding: work / 2, shortening: work / 16 },
        )?;
        Ok(if self.parser().chart.is_doubtful(row) { Finding::UNDECIDED } else { finding })
    }

    /// The best verdict on any of `states`. `row` gives one that has just those. Adds to `spent` what that takes when
    /// nothing is known yet.
    fn judge_all(
        &mut self,
        program: &Program,
        states: &[State],
        depth: Depth,
        spent: &mut usize,
        row: impl FnOnce(&mut Parser) -> Result<RowId>,
    ) -> Result<Finding> {
        let mut best = Finding::DEAD;
        for &state in states {
            best = best.or(self.glance(program, state)?);
            if best.is_live() {
                return Ok(best);
            }
        }
        if best.verdict == Verdict::Dead {
            return Ok(best);
        }
        // Where names are checked at once, the solver is quick and seldom fails.
        if !program.traits.prompt_names {
            best = self.search_wide(program, states, depth, spent)?;
        }
        if best.verdict == Verdict::Undecided {
            let row = row(self.parser_mut())?;
            best = self.solve(program, row, depth, spent)?;
        }
        if best.verdict == Verdict::Undecided && program.traits.prompt_names {
            best = self.search_wide(program, states, depth, spent)?;
        }
        Ok(best)
    }

    fn search_wide(&mut self, program: &Program, states: &[State], depth: Depth, spent: &mut usize) -> Result<Finding> {
        let work = program.limits.witness_work / if depth == Depth::Whole { 2 } else { 32 };
        let mut best = Finding::DEAD;
        for &state in states {
            let searched = self.0.ask().wide(program, state, Kind::Wide(work.clamp(16, 1 << 24) as u32).into())?;
            (best, *spent) = (best.or(searched.finding), *spent + searched.spent as usize);
            if best.is_live() {
                break;
            }
        }
        Ok(best)
    }

    fn solve(&mut self, program: &Program, row: RowId, depth: Depth, spent: &mut usize) -> Result<Finding> {
        let (work, is_quick, mut found) =
            (program.limits.witness_work, program.traits.prompt_names, Finding::UNDECIDED);
        let attempts: &[(Precision, usize)] = match depth {
            _ if is_quick => &[(Precision::Bare, work / 8), (Precision::Coarse, work)],
            Depth::Step => &[(Precision::Coarse, work / 32)],
            Depth::Whole => &[(Precision::Coarse, work)],
        };
        for &(precision, finding) in attempts {
            self.0.deadline.check()?;
            found = self.0.solver().finish(program, row, Effort { precision, finding, shortening: 0 })?;
            if found.verdict != Verdict::Undecided {
                *spent += if is_quick { 0 } else { finding / 4 };
                break;
            }
            *spent += finding;
        }
        Ok(if found.is_live() && self.parser().chart.is_doubtful(row) { Finding::UNDECIDED } else { found })
    }

    pub(crate) fn judge(&mut self, program: &Program, state: State, spent: &mut usize) -> Result<Finding> {
        self.judge_all(program, &[state], Depth::Step, spent, |parser| state.row(program, parser))
    }

    /// The verdict on a row, if terminals can always be kept apart. See [`Self::judge_after`].
    pub(crate) fn judge_row(&mut self, program: &Program, row: RowId, depth: Depth) -> Result<Finding> {
        let chart = &self.parser().chart;
        let finding = if chart.accepted(row).is_empty() {
            let states: smallvec::SmallVec<[State; 16]> = State::of_row(self.parser(), row).collect();
            self.judge_all(program, &states, depth, &mut 0, |_| Ok(row))?
        } else {
            Finding::live(Witness::EMPTY)
        };
        Ok(if finding.is_live() && self.parser().chart.is_doubtful(row) { Finding::UNDECIDED } else { finding })
    }

    /// The verdict on a row that the lexer goes on from in the state `between`.
    pub(crate) fn judge_after(
        &mut self,
        program: &Program,
        row: RowId,
        between: crate::lexer::LexerState,
        depth: Depth,
    ) -> Result<Finding> {
        let finding = self.judge_row(program, row, depth)?;
        if !program.lexicon.may_jam
            || finding.verdict == Verdict::Dead
            || finding.is_live() && lays_out(self, program, between, finding.witness)?
        {
            return Ok(finding);
        }
        explore::explore(self, program, row, between, depth)
    }

    /// Witnesses for a row, the shortest first. With [`Depth::Whole`], the solver tries to prove the first the shortest.
    pub(crate) fn short_witnesses(&mut self, program: &Program, row: RowId, depth: Depth) -> Result<Vec<Witness>> {
        let first = self.judge_row(program, row, depth)?;
        let mut found: Vec<Witness> = first.is_live().then_some(first.witness).into_iter().collect();
        let floor = self.parser().chart.row_floor(program, row);
        let is_least =
            |this: &Self, found: &[Witness]| found.iter().any(|&witness| this.witnesses().bytes(witness) <= floor);
        if first.verdict == Verdict::Dead || self.parser().chart.is_doubtful(row) {
            return Ok(found);
        }
        for state in State::of_row(self.parser(), row).collect::<Vec<_>>() {
            if !is_least(self, &found) {
                let own = self.economise(program, state)?;
                found.extend(own.is_live().then_some(own.witness));
            }
        }
        if depth == Depth::Whole && !is_least(self, &found) {
            let work =
                program.limits.witness_work / if program.traits.prompt_names || found.is_empty() { 1 } else { 8 };
            let own = self.0.solver().finish(
                program,
                row,
                Effort { precision: Precision::Measured, finding: work, shortening: work },
            )?;
            found.splice(..0, own.is_live().then_some(own.witness));
        }
        found.sort_by_key(|&witness| self.witnesses().bytes(witness));
        Ok(found)
    }

    /// Whether a short search shows that a clause has no well-typed text, in any context.
    pub(crate) fn never_holds(&mut self, program: &Program, clause: u32) -> Result<bool> {
        self.0.solver().never_holds(program, clause)
    }
}
