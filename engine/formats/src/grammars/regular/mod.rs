//! Hash-consed regular expressions over characters, which can be read, combined and written as patterns again.
//!
//! The constructors simplify, so that an expression matches nothing exactly when it is [`Regular::NOTHING`].

mod automaton;
mod characters;
mod derivatives;
mod read;
mod write;

use std::rc::Rc;

use aufbau_engine::{Limit, Limits};
use rustc_hash::FxHashMap;

pub(super) use automaton::{Automaton, State};
pub(super) use characters::Characters;

use super::expression::Bounds;
use super::{Result, deeper};

/// A translation may take this many small steps for each state that `automaton_states` allows.
const WORK_PER_STATE: usize = 100;

/// The steps that a new expression counts for.
const NODE_WORK: usize = 10;

/// An expression in an [`Arena`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Regular(u32);

impl Regular {
    pub(super) const NOTHING: Self = Self(0);
    pub(super) const EMPTY: Self = Self(1);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Shape {
    Nothing,
    Empty,
    Class(Characters),
    /// The first part is never a pair itself.
    Pair(Regular, Regular),
    /// Sorted and distinct, with at most one class, and no choice or optional part.
    Choice(Rc<[Regular]>),
    Repeat(Regular, Bounds),
}

struct Node {
    shape: Shape,
    shortest: u32,
    /// How deeply its pattern nests at most, as `regex-syntax` counts.
    depth: u32,
    /// The number of classes in its pattern.
    size: u32,
}

/// The expressions of one translation, and the work that it has taken.
pub(super) struct Arena {
    nodes: Vec<Node>,
    interned: FxHashMap<Shape, Regular>,
    derivatives: FxHashMap<Regular, Rc<[(Characters, Regular)]>>,
    limits: Limits,
    work: usize,
}

impl Arena {
    pub(super) fn new(limits: &Limits) -> Self {
        let (interned, derivatives) = Default::default();
        let mut arena = Self { nodes: Vec::new(), interned, derivatives, limits: *limits, work: 0 };
        arena.intern(Shape::Nothing);
        arena.intern(Shape::Empty);
        arena
    }

    /// Counts `work`, and fails once the translation has taken too much. The constructors count, but do not fail.
    pub(super) fn spend(&mut self, work: usize) -> Result<()> {
        self.work = self.work.saturating_add(work);
        if self.work > self.limits.automaton_states.saturating_mul(WORK_PER_STATE) {
            return Err(self.limits.reached(Limit::AutomatonStates));
        }
        Ok(())
    }

    fn node(&self, regular: Regular) -> &Node {
        &self.nodes[regular.0 as usize]
    }

    fn shape(&self, regular: Regular) -> &Shape {
        &self.node(regular).shape
    }

    fn intern(&mut self, shape: Shape) -> Regular {
        self.work += 1 + if let Shape::Class(class) = &shape { class.ranges().len() / 4 } else { 0 };
        if let Some(&known) = self.interned.get(&shape) {
            return known;
        }
        let in_pair = |part: Regular| match self.shape(part) {
            Shape::Pair(..) => self.node(part).depth,
            Shape::Choice(_) => self.node(part).depth + 2,
            _ => self.node(part).depth + 1,
        };
        let (shortest, depth, size) = match &shape {
            Shape::Nothing => (u32::MAX, 2, 1),
            Shape::Empty => (0, 0, 0),
            Shape::Class(class) => (1, if class.only().is_some() { 0 } else { 2 }, 1),
            &Shape::Pair(head, tail) => {
                let (first, second) = (self.node(head), self.node(tail));
                let depth = in_pair(head).max(in_pair(tail));
                (first.shortest.saturating_add(second.shortest), depth, first.size.saturating_add(second.size))
            }
            Shape::Choice(members) => {
                members.iter().map(|&member| self.node(member)).fold((u32::MAX, 0, 0_u32), |all, one| {
                    (all.0.min(one.shortest), all.1.max(one.depth + 1), all.2.saturating_add(one.size))
                })
            }
            &Shape::Repeat(body, bounds) => {
                let body = self.node(body);
                let group = u32::from(!matches!(body.shape, Shape::Class(_)));
                (body.shortest.saturating_mul(bounds.least), body.depth + 1 + group, body.size)
            }
        };
        self.work += NODE_WORK;
        let regular = Regular(self.nodes.len() as u32);
        self.interned.insert(shape.clone(), regular);
        self.nodes.push(Node { shape, shortest, depth, size });
        regular
    }

