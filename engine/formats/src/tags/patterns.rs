//! The texts that a stretch of free text is searched for, all at once, by the Aho-Corasick automaton.

use std::collections::{BTreeMap, BTreeSet};

use aho_corasick::Anchored;
use aho_corasick::automaton::{Automaton, StateID};
use aho_corasick::nfa::contiguous::NFA;
use aufbau_engine::foreign::ByteSet;
use aufbau_engine::{Error, ErrorKind};
use rustc_hash::FxHashMap;

use crate::json_part::quoted;

/// The most bytes in a trigger or an excluded text. Patterns that end in each other cost the square of this.
pub(super) const LONGEST_PATTERN: usize = 256;

/// Why a text is searched for. Of two reasons for one text, the later counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// It comes after the free text, and may also be within it.
    Sequel,
    Trigger,
    Excluded,
}

/// The longest start of a pattern that the text so far ends with.
pub(super) type Node = StateID;

/// The patterns that a text ends with.
#[derive(Clone, Copy, Default)]
pub(super) struct Found {
    pub(super) is_excluded: bool,
    /// The bytes in the longest trigger, or 0.
    pub(super) trigger: usize,
}

pub(super) struct Patterns {
    automaton: NFA,
    texts: Vec<String>,
    /// For each node but the root: a pattern, how many of its bytes the node stands for, and what it ends with.
    nodes: FxHashMap<Node, (usize, usize, Found)>,
    pub(super) root: Node,
    /// A character that is in no pattern, and so always leads to the root.
    pub(super) neutral: char,
    /// The bytes that begin no pattern.
    pub(super) opening_none: ByteSet,
    /// Those of them that do not begin the last character of a pattern either.
    pub(super) closing_none: ByteSet,
}

impl Patterns {
    /// No text is empty.
    pub(super) fn new<'a>(given: impl Iterator<Item = (&'a str, Role)>) -> Result<Self, Error> {
        let refused = |cause: String| Error::new(ErrorKind::Grammar, cause);
        let mut roles = BTreeMap::new();
        for (text, role) in given {
            if text.len() > LONGEST_PATTERN {
                let text = quoted(text);
                return Err(refused(format!("{text} ends free text, and has more than {LONGEST_PATTERN} bytes")));
            }
            roles.entry(text).and_modify(|known| *known = role.max(*known)).or_insert(role);
        }
        let (texts, roles): (Vec<String>, Vec<Role>) =
            roles.into_iter().map(|(text, role)| (text.into(), role)).unzip();
        let automaton = NFA::builder().prefilter(false).build(&texts).map_err(|error| refused(error.to_string()))?;
        let root = automaton.start_state(Anchored::No).map_err(|error| refused(error.to_string()))?;

        let found_at = |node| {
            let count = if automaton.is_match(node) { automaton.match_len(node) } else { 0 };
            let of_role = |role| {
                let (matches, roles) =
                    ((0..count).map(|index| automaton.match_pattern(node, index).as_usize()), &roles);
                matches.filter(|&text| roles[text] == role).map(|text| texts[text].len()).max()
            };
            Found { is_excluded: of_role(Role::Excluded).is_some(), trigger: of_role(Role::Trigger).unwrap_or(0) }
        };
        let mut nodes = FxHashMap::default();
        for (number, text) in texts.iter().enumerate() {
            let mut node = root;
            for (length, byte) in (1..).zip(text.bytes()) {
                node = automaton.next_state(Anchored::No, node, byte);
                nodes.entry(node).or_insert_with(|| (number, length, found_at(node)));
            }
        }

        let used: BTreeSet<char> = texts.iter().flat_map(|text| text.chars()).collect();
        let neutral = (' '..=char::MAX).find(|character| !used.contains(character));
        let neutral = neutral.ok_or_else(|| refused("the triggers and excludes hold every character".into()))?;
        let opening = ByteSet::of(texts.iter().filter_map(|text| text.bytes().next()));
        let closing = ByteSet::of(texts.iter().filter_map(|text| Some(text.as_bytes()[text.char_indices().last()?.0])));
        let all_but = |bytes: ByteSet| ByteSet::of((0..=u8::MAX).filter(|&byte| !bytes.contains(byte)));
        let (opening_none, closing_none) = (all_but(opening), all_but(opening.union(closing)));
        Ok(Self { automaton, texts, nodes, root, neutral, opening_none, closing_none })
    }

    #[inline]
    pub(super) fn next(&self, node: Node, byte: u8) -> Node {
        self.automaton.next_state(Anchored::No, node, byte)
    }

    #[inline]
    pub(super) fn found(&self, node: Node) -> Found {
        if self.automaton.is_match(node) { self.nodes[&node].2 } else { Found::default() }
    }

    /// Whether an excluded text ends within `bytes`, when they come after `node`.
    pub(super) fn excludes(&self, mut node: Node, bytes: &[u8]) -> bool {
        bytes.iter().any(|&byte| {
            node = self.next(node, byte);
            self.found(node).is_excluded
        })
    }

    /// The lengths of the starts of `pattern` that the text at `node` ends with, from the longest down to 0.
    pub(super) fn overlaps<'a>(&'a self, node: Node, pattern: &'a [u8]) -> impl Iterator<Item = usize> {
        let known = if node == self.root { None } else { self.nodes.get(&node) };
        let read = known.map_or(&[][..], |&(text, length, _)| &self.texts[text].as_bytes()[..length]);
        (0..=read.len().min(pattern.len())).rev().filter(move |&length| read.ends_with(&pattern[..length]))
    }

    /// What is missing of each pattern that is under way at `node`.
    pub(super) fn remainders(&self, node: Node) -> Vec<Vec<u8>> {
        let of_each = self.texts.iter().map(String::as_bytes).flat_map(|text| {
            let under_way = self.overlaps(node, text).filter(|length| (1..text.len()).contains(length));
            under_way.map(|length| &text[length..])
        });
        of_each.collect::<BTreeSet<_>>().into_iter().map(<[u8]>::to_vec).collect()
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let texts: usize = self.texts.iter().map(|text| size_of::<String>() + text.len()).sum();
        self.automaton.memory_usage() + texts + self.nodes.capacity() * size_of::<(Node, usize, usize, Found)>()
    }
}
