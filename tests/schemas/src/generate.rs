//! Random schemas and values. They draw on a few keys, strings and numbers, so that keywords get in each other's way.

use fastrand::Rng;
use serde_json::{Map, Value, json};

const KEYS: [&str; 6] = ["a", "b", "ab", "c", "é", "a\"b"];
const STRINGS: [&str; 11] = ["", "a", "b", "ab", "abc", "c1", "12", "é", "😀", "a\"b", "a\nb"];
const NUMBERS: [&str; 12] = ["0", "1", "2", "3", "-1", "-7", "10", "12", "150", "0.5", "2.5", "-0.25"];
const PATTERNS: [&str; 8] = ["^a", "b$", "^[ab]$", "[0-9]", "^[a-z]{1,2}$", "^(ab)*$", "^(?!a)", "^[^b]*$"];
const TYPES: [&str; 7] = ["null", "boolean", "integer", "number", "string", "array", "object"];

fn pick<'a>(rng: &mut Rng, texts: &[&'a str]) -> &'a str {
    texts[rng.usize(..texts.len())]
}

fn number(rng: &mut Rng) -> Value {
    serde_json::from_str(pick(rng, &NUMBERS)).expect("a number")
}

fn keys(rng: &mut Rng, most: usize) -> Vec<&'static str> {
    let mut keys = KEYS.to_vec();
    rng.shuffle(&mut keys[..if most < 3 { 4 } else { 6 }]);
    keys.truncate(rng.usize(1..=most));
    keys
}

/// A value with arrays and objects up to `depth` deep.
pub fn instance(rng: &mut Rng, depth: usize) -> Value {
    match rng.usize(..if depth == 0 { 6 } else { 13 }) {
        0 => Value::Null,
        1 => rng.bool().into(),
        2 | 3 => number(rng),
        4 | 5 => pick(rng, &STRINGS).into(),
        6..9 => (0..rng.usize(..4)).map(|_| instance(rng, depth - 1)).collect(),
        9 => json!({}),
        _ => keys(rng, 3).into_iter().map(|key| (key, instance(rng, depth - 1))).collect(),
    }
}

/// A text of the value, with its keys in any order and some whitespace, escapes and other spellings of numbers.
pub fn spelling(rng: &mut Rng, value: &Value) -> String {
    let blank = pick(rng, &["", "", "", " ", "\n  "]);
    match value {
        Value::Number(number) if rng.usize(..4) == 0 => match (number.as_f64(), rng.bool()) {
            (Some(number), true) => format!("{number:e}"),
            (number, _) => format!("{:.3}", number.unwrap_or_default()),
        },
        Value::String(text) if rng.usize(..4) == 0 => {
            format!("\"{}\"", text.encode_utf16().map(|unit| format!("\\u{unit:04X}")).collect::<String>())
        }
        Value::Array(items) => {
            format!(
                "[{blank}{}]",
                items.iter().map(|item| spelling(rng, item)).collect::<Vec<_>>().join(&format!(",{blank}"))
            )
        }
        Value::Object(members) => {
            let member = |(key, value): (&String, &Value)| {
                format!("{}:{blank}{}", spelling(rng, &json!(key)), spelling(rng, value))
            };
            let mut members: Vec<String> = members.iter().map(member).collect();
            rng.shuffle(&mut members);
            format!("{{{}{blank}}}", members.join(&format!("{blank},")))
        }
        _ => value.to_string(),
    }
}

/// A schema of draft 2020-12.
pub fn schema(rng: &mut Rng) -> String {
    let kind = rng.usize(..7);
    part(rng, 3, kind, false).to_string()
}

