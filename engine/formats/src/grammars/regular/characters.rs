//! Sets of characters.

use std::ops::{BitAnd, BitOr, Not, RangeInclusive, Sub};
use std::rc::Rc;

const SURROGATES: std::ops::Range<u32> = 0xD800..0xE000;

/// The number of characters.
const END: u32 = rank(char::MAX as u32 + 1);

/// How many characters lie below a code point.
const fn rank(code: u32) -> u32 {
    match code {
        _ if code >= SURROGATES.end => code - (SURROGATES.end - SURROGATES.start),
        _ if code >= SURROGATES.start => SURROGATES.start,
        _ => code,
    }
}

fn character(rank: u32) -> char {
    let code = if rank >= SURROGATES.start { rank + (SURROGATES.end - SURROGATES.start) } else { rank };
    char::from_u32(code).unwrap_or(char::MAX)
}

/// The ranks at which membership changes, in order. So equal sets have equal forms.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::grammars) struct Characters(Rc<[u32]>);

impl Characters {
    /// The characters among these code points.
    pub(in crate::grammars) fn of_codes(ranges: impl IntoIterator<Item = RangeInclusive<u32>>) -> Self {
        let ranks = |range: RangeInclusive<u32>| (rank(*range.start()), rank(range.end().saturating_add(1)).min(END));
        let mut ranges: Vec<_> = ranges.into_iter().map(ranks).filter(|(start, end)| start < end).collect();
        ranges.sort_unstable();
        let mut changes: Vec<u32> = Vec::new();
        for (start, end) in ranges {
            match changes.last_mut() {
                Some(last) if start <= *last => *last = end.max(*last),
                _ => changes.extend([start, end]),
            }
        }
        Self(changes.into())
    }

    pub(in crate::grammars) fn of(ranges: impl IntoIterator<Item = RangeInclusive<char>>) -> Self {
        Self::of_codes(ranges.into_iter().map(|range| u32::from(*range.start())..=u32::from(*range.end())))
    }

    pub(in crate::grammars) fn among(text: &str) -> Self {
        Self::of(text.chars().map(|character| character..=character))
    }

    pub(in crate::grammars) fn all() -> Self {
        Self([0, END].into())
    }

    pub(in crate::grammars) fn union<'a>(sets: impl IntoIterator<Item = &'a Self>) -> Self {
        Self::of(sets.into_iter().flat_map(Self::ranges))
    }

    pub(in crate::grammars) fn ranges(&self) -> impl ExactSizeIterator<Item = RangeInclusive<char>> {
        self.0.chunks_exact(2).map(|pair| character(pair[0])..=character(pair[1] - 1))
    }

    pub(in crate::grammars) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Its member, if it has exactly one.
    pub(in crate::grammars) fn only(&self) -> Option<char> {
        matches!(*self.0, [start, end] if start + 1 == end).then(|| character(self.0[0]))
    }

    pub(in crate::grammars) fn meets(&self, other: &Self) -> bool {
        let (few, many) = if self.0.len() < other.0.len() { (&self.0, &other.0) } else { (&other.0, &self.0) };
        few.chunks_exact(2).any(|pair| {
            let passed = many.partition_point(|&change| change <= pair[0]);
            passed % 2 == 1 || many.get(passed).is_some_and(|&start| start < pair[1])
        })
    }

    fn combine(&self, other: &Self, keep: impl Fn(bool, bool) -> bool) -> Self {
        let (mut mine, mut theirs, mut changes) = (0, 0, Vec::new());
        while let Some(&next) = self.0.get(mine).into_iter().chain(other.0.get(theirs)).min() {
            mine += usize::from(self.0.get(mine) == Some(&next));
            theirs += usize::from(other.0.get(theirs) == Some(&next));
            if keep(mine % 2 == 1, theirs % 2 == 1) != (changes.len() % 2 == 1) {
                changes.push(next);
            }
        }
        Self(changes.into())
    }
}

impl BitOr for &Characters {
    type Output = Characters;

    fn bitor(self, other: Self) -> Characters {
        self.combine(other, |mine, theirs| mine || theirs)
    }
}

impl BitAnd for &Characters {
    type Output = Characters;

    fn bitand(self, other: Self) -> Characters {
        self.combine(other, |mine, theirs| mine && theirs)
    }
}

impl Sub for &Characters {
    type Output = Characters;

    fn sub(self, other: Self) -> Characters {
        self.combine(other, |mine, theirs| mine && !theirs)
    }
}

impl Not for &Characters {
    type Output = Characters;

    fn not(self) -> Characters {
        &Characters::all() - self
    }
}
