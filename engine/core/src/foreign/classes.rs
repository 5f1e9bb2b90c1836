//! A vocabulary sorted for one class of characters, once for all grammars.
//!
//! A token either is *plain*, made of the class's characters alone, or has some of them and then a *tail*. For the
//! characters of a JSON string, `hello` is plain, and `."},` is one character with the tail `"},`. Few tails exist, so
//! trying each once after a number of characters settles all the tokens that have it.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::ByteSet;
use crate::mask::{Trie, Vocabulary, bits};

/// A vocabulary remembers this many classes.
const MOST_CLASSES: usize = 48;

/// There is a mask for each number of characters up to this one. Longer tokens are few, and are listed.
const MOST_MASKED: usize = 24;

/// The classes that have been used lately, the latest first.
#[derive(Default)]
pub(crate) struct Classes(Mutex<Vec<Arc<Class>>>);

impl Classes {
    pub(super) fn get(&self, vocabulary: &Vocabulary, bytes: ByteSet) -> Arc<Class> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut classes = lock();
        if let Some(position) = classes.iter().position(|class| class.bytes == bytes) {
            classes[..=position].rotate_right(1);
            return classes[0].clone();
        }
        drop(classes);
        let class = Arc::new(Class::new(vocabulary, bytes));
        let mut classes = lock();
        classes.insert(0, class.clone());
        classes.truncate(MOST_CLASSES);
        class
    }
}

/// How much of a character has been read: the bytes that are missing, and the range that the next must be in.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Partial(u8, u8, u8);

impl Partial {
    pub(super) fn is_whole(self) -> bool {
        self.0 == 0
    }

    /// The state after `byte`, if that goes on with a character of `class` or begins one.
    pub(super) fn next(self, class: ByteSet, byte: u8) -> Option<Self> {
        if !self.is_whole() {
            return (self.1..=self.2).contains(&byte).then(|| Self(self.0 - 1, 0x80, 0xBF));
        }
        match byte {
            _ if !class.contains(byte) => None,
            0..=0x7F => Some(Self::default()),
            0xC2..=0xDF => Some(Self(1, 0x80, 0xBF)),
            0xE0 => Some(Self(2, 0xA0, 0xBF)),
            0xED => Some(Self(2, 0x80, 0x9F)),
            0xE1..=0xEF => Some(Self(2, 0x80, 0xBF)),
            0xF0 => Some(Self(3, 0x90, 0xBF)),
            0xF1..=0xF3 => Some(Self(3, 0x80, 0xBF)),
            0xF4 => Some(Self(3, 0x80, 0x8F)),
            _ => None,
        }
    }
}

/// The tokens that have the same number of the class's characters, and then the same byte.
pub(super) struct Tails {
    pub(super) byte: u8,
    /// Where those bytes are in the vocabulary's trie, with their depth.
    nodes: Vec<(u32, u32)>,
    trie: OnceLock<Trie>,
}

impl Tails {
    /// What the tokens have from that byte on.
    pub(super) fn trie(&self, vocabulary: &Vocabulary) -> &Trie {
        self.trie.get_or_init(|| {
            let below = |&(node, depth): &(u32, u32)| {
                vocabulary.trie().subtree(node).iter().map(move |&token| (token, depth as usize))
            };
            let tails: Vec<(u32, usize)> = self.nodes.iter().flat_map(below).collect();
            let tail = |number: u32| &vocabulary.token(tails[number as usize].0)[tails[number as usize].1..];
            Trie::new(tails.len(), tail).renumbered(|number| tails[number as usize].0)
        })
    }
}

pub(super) struct Class {
    pub(super) bytes: ByteSet,
    /// The plain tokens by their number of characters, less one. One that is only begun counts.
    plain: Vec<Vec<u32>>,
    /// Whether some plain token ends within a character.
    pub(super) has_broken: bool,
    /// The plain tokens of up to one character, two, and so on, and last all of them.
    masks: Vec<OnceLock<Arc<[u32]>>>,
    /// By the number of characters before them, less one.
    pub(super) tails: Vec<Vec<Tails>>,
    /// A bit for each node of the trie that has a tail somewhere below it.
    above_tails: Vec<u32>,
    /// The same for a tail that begins straight after it.
    before_tails: Vec<u32>,
}

impl Class {
    fn new(vocabulary: &Vocabulary, bytes: ByteSet) -> Self {
        let trie = vocabulary.trie();
        let (mut plain, mut has_broken) = (Vec::<Vec<u32>>::new(), false);
        let mut tails: Vec<BTreeMap<u8, Vec<(u32, u32)>>> = Vec::new();
        let mut above_tails = vec![0; trie.ends.len().div_ceil(32)];
        let mut before_tails = above_tails.clone();
        // The nodes above the present one, with the characters begun up to each.
        let mut path = vec![(0, Partial::default(), 0_usize)];
        let mut node = 1;
        while node < trie.ends[0] {
            while path.pop_if(|above| trie.ends[above.0 as usize] <= node).is_some() {}
            let ((_, before, count), byte) = (path[path.len() - 1], trie.bytes[node as usize]);
            let Some(partial) = before.next(bytes, byte) else {
                if before.is_whole() && count > 0 {
                    tails.resize_with(tails.len().max(count), BTreeMap::new);
                    tails[count - 1].entry(byte).or_default().push((node, path.len() as u32 - 1));
                    bits::set(&mut before_tails, path[path.len() - 1].0);
                    path.iter().for_each(|above| bits::set(&mut above_tails, above.0));
                }
                node = trie.ends[node as usize];
                continue;
            };
            let count = count + usize::from(before.is_whole());
            plain.resize_with(plain.len().max(count), Vec::new);
            plain[count - 1].extend_from_slice(trie.tokens(node));
            has_broken |= !partial.is_whole() && !trie.tokens(node).is_empty();
            path.push((node, partial, count));
            node += 1;
        }
        let of_count = |by_byte: BTreeMap<_, _>| {
            by_byte.into_iter().map(|(byte, nodes)| Tails { byte, nodes, trie: OnceLock::new() }).collect()
        };
        let masks = std::iter::repeat_with(OnceLock::new).take(MOST_MASKED + 1).collect();
        Self {
            bytes,
            plain,
            has_broken,
            masks,
            tails: tails.into_iter().map(of_count).collect(),
            above_tails,
            before_tails,
        }
    }

    /// The most characters in a plain token.
    pub(super) fn longest(&self) -> usize {
        self.plain.len()
    }

    pub(super) fn is_above_tails(&self, node: u32) -> bool {
        bits::contains(&self.above_tails, node)
    }

    pub(super) fn is_before_tails(&self, node: u32) -> bool {
        bits::contains(&self.before_tails, node)
    }

    /// The plain tokens of 1 to `most` characters: a mask, and any others added to `list`.
    pub(super) fn up_to(&self, most: usize, words: usize, list: &mut Vec<u32>) -> Arc<[u32]> {
        let masked = if most >= self.longest() { self.longest() } else { most.min(MOST_MASKED) };
        list.extend(self.plain[masked..most.min(self.longest())].iter().flatten());
        let slot = if masked == self.longest() { MOST_MASKED } else { masked - 1 };
        let mask = self.masks[slot].get_or_init(|| {
            let mut mask = vec![0; words];
            self.plain[..masked].iter().flatten().for_each(|&token| bits::set(&mut mask, token));
            mask.into()
        });
        mask.clone()
    }
}
