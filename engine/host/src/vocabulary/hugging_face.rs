//! Reads a Hugging Face `tokenizer.json`. Only the vocabulary, the added tokens and the decoder bear on a token's
//! bytes; the rest, merges above all, is skipped without being stored.

use std::borrow::Cow;
use std::fmt;

use aufbau_engine::Limits;
use serde::Deserialize;
use serde::de::{Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::spelling::{self, Step};
use super::table::{MAX_TOKENS, Role, TokenTable};
use crate::file_error::Cause;

/// Real decoders take a few hundred bytes and up to four steps. Each step is run on each token.
const MAX_DECODER_BYTES: usize = 1 << 16;
const MAX_DECODER_STEPS: usize = 16;

pub(super) fn read(json: &str, limits: &Limits) -> Result<TokenTable, Cause> {
    let file: TokenizerFile = serde_json::from_str(json).map_err(|error| {
        let verdict = if error.is_eof() { "the file is cut off" } else { "not a valid tokenizer.json" };
        format!("{verdict}: {error}")
    })?;
    let steps = decoder_steps(file.decoder).map_err(|cause| format!("decoder: {cause}"))?;

    let mut table = TokenTable::new(limits);
    let model = file.model;
    table.widen(model.vocab.0.len()).map_err(|cause| cause.at("model.vocab"))?;
    let is_unknown = |id: u32, token: &str| model.unk_id == Some(id) || model.unk_token.as_deref() == Some(token);
    for (Text(token), id) in &model.vocab.0 {
        let role = if is_unknown(*id, token) { Role::Control } else { Role::Ordinary };
        let bytes = spelling::decode(token, &steps);
        table.insert(*id, token.as_bytes(), &bytes, role).map_err(|cause| cause.at("model.vocab"))?;
    }
    for AddedToken { id, content: Text(token), special } in file.added_tokens.iter().flatten() {
        let role = if *special || is_unknown(*id, token) { Role::Control } else { Role::Added };
        let bytes = spelling::decode(token, &steps);
        table.set(*id, token.as_bytes(), &bytes, role).map_err(|cause| cause.at("added_tokens"))?;
    }
    Ok(table)
}

#[derive(Deserialize)]
struct TokenizerFile<'a> {
    #[serde(borrow)]
    model: Model<'a>,
    #[serde(borrow)]
    added_tokens: Option<Vec<AddedToken<'a>>>,
    #[serde(borrow)]
    decoder: Option<&'a RawValue>,
}

#[derive(Deserialize)]
struct Model<'a> {
    #[serde(borrow)]
    vocab: Entries<'a>,
    unk_token: Option<String>,
    unk_id: Option<u32>,
}

#[derive(Deserialize)]
struct AddedToken<'a> {
    id: u32,
    #[serde(borrow)]
    content: Text<'a>,
    #[serde(default)]
    special: bool,
}

/// A string that is borrowed from the file unless it has escapes.
#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// Tokens with their ids. BPE has them as a map, and Unigram as a list of tokens with scores in the order of the ids.
struct Entries<'a>(Vec<(Text<'a>, u32)>);

impl<'a> Entries<'a> {
    /// One more than any table can hold is enough to have the file refused.
    fn push(&mut self, token: Text<'a>, id: u32) {
        if self.0.len() <= MAX_TOKENS {
            self.0.push((token, id));
        }
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Entries<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Entries(Vec::new()))
    }
}

impl<'de: 'a, 'a> Visitor<'de> for Entries<'a> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a map from tokens to ids, or a list of tokens with scores")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((token, id)) = map.next_entry()? {
            self.push(token, id);
        }
        Ok(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Self, A::Error> {
        while let Some((token, IgnoredAny)) = list.next_element()? {
            self.push(token, self.0.len() as u32);
        }
        Ok(self)
    }
}

/// The decoders that give each token the same bytes wherever it stands. `serde_json` bounds the nesting.
#[derive(Deserialize)]
#[serde(tag = "type")]
enum Decoder {
    ByteLevel {},
    ByteFallback {},
    Metaspace { replacement: char },
    Replace { pattern: Pattern, content: String },
    Strip { content: char, start: usize, stop: usize },
    Fuse {},
    Sequence { decoders: Vec<Decoder> },
}

#[derive(Deserialize)]
enum Pattern {
    String(String),
    Regex(String),
}

fn decoder_steps(json: Option<&RawValue>) -> Result<Vec<Step>, String> {
    let json = json.ok_or("there is none, so the file does not say which bytes its tokens stand for")?.get();
    if json.len() > MAX_DECODER_BYTES {
        return Err(format!("larger than the limit of {MAX_DECODER_BYTES} bytes"));
    }
    // Going through a value keeps lines and columns, which would count from the decoder's start, out of the message.
    let value: serde_json::Value = serde_json::from_str(json).map_err(|error| format!("{error} of the decoder"))?;
    let mut pending = vec![Decoder::deserialize(value).map_err(|error| format!("not supported: {error}"))?];

    let mut steps = Vec::new();
    // Once the tokens are joined, later decoders see one text.
    let mut joined = false;
    while let Some(decoder) = pending.pop() {
        if matches!(steps.last(), Some(Step::ByteLevel))
            && !matches!(decoder, Decoder::Sequence { .. } | Decoder::Fuse {} | Decoder::Strip { .. })
        {
            return Err("only Fuse and Strip are supported after ByteLevel".to_owned());
        }
        match decoder {
            Decoder::Sequence { decoders } => pending.extend(decoders.into_iter().rev()),
            Decoder::Fuse {} => joined = true,
            Decoder::ByteLevel {} => {
                steps.push(Step::ByteLevel);
                joined = true;
            }
            Decoder::ByteFallback {} if joined => return Err("ByteFallback is not supported after Fuse".to_owned()),
            Decoder::ByteFallback {} => steps.push(Step::ByteFallback),
            Decoder::Metaspace { replacement } => steps.push(Step::blanks_from(replacement)),
            // This trims the ends of the whole text, whereas generated tokens follow a prompt.
            Decoder::Strip { .. } if joined => {}
            Decoder::Strip { content, start, stop } => steps.push(Step::Strip { character: content, start, stop }),
            Decoder::Replace { pattern: Pattern::Regex(regex), .. } => {
                return Err(format!("Replace with the regular expression {regex:?} is not supported"));
            }
            Decoder::Replace { pattern: Pattern::String(from), content: to } => {
                if from.is_empty() || to.len() > from.len() {
                    return Err(format!("Replace of {from:?} by {to:?} is not supported: it would lengthen tokens"));
                }
                if joined && from.chars().count() > 1 {
                    return Err(format!("Replace of {from:?} is not supported after Fuse: it could span tokens"));
                }
                steps.push(Step::Replace { from, to });
            }
        }
    }
    if steps.len() > MAX_DECODER_STEPS {
        return Err(format!("more than the limit of {MAX_DECODER_STEPS} steps"));
    }
    Ok(steps)
}
