//! Works out which values satisfy a formula, and whether any does.
//!
//! A formula is split into *shapes*: plain descriptions of values of one type, with no `or` or `not` left at their own
//! level. The members and items of a shape are formulas again, so a recursive schema has finitely many. A *witness* is a
//! short value that satisfies a formula; there is one exactly if the formula can be satisfied.

mod arrays;
mod cases;
mod members;
mod numbers;
mod objects;
mod scalars;

use std::sync::Arc;

use aufbau_engine::Limit;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(super) use arrays::Arrays;
pub(super) use members::Key;
pub(super) use numbers::{Numbers, Prefix};
pub(super) use objects::Objects;
pub(super) use scalars::Strings;

use super::formula::{Formula, Formulas, Id, TextId};
use super::text::Dfa;
use super::value::{Avoid, Kind, Name, Seen, Value};
use super::work::{Work, deeper};
use super::{Options, Result};

#[derive(Clone, Debug)]
pub(super) enum Shape {
    /// `null`, `true` or `false`.
    Word(Value),
    Numbers(Arc<Numbers>),
    /// Sorted strings.
    Listed(Arc<[Name]>),
    Strings(Arc<Strings>),
    Container(Container),
}

#[derive(Clone, Debug)]
pub(super) enum Container {
    Arrays(Arc<Arrays>),
    Objects(Arc<Objects>),
}

impl Shape {
    pub(super) fn kind(&self) -> Kind {
        match self {
            Self::Word(value) => value.kind(),
            Self::Numbers(_) => Kind::Number,
            Self::Listed(_) | Self::Strings(_) => Kind::String,
            Self::Container(Container::Arrays(_)) => Kind::Array,
            Self::Container(Container::Objects(_)) => Kind::Object,
        }
    }
}

/// A value that satisfies a formula and is none of some others.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Want {
    pub(super) formula: Id,
    pub(super) avoid: Avoid,
}

/// How far an array or an object has got in one shape.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Progress {
    /// Of items or members.
    pub(super) count: u32,
    /// For an array the matches of each counter, and for an object a bit for each named key that it has.
    marks: SmallVec<[u32; 4]>,
    /// No key of a lower rank may come any more.
    rank: u32,
    /// A bit for each rule that some member has yet to break.
    unbroken: u32,
    /// What is left of the values that it must differ from, and so far does not.
    rivals: Vec<Value>,
}

/// One way for the next item or member to go: what its value must be, and the progress after it.
pub(super) type Move = (Want, Progress);

#[derive(Clone, Debug, Default)]
struct Facts {
    shapes: Option<Arc<[Shape]>>,
    /// Those of them that have a value.
    live_shapes: Option<Arc<[Shape]>>,
    /// The best so far. It is final once the formula is settled.
    witness: Option<Value>,
    is_settled: bool,
    /// The latest round in which it has been looked for.
    round: u32,
}

/// The search for a least fixed point, where witnesses depend on each other.
#[derive(Clone, Debug, Default)]
struct Round {
    number: u32,
    is_running: bool,
    has_improved: bool,
    /// How often a witness has been used that is not final.
    guesses: usize,
    unsettled: Vec<Id>,
}

#[derive(Clone, Debug)]
pub(super) struct Solver {
    pub(super) formulas: Formulas,
    pub(super) work: Work,
    pub(super) options: Options,
    /// After an error: the formulas that were being split, the innermost first.
    pub(super) blamed: Vec<Id>,
    facts: Vec<Facts>,
    round: Round,
    plausible: FxHashMap<(Id, u8), bool>,
    key_rules: FxHashMap<Id, Id>,
    products: FxHashMap<Vec<(TextId, bool)>, Arc<Dfa>>,
    bytes: usize,
}

impl Solver {
    pub(super) fn new(formulas: Formulas, options: Options, work: Work) -> Self {
        let (blamed, facts, round, plausible, key_rules, products) = Default::default();
        Self { formulas, work, options, blamed, facts, round, plausible, key_rules, products, bytes: 0 }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.formulas.heap_bytes() + self.facts.capacity() * size_of::<Facts>() + self.plausible.len() * 16 + self.bytes
    }

    fn facts(&mut self, id: Id) -> &mut Facts {
        if self.facts.len() <= id.index() {
            self.facts.resize_with(self.formulas.len(), Facts::default);
        }
        &mut self.facts[id.index()]
    }

