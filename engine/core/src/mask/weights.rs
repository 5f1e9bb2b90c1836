//! Bounds on the tokens that a witness takes. Each terminal is spelt on its own, so the bound of a sequence is a sum.

use super::policy::Allowance;
use super::vocabulary::Vocabulary;
use crate::index::{deeper, vector_bytes};
use crate::liveness::{Liveness, Part, Witness, Word};
use crate::program::Program;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Weight {
    /// Counting one for each byte of a name whose length is known.
    tokens: u32,
    /// How often it writes a name that it makes up, and a name in scope whose length is not known.
    new_names: u16,
    old_names: u16,
    /// How often it repeats the terminal that is being read.
    repeats: u16,
    is_known: bool,
}

impl Weight {
    /// The most tokens, if the terminal that is being read ends up with at most `current` bytes.
    #[inline]
    pub(super) fn tokens(self, program: &Program, allowance: &Allowance, current: usize) -> usize {
        let (new, old) = (usize::from(self.new_names), usize::from(self.old_names));
        let detour = allowance.detour + if program.lexicon.has_many_short_words { 0 } else { new };
        self.tokens as usize
            + new * detour
            + old * allowance.longest_name.max(current)
            + usize::from(self.repeats) * current
    }

    pub(super) fn depends_on_current(self) -> bool {
        self.repeats > 0 || self.old_names > 0
    }

    /// A weight that is no less than either.
    pub(super) fn or(self, other: Self) -> Self {
        let Self { tokens, new_names, old_names, repeats, .. } = other;
        let (new_names, old_names) = (self.new_names.max(new_names), self.old_names.max(old_names));
        Self {
            tokens: self.tokens.max(tokens),
            new_names,
            old_names,
            repeats: self.repeats.max(repeats),
            is_known: true,
        }
    }

    /// With this many more tokens.
    pub(super) fn after(self, tokens: usize) -> Self {
        Self { tokens: self.tokens.saturating_add(tokens as u32), ..self }
    }

    pub(super) fn and(self, other: Self) -> Self {
        Self {
            tokens: self.tokens.saturating_add(other.tokens),
            new_names: self.new_names.saturating_add(other.new_names),
            old_names: self.old_names.saturating_add(other.old_names),
            repeats: self.repeats.saturating_add(other.repeats),
            is_known: true,
        }
    }
}

/// By witness.
#[derive(Clone, Default)]
pub(super) struct Weights(Vec<Weight>);

impl Weights {
    pub(super) fn heap_bytes(&self) -> usize {
        vector_bytes(&self.0)
    }

    #[inline]
    pub(super) fn of(
        &mut self,
        program: &Program,
        vocabulary: &Vocabulary,
        liveness: &Liveness,
        witness: Witness,
    ) -> Weight {
        match self.0.get(witness.index()) {
            Some(&known) if known.is_known => known,
            _ => self.weigh(program, vocabulary, liveness, witness),
        }
    }

    fn weigh(&mut self, program: &Program, vocabulary: &Vocabulary, liveness: &Liveness, witness: Witness) -> Weight {
        let none = Weight { is_known: true, ..Weight::default() };
        let weight = match liveness.witnesses().part(witness) {
            Part::Empty => none,
            Part::Pair(first, second) => deeper(|| {
                self.of(program, vocabulary, liveness, first).and(self.of(program, vocabulary, liveness, second))
            }),
            Part::Word(number) => {
                let (terminal, word) = liveness.witnesses().word_at(number);
                let (lexicon, example) = (&program.lexicon, &program.lexicon.terminal(terminal).example);
                let separator = lexicon.separators.get(1).map_or(&[][..], Vec::as_slice);
                let count = |text: &[u8]| vocabulary.tokenize(text).map_or(u32::MAX, |tokens| tokens.len() as u32);
                let spelt = |text: &[u8]| match text.first() {
                    Some(&byte) if lexicon.sticky.contains(byte) => count(text).max(count(&[separator, text].concat())),
                    _ => count(text),
                };
                let apart = separator.len() as u32;
                match word {
                    Word::Any => Weight { tokens: spelt(example), ..none },
                    Word::Text(text) => Weight { tokens: spelt(liveness.parser().terms.bytes(text)), ..none },
                    Word::Current => Weight { tokens: apart, repeats: 1, ..none },
                    Word::New | Word::InScope { invented: true, .. } => {
                        Weight { tokens: apart + example.len() as u32, new_names: 1, ..none }
                    }
                    Word::InScope { length, .. } => {
                        Weight { tokens: apart + length, old_names: u16::from(length == 0), ..none }
                    }
                }
            }
        };
        if self.0.len() <= witness.index() {
            self.0.resize(witness.index() + 256, Weight::default());
        }
        self.0[witness.index()] = weight;
        weight
    }
}