/// Most of its keywords bear on one `kind` of value. Once `is_inside` a member or an item, it may refer to the root.
fn part(rng: &mut Rng, depth: usize, kind: usize, is_inside: bool) -> Value {
    match rng.usize(..24) {
        0 if depth < 3 => return rng.bool().into(),
        1 if is_inside => return json!({"$ref": "#"}),
        _ => {}
    }
    let mut keywords = Map::new();
    if rng.bool() {
        keywords
            .insert("type".into(), ["number", "integer", "string", "array", "array", "object", "object"][kind].into());
    }
    for _ in 0..rng.usize(1..=depth + 1) {
        let (name, value) = match kind {
            _ if rng.usize(..4) == 0 => general(rng, depth, kind, is_inside),
            0 | 1 => match pick(rng, &["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf"]) {
                "multipleOf" => {
                    ("multipleOf", [json!(2), json!(3), json!(0.5), json!(0.75), json!(25)][rng.usize(..5)].clone())
                }
                bound => (bound, number(rng)),
            },
            2 if rng.bool() => ("pattern", pick(rng, &PATTERNS).into()),
            2 => (pick(rng, &["minLength", "maxLength"]), rng.usize(..4).into()),
            3 | 4 => for_arrays(rng, depth),
            _ => for_objects(rng, depth, is_inside),
        };
        if name == "if" {
            for branch in ["then", "else"].into_iter().take(rng.usize(1..3)) {
                keywords.insert(branch.into(), part(rng, depth - 1, kind, is_inside));
            }
        }
        keywords.insert(name.into(), value);
    }
    keywords.into()
}

fn inner(rng: &mut Rng, depth: usize) -> Value {
    let kind = rng.usize(..if depth > 1 { 7 } else { 3 });
    part(rng, depth.saturating_sub(1 + usize::from(kind < 3)), kind, true)
}

fn general(rng: &mut Rng, depth: usize, kind: usize, is_inside: bool) -> (&'static str, Value) {
    let fitting = |rng: &mut Rng| {
        let is_fit = |value: &Value| {
            [value.is_number(), value.is_string(), value.is_array(), value.is_object()][[0, 0, 1, 2, 2, 3, 3][kind]]
        };
        (0..8).map(|_| instance(rng, 1)).find(is_fit).unwrap_or_default()
    };
    match rng.usize(..if depth == 0 { 4 } else { 12 }) {
        0 => ("type", json!([pick(rng, &TYPES[..3]), pick(rng, &TYPES[3..])])),
        1 => ("const", fitting(rng)),
        2 => ("enum", (0..rng.usize(2..5)).map(|_| fitting(rng)).collect()),
        3 => ("not", json!({"enum": (0..rng.usize(1..4)).map(|_| fitting(rng)).collect::<Value>()})),
        4..7 => (pick(rng, &["not", "if"]), part(rng, depth - 1, kind, is_inside)),
        _ => (
            pick(rng, &["allOf", "anyOf", "oneOf", "oneOf"]),
            (0..rng.usize(2..4)).map(|_| part(rng, depth - 1, kind, is_inside)).collect(),
        ),
    }
}

fn for_arrays(rng: &mut Rng, depth: usize) -> (&'static str, Value) {
    match rng.usize(..11) {
        0..3 => (pick(rng, &["minItems", "minItems", "maxItems", "minContains", "maxContains"]), rng.usize(..4).into()),
        3 => ("prefixItems", (0..rng.usize(1..3)).map(|_| inner(rng, depth)).collect()),
        4 | 5 if depth > 1 => ("uniqueItems", true.into()),
        6 => ("items", json!({"enum": (0..3).map(|_| instance(rng, 1)).collect::<Value>()})),
        _ => (pick(rng, &["items", "items", "contains", "contains", "unevaluatedItems"]), inner(rng, depth)),
    }
}

fn for_objects(rng: &mut Rng, depth: usize, is_inside: bool) -> (&'static str, Value) {
    match rng.usize(..14) {
        0..4 => ("properties", keys(rng, 3).into_iter().map(|key| (key, inner(rng, depth))).collect()),
        4 | 5 => ("required", keys(rng, 2).into()),
        6 => (pick(rng, &["minProperties", "maxProperties"]), rng.usize(..4).into()),
        7 => ("patternProperties", (0..rng.usize(1..3)).map(|_| (pick(rng, &PATTERNS), inner(rng, depth))).collect()),
        8 => ("propertyNames", part(rng, depth.min(1), 2, false)),
        9 => ("dependentRequired", keys(rng, 2).into_iter().map(|key| (key, keys(rng, 2))).collect()),
        10 if depth > 0 => ("dependentSchemas", json!({pick(rng, &KEYS): part(rng, depth - 1, 5, is_inside)})),
        11 => (pick(rng, &["additionalProperties", "unevaluatedProperties"]), false.into()),
        _ => (pick(rng, &["additionalProperties", "unevaluatedProperties"]), inner(rng, depth)),
    }
}
