//! `python-calls`.

use aufbau_engine::{Constraint, Error, Grammar, GrammarOptions, Status};
use aufbau_engine_tests::{check, matcher, scaled, sliced_vocabulary, walk};
use aufbau_schema_tests::{reader, settings};
use fastrand::Rng;

use crate::keywords::expect;
use crate::masks::compare;

const TOOLS: &str = r#"[
    {"type": "function", "function": {"name": "weather.get", "parameters": {"type": "object", "required": ["city"],
        "properties": {"city": {"type": "string"}, "days": {"type": "integer", "minimum": 1, "maximum": 14}, "a-b": {}}}}},
    {"name": "weather", "inputSchema": {"properties": {"at": {"items": {"type": "object", "required": ["x"],
        "properties": {"x": {"type": ["boolean", "null"]}}}, "type": "array"}, "unit": {"enum": ["°C", "it's"]}}}},
    {"name": "log", "input_schema": {"additionalProperties": {"type": "number"}}},
    {"type": "function", "name": "stop"}
]"#;

fn load(tools: &str) -> Result<Grammar, Error> {
    aufbau_formats::python_calls("tools", tools, &settings(""), &GrammarOptions::default())
}

#[test]
fn calls_follow_their_tools() {
    let texts = [
        "[weather.get(days=3, city='Oslo'), stop()]",
        "[\n  weather.get(\n    city = \"a'b\",\n  ),\n]",
        r"[weather(at=[{'x': True, 'y': [1,]}, {'x': None}], unit='\xb0\U00000043'), weather(unit='it\'s')]",
        "[log(a=1, _b2=2.5e3)]",
        "[weather.get(city='…",
        "[¦]",
        "[¦run()]",
        "[weather.get(days=3¦)]",
        "[weather.get(city='', ¦city='')]",
        "[weather.get(city='', ¦other=1)]",
        "[weather.get(¦a-b=1)]",
        "[weather.get(¦'Oslo')]",
        "[weather.get(days=1¦5)]",
        "[weather(at=[{'x': ¦true}])]",
        "[weather(at=[{¦x: True}])]",
        "[weather(unit='it¦'s')]",
        "[log(a=1, a¦=2)]",
        "[log(¦1a=1)]",
        "[stop(¦now=True)]",
        "[stop(¦,)]",
    ];
    expect(&load(TOOLS).unwrap(), "the tools", &texts);
    expect(
        &load(r#"{"tools": [{"name": "a", "inputSchema": {"type": "object"}}]}"#).unwrap(),
        "MCP's answer",
        &["[a()]"],
    );
}

#[test]
fn masks_are_exact_and_walks_end_in_time() {
    let text = r#"[weather.get(city='é"', days=12), log(ab=1, a=2),weather(at=[{"x": True, 'k': ''}], unit="°C")]"#;
    let (grammar, mut rng) = (load(TOOLS).unwrap(), Rng::with_seed(1));
    let vocabulary = sliced_vocabulary(&[text], 600, &mut rng);
    let constraint = Constraint::new(&grammar, &vocabulary).unwrap();
    compare(&grammar, &constraint, text.as_bytes(), 1, "the tools");
    for budget in (0..scaled(60)).map(|spare| 10 + spare % 60) {
        let mut matcher = matcher(&constraint, &[]);
        matcher.set_token_budget(budget).unwrap();
        assert!(walk(&mut matcher, &vocabulary, &mut rng) <= budget);
        assert_eq!(check(&mut reader(&grammar), matcher.text()).status, Status::Valid);
    }
}

#[test]
fn two_lists_with_the_same_names_share_nothing() {
    let vocabulary = sliced_vocabulary(&["x"], 0, &mut Rng::with_seed(0));
    let forced = ["a", "b"].map(|key| {
        let grammar = load(&format!(r#"[{{"name": "f", "parameters": {{"required": ["{key}"]}}}}]"#)).unwrap();
        let mut matcher = matcher(&Constraint::new(&grammar, &vocabulary).unwrap(), &[]);
        String::from_utf8(matcher.shortest_completion().unwrap().unwrap()).unwrap()
    });
    assert_eq!(forced, ["[f(a=0)]", "[f(b=0)]"]);
}

#[test]
fn a_bad_list_is_an_error_at_its_place() {
    for (tools, message) in [
        ("[]", "tools:1:1: expected a list of one or more tools"),
        (r#"[{"parameters": {}}]"#, "tools:1:2: the value at /0 must be a tool"),
        (r#"[{"name": "a' | 'b"}]"#, "tools:1:11: `name` at /0/name must be a name"),
        (r#"[{"name": "a"}, {"name": "a"}]"#, "tools:1:17: the value at /1 is a second tool that is called `a`"),
        (
            r#"[{"name": "a", "parameters": {"required": ["x y"]}}]"#,
            "tools:1:30: `parameters` at /0/parameters has no instance",
        ),
        (
            r#"[{"name": "a", "parameters": {"type": "dict"}}]"#,
            "tools:1:39: `type` at /0/parameters/type names no type",
        ),
    ] {
        let error = load(tools).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}
