//! The stack of open arrays and objects.
//!
//! All shapes that the text so far fits are followed side by side, as the *candidates* of a [`Frame`]. Each of them can be
//! finished by itself. Where a value must come, a [`Hole`] lists what the candidates want of it; once the value has
//! ended, those whose want it has met go on. Frames and holes never change, and each remembers where it leads.

use std::sync::Arc;

use aufbau_engine::Limit;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Reader;
use super::chains::Chain;
use super::numerals::Numeral;
use super::strings::{Cursor, Strand};
use super::syntax::WORDS;
use crate::schema::Result;
use crate::schema::solve::{Container, Key, Move, Progress, Shape, Want};
use crate::schema::value::{Avoid, Kind, Name, Seen, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct HoleId(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct FrameId(u32);

/// Numbers of wants, in order.
pub(super) type Met = SmallVec<[u32; 4]>;

/// What comes after a value: more of a frame, or the end of the text.
pub(super) type After = Option<FrameId>;

#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub(super) shape: Container,
    pub(super) progress: Progress,
    /// The want of the frame's hole that it meets.
    pub(super) want: u32,
}

/// A place for a value.
#[derive(Clone, Debug, Default)]
pub(super) struct Hole {
    /// The frame before the value, and the value's key.
    pub(super) frame: Option<FrameId>,
    pub(super) key: Option<Name>,
    pub(super) wants: SmallVec<[Want; 1]>,
    /// The candidates after the value, each with the want that it must meet for that.
    next: SmallVec<[(u32, Candidate); 1]>,
    /// The frame's own, with the key.
    seen: Seen,
    /// Whether the value itself is needed, since it or one around it must differ from others.
    pub(super) is_kept: bool,
    /// No value of another kind fits.
    pub(super) kinds: u8,
    string: Option<Option<Cursor>>,
    numeral: Option<Option<Numeral>>,
    opened: [Option<Option<FrameId>>; 2],
    filled: SmallVec<[(Met, FrameId); 1]>,
    pub(super) ending: Option<Ending>,
}

impl Hole {
    pub(super) fn root(want: Want) -> Self {
        Self { wants: [want].into(), ..Self::default() }
    }
}

/// A text that finishes a value, and what comes after it.
pub(super) type Ending = (Arc<[u8]>, After);

/// An open array or object, between two of its parts.
#[derive(Clone, Debug)]
pub(super) struct Frame {
    /// The place that it fills.
    pub(super) hole: HoleId,
    pub(super) kind: Kind,
    pub(super) candidates: SmallVec<[Candidate; 1]>,
    /// See [`Solver::complete`](crate::schema::solve::Solver::complete).
    pub(super) seen: Seen,
    /// If its hole keeps the value: its parts so far, the latest first.
    parts: rpds::ListSync<(Option<Name>, Value)>,
    depth: u32,
    /// See [`Container::is_intricate`]. It holds if it does for a frame around this one.
    pub(super) is_intricate: bool,
    key: Option<Option<Cursor>>,
    item: Option<Option<HoleId>>,
    closed: Option<Option<After>>,
    /// With the parts that the text has.
    pub(super) ending: Option<(Ending, Value)>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Stack {
    holes: Vec<Hole>,
    frames: Vec<Frame>,
    /// By the end of their key.
    members: FxHashMap<Cursor, HoleId>,
    pub(super) bytes: usize,
}

impl Stack {
    pub(super) fn heap_bytes(&self) -> usize {
        self.bytes
            + self.holes.capacity() * size_of::<Hole>()
            + self.frames.capacity() * size_of::<Frame>()
            + self.members.capacity() * 48
    }
}

impl std::ops::Index<HoleId> for Stack {
    type Output = Hole;

    fn index(&self, id: HoleId) -> &Hole {
        &self.holes[id.0 as usize]
    }
}

impl std::ops::IndexMut<HoleId> for Stack {
    fn index_mut(&mut self, id: HoleId) -> &mut Hole {
        &mut self.holes[id.0 as usize]
    }
}

impl std::ops::Index<FrameId> for Stack {
    type Output = Frame;

    fn index(&self, id: FrameId) -> &Frame {
        &self.frames[id.0 as usize]
    }
}

impl std::ops::IndexMut<FrameId> for Stack {
    fn index_mut(&mut self, id: FrameId) -> &mut Frame {
        &mut self.frames[id.0 as usize]
    }
}

/// About what a path through a tree of seen values takes.
const SEEN_BYTES: usize = 320;

impl Reader {
    pub(super) fn add_hole(&mut self, mut hole: Hole) -> Result<HoleId> {
        for want in &hole.wants {
            hole.kinds |=
                self.solver.live_shapes(want.formula)?.iter().fold(0, |kinds, shape| kinds | shape.kind().bit());
        }
        let candidates = hole.next.iter().map(|next| next.1.progress.heap_bytes() + size_of_val(next));
        self.stack.bytes += candidates.sum::<usize>() + hole.key.as_ref().map_or(0, |key| key.len());
        self.stack.holes.push(hole);
        Ok(HoleId(self.stack.holes.len() as u32 - 1))
    }

    /// The hole for the moves of a frame's candidates, which come with the candidate's number.
    fn hole_for(&mut self, frame: FrameId, key: Option<Name>, seen: Seen, moves: Vec<(usize, Move)>) -> Result<HoleId> {
        let own = &self.stack[frame];
        let is_unique =
            |candidate: &Candidate| matches!(&candidate.shape, Container::Arrays(arrays) if arrays.is_unique);
        let is_kept = self.stack[own.hole].is_kept || own.candidates.iter().any(is_unique);
        let mut hole = Hole { frame: Some(frame), key, seen, is_kept, ..Hole::default() };
        self.solver.work.spend(moves.len() * moves.len() / 16)?;
        for (candidate, (want, progress)) in moves {
            let number = hole.wants.iter().position(|known| *known == want).unwrap_or_else(|| {
                hole.wants.push(want);
                hole.wants.len() - 1
            });
            let Candidate { shape, want, .. } = &own.candidates[candidate];
            hole.next.push((number as u32, Candidate { shape: shape.clone(), progress, want: *want }));
        }
        self.add_hole(hole)
    }

    fn add_frame(
        &mut self,
        hole: HoleId,
        kind: Kind,
        mut candidates: SmallVec<[Candidate; 1]>,
        seen: Seen,
    ) -> Result<FrameId> {
        if candidates.len() > 1 {
            let mut known = FxHashSet::default();
            candidates.retain(|own| known.insert((own.shape.address(), own.progress.clone(), own.want)));
        }
        let (outer, limits) = (self.stack[hole].frame.map(|outer| &self.stack[outer]), &self.solver.work.limits);
        let depth = outer.map_or(1, |outer| outer.depth + 1);
        if depth as usize > limits.input_nesting {
            return Err(limits.reached(Limit::InputNesting));
        }
        let is_intricate = outer.is_some_and(|outer| outer.is_intricate)
            || candidates.iter().any(|own| own.shape.is_intricate(&own.progress));
        self.stack.bytes += candidates.iter().map(|own| own.progress.heap_bytes() + size_of_val(own)).sum::<usize>();
        let (parts, key, item, closed, ending) = Default::default();
        self.stack.frames.push(Frame {
            hole,
            kind,
            candidates,
            seen,
            parts,
            depth,
            is_intricate,
            key,
            item,
            closed,
            ending,
        });
        Ok(FrameId(self.stack.frames.len() as u32 - 1))
    }

    /// Each live shape of each want, with the want's number.
    pub(super) fn shapes(&mut self, hole: HoleId, kind: Kind) -> Result<SmallVec<[(u32, Shape, Avoid); 1]>> {
        let mut found = SmallVec::new();
        for (want, number) in self.stack[hole].wants.iter().zip(0..) {
            let shapes = self.solver.live_shapes(want.formula)?;
            found.extend(
                shapes
                    .iter()
                    .filter(|shape| shape.kind() == kind)
                    .map(|shape| (number, shape.clone(), want.avoid.clone())),
            );
        }
        Ok(found)
    }

    /// The wants that one of the [`WORDS`] meets.
    pub(super) fn word_meets(&mut self, hole: HoleId, word: u8) -> Result<Met> {
        let value = &WORDS[usize::from(word)];
        let fits = |(_, shape, avoid): &(u32, Shape, Avoid)| {
            matches!(shape, Shape::Word(own) if own == value) && !avoid.contains(value)
        };
        Ok(self.shapes(hole, value.kind())?.into_iter().filter(fits).map(|found| found.0).collect())
    }

    pub(super) fn numeral(&mut self, hole: HoleId) -> Result<Option<Numeral>> {
        if let Some(known) = self.stack[hole].numeral {
            return Ok(known);
        }
        let choice = |(want, shape, avoid)| {
            if let Shape::Numbers(numbers) = shape { Some((numbers, avoid, want)) } else { None }
        };
        let choices: SmallVec<_> = self.shapes(hole, Kind::Number)?.into_iter().filter_map(choice).collect();
        let numeral = (!choices.is_empty()).then(|| self.numerals.open(choices, self.stack[hole].is_kept));
        Ok(*self.stack[hole].numeral.insert(numeral))
    }

    pub(super) fn string(&mut self, hole: HoleId) -> Result<Option<Cursor>> {
        if let Some(known) = self.stack[hole].string {
            return Ok(known);
        }
        let (mut lists, mut strands) = (Vec::new(), Vec::new());
        for (want, shape, avoid) in self.shapes(hole, Kind::String)? {
            match shape {
                Shape::Listed(names) if avoid.is_empty() => lists.push(names),
                Shape::Listed(names) => {
                    lists.push(
                        names.iter().filter(|&name| !avoid.contains(&Value::String(name.clone()))).cloned().collect(),
                    );
                }
                Shape::Strings(strings) => {
                    strands.push(Strand { avoid: avoid.and(&strings.except), strings, purpose: (want, 0) })
                }
                _ => {}
            }
        }
        let listed = if lists.len() == 1 { lists.swap_remove(0) } else { in_order(lists.concat()) };
        let cursor = self.texts.open(listed, strands, self.stack[hole].is_kept)?;
        Ok(*self.stack[hole].string.insert(cursor))
    }

    /// What comes after a string value that may end at `cursor`.
    pub(super) fn after_string(&mut self, hole: HoleId, cursor: &Cursor) -> Result<After> {
        let mut met: Met = self.texts.matched(cursor).map(|purpose| purpose.0).collect();
        if let Some(name) = self.texts.exact(cursor).cloned() {
            let has = |(_, shape, avoid): &(u32, Shape, Avoid)| {
                matches!(shape, Shape::Listed(names) if names.binary_search(&name).is_ok())
                    && !avoid.contains(&Value::String(name.clone()))
            };
            met.extend(self.shapes(hole, Kind::String)?.into_iter().filter(has).map(|found| found.0));
        }
        self.fill(hole, met, |own| Value::String(own.texts.name(cursor)))
    }

    /// The frame after the opening bracket of an array or an object.
    pub(super) fn open(&mut self, hole: HoleId, kind: Kind) -> Result<Option<FrameId>> {
        if let Some(known) = self.stack[hole].opened[usize::from(kind == Kind::Object)] {
            return Ok(known);
        }
        let mut candidates = SmallVec::new();
        for (want, shape, avoid) in self.shapes(hole, kind)? {
            let Shape::Container(shape) = shape else { continue };
            let (shape, progress) = self.solver.begin(&shape, &avoid)?;
            if avoid.is_empty() || self.solver.complete(&shape, &progress, &Seen::default())?.is_some() {
                candidates.push(Candidate { shape, progress, want });
            }
        }
        let frame =
            (!candidates.is_empty()).then(|| self.add_frame(hole, kind, candidates, Seen::default())).transpose()?;
        Ok(*self.stack[hole].opened[usize::from(kind == Kind::Object)].insert(frame))
    }

    /// What comes after a value that meets some wants, of which there is at least one.
    pub(super) fn fill(&mut self, hole: HoleId, mut met: Met, value: impl FnOnce(&Self) -> Value) -> Result<After> {
        let own = &self.stack[hole];
        let Some(before) = own.frame.map(|before| &self.stack[before]) else { return Ok(None) };
        met.sort_unstable();
        met.dedup();
        if let Some(known) = own.filled.iter().find(|known| known.0 == met) {
            return Ok(Some(known.1));
        }
        let candidates =
            own.next.iter().filter(|next| met.binary_search(&next.0).is_ok()).map(|next| next.1.clone()).collect();
        let (outer, kind, mut seen, mut parts) = (before.hole, before.kind, own.seen.clone(), before.parts.clone());
        let is_kept = own.is_kept;
        if is_kept {
            let (value, limits) = (value(self), &self.solver.work.limits);
            if value.depth() > limits.schema_nesting {
                return Err(limits.reached(Limit::InputNesting));
            } else if kind == Kind::Array {
                seen.insert_mut(value.clone());
            }
            let bytes = SEEN_BYTES + value.width();
            if self.stack[outer].is_kept {
                parts.push_front_mut((own.key.clone(), value));
            }
            self.stack.bytes += bytes;
        }
        let frame = self.add_frame(outer, kind, candidates, seen)?;
        self.stack[frame].parts = parts;
        self.stack[hole].filled.extend((!is_kept).then_some((met, frame)));
        Ok(Some(frame))
    }

    /// The value of a frame whose hole keeps it, if `rest` finishes it.
    pub(super) fn value_of(&self, frame: FrameId, rest: Option<&Value>) -> Value {
        let mut parts: Vec<(Option<Name>, Value)> = self.stack[frame].parts.iter().cloned().collect();
        parts.reverse();
        match rest {
            Some(Value::Array(items)) => parts.extend(items.parts.iter().map(|item| (None, item.clone()))),
            Some(Value::Object(members)) => {
                parts.extend(members.parts.iter().map(|(key, value)| (Some(key.clone()), value.clone())))
            }
            _ => {}
        }
        match self.stack[frame].kind {
            Kind::Array => Value::array(parts.into_iter().map(|part| part.1).collect()),
            _ => Value::object(parts.into_iter().filter_map(|(key, value)| Some((key?, value))).collect()),
        }
    }

    /// What comes after the closing bracket, if that can come.
    pub(super) fn close(&mut self, frame: FrameId) -> Result<Option<After>> {
        let own = &self.stack[frame];
        if let Some(known) = own.closed {
            return Ok(known);
        }
        let met: Met =
            own.candidates.iter().filter(|own| own.shape.may_close(&own.progress)).map(|own| own.want).collect();
        let (hole, may_close) = (own.hole, !met.is_empty());
        let after = may_close.then(|| self.fill(hole, met, |own| own.value_of(frame, None))).transpose()?;
        Ok(*self.stack[frame].closed.insert(after))
    }

    /// The hole for an array's next item.
    pub(super) fn item(&mut self, frame: FrameId) -> Result<Option<HoleId>> {
        let (own, mut moves) = (&self.stack[frame], Vec::new());
        if let Some(known) = own.item {
            return Ok(known);
        }
        for (number, Candidate { shape, progress, .. }) in own.candidates.iter().enumerate() {
            if let Container::Arrays(arrays) = shape {
                moves.extend(self.solver.item_moves(arrays, progress, &own.seen)?.into_iter().map(|own| (number, own)));
            }
        }
        let seen = own.seen.clone();
        let hole = (!moves.is_empty()).then(|| self.hole_for(frame, None, seen, moves)).transpose()?;
        Ok(*self.stack[frame].item.insert(hole))
    }

    /// The start of an object's next key.
    pub(super) fn key(&mut self, frame: FrameId) -> Result<Option<Cursor>> {
        let (own, mut listed, mut strands) = (&self.stack[frame], Vec::new(), Vec::new());
        if let Some(known) = own.key {
            return Ok(known);
        }
        for (Candidate { shape, progress, .. }, number) in own.candidates.iter().zip(0..) {
            let Container::Objects(objects) = shape else { continue };
            for key in objects.keys() {
                match key {
                    _ if !self.solver.allows_key(objects, progress, key, &own.seen)? => {}
                    Key::Slot(slot) => listed.push(objects.slots[slot as usize].name.clone()),
                    Key::Region(region) => strands.push(Strand {
                        strings: objects.regions[region as usize].keys.clone(),
                        avoid: Avoid::of(&own.seen).and(&objects.names),
                        purpose: (number, region),
                    }),
                }
            }
        }
        let listed = if own.candidates.len() == 1 { listed.into() } else { in_order(listed) };
        let cursor = self.texts.open(listed, strands, true)?;
        Ok(*self.stack[frame].key.insert(cursor))
    }

    /// The hole for the value under a key that may end at `cursor`.
    pub(super) fn member(&mut self, frame: FrameId, cursor: &Cursor) -> Result<HoleId> {
        if let Some(&known) = self.stack.members.get(cursor) {
            return Ok(known);
        }
        let (own, name, mut moves) = (&self.stack[frame], self.texts.name(cursor), Vec::new());
        let regions: SmallVec<[(u32, u32); 2]> = self.texts.matched(cursor).collect();
        let seen = if regions.is_empty() { own.seen.clone() } else { own.seen.insert(Value::String(name.clone())) };
        for (number, Candidate { shape, progress, .. }) in own.candidates.iter().enumerate() {
            let Container::Objects(objects) = shape else { continue };
            let slot = objects.slot(&name).filter(|_| cursor.text != Chain::VAGUE).map(Key::Slot);
            let region =
                || regions.iter().find(|region| region.0 as usize == number).map(|region| Key::Region(region.1));
            if let Some(key) = slot.or_else(region) {
                moves.extend(
                    self.solver.member_moves(objects, progress, key, &seen)?.into_iter().map(|own| (number, own)),
                );
            }
        }
        self.stack.bytes += if regions.is_empty() { 0 } else { SEEN_BYTES };
        let hole = self.hole_for(frame, Some(name), seen, moves)?;
        Ok(*self.stack.members.entry(*cursor).or_insert(hole))
    }
}

fn in_order(mut names: Vec<Name>) -> Arc<[Name]> {
    names.sort_unstable();
    names.dedup();
    names.into()
}
