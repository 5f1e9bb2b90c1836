//! `pattern`, against the `regex` crate where the two dialects agree, and by example where they do not.

use aufbau_engine::Status;
use aufbau_engine_tests::{check, scaled};
use aufbau_schema_tests::{load, reader};
use fastrand::Rng;
use serde_json::json;

fn expression(rng: &mut Rng, depth: usize) -> String {
    let atoms = ["a", "b", "é", "[ab]", "[^a]", ".", "[a-c ]", "\\.", " "];
    let piece = |rng: &mut Rng| match rng.usize(..12) {
        0 => ["^", "$", "\\b", "\\B"][rng.usize(..4)].to_owned(),
        kind => {
            let group = (kind < 4 && depth > 0)
                .then(|| format!("({}|{})", expression(rng, depth - 1), expression(rng, depth - 1)));
            group.unwrap_or_else(|| atoms[rng.usize(..atoms.len())].into())
                + ["", "", "", "*", "+", "?", "{2}", "{1,2}?", "{2,}", "{0,3}"][rng.usize(..10)]
        }
    };
    (0..rng.usize(..4)).map(|_| piece(rng)).collect()
}

fn matches(pattern: &str, texts: &[String]) -> Vec<bool> {
    let mut reader = match load(&json!({"type": "string", "pattern": pattern}).to_string(), "") {
        Err(error) if error.message().contains("has no instance") => return vec![false; texts.len()],
        loaded => reader(&loaded.unwrap_or_else(|error| panic!("{error}"))),
    };
    texts.iter().map(|text| check(&mut reader, json!(text).to_string()).status == Status::Valid).collect()
}

#[test]
fn generated_patterns_match_as_in_the_regex_crate() {
    for seed in 0..scaled(300) as u64 {
        let mut rng = Rng::with_seed(seed);
        let (pattern, ahead) = (expression(&mut rng, 2), expression(&mut rng, 1));
        let mut text =
            |_| (0..rng.usize(..6)).map(|_| ['a', 'b', 'c', 'é', ' ', '.', '\n'][rng.usize(..7)]).collect::<String>();
        let texts: Vec<String> = (0..40).map(&mut text).collect();
        let theirs = |pattern: &str| {
            let compiled = regex::Regex::new(&pattern.replace("\\b", "(?-u:\\b)").replace("\\B", "(?-u:\\B)")).unwrap();
            texts.iter().map(|text| compiled.is_match(text)).collect::<Vec<_>>()
        };
        assert_eq!(matches(&pattern, &texts), theirs(&pattern), "/{pattern}/ on {texts:?}");
        let both = theirs(&format!("^({pattern})")).into_iter().zip(theirs(&format!("^({ahead})")));
        let (sign, wanted) = [("=", true), ("!", false)][seed as usize % 2];
        let expected: Vec<bool> = both.map(|(own, ahead)| own && ahead == wanted).collect();
        assert_eq!(
            matches(&format!("^(?{sign}{ahead})({pattern})"), &texts),
            expected,
            "/{ahead}/, /{pattern}/ on {texts:?}"
        );
    }
}

#[test]
fn the_dialect_is_that_of_ecma() {
    for (pattern, good, bad) in [
        (r"^\d\w$", "1a", "٣é"),
        (r"^\s$", "\u{FEFF}", "\u{85}"),
        ("^a$", "a", "a\n"),
        ("a[a-z]{0,200}$", "-abab", "a-bb"),
        ("^.$", "😀", "\u{2028}"),
        ("^[^]$", "\n", ""),
        (r"^\uD83D\uDE00\u{1F600}\x41\cJ$", "😀😀A\n", "A"),
        (r"^\p{Lu}\P{L}$", "É1", "Éa"),
        (r"^[\w-.]\-\/a{,2}]$", "--/a{,2}]", "--/aa]"),
        (r"^(?<year>\d{2})(?!0)\d*$", "201", "200"),
        (r"^(?=.*\d)(?=.*[a-z]).{3,}$", "1a!", "abc"),
    ] {
        assert_eq!(matches(pattern, &[good.into(), bad.into()]), [true, false], "{pattern}");
    }
}
