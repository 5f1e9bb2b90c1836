//! The right side of a rule, over any kind of leaf.

use std::fmt;

use super::{Result, deeper};

/// How many times something is repeated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Bounds {
    pub(super) least: u32,
    pub(super) most: Option<u32>,
}

impl Bounds {
    pub(super) const ONCE: Self = Self { least: 1, most: Some(1) };
    pub(super) const OPTIONAL: Self = Self { least: 0, most: Some(1) };
    pub(super) const ANY: Self = Self { least: 0, most: None };
    pub(super) const SOME: Self = Self { least: 1, most: None };

    /// What `?`, `*` or `+` stands for.
    pub(super) fn of_sign(sign: char) -> Option<Self> {
        [('?', Self::OPTIONAL), ('*', Self::ANY), ('+', Self::SOME)]
            .into_iter()
            .find(|form| form.0 == sign)
            .map(|form| form.1)
    }

    /// What is left after one repetition.
    pub(super) fn less_one(self) -> Self {
        Self { least: self.least.saturating_sub(1), most: self.most.map(|most| most.saturating_sub(1)) }
    }

    pub(super) fn repeats(self) -> bool {
        self.most.is_none_or(|most| most > 1)
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.least, self.most) {
            (0, Some(1)) => formatter.write_str("?"),
            (0, None) => formatter.write_str("*"),
            (1, None) => formatter.write_str("+"),
            (least, None) => write!(formatter, "{{{least},}}"),
            (least, Some(most)) if least == most => write!(formatter, "{{{least}}}"),
            (least, Some(most)) => write!(formatter, "{{{least},{most}}}"),
        }
    }
}

/// The constructors flatten, and drop what has no text or only the empty one.
#[derive(Clone, Debug)]
pub(super) enum Expression<Leaf> {
    Leaf(Leaf),
    Sequence(Vec<Self>),
    Choice(Vec<Self>),
    Repeat(Box<Self>, Bounds),
}

impl<Leaf> Expression<Leaf> {
    pub(super) const EMPTY: Self = Self::Sequence(Vec::new());
    pub(super) const NOTHING: Self = Self::Choice(Vec::new());

    pub(super) fn is_empty(&self) -> bool {
        matches!(self, Self::Sequence(parts) if parts.is_empty())
    }

    pub(super) fn is_nothing(&self) -> bool {
        matches!(self, Self::Choice(alternatives) if alternatives.is_empty())
    }

    pub(super) fn sequence(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Self::Sequence(inner) => flat.extend(inner),
                _ if part.is_nothing() => return Self::NOTHING,
                _ => flat.push(part),
            }
        }
        <[Self; 1]>::try_from(flat).map_or_else(Self::Sequence, |[only]| only)
    }

    pub(super) fn choice(alternatives: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for alternative in alternatives {
            match alternative {
                Self::Choice(inner) => flat.extend(inner),
                _ => flat.push(alternative),
            }
        }
        <[Self; 1]>::try_from(flat).map_or_else(Self::Choice, |[only]| only)
    }

    pub(super) fn repeat(self, bounds: Bounds) -> Self {
        if self.is_empty() || bounds.most == Some(0) || self.is_nothing() && bounds.least == 0 {
            Self::EMPTY
        } else if self.is_nothing() || bounds == Bounds::ONCE {
            self
        } else {
            Self::Repeat(Box::new(self), bounds)
        }
    }

    /// The leaves, from left to right.
    pub(super) fn leaves(&self) -> impl Iterator<Item = &Leaf> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    Self::Leaf(leaf) => return Some(leaf),
                    Self::Sequence(parts) | Self::Choice(parts) => pending.extend(parts.iter().rev()),
                    Self::Repeat(body, _) => pending.push(body),
                }
            }
        })
    }

    /// The same with an expression in place of each leaf.
    pub(super) fn substitute<Other>(
        &self,
        replace: &mut impl FnMut(&Leaf) -> Result<Expression<Other>>,
    ) -> Result<Expression<Other>> {
        let mut each =
            |parts: &[Self]| parts.iter().map(|part| deeper(|| part.substitute(replace))).collect::<Result<Vec<_>>>();
        match self {
            Self::Leaf(leaf) => replace(leaf),
            Self::Sequence(parts) => each(parts).map(Expression::sequence),
            Self::Choice(alternatives) => each(alternatives).map(Expression::choice),
            Self::Repeat(body, bounds) => Ok(deeper(|| body.substitute(replace))?.repeat(*bounds)),
        }
    }
}
