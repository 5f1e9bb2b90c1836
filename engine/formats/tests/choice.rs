//! Lists of choices, against a search of the list.

use aufbau_engine::{Constraint, Error, Grammar, GrammarOptions, Matcher, MatcherOptions, Vocabulary};
use aufbau_formats::choice;
use aufbau_formats::json_part::Part;
use fastrand::Rng;

fn load(list: &str) -> Result<Grammar, Error> {
    Grammar::of_terminal("choice", choice(&Part::parse("list", list)?)?, &GrammarOptions::default())
}

/// Walks at random to the end, and compares each mask with the list. Token 0 is the end.
fn walk(texts: &[String], tokens: &[&[u8]], random: &mut Rng) {
    let grammar = load(&serde_json::to_string(texts).unwrap()).unwrap();
    let constraint = Constraint::new(&grammar, &Vocabulary::new(tokens, &[0]).unwrap()).unwrap();
    let (mut matcher, mut read) = (Matcher::new(&constraint, &MatcherOptions::default()).unwrap(), Vec::new());
    loop {
        let rests: Vec<&[u8]> = texts.iter().filter_map(|text| text.as_bytes().strip_prefix(&*read)).collect();
        let fits =
            |token: &[u8]| rests.iter().any(|rest| rest.starts_with(token) && rest.is_empty() == token.is_empty());
        let expected: Vec<u32> = (0..).zip(tokens).filter(|(_, token)| fits(token)).map(|(token, _)| token).collect();
        assert_eq!(matcher.allowed_tokens().unwrap(), expected, "after {read:?}");
        let token = random.choice(expected).unwrap();
        matcher.accept_token(token).unwrap();
        read.extend(tokens[token as usize]);
        if token == 0 {
            return;
        }
    }
}

#[test]
fn empty_texts_prefixes_duplicates_and_unicode() {
    let tokens: [&[u8]; 11] = [b"", b"a", b" ", b"\0", b"aa", b"a ", b"\xC3", b"\xA9", b"\xA8", b"a\xC3", b"\xA9a"];
    for seed in 0..300 {
        let mut random = Rng::with_seed(seed);
        let text = |random: &mut Rng| {
            (0..random.usize(..4)).map(|_| random.choice(["a", " ", "\0", "é", "è"]).unwrap()).collect()
        };
        let texts: Vec<String> = (0..random.usize(1..12)).map(|_| text(&mut random)).collect();
        walk(&texts, &tokens, &mut random);
    }
}

#[test]
fn a_hundred_thousand_entries() {
    let texts: Vec<String> = (0..100_000).map(|number| format!("item {}", number * 7)).collect();
    let tokens: Vec<&[u8]> = "|item| |0|1|2|3|4|5|6|7|8|9|14|699".split('|').map(str::as_bytes).collect();
    walk(&texts, &tokens, &mut Rng::with_seed(1));
}

#[test]
fn a_bad_list_is_an_error_at_its_place() {
    let cases = [
        ("[]", "list:1:1: the list is empty"),
        (r#"["a", 1]"#, "list:1:7: at /1: expected a text, found `1`"),
        (r#"["\ud800"]"#, "list:1:2: at /0: expected a text"),
        (r#""a""#, "list:1:1: expected a list, found a text"),
        ("[\"a\",\n]", "list:2:1: this is not JSON"),
    ];
    for (list, expected) in cases {
        let error = load(list).unwrap_err().to_string();
        assert!(error.starts_with(expected), "{error}");
    }
}
