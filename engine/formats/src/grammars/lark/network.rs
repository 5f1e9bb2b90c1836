//! The rules as a graph whose edges read a terminal or call a rule, and what may come next at each point of it.
//!
//! Alternatives that begin alike share their edges, and a small rule is copied into each caller. Both keep apart what
//! the parser would keep apart.

use rustc_hash::{FxHashMap, FxHashSet};

use super::grammar::{Grammar, Node};
use crate::grammars::regular::Arena;
use crate::grammars::{Result, deeper};

/// A rule with more nodes than this, those of its callees included, is called and not copied.
const LARGEST_COPY: usize = 48;

/// The work that a point counts for.
const POINT_WORK: usize = 16;

pub(super) type Point = usize;

/// Where the text begins, and where it may end.
pub(super) const START: Point = 0;
const FINISH: Point = 1;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Step {
    /// Reads nothing. It is not certain where it depends on the count of a repetition.
    Free {
        is_certain: bool,
    },
    Terminal(usize),
    /// The rule, and whether it can be empty.
    Call(usize, bool),
}

/// A rule that is called.
#[derive(Clone, Default)]
pub(super) struct Callee {
    pub(super) entry: Point,
    pub(super) exit: Point,
    /// The two ends of each call.
    pub(super) calls: Vec<(Point, Point)>,
}

/// What may come next at a point.
#[derive(Default)]
pub(super) struct Ahead {
    /// Each terminal, with the point that it leads to.
    pub(super) reads: Vec<(usize, Point)>,
    pub(super) can_end: bool,
    /// The points on the way.
    pub(super) points: Vec<Point>,
}

#[derive(Default)]
pub(super) struct Network {
    pub(super) edges: Vec<Vec<(Step, Point)>>,
    /// For each point, the called rule that it lies in.
    pub(super) owners: Vec<Option<usize>>,
    pub(super) callees: FxHashMap<usize, Callee>,
    /// For each node, the two ends of each copy of it.
    pub(super) places: Vec<Vec<(Point, Point)>>,
    /// For each node, whether it can be empty.
    pub(super) nullable: Vec<bool>,
    targets: FxHashMap<(Point, Step), Point>,
}

impl Network {
    pub(super) fn new(grammar: &Grammar, arena: &mut Arena) -> Result<Self> {
        let nullable = grammar.least_set(|node| match &grammar.nodes[node] {
            Node::Sequence(parts) => parts.len(),
            Node::Repeat(_, bounds) => bounds.least.min(1) as usize,
            _ => 1,
        });
        let network = Self { places: vec![Vec::new(); grammar.nodes.len()], nullable, ..Self::default() };
        let sizes = vec![None; grammar.nodes.len()];
        let mut builder = Builder { grammar, arena, network, sizes, owner: None, pending: Vec::new() };
        builder.point(None);
        builder.point(None);
        builder.connect(0, START, FINISH)?;
        while let Some(rule) = builder.pending.pop() {
            builder.owner = Some(rule);
            let Callee { entry, exit, .. } = builder.network.callees[&rule];
            builder.connect(grammar.rules[rule].body, entry, exit)?;
        }
        Ok(builder.network)
    }

    /// The point that a terminal leads to from `point` in one step.
    pub(super) fn target(&self, point: Point, terminal: usize) -> Option<Point> {
        self.targets.get(&(point, Step::Terminal(terminal))).copied()
    }

    /// The calls that can end at `point`.
    pub(super) fn returns(&self, point: Point) -> &[(Point, Point)] {
        let callee = self.owners[point].map(|rule| &self.callees[&rule]);
        callee.filter(|callee| callee.exit == point).map_or(&[], |callee| &callee.calls)
    }

    /// The furthest point from which the same can come next, so that many points share one answer.
    pub(super) fn settled(&self, mut point: Point) -> Point {
        for _ in 0..64 {
            point = match (&self.edges[point][..], self.returns(point)) {
                (&[(Step::Free { .. }, next)], []) | ([], &[(_, next)]) => next,
                _ => break,
            };
        }
        point
    }

