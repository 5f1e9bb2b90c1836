//! The `.auf` notation: text to a [`Definition`] and back. It knows nothing of what a grammar means.
//!
//! Public items: [`Definition`].

mod cursor;
mod read;
mod write;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::control::Control;
use crate::error::{Error, ErrorKind, Place, Result};
use crate::limits::Limits;

/// A grammar file's text and name.
#[derive(Debug, Default)]
pub(crate) struct Source {
    pub(crate) name: Arc<str>,
    pub(crate) text: Arc<str>,
}

/// A string that remembers where it was written.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Text {
    pub(crate) value: String,
    #[serde(skip)]
    source: Arc<Source>,
    #[serde(skip)]
    span: Range<usize>,
}

impl PartialEq for Text {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl Text {
    /// A text that is a whole source by itself.
    pub(crate) fn alone(name: &str, value: &str) -> Self {
        let source = Arc::new(Source { name: name.into(), text: value.into() });
        Self { value: value.into(), source, span: 0..value.len() }
    }

    pub(crate) fn place(&self) -> Place {
        Place::new(self.source.name.clone(), self.source.text.clone(), self.span.clone())
    }

    pub(crate) fn source_name(&self) -> &str {
        &self.source.name
    }

    pub(crate) fn error(&self, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Grammar, message).at(self.place())
    }

    pub(crate) fn warning(&self, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Warning, message).at(self.place())
    }

    /// The bytes `range` of a text that stands in its source unchanged, without surrounding blanks.
    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        let raw = &self.value[range.clone()];
        let start = self.span.start + range.end - raw.trim_start().len();
        Self { value: raw.trim().into(), source: self.source.clone(), span: start..start + raw.trim().len() }
    }

    /// The same with its blanks.
    pub(crate) fn exactly(&self, range: Range<usize>) -> Self {
        Self {
            value: self.value[range.clone()].into(),
            source: self.source.clone(),
            span: self.span.start + range.start..self.span.start + range.end,
        }
    }

    pub(crate) fn from(&self, start: usize) -> Self {
        self.slice(start..self.value.len())
    }

    /// The positions of the characters that are outside quotes and brackets. Brackets themselves count as outside.
    pub(crate) fn top_level(&self) -> impl Iterator<Item = usize> {
        let (mut depth, mut quote) = (0_usize, None);
        self.value.char_indices().filter_map(move |(position, character)| {
            let was_outside = depth == 0 && quote.is_none();
            match (quote, character) {
                (Some(open), _) => quote = (character != open).then_some(open),
                (None, '\'' | '"') => quote = Some(character),
                (None, '(' | '[' | '{') => depth += 1,
                (None, ')' | ']' | '}') => depth = depth.saturating_sub(1),
                _ => {}
            }
            (was_outside || depth == 0 && quote.is_none()).then_some(position)
        })
    }

    /// The parts before and after the first of `separators` that is outside quotes and brackets.
    pub(crate) fn split_once(&self, separators: &[&str]) -> Option<(Self, Self)> {
        self.top_level().find_map(|position| {
            let separator = separators.iter().find(|separator| self.value[position..].starts_with(**separator))?;
            Some((self.slice(0..position), self.from(position + separator.len())))
        })
    }

    /// The parts between commas that are outside quotes and brackets, less the empty ones.
    pub(crate) fn split_commas(&self) -> Vec<Self> {
        let commas = self.top_level().filter(|&position| self.value[position..].starts_with(','));
        let mut start = 0;
        let parts = commas.chain([self.value.len()]).map(|end| self.slice(std::mem::replace(&mut start, end + 1)..end));
        parts.filter(|part| !part.value.is_empty()).collect()
    }

    /// For a text that starts with a bracket: what is inside it, and what follows its partner.
    pub(crate) fn bracketed(&self) -> Result<(Self, Self)> {
        let end = self.top_level().nth(1).ok_or_else(|| self.error("this bracket is never closed"))?;
        Ok((self.slice(1..end), self.from(end + 1)))
    }

    /// What follows the first of `prefixes` that the text starts with.
    pub(crate) fn strip(&self, prefixes: &[&str]) -> Option<Self> {
        prefixes.iter().find(|prefix| self.value.starts_with(**prefix)).map(|prefix| self.from(prefix.len()))
    }
}

