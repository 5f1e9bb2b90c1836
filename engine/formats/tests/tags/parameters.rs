//! The styles in which each parameter has tags of its own.

use aufbau_engine::Status::{self, Invalid, Partial, Valid};
use aufbau_engine::{Constraint, Error, Grammar, Matcher, MatcherOptions, Vocabulary};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::{load, reader, status};

fn styled(style: &str, schema: Value) -> Result<Grammar, Error> {
    load(&json!({"type": "json_schema", "style": style, "json_schema": schema}))
}

#[track_caller]
fn check(style: &str, schema: &str, cases: &[(&str, Status)]) {
    let mut reader = reader(&styled(style, schema.into()).unwrap());
    for (text, expected) in cases {
        assert_eq!(status(&mut reader, text), *expected, "{text:?}");
    }
}

const CALL: &str = r##"{"required": ["n"], "properties": {"s": {"type": "string"}, "n": {"$ref": "#/$defs/n"},
    "e": {"enum": ["a\"b", "<", 1]}, "p": {"type": "string", "minLength": 1, "maxLength": 9}},
    "$defs": {"n": {"type": "integer", "maximum": 20}}}"##;

#[test]
fn strings_stand_as_they_are_and_other_values_as_json() {
    let n = "<parameter=n>7</parameter>";
    let after = |rest: &str| format!("{n}{rest}");
    let cases: &[(&str, Status)] = &[
        ("", Partial),
        ("<parameter=s>\n\"a\\\n</p>\n</parameter>\n<parameter=n>\n20\n</parameter>\n", Valid),
        ("<parameter=n>21", Invalid),
        ("<parameter=e>", Invalid),
        (&after("<parameter=s>"), Invalid),
        (&after("<parameter=x>"), Invalid),
        (&after("<parameter=e>a\"b</parameter>"), Valid),
        (&after("<parameter=e>\n<\n</parameter>"), Valid),
        (&after("<parameter=e><</parameter>"), Valid),
        (&after("<parameter=e> 1 </parameter>"), Valid),
        (&after("<parameter=e>\""), Invalid),
        (&after("<parameter=p>\né\\\t</par\n</parameter>"), Valid),
        (&after("<parameter=p>\n\n</parameter>"), Invalid),
        (&after("<parameter=p></parameter>"), Invalid),
        (&after("<parameter=p>123456789</parameter>"), Valid),
        (&after("<parameter=p>1234567890"), Invalid),
    ];
    check("qwen_xml", CALL, cases);
}

#[test]
fn each_style_has_its_own_tags() {
    check("minimax_xml", CALL, &[("<parameter name=\"n\">1</parameter>", Valid)]);
    check("glm_xml", CALL, &[("<arg_key>n</arg_key>\n<arg_value>1</arg_value>\n", Valid)]);
    for (style, tag) in [("deepseek_xml", "｜DSML｜parameter"), ("deepseek_v4_1_xml", "｜DSML｜ parameter")] {
        let one = |key: &str, is_string: bool, value: &str| {
            format!("<{tag} name=\"{key}\" string=\"{is_string}\">{value}</{tag}>")
        };
        let n = one("n", false, "1");
        let cases = [
            (n.clone() + &one("e", true, "<"), Valid),
            (n + &one("e", true, "1"), Invalid),
            (one("n", true, "1"), Invalid),
        ];
        check(style, CALL, &cases.each_ref().map(|case| (&*case.0, case.1)));
        check(
            style,
            "true",
            &[(&(one("a", true, "x") + &one("b_2", false, "[1]")), Valid), (&one("a", false, "x"), Invalid)],
        );
    }
}

#[test]
fn what_is_said_of_keys_beyond_required_is_an_error() {
    let either = json!({"anyOf": [{"required": ["a"]}, {"required": ["b"]}]});
    for schema in [
        either,
        json!({"minProperties": 1}),
        json!({"dependentRequired": {"a": ["b"]}}),
        json!({"propertyNames": {"maxLength": 1}}),
    ] {
        assert!(styled("qwen_xml", schema).unwrap_err().message().contains("cannot be written as parameters"));
    }
    let impossible = json!({"required": ["a"], "properties": {"a": {"const": "</parameter>"}}});
    assert!(styled("qwen_xml", impossible).unwrap_err().message().contains("a required parameter has no value"));
}

#[test]
fn masks_are_exact_and_walks_end_in_time() {
    let text = "<parameter=s>a<\n</parameter><parameter=n>1</parameter>\n<parameter=e>a\"b</parameter><parameter=p>\né\\ </p\n</parameter>";
    let (grammar, mut rng) = (styled("qwen_xml", CALL.into()).unwrap(), Rng::with_seed(1));
    let mut tokens: Vec<Vec<u8>> = [vec![]].into_iter().chain((0..=u8::MAX).map(|byte| vec![byte])).collect();
    tokens.extend((0..400).map(|_| text.bytes().skip(rng.usize(..text.len() - 2)).take(rng.usize(2..16)).collect()));
    let vocabulary = Vocabulary::new(&tokens, &[0]).unwrap();
    let (constraint, mut slow) = (Constraint::new(&grammar, &vocabulary).unwrap(), reader(&grammar));
    let mut matcher = Matcher::new(&constraint, &MatcherOptions::default()).unwrap();
    for (length, byte) in text.bytes().enumerate() {
        let is_live =
            |&token: &u32| status(&mut slow, [&text.as_bytes()[..length], vocabulary.token(token)].concat()) != Invalid;
        let expected: Vec<u32> = (1..tokens.len() as u32).filter(is_live).collect();
        let mut allowed = matcher.allowed_tokens().unwrap();
        allowed.retain(|&token| token > 0);
        assert_eq!(allowed, expected, "after {length} bytes");

        let mut walker = matcher.clone();
        walker.set_token_budget(45).unwrap();
        while !walker.is_finished() {
            let token = *rng.choice(&walker.allowed_tokens().unwrap()).unwrap();
            walker.accept_token(token).unwrap();
        }
        assert!(walker.token_count() <= length + 45 && status(&mut slow, walker.text()) == Valid, "{walker:?}");
        matcher.accept_token(1 + u32::from(byte)).unwrap();
    }
}