    /// The number of characters in its shortest match.
    pub(super) fn shortest(&self, regular: Regular) -> usize {
        self.node(regular).shortest as usize
    }

    pub(super) fn is_nullable(&self, regular: Regular) -> bool {
        self.shortest(regular) == 0
    }

    /// A lower bound on the bytes of its pattern.
    pub(super) fn size(&self, regular: Regular) -> usize {
        self.node(regular).size as usize
    }

    /// Whether its pattern stays within the limit on nesting, with `margin` levels to spare.
    pub(super) fn is_shallow(&self, regular: Regular, margin: usize) -> bool {
        self.node(regular).depth as usize + margin <= self.limits.pattern_nesting
    }

    /// The parts of a sequence. Any other expression but the empty one is its own only part.
    fn parts(&self, mut rest: Regular) -> impl Iterator<Item = Regular> {
        std::iter::from_fn(move || {
            let (head, tail) = self.split(rest);
            rest = tail;
            (head != Regular::EMPTY).then_some(head)
        })
    }

    fn split(&self, regular: Regular) -> (Regular, Regular) {
        if let Shape::Pair(head, tail) = *self.shape(regular) { (head, tail) } else { (regular, Regular::EMPTY) }
    }

    /// Its match, if it is written as one text.
    pub(super) fn word(&self, regular: Regular) -> Option<String> {
        self.parts(regular)
            .map(|part| if let Shape::Class(class) = self.shape(part) { class.only() } else { None })
            .collect()
    }

    /// Whether it is written as single characters and runs of them, so that any run of its characters is a run of matches.
    pub(super) fn is_run_of_class(&self, regular: Regular) -> bool {
        match self.shape(regular) {
            Shape::Class(_) => true,
            Shape::Choice(members) => members.iter().all(|&member| deeper(|| self.is_run_of_class(member))),
            Shape::Repeat(body, bounds) => bounds.least <= 1 && deeper(|| self.is_run_of_class(*body)),
            _ => false,
        }
    }

    pub(super) fn class(&mut self, class: Characters) -> Regular {
        if class.is_empty() { Regular::NOTHING } else { self.intern(Shape::Class(class)) }
    }

    pub(super) fn any_text(&mut self) -> Regular {
        let any = self.class(Characters::all());
        self.repeat(any, Bounds::ANY)
    }

    pub(super) fn literal(&mut self, text: &str) -> Regular {
        let parts: Vec<_> = text.chars().map(|character| self.class(Characters::of([character..=character]))).collect();
        self.sequence(parts)
    }

    pub(super) fn sequence(
        &mut self,
        parts: impl IntoIterator<Item = Regular, IntoIter: DoubleEndedIterator>,
    ) -> Regular {
        let mut tail = Regular::EMPTY;
        for part in parts.into_iter().rev() {
            // Past the limit the result does not matter, since the next check fails.
            if part == Regular::NOTHING || self.spend(0).is_err() {
                return Regular::NOTHING;
            } else if tail == Regular::EMPTY {
                tail = part;
            } else {
                let heads: Vec<_> = self.parts(part).collect();
                tail = heads.into_iter().rfold(tail, |tail, head| self.pair(head, tail));
            }
        }
        tail
    }

