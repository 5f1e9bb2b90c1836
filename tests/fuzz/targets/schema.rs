//! Loads a JSON Schema, and uses it on the text that follows a line of `====`. What it accepts must be JSON.

#![no_main]

use aufbau_fuzz::{accepts, exercise_field, split};
use serde_json::value::RawValue;

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (schema, text) = split(input);
    if exercise_field("json_schema", schema, text).and_then(|grammar| accepts(&grammar, text)) == Some(true) {
        serde_json::from_str::<&RawValue>(text).expect("an instance is JSON");
    }
});
