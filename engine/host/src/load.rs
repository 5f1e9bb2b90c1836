//! Loads grammars and plugins. Public items: [`load_grammar`], [`load_plugin`], [`parse_grammar`], [`Plugin`],
//! [`LoadOptions`] and [`decode_text`].

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use aufbau_engine::{
    Context, Error, ErrorKind, Grammar, GrammarOptions, Importer, Limit, Limits, Place, SearchOptions,
};
use aufbau_formats::json_part::quoted;

use crate::cases::CaseFile;
use crate::formats::{self, Format};
use crate::manifest::{GrammarSource, Manifest, is_manifest};
use crate::native;
use crate::registry::{self, Location};
use crate::request;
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
    /// The settings of a JSON Schema or of `python-calls`, or values in place of the `settings` and `files` of a
    /// manifest's native libraries. A path here is relative to the working folder. An unknown key is an error.
    pub settings: BTreeMap<String, String>,
    /// Takes the path for that of a file that holds a request, whatever its extension.
    pub request_file: bool,
    /// Where relative paths lead from. Empty for the process's working folder, which can change between reloads.
    pub(crate) working_folder: PathBuf,
}

/// What a request adds to a grammar. It is empty for any other load.
#[derive(Default)]
pub(crate) struct Asked {
    /// These win over the caller's. One that names a file elsewhere holds the contents here.
    pub(crate) settings: BTreeMap<String, String>,
    pub(crate) context: Context,
    pub(crate) goal: Option<String>,
}

impl LoadOptions {
    pub(crate) fn for_engine(&self, name: &str, asked: &Asked) -> GrammarOptions {
        let mut options = GrammarOptions::default();
        (options.name, options.start, options.limits) = (name.into(), self.start.clone(), self.limits);
        (options.context, options.goal) = (asked.context.clone(), asked.goal.clone());
        options.formats = Some(aufbau_formats::resolver());
        options
    }

    /// The caller's settings, with those of a request over them.
    pub(crate) fn settings_with(&self, asked: &Asked) -> BTreeMap<String, String> {
        self.settings.iter().chain(&asked.settings).map(|(key, value)| (key.clone(), value.clone())).collect()
    }

    /// Fails if the caller or the request has a setting other than the `known` ones.
    pub(crate) fn check_settings(&self, asked: &Asked, known: &[&str]) -> Result<(), String> {
        let Some(key) = self.settings.keys().chain(asked.settings.keys()).find(|key| !known.contains(&key.as_str()))
        else {
            return Ok(());
        };
        let known = if known.is_empty() { "none".into() } else { known.join(", ") };
        Err(format!("no setting is called {}; it has {known}", quoted(key)))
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
    /// Of the `.auf` text, imports apart, that it was compiled from.
    pub(crate) text_bytes: usize,
}

impl Plugin {
    /// A grammar with no manifest and no case file.
    pub(crate) fn bare(name: &str, grammar: Grammar, text_bytes: usize) -> Self {
        let (name, search) = (name.into(), SearchOptions::default());
        let (version, description, case_file) = (None, None, None);
        Self { grammar, name, version, description, search, case_file, names_case_file: false, text_bytes }
    }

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

/// Loads a built-in grammar or a registered plugin by its name, or by its path a plugin's folder, a `.ron` manifest,
/// or an `.auf`, `.json` (JSON Schema), `.gbnf` or `.lark` file. A request that is written out stands for itself.
///
/// A text from a stranger belongs in [`load_request`](crate::load_request), which takes nothing for a path.
pub fn load_grammar(name_or_path: impl AsRef<Path>, options: &LoadOptions) -> Result<Grammar, Error> {
    Ok(load_plugin(name_or_path, options)?.grammar)
}

/// The same as [`load_grammar`], with what the manifest says.
pub fn load_plugin(name_or_path: impl AsRef<Path>, options: &LoadOptions) -> Result<Plugin, Error> {
    load(&Target::of(name_or_path.as_ref(), options)?, options, &Sources::default())
}

/// What a caller's name or path stands for.
#[derive(Clone, Debug)]
pub(crate) enum Target {
    Grammar(Location),
    Request(String),
    RequestFile(PathBuf),
}

impl Target {
    pub(crate) fn of(name_or_path: &Path, options: &LoadOptions) -> Result<Self, Error> {
        match name_or_path.to_str().filter(|text| request::is_written_out(text) && !name_or_path.exists()) {
            Some(request) => Ok(Self::Request(request.into())),
            None if options.request_file => Ok(Self::RequestFile(name_or_path.into())),
            None => registry::locate(name_or_path, options).map(Self::Grammar),
        }
    }

