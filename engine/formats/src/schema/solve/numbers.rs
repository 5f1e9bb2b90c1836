//! Sets of numbers, and whether one of them can be written with a given beginning.
//!
//! The digits so far leave a row of intervals: after `12`, a number lies in 12 to 13, 120 to 130, and so on. A number
//! with one digit before its point may also get an exponent, as in `1.2e-7`. Other numbers may have one too, but it is
//! not counted on: with a maximum of 100, `5000` is refused although `5000e-2` would be in range.

use std::fmt::Write;
use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::schema::decimal::Decimal;
use crate::schema::value::{Avoid, Value};

/// A number under any constraint lies within this many powers of ten from 1.
const MOST_ORDER: i32 = 990;

/// A bound, and whether it is in the set itself.
type Bound = (Decimal, bool);

#[derive(Clone, Debug, Default)]
pub(super) struct NumberRule {
    pub(super) lower: Option<Bound>,
    pub(super) upper: Option<Bound>,
    pub(super) step: Option<Decimal>,
    /// It is a multiple of none of these.
    pub(super) non_steps: Vec<Decimal>,
    /// It is written without an exponent, and if it must be an integer, without a fraction.
    pub(super) is_plain: bool,
}

impl NumberRule {
    pub(super) fn bound(&mut self, value: &Decimal, is_lower: bool, is_included: bool) {
        let own = if is_lower { &mut self.lower } else { &mut self.upper };
        if own.as_ref().is_none_or(|own| if own.0 == *value { !is_included } else { (own.0 < *value) == is_lower }) {
            *own = Some((value.clone(), is_included));
        }
    }

    pub(super) fn step(&mut self, step: &Decimal) {
        self.step = Some(self.step.as_ref().map_or_else(|| step.clone(), |own| own.common_multiple(step)));
    }

    pub(super) fn step_digits(&self) -> usize {
        self.step.as_ref().map_or(0, |step| step.digits() as usize)
    }

    fn allows(&self, number: &Decimal) -> bool {
        is_above(number, self.lower.as_ref())
            && is_below(number, self.upper.as_ref())
            && self.step.as_ref().is_none_or(|step| number.is_multiple_of(step))
            && !self.non_steps.iter().any(|step| number.is_multiple_of(step))
    }
}

fn is_above(number: &Decimal, lower: Option<&Bound>) -> bool {
    lower.is_none_or(|(bound, is_included)| if *is_included { number >= bound } else { number > bound })
}

fn is_below(number: &Decimal, upper: Option<&Bound>) -> bool {
    upper.is_none_or(|(bound, is_included)| if *is_included { number <= bound } else { number < bound })
}

/// The magnitudes of the numbers with one sign. Zero is on both sides.
#[derive(Debug)]
struct Side {
    is_negative: bool,
    lower: Bound,
    upper: Option<Bound>,
    /// In order.
    only: Option<Vec<Decimal>>,
    /// No magnitude but zero has another order.
    orders: RangeInclusive<i32>,
}

#[derive(Debug)]
pub(in crate::schema) struct Numbers {
    rule: NumberRule,
    except: Arc<[Value]>,
    sides: [Option<Side>; 2],
    is_integral: bool,
}

/// A number as far as it has been written.
pub(in crate::schema) struct Prefix<'a> {
    text: &'a str,
    whole: &'a str,
    fraction: Option<&'a str>,
    /// With its sign.
    exponent: Option<&'a str>,
    /// The magnitude of the digits before any exponent.
    mantissa: Decimal,
}

impl<'a> Prefix<'a> {
    /// `text` begins some JSON number.
    pub(in crate::schema) fn new(text: &'a str) -> Self {
        let split = |text: &'a str, signs: &[char]| {
            text.split_once(signs).map_or((text, None), |(own, rest)| (own, Some(rest)))
        };
        let (digits, exponent) = split(text.trim_start_matches('-'), &['e', 'E']);
        let (whole, fraction) = split(digits, &['.']);
        Self { text, whole, fraction, exponent, mantissa: Decimal::parse(digits).unwrap_or_default() }
    }

    fn is_negative(&self) -> bool {
        self.text.starts_with('-')
    }

    /// Its value, if it is a whole number's text.
    pub(in crate::schema) fn value(&self) -> Option<Decimal> {
        let exponent = self.exponent.map_or(Some(0), |exponent| exponent.parse::<i16>().ok())?;
        let is_whole = self.text.ends_with(|last: char| last.is_ascii_digit());
        is_whole.then(|| self.mantissa.shifted(exponent.into()).signed(self.is_negative()))
    }

    /// What must be added to make the digits those of `mantissa`, which begins with them.
    fn digits_to(&self, mantissa: &Decimal) -> String {
        let (mut text, written) = (mantissa.to_string(), self.text.trim_start_matches('-').len());
        if self.fraction.is_some() && !text.contains('.') {
            text.push_str(".0");
        }
        text.get(written..).unwrap_or_default().into()
    }
}

