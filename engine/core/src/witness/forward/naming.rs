//! Children that are one name in scope. They have the types that no phrase has, such as those that a text defines.

use std::sync::Arc;

use super::WayId;
use crate::engine::Engine;
use crate::error::Result;
use crate::parser::Answer;
use crate::program::{NonterminalId, Program, Role, Yields};
use crate::term::{Tag, Term, has};

/// Only this many of the newest entries of a context are tried.
const MOST_ENTRIES: usize = 48;

/// The different answers, each with its shortest name.
pub(super) type Named = Arc<[(Answer, WayId)]>;

impl Engine {
    /// Whether a call could be answered by one name, and has the whole of its context.
    pub(super) fn may_be_named(&self, program: &Program, callee: NonterminalId, input: Term) -> bool {
        let callee = program.nonterminal(callee);
        callee.yields == Yields::Type
            && callee.shortest == 1
            && self.terms.is_entry(input)
            && !self.terms.has(input, has::OUTSIDE)
    }

    pub(super) fn named(&mut self, program: &Program, callee: NonterminalId, input: Term) -> Result<Named> {
        if let Some(known) = self.forward.named.get(&(callee, input)) {
            return Ok(known.clone());
        }
        let keys = self.terms.entries(input).take(MOST_ENTRIES).map(|entry| entry.0);
        let mut names: Vec<Term> = keys.filter(|&key| self.terms.tag(key) == Tag::Text).collect();
        names.sort_by_key(|&name| self.terms.bytes(name).len());
        let (row, mut named) = (self.row_of_call(program, callee, input)?, Vec::<(Answer, WayId)>::new());
        for position in self.chart.expected(program, row) {
            let expected = self.chart.expectation(position);
            let is_name = expected.captured && program.traits.roles[expected.terminal.index()] != Some(Role::Atom);
            for &name in names.iter().filter(|_| is_name) {
                if !self.is_word_of(expected.terminal, name)? {
                    continue;
                }
                let (next, way) = (
                    self.scan(program, row, expected.terminal, name)?,
                    self.way_of_word(program, expected.terminal, name),
                );
                for &answer in self.chart.accepted(next).iter().filter(|_| !self.chart.is_doubtful(next)) {
                    named.extend(named.iter().all(|known| known.0 != answer).then_some((answer, way)));
                }
            }
        }
        Ok(self.forward.named.entry((callee, input)).or_insert(named.into()).clone())
    }
}
