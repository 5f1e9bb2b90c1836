//! What never changes about a grammar and a vocabulary together.

use std::cmp::Reverse;
use std::sync::Arc;

use super::vocabulary::Vocabulary;
use crate::control::MARK;
use crate::liveness::Language;
use crate::program::Program;
use crate::regex::ByteSet;

pub(super) struct Prepared {
    pub(super) language: Arc<Language>,
    pub(super) vocabulary: Vocabulary,
    pub(super) blanks: Arc<Blanks>,
    /// Whether every byte that a completion may need is a token by itself.
    pub(super) spells_bytes: bool,
}

impl Prepared {
    pub(super) fn new(language: Arc<Language>, vocabulary: &Vocabulary, blanks: Arc<Blanks>) -> Self {
        let spells_bytes = vocabulary.spells_each(needed_bytes(&language.program));
        Self { language, vocabulary: vocabulary.clone(), blanks, spells_bytes }
    }
}

/// The bytes that the texts of witnesses are made of: literals, shortest words, separators, and ASCII names.
fn needed_bytes(program: &Program) -> ByteSet {
    let lexicon = &program.lexicon;
    // The spelling of a control token is only ever written whole.
    let terminals = || lexicon.terminals.iter().filter(|terminal| !terminal.example.contains(&MARK));
    let examples = terminals().flat_map(|terminal| terminal.example.iter().copied());
    let alphabet = terminals().fold(ByteSet::default(), |all, one| all.union(lexicon.arena.alphabet(one.regex)));
    let continues = |byte: &u8| byte.is_ascii_graphic() || (0x80..0xC0).contains(byte);
    ByteSet::of(
        examples.chain(alphabet.iter().filter(continues)).chain(lexicon.separators.iter().take(2).flatten().copied()),
    )
}

/// The tokens that have runs of delimiters, each with a length, the longest first.
pub(super) struct Blanks {
    leading: Vec<(u16, u32)>,
    /// By the longest run that is further into the token.
    inner: Vec<(u16, u32)>,
}

impl Blanks {
    pub(super) fn new(vocabulary: &Vocabulary, delimiters: ByteSet) -> Self {
        let (mut leading, mut inner) = (Vec::new(), Vec::new());
        for token in (0..vocabulary.size() as u32).take_while(|_| !delimiters.is_empty()) {
            let mut runs =
                vocabulary.token(token).split(|&byte| !delimiters.contains(byte)).map(|run| run.len() as u16);
            leading.extend(runs.next().filter(|&run| run > 0).map(|run| (run, token)));
            inner.extend(runs.max().filter(|&run| run > 0).map(|run| (run, token)));
        }
        leading.sort_by_key(|entry| Reverse(entry.0));
        inner.sort_by_key(|entry| Reverse(entry.0));
        Self { leading, inner }
    }

    pub(super) fn leading_beyond(&self, most: usize) -> impl Iterator<Item = u32> {
        self.leading.iter().take_while(move |entry| usize::from(entry.0) > most).map(|entry| entry.1)
    }

    pub(super) fn inner_beyond(&self, most: usize) -> impl Iterator<Item = u32> {
        self.inner.iter().take_while(move |entry| usize::from(entry.0) > most).map(|entry| entry.1)
    }
}
