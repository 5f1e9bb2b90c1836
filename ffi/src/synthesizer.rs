//! Checking, extending and completing one text, with no vocabulary.

#![allow(non_camel_case_types, reason = "these are the C names")]

use std::ffi::c_char;
use std::sync::{Mutex, MutexGuard};

use aufbau_engine::{Outcome, Pattern, SearchOptions, Setting, Status, Synthesizer};

use crate::grammar::AufbauGrammar;
use crate::options::{self, Options};
use crate::pointer::{self, Out, answer, create};
use crate::setting::{AufbauBinding, read_context, read_setting};
use crate::status::{AufbauError, AufbauStatus, Result, guard, turn};
use crate::text::AufbauText;

/// A text under a grammar, with the operations that check it, extend it and finish it. It keeps what it works out,
/// so one synthesizer is quicker for many texts than one for each.
pub struct AufbauSynthesizer {
    synthesizer: Mutex<Synthesizer>,
    search: SearchOptions,
}

/// What a text is under a grammar.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AufbauVerdict {
    /// A complete, well-typed program.
    AUFBAU_VERDICT_VALID = 1,
    /// Not valid, but some continuation is, or might be.
    AUFBAU_VERDICT_PARTIAL = 2,
    /// No continuation is valid.
    AUFBAU_VERDICT_INVALID = 3,
}

/// The result of trying to finish a text.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AufbauOutcome {
    /// A valid program was found.
    AUFBAU_OUTCOME_SUCCESS = 1,
    /// None was found within the bounds, though one may exist.
    AUFBAU_OUTCOME_EXHAUSTED = 2,
    /// The text is invalid.
    AUFBAU_OUTCOME_INVALID = 3,
}

/// What a text is judged against, besides its grammar.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct AufbauSynthesizerOptions {
    /// sizeof(AufbauSynthesizerOptions)
    pub size: usize,
    /// AUFBAU_STRICT, or 0.
    pub flags: usize,
    /// Names in scope, on top of the grammar's own.
    pub context: *const AufbauBinding,
    /// The length of `context`.
    pub context_count: usize,
    /// The type that the program must have, or be a subtype of.
    pub goal: *const c_char,
}

// SAFETY: it is `repr(C)`, and has only sizes and pointers.
unsafe impl Options for AufbauSynthesizerOptions {}

/// The bounds of aufbau_synthesizer_search. A grammar's manifest can give other defaults.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct AufbauSearchOptions {
    /// sizeof(AufbauSearchOptions)
    pub size: usize,
    /// The most terminals added. The default is 10.
    pub depth: usize,
    /// The most texts tried for one pattern. The default is 1.
    pub examples: usize,
    /// The most states that the best-first phase expands. The default is 96.
    pub states: usize,
    /// The most children kept of one state. The default is 12.
    pub beam: usize,
}

// SAFETY: it is `repr(C)`, and has only sizes.
unsafe impl Options for AufbauSearchOptions {}

unsafe fn read_synthesizer_options(options: *const AufbauSynthesizerOptions) -> Result<Setting> {
    let options = options::read(options)?;
    read_setting(read_context(options.context, options.context_count)?, options.goal, options.flags)
}

unsafe fn read_search_options(options: *const AufbauSearchOptions, mut own: SearchOptions) -> Result<SearchOptions> {
    let options = options::read(options)?;
    own.depth = options::given(options.depth).unwrap_or(own.depth);
    own.examples = options::given(options.examples).unwrap_or(own.examples);
    own.states = options::given(options.states).unwrap_or(own.states);
    own.beam = options::given(options.beam).unwrap_or(own.beam);
    Ok(own)
}

unsafe fn held<'a>(synthesizer: *const AufbauSynthesizer) -> Result<MutexGuard<'a, Synthesizer>> {
    turn(&pointer::handle(synthesizer, "synthesizer")?.synthesizer)
}

