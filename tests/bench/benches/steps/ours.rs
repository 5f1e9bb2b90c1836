//! Aufbau, driven through its C interface as an inference engine would.

#![allow(unsafe_code, reason = "this is a caller of the C interface")]

use std::ffi::{CStr, CString};
use std::ptr::{null, null_mut};

use anyhow::{Result, bail};
use aufbau::*;
use aufbau_engine::Vocabulary;

use crate::subject::Source;

/// Makes a call that reports through an error handle.
fn checked(call: impl FnOnce(*mut *mut AufbauError) -> AufbauStatus) -> Result<()> {
    let mut error = null_mut();
    if call(&mut error) == AufbauStatus::AUFBAU_OK {
        return Ok(());
    }
    // SAFETY: a failed call leaves an error, whose message lives until it is freed.
    let message = unsafe { CStr::from_ptr(aufbau_error_message(error)).to_string_lossy().into_owned() };
    // SAFETY: nothing else refers to the error.
    unsafe { aufbau_error_free(error) };
    bail!(message)
}

macro_rules! handles {
    ($($name:ident($target:ident) $free:ident;)*) => {$(
        pub struct $name(*mut $target);

        impl $name {
            fn make(call: impl FnOnce(*mut *mut $target, *mut *mut AufbauError) -> AufbauStatus) -> Result<Self> {
                let mut handle = null_mut();
                checked(|error| call(&mut handle, error)).map(|()| Self(handle))
            }
        }

        impl Drop for $name {
            fn drop(&mut self) {
                // SAFETY: the handle is live, and this is its only owner.
                unsafe { $free(self.0) }
            }
        }
    )*};
}

handles! {
    Vocab(AufbauVocab) aufbau_vocab_free;
    Grammar(AufbauGrammar) aufbau_grammar_free;
    Constraint(AufbauConstraint) aufbau_constraint_free;
    Matcher(AufbauMatcher) aufbau_matcher_free;
    Pool(AufbauPool) aufbau_pool_free;
    Text(AufbauText) aufbau_text_free;
}

impl Vocab {
    pub fn mask_words(&self) -> usize {
        // SAFETY: the handle is live.
        unsafe { aufbau_vocab_mask_words(self.0) }
    }

    pub fn new(vocabulary: &Vocabulary) -> Result<Self> {
        let tokens: Vec<&[u8]> = (0..vocabulary.size() as u32).map(|token| vocabulary.token(token)).collect();
        let (bytes, lengths): (_, Vec<u32>) =
            (tokens.concat(), tokens.iter().map(|token| token.len() as u32).collect());
        let ends = vocabulary.end_tokens();
        // SAFETY: each pointer comes with the length of its own slice.
        Self::make(|out, error| unsafe {
            aufbau_vocab_new(bytes.as_ptr(), lengths.as_ptr(), lengths.len(), ends.as_ptr(), ends.len(), out, error)
        })
    }
}

impl Grammar {
    pub fn new(source: &Source) -> Result<Self> {
        let name = CString::new(source.name_or_path.as_str())?;
        let size = size_of::<AufbauGrammarOptions>();
        let options = AufbauGrammarOptions { size, flags: AUFBAU_ALLOW_NATIVE, ..Default::default() };
        // SAFETY: the name is terminated, and the options have their size.
        Self::make(|out, error| unsafe { aufbau_grammar_load(name.as_ptr(), &options, out, error) })
    }

    pub fn request(request: &str) -> Result<Self> {
        // SAFETY: the text comes with its length, and the options may be null.
        Self::make(|out, error| unsafe {
            aufbau_grammar_request(request.as_ptr().cast(), request.len(), null(), out, error)
        })
    }
}

impl Constraint {
    pub fn new(grammar: &Grammar, vocab: &Vocab) -> Result<Self> {
        // SAFETY: both handles are live.
        Self::make(|out, error| unsafe { aufbau_constraint_new(grammar.0, vocab.0, out, error) })
    }

    pub fn cache_bytes(&self) -> usize {
        // SAFETY: the handle is live.
        unsafe { aufbau_constraint_cache_bytes(self.0) }
    }
}

impl Matcher {
    pub fn new(constraint: &Constraint) -> Result<Self> {
        // SAFETY: the handle is live, and the options may be null.
        Self::make(|out, error| unsafe { aufbau_matcher_new(constraint.0, null(), out, error) })
    }

    pub fn fill(&mut self, mask: &mut [u32]) -> Result<()> {
        // SAFETY: the handle is live, and the mask has that many words.
        checked(|error| unsafe { aufbau_matcher_fill_mask(self.0, mask.as_mut_ptr(), mask.len(), error) })
    }

    pub fn accept(&mut self, token: u32) -> Result<()> {
        // SAFETY: the handle is live.
        checked(|error| unsafe { aufbau_matcher_accept_token(self.0, token, error) })
    }

    pub fn set_budget(&mut self, tokens: usize) -> Result<()> {
        // SAFETY: the handle is live.
        checked(|error| unsafe { aufbau_matcher_set_token_budget(self.0, tokens, error) })
    }

    pub fn undecided_count(&self) -> Result<u64> {
        let mut count = 0;
        // SAFETY: the handle is live, and the count is ours to write.
        checked(|error| unsafe { aufbau_matcher_undecided_count(self.0, &mut count, error) }).map(|()| count)
    }

    pub fn complete(&mut self) -> Result<()> {
        // SAFETY: the handle is live.
        Text::make(|out, error| unsafe { aufbau_matcher_shortest_completion(self.0, out, error) }).map(drop)
    }
}

impl Pool {
    pub fn new(threads: usize) -> Result<Self> {
        // SAFETY: there are only the two out-pointers.
        Self::make(|out, error| unsafe { aufbau_pool_new(threads, out, error) })
    }

    pub fn fill(&self, matchers: &mut [Matcher], masks: &mut [u32]) -> Result<()> {
        let (handles, words): (Vec<_>, _) =
            (matchers.iter().map(|matcher| matcher.0).collect(), masks.len() / matchers.len());
        // SAFETY: the handles are live and distinct, and the masks have a row for each.
        checked(|error| unsafe {
            aufbau_pool_fill_masks(self.0, handles.as_ptr(), handles.len(), masks.as_mut_ptr(), words, error)
        })
    }
}
