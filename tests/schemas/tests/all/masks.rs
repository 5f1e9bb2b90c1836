//! A mask, which takes most tokens by the class of their characters, against reading each token byte by byte.

use aufbau_engine::{Constraint, ErrorKind, Grammar, GrammarOptions, Matcher, MatcherOptions, Status, Vocabulary};
use aufbau_engine_tests::{matcher, real_vocabulary, scaled, sliced_vocabulary, walk};
use aufbau_schema_tests::{load, reader};
use fastrand::Rng;

use crate::random::{generated, texts};

/// Compares the masks after the prefixes of `text` that are live, without a budget and with an ample one.
pub fn compare(grammar: &Grammar, constraint: &Constraint, text: &[u8], stride: usize, what: &str) {
    let (vocabulary, mut slow) = (constraint.vocabulary(), reader(grammar));
    for length in (0..=text.len()).step_by(stride) {
        let mut options = MatcherOptions::default();
        (options.prefix, options.blank_limit) = (text[..length].to_vec(), 1000);
        let Ok(mut matcher) = Matcher::new(constraint, &options) else { return };
        let allowed = matcher.allowed_tokens().unwrap();
        for token in 0..vocabulary.size() as u32 {
            slow.set_text([&text[..length], vocabulary.token(token)].concat()).unwrap();
            let expected = match vocabulary.token(token) {
                [] => vocabulary.end_tokens().contains(&token) && slow.status().unwrap() == Status::Valid,
                _ => slow.is_parseable(),
            };
            let shown = (String::from_utf8_lossy(&text[..length]), String::from_utf8_lossy(vocabulary.token(token)));
            assert_eq!(allowed.binary_search(&token).is_ok(), expected, "{shown:?} under {what}");
        }
        matcher.set_token_budget(100_000).unwrap();
        assert_eq!(matcher.allowed_tokens().unwrap(), allowed, "an ample budget after {length} bytes under {what}");
    }
}

#[test]
fn masks_of_generated_schemas_are_exact() {
    for seed in 0..scaled(50) as u64 {
        let Some((schema, Some(grammar), mut rng)) = generated(3_000_000 + seed, "") else { continue };
        let mut texts = texts(&mut rng, 60);
        let constraint = Constraint::new(&grammar, &sliced_vocabulary(&texts, 301, &mut rng)).unwrap();
        let mut reader = reader(&grammar);
        texts.sort_by_cached_key(|text| aufbau_engine_tests::check(&mut reader, text).offset.unwrap_or(text.len()));
        texts.iter().rev().take(2).for_each(|text| compare(&grammar, &constraint, text.as_bytes(), 1, &schema));
    }
}

