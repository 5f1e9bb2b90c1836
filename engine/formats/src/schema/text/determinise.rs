//! From a regular expression to a deterministic automaton, by the subset construction.
//!
//! A look-ahead is a condition on all the rest of the string. A thread that passes one carries along the state of that
//! condition's own automaton, and dies if it fails. `$` and `\b` are look-aheads too.

use regex_syntax::hir::ClassUnicode;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::dfa::Dfa;
use super::ecma::{Expression, WORD, class};
use crate::schema::Result;
use crate::schema::work::{Work, deeper};

#[derive(Clone)]
enum Node {
    /// A match has been found, whatever follows.
    Done,
    /// With the number of a set of characters.
    Read(u32, u32),
    Fork(Vec<u32>),
    /// Goes on only after this kind of character.
    After(Before, u32),
    /// Goes on if the expression at the first node matches here, or if it does not.
    Look(u32, bool, u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Before {
    Start,
    Word,
    Other,
}

const DONE: u32 = 0;

struct Nfa<'a> {
    nodes: Vec<Node>,
    /// For a node in an optional copy of a repeat, the same node in the copy that comes last. Of those that have one such
    /// node, the highest has the most copies left, and so matches all that the others do.
    models: FxHashMap<u32, u32>,
    sets: FxHashMap<Vec<(u32, u32)>, u32>,
    /// The set of word characters, if anything asks for them.
    word: Option<u32>,
    work: &'a mut Work,
}

impl Nfa<'_> {
    fn add(&mut self, node: Node) -> u32 {
        self.nodes.push(node);
        self.nodes.len() as u32 - 1
    }

    fn set(&mut self, class: &ClassUnicode) -> u32 {
        let (ranges, count) = (class.iter().map(|range| (range.start().into(), range.end().into())), self.sets.len());
        *self.sets.entry(ranges.collect()).or_insert(count as u32)
    }

    fn any(&mut self, next: u32) -> u32 {
        let set = self.set(&class(&[('\0', char::MAX)]));
        self.add(Node::Read(set, next))
    }

    /// The node that matches `expression` and goes on to `next`.
    fn build(&mut self, expression: &Expression, next: u32) -> Result<u32> {
        self.work.spend(8)?;
        let node = match expression {
            Expression::Characters(class) => {
                self.work.spend(class.ranges().len() / 8)?;
                Node::Read(self.set(class), next)
            }
            Expression::Sequence(parts) => {
                return parts.iter().rev().try_fold(next, |next, part| deeper(|| self.build(part, next)));
            }
            Expression::Choice(parts) => {
                Node::Fork(parts.iter().map(|part| self.build(part, next)).collect::<Result<_>>()?)
            }
            Expression::Repeat(body, least, most) => return self.repeat(body, *least, *most, next),
            Expression::Start => Node::After(Before::Start, next),
            Expression::End => Node::Look(self.any(DONE), false, next),
            Expression::LookAhead(inner, must_match) => Node::Look(self.build(inner, DONE)?, *must_match, next),
            Expression::Boundary(is_wanted) => {
                let word = self.set(&class(WORD));
                let word_next = self.add(Node::Read(word, DONE));
                self.word = Some(word);
                let cases = [Before::Start, Before::Word, Before::Other].map(|before| {
                    let look = self.add(Node::Look(word_next, (before == Before::Word) != *is_wanted, next));
                    self.add(Node::After(before, look))
                });
                Node::Fork(cases.into())
            }
        };
        Ok(self.add(node))
    }

