//! One sequence being generated.

use std::ffi::c_char;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use aufbau_engine::{Matcher, MatcherOptions, Trigger};

use crate::constraint::AufbauConstraint;
use crate::options::{self, Options};
use crate::pointer::{self, answer, create};
use crate::setting::{AufbauBinding, read_context, read_setting};
use crate::status::{AufbauError, AufbauStatus, Result, guard, turn};
use crate::text::AufbauText;

/// One sequence being generated.
pub struct AufbauMatcher(pub(crate) Mutex<Matcher>);

/// How to start a matcher.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct AufbauMatcherOptions {
    /// sizeof(AufbauMatcherOptions)
    pub size: usize,
    /// AUFBAU_STRICT, or 0.
    pub flags: usize,
    /// Names in scope, on top of the grammar's own.
    pub context: *const AufbauBinding,
    /// The length of `context`.
    pub context_count: usize,
    /// The type that the program must have, or be a subtype of.
    pub goal: *const c_char,
    /// The start of the program, such as a part that is already in the prompt.
    pub prefix: *const c_char,
    /// The length of `prefix`.
    pub prefix_length: usize,
    /// Any token but an end token is allowed until this text has come. The grammar applies straight after it.
    pub trigger_text: *const c_char,
    /// The same with the id of one token, which may be a control token. Give at most one of the two triggers.
    pub trigger_token: *const u32,
    /// Text that must follow the program before an end token, such as a code fence.
    pub closing: *const c_char,
    /// The most delimiters in a row, so that a model cannot print blanks for ever. The default is 80.
    pub blank_limit: usize,
}

// SAFETY: it is `repr(C)`, and has only sizes and pointers.
unsafe impl Options for AufbauMatcherOptions {}

unsafe fn read_matcher_options(options: *const AufbauMatcherOptions) -> Result<MatcherOptions> {
    let (options, mut own) = (options::read(options)?, MatcherOptions::default());
    own.setting = read_setting(read_context(options.context, options.context_count)?, options.goal, options.flags)?;
    own.prefix = pointer::bytes(options.prefix, options.prefix_length, "prefix")?.to_vec();
    own.closing = pointer::optional_string(options.closing, "closing")?;
    own.blank_limit = options::given(options.blank_limit).unwrap_or(own.blank_limit);
    let trigger_text = pointer::optional_string(options.trigger_text, "trigger_text")?;
    own.trigger = match (trigger_text, options.trigger_token.is_null()) {
        (text, true) => text.map(|text| Trigger::Text(text.into())),
        (None, false) => Some(Trigger::Token(*pointer::handle(options.trigger_token, "trigger_token")?)),
        (Some(_), false) => return Err(AufbauError::argument("give `trigger_text` or `trigger_token`, not both")),
    };
    Ok(own)
}

#[inline]
unsafe fn held<'a>(matcher: *const AufbauMatcher) -> Result<MutexGuard<'a, Matcher>> {
    turn(&pointer::handle(matcher, "matcher")?.0)
}

/// Runs `fill` on `mask`, and leaves that clear after a failure or a panic.
#[inline]
pub(crate) fn clearing_on_failure(mask: &mut [u32], fill: impl FnOnce(&mut [u32]) -> Result<()>) -> Result<()> {
    struct Unfinished<'a>(&'a mut [u32]);
    impl Drop for Unfinished<'_> {
        fn drop(&mut self) {
            self.0.fill(0);
        }
    }
    let unfinished = Unfinished(mask);
    fill(unfinished.0).map(|()| std::mem::forget(unfinished))
}

/// Starts a sequence. Fails with AUFBAU_ERROR_REFUSED if no valid program starts with the prefix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_new(
    constraint: *const AufbauConstraint,
    options: *const AufbauMatcherOptions,
    out: *mut *mut AufbauMatcher,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || {
            let constraint = &pointer::handle(constraint, "constraint")?.0;
            Ok(AufbauMatcher(Mutex::new(Matcher::new(constraint, &read_matcher_options(options)?)?)))
        })
    })
}

/// Makes an independent copy, with the same tokens and the same budget.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_clone(
    matcher: *const AufbauMatcher,
    out: *mut *mut AufbauMatcher,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || create(out, || Ok(AufbauMatcher(Mutex::new(held(matcher)?.clone())))))
}

/// Token t is allowed next when bit t % 32 of mask[t / 32] is set. `words` is at least aufbau_vocab_mask_words, and
/// bits past the vocabulary are cleared. End tokens are allowed exactly when the text is valid, and nothing else is
/// allowed after one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_fill_mask(
    matcher: *mut AufbauMatcher,
    mask: *mut u32,
    words: usize,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        clearing_on_failure(pointer::array_mut(mask, words, "mask")?, |mask| Ok(held(matcher)?.fill_mask(mask)?))
    })
}

/// Advances by one token. Succeeds exactly for the tokens in the mask. A refusal, AUFBAU_ERROR_REFUSED, leaves the
/// matcher as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_accept_token(
    matcher: *mut AufbauMatcher,
    token: u32,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || Ok(held(matcher)?.accept_token(token)?))
}

