//! Hash-consed regular expressions over bytes, and their derivatives.
//!
//! The constructors simplify, so that an expression matches nothing exactly when it is [`Regex::NOTHING`].

use rustc_hash::FxHashMap;

use crate::index::{deeper, index, map_bytes, vector_bytes};

index! {
    /// An expression in an [`Arena`].
    Regex
}

impl Regex {
    pub(crate) const NOTHING: Self = Self(0);
    pub(crate) const EMPTY: Self = Self(1);
}

/// A set of bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ByteSet([u64; 4]);

impl ByteSet {
    /// Every byte.
    pub const ALL: Self = Self([u64::MAX; 4]);

    /// The bytes below 128.
    pub const ASCII: Self = Self([u64::MAX, u64::MAX, 0, 0]);

    /// The set of the bytes in `text`.
    pub const fn of_text(text: &[u8]) -> Self {
        let (mut words, mut position) = ([0; 4], 0);
        while position < text.len() {
            words[text[position] as usize / 64] |= 1 << (text[position] % 64);
            position += 1;
        }
        Self(words)
    }

    /// The set of `bytes`.
    #[inline]
    pub fn of(bytes: impl IntoIterator<Item = u8>) -> Self {
        let mut set = Self::default();
        bytes.into_iter().for_each(|byte| set.0[usize::from(byte / 64)] |= 1 << (byte % 64));
        set
    }

    /// Whether it has `byte`.
    #[inline]
    pub fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 == 1
    }

    /// The bytes that are in both.
    #[inline]
    #[must_use]
    pub fn intersection(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }

    /// How many bytes it has.
    #[inline]
    pub fn count(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    /// The bytes that are in either.
    #[inline]
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    /// The bytes that are not in `other`.
    #[inline]
    #[must_use]
    pub fn without(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & !other.0[word]))
    }

    pub(crate) fn meets(self, other: Self) -> bool {
        self.0.iter().zip(other.0).any(|(mine, theirs)| mine & theirs != 0)
    }

    /// Its bytes, in order.
    #[inline]
    pub fn iter(mut self) -> impl Iterator<Item = u8> + Clone {
        std::iter::from_fn(move || {
            let (word, base) = self.0.iter_mut().zip([0, 64, 128, 192]).find(|word| *word.0 != 0)?;
            let bit = word.trailing_zeros() as u8;
            *word &= *word - 1;
            Some(base + bit)
        })
    }

    /// Whether it has no byte.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0 == [0; 4]
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Shape {
    Nothing,
    Empty,
    Bytes(ByteSet),
    /// The first part is never a sequence itself.
    Sequence(Regex, Regex),
    /// Sorted, distinct, and with no choice among them.
    Choice(Box<[Regex]>),
    Repeat(Regex, u32, Option<u32>),
    /// The matches that have no shorter match as a prefix.
    Earliest(Regex),
}

#[derive(Clone, Debug)]
struct Node {
    shape: Shape,
    shortest: u32,
    infinite: bool,
    first: ByteSet,
    alphabet: ByteSet,
}

#[derive(Clone, Debug)]
pub(crate) struct Arena {
    nodes: Vec<Node>,
    interned: FxHashMap<Shape, Regex>,
    derivatives: FxHashMap<(Regex, u8), Regex>,
    /// Nodes and members of choices made so far: what the arena has cost.
    weight: usize,
}

impl Default for Arena {
    fn default() -> Self {
        let (interned, derivatives) = Default::default();
        let mut arena = Self { nodes: Vec::new(), interned, derivatives, weight: 0 };
        arena.intern(Shape::Nothing);
        arena.intern(Shape::Empty);
        arena
    }
}

