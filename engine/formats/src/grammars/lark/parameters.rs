//! The 64-bit parameter of a rule: how a call `name::incr([0:3])` changes it, and what `%if` asks of it.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use crate::grammars::scanner::Scanner;
use crate::grammars::{Result, deeper};

const COMPARISONS: [(&str, &[Ordering]); 6] = [
    ("eq", &[Equal]),
    ("ne", &[Less, Greater]),
    ("lt", &[Less]),
    ("le", &[Less, Equal]),
    ("gt", &[Greater]),
    ("ge", &[Greater, Equal]),
];

/// Neighbouring bits, as a mask that is not zero.
#[derive(Clone, Copy)]
pub(super) struct Bits(u64);

impl Bits {
    fn of(self, value: u64) -> u64 {
        (value & self.0) >> self.0.trailing_zeros()
    }

    /// The value in which they count one.
    fn unit(self) -> u64 {
        1 << self.0.trailing_zeros()
    }
}

#[derive(Clone, Copy)]
pub(super) enum Argument {
    Constant(u64),
    And(u64),
    Or(u64),
    /// These two stop at the ends of their range.
    Increment(Bits),
    Decrement(Bits),
}

impl Argument {
    /// `None` if it needs the caller's parameter, and that has none.
    pub(super) fn value(self, own: Option<u64>) -> Option<u64> {
        match self {
            Self::Constant(value) => Some(value),
            Self::And(mask) => own.map(|own| own & mask),
            Self::Or(mask) => own.map(|own| own | mask),
            Self::Increment(bits) => own.map(|own| if own & bits.0 == bits.0 { own } else { own + bits.unit() }),
            Self::Decrement(bits) => own.map(|own| if own & bits.0 == 0 { own } else { own - bits.unit() }),
        }
    }
}

pub(super) enum Condition {
    Compare { bits: Bits, counts_ones: bool, wanted: &'static [Ordering], with: u64 },
    All(Vec<Self>),
    Any(Vec<Self>),
    Not(Box<Self>),
}

impl Condition {
    pub(super) fn holds(&self, own: u64) -> bool {
        deeper(|| match self {
            Self::Compare { bits, counts_ones, wanted, with } => {
                let value = if *counts_ones { bits.of(own).count_ones().into() } else { bits.of(own) };
                wanted.contains(&value.cmp(with))
            }
            Self::All(parts) => parts.iter().all(|part| part.holds(own)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(own)),
            Self::Not(inner) => !inner.holds(own),
        })
    }
}

/// What follows the `::` of a call.
pub(super) fn argument(scanner: &mut Scanner) -> Result<Argument> {
    if blanks(scanner).peek().is_some_and(|first| first.is_ascii_digit()) {
        return number(scanner, u64::MAX).map(Argument::Constant);
    }
    let start = scanner.position;
    let operand: fn(&mut Scanner) -> Result<Argument> = match word(scanner) {
        "_" => return Ok(Argument::Or(0)),
        "set_bit" => |scanner| bit(scanner).map(|bit| Argument::Or(bit.0)),
        "clear_bit" => |scanner| bit(scanner).map(|bit| Argument::And(!bit.0)),
        "bit_and" => |scanner| number(scanner, u64::MAX).map(Argument::And),
        "bit_or" => |scanner| number(scanner, u64::MAX).map(Argument::Or),
        "incr" => |scanner| bits(scanner).map(Argument::Increment),
        "decr" => |scanner| bits(scanner).map(Argument::Decrement),
        _ => {
            let message = "expected a number, `_`, `set_bit`, `clear_bit`, `bit_and`, `bit_or`, `incr` or `decr`";
            return Err(scanner.error(scanner.since(start), message));
        }
    };
    let argument = blanks(scanner).expect("(").and_then(|()| operand(scanner))?;
    blanks(scanner).expect(")").map(|()| argument)
}

/// What follows `%if`. `depth` counts the open groups.
pub(super) fn condition(scanner: &mut Scanner, depth: usize) -> Result<Condition> {
    scanner.check_depth(depth)?;
    let (start, name) = (blanks(scanner).position, word(scanner));
    if name == "true" {
        scanner.eat("()");
        return Ok(Condition::All(Vec::new()));
    }
    let unknown = |scanner: &Scanner| {
        scanner.error(start..start + name.len(), "expected a condition, such as `bit_set(0)` or `lt([0:3], 5)`")
    };
    if !blanks(scanner).eat("(") {
        return Err(unknown(scanner));
    }
    let inner = |scanner: &mut Scanner| deeper(|| condition(scanner, depth + 1));
    let condition = match name {
        "not" => Condition::Not(Box::new(inner(scanner)?)),
        "and" | "or" => {
            let parts = vec![inner(scanner)?, blanks(scanner).expect(",").and_then(|()| inner(scanner))?];
            if name == "and" { Condition::All(parts) } else { Condition::Any(parts) }
        }
        "bit_clear" | "bit_set" | "is_zeros" | "is_ones" => {
            let bits = if name.starts_with("bit") { bit(scanner)? } else { bits(scanner)? };
            let with = if matches!(name, "bit_set" | "is_ones") { bits.of(u64::MAX) } else { 0 };
            Condition::Compare { bits, counts_ones: false, wanted: &[Equal], with }
        }
        _ => {
            let sign = name.strip_prefix("bit_count_").unwrap_or(name);
            let (_, wanted) = COMPARISONS.into_iter().find(|one| one.0 == sign).ok_or_else(|| unknown(scanner))?;
            let (bits, with) = (bits(scanner)?, blanks(scanner).expect(",").and_then(|()| number(scanner, u64::MAX))?);
            Condition::Compare { bits, counts_ones: sign != name, wanted, with }
        }
    };
    blanks(scanner).expect(")").map(|()| condition)
}

/// Skips them.
fn blanks<'a, 'text>(scanner: &'a mut Scanner<'text>) -> &'a mut Scanner<'text> {
    scanner.take_while(|next| matches!(next, ' ' | '\t'));
    scanner
}

fn word<'text>(scanner: &mut Scanner<'text>) -> &'text str {
    scanner.take_while(|next| next.is_ascii_alphanumeric() || next == '_')
}

fn number(scanner: &mut Scanner, most: u64) -> Result<u64> {
    let (start, written) = (blanks(scanner).position, word(scanner).to_ascii_lowercase());
    let value = written.strip_prefix("0x").map_or_else(|| written.parse(), |digits| u64::from_str_radix(digits, 16));
    let wrong = || scanner.error(scanner.since(start), format!("expected a number from 0 to {most}"));
    value.ok().filter(|&value| value <= most).ok_or_else(wrong)
}

fn bit(scanner: &mut Scanner) -> Result<Bits> {
    number(scanner, 63).map(|place| Bits(1 << place))
}

/// `_` for all, or `[first:end]`.
fn bits(scanner: &mut Scanner) -> Result<Bits> {
    let start = blanks(scanner).position;
    if scanner.eat("_") {
        return Ok(Bits(u64::MAX));
    }
    let first = scanner.expect("[").and_then(|()| number(scanner, 63))?;
    let end = blanks(scanner).expect(":").and_then(|()| number(scanner, 64))?;
    blanks(scanner).expect("]")?;
    if end <= first {
        return Err(scanner.error(scanner.since(start), "a range of bits must end after its start"));
    }
    Ok(Bits(u64::MAX >> (64 - (end - first)) << first))
}
