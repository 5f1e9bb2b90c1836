//! Loads the format of a structural tag, and compares its masks with `check` along the text after a line of `====`.

#![no_main]

use aufbau_engine::ErrorKind::{Argument, Grammar, Limit, Refused};
use aufbau_engine::{Constraint, Matcher, MatcherOptions, Setting, Status, Synthesizer, Vocabulary};
use aufbau_fuzz::{allowing, exercise, small_limits};
use aufbau_host::{LoadOptions, load_request};

/// The most bytes of the text that get a mask.
const MASKED: usize = 12;

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (format, text) = input.split_once("\n====\n").unwrap_or((input, ""));
    let mut options = LoadOptions::default();
    (options.limits, options.ignore_environment) = (small_limits(), true);
    options.limits.schema_work = 50_000;
    let request = format!(r#"{{"structural_tag": {{"format": {format}}}}}"#);
    if let Some(plugin) = allowing(&[Argument, Grammar, Limit], load_request(&request, &options)) {
        exercise(plugin.grammar(), text);
        compare_masks(plugin.grammar(), &text.as_bytes()[..text.len().min(MASKED)]);
    }
});

/// The tokens are the end, and every stretch of the text of up to four bytes.
fn compare_masks(grammar: &aufbau_engine::Grammar, text: &[u8]) -> Option<()> {
    let tokens: Vec<&[u8]> = [&[][..]].into_iter().chain((1..=4).flat_map(|length| text.windows(length))).collect();
    let constraint = Constraint::new(grammar, &Vocabulary::new(&tokens, &[0]).ok()?).expect("there is an end token");
    let mut matcher = allowing(&[Limit, Refused], Matcher::new(&constraint, &MatcherOptions::default()))?;
    let mut synthesizer = allowing(&[Limit], Synthesizer::new(grammar, &Setting::default()))?;
    for read in 0..text.len() {
        let allowed = allowing(&[Limit], matcher.allowed_tokens())?;
        for (token, bytes) in (0..).zip(&tokens) {
            allowing(&[Limit], synthesizer.set_text([&text[..read], bytes].concat()))?;
            let status = allowing(&[Limit], synthesizer.status())?;
            let expected = if token == 0 { status == Status::Valid } else { status != Status::Invalid };
            assert_eq!(allowed.contains(&token), expected, "{bytes:?} after {read} bytes");
        }
        allowing(&[Limit, Refused], matcher.accept_token(read as u32 + 1))?;
    }
    Some(())
}
