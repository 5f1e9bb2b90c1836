//! Which terminals the parser can expect at a point, and which it must, over all the texts that lead there.
//!
//! The first set may be too large and the second too small. Where both leave the same of a terminal, that is what
//! llguidance's lexer leaves of it.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::grammar::{Grammar, Kind};
use super::network::{Ahead, Network, Point, START, Step};
use crate::grammars::Result;
use crate::grammars::regular::{Arena, Characters};

/// What can come after a lexeme.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Follow {
    pub(super) characters: Characters,
    /// Whether the characters can stop here, for a special token or for the end of the text.
    pub(super) can_end: bool,
}

impl Follow {
    pub(super) fn add(&mut self, other: &Self) {
        *self = Self { characters: &self.characters | &other.characters, can_end: self.can_end || other.can_end };
    }
}

/// A point at the start of the text or straight after a terminal.
struct Landing {
    /// Each terminal that can come next, with the landing that it leads to.
    reads: Vec<(usize, usize)>,
    /// The landings that the same text can lead to, itself included.
    partners: Vec<usize>,
}

pub(super) struct Rivals<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) network: &'a Network,
    /// The first characters of each terminal.
    pub(super) firsts: Vec<Characters>,
    /// The first is the start of the text, and no terminal leads to it.
    landings: Vec<Landing>,
    /// For each point, the landings that reach it without reading.
    sources: Vec<Vec<u32>>,
    follows: FxHashMap<Point, (Follow, bool)>,
    possible: FxHashMap<(Vec<u32>, Characters), Rc<[usize]>>,
    /// For a terminal, or `None` for any, the points at which it may not be expected.
    doubtful: FxHashMap<Option<usize>, Vec<bool>>,
}

impl<'a> Rivals<'a> {
    pub(super) fn new(grammar: &'a Grammar, network: &'a Network, arena: &mut Arena) -> Result<Self> {
        let firsts = grammar.terminals.iter().map(|terminal| arena.first(terminal.regular)).collect::<Result<_>>()?;
        let (mut landings, mut sources) = (Vec::new(), vec![Vec::new(); network.edges.len()]);
        let (mut points, mut numbers) = (vec![START], FxHashMap::default());
        while let Some(&point) = points.get(landings.len()) {
            let Ahead { reads, points: passed, .. } = network.ahead(point, arena)?;
            passed.into_iter().for_each(|passed| sources[passed].push(landings.len() as u32));
            let mut number = |point| {
                *numbers.entry(point).or_insert_with(|| {
                    points.push(point);
                    points.len() - 1
                })
            };
            let mut reads: Vec<_> =
                reads.into_iter().map(|(terminal, to)| (terminal, number(network.settled(to)))).collect();
            reads.sort_unstable();
            reads.dedup();
            landings.push(Landing { reads, partners: Vec::new() });
        }
        let (follows, possible, doubtful) = Default::default();
        let mut rivals = Self { grammar, network, firsts, landings, sources, follows, possible, doubtful };
        rivals.find_partners(arena).map(|()| rivals)
    }

    /// Runs two readings side by side, through terminals that have a text in common.
    fn find_partners(&mut self, arena: &mut Arena) -> Result<()> {
        let regular = |terminal: usize| self.grammar.terminals[terminal].regular;
        let is_word: Vec<_> = (0..self.firsts.len())
            .map(|terminal| self.firsts[terminal].is_empty() || arena.word(regular(terminal)).is_some())
            .collect();
        let (mut pending, mut seen, mut overlaps) = (vec![(0, 0)], FxHashSet::default(), FxHashMap::default());
        while let Some((one, other)) = pending.pop() {
            self.landings[one].partners.push(other);
            let theirs = &self.landings[other].reads;
            let patterns: Vec<_> = theirs.iter().copied().filter(|read| !is_word[read.0]).collect();
            arena.spend(8 + theirs.len())?;
            for &(terminal, to) in &self.landings[one].reads {
                // Two different words have no text in common.
                let same =
                    theirs.partition_point(|read| read.0 < terminal)..theirs.partition_point(|read| read.0 <= terminal);
                let (same, others) = if is_word[terminal] { (&theirs[same], &patterns) } else { (&[][..], theirs) };
                arena.spend(1 + same.len() + others.len())?;
                for &(rival, rival_to) in same.iter().chain(others) {
                    let pair = (terminal.min(rival), terminal.max(rival));
                    let overlap = match overlaps.get(&pair) {
                        Some(&known) => known,
                        None if terminal == rival => true,
                        None if !self.firsts[terminal].meets(&self.firsts[rival]) => false,
                        None => *overlaps.entry(pair).or_insert(arena.overlap(regular(terminal), regular(rival))?),
                    };
                    if overlap && seen.insert((to, rival_to)) {
                        arena.spend(8).map(|()| pending.push((to, rival_to)))?;
                    }
                }
            }
        }
        Ok(())
    }

    fn sources(&self, point: Point) -> &[u32] {
        &self.sources[self.network.settled(point)]
    }

    /// Whether the parser can be at `point` before the first terminal, and whether after one.
    pub(super) fn times(&self, point: Point) -> (bool, bool) {
        (self.sources(point).first() == Some(&0), self.sources(point).last().is_some_and(|&last| last > 0))
    }

    /// Whether a text that leads to `point` can also lead to another, at which a terminal is expected.
    pub(super) fn has_other_readings(&self, point: Point, arena: &mut Arena) -> Result<bool> {
        let mut sources = self.sources(point).iter().map(|&source| (source as usize, &self.landings[source as usize]));
        arena.spend(sources.clone().map(|source| source.1.partners.len()).sum())?;
        Ok(sources.any(|(source, landing)| {
            landing.partners.iter().any(|&partner| partner != source && !self.landings[partner].reads.is_empty())
        }))
    }