    /// Solves all that a value of `root` can lead to, so that what is wrong with a schema shows when it is loaded.
    pub(super) fn prepare(&mut self, root: Id) -> Result<()> {
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            if self.facts(id).live_shapes.is_some() {
                continue;
            }
            for shape in self.live_shapes(id)?.iter() {
                match shape {
                    Shape::Container(Container::Arrays(arrays)) => pending.extend(arrays.parts()),
                    Shape::Container(Container::Objects(objects)) => pending.extend(objects.parts()),
                    _ => {}
                }
            }
        }
        self.plausible = FxHashMap::default();
        Ok(())
    }

    fn shapes(&mut self, id: Id) -> Result<Arc<[Shape]>> {
        if let Some(known) = &self.facts(id).shapes {
            return Ok(known.clone());
        }
        let (mut shapes, kinds) = (Vec::new(), self.formulas.kinds(id));
        for kind in Kind::ALL.into_iter().filter(|kind| kinds & kind.bit() != 0) {
            for case in self.cases(id, kind)? {
                match kind {
                    Kind::Array => shapes.extend(self.arrays(&case)?.map(Container::Arrays).map(Shape::Container)),
                    Kind::Object => shapes.extend(self.objects(&case)?.map(Container::Objects).map(Shape::Container)),
                    _ => self.add_scalars(kind, &case, &mut shapes)?,
                }
            }
        }
        self.bytes += 64 + shapes.len() * 256;
        Ok(self.facts(id).shapes.insert(shapes.into()).clone())
    }

    /// The shapes of a formula that have a value. It must not be called while a witness is being looked for.
    pub(super) fn live_shapes(&mut self, id: Id) -> Result<Arc<[Shape]>> {
        if let Some(known) = &self.facts(id).live_shapes {
            return Ok(known.clone());
        }
        let (all, is_satisfiable, mut live) = (self.shapes(id)?, self.is_satisfiable(id)?, Vec::new());
        for shape in all.iter().filter(|_| is_satisfiable) {
            if all.len() == 1 || self.value_of(shape, &Avoid::default())?.is_some() {
                live.push(shape.clone());
            }
        }
        Ok(self.facts(id).live_shapes.insert(if live.len() == all.len() { all } else { live.into() }).clone())
    }

    #[inline]
    pub(super) fn is_satisfiable(&mut self, id: Id) -> Result<bool> {
        match self.facts.get(id.index()) {
            Some(facts) if facts.is_settled => Ok(facts.witness.is_some()),
            _ => Ok(self.witness(id)?.is_some()),
        }
    }

    pub(super) fn witness(&mut self, id: Id) -> Result<Option<Value>> {
        if self.facts(id).is_settled || self.round.is_running {
            return self.witness_so_far(id);
        }
        self.round.is_running = true;
        let found = loop {
            self.round.number += 1;
            (self.round.has_improved, self.round.guesses) = (false, 0);
            self.round.unsettled.clear();
            let found = self.witness_so_far(id);
            if found.is_err() || self.round.guesses == 0 || !self.round.has_improved {
                break found;
            }
        };
        self.round.is_running = false;
        for id in std::mem::take(&mut self.round.unsettled) {
            self.facts(id).is_settled = found.is_ok();
        }
        found
    }

    fn witness_so_far(&mut self, id: Id) -> Result<Option<Value>> {
        let (number, guesses) = (self.round.number, self.round.guesses);
        let facts = self.facts(id);
        let (before, is_settled) = (facts.witness.clone(), facts.is_settled);
        if is_settled || std::mem::replace(&mut facts.round, number) == number {
            self.round.guesses += usize::from(!is_settled);
            return Ok(before);
        }
        let best = Value::shorter(deeper(|| self.shortest(id, &Avoid::default()))?, before.clone());
        self.round.has_improved |= best != before;
        if self.round.guesses == guesses {
            self.facts(id).is_settled = true;
        } else {
            self.round.unsettled.push(id);
        }
        self.facts(id).witness.clone_from(&best);
        Ok(best)
    }

    fn shortest(&mut self, id: Id, avoid: &Avoid) -> Result<Option<Value>> {
        let mut best = None;
        for shape in self.shapes(id)?.iter() {
            best = Value::shorter(best, self.value_of(shape, avoid)?);
        }
        Ok(best)
    }

    pub(super) fn satisfy(&mut self, want: &Want) -> Result<Option<Value>> {
        match self.witness(want.formula)? {
            Some(value) if want.avoid.contains(&value) => deeper(|| self.shortest(want.formula, &want.avoid)),
            found => Ok(found),
        }
    }

    /// A short value of one shape.
    pub(super) fn value_of(&mut self, shape: &Shape, avoid: &Avoid) -> Result<Option<Value>> {
        self.work.spend(8)?;
        let found = match shape {
            Shape::Word(value) => Some(value.clone()).filter(|value| !avoid.contains(value)),
            Shape::Numbers(numbers) => numbers.value(avoid).map(Value::number),
            Shape::Listed(names) => {
                self.work.spend(names.len() / 4)?;
                let is_free = |name: &&Name| avoid.is_empty() || !avoid.contains(&Value::String((*name).clone()));
                names.iter().filter(is_free).min_by_key(|name| name.len()).cloned().map(Value::String)
            }
            Shape::Strings(strings) => strings.value(avoid, &mut self.work)?.map(Value::String),
            Shape::Container(container) => {
                let (container, progress) = self.begin(container, avoid)?;
                self.complete(&container, &progress, &Seen::default())?
            }
        };
        match found {
            Some(value) if value.depth() > self.work.limits.schema_nesting => {
                Err(self.work.limits.reached(Limit::SchemaNesting))
            }
            Some(value) if value.width() > self.work.limits.grammar_bytes => Err(self.too_long()),
            found => Ok(found),
        }
    }

    fn too_long(&self) -> aufbau_engine::Error {
        let most = self.work.limits.grammar_bytes;
        let message = format!("limit `grammar_bytes` ({most}) reached: the shortest value of a schema is too long");
        aufbau_engine::Error::new(aufbau_engine::ErrorKind::Limit, message)
    }

    /// The start of an array or an object that must not be in `avoid`.
    pub(super) fn begin(&mut self, container: &Container, avoid: &Avoid) -> Result<(Container, Progress)> {
        match container {
            Container::Arrays(arrays) => Ok((container.clone(), arrays.begin(avoid, &mut self.work)?)),
            Container::Objects(objects) => {
                let (objects, progress) = Objects::begin(objects, avoid, &mut self.work)?;
                Ok((Container::Objects(objects), progress))
            }
        }
    }

    /// The items or members that finish a container, as an array or an object. `seen` has its items, if they must be
    /// unique, or its keys that the shape does not name.
    pub(super) fn complete(
        &mut self,
        container: &Container,
        progress: &Progress,
        seen: &Seen,
    ) -> Result<Option<Value>> {
        Ok(match container {
            Container::Arrays(arrays) => self.last_items(arrays, progress, seen)?.map(Value::array),
            Container::Objects(objects) => self.last_members(objects, progress, seen)?.map(Value::object),
        })
    }

    /// Splits a move by the rivals that its value agrees with. `split` gives a rival's part here, and what is left of it.
    fn against_rivals(
        &mut self,
        (want, progress): Move,
        split: impl Fn(&Value) -> Option<(Value, Value)>,
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        self.work.spend(progress.rivals.iter().map(|rival| 8 + rival.width() / 8).sum())?;
        let mut parts: Vec<(Value, Value)> = progress.rivals.iter().filter_map(split).collect();
        parts.sort_unstable();
        let (mut contested, progress) = (Vec::new(), Progress { rivals: Vec::new(), ..progress });
        for same in parts.chunk_by(|one, other| one.0 == other.0).filter(|same| !want.avoid.contains(&same[0].0)) {
            let equal = self.formulas.add(Formula::Among([same[0].0.clone()].into()));
            let (formula, rivals) = (self.formulas.both(want.formula, equal), same.iter().map(|part| part.1.clone()));
            moves.push((
                Want { formula, avoid: Avoid::default() },
                Progress { rivals: rivals.collect(), ..progress.clone() },
            ));
            contested.push(same[0].0.clone());
        }
        let avoid = if contested.is_empty() { want.avoid } else { want.avoid.and(&contested.into()) };
        moves.push((Want { avoid, ..want }, progress));
        Ok(())
    }
}

impl Container {
    pub(super) fn may_close(&self, progress: &Progress) -> bool {
        match self {
            Self::Arrays(arrays) => arrays.may_close(progress),
            Self::Objects(objects) => objects.may_close(progress),
        }
    }

    /// Whether the way to finish it can depend on the very keys or values that come next.
    pub(super) fn is_intricate(&self, progress: &Progress) -> bool {
        !progress.rivals.is_empty()
            || match self {
                Self::Arrays(arrays) => arrays.is_unique && !arrays.may_close(progress),
                Self::Objects(objects) => progress.unbroken != 0 || progress.count < objects.least,
            }
    }

    /// The same for two references to one shape.
    pub(super) fn address(&self) -> usize {
        match self {
            Self::Arrays(arrays) => Arc::as_ptr(arrays).addr(),
            Self::Objects(objects) => Arc::as_ptr(objects).addr(),
        }
    }
}

impl Progress {
    pub(super) fn heap_bytes(&self) -> usize {
        4 * self.marks.len() + self.rivals.iter().map(|rival| 96 + 2 * rival.width()).sum::<usize>()
    }
}
