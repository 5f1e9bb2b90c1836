//! The state of llguidance's parser, as the set of all stacks that a text can lead to.
//!
//! A stack lists what is left to read, the next thing on top. Sets of stacks are tries that share equal branches, so
//! equal sets have the same number.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::grammar::{Grammar, Node};
use crate::grammars::expression::Bounds;
use crate::grammars::regular::Arena;
use crate::grammars::{Result, deeper};

/// The work that a set counts for.
const SET_WORK: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Task {
    /// A node, but for so many of its parts or turns.
    Rest(usize, u32),
    /// Any number of what follows the rule in those of its alternatives that begin with itself.
    Tails(usize),
    End,
}

/// A set of stacks. It has a higher number than all that lie below its tops.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Set(usize);

/// The set of the empty stack, and that of the stack on which the text ends.
const EMPTY: Set = Set(0);
const END: Set = Set(1);

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Trie {
    has_empty: bool,
    /// Each top, with the stacks below it.
    tops: BTreeMap<Task, Set>,
}

/// What the parser can do next.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Expected {
    /// Each terminal, with the stacks after it.
    pub(super) reads: BTreeMap<usize, Set>,
    pub(super) can_end: bool,
    /// Whether a stack is empty. Only a part that has been [split](Stacks::split) off can have one.
    pub(super) can_return: bool,
}

pub(super) struct Stacks<'a> {
    grammar: &'a Grammar,
    /// With each, the nearest set in which all its stacks end.
    tries: Vec<(Rc<Trie>, Option<Set>)>,
    numbers: FxHashMap<Rc<Trie>, Set>,
    unions: FxHashMap<(Set, Set), Set>,
    replacements: FxHashMap<[Set; 3], Set>,
}

impl<'a> Stacks<'a> {
    /// With the set before any text.
    pub(super) fn new(grammar: &'a Grammar, arena: &mut Arena) -> Result<(Self, Set)> {
        let (numbers, unions, replacements) = Default::default();
        let mut stacks = Self { grammar, tries: Vec::new(), numbers, unions, replacements };
        stacks.intern(Trie { has_empty: true, ..Trie::default() }, arena)?;
        stacks.push(Task::End, EMPTY, arena)?;
        let start = stacks.push(Task::Rest(0, 0), END, arena)?;
        Ok((stacks, start))
    }

    fn intern(&mut self, trie: Trie, arena: &mut Arena) -> Result<Set> {
        arena.spend(1 + trie.tops.len())?;
        if let Some(&known) = self.numbers.get(&trie) {
            return Ok(known);
        }
        arena.spend(SET_WORK)?;
        let base = if trie.has_empty { None } else { self.common_base(trie.tops.values().copied(), arena)? };
        let (trie, set) = (Rc::new(trie), Set(self.tries.len()));
        self.tries.push((trie.clone(), base));
        self.numbers.insert(trie, set);
        Ok(set)
    }

    /// The nearest set in which all the stacks of `sets` end. It may be one of them.
    fn common_base(&self, mut sets: impl Iterator<Item = Set>, arena: &mut Arena) -> Result<Option<Set>> {
        let Some(mut base) = sets.next() else { return Ok(None) };
        for mut other in sets {
            while base != other {
                arena.spend(1)?;
                let Some(lower) = self.tries[base.max(other).0].1 else { return Ok(None) };
                (base, other) = (base.min(other), lower);
            }
        }
        Ok(Some(base))
    }

    fn push(&mut self, task: Task, below: Set, arena: &mut Arena) -> Result<Set> {
        self.intern(Trie { has_empty: false, tops: [(task, below)].into() }, arena)
    }

    pub(super) fn union(&mut self, one: Set, other: Set, arena: &mut Arena) -> Result<Set> {
        let key = (one.min(other), one.max(other));
        if let Some(known) = (one == other).then_some(one).or(self.unions.get(&key).copied()) {
            return Ok(known);
        }
        let (mut trie, added) = (Trie::clone(&self.tries[one.0].0), self.tries[other.0].0.clone());
        trie.has_empty |= added.has_empty;
        for (&task, &below) in &added.tops {
            let known = trie.tops.entry(task).or_insert(below);
            *known = deeper(|| self.union(*known, below, arena))?;
        }
        let union = self.intern(trie, arena)?;
        Ok(*self.unions.entry(key).or_insert(union))
    }

    /// The stacks of `set`, which all end in `old`, with `new` in its place.
    fn replace(&mut self, set: Set, old: Set, new: Set, arena: &mut Arena) -> Result<Set> {
        if let Some(known) = (set == old).then_some(new).or(self.replacements.get(&[set, old, new]).copied()) {
            return Ok(known);
        }
        let Trie { has_empty, mut tops } = Trie::clone(&self.tries[set.0].0);
        for below in tops.values_mut() {
            *below = deeper(|| self.replace(*below, old, new, arena))?;
        }
        let longer = self.intern(Trie { has_empty: false, tops }, arena)?;
        let replaced = if has_empty { self.union(longer, new, arena)? } else { longer };
        Ok(*self.replacements.entry([set, old, new]).or_insert(replaced))
    }

