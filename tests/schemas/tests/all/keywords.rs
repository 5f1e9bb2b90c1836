//! What each keyword accepts, and the very byte at which it refuses.

use aufbau_engine::{Grammar, Status};
use aufbau_engine_tests::{check, shortest};
use aufbau_schema_tests::{load, reader};

/// A text with `¦` is refused at the byte after that, one that ends in `…` is partial, and any other is valid.
pub fn expect(grammar: &Grammar, what: &str, texts: &[&str]) {
    let mut reader = reader(grammar);
    for marked in texts {
        let text = marked.replace(['¦', '…'], "");
        let expected = match marked.find('¦') {
            None if marked.ends_with('…') => (Status::Partial, None),
            None => (Status::Valid, None),
            offset => (Status::Invalid, offset),
        };
        let found = check(&mut reader, &text);
        assert_eq!((found.status, found.offset), expected, "{marked} under {what}: {:?}", found.message);
        let live = &text.as_bytes()[..found.offset.unwrap_or(text.len())];
        assert!(shortest(&mut reader, live).is_some(), "{marked} under {what}");
    }
}

fn under(settings: &str, schema: &str, texts: &[&str]) {
    expect(&load(schema, settings).unwrap_or_else(|error| panic!("{error}")), schema, texts);
}

fn cases(schema: &str, texts: &[&str]) {
    under("", schema, texts);
}

