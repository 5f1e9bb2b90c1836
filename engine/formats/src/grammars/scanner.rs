//! A position in the user's text, and errors that point into it.

use std::ops::Range;

use aufbau_engine::{Error, ErrorKind, Limit, Limits, Place};

use super::Result;

/// Bytes of the user's text.
pub(super) type Span = Range<usize>;

#[derive(Clone)]
pub(super) struct Scanner<'a> {
    name: &'a str,
    pub(super) text: &'a str,
    pub(super) position: usize,
    pub(super) limits: &'a Limits,
}

impl<'a> Scanner<'a> {
    /// Starts after the byte-order mark, if there is one.
    pub(super) fn new(name: &'a str, text: &'a str, limits: &'a Limits) -> Result<Self> {
        if text.len() > limits.grammar_bytes {
            return Err(limits.reached(Limit::GrammarBytes));
        }
        let mut scanner = Self { name, text, position: 0, limits };
        scanner.eat("\u{FEFF}");
        Ok(scanner)
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    pub(super) fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub(super) fn take(&mut self) -> Option<char> {
        self.peek().inspect(|character| self.position += character.len_utf8())
    }

    pub(super) fn eat(&mut self, expected: &str) -> bool {
        let found = self.rest().starts_with(expected);
        self.position += if found { expected.len() } else { 0 };
        found
    }

    pub(super) fn expect(&mut self, expected: &str) -> Result<()> {
        if self.eat(expected) { Ok(()) } else { Err(self.expected(&format!("`{expected}`"))) }
    }

    pub(super) fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let start = self.position;
        self.position = self.text.len() - self.rest().trim_start_matches(wanted).len();
        &self.text[start..self.position]
    }

    /// A decimal number, if one stands here.
    pub(super) fn number(&mut self) -> Result<Option<u32>> {
        let start = self.position;
        match self.take_while(|character| character.is_ascii_digit()) {
            "" => Ok(None),
            digits => digits.parse().map(Some).map_err(|_| {
                self.placed(
                    Error::new(ErrorKind::Limit, format!("a number can be at most {}", u32::MAX)),
                    self.since(start),
                )
            }),
        }
    }

    /// A number of exactly `count` hexadecimal digits.
    pub(super) fn hexadecimal(&mut self, count: usize) -> Result<u32> {
        let digits = self.rest().get(..count).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()));
        let value = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
        value.inspect(|_| self.position += count).ok_or_else(|| self.expected(&format!("{count} hexadecimal digits")))
    }

    pub(super) fn since(&self, start: usize) -> Span {
        start..self.position
    }

    /// Fails if `depth` constructs within each other are too many.
    pub(super) fn check_depth(&self, depth: usize) -> Result<()> {
        if depth > self.limits.pattern_nesting {
            return Err(self.placed(self.limits.reached(Limit::PatternNesting), self.position - 1..self.position));
        }
        Ok(())
    }

    /// The error at `span`, unless it has a place already.
    pub(super) fn placed(&self, error: Error, span: Span) -> Error {
        if error.place().is_some() { error } else { error.at(Place::new(self.name, self.text, span)) }
    }

    pub(super) fn error(&self, span: Span, message: impl Into<String>) -> Error {
        self.placed(Error::new(ErrorKind::Grammar, message), span)
    }

    /// An error at the next character.
    pub(super) fn expected(&self, what: &str) -> Error {
        let found = match self.peek() {
            None => "the end of the text".into(),
            Some('\n' | '\r') => "the end of the line".into(),
            Some(other) if other.is_ascii_graphic() => format!("`{other}`"),
            Some(other) => format!("`{other}` (U+{:04X})", u32::from(other)),
        };
        self.error(self.position..self.position + 1, format!("expected {what}, found {found}"))
    }

    /// The text of `span` between backquotes, cut short if it is long.
    pub(super) fn quoted(&self, span: &Span) -> String {
        let text = &self.text[span.clone()];
        let shown: String = text.chars().take_while(|character| !matches!(character, '\n' | '\r')).take(60).collect();
        format!("`{shown}{}`", if shown.len() < text.len() { "…" } else { "" })
    }
}
