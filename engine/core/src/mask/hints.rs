//! The witnesses that showed tokens to fit in a budget, in a form that outlasts the caches.
//!
//! The forward search depends on what it has met before. From the state after a token, or in a new workspace, it might
//! find only longer witnesses than the one that let the token in.

use std::sync::Arc;

use super::bits::TokenSet;
use super::budget::Evidence;
use super::position::Position;
use crate::engine::Engine;
use crate::error::Result;
use crate::program::TerminalId;
use crate::term::Term;
use crate::witness::{Effort, Sketch, Word};

/// A word of a sketch, with its text if it has one. Its terms mean nothing.
type KeptWord = (TerminalId, Word, Option<Arc<[u8]>>);

/// A sketch that belongs to no workspace.
#[derive(Clone)]
pub(super) struct Hint(Arc<[KeptWord]>);

/// A hint that finishes the text after any of these tokens.
pub(super) type Reason = (TokenSet, Hint);

impl Hint {
    fn new(engine: &Engine, words: impl Iterator<Item = (TerminalId, Word)>) -> Self {
        let text = |word| if let Word::Text(text) = word { Some(engine.terms.bytes(text).clone()) } else { None };
        Self(words.map(|(terminal, word)| (terminal, word, text(word))).collect())
    }

    pub(super) fn sketch(&self, engine: &mut Engine) -> Arc<Sketch> {
        let words = self.0.iter().map(|(terminal, word, text)| match (*word, text) {
            (_, Some(text)) => (*terminal, Word::Text(engine.terms.text(text))),
            (Word::InScope { length, invented, .. }, _) => {
                (*terminal, Word::InScope { found: Term::NONE, length, invented })
            }
            (word, _) => (*terminal, word),
        });
        let words = words.collect();
        engine.new_sketch(words, 0)
    }
}

impl Position<'_> {
    pub(super) fn keeps_reasons(&self) -> bool {
        self.policy.allowance.is_some() && self.program.has_excerpts()
    }

    pub(super) fn note_sketch(&mut self, tokens: &TokenSet, sketch: &Sketch) {
        if self.keeps_reasons() {
            let hint = Hint::new(&self.workspace.engine, sketch.words.iter().copied());
            self.workspace.reasons.push((tokens.clone(), hint));
        }
    }

    /// `tokens` is only asked if reasons are kept.
    #[inline]
    pub(super) fn note_evidence(&mut self, tokens: impl FnOnce(&Self) -> TokenSet, evidence: Evidence) -> Result<()> {
        if !self.keeps_reasons() {
            return Ok(());
        }
        let (tokens, engine) = (tokens(self), &mut self.workspace.engine);
        match evidence {
            Evidence::Ways(inner, outer) => {
                let hint = Hint::new(engine, engine.words_of_ways(inner, outer));
                self.workspace.reasons.push((tokens, hint));
            }
            Evidence::Row(row) => {
                engine.sketch(self.program, row, Effort::First)?.inspect(|sketch| self.note_sketch(&tokens, sketch));
            }
        }
        Ok(())
    }
}