unsafe fn report_outcome(
    out: *mut AufbauOutcome,
    program: *mut *mut AufbauText,
    json: *mut *mut AufbauText,
    find: impl FnOnce() -> Result<Outcome>,
) -> Result<()> {
    let (program_out, json_out) = (Out::optional_handle(program, "program"), Out::optional_handle(json, "json"));
    let (program_out, json_out) = (program_out?, json_out?);
    pointer::apart((program.cast_const(), 1, "program"), (json.cast_const(), 1, "json"))?;
    answer(out, || {
        let outcome = find()?;
        if let Some(json_out) = json_out {
            json_out.give(AufbauText::json(&outcome)?);
        }
        Ok(match outcome {
            Outcome::Success { text, .. } => {
                program_out.inspect(|out| out.give(AufbauText::new(text)));
                AufbauOutcome::AUFBAU_OUTCOME_SUCCESS
            }
            Outcome::Exhausted { .. } => AufbauOutcome::AUFBAU_OUTCOME_EXHAUSTED,
            Outcome::Invalid { .. } => AufbauOutcome::AUFBAU_OUTCOME_INVALID,
        })
    })
}

/// Starts with the empty text.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_synthesizer_new(
    grammar: *const AufbauGrammar,
    options: *const AufbauSynthesizerOptions,
    out: *mut *mut AufbauSynthesizer,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || {
            let grammar = pointer::handle(grammar, "grammar")?;
            let synthesizer = Synthesizer::new(&grammar.grammar, &read_synthesizer_options(options)?)?;
            Ok(AufbauSynthesizer { synthesizer: Mutex::new(synthesizer), search: grammar.search() })
        })
    })
}

/// Replaces the context, the goal and the flags, and keeps the text.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_synthesizer_set_options(
    synthesizer: *mut AufbauSynthesizer,
    options: *const AufbauSynthesizerOptions,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || Ok(held(synthesizer)?.set_setting(&read_synthesizer_options(options)?)?))
}

/// Replaces the text, with one that need not be valid. If it extends the old one, only the new part is read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_synthesizer_set_text(
    synthesizer: *mut AufbauSynthesizer,
    text: *const c_char,
    length: usize,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || Ok(held(synthesizer)?.set_text(pointer::bytes(text, length, "text")?)?))
}

/// Gives the text.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_synthesizer_text(
    synthesizer: *const AufbauSynthesizer,
    out: *mut *mut AufbauText,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || create(out, || Ok(AufbauText::new(held(synthesizer)?.text()))))
}

/// Judges the text; an invalid one is no failure. Unless `json` is NULL, it gets {"status"} with "type" for a valid
/// text, and with "offset" and "message" for an invalid one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_synthesizer_check(
    synthesizer: *mut AufbauSynthesizer,
    out: *mut AufbauVerdict,
    json: *mut *mut AufbauText,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        let json = Out::optional_handle(json, "json")?;
        answer(out, || {
            let status = match json {
                None => held(synthesizer)?.status()?,
                Some(json) => {
                    let check = held(synthesizer)?.check()?;
                    json.give(AufbauText::json(&check)?);
                    check.status
                }
            };
            Ok(match status {
                Status::Valid => AufbauVerdict::AUFBAU_VERDICT_VALID,
                Status::Partial => AufbauVerdict::AUFBAU_VERDICT_PARTIAL,
                Status::Invalid => AufbauVerdict::AUFBAU_VERDICT_INVALID,
            })
        })
    })
}

/// Gives the parse forest of the text as JSON, with types, status, segments and frontier.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_synthesizer_tree(
    synthesizer: *mut AufbauSynthesizer,
    out: *mut *mut AufbauText,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || create(out, || AufbauText::json(&held(synthesizer)?.partial()?)))
}

/// Gives the terminals that can come next, as JSON: [{"kind": "literal" | "name" | "pattern", "text", "insert",
/// "continues"}], with "type" for a name and "pattern" for a pattern. Append "insert" to the text to take one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_synthesizer_completions(
    synthesizer: *mut AufbauSynthesizer,
    out: *mut *mut AufbauText,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || create(out, || AufbauText::json(&held(synthesizer)?.completions()?)))
}

