//! Decides whether a node has any solution, trying the lightest goals and the shortest texts in turn.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Solver;
use super::graph::{AlternativeId, Body, Graph, NodeId};
use crate::error::Result;
use crate::liveness::verdict::Verdict;
use crate::program::Program;

/// Expansions allowed for each frame on the stack, on top of the work limit: a deep text is not a hard one.
pub(super) const WORK_PER_FRAME: usize = 32;

/// Once a node is known to be undecided at worst, this many more expansions may go into showing that it is live.
const AFTER_HOPE: usize = 128;

/// Bytes beyond a node's least add to an alternative's weight, up to this many, so that first graph are short.
const LONGEST_DETOUR: u32 = 8;

type WeightAndBytes = (u32, u32);

/// One pass over the part of the graph that the root still needs.
#[derive(Default)]
struct Round {
    /// The lightest first, then the shortest, then the newest.
    lightest: BinaryHeap<(Reverse<WeightAndBytes>, AlternativeId, u32)>,
    /// The same alternatives: those that add the fewest bytes to the root's least first, then the newest. A path up a
    /// deep stack gathers goals and grows heavy, so weight alone would try every detour before it.
    straightest: BinaryHeap<(Reverse<u32>, u32, AlternativeId)>,
    /// Counts the entries. Only an alternative's latest is good.
    tickets: u32,
    turn: u32,
    /// Linked lists of the alternatives that wait for each node.
    waiters: Vec<(AlternativeId, Option<u32>)>,
    woken: Vec<AlternativeId>,
    reached: Vec<NodeId>,
    solved_any: bool,
}

impl Graph {
    /// What an alternative shows so far, and the part to work on to show more.
    fn standing(&self, alternative: AlternativeId) -> (Verdict, Option<NodeId>) {
        let Some(is_unsure) = self.open(alternative).map(|open| open.unsure) else { return (Verdict::Dead, None) };
        let (mut shown, mut unknown, mut improvable) =
            (if is_unsure { Verdict::Undecided } else { Verdict::Live }, None, None);
        for part in self.parts_of(alternative) {
            let node = self.node(part.node);
            match node.shown {
                Verdict::Dead if node.exhausted => return (Verdict::Dead, None),
                Verdict::Dead => unknown = unknown.or(Some(part.node)),
                Verdict::Undecided if !part.is_guard => {
                    improvable = improvable.or((!node.exhausted && !is_unsure).then_some(part.node));
                    shown = Verdict::Undecided;
                }
                _ => {}
            }
        }
        if unknown.is_some() { (Verdict::Dead, unknown) } else { (shown, improvable) }
    }

    /// Records what an alternative shows, wakes those that wait for its node, and puts it on the agenda if needed.
    fn review(&mut self, round: &mut Round, alternative: AlternativeId) {
        let (shown, next) = self.standing(alternative);
        let id = self.alternative(alternative).node;
        if shown == Verdict::Live {
            let cost = self.cost_of(alternative);
            let node = self.node_mut(id);
            if node.shown < Verdict::Live {
                (node.best, node.cost) = (alternative, cost);
            }
        }
        if shown > self.node(id).shown {
            round.solved_any = true;
            self.node_mut(id).shown = shown;
            let mut waiter = self.node_mut(id).waiter.take();
            while let Some((woken, next)) = waiter.map(|waiter| round.waiters[waiter as usize]) {
                round.woken.push(woken);
                waiter = next;
            }
        }
        let (node, lower) = (self.node(id), self.lower_of(alternative));
        let weight = match (self.alternative(alternative).body, next) {
            _ if node.shown == Verdict::Live => return,
            (Body::Unopened(..), _) => node.weight,
            (Body::Open(open), Some(next)) => {
                let next = self
                    .parts_of(alternative)
                    .iter()
                    .skip_while(|part| part.node != next)
                    .find(|part| !part.is_guard)
                    .map_or(next, |part| part.node);
                self.node(next).weight
                    + u32::from(open.reluctance)
                    + lower.saturating_sub(node.lower).min(LONGEST_DETOUR) / 2
            }
            _ => return,
        };
        round.tickets += 1;
        round.lightest.push((Reverse((weight, lower)), alternative, round.tickets));
        round.straightest.push((Reverse(self.detour_through(alternative)), round.tickets, alternative));
        self.alternatives[alternative.index()].ticket = round.tickets;
    }

    fn detour_through(&self, alternative: AlternativeId) -> u32 {
        let node = self.node(self.alternative(alternative).node);
        let reluctance =
            self.open(alternative).map_or(0, |open| u32::from(open.reluctance) + 4 * u32::from(open.unsure));
        node.detour.saturating_add(self.lower_of(alternative).saturating_sub(node.lower)).saturating_add(reluctance)
    }

