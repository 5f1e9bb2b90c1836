//! Finds the tokens that an automaton allows, by following it through the token trie.

use rustc_hash::FxHashSet;

use super::classes::Tree;
use super::machine::Task;
use super::sinks::Sink;
use super::{Automaton, ByteSet, Step};
use crate::error::Result;
use crate::index::deeper;
use crate::limits::Deadline;
use crate::mask::Vocabulary;

/// With more children than this, it pays to ask which bytes may follow before trying each.
const FEW_CHILDREN: usize = 3;

/// With more nodes than this below one, it pays to ask for a run.
const FEW_NODES: u32 = 20;

pub(super) struct Scan<'a, A: Automaton, K> {
    pub(super) automaton: &'a mut A,
    pub(super) vocabulary: &'a Vocabulary,
    deadline: Deadline,
    steps: u32,
    pub(super) sink: K,
    pub(super) has_exits: bool,
    exits: Vec<u32>,
    /// While a run is followed, the tokens for which its promise does not hold.
    pub(super) apart: FxHashSet<u32>,
    /// The tokens that are left to be followed one by one.
    pub(super) alone: Vec<u32>,
}

impl<'a, A: Automaton, K: Sink<A>> Scan<'a, A, K> {
    /// Gives `sink` the tokens that go on from some nodes of the vocabulary's trie. With `has_exits`, also finds the nodes
    /// at which the terminal can end, and which have more bytes after them.
    pub(super) fn all(
        automaton: &'a mut A,
        (vocabulary, deadline): Task<'a>,
        cursors: impl Iterator<Item = (u32, A::State)>,
        has_exits: bool,
        sink: K,
    ) -> Result<(K, Vec<u32>)> {
        let (exits, apart, alone) = Default::default();
        let mut scan = Self { automaton, vocabulary, deadline, steps: 0, sink, has_exits, exits, apart, alone };
        for (node, state) in cursors {
            scan.below(Tree::whole(vocabulary.trie()), node, state, 0)?;
            std::mem::take(&mut scan.alone).into_iter().try_for_each(|token| scan.one(token, node, state))?;
        }
        Ok((scan.sink, scan.exits))
    }

    #[inline]
    pub(super) fn count_step(&mut self) -> Result<()> {
        self.steps = self.steps.wrapping_add(1);
        if self.steps.is_multiple_of(32) { self.deadline.check() } else { Ok(()) }
    }

    /// The tokens below a node.
    fn below(&mut self, tree: Tree, node: u32, state: A::State, depth: usize) -> Result<()> {
        let is_large = tree.trie.ends[node as usize] - node > FEW_NODES;
        if is_large && self.apart.is_empty() && self.by_run(tree, node, state, depth)? {
            return Ok(());
        }
        let (bytes, children) = (tree.trie.child_bytes(node), tree.trie.children(node));
        if bytes.len() > FEW_CHILDREN {
            let following = self.automaton.following(state)?;
            return self.over_each(tree, node, following, state, depth);
        }
        bytes.iter().zip(children).try_for_each(|(&byte, &child)| self.over(tree, child, byte, state, depth))
    }

    /// The tokens that go on from a node with one of some bytes.
    pub(super) fn over_each(
        &mut self,
        tree: Tree,
        node: u32,
        wanted: ByteSet,
        state: A::State,
        depth: usize,
    ) -> Result<()> {
        let (bytes, children) = (tree.trie.child_bytes(node), tree.trie.children(node));
        if bytes.len() > 4 * wanted.count() as usize {
            for byte in wanted.iter() {
                tree.trie.child(node, byte).map_or(Ok(()), |child| self.over(tree, child, byte, state, depth))?;
            }
            return Ok(());
        }
        let mut children = bytes.iter().zip(children).filter(|child| wanted.contains(*child.0));
        children.try_for_each(|(&byte, &child)| self.over(tree, child, byte, state, depth))
    }

    /// The tokens at a node and below it, given the state before its byte.
    pub(super) fn over(&mut self, tree: Tree, node: u32, byte: u8, before: A::State, depth: usize) -> Result<()> {
        self.count_step()?;
        let state = match self.automaton.next(before, byte)? {
            Step::Dead => return Ok(()),
            Step::To(state) => state,
            Step::Unknown => {
                self.alone.extend(tree.trie.subtree(node));
                return Ok(());
            }
        };
        let has_children = tree.trie.ends[node as usize] > node + 1;
        if self.has_exits && has_children && self.automaton.is_accepting(state)? {
            if !tree.is_whole() || !self.apart.is_empty() {
                self.alone.extend(tree.trie.subtree(node));
                return Ok(());
            }
            self.exits.push(node);
        }
        self.add(state, tree.trie.tokens(node))?;
        match depth {
            _ if !has_children => Ok(()),
            0..16 => self.below(tree, node, state, depth + 1),
            _ => deeper(|| self.below(tree, node, state, 0)),
        }
    }

    /// Adds those of some tokens that are not set apart.
    #[inline]
    pub(super) fn add(&mut self, state: A::State, tokens: &[u32]) -> Result<()> {
        if !self.apart.is_empty() {
            let mut others = tokens.iter().filter(|token| !self.apart.contains(token));
            others.try_for_each(|token| self.sink.add(self.automaton, state, &[*token]))
        } else if !tokens.is_empty() {
            self.sink.add(self.automaton, state, tokens)
        } else {
            Ok(())
        }
    }

    /// Follows one token by itself, from the node `start` on.
    fn one(&mut self, token: u32, start: u32, mut state: A::State) -> Result<()> {
        let (trie, mut bytes, mut node) = (self.vocabulary.trie(), self.vocabulary.token(token).iter(), 0);
        self.count_step()?;
        while node != start {
            node = bytes.next().and_then(|&byte| trie.child(node, byte)).unwrap_or(start);
        }
        while let Some(&byte) = bytes.next() {
            let Step::To(next) = self.automaton.next(state, byte)? else { return Ok(()) };
            state = next;
            if self.has_exits {
                node = trie.child(node, byte).unwrap_or(node);
                if bytes.len() > 0 && self.automaton.is_accepting(state)? {
                    self.exits.push(node);
                }
            }
        }
        self.sink.add(self.automaton, state, &[token])
    }
}
