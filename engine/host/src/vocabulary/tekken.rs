//! Reads Mistral's `tekken.json`. The first ids are for control tokens, and the learnt tokens follow in base64. The file
//! may list more of those than the model has.

use std::borrow::Cow;

use aufbau_engine::Limits;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::Deserialize;

use super::TokenName;
use super::table::{Role, TokenTable};
use crate::file_error::Cause;

/// The control tokens of a file that lists none.
const USUAL_CONTROLS: &str = "<unk> <s> </s> [INST] [/INST] [AVAILABLE_TOOLS] [/AVAILABLE_TOOLS] [TOOL_RESULTS] \
    [/TOOL_RESULTS] [TOOL_CALLS] [IMG] <pad> [IMG_BREAK] [IMG_END] [PREFIX] [MIDDLE] [SUFFIX] [SYSTEM_PROMPT] \
    [/SYSTEM_PROMPT] [TOOL_CONTENT]";

#[derive(Deserialize)]
struct File<'a> {
    config: Config,
    #[serde(borrow)]
    vocab: Vec<Learnt<'a>>,
    special_tokens: Option<Vec<Control>>,
}

#[derive(Deserialize)]
struct Config {
    default_vocab_size: u32,
    default_num_special_tokens: u32,
}

#[derive(Deserialize)]
struct Learnt<'a> {
    rank: u32,
    #[serde(borrow)]
    token_bytes: Cow<'a, str>,
}

#[derive(Deserialize)]
struct Control {
    rank: u32,
    token_str: String,
}

/// Whether the start of a JSON file is that of this format.
pub(super) fn is_start(json: &str) -> bool {
    ["\"default_vocab_size\"", "\"token_bytes\""].iter().any(|key| json.contains(key))
}

/// The tokens, and the end token if there is one.
pub(super) fn read(json: &str, limits: &Limits) -> Result<(TokenTable, Vec<TokenName>), Cause> {
    let file: File = serde_json::from_str(json).map_err(|error| {
        format!("{}: {error}", if error.is_eof() { "the file is cut off" } else { "not a valid tekken.json" })
    })?;
    let (size, controls) = (file.config.default_vocab_size, file.config.default_num_special_tokens);
    let learnt = size.checked_sub(controls).ok_or("config: there are more special tokens than tokens")?;
    let mut table = TokenTable::new(limits);
    table.widen(size as usize).map_err(|cause| cause.at("config.default_vocab_size"))?;
    let usual =
        || (0..controls).zip(USUAL_CONTROLS.split(' ')).map(|(rank, name)| Control { rank, token_str: name.into() });
    let mut end_tokens = Vec::new();
    for Control { rank, token_str } in file.special_tokens.unwrap_or_else(|| usual().collect()) {
        if rank >= controls {
            return Err(format!("special_tokens: the rank {rank} is not among the first {controls}").into());
        }
        table.insert(rank, token_str.as_bytes(), &[], Role::Control).map_err(|cause| cause.at("special_tokens"))?;
        end_tokens.extend((token_str == "</s>").then_some(TokenName::Id(rank)));
    }
    for Learnt { rank, token_bytes } in file.vocab.iter().filter(|token| token.rank < learnt) {
        let bytes =
            STANDARD.decode(&**token_bytes).map_err(|_| format!("vocab: the token of rank {rank} is not base64"))?;
        table.insert(controls + rank, &bytes, &bytes, Role::Ordinary).map_err(|cause| cause.at("vocab"))?;
    }
    Ok((table, end_tokens))
}
