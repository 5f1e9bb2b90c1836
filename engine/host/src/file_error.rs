//! The error of the file readers: a kind, and a message that names file, place and cause.

use std::fmt::{self, Display};

use aufbau_engine::{Error, ErrorKind, Limit, Limits, printable};

/// What went wrong, broadly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileErrorKind {
    /// The file could not be found or read.
    File,
    /// The file is not a usable vocabulary, or the options do not fit it.
    Vocabulary,
    /// The file is neither UTF-8 nor UTF-16 text.
    Encoding,
    /// It is past one of the limits.
    Limit,
}

/// Why a vocabulary is refused, before the file's name is added.
#[derive(Debug)]
pub(crate) struct Cause {
    kind: FileErrorKind,
    text: String,
}

impl Cause {
    pub(crate) fn limit(limits: &Limits, limit: Limit) -> Self {
        Self { kind: FileErrorKind::Limit, text: limits.reached(limit).message().into() }
    }

    /// The same with a place in the file in front.
    pub(crate) fn at(self, place: impl Display) -> Self {
        Self { text: format!("{place}: {}", self.text), ..self }
    }

    pub(crate) fn in_file(self, source: impl Display) -> FileError {
        FileError::new(self.kind, source, self.text)
    }
}

impl<T: Into<String>> From<T> for Cause {
    fn from(text: T) -> Self {
        Self { kind: FileErrorKind::Vocabulary, text: text.into() }
    }
}

/// A failure to read a file. The message is one short line without control characters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct FileError {
    pub(crate) kind: FileErrorKind,
    pub(crate) message: String,
}

impl FileError {
    /// `source` names the file. `cause` starts with the place in it, where there is one.
    pub(crate) fn new(kind: FileErrorKind, source: impl Display, cause: impl Display) -> Self {
        let message = format!("{}: {}", one_line(&source.to_string()), one_line(&cause.to_string()));
        Self { kind, message }
    }
}

impl Display for FileError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl From<FileError> for Error {
    fn from(error: FileError) -> Self {
        let kind = match error.kind {
            FileErrorKind::File | FileErrorKind::Encoding => ErrorKind::File,
            FileErrorKind::Vocabulary => ErrorKind::Vocabulary,
            FileErrorKind::Limit => ErrorKind::Limit,
        };
        Self::new(kind, error.message)
    }
}

/// Causes quote the file, which may hold anything. This makes one printable line, without its middle if it is long.
fn one_line(text: &str) -> String {
    printable(&shortened(text, 200)).replace('\n', "\\n").replace('\t', "\\t")
}

/// `text` with at most `kept` characters at each end, and `…` for any between them.
pub(crate) fn shortened(text: &str, kept: usize) -> String {
    let offsets = || text.char_indices().map(|(offset, _)| offset);
    match (offsets().nth(kept), offsets().rev().take(kept).last()) {
        (Some(head), Some(tail)) if head < tail => format!("{}…{}", &text[..head], &text[tail..]),
        _ => text.into(),
    }
}
