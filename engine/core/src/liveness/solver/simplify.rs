//! Takes every goal as far as it goes without a choice.
//!
//! Here a variable may stand for something that a later choice will fill in. So a step is only run once its outcome
//! no longer depends on that; until then it waits.

use super::Solver;
use super::goals::{Conjunction, Kind, Pending};
use super::shape::Anonymous;
use crate::error::Result;
use crate::parser::{Branch, NativeResult, Outcome};
use crate::program::{Next, NonterminalId, Operation, Program, Role, TerminalId};
use crate::term::{Tag, Term, has};

/// How many goals with a single alternative one simplification unfolds. A small grammar can have huge texts.
const MOST_UNFOLDINGS: usize = 12;

/// The bytes charged for the text that is still being read, so that a witness avoids repeating it if it can.
const OPAQUE_BYTES: usize = 4;

#[derive(PartialEq, Eq)]
enum Progress {
    Waits,
    /// The goal is gone, perhaps for others in its place.
    Made,
    Fails,
}

impl From<bool> for Progress {
    fn from(holds: bool) -> Self {
        if holds { Self::Made } else { Self::Fails }
    }
}

impl Solver<'_> {
    /// Returns whether the goals might still hold. If so, their arguments are left resolved.
    pub(super) fn simplify(&mut self, program: &Program, all: &mut Conjunction) -> Result<bool> {
        let mut unfoldings = MOST_UNFOLDINGS;
        loop {
            let (mut position, mark, mut changed) = (0, self.parser.work.bindings.mark(), false);
            all.position = all.goals.len();
            for (left, right) in
                self.parser.work.bindings.postponed.iter_mut().flat_map(|equations| equations.drain(..))
            {
                all.add(Kind::Step(Operation::Unify), &[left, right]);
            }
            while position < all.goals.len() {
                let mut goal = all.take(position);
                goal.arguments.iter_mut().for_each(|argument| {
                    *argument = self.parser.work.bindings.resolve(&mut self.parser.terms, *argument)
                });
                match self.reduce(program, all, &goal, &mut unfoldings)? {
                    Progress::Fails => return Ok(false),
                    Progress::Made => changed = true,
                    Progress::Waits => {
                        all.goals.insert(position, goal);
                        position += 1;
                    }
                }
                self.parser.terms.check()?;
            }
            if !changed && mark == self.parser.work.bindings.mark() {
                return Ok(true);
            }
        }
    }

    fn reduce(
        &mut self,
        program: &Program,
        all: &mut Conjunction,
        goal: &Pending,
        unfoldings: &mut usize,
    ) -> Result<Progress> {
        let arguments = &goal.arguments[..];
        let mut may_unfold = || unfoldings.checked_sub(1).map(|fewer| *unfoldings = fewer).is_some();
        Ok(match goal.kind {
            Kind::Generate(nonterminal) => match self.only_clause(program, nonterminal, arguments[1]) {
                Err(0) => Progress::Fails,
                Ok(clause) if may_unfold() => self.apply_clause(program, all, clause, arguments).into(),
                _ => Progress::Waits,
            },
            Kind::Return(frame, call) if self.parser.chart.accepts(frame, call) => Progress::Made,
            Kind::Return(frame, call) => {
                match (self.parser.chart.consumer(frame, call, 0), self.parser.chart.consumer(frame, call, 1)) {
                    (Some(only), None) if call != 0 && may_unfold() => {
                        self.resume(program, all, only, Some([arguments[0], arguments[1], arguments[2]])).into()
                    }
                    _ => Progress::Waits,
                }
            }
            Kind::Row(_) => Progress::Waits,
            Kind::Word(terminal, role) => self.reduce_word(program, all, terminal, role, arguments[0])?,
            Kind::Below => self.reduce_below(all, arguments[0], arguments[1]),
            Kind::Step(operation) => self.reduce_step(program, all, goal, operation)?,
        })
    }

    /// The one clause that might give `value`, or else how many might, up to 2.
    fn only_clause(&self, program: &Program, nonterminal: NonterminalId, value: Term) -> Result<u32, usize> {
        let mut fitting =
            program.nonterminal(nonterminal).clauses.iter().filter(|&&clause| self.might_give(program, clause, value));
        match (fitting.next(), fitting.next()) {
            (Some(&only), None) => Ok(only),
            (first, _) => Err(2 * usize::from(first.is_some())),
        }
    }

    pub(super) fn might_give(&self, program: &Program, clause: u32, wanted: Term) -> bool {
        let end = program.dots_of(&program.clauses[clause as usize]).last().map(|dot| dot.next);
        matches!(end, Some(Next::End { value, .. }) if !self.parser.terms.clash(value, wanted))
    }

    /// Whether a goal that `which` picks out has the variable `variable` in an argument.
    pub(super) fn mentioned(&mut self, all: &[Pending], variable: Term, which: impl Fn(&Pending) -> &[Term]) -> bool {
        let (number, mut found) = (self.parser.terms.payload(variable), false);
        for &argument in all.iter().flat_map(which) {
            let argument = self.parser.work.bindings.resolve(&mut self.parser.terms, argument);
            self.parser.terms.each_variable(argument, &mut |other| found |= other == number);
        }
        found
    }

    fn reduce_word(
        &mut self,
        program: &Program,
        all: &mut Conjunction,
        terminal: TerminalId,
        role: Role,
        mut text: Term,
    ) -> Result<Progress> {
        let written = program.lexicon.terminal(terminal);
        if self.parser.terms.tag(text) == Tag::Variable {
            let invents = role == Role::Name && written.words.is_none();
            let is_declared = invents
                && self.mentioned(&all.goals, text, |goal| key_of(goal, &[Operation::Absent, Operation::Hide]))
                && !self.mentioned(&all.goals, text, |goal| key_of(goal, &[Operation::Lookup]));
            if !is_declared && !written.is_literal && self.mentioned(&all.goals, text, |goal| &goal.arguments) {
                return Ok(Progress::Waits);
            }
            let chosen =
                if invents { self.invent_name(program, terminal) } else { self.parser.terms.text(&written.example) };
            self.parser.unify(text, chosen);
            (text, all.found) = (chosen, None);
        }
        let payload = self.parser.terms.payload(text);
        let (matches, bytes) = match self.parser.terms.tag(text) {
            Tag::Text => (self.parser.is_word_of(terminal, text)?, self.parser.terms.bytes(text).len()),
            Tag::Anonymous => {
                let name = Anonymous::of(payload);
                // A name that some other search has made up has no class, and is never used.
                (
                    self.shapes.classes.get(&name.class).is_some_and(|class| class.contains(&terminal)),
                    name.length as usize,
                )
            }
            Tag::Opaque => {
                let class = self.class_of_terminal(program, TerminalId(payload));
                (self.shapes.classes[&class].contains(&terminal), OPAQUE_BYTES.max(written.example.len()))
            }
            _ => (false, 0),
        };
        all.write(terminal, text, bytes, self.parser.terms.tag(text) != Tag::Text);
        Ok(matches.into())
    }

    fn reduce_below(&mut self, all: &mut Conjunction, found: Term, expected: Term) -> Progress {
        let terms = &self.parser.terms;
        let is_plain = |term: Term| matches!(terms.tag(term), Tag::Atom | Tag::Constructor) && !terms.is_unstable(term);
        match (terms.tag(found), terms.tag(expected)) {
            _ if found == expected => Progress::Fails,
            (Tag::Bottom, _) | (_, Tag::Top) => Progress::Made,
            _ if terms.is_ground(found) && terms.is_ground(expected) => self
                .as_parsed(|solver| solver.parser.work.bindings.fits(&mut solver.parser.terms, found, expected))
                .into(),
            (Tag::Arrow, Tag::Arrow) if !terms.has_rewrites() => {
                all.add(Kind::Step(Operation::Fits), &[terms.argument(expected, 0), terms.argument(found, 0)]);
                all.add(Kind::Step(Operation::Fits), &[terms.argument(found, 1), terms.argument(expected, 1)]);
                Progress::Made
            }
            (Tag::Variable, _) if is_plain(expected) => self.parser.unify(found, Term::BOTTOM).into(),
            (Tag::Arrow | Tag::Atom | Tag::Top, _) if is_plain(expected) => Progress::Fails,
            (Tag::Atom | Tag::Top, Tag::Arrow | Tag::Bottom) | (_, Tag::Bottom) if terms.tag(found) != Tag::Union => {
                Progress::Fails
            }
            _ => Progress::Waits,
        }
    }

    /// Runs `step` as the parser would, taking each variable to be unbound for good.
    pub(super) fn as_parsed<T>(&mut self, step: impl FnOnce(&mut Self) -> T) -> T {
        let postponed = self.parser.work.bindings.postponed.take();
        let outcome = step(self);
        self.parser.work.bindings.postponed = postponed;
        outcome
    }

    fn reduce_unify(&mut self, left: Term, right: Term) -> Progress {
        let terms = &self.parser.terms;
        let lacks_member = |union: Term, whole: Term| {
            terms.is_ground(whole)
                && terms
                    .members(&union)
                    .iter()
                    .any(|member| terms.is_ground(*member) && !terms.members(&whole).contains(member))
        };
        if !terms.has_rewrites() && (lacks_member(left, right) || lacks_member(right, left)) {
            return Progress::Fails;
        }
        let before = self.parser.work.bindings.postponed.as_ref().map_or(0, Vec::len);
        let holds = self.parser.unify(left, right);
        match &mut self.parser.work.bindings.postponed {
            Some(postponed) if holds && postponed[before..] == [(left, right)] => {
                postponed.pop();
                Progress::Waits
            }
            _ => holds.into(),
        }
    }

    fn reduce_step(
        &mut self,
        program: &Program,
        all: &mut Conjunction,
        goal: &Pending,
        operation: Operation,
    ) -> Result<Progress> {
        let (terms, arguments) = (&self.parser.terms, &goal.arguments[..]);
        let is_ready = match operation {
            Operation::Fits if arguments[0] == arguments[1] => return Ok(Progress::Made),
            Operation::Fits if terms.is_ground(arguments[0]) && terms.is_ground(arguments[1]) => true,
            Operation::Fits if self.meets_subtyping(program, all, goal) => false,
            Operation::Fits | Operation::Unify => return Ok(self.reduce_unify(arguments[0], arguments[1])),
            Operation::Differ => {
                arguments[0] == arguments[1]
                    || !self.parser.work.bindings.unifiable(&mut self.parser.terms, arguments[0], arguments[1])
            }
            // A name that the search invents is new by construction, and so was one that lost its text.
            Operation::Absent if terms.tag(terms.name_in(arguments[1])) == Tag::Anonymous => return Ok(Progress::Made),
            Operation::Hide if terms.tag(terms.name_in(arguments[1])) == Tag::Anonymous => {
                return Ok(self.parser.unify(arguments[0], arguments[2]).into());
            }
            Operation::Lookup | Operation::Absent | Operation::Hide => {
                let is_exact = terms.is_ground(arguments[1]) && !terms.has(arguments[1], has::ANONYMOUS);
                is_exact && (terms.has_known_keys(arguments[0]) || terms.lookup(arguments[0], arguments[1]).is_some())
            }
            Operation::Specialise | Operation::Instantiate | Operation::Generalise => {
                return Ok(self.reduce_polymorphism(all, operation, arguments));
            }
            Operation::Join | Operation::Spell => {
                terms.is_ground(arguments[0]) && !terms.has(arguments[0], has::OPAQUE)
            }
            Operation::Replay(_) => false,
            Operation::Relation(relation) => {
                let (clauses, likely) =
                    (&program.relations[relation as usize], self.parser.likely_clauses(program, relation, arguments));
                let mut branches = self.parser.branches_of(clauses, &likely, &goal.step(operation), arguments, 2);
                return Ok(match branches.len() {
                    0 => Progress::Fails,
                    1 => self.take_branch(all, branches.swap_remove(0)).into(),
                    _ => Progress::Waits,
                });
            }
            Operation::Native(function) => return self.reduce_native(program, all, function, arguments),
        };
        if !is_ready {
            return Ok(Progress::Waits);
        }
        // A result may still meet a type that is not settled, so only judgements are run as the parser would.
        let perform = |solver: &mut Self| solver.parser.perform(program, &goal.step(operation), arguments);
        let outcome = if operation == Operation::Fits { self.as_parsed(perform) } else { perform(self) };
        Ok(matches!(outcome?, Outcome::Holds).into())
    }

    pub(super) fn take_branch(&mut self, all: &mut Conjunction, branch: Branch) -> bool {
        branch.goals.iter().for_each(|goal| all.add(Kind::Step(goal.operation), &goal.arguments));
        self.parser.unify(branch.equation.0, branch.equation.1)
    }

    fn meets_subtyping(&self, program: &Program, all: &Conjunction, goal: &Pending) -> bool {
        let mut arguments = all.goals.iter().chain([goal]).flat_map(|goal| &goal.arguments);
        program.traits.subtyping || arguments.any(|&argument| self.parser.terms.has(argument, has::SUBTYPING))
    }

    fn reduce_native(
        &mut self,
        program: &Program,
        all: &mut Conjunction,
        function: u32,
        arguments: &[Term],
    ) -> Result<Progress> {
        let (inputs, result) = arguments.split_at(arguments.len() - 1);
        Ok(match self.parser.call_native(program, function, arguments)? {
            NativeResult::Fails(_) => Progress::Fails,
            NativeResult::Holds(found) => {
                let found = self.parser.work.bindings.import(&mut self.parser.terms, found);
                self.parser.unify(found, result[0]).into()
            }
            NativeResult::Undecided if inputs.iter().any(|&input| !self.parser.terms.is_ground(input)) => {
                let inputs = self.parser.terms.tuple(inputs);
                if self.parser.terms.has(inputs, has::OPAQUE) {
                    return Ok(Progress::Waits);
                }
                // If the function holds for one list of arguments at most, there is nothing to choose.
                let proposed = self.parser.propose(program, function, arguments)?;
                match (&proposed.0[..], proposed.1) {
                    ([], true) => Progress::Fails,
                    (&[only], true) if self.parser.terms.is_ground(only) && !self.parser.unify(inputs, only) => {
                        Progress::Fails
                    }
                    _ => Progress::Waits,
                }
            }
            NativeResult::Undecided => {
                all.unsure = true;
                self.parser.awaits_text(program, function, arguments)?.into()
            }
        })
    }

    /// Variables that a child still to be written may bind are kept; only the others are made fresh or general.
    fn reduce_polymorphism(&mut self, all: &mut Conjunction, operation: Operation, arguments: &[Term]) -> Progress {
        let (subject, result) = (arguments[arguments.len() - 2], arguments[arguments.len() - 1]);
        let is_awaited = self.parser.terms.tag(subject) == Tag::Variable
            && self.mentioned(&all.goals, subject, |goal| {
                if goal.kind == Kind::Step(Operation::Lookup) { &goal.arguments[2..] } else { &[] }
            });
        if is_awaited {
            return Progress::Waits;
        }
        let unsettled = all.goals.iter().flat_map(|goal| match goal.kind {
            Kind::Generate(_) => &goal.arguments[1..2],
            Kind::Step(_) | Kind::Below | Kind::Word(..) => &goal.arguments[..],
            Kind::Row(_) | Kind::Return(..) => &[],
        });
        let mut kept: Vec<Term> =
            unsettled.copied().filter(|&argument| !self.parser.terms.is_ground(argument)).collect();
        kept.extend((operation == Operation::Generalise).then_some(arguments[0]));
        let is_matched = |goal: &Pending| {
            matches!(goal.kind, Kind::Step(Operation::Unify | Operation::Fits)) && goal.arguments.contains(&result)
        };
        let is_inspected = self.parser.terms.tag(result) != Tag::Variable
            || all.goals.iter().any(is_matched)
            || self.mentioned(&all.goals, result, |goal| match goal.kind {
                Kind::Step(Operation::Relation(_) | Operation::Native(_) | Operation::Differ) => &goal.arguments,
                _ => &[],
            });
        let (bindings, terms) = (&mut self.parser.work.bindings, &mut self.parser.terms);
        let mut found = subject;
        if operation == Operation::Generalise || operation == Operation::Instantiate && !terms.has(subject, has::BOUND)
        {
            let kept = terms.tuple(&kept);
            found = bindings.generalise(terms, kept, subject);
        }
        if operation != Operation::Generalise {
            found = bindings.instantiate(terms, found, false);
        } else if is_inspected && found != bindings.generalise(terms, arguments[0], subject) {
            // A name loses nothing by a type that is too special, but a test of that type could go either way.
            all.unsure = true;
            return Progress::Made;
        }
        self.parser.unify(found, result).into()
    }
}

/// The key of a goal that is one of `operations`.
pub(super) fn key_of<'a>(goal: &'a Pending, operations: &[Operation]) -> &'a [Term] {
    if matches!(goal.kind, Kind::Step(operation) if operations.contains(&operation)) {
        &goal.arguments[1..2]
    } else {
        &[]
    }
}
