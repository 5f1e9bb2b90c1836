//! Reads the vocabulary in a GGUF file's metadata, as a stream that ends before the tensors.
//!
//! No count or length in the file is trusted: memory grows with the bytes that were really read.

use std::io::{self, Read};

use aufbau_engine::{Limit, Limits};

use super::spelling::{self, Step};
use super::table::{MAX_TOKEN_BYTES, Role, TokenTable};
use super::{TokenName, gguf_ends};
use crate::file_error::Cause;

pub(super) const MAGIC: &[u8] = b"GGUF";

const MAX_ARRAY_DEPTH: usize = 8;

// The types of metadata values that are told apart here. `fixed_size` has the rest.
const UINT32: u32 = 4;
const INT32: u32 = 5;
const STRING: u32 = 8;
const ARRAY: u32 = 9;
const UINT64: u32 = 10;
const INT64: u32 = 11;

// The types of tokens that can be text. The others are unknown (2), control (3) and unused (5).
const NORMAL: u32 = 1;
const USER_DEFINED: u32 = 4;
const BYTE: u32 = 6;

/// The tokens, and the end tokens that the file names.
pub(super) fn read(reader: impl Read, limits: &Limits) -> Result<(TokenTable, Vec<TokenName>), Cause> {
    let mut stream = Stream { reader, limits: *limits, offset: 0, place: 0 };
    let metadata = Metadata::read(&mut stream).map_err(|cause| cause.at(format!("byte {}", stream.place)))?;
    let Metadata { tokens, end_tokens, filling_tokens, pre_tokenizer, .. } = &metadata;
    let ends =
        gguf_ends::all(tokens.as_deref().unwrap_or_default(), end_tokens, *filling_tokens, pre_tokenizer.as_deref());
    Ok((metadata.table(limits)?, ends.into_iter().map(TokenName::Id).collect()))
}

#[derive(Default)]
struct Metadata {
    model: Option<String>,
    pre_tokenizer: Option<String>,
    tokens: Option<Vec<Vec<u8>>>,
    token_types: Option<Vec<u32>>,
    end_tokens: Vec<u32>,
    filling_tokens: [Option<u32>; 3],
    /// The start and unknown tokens, which are all that is known to be control in a file without token types.
    control_tokens: [Option<u32>; 2],
}

impl Metadata {
    fn read(stream: &mut Stream<impl Read>) -> Result<Self, Cause> {
        stream.skip(MAGIC.len() as u64)?;
        match stream.u32()? {
            2 | 3 => {}
            version if matches!(version.swap_bytes(), 2 | 3) => return Err("big-endian GGUF is not supported".into()),
            version => return Err(format!("GGUF version {version} is not supported, only 2 and 3").into()),
        }
        let _tensor_count = stream.u64()?;
        let mut metadata = Self::default();
        for _ in 0..stream.u64()? {
            let key = stream.text()?;
            metadata.read_value(&key, stream).map_err(|cause| cause.at(&key))?;
        }
        Ok(metadata)
    }

    fn read_value(&mut self, key: &str, stream: &mut Stream<impl Read>) -> Result<(), Cause> {
        let key = key.strip_prefix("tokenizer.ggml.");
        if let Some(role) = gguf_ends::FILLING.iter().position(|role| Some(role.0) == key) {
            self.filling_tokens[role] = stream.token_id()?;
            return Ok(());
        }
        match key {
            Some("pre") => {
                stream.expect_type(&[STRING], "a string")?;
                self.pre_tokenizer = Some(stream.text()?);
            }
            Some("model") => {
                stream.expect_type(&[STRING], "a string")?;
                self.model = Some(stream.text()?);
            }
            Some("tokens") => {
                stream.expect_type(&[ARRAY], "an array")?;
                stream.expect_type(&[STRING], "strings")?;
                self.tokens = Some((0..stream.token_count()?).map(|_| stream.string()).collect::<Result<_, _>>()?);
            }
            Some("token_type") => {
                stream.expect_type(&[ARRAY], "an array")?;
                stream.expect_type(&[INT32, UINT32], "32-bit integers")?;
                self.token_types = Some((0..stream.token_count()?).map(|_| stream.u32()).collect::<Result<_, _>>()?);
            }
            Some("eos_token_id" | "eot_token_id" | "eom_token_id") => self.end_tokens.extend(stream.token_id()?),
            Some("bos_token_id") => self.control_tokens[0] = stream.token_id()?,
            Some("unknown_token_id") => self.control_tokens[1] = stream.token_id()?,
            _ => {
                let value_type = stream.u32()?;
                stream.skip_values(value_type, 1, 0)?;
            }
        }
        Ok(())
    }

