//! The AND-OR graph of one search. Costs are bytes of terminals.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::goals::{Conjunction, Piece};
use crate::index::{Span, index, map_bytes, vector_bytes};
use crate::liveness::verdict::Verdict;
use crate::parser::{FrameId, Item};
use crate::program::NonterminalId;
use crate::term::Term;

index! {
    /// A canonical set of goals.
    NodeId
}
index! {
    /// One way to take a node further.
    AlternativeId
}

#[derive(Clone, Debug, Default)]
pub(super) struct Node {
    /// The tuple of its goals.
    pub(super) goals: Term,
    /// How far from simple it is. Light nodes are tried first, and there are finitely many below any weight.
    pub(super) weight: u32,
    pub(super) alternatives: Option<Span>,
    /// The best that has been shown so far; `Dead` until something has.
    pub(super) shown: Verdict,
    /// Whether nothing better can be shown.
    pub(super) exhausted: bool,
    /// If a search from here reached its work limit: the greatest such limit, plus one.
    pub(super) gave_up: u32,
    /// Once it is live: the cheapest known alternative, and a bound on its cost.
    pub(super) best: AlternativeId,
    pub(super) cost: u32,
    /// No text has fewer bytes.
    pub(super) lower: u32,
    pub(super) on_stack: bool,
    /// For several goals with text, once needed: each on its own. Together they cost no more than this node.
    pub(super) relaxed: Option<Span>,
    /// The latest round of a search that reached it, and in that round the first alternative waiting for it.
    pub(super) round: u32,
    pub(super) waiter: Option<u32>,
    /// In that round, the bytes that the way to it added to the root's least.
    pub(super) detour: u32,
}

impl Node {
    pub(super) fn is_dead(&self) -> bool {
        self.exhausted && self.shown == Verdict::Dead
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub(super) node: NodeId,
    /// A weaker form of the next part. It adds no text, and need only not be dead.
    pub(super) is_guard: bool,
}

/// A way to take a goal further that needs no more than this to describe it.
#[derive(Clone, Copy, Debug)]
pub(super) enum Move {
    Clause(u32),
    Scanner(Item),
    Frame(FrameId),
    Consumer(Item),
    /// This clause of the goal's relation.
    Fact(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Body {
    /// Most alternatives are never needed, so they are only worked out on demand: this move, on the goal at this
    /// position.
    Unopened(u32, Move),
    Impossible,
    Open(Open),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Open {
    /// Of the terminals that it writes itself.
    pub(super) cost: u32,
    /// Whether it drops a goal that it cannot decide, and so can only show that the node might be live.
    pub(super) unsure: bool,
    /// Added to the weight of its parts.
    pub(super) reluctance: u8,
    pub(super) parts: Span,
    /// What each of the node's goals becomes, in text order.
    pub(super) script: Span,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Alternative {
    pub(super) node: NodeId,
    /// No text through it has fewer bytes, whatever its parts say.
    pub(super) floor: u32,
    pub(super) body: Body,
    /// Its entry on the agenda of a search, or 0.
    pub(super) ticket: u32,
}

#[derive(Clone, Default)]
pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
    pub(super) numbers: FxHashMap<Term, NodeId>,
    pub(super) alternatives: Vec<Alternative>,
    pub(super) parts: Vec<Part>,
    pub(super) scripts: Vec<(u32, Piece)>,
    pub(super) round: u32,
    /// The clauses that a nonterminal leads to, past those that only stand for another nonterminal.
    pub(super) leaves: FxHashMap<NonterminalId, Arc<[u32]>>,
    pub(super) spare: Conjunction,
    /// How many alternatives have been worked out.
    pub(super) expansions: u64,
}

impl Graph {
    pub(super) fn heap_bytes(&self) -> usize {
        let lists = vector_bytes(&self.nodes) + vector_bytes(&self.alternatives) + vector_bytes(&self.parts);
        lists + vector_bytes(&self.scripts) + map_bytes(&self.numbers) + 3 * map_bytes(&self.leaves)
    }

    /// Forgets all nodes, so that the next search owes nothing to the last.
    pub(super) fn clear(&mut self) {
        self.nodes.clear();
        self.numbers.clear();
        self.alternatives.clear();
        self.parts.clear();
        self.scripts.clear();
        self.round = 0;
    }

    #[inline]
    pub(super) fn node(&self, node: NodeId) -> &Node {
        &self.nodes[node.index()]
    }

    #[inline]
    pub(super) fn node_mut(&mut self, node: NodeId) -> &mut Node {
        &mut self.nodes[node.index()]
    }

    pub(super) fn alternative(&self, alternative: AlternativeId) -> &Alternative {
        &self.alternatives[alternative.index()]
    }

    pub(super) fn open(&self, alternative: AlternativeId) -> Option<&Open> {
        if let Body::Open(open) = &self.alternative(alternative).body { Some(open) } else { None }
    }

    pub(super) fn parts_of(&self, alternative: AlternativeId) -> &[Part] {
        self.open(alternative).map_or(&[], |open| open.parts.of(&self.parts))
    }

    /// The parts that add text.
    pub(super) fn written_parts(&self, alternative: AlternativeId) -> impl Iterator<Item = NodeId> {
        self.parts_of(alternative).iter().filter(|part| !part.is_guard).map(|part| part.node)
    }

    /// The cost of an open alternative whose parts are all live.
    pub(super) fn cost_of(&self, alternative: AlternativeId) -> u32 {
        let own = self.open(alternative).map_or(0, |open| open.cost);
        self.written_parts(alternative).fold(own, |cost, part| cost.saturating_add(self.node(part).cost))
    }

    /// No text through this alternative has fewer bytes.
    pub(super) fn lower_of(&self, alternative: AlternativeId) -> u32 {
        let own = self.open(alternative).map_or(0, |open| open.cost);
        let sum = self.written_parts(alternative).fold(own, |bytes, part| bytes.saturating_add(self.node(part).lower));
        sum.max(self.alternative(alternative).floor)
    }
}
