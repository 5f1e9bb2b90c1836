//! Loads a request, and uses its grammar on the text that follows a line of `====`.

#![no_main]

use aufbau_fuzz::{exercise, load, split};

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (request, text) = split(input);
    if let Some(grammar) = load(request) {
        exercise(&grammar, text);
    }
});