    /// If all stacks end alike: what is expected without that base, and the base.
    pub(super) fn split(&mut self, expected: &Expected, arena: &mut Arena) -> Result<Option<(Expected, Set)>> {
        let mut base = self.common_base(expected.reads.values().copied(), arena)?;
        // A part of one terminal is not worth it.
        if expected.reads.values().all(|&after| Some(after) == base) {
            base = base.and_then(|base| self.tries[base.0].1);
        }
        let Some(base) = base.filter(|&base| base > END && !expected.can_end && !expected.can_return) else {
            return Ok(None);
        };
        let mut part = expected.clone();
        for after in part.reads.values_mut() {
            *after = self.replace(*after, base, EMPTY, arena)?;
        }
        Ok(Some((part, base)))
    }

    /// What is expected once a part that can return is put back on its base.
    pub(super) fn join(&mut self, part: &Expected, base: Set, arena: &mut Arena) -> Result<Expected> {
        let mut expected = self.expected(base, arena)?;
        for (&terminal, &after) in &part.reads {
            let after = self.replace(after, EMPTY, base, arena)?;
            self.add_read(&mut expected, terminal, after, arena)?;
        }
        Ok(expected)
    }

    fn add_read(&mut self, expected: &mut Expected, terminal: usize, after: Set, arena: &mut Arena) -> Result<()> {
        let known = expected.reads.entry(terminal).or_insert(after);
        self.union(*known, after, arena).map(|union| *known = union)
    }

    /// Unfolds the top of each stack as far as a terminal. A rule that begins with itself by way of another rule
    /// unfolds for ever, and so reaches the limit.
    pub(super) fn expected(&mut self, set: Set, arena: &mut Arena) -> Result<Expected> {
        let (mut expected, mut pending, mut seen) = (Expected::default(), vec![(None, set)], FxHashSet::default());
        while let Some((task, below)) = pending.pop() {
            arena.spend(4)?;
            match task {
                _ if !seen.insert((task, below)) => {}
                None => {
                    let trie = &self.tries[below.0].0;
                    expected.can_return |= trie.has_empty;
                    pending.extend(trie.tops.iter().map(|(&task, &below)| (Some(task), below)));
                }
                Some(Task::End) => expected.can_end = true,
                Some(Task::Tails(rule)) => {
                    let again = self.push(Task::Tails(rule), below, arena)?;
                    pending.push((None, below));
                    pending.extend(self.alternatives(rule, true).map(|tail| (Some(Task::Rest(tail, 1)), again)));
                }
                Some(Task::Rest(node, done)) => match self.grammar.nodes[node] {
                    Node::Terminal { terminal, .. } => self.add_read(&mut expected, terminal, below, arena)?,
                    _ => self.unfold(node, done, below, &mut pending, arena)?,
                },
            }
        }
        Ok(expected)
    }

    /// Nothing is pushed after the last part or turn, so that a rule that ends in itself leaves the stack as it was.
    fn unfold(
        &mut self,
        node: usize,
        done: u32,
        below: Set,
        pending: &mut Vec<(Option<Task>, Set)>,
        arena: &mut Arena,
    ) -> Result<()> {
        let whole = |node: usize| Some(Task::Rest(node, 0));
        match &self.grammar.nodes[node] {
            Node::Terminal { .. } => {}
            Node::Choice(alternatives) => pending.extend(alternatives.iter().map(|&one| (whole(one), below))),
            &Node::Rule(rule) => {
                let has_tails = self.alternatives(rule, true).next().is_some();
                let after = if has_tails { self.push(Task::Tails(rule), below, arena)? } else { below };
                pending.extend(self.alternatives(rule, false).map(|one| (whole(one), after)));
            }
            Node::Sequence(parts) => pending.push(match parts[done as usize..] {
                [] => (None, below),
                [last] => (whole(last), below),
                [next, ..] => (whole(next), self.push(Task::Rest(node, done + 1), below, arena)?),
            }),
            &Node::Repeat(body, Bounds { least, most }) => {
                pending.extend((done >= least).then_some((None, below)));
                let turns = (done + 1).min(most.unwrap_or(least));
                let after = if Some(turns) == most { below } else { self.push(Task::Rest(node, turns), below, arena)? };
                pending.push((whole(body), after));
            }
        }
        Ok(())
    }

    /// Those of a rule that are sequences that begin with the rule itself, or else the others.
    fn alternatives(&self, rule: usize, is_recursive: bool) -> impl Iterator<Item = usize> + use<'a> {
        let (nodes, body) = (&self.grammar.nodes, &self.grammar.rules[rule].body);
        let all = if let Node::Choice(all) = &nodes[*body] { all } else { std::slice::from_ref(body) };
        all.iter().copied().filter(move |&one| {
            let first = if let Node::Sequence(parts) = &nodes[one] { parts.first() } else { None };
            first.is_some_and(|&first| matches!(nodes[first], Node::Rule(other) if other == rule)) == is_recursive
        })
    }
}
