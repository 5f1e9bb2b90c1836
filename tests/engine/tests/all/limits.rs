//! Large and hostile input gets an answer or an error that names a limit, on a small stack.

use std::time::Instant;

use aufbau_engine::{
    Constraint, Error, ErrorKind, Grammar, GrammarOptions, Matcher, MatcherOptions, Outcome, SearchOptions, Setting,
    Status, Synthesizer, Vocabulary,
};
use aufbau_engine_tests::{built_in, grammar, matcher, scaled, synthesizer};
use aufbau_reference::Rng;
use aufbau_reference::cases::suites;

fn on_a_small_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(512 << 10).spawn_scoped(scope, work).unwrap().join().unwrap()
    })
}

/// The status of `text`, or the name of the limit that was reached.
fn outcome(source: &str, text: &str) -> String {
    let run = || -> Result<Status, Error> {
        let source = aufbau_grammars::find(source).map_or(source, |built_in| built_in.source);
        let mut own = Synthesizer::new(&Grammar::parse(source)?, &Setting::default())?;
        own.set_text(text)?;
        Ok(own.check()?.status)
    };
    said(on_a_small_stack(run).map(|status| format!("{status:?}")))
}

/// The answer, "refused", or the name of the limit that was reached.
fn said(result: Result<impl ToString, Error>) -> String {
    match result {
        Ok(answer) => answer.to_string(),
        Err(error) if error.kind() == ErrorKind::Limit => error.message().split('`').nth(1).unwrap().into(),
        Err(error) if error.kind() == ErrorKind::Refused => "refused".into(),
        Err(error) => panic!("{error}"),
    }
}

/// What each operation says of `text`, with little room for forests: the number of completions, how the shortest
/// completion, the search and a sample end, the terminals in the tree, the findings, and the bytes in the mask.
fn everything(source: &str, text: &str) -> String {
    let mut options = GrammarOptions::default();
    options.limits.forest_bytes = 24 << 20;
    let source = aufbau_grammars::find(source).map_or(source, |built_in| built_in.source);
    let ending = |outcome| match outcome {
        Outcome::Success { text: whole, .. } if whole.starts_with(text) => "success",
        Outcome::Exhausted { .. } => "exhausted",
        _ => "invalid",
    };
    let run = || -> Result<String, Error> {
        let grammar = Grammar::parse_with(source, &options)?;
        let mut own = Synthesizer::new(&grammar, &Setting::default())?;
        own.set_text(text)?;
        let mut start = MatcherOptions::default();
        start.prefix = text.into();
        let constraint = Constraint::new(&grammar, &Vocabulary::new((0..128).map(|byte| [byte]), &[0])?)?;
        let tree = own.partial().inspect(|forest| assert!(forest.to_string().len() <= 1000 * forest.nodes().len()));
        let answers = [
            said(own.completions().map(|completions| completions.len())),
            said(own.shortest().map(ending)),
            said(own.search(&SearchOptions::default()).map(ending)),
            said(own.sample(0, 5).map(|_| "success")),
            said(tree.map(|forest| forest.segments().len())),
            said(grammar.lint().map(|findings| findings.len())),
            said(Matcher::new(&constraint, &start).and_then(|mut matcher| Ok(matcher.allowed_tokens()?.len()))),
        ];
        assert_eq!(own.text(), text.as_bytes());
        Ok(answers.join(" "))
    };
    said(on_a_small_stack(run))
}

#[test]
fn every_operation_answers_or_names_a_limit() {
    let doubling = |base: &str| -> String {
        (0..60)
            .map(|level| format!("N{} ::= N{level} N{level}\n", level + 1))
            .chain([format!("N0 ::= {base}\n")])
            .collect()
    };
    let twice = "S ::= 'a' @a | S[e] '!' @twice\n--- (a)\n'A'\nΓ ⊢ e : ?X\n--- (twice)\n?X -> ?X";
    let cases = [
        ("json", "[".repeat(2000), "8 success exhausted success 2000 0 22"),
        ("arithmetic", "1 + ".repeat(100_000), "3 success success success forest_bytes 0 16"),
        ("S ::= /(a|b)*a(a|b){40}/", "ab".repeat(50), "1 success success success 1 0 2"),
        (r"S ::= /(.|\n)*a(.|\n){40}/", "ab".repeat(5), "1 success success success 1 0 127"),
        ("S ::= (\"a\"*)*", "a ".repeat(5000), "1 success success success forest_bytes 0 6"),
        ("S ::= S | S S | 'a' | ε", "a ".repeat(12), "1 success success success 12 0 6"),
        ("S ::= S", String::new(), "0 invalid invalid refused 0 1 refused"),
        (r"S ::= /[^\s\S]/", String::new(), "0 invalid invalid refused 0 1 refused"),
        (&(doubling("ε") + "S ::= N60 'a' 'b'"), "a".into(), "1 success success success 1 0 4"),
        (&(doubling("'a'") + "S ::= N60"), "a".into(), "1 input_bytes exhausted input_bytes 1 0 4"),
        ("S(s) ::= 'a'\n'A' ⇝ 'A' -> 'A'\n--- (s)\n'A'", "a".into(), "rewrite_steps"),
        (twice, format!("a{} ", "!".repeat(100)), "type_size"),
    ];
    let found: Vec<String> = cases.iter().map(|(source, text, _)| everything(source, text)).collect();
    assert_eq!(found, cases.map(|case| case.2));
}