impl Numbers {
    /// Gives nothing if no number fits.
    pub(super) fn new(rule: NumberRule, only: Option<Vec<Value>>, except: Arc<[Value]>) -> Option<Self> {
        if rule.step.as_ref().is_some_and(|step| rule.non_steps.iter().any(|other| step.is_multiple_of(other))) {
            return None;
        }
        let number =
            |value: Value| if let Value::Number(number) = value { Some(Decimal::clone(&number)) } else { None };
        let only: Option<Vec<Decimal>> =
            only.map(|only| only.into_iter().filter_map(number).filter(|number| rule.allows(number)).collect());
        let one = Decimal::of(1);
        let is_integral = rule.step.as_ref().is_some_and(|step| step.is_multiple_of(&one))
            || only.as_ref().is_some_and(|only| only.iter().all(|number| number.is_multiple_of(&one)));
        let sides = [false, true].map(|is_negative| Side::new(&rule, only.as_deref(), is_negative));
        let mut own = Self { rule, except, sides, is_integral };
        for sign in 0..2 {
            if own.sides[sign].as_ref().is_some_and(|side| own.smallest(side, &Avoid::default()).is_none()) {
                own.sides[sign] = None;
            }
        }
        own.sides.iter().any(Option::is_some).then_some(own)
    }

    /// Whether it has all numbers, in any spelling.
    pub(in crate::schema) fn is_everything(&self) -> bool {
        let NumberRule { lower, upper, step, is_plain, .. } = &self.rule;
        lower.is_none() && upper.is_none() && step.is_none() && !is_plain && self.has_no_holes()
    }

    fn has_no_holes(&self) -> bool {
        self.rule.non_steps.is_empty()
            && self.except.is_empty()
            && self.sides.iter().flatten().all(|side| side.only.is_none())
    }

    /// Magnitudes with this sign such that all integers between them are in the set, and whether all else is too.
    pub(in crate::schema) fn certain(&self, is_negative: bool) -> Option<(RangeInclusive<u64>, bool)> {
        let side = self.sides[usize::from(is_negative)].as_ref().filter(|_| self.has_no_holes())?;
        if self.rule.step.as_ref().is_some_and(|step| !Decimal::of(1).is_multiple_of(step)) {
            return None;
        }
        let (least, most) = (side.lower.0.whole(), side.upper.as_ref().map_or(u64::MAX, |upper| upper.0.whole()));
        let least = least.saturating_add(u64::from(!is_above(&Decimal::of(least), Some(&side.lower))));
        let most = most.min(u64::MAX - 1).checked_sub(u64::from(!is_below(&Decimal::of(most), side.upper.as_ref())))?;
        Some((least..=most, self.rule.step.is_none()))
    }

    /// No magnitude with this sign has a larger whole part.
    pub(in crate::schema) fn ceiling(&self, is_negative: bool) -> u64 {
        let upper = self.sides[usize::from(is_negative)].as_ref().map(|side| side.upper.as_ref());
        upper.map_or(0, |upper| upper.map_or(u64::MAX, |upper| upper.0.whole()))
    }

    fn has(&self, side: &Side, magnitude: &Decimal, avoid: &Avoid) -> bool {
        let is_ruled_out = || {
            let value = Value::number(magnitude.clone().signed(side.is_negative));
            avoid.contains(&value) || self.except.binary_search(&value).is_ok()
        };
        (magnitude.is_zero() || side.orders.contains(&magnitude.order()))
            && side.only.as_ref().is_none_or(|only| only.binary_search(magnitude).is_ok())
            && self.rule.allows(&magnitude.clone().signed(side.is_negative))
            && (avoid.is_empty() && self.except.is_empty() || !is_ruled_out())
    }