    /// The same with any path leading from `folder`.
    pub(crate) fn within(self, folder: &Path) -> Self {
        match self {
            Self::Grammar(Location::File(path)) => Self::Grammar(Location::File(folder.join(path))),
            Self::RequestFile(path) => Self::RequestFile(folder.join(path)),
            other => other,
        }
    }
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

    pub(crate) fn format(&self) -> Format {
        match &self.manifest.grammar {
            GrammarSource::File(file) => Format::of(file),
            GrammarSource::BuiltIn(name) if name == formats::PYTHON_CALLS => Format::PythonCalls,
            _ => Format::Auf,
        }
    }

    /// What errors call the grammar, and its text. That is `.auf` text for all but a schema and a tool list.
    pub(crate) fn grammar_text(&self, options: &LoadOptions, sources: &Sources) -> Result<(String, String), Error> {
        match &self.manifest.grammar {
            GrammarSource::File(file) => self.format().read(&self.folder().join(file), &options.limits, sources),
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
pub(crate) fn load(target: &Target, options: &LoadOptions, sources: &Sources) -> Result<Plugin, Error> {
    match target {
        Target::Grammar(location) => load_from(location, options, &Asked::default(), sources),
        Target::Request(text) => request::load(request::NAME, text, options, sources),
        Target::RequestFile(path) => {
            let text = sources.read(path, Bound::new(&options.limits, Limit::RequestBytes))?;
            request::load(&path.display().to_string(), &text, options, sources)
        }
    }
}

pub(crate) fn load_from(
    location: &Location,
    options: &LoadOptions,
    asked: &Asked,
    sources: &Sources,
) -> Result<Plugin, Error> {
    let opened = Opened::new(location, options, sources)?;
    let (format, mut settings) = (opened.format(), options.settings_with(asked));
    let (name, text) = match format {
        Format::PythonCalls => {
            settings.remove(formats::TOOLS);
            formats::tools(options, asked, sources)?
        }
        _ => opened.grammar_text(options, sources)?,
    };
    let mut engine_options = options.for_engine(&name, asked);
    engine_options.start = options.start.clone().or(opened.manifest.start.clone());
    let grammar_file = opened.grammar_file();
    engine_options.importer = Some(importer(grammar_file.is_none(), options.limits, sources.clone()));
    if !format.has_settings() {
        native::check_settings(&opened, options, asked)?;
    }
    for library in native::load_all(&opened, options, asked, sources)? {
        library.names().iter().for_each(|(name, type_text)| engine_options.context.bind(name, type_text));
        engine_options.natives.push(Arc::new(library));
    }
    opened.manifest.context.iter().for_each(|(name, type_text)| engine_options.context.bind(name, type_text));
    asked.context.entries().for_each(|(name, type_text)| engine_options.context.bind(name, type_text));
    let grammar = format.compile(&text, &settings, engine_options).map_err(|error| opened.explain(error))?;
    let text_bytes = if format.has_settings() { 0 } else { text.len() };

    let beside = grammar_file.or(Some(opened.path.clone()).filter(|path| is_manifest(path)));
    let named = opened.manifest.cases.as_ref().map(|cases| opened.folder().join(cases));
    let (names_case_file, case_file) = (named.is_some(), named.or(beside.map(CaseFile::path_beside)));
    let Manifest { name, version, description, search, .. } = opened.manifest;
    Ok(Plugin { grammar, name, version, description, search, case_file, names_case_file, text_bytes })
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
    Grammar::parse_with(text, &options.for_engine(name, &Asked::default()))
}

/// The text in the contents of a file, which errors call `name`: UTF-8 or UTF-16, with or without a byte-order mark.
pub fn decode_text(name: &str, bytes: &[u8]) -> Result<String, Error> {
    Ok(text::decode(bytes, name)?.into_owned())
}
