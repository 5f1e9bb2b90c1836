//! Finds grammars by name: among the built-ins, in the caller's folders and in those of `AUFBAU_PATH`.
//!
//! Public items: [`list_grammars`] and [`RegistryEntry`].

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

use aufbau_engine::{Error, ErrorKind};
use serde::{Serialize, Serializer};

use crate::formats::{Format, PYTHON_CALLS};
use crate::load::LoadOptions;
use crate::manifest::{self, Manifest, is_manifest};
use crate::text::{self, Bound};

/// A grammar that can be loaded by its name.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct RegistryEntry {
    /// The manifest's name, or else that of the file or folder.
    pub name: String,
    /// The manifest's version.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
    /// The manifest's description.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    /// The manifest or the `.auf` file. A built-in grammar has none.
    #[serde(serialize_with = "lossy", skip_serializing_if = "Option::is_none")]
    pub path: Option<PathBuf>,
    /// Whether loading it runs native code.
    pub native: bool,
    /// Whether an earlier entry has the same name, so that only its path reaches this one.
    pub hidden: bool,
    /// Why its manifest cannot be read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

fn lossy<S: Serializer>(path: &Option<PathBuf>, serializer: S) -> Result<S::Ok, S::Error> {
    path.as_deref().map(Path::to_string_lossy).serialize(serializer)
}

/// Every grammar that has a name, in the order of the search. It compiles none and loads no native code.
///
/// Fails if one of [`LoadOptions::plugin_folders`] cannot be read. Such a folder in `AUFBAU_PATH` is skipped.
pub fn list_grammars(options: &LoadOptions) -> Result<Vec<RegistryEntry>, Error> {
    let built_in = |name: &str| RegistryEntry { name: name.into(), ..RegistryEntry::default() };
    let mut entries: Vec<_> = built_in_names().map(built_in).collect();
    entries.extend(files(options)?.into_iter().map(|path| entry(path, options)));
    let mut seen = BTreeSet::new();
    entries.iter_mut().for_each(|entry| entry.hidden = !seen.insert(entry.name.clone()));
    Ok(entries)
}

fn built_in_names() -> impl Iterator<Item = &'static str> {
    aufbau_grammars::ALL.iter().map(|grammar| grammar.name).chain([PYTHON_CALLS])
}

/// The manifests and grammar files in the registry's folders, each once.
fn files(options: &LoadOptions) -> Result<Vec<PathBuf>, Error> {
    let mut files = Vec::new();
    for folder in &options.plugin_folders {
        let unreadable = |error| Error::new(ErrorKind::File, format!("plugin folder {}: {error}", folder.display()));
        files.extend(files_in(&options.working_folder.join(folder)).map_err(unreadable)?);
    }
    if let Some(folders) = env::var_os("AUFBAU_PATH").filter(|_| !options.ignore_environment) {
        // An empty part does not mean the working folder, as it does in `PATH`: that would let its native code run.
        let folders = env::split_paths(&folders).filter(|folder| !folder.as_os_str().is_empty());
        files.extend(folders.flat_map(|folder| files_in(&options.working_folder.join(folder)).unwrap_or_default()));
    }
    let mut seen = BTreeSet::new();
    files.retain(|file| file.canonicalize().is_ok_and(|target| seen.insert(target)));
    Ok(files)
}

fn files_in(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let own = folder.join(manifest::FILE_NAME);
    if own.is_file() {
        return Ok(vec![own]);
    }
    let mut files: Vec<PathBuf> = fs::read_dir(folder)?
        .flatten()
        .filter(|child| !child.file_name().as_encoded_bytes().starts_with(b"."))
        .filter(|child| !child.file_name().as_encoded_bytes().ends_with(b".cases.ron"))
        .map(|child| file_of(child.path()))
        .filter(|path| path.is_file() && has_grammar_extension(path))
        .collect();
    // A manifest comes before the `.auf` file of the same name, which is likely its grammar.
    files.sort_by_cached_key(|path| (fallback_name(path), !is_manifest(path), path.clone()));
    Ok(files)
}

fn has_grammar_extension(path: &Path) -> bool {
    is_manifest(path) || path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("auf"))
}

/// The manifest if `path` is a folder, and otherwise `path`.
fn file_of(path: PathBuf) -> PathBuf {
    if path.is_dir() { path.join(manifest::FILE_NAME) } else { path }
}

/// The name of a grammar whose file gives it none.
pub(crate) fn fallback_name(path: &Path) -> String {
    let folder = path.parent().and_then(Path::file_name).filter(|_| path.ends_with(manifest::FILE_NAME));
    folder.or(path.file_stem()).unwrap_or_default().to_string_lossy().into_owned()
}

fn entry(path: PathBuf, options: &LoadOptions) -> RegistryEntry {
    let mut entry = RegistryEntry { name: fallback_name(&path), ..RegistryEntry::default() };
    if is_manifest(&path) {
        let text = text::read(&path, Bound::for_ron(&options.limits)).map_err(Error::from);
        match text.and_then(|text| Manifest::parse(&path.display().to_string(), &text)) {
            Ok(Manifest { name, version, description, natives, .. }) => {
                entry = RegistryEntry { name, version, description, native: !natives.is_empty(), ..entry };
            }
            Err(error) => entry.error = Some(error.to_string()),
        }
    }
    RegistryEntry { path: Some(path), ..entry }
}

/// Where a grammar is.
#[derive(Clone, Debug)]
pub(crate) enum Location {
    BuiltIn(&'static str),
    File(PathBuf),
}

/// A name is a built-in's, then a registered plugin's, then a file's or folder's.
pub(crate) fn locate(name_or_path: &Path, options: &LoadOptions) -> Result<Location, Error> {
    let has_extension = has_grammar_extension(name_or_path) || Format::of(name_or_path) != Format::Auf;
    if let Some(name) = name_or_path.to_str().filter(|name| !name.contains(std::path::is_separator) && !has_extension) {
        match by_name(name, options)? {
            Ok(location) => return Ok(location),
            Err(names) if !name_or_path.exists() => {
                let message = format!(
                    "`{name}` is no file, and none of the built-in grammars or plugins ({names}); to find more \
                     plugins, name their folder (--plugins, AUFBAU_PATH)"
                );
                return Err(Error::new(ErrorKind::File, message));
            }
            Err(_) => {}
        }
    }
    Ok(Location::File(file_of(name_or_path.into())))
}

/// The built-in grammar or registered plugin called `name`, or else a list of the names that there are.
pub(crate) fn by_name(name: &str, options: &LoadOptions) -> Result<Result<Location, String>, Error> {
    if let Some(built_in) = built_in_names().find(|built_in| *built_in == name) {
        return Ok(Ok(Location::BuiltIn(built_in)));
    }
    let entries = list_grammars(options)?;
    let path = entries.iter().find(|entry| entry.name == name).and_then(|entry| entry.path.clone());
    let names = entries.iter().filter(|entry| !entry.hidden).map(|entry| &*entry.name);
    Ok(path.map(Location::File).ok_or_else(|| names.collect::<Vec<_>>().join(", ")))
}

/// Whether the caller has allowed the manifest at `path` to run native code.
pub(crate) fn may_run_native_code(path: &Path, options: &LoadOptions) -> Result<bool, Error> {
    // Libraries are found from the manifest's folder, so a link to a registered manifest from elsewhere is not enough.
    let place = |path: &Path| {
        let folder = std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?;
        Some(folder.join(path.file_name()?))
    };
    let own = place(path);
    Ok(options.allow_native || own.is_some() && files(options)?.iter().any(|file| place(file) == own))
}
