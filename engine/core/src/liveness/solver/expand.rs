//! Makes a node's alternatives, and works each out when it is needed.

use smallvec::SmallVec;

use super::Solver;
use super::choose::Choice;
use super::goals::{Conjunction, Kind, Pending};
use super::graph::{Alternative, AlternativeId, Body, Move, NodeId};
use crate::error::{ErrorKind, Result};
use crate::index::Span;
use crate::liveness::verdict::Verdict;
use crate::parser::Outcome;
use crate::program::{Operation, Program};
use crate::term::{Term, has};

/// The added weight of looking for a proper subtype, where an equal type would do.
const SUBTYPE_RELUCTANCE: u8 = 6;

impl Solver<'_> {
    /// A node's goals, with the bindings made ready for them.
    fn goals_of(&mut self, node: NodeId) -> SmallVec<[Pending; 4]> {
        let encoded = self.graph.node(node).goals;
        self.parser.terms.refuel();
        self.parser.work.bindings.reset(self.parser.terms.variables(encoded));
        self.parser
            .terms
            .arguments(encoded)
            .iter()
            .zip(0..)
            .map(|(&goal, tag)| Pending::decode(&self.parser.terms, goal, tag))
            .collect()
    }

    /// Runs `work` with variables that stand for what is still to be chosen.
    fn symbolically<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.parser.work.bindings.postponed = Some(Vec::new());
        let outcome = work(self);
        self.parser.work.bindings.postponed = None;
        outcome
    }

    pub(super) fn expand(&mut self, program: &Program, node: NodeId) -> Result<Span> {
        if let Some(known) = self.graph.node(node).alternatives {
            return Ok(known);
        }
        let goals = self.goals_of(node);
        let choices = self.symbolically(|solver| solver.choose(program, &goals));
        let choices = match self.parser.terms.check().and(choices) {
            Err(error) if error.kind() == ErrorKind::Limit => vec![(0, Choice::Hope)],
            other => other?,
        };
        let (first, variables) = (self.graph.alternatives.len(), self.parser.work.bindings.count());
        let whole = goals.iter().map(|goal| self.floor_of(program, goal)).fold(0, u32::saturating_add);
        for (position, choice) in choices {
            let (floor, body) = match choice {
                Choice::Move(step) => {
                    let others = whole.saturating_sub(self.floor_of(program, &goals[position]));
                    (others.saturating_add(self.floor_of_move(program, step)), Body::Unopened(position as u32, step))
                }
                _ => {
                    self.parser.work.bindings.reset(variables);
                    (0, self.work_out(program, &goals, position, choice)?)
                }
            };
            self.graph.alternatives.extend((!matches!(body, Body::Impossible)).then_some(Alternative {
                node,
                floor,
                body,
                ticket: 0,
            }));
        }
        let alternatives = Span::between(first, self.graph.alternatives.len());
        let own = self.graph.node_mut(node);
        (own.alternatives, own.exhausted) = (Some(alternatives), own.exhausted || alternatives.is_empty());
        Ok(alternatives)
    }

    fn floor_of_move(&self, program: &Program, step: Move) -> u32 {
        match step {
            Move::Clause(clause) => program.dot(program.clauses[clause as usize].start).rest,
            Move::Fact(_) => 0,
            Move::Scanner(item) => {
                self.parser.chart.floor(item.frame, item.call).saturating_add(program.dot(item.dot).rest)
            }
            Move::Consumer(item) => {
                self.parser.chart.floor(item.frame, item.call).saturating_add(program.dot(item.dot.next()).rest)
            }
            Move::Frame(frame) => {
                self.parser.chart.floor(frame, 0).saturating_add(
                    program.nonterminal(self.parser.chart.closure_of(frame).calls[0].nonterminal).shortest,
                )
            }
        }
    }

    /// Works an alternative out, and tells whether that was still to be done.
    pub(super) fn open(&mut self, program: &Program, alternative: AlternativeId) -> Result<bool> {
        let Alternative { node, body: Body::Unopened(position, step), .. } = *self.graph.alternative(alternative)
        else {
            return Ok(false);
        };
        let goals = self.goals_of(node);
        self.graph.alternatives[alternative.index()].body =
            self.work_out(program, &goals, position as usize, Choice::Move(step))?;
        Ok(true)
    }

    /// Whether a short search shows that a clause has no well-typed text, in any context.
    pub(in crate::liveness) fn never_holds(&mut self, program: &Program, clause: u32) -> Result<bool> {
        self.graph.clear();
        self.parser.work.bindings.reset(0);
        let arguments = (0..3).map(|_| self.parser.work.bindings.fresh(&mut self.parser.terms)).collect();
        // A second goal that cannot come back keeps a recursive clause from being taken for a useless detour.
        let marker = Pending { kind: Kind::Step(Operation::Unify), arguments: [Term::UNIT; 2][..].into(), tag: 1 };
        let goal = Pending { kind: Kind::Generate(program.clauses[clause as usize].nonterminal), arguments, tag: 0 };
        let Body::Open(open) = self.work_out(program, &[goal, marker], 0, Choice::Move(Move::Clause(clause)))? else {
            return Ok(true);
        };
        // Every clause is asked about, and with an unknown context the goals of a long search grow large.
        let work = program.limits.witness_work.div_ceil(40);
        for position in open.parts.range() {
            if self.decide(program, self.graph.parts[position].node, work, 0)? == Verdict::Dead {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn work_out(&mut self, program: &Program, goals: &[Pending], position: usize, choice: Choice) -> Result<Body> {
        // Goals that wait for each other can pile up, and simplifying is quadratic in them. So a pile counts for more,
        // as does a huge type.
        let before = self.graph.expansions;
        let size = goals
            .iter()
            .flat_map(|goal| &goal.arguments)
            .map(|&term| u64::from(self.parser.terms.size(term)))
            .sum::<u64>();
        self.graph.expansions += 1 + (goals.len() as u64 / 24).pow(2) + size / 512;
        if before / 1024 != self.graph.expansions / 1024 {
            self.parser.check_memory()?;
        }
        let mut all = std::mem::take(&mut self.graph.spare);
        all.reset(goals);
        self.parser.terms.refuel();
        let body = self.symbolically(|solver| {
            let holds = solver.take(program, &mut all, position, choice)? && solver.simplify(program, &mut all)?;
            if holds && !solver.repeats(goals, &all) {
                solver.split(program, goals, &mut all)
            } else {
                Ok(Body::Impossible)
            }
        });
        self.graph.spare = all;
        match self.parser.terms.check().and(body) {
            // A type or a rewrite ran away. That says nothing about whether there is a witness.
            Err(error) if error.kind() == ErrorKind::Limit => {
                self.split(program, &[], &mut Conjunction { unsure: true, ..Conjunction::default() })
            }
            other => other,
        }
    }

    /// Whether a choice that replaced a goal has led to all of the node's goals again, and so only adds to them.
    /// Any solution then contains a shorter one.
    fn repeats(&mut self, goals: &[Pending], all: &Conjunction) -> bool {
        let mut unmatched: SmallVec<[&Pending; 8]> = all.goals.iter().collect();
        let mut replaced = false;
        goals.iter().all(|goal| {
            let arguments =
                unmatched.iter().any(|other| other.kind == goal.kind).then(|| self.parser.resolved(&goal.arguments));
            let twin = unmatched
                .iter()
                .position(|other| other.kind == goal.kind && Some(&other.arguments) == arguments.as_ref());
            twin.map(|twin| replaced |= unmatched.remove(twin).tag != goal.tag && goal.has_text()).is_some()
        }) && replaced
    }

    fn take(&mut self, program: &Program, all: &mut Conjunction, position: usize, choice: Choice) -> Result<bool> {
        if let Choice::Bind(left, right) = choice {
            return Ok(self.parser.unify(left, right));
        }
        let goal = all.take(position);
        let arguments = &goal.arguments[..];
        Ok(match choice {
            Choice::Done | Choice::Bind(..) => true,
            Choice::Move(Move::Clause(clause)) => self.apply_clause(program, all, clause, arguments),
            Choice::Move(Move::Scanner(item)) => self.resume(program, all, item, None),
            Choice::Move(Move::Consumer(item)) => {
                self.resume(program, all, item, Some([arguments[0], arguments[1], arguments[2]]))
            }
            Choice::Move(Move::Frame(frame)) => {
                let (nonterminal, input) =
                    (self.parser.chart.closure_of(frame).calls[0].nonterminal, self.parser.chart.frame(frame).input);
                self.parser.work.bindings.reset(self.parser.terms.variables(input));
                let (images, value) =
                    (self.parser.variables_of(input), self.parser.work.bindings.fresh(&mut self.parser.terms));
                let output = if program.nonterminal(nonterminal).has_output {
                    self.parser.work.bindings.fresh(&mut self.parser.terms)
                } else {
                    Term::UNIT
                };
                all.add(Kind::Generate(nonterminal), &[input, value, output]);
                all.add(Kind::Return(frame, 0), &[images, value, output]);
                true
            }
            Choice::Move(Move::Fact(clause)) => match goal.kind {
                Kind::Step(operation @ Operation::Relation(relation)) => {
                    let clause = &program.relations[relation as usize][clause as usize];
                    self.parser
                        .branch_of(clause, &goal.step(operation), arguments)
                        .is_some_and(|branch| self.take_branch(all, branch))
                }
                _ => false,
            },
            Choice::Branch(branch) => {
                if goal.kind == Kind::Step(Operation::Lookup) {
                    all.found = Some(self.parser.terms.argument(branch.equation.1, 1));
                    // Which of the names that look alike was meant is no longer known.
                    all.unsure |= self.parser.terms.has(self.parser.terms.name_in(arguments[1]), has::ANONYMOUS);
                }
                self.take_branch(all, branch)
            }
            Choice::Replace(kind) => {
                all.add(kind, arguments);
                if kind == Kind::Below {
                    // Had the parser met an unbound variable here, it would have unified it and no more.
                    (all.reluctance, all.unsure) = (SUBTYPE_RELUCTANCE, program.traits.open_types);
                }
                true
            }
            Choice::Perform(operation) => matches!(
                self.as_parsed(|solver| solver.parser.perform(program, &goal.step(operation), arguments))?,
                Outcome::Holds
            ),
            Choice::Hope => {
                all.unsure = true;
                true
            }
        })
    }
}