    fn repeat(&mut self, body: &Expression, least: u32, most: Option<u32>, next: u32) -> Result<u32> {
        let mut first = next;
        if most.is_none() {
            first = self.add(Node::Done);
            self.nodes[first as usize] = Node::Fork(vec![self.build(body, first)?, next]);
        }
        let last_copy = self.nodes.len() as u32;
        for _ in least..most.unwrap_or(least) {
            let (copy, once) = (self.nodes.len() as u32, self.build(body, first)?);
            self.work.spend((self.nodes.len() - copy as usize) / 2)?;
            for node in copy..self.nodes.len() as u32 {
                self.models.entry(node).or_insert(last_copy + (node - copy));
            }
            first = self.add(Node::Fork(vec![once, next]));
        }
        (0..least).try_fold(first, |next, _| self.build(body, next))
    }
}

/// A node, with the subsets of the look-aheads that it has passed, and whether each must accept.
type Thread = (u32, SmallVec<[(u32, bool); 2]>);

/// The subsets that accept nothing, and everything.
const NONE: u32 = 0;
const ALL: u32 = 1;

struct Subsets<'a> {
    nodes: Vec<Node>,
    models: FxHashMap<u32, u32>,
    /// For each letter of the alphabet, the sets that it is in. A letter is the characters that no set tells apart.
    letters: Vec<Vec<u32>>,
    word: Option<u32>,
    subsets: Vec<(Vec<Thread>, bool)>,
    numbers: FxHashMap<Vec<Thread>, u32>,
    steps: FxHashMap<(u32, u32), u32>,
    starts: FxHashMap<(u32, Before), u32>,
    work: &'a mut Work,
}

/// Adds a condition to a thread, and tells whether the thread can still match.
fn require(thread: &mut Thread, subset: u32, must_accept: bool) -> bool {
    if subset <= ALL {
        return (subset == ALL) == must_accept;
    } else if let Err(position) = thread.1.binary_search(&(subset, must_accept)) {
        thread.1.insert(position, (subset, must_accept));
    }
    true
}

impl Subsets<'_> {
    /// The subset of all that the threads lead to without reading.
    fn closure(&mut self, mut pending: Vec<Thread>, before: Before) -> Result<u32> {
        let (mut threads, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(mut thread) = pending.pop() {
            self.work.spend(2 + thread.1.len())?;
            match self.nodes[thread.0 as usize] {
                Node::Done if thread.1.is_empty() => return Ok(ALL),
                Node::Done | Node::Read(..) => threads.push(thread),
                Node::Fork(ref nodes) if seen.insert(thread.clone()) => {
                    pending.extend(nodes.iter().map(|&node| (node, thread.1.clone())));
                }
                Node::After(wanted, next) if wanted == before => pending.push((next, thread.1)),
                Node::Fork(_) | Node::After(..) => {}
                Node::Look(inner, must_match, next) => {
                    let subset = match self.starts.get(&(inner, before)) {
                        Some(&known) => known,
                        None => deeper(|| self.closure(vec![(inner, SmallVec::new())], before))?,
                    };
                    self.starts.insert((inner, before), subset);
                    if require(&mut thread, subset, must_match) {
                        pending.push((next, thread.1));
                    }
                }
            }
        }
        let model = |thread: &Thread| self.models.get(&thread.0).copied().unwrap_or(thread.0);
        threads.sort_unstable_by(|one, other| (model(one), &one.1, other.0).cmp(&(model(other), &other.1, one.0)));
        threads.dedup_by(|one, other| model(one) == model(other) && one.1 == other.1);
        Ok(*self.numbers.entry(threads).or_insert_with_key(|threads| {
            let holds = |&(subset, must_accept): &(u32, bool)| self.subsets[subset as usize].1 == must_accept;
            let accepts = threads.iter().any(|thread| thread.0 == DONE && thread.1.iter().all(holds));
            self.subsets.push((threads.clone(), accepts));
            self.subsets.len() as u32 - 1
        }))
    }

    fn step(&mut self, subset: u32, letter: u32) -> Result<u32> {
        if subset <= ALL {
            return Ok(subset);
        }
        let mut moved = Vec::new();
        self.work.spend(1 + self.subsets[subset as usize].0.len() / 2)?;
        'threads: for position in 0..self.subsets[subset as usize].0.len() {
            let (node, looks) = &self.subsets[subset as usize].0[position];
            let mut thread: Thread = match self.nodes[*node as usize] {
                Node::Read(set, next) if self.letters[letter as usize].binary_search(&set).is_ok() => {
                    (next, SmallVec::new())
                }
                Node::Done => (DONE, SmallVec::new()),
                _ => continue,
            };
            for (look, must_accept) in looks.clone() {
                let next = match self.steps.get(&(look, letter)) {
                    Some(&known) => known,
                    None => deeper(|| self.step(look, letter))?,
                };
                self.steps.insert((look, letter), next);
                if !require(&mut thread, next, must_accept) {
                    continue 'threads;
                }
            }
            moved.push(thread);
        }
        let is_word = self.word.is_some_and(|word| self.letters[letter as usize].contains(&word));
        self.closure(moved, if is_word { Before::Word } else { Before::Other })
    }
}