impl Arena {
    fn intern(&mut self, shape: Shape) -> Regex {
        if let Some(&known) = self.interned.get(&shape) {
            return known;
        }
        let none = ByteSet::default();
        let node = |regex: &Regex| &self.nodes[regex.index()];
        let (shortest, infinite, first, alphabet) = match &shape {
            Shape::Nothing => (u32::MAX, false, none, none),
            Shape::Empty => (0, false, none, none),
            Shape::Bytes(set) => (1, false, *set, *set),
            Shape::Sequence(head, tail) => {
                let (head, tail) = (node(head), node(tail));
                let first = if head.shortest == 0 { head.first.union(tail.first) } else { head.first };
                let shortest = head.shortest.saturating_add(tail.shortest);
                (shortest, head.infinite || tail.infinite, first, head.alphabet.union(tail.alphabet))
            }
            Shape::Choice(members) => members.iter().map(node).fold((u32::MAX, false, none, none), |all, one| {
                (all.0.min(one.shortest), all.1 || one.infinite, all.2.union(one.first), all.3.union(one.alphabet))
            }),
            Shape::Repeat(body, least, most) => {
                let body = node(body);
                (body.shortest.saturating_mul(*least), body.infinite || most.is_none(), body.first, body.alphabet)
            }
            Shape::Earliest(body) => (node(body).shortest, node(body).infinite, node(body).first, node(body).alphabet),
        };
        self.weight += if let Shape::Choice(members) = &shape { 1 + members.len() / 8 } else { 1 };
        let regex = Regex::new(self.nodes.len());
        self.interned.insert(shape.clone(), regex);
        self.nodes.push(Node { shape, shortest, infinite, first, alphabet });
        regex
    }

    /// The members of a choice; any other expression is its own only member.
    pub(crate) fn alternatives(&self, regex: Regex) -> Vec<Regex> {
        if let Shape::Choice(members) = self.shape(regex) { members.to_vec() } else { vec![regex] }
    }

    fn shape(&self, regex: Regex) -> &Shape {
        &self.nodes[regex.index()].shape
    }

    pub(crate) fn nullable(&self, regex: Regex) -> bool {
        self.shortest(regex) == 0
    }

    /// The length of the shortest match.
    pub(crate) fn shortest(&self, regex: Regex) -> u32 {
        self.nodes[regex.index()].shortest
    }

    pub(crate) fn infinite(&self, regex: Regex) -> bool {
        self.nodes[regex.index()].infinite
    }

    /// The bytes that can begin a match.
    pub(crate) fn first(&self, regex: Regex) -> ByteSet {
        self.nodes[regex.index()].first
    }

    /// The bytes that can occur in a match.
    pub(crate) fn alphabet(&self, regex: Regex) -> ByteSet {
        self.nodes[regex.index()].alphabet
    }

    pub(crate) fn weight(&self) -> usize {
        self.weight
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        vector_bytes(&self.nodes) + map_bytes(&self.interned) + map_bytes(&self.derivatives) + self.weight * 16
    }

    /// Numbers the bytes so that no expression made so far, nor any derivative, tells two of one number apart.
    pub(crate) fn byte_classes(&self) -> [u8; 256] {
        let mut classes = [0; 256];
        for node in &self.nodes {
            let Shape::Bytes(set) = &node.shape else { continue };
            let mut renumbered = [None; 512];
            let mut count = 0_usize;
            for byte in 0..=u8::MAX {
                let class = &mut classes[usize::from(byte)];
                *class =
                    *renumbered[usize::from(*class) * 2 + usize::from(set.contains(byte))].get_or_insert_with(|| {
                        count += 1;
                        (count - 1) as u8
                    });
            }
        }
        classes
    }

    pub(crate) fn bytes(&mut self, set: ByteSet) -> Regex {
        if set.is_empty() { Regex::NOTHING } else { self.intern(Shape::Bytes(set)) }
    }

    /// Matches `text` alone or, with `any_case`, in any ASCII case.
    pub(crate) fn literal(&mut self, text: &[u8], any_case: bool) -> Regex {
        text.iter().rev().fold(Regex::EMPTY, |tail, &byte| {
            let cases = if any_case { [byte.to_ascii_lowercase(), byte.to_ascii_uppercase()] } else { [byte; 2] };
            let head = self.bytes(ByteSet::of(cases));
            self.sequence(head, tail)
        })
    }

    pub(crate) fn sequence(&mut self, mut head: Regex, tail: Regex) -> Regex {
        if head == Regex::NOTHING || tail == Regex::NOTHING {
            return Regex::NOTHING;
        }
        if head == Regex::EMPTY || tail == Regex::EMPTY {
            return if head == Regex::EMPTY { tail } else { head };
        }
        let mut parts = Vec::new();
        while let Shape::Sequence(first, rest) = *self.shape(head) {
            parts.push(first);
            head = rest;
        }
        parts.push(head);
        parts.into_iter().rev().fold(tail, |tail, part| self.intern(Shape::Sequence(part, tail)))
    }