    /// A magnitude with few digits from `from` up to, but not with, `to`.
    fn find(&self, side: &Side, from: &Decimal, to: Option<&Decimal>, avoid: &Avoid) -> Option<Decimal> {
        let from = from.max(&side.lower.0);
        let is_within = |magnitude: &Decimal| {
            to.is_none_or(|to| magnitude < to)
                && is_below(magnitude, side.upper.as_ref())
                && magnitude.order() <= MOST_ORDER
        };
        let on_grid = |step: &Decimal, tries: usize| {
            let grid = std::iter::successors(Some(from.rounded_up(step)), |last| Some(last.plus(step)));
            grid.take(tries).take_while(is_within).find(|magnitude| self.has(side, magnitude, avoid))
        };
        if !is_within(from) {
            return None;
        } else if let Some(only) = &side.only {
            let within = only[only.partition_point(|own| own < from)..].iter().take_while(|own| is_within(own));
            return within.filter(|own| self.has(side, own, avoid)).min_by_key(|own| own.width()).cloned();
        } else if let Some(step) = &self.rule.step {
            return on_grid(step, usize::MAX);
        } else if side.upper.as_ref().is_some_and(|upper| upper.0 == *from) {
            return Some(from.clone()).filter(|only| self.has(side, only, avoid));
        }
        // The interval has endlessly many numbers and only finitely many holes, so some grid is fine enough.
        let coarsest = to.map_or(0, |to| to.order().min(0));
        (0..4 * MOST_ORDER).find_map(|finer| on_grid(&Decimal::power(coarsest - finer), 10 << finer.min(16)))
    }

    fn smallest(&self, side: &Side, avoid: &Avoid) -> Option<Decimal> {
        self.find(side, &Decimal::default(), None, avoid)
    }

    /// A number with a short text.
    pub(super) fn value(&self, avoid: &Avoid) -> Option<Decimal> {
        let signed = |side: &Side| Some(self.smallest(side, avoid)?.signed(side.is_negative));
        let positive = self.sides[0].as_ref().and_then(signed);
        if positive.as_ref().is_some_and(|number| number.width() == 1) {
            return positive;
        }
        positive.into_iter().chain(self.sides[1].as_ref().and_then(signed)).min_by_key(Decimal::width)
    }

    /// The side that the text is on, if it is spelt as it may be.
    fn side_of(&self, prefix: &Prefix) -> Option<&Side> {
        let is_fancy = prefix.exponent.is_some() || self.is_integral && prefix.fraction.is_some();
        self.sides[usize::from(prefix.is_negative())].as_ref().filter(|_| !(self.rule.is_plain && is_fancy))
    }

    /// Whether the text is one of the numbers as it stands.
    pub(in crate::schema) fn accepts(&self, prefix: &Prefix, avoid: &Avoid) -> bool {
        let own = self.side_of(prefix).zip(prefix.value());
        own.is_some_and(|(side, value)| self.has(side, &value.signed(false), avoid))
    }

    /// What to add to the text to make it one of the numbers.
    pub(in crate::schema) fn finish(&self, prefix: &Prefix, avoid: &Avoid) -> Option<String> {
        let side = self.side_of(prefix)?;
        if self.accepts(prefix, avoid) {
            return Some(String::new());
        } else if let Some(exponent) = prefix.exponent {
            return self.finish_exponent(side, &prefix.mantissa, exponent, avoid);
        } else if prefix.whole.is_empty() {
            return Some(self.smallest(side, avoid)?.to_string());
        }
        let from = &prefix.mantissa;
        let to = from.plus(&Decimal::power(-(prefix.fraction.map_or(0, str::len) as i32)));
        let find = |power: i32| self.find(side, &from.shifted(power), Some(&to.shifted(power)), avoid);
        if prefix.whole == "0" {
            return Some(prefix.digits_to(&find(0)?));
        }
        let (least, most) = (side.orders.start() - from.order(), side.orders.end() - from.order());
        let most_plain = if prefix.fraction.is_some() { most.min(0) } else { most };
        if let Some(found) = (least.max(0)..=most_plain).find_map(find) {
            return Some(prefix.digits_to(&found));
        } else if prefix.whole.len() > 1 || self.rule.is_plain {
            return None;
        }
        let mut powers = (least.max(most_plain + 1).max(1)..=most).chain((least..=most.min(-1)).rev());
        powers.find_map(|power| Some(format!("{}e{power}", prefix.digits_to(&find(power)?.shifted(-power)))))
    }

