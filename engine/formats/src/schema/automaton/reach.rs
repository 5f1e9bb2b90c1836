//! Finds a large class of characters that some patterns let come in any order, with no regard to lengths.

use std::sync::Arc;

use aufbau_engine::foreign::ByteSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::strings::{States, Strand};
use crate::schema::text::NOWHERE;

/// A smaller class is not worth sorting the vocabulary for.
const SMALLEST_CLASS: u32 = 10;

/// Few tokens have more characters than the first of these, and hardly any more than the second.
const DEEP: usize = 16;
const DEEPEST: usize = 128;

/// A class is followed through no more states than this.
const MOST_STATES: usize = 1_024;

const SMALL_LETTERS: ByteSet = ByteSet::of_text(b"abcdefghijklmnopqrstuvwxyz");
const PUNCTUATION: ByteSet = ByteSet::of_text(b"!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~");

#[derive(Clone, Copy, Debug)]
pub(super) struct Reach {
    pub(super) class: ByteSet,
    /// The first bytes of all characters that can come after some of the class.
    pub(super) leads: ByteSet,
    /// After up to this many of them, some pattern can still match. `usize::MAX` for any number.
    pub(super) depth: usize,
    /// Whether it only matters how many there are, and if so whether no more than `depth` can come.
    pub(super) is_counted: bool,
    pub(super) is_exact: bool,
    /// Whether all their texts lead to one state.
    pub(super) is_constant: bool,
    /// After any of them, some pattern has no larger [`most_excess`](crate::schema::text::Pattern::most_excess).
    pub(super) excess: u32,
}

/// By the addresses of the patterns, which the openings keep alive, their states, and the characters to choose from.
#[derive(Clone, Debug, Default)]
pub(super) struct Reaches(FxHashMap<(SmallVec<[usize; 2]>, States, ByteSet), Option<Reach>>);

impl Reaches {
    pub(super) fn heap_bytes(&self) -> usize {
        self.0.capacity() * (96 + size_of::<Reach>())
    }

    pub(super) fn get(&mut self, strands: &[Strand], states: States, plain: ByteSet) -> Option<Reach> {
        let key = (strands.iter().map(|strand| Arc::as_ptr(&strand.strings).addr()).collect(), states, plain);
        *self.0.entry(key).or_insert_with_key(|key| best(strands, &key.1, plain))
    }
}

/// About how many tokens a class has.
fn weight(class: ByteSet) -> usize {
    (class.count() + 8 * class.intersection(SMALL_LETTERS).count() + 100 * u32::from(class.contains(b' '))) as usize
}

/// The characters of a class by the states that they lead to. Some that are not ASCII may be left out.
fn split(strands: &[Strand], states: &States, class: ByteSet) -> SmallVec<[(ByteSet, States); 4]> {
    let mut parts: SmallVec<[(ByteSet, States); 4]> = smallvec![(class, States::new())];
    for (strand, &state) in strands.iter().zip(states) {
        let blocks =
            if state == NOWHERE { &[(ByteSet::ALL, NOWHERE)] } else { strand.strings.pattern.dfa.blocks(state) };
        let pairs = parts.iter().flat_map(|part| blocks.iter().map(move |block| (part, block)));
        let shared = pairs.map(|(part, block)| (part.0.intersection(block.0), &part.1, block.1));
        let longer =
            |(bytes, states, target): (_, &States, _)| (bytes, states.iter().copied().chain([target]).collect());
        parts = shared.filter(|part| !part.0.is_empty()).map(longer).collect();
    }
    parts
}

fn is_live(states: &States) -> bool {
    states.iter().any(|&state| state != NOWHERE)
}

/// Tries all characters that can come first, and then ever fewer of them.
fn best(strands: &[Strand], states: &States, plain: ByteSet) -> Option<Reach> {
    let mut parts = split(strands, states, plain);
    parts.retain(|part| is_live(&part.1));
    let all = parts.iter().fold(ByteSet::default(), |all, part| all.union(part.0));
    let heaviest = parts.iter().map(|part| part.0).max_by_key(|&bytes| weight(bytes))?;
    let words = heaviest.without(PUNCTUATION).without(ByteSet::of(*b" "));
    let worth = |reach: &Reach| weight(reach.class) * reach.depth.min(DEEP);
    let (mut found, mut tried) = (None::<Reach>, ByteSet::default());
    for class in [all, heaviest, words, all.intersection(SMALL_LETTERS)] {
        if std::mem::replace(&mut tried, class) == class {
            continue;
        }
        let Some(reach) = follow(strands, states, class) else { continue };
        if reach.depth >= DEEP || reach.is_exact {
            return Some(reach);
        }
        found = found.filter(|earlier| worth(earlier) >= worth(&reach)).or(Some(reach));
    }
    found.filter(|reach| reach.depth >= DEEP / 4)
}

/// How far a class goes. It loses its characters beyond ASCII where those do not all go on.
fn follow(strands: &[Strand], start: &States, mut class: ByteSet) -> Option<Reach> {
    let ascii = ByteSet::of(0..0x80);
    let (mut layer, mut seen) = (vec![start.clone()], FxHashSet::default());
    let (mut depth, mut is_counted, mut is_exact) = (0, true, false);
    while !layer.is_empty() && depth < DEEPEST && seen.len() < MOST_STATES {
        let parts: Vec<(ByteSet, States)> = layer.iter().flat_map(|states| split(strands, states, class)).collect();
        let dead =
            parts.iter().filter(|part| !is_live(&part.1)).fold(ByteSet::default(), |all, part| all.union(part.0));
        if !dead.intersection(ascii).is_empty() {
            is_exact = is_counted && dead == class;
            break;
        }
        let whole = |states: &States| {
            split(strands, states, class).iter().fold(ByteSet::default(), |all, part| all.union(part.0))
        };
        let narrower = layer.iter().map(whole).fold(class.without(dead), ByteSet::intersection);
        if narrower != class {
            (class, layer, depth, is_counted) = (narrower, vec![start.clone()], 0, true);
            seen.clear();
            continue;
        }
        is_counted &= parts.len() == 1;
        layer = parts.into_iter().map(|part| part.1).filter(|states| seen.insert(states.clone())).collect();
        depth += 1;
    }
    let alive = |states: &'_ States| {
        let pairs = strands.iter().map(|strand| &strand.strings.pattern).zip(states.clone());
        pairs.filter(|pair| pair.1 != NOWHERE)
    };
    let excess = |states: &States| alive(states).map(|(pattern, state)| pattern.most_excess(state)).min();
    let leads = seen.iter().flat_map(alive).map(|(pattern, state)| pattern.dfa.leads(state));
    (class.intersection(ascii).count() >= SMALLEST_CLASS).then_some(Reach {
        class,
        leads: if layer.is_empty() || is_exact { leads.fold(ByteSet::default(), ByteSet::union) } else { ByteSet::ALL },
        depth: if layer.is_empty() { usize::MAX } else { depth },
        is_counted,
        is_exact,
        is_constant: layer.is_empty() && seen.len() == 1,
        excess: seen.iter().filter_map(excess).max()?,
    })
}
