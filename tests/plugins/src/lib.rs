//! What the tests of plugins share: a scratch folder, and the libraries that they load.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use std::{env, fs};

use aufbau_engine::{Error, Grammar, Setting, Synthesizer};
use aufbau_host::{LoadOptions, Watcher, WatcherEvent, load_grammar};

/// Sums of numbers that the `in_range` of `fixtures/range.c` accepts.
pub const SUMS: &str = "Digits ::= /[1-9][0-9]*/\nNumber(number) ::= Digits[digits]\nSum ::= Number | Sum '+' Number\n\n\
                        in_range(text(digits))\n--- (number)\n'Int'\n";

/// A file of the repository.
pub fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// The file of the library called `name` on this platform.
pub fn library(name: &str) -> String {
    format!("{DLL_PREFIX}{name}{DLL_SUFFIX}")
}

/// The `tensor` library that Cargo has put beside the running test.
pub fn tensor_library() -> PathBuf {
    env::current_exe().unwrap().with_file_name(library("aufbau_tensor"))
}

/// Options that allow native code, whatever the environment is.
pub fn trusting() -> LoadOptions {
    let mut options = wary();
    options.allow_native = true;
    options
}

/// The default options, whatever the environment is.
pub fn wary() -> LoadOptions {
    let mut options = LoadOptions::default();
    options.ignore_environment = true;
    options
}

/// The type of a valid text, "partial", or "invalid: " and the reason.
pub fn try_verdict(grammar: &Grammar, text: &str) -> Result<String, Error> {
    let mut synthesizer = Synthesizer::new(grammar, &Setting::default())?;
    synthesizer.set_text(text)?;
    let check = synthesizer.check()?;
    Ok(check.type_text.or(check.message.map(|message| format!("invalid: {message}"))).unwrap_or("partial".into()))
}

/// The same, where no error is expected.
pub fn verdict(grammar: &Grammar, text: &str) -> String {
    try_verdict(grammar, text).unwrap()
}

/// Asserts that `whole` mentions `part`.
#[track_caller]
pub fn assert_says(whole: impl ToString, part: &str) {
    assert!(whole.to_string().contains(part), "expected {part:?} in {:?}", whole.to_string());
}

/// The next event, which must come.
#[track_caller]
pub fn event(watcher: &Watcher) -> WatcherEvent {
    watcher.next_event(Duration::from_secs(60)).expect("no reload")
}

/// Runs a command that must succeed, and gives its output.
pub fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// A temporary folder outside the workspace.
pub struct Folder(tempfile::TempDir);

impl Default for Folder {
    fn default() -> Self {
        Self(tempfile::tempdir().unwrap())
    }
}

impl Folder {
    /// The path of `file` in it.
    pub fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }

    /// Writes a file in place.
    pub fn write(&self, file: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        fs::create_dir_all(self.path(file).with_file_name("")).unwrap();
        fs::write(self.path(file), contents).unwrap();
        self.path(file)
    }

    /// Saves a file by renaming a new one over it.
    pub fn replace(&self, file: &str, contents: impl AsRef<[u8]>) {
        fs::rename(self.write(&format!("{file}.new"), contents), self.path(file)).unwrap();
    }

    /// Writes a manifest with these fields beside its format and name.
    pub fn manifest(&self, file: &str, fields: &str) -> PathBuf {
        self.write(file, format!("(format: 1, name: \"test\", {fields})"))
    }

    /// Loads a grammar in it, with native code allowed.
    pub fn load(&self, file: &str) -> Result<Grammar, Error> {
        load_grammar(self.path(file), &trusting())
    }

    /// Compiles a C plugin, and gives the library's bytes.
    pub fn compile(&self, file: &Path, flags: &[&str]) -> Vec<u8> {
        let mut command = Command::new(env::var_os("CC").unwrap_or("cc".into()));
        command.args(["-std=c99", "-pedantic", "-Wall", "-Werror", "-shared", "-fPIC", "-I"]).arg(source("include"));
        run(command.args(flags).arg(file).arg("-o").arg(self.path("compiled")));
        fs::read(self.path("compiled")).unwrap()
    }

    /// Compiles `fixtures/range.c`.
    pub fn compile_range(&self, flags: &[&str]) -> Vec<u8> {
        self.compile(&source("tests/plugins/fixtures/range.c"), flags)
    }

    /// Installs the shipped plugins in `shipped`, and gives options that name that folder.
    pub fn install_shipped(&self) -> LoadOptions {
        for name in ["tensor", "units"] {
            for file in ["plugin.ron".into(), format!("{name}.auf"), format!("{name}.cases.ron")] {
                self.write(
                    &format!("shipped/{name}/{file}"),
                    fs::read(source(&format!("plugins/{name}/{file}"))).unwrap(),
                );
            }
        }
        fs::copy(tensor_library(), self.path("shipped/tensor").join(library("aufbau_tensor"))).unwrap();
        let units = self.compile(&source("plugins/units/units.c"), &["-Wextra"]);
        self.write(&format!("shipped/units/{}", library("aufbau_units")), units);
        let mut options = wary();
        options.plugin_folders.push(self.path("shipped"));
        options
    }
}
