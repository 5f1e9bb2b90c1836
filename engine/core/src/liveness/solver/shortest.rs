//! Improves a live node's witness until none is shorter, by deepening lower bounds along the most promising way.

use rustc_hash::FxHashSet;

use super::Solver;
use super::exists::WORK_PER_FRAME;
use super::goals::{Kind, Pending};
use super::graph::{AlternativeId, Body, NodeId, Open, Part};
use crate::error::Result;
use crate::index::{Span, deeper};
use crate::liveness::verdict::Verdict;
use crate::program::Program;

/// Visits to nodes that are expanded already cost about this many times less.
const VISITS_PER_EXPANSION: usize = 16;

impl Solver<'_> {
    /// Stops after about `work` expansions, with the shortest witness found by then.
    pub(super) fn shorten(&mut self, program: &Program, root: NodeId, work: usize, depth: usize) -> Result<()> {
        let mut fuel = work.saturating_add(depth * WORK_PER_FRAME).min(1 << 40) * VISITS_PER_EXPANSION;
        // The parts of the present witness go first, so that a hard part does not starve the easy ones.
        let derivation = self.derivation(root);
        for &node in &derivation {
            let cost = self.graph.cost_of(self.graph.node(node).best);
            self.graph.node_mut(node).cost = cost;
            let share = if node == root { fuel } else { (fuel / 8).min(fuel * 4 / derivation.len()) };
            let mut left = share;
            self.tighten(program, node, cost, &mut left)?;
            fuel -= share - left;
        }
        Ok(())
    }

    /// The nodes of a live node's witness that might be improved, each after its parts.
    fn derivation(&self, root: NodeId) -> Vec<NodeId> {
        let (mut order, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![(root, false)]);
        while let Some((node, are_parts_done)) = pending.pop() {
            if are_parts_done {
                order.push(node);
            } else if !self.is_shortest(node) && seen.insert(node) {
                pending.push((node, true));
                pending.extend(self.graph.written_parts(self.graph.node(node).best).map(|part| (part, false)));
            }
        }
        order
    }

    fn is_shortest(&self, node: NodeId) -> bool {
        let node = self.graph.node(node);
        node.shown == Verdict::Live && node.cost <= node.lower
    }

    /// Works on a node until its shortest witness is known, or it is known to have more than `bound` bytes.
    fn tighten(&mut self, program: &Program, node: NodeId, bound: u32, fuel: &mut usize) -> Result<()> {
        self.graph.node_mut(node).on_stack = true;
        let mut outcome = Ok(());
        while outcome.is_ok()
            && *fuel > 0
            && !self.is_shortest(node)
            && self.graph.node(node).lower <= bound.min(u32::MAX - 1)
        {
            outcome = self.tighten_once(program, node, bound, fuel);
        }
        self.graph.node_mut(node).on_stack = false;
        outcome
    }

    /// Raises a node's bound by what its goals cost one by one, which is far cheaper to learn and is shared by
    /// many nodes. Returns whether that passed `bound`.
    fn tighten_relaxed(&mut self, program: &Program, node: NodeId, bound: u32, fuel: &mut usize) -> Result<bool> {
        let parts = self.relaxed(program, node)?;
        let sum = |solver: &Self| {
            parts
                .of(&solver.graph.parts)
                .iter()
                .fold(0_u32, |sum, part| sum.saturating_add(solver.graph.node(part.node).lower))
        };
        for position in parts.range() {
            let part = self.graph.parts[position].node;
            if let Some(slack) = bound.checked_sub(sum(self)).filter(|_| !self.graph.node(part).on_stack) {
                deeper(|| self.tighten(program, part, self.graph.node(part).lower.saturating_add(slack), fuel))?;
            }
        }
        let lower = self.graph.node(node).lower.max(sum(self));
        self.graph.node_mut(node).lower = lower;
        Ok(lower > bound || self.is_shortest(node))
    }

    fn relaxed(&mut self, program: &Program, node: NodeId) -> Result<Span> {
        if let Some(known) = self.graph.node(node).relaxed {
            return Ok(known);
        }
        let goals = self
            .parser
            .terms
            .arguments(self.graph.node(node).goals)
            .iter()
            .map(|&goal| Pending::decode(&self.parser.terms, goal, 0));
        let goals: Vec<Pending> =
            goals.filter(|goal| matches!(goal.kind, Kind::Generate(_) | Kind::Return(..))).collect();
        let mut parts = Vec::new();
        for goal in goals.chunks(1).filter(|_| goals.len() > 1) {
            self.parser.terms.refuel();
            parts.push(Part { node: self.node_for(program, goal)?, is_guard: true });
        }
        let relaxed = Span::append(&mut self.graph.parts, &parts);
        self.graph.node_mut(node).relaxed = Some(relaxed);
        Ok(relaxed)
    }

    fn tighten_once(&mut self, program: &Program, node: NodeId, bound: u32, fuel: &mut usize) -> Result<()> {
        if self.tighten_relaxed(program, node, bound, fuel)? {
            return Ok(());
        }
        *fuel =
            fuel.saturating_sub(if self.graph.node(node).alternatives.is_some() { 1 } else { VISITS_PER_EXPANSION });
        let alternatives = self.expand(program, node)?.range().map(AlternativeId::new);
        let graph = &self.graph;
        let is_possible = |&alternative: &AlternativeId| {
            !matches!(graph.alternative(alternative).body, Body::Impossible | Body::Open(Open { unsure: true, .. }))
                && !graph.parts_of(alternative).iter().any(|part| graph.node(part.node).is_dead())
        };
        let rank = |alternative| {
            (
                graph.lower_of(alternative),
                graph.written_parts(alternative).filter(|&part| !self.is_shortest(part)).count(),
                alternative,
            )
        };
        let best = alternatives.filter(is_possible).map(rank).min();
        let own = self.graph.node_mut(node);
        let Some((least, _, alternative)) = best else {
            own.lower = u32::MAX;
            return Ok(());
        };
        own.lower = own.lower.max(least);
        let lower = own.lower;
        if lower > bound || lower == u32::MAX || self.is_shortest(node) {
            return Ok(());
        }
        if self.open(program, alternative)? {
            *fuel = fuel.saturating_sub(VISITS_PER_EXPANSION);
            return Ok(());
        }
        let open = self.graph.written_parts(alternative).find(|&part| !self.is_shortest(part));
        match open {
            // A way back to a node at no cost is never the only shortest one.
            Some(part) if self.graph.node(part).on_stack => {
                self.graph.alternatives[alternative.index()].floor = least + 1
            }
            Some(part) => {
                let share = self.graph.node(part).lower + (lower - least);
                deeper(|| self.tighten(program, part, share, fuel))?;
            }
            None => {
                let cost = self.graph.cost_of(alternative);
                let own = self.graph.node_mut(node);
                if own.shown < Verdict::Live || cost < own.cost {
                    (own.shown, own.best, own.cost) = (Verdict::Live, alternative, cost);
                }
                own.lower = own.lower.max(own.cost);
            }
        }
        Ok(())
    }
}
