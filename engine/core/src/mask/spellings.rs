//! The tokens that lead to the special texts of a terminal, such as the names in scope.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::bits::TokenSet;
use super::groups::{GroupId, Groups, SiteId};
use crate::error::Result;
use crate::index::map_bytes;
use crate::parser::Parser;
use crate::term::Term;

/// The tokens of a group that spell one text.
#[derive(Clone, Debug)]
pub(super) struct Spelling {
    pub(super) text: Term,
    /// Its place in the tuple of texts.
    pub(super) position: u32,
    /// Those that end within it.
    pub(super) within: TokenSet,
    /// The most tokens that it takes to finish the text after one of those.
    pub(super) rest: usize,
    /// Where those are that go on past it.
    pub(super) exit: Option<SiteId>,
    /// At least this many texts of the terminal begin with it.
    pub(super) ends: usize,
}

#[derive(Default)]
pub(super) struct Spellings {
    /// By the group, the text, and how much of that is typed.
    of_texts: FxHashMap<(GroupId, Term, u32), Option<Spelling>>,
    /// By the group, a tuple of texts, and the text that is typed.
    of_sets: FxHashMap<(GroupId, Term, Term), Arc<[Spelling]>>,
    bytes: usize,
}

impl Spellings {
    pub(super) fn heap_bytes(&self) -> usize {
        map_bytes(&self.of_texts) + map_bytes(&self.of_sets) + self.bytes
    }

    /// For each of `texts` that some token of `group` leads to, after `typed`.
    pub(super) fn of(
        &mut self,
        parser: &mut Parser,
        groups: &mut Groups,
        group: GroupId,
        texts: Term,
        typed: &[u8],
    ) -> Result<Arc<[Spelling]>> {
        let key = (group, texts, if typed.is_empty() { Term::UNIT } else { parser.terms.text(typed) });
        if let Some(known) = self.of_sets.get(&key) {
            return Ok(known.clone());
        }
        let mut all = Vec::new();
        for (&text, position) in parser.terms.arguments(texts).iter().zip(0..) {
            let Some(rest) = parser.terms.bytes(text).strip_prefix(typed).filter(|rest| groups.may_begin(group, rest))
            else {
                continue;
            };
            let own = (group, text, typed.len() as u32);
            if !self.of_texts.contains_key(&own) {
                let along = groups.along(&mut parser.lexer, group, rest)?;
                let spelling = along.map(|along| Spelling {
                    text,
                    position,
                    within: along.within,
                    rest: along.rest,
                    exit: along.exit,
                    ends: along.ends,
                });
                self.bytes += spelling.as_ref().map_or(0, |spelling| spelling.within.heap_bytes());
                self.of_texts.insert(own, spelling);
            }
            all.extend(self.of_texts[&own].clone().map(|spelling| Spelling { position, ..spelling }));
        }
        self.bytes += 32 + size_of_val(&all[..]);
        Ok(self.of_sets.entry(key).or_insert(all.into()).clone())
    }
}
