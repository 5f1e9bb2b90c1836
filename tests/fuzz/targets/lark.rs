//! Loads a Lark grammar, and uses it on the text that follows a line of `====`.

#![no_main]

use aufbau_fuzz::{exercise_field, split};

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (grammar, text) = split(input);
    exercise_field("lark", grammar, text);
});
