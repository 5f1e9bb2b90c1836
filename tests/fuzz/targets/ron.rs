//! Reads the same bytes as a case file and as a manifest, and converts a manifest that loads.

#![no_main]

use std::path::PathBuf;
use std::sync::LazyLock;

use aufbau_engine::ErrorKind::{Argument, File, Grammar, Limit, Plugin};
use aufbau_fuzz::{allowing, small_limits};
use aufbau_host::{CaseFile, ConvertOptions, LoadOptions, Notation, convert, decode_text, load_plugin};
use libfuzzer_sys::Corpus;

static MANIFEST: LazyLock<PathBuf> = LazyLock::new(|| tempfile::tempdir().unwrap().keep().join("plugin.ron"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> Corpus {
    let Some(text) = allowing(&[File], decode_text("input", bytes)) else { return Corpus::Keep };
    allowing(&[Grammar], CaseFile::parse("input", &text));

    // A manifest names files, which must stay within its folder here.
    if ["\"/", "'/", "..", "\\x2", "\\u"].iter().any(|way_out| text.contains(way_out)) {
        return Corpus::Keep;
    }
    std::fs::write(&*MANIFEST, bytes).unwrap();
    let mut options = LoadOptions::default();
    (options.limits, options.ignore_environment) = (small_limits(), true);
    if let Some(plugin) = allowing(&[Argument, File, Grammar, Limit, Plugin], load_plugin(&*MANIFEST, &options)) {
        let mut conversion = ConvertOptions::default();
        conversion.notation = Some(Notation::Ron);
        if let Some(written) = allowing(&[Grammar], convert(&*MANIFEST, &options, &conversion)) {
            std::fs::write(&*MANIFEST, written).unwrap();
            let again = allowing(&[Limit], load_plugin(&*MANIFEST, &options));
            assert!(again.is_none_or(|again| again.name() == plugin.name() && again.search() == plugin.search()));
        }
    }
    Corpus::Keep
});
