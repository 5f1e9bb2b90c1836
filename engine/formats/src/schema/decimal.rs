//! Decimal numbers without rounding. JSON Schema compares numbers by their value, so `1`, `1.0` and `10e-1` are one.

use std::cmp::Ordering;
use std::fmt;

use dashu_int::UBig;
use dashu_int::ops::{BitTest, DivRem, Gcd};

/// `mantissa` × 10^`exponent`, with a sign. The mantissa ends in no zero, and zero has one form.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Decimal {
    is_negative: bool,
    mantissa: UBig,
    exponent: i32,
    digits: i32,
}

fn ten_to(power: i32) -> UBig {
    let power = power.unsigned_abs();
    10_u64.checked_pow(power).map_or_else(|| UBig::from(10_u8).pow(power as usize), UBig::from)
}

impl Decimal {
    pub(super) fn new(mut mantissa: UBig, mut exponent: i32) -> Self {
        if mantissa.is_zero() {
            return Self::default();
        }
        while &mantissa % 10_u8 == 0 {
            (mantissa, exponent) = (mantissa / 10_u8, exponent + 1);
        }
        let digits = match mantissa.bit_len() {
            0..=64 => u64::try_from(&mantissa).map_or(0, u64::ilog10) as usize,
            _ => mantissa.ilog(&UBig::from(10_u8)),
        };
        Self { is_negative: false, mantissa, exponent, digits: digits as i32 + 1 }
    }

    pub(super) fn of(number: u64) -> Self {
        Self::new(number.into(), 0)
    }

    pub(super) fn power(exponent: i32) -> Self {
        Self::new(UBig::ONE, exponent)
    }

    /// Reads a JSON number, unless its exponent is beyond a million.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let exponent = exponent.parse::<i32>().ok().filter(|exponent| exponent.unsigned_abs() <= 1_000_000)?;
        let digits = [whole.trim_start_matches('-'), fraction].concat();
        let kept = digits.trim_end_matches('0');
        let mantissa = if kept.is_empty() { UBig::ZERO } else { kept.parse().ok()? };
        let exponent = exponent + (digits.len() - kept.len()) as i32 - fraction.len() as i32;
        Some(Self::new(mantissa, exponent).signed(text.starts_with('-')))
    }

    pub(super) fn is_zero(&self) -> bool {
        self.digits == 0
    }

    pub(super) fn is_negative(&self) -> bool {
        self.is_negative
    }

    /// The same magnitude, with this sign.
    pub(super) fn signed(mut self, is_negative: bool) -> Self {
        self.is_negative = is_negative && !self.is_zero();
        self
    }

    pub(super) fn negated(&self) -> Self {
        self.clone().signed(!self.is_negative)
    }

    /// The power of ten just above it: 1 for 1 to 9.99…, 0 for 0.1 to 0.99…. It means nothing for zero.
    pub(super) fn order(&self) -> i32 {
        self.digits + self.exponent
    }

    /// How many significant digits it has.
    pub(super) fn digits(&self) -> i32 {
        self.digits
    }

    /// It times 10^`power`.
    pub(super) fn shifted(&self, power: i32) -> Self {
        Self { exponent: if self.is_zero() { 0 } else { self.exponent + power }, ..self.clone() }
    }

    /// The two magnitudes as whole numbers of one unit, and that unit's exponent.
    fn aligned(&self, other: &Self) -> (UBig, UBig, i32) {
        let exponent = self.exponent.min(other.exponent);
        let scaled = |own: &Self| &own.mantissa * ten_to(own.exponent - exponent);
        (scaled(self), scaled(other), exponent)
    }

    /// The sum of the magnitudes.
    pub(super) fn plus(&self, other: &Self) -> Self {
        let (own, other, exponent) = self.aligned(other);
        Self::new(own + other, exponent)
    }

    /// `step` is not zero.
    pub(super) fn is_multiple_of(&self, step: &Self) -> bool {
        if self.is_zero() || self.exponent < step.exponent || step.mantissa.is_one() {
            return self.is_zero() || self.exponent >= step.exponent;
        }
        let (own, step, _) = self.aligned(step);
        (own % step).is_zero()
    }

    /// The least multiple of `step` that is no less than the magnitude.
    pub(super) fn rounded_up(&self, step: &Self) -> Self {
        let (own, unit, exponent) = self.aligned(step);
        let (quotient, remainder) = own.div_rem(&unit);
        Self::new((quotient + u8::from(!remainder.is_zero())) * unit, exponent)
    }

    /// The least common multiple. Neither is zero.
    pub(super) fn common_multiple(&self, other: &Self) -> Self {
        let (own, other, exponent) = self.aligned(other);
        Self::new(&own / (&own).gcd(&other) * other, exponent)
    }

    /// The whole part of the magnitude, or `u64::MAX` if that is larger.
    pub(super) fn whole(&self) -> u64 {
        match self.exponent {
            _ if self.order() > 19 => u64::MAX,
            _ if self.order() <= 0 => 0,
            0.. => u64::try_from(&self.mantissa * ten_to(self.exponent)).unwrap_or(u64::MAX),
            _ => u64::try_from(&self.mantissa / ten_to(self.exponent)).unwrap_or(u64::MAX),
        }
    }

    /// The length of its text.
    pub(super) fn width(&self) -> usize {
        let fraction = if self.exponent < 0 { 1 - self.exponent } else { 0 };
        (self.order().max(1) + fraction) as usize + usize::from(self.is_negative)
    }
}

/// Without an exponent.
impl fmt::Display for Decimal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, digits) = (if self.is_negative { "-" } else { "" }, self.mantissa.to_string());
        let zeros = |count: i32| "0".repeat(count.unsigned_abs() as usize);
        match self.order() {
            _ if self.exponent >= 0 => write!(formatter, "{sign}{digits}{}", zeros(self.exponent)),
            order @ ..=0 => write!(formatter, "{sign}0.{}{digits}", zeros(order)),
            order => write!(formatter, "{sign}{}.{}", &digits[..order as usize], &digits[order as usize..]),
        }
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        let size = |own: &Self| (!own.is_zero(), own.order());
        let magnitudes = size(self).cmp(&size(other)).then_with(|| {
            let (own, other, _) = self.aligned(other);
            own.cmp(&other)
        });
        other.is_negative.cmp(&self.is_negative).then(if self.is_negative { magnitudes.reverse() } else { magnitudes })
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
