//! Follows a number through the sets that it may be in.

use std::ops::RangeInclusive;
use std::sync::Arc;

use smallvec::SmallVec;

use super::chains::{Chain, Chains};
use crate::schema::decimal::Decimal;
use crate::schema::solve::{Numbers, Prefix};
use crate::schema::value::Avoid;

/// The characters of a number, by the four bits that stand for each. None is 0.
const CHARACTERS: &[u8; 15] = b" 0123456789-+.e";

/// The most characters of a number that is under any constraint.
const LONGEST: usize = 2_000;

/// What has been read last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Phase {
    #[default]
    Nothing,
    Minus,
    Zero,
    Whole,
    Point,
    Fraction,
    E,
    ExponentSign,
    Exponent,
}

impl Phase {
    #[inline]
    fn next(self, byte: u8) -> Option<Self> {
        Some(match (self, byte) {
            (Self::Nothing, b'-') => Self::Minus,
            (Self::Nothing | Self::Minus, b'0') => Self::Zero,
            (Self::Nothing | Self::Minus | Self::Whole, b'0'..=b'9') => Self::Whole,
            (Self::Zero | Self::Whole, b'.') => Self::Point,
            (Self::Point | Self::Fraction, b'0'..=b'9') => Self::Fraction,
            (Self::Zero | Self::Whole | Self::Fraction, b'e' | b'E') => Self::E,
            (Self::E, b'+' | b'-') => Self::ExponentSign,
            (Self::E | Self::ExponentSign | Self::Exponent, b'0'..=b'9') => Self::Exponent,
            _ => return None,
        })
    }

    fn may_end(self) -> bool {
        matches!(self, Self::Zero | Self::Whole | Self::Fraction | Self::Exponent)
    }
}

/// A number as far as it has been read. Where any number will do, only its phase is kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Numeral {
    opening: u32,
    phase: Phase,
    is_negative: bool,
    /// The digits before any point, or `u64::MAX` for more than that.
    whole: u64,
    length: u16,
    is_stand_in: bool,
    /// Its text, in pieces of up to 16 characters, and the last of those.
    earlier: Chain,
    latest: u64,
}

/// A set that the number may be in, with the want that it then meets.
pub(super) type Choice = (Arc<Numbers>, Avoid, u32);

#[derive(Clone, Debug)]
struct Opening {
    choices: SmallVec<[Choice; 1]>,
    is_free: bool,
    /// By sign. Most tokens of digits are settled by these two. See [`Numbers::certain`] and [`Numbers::ceiling`].
    certain: [Option<(RangeInclusive<u64>, bool)>; 2],
    ceiling: [u64; 2],
}

#[derive(Clone, Debug)]
pub(super) struct Numerals {
    openings: Vec<Opening>,
    chains: Chains<u64>,
}

impl Numerals {
    pub(super) fn new() -> Self {
        Self { openings: Vec::new(), chains: Chains::new() }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.openings.capacity() * size_of::<Opening>() + self.chains.heap_bytes()
    }

    /// The place before a number. With `is_kept`, its value is needed.
    pub(super) fn open(&mut self, choices: SmallVec<[Choice; 1]>, is_kept: bool) -> Numeral {
        let is_free = !is_kept && choices.iter().all(|choice| choice.0.is_everything() && choice.1.is_empty());
        let unhindered = || choices.iter().filter(|choice| !is_free && choice.1.is_empty());
        let certain = [false, true].map(|sign| unhindered().find_map(|choice| choice.0.certain(sign)));
        let ceiling = [false, true].map(|sign| choices.iter().map(|choice| choice.0.ceiling(sign)).max().unwrap_or(0));
        self.openings.push(Opening { choices, is_free, certain, ceiling });
        Numeral { opening: self.openings.len() as u32 - 1, ..Numeral::default() }
    }

    pub(super) fn choices(&self, numeral: &Numeral) -> &[Choice] {
        &self.openings[numeral.opening as usize].choices
    }

    fn text(&self, numeral: &Numeral) -> String {
        let pieces = [numeral.latest].into_iter().chain(self.chains.backwards(numeral.earlier));
        let codes = pieces.flat_map(|piece| {
            (0..16).map(move |place| (piece >> (4 * place) & 15) as usize).take_while(|&code| code > 0)
        });
        codes.collect::<SmallVec<[usize; 16]>>().into_iter().rev().map(|code| char::from(CHARACTERS[code])).collect()
    }

    /// Whether the text is a number of the first choice that has such a range, without a closer look.
    #[inline]
    fn is_certain(opening: &Opening, numeral: &Numeral) -> bool {
        opening.certain[usize::from(numeral.is_negative)].as_ref().is_some_and(|(range, is_dense)| {
            match numeral.phase {
                Phase::Zero | Phase::Whole => range.contains(&numeral.whole),
                Phase::Fraction => {
                    *is_dense
                        && usize::from(numeral.length) <= LONGEST
                        && (*range.start()..*range.end()).contains(&numeral.whole)
                }
                _ => false,
            }
        })
    }