    fn finish_exponent(&self, side: &Side, mantissa: &Decimal, written: &str, avoid: &Avoid) -> Option<String> {
        let digits = written.trim_start_matches(['+', '-']);
        let begun: i32 = if digits.is_empty() { 0 } else { digits.parse::<i16>().ok()?.into() };
        if mantissa.is_zero() {
            return (digits.is_empty() && self.has(side, mantissa, avoid)).then(|| "0".into());
        }
        let powers = side.orders.start() - mantissa.order()..=side.orders.end() - mantissa.order();
        let signs: &[(i32, &str)] = match written.chars().next() {
            None => &[(1, ""), (-1, "-")],
            Some('-') => &[(-1, "")],
            Some(_) => &[(1, "")],
        };
        (1..=4).flat_map(|more| signs.iter().map(move |sign| (more, sign))).find_map(|(more, &(sign, shown))| {
            let (base, ends) = (begun * 10_i32.pow(more), [powers.start() * sign, powers.end() * sign]);
            let (first, last) = if sign > 0 { (ends[0], ends[1]) } else { (ends[1], ends[0]) };
            let mut sizes = first.max(base)..=last.min(base + 10_i32.pow(more) - 1).min(i16::MAX.into());
            let size = sizes.find(|size| self.has(side, &mantissa.shifted(size * sign), avoid))?;
            Some(format!("{shown}{:0width$}", size - base, width = more as usize))
        })
    }

    /// The set in words.
    pub(in crate::schema) fn description(&self) -> String {
        let mut listed = self.sides.iter().flatten().flat_map(|side| {
            side.only.iter().flatten().map(|own| format!("`{}`", own.clone().signed(side.is_negative)))
        });
        if let Some(first) = listed.next() {
            let mut all: Vec<String> = [first].into_iter().chain(listed).collect();
            all.sort_unstable();
            all.dedup();
            return crate::schema::alternatives(all);
        }
        let mut text = String::from(if self.is_integral { "an integer" } else { "a number" });
        let bounds = [(&self.rule.lower, [">", "≥"]), (&self.rule.upper, ["<", "≤"])];
        let mut parts: Vec<String> = (bounds.into_iter())
            .filter_map(|(bound, signs)| {
                bound.as_ref().map(|bound| format!("{} {}", signs[usize::from(bound.1)], bound.0))
            })
            .collect();
        parts.extend(
            self.rule.step.iter().filter(|step| **step != Decimal::of(1)).map(|step| format!("a multiple of {step}")),
        );
        parts.extend(self.rule.non_steps.iter().map(|step| format!("no multiple of {step}")));
        if !parts.is_empty() {
            _ = write!(text, " that is {}", parts.join(" and "));
        }
        text
    }
}

impl Side {
    fn new(rule: &NumberRule, only: Option<&[Decimal]>, is_negative: bool) -> Option<Self> {
        let mirrored =
            |bound: &Option<Bound>| bound.as_ref().map(|(value, is_included)| (value.negated(), *is_included));
        let (lower, mut upper) = match is_negative {
            true => (mirrored(&rule.upper), mirrored(&rule.lower)),
            false => (rule.lower.clone(), rule.upper.clone()),
        };
        // Where no number is negative, a plain one does not begin as `-0`.
        let zero = (
            Decimal::default(),
            !(is_negative && rule.is_plain && upper.as_ref().is_some_and(|upper| upper.0.is_zero())),
        );
        let mut lower = lower.filter(|lower| lower.0 > zero.0 || *lower == (Decimal::default(), false)).unwrap_or(zero);
        let only = only.map(|only| {
            let own = only.iter().filter(|number| number.is_zero() || number.is_negative() == is_negative);
            let mut magnitudes: Vec<Decimal> = own.map(|number| number.clone().signed(false)).collect();
            magnitudes.sort_unstable();
            magnitudes
        });
        if let Some(only) = &only {
            (lower, upper) = ((only.first()?.clone(), true), Some((only.last()?.clone(), true)));
        }
        if !is_below(&lower.0, upper.as_ref()) || !upper.as_ref().is_none_or(|upper| is_above(&upper.0, Some(&lower))) {
            return None;
        }
        let floors = [Some(&lower.0), rule.step.as_ref(), only.iter().flatten().find(|own| !own.is_zero())];
        let least = floors.into_iter().flatten().filter(|own| !own.is_zero()).map(Decimal::order).max();
        let most = upper.as_ref().map(|upper| if upper.0.is_zero() { -MOST_ORDER - 1 } else { upper.0.order() });
        Some(Self {
            is_negative,
            orders: least.unwrap_or(-MOST_ORDER)..=most.unwrap_or(MOST_ORDER),
            lower,
            upper,
            only,
        })
    }
}
