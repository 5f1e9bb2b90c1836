//! Writes a grammar in the other notation. Public items: [`convert`], [`ConvertOptions`] and [`Notation`].

use std::path::{Path, PathBuf, absolute};

use aufbau_engine::{Definition, Error, ErrorKind, SearchOptions};
use serde_json::Value;

use crate::formats::Format;
use crate::load::{LoadOptions, Opened, Target};
use crate::manifest::{GrammarSource, Manifest, is_manifest};
use crate::sources::Sources;

/// A way to write a grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// `.auf` text.
    Auf,
    /// A manifest with the grammar written out in it.
    Ron,
}

/// What [`convert`] writes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ConvertOptions {
    /// By default `.auf` for a manifest, GBNF and Lark, and RON for `.auf` text.
    pub notation: Option<Notation>,
    /// The folder that the text is for, from which its relative paths will lead. By default that of the original.
    pub folder: Option<PathBuf>,
    /// Leave out a context, search settings and native libraries. Otherwise they are an error, since `.auf` text has
    /// no way to say them.
    pub grammar_only: bool,
}

/// The text of a grammar, found as by [`load_grammar`](crate::load_grammar), in another notation. Comments are lost.
/// It is read but not compiled, and no native code is loaded.
pub fn convert(name_or_path: impl AsRef<Path>, load: &LoadOptions, options: &ConvertOptions) -> Result<String, Error> {
    let sources = Sources::default();
    let Target::Grammar(location) = Target::of(name_or_path.as_ref(), load)? else {
        return Err(Error::new(ErrorKind::Argument, "a request cannot be converted; name a grammar or its file"));
    };
    let opened = Opened::new(&location, load, &sources)?;
    if opened.format().has_settings() {
        let message = "it has no productions to write out; a grammar can hold a schema as `<json_schema '…'>`";
        return Err(opened.error(ErrorKind::Argument, message));
    }
    let (name, text) = opened.grammar_text(load, &sources)?;
    let is_auf = opened.format() == Format::Auf && !is_manifest(&opened.path);
    let notation = options.notation.unwrap_or(if is_auf { Notation::Ron } else { Notation::Auf });
    let lost = beyond_the_grammar(&opened.manifest);
    if notation == Notation::Auf && !options.grammar_only && !lost.is_empty() {
        let message = format!("`.auf` text cannot hold its {}; ask for the grammar only", lost.join(" and "));
        return Err(opened.error(ErrorKind::Argument, message));
    }

    let (folder, grammar_file) = (opened.folder().to_owned(), opened.grammar_file().unwrap_or_default());
    let target = options.folder.as_deref().unwrap_or(&folder);
    let mut manifest = opened.manifest;
    let start = load.start.clone().or(manifest.start.take());
    let definition = edited(&Definition::parse(&name, &text, &load.limits)?, start, |import| {
        moved(import, grammar_file.parent().unwrap_or(&folder), target)
    })?;
    if notation == Notation::Auf {
        return definition.to_auf();
    } else if options.grammar_only {
        return Manifest::new(manifest.name, GrammarSource::Inline(Box::new(definition))).to_ron();
    }
    let natives = manifest.natives.iter_mut();
    let paths = natives.flat_map(|native| native.files.values_mut().chain([&mut native.library]));
    for path in paths.chain(&mut manifest.cases).filter(|path| !path.as_os_str().is_empty()) {
        *path = moved(path, &folder, target);
    }
    manifest.grammar = GrammarSource::Inline(Box::new(definition));
    manifest.to_ron()
}

fn beyond_the_grammar(manifest: &Manifest) -> Vec<&'static str> {
    let parts = [
        (!manifest.context.is_empty(), "`context`"),
        (manifest.search != SearchOptions::default(), "`search`"),
        (!manifest.natives.is_empty(), "`natives`"),
    ];
    parts.into_iter().filter_map(|(is_there, part)| is_there.then_some(part)).collect()
}

/// The path from the folder `to` of what `path` names from the folder `from`.
fn moved(path: &Path, from: &Path, to: &Path) -> PathBuf {
    let real = |folder: &Path| folder.join(".").canonicalize().or_else(|_| absolute(folder)).ok();
    let step = real(from).zip(real(to)).and_then(|(from, to)| pathdiff::diff_paths(from, to));
    step.unwrap_or_else(|| from.into()).join(path)
}

/// `definition` with another start symbol, if one is given, and other paths for its imports.
fn edited(
    definition: &Definition,
    start: Option<String>,
    moved: impl Fn(&Path) -> PathBuf,
) -> Result<Definition, Error> {
    let fault = |error: serde_json::Error| Error::new(ErrorKind::Grammar, error.to_string());
    let mut fields = serde_json::to_value(definition).map_err(fault)?;
    if let Some(start) = start {
        fields["start"] = start.into();
    }
    for import in fields.get_mut("imports").and_then(Value::as_array_mut).into_iter().flatten() {
        *import = moved(Path::new(import.as_str().unwrap_or_default())).to_string_lossy().into();
    }
    serde_json::from_value(fields).map_err(fault)
}
