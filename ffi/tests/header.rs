//! The committed header is what cbindgen makes of this crate.

use std::path::Path;
use std::{env, fs};

/// The order of the header's parts, which is the order to read them in.
const MODULES: &[&str] = &[
    "version",
    "status",
    "text",
    "setting",
    "grammar",
    "vocab",
    "constraint",
    "request",
    "matcher",
    "batch",
    "synthesizer",
    "watcher",
];

#[test]
fn the_header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    config.after_includes = Some(format!("\n#define AUFBAU_VERSION \"{}\"", env!("CARGO_PKG_VERSION")));
    let mut builder = cbindgen::Builder::new().with_config(config);
    for module in MODULES {
        builder = builder.with_src(root.join(format!("src/{module}.rs")));
    }
    let mut made = Vec::new();
    builder.generate().unwrap().write(&mut made);

    let path = root.join("../include/aufbau.h");
    if env::var_os("UPDATE_HEADER").is_some() {
        fs::write(&path, &made).unwrap();
    }
    assert!(fs::read(path).unwrap() == made, "include/aufbau.h is stale; run this test with UPDATE_HEADER=1");
}
