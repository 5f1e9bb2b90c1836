//! The one place where a user's text file becomes a string: [`read`] for a path, [`read_from`] for a stream and
//! [`decode`] for bytes.
//!
//! UTF-8 and UTF-16 are accepted, with or without a byte-order mark. The mark is dropped; all else, line ends
//! included, stays as it is.

use std::borrow::Cow;
use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use aufbau_engine::{Limit, Limits};

use crate::file_error::{Cause, FileError, FileErrorKind};

/// How long a text may be, as UTF-8: some multiple of a limit.
#[derive(Clone, Copy)]
pub(crate) struct Bound {
    limits: Limits,
    limit: Limit,
    factor: usize,
}

impl Bound {
    pub(crate) fn new(limits: &Limits, limit: Limit) -> Self {
        Self { limits: *limits, limit, factor: 1 }
    }

    /// For a RON file, in which a grammar takes up to about 16 times as much room.
    pub(crate) fn for_ron(limits: &Limits) -> Self {
        Self { factor: 16, ..Self::new(limits, Limit::GrammarBytes) }
    }
}

/// Reads a text file.
pub(crate) fn read(path: &Path, bound: Bound) -> Result<String, FileError> {
    let file = File::open(path).map_err(|error| FileError::new(FileErrorKind::File, path.display(), error))?;
    read_from(file, path.display(), bound)
}

/// Reads a stream to its end. `source` names it in errors.
pub(crate) fn read_from(reader: impl Read, source: impl Display, bound: Bound) -> Result<String, FileError> {
    let most = bound.limits.get(bound.limit).saturating_mul(bound.factor);
    // UTF-16 takes up to twice the bytes, and there may be a mark.
    let (mut bytes, mut reader) = (Vec::new(), reader.take((most as u64).saturating_mul(2).saturating_add(4)));
    reader.read_to_end(&mut bytes).map_err(|error| FileError::new(FileErrorKind::File, &source, error))?;
    let text = (reader.limit() > 0).then(|| decode(&bytes, &source)).transpose()?;
    let too_long = || Cause::limit(&bound.limits, bound.limit).in_file(&source);
    text.filter(|text| text.len() <= most).map(Cow::into_owned).ok_or_else(too_long)
}

/// The same for a file that is no text.
pub(crate) fn bytes_from(reader: impl Read, source: impl Display, bound: Bound) -> Result<Vec<u8>, FileError> {
    let most = bound.limits.get(bound.limit).saturating_mul(bound.factor);
    let (mut bytes, mut reader) = (Vec::new(), reader.take((most as u64).saturating_add(1)));
    reader.read_to_end(&mut bytes).map_err(|error| FileError::new(FileErrorKind::File, &source, error))?;
    (bytes.len() <= most).then_some(bytes).ok_or_else(|| Cause::limit(&bound.limits, bound.limit).in_file(&source))
}

/// Decodes the bytes of a text file. `source` names it in errors.
pub(crate) fn decode(bytes: &[u8], source: impl Display) -> Result<Cow<'_, str>, FileError> {
    let result = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Err(located("", "the text is UTF-32; save it as UTF-8")),
        [0xEF, 0xBB, 0xBF, rest @ ..] => decode_utf8(rest),
        [0xFF, 0xFE, rest @ ..] => decode_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => decode_utf16(rest, u16::from_be_bytes),
        _ => match unmarked_utf16_order(bytes) {
            Some(order) => decode_utf16(bytes, order),
            None => decode_utf8(bytes),
        },
    };
    result.map_err(|cause| FileError::new(FileErrorKind::Encoding, source, cause))
}

/// Makes a UTF-16 code unit of two bytes.
type ByteOrder = fn([u8; 2]) -> u16;

fn units(bytes: &[u8], order: ByteOrder) -> impl Iterator<Item = u16> {
    bytes.as_chunks().0.iter().map(move |&pair| order(pair))
}

/// The byte order of what is plainly UTF-16, although it has no mark. UTF-8 with a stray zero byte is not.
fn unmarked_utf16_order(bytes: &[u8]) -> Option<ByteOrder> {
    let too_short_to_call_cut_off = bytes.len() % 2 == 1 && bytes.len() < 8;
    if !bytes.contains(&0) || too_short_to_call_cut_off || units(bytes, u16::from_le_bytes).any(|unit| unit == 0) {
        return None;
    }
    // The high byte of these units is a control character below the tab, which UTF-8 text has no use for.
    let telling_units = |order: ByteOrder| units(bytes, order).filter(|&unit| unit < 0x0900).count();
    let (little, big) = (telling_units(u16::from_le_bytes), telling_units(u16::from_be_bytes));
    let (order, most, least): (ByteOrder, _, _) =
        if little >= big { (u16::from_le_bytes, little, big) } else { (u16::from_be_bytes, big, little) };
    // Text that is mostly Chinese, say, has few telling units, but does not pass for UTF-8 either.
    let plain =
        most > bytes.len() / 4 || (most > bytes.len() / 20 && most > 2 * least && str::from_utf8(bytes).is_err());
    plain.then_some(order)
}

