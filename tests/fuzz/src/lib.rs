//! What the fuzz targets share.

use aufbau_engine::{Error, ErrorKind, Limits};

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