    pub(crate) fn choice(&mut self, alternatives: impl IntoIterator<Item = Regex>) -> Regex {
        let mut members = Vec::new();
        for alternative in alternatives {
            match self.shape(alternative) {
                Shape::Nothing => {}
                Shape::Choice(inner) => members.extend_from_slice(inner),
                _ => members.push(alternative),
            }
        }
        members.sort_unstable();
        members.dedup();
        match members[..] {
            [] => Regex::NOTHING,
            [only] => only,
            _ => self.intern(Shape::Choice(members.into())),
        }
    }

    pub(crate) fn repeat(&mut self, body: Regex, least: u32, most: Option<u32>) -> Regex {
        let least = if self.nullable(body) { 0 } else { least };
        match (self.shape(body), least, most) {
            (Shape::Empty, ..) | (Shape::Nothing, 0, _) | (_, _, Some(0)) => Regex::EMPTY,
            (Shape::Nothing, ..) | (_, 1, Some(1)) | (Shape::Repeat(_, 0, None), ..) => body,
            _ => self.intern(Shape::Repeat(body, least, most)),
        }
    }

    pub(crate) fn earliest(&mut self, body: Regex) -> Regex {
        match body {
            Regex::NOTHING => body,
            _ if self.nullable(body) => Regex::EMPTY,
            _ => self.intern(Shape::Earliest(body)),
        }
    }

    /// What may follow `byte` in a match of `regex`.
    pub(crate) fn derive(&mut self, regex: Regex, byte: u8) -> Regex {
        if !self.first(regex).contains(byte) {
            return Regex::NOTHING;
        }
        if let Some(&known) = self.derivatives.get(&(regex, byte)) {
            return known;
        }
        let derivative = deeper(|| self.derive_afresh(regex, byte));
        self.derivatives.insert((regex, byte), derivative);
        derivative
    }

    fn derive_afresh(&mut self, regex: Regex, byte: u8) -> Regex {
        match self.shape(regex).clone() {
            Shape::Nothing | Shape::Empty => Regex::NOTHING,
            Shape::Bytes(_) => Regex::EMPTY,
            Shape::Sequence(..) | Shape::Choice(_) => {
                // One pass over all the parts that can read the byte, so that a long row of optional parts
                // makes one choice and not a choice for each.
                let mut alternatives = Vec::new();
                let mut seen = rustc_hash::FxHashSet::default();
                let mut pending = vec![regex];
                while let Some(part) = pending.pop() {
                    if !self.first(part).contains(byte) || !seen.insert(part) {
                        continue;
                    }
                    match self.shape(part) {
                        Shape::Choice(members) => pending.extend_from_slice(members),
                        &Shape::Sequence(head, tail) => {
                            let derived = self.derive(head, byte);
                            alternatives.push(self.sequence(derived, tail));
                            pending.extend(self.nullable(head).then_some(tail));
                        }
                        _ => alternatives.push(self.derive(part, byte)),
                    }
                }
                self.choice(alternatives)
            }
            Shape::Repeat(body, least, most) => {
                let derived = self.derive(body, byte);
                let rest = self.repeat(body, least.saturating_sub(1), most.map(|most| most - 1));
                self.sequence(derived, rest)
            }
            Shape::Earliest(body) => {
                let derived = self.derive(body, byte);
                self.earliest(derived)
            }
        }
    }

    /// What may follow `text` in a match of `regex`.
    pub(crate) fn derive_all(&mut self, regex: Regex, text: &[u8]) -> Regex {
        let step = |regex, &byte| (regex != Regex::NOTHING).then(|| self.derive(regex, byte));
        text.iter().try_fold(regex, step).unwrap_or(Regex::NOTHING)
    }

    pub(crate) fn matches(&mut self, regex: Regex, text: &[u8]) -> bool {
        let rest = self.derive_all(regex, text);
        self.nullable(rest)
    }
}