fn decode_utf16(bytes: &[u8], order: ByteOrder) -> Result<Cow<'_, str>, String> {
    let mut text = String::with_capacity(bytes.len() / 2);
    for character in char::decode_utf16(units(bytes, order)) {
        text.push(character.map_err(|error| {
            located(&text, format!("the UTF-16 text has half of a surrogate pair, 0x{:X}", error.unpaired_surrogate()))
        })?);
    }
    if bytes.len() % 2 == 1 {
        return Err(located(&text, "the UTF-16 text is cut off in the middle of a character"));
    }
    Ok(Cow::Owned(text))
}

fn decode_utf8(bytes: &[u8]) -> Result<Cow<'_, str>, String> {
    str::from_utf8(bytes).map(Cow::Borrowed).map_err(|error| {
        let (before, rest) = bytes.split_at(error.valid_up_to());
        let byte = rest[0];
        let cause = if bytes.contains(&0) {
            "this looks like a binary file, not text".to_owned()
        } else {
            let cut_off = if error.error_len().is_none() { "cut off, or " } else { "" };
            let meaning = match byte {
                0x91..=0x94 => ", where it is a curly quote".to_owned(),
                0xA0 => ", where it is a non-breaking space".to_owned(),
                0xA1.. => format!(", where it is '{}'", char::from(byte)),
                _ => String::new(),
            };
            format!(
                "the text seems {cut_off}saved in a legacy code page such as Windows-1252{meaning}; save it as UTF-8"
            )
        };
        located(&String::from_utf8_lossy(before), format!("byte 0x{byte:02X} is not valid UTF-8: {cause}"))
    })
}

/// Puts the place that follows the text `before` in front of `cause`. Columns count characters from 1.
fn located(before: &str, cause: impl Display) -> String {
    let line = before.matches('\n').count() + 1;
    let column = before.chars().rev().take_while(|&character| character != '\n').count() + 1;
    format!("line {line}, column {column}: {cause}")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(order).collect()
    }

    #[test]
    fn every_unicode_form_gives_the_same_text() {
        for text in ["", "1", "Γ ⊢ e : τ\r\n\tλx. 😀", "// комментарий\nправило", "// 这是一个很长的中文注释没有空格\n"]
        {
            for saved in [text.to_owned(), format!("\u{FEFF}{text}")] {
                for bytes in
                    [saved.clone().into_bytes(), utf16(&saved, u16::to_le_bytes), utf16(&saved, u16::to_be_bytes)]
                {
                    assert_eq!(decode(&bytes, "f").unwrap(), text, "{bytes:x?}");
                }
            }
        }
    }

    #[test]
    fn utf8_with_a_stray_zero_stays_utf8() {
        for text in ["\0", "\0\0", "[\0]", "123\0", "[\"a\0a\"]", "\"é\0\" "] {
            assert_eq!(decode(text.as_bytes(), "f").unwrap(), text);
        }
    }

    #[test]
    fn errors_name_place_and_cause() {
        let cases: [(&[u8], &str, &str); 9] = [
            (b"a\r\ncaf\xE9 x", "line 2, column 4", "legacy code page such as Windows-1252, where it is 'é'"),
            (b"\xEF\xBB\xBF\xCE\xBB \x93x\x94", "line 1, column 3", "curly quote"),
            (b"ab\xE2\x8A", "line 1, column 3", "cut off"),
            (b"\x89PNG\r\n\x1A\n\0\0\0\r", "line 1, column 1", "binary"),
            (b"\xFF\xFEa\0\n\0\0\xD8a\0", "line 2, column 1", "surrogate"),
            (b"\xFE\xFF\0a\0", "line 1, column 2", "cut off"),
            (b"a\0b\0c\0d\0e", "line 1, column 5", "UTF-16 text is cut off"),
            (b"\xFF\xFE\0\0a\0\0\0", "line 1, column 1", "UTF-32"),
            (b"\0\0\xFE\xFF\0\0\0a", "line 1, column 1", "UTF-32"),
        ];
        for (bytes, place, cause) in cases {
            let error = decode(bytes, "g.auf").unwrap_err();
            assert_eq!(error.kind, FileErrorKind::Encoding);
            assert!(
                error.message.starts_with(&format!("g.auf: {place}: ")) && error.message.contains(cause),
                "{error}"
            );
        }
    }

    #[test]
    fn reading_stops_at_the_limit() {
        let mut limits = Limits::default();
        limits.input_bytes = 4;
        let bound = Bound::new(&limits, Limit::InputBytes);
        for saved in [b"abcd".to_vec(), "\u{FEFF}abcd".into(), utf16("\u{FEFF}abcd", u16::to_le_bytes)] {
            assert_eq!(read_from(&saved[..], "input", bound).unwrap(), "abcd");
        }
        for error in [read_from(std::io::repeat(b'a'), "input", bound), read_from(&b"abcde"[..], "input", bound)] {
            let FileError { kind, message } = error.unwrap_err();
            assert!(kind == FileErrorKind::Limit && message.starts_with("input: limit `input_bytes` (4)"), "{message}");
        }
    }
}