/// Schemas whose strings and numbers make runs, with texts that come near their exceptions and their ends.
const RUNS: [(&str, &str); 15] = [
    (
        r#"{"properties": {"name": {"type": "string"}, "né": false}}"#,
        r#"{"nam":"é😀","name":"a\"b","n":1,"na\u006de2":{"nam":[]},"né"#,
    ),
    (r#"{"items": {"type": "string"}, "uniqueItems": true, "minItems": 3}"#, r#"["ab","abc","a\n","","ab"]"#),
    (r#"{"items": {"type": "string", "minLength": 2, "maxLength": 5}}"#, r#"["ab","é😀\nde","abcde","abcdef"]"#),
    (
        r#"{"propertyNames": {"pattern": "^[a-z]{1,3}$"}, "properties": {"abc": false}}"#,
        r#"{"abd":1,"ab":2,"xyz":3,"abd":4}"#,
    ),
    (
        r#"{"items": {"anyOf": [{"enum": ["a long one", "é-é"]}, {"pattern": "^[a-z]{0,2}$"}]}}"#,
        r#"["a long one","é-é","ab","abc"]"#,
    ),
    (r#"{"items": {"pattern": "^.{0,4}x?$"}}"#, "[\"é\u{2014}ab\",\"abcdx\",\"a\u{2028}\"]"),
    (r#"{"items": {"format": "uri"}}"#, r#"["https://a.example:80/b/c?d=e#f","urn:a%20b","a b"]"#),
    (r#"{"items": {"required": ["k"]}, "uniqueItems": true}"#, r#"[{"k":"ab"},{"k":"ab","x":"y"},{"x":"y","k":"ab"}]"#),
    (
        r#"{"patternProperties": {"^x-": {"type": "string"}}, "additionalProperties": {"type": "integer"}}"#,
        r#"{"x":1,"x-a":"b","xa":2,"x-a":""}"#,
    ),
    (
        r#"{"items": {"pattern": "^[A-Z][a-z]+( [a-z]+)*$", "maxLength": 11}, "uniqueItems": true}"#,
        r#"["Ab cde","Ab cde fghi","Ab cde","Ab  c"]"#,
    ),
    (r#"{"items": {"pattern": "end$", "minLength": 5, "maxLength": 9}}"#, r#"["abend","a en\nend","abcdefgend"]"#),
    (
        r#"{"patternProperties": {"^[a-z_]+$": true}, "properties": {"a.b": true, "ab": false}, "additionalProperties": false}"#,
        r#"{"a.b":1,"abc":2,"a_":3,"abc":4}"#,
    ),
    (r#"{"items": {"type": "integer", "minimum": 20, "maximum": 4567}}"#, "[20,  456,4567 ,1234.0,\n\n12e2,45678]"),
    (r#"{"items": {"exclusiveMaximum": 100}, "uniqueItems": true}"#, "[12.345,-1234,99.99,12.34,12.3450,123]"),
    (r#"{"items": {"type": "number"}, "maxItems": 4}"#, "[   1234,\t0.1234e12 ,  \n  -120,3,4]"),
];

#[test]
fn masks_within_runs_are_exact() {
    for (seed, (schema, text)) in (0..).zip(RUNS) {
        let (grammar, mut rng) = (load(schema, "whitespace=4").unwrap(), Rng::with_seed(seed));
        let vocabulary = sliced_vocabulary(&[text, text, r#"a":1,"a":1,"ab":"ab","ab"]"#], 900, &mut rng);
        let constraint = Constraint::new(&grammar, &vocabulary).unwrap();
        compare(&grammar, &constraint, text.as_bytes(), 1, schema);
        for budget in (0..scaled(20)).map(|spare| 6 + spare % 20) {
            let mut options = MatcherOptions::default();
            options.prefix = text.as_bytes()[..2].to_vec();
            let mut matcher = Matcher::new(&constraint, &options).unwrap();
            if matcher.set_token_budget(budget).is_ok() {
                assert!(walk(&mut matcher, &vocabulary, &mut rng) <= budget, "{schema}");
            }
        }
    }
}

/// Its tokens share their first bytes so often that runs start within them too.
fn dense_vocabulary(pieces: &[&str], rng: &mut Rng) -> Vocabulary {
    let mut tokens: Vec<Vec<u8>> = [vec![]].into_iter().chain((0..=u8::MAX).map(|byte| vec![byte])).collect();
    for _ in 0..900 {
        let mut token = pieces[rng.usize(..4)].as_bytes().to_vec();
        (0..rng.usize(1..9)).for_each(|_| token.extend(rng.choice(pieces).unwrap().bytes()));
        token.truncate(token.len() - rng.usize(..2));
        tokens.push(token);
    }
    Vocabulary::new(tokens, &[0]).unwrap()
}

fn generated_string(rng: &mut Rng) -> String {
    const ATOMS: [&str; 9] = ["[a-z]", "[a-z ]", "\\\\w", "\\\\S", ".", "[^b]", "[0-9]", "a", " "];
    const COUNTS: [&str; 7] = ["", "*", "+", "+", "{2}", "{1,5}", "{0,20}"];
    let atom = |rng: &mut Rng| format!("{}{}", rng.choice(ATOMS).unwrap(), rng.choice(COUNTS).unwrap());
    let atoms: String = (0..rng.usize(1..3)).map(|_| atom(rng)).collect();
    let (start, end) = (rng.choice(["^", "^", ""]).unwrap(), rng.choice(["$", "$", ""]).unwrap());
    let least = rng.choice(["", "", r#","minLength":1"#, r#","minLength":4"#]).unwrap();
    let most = rng.choice(["", "", r#","maxLength":6"#, r#","maxLength":30"#]).unwrap();
    format!(r#"{{"type":"string","pattern":"{start}{atoms}{end}"{least}{most}}}"#)
}

#[test]
fn masks_are_exact_where_runs_start_within_tokens() {
    let pieces = ["\"", " ", "a", "1", "a", "b", "ab", "2", "é", "\",", "\":", "\\n", "\n", ",", "]", "."];
    for seed in 0..scaled(40) as u64 {
        let mut rng = Rng::with_seed(5_000_000 + seed);
        let (one, other, bound) = (generated_string(&mut rng), generated_string(&mut rng), rng.u32(1..3000));
        let schema = match seed % 4 {
            0 => format!(r#"{{"type":"array","items":{one},"uniqueItems":true}}"#),
            1 => format!(r#"{{"type":"array","items":{{"anyOf":[{one},{other},{{"enum":["ab.1","a a"]}}]}}}}"#),
            2 => format!(r#"{{"type":"object","propertyNames":{one},"properties":{{"ab":false,"a1":{other}}}}}"#),
            _ => format!(r#"{{"type":"array","items":{{"anyOf":[{one},{{"type":"integer","maximum":{bound}}}]}}}}"#),
        };
        let (grammar, vocabulary) = (load(&schema, "whitespace=3"), dense_vocabulary(&pieces, &mut rng));
        let grammar = grammar.unwrap_or_else(|error| panic!("{schema}: {error}"));
        let constraint = Constraint::new(&grammar, &vocabulary).unwrap();
        let mut matcher = matcher(&constraint, &[]);
        matcher.set_token_budget(12).unwrap();
        assert!(walk(&mut matcher, &vocabulary, &mut rng) <= 12, "{schema}");
        compare(&grammar, &constraint, matcher.text(), 2, &schema);
    }
}

#[test]
fn masks_of_a_real_vocabulary_are_exact() {
    let Some(vocabulary) = real_vocabulary("llama2") else { return };
    for (schema, text) in RUNS.iter().step_by(3) {
        let grammar = load(schema, "").unwrap();
        compare(&grammar, &Constraint::new(&grammar, &vocabulary).unwrap(), text.as_bytes(), 9, schema);
    }
}

#[test]
fn a_schema_within_a_grammar_has_exact_masks() {
    let grammars = [
        (
            r#"S ::= ('call' <json_schema '{"required": ["a"], "type": "object"}'> ';')+"#,
            r#"call {"a":"x"};call{"b":"y","a":12} ;"#,
        ),
        (
            r#"S ::= 'n' <json_schema '{"maximum": 20}'> 'end' | <json_schema 'true'> <json_schema '{"enum": [1, "a"]}'>"#,
            r#"n 12 end"#,
        ),
        (
            "%delimiters ''\nS ::= ('<' <json_schema 'true'> '>')* <json_schema '{\"type\": \"string\"}'>",
            r#"<12><"a>"><[true]>"b""#,
        ),
    ];
    for (seed, (source, text)) in (0..).zip(grammars) {
        let (mut options, mut rng) = (GrammarOptions::default(), Rng::with_seed(seed));
        options.formats = Some(aufbau_formats::resolver());
        let (grammar, vocabulary) =
            (Grammar::parse_with(source, &options).unwrap(), sliced_vocabulary(&[text], 400, &mut rng));
        let constraint = Constraint::new(&grammar, &vocabulary).unwrap();
        assert_eq!(aufbau_engine_tests::check(&mut reader(&grammar), text).status, Status::Valid);
        compare(&grammar, &constraint, text.as_bytes(), 1, source);
        for budget in 12..30 {
            let mut matcher = matcher(&constraint, &[]);
            matcher.set_token_budget(budget).unwrap();
            assert!(walk(&mut matcher, &vocabulary, &mut rng) <= budget);
        }
    }
}

#[test]
fn a_budget_keeps_out_only_what_does_not_fit() {
    let schema = r#"{"properties": {"a": {"const": 1}, "b": {"const": "a long text"}}, "additionalProperties": false, "type": "object"}"#;
    let mut tokens: Vec<Vec<u8>> = ["<end>", "{\"", "a\":", "b\":"].map(Vec::from).into();
    tokens.extend((0..=u8::MAX).map(|byte| vec![byte]));
    let vocabulary = Vocabulary::new(tokens, &[0]).unwrap();
    let mut matcher = matcher(&Constraint::new(&load(schema, "whitespace=0").unwrap(), &vocabulary).unwrap(), &[]);
    matcher.accept_token(1).unwrap();
    // `a":`, `1`, `}` and the end; with `b":` there are 13 bytes in place of the `1`.
    for (budget, expected) in [(4, [true, false]), (15, [true, false]), (16, [true, true])] {
        matcher.set_token_budget(budget).unwrap();
        assert_eq!([2, 3].map(|token| matcher.allows_token(token).unwrap()), expected, "{budget}");
    }
    assert!(matcher.set_token_budget(3).is_err());
}

#[test]
fn a_string_may_use_all_the_tokens_that_its_end_leaves() {
    let tokens: Vec<Vec<u8>> = [vec![]].into_iter().chain((0..=u8::MAX).map(|byte| vec![byte])).collect();
    let (grammar, vocabulary) = (load(r#"{"type": "string"}"#, "").unwrap(), Vocabulary::new(tokens, &[0]).unwrap());
    let mut matcher = matcher(&Constraint::new(&grammar, &vocabulary).unwrap(), &[]);
    matcher.accept_token(1 + u32::from(b'"')).unwrap();
    matcher.set_token_budget(3).unwrap();
    assert_eq!([b'a', 0xC3].map(|byte| matcher.allows_token(1 + u32::from(byte)).unwrap()), [true, false]);
}

#[test]
fn the_limit_on_work_holds_for_a_whole_mask() {
    let branches: Vec<String> = (0..500).map(|at| format!(r#"{{"type": "string", "pattern": "a{at}.*b"}}"#)).collect();
    let source = format!(r#"S ::= <json_schema '{{"anyOf": [{}]}}'>"#, branches.join(","));
    // The quote after each text shows whether it matches, so that none can be passed over.
    let texts = (0..20_000).map(|number| format!("a{number}b\"").into_bytes());
    let vocabulary = Vocabulary::new([vec![], b"\"".to_vec()].into_iter().chain(texts), &[0]).unwrap();
    let allowed = |schema_work| {
        let mut options = GrammarOptions::default();
        (options.formats, options.limits.schema_work) = (Some(aufbau_formats::resolver()), schema_work);
        let constraint = Constraint::new(&Grammar::parse_with(&source, &options).unwrap(), &vocabulary).unwrap();
        let mut matcher = matcher(&constraint, &[]);
        matcher.accept_token(1).unwrap();
        matcher.allowed_tokens().map(|tokens| tokens.len()).map_err(|error| error.kind())
    };
    assert_eq!([usize::MAX, 600_000].map(allowed), [Ok(20_000), Err(ErrorKind::Limit)]);
}

#[test]
fn masks_do_not_depend_on_what_came_before() {
    for seed in 0..scaled(40) as u64 {
        let Some((schema, Some(grammar), mut rng)) = generated(4_000_000 + seed, "whitespace=1") else { continue };
        let vocabulary = sliced_vocabulary(&texts(&mut rng, 40), 300, &mut rng);
        let warm = Constraint::new(&grammar, &vocabulary).unwrap();
        for _ in 0..4 {
            let cold = Constraint::new(&load(&schema, "whitespace=1").unwrap(), &vocabulary).unwrap();
            let mut both = [&warm, &cold].map(|constraint| matcher(constraint, &[]));
            let budget = both[0].shortest_completion().unwrap().unwrap().len() + 12;
            both.iter_mut().for_each(|matcher| matcher.set_token_budget(budget).unwrap());
            while !both[0].is_finished() {
                let [warm, cold] = both.each_mut().map(|matcher| matcher.allowed_tokens().unwrap());
                assert_eq!(warm, cold, "{:?} under {schema}", both[0]);
                let token = *rng.choice(&warm).unwrap();
                both.iter_mut().for_each(|matcher| matcher.accept_token(token).unwrap());
            }
        }
    }
}
