//! Schemas that cannot be used get an error with the cause and the place, however they are built.

use aufbau_engine::{ErrorKind, Status};
use aufbau_engine_tests::check;
use aufbau_schema_tests::{load, reader};

fn error(schema: &str, settings: &str) -> aufbau_engine::Error {
    load(schema, settings).err().unwrap_or_else(|| panic!("{} loads", &schema[..schema.len().min(200)]))
}

#[test]
fn a_keyword_that_cannot_be_enforced_is_named_unless_it_is_passed_over() {
    for (schema, subject, cause) in [
        (
            r#"{"properties": {"a/b": {"pattern": "(a)\\1"}}}"#,
            "`pattern` at /properties/a~1b/pattern",
            "back-reference",
        ),
        (r#"{"items": [{"pattern": "(?<=a)b"}]}"#, "`pattern` at /items/0/pattern", "look-behind"),
        (
            r#"{"patternProperties": {"[": {}}, "additionalProperties": false}"#,
            "at /patternProperties/[",
            "never closed",
        ),
        (r#"{"items": {"$ref": "https://a.example/s.json"}}"#, "`$ref` at /items/$ref", "none is ever fetched"),
        (r##"{"items": {"$ref": "#/$defs/a"}}"##, "`$ref` at /items/$ref", "nothing where it points"),
        (r#"{"format": "idn-email"}"#, "`format` at /format", "IDNA"),
        (
            r#"{"anyOf": [{"type": "object"}, {"not": {"uniqueItems": true}}]}"#,
            "`uniqueItems` at /anyOf/1/not/uniqueItems",
            "twice",
        ),
    ] {
        let message = error(schema, "").message().to_owned();
        assert!(message.contains(subject) && message.contains(cause), "{message}");
        assert_eq!(
            check(&mut reader(&load(schema, "unsupported=ignore").unwrap()), r#"{"x": 1}"#).status,
            Status::Valid
        );
    }
}

#[test]
fn a_malformed_schema_is_an_error_at_its_place() {
    for (schema, message) in [
        ("{\n  \"type\": \"text\"}", "schema:2:11: `type` at /type names no type"),
        (r#"{"required": "a"}"#, "schema:1:14: `required` at /required must be an array"),
        (r#"{"minLength": -1}"#, "schema:1:15: `minLength` at /minLength must be a whole number"),
        (r#"{"multipleOf": 0}"#, "schema:1:16: `multipleOf` at /multipleOf must be above 0"),
        (r#"{"maximum": 1e999999999999}"#, "schema:1:13: `maximum` at /maximum has over 400 digits"),
        (r#"{"allOf": [3]}"#, "schema:1:12: the value at /allOf/0 must be a schema"),
        (r#"{"type": "null",}"#, "schema:1:16: this is not JSON"),
        ("", "schema:1:1: the text is empty"),
        (r##"{"anyOf": [{"$ref": "#"}, {"type": "null"}]}"##, "schema:1:1: the schema refers to itself"),
        (r##"{"$ref": "#", "unevaluatedProperties": false}"##, "schema:1:1: the schema refers to itself"),
    ] {
        assert!(error(schema, "").to_string().starts_with(message), "{}", error(schema, ""));
    }
    assert_eq!(
        error("true", "key_order=sorted").message(),
        "the setting `key_order` must be `any` or `schema`, not `sorted`"
    );
    assert!(error("true", "order=any").message().starts_with("a JSON Schema has no setting `order`"));
}

#[test]
fn a_schema_without_an_instance_is_an_error() {
    for schema in [
        "false",
        r#"{"enum": []}"#,
        r#"{"type": "integer", "minimum": 1.2, "maximum": 1.8}"#,
        r#"{"type": "string", "pattern": "^(aa)+$", "minLength": 3, "maxLength": 3}"#,
        r#"{"type": "array", "items": {"type": "boolean"}, "uniqueItems": true, "minItems": 3}"#,
        r##"{"type": "object", "required": ["a"], "properties": {"a": {"$ref": "#"}}}"##,
        r#"{"type": "object", "required": ["a", "b"], "oneOf": [{"required": ["a"]}, {"required": ["b"]}]}"#,
    ] {
        assert!(error(schema, "").message().contains("has no instance"), "{schema}");
    }
}

fn listed(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(",")
}

/// A chain of definitions, in each of which `NEXT` refers to the next.
fn chain(length: usize, link: &str) -> String {
    let links = listed(length, |at| {
        format!("\"{at}\": {}", link.replace("NEXT", &format!(r##"{{"$ref": "#/$defs/{}"}}"##, at + 1)))
    });
    format!(r##"{{"$ref": "#/$defs/0", "$defs": {{{links}, "{length}": {{"type": "null"}}}}}}"##)
}

#[test]
fn a_schema_that_would_take_too_much_reaches_a_limit() {
    let either = |at| format!(r#"{{"anyOf": [{{"required": ["a{at}"]}}, {{"required": ["b{at}"]}}]}}"#);
    for (schema, cause) in [
        (" ".repeat(9 << 20), "request_bytes"),
        ("[".repeat(100_000), "schema_nesting"),
        (chain(2_000, r#"{"type": "array", "minItems": 1, "items": NEXT}"#), "schema_nesting"),
        (chain(60, r#"{"type": "array", "minItems": 2, "items": NEXT}"#), "grammar_bytes"),
        (r#"{"minLength": 4000000000}"#.into(), "grammar_bytes"),
        (r#"{"minItems": 4000000000}"#.into(), "grammar_bytes"),
        (r#"{"minProperties": 4000000000}"#.into(), "grammar_bytes"),
        (r#"{"pattern": "((a{1000}){1000}){1000}"}"#.into(), "schema_work"),
        (r#"{"pattern": "a.{40}$"}"#.into(), "limit"),
        (format!(r#"{{"pattern": "{}"}}"#, "(".repeat(10_000)), "pattern_nesting"),
        (format!(r#"{{"allOf": [{}]}}"#, listed(40, either)), "cases"),
    ] {
        let error = error(&schema, "");
        assert!(error.kind() == ErrorKind::Limit && error.message().contains(cause), "{error}");
    }
}

#[test]
fn large_schemas_of_the_usual_kinds_load() {
    let tagged = |at| {
        format!(r#"{{"type": "object", "properties": {{"k": {{"const": {at}}}, "v{at}": {{}}}}, "required": ["k"]}}"#)
    };
    let conditional =
        |at| format!(r#"{{"if": {{"properties": {{"k": {{"const": {at}}}}}}}, "then": {{"required": ["v{at}"]}}}}"#);
    for (schema, text) in [
        (chain(20_000, "NEXT"), "null"),
        (chain(60, r#"{"anyOf": [NEXT, {"allOf": [NEXT, {"minimum": 1}]}]}"#), "null"),
        (chain(60, r#"{"properties": {"a": NEXT, "b": NEXT}}"#), r#"{"a": {"b": 1}}"#),
        (format!(r#"{{"oneOf": [{}]}}"#, listed(300, tagged)), r#"{"v7": 1, "k": 299}"#),
        (
            format!(r#"{{"oneOf": [{}]}}"#, listed(3_000, |at| format!(r#"{{"const": "c{at}", "title": ""}}"#))),
            r#""c2999""#,
        ),
        (format!(r#"{{"allOf": [{}]}}"#, listed(60, conditional)), r#"{"v7": 1, "k": 7}"#),
        (format!(r#"{{"enum": [{}]}}"#, listed(100_000, |at| format!("\"e{at}\""))), r#""e99999""#),
        (
            format!(r#"{{"properties": {{{}}}}}"#, listed(20_000, |at| format!(r#""p{at}": {{"maximum": {at}}}"#))),
            r#"{"p9": 9}"#,
        ),
        ("\u{FEFF}{\r\n\"maxLength\": 4000000000000}".into(), r#""a""#),
    ] {
        let grammar = load(&schema, "").unwrap_or_else(|error| panic!("{}: {error}", &schema[..40]));
        assert_eq!(check(&mut reader(&grammar), text).status, Status::Valid);
    }
}
