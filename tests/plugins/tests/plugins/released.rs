//! What was written for a release still works: its grammars, case files and manifests, and plugins built against it.

use std::fs;
use std::process::Command;

use aufbau_engine::{Grammar, Limits};
use aufbau_host::{CaseFile, CaseOptions, load_plugin};
use aufbau_plugin_tests::{Folder, library, run, source, trusting, verdict};

use crate::rust_plugins::{build, package};

/// A folder with the files of each release. See `tests/released/README.md`.
fn releases() -> Vec<Folder> {
    let files = fs::read_dir(source("tests/released")).unwrap().map(|entry| entry.unwrap().path());
    let unpack = |archive| {
        let folder = Folder::default();
        run(Command::new("tar").arg("-xzf").arg(archive).arg("-C").arg(folder.path("")));
        folder
    };
    let folders: Vec<Folder> =
        files.filter(|path| path.extension().is_some_and(|end| end == "gz")).map(unpack).collect();
    assert!(!folders.is_empty());
    folders
}

#[track_caller]
fn assert_cases_pass(cases: &CaseFile, grammar: &Grammar) {
    let reports: Vec<_> = cases.run(grammar, &CaseOptions::default()).collect();
    let failures: Vec<_> = reports.iter().filter(|report| report.is_failure()).map(ToString::to_string).collect();
    assert!(reports.len() > 10 && failures.is_empty(), "{}: {failures:#?}", cases.name());
}

#[test]
fn released_grammars_pass_their_released_cases() {
    for folder in releases() {
        for name in ["arithmetic", "c", "fun", "imp", "json", "ml", "stlc"] {
            let cases = CaseFile::read(folder.path(&format!("grammars/{name}.cases.ron")), &Limits::default()).unwrap();
            assert_cases_pass(&cases, &folder.load(&format!("grammars/{name}.auf")).unwrap());
        }
    }
}

#[test]
fn released_manifests_open() {
    for folder in releases() {
        let built_in = folder.load("tests/fuzz/seeds/ron/built-in.ron").unwrap();
        assert_eq!(built_in.context().entries().collect::<Vec<_>>(), [("n", "Int -> Int")]);
        assert!(verdict(&built_in, "[1, 2") == "partial" && verdict(&built_in, "[1,]").starts_with("invalid"));
        assert!(folder.load("tests/fuzz/seeds/ron/inline.ron").is_ok());
        assert!(CaseFile::read(folder.path("tests/fuzz/seeds/ron/cases.ron"), &Limits::default()).is_ok());
    }
}

#[test]
fn plugins_built_against_a_release_pass_their_cases() {
    for folder in releases() {
        let mut compiler = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
        compiler.args(["-std=c99", "-shared", "-fPIC", "-I../../include", "units.c", "-o", &library("aufbau_units")]);
        run(compiler.current_dir(folder.path("plugins/units")));

        let dependencies = "[dependencies]\nabi_stable = { version = \"0.11\", default-features = false }";
        folder.write("plugins/api/Cargo.toml", package("aufbau-plugin", "0.1.0", dependencies));
        let rest = "[lib]\ncrate-type = [\"cdylib\"]\n[dependencies]\naufbau-plugin = { path = \"../api\" }";
        folder.write("plugins/tensor/Cargo.toml", package("aufbau-tensor", "0.1.0", rest));
        let tensor = library("aufbau_tensor");
        fs::copy(build(&folder, "plugins/tensor", &tensor), folder.path("plugins/tensor").join(tensor)).unwrap();

        for name in ["plugins/units", "plugins/tensor"] {
            let plugin = load_plugin(folder.path(name), &trusting()).unwrap();
            assert_cases_pass(&plugin.cases().unwrap().unwrap(), plugin.grammar());
        }
    }
}