/// Ranges of code points, each with a letter, and the sets that each letter is in.
type Alphabet = (Vec<(u32, u32, u32)>, Vec<Vec<u32>>);

fn alphabet(sets: &FxHashMap<Vec<(u32, u32)>, u32>, work: &mut Work) -> Result<Alphabet> {
    let mut cuts: Vec<u32> = sets.keys().flatten().flat_map(|&(first, last)| [first, last + 1]).collect();
    cuts.extend([0, 0xD800, 0xE000, 0x11_0000]);
    cuts.sort_unstable();
    cuts.dedup();
    let mut members = vec![Vec::new(); cuts.len() - 1];
    for (ranges, &set) in sets {
        for &(first, last) in ranges {
            let pieces = cuts.partition_point(|&cut| cut < first)..cuts.partition_point(|&cut| cut <= last);
            work.spend(pieces.len())?;
            members[pieces].iter_mut().for_each(|sets| sets.push(set));
        }
    }
    let (mut ranges, mut letters, mut numbers) = (Vec::new(), Vec::new(), FxHashMap::default());
    for (cut, mut sets) in cuts.windows(2).zip(members).filter(|(cut, _)| !(0xD800..0xE000).contains(&cut[0])) {
        sets.sort_unstable();
        let letter = *numbers.entry(sets).or_insert_with_key(|sets| {
            letters.push(sets.clone());
            letters.len() as u32 - 1
        });
        ranges.push((cut[0], cut[1] - 1, letter));
    }
    Ok((ranges, letters))
}

/// The strings in which `expression` matches somewhere.
pub(super) fn search(expression: &Expression, work: &mut Work) -> Result<Dfa> {
    let (models, sets) = Default::default();
    let mut nfa = Nfa { nodes: vec![Node::Done], models, sets, word: None, work };
    let (first, start) = (nfa.build(expression, DONE)?, nfa.add(Node::Done));
    nfa.nodes[start as usize] = Node::Fork(vec![first, nfa.any(start)]);
    let Nfa { nodes, models, sets, word, work } = nfa;
    let (ranges, letters) = alphabet(&sets, work)?;
    let (steps, starts) = Default::default();
    let (subsets, numbers) =
        (vec![(Vec::new(), false), (Vec::new(), true)], [(Vec::new(), NONE)].into_iter().collect());
    let mut own = Subsets { nodes, models, letters, word, subsets, numbers, steps, starts, work };
    let (start, limits) = (own.closure(vec![(start, SmallVec::new())], Before::Start)?, own.work.limits);
    Dfa::explore(start, &limits, |&subset, edges| {
        let targets =
            (0..own.letters.len() as u32).map(|letter| own.step(subset, letter)).collect::<Result<Vec<_>>>()?;
        own.work.spend(ranges.len() / 2)?;
        edges.extend(ranges.iter().map(|&(first, last, letter)| (first, last, targets[letter as usize])));
        Ok(own.subsets[subset as usize].1)
    })
}