    /// How many digits can come, after each of which the number can end, and the place after one. Unless any number will
    /// do, that is a stand-in, which knows nothing of what may follow.
    pub(super) fn digits(&mut self, numeral: &Numeral) -> Option<(usize, Numeral)> {
        let opening = &self.openings[numeral.opening as usize];
        if numeral.is_stand_in || matches!(numeral.phase, Phase::Nothing | Phase::Minus | Phase::Zero) {
            return None;
        } else if opening.is_free {
            return Some((usize::MAX, self.next(numeral, b'0')?));
        }
        let certain = opening.certain[usize::from(numeral.is_negative)].as_ref();
        let (range, _) = certain.filter(|_| opening.choices.len() == 1)?;
        let most = match numeral.phase {
            Phase::Whole => {
                let greatest = |whole: &u64| whole.checked_mul(10)?.checked_add(9);
                std::iter::successors(greatest(&numeral.whole), greatest)
                    .take_while(|whole| whole <= range.end())
                    .count()
            }
            Phase::Point | Phase::Fraction => LONGEST.saturating_sub(numeral.length.into()),
            _ => return None,
        };
        let after =
            self.next(numeral, b'0').filter(|after| Self::is_certain(&self.openings[after.opening as usize], after))?;
        Some((most, Numeral { is_stand_in: true, ..after }))
    }

    #[inline]
    pub(super) fn is_stand_in(numeral: &Numeral) -> bool {
        numeral.is_stand_in
    }

    /// Whether the byte can be part of the number by JSON's syntax.
    #[inline]
    pub(super) fn goes_on(numeral: &Numeral, byte: u8) -> bool {
        numeral.phase.next(byte).is_some()
    }

    /// The place after `byte`, if that is live.
    #[inline]
    pub(super) fn next(&mut self, numeral: &Numeral, byte: u8) -> Option<Numeral> {
        let (opening, mut next) =
            (&self.openings[numeral.opening as usize], Numeral { phase: numeral.phase.next(byte)?, ..*numeral });
        if opening.is_free {
            return Some(next);
        } else if next.latest >> 60 != 0 {
            (next.earlier, next.latest) = (self.chains.push(next.earlier, next.latest), 0);
        }
        let code = match byte {
            b'0'..=b'9' => byte - b'0' + 1,
            _ => CHARACTERS.iter().position(|&known| known == byte.to_ascii_lowercase())? as u8,
        };
        (next.latest, next.length) = (next.latest << 4 | u64::from(code), next.length + 1);
        next.is_negative |= next.phase == Phase::Minus;
        if next.phase == Phase::Whole {
            next.whole = next.whole.saturating_mul(10).saturating_add(u64::from(byte - b'0'));
            if next.whole > opening.ceiling[usize::from(next.is_negative)].max(9) {
                return None;
            }
        }
        (Self::is_certain(opening, &next) || self.rests(&next).next().is_some()).then_some(next)
    }

    /// For each choice that is live, what to add to the text.
    fn rests(&self, numeral: &Numeral) -> impl Iterator<Item = String> {
        let text = self.text(numeral);
        self.choices(numeral).iter().filter_map(move |(numbers, avoid, _)| {
            numbers.finish(&Prefix::new(&text), avoid).filter(|rest| text.len() + rest.len() <= LONGEST)
        })
    }

    /// What to add to the text, so that the number can end.
    pub(super) fn finish(&self, numeral: &Numeral) -> String {
        match &self.openings[numeral.opening as usize] {
            opening if opening.is_free => if numeral.phase.may_end() { "" } else { "0" }.into(),
            opening if Self::is_certain(opening, numeral) => String::new(),
            _ => {
                self.rests(numeral).min_by(|one, other| (one.len(), one).cmp(&(other.len(), other))).unwrap_or_default()
            }
        }
    }

    /// The wants that the number meets if it ends here.
    pub(super) fn met(&self, numeral: &Numeral) -> SmallVec<[u32; 4]> {
        let opening = &self.openings[numeral.opening as usize];
        let choices = opening.choices.iter();
        if !numeral.phase.may_end() {
            return SmallVec::new();
        } else if opening.is_free || opening.choices.len() == 1 && Self::is_certain(opening, numeral) {
            return choices.map(|choice| choice.2).collect();
        }
        let text = self.text(numeral);
        let prefix = Prefix::new(&text);
        choices.filter(|(numbers, avoid, _)| numbers.accepts(&prefix, avoid)).map(|choice| choice.2).collect()
    }

    pub(super) fn value(&self, numeral: &Numeral) -> Decimal {
        Prefix::new(&self.text(numeral)).value().unwrap_or_default()
    }
}