#[test]
fn syntax() {
    cases(
        "true",
        &[
            " [1, {\"a\": null}]\r\n",
            "-0.0e-0",
            "[1,¦]",
            "0¦1",
            "1.¦e",
            "¦+1",
            "{¦a",
            "tru…",
            "\"¦\t\"",
            "1 ¦2",
            "¦'a'",
        ],
    );
    cases("true", &[r#""\ud83d\ude00\/""#, r#""\ud83d¦""#, r#""\ud¦e00""#, r#""\¦x41""#, r#"{"a":1,"\u0061¦":2}"#]);
    cases(
        "true",
        &[&format!("[{}]", " ".repeat(80)), &format!("[{}¦ ]", " ".repeat(80)), &format!("\"{}\"", " ".repeat(200))],
    );
    under("whitespace=0", "true", &["[1,2]", "[1,¦ 2]"]);
    let mut reader = reader(&load("true", "").unwrap());
    for (bytes, offset) in
        [(&b"\"\xC0\x80\""[..], 1), (b"\"\xE0\x80\x80\"", 2), (b"\"\xED\xA0\x80\"", 2), (b"\"\xF4\x90\x80\x80\"", 2)]
    {
        assert_eq!(check(&mut reader, bytes).offset, Some(offset));
    }
}

#[test]
fn numbers() {
    cases(
        r#"{"type": "integer"}"#,
        &["1.0", "1e2", "1.5e1", "1.5…", "100e-2", "12.¦5", "1e-¦1", "123456789012345678901234567890"],
    );
    cases(r#"{"type": "integer", "minimum": 18, "maximum": 120}"#, &["18", "120", "12…", "12¦1", "1¦7", "¦-", "¦0"]);
    cases(
        r#"{"exclusiveMinimum": 0, "exclusiveMaximum": 1}"#,
        &["0.5", "0.000…", "5e-1", "5…", "1e-07", "5¦0", "1e¦0", "0¦e"],
    );
    cases(r#"{"multipleOf": 0.01, "maximum": 1e3}"#, &["19.99", "0.07", "19.99¦9", "1000.00", "1000.0¦1"]);
    cases(r#"{"multipleOf": 7, "minimum": 100, "maximum": 110}"#, &["105", "1¦1", "10¦4", "1.05e2"]);
    cases(r#"{"enum": [1.5, 10, -0]}"#, &["1.50", "1e1", "0", "-0.0", "1¦1", "¦2"]);
    cases(r#"{"maximum": 9007199254740993}"#, &["9007199254740993", "900719925474099¦4"]);
    cases(
        r#"{"$schema": "http://json-schema.org/draft-04/schema#", "type": "integer", "minimum": 1, "exclusiveMinimum": true}"#,
        &["2", "1…", "2¦.0"],
    );
    under("numbers=plain", r#"{"items": {"type": "integer", "minimum": 0}}"#, &["[0,15]", "[1¦.0]", "[1¦e2]", "[¦-0]"]);
    under("numbers=plain", r#"{"minimum": 0, "maximum": 1}"#, &["0.25", "¦5"]);
}

#[test]
fn strings() {
    cases(
        r#"{"minLength": 2, "maxLength": 3}"#,
        &[r#""😀😀""#, r#""\ud83d\ude00\n\\""#, r#""a¦""#, r#""abc¦d""#, r#""abc¦\n""#],
    );
    cases(
        r#"{"enum": ["é", "a\"b", "😀"]}"#,
        &[r#""\u00E9""#, r#""a\"b""#, r#""\uD83D\ude00""#, r#""\u00e¦8""#, r#""\ud83¦c""#, r#""a¦""#],
    );
    cases(r#"{"pattern": "^(ab)+$", "minLength": 3, "maxLength": 5}"#, &[r#""abab""#, r#""ab¦""#, r#""abab¦a""#]);
    cases(r#"{"pattern": "x", "maxLength": 2}"#, &[r#""ax""#, r#""a¦b""#]);
    cases(r#"{"pattern": "^[ab]$", "not": {"const": "a"}}"#, &[r#""b""#, r#""¦a""#, r#""\u006¦1""#]);
}

#[test]
fn formats() {
    let formats: [(&str, &[&str]); 17] = [
        ("date", &["2024-02-29", "2000-02-29", "1900-02-2¦9", "2023-04-3¦1", "2023-1¦3-01"]),
        ("time", &["08:30:06.28+01:00", "23:59:60Z", "22:59:¦60Z", "08:30:06¦"]),
        ("date-time", &["1963-06-19t08:30:06z", "1963-06-19¦ 08:30:06Z"]),
        ("duration", &["P1Y2M3DT4H", "P2W", "PT¦", "P1Y2¦W"]),
        ("email", &["a.b+c@d-e.example", "a@[10.0.0.1]", "a.¦.b@c", "a@¦-b"]),
        ("hostname", &["a-1.example", "a-¦.b", "a¦_b"]),
        ("ipv4", &["192.168.0.255", "25¦6.0.0.1", "0¦1.0.0.1"]),
        ("ipv6", &["::", "1::2:10.0.0.1", "1:2:3:4:5:6:7:8", "1::2:¦:3", "1234¦5::"]),
        ("uuid", &["2eb8aa08-AA98-11ea-b4aa-73b441d16380", "2eb8aa08¦a"]),
        ("uri", &["https://u@[::1]:8/a%20?b#c", "urn:a", "¦/a", "a:b¦ c", "a:%¦g"]),
        ("uri-reference", &["", "../a?b", "#a¦#"]),
        ("iri", &["http://é.example/π", "¦é"]),
        ("iri-reference", &["é", "a¦ b"]),
        ("uri-template", &["/a/{b,c:3}{?d*}", "/{a¦"]),
        ("json-pointer", &["", "/a~0/0", "¦a", "/~¦2"]),
        ("relative-json-pointer", &["0#", "12/a", "0¦1"]),
        ("regex", &["^(a|[^b-d]{2,3})+\\\\.$", "(a¦", "[z-¦a]", "¦*"]),
    ];
    for (format, texts) in formats {
        let texts: Vec<String> = texts.iter().map(|text| format!("\"{text}\"")).collect();
        cases(&format!(r#"{{"format": "{format}"}}"#), &texts.iter().map(String::as_str).collect::<Vec<_>>());
    }
    under("formats=ignore", r#"{"format": "date"}"#, &[r#""soon""#]);
    cases(r#"{"format": "int32"}"#, &[r#""anything""#]);
}

#[test]
fn objects() {
    let closed =
        r#"{"properties": {"b": true, "a": true, "ab": true}, "required": ["a"], "additionalProperties": false}"#;
    cases(
        closed,
        &[
            r#"{"ab":1,"b":2,"a":3}"#,
            r#"{"b":1¦}"#,
            r#"{"b":1,"¦b""#,
            r#"{"a":1,"a¦""#,
            r#"{"a":1,"b":2,"ab":3¦,"#,
            r#"{"¦c""#,
        ],
    );
    under("key_order=schema", closed, &[r#"{"b":1,"a":2}"#, r#"{"a":1,"¦b""#, r#"{"a¦b""#]);
    under("key_order=schema", r#"{"properties": {"a": true}}"#, &[r#"{"a":1,"y":2,"x":3}"#, r#"{"x":1,"a¦":2}"#]);
    cases(r#"{"required": ["a", "b"], "maxProperties": 3}"#, &[r#"{"x":1,"a":2,"b":3}"#, r#"{"x":1,"¦y""#]);
    cases(
        r#"{"dependentRequired": {"a": ["b"], "c": ["d"]}, "properties": {"d": false}}"#,
        &[r#"{"a":1,"b":2}"#, r#"{"a":1¦}"#, r#"{"c¦""#],
    );
    cases(
        r#"{"propertyNames": {"pattern": "^[xy]$"}, "minProperties": 2}"#,
        &[r#"{"y":1,"x":2}"#, r#"{"x":1,"¦x""#, r#"{"x":1,"y":2¦,"#],
    );
    cases(
        r#"{"patternProperties": {"^a": {"type": "number"}, "z$": {"type": "string"}}}"#,
        &[r#"{"ab":1,"bz":""}"#, r#"{"az¦""#],
    );
}

#[test]
fn arrays() {
    cases(
        r#"{"prefixItems": [{"type": "string"}], "items": {"type": "null"}, "maxItems": 2}"#,
        &["[]", r#"["",null]"#, "[¦1", r#"["",null¦,"#],
    );
    cases(r#"{"items": [{"const": 1}], "additionalItems": false}"#, &["[1]", "[1¦,"]);
    cases(r#"{"contains": {"const": 1}, "maxContains": 1, "maxItems": 2}"#, &["[2,1]", "[2¦]", "[2,¦3", "[1,1¦]"]);
    cases(r#"{"items": {"type": "boolean"}, "uniqueItems": true}"#, &["[true,false]", "[true,¦t", "[true,false¦,"]);
    cases(r#"{"uniqueItems": true}"#, &["[1,true,[1],[1,1]]", "[1,1.0¦]", r#"[{"a":1,"b":2},{"b":2,"a":1¦}"#]);
    cases(
        r#"{"prefixItems": [{"enum": [1, 2]}, {"const": 1}], "minItems": 2, "uniqueItems": true}"#,
        &["[2,1]", "[¦1"],
    );
    let pairs = r#"{"items": {"items": {"type": "boolean"}, "type": "array", "minItems": 2, "maxItems": 2}, "uniqueItems": true}"#;
    cases(pairs, &["[[true,true],[true,false],[¦t", "[[true,true],[true,¦t"]);
}

#[test]
fn combinations() {
    cases(
        r#"{"oneOf": [{"multipleOf": 2}, {"multipleOf": 3}], "type": "integer", "maximum": 9, "minimum": 0}"#,
        &["4", "9", "¦6"],
    );
    let either = r#"{"type": "object", "oneOf": [{"required": ["a"]}, {"required": ["b"]}]}"#;
    cases(either, &[r#"{"a":1,"bb":2}"#, r#"{"a":1,"b¦""#, "{¦}"]);
    let tagged = r#"{"if": {"properties": {"k": {"const": "n"}}}, "then": {"properties": {"v": {"type": "number"}}}, "required": ["k"]}"#;
    cases(tagged, &[r#"{"v":"","k":"no"}"#, r#"{"v":"","k":"n¦""#, r#"{"k":"n","v":¦""#]);
    cases(r#"{"not": {"additionalProperties": {"type": "null"}}}"#, &[r#"{"a":null,"b":1}"#, r#"{"a":null¦}"#, "¦1"]);
    let evaluated = r#"{"anyOf": [{"properties": {"a": {"const": 1}}}, {"properties": {"b": true}}], "unevaluatedProperties": false}"#;
    cases(evaluated, &[r#"{"a":1,"b":2}"#, r#"{"a":¦2"#, r#"{"¦c"#]);
}

#[test]
fn references_and_drafts() {
    let tree = r##"{"properties": {"next": {"$ref": "#"}, "never": {"$ref": "#/$defs/a~1b"}}, "type": "object",
        "$defs": {"a/b": {"type": "array", "minItems": 1, "items": {"$ref": "#/$defs/a~1b"}}}}"##;
    cases(tree, &[r#"{"next":{"next":{}}}"#, r#"{"next":¦1"#, r#"{"never¦""#]);
    let named = r##"{"$id": "https://a.example/x/root", "items": {"$ref": "../y/other#n"},
        "$defs": {"o": {"$id": "/y/other", "$defs": {"n": {"$anchor": "n", "type": "null"}}}}}"##;
    cases(named, &["[null]", "[¦1"]);
    let dynamic = r##"{"$ref": "list", "$defs": {"own": {"$dynamicAnchor": "item", "type": "null"},
        "list": {"$id": "list", "items": {"$dynamicRef": "#item"}, "$defs": {"any": {"$dynamicAnchor": "item"}}}}}"##;
    cases(dynamic, &["[null]", "[¦1"]);
    let beside = r##""$ref": "#/definitions/a", "type": "null", "definitions": {"a": {}}"##;
    cases(&format!(r#"{{"$schema": "http://json-schema.org/draft-07/schema#", {beside}}}"#), &["1"]);
    cases(&format!("{{{beside}}}"), &["¦1"]);
    cases(r#"{"$schema": "http://json-schema.org/draft-04/schema#", "const": 1}"#, &["2"]);
    let inner_id = r##"{"$ref": "#/$defs/a", "$defs": {"a": {"$id": "a", "items": {"$ref": "#/$defs/b"}}, "b": {"type": "null"}}}"##;
    cases(inner_id, &["[null]", "[¦1"]);
}

#[test]
fn long_and_deep_texts() {
    let members: Vec<String> = (0..20_000).map(|number| format!("\"k{number}\":[{number}]")).collect();
    cases(r#"{"additionalProperties": {"items": {"type": "integer"}}}"#, &[&format!("{{{}}}", members.join(","))]);
    let items: Vec<String> = (0..5_000).map(|number| format!("\"{number}\"")).collect();
    cases(r#"{"uniqueItems": true}"#, &[&format!("[{},\"7¦\"]", items.join(","))]);
    cases("true", &[&("[".repeat(50_000) + "…")]);
}

#[test]
fn messages_say_what_was_expected_and_where() {
    let schema = r#"{"properties": {"unit": {"enum": ["C", "F"]}, "days": {"items": {"type": "integer", "minimum": 1, "maximum": 14}}},
        "required": ["unit"], "additionalProperties": false}"#;
    let mut reader = reader(&load(schema, "").unwrap());
    for (text, message) in [
        (r#"{"unit": "K"}"#, r#"unexpected `K`; expected `"C"` or `"F"` at `/unit`"#),
        (r#"{"city": 1}"#, "unexpected `c`; expected the key `days` or `unit`"),
        (r#"{"days": []}"#, "unexpected `}`; expected `,` (`unit` is required)"),
        (r#"{"days": [1, 0]}"#, "unexpected `0`; expected an integer that is ≥ 1 and ≤ 14 at `/days/1`"),
    ] {
        assert_eq!(check(&mut reader, text).message.as_deref(), Some(message));
    }
    reader.set_text("{").unwrap();
    let next: Vec<String> = reader.completions().unwrap().into_iter().map(|completion| completion.text).collect();
    assert_eq!(next, [r#""days""#, r#""unit""#]);
}