    /// Joins `x x*` and the like into one repetition.
    fn pair(&mut self, head: Regular, tail: Regular) -> Regular {
        let (next, rest) = self.split(tail);
        let counted = |part| {
            if let Shape::Repeat(body, bounds) = *self.shape(part) { (body, bounds) } else { (part, Bounds::ONCE) }
        };
        let ((body, first), (other, second)) = (counted(head), counted(next));
        let is_small = |bounds: Bounds| bounds.most.unwrap_or(bounds.least) < 1 << 30;
        if body != other || head == body && next == body || !is_small(first) || !is_small(second) {
            return self.intern(Shape::Pair(head, tail));
        }
        let most = first.most.zip(second.most).map(|(first, second)| first + second);
        let joined = self.repeat(body, Bounds { least: first.least + second.least, most });
        if rest == Regular::EMPTY { joined } else { self.intern(Shape::Pair(joined, rest)) }
    }

    pub(super) fn choice(&mut self, alternatives: impl IntoIterator<Item = Regular>) -> Regular {
        let mut pending: Vec<_> = alternatives.into_iter().collect();
        if let [only] = pending[..] {
            return only;
        } else if self.spend(0).is_err() {
            return Regular::NOTHING;
        }
        pending.sort_unstable();
        pending.dedup();
        let (mut members, mut classes, mut bounds) = (Vec::new(), Vec::new(), Bounds::ONCE);
        while let Some(alternative) = pending.pop() {
            self.work += 1;
            match self.shape(alternative) {
                Shape::Nothing => {}
                Shape::Empty => bounds = Bounds::OPTIONAL,
                Shape::Class(class) => classes.push(class.clone()),
                Shape::Choice(inner) => pending.extend_from_slice(inner),
                &Shape::Repeat(body, Bounds::OPTIONAL) => pending.extend([body, Regular::EMPTY]),
                _ => members.push(alternative),
            }
        }
        if !classes.is_empty() {
            self.work += classes.iter().map(|class| class.ranges().len()).sum::<usize>();
            members.push(self.class(Characters::union(&classes)));
        }
        members.sort_unstable();
        members.dedup();
        let choice = match members[..] {
            [] => Regular::NOTHING,
            [only] => only,
            _ => self.intern(Shape::Choice(members.into())),
        };
        self.repeat(choice, bounds)
    }

    pub(super) fn repeat(&mut self, body: Regular, bounds: Bounds) -> Regular {
        let bounds = if self.is_nullable(body) { Bounds { least: 0, ..bounds } } else { bounds };
        match *self.shape(body) {
            Shape::Empty => body,
            _ if bounds.most == Some(0) || body == Regular::NOTHING && bounds.least == 0 => Regular::EMPTY,
            _ if body == Regular::NOTHING || bounds == Bounds::ONCE => body,
            _ if bounds == Bounds::OPTIONAL && self.is_nullable(body) => body,
            Shape::Repeat(inner, Bounds { least: 0 | 1, most }) if bounds == Bounds::OPTIONAL => {
                self.intern(Shape::Repeat(inner, Bounds { least: 0, most }))
            }
            Shape::Repeat(inner, Bounds { least: 0 | 1, most }) if most.is_none() || bounds.most.is_none() => {
                self.intern(Shape::Repeat(inner, Bounds { most: None, ..bounds }))
            }
            _ => self.intern(Shape::Repeat(body, bounds)),
        }
    }

    /// The same without the empty text.
    pub(super) fn non_empty(&mut self, regular: Regular) -> Result<Regular> {
        if !self.is_nullable(regular) {
            return Ok(regular);
        }
        self.spend(1)?;
        let mut alternatives = Vec::new();
        match self.shape(regular).clone() {
            Shape::Choice(members) => {
                for &member in members.iter() {
                    alternatives.push(deeper(|| self.non_empty(member))?);
                }
            }
            Shape::Repeat(body, bounds) => {
                let body = deeper(|| self.non_empty(body))?;
                alternatives.push(self.repeat(body, Bounds { least: 1, ..bounds }));
            }
            _ => {
                let mut rest = regular;
                while rest != Regular::EMPTY {
                    let (head, tail) = self.split(rest);
                    let head = deeper(|| self.non_empty(head))?;
                    alternatives.push(self.sequence([head, tail]));
                    rest = tail;
                }
            }
        }
        Ok(self.choice(alternatives))
    }
}
