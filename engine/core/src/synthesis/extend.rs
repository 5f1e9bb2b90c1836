//! Adding one terminal to the text. Public items: [`Extension`].

use serde::Serialize;

use super::{Forest, Status, Synthesizer};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::liveness::Verdict;
use crate::regex::{Pattern, is_word};

/// The text with something added.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Extension {
    /// The whole new text.
    pub text: String,
    /// Valid or partial.
    pub status: Status,
    /// Its type, if it is valid.
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub type_text: Option<String>,
}

impl Synthesizer {
    /// The text with `terminal` added, without changing the synthesizer.
    ///
    /// Three joins are tried, and the first that is not invalid is taken: with a space if two word characters would
    /// meet, with nothing, and with a space. Fails with [`ErrorKind::Refused`] if all are invalid.
    pub fn try_extend(&mut self, terminal: &str) -> Result<Extension> {
        let refused = || Error::new(ErrorKind::Refused, format!("{} cannot come next", quoted(terminal)));
        self.join(terminal.as_bytes())?.ok_or_else(refused)
    }

    /// The same, and the result becomes the text.
    pub fn extend(&mut self, terminal: &str) -> Result<Extension> {
        let extension = self.try_extend(terminal)?;
        self.set_text(&extension.text).map(|()| extension)
    }

    /// The first extension by a match of `pattern`, without changing the synthesizer.
    ///
    /// The matches tried are, in order: the grammar's keywords and named types, the pattern's shortest example, the
    /// terminals of the text so far, the names in scope, and further examples.
    pub fn extend_with_pattern(&mut self, pattern: &Pattern) -> Result<Option<Extension>> {
        Ok(self.extend_all_with_pattern(pattern, 1)?.pop())
    }

    /// The same, for up to `most` distinct extensions.
    pub fn extend_all_with_pattern(&mut self, pattern: &Pattern, most: usize) -> Result<Vec<Extension>> {
        let (mut extensions, mut tried): (Vec<Extension>, Vec<Vec<u8>>) = Default::default();
        // The later sources cost more, and are seldom reached.
        for source in 0..5 {
            if extensions.len() >= most {
                break;
            }
            let words = self.candidates(source, pattern, most)?;
            let rests =
                words.iter().filter_map(|word| word.strip_prefix(pattern.consumed())).filter(|rest| !rest.is_empty());
            for rest in pattern.matching(rests)? {
                if extensions.len() < most && !tried.iter().any(|earlier| earlier == rest) {
                    tried.push(rest.to_vec());
                    let extension = if pattern.consumed().is_empty() { self.join(rest)? } else { self.append(rest)? };
                    extensions.extend(extension.filter(|extension| !extensions.contains(extension)));
                }
            }
        }
        Ok(extensions)
    }

    /// Whole terminals to try for a pattern.
    fn candidates(&mut self, source: usize, pattern: &Pattern, most: usize) -> Result<Vec<Vec<u8>>> {
        let program = self.grammar.program();
        let examples =
            |count| Ok(pattern.examples(count)?.iter().map(|rest| [pattern.consumed(), rest].concat()).collect());
        match source {
            0 => {
                let keywords = program
                    .lexicon
                    .terminals
                    .iter()
                    .filter(|one| one.is_literal && one.example.iter().copied().all(is_word));
                let types = program.traits.atoms.iter().map(|&text| program.terms.bytes(text));
                Ok(keywords.map(|keyword| &keyword.example).chain(types).map(|word| word.to_vec()).collect())
            }
            1 => examples(1),
            2 => Ok(self.forest()?.iter().flat_map(Forest::segments).map(|one| one.text.into_bytes()).collect()),
            3 => Ok(self.setting.context.entries().map(|(name, _)| name.into()).collect()),
            _ => examples(most.min(1 << 12) + 64),
        }
    }

    fn join(&mut self, terminal: &[u8]) -> Result<Option<Extension>> {
        let words_meet =
            self.text.last().is_some_and(|&byte| is_word(byte)) && terminal.first().is_some_and(|&byte| is_word(byte));
        let separators: [&[u8]; 2] = if words_meet { [b" ", b""] } else { [b"", b" "] };
        for separator in separators {
            if let Some(extension) = self.append(&[separator, terminal].concat())? {
                return Ok(Some(extension));
            }
        }
        Ok(None)
    }

    pub(super) fn append(&mut self, bytes: &[u8]) -> Result<Option<Extension>> {
        let Ok(text) = String::from_utf8([&self.text, bytes].concat()) else { return Ok(None) };
        let threads = self.read(text.as_bytes())?;
        let type_text = self.type_of(&threads, text.as_bytes())?;
        let (status, verdict) = match type_text {
            Some(_) => (Status::Valid, Verdict::Live),
            None => (Status::Partial, self.prospect(&threads, text.as_bytes())?),
        };
        Ok(self.admits(verdict).then_some(Extension { text, status, type_text }))
    }
}
