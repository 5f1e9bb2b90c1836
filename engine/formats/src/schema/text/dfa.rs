//! Deterministic automata over code points, in which every state can reach an end.

use std::collections::VecDeque;
use std::hash::Hash;
use std::sync::{Arc, LazyLock, OnceLock};

use aufbau_engine::foreign::ByteSet;
use aufbau_engine::{Limit, Limits};
use rustc_hash::FxHashMap;

use crate::schema::Result;
use crate::schema::value::Name;
use crate::schema::work::Work;

/// In place of a state, once no end can be reached.
pub(in crate::schema) const NOWHERE: u32 = u32::MAX;

/// All code points but the surrogates.
const CHARACTERS: [(u32, u32); 2] = [(0, 0xD7FF), (0xE000, 0x10_FFFF)];

/// The first and the last code point that lead to a state.
pub(in crate::schema) type Edge = (u32, u32, u32);

#[derive(Debug)]
struct State {
    /// In order.
    edges: Box<[Edge]>,
    /// The length of its shortest word, which is 0 if it accepts.
    shortest: u32,
    /// Whether it has endlessly many words.
    is_endless: bool,
    blocks: OnceLock<Vec<(ByteSet, u32)>>,
    leads: OnceLock<ByteSet>,
}

/// State 0 is the start. One that accepts nothing has no states.
#[derive(Debug)]
pub(in crate::schema) struct Dfa {
    states: Vec<State>,
}

impl Dfa {
    /// Numbers all that can be reached from `start`. `expand` lists the edges from a state in order, and tells whether
    /// it accepts.
    pub(super) fn explore<K: Clone + Eq + Hash>(
        start: K,
        limits: &Limits,
        mut expand: impl FnMut(&K, &mut Vec<(u32, u32, K)>) -> Result<bool>,
    ) -> Result<Self> {
        let (mut keys, mut numbers) = (vec![start.clone()], FxHashMap::from_iter([(start, 0)]));
        let (mut states, mut found) = (Vec::new(), Vec::new());
        while let Some(key) = keys.get(states.len()) {
            if keys.len() > limits.automaton_states {
                return Err(limits.reached(Limit::AutomatonStates));
            }
            let (accepts, mut edges) = (expand(key, &mut found)?, Vec::<Edge>::new());
            for (first, last, key) in found.drain(..) {
                let target = *numbers.entry(key).or_insert_with_key(|key| {
                    keys.push(key.clone());
                    keys.len() as u32 - 1
                });
                match edges.last_mut() {
                    Some(edge) if (edge.1 + 1, edge.2) == (first, target) => edge.1 = last,
                    _ => edges.push((first, last, target)),
                }
            }
            states.push((accepts, edges));
        }
        Ok(Self::trimmed(states))
    }

    /// Leaves out the states that reach no end, and measures the others.
    fn trimmed(states: Vec<(bool, Vec<Edge>)>) -> Self {
        let mut sources = vec![Vec::new(); states.len()];
        for (source, (_, edges)) in states.iter().enumerate() {
            edges.iter().for_each(|edge| sources[edge.2 as usize].push(source as u32));
        }
        let mut shortest: Vec<u32> = states.iter().map(|state| if state.0 { 0 } else { NOWHERE }).collect();
        let mut pending: VecDeque<usize> = (0..states.len()).filter(|&state| states[state].0).collect();
        while let Some(state) = pending.pop_front() {
            for source in sources[state].iter().map(|&source| source as usize) {
                if shortest[source] == NOWHERE {
                    shortest[source] = shortest[state] + 1;
                    pending.push_back(source);
                }
            }
        }
        // A state has finitely many words once all of its edges lead to such states.
        let is_live = |state: usize| shortest[state] != NOWHERE;
        let live_edges = |edges: &[Edge]| edges.iter().filter(|edge| is_live(edge.2 as usize)).count();
        let mut open: Vec<usize> = states.iter().map(|state| live_edges(&state.1)).collect();
        pending.extend((0..states.len()).filter(|&state| is_live(state) && open[state] == 0));
        while let Some(state) = pending.pop_front() {
            for source in sources[state].iter().map(|&source| source as usize) {
                open[source] -= 1;
                pending.extend((open[source] == 0).then_some(source));
            }
        }
        let count = |count: &mut u32, state| Some(std::mem::replace(count, *count + u32::from(is_live(state))));
        let numbers: Vec<u32> = (0..states.len()).scan(0, count).collect();
        let kept = states.iter().enumerate().filter(|&(state, _)| is_live(state)).map(|(state, (_, edges))| {
            let edges = edges.iter().filter(|edge| is_live(edge.2 as usize));
            State {
                edges: edges.map(|&(first, last, target)| (first, last, numbers[target as usize])).collect(),
                shortest: shortest[state],
                is_endless: open[state] > 0,
                blocks: OnceLock::new(),
                leads: OnceLock::new(),
            }
        });
        Self { states: kept.collect() }
    }

