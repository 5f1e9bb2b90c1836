//! Loads the format of a structural tag, and compares its masks with `check` along the text after a line of `====`.

#![no_main]

use aufbau_fuzz::{exercise_request, split};

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (format, text) = split(input);
    exercise_request(&format!(r#"{{"structural_tag": {{"format": {format}}}}}"#), text);
});
