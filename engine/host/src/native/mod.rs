//! Loads the native libraries of a manifest, and presents each to the engine as [`NativeRules`].

mod c;
mod image;
mod rust;

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use aufbau_engine::{Error, ErrorKind, Limit, NativeAnswer, NativeArgument, NativeRules, Proposals};

use self::image::{Image, Language};
use crate::load::{Asked, LoadOptions, Opened};
use crate::manifest::Native;
use crate::registry;
use crate::sources::Sources;
use crate::text::Bound;

struct Setting {
    key: String,
    value: String,
    contents: Option<String>,
}

struct Signature {
    name: String,
    arity: Option<usize>,
}

/// A library that has been set up, whatever its language. An error is the cause alone.
trait Instance: Send + Sync {
    fn call(&self, function: usize, arguments: &[NativeArgument]) -> Result<NativeAnswer, String>;
    fn propose(&self, function: usize, arguments: &[NativeArgument], result: Option<&str>)
    -> Result<Proposals, String>;
}

struct Created {
    instance: Box<dyn Instance>,
    functions: Vec<Signature>,
    names: Vec<(String, String)>,
}

/// One native library, set up with its settings.
pub(crate) struct Library {
    path: PathBuf,
    created: Created,
}

/// Fails if the caller or the request has a setting that none of a manifest's libraries has.
pub(crate) fn check_settings(opened: &Opened, options: &LoadOptions, asked: &Asked) -> Result<(), Error> {
    let natives = opened.manifest.natives.iter();
    let keys: Vec<&str> =
        natives.flat_map(|native| native.settings.keys().chain(native.files.keys())).map(|key| &**key).collect();
    options.check_settings(asked, &keys).map_err(|cause| opened.error(ErrorKind::Argument, cause))
}

/// The libraries of a manifest, if the caller has allowed them.
pub(crate) fn load_all(
    opened: &Opened,
    options: &LoadOptions,
    asked: &Asked,
    sources: &Sources,
) -> Result<Vec<Library>, Error> {
    let natives = &opened.manifest.natives;
    if !natives.is_empty() && !registry::may_run_native_code(&opened.path, options)? {
        let message = "the plugin has native code, which was not allowed; if you trust it, allow native code \
                       (--allow-native) or name its folder as a plugin folder (--plugins, AUFBAU_PATH)";
        return Err(opened.error(ErrorKind::Plugin, message));
    }
    natives.iter().map(|native| Library::load(native, opened.folder(), options, asked, sources)).collect()
}

/// The file that a manifest means by `library` on this platform.
fn library_file(folder: &Path, library: &Path) -> PathBuf {
    let mut path = folder.join(library);
    let name = library.file_name().unwrap_or_default();
    if !name.to_string_lossy().split('.').skip(1).any(|part| ["so", "dylib", "dll"].contains(&part)) {
        path.set_file_name([DLL_PREFIX.as_ref(), name, DLL_SUFFIX.as_ref()].into_iter().collect::<OsString>());
    }
    path
}

fn settings(
    native: &Native,
    folder: &Path,
    options: &LoadOptions,
    asked: &Asked,
    sources: &Sources,
) -> Result<Vec<Setting>, Error> {
    let mut settings = Vec::new();
    for (key, value) in &native.settings {
        settings.push(Setting {
            key: key.clone(),
            value: asked.settings.get(key).or(options.settings.get(key)).unwrap_or(value).clone(),
            contents: None,
        });
    }
    for (key, path) in &native.files {
        if let Some(contents) = asked.settings.get(key) {
            if contents.len() > options.limits.input_bytes {
                return Err(options.limits.reached(Limit::InputBytes));
            }
            settings.push(Setting { key: key.clone(), value: format!("<{key}>"), contents: Some(contents.clone()) });
            continue;
        }
        let (folder, path) =
            options.settings.get(key).map_or((folder, &**path), |path| (&*options.working_folder, path.as_ref()));
        if !path.as_os_str().is_empty() {
            let path = folder.join(path);
            let contents = sources.read_setting(key, &path, Bound::new(&options.limits, Limit::InputBytes))?;
            settings.push(Setting { key: key.clone(), value: path.display().to_string(), contents: Some(contents) });
        }
    }
    Ok(settings)
}

impl Library {
    fn load(
        native: &Native,
        folder: &Path,
        options: &LoadOptions,
        asked: &Asked,
        sources: &Sources,
    ) -> Result<Self, Error> {
        let path = library_file(folder, &native.library);
        sources.note(&path);
        let settings = settings(native, folder, options, asked, sources)?;
        let created = Image::read(&path).and_then(|image| match image.language {
            Language::Rust => rust::create(&image, &settings),
            Language::C => c::create(&image, &settings),
        });
        match created {
            Ok(created) => Ok(Self { path, created }),
            Err(cause) => Err(Error::new(ErrorKind::Plugin, format!("native library {}: {cause}", path.display()))),
        }
    }

    /// What it adds to the context.
    pub(crate) fn names(&self) -> &[(String, String)] {
        &self.created.names
    }

    /// Runs `work` if the function takes that many arguments, and says whose fault an error is.
    fn checked<T>(&self, function: usize, count: usize, work: impl FnOnce() -> Result<T, String>) -> Result<T, Error> {
        let Signature { name, arity } = &self.created.functions[function];
        let outcome = match arity.filter(|&arity| arity != count) {
            Some(arity) => Err(format!("it takes {arity} arguments, and the grammar gives it {count}")),
            None => work(),
        };
        outcome.map_err(|cause| {
            Error::new(ErrorKind::Plugin, format!("native function `{name}` of {}: {cause}", self.path.display()))
        })
    }
}

impl NativeRules for Library {
    fn functions(&self) -> Vec<String> {
        self.created.functions.iter().map(|function| function.name.clone()).collect()
    }

    fn call(&self, function: usize, arguments: &[NativeArgument]) -> Result<NativeAnswer, Error> {
        self.checked(function, arguments.len(), || self.created.instance.call(function, arguments))
    }

    fn propose(&self, function: usize, arguments: &[NativeArgument], result: Option<&str>) -> Result<Proposals, Error> {
        self.checked(function, arguments.len(), || self.created.instance.propose(function, arguments, result))
    }
}

fn proposals(candidates: Vec<Vec<String>>, exhaustive: bool) -> Proposals {
    let mut proposals = Proposals::default();
    (proposals.candidates, proposals.exhaustive) = (candidates, exhaustive);
    proposals
}
