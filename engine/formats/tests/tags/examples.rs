//! What each format means, and what is refused.

use aufbau_engine::Status::{self, Invalid, Partial, Valid};
use aufbau_engine::{ErrorKind, Grammar, GrammarOptions};
use aufbau_formats::{Settings, structural_tag};
use serde_json::{Value, json};

use crate::{load, load_text, reader, status};

#[track_caller]
fn check(grammar: &Grammar, cases: &[(&str, Status)]) {
    let mut reader = reader(grammar);
    for (text, expected) in cases {
        assert_eq!(status(&mut reader, text), *expected, "{text:?}");
    }
}

fn constant(value: &str) -> Value {
    json!({"type": "const_string", "value": value})
}

const OLDER: &str = r#"{"type": "structural_tag", "triggers": ["<function="], "structures": [
    {"begin": "<function=weather>", "end": "</function>", "schema":
        {"properties": {"city": {"type": "string"}, "at": {"type": "integer"}}, "required": ["city"]}},
    {"begin": "<function=sum>", "schema": "{\"type\": \"integer\"}", "end": "0x"}]}"#;

#[test]
fn the_older_form_is_free_text_with_calls() {
    let cases = [
        ("", Valid),
        ("a < b, <function", Valid),
        ("a<function=", Partial),
        ("<function=rain", Invalid),
        (r#"é<function=weather>{"city": "</function>"}</function> and <function=sum>100xyz"#, Valid),
        ("<function=weather>{}", Invalid),
        (r#"<function=weather>{"at""#, Invalid),
    ];
    check(&load_text(OLDER).unwrap(), &cases);
    assert_eq!(status(&mut reader(&load_text(OLDER).unwrap()), b"a\xFF"), Invalid);
}

#[test]
fn any_order_wins_over_the_setting() {
    let settings = Settings::from([("key_order".into(), "any".into())]);
    let load = |tag: &str| structural_tag("tag", tag, &settings, &GrammarOptions::default()).unwrap();
    check(&load(OLDER), &[(r#"<function=weather>{"at""#, Partial)]);
    for (any_order, expected) in [(true, Valid), (false, Invalid)] {
        let schema = json!({"properties": {"a": {}, "b": {}}, "required": ["a", "b"]});
        let format = json!({"type": "json_schema", "json_schema": schema, "any_order": any_order, "style": "json",
                            "excludes": [], "max_whitespace_cnt": null});
        check(&load(&json!({"format": format}).to_string()), &[(r#"{"b":1,"a":1}"#, expected)]);
    }
}

#[test]
fn whitespace_is_bounded_within_a_value_and_absent_around_it() {
    let format = json!({"type": "json_schema", "json_schema": true, "max_whitespace_cnt": 1});
    check(&load(&format).unwrap(), &[("[ 1 ]", Valid), ("[  ", Invalid), (" 1", Invalid), ("1 ", Invalid)]);
}

#[test]
fn tags_with_the_same_shape_do_not_share_their_terminals() {
    use aufbau_engine::{Constraint, Matcher, MatcherOptions, Vocabulary};
    let vocabulary = Vocabulary::new(["", "a", "b"], &[0]).unwrap();
    for (excluded, allowed) in [("a", [0, 2]), ("b", [0, 1])] {
        let grammar = load(&json!({"type": "any_text", "excludes": [excluded]})).unwrap();
        let constraint = Constraint::new(&grammar, &vocabulary).unwrap();
        assert_eq!(Matcher::new(&constraint, &MatcherOptions::default()).unwrap().allowed_tokens().unwrap(), allowed);
    }
}

#[test]
fn patterns_and_grammars_keep_their_own_names_and_classes() {
    let grammar = |letter| json!({"type": "grammar", "grammar": format!("root ::= Part1+\nPart1 ::= \"{letter}\"")});
    let pattern = json!({"type": "regex", "pattern": r"^\d[^\W\d].\s$"});
    let format = json!({"type": "sequence", "elements": [grammar('a'), pattern, grammar('b')]});
    let cases =
        [("aa1x\n bb", Valid), ("a1x. a", Invalid), ("a٣", Invalid), ("a1é", Invalid), ("a1x.\u{2003}", Invalid)];
    check(&load(&format).unwrap(), &cases);
}

#[test]
fn texts_stay_texts() {
    for text in ["' | 'x", "\\", "\\'", "\"\n%start X", "\0\u{2028}\u{FEFF}", "ε", "// a", " ::= "] {
        let format = json!({"begin": text, "content": {"type": "any_text"}, "end": text});
        check(&load(&format).unwrap(), &[(&format!("{text}y{text}"), Valid), ("x", Invalid), ("", Partial)]);
    }
}

#[test]
fn a_byte_is_refused_when_every_character_that_it_begins_is_excluded() {
    let excludes: Vec<String> = ('\u{C0}'..='\u{FF}').map(String::from).collect();
    let mut reader = reader(&load(&json!({"type": "any_text", "excludes": excludes})).unwrap());
    assert_eq!([status(&mut reader, b"\xC2"), status(&mut reader, b"\xC3")], [Partial, Invalid]);
}

#[test]
fn what_cannot_be_enforced_is_named_with_its_pointer() {
    let tag = |begin: &str| json!({"begin": begin, "content": constant(""), "end": "."});
    let triggered = |triggers: &[&str]| json!({"type": "triggered_tags", "triggers": triggers, "tags": [tag("<a")]});
    let cases = [
        (json!({"type": "token", "token": 5}), "/type: `token` is not supported"),
        (json!({"type": "qwen_xml_parameter"}), "/type: `qwen_xml_parameter` is not supported"),
        (json!({"type": "json_schema", "json_schema": {}, "style": "yaml"}), "/style: the style `yaml`"),
        (json!({"type": "json_schema", "json_schema": {}, "excludes": ["a"]}), "/excludes: `excludes` is not"),
        (json!({"type": "json_schema", "json_schema": false}), "/json_schema: "),
        (json!({"type": "any_text", "max_tokens": 5}), "/max_tokens: `max_tokens` is not"),
        (json!({"type": "any_text", "exclude": ["a"]}), "/exclude: no field is called `exclude`"),
        (json!({"type": "any_text", "excludes": ["a", ""]}), "/excludes/1: expected a text of 1 to"),
        (json!({"begin": {"type": "token"}, "content": {}, "end": ""}), "/begin: `token` is not"),
        (json!({"type": "or", "elements": [constant(""), {"type": "or"}]}), "/elements/1: the field `elements`"),
        (json!({"type": "sequence", "elements": []}), "/elements: this list must not be empty"),
        (json!({"type": "repeat", "min": 2, "max": 1}), "/max: `max` is less"),
        (json!({"type": "regex", "pattern": r"\d("}), "/pattern: the pattern:1:3: "),
        (json!({"type": "grammar", "grammar": "root ::= gone"}), "/grammar: the grammar:1:10: "),
        (triggered(&["b"]), "/tags/0/begin: this tag begins with none"),
        (triggered(&["<", "<a"]), "/tags/0/begin: this tag begins with two"),
        (triggered(&["<", "b"]), "/triggers/1: no tag begins"),
    ];
    for (format, cause) in cases {
        let error = load(&format).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Grammar && error.message().contains(&format!("at /format{cause}")),
            "{error}"
        );
    }
}

#[test]
fn size_and_depth_are_bounded() {
    let depth = 10_000;
    let deep = format!(r#"{{"format": {}{{}}{}}}"#, r#"{"type": "star", "content": "#.repeat(depth), "}".repeat(depth));
    let wide = json!({"type": "sequence", "elements": vec![json!({"type": "optional", "content": {"type": "any_text"}}); 2000]});
    let long =
        json!({"type": "any_text", "excludes": (0..50_000).map(|number| number.to_string()).collect::<Vec<_>>()});
    let small_stack = std::thread::Builder::new().stack_size(128 << 10);
    let errors = small_stack.spawn(move || [load_text(&deep), load(&wide), load(&long)].map(Result::unwrap_err));
    for error in errors.unwrap().join().unwrap() {
        assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
    }
}
