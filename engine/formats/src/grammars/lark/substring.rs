//! `%regex`, which matches any stretch of a list of chunks.

use serde_json::Value;

use crate::grammars::Result;
use crate::grammars::regular::{Arena, Regular};

/// The chunks, unless the options are malformed.
pub(super) fn chunks(options: &Value) -> Option<Vec<String>> {
    let mut fields = options.as_object()?.iter().filter(|field| !field.1.is_null());
    let (Some((name, value)), None) = (fields.next(), fields.next()) else { return None };
    match name.as_str() {
        "substring_chunks" => value.as_array()?.iter().map(|chunk| chunk.as_str().map(String::from)).collect(),
        "substring_chars" => Some(value.as_str()?.chars().map(String::from).collect()),
        "substring_words" => {
            let kind = |one: &char| (one.is_whitespace(), one.is_alphanumeric() || *one == '_');
            let characters: Vec<_> = value.as_str()?.chars().collect();
            Some(characters.chunk_by(|one, other| kind(one) == kind(other)).map(String::from_iter).collect())
        }
        _ => None,
    }
}

/// What can be taken from a list of chunks. Each but the whole may be empty.
struct Stretches {
    whole: Regular,
    starts: Regular,
    ends: Regular,
    all: Regular,
}

pub(super) fn regular(chunks: &[String], arena: &mut Arena) -> Result<Regular> {
    stretches(chunks, arena).map(|stretches| stretches.all)
}

/// By halves, so that the pattern for `n` chunks nests only `log n` deep.
fn stretches(chunks: &[String], arena: &mut Arena) -> Result<Stretches> {
    arena.spend(1)?;
    if chunks.len() <= 1 {
        let whole = arena.literal(&chunks.concat());
        let all = arena.choice([whole, Regular::EMPTY]);
        return Ok(Stretches { whole, starts: all, ends: all, all });
    }
    let (left, right) = chunks.split_at(chunks.len() / 2);
    let (left, right) = (stretches(left, arena)?, stretches(right, arena)?);
    let [whole, long_starts, long_ends, across] =
        [[left.whole, right.whole], [left.whole, right.starts], [left.ends, right.whole], [left.ends, right.starts]]
            .map(|parts| arena.sequence(parts));
    let (starts, ends) = (arena.choice([left.starts, long_starts]), arena.choice([long_ends, right.ends]));
    Ok(Stretches { whole, starts, ends, all: arena.choice([left.all, right.all, across]) })
}