    /// All strings.
    pub(in crate::schema) fn any() -> Arc<Self> {
        let edges = || CHARACTERS.map(|(first, last)| (first, last, 0)).into();
        static ANY: OnceLock<Arc<Dfa>> = OnceLock::new();
        ANY.get_or_init(|| Arc::new(Self::trimmed(vec![(true, edges())]))).clone()
    }

    /// The strings of `least` to `most` characters.
    pub(in crate::schema) fn of_length(least: u32, most: u32, work: &mut Work) -> Result<Self> {
        let last = if most == u32::MAX { least } else { most };
        Self::explore(0, &work.limits.clone(), |&count, edges| {
            let next = (count < most).then(|| (count + 1).min(last));
            edges.extend(next.into_iter().flat_map(|next| CHARACTERS.map(|(first, last)| (first, last, next))));
            work.spend(8).map(|()| count >= least)
        })
    }

    /// The strings of a sorted list.
    pub(in crate::schema) fn of_words(words: &[Name], work: &mut Work) -> Result<Self> {
        Self::explore((0, words.len(), 0), &work.limits.clone(), |&(mut start, end, depth), edges| {
            let next = |word: &Name| word[depth..].chars().next();
            let accepts = words[start..end].first().is_some_and(|word| word.len() == depth);
            for same in words[start..end].chunk_by(|one, other| next(one) == next(other)) {
                let edge =
                    |next: char| (next.into(), next.into(), (start, start + same.len(), depth + next.len_utf8()));
                edges.extend(next(&same[0]).map(edge));
                start += same.len();
            }
            work.spend(8 + edges.len()).map(|()| accepts)
        })
    }

    /// The strings for which `keep` holds, given whether each of the two accepts them.
    pub(in crate::schema) fn combine(
        &self,
        other: &Self,
        keep: fn(bool, bool) -> bool,
        work: &mut Work,
    ) -> Result<Self> {
        // Whether a pair can still accept, once some of its states are nowhere.
        let may_accept = |(own, theirs): (u32, u32)| {
            [false, own != NOWHERE].into_iter().any(|own| keep(own, false) || keep(own, theirs != NOWHERE))
        };
        Self::explore((self.start(), other.start()), &work.limits.clone(), |&(own, theirs), edges| {
            let both = self.edges(own).iter().chain(other.edges(theirs));
            let mut cuts: Vec<u32> = both.flat_map(|edge| [edge.0, edge.1 + 1]).collect();
            cuts.extend([0, 0xD800, 0xE000, 0x11_0000]);
            cuts.sort_unstable();
            cuts.dedup();
            work.spend(8 + 2 * cuts.len())?;
            let pieces = cuts.windows(2).filter(|cut| cut[0] != 0xD800);
            let pieces = pieces.map(|cut| (cut[0], cut[1] - 1, (self.next(own, cut[0]), other.next(theirs, cut[0]))));
            edges.extend(pieces.filter(|edge| may_accept(edge.2)));
            Ok(keep(self.accepts(own), other.accepts(theirs)))
        })
    }

    pub(in crate::schema) fn start(&self) -> u32 {
        if self.states.is_empty() { NOWHERE } else { 0 }
    }

