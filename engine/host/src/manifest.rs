//! The RON manifest of a plugin: its fields, and reading and writing it. It opens no file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use aufbau_engine::{Definition, Error, ErrorKind, Place, SearchOptions};
use ron::error::{Position, SpannedError};
use ron::extensions::Extensions;
use serde::{Deserialize, Serialize};

/// The manifest in a plugin's folder.
pub(crate) const FILE_NAME: &str = "plugin.ron";

const FORMAT: u32 = 1;

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Paths in it are relative to its own folder.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename = "Plugin", deny_unknown_fields)]
pub(crate) struct Manifest {
    format: u32,
    pub(crate) name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) version: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) description: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) start: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) context: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) search: SearchOptions,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) natives: Vec<Native>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) cases: Option<PathBuf>,
    pub(crate) grammar: GrammarSource,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename = "Grammar")]
pub(crate) enum GrammarSource {
    File(PathBuf),
    BuiltIn(String),
    Inline(Box<Definition>),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Native {
    /// Without a library's extension, the platform's prefix and extension are added to it.
    pub(crate) library: PathBuf,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) settings: BTreeMap<String, String>,
    /// Settings that name text files. An empty path is no file.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) files: BTreeMap<String, PathBuf>,
}

/// Whether the file at `path` is read as a manifest, and not as `.auf` text.
pub(crate) fn is_manifest(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ron"))
}

fn ron() -> ron::Options {
    ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME)
}

impl Manifest {
    /// The manifest that says nothing beyond its grammar.
    pub(crate) fn new(name: impl Into<String>, grammar: GrammarSource) -> Self {
        Self {
            format: FORMAT,
            name: name.into(),
            version: None,
            description: None,
            start: None,
            context: BTreeMap::new(),
            search: SearchOptions::default(),
            natives: Vec::new(),
            cases: None,
            grammar,
        }
    }

    /// Reads RON text. `name` is what errors call it.
    pub(crate) fn parse(name: &str, text: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        #[serde(rename = "Plugin")]
        struct Header {
            format: u32,
        }
        let text = &*with_line_feeds(text);
        let wrong = |near: &str, message: String| {
            let start = text.find(near).unwrap_or(0);
            Error::new(ErrorKind::Grammar, message).at(Place::new(name, text, start..start + near.len()))
        };
        let parsed = ron().from_str::<Self>(text);
        // The fields of another format would be unknown here, which is not the cause to report.
        let format = match &parsed {
            Ok(manifest) => manifest.format,
            Err(_) => ron().from_str::<Header>(text).map_or(FORMAT, |header| header.format),
        };
        if format != FORMAT {
            return Err(wrong("format", format!("the manifest has format {format}, and this release reads {FORMAT}")));
        }
        let manifest = parsed.map_err(|error| placed(name, text, &error))?;
        if manifest.name.trim().is_empty() {
            return Err(wrong("name", "the plugin's name is empty".into()));
        }
        let mut files = manifest.natives.iter().flat_map(|native| native.files.keys().map(move |key| (native, key)));
        match files.find(|(native, key)| native.settings.contains_key(*key)) {
            Some((_, key)) => Err(wrong(key, format!("`{key}` is in both `settings` and `files`"))),
            None => Ok(manifest),
        }
    }

    pub(crate) fn to_ron(&self) -> Result<String, Error> {
        // Deep enough for a line to each alternative and each premise.
        let style = ron::ser::PrettyConfig::new().depth_limit(5).new_line("\n");
        let text = ron().to_string_pretty(self, style);
        text.map(|text| text + "\n").map_err(|error| Error::new(ErrorKind::Grammar, error.to_string()))
    }
}

/// RON ends a comment only at a line feed, and a string that spans lines must not depend on how the file was saved.
pub(crate) fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

pub(crate) fn placed(name: &str, text: &str, error: &SpannedError) -> Error {
    let offset = |position: Position| {
        let line: usize = text.split_inclusive('\n').take(position.line.saturating_sub(1)).map(str::len).sum();
        line + text[line..].chars().take(position.col.saturating_sub(1)).map(char::len_utf8).sum::<usize>()
    };
    let (start, end) = (offset(error.span.start), offset(error.span.end));
    let hint = match text[end..].trim_start_matches([' ', '\t', '\r', '\n']).chars().next() {
        Some('“' | '”' | '‘' | '’') => "; this is a curly quote, where RON needs a straight one",
        Some('\u{A0}' | '\u{202F}') => "; this is a non-breaking space, where RON needs a plain one",
        _ => "",
    };
    let start = end - text[start.min(end)..end].trim_start().len();
    let message = match &error.code {
        ron::Error::ExceededRecursionLimit => "this is nested too deeply".into(),
        code => format!("{code}{hint}"),
    };
    Error::new(ErrorKind::Grammar, message).at(Place::new(name, text, start..end))
}