/// Whether `character` can be part of a nonterminal, label or binding.
pub(crate) fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// A grammar as written, before it is given a meaning.
///
/// It prints as `.auf` text, and has a serde form, which RON manifests use. Comments are not kept.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Definition {
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) imports: Vec<Text>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) start: Option<Text>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) reserved: Vec<Symbol>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) reserve_keywords: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) delimiters: Option<Text>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) comments: Vec<Comment>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) shadowing: Option<bool>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) boundaries: Option<bool>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) allow: Vec<Allowance>,
    #[serde(default)]
    pub(crate) productions: Vec<Production>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) rules: Vec<Rule>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) rewrites: Vec<Rewrite>,
    /// Once the vocabulary is known, the spelling of each control token that the productions name.
    #[serde(skip)]
    pub(crate) spellings: BTreeMap<Control, Vec<u8>>,
}

impl Definition {
    /// Reads `.auf` text. `name` is what errors call it.
    pub fn parse(name: &str, text: &str, limits: &Limits) -> Result<Self> {
        read::definition(name, text, limits)
    }

    /// Whether the word rule and the longest-literal rule hold.
    pub(crate) fn has_boundaries(&self) -> bool {
        self.boundaries.unwrap_or(true)
    }

    /// Adds a later definition, whose settings win.
    pub(crate) fn absorb(&mut self, later: Self) {
        self.start = later.start.or(self.start.take());
        self.delimiters = later.delimiters.or(self.delimiters.take());
        self.shadowing = later.shadowing.or(self.shadowing);
        self.boundaries = later.boundaries.or(self.boundaries);
        self.reserve_keywords |= later.reserve_keywords;
        self.reserved.extend(later.reserved);
        self.comments.extend(later.comments);
        self.allow.extend(later.allow);
        self.productions.extend(later.productions);
        self.rules.extend(later.rules);
        self.rewrites.extend(later.rewrites);
    }

    /// The `.auf` text. Fails for a definition from serde that has none, such as one with a space in a name.
    pub fn to_auf(&self) -> Result<String> {
        let text = write::definition(self);
        let again = write::definition(&Self::parse("the grammar as `.auf`", &text, &Limits::default())?);
        match text.lines().zip(again.lines().chain(std::iter::repeat(""))).find(|(written, read)| written != read) {
            None => Ok(text),
            Some((line, _)) => Err(Error::new(ErrorKind::Grammar, format!("`{line}` is not what `.auf` text can say"))),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Comment {
    pub(crate) open: Text,
    /// A pattern for what stands between the two; any text if absent.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) body: Option<Text>,
    /// The end of the line if absent.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) close: Option<Text>,
}

/// One kind of lint finding that is meant, for some nonterminals or rules.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Allowance {
    pub(crate) finding: Text,
    pub(crate) names: Vec<Text>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Production {
    pub(crate) name: Text,
    /// Whether the terms of this nonterminal are the types.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) types: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) label: Option<Text>,
    pub(crate) alternatives: Vec<Vec<Symbol>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Symbol {
    Literal(Text),
    AnyCase(Text),
    Pattern(Text),
    /// A terminal that code defines: a format with its settings, and a text in that format.
    Foreign(Text, Text),
    Token(Control),
    Nonterminal(Text),
    Group(Vec<Vec<Symbol>>),
    Bind(Text, Box<Symbol>),
    Optional(Box<Symbol>),
    ZeroOrMore(Box<Symbol>),
    OneOrMore(Box<Symbol>),
    /// At least so many times, and at most so many.
    Counted(Box<Symbol>, u32, Option<u32>),
    /// Last in an alternative: that alternative's own label.
    Label(Text),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rule {
    /// Absent for a clause of a relation.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) name: Option<Text>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) premises: Vec<Text>,
    pub(crate) conclusion: Text,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rewrite {
    pub(crate) from: Text,
    pub(crate) to: Text,
}
