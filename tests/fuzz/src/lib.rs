//! What the fuzz targets share.

use aufbau_engine::ErrorKind::{self, Limit, Refused};
use aufbau_engine::{
    Constraint, Error, Grammar, Limits, Matcher, MatcherOptions, Outcome, Setting, Status, Synthesizer, Vocabulary,
};
use aufbau_host::{LoadOptions, load_request};

/// The most bytes of a text that get a mask.
const MASKED: usize = 12;

/// What stands before a line of `====`, and the text after it.
pub fn split(input: &str) -> (&str, &str) {
    input.split_once("\n====\n").unwrap_or((input, ""))
}

/// Limits that keep each input quick, so that a slow one shows work that no limit bounds.
pub fn small_limits() -> Limits {
    let mut limits = Limits::default();
    (limits.automaton_states, limits.parser_work, limits.witness_work) = (5_000, 1_000, 60);
    (limits.type_size, limits.rewrite_steps, limits.input_nesting) = (100, 100, 200);
    limits
}

/// The value, or nothing for an error, which must be of one of `kinds` and safe to print.
pub fn allowing<T>(kinds: &[ErrorKind], result: Result<T, Error>) -> Option<T> {
    let check = |error: &Error| {
        assert!(kinds.contains(&error.kind()), "{error:?}");
        assert!(!error.report(false).contains('\u{1B}'), "{error:?}");
    };
    result.inspect_err(check).ok()
}

/// Uses a grammar on a text. What it completes or samples must be valid.
pub fn exercise(grammar: &Grammar, text: &str) -> Option<()> {
    let mut synthesizer = allowing(&[Limit], Synthesizer::new(grammar, &Setting::default()))?;
    allowing(&[Limit], synthesizer.set_text(text))?;
    let check = allowing(&[Limit], synthesizer.check())?;
    assert_eq!(check.status == Status::Invalid, check.offset.is_some_and(|offset| offset <= text.len()));
    allowing(&[Limit], synthesizer.completions())?;
    let forest = allowing(&[Limit], synthesizer.partial())?;
    assert!(check.status != Status::Valid || !forest.to_string().is_empty());

    let mut programs = Vec::from_iter(allowing(&[Limit, Refused], synthesizer.sample(0, 6)));
    if let Some(Outcome::Success { text, .. }) = allowing(&[Limit], synthesizer.shortest()) {
        programs.push(text);
    }
    for program in programs {
        assert!(program.starts_with(text) && check.status != Status::Invalid, "{program:?}");
        allowing(&[Limit], synthesizer.set_text(&program))?;
        assert_eq!(allowing(&[Limit], synthesizer.status())?, Status::Valid, "{program:?}");
    }
    Some(())
}

/// The grammar of a request, unless it is refused.
pub fn load(request: &str) -> Option<Grammar> {
    let mut options = LoadOptions::default();
    (options.limits, options.ignore_environment) = (small_limits(), true);
    options.limits.schema_work = 50_000;
    // An error of the kind `File` or `Plugin` would show that the request had reached for one.
    let plugin = allowing(&[ErrorKind::Argument, ErrorKind::Grammar, Limit], load_request(request, &options))?;
    Some(plugin.grammar().clone())
}

/// Uses a request that has no types on a text, and compares its masks with `check` along the start of that.
pub fn exercise_request(request: &str, text: &str) -> Option<Grammar> {
    let grammar = load(request)?;
    exercise(&grammar, text);
    compare_masks(&grammar, &text.as_bytes()[..text.len().min(MASKED)]);
    Some(grammar)
}

/// The same for the request whose only field holds `source`.
pub fn exercise_field(field: &str, source: &str, text: &str) -> Option<Grammar> {
    exercise_request(&serde_json::json!({ field: source }).to_string(), text)
}

/// Whether the grammar accepts the text, unless that takes too much work to tell.
pub fn accepts(grammar: &Grammar, text: &str) -> Option<bool> {
    let mut synthesizer = allowing(&[Limit], Synthesizer::new(grammar, &Setting::default()))?;
    allowing(&[Limit], synthesizer.set_text(text))?;
    Some(allowing(&[Limit], synthesizer.status())? == Status::Valid)
}

/// The tokens are the end, and every stretch of the text of up to four bytes.
fn compare_masks(grammar: &Grammar, text: &[u8]) -> Option<()> {
    let tokens: Vec<&[u8]> = [&[][..]].into_iter().chain((1..=4).flat_map(|length| text.windows(length))).collect();
    let vocabulary = Vocabulary::new(&tokens, &[0]).ok()?;
    // The vocabulary has none of the control tokens that a grammar may name.
    let constraint = allowing(&[ErrorKind::Vocabulary], Constraint::new(grammar, &vocabulary))?;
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
