//! A record of how each item was made, for forests, or of which steps failed, for explanations.
//!
//! While one is kept, every item and answer carries a *stamp*. For a forest that is its place in the text, so that
//! the parser's tables stop merging across places. For an explanation it is the first failure that it was forgiven.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Parser;
use super::advance::Reached;
use super::{Answer, FrameId, Goal, Item};
use crate::index::map_bytes;
use crate::program::{Operation, TerminalId};

/// In a forest, stamps from here up belong to closures; those below are offsets in the text.
const FIRST_CLOSURE_STAMP: u32 = 1 << 31;

/// An explanation considers no more failures than this.
const MOST_FAILURES: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Forest,
    Blame,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Vertex {
    Item(Item),
    Answer(FrameId, u32, Answer),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Child {
    /// A terminal, with the offsets of its text.
    Word(TerminalId, (u32, u32)),
    Node(Vertex),
}

/// One way in which a vertex came about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    /// At the start of this clause.
    Start(u32),
    /// From an item, over a child.
    Step(Item, Child),
}

/// What the parser is in the middle of.
#[derive(Clone, Copy, Debug)]
pub(super) struct Phase {
    stamp: u32,
    links: bool,
    /// Whether it is reading the text itself, and not predicting or replaying.
    outermost: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Trace {
    purpose: Purpose,
    phase: Phase,
    /// The offsets of the terminal being read.
    pub(super) span: (u32, u32),
    closures: u32,
    links: FxHashMap<Vertex, SmallVec<[Link; 1]>>,
    /// The room that vertices with several links have on the heap.
    spilled_links: usize,
    /// Whether steps that fail are noted and let through.
    pub(crate) lenient: bool,
    /// With their arguments resolved. The stamp for each is its position plus one.
    pub(crate) failures: Vec<Goal>,
}

impl Trace {
    pub(crate) fn new(purpose: Purpose) -> Self {
        let phase = Phase { stamp: 0, links: purpose == Purpose::Forest, outermost: true };
        Self {
            purpose,
            phase,
            span: (0, 0),
            closures: 0,
            links: FxHashMap::default(),
            spilled_links: 0,
            lenient: false,
            failures: Vec::new(),
        }
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        map_bytes(&self.links) + self.spilled_links * size_of::<Link>()
    }

    pub(super) fn stamp(&self) -> u32 {
        self.phase.stamp
    }

    pub(crate) fn set_span(&mut self, start: u32, end: u32) {
        (self.span, self.phase.stamp) = ((start, end), if self.purpose == Purpose::Forest { end } else { 0 });
    }

    /// From here on the parser only answers questions about the text, and adds nothing to its forest.
    pub(crate) fn stop_linking(&mut self) {
        self.enter_replay();
    }

    /// From here on steps that fail are noted, but not let through.
    pub(crate) fn note_failures(&mut self) {
        (self.lenient, self.phase.outermost) = (true, false);
    }

    pub(super) fn enter_closure(&mut self) -> Phase {
        self.closures += 1;
        let links = self.purpose == Purpose::Forest;
        std::mem::replace(
            &mut self.phase,
            Phase { stamp: if links { FIRST_CLOSURE_STAMP + self.closures } else { 0 }, links, outermost: false },
        )
    }

    pub(super) fn enter_replay(&mut self) -> Phase {
        std::mem::replace(&mut self.phase, Phase { stamp: 0, links: false, outermost: false })
    }

    pub(super) fn leave(&mut self, outer: Phase) {
        self.phase = outer;
    }

    /// Notes a failed step, and tells whether the item goes on regardless. There were `noted` failures before it
    /// began; a replay is blamed on the last failure within it.
    pub(super) fn forgives(&mut self, goal: Goal, noted: usize) -> bool {
        if !self.lenient || self.phase.stamp == 0 && noted >= MOST_FAILURES {
            return false;
        }
        if self.phase.stamp == 0 {
            if !matches!(goal.operation, Operation::Replay(_)) || self.failures.len() == noted {
                self.failures.push(goal);
            }
            self.phase.stamp = if self.phase.outermost { self.failures.len() as u32 } else { 0 };
        }
        self.phase.outermost
    }
}

impl Parser {
    pub(crate) fn stamp_of(&self, item: Item) -> u32 {
        self.terms.arguments(item.state).last().map_or(0, |&stamp| self.terms.payload(stamp))
    }

    pub(super) fn inherit_blame(&mut self, item: Item, child_stamp: u32) {
        let own = self.stamp_of(item);
        if let Some(trace) = self.trace.as_mut().filter(|trace| trace.purpose == Purpose::Blame) {
            trace.phase.stamp = if own == 0 { child_stamp } else { own };
        }
    }

    #[inline]
    pub(super) fn link(&mut self, reached: &[Reached], link: impl FnOnce() -> Link) {
        let Some(trace) = self.trace.as_mut().filter(|trace| trace.phase.links) else { return };
        let link = link();
        for &one in reached {
            let vertex = match one {
                Reached::Scanner(item) | Reached::Waiting(item, ..) => Vertex::Item(item),
                Reached::Answer(frame, call, answer) => Vertex::Answer(frame, call, answer),
            };
            let links = trace.links.entry(vertex).or_default();
            let before = links.capacity();
            links.push(link);
            trace.spilled_links += links.capacity() - before;
        }
    }

    /// The ways in which a vertex came about. The first never leads back to the vertex itself.
    pub(crate) fn links(&self, vertex: Vertex) -> &[Link] {
        let vertex = match vertex {
            Vertex::Item(item) if self.stamp_of(item) >= FIRST_CLOSURE_STAMP => {
                Vertex::Item(Item { frame: FrameId::LOCAL, ..item })
            }
            Vertex::Answer(_, call, answer) if answer.stamp >= FIRST_CLOSURE_STAMP => {
                Vertex::Answer(FrameId::LOCAL, call, answer)
            }
            other => other,
        };
        self.trace.as_ref().and_then(|trace| trace.links.get(&vertex)).map_or(&[], SmallVec::as_slice)
    }
}
