//! Loads a regular expression, and compares its verdict on the text after a line of `====` with the `regex` crate's.

#![no_main]

use aufbau_fuzz::{accepts, exercise_field, split};
use regex::RegexBuilder;

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (pattern, text) = split(input);
    if let Some(verdict) = exercise_field("regex", pattern, text).and_then(|grammar| accepts(&grammar, text))
        && let Ok(whole) = RegexBuilder::new(&format!("^(?:{pattern})$")).size_limit(1 << 20).build()
    {
        assert_eq!(verdict, whole.is_match(text));
    }
});
