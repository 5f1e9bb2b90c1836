//! Stores an alternative: splits its goals into independent nodes, in canonical form.

use smallvec::SmallVec;

use super::Solver;
use super::goals::{Conjunction, Kind, Pending, Piece};
use super::graph::{Body, Node, NodeId, Open, Part};
use crate::error::Result;
use crate::index::{Span, deeper};
use crate::program::Program;
use crate::term::{Arguments, Renumbering, Tag, Term, Terms};

/// A growing type gets a guard each time that it passes a multiple of this depth.
const GUARD_STEP: u16 = 3;

type Group = SmallVec<[Pending; 4]>;

impl Solver<'_> {
    /// The alternative that `all` makes for a node whose own goals are `parent`.
    pub(super) fn split(&mut self, program: &Program, parent: &[Pending], all: &mut Conjunction) -> Result<Body> {
        for goal in &mut all.goals {
            goal.arguments.iter_mut().for_each(|argument| *argument = self.sort_contexts(program, *argument));
        }
        let groups = self.connected(&mut all.goals);
        let mut parts: SmallVec<[Part; 4]> = SmallVec::new();
        let mut places: SmallVec<[(u32, Piece); 8]> = SmallVec::new();
        for group in &groups {
            if let Some(guard) = self.guard(parent, group) {
                parts.push(Part { node: self.node_for(program, &[guard])?, is_guard: true });
            }
            let part = parts.len() as u32;
            places.extend(group.iter().zip(0..).map(|(pending, goal)| (pending.tag, Piece::Goal { part, goal })));
            parts.push(Part { node: self.node_for(program, group)?, is_guard: false });
            if parts.iter().any(|part| self.graph.node(part.node).is_dead()) {
                return Ok(Body::Impossible);
            }
        }
        let scripts = &mut self.graph.scripts;
        let first = scripts.len();
        for goal in parent.iter().filter(|goal| goal.has_text()) {
            let mut pending: SmallVec<[Piece; 16]> = smallvec::smallvec![Piece::Tag(goal.tag)];
            while let Some(piece) = pending.pop() {
                match piece {
                    Piece::Tag(tag) => match places.iter().find(|place| place.0 == tag) {
                        Some(&(_, place)) => scripts.push((goal.tag, place)),
                        None => {
                            pending.extend(all.script.iter().rev().filter(|entry| entry.0 == tag).map(|entry| entry.1))
                        }
                    },
                    _ => scripts.push((goal.tag, piece)),
                }
            }
        }
        let (script, parts) = (Span::between(first, scripts.len()), Span::append(&mut self.graph.parts, &parts));
        let Conjunction { cost, unsure, reluctance, .. } = *all;
        Ok(Body::Open(Open { cost, unsure, reluctance, parts, script }))
    }

    /// Groups the goals by shared variables. The group with the rest of the stack comes first: it fails soonest.
    fn connected(&self, goals: &mut Vec<Pending>) -> SmallVec<[Group; 3]> {
        fn root(leaders: &[usize], mut goal: usize) -> usize {
            while leaders[goal] != goal {
                goal = leaders[goal];
            }
            goal
        }
        let mut leaders: SmallVec<[usize; 16]> = (0..goals.len()).collect();
        let mut users: SmallVec<[Option<usize>; 32]> =
            smallvec::smallvec![None; self.parser.work.bindings.count() as usize];
        for (position, goal) in goals.iter().enumerate() {
            for &argument in &goal.arguments {
                self.parser.terms.each_variable(argument, &mut |variable| {
                    let (one, other) =
                        (root(&leaders, *users[variable as usize].get_or_insert(position)), root(&leaders, position));
                    leaders[one.max(other)] = one.min(other);
                });
            }
        }
        let mut groups: SmallVec<[Group; 3]> = SmallVec::new();
        let mut numbers: SmallVec<[usize; 16]> = SmallVec::new();
        for (position, goal) in goals.drain(..).enumerate() {
            numbers.push(numbers.get(root(&leaders, position)).copied().unwrap_or(groups.len()));
            if numbers[position] == groups.len() {
                groups.push(Group::new());
            }
            let group = &mut groups[numbers[position]];
            if goal.has_text()
                || !group.iter().any(|other| other.kind == goal.kind && other.arguments == goal.arguments)
            {
                group.push(goal);
            }
        }
        groups.sort_by_key(|group| !group.iter().any(|goal| matches!(goal.kind, Kind::Return(..))));
        groups
    }

    /// A weaker form of a group that has outgrown its parent: one goal alone, with its type cut short. If that is
    /// dead so is the group, and there are only finitely many such forms, so endless growth comes to an end.
    fn guard(&mut self, parent: &[Pending], group: &[Pending]) -> Option<Pending> {
        let depth = |goal: &Pending| {
            if matches!(goal.kind, Kind::Generate(_) | Kind::Return(..)) {
                self.parser.terms.depth(goal.arguments[1])
            } else {
                0
            }
        };
        let returns = |goal: &&Pending| matches!(goal.kind, Kind::Return(..));
        let earlier = parent.iter().map(depth).max().filter(|_| !matches!(parent[0].kind, Kind::Row(_)))?;
        let grown = group.iter().rfind(|goal| depth(goal) / GUARD_STEP > earlier / GUARD_STEP);
        let crowded = group.iter().find(returns).filter(|_| group.len() > parent.len().max(2));
        let (mut guard, cut) =
            grown.map(|goal| (goal.clone(), depth(goal) - 1)).or_else(|| Some((crowded?.clone(), GUARD_STEP - 1)))?;
        guard.arguments[1] = self.cut(guard.arguments[1], cut);
        if guard.arguments[2] != Term::UNIT {
            guard.arguments[2] = self.parser.work.bindings.fresh(&mut self.parser.terms);
        }
        Some(guard)
    }

    /// `term` with variables for whatever lies deeper than `depth`.
    fn cut(&mut self, term: Term, depth: u16) -> Term {
        if self.parser.terms.depth(term) <= depth {
            return term;
        }
        if depth == 0 || self.parser.terms.tag(term) == Tag::Union || self.parser.terms.has_rewrites() {
            return self.parser.work.bindings.fresh(&mut self.parser.terms);
        }
        let mut arguments = Arguments::from_slice(self.parser.terms.arguments(term));
        arguments.iter_mut().for_each(|argument| *argument = deeper(|| self.cut(*argument, depth - 1)));
        self.parser.terms.make(self.parser.terms.tag(term), self.parser.terms.payload(term), &arguments)
    }

    /// The fewest bytes that a goal takes, going by syntax alone.
    pub(super) fn floor_of(&self, program: &Program, goal: &Pending) -> u32 {
        match goal.kind {
            Kind::Row(row) => self.parser.chart.row_floor(program, row),
            Kind::Generate(nonterminal) => program.nonterminal(nonterminal).shortest,
            Kind::Word(terminal, _) => program.lexicon.terminal(terminal).example.len() as u32,
            Kind::Return(frame, call) => self.parser.chart.floor(frame, call),
            Kind::Below | Kind::Step(_) => 0,
        }
    }

    pub(super) fn node_for(&mut self, program: &Program, goals: &[Pending]) -> Result<NodeId> {
        let (mut numbering, mut canonical) = (Renumbering::default(), Group::from(goals));
        canonical
            .iter_mut()
            .flat_map(|goal| &mut goal.arguments)
            .for_each(|argument| *argument = numbering.apply(&mut self.parser.terms, *argument));
        let encoded: Arguments = canonical.iter().map(|goal| goal.encode(&mut self.parser.terms)).collect();
        let encoded = self.parser.terms.tuple(&encoded);
        if let Some(&known) = self.graph.numbers.get(&encoded) {
            return Ok(known);
        }
        self.parser.terms.check()?;
        let lower = canonical.iter().map(|goal| self.floor_of(program, goal)).fold(0, u32::saturating_add);
        let weight = canonical
            .iter()
            .map(|goal| 2 + goal.arguments.iter().map(|&argument| weight(&self.parser.terms, argument)).sum::<u32>())
            .sum();
        let node = NodeId::new(self.graph.nodes.len());
        let exhausted = self.is_refuted(program, &canonical);
        let lower = if exhausted { u32::MAX } else { lower };
        self.graph.nodes.push(Node { goals: encoded, weight, lower, exhausted, ..Node::default() });
        self.graph.numbers.insert(encoded, node);
        Ok(node)
    }
}

/// What is settled weighs little, so that a large type that the text asks for is not kept waiting by guesses.
fn weight(terms: &Terms, term: Term) -> u32 {
    if terms.is_ground(term) {
        return terms.size(term) / 4;
    }
    deeper(|| terms.arguments(term).iter().map(|&argument| weight(terms, argument)).fold(1, u32::saturating_add))
        .min(1 << 20)
}
