//! A grammar prepared for a vocabulary.

use std::ptr;

use aufbau_engine::Constraint;

use crate::grammar::AufbauGrammar;
use crate::pointer::{self, create};
use crate::status::{AufbauError, AufbauStatus, guard};
use crate::vocab::AufbauVocab;

/// A grammar prepared for a vocabulary: shared by any number of matchers and threads. It holds the caches that make
/// masks fast, so keep one for each grammar, not one for each request.
pub struct AufbauConstraint(pub(crate) Constraint);

/// Prepares a grammar for a vocabulary, which must have an end token.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_constraint_new(
    grammar: *const AufbauGrammar,
    vocab: *const AufbauVocab,
    out: *mut *mut AufbauConstraint,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || {
            let (grammar, vocab) = (pointer::handle(grammar, "grammar")?, pointer::handle(vocab, "vocab")?);
            Ok(AufbauConstraint(Constraint::new(&grammar.grammar, &vocab.vocabulary)?))
        })
    })
}

/// Gives a handle of its grammar, without what a manifest says of that.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_constraint_grammar(
    constraint: *const AufbauConstraint,
    out: *mut *mut AufbauGrammar,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || Ok(AufbauGrammar::bare(pointer::handle(constraint, "constraint")?.0.grammar().clone())))
    })
}

/// About how many bytes its caches hold at present. The limit "cache_bytes" bounds them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_constraint_cache_bytes(constraint: *const AufbauConstraint) -> usize {
    let mut bytes = 0;
    guard(ptr::null_mut(), || pointer::handle(constraint, "constraint").map(|own| bytes = own.0.cache_bytes()));
    bytes
}

/// Frees a constraint.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_constraint_free(constraint: *mut AufbauConstraint) {
    pointer::free(constraint);
}
