//! [`TokenTable`], the result of reading any format, with the rule for added tokens and the limits on ids and lengths.

use std::ops::Range;

use aufbau_engine::{Limit, Limits};

use super::TokenName;
use crate::file_error::Cause;

/// The most ids, and bytes in one token, that the engine can hold, whatever the limits say.
pub(super) const MAX_TOKENS: usize = 1 << 24;
pub(super) const MAX_TOKEN_BYTES: usize = u16::MAX as usize;

/// What a tokenizer file says of a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// Learnt from text.
    Ordinary,
    /// Added to the learnt tokens, but not marked as special.
    Added,
    /// Special, unknown or unused.
    Control,
}

#[derive(Clone, Debug, Default)]
struct Entry {
    bytes: Range<u32>,
    is_text: bool,
}

/// The bytes of each token id, and the end tokens.
#[derive(Clone, Debug)]
pub(crate) struct TokenTable {
    limits: Limits,
    /// The text of text tokens and the names of the others, end to end.
    bytes: Vec<u8>,
    entries: Vec<Entry>,
    end_tokens: Vec<u32>,
}

impl TokenTable {
    pub(super) fn new(limits: &Limits) -> Self {
        Self { limits: *limits, bytes: Vec::new(), entries: Vec::new(), end_tokens: Vec::new() }
    }

    /// The text of each id in order. It is empty for end tokens, control tokens and ids without a token.
    pub(crate) fn tokens(&self) -> impl ExactSizeIterator<Item = &[u8]> + Clone {
        self.entries.iter().map(|entry| if entry.is_text { self.bytes_of(entry) } else { &[] })
    }

    /// The control and end tokens that have names.
    pub(crate) fn names(&self) -> impl Iterator<Item = (u32, String)> {
        let named = (0..).zip(&self.entries).filter(|(_, entry)| !entry.is_text && !entry.bytes.is_empty());
        named.map(|(id, entry)| (id, String::from_utf8_lossy(self.bytes_of(entry)).into_owned()))
    }

    /// The ids of the end tokens, ascending. There may be none.
    pub(crate) fn end_tokens(&self) -> &[u32] {
        &self.end_tokens
    }

    /// The ids that a name stands for, at least one. Text can have several, as a byte and as a character.
    pub(crate) fn find(&self, name: &TokenName) -> Result<Vec<u32>, String> {
        match name {
            TokenName::Id(id) if (*id as usize) < self.entries.len() => Ok(vec![*id]),
            TokenName::Id(id) => Err(format!("id {id} is outside the vocabulary of {} tokens", self.entries.len())),
            TokenName::Text(text) => [false, true]
                .into_iter()
                .map(|is_text| {
                    let fits = |entry: &Entry| entry.is_text == is_text && self.bytes_of(entry) == text.as_bytes();
                    (0..).zip(&self.entries).filter(|(_, entry)| fits(entry)).map(|(id, _)| id).collect::<Vec<u32>>()
                })
                .find(|ids| !ids.is_empty() && !text.is_empty())
                .ok_or_else(|| format!("no token is spelt {text:?}")),
        }
    }

    pub(super) fn is_text(&self, id: u32) -> bool {
        self.entries.get(id as usize).is_some_and(|entry| entry.is_text)
    }

    /// Gives `id` a token, replacing what it had. Text keeps its decoded `bytes`. Any other token keeps its name as
    /// `written`, such as `<｜end▁of▁sentence｜>`, since config files and users call it by that.
    pub(super) fn set(&mut self, id: u32, written: &[u8], bytes: &[u8], role: Role) -> Result<(), Cause> {
        if bytes.len() > MAX_TOKEN_BYTES {
            return Err(format!("token {id} has more than {MAX_TOKEN_BYTES} bytes").into());
        }
        let is_text = match role {
            Role::Ordinary => !bytes.is_empty(),
            Role::Added => added_token_is_text(bytes),
            Role::Control => false,
        };
        self.widen(id as usize + 1).map_err(|cause| cause.at(format!("token id {id}")))?;
        let (start, kept) = (self.bytes.len() as u32, if is_text { bytes } else { written });
        if self.bytes.len() + kept.len() > self.limits.vocab_bytes.min(u32::MAX as usize) {
            return Err(Cause::limit(&self.limits, Limit::VocabBytes));
        }
        self.bytes.extend_from_slice(kept);
        self.entries[id as usize] = Entry { bytes: start..self.bytes.len() as u32, is_text };
        Ok(())
    }

    /// As [`Self::set`], but an id that already has a token is an error.
    pub(super) fn insert(&mut self, id: u32, written: &[u8], bytes: &[u8], role: Role) -> Result<(), Cause> {
        if self.entries.get(id as usize).is_some_and(|entry| !entry.bytes.is_empty()) {
            return Err(format!("two tokens have the id {id}").into());
        }
        self.set(id, written, bytes, role)
    }

    /// Takes ids from [`Self::find`]. They stop being text.
    pub(super) fn set_end_tokens(&mut self, mut ids: Vec<u32>) {
        ids.sort_unstable();
        ids.dedup();
        for &id in &ids {
            self.entries[id as usize].is_text = false;
        }
        self.end_tokens = ids;
    }

    /// Pads the table to at least `width` ids.
    pub(super) fn widen(&mut self, width: usize) -> Result<(), Cause> {
        if width > self.limits.vocab_tokens {
            return Err(Cause::limit(&self.limits, Limit::VocabTokens));
        } else if width > MAX_TOKENS {
            return Err(format!("a vocabulary can have at most {MAX_TOKENS} tokens").into());
        }
        self.entries.resize(width.max(self.entries.len()), Entry::default());
        Ok(())
    }

    /// Drops the ids from `width` on, if none of them could ever be allowed. Gemma 3's tokenizer ends in an image
    /// token that its text-only models have no logit for.
    pub(super) fn narrow(&mut self, width: usize) -> Result<(), Cause> {
        let after_text = self.entries.iter().rposition(|entry| entry.is_text).map_or(0, |id| id + 1);
        let needed = after_text.max(self.end_tokens.last().map_or(0, |&id| id as usize + 1));
        if width < needed {
            return Err(format!("the logits width is {width}, but the text and end tokens need {needed}").into());
        }
        self.entries.truncate(width);
        Ok(())
    }

    fn bytes_of(&self, entry: &Entry) -> &[u8] {
        &self.bytes[entry.bytes.start as usize..entry.bytes.end as usize]
    }
}

/// Files do not tell markers such as `<think>` from added words, and a marker that passes as text changes what the
/// model and its server do. So an added token is text unless it is in brackets, as markers are.
fn added_token_is_text(bytes: &[u8]) -> bool {
    let word = bytes.trim_ascii();
    let is_within = |(open, close): (&str, &str)| {
        word.len() > 2 && word.starts_with(open.as_bytes()) && word.ends_with(close.as_bytes())
    };
    !bytes.is_empty() && ![("<", ">"), ("[", "]"), ("◁", "▷")].into_iter().any(is_within)
}
