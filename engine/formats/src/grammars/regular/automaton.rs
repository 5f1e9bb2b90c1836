//! Deterministic automata whose final states have labels, and the way from one back to an expression.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::{Arena, Characters, Regular, WORK_PER_STATE};
use crate::grammars::Result;
use crate::grammars::expression::Bounds;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::grammars) struct State<Label, Target = usize> {
    /// `None` unless the state is final.
    pub(in crate::grammars) label: Option<Label>,
    pub(in crate::grammars) edges: Vec<(Characters, Target)>,
}

/// It starts in state 0. Two minimal ones are equal exactly when they give each text the same label.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::grammars) struct Automaton<Label>(Vec<State<Label>>);

impl<Label: Clone + Eq + Hash> Automaton<Label> {
    /// All that `expand` reaches from `start`, numbered breadth first.
    pub(in crate::grammars) fn explore<Key: Copy + Eq + Hash>(
        arena: &mut Arena,
        start: Key,
        mut expand: impl FnMut(&mut Arena, Key) -> Result<State<Label, Key>>,
    ) -> Result<Self> {
        let (mut keys, mut numbers, mut states) = (vec![start], FxHashMap::from_iter([(start, 0)]), Vec::new());
        while let Some(&key) = keys.get(states.len()) {
            let State { label, edges } = expand(arena, key)?;
            arena.spend(WORK_PER_STATE / 10 + edges.len())?;
            let mut number = |key| {
                *numbers.entry(key).or_insert_with(|| {
                    keys.push(key);
                    keys.len() - 1
                })
            };
            states.push(State { label, edges: edges.into_iter().map(|(class, key)| (class, number(key))).collect() });
        }
        Ok(Self(states))
    }

    pub(in crate::grammars) fn labels(&self) -> impl Iterator<Item = &Label> {
        self.0.iter().filter_map(|state| state.label.as_ref())
    }

    pub(in crate::grammars) fn relabel<Other>(
        &self,
        mut relabel: impl FnMut(&Label) -> Option<Other>,
    ) -> Automaton<Other> {
        let state = |state: &State<Label>| State {
            label: state.label.as_ref().and_then(&mut relabel),
            edges: state.edges.clone(),
        };
        Automaton(self.0.iter().map(state).collect())
    }

    /// The same without the texts that have one of `characters`.
    pub(in crate::grammars) fn without(&self, characters: &Characters) -> Self {
        let edges = |state: &State<Label>| {
            state
                .edges
                .iter()
                .map(|(class, target)| (class - characters, *target))
                .filter(|edge| !edge.0.is_empty())
                .collect()
        };
        Self(self.0.iter().map(|state| State { label: state.label.clone(), edges: edges(state) }).collect())
    }

    /// Drops the edges after which no final state comes. Gives the length of the longest text from each state, where
    /// there is one.
    fn trim(&mut self) -> Vec<Option<usize>> {
        let mut sources = vec![Vec::new(); self.0.len()];
        for (number, state) in self.0.iter().enumerate() {
            state.edges.iter().for_each(|&(_, target)| sources[target].push(number));
        }
        let mut is_live = vec![false; self.0.len()];
        let mut pending: Vec<_> = (0..self.0.len()).filter(|&number| self.0[number].label.is_some()).collect();
        while let Some(number) = pending.pop() {
            if !std::mem::replace(&mut is_live[number], true) {
                pending.extend(&sources[number]);
            }
        }
        self.0.iter_mut().for_each(|state| state.edges.retain(|&(_, target)| is_live[target]));

        let mut heights = vec![None; self.0.len()];
        let mut waiting: Vec<_> = self.0.iter().map(|state| state.edges.len()).collect();
        pending.extend((0..self.0.len()).filter(|&number| is_live[number] && waiting[number] == 0));
        while let Some(number) = pending.pop() {
            let below = self.0[number].edges.iter().filter_map(|&(_, target)| heights[target]).max();
            heights[number] = Some(below.map_or(0, |height: usize| height + 1));
            for &source in &sources[number] {
                waiting[source] -= 1;
                pending.extend((waiting[source] == 0).then_some(source));
            }
        }
        heights
    }

