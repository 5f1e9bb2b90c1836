//! The strings of an automaton whose lengths lie between two bounds. The length is counted beside the state, so that
//! `maxLength` costs no states.

use std::sync::Arc;

use super::dfa::{Dfa, NOWHERE};
use crate::schema::Result;
use crate::schema::work::Work;

#[derive(Debug)]
pub(in crate::schema) struct Pattern {
    pub(in crate::schema) dfa: Arc<Dfa>,
    pub(in crate::schema) least: u32,
    /// `u32::MAX` for no bound.
    pub(in crate::schema) most: u32,
    /// Entry `n` has, for each state, by how much its shortest word of over `n` characters is longer than `n + 1`.
    /// The last holds for any larger `n`.
    excess: Vec<Box<[u32]>>,
}

/// A way to leave the taken texts: the length of its word, the rank of its character, the prefix and the character, and
/// the state and the count after them.
type Departure<'a> = (u32, usize, &'a str, Option<char>, u32, u32);

/// The characters that read best in an example, best first.
const PREFERRED: [(u32, u32); 5] = [(0x61, 0x7A), (0x30, 0x39), (0x41, 0x5A), (0x23, 0x5B), (0x20, 0x10_FFFF)];

/// The characters of a range in order of preference, each with its rank. Some come twice.
fn by_preference(first: u32, last: u32) -> impl Iterator<Item = (usize, char)> {
    let ranges = PREFERRED.into_iter().chain([(0, 0x1F)]).enumerate();
    ranges.flat_map(move |(rank, range)| {
        (range.0.max(first)..=range.1.min(last)).filter_map(char::from_u32).map(move |character| (rank, character))
    })
}

impl Pattern {
    /// Gives nothing if no string fits.
    pub(in crate::schema) fn new(dfa: Arc<Dfa>, least: u32, most: u32, work: &mut Work) -> Result<Option<Self>> {
        let (states, mut excess) = (0..dfa.size() as u32, Vec::<Box<[u32]>>::new());
        while excess.len() < least as usize {
            let before = |state: u32| excess.last().map_or(dfa.shortest(state), |last| last[state as usize]);
            let best = |state| dfa.edges(state).iter().map(|edge| before(edge.2)).min().unwrap_or(NOWHERE);
            let layer: Box<[u32]> = states.clone().map(best).collect();
            work.spend(4 + states.clone().map(|state| 1 + dfa.edges(state).len()).sum::<usize>() / 4)?;
            if excess.last() == Some(&layer) {
                break;
            }
            excess.push(layer);
        }
        let pattern = Self { dfa, least, most, excess };
        Ok(pattern.left(pattern.dfa.start(), 0).is_some().then_some(pattern))
    }

    pub(in crate::schema) fn heap_bytes(&self) -> usize {
        size_of::<Self>() + self.excess.len() * (16 + 4 * self.dfa.size())
    }

    /// The fewest characters that finish a string from `state`, after `count` of them.
    #[inline]
    pub(in crate::schema) fn left(&self, state: u32, count: u32) -> Option<u32> {
        let needed = self.least.saturating_sub(count);
        let excess = match needed {
            0 => self.dfa.shortest(state),
            _ => *self.excess[(needed as usize).min(self.excess.len()) - 1].get(state as usize)?,
        };
        let left = needed.checked_add(excess).filter(|_| excess != NOWHERE)?;
        (count.saturating_add(left) <= self.most).then_some(left)
    }

    /// The most by which [`Self::left`] can exceed the characters that `least` still asks for, or `NOWHERE`.
    pub(in crate::schema) fn most_excess(&self, state: u32) -> u32 {
        let layers = self.excess.iter().map(|layer| layer.get(state as usize).copied().unwrap_or(NOWHERE));
        layers.fold(self.dfa.shortest(state), u32::max)
    }

    /// Whether endlessly many texts finish a string from `state`.
    #[inline]
    pub(in crate::schema) fn is_endless(&self, state: u32) -> bool {
        self.most == u32::MAX && self.dfa.is_endless(state)
    }

    pub(in crate::schema) fn matches(&self, text: &str) -> bool {
        (self.least as usize..=self.most as usize).contains(&text.chars().count()) && self.dfa.matches(text)
    }

    /// The shortest text that finishes a string from `state` and is none of `taken`, which is sorted.
    pub(in crate::schema) fn word(
        &self,
        state: u32,
        count: u32,
        taken: &[&str],
        work: &mut Work,
    ) -> Result<Option<String>> {
        // Each entry is a prefix of some taken texts. The best way to leave all of them is found first, and spelt later.
        let mut pending = vec![("", state, count, taken)];
        let mut best: Option<Departure> = None;
        while let Some((prefix, state, count, taken)) = pending.pop() {
            let Some(left) = self.left(state, count) else { continue };
            if best.is_some_and(|best| best.0 <= count.saturating_add(left)) {
                continue;
            } else if taken.is_empty() || left == 0 && taken[0].len() > prefix.len() {
                best = Some((count.saturating_add(left), 0, prefix, None, state, count));
                continue;
            }
            let next = |text: &&str| text[prefix.len()..].chars().next();
            let groups: Vec<&[&str]> = taken.chunk_by(|one, other| next(one) == next(other)).collect();
            work.spend(4 + taken.len() / 4 + self.dfa.edges(state).len())?;
            let is_free =
                |character: char| groups.binary_search_by(|group| next(&group[0]).cmp(&Some(character))).is_err();
            for &(first, last, target) in self.dfa.edges(state) {
                let free = by_preference(first, last).find(|&(_, character)| is_free(character));
                let found = free.zip(self.left(target, count + 1)).map(|((rank, character), left)| {
                    ((count + 1).saturating_add(left), rank, prefix, Some(character), target, count + 1)
                });
                best = best.into_iter().chain(found).min();
            }
            for group in groups {
                let Some(character) = next(&group[0]) else { continue };
                let longer = &group[0][..prefix.len() + character.len_utf8()];
                pending.push((longer, self.dfa.next(state, character.into()), count + 1, group));
            }
        }
        let Some((length, _, prefix, character, mut state, count)) = best else { return Ok(None) };
        let mut word: String = prefix.chars().chain(character).collect();
        work.spend((length - count) as usize * 2)?;
        for count in count + 1..=length {
            let on_way = self.dfa.edges(state).iter().filter(|edge| self.left(edge.2, count) == Some(length - count));
            let Some(((_, character), target)) =
                on_way.filter_map(|&(first, last, target)| Some((by_preference(first, last).next()?, target))).min()
            else {
                return Ok(None);
            };
            word.push(character);
            state = target;
        }
        Ok(Some(word))
    }
}
