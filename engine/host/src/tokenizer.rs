//! A tokenizer file that has been read. Public items: [`Tokenizer`].

use std::path::Path;

use aufbau_engine::{Error, ErrorKind, Vocabulary};

use crate::vocabulary::{self, TokenName, TokenTable, TokenizerOptions};

/// The tokens of a Hugging Face `tokenizer.json`, a `tekken.json`, or a GGUF, SentencePiece or tiktoken file.
pub struct Tokenizer {
    table: TokenTable,
}

impl Tokenizer {
    /// Reads a tokenizer file, or the one in a model folder. End tokens come from the config files beside it.
    pub fn read(path: impl AsRef<Path>, options: &TokenizerOptions) -> Result<Self, Error> {
        Ok(Self { table: vocabulary::read(path.as_ref(), options)? })
    }

    /// Reads the contents of a tokenizer file, and opens no file. `name` is what errors call them.
    pub fn parse(name: &str, bytes: &[u8], options: &TokenizerOptions) -> Result<Self, Error> {
        Ok(Self { table: vocabulary::read_bytes(bytes, name, options)? })
    }

    /// The ids with this name or text. It finds control tokens too, such as `</think>`.
    pub fn find(&self, name: &TokenName) -> Result<Vec<u32>, Error> {
        self.table.find(name).map_err(|cause| Error::new(ErrorKind::Vocabulary, cause))
    }

    /// The tokens, ready for the engine.
    pub fn vocabulary(&self) -> Result<Vocabulary, Error> {
        Vocabulary::with_names(self.table.tokens(), self.table.end_tokens(), self.table.names())
    }
}
