//! Loads a request, and uses its grammar on the text that follows a line of `====`.

#![no_main]

use aufbau_engine::ErrorKind::{Argument, Grammar, Limit};
use aufbau_fuzz::{allowing, exercise, small_limits};
use aufbau_host::{LoadOptions, load_request};

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (request, text) = input.split_once("\n====\n").unwrap_or((input, ""));
    let mut options = LoadOptions::default();
    (options.limits, options.ignore_environment) = (small_limits(), true);
    options.limits.schema_work = 50_000;
    // An error of the kind `File` or `Plugin` would show that the request had reached for one.
    if let Some(plugin) = allowing(&[Argument, Grammar, Limit], load_request(request, &options)) {
        exercise(plugin.grammar(), text);
    }
});
