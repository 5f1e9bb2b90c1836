//! Errors and warnings. Public items: [`Error`], [`ErrorKind`], [`Place`] and [`printable`].

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use ariadne::{Config, Label, Report, ReportKind, Source};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, broadly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument makes no sense: a token past the vocabulary, a short buffer, a type that cannot be read.
    Argument,
    /// A file cannot be found, read or decoded.
    File,
    /// A grammar, pattern or manifest is malformed.
    Grammar,
    /// A vocabulary or tokenizer file is malformed.
    Vocabulary,
    /// The token or text cannot lead to a well-typed program.
    Refused,
    /// No completion is known to fit in the token budget.
    Budget,
    /// One of the [`Limits`](crate::Limits) was reached. This says nothing about whether the text is valid.
    Limit,
    /// A native plugin cannot be loaded, or failed in a call.
    Plugin,
    /// Not an error: a remark about a grammar that loaded.
    Warning,
    /// A [`Matcher`](crate::Matcher)'s deadline has passed. This says nothing about whether the text is valid.
    Deadline,
}

/// A stretch of a named text.
#[derive(Clone, Debug)]
pub struct Place {
    name: Arc<str>,
    text: Arc<str>,
    span: Range<usize>,
}

impl Place {
    /// The bytes `span` of `text`, which is called `name`. The span is widened to whole characters.
    pub fn new(name: impl Into<Arc<str>>, text: impl Into<Arc<str>>, span: Range<usize>) -> Self {
        let text = text.into();
        let boundary = |offset: &usize| text.is_char_boundary(*offset);
        let start = (0..=span.start.min(text.len())).rfind(boundary).unwrap_or(0);
        let end = (span.end.max(start)..text.len()).find(boundary).unwrap_or(text.len());
        Self { name: name.into(), text, span: start..end }
    }

    /// The name of the file or text.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.text[..self.span.start].matches('\n').count() + 1
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.text[..self.span.start].chars().rev().take_while(|&character| character != '\n').count() + 1
    }

    /// The offending text.
    pub fn excerpt(&self) -> &str {
        &self.text[self.span.clone()]
    }

    /// The first line of the span, cut to a width that a terminal can show, and the span in characters within it.
    fn window(&self) -> (String, Range<usize>) {
        const REACH: usize = 80;
        let on_line = |character: &char| !matches!(character, '\n' | '\r');
        let mut line: Vec<char> = self.text[..self.span.start].chars().rev().take_while(on_line).take(REACH).collect();
        line.reverse();
        let start = line.len();
        line.extend(self.text[self.span.start..].chars().take_while(on_line).take(REACH));
        let end = (start + self.excerpt().chars().count()).clamp(start + 1, line.len().max(start + 1));
        line.push(' ');
        let shown = |character| if character == '\t' || !is_unsafe(character) { character } else { '\u{FFFD}' };
        (line.into_iter().map(shown).collect(), start..end)
    }
}

/// A failure, with its cause and, where there is one, its place.
#[derive(Clone, Debug)]
pub struct Error(Box<Inner>);

#[derive(Clone, Debug)]
struct Inner {
    kind: ErrorKind,
    message: String,
    place: Option<Place>,
}

impl Error {
    /// An error with no place.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Inner { kind, message: message.into(), place: None }))
    }

    /// The same error, at `place`.
    #[must_use]
    pub fn at(mut self, place: Place) -> Self {
        self.0.place = Some(place);
        self
    }

    /// What went wrong, broadly.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it went wrong.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// Several lines for a terminal, with the offending text underlined. Control characters are replaced.
    pub fn report(&self, colour: bool) -> String {
        let heading = match self.kind() {
            ErrorKind::Warning => "warning",
            ErrorKind::Refused => "invalid",
            _ => "error",
        };
        let mut report = format!("{heading}: {}\n", printable(&self.to_string()));
        // The drawing numbers lines by counting them, so each earlier line is there, empty.
        const MOST_LINES: usize = 1 << 20;
        let Some(place) = self.place().filter(|place| place.line() <= MOST_LINES) else { return report };
        let ((line, span), earlier) = (place.window(), place.line() - 1);
        let span = span.start + earlier..span.end + earlier;
        let mut drawn = Vec::new();
        let written = Report::build(ReportKind::Error, span.clone())
            .with_config(Config::default().with_color(colour))
            .with_label(Label::new(span).with_message("here").with_color(ariadne::Color::Red))
            .finish()
            .write(Source::from("\n".repeat(earlier) + &line), &mut drawn);
        if written.is_ok() {
            // The first two lines repeat the heading and the place.
            report.extend(String::from_utf8_lossy(&drawn).split_inclusive('\n').skip(2));
        }
        report
    }

    pub(crate) fn argument(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Argument, message)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.place() {
            write!(formatter, "{}:{}:{}: ", place.name(), place.line(), place.column())?;
        }
        formatter.write_str(self.message())
    }
}

impl std::error::Error for Error {}

fn is_unsafe(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// `text` with every character that could steer a terminal written as an escape. Tabs and line feeds stay.
pub fn printable(text: &str) -> String {
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~' | b'\n')) {
        return text.into();
    }
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unsafe(character) && !matches!(character, '\t' | '\n') {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// `text` between backquotes, cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    let rest = if shown.len() < text.len() { "…" } else { "" };
    format!("`{}{rest}`", shown.replace('\n', "\\n").replace('\t', "\\t"))
}

/// A character in quotes, with its name or number if it is easily taken for another.
pub(crate) fn named(character: char) -> String {
    let name = match character {
        '\u{A0}' | '\u{202F}' => "a non-breaking space, ",
        '\u{200B}'..='\u{200D}' | '\u{2060}' => "a zero-width character, ",
        '\u{FEFF}' => "a byte-order mark, ",
        '‘' | '’' | '“' | '”' => "a curly quote, ",
        _ => "",
    };
    let shown = quoted(&character.to_string());
    if character.is_ascii() || character.is_alphanumeric() {
        shown
    } else {
        format!("{shown} ({name}U+{:04X})", u32::from(character))
    }
}

/// A hint such as "; did you mean `Term`?" if one of `known` is close to `name`, and otherwise nothing.
pub(crate) fn did_you_mean<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let lower = name.to_lowercase();
    known
        .into_iter()
        .filter(|candidate| *candidate != name && candidate.len().abs_diff(name.len()) <= 3 && name.len() <= 100)
        .map(|candidate| (strsim::damerau_levenshtein(&lower, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= (name.chars().count() + 1) / 4)
        .min()
        .map_or_else(String::new, |(_, candidate)| format!("; did you mean {}?", quoted(candidate)))
}
