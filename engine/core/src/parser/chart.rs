//! The parser's hash-consed tables.

use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxHashMap;

use crate::index::{Span, blend, hash_of, index, map_bytes, spread, vector_bytes};
use crate::program::{DotId, Next, NonterminalId, Program, TerminalId};
use crate::term::{Renumbering, Term, Terms, has};

index! {
    /// A call of a nonterminal, with everything that waits for it: one node of the graph-structured stack.
    FrameId
}
index! {
    /// What calling a nonterminal on an input predicts.
    ClosureId
}
index! {
    /// The state of a parse between two terminals.
    RowId
}

impl FrameId {
    /// In a closure: whichever frame uses it.
    pub(crate) const LOCAL: Self = Self(u32::MAX);
}

impl RowId {
    pub(crate) const DEAD: Self = Self(0);
}

/// A clause in progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Item {
    pub(crate) dot: DotId,
    /// The tuple of its live slots.
    pub(crate) state: Term,
    /// Where it began, and which of that frame's calls it answers.
    pub(crate) frame: FrameId,
    pub(crate) call: u32,
}

/// The result of a call. Its three terms share their variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Answer {
    /// What the variables of the input have become.
    pub(crate) images: Term,
    pub(crate) value: Term,
    pub(crate) output: Term,
    /// While tracing, tells answers at different places apart.
    pub(crate) stamp: u32,
}

impl Answer {
    pub(crate) const fn new([images, value, output]: [Term; 3]) -> Self {
        Self { images, value, output, stamp: 0 }
    }

    /// The same answer for a call that shares no variables with its caller.
    pub(crate) fn without_images(self, terms: &mut Terms) -> Self {
        let mut numbering = Renumbering::default();
        Self::new([Term::UNIT, self.value, self.output].map(|term| numbering.apply(terms, term)))
    }

    pub(crate) fn terms(self) -> [Term; 3] {
        [self.images, self.value, self.output]
    }
}

/// The first call of a closure is the one that was asked for; the others are its left corners.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) nonterminal: NonterminalId,
    pub(crate) input: Term,
    pub(crate) waiting: Vec<Item>,
    /// The fewest bytes from an answer to this call to an answer to the first.
    pub(crate) floor: u32,
    /// The last call that its answers reach unchanged, before anything else takes them.
    pub(crate) through_units: u32,
}

