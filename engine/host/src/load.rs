//! Loads grammars and plugins. Public items: [`load_grammar`], [`load_plugin`], [`parse_grammar`], [`Plugin`],
//! [`LoadOptions`] and [`decode_text`].

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use aufbau_engine::{Error, ErrorKind, Grammar, GrammarOptions, Importer, Limit, Limits, Place, SearchOptions};

use crate::cases::CaseFile;
use crate::manifest::{GrammarSource, Manifest, is_manifest};
use crate::native;
use crate::registry::{self, Location};
use crate::sources::Sources;
use crate::text::{self, Bound};

/// How to load a grammar.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The start symbol, in place of the grammar's own.
    pub start: Option<String>,
    /// Bounds for the grammar, and for all that is done with it.
    pub limits: Limits,
    /// Lets any manifest load its native libraries. Without it, only those that the registry lists may.
    pub allow_native: bool,
    /// Folders of plugins, searched before those in `AUFBAU_PATH`. The plugins in both may run native code.
    pub plugin_folders: Vec<PathBuf>,
    /// Leaves `AUFBAU_PATH` out of the registry.
    pub ignore_environment: bool,
    /// Values in place of the `settings` and `files` of a manifest's native libraries. A path here is relative to the
    /// working folder. A key that the manifest does not have is an error.
    pub settings: BTreeMap<String, String>,
    /// Where relative paths lead from. Empty for the process's working folder, which can change between reloads.
    pub(crate) working_folder: PathBuf,
}

impl LoadOptions {
    fn for_engine(&self, name: &str) -> GrammarOptions {
        let mut options = GrammarOptions::default();
        (options.name, options.start, options.limits) = (name.into(), self.start.clone(), self.limits);
        options
    }
}

/// A loaded grammar, with what its manifest says of it. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Plugin {
    grammar: Grammar,
    name: String,
    version: Option<String>,
    description: Option<String>,
    search: SearchOptions,
    /// Where the manifest says that it is, or else where it would belong. A built-in grammar's is built in.
    pub(crate) case_file: Option<PathBuf>,
    names_case_file: bool,
}

impl Plugin {
    /// The grammar, with its native rules and its initial context.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The manifest's name, or else that of the built-in grammar or the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The manifest's version.
    pub fn version(&self) -> Option<&str> {
        self.version.as_deref()
    }

    /// The manifest's description.
    pub fn description(&self) -> Option<&str> {
        self.description.as_deref()
    }

    /// The manifest's search settings, or else the defaults.
    pub fn search(&self) -> SearchOptions {
        self.search
    }

    /// Reads its case file: the one that the manifest names, or else the one beside the grammar if there is one.
    pub fn cases(&self) -> Result<Option<CaseFile>, Error> {
        match &self.case_file {
            Some(path) => {
                (self.names_case_file || path.exists()).then(|| CaseFile::read(path, self.grammar.limits())).transpose()
            }
            None => CaseFile::built_in(&self.name),
        }
    }
}

/// Loads a built-in grammar or a registered plugin by its name, or an `.auf` file, a `.ron` manifest or a plugin's
/// folder by its path.
pub fn load_grammar(name_or_path: impl AsRef<Path>, options: &LoadOptions) -> Result<Grammar, Error> {
    Ok(load_plugin(name_or_path, options)?.grammar)
}

/// The same as [`load_grammar`], with what the manifest says.
pub fn load_plugin(name_or_path: impl AsRef<Path>, options: &LoadOptions) -> Result<Plugin, Error> {
    load(&registry::locate(name_or_path.as_ref(), options)?, options, &Sources::default())
}

/// A manifest, or the one that stands for a grammar without any.
pub(crate) struct Opened {
    pub(crate) manifest: Manifest,
    /// The file that was asked for, which is empty for a built-in grammar.
    pub(crate) path: PathBuf,
    text: String,
}

impl Opened {
    pub(crate) fn new(location: &Location, options: &LoadOptions, sources: &Sources) -> Result<Self, Error> {
        let (manifest, path, text) = match location {
            &Location::BuiltIn(name) => {
                (Manifest::new(name, GrammarSource::BuiltIn(name.into())), PathBuf::new(), String::new())
            }
            Location::File(path) if is_manifest(path) => {
                let text = sources.read(path, Bound::for_ron(&options.limits))?;
                (Manifest::parse(&path.display().to_string(), &text)?, path.clone(), text)
            }
            Location::File(path) => {
                let file = GrammarSource::File(path.file_name().unwrap_or_default().into());
                (Manifest::new(registry::fallback_name(path), file), path.clone(), String::new())
            }
        };
        Ok(Self { manifest, path, text })
    }

