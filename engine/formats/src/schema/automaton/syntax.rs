//! How values are written: as JSON, or as the keyword arguments of a call in Python.

use std::io::Write;

use crate::schema::value::Value;
use crate::schema::work::deeper;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::schema) enum Syntax {
    /// A JSON value with any whitespace around it.
    JsonText,
    JsonValue,
    /// An object as `(key=value, …)`, whose values are Python literals.
    PythonArguments,
}

/// The values that are written as a word.
pub(super) const WORDS: [Value; 3] = [Value::Null, Value::Boolean(true), Value::Boolean(false)];

/// Stands for the quote of a key that has none.
pub(super) const BARE: u8 = 0;

impl Syntax {
    #[inline]
    pub(super) fn is_python(self) -> bool {
        self == Self::PythonArguments
    }

    /// The texts of [`WORDS`].
    #[inline]
    pub(super) fn words(self) -> [&'static [u8]; 3] {
        if self.is_python() { [b"None", b"True", b"False"] } else { [b"null", b"true", b"false"] }
    }

    /// The quote that is written where either would do.
    pub(super) fn quote(self) -> u8 {
        if self.is_python() { b'\'' } else { b'"' }
    }

    #[inline]
    pub(super) fn is_quote(self, byte: u8) -> bool {
        byte == b'"' || byte == b'\'' && self.is_python()
    }

    /// The character that a backslash and `letter` stand for.
    pub(super) fn escaped(self, letter: u8) -> Option<char> {
        Some(match (letter, self.is_python()) {
            (b'"' | b'\\', _) | (b'/', false) | (b'\'', true) => letter.into(),
            (b'b', _) => '\u{8}',
            (b'f', _) => '\u{C}',
            (b'n', _) => '\n',
            (b'r', _) => '\r',
            (b't', _) => '\t',
            (b'a', true) => '\u{7}',
            (b'v', true) => '\u{B}',
            _ => return None,
        })
    }

    pub(super) fn write_value(self, value: &Value, text: &mut Vec<u8>) {
        match value {
            Value::Null => text.extend_from_slice(self.words()[0]),
            Value::Boolean(holds) => text.extend_from_slice(self.words()[2 - usize::from(*holds)]),
            Value::Number(number) => text.extend_from_slice(number.to_string().as_bytes()),
            Value::String(string) => write_string(string, self.quote(), text),
            Value::Array(_) | Value::Object(_) => {
                text.push(if matches!(value, Value::Array(_)) { b'[' } else { b'{' });
                deeper(|| self.write_rest(value, false, text));
            }
        }
    }

    /// The items or members of `rest` and a closing bracket.
    pub(super) fn write_rest(self, rest: &Value, is_call: bool, text: &mut Vec<u8>) {
        let mut is_first = true;
        let mut separate = |text: &mut Vec<u8>| text.extend((!std::mem::take(&mut is_first)).then_some(b','));
        if let Value::Array(items) = rest {
            for item in &items.parts {
                separate(text);
                self.write_value(item, text);
            }
            text.push(b']');
        } else if let Value::Object(members) = rest {
            for (key, value) in members.as_given() {
                separate(text);
                write_string(key, if is_call { BARE } else { self.quote() }, text);
                text.push(if is_call { b'=' } else { b':' });
                self.write_value(value, text);
            }
            text.push(if is_call { b')' } else { b'}' });
        }
    }
}

fn write_string(string: &str, quote: u8, text: &mut Vec<u8>) {
    text.extend((quote != BARE).then_some(quote));
    write_string_end(string, quote, text);
}

/// The last characters of a string, and its closing quote.
pub(super) fn write_string_end(rest: &str, quote: u8, text: &mut Vec<u8>) {
    for byte in rest.bytes() {
        match byte {
            b'\n' => text.extend_from_slice(b"\\n"),
            ..b' ' => _ = write!(text, "\\u{byte:04x}"),
            _ if byte == quote || byte == b'\\' => text.extend([b'\\', byte]),
            _ => text.push(byte),
        }
    }
    text.extend((quote != BARE).then_some(quote));
}
