//! The tokens below a node of a trie, sorted for one class of characters, once for all grammars.
//!
//! From that node on, a token either is *plain*, made of the class's characters alone, or has some of them and then a
//! *tail*. For the characters of a JSON string, `hello` is plain, and `."},` is one character with the tail `"},`. Few
//! tails exist, so trying each once settles all the tokens that have it.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use rustc_hash::FxHashMap;

use super::ByteSet;
use crate::mask::{TokenSet, Trie};

/// A vocabulary forgets all that it has sorted once that may take this many bytes.
const MOST_BYTES: usize = 64 << 20;

/// There is a set for each number of characters up to this one. Longer tokens are few, and are listed.
const MOST_IN_SETS: usize = 24;

/// The marks of a node that begins a tail, and of one that has a tail or a very long plain token below it.
pub(super) const TAIL: u8 = u8::MAX;
pub(super) const ABOVE_TAIL: u8 = TAIL - 1;

/// The vocabulary's trie or one of tails, with a number that no other has.
#[derive(Clone, Copy)]
pub(super) struct Tree<'a> {
    pub(super) trie: &'a Trie,
    number: u64,
}

impl<'a> Tree<'a> {
    pub(super) fn whole(trie: &'a Trie) -> Self {
        Self { trie, number: 0 }
    }

    pub(super) fn is_whole(self) -> bool {
        self.number == 0
    }
}

/// The tree and the node, the class, and the bytes that may begin a tail.
type Key = (u64, u32, ByteSet, ByteSet);

/// All that has been sorted for one vocabulary, and about how many bytes that may come to.
#[derive(Default)]
pub(crate) struct Classes(RwLock<(FxHashMap<Key, Arc<Class>>, usize)>);

impl Classes {
    pub(super) fn get(&self, tree: Tree, node: u32, (bytes, ends): (ByteSet, ByteSet), words: usize) -> Arc<Class> {
        let key = (tree.number, node, bytes, ends);
        if let Some(known) = self.0.read().unwrap_or_else(PoisonError::into_inner).0.get(&key) {
            return known.clone();
        }
        let class = Arc::new(Class::new(tree.trie, node, (bytes, ends), words));
        let (size, mut known) = (class.most_bytes(tree.trie), self.0.write().unwrap_or_else(PoisonError::into_inner));
        let _forgotten = (known.1 + size > MOST_BYTES).then(|| std::mem::take(&mut *known));
        known.1 += size;
        let class = known.0.entry(key).or_insert(class).clone();
        drop(known);
        class
    }
}

/// How much of a character has been read: the bytes that are missing, and the range that the next must be in.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Partial(u8, u8, u8);

impl Partial {
    fn is_whole(self) -> bool {
        self.0 == 0
    }

    /// The bytes of the first character that begins with `lead`.
    pub(super) fn character(lead: u8) -> impl Iterator<Item = u8> {
        let after = |partial: &Self| partial.next(ByteSet::default(), partial.1);
        let unfinished = std::iter::successors(Self::default().next(ByteSet::ALL, lead), after);
        [lead].into_iter().chain(unfinished.take_while(|partial| !partial.is_whole()).map(|partial| partial.1))
    }

    /// The state after `byte`, if that goes on with a character of `class` or begins one.
    #[inline]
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

/// Tails that begin with the same byte.
pub(super) struct Tails {
    pub(super) byte: u8,
    /// Where that byte is in the tree that was sorted.
    nodes: Vec<u32>,
    joined: OnceLock<Box<(Trie, u64)>>,
}

impl Tails {
    fn list(by_byte: BTreeMap<u8, Vec<u32>>) -> Vec<Self> {
        by_byte.into_iter().map(|(byte, nodes)| Self { byte, nodes, joined: OnceLock::new() }).collect()
    }

    /// One node for that byte, with all the tails below it. `sorted` is the tree that was sorted.
    pub(super) fn node<'a>(&'a self, sorted: Tree<'a>) -> (Tree<'a>, u32) {
        static TREES: AtomicU64 = AtomicU64::new(1);
        if let [only] = self.nodes[..] {
            return (sorted, only);
        }
        let joined = self
            .joined
            .get_or_init(|| Box::new((sorted.trie.joined(&self.nodes), TREES.fetch_add(1, Ordering::Relaxed))));
        (Tree { trie: &joined.0, number: joined.1 }, 1)
    }
}

pub(super) struct Class {
    pub(super) bytes: ByteSet,
    node: u32,
    /// The length of a mask.
    words: usize,
    /// The plain tokens by their number of characters, less one. One that is only begun counts.
    plain: Vec<Vec<u32>>,
    /// The plain tokens that end within a character.
    pub(super) broken: Vec<u32>,
    /// The plain tokens of up to one character, two, and so on, and last all of them.
    sets: Vec<OnceLock<TokenSet>>,
    /// By the number of characters before them, less one, and all together.
    pub(super) tails: Vec<Vec<Tails>>,
    pub(super) all_tails: Vec<Tails>,
    /// The first bytes of the tokens that have tails.
    pub(super) before_tails: ByteSet,
    /// See [`Self::mark`]. They start at `node`.
    marks: Vec<u8>,
}