    /// What the terminals that can come next at `point` begin with, and whether the text can end there instead.
    pub(super) fn follow(&mut self, point: Point, arena: &mut Arena) -> Result<(Follow, bool)> {
        let point = self.network.settled(point);
        if !self.follows.contains_key(&point) {
            let Ahead { reads, can_end, .. } = self.network.ahead(point, arena)?;
            let firsts: FxHashSet<_> = reads.iter().map(|read| &self.firsts[read.0]).collect();
            arena.spend(firsts.iter().map(|first| first.ranges().len()).sum())?;
            let has_token = reads.iter().any(|read| matches!(self.grammar.terminals[read.0].kind, Kind::Token(_)));
            self.follows.insert(point, (Follow { characters: Characters::union(firsts), can_end: has_token }, can_end));
        }
        Ok(self.follows[&point].clone())
    }

    /// The terminals that can be expected while the parser is at `point`, and can begin with one of `first`.
    pub(super) fn possible(&mut self, point: Point, first: &Characters, arena: &mut Arena) -> Result<Rc<[usize]>> {
        let key = (self.sources(point).to_vec(), first.clone());
        arena.spend(1 + (key.0.len() + first.ranges().len()) / 4)?;
        if let Some(known) = self.possible.get(&key) {
            return Ok(known.clone());
        }
        let (mut partners, mut terminals) = (FxHashSet::<usize>::default(), BTreeSet::new());
        for &source in &key.0 {
            arena.spend(self.landings[source as usize].partners.len())?;
            partners.extend(&self.landings[source as usize].partners);
        }
        for partner in partners {
            let reads = &self.landings[partner].reads;
            arena.spend(reads.len())?;
            terminals.extend(reads.iter().map(|read| read.0).filter(|&terminal| self.firsts[terminal].meets(first)));
        }
        Ok(self.possible.entry(key).or_insert(terminals.into_iter().collect()).clone())
    }

    /// Whether `terminal`, or with `None` some terminal, is expected whenever the parser is at `point`.
    pub(super) fn is_certain(&mut self, point: Point, terminal: Option<usize>, arena: &mut Arena) -> Result<bool> {
        if terminal.is_some_and(|terminal| self.network.target(point, terminal).is_some()) {
            return Ok(true);
        } else if !self.doubtful.contains_key(&terminal) {
            arena.spend(self.network.edges.iter().map(|edges| 4 + edges.len()).sum())?;
            self.doubtful.insert(terminal, doubtful(self.network, terminal));
        }
        Ok(!self.doubtful[&terminal][point])
    }
}

/// Marks all that `next` reaches from `seeds`.
fn flood(
    count: usize,
    seeds: impl IntoIterator<Item = usize>,
    mut next: impl FnMut(usize, &mut Vec<usize>),
) -> Vec<bool> {
    let (mut marked, mut pending) = (vec![false; count], Vec::from_iter(seeds));
    while let Some(point) = pending.pop() {
        if !std::mem::replace(&mut marked[point], true) {
            next(point, &mut pending);
        }
    }
    marked
}

/// The points that the parser may reach, since the last terminal, without passing one that expects `wanted`.
fn doubtful(network: &Network, wanted: Option<usize>) -> Vec<bool> {
    let count = network.edges.len();
    let edges = || (0..count).flat_map(|from| network.edges[from].iter().map(move |&(step, to)| (from, step, to)));
    let mut before = vec![Vec::new(); count];
    for (from, step, to) in edges() {
        before[to].extend(matches!(step, Step::Free { is_certain: true } | Step::Call(_, true)).then_some(from));
    }
    let callee = |point: Point| network.owners[point].map(|rule| &network.callees[&rule]);
    let reads = edges()
        .filter(|edge| matches!(edge.1, Step::Terminal(terminal) if wanted.is_none_or(|wanted| wanted == terminal)));
    let expects = flood(count, reads.map(|edge| edge.0), |point, pending| {
        pending.extend(&before[point]);
        pending.extend(
            callee(point)
                .filter(|callee| callee.entry == point)
                .iter()
                .flat_map(|callee| &callee.calls)
                .map(|call| call.0),
        );
    });
    let can_exit = flood(count, network.callees.values().map(|callee| callee.exit), |point, pending| {
        pending.extend(&before[point])
    });

    // The exits after which some caller does not expect it. A rule that begins with itself is always its own caller.
    let (mut seeds, mut tail_calls) = (Vec::new(), vec![Vec::new(); count]);
    for called in network.callees.values() {
        if !called.calls.iter().any(|&(from, to)| from == called.entry && expects[to]) {
            for &(_, to) in called.calls.iter().filter(|call| !expects[call.1]) {
                match callee(to).filter(|_| can_exit[to]) {
                    Some(caller) => tail_calls[caller.exit].push(called.exit),
                    None => seeds.push(called.exit),
                }
            }
        }
    }
    let lacks = flood(count, seeds, |exit, pending| pending.extend(&tail_calls[exit]));
    let is_open =
        |point: &Point| !expects[*point] && callee(*point).is_none_or(|callee| !can_exit[*point] || lacks[callee.exit]);

    let landings = edges().filter(|edge| matches!(edge.1, Step::Terminal(_))).map(|edge| edge.2);
    flood(count, landings.chain([START]).filter(is_open), |point, pending| {
        let onwards = network.edges[point].iter().filter_map(|&(step, to)| match step {
            Step::Free { .. } => Some(to),
            Step::Call(rule, _) => Some(network.callees[&rule].entry),
            Step::Terminal(_) => None,
        });
        pending.extend(onwards.chain(network.returns(point).iter().map(|call| call.1)).filter(is_open));
    })
}
