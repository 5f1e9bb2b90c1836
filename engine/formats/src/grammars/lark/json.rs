//! What the lexer needs to know of a `%json` value: how it can begin.

use serde_json::Value;

use crate::grammars::regular::Characters;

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