    /// By Moore's refinement. It starts from the heights, which spares a long chain a round for each state.
    pub(in crate::grammars) fn minimal(mut self, arena: &mut Arena) -> Result<Self> {
        let mut blocks: Vec<usize> =
            self.trim().into_iter().map(|height| height.map_or(0, |height| height + 1)).collect();
        let mut count = 0;
        loop {
            let (mut numbers, mut refined) = (FxHashMap::default(), Vec::new());
            for (number, &block) in blocks.iter().enumerate() {
                let fresh = numbers.len();
                refined.push(
                    *numbers.entry((block, self.merged(arena, number, |target| blocks[target])?)).or_insert(fresh),
                );
            }
            blocks = refined;
            if std::mem::replace(&mut count, numbers.len()) == numbers.len() {
                break;
            }
        }
        let mut members = vec![0; count];
        blocks.iter().enumerate().rev().for_each(|(number, &block)| members[block] = number);
        Self::explore(arena, 0, |arena, number| self.merged(arena, number, |target| members[blocks[target]]))
    }

    /// A state with its targets renamed, and one edge to each, in the order of their characters.
    fn merged(&self, arena: &mut Arena, number: usize, rename: impl Fn(usize) -> usize) -> Result<State<Label>> {
        let mut classes: BTreeMap<usize, Vec<&Characters>> = BTreeMap::new();
        for (class, target) in &self.0[number].edges {
            arena.spend(8 + class.ranges().len())?;
            classes.entry(rename(*target)).or_default().push(class);
        }
        let mut edges: Vec<_> =
            classes.into_iter().map(|(target, classes)| (Characters::union(classes), target)).collect();
        edges.sort_unstable();
        arena.spend(4).map(|()| State { label: self.0[number].label.clone(), edges })
    }

    /// The texts that have this label.
    pub(in crate::grammars) fn to_regular(&self, arena: &mut Arena, label: &Label) -> Result<Regular> {
        let own = self.relabel(|other| (other == label).then_some(())).minimal(arena)?;
        // From the back, common prefixes are written once, which is short but nests.
        let nested = own.eliminate(arena, (0..own.0.len()).rev())?;
        if arena.is_shallow(nested, 2) {
            return Ok(nested);
        }
        // From the front, a chain of states becomes a flat list of its prefixes.
        let mut entries = vec![0; own.0.len()];
        own.0.iter().flat_map(|state| &state.edges).for_each(|&(_, target)| entries[target] += 1);
        let (links, others): (Vec<_>, Vec<_>) =
            (0..own.0.len()).partition(|&number| number > 0 && entries[number] == 1);
        own.eliminate(arena, links.into_iter().chain(others.into_iter().rev()))
    }

    /// Replaces each state in turn by edges with expressions.
    fn eliminate(&self, arena: &mut Arena, order: impl Iterator<Item = usize>) -> Result<Regular> {
        let (entry, exit) = (self.0.len(), self.0.len() + 1);
        let mut edges: Vec<BTreeMap<usize, Regular>> = vec![BTreeMap::new(); exit];
        let mut sources = vec![BTreeSet::new(); exit + 1];
        for (number, state) in self.0.iter().enumerate() {
            edges[number].extend(state.edges.iter().map(|(class, target)| (*target, arena.class(class.clone()))));
            edges[number].extend(state.label.as_ref().map(|_| (exit, Regular::EMPTY)));
        }
        edges[entry].insert(0, Regular::EMPTY);
        for (number, targets) in edges.iter().enumerate() {
            for &target in targets.keys() {
                sources[target].insert(number);
            }
        }
        for number in order {
            let mut onwards = std::mem::take(&mut edges[number]);
            let cycle = arena.repeat(onwards.remove(&number).unwrap_or(Regular::EMPTY), Bounds::ANY);
            for source in std::mem::take(&mut sources[number]) {
                let Some(before) = edges[source].remove(&number) else { continue };
                for (&target, &after) in &onwards {
                    let through = arena.sequence([before, cycle, after]);
                    let direct = edges[source].entry(target).or_insert(Regular::NOTHING);
                    *direct = arena.choice([*direct, through]);
                    sources[target].insert(source);
                    arena.spend(4)?;
                }
            }
        }
        Ok(edges[entry].get(&exit).copied().unwrap_or(Regular::NOTHING))
    }
}
