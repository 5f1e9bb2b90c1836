//! Loads an ECMA pattern within a JSON Schema, and uses it on a string of the text that follows a line of `====`.

#![no_main]

use aufbau_fuzz::{accepts, exercise_field, split};
use serde_json::json;

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (pattern, text) = split(input);
    let text = json!(text).to_string();
    let schemas = [json!({"pattern": pattern}), json!({"not": {"pattern": pattern}})];
    let [matches, fails] =
        schemas.map(|schema| accepts(&exercise_field("json_schema", &schema.to_string(), &text)?, &text));
    assert!(matches.is_none() || matches != fails, "a string satisfies exactly one of a schema and its `not`");
});