    pub(in crate::schema) fn size(&self) -> usize {
        self.states.len()
    }

    pub(in crate::schema) fn heap_bytes(&self) -> usize {
        self.states.iter().map(|state| size_of::<State>() + size_of_val(&*state.edges)).sum()
    }

    #[inline]
    pub(in crate::schema) fn edges(&self, state: u32) -> &[Edge] {
        self.states.get(state as usize).map_or(&[], |state| &state.edges)
    }

    #[inline]
    pub(in crate::schema) fn next(&self, state: u32, code: u32) -> u32 {
        let edges = self.edges(state);
        edges
            .get(edges.partition_point(|edge| edge.1 < code))
            .filter(|edge| edge.0 <= code)
            .map_or(NOWHERE, |edge| edge.2)
    }

    /// The length of the shortest word from `state`, or `NOWHERE`.
    #[inline]
    pub(in crate::schema) fn shortest(&self, state: u32) -> u32 {
        self.states.get(state as usize).map_or(NOWHERE, |state| state.shortest)
    }

    #[inline]
    pub(in crate::schema) fn accepts(&self, state: u32) -> bool {
        self.shortest(state) == 0
    }

    #[inline]
    pub(in crate::schema) fn is_endless(&self, state: u32) -> bool {
        self.states.get(state as usize).is_some_and(|state| state.is_endless)
    }

    pub(in crate::schema) fn matches(&self, text: &str) -> bool {
        self.accepts(text.chars().fold(self.start(), |state, character| self.next(state, character.into())))
    }

    /// The first bytes of the UTF-8 characters that can come next. `state` is not `NOWHERE`.
    #[inline]
    pub(in crate::schema) fn leads(&self, state: u32) -> ByteSet {
        *self.states[state as usize].leads.get_or_init(|| {
            let lead = |code: u32| LEADS[LEADS.partition_point(|lead| lead.2 < code)].0;
            ByteSet::of(self.edges(state).iter().flat_map(|edge| lead(edge.0)..=lead(edge.1)))
        })
    }

    /// The first bytes of UTF-8 characters, sorted by the state that all characters with that byte lead to. A byte
    /// whose characters lead different ways is left out. `state` is not `NOWHERE`, though a block's may be.
    pub(in crate::schema) fn blocks(&self, state: u32) -> &[(ByteSet, u32)] {
        self.states[state as usize].blocks.get_or_init(|| {
            let (edges, mut blocks) = (self.edges(state), Vec::<(ByteSet, u32)>::new());
            for &(byte, first, last) in LEADS.iter() {
                let target = match edges.get(edges.partition_point(|edge| edge.1 < first)) {
                    Some(edge) if edge.0 <= first && last <= edge.1 => edge.2,
                    Some(edge) if edge.0 <= last => continue,
                    _ => NOWHERE,
                };
                match blocks.iter_mut().find(|block| block.1 == target) {
                    Some(block) => block.0 = block.0.union(ByteSet::of([byte])),
                    None => blocks.push((ByteSet::of([byte]), target)),
                }
            }
            blocks
        })
    }
}

/// Each byte that can begin a character in UTF-8, with the first and the last of those characters.
static LEADS: LazyLock<Vec<(u8, u32, u32)>> = LazyLock::new(|| {
    let range = |byte: u8, mask: u8, bits: u32, least: u32| {
        let first = u32::from(byte & mask) << bits;
        (byte, first.max(least), (first + (1 << bits) - 1).min(if byte == 0xED { 0xD7FF } else { 0x10_FFFF }))
    };
    let leads = (0..=0xF4).filter_map(|byte| match byte {
        0..=0x7F => Some(range(byte, 0x7F, 0, 0)),
        0xC2..=0xDF => Some(range(byte, 0x1F, 6, 0x80)),
        0xE0..=0xEF => Some(range(byte, 0x0F, 12, 0x800)),
        0xF0.. => Some(range(byte, 0x07, 18, 0x1_0000)),
        _ => None,
    });
    leads.collect()
});
