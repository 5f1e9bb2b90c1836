//! Finds a large class of characters that some patterns let come in any order, with no regard to lengths.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use aufbau_engine::foreign::ByteSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::strings::{States, Strand};
use crate::schema::Result;
use crate::schema::text::{NOWHERE, Pattern};
use crate::schema::work::Work;

/// A smaller class is not worth sorting the vocabulary for.
const SMALLEST_CLASS: u32 = 10;

/// Few tokens have more characters than the first of these, and hardly any more than the second.
const DEEP: usize = 16;
const DEEPEST: usize = 128;

/// A class is followed for no more steps than this.
const MOST_STEPS: usize = 20_000;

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

/// The addresses of the patterns, which the openings keep alive, their states, and the characters to choose from.
type Key = (SmallVec<[usize; 2]>, States, ByteSet);

#[derive(Clone, Debug, Default)]
pub(super) struct Reaches {
    known: FxHashMap<Key, Option<Reach>>,
    bytes: usize,
}

impl Reaches {
    pub(super) fn heap_bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn get(
        &mut self,
        strands: &[Strand],
        states: States,
        plain: ByteSet,
        work: &mut Work,
    ) -> Result<Option<Reach>> {
        work.spend(strands.len())?;
        let key = (strands.iter().map(|strand| Arc::as_ptr(&strand.strings).addr()).collect(), states, plain);
        let unknown = match self.known.entry(key) {
            Entry::Occupied(known) => return Ok(*known.get()),
            Entry::Vacant(unknown) => unknown,
        };
        let mut search = Search { strands, steps: 0 };
        let reach = search.best(&unknown.key().1, plain);
        work.spend(search.steps)?;
        self.bytes += 2 * (96 + size_of::<Reach>()) + 12 * strands.len();
        Ok(*unknown.insert(reach))
    }
}

/// About how many tokens a class has.
fn weight(class: ByteSet) -> usize {
    (class.count() + 8 * class.intersection(SMALL_LETTERS).count() + 100 * u32::from(class.contains(b' '))) as usize
}

fn is_live(states: &States) -> bool {
    states.iter().any(|&state| state != NOWHERE)
}

/// Characters, and the states that they lead to.
type Part = (ByteSet, States);

fn bytes<'a>(parts: impl IntoIterator<Item = &'a Part>) -> ByteSet {
    parts.into_iter().fold(ByteSet::default(), |all, part| all.union(part.0))
}

struct Search<'a> {
    strands: &'a [Strand],
    steps: usize,
}

impl Search<'_> {
    /// The patterns that can still match, with their states.
    fn alive<'a>(&'a self, states: &'a States) -> impl Iterator<Item = (&'a Pattern, u32)> {
        let pairs = self.strands.iter().map(|strand| &strand.strings.pattern).zip(states.iter().copied());
        pairs.filter(|pair| pair.1 != NOWHERE)
    }

    /// The characters of a class by the states that they lead to. Some that are not ASCII may be left out.
    fn split(&mut self, states: &States, class: ByteSet) -> Vec<Part> {
        let mut parts: SmallVec<[ByteSet; 8]> = smallvec![class];
        for (pattern, state) in self.alive(states) {
            let blocks = pattern.dfa.blocks(state);
            let shared = parts.iter().flat_map(|part| blocks.iter().map(|block| part.intersection(block.0)));
            parts = shared.filter(|part| !part.is_empty()).collect();
        }
        self.steps += self.strands.len() * (1 + parts.len());
        let targets = |part: ByteSet| {
            let pairs = self.strands.iter().zip(states).map(move |(strand, &state)| {
                let blocks = if state == NOWHERE { &[] } else { strand.strings.pattern.dfa.blocks(state) };
                blocks.iter().find(|block| !block.0.intersection(part).is_empty()).map_or(NOWHERE, |block| block.1)
            });
            (part, pairs.collect())
        };
        parts.into_iter().map(targets).collect()
    }

    /// Tries all characters that can come first, and then ever fewer of them.
    fn best(&mut self, states: &States, plain: ByteSet) -> Option<Reach> {
        let mut parts = self.split(states, plain);
        parts.retain(|part| is_live(&part.1));
        let (all, heaviest) = (bytes(&parts), parts.iter().map(|part| part.0).max_by_key(|&bytes| weight(bytes))?);
        let words = heaviest.without(PUNCTUATION).without(ByteSet::of(*b" "));
        let worth = |reach: &Reach| weight(reach.class) * reach.depth.min(DEEP);
        let (mut found, mut tried) = (None::<Reach>, ByteSet::default());
        for class in [all, heaviest, words, all.intersection(SMALL_LETTERS)] {
            if std::mem::replace(&mut tried, class) == class {
                continue;
            }
            let Some(reach) = self.follow(states, class) else { continue };
            if reach.depth >= DEEP || reach.is_exact {
                return Some(reach);
            }
            found = found.filter(|earlier| worth(earlier) >= worth(&reach)).or(Some(reach));
        }
        found.filter(|reach| reach.depth >= DEEP / 4)
    }

    /// How far a class goes. It loses its characters beyond ASCII where those do not all go on.
    fn follow(&mut self, start: &States, mut class: ByteSet) -> Option<Reach> {
        let (mut layer, mut seen, last_step) = (vec![start.clone()], FxHashSet::default(), self.steps + MOST_STEPS);
        let (mut depth, mut is_counted, mut is_exact) = (0, true, false);
        'layers: while !layer.is_empty()
            && depth < DEEPEST
            && class.intersection(ByteSet::ASCII).count() >= SMALLEST_CLASS
        {
            let (mut parts, mut narrower) = (Vec::new(), class);
            for states in &layer {
                if self.steps > last_step {
                    break 'layers;
                }
                let own = self.split(states, class);
                narrower = narrower.intersection(bytes(own.iter().filter(|part| is_live(&part.1))));
                parts.extend(own);
            }
            if narrower.intersection(ByteSet::ASCII) != class.intersection(ByteSet::ASCII) {
                is_exact = is_counted && bytes(parts.iter().filter(|part| !is_live(&part.1))) == class;
                break;
            } else if narrower != class {
                (class, layer, depth, is_counted) = (narrower, vec![start.clone()], 0, true);
                seen.clear();
                continue;
            }
            is_counted &= parts.len() == 1;
            layer = parts.into_iter().map(|part| part.1).filter(|states| seen.insert(states.clone())).collect();
            depth += 1;
        }
        let excess = |states| self.alive(states).map(|(pattern, state)| pattern.most_excess(state)).min();
        let leads = seen.iter().flat_map(|states| self.alive(states)).map(|(pattern, state)| pattern.dfa.leads(state));
        Some(Reach {
            class,
            leads: leads.fold(ByteSet::default(), ByteSet::union).union(if layer.is_empty() || is_exact {
                class
            } else {
                ByteSet::ALL
            }),
            depth: if layer.is_empty() { usize::MAX } else { depth },
            is_counted,
            is_exact,
            is_constant: layer.is_empty() && seen.len() == 1,
            excess: seen.iter().filter_map(excess).max()?,
        })
    }
}