#[test]
fn a_synthesizer_stops_at_its_deadline_and_stays_usable() {
    let mut own = synthesizer(&grammar(AMBIGUOUS), &[], "1+");
    own.set_deadline(Some(Instant::now()));
    let errors = [
        own.set_text("1+1").err(),
        own.partial().err(),
        own.first_unsound_prefix(false).err(),
        own.search(&SearchOptions::default()).err(),
    ];
    assert_eq!(errors.map(|error| error.map(|error| error.kind())), [Some(ErrorKind::Limit); 4]);
    own.set_deadline(None);
    assert!(matches!(own.search(&SearchOptions::default()), Ok(Outcome::Success { text, .. }) if text == "1+0"));
}

const AMBIGUOUS: &str =
    "E ::= /[0-9]/ @int | E[l] '+' E[r] @add\n--- (int)\n'Int'\nΓ ⊢ l : 'Int', Γ ⊢ r : 'Int'\n--- (add)\n'Int'";

#[test]
fn long_and_deep_texts() {
    let statements: String =
        (0..1000).map(|number| format!("let v{number}: Int = {number}; v{number} = v0;")).collect();
    assert_eq!(outcome("imp", &format!("{{{statements}}}")), "Valid");
    assert_eq!(outcome("imp", &format!("{{{statements} v1 = true")), "Invalid");
    assert_eq!(outcome("fun", &format!("{}1{}", "(".repeat(1000), ")".repeat(1000))), "Valid");
    assert_eq!(outcome("fun", &format!("let b: Bool = {}", "(".repeat(5000))), "Partial");
    assert_eq!(outcome("fun", &"(".repeat(1_000_000)), "input_nesting");
    assert_eq!(outcome("fun", &format!("1{}", " + 1".repeat(100_000))), "Valid");
    assert_eq!(outcome(AMBIGUOUS, &format!("1{}", "+1".repeat(200))), "Valid");
    assert_eq!(outcome("stlc", &format!("λx:{}A.x", "A->".repeat(3000))), "Valid");
    assert_eq!(outcome("json", &" ".repeat(17 << 20)), "input_bytes");
}

#[test]
fn a_deep_text_completes_and_has_a_tree() {
    on_a_small_stack(|| {
        let mut own = Synthesizer::new(&built_in("json").0, &Setting::default()).unwrap();
        own.set_text("[".repeat(5000)).unwrap();
        assert!(matches!(own.shortest().unwrap(), Outcome::Success { text, .. } if text.len() == 10_000));
        assert_eq!(own.partial().unwrap().segments().len(), 5000);
    });
}

#[test]
fn hostile_patterns() {
    assert_eq!(outcome(&format!("S ::= /{}a{}/", "(".repeat(60_000), ")".repeat(60_000)), "a"), "pattern_nesting");
    assert_eq!(outcome(&format!("S ::= {}'a'{}", "(".repeat(60_000), ")".repeat(60_000)), "a"), "pattern_nesting");
    assert_eq!(outcome("S ::= /(a|b)*a(a|b){40}/", &"ab".repeat(50)), "Partial");
    assert_eq!(outcome("S ::= /((a{1000}){1000}){1000}/", "a"), "automaton_states");
    assert_eq!(outcome("S ::= /(a*)*(a?){50}b/", &"a".repeat(1000)), "Partial");
    assert_eq!(outcome(&format!("S ::= '{}'", "a".repeat(2 << 20)), "a"), "grammar_bytes");
}

