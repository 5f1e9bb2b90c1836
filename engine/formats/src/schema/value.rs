//! JSON values, equal where JSON Schema calls them equal, and sets of values to keep away from.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use smallvec::SmallVec;

use super::decimal::Decimal;

/// A key, or the text of a string.
pub(super) type Name = Arc<str>;

/// The types of JSON, in the order that values are sorted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Kind {
    Null,
    Boolean,
    Number,
    String,
    Array,
    Object,
}

impl Kind {
    pub(super) const ALL: [Self; 6] =
        [Self::Null, Self::Boolean, Self::Number, Self::String, Self::Array, Self::Object];

    /// Its bit in a set of kinds.
    pub(super) fn bit(self) -> u8 {
        1 << self as u8
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Value {
    Null,
    Boolean(bool),
    Number(Arc<Decimal>),
    String(Name),
    Array(Arc<Parts<Value>>),
    /// Sorted by key.
    Object(Arc<Parts<(Name, Value)>>),
}

/// The items or members of a value. Only they count when values are compared.
#[derive(Debug)]
pub(super) struct Parts<T> {
    pub(super) parts: Vec<T>,
    /// For an object: the positions of its members, in the order to write them in.
    order: Vec<u32>,
    width: usize,
    depth: usize,
}

impl<T: PartialEq> PartialEq for Parts<T> {
    fn eq(&self, other: &Self) -> bool {
        self.parts == other.parts
    }
}

impl<T: Eq> Eq for Parts<T> {}

impl<T: Ord> Ord for Parts<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.parts.cmp(&other.parts)
    }
}

impl<T: Ord> PartialOrd for Parts<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Hash> Hash for Parts<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.parts.hash(state);
    }
}

impl Parts<(Name, Value)> {
    pub(super) fn get(&self, key: &str) -> Option<&Value> {
        self.parts.binary_search_by(|member| (*member.0).cmp(key)).ok().map(|position| &self.parts[position].1)
    }

    /// The members in the order that they were given in.
    pub(super) fn as_given(&self) -> impl Iterator<Item = &(Name, Value)> {
        self.order.iter().map(|&position| &self.parts[position as usize])
    }
}

impl Value {
    pub(super) fn number(number: Decimal) -> Self {
        Self::Number(Arc::new(number))
    }

    pub(super) fn array(parts: Vec<Self>) -> Self {
        let width = parts.iter().fold(1, |width: usize, item| width.saturating_add(item.width() + 1)).max(2);
        let depth = 1 + parts.iter().map(Self::depth).max().unwrap_or(0);
        Self::Array(Arc::new(Parts { parts, order: Vec::new(), width, depth }))
    }

    /// No key comes twice.
    pub(super) fn object(members: Vec<(Name, Self)>) -> Self {
        let width = members.iter().map(|(key, value)| key.len() + 4 + value.width()).fold(1, usize::saturating_add);
        let depth = 1 + members.iter().map(|member| member.1.depth()).max().unwrap_or(0);
        let mut numbered: Vec<((Name, Self), usize)> = members.into_iter().zip(0..).collect();
        numbered.sort_unstable_by(|one, other| one.0.0.cmp(&other.0.0));
        let mut order = vec![0; numbered.len()];
        numbered.iter().zip(0..).for_each(|((_, given), position)| order[*given] = position);
        let parts = numbered.into_iter().map(|(member, _)| member).collect();
        Self::Object(Arc::new(Parts { parts, order, width: width.max(2), depth }))
    }

    pub(super) fn kind(&self) -> Kind {
        match self {
            Self::Null => Kind::Null,
            Self::Boolean(_) => Kind::Boolean,
            Self::Number(_) => Kind::Number,
            Self::String(_) => Kind::String,
            Self::Array(_) => Kind::Array,
            Self::Object(_) => Kind::Object,
        }
    }

    /// The length of its JSON text, if nothing in it needs an escape.
    pub(super) fn width(&self) -> usize {
        match self {
            Self::Null | Self::Boolean(true) => 4,
            Self::Boolean(false) => 5,
            Self::Number(number) => number.width(),
            Self::String(text) => text.len() + 2,
            Self::Array(items) => items.width,
            Self::Object(members) => members.width,
        }
    }

    /// How many arrays and objects lie within each other in it.
    pub(super) fn depth(&self) -> usize {
        match self {
            Self::Array(items) => items.depth,
            Self::Object(members) => members.depth,
            _ => 0,
        }
    }

    pub(super) fn as_name(&self) -> Option<&Name> {
        if let Self::String(text) = self { Some(text) } else { None }
    }

    /// The shorter of the two, and of equally long ones the first in order.
    pub(super) fn shorter(one: Option<Self>, other: Option<Self>) -> Option<Self> {
        one.into_iter().chain(other).min_by(|one, other| (one.width(), one).cmp(&(other.width(), other)))
    }
}

/// The values of one kind in a sorted list.
pub(super) fn of_kind(values: &[Value], kind: Kind) -> &[Value] {
    &values[values.partition_point(|value| value.kind() < kind)..values.partition_point(|value| value.kind() <= kind)]
}

/// A sorted list without repeats.
pub(super) fn sorted(mut values: Vec<Value>) -> Arc<[Value]> {
    values.sort_unstable();
    values.dedup();
    values.into()
}

/// The keys or items that a text has had so far. Adding one shares the rest.
pub(super) type Seen = rpds::RedBlackTreeSetSync<Value>;

/// Values that are ruled out.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Avoid {
    lists: SmallVec<[Arc<[Value]>; 1]>,
    seen: Seen,
}

impl Avoid {
    pub(super) fn of(seen: &Seen) -> Self {
        Self { lists: SmallVec::new(), seen: seen.clone() }
    }

    /// These and the values of a sorted list.
    pub(super) fn and(mut self, list: &Arc<[Value]>) -> Self {
        self.lists.extend((!list.is_empty()).then(|| list.clone()));
        self
    }

    pub(super) fn is_empty(&self) -> bool {
        self.lists.is_empty() && self.seen.is_empty()
    }

    pub(super) fn contains(&self, value: &Value) -> bool {
        self.seen.contains(value) || self.lists.iter().any(|list| list.binary_search(value).is_ok())
    }

    /// The values from `least` on, as long as they are `wanted`. They come in no order, and may repeat.
    fn from<'a>(
        &'a self,
        least: Value,
        wanted: impl Fn(&&Value) -> bool + Copy + 'a,
    ) -> impl Iterator<Item = &'a Value> {
        let seen = self.seen.range(least.clone()..).take_while(wanted);
        let rest = move |list: &'a Arc<[Value]>| {
            list[list.partition_point(|value| *value < least)..].iter().take_while(wanted)
        };
        self.lists.iter().flat_map(rest).chain(seen)
    }

    pub(super) fn strings_with<'a>(&'a self, prefix: &'a str) -> impl Iterator<Item = &'a str> {
        let has_prefix = move |value: &&Value| value.as_name().is_some_and(|text| text.starts_with(prefix));
        self.from(Value::String(prefix.into()), has_prefix).filter_map(|value| Some(&**value.as_name()?))
    }

    /// Its arrays, or its objects.
    pub(super) fn containers(&self, kind: Kind) -> Vec<Value> {
        if self.is_empty() {
            return Vec::new();
        }
        let least = if kind == Kind::Array { Value::array(Vec::new()) } else { Value::object(Vec::new()) };
        self.from(least, move |value| value.kind() == kind).cloned().collect()
    }
}
