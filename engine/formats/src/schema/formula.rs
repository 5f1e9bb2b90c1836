//! What a schema asserts, as a formula of logic over a few kinds of atom. All drafts and keywords come down to these.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::decimal::Decimal;
use super::text::Dfa;
use super::value::{Kind, Name, Value};

/// A formula in [`Formulas`]. Equal formulas have one id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Id(u32);

impl Id {
    pub(super) const TRUE: Self = Self(0);
    pub(super) const FALSE: Self = Self(1);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// An automaton in [`Formulas`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct TextId(u32);

/// What the value of each member of an object must satisfy, by its key.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct MemberRule {
    /// Sorted. Each has its place among the schema's `properties`, if it is one of those.
    pub(super) names: Vec<(Name, Id, Option<u32>)>,
    pub(super) patterns: Vec<(TextId, Id)>,
    /// For a key that is neither named nor matched.
    pub(super) other: Id,
}

/// What each item of an array must satisfy, by its position.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct ItemRule {
    pub(super) first: Arc<[Id]>,
    pub(super) rest: Id,
}

impl ItemRule {
    pub(super) fn at(&self, position: usize) -> Id {
        self.first.get(position).copied().unwrap_or(self.rest)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Formula {
    All(Arc<[Id]>),
    Any(Arc<[Id]>),
    /// Exactly one holds.
    One(Arc<[Id]>),
    Not(Id),
    /// A formula that was not finished when this reference to it was made.
    Later(u32),
    /// The value is of one of these kinds.
    Kinds(u8),
    /// If the value is of this kind, the formula holds. The atoms for one kind only occur within this.
    For(Kind, Id),
    /// The value is in this sorted list.
    Among(Arc<[Value]>),
    /// It has at least so many characters, items or members.
    AtLeast(u32),
    /// The number is above this one or, with `true`, equal to it.
    Above(Decimal, bool),
    MultipleOf(Decimal),
    /// The number is written without a fraction or an exponent, as draft 4 asks of an integer.
    Digits,
    Matches(TextId),
    Items(ItemRule),
    /// At least so many items satisfy this.
    Contains(Id, u32),
    Unique,
    Members(Arc<MemberRule>),
    /// Each key satisfies this.
    Keys(Id),
    Has(Name),
    /// If it has the first key, it has the second.
    Implies(Name, Name),
}

#[derive(Clone, Debug)]
struct Entry {
    formula: Formula,
    /// No value of another kind satisfies it.
    kinds: u8,
    /// Whether it may have to be split into cases.
    branches: bool,
}

const ALL_KINDS: u8 = 0x3F;

#[derive(Clone, Debug)]
pub(super) struct Formulas {
    entries: Vec<Entry>,
    ids: FxHashMap<Formula, Id>,
    later: Vec<Id>,
    /// Each with what a message calls it.
    texts: Vec<(Arc<Dfa>, Name)>,
    bytes: usize,
}

impl Formulas {
    pub(super) fn new() -> Self {
        let (entries, ids, later, texts) = Default::default();
        let mut formulas = Self { entries, ids, later, texts, bytes: 0 };
        formulas.add(Formula::All(Arc::default()));
        formulas.add(Formula::Any(Arc::default()));
        formulas
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.bytes + self.entries.len() * 3 * size_of::<Entry>()
    }

    pub(super) fn get(&self, id: Id) -> &Formula {
        &self.entries[id.index()].formula
    }

    pub(super) fn kinds(&self, id: Id) -> u8 {
        self.entries[id.index()].kinds
    }

    pub(super) fn branches(&self, id: Id) -> bool {
        self.entries[id.index()].branches
    }

    pub(super) fn add(&mut self, formula: Formula) -> Id {
        if let Some(&known) = self.ids.get(&formula) {
            return known;
        }
        let (kinds, branches, parts) = match &formula {
            Formula::All(parts) => (
                parts.iter().fold(ALL_KINDS, |kinds, &part| kinds & self.kinds(part)),
                parts.iter().any(|&part| self.branches(part)),
                parts.len() / 4,
            ),
            Formula::Any(parts) | Formula::One(parts) => {
                (parts.iter().fold(0, |kinds, &part| kinds | self.kinds(part)), true, parts.len() / 4)
            }
            Formula::Not(inner) => {
                let is_atom = !matches!(self.get(*inner), Formula::All(_) | Formula::For(..)) && !self.branches(*inner);
                (ALL_KINDS, !is_atom, 0)
            }
            Formula::Later(_) => (ALL_KINDS, true, 0),
            Formula::For(_, inner) => (ALL_KINDS, self.branches(*inner), 0),
            Formula::Kinds(kinds) => (*kinds, false, 0),
            Formula::Among(values) => {
                let parts = values.iter().map(|value| 2 + value.width() / 8).sum();
                (values.iter().fold(0, |kinds, value| kinds | value.kind().bit()), false, parts)
            }
            Formula::Members(rule) => (ALL_KINDS, false, 4 * rule.names.len()),
            _ => (ALL_KINDS, false, 0),
        };
        let id = Id(self.entries.len() as u32);
        self.bytes += 16 * parts;
        self.ids.insert(formula.clone(), id);
        self.entries.push(Entry { formula, kinds, branches });
        id
    }

    pub(super) fn all(&mut self, parts: impl IntoIterator<Item = Id>) -> Id {
        let mut flat: SmallVec<[Id; 8]> = SmallVec::new();
        for part in parts {
            match self.get(part) {
                _ if part == Id::FALSE => return Id::FALSE,
                // Copying long lists at each level of a schema would take quadratic time.
                Formula::All(inner) if inner.len() <= 64 => flat.extend_from_slice(inner),
                _ => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        match flat[..] {
            [] => Id::TRUE,
            [only] => only,
            _ if flat.iter().fold(ALL_KINDS, |kinds, &part| kinds & self.kinds(part)) == 0 => Id::FALSE,
            _ => self.add(Formula::All(flat[..].into())),
        }
    }

    pub(super) fn both(&mut self, one: Id, other: Id) -> Id {
        if one == Id::TRUE || other == Id::TRUE { one.max(other) } else { self.all([one, other]) }
    }

    pub(super) fn any(&mut self, parts: impl IntoIterator<Item = Id>) -> Id {
        let mut flat: Vec<Id> = parts.into_iter().filter(|&part| part != Id::FALSE).collect();
        flat.sort_unstable();
        flat.dedup();
        match flat[..] {
            [only] | [only @ Id::TRUE, ..] => only,
            _ => self.add(Formula::Any(flat.into())),
        }
    }

    pub(super) fn not(&mut self, id: Id) -> Id {
        match (id, self.get(id)) {
            (Id::TRUE, _) => Id::FALSE,
            (Id::FALSE, _) => Id::TRUE,
            (_, Formula::Not(inner)) => *inner,
            _ => self.add(Formula::Not(id)),
        }
    }

    /// That a value of this kind satisfies all of `parts`.
    pub(super) fn when(&mut self, kind: Kind, parts: impl IntoIterator<Item = Id>) -> Id {
        let inner = self.all(parts);
        if inner == Id::TRUE { inner } else { self.add(Formula::For(kind, inner)) }
    }

    pub(super) fn at_least(&mut self, count: u32) -> Id {
        if count == 0 { Id::TRUE } else { self.add(Formula::AtLeast(count)) }
    }

    pub(super) fn at_most(&mut self, count: u32) -> Id {
        let more = count.checked_add(1).map_or(Id::FALSE, |more| self.at_least(more));
        self.not(more)
    }

    pub(super) fn items(&mut self, first: Vec<Id>, rest: Id) -> Id {
        let is_empty = rest == Id::TRUE && first.iter().all(|&item| item == Id::TRUE);
        if is_empty { Id::TRUE } else { self.add(Formula::Items(ItemRule { first: first.into(), rest })) }
    }

    /// `rule.names` need not be sorted yet.
    pub(super) fn members(&mut self, mut rule: MemberRule) -> Id {
        if rule.names.is_empty() && rule.other == Id::TRUE && rule.patterns.iter().all(|pattern| pattern.1 == Id::TRUE)
        {
            return Id::TRUE;
        }
        rule.names.sort_unstable();
        rule.names.dedup_by(|one, other| one.0 == other.0);
        self.add(Formula::Members(Arc::new(rule)))
    }

    /// What `rule` asks of the member with this key.
    pub(super) fn for_key(&mut self, rule: &MemberRule, key: &str) -> Id {
        let named = rule.names.binary_search_by(|name| (*name.0).cmp(key)).ok().map(|position| rule.names[position].1);
        let matched = rule.patterns.iter().filter(|pattern| self.text(pattern.0).matches(key)).map(|pattern| pattern.1);
        match named.into_iter().chain(matched).collect::<SmallVec<[Id; 4]>>() {
            parts if parts.len() > 1 => self.all(parts),
            parts => parts.first().copied().unwrap_or(rule.other),
        }
    }

    /// The values of a formula that only lists them, perhaps with their types.
    pub(super) fn listing(&self, id: Id) -> Option<Vec<Value>> {
        let parts = if let Formula::All(parts) = self.get(id) { parts } else { &[id][..] };
        let mut others = parts.iter().map(|&part| self.get(part)).filter(|part| !matches!(part, Formula::Kinds(_)));
        let (Some(Formula::Among(values)), None) = (others.next(), others.next()) else { return None };
        Some(values.iter().filter(|value| self.kinds(id) & value.kind().bit() != 0).cloned().collect())
    }

    /// Room for a formula that is being made.
    pub(super) fn reserve(&mut self) -> u32 {
        self.later.push(Id::FALSE);
        self.later.len() as u32 - 1
    }

    pub(super) fn fill(&mut self, room: u32, id: Id) {
        self.later[room as usize] = id;
    }

    pub(super) fn later(&self, room: u32) -> Id {
        self.later[room as usize]
    }

    pub(super) fn add_text(&mut self, dfa: Arc<Dfa>, description: Name) -> TextId {
        self.bytes += if Arc::strong_count(&dfa) == 1 { dfa.heap_bytes() } else { 0 };
        self.texts.push((dfa, description));
        TextId(self.texts.len() as u32 - 1)
    }

    pub(super) fn text(&self, id: TextId) -> &Arc<Dfa> {
        &self.texts[id.0 as usize].0
    }

    pub(super) fn text_description(&self, id: TextId) -> &str {
        &self.texts[id.0 as usize].1
    }

    /// The room of some formula that depends on itself for the same value, and so says nothing.
    pub(super) fn find_loop(&self) -> Option<u32> {
        // For each formula: not met, on the present path, or done.
        let (mut marks, mut rooms) = (vec![0_u8; self.len()], Vec::new());
        let mut pending: Vec<(Id, bool)> = self.later.iter().map(|&id| (id, false)).collect();
        while let Some((id, is_leaving)) = pending.pop() {
            let room = if let Formula::Later(room) = self.get(id) { Some(*room) } else { None };
            match (is_leaving, marks[id.index()]) {
                (true, _) => {
                    marks[id.index()] = 2;
                    rooms.pop_if(|_| room.is_some());
                }
                (false, 1) => return rooms.pop(),
                (false, 0) => {
                    marks[id.index()] = 1;
                    rooms.extend(room);
                    pending.push((id, true));
                    match self.get(id) {
                        Formula::All(parts) | Formula::Any(parts) | Formula::One(parts) => {
                            pending.extend(parts.iter().map(|&part| (part, false)));
                        }
                        Formula::Not(inner) | Formula::For(_, inner) => pending.push((*inner, false)),
                        _ => pending.extend(room.map(|room| (self.later(room), false))),
                    }
                }
                _ => {}
            }
        }
        None
    }
}