    /// The end of the rule that `point` lies in leads to all its callers.
    pub(super) fn ahead(&self, point: Point, arena: &mut Arena) -> Result<Ahead> {
        let (mut ahead, mut seen) = (Ahead::default(), FxHashSet::default());
        // Each entry says whether its rule was entered on the way, in which case the caller is dealt with.
        let mut pending = vec![(point, false)];
        while let Some((point, is_entered)) = pending.pop() {
            if !seen.insert((point, is_entered)) {
                continue;
            }
            arena.spend(2 + self.edges[point].len() + self.returns(point).len())?;
            ahead.points.push(point);
            ahead.can_end |= point == FINISH;
            if !is_entered {
                pending.extend(self.returns(point).iter().map(|&(_, after)| (after, false)));
            }
            for &(step, next) in &self.edges[point] {
                match step {
                    Step::Free { .. } => pending.push((next, is_entered)),
                    Step::Terminal(terminal) => ahead.reads.push((terminal, next)),
                    Step::Call(rule, is_nullable) => {
                        pending.push((self.callees[&rule].entry, true));
                        pending.extend(is_nullable.then_some((next, is_entered)));
                    }
                }
            }
        }
        Ok(ahead)
    }
}

struct Builder<'a> {
    grammar: &'a Grammar,
    arena: &'a mut Arena,
    network: Network,
    sizes: Vec<Option<usize>>,
    owner: Option<usize>,
    /// Called rules that have no edges yet.
    pending: Vec<usize>,
}

impl Builder<'_> {
    /// The nodes of a copy, which are endless for a recursive rule.
    fn size(&mut self, node: usize) -> usize {
        if let Some(known) = self.sizes[node] {
            return known;
        }
        self.sizes[node] = Some(usize::MAX);
        let size = self
            .grammar
            .children(node)
            .iter()
            .fold(1_usize, |size, &child| size.saturating_add(deeper(|| self.size(child))));
        self.sizes[node] = Some(size);
        size
    }

    fn point(&mut self, owner: Option<usize>) -> Point {
        self.network.edges.push(Vec::new());
        self.network.owners.push(owner);
        self.network.edges.len() - 1
    }

    fn link(&mut self, from: Point, to: Point, is_certain: bool) {
        self.network.edges[from].push((Step::Free { is_certain }, to));
    }

    fn connect(&mut self, node: usize, from: Point, to: Point) -> Result<()> {
        self.build(node, from).map(|end| self.link(end, to, true))
    }

    /// The point after `step`, which only that step leads to.
    fn step(&mut self, from: Point, step: Step) -> Point {
        if let Some(&known) = self.network.targets.get(&(from, step)) {
            return known;
        }
        let to = self.point(self.owner);
        self.network.targets.insert((from, step), to);
        self.network.edges[from].push((step, to));
        if let Step::Call(rule, _) = step {
            if !self.network.callees.contains_key(&rule) {
                let callee = Callee { entry: self.point(Some(rule)), exit: self.point(Some(rule)), calls: Vec::new() };
                self.network.callees.insert(rule, callee);
                self.pending.push(rule);
            }
            self.network.callees.entry(rule).or_default().calls.push((from, to));
        }
        to
    }

    /// Adds the edges of `node` at `from`, and gives the point after it.
    fn build(&mut self, node: usize, from: Point) -> Result<Point> {
        self.arena.spend(POINT_WORK)?;
        let grammar = self.grammar;
        let to = deeper(|| match &grammar.nodes[node] {
            Node::Terminal { terminal, .. } => Ok(self.step(from, Step::Terminal(*terminal))),
            Node::Rule(rule) if self.size(node) <= LARGEST_COPY => self.build(grammar.rules[*rule].body, from),
            Node::Rule(rule) => Ok(self.step(from, Step::Call(*rule, self.network.nullable[node]))),
            Node::Sequence(parts) => parts.iter().try_fold(from, |from, &part| self.build(part, from)),
            Node::Choice(alternatives) => {
                let to = self.point(self.owner);
                alternatives.iter().try_for_each(|&alternative| self.connect(alternative, from, to)).map(|()| to)
            }
            &Node::Repeat(body, bounds) => {
                let (head, to) = (if bounds.repeats() { self.point(self.owner) } else { from }, self.point(self.owner));
                let end = self.build(body, head)?;
                if bounds.repeats() {
                    self.link(from, head, true);
                    self.link(end, head, bounds.most.is_none());
                }
                if bounds.least == 0 {
                    self.link(from, to, true);
                }
                self.link(end, to, bounds.least <= 1 || self.network.nullable[body]);
                Ok(to)
            }
        })?;
        self.network.places[node].push((from, to));
        Ok(to)
    }
}