impl Class {
    fn new(trie: &Trie, top: u32, (bytes, ends): (ByteSet, ByteSet), words: usize) -> Self {
        let (mut plain, mut broken) = (Vec::<Vec<u32>>::new(), Vec::new());
        let (mut tails, mut all_tails) = (Vec::<BTreeMap<u8, Vec<u32>>>::new(), BTreeMap::<u8, Vec<u32>>::new());
        let mut marks = vec![0; (trie.ends[top as usize] - top) as usize];
        // The nodes above the present one, with the characters begun up to each.
        let mut path = vec![(top, Partial::default(), 0_usize)];
        let mut node = top + 1;
        while node < trie.ends[top as usize] {
            while path.pop_if(|above| trie.ends[above.0 as usize] <= node).is_some() {}
            let ((_, before, count), byte) = (path[path.len() - 1], trie.bytes[node as usize]);
            let mut mark = |own: u8| {
                marks[(node - top) as usize] = own;
                for above in path.iter().rev() {
                    let known = &mut marks[(above.0 - top) as usize];
                    if std::mem::replace(known, own.min(ABOVE_TAIL).max(*known)) >= own.min(ABOVE_TAIL) {
                        break;
                    }
                }
            };
            let Some(partial) = before.next(bytes, byte) else {
                if before.is_whole() && count > 0 && ends.contains(byte) {
                    tails.resize_with(tails.len().max(count), BTreeMap::new);
                    tails[count - 1].entry(byte).or_default().push(node);
                    all_tails.entry(byte).or_default().push(node);
                    mark(TAIL);
                }
                node = trie.ends[node as usize];
                continue;
            };
            let count = count + usize::from(before.is_whole());
            if !trie.tokens(node).is_empty() {
                plain.resize_with(plain.len().max(count), Vec::new);
                plain[count - 1].extend_from_slice(trie.tokens(node));
                broken.extend(trie.tokens(node).iter().filter(|_| !partial.is_whole()));
                mark(count.min(ABOVE_TAIL.into()) as u8);
            }
            path.push((node, partial, count));
            node += 1;
        }
        let children = trie.child_bytes(top).iter().zip(trie.children(top));
        let before_tails =
            ByteSet::of(children.filter(|child| marks[(child.1 - top) as usize] == ABOVE_TAIL).map(|child| *child.0));
        let sets = std::iter::repeat_with(OnceLock::new).take(plain.len().min(MOST_IN_SETS) + 1).collect();
        let (tails, all_tails) = (tails.into_iter().map(Tails::list).collect(), Tails::list(all_tails));
        Self { bytes, node: top, words, plain, broken, sets, tails, all_tails, before_tails, marks }
    }

    /// About how much memory it holds once all its sets and tails have been used.
    fn most_bytes(&self, trie: &Trie) -> usize {
        let plain: usize = self.plain.iter().map(Vec::len).sum();
        let nodes = self.all_tails.iter().flat_map(|tails| &tails.nodes);
        let tails: usize = nodes.map(|&node| 4 + (trie.ends[node as usize] - node) as usize).sum();
        let set = if plain * 16 <= self.words { plain } else { self.words };
        512 + self.marks.len() + 4 * (plain + self.broken.len()) + self.sets.len() * (64 + 4 * set) + 24 * tails
    }

    /// The most characters in a plain token.
    pub(super) fn longest(&self) -> usize {
        self.plain.len()
    }

    /// For a node whose parent is on the way to plain tokens: [`TAIL`], [`ABOVE_TAIL`], or else the most characters in
    /// a plain token at or below it. That is 0 if no token goes this way.
    #[inline]
    pub(super) fn mark(&self, node: u32) -> u8 {
        self.marks[(node - self.node) as usize]
    }

    /// The plain tokens of `fewest` to `most` characters.
    pub(super) fn plain(&self, fewest: usize, most: usize) -> impl Iterator<Item = u32> {
        self.plain.iter().take(most).skip(fewest - 1).flatten().copied()
    }

    /// The plain tokens of up to `most` characters: a set, and any others added to `list`.
    pub(super) fn up_to(&self, most: usize, list: &mut Vec<u32>) -> TokenSet {
        let in_set = if most >= self.longest() { self.longest() } else { most.min(MOST_IN_SETS) };
        list.extend(self.plain(in_set + 1, most));
        let slot = if in_set == self.longest() { 0 } else { in_set };
        self.sets[slot].get_or_init(|| TokenSet::new(self.plain(1, in_set).collect(), self.words)).clone()
    }
}
