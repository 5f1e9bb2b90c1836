//! A `%json` value: its settings, and what the lexer needs to know of how it can begin.

use serde_json::Value;

use crate::grammars::Result;
use crate::grammars::regular::{Arena, Characters, Regular};

const NUMBER: &str = "-0123456789";
const TYPES: [(&str, &str); 7] = [
    ("object", "{"),
    ("array", "["),
    ("string", "\""),
    ("boolean", "tf"),
    ("null", "n"),
    ("number", NUMBER),
    ("integer", NUMBER),
];

/// What can come straight after the `{` and the `[` that a value begins with.
const SECOND: [(&str, &str); 2] = [("{", " \t\n\r\"}"), ("[", " \t\n\r]{[\"tfn-0123456789")];

/// Our settings for llguidance's order of keys, and for the options in the schema's `x-guidance`. The error is the name
/// of an option that no setting stands for.
pub(super) fn settings(schema: &Value) -> std::result::Result<Vec<&'static str>, &str> {
    let mut settings = vec!["key_order=schema"];
    for (name, value) in schema["x-guidance"].as_object().into_iter().flatten() {
        match (name.as_str(), value) {
            ("whitespace_flexible", Value::Bool(false)) => settings.push("whitespace=0"),
            ("lenient", Value::Bool(true)) => settings.push("unsupported=ignore"),
            (
                "whitespace_flexible" | "lenient" | "coerce_one_of" | "json_allow_general_unicode_escapes",
                Value::Bool(_),
            )
            | (_, Value::Null) => {}
            ("item_separator", _) if value == "," => {}
            ("key_separator", _) if value == ":" => {}
            _ => return Err(name),
        }
    }
    Ok(settings)
}

/// Whether the lexer can tell `rivals` from the values that begin with one of `first`, before either has ended.
pub(super) fn is_apart(first: &Characters, rivals: Regular, arena: &mut Arena) -> Result<bool> {
    let mut openings = Vec::new();
    for (bracket, second) in SECOND {
        let parts = [first & &Characters::among(bracket), Characters::among(second)].map(|class| arena.class(class));
        openings.push(arena.sequence(parts));
    }
    for word in ["true", "false", "null"].into_iter().filter(|word| first.meets(&Characters::among(&word[..1]))) {
        openings.push(arena.literal(word));
    }
    openings.push(arena.class(first - &Characters::among("{[tfn")));
    let (openings, any) = (arena.choice(openings), arena.any_text());
    let [values, rivals] = [openings, rivals].map(|start| arena.sequence([start, any]));
    Ok(!arena.overlap(values, rivals)?)
}

/// Whether `rivals` always read on past the bracket that begins such a value, so that the lexer never gets into it.
pub(super) fn is_hidden(first: &Characters, rivals: Regular, arena: &mut Arena) -> Result<bool> {
    for (bracket, second) in SECOND.into_iter().filter(|one| first.meets(&Characters::among(one.0))) {
        for (_, [rest]) in arena.step([rivals], Characters::among(bracket))? {
            if !(&Characters::among(second) - &arena.first(rest)?).is_empty() {
                return Ok(false);
            }
        }
    }
    Ok((first - &Characters::among("{[")).is_empty())
}

/// A set with the first character of each instance of `schema`.
pub(super) fn first_characters(schema: &Value) -> Characters {
    first(schema, schema, &mut 1_000)
}

/// The characters with which a value that begins with one of `first` may go on after it could have ended.
pub(super) fn continuations(first: &Characters) -> Characters {
    Characters::among(if first.meets(&Characters::among(NUMBER)) { "0123456789.eE" } else { "" })
}

/// Looks at no more than `allowance` schemas, and takes any other to allow all.
fn first(schema: &Value, root: &Value, allowance: &mut usize) -> Characters {
    let of_types = |wanted: &dyn Fn(&str) -> bool| {
        Characters::among(&TYPES.iter().filter(|one| wanted(one.0)).map(|one| one.1).collect::<String>())
    };
    let mut possible = of_types(&|_| true);
    if *allowance == 0 {
        return possible;
    }
    *allowance -= 1;
    let mut inner = |schema| crate::grammars::deeper(|| first(schema, root, allowance));
    // Old drafts pass over the keywords beside a reference.
    if let Some(reference) = schema["$ref"].as_str() {
        return reference.strip_prefix('#').and_then(|pointer| root.pointer(pointer)).map_or(possible, inner);
    }
    if let Some(written) = schema.get("type") {
        possible = of_types(&|name| {
            written == name || written.as_array().is_some_and(|all| all.iter().any(|one| one == name))
        });
    }
    for alternatives in ["anyOf", "oneOf"].into_iter().filter_map(|keyword| schema[keyword].as_array()) {
        possible = &possible & &Characters::union(&alternatives.iter().map(&mut inner).collect::<Vec<_>>());
    }
    let values = schema.get("const").map(std::slice::from_ref).or(schema["enum"].as_array().map(Vec::as_slice));
    if let Some(values) = values {
        possible = &possible & &of_types(&|name| values.iter().any(|value| type_of(value) == name));
    }
    possible
}

fn type_of(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    }
}
