//! Questions about an expression's whole language: examples, and intersection.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::{Arena, ByteSet, Regex};

/// The members of `set`, those that read best in an example first.
pub(crate) fn by_preference(set: ByteSet) -> impl Iterator<Item = u8> {
    let plain = (b'a'..=b'z').chain(b'A'..=b'Z').chain(b'0'..=b'9').chain(*b"_ ");
    let punctuation = (b'!'..=b'~').filter(|&byte| !is_word(byte));
    plain
        .chain(punctuation)
        .chain(0x80..=0xFF)
        .chain(*b"\n\t")
        .chain((0..=8).chain(11..=31))
        .chain([0x7F])
        .filter(move |&byte| set.contains(byte))
}

/// Whether `byte` is one of `[A-Za-z0-9_]`.
pub(crate) fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

impl Arena {
    /// Up to `count` matches for which `wanted` holds, the shortest first. Gives up after `tries` matches.
    pub(crate) fn words(
        &mut self,
        regex: Regex,
        count: usize,
        mut tries: usize,
        mut wanted: impl FnMut(&mut Self, &[u8]) -> bool,
    ) -> Vec<Vec<u8>> {
        if let Some(first) = (count == 1).then(|| self.first_word(regex)).flatten().filter(|word| wanted(self, word)) {
            return vec![first];
        }
        // A tree of prefixes. Each knows the length of its shortest match, so no detour is ever taken, and among
        // equals the newest goes first, so that one word is finished before the next is begun.
        let mut tree: Vec<(usize, u8)> = vec![(0, 0)];
        let mut queue = BinaryHeap::from([(Reverse(self.shortest(regex)), 0_u32, 0_usize, regex)]);
        let mut words = Vec::new();
        while let Some((_, length, place, rest)) = queue.pop() {
            if words.len() >= count || tries == 0 {
                break;
            }
            if self.nullable(rest) {
                let path = std::iter::successors(Some(place), |&place| Some(tree[place].0));
                let mut word: Vec<u8> = path.take(length as usize).map(|place| tree[place].1).collect();
                word.reverse();
                tries -= 1;
                if wanted(self, &word) {
                    words.push(word);
                }
            }
            let bytes: Vec<u8> = by_preference(self.first(rest)).collect();
            for &byte in bytes.iter().rev() {
                let next = self.derive(rest, byte);
                if next != Regex::NOTHING {
                    queue.push((Reverse(self.shortest(next).saturating_add(length + 1)), length + 1, tree.len(), next));
                    tree.push((place, byte));
                }
            }
        }
        words
    }

    /// The first of [`Self::words`], found without the derivatives by all the other bytes on its way.
    fn first_word(&mut self, mut rest: Regex) -> Option<Vec<u8>> {
        let mut word = Vec::new();
        while !self.nullable(rest) {
            let left = self.shortest(rest);
            let byte = by_preference(self.first(rest)).find(|&byte| {
                let next = self.derive(rest, byte);
                self.shortest(next) < left
            })?;
            word.push(byte);
            rest = self.derive(rest, byte);
        }
        Some(word)
    }

    /// Whether some text matches both, or `None` if more than `most` pairs of states would have to be tried.
    pub(crate) fn intersects(&mut self, left: Regex, right: Regex, most: usize) -> Option<bool> {
        let mut seen = FxHashSet::from_iter([(left, right)]);
        let mut pending = std::collections::VecDeque::from([(left, right)]);
        while let Some((left, right)) = pending.pop_front() {
            if left == right && left != Regex::NOTHING || self.nullable(left) && self.nullable(right) {
                return Some(true);
            }
            if seen.len() > most {
                return None;
            }
            let theirs = self.first(right);
            for byte in self.first(left).iter().filter(|&byte| theirs.contains(byte)) {
                let pair = (self.derive(left, byte), self.derive(right, byte));
                if seen.insert(pair) {
                    pending.push_back(pair);
                }
            }
        }
        Some(false)
    }
}