    fn table(&self, limits: &Limits) -> Result<TokenTable, Cause> {
        let tokens = self.tokens.as_ref().ok_or("the metadata has no vocabulary (tokenizer.ggml.tokens)")?;
        let sentence_piece = [Step::blanks_from('▁'), Step::ByteFallback];
        let has_blank_marks = matches!(
            self.pre_tokenizer.as_deref(),
            Some("gemma4" | "granite-embed-multi-311m" | "mmbert" | "sarvam-moe")
        );
        // Added tokens are stored outside the byte-level alphabet, as plain text.
        let (normal_steps, added_steps): (&[Step], &[Step]) = match self.model.as_deref() {
            Some("gpt2") if !has_blank_marks => (&[Step::ByteLevel], &[]),
            Some("gpt2" | "llama" | "gemma4") => (&sentence_piece, &sentence_piece),
            Some(other) => {
                return Err(
                    format!("tokenizer.ggml.model: {other:?} is not supported, only gpt2, llama and gemma4").into()
                );
            }
            None => return Err("the metadata has no tokenizer.ggml.model".into()),
        };
        if let Some(types) = self.token_types.as_ref().filter(|types| types.len() != tokens.len()) {
            return Err(format!("tokenizer.ggml.token_type: {} types for {} tokens", types.len(), tokens.len()).into());
        }

        let mut table = TokenTable::new(limits);
        for (id, token) in (0..).zip(tokens) {
            let (role, steps): (_, &[Step]) = match self.token_types.as_ref().map(|types| types[id as usize]) {
                None if self.control_tokens.contains(&Some(id)) => (Role::Control, &[]),
                None | Some(NORMAL) => (Role::Ordinary, normal_steps),
                Some(USER_DEFINED) => (Role::Added, added_steps),
                Some(BYTE) => (Role::Ordinary, &[Step::ByteFallback]),
                Some(_) => (Role::Control, &[]),
            };
            // Some converters store bytes that are not UTF-8 as they are.
            let bytes = str::from_utf8(token).map_or_else(|_| token.clone(), |token| spelling::decode(token, steps));
            table.set(id, token, &bytes, role)?;
        }
        Ok(table)
    }
}

struct Stream<R> {
    reader: R,
    limits: Limits,
    offset: u64,
    /// Where the last read began, for errors.
    place: u64,
}

impl<R: Read> Stream<R> {
    /// Accounts for `length` bytes that are about to be read.
    fn claim(&mut self, length: u64) -> Result<(), Cause> {
        self.place = self.offset;
        self.offset = self.offset.saturating_add(length);
        if self.offset > self.limits.tokenizer_bytes as u64 {
            return Err(Cause::limit(&self.limits, Limit::TokenizerBytes));
        }
        Ok(())
    }

    fn fill(&mut self, buffer: &mut [u8]) -> Result<(), Cause> {
        self.claim(buffer.len() as u64)?;
        self.reader.read_exact(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => "the file is cut off".into(),
            _ => error.to_string().into(),
        })
    }

    fn skip(&mut self, length: u64) -> Result<(), Cause> {
        self.claim(length)?;
        match io::copy(&mut self.reader.by_ref().take(length), &mut io::sink()) {
            Ok(skipped) if skipped == length => Ok(()),
            Ok(_) => Err("the file is cut off".into()),
            Err(error) => Err(error.to_string().into()),
        }
    }

    fn u32(&mut self) -> Result<u32, Cause> {
        let mut bytes = [0; 4];
        self.fill(&mut bytes).map(|()| u32::from_le_bytes(bytes))
    }

    fn u64(&mut self) -> Result<u64, Cause> {
        let mut bytes = [0; 8];
        self.fill(&mut bytes).map(|()| u64::from_le_bytes(bytes))
    }

    fn token_count(&mut self) -> Result<u64, Cause> {
        let count = self.u64()?;
        if count > self.limits.vocab_tokens as u64 {
            return Err(Cause::limit(&self.limits, Limit::VocabTokens).at(format!("{count} tokens")));
        }
        Ok(count)
    }

    fn string(&mut self) -> Result<Vec<u8>, Cause> {
        let length = self.u64()?;
        if length > MAX_TOKEN_BYTES as u64 {
            return Err(format!("a key or token claims {length} bytes; the most is {MAX_TOKEN_BYTES}").into());
        }
        let mut bytes = vec![0; length as usize];
        self.fill(&mut bytes).map(|()| bytes)
    }

    fn text(&mut self) -> Result<String, Cause> {
        Ok(String::from_utf8_lossy(&self.string()?).into_owned())
    }

    fn expect_type(&mut self, allowed: &[u32], description: &str) -> Result<u32, Cause> {
        let found = self.u32()?;
        if !allowed.contains(&found) {
            return Err(format!("expected {description}, found value type {found}").into());
        }
        Ok(found)
    }

    /// Reads a type and an id. An id with all bits set means none.
    fn token_id(&mut self) -> Result<Option<u32>, Cause> {
        let (id, none) = match self.expect_type(&[UINT32, INT32, UINT64, INT64], "an integer")? {
            UINT32 | INT32 => (self.u32()?.into(), u32::MAX.into()),
            _ => (self.u64()?, u64::MAX),
        };
        (id != none).then(|| u32::try_from(id).map_err(|_| format!("{id} is not a token id").into())).transpose()
    }

    /// Each turn of the loops consumes bytes, so the limit on the metadata's size ends them.
    fn skip_values(&mut self, value_type: u32, count: u64, depth: usize) -> Result<(), Cause> {
        match value_type {
            STRING => (0..count).try_for_each(|_| self.u64().and_then(|length| self.skip(length))),
            ARRAY if depth == MAX_ARRAY_DEPTH => {
                Err(format!("arrays nest deeper than the limit of {MAX_ARRAY_DEPTH}").into())
            }
            ARRAY => (0..count).try_for_each(|_| {
                let (item_type, item_count) = (self.u32()?, self.u64()?);
                self.skip_values(item_type, item_count, depth + 1)
            }),
            _ => self.skip(count.saturating_mul(fixed_size(value_type)?)),
        }
    }
}

fn fixed_size(value_type: u32) -> Result<u64, Cause> {
    match value_type {
        0 | 1 | 7 => Ok(1),
        2 | 3 => Ok(2),
        4..=6 => Ok(4),
        10..=12 => Ok(8),
        _ => Err(format!("unknown value type {value_type}").into()),
    }
}
