//! Requests, and the cache of their constraints.

use std::ffi::c_char;
use std::ptr;

use aufbau_host::RequestCache;

use crate::constraint::AufbauConstraint;
use crate::grammar::{AufbauGrammar, AufbauGrammarOptions, read_load_options};
use crate::pointer::{self, create};
use crate::status::{AufbauError, AufbauStatus, Result, guard};
use crate::vocab::AufbauVocab;

/// Constraints for one vocabulary, kept by the text of their requests.
pub struct AufbauRequestCache(RequestCache);

unsafe fn read_request<'a>(request: *const c_char, length: usize) -> Result<&'a str> {
    pointer::utf8(pointer::bytes(request, length, "request")?, "request")
}

/// Loads the grammar that a request describes: a JSON object in UTF-8, with or without `%aufbau` before it. It has
/// exactly one of "grammar" (a name), "auf", "json_schema", "regex", "choice", "gbnf", "lark" and "structural_tag", and
/// may have "settings", "context" and "goal". Whatever it says, no file is read and no native code runs, beyond the
/// plugins of the registry.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_grammar_request(
    request: *const c_char,
    length: usize,
    options: *const AufbauGrammarOptions,
    out: *mut *mut AufbauGrammar,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || {
            let plugin = aufbau_host::load_request(read_request(request, length)?, &read_load_options(options)?)?;
            Ok(AufbauGrammar::from_plugin(plugin))
        })
    })
}

/// Makes an empty cache that loads each request with `options`. When its constraints hold more than about
/// `most_bytes`, it drops those that were asked for longest ago.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_request_cache_new(
    vocab: *const AufbauVocab,
    options: *const AufbauGrammarOptions,
    most_bytes: usize,
    out: *mut *mut AufbauRequestCache,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || {
            let (vocab, options) = (pointer::handle(vocab, "vocab")?, read_load_options(options)?);
            Ok(AufbauRequestCache(RequestCache::new(&vocab.vocabulary, &options, most_bytes)))
        })
    })
}

/// Gives the constraint for a request, which is compiled if the cache lacks it. The handle is yours to free, and goes on
/// working after the cache has dropped the request.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_request_cache_get(
    cache: *const AufbauRequestCache,
    request: *const c_char,
    length: usize,
    out: *mut *mut AufbauConstraint,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || Ok(AufbauConstraint(pointer::handle(cache, "cache")?.0.get(read_request(request, length)?)?)))
    })
}

/// About how many bytes it holds, once it has dropped what is past its bound.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_request_cache_bytes(cache: *const AufbauRequestCache) -> usize {
    let mut bytes = 0;
    guard(ptr::null_mut(), || pointer::handle(cache, "cache").map(|own| bytes = own.0.bytes()));
    bytes
}

/// Frees a cache.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_request_cache_free(cache: *mut AufbauRequestCache) {
    pointer::free(cache);
}
