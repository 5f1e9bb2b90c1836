//! Reads one character of a string from its bytes: UTF-8, or an escape. Until it is whole, it is a range of characters.

use std::ops::RangeInclusive;

use aufbau_engine::foreign::ByteSet;

use super::syntax::Syntax;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Partial {
    #[default]
    Whole,
    Utf8 {
        bits: u16,
        missing: u8,
        length: u8,
    },
    Backslash,
    Hex {
        bits: u32,
        missing: u8,
    },
    /// The second half of a surrogate pair, of whose six bytes some are missing.
    Low {
        high: u16,
        bits: u16,
        missing: u8,
    },
}

pub(super) enum Read {
    Refused,
    Begun(Partial),
    Character(char),
}

const HEX_DIGITS: ByteSet = ByteSet::of_text(b"0123456789abcdefABCDEF");

/// The code points that begin with `bits` and have `missing` bits more.
fn beginning_with(bits: u32, missing: u32) -> RangeInclusive<u32> {
    let cut = |code: u64| code.min(0x11_0000) as u32;
    cut(u64::from(bits) << missing)..=cut(((u64::from(bits) + 1) << missing) - 1)
}

fn paired(high: u32, low: u32) -> u32 {
    0x1_0000 + ((high - 0xD800) << 10) + (low - 0xDC00)
}

impl Partial {
    /// `byte` does not close the string.
    #[inline]
    pub(super) fn read(self, byte: u8, syntax: Syntax) -> Read {
        let whole = |code: u32| char::from_u32(code).map_or(Read::Refused, Read::Character);
        let begun = |bits: u8, length: u8| Read::Begun(Self::Utf8 { bits: bits.into(), missing: length - 1, length });
        let digit = || char::from(byte).to_digit(16);
        match (self, byte) {
            (Self::Whole, b'\\') => Read::Begun(Self::Backslash),
            (Self::Whole, b' '..0x80) => Read::Character(byte.into()),
            (Self::Whole, b'\t') if syntax.is_python() => Read::Character('\t'),
            (Self::Whole, 0xC2..0xE0) => begun(byte & 0x1F, 2),
            (Self::Whole, 0xE0..0xF0) => begun(byte & 0x0F, 3),
            (Self::Whole, 0xF0..0xF5) => begun(byte & 0x07, 4),
            (Self::Utf8 { bits, missing, length }, 0x80..0xC0) => match u32::from(bits) << 6 | u32::from(byte & 0x3F) {
                code if missing == 1 => whole(code),
                bits => Read::Begun(Self::Utf8 { bits: bits as u16, missing: missing - 1, length }),
            },
            (Self::Backslash, b'u') => Read::Begun(Self::Hex { bits: 0, missing: 4 }),
            (Self::Backslash, b'x' | b'U') if syntax.is_python() => {
                Read::Begun(Self::Hex { bits: 0, missing: if byte == b'x' { 2 } else { 8 } })
            }
            (Self::Backslash, _) => syntax.escaped(byte).map_or(Read::Refused, Read::Character),
            (Self::Hex { bits, missing }, _) => match digit().map(|digit| bits << 4 | digit) {
                None => Read::Refused,
                Some(bits) if missing > 1 => Read::Begun(Self::Hex { bits, missing: missing - 1 }),
                Some(high @ 0xD800..0xDC00) if !syntax.is_python() => {
                    Read::Begun(Self::Low { high: high as u16, bits: 0, missing: 6 })
                }
                Some(code) => whole(code),
            },
            (Self::Low { high, bits, missing: missing @ 6 }, b'\\')
            | (Self::Low { high, bits, missing: missing @ 5 }, b'u') => {
                Read::Begun(Self::Low { high, bits, missing: missing - 1 })
            }
            (Self::Low { high, bits, missing: missing @ ..5 }, _) => match digit()
                .map(|digit| u32::from(bits) << 4 | digit)
            {
                Some(bits) if missing > 1 => Read::Begun(Self::Low { high, bits: bits as u16, missing: missing - 1 }),
                Some(low @ 0xDC00..0xE000) => whole(paired(high.into(), low)),
                _ => Read::Refused,
            },
            _ => Read::Refused,
        }
    }

    /// The code points that it can still become. Some of them may be no characters.
    pub(super) fn ranges(self, syntax: Syntax) -> impl Iterator<Item = RangeInclusive<u32>> {
        let within = |range: &RangeInclusive<u32>, first: u32, last: u32| {
            Some(first.max(*range.start())..=last.min(*range.end())).filter(|range| !range.is_empty())
        };
        let ranges = match self {
            Self::Whole | Self::Backslash => [Some(0..=char::MAX.into()), None],
            Self::Utf8 { bits, missing, length } => {
                let least = [0x80, 0x800, 0x1_0000][usize::from(length - 2)];
                [within(&beginning_with(bits.into(), 6 * u32::from(missing)), least, char::MAX.into()), None]
            }
            Self::Hex { bits, missing } => {
                let own = beginning_with(bits, 4 * u32::from(missing));
                let highs = within(&own, 0xD800, 0xDBFF).filter(|_| !syntax.is_python());
                [Some(own), highs.map(|highs| paired(*highs.start(), 0xDC00)..=paired(*highs.end(), 0xDFFF))]
            }
            Self::Low { high, bits, missing } => {
                let lows = within(&beginning_with(bits.into(), 4 * u32::from(missing.min(4))), 0xDC00, 0xDFFF);
                [lows.map(|lows| paired(high.into(), *lows.start())..=paired(high.into(), *lows.end())), None]
            }
        };
        ranges.into_iter().flatten()
    }

    /// At least the bytes that can go on with a character that is not whole.
    pub(super) fn following(self) -> ByteSet {
        match self {
            Self::Whole | Self::Utf8 { .. } => ByteSet::of(0x80..0xC0),
            Self::Backslash => const { ByteSet::of_text(b"\"'\\/abfnrtuUvx") },
            Self::Hex { .. } => HEX_DIGITS,
            Self::Low { .. } => HEX_DIGITS.union(ByteSet::of_text(b"\\u")),
        }
    }

    /// Appends the bytes that make it `character`, which is in one of its ranges.
    pub(super) fn finish(self, character: char, syntax: Syntax, text: &mut Vec<u8>) {
        let (code, mut units) = (u32::from(character), [0; 2]);
        let escape = |units: &[u16]| units.iter().map(|unit| format!("\\u{unit:04x}")).collect::<String>();
        let units = character.encode_utf16(&mut units);
        let (whole, missing) = match self {
            Self::Whole => return,
            Self::Utf8 { missing, .. } => (character.to_string(), missing.into()),
            Self::Backslash => match b"nt\"\\'/bfr".iter().find(|&&letter| syntax.escaped(letter) == Some(character)) {
                Some(&letter) => (char::from(letter).to_string(), 1),
                None if syntax.is_python() && units.len() > 1 => (format!("U{code:08x}"), 9),
                None => (escape(units), 6 * units.len() - 1),
            },
            Self::Hex { missing, .. } if syntax.is_python() => (format!("{code:08x}"), missing.into()),
            Self::Hex { missing, .. } => (escape(units), usize::from(missing) + 6 * (units.len() - 1)),
            Self::Low { missing, .. } => (escape(units), missing.into()),
        };
        text.extend_from_slice(&whole.as_bytes()[whole.len() - missing..]);
    }
}