/// Tells whether one token is in the mask, without advancing. Sample first and fill the mask only on a refusal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_allows_token(
    matcher: *mut AufbauMatcher,
    token: u32,
    out: *mut bool,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || answer(out, || Ok(held(matcher)?.allows_token(token)?)))
}

/// Tells how many of the draft `tokens`, from the first on, could be accepted in turn. Does not advance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_count_allowed(
    matcher: *mut AufbauMatcher,
    tokens: *const u32,
    count: usize,
    out: *mut usize,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || answer(out, || Ok(held(matcher)?.count_allowed(pointer::array(tokens, count, "tokens")?)?)))
}

/// Takes back the latest `tokens` tokens, even across an end token or the trigger. A token budget gets them back.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_rollback(
    matcher: *mut AufbauMatcher,
    tokens: usize,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || Ok(held(matcher)?.rollback(tokens)?))
}

/// Takes back every token. The options stay, and so does a token budget that was set before the first token.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_reset(
    matcher: *mut AufbauMatcher,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || held(matcher).map(|mut matcher| matcher.reset()))
}

/// From here on, masks lead to an end token within `tokens` tokens, the end token included. Fails with
/// AUFBAU_ERROR_BUDGET, changing nothing, when no completion is known to fit. A rollback to before this point brings
/// back the budget that held there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_set_token_budget(
    matcher: *mut AufbauMatcher,
    tokens: usize,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || Ok(held(matcher)?.set_token_budget(tokens)?))
}

/// Sets a deadline, this many microseconds from now; UINT64_MAX lifts it. Past it, a call that has to work something
/// out fails with AUFBAU_ERROR_DEADLINE and changes nothing, so it can be made again under a later deadline.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_set_deadline(
    matcher: *mut AufbauMatcher,
    microseconds: u64,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    let deadline = Instant::now().checked_add(Duration::from_micros(microseconds)).filter(|_| microseconds != u64::MAX);
    guard(error, || held(matcher).map(|mut matcher| matcher.set_deadline(deadline)))
}

/// Tells whether the text is valid, so that an end token is allowed or has come.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_is_complete(
    matcher: *mut AufbauMatcher,
    out: *mut bool,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || answer(out, || Ok(held(matcher)?.is_complete()?)))
}

/// Tells whether an end token has been accepted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_is_finished(
    matcher: *const AufbauMatcher,
    out: *mut bool,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || answer(out, || Ok(held(matcher)?.is_finished())))
}

/// Gives the number of tokens accepted, which is how far a rollback can go.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_token_count(
    matcher: *const AufbauMatcher,
    out: *mut usize,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || answer(out, || Ok(held(matcher)?.token_count())))
}

/// Tells how often the search for a completion could not decide. Those tokens were allowed, and may be dead ends,
/// except in strict mode or under a token budget.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_undecided_count(
    matcher: *const AufbauMatcher,
    out: *mut u64,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || answer(out, || Ok(held(matcher)?.undecided_count())))
}

/// Gives the text since the trigger, or all of it if there is none: the prefix, the program and any closing text.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_text(
    matcher: *const AufbauMatcher,
    out: *mut *mut AufbauText,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || create(out, || Ok(AufbauText::new(held(matcher)?.text()))))
}

/// Gives the shortest continuation found that makes the text valid: empty if it is valid now, and NULL if none was
/// found within the limits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_shortest_completion(
    matcher: *mut AufbauMatcher,
    out: *mut *mut AufbauText,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        let out = pointer::Out::handle(out, "out")?;
        if let Some(completion) = held(matcher)?.shortest_completion()? {
            out.give(AufbauText::new(completion));
        }
        Ok(())
    })
}

/// Gives the bytes that every valid continuation starts with, up to `most`, for jump-forward decoding. They may stop
/// inside a character. Does not advance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_forced_bytes(
    matcher: *mut AufbauMatcher,
    most: usize,
    out: *mut *mut AufbauText,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || create(out, || Ok(AufbauText::new(held(matcher)?.forced_bytes(most)?))))
}

/// Writes up to `capacity` tokens that are safe to skip, and gives their number. They spell forced bytes, and stop before
/// any place where a longer token could start. They can be accepted in turn. Does not advance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_forced_tokens(
    matcher: *mut AufbauMatcher,
    tokens: *mut u32,
    capacity: usize,
    out: *mut usize,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        answer(out, || {
            let room = pointer::array_mut(tokens, capacity, "tokens")?;
            // Hardly any text takes this many bytes a token.
            let found = held(matcher)?.forced_tokens(capacity.saturating_mul(32))?;
            let count = found.len().min(capacity);
            room[..count].copy_from_slice(&found[..count]);
            Ok(count)
        })
    })
}

/// Frees a matcher.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_matcher_free(matcher: *mut AufbauMatcher) {
    pointer::free(matcher);
}