impl Call {
    /// Whether a native function takes its answers in the frame's own context. A summary can get no further than that.
    pub(crate) fn is_stop(&self, program: &Program) -> bool {
        self.input == Term::ANY_INPUT && self.waiting.iter().any(|item| program.dot(item.dot.next()).calls_native())
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Closure {
    pub(crate) calls: Vec<Call>,
    /// Sorted by terminal.
    pub(crate) scanners: Vec<(TerminalId, Item)>,
    /// The answers to the first call that take no text.
    pub(crate) empty: Vec<Answer>,
    /// If it is not generic: the calls that it leaves to generic closures, which get frames of their own.
    pub(crate) children: Vec<(Item, NonterminalId, Term)>,
    /// Whether it serves every input, which it calls [`Term::ANY_INPUT`].
    pub(crate) generic: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub(crate) closure: ClosureId,
    pub(crate) input: Term,
    /// Empty at the bottom of the stack, where an answer accepts the text.
    waiting: Span,
    /// The fewest bytes from an answer to the end of the text, going by syntax alone.
    pub(crate) floor: u32,
    /// The number of frames below.
    pub(crate) depth: u32,
    /// Whether the stack that it is on has an unknown context at the bottom.
    pub(crate) is_abstract: bool,
    /// A hash of its structure. See [`Terms::rank`].
    fingerprint: u32,
}

/// A terminal that a row can read next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Expectation {
    pub(crate) terminal: TerminalId,
    /// Whether the row's next state depends on the terminal's text.
    pub(crate) captured: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct RowParts {
    /// The items that wait for a terminal, apart from those that the frames predict.
    pub(crate) scanners: Vec<Item>,
    pub(crate) frames: Vec<FrameId>,
    pub(crate) accepted: Vec<Answer>,
    /// Whether a step was let through for want of a text that is still being read.
    pub(crate) doubtful: bool,
}

#[derive(Clone, Copy, Debug)]
struct Row {
    scanners: Span,
    frames: Span,
    accepted: Span,
    doubtful: bool,
    expected: Option<Span>,
}

#[derive(Clone, Default)]
pub(crate) struct Chart {
    closures: Vec<Arc<Closure>>,
    closure_bytes: usize,
    pub(super) predictions: FxHashMap<(NonterminalId, Term), ClosureId>,
    /// For each nonterminal, once known: its generic closure, if it has one.
    pub(super) generic: Vec<Option<Option<ClosureId>>>,
    pub(super) bare: FxHashMap<NonterminalId, ClosureId>,
    frames: Vec<Frame>,
    pub(super) bottom: FrameId,
    interned_frames: HashTable<(u32, FrameId)>,
    rows: Vec<Row>,
    interned_rows: HashTable<(u32, RowId)>,
    items: Vec<Item>,
    row_frames: Vec<FrameId>,
    answers: Vec<Answer>,
    expectations: Vec<Expectation>,
    pub(super) scans: FxHashMap<(RowId, TerminalId, Term), RowId>,
    unions: FxHashMap<(RowId, RowId), RowId>,
    /// The row after (nonterminal, terminals, input).
    pub(super) replays: FxHashMap<(NonterminalId, Term, Term), RowId>,
    pub(super) replay_depth: usize,
    pub(super) replay_fuel: usize,
    /// The text of each literal terminal.
    pub(super) literal_texts: Vec<Option<Term>>,
    pub(super) spare_items: Vec<Item>,
    pub(super) spare: Vec<super::scan::Scratch>,
}

impl Chart {
    pub(crate) fn new(program: &Program, terms: &mut Terms) -> Self {
        let literal_texts =
            program.lexicon.terminals.iter().map(|one| one.is_literal.then(|| terms.text(&one.example))).collect();
        let mut chart = Self { generic: vec![None; program.nonterminals.len()], literal_texts, ..Self::default() };
        chart.intern_row(terms, &mut RowParts::default());
        let call =
            Call { nonterminal: program.start, input: Term::UNIT, waiting: Vec::new(), floor: 0, through_units: 0 };
        let closure = chart.add_closure(Closure { calls: vec![call], ..Closure::default() });
        chart.intern_frame(program, terms, closure, Term::UNIT, &mut Vec::new());
        chart
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let tables = (self.interned_frames.capacity() + self.interned_rows.capacity()) * 9;
        let maps =
            map_bytes(&self.predictions) + map_bytes(&self.scans) + map_bytes(&self.unions) + map_bytes(&self.replays);
        let lists = vector_bytes(&self.items)
            + vector_bytes(&self.row_frames)
            + vector_bytes(&self.answers)
            + vector_bytes(&self.expectations);
        tables + maps + lists + vector_bytes(&self.frames) + vector_bytes(&self.rows) + self.closure_bytes
    }

    pub(crate) fn add_closure(&mut self, closure: Closure) -> ClosureId {
        let waiting: usize = closure.calls.iter().map(|call| vector_bytes(&call.waiting) + 16).sum();
        self.closure_bytes += 160
            + vector_bytes(&closure.calls)
            + waiting
            + vector_bytes(&closure.scanners)
            + vector_bytes(&closure.children);
        self.closures.push(Arc::new(closure));
        ClosureId::new(self.closures.len() - 1)
    }

    #[inline]
    pub(crate) fn closure(&self, closure: ClosureId) -> &Arc<Closure> {
        &self.closures[closure.index()]
    }

    #[inline]
    pub(crate) fn frame(&self, frame: FrameId) -> &Frame {
        &self.frames[frame.index()]
    }

    #[inline]
    pub(crate) fn closure_of(&self, frame: FrameId) -> &Arc<Closure> {
        self.closure(self.frame(frame).closure)
    }

    /// The nonterminal of a frame's first call.
    #[inline]
    pub(crate) fn callee(&self, frame: FrameId) -> NonterminalId {
        self.closure_of(frame).calls[0].nonterminal
    }

    #[inline]
    pub(crate) fn waiting(&self, frame: FrameId) -> &[Item] {
        self.frame(frame).waiting.of(&self.items)
    }

    /// The frame of the start symbol, for an parser that has read one text.
    pub(crate) fn bottom(&self) -> FrameId {
        self.bottom
    }

    /// A frame with nothing in it or below it, so that any answer to it accepts the text.
    pub(crate) fn accepting_frame(&self) -> FrameId {
        FrameId(0)
    }

    pub(crate) fn literal_text(&self, terminal: TerminalId) -> Option<Term> {
        self.literal_texts[terminal.index()]
    }

    /// Whether an answer to this call accepts the text.
    #[inline]
    pub(crate) fn accepts(&self, frame: FrameId, call: u32) -> bool {
        call == 0 && self.frame(frame).waiting.is_empty()
    }

    /// The item at `position` among those that take the answers to a call.
    #[inline]
    pub(crate) fn consumer(&self, frame: FrameId, call: u32, position: usize) -> Option<Item> {
        let local = &self.closure_of(frame).calls[call as usize].waiting;
        match local.get(position) {
            Some(&item) => Some(Item { frame, ..item }),
            None if call == 0 => self.waiting(frame).get(position - local.len()).copied(),
            None => None,
        }
    }

    pub(crate) fn consumers(&self, frame: FrameId, call: u32) -> impl Iterator<Item = Item> {
        (0..).map_while(move |position| self.consumer(frame, call, position))
    }

    /// The fewest bytes from an answer to this call to the end of the text.
    pub(crate) fn floor(&self, frame: FrameId, call: u32) -> u32 {
        self.frame(frame).floor.saturating_add(self.closure_of(frame).calls[call as usize].floor)
    }

    /// The fewest bytes from a row to the end of the text, going by syntax alone.
    pub(crate) fn row_floor(&self, program: &Program, row: RowId) -> u32 {
        let scanners = self
            .scanners(row)
            .iter()
            .map(|item| self.floor(item.frame, item.call).saturating_add(program.dot(item.dot).rest));
        let frames = self.frames(row).iter().map(|&frame| {
            self.frame(frame)
                .floor
                .saturating_add(program.nonterminal(self.closure_of(frame).calls[0].nonterminal).shortest)
        });
        scanners.chain(frames).chain(self.accepted(row).iter().map(|_| 0)).min().unwrap_or(u32::MAX)
    }

    /// The most frames below any part of a row.
    pub(crate) fn row_depth(&self, row: RowId) -> usize {
        let frames = self.scanners(row).iter().map(|item| item.frame).chain(self.frames(row).iter().copied());
        frames.map(|frame| self.frame(frame).depth as usize).max().unwrap_or(0)
    }

    /// What to sort items by, so that their order does not depend on earlier texts.
    pub(super) fn rank(&self, terms: &Terms, item: Item) -> (DotId, u32, Item) {
        let frame = self.frames.get(item.frame.index()).map_or(0, |frame| frame.fingerprint);
        (item.dot, blend(blend(item.dot.0 ^ frame, item.call), terms.fingerprint(item.state)), item)
    }

    pub(crate) fn intern_frame(
        &mut self,
        program: &Program,
        terms: &Terms,
        closure: ClosureId,
        input: Term,
        waiting: &mut Vec<Item>,
    ) -> FrameId {
        waiting.sort_unstable_by_key(|&item| self.rank(terms, item));
        waiting.dedup();
        let hash = hash_of((closure, input, &waiting)) as u32;
        let same = |&(theirs, id): &(u32, FrameId)| {
            theirs == hash
                && self.frame(id).closure == closure
                && self.frame(id).input == input
                && self.waiting(id) == &waiting[..]
        };
        if let Some(&(_, known)) = self.interned_frames.find(spread(hash), same) {
            return known;
        }
        let floors = waiting
            .iter()
            .map(|item| self.floor(item.frame, item.call).saturating_add(program.dot(item.dot.next()).rest));
        let floor = floors.min().unwrap_or(0);
        let depth = waiting.iter().map(|item| self.frame(item.frame).depth + 1).max().unwrap_or(0);
        let id = FrameId::new(self.frames.len());
        let own = blend(self.closure(closure).calls[0].nonterminal.0, terms.fingerprint(input));
        let fingerprint = waiting.iter().fold(own, |hash, &item| blend(hash, self.rank(terms, item).1));
        let is_abstract =
            waiting.first().map_or(terms.has(input, has::UNKNOWN), |item| self.frame(item.frame).is_abstract);
        let waiting = Span::append(&mut self.items, waiting);
        self.frames.push(Frame { closure, input, waiting, floor, depth, is_abstract, fingerprint });
        self.interned_frames.insert_unique(spread(hash), (hash, id), |entry| spread(entry.0));
        id
    }

    pub(crate) fn intern_row(&mut self, terms: &Terms, parts: &mut RowParts) -> RowId {
        fn tidy<T: Copy + Eq, K: Ord>(list: &mut Vec<T>, rank: impl Fn(T) -> K) {
            if list.len() > 1 {
                list.sort_unstable_by_key(|&member| rank(member));
                list.dedup();
            }
        }
        tidy(&mut parts.scanners, |item| self.rank(terms, item));
        tidy(&mut parts.frames, |frame| (self.frame(frame).fingerprint, frame));
        tidy(&mut parts.accepted, |answer| answer);
        parts.doubtful &= !(parts.scanners.is_empty() && parts.frames.is_empty() && parts.accepted.is_empty());
        let hash = hash_of((&parts.scanners, &parts.frames, &parts.accepted)) as u32;
        let same = |&(theirs, id): &(u32, RowId)| {
            theirs == hash
                && (self.scanners(id), self.frames(id), self.accepted(id), self.is_doubtful(id))
                    == (&parts.scanners[..], &parts.frames[..], &parts.accepted[..], parts.doubtful)
        };
        if let Some(&(_, known)) = self.interned_rows.find(spread(hash), same) {
            return known;
        }
        let id = RowId::new(self.rows.len());
        self.rows.push(Row {
            scanners: Span::append(&mut self.items, &parts.scanners),
            frames: Span::append(&mut self.row_frames, &parts.frames),
            accepted: Span::append(&mut self.answers, &parts.accepted),
            doubtful: parts.doubtful,
            expected: None,
        });
        self.interned_rows.insert_unique(spread(hash), (hash, id), |entry| spread(entry.0));
        id
    }

    #[inline]
    pub(crate) fn scanners(&self, row: RowId) -> &[Item] {
        self.rows[row.index()].scanners.of(&self.items)
    }

    #[inline]
    pub(crate) fn frames(&self, row: RowId) -> &[FrameId] {
        self.rows[row.index()].frames.of(&self.row_frames)
    }

    /// The answers of the start symbol, if the text may end here.
    #[inline]
    pub(crate) fn accepted(&self, row: RowId) -> &[Answer] {
        self.rows[row.index()].accepted.of(&self.answers)
    }

    #[inline]
    pub(crate) fn is_doubtful(&self, row: RowId) -> bool {
        self.rows[row.index()].doubtful
    }

    pub(crate) fn parts(&self, row: RowId) -> RowParts {
        let (scanners, frames, accepted) =
            (self.scanners(row).into(), self.frames(row).into(), self.accepted(row).into());
        RowParts { scanners, frames, accepted, doubtful: self.is_doubtful(row) }
    }

    /// The row with the readings of both.
    pub(crate) fn union(&mut self, terms: &Terms, one: RowId, other: RowId) -> RowId {
        let key = (one.min(other), one.max(other));
        if one == other || key.0 == RowId::DEAD {
            return key.1;
        }
        if let Some(&known) = self.unions.get(&key) {
            return known;
        }
        let mut parts = self.parts(one);
        parts.scanners.extend_from_slice(self.scanners(other));
        parts.frames.extend_from_slice(self.frames(other));
        parts.accepted.extend_from_slice(self.accepted(other));
        parts.doubtful |= self.is_doubtful(other);
        let union = self.intern_row(terms, &mut parts);
        self.unions.insert(key, union);
        union
    }

    /// The terminals that a row can read next, in order, as positions for [`Self::expectation`].
    #[inline]
    pub(crate) fn expected(&mut self, program: &Program, row: RowId) -> std::ops::Range<usize> {
        self.rows[row.index()].expected.unwrap_or_else(|| self.collect_expected(program, row)).range()
    }

    #[inline]
    pub(crate) fn expectation(&self, position: usize) -> Expectation {
        self.expectations[position]
    }

    fn collect_expected(&mut self, program: &Program, row: RowId) -> Span {
        let predicted =
            self.frames(row).iter().flat_map(|&frame| &self.closure_of(frame).scanners).map(|(_, item)| item);
        let expectation = |item: &Item| match program.dot(item.dot).next {
            Next::Terminal { terminal, capture } => Some(Expectation {
                terminal,
                captured: capture.is_some() && self.literal_texts[terminal.index()].is_none(),
            }),
            _ => None,
        };
        let mut all: smallvec::SmallVec<[Expectation; 32]> =
            self.scanners(row).iter().chain(predicted).filter_map(expectation).collect();
        all.sort_unstable_by_key(|one| (one.terminal, !one.captured));
        all.dedup_by_key(|one| one.terminal);
        let span = Span::append(&mut self.expectations, &all);
        self.rows[row.index()].expected = Some(span);
        span
    }
}
