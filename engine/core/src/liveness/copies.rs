//! Copies results from one analysis to another, each of which has a store of its own.

use rustc_hash::FxHashMap;

use super::moves::Mover;
use super::pattern::Pattern;
use super::witness::{Part, Witness, Word};
use crate::index::{deeper, map_bytes};
use crate::program::Program;
use crate::term::{Arguments, Term};

/// What has been copied so far, always between the same two stores.
#[derive(Clone, Default)]
pub(super) struct Copies {
    terms: FxHashMap<Term, Term>,
    patterns: FxHashMap<Pattern, Pattern>,
    witnesses: FxHashMap<Witness, Witness>,
}

impl Copies {
    pub(super) fn heap_bytes(&self) -> usize {
        map_bytes(&self.terms) + map_bytes(&self.patterns) + map_bytes(&self.witnesses)
    }

    /// For a tuple whose members often recur.
    pub(super) fn term(&mut self, from: &Mover, to: &mut Mover, tuple: Term) -> Term {
        let (from, to) = (&from.parser.terms, &mut to.parser.terms);
        let members = from
            .arguments(tuple)
            .iter()
            .map(|&member| *self.terms.entry(member).or_insert_with(|| to.copy_from(from, member)));
        let members: Arguments = members.collect();
        to.tuple(&members)
    }

    #[inline]
    pub(super) fn pattern(&mut self, from: &Mover, to: &mut Mover, pattern: Pattern) -> Pattern {
        *self.patterns.entry(pattern).or_insert_with(|| pattern.copy(&from.parser.terms, &mut to.parser.terms))
    }

    pub(super) fn witness(&mut self, program: &Program, from: &Mover, to: &mut Mover, witness: Witness) -> Witness {
        if let Some(&known) = self.witnesses.get(&witness) {
            return known;
        }
        let copy = match from.witnesses.part(witness) {
            Part::Empty => Witness::EMPTY,
            Part::Pair(first, second) => {
                let [first, second] = deeper(|| [first, second].map(|part| self.witness(program, from, to, part)));
                to.witnesses.join(first, second)
            }
            Part::Word(number) => {
                let (terminal, mut word) = from.witnesses.word_at(number);
                if let Word::Text(term) | Word::InScope { found: term, .. } = &mut word {
                    *term = to.parser.terms.copy_from(&from.parser.terms, *term);
                }
                to.witnesses.word(program, &to.parser.terms, terminal, word)
            }
        };
        self.witnesses.insert(witness, copy);
        copy
    }
}