/// The same with `context` in place of the synthesizer's own, which stays as it is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_synthesizer_completions_in(
    synthesizer: *mut AufbauSynthesizer,
    context: *const AufbauBinding,
    context_count: usize,
    out: *mut *mut AufbauText,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || AufbauText::json(&held(synthesizer)?.completions_in(&read_context(context, context_count)?)?))
    })
}

/// Gives the text with `terminal` added, after a space if one is needed, as JSON: {"text", "status"} with "type" if it
/// is valid. Changes nothing. Fails with AUFBAU_ERROR_REFUSED if the terminal cannot come next.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_synthesizer_try_extend(
    synthesizer: *mut AufbauSynthesizer,
    terminal: *const c_char,
    out: *mut *mut AufbauText,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || AufbauText::json(&held(synthesizer)?.try_extend(pointer::string(terminal, "terminal")?)?))
    })
}

/// The same, and the result becomes the text. `json` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_synthesizer_extend(
    synthesizer: *mut AufbauSynthesizer,
    terminal: *const c_char,
    json: *mut *mut AufbauText,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        let json = Out::optional_handle(json, "json")?;
        let extension = held(synthesizer)?.extend(pointer::string(terminal, "terminal")?)?;
        json.map_or(Ok(()), |json| AufbauText::json(&extension).map(|text| json.give(text)))
    })
}

/// Gives a JSON array of up to `most` such extensions, each by a match of the regular expression `pattern`: keywords
/// and types first, then its shortest example, terminals of the text, and names in scope. Changes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_synthesizer_try_pattern(
    synthesizer: *mut AufbauSynthesizer,
    pattern: *const c_char,
    most: usize,
    out: *mut *mut AufbauText,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || {
            let pattern = Pattern::new(pointer::string(pattern, "pattern")?)?;
            AufbauText::json(&held(synthesizer)?.extend_all_with_pattern(&pattern, most)?)
        })
    })
}

/// Looks for the shortest valid program that starts with the text, which stays as it is. On success `program` gets
/// the whole of it, and otherwise NULL. `json` gets {"status"} with "text" and "type", or "offset" and "message".
/// Each of the two may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_synthesizer_complete(
    synthesizer: *mut AufbauSynthesizer,
    out: *mut AufbauOutcome,
    program: *mut *mut AufbauText,
    json: *mut *mut AufbauText,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || report_outcome(out, program, json, || Ok(held(synthesizer)?.shortest()?)))
}

/// The same by a scored search, which adds one terminal at a time: greedily at first, and then best first. `json` also
/// gets "path" on success, and "visited" when the search is exhausted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_synthesizer_search(
    synthesizer: *mut AufbauSynthesizer,
    options: *const AufbauSearchOptions,
    out: *mut AufbauOutcome,
    program: *mut *mut AufbauText,
    json: *mut *mut AufbauText,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        report_outcome(out, program, json, || {
            let budgets = read_search_options(options, pointer::handle(synthesizer, "synthesizer")?.search)?;
            Ok(held(synthesizer)?.search(&budgets)?)
        })
    })
}

/// Gives a random valid program that starts with the text and has about `size` terminals more. The same seed and size
/// give the same program in one release of the library.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_synthesizer_sample(
    synthesizer: *mut AufbauSynthesizer,
    seed: u64,
    size: usize,
    out: *mut *mut AufbauText,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || create(out, || Ok(AufbauText::new(held(synthesizer)?.sample(seed, size)?))))
}

/// Checks prefix soundness: gives the length of the first prefix of the text that would be refused, or SIZE_MAX if
/// there is none, as should be so for a valid text.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_synthesizer_first_unsound_prefix(
    synthesizer: *mut AufbauSynthesizer,
    out: *mut usize,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || answer(out, || Ok(held(synthesizer)?.first_unsound_prefix(false)?.unwrap_or(usize::MAX))))
}

/// Tells how often the search for a completion could not decide. Those texts counted as partial, except in strict mode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_synthesizer_undecided_count(
    synthesizer: *const AufbauSynthesizer,
    out: *mut u64,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || answer(out, || Ok(held(synthesizer)?.undecided_count())))
}

/// Frees a synthesizer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_synthesizer_free(synthesizer: *mut AufbauSynthesizer) {
    pointer::free(synthesizer);
}
