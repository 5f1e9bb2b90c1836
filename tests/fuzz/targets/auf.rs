//! Loads `.auf` text, and uses the grammar on the text that follows a line of `====`.

#![no_main]

use aufbau_engine::ErrorKind::{self, Limit};
use aufbau_engine::{Definition, Grammar, GrammarOptions};
use aufbau_fuzz::{allowing, exercise, small_limits};

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (source, text) = input.split_once("\n====\n").unwrap_or((input, ""));
    let mut options = GrammarOptions::default();
    options.limits = small_limits();
    if let Some(grammar) = allowing(&[ErrorKind::Grammar, Limit], Grammar::parse_with(source, &options)) {
        let definition = Definition::parse("grammar", source, &options.limits).expect("it has just loaded");
        if let Some(written) = allowing(&[ErrorKind::Grammar], definition.to_auf()) {
            allowing(&[Limit], Grammar::parse_with(&written, &options));
        }
        allowing(&[Limit], grammar.lint());
        exercise(&grammar, text);
    }
});