#[test]
fn hostile_productions_and_rules() {
    assert_eq!(outcome("S ::= (\"a\"*)*", &"a ".repeat(100)), "Valid");
    assert_eq!(outcome("S ::= S", ""), "Invalid");
    assert_eq!(outcome("A ::= B\nB ::= A | 'b' A\nS ::= 'x' A", "x"), "Invalid");
    assert_eq!(outcome(r"S ::= /[^\s\S]/", ""), "Invalid");
    let doubling: String = (0..60).map(|level| format!("N{} ::= N{level} N{level}\n", level + 1)).collect();
    assert_eq!(outcome(&format!("N0 ::= 'a'\n{doubling}"), "a a"), "Partial");
    let chain: String = (0..10_000).map(|level| format!("N{} ::= N{level}\n", level + 1)).collect();
    assert_eq!(outcome(&format!("N0 ::= 'a' 'b'\n{chain}"), "a"), "Partial");

    assert_eq!(outcome("S(s) ::= 'a'\n'A' ⇝ 'B'\n'B' ⇝ 'A'\n--- (s)\n'A'", "a"), "rewrite_steps");
    assert_eq!(outcome("S(s) ::= 'a'\nr('A')\n--- (s)\n'A'\nr(?A)\n---\nr(?A)", "a"), "rewrite_steps");
    let twice = "--- (a)\n'A'\nΓ ⊢ e : ?X\n--- (twice)\n?X -> ?X";
    assert_eq!(
        outcome(&format!("S ::= 'a' @a | S[e] '!' @twice\n{twice}"), &format!("a{}", "!".repeat(100))),
        "type_size"
    );
    assert_eq!(outcome(&format!("S ::= 'a' @a | S[e] @twice\n{twice}"), "a"), "type_size");
    assert_eq!(outcome(&format!("S ::= 'a' @a | S[e] @twice\n{}", twice.replace("?X -> ?X", "¬?X")), "a"), "type_size");
}

#[test]
fn a_matcher_stays_usable_after_a_limit() {
    let mut options = GrammarOptions::default();
    options.limits.set("input_nesting", 20).unwrap();
    assert!(options.limits.set("nesting", 1).unwrap_err().message().contains("input_nesting"));
    let json = Grammar::parse_with(aufbau_grammars::find("json").unwrap().source, &options).unwrap();
    let mut matcher = matcher(&Constraint::new(&json, &Vocabulary::new(["", "[", "]"], &[0]).unwrap()).unwrap(), &[]);
    let error = std::iter::repeat_with(|| matcher.accept_token(1)).find_map(Result::err).unwrap();
    assert_eq!(error.kind(), ErrorKind::Limit);
    (0..matcher.token_count()).for_each(|_| matcher.accept_token(2).unwrap());
    assert_eq!(matcher.allowed_tokens().unwrap(), [0]);
}

#[test]
fn a_hopeless_budget_is_refused_by_a_search_over_a_small_vocabulary() {
    let words = ["", "let ", ": Int", "Int", "Bool", " = ", "; ", "->", " => ", "))", "((", "f(", "n;"];
    let tokens = words.map(Vec::from).into_iter().chain((0..=u8::MAX).map(|byte| vec![byte]));
    let vocabulary = Vocabulary::new(tokens, &[0]).unwrap();
    let constraint = Constraint::new(&built_in("fun").0, &vocabulary).unwrap();
    let mut matcher = matcher(&constraint, &[("n", "Int"), ("f", "Int -> Bool"), ("x", "A")]);
    vocabulary.tokenize("let h: Int -> ((").unwrap().into_iter().for_each(|token| matcher.accept_token(token).unwrap());
    let before = matcher.allowed_tokens().unwrap();
    assert_eq!(matcher.set_token_budget(5).unwrap_err().kind(), ErrorKind::Budget);
    assert_eq!(matcher.allowed_tokens().unwrap(), before);
    matcher.set_token_budget(40).unwrap();
}

#[test]
fn a_damaged_grammar_never_panics() {
    let sources = suites()
        .into_iter()
        .map(|suite| suite.source)
        .chain(aufbau_grammars::ALL.iter().take(1).map(|one| one.source.into()));
    let (mut rng, mut options, mut loaded) = (Rng::with_seed(1), GrammarOptions::default(), 0);
    (options.limits.parser_work, options.limits.witness_work, options.limits.type_size) = (2_000, 100, 200);
    for source in sources.chain([crate::notation::OWN_TYPES.into()]) {
        let characters: Vec<char> = source.chars().collect();
        for _ in 0..scaled(150) {
            let mut damaged = characters.clone();
            for _ in 0..rng.usize(1..4) {
                let (at, from) = (rng.usize(..damaged.len() - 12), rng.usize(..characters.len() - 12));
                let signs = "()[]{}'\"/|*+?.:,@%\\\n¬Γ⊢ε";
                let piece = if rng.bool() {
                    characters[from..from + rng.usize(..12)].to_vec()
                } else {
                    Vec::from_iter(rng.choice(signs.chars().collect::<Vec<_>>()))
                };
                damaged.splice(at..at + rng.usize(..3), piece);
            }
            let text: String = damaged.into_iter().collect();
            println!("{text}");
            match Grammar::parse_with(&text, &options)
                .and_then(|grammar| Synthesizer::new(&grammar, &Setting::default())?.sample(0, 6))
            {
                Ok(_) => loaded += 1,
                Err(error) => assert!(error.report(false).len() > 10 && error.kind() != ErrorKind::Argument, "{error}"),
            }
        }
    }
    assert!(loaded > scaled(100));
}