    /// The two orders take turns, and the second has more of them while it needs no detour.
    fn next_alternative(&mut self, round: &mut Round) -> Option<AlternativeId> {
        round.turn += 1;
        let is_straight = round.straightest.peek().is_some_and(|entry| entry.0.0 == 0);
        let by_weight = round.turn.is_multiple_of(8) || !is_straight && !round.turn.is_multiple_of(3);
        loop {
            let (alternative, ticket) = match by_weight {
                true => round.lightest.pop().map(|entry| (entry.1, entry.2))?,
                false => round.straightest.pop().map(|entry| (entry.2, entry.1))?,
            };
            if self.alternative(alternative).ticket == ticket {
                self.alternatives[alternative.index()].ticket = 0;
                return Some(alternative);
            }
        }
    }
}

impl Solver<'_> {
    /// Gives up after about `work` expansions. `depth` is the number of frames on the stack that `root` is about.
    pub(super) fn decide(&mut self, program: &Program, root: NodeId, work: usize, depth: usize) -> Result<Verdict> {
        let limit = u32::try_from(work).unwrap_or(u32::MAX).saturating_add(1);
        let mut allowed = work.saturating_add(depth * WORK_PER_FRAME);
        let (first, mut visits, mut round_length) = (self.graph.expansions, 0, 64);
        // Work that was begun for a node since solved could go on for ever, so rounds start afresh now and then.
        loop {
            let node = self.graph.node(root);
            if node.shown == Verdict::Live || node.exhausted {
                return Ok(node.shown);
            } else if node.gave_up >= limit {
                return Ok(Verdict::Undecided);
            }
            let mut round = Round::default();
            self.graph.round += 1;
            self.reach(program, &mut round, root, 0)?;
            while self.graph.node(root).shown < Verdict::Live
                && (round.reached.len() < round_length || !round.solved_any)
            {
                let spent = ((self.graph.expansions - first) as usize).max((visits + round.reached.len()) / 8);
                if self.graph.node(root).shown == Verdict::Undecided {
                    allowed = allowed.min(spent + AFTER_HOPE);
                }
                if spent >= allowed {
                    self.graph.node_mut(root).gave_up = limit;
                    break;
                }
                let Some(alternative) = self.graph.next_alternative(&mut round) else {
                    round.reached.iter().for_each(|&node| self.graph.node_mut(node).exhausted = true);
                    break;
                };
                self.pursue(program, &mut round, alternative)?;
            }
            (visits, round_length) = (visits + round.reached.len(), round.reached.len() * 4);
        }
    }

    fn pursue(&mut self, program: &Program, round: &mut Round, alternative: AlternativeId) -> Result<()> {
        if self.graph.node(self.graph.alternative(alternative).node).shown == Verdict::Live {
            return Ok(());
        }
        round.woken.push(alternative);
        let (shown, next) =
            if self.open(program, alternative)? { (Verdict::Dead, None) } else { self.graph.standing(alternative) };
        if let Some(next) = next.filter(|_| shown <= self.graph.node(self.graph.alternative(alternative).node).shown) {
            let before = self.graph.node(next).shown;
            round.woken.pop();
            self.reach(program, round, next, self.graph.detour_through(alternative))?;
            if self.graph.node(next).shown > before {
                round.woken.push(alternative);
            } else {
                round.waiters.push((alternative, self.graph.node_mut(next).waiter.replace(round.waiters.len() as u32)));
            }
        }
        while let Some(woken) = round.woken.pop() {
            self.graph.review(round, woken);
        }
        Ok(())
    }

    /// Brings a node into the round, unless it is in it already.
    fn reach(&mut self, program: &Program, round: &mut Round, id: NodeId, detour: u32) -> Result<()> {
        if self.graph.node(id).round == self.graph.round {
            return Ok(());
        }
        let alternatives = self.expand(program, id)?.range().map(AlternativeId::new);
        let (number, graph) = (self.graph.round, &mut self.graph);
        (graph.node_mut(id).round, graph.node_mut(id).waiter) = (number, None);
        graph.node_mut(id).detour = detour;
        round.reached.push(id);
        let solved = alternatives.clone().filter(|&alternative| graph.standing(alternative).0 == Verdict::Live);
        match solved.min_by_key(|&alternative| graph.cost_of(alternative)) {
            Some(cheapest) => graph.review(round, cheapest),
            None => alternatives.for_each(|alternative| graph.review(round, alternative)),
        }
        Ok(())
    }
}
