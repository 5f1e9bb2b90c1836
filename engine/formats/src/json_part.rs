//! A part of a JSON text that is read a level at a time, and knows its own place for errors.
//!
//! Requests and structural tags hold schemas, whose text must stay as it was written.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use aufbau_engine::{Error, ErrorKind, Place, printable};
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// One value within a JSON text.
#[derive(Clone)]
pub struct Part<'a> {
    name: &'a str,
    whole: &'a str,
    raw: &'a str,
    pointer: String,
}

/// The fields of an object that have not been taken yet. One whose value is `null` counts as absent.
pub struct Fields<'a> {
    object: Part<'a>,
    left: BTreeMap<String, &'a str>,
    asked: Vec<&'static str>,
}

/// `text` between backquotes, on one line, and cut short if it is long.
pub fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    let rest = if shown.len() < text.len() { "…" } else { "" };
    format!("`{}{rest}`", printable(&shown).replace('\n', "\\n").replace('\t', "\\t"))
}

/// What serde says, without the place that it adds.
fn cause(error: &serde_json::Error) -> String {
    let said = error.to_string();
    said.rsplit_once(" at line ").map_or(&*said, |(cause, _)| cause).into()
}

impl<'a> Part<'a> {
    /// The whole of `text`, which errors call `name`.
    pub fn parse(name: &'a str, text: &'a str) -> Result<Self, Error> {
        let raw: &RawValue = serde_json::from_str(text).map_err(|error| {
            let line: usize = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
            let offset = line + error.column().saturating_sub(usize::from(!error.is_eof()));
            Error::new(ErrorKind::Grammar, format!("this is not JSON: {}", cause(&error))).at(Place::new(
                name,
                text,
                offset..offset + 1,
            ))
        })?;
        Ok(Self { name, whole: text, raw: raw.get(), pointer: String::new() })
    }

    /// The value as it was written.
    pub fn raw(&self) -> &'a str {
        self.raw
    }

    /// Its JSON pointer.
    pub fn pointer(&self) -> &str {
        &self.pointer
    }

    /// An error about this value.
    pub fn error(&self, message: impl Display) -> Error {
        self.blame(&Error::new(ErrorKind::Grammar, message.to_string()))
    }

    /// An error from reading what this value holds, moved to the value.
    pub fn blame(&self, error: &Error) -> Error {
        let start = self.raw.as_ptr().addr() - self.whole.as_ptr().addr();
        let message = if self.pointer.is_empty() { error.to_string() } else { format!("at {}: {error}", self.pointer) };
        Error::new(error.kind(), message).at(Place::new(self.name, self.whole, start..start + self.raw.len()))
    }

    fn child(&self, step: &str, raw: &'a str) -> Self {
        let step: String = step.chars().take(200).collect();
        let pointer = format!("{}/{}", self.pointer, step.replace('~', "~0").replace('/', "~1"));
        Self { raw, pointer, ..*self }
    }

    fn read<T: Deserialize<'a>>(&self, expected: &str) -> Result<T, Error> {
        serde_json::from_str(self.raw).map_err(|error| {
            let found = match self.raw.as_bytes()[0] {
                _ if !error.is_data() => cause(&error),
                b'"' => "a text".into(),
                b'[' => "a list".into(),
                b'{' => "an object".into(),
                _ => quoted(self.raw),
            };
            self.error(format!("expected {expected}, found {found}"))
        })
    }

    /// Whether it is a string.
    pub fn is_text(&self) -> bool {
        self.raw.starts_with('"')
    }

    /// The string.
    pub fn text(&self) -> Result<String, Error> {
        self.read("a text")
    }

    /// What a string holds, or else the value as it was written. Servers send nested JSON in both ways.
    pub fn text_or_raw(&self) -> Result<String, Error> {
        if self.is_text() { self.text() } else { Ok(self.raw.into()) }
    }

    /// The boolean.
    pub fn flag(&self) -> Result<bool, Error> {
        self.read("`true` or `false`")
    }

    /// The number, which is whole and not negative.
    pub fn count(&self) -> Result<u32, Error> {
        self.read("a whole number from 0 to 4294967295")
    }

    /// The items of a list.
    pub fn items(&self) -> Result<impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + use<'a>, Error> {
        let (list, items) = (self.clone(), self.read::<Vec<&RawValue>>("a list")?);
        Ok(items.into_iter().enumerate().map(move |(number, item)| list.child(&number.to_string(), item.get())))
    }

    /// The strings of a list.
    pub fn texts(&self) -> Result<Vec<String>, Error> {
        serde_json::from_str(self.raw).or_else(|_| self.items()?.map(|item| item.text()).collect())
    }

    /// The fields of an object. A key that comes twice is an error.
    pub fn fields(&self) -> Result<Fields<'a>, Error> {
        let mut left = BTreeMap::new();
        for (key, value) in self.read::<Entries>("an object")?.0 {
            if left.contains_key(&key) {
                return Err(self.child(&key, value.get()).error("this field is given twice"));
            }
            left.insert(key, value.get());
        }
        left.retain(|_, value| *value != "null");
        Ok(Fields { object: self.clone(), left, asked: Vec::new() })
    }
}

impl<'a> Fields<'a> {
    /// Whether the field is there, and has not been taken.
    pub fn has(&self, key: &str) -> bool {
        self.left.contains_key(key)
    }

    /// Takes a field that may be absent.
    pub fn take(&mut self, key: &'static str) -> Option<Part<'a>> {
        self.asked.push(key);
        self.left.remove(key).map(|raw| self.object.child(key, raw))
    }

    /// Takes a field that must be there.
    pub fn require(&mut self, key: &'static str) -> Result<Part<'a>, Error> {
        self.take(key).ok_or_else(|| self.object.error(format!("the field `{key}` is missing")))
    }

    /// The fields that are left, by their keys.
    pub fn rest(self) -> impl Iterator<Item = (String, Part<'a>)> {
        self.left.into_iter().map(move |(key, raw)| {
            let part = self.object.child(&key, raw);
            (key, part)
        })
    }

    /// Fails if a field is left, since it may ask for something that would then be passed over.
    pub fn finish(self) -> Result<(), Error> {
        let known = self.asked.join(", ");
        let unknown = |(key, part): (String, Part)| {
            Err(part.error(format!("no field is called {}; the fields here are {known}", quoted(&key))))
        };
        self.rest().next().map_or(Ok(()), unknown)
    }
}

/// An object's entries, with any that repeat a key.
struct Entries<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for Entries<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Entries<'a> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
