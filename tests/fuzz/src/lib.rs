//! What the fuzz targets share.

use aufbau_engine::ErrorKind::{self, Limit, Refused};
use aufbau_engine::{Error, Grammar, Limits, Outcome, Setting, Status, Synthesizer};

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
