//! The plugin `sql`, as it is installed.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::Path;

use tempfile::TempDir;

/// A folder with the plugin's files, and the library that Cargo has built beside the running test or benchmark.
pub fn install_sql() -> TempDir {
    let folder = TempDir::new().expect("a temporary folder");
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../plugins/sql");
    let built = std::env::current_exe().expect("a path").with_file_name(format!("{DLL_PREFIX}aufbau_sql{DLL_SUFFIX}"));
    let files = fs::read_dir(source).expect("the plugin's folder").map(|entry| entry.expect("a file").path());
    for file in files.filter(|path| path.is_file()).chain([built]) {
        fs::copy(&file, folder.path().join(file.file_name().expect("a name"))).expect("a readable file");
    }
    folder
}
