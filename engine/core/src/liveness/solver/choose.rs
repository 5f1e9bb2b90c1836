//! Picks the goal of a node to take further, and lists the ways to do so.
//!
//! Which goal is picked never changes the outcome, only how soon it is known. The rest of the stack goes before
//! the children that are still to be written, so that they learn what type is wanted of them.

use std::sync::Arc;

use super::Solver;
use super::goals::{Kind, Pending};
use super::graph::Move;
use super::simplify::key_of;
use crate::error::Result;
use crate::lexer::LexerState;
use crate::parser::{Branch, FrameId, Outcome};
use crate::program::{Next, NonterminalId, Operation, Program, TerminalId, Yields};
use crate::term::{Tag, Term, has};

/// One way to take the chosen goal further.
pub(super) enum Choice {
    /// The goal is done.
    Done,
    Move(Move),
    Branch(Branch),
    /// Keep the goal, with two terms unified.
    Bind(Term, Term),
    Replace(Kind),
    /// Run the step as the parser would.
    Perform(Operation),
    /// Drop a goal that cannot be decided.
    Hope,
}

impl Solver<'_> {
    /// The lower, the sooner.
    fn urgency(&mut self, program: &Program, goals: &[Pending], goal: &Pending) -> u32 {
        let is_declared = matches!(goal.kind, Kind::Word(..))
            && self.mentioned(goals, goal.arguments[0], |goal| key_of(goal, &[Operation::Absent, Operation::Hide]));
        // Unfolding a recursive relation on a variable has no end, so a child that will bind it goes first.
        let awaits_child = matches!(goal.kind, Kind::Step(Operation::Relation(relation)) if program.traits.recursive[relation as usize])
            && goals.iter().any(|other| matches!(other.kind, Kind::Generate(_)));
        let (terms, arguments) = (&self.parser.terms, &goal.arguments);
        let is_variable = |&argument: &Term| terms.tag(argument) == Tag::Variable;
        match goal.kind {
            Kind::Row(_) => 0,
            Kind::Generate(nonterminal) => match program.nonterminal(nonterminal).yields {
                Yields::Word => 1,
                Yields::Spelling => 13,
                _ if !self.is_ready(arguments[0]) => 12,
                _ => 9 + u32::from(!terms.is_ground(arguments[1])) + u32::from(is_variable(&arguments[1])),
            },
            Kind::Step(Operation::Lookup) if terms.has_known_keys(arguments[0]) => 2,
            Kind::Word(..) if is_declared => 3,
            Kind::Step(Operation::Replay(_) | Operation::Join | Operation::Spell) => 5,
            Kind::Step(Operation::Relation(relation)) if !program.traits.recursive[relation as usize] => 4,
            Kind::Return(..) => 6,
            Kind::Step(Operation::Fits) => 7,
            Kind::Step(Operation::Relation(_)) => {
                if awaits_child || arguments.iter().all(is_variable) {
                    14
                } else {
                    8
                }
            }
            Kind::Word(..) => 15,
            Kind::Step(Operation::Unify) => 16,
            Kind::Step(_) | Kind::Below => 17,
        }
    }

    /// Whether the keys of the contexts in an input are known.
    fn is_ready(&self, input: Term) -> bool {
        match self.parser.terms.tag(input) {
            Tag::Tuple => self
                .parser
                .terms
                .arguments(input)
                .iter()
                .take(2)
                .all(|&context| self.parser.terms.has_known_keys(context)),
            _ => self.parser.terms.has_known_keys(input),
        }
    }

    pub(super) fn choose(&mut self, program: &Program, goals: &[Pending]) -> Result<Vec<(usize, Choice)>> {
        let mut choices = Vec::new();
        let urgencies: Vec<u32> = goals.iter().map(|goal| self.urgency(program, goals, goal)).collect();
        let Some(position) = (0..goals.len()).min_by_key(|&position| urgencies[position]) else {
            return Ok(vec![(0, Choice::Bind(Term::UNIT, Term::UNIT))]);
        };
        // What a native function proposes comes on top of the ordinary ways, or in their place if it is all there is.
        for goal in goals.iter().filter(|_| urgencies[position] > 6) {
            let Kind::Step(Operation::Native(function)) = goal.kind else { continue };
            let inputs = self.parser.terms.tuple(&goal.arguments[..goal.arguments.len() - 1]);
            if self.parser.terms.has(inputs, has::OPAQUE) {
                continue;
            }
            let proposed = self.parser.propose(program, function, &goal.arguments)?;
            let mut bindings = Vec::new();
            for &candidate in &proposed.0 {
                bindings.push((
                    0,
                    Choice::Bind(inputs, self.parser.work.bindings.import(&mut self.parser.terms, candidate)),
                ));
            }
            if proposed.1 && proposed.0.iter().all(|&candidate| self.parser.terms.is_ground(candidate)) {
                return Ok(bindings);
            }
            choices.append(&mut bindings);
        }
        choices.extend(self.ways(program, goals, &goals[position])?.into_iter().map(|choice| (position, choice)));
        Ok(choices)
    }

    fn ways(&mut self, program: &Program, goals: &[Pending], goal: &Pending) -> Result<Vec<Choice>> {
        let arguments = &goal.arguments[..];
        let branches = |branches: Vec<Branch>| branches.into_iter().map(Choice::Branch).collect();
        Ok(match goal.kind {
            Kind::Row(row) if !self.parser.chart.accepted(row).is_empty() => vec![Choice::Done],
            Kind::Row(row) => {
                let scanners = self.parser.chart.scanners(row).iter().copied().map(Move::Scanner);
                scanners
                    .chain(self.parser.chart.frames(row).iter().copied().map(Move::Frame))
                    .map(Choice::Move)
                    .collect()
            }
            Kind::Generate(nonterminal) => {
                let clauses = self.leaves(program, nonterminal);
                let fitting = clauses.iter().filter(|&&clause| self.might_give(program, clause, arguments[1]));
                fitting.map(|&clause| Choice::Move(Move::Clause(clause))).collect()
            }

            Kind::Return(frame, call) => self.consumers_past_units(program, frame, call),
            Kind::Word(terminal, _) => self.words(program, goals, terminal, arguments[0])?,
            Kind::Below => vec![Choice::Perform(Operation::Fits)],
            Kind::Step(Operation::Fits) => {
                vec![Choice::Replace(Kind::Step(Operation::Unify)), Choice::Replace(Kind::Below)]
            }
            Kind::Step(Operation::Lookup) if self.parser.terms.has_known_keys(arguments[0]) => {
                let mut choices: Vec<Choice> = branches(self.useful_entries(program, goals, arguments));
                choices.extend(self.parser.terms.lookup(arguments[0], Term::UNIT).map(|_| Choice::Hope));
                choices
            }
            Kind::Step(Operation::Relation(relation)) => self
                .parser
                .likely_clauses(program, relation, arguments)
                .into_iter()
                .map(Move::Fact)
                .map(Choice::Move)
                .collect(),
            Kind::Step(operation @ Operation::Replay(_))
                if self.parser.terms.is_ground(arguments[0])
                    && self.is_ready(arguments[1])
                    && !self.parser.terms.has(arguments[1], has::ANONYMOUS) =>
            {
                match self.parser.perform(program, &goal.step(operation), arguments)? {
                    Outcome::Branches(all) => branches(all),
                    Outcome::Holds | Outcome::Fails => Vec::new(),
                }
            }
            Kind::Step(operation @ (Operation::Unify | Operation::Differ)) => vec![Choice::Perform(operation)],
            Kind::Step(_) => vec![Choice::Hope],
        })
    }

    pub(super) fn leaves(&mut self, program: &Program, nonterminal: NonterminalId) -> Arc<[u32]> {
        let leaves = self.graph.leaves.entry(nonterminal).or_insert_with(|| {
            let (mut leaves, mut seen, mut pending) =
                (Vec::new(), rustc_hash::FxHashSet::from_iter([nonterminal]), vec![nonterminal]);
            while let Some(nonterminal) = pending.pop() {
                for &number in &program.nonterminal(nonterminal).clauses {
                    let clause = &program.clauses[number as usize];
                    match program.dot(clause.start).next {
                        Next::Call { nonterminal, .. } if clause.is_unit => {
                            pending.extend(seen.insert(nonterminal).then_some(nonterminal))
                        }
                        _ => leaves.push(number),
                    }
                }
            }
            leaves.into()
        });
        leaves.clone()
    }

    /// The items that take an answer, in place of those that would only hand it on unchanged.
    fn consumers_past_units(&self, program: &Program, frame: FrameId, call: u32) -> Vec<Choice> {
        let (calls, is_ground) = (
            &self.parser.chart.closure_of(frame).calls,
            self.parser.terms.is_ground(self.parser.chart.frame(frame).input),
        );
        let (mut choices, mut reached, mut done) =
            (Vec::new(), smallvec::SmallVec::<[u32; 16]>::from_slice(&[call]), 0);
        while let Some(&call) = reached.get(done) {
            done += 1;
            if self.parser.chart.accepts(frame, call) {
                return vec![Choice::Done];
            }
            for item in self.parser.chart.consumers(frame, call) {
                let keeps_variables = || is_ground || calls[item.call as usize].input == calls[call as usize].input;
                if item.frame != frame || !program.clause_of(item.dot).is_unit || !keeps_variables() {
                    choices.push(Choice::Move(Move::Consumer(item)));
                } else if !reached.contains(&item.call) {
                    reached.push(item.call);
                }
            }
        }
        choices
    }

    /// The entries that a lookup could mean. Where only the name's own terminal cares which name it is, the shortest
    /// few of each type stand for the rest.
    fn useful_entries(&mut self, program: &Program, goals: &[Pending], arguments: &[Term]) -> Vec<Branch> {
        let mut branches = self.parser.matching_entries(arguments);
        let name = self.parser.terms.name_in(arguments[1]);
        let users =
            goals.iter().filter(|goal| self.mentioned(std::slice::from_ref(goal), name, |goal| &goal.arguments));
        let Some(terminal) = (match users.map(|goal| goal.kind).collect::<Vec<_>>()[..] {
            [Kind::Word(terminal, _), _] | [_, Kind::Word(terminal, _)] if !program.traits.prompt_names => {
                Some(terminal)
            }
            _ => None,
        }) else {
            return branches;
        };
        let mut keyed = Vec::new();
        for branch in branches.drain(..) {
            let &[key, found] = self.parser.terms.arguments(branch.equation.1) else { continue };
            let (text, space) = (self.parser.terms.name_in(key), self.parser.terms.arguments(key).first().copied());
            let is_text = self.parser.terms.tag(text) == Tag::Text;
            if !is_text || self.parser.is_word_of(terminal, text).unwrap_or(true) {
                keyed.push((
                    (found, space, (!is_text).then_some(text)),
                    if is_text { self.parser.terms.bytes(text).len() } else { 0 },
                    branch,
                ));
            }
        }
        let rank = |term: Term| self.parser.terms.rank(term);
        keyed.sort_by_key(|&((found, space, stand_in), length, _)| {
            (rank(found), space.map(rank), stand_in.map(rank), length)
        });
        keyed.dedup_by_key(|entry| entry.0);
        keyed.into_iter().map(|entry| entry.2).collect()
    }

    /// Texts that no goal mentions all behave alike, except to a native function.
    fn words(
        &mut self,
        program: &Program,
        goals: &[Pending],
        terminal: TerminalId,
        variable: Term,
    ) -> Result<Vec<Choice>> {
        if let Some(words) = &program.lexicon.terminal(terminal).words {
            return Ok(words.iter().map(|word| Choice::Bind(variable, self.parser.terms.text(word))).collect());
        }
        let (terms, mut texts) = (&self.parser.terms, Vec::new());
        terms.visit(goals.iter().flat_map(|goal| goal.arguments.iter().copied()), |term| {
            texts.extend(matches!(terms.tag(term), Tag::Text | Tag::Opaque).then_some(term));
            terms.tag(term) != Tag::Fixed
        });
        texts.extend(&program.traits.atoms);
        texts.sort_unstable_by_key(|&text| terms.rank(text));
        texts.dedup();
        let (start, known) = (self.parser.lexer.enter(LexerState::START, terminal), texts.iter().copied());
        let known: Vec<Term> = known.filter(|&text| self.parser.terms.tag(text) == Tag::Text).collect();
        texts.extend(
            self.parser.finish_with_new_text(start, b"", known.into_iter()).map(|word| self.parser.terms.text(&word)),
        );
        let mut choices: Vec<Choice> = texts.into_iter().rev().map(|text| Choice::Bind(variable, text)).collect();
        choices.extend(
            goals.iter().any(|goal| matches!(goal.kind, Kind::Step(Operation::Native(_)))).then_some(Choice::Hope),
        );
        Ok(choices)
    }
}