    pub(crate) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    /// The file that the grammar is written in, from which its imports are found.
    pub(crate) fn grammar_file(&self) -> Option<PathBuf> {
        match &self.manifest.grammar {
            GrammarSource::File(file) => Some(self.folder().join(file)),
            GrammarSource::BuiltIn(_) => None,
            GrammarSource::Inline(_) => Some(self.path.clone()),
        }
    }

    /// What errors call the grammar, and its `.auf` text.
    pub(crate) fn grammar_text(&self, options: &LoadOptions, sources: &Sources) -> Result<(String, String), Error> {
        match &self.manifest.grammar {
            GrammarSource::File(file) => {
                let path = self.folder().join(file);
                Ok((path.display().to_string(), sources.read(&path, Bound::new(&options.limits, Limit::GrammarBytes))?))
            }
            GrammarSource::BuiltIn(name) => match aufbau_grammars::find(name) {
                Some(built_in) => Ok((name.clone(), built_in.source.into())),
                None => Err(self.error(ErrorKind::Grammar, format!("no built-in grammar is called `{name}`"))),
            },
            GrammarSource::Inline(definition) => {
                let text = definition.to_auf().map_err(|error| self.explain(error))?;
                Ok((format!("{} (as .auf)", self.path.display()), text))
            }
        }
    }

    pub(crate) fn error(&self, kind: ErrorKind, message: impl std::fmt::Display) -> Error {
        let name = if self.path.as_os_str().is_empty() { Path::new(&self.manifest.name) } else { &self.path };
        Error::new(kind, format!("{}: {message}", name.display()))
    }

    /// Points an error from the engine at the manifest, if it is about something that is written there.
    fn explain(&self, error: Error) -> Error {
        let Some(place) = error.place() else {
            return if self.text.is_empty() { error } else { self.error(error.kind(), error.message()) };
        };
        let mut matches = self.text.match_indices(place.excerpt());
        match (matches.next(), matches.next()) {
            (Some((start, found)), None) if !Path::new(place.name()).exists() => {
                let place = Place::new(self.path.display().to_string(), &*self.text, start..start + found.len());
                error.at(place)
            }
            _ => error,
        }
    }
}

/// Every file that the outcome depends on goes through `sources`, even if the load fails.
pub(crate) fn load(location: &Location, options: &LoadOptions, sources: &Sources) -> Result<Plugin, Error> {
    let opened = Opened::new(location, options, sources)?;
    let (name, text) = opened.grammar_text(options, sources)?;
    let mut engine_options = options.for_engine(&name);
    engine_options.start = options.start.clone().or(opened.manifest.start.clone());
    let grammar_file = opened.grammar_file();
    engine_options.importer = Some(importer(grammar_file.is_none(), options.limits, sources.clone()));
    for library in native::load_all(&opened, options, sources)? {
        library.names().iter().for_each(|(name, type_text)| engine_options.context.bind(name, type_text));
        engine_options.natives.push(Arc::new(library));
    }
    opened.manifest.context.iter().for_each(|(name, type_text)| engine_options.context.bind(name, type_text));
    let grammar = Grammar::parse_with(&text, &engine_options).map_err(|error| opened.explain(error))?;

    let beside = grammar_file.or(Some(opened.path.clone()).filter(|path| is_manifest(path)));
    let named = opened.manifest.cases.as_ref().map(|cases| opened.folder().join(cases));
    let (names_case_file, case_file) = (named.is_some(), named.or(beside.map(CaseFile::path_beside)));
    let Manifest { name, version, description, search, .. } = opened.manifest;
    Ok(Plugin { grammar, name, version, description, search, case_file, names_case_file })
}

/// A built-in grammar imports other built-ins, and a file imports files.
fn importer(is_built_in: bool, limits: Limits, sources: Sources) -> Importer {
    Arc::new(move |importing: &str, written: &str| {
        if is_built_in {
            let found = aufbau_grammars::find(written.trim_end_matches(".auf"));
            let missing = || Error::new(ErrorKind::File, format!("`{written}` is not built in"));
            return found.map(|found| (found.name.into(), found.source.into())).ok_or_else(missing);
        }
        let path = Path::new(importing).with_file_name("").join(written);
        let text = sources.read(&path, Bound::new(&limits, Limit::GrammarBytes))?;
        Ok((path.canonicalize().unwrap_or(path).display().to_string(), text))
    })
}

/// Loads `.auf` text. It reads no files and loads no native code. `name` is what errors call it.
pub fn parse_grammar(name: &str, text: &str, options: &LoadOptions) -> Result<Grammar, Error> {
    Grammar::parse_with(text, &options.for_engine(name))
}

/// The text in the contents of a file, which errors call `name`: UTF-8 or UTF-16, with or without a byte-order mark.
pub fn decode_text(name: &str, bytes: &[u8]) -> Result<String, Error> {
    Ok(text::decode(bytes, name)?.into_owned())
}
