//! Reads a tiktoken file: a token a line, as its bytes in base64, a blank and its id.

use aufbau_engine::Limits;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::table::{Role, TokenTable};
use crate::file_error::Cause;

pub(super) fn read(text: &str, limits: &Limits) -> Result<TokenTable, Cause> {
    let mut table = TokenTable::new(limits);
    for (index, line) in text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty()) {
        parse_line(line)
            .map_err(Cause::from)
            .and_then(|(bytes, id)| table.insert(id, &bytes, &bytes, Role::Ordinary))
            .map_err(|cause| cause.at(format!("line {}", index + 1)))?;
    }
    Ok(table)
}

pub(super) fn parse_line(line: &str) -> Result<(Vec<u8>, u32), String> {
    let mut fields = line.split_ascii_whitespace();
    let (Some(token), Some(id), None) = (fields.next(), fields.next(), fields.next()) else {
        return Err("expected a token in base64, a blank and an id".to_owned());
    };
    let bytes = match token {
        // Whisper's multilingual file writes an empty token so.
        "=" => Vec::new(),
        _ => STANDARD.decode(token).map_err(|_| format!("{token:?} is not base64"))?,
    };
    Ok((bytes, id.parse().map_err(|_| format!("{id:?} is not a token id"))?))
}
