//! Witnesses: sequences of terminals that finish something, kept as ropes so that joining two takes one step.

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::index::{index, map_bytes, vector_bytes};
use crate::limits::Limit;
use crate::program::{Program, TerminalId};
use crate::term::{Term, Terms};

index! {
    /// A sequence in a [`Witnesses`].
    Witness
}

impl Witness {
    pub(crate) const EMPTY: Self = Self(0);
}

/// The text of one terminal. Names are chosen only when the witness is written out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Word {
    /// Any text of the terminal will do.
    Any,
    Text(Term),
    /// The text of the terminal that is still being read.
    Current,
    /// A name that is not in scope.
    New,
    /// A name in scope, with its type, and its length or else 0.
    InScope {
        found: Term,
        length: u32,
        invented: bool,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Part {
    Empty,
    Word(u32),
    Pair(Witness, Witness),
}

#[derive(Clone, Debug)]
pub(crate) struct Witnesses {
    /// With the bytes of their terminals.
    parts: Vec<(Part, u32)>,
    words: Vec<(TerminalId, Word)>,
    interned: FxHashMap<(TerminalId, Word), Witness>,
}

impl Default for Witnesses {
    fn default() -> Self {
        Self { parts: vec![(Part::Empty, 0)], words: Vec::new(), interned: FxHashMap::default() }
    }
}

impl Witnesses {
    pub(super) fn heap_bytes(&self) -> usize {
        vector_bytes(&self.parts) + vector_bytes(&self.words) + map_bytes(&self.interned)
    }

    pub(super) fn word(&mut self, program: &Program, terms: &Terms, terminal: TerminalId, word: Word) -> Witness {
        *self.interned.entry((terminal, word)).or_insert_with(|| {
            let bytes = match word {
                Word::Text(text) => terms.bytes(text).len() as u32,
                Word::InScope { length: length @ 1.., .. } => length,
                _ => program.lexicon.terminal(terminal).example.len() as u32,
            };
            self.parts.push((Part::Word(self.words.len() as u32), bytes));
            self.words.push((terminal, word));
            Witness::new(self.parts.len() - 1)
        })
    }

    #[inline]
    pub(crate) fn join(&mut self, first: Witness, second: Witness) -> Witness {
        if first == Witness::EMPTY || second == Witness::EMPTY {
            return first.max(second);
        }
        self.parts.push((Part::Pair(first, second), self.bytes(first).saturating_add(self.bytes(second))));
        Witness::new(self.parts.len() - 1)
    }

    /// The bytes of its terminals: what "shortest" means.
    #[inline]
    pub(crate) fn bytes(&self, witness: Witness) -> u32 {
        self.parts[witness.index()].1
    }

    #[inline]
    pub(crate) fn part(&self, witness: Witness) -> Part {
        self.parts[witness.index()].0
    }

    /// The terminal and text of a [`Part::Word`].
    pub(crate) fn word_at(&self, number: u32) -> (TerminalId, Word) {
        self.words[number as usize]
    }

    /// Its terminals in order. A small grammar can have a witness that is longer than any text may be.
    pub(crate) fn words(&self, program: &Program, witness: Witness) -> Result<Vec<(TerminalId, Word)>> {
        if self.bytes(witness) as usize > program.limits.input_bytes {
            return Err(program.limits.reached(Limit::InputBytes));
        }
        let (mut words, mut pending) = (Vec::new(), vec![witness]);
        while let Some(witness) = pending.pop() {
            match self.part(witness) {
                Part::Empty => {}
                Part::Word(number) => words.push(self.word_at(number)),
                Part::Pair(first, second) => pending.extend([second, first]),
            }
        }
        Ok(words)
    }
}
