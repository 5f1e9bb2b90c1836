//! Finds end tokens in the config files beside a `tokenizer.json`.

use std::path::Path;

use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::{TokenName, TokenTable};
use crate::file_error::{FileError, FileErrorKind};
use crate::text::{self, Bound};

/// Bounds the work on one field, since each name is looked up in the whole table.
const MAX_FIELD_BYTES: usize = 4096;

/// The end tokens of all the config files in `folder` together. A missing file is passed over; a broken one is an error.
pub(super) fn end_tokens(folder: &Path, table: &TokenTable, bound: Bound) -> Result<Vec<u32>, FileError> {
    let mut ids = Vec::new();
    for name in ["generation_config.json", "tokenizer_config.json", "special_tokens_map.json"] {
        ids.extend(read(&folder.join(name), table, bound)?);
    }
    // This file often keeps the default id of its architecture. Where that id is text, the other files know better.
    let named_elsewhere = !ids.is_empty();
    ids.extend(
        read(&folder.join("config.json"), table, bound)?
            .into_iter()
            .filter(|&id| !(named_elsewhere && table.is_text(id))),
    );
    Ok(ids)
}

#[derive(Deserialize)]
struct Config<'a> {
    #[serde(borrow)]
    eos_token_id: Option<&'a RawValue>,
    #[serde(borrow)]
    eos_token: Option<&'a RawValue>,
    /// The language half of a multimodal model.
    #[serde(borrow)]
    text_config: Option<TextConfig<'a>>,
}

#[derive(Deserialize)]
struct TextConfig<'a> {
    #[serde(borrow)]
    eos_token_id: Option<&'a RawValue>,
}

fn read(path: &Path, table: &TokenTable, bound: Bound) -> Result<Vec<u32>, FileError> {
    // A dangling link is not a missing file: it gets an error below.
    if path.symlink_metadata().is_err() {
        return Ok(Vec::new());
    }
    let invalid = |cause: String| {
        let cause = format!("{cause}; mend the file, or name the end tokens yourself");
        FileError::new(FileErrorKind::Vocabulary, path.display(), cause)
    };
    let json = without_python_numbers(text::read(path, bound)?);
    let config: Config = serde_json::from_slice(&json).map_err(|error| invalid(error.to_string()))?;
    let fields = [
        ("eos_token_id", config.eos_token_id),
        ("eos_token", config.eos_token),
        ("text_config.eos_token_id", config.text_config.and_then(|inner| inner.eos_token_id)),
    ];
    let mut ids = Vec::new();
    for (field, json) in fields {
        if let Some(json) = json {
            ids.extend(field_ids(json.get(), table).map_err(|cause| invalid(format!("{field}: {cause}")))?);
        }
    }
    Ok(ids)
}

/// A field holds an id, a text, an object with the text as its `content`, or a list of these.
fn field_ids(json: &str, table: &TokenTable) -> Result<Vec<u32>, String> {
    if json.len() > MAX_FIELD_BYTES {
        return Err(format!("larger than the limit of {MAX_FIELD_BYTES} bytes"));
    }
    let value: Value = serde_json::from_str(json).map_err(|error| format!("{error} of the field"))?;
    let mut ids = Vec::new();
    for item in value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice) {
        let item = item.get("content").unwrap_or(item);
        // These are all ways of saying "none".
        if item.is_null() || *item == "" || *item == -1 {
            continue;
        }
        let name = match (item.as_str(), u32::deserialize(item)) {
            (Some(text), _) => TokenName::Text(text.to_owned()),
            (_, Ok(id)) => TokenName::Id(id),
            _ => return Err(format!("{item} is neither a token nor a token id")),
        };
        ids.extend(table.find(&name)?);
        ids.sort_unstable();
        ids.dedup();
    }
    Ok(ids)
}

/// Python writes `NaN` and `Infinity`, which JSON lacks. They become zeros of the same width, so places stay right.
fn without_python_numbers(json: String) -> Vec<u8> {
    let mut bytes = json.into_bytes();
    let (mut index, mut in_string) = (0, false);
    while index < bytes.len() {
        match bytes[index] {
            b'"' => in_string = !in_string,
            b'\\' => index += 1,
            b'N' | b'I' if !in_string => {
                if let Some(word) = ["NaN", "Infinity"].iter().find(|word| bytes[index..].starts_with(word.as_bytes()))
                {
                    bytes[index..index + word.len()].fill(b' ');
                    bytes[index] = b'0';
                }
            }
            _ => {}
        }
        index += 1;
    }
    bytes
}
