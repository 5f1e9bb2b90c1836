//! Whatever allowed tokens are picked, a valid program ends within its budget.

use aufbau_engine::{Constraint, ErrorKind, Grammar, GrammarOptions, Matcher, Status, Vocabulary};
use aufbau_engine_tests::{
    built_in, matcher, odd_grammar, real_vocabulary, scaled, sliced_vocabulary, synthesizer, walk,
};
use aufbau_reference::cases::{Verdict, suites};
use aufbau_reference::programs::{Language, Shape, distinct};
use aufbau_reference::{Reference, Rng, random_grammar};

/// Gives false if no completion fits the budget to begin with.
fn ends_in_time(
    mut matcher: Matcher,
    vocabulary: &Vocabulary,
    reference: &Reference,
    context: &[(&str, &str)],
    budget: usize,
    rng: &mut Rng,
) -> bool {
    if let Err(error) = matcher.set_token_budget(budget) {
        assert_eq!(error.kind(), ErrorKind::Budget);
        return false;
    }
    assert!(walk(&mut matcher, vocabulary, rng) <= budget, "{matcher:?} is over {budget} tokens");
    assert_ne!(reference.try_is_valid(matcher.text(), context), Ok(false), "{matcher:?}");
    true
}

#[test]
fn walks_under_a_real_vocabulary_end_in_time() {
    let Some(vocabulary) = real_vocabulary("llama3") else { return };
    for language in Language::ALL {
        let ((grammar, reference), mut rng) = (built_in(language.name()), Rng::with_seed(1));
        let constraint = Constraint::new(&grammar, &vocabulary).unwrap();
        for _ in 0..scaled(40) {
            let budget = rng.usize(8..=200);
            assert!(
                ends_in_time(matcher(&constraint, &[]), &vocabulary, &reference, &[], budget, &mut rng),
                "{language:?} in {budget}"
            );
        }
    }
}

#[test]
fn walks_under_tokens_that_span_terminals_end_in_time() {
    let mut rng = Rng::with_seed(2);
    for language in Language::ALL {
        let ((grammar, reference), programs) = (built_in(language.name()), distinct(language, Shape::default(), 6, 3));
        let vocabulary =
            sliced_vocabulary(&programs.iter().map(|program| &program.text).collect::<Vec<_>>(), 901, &mut rng);
        let (constraint, context) = (Constraint::new(&grammar, &vocabulary).unwrap(), programs[0].context());
        for _ in 0..scaled(20) {
            assert!(ends_in_time(
                matcher(&constraint, &context),
                &vocabulary,
                &reference,
                &context,
                rng.usize(12..60),
                &mut rng
            ));
        }
    }
}

#[test]
fn walks_side_by_side_end_in_time_while_the_caches_are_emptied() {
    let (mut options, mut rng) = (GrammarOptions::default(), Rng::with_seed(5));
    options.limits.cache_bytes = 0;
    let grammar = Grammar::parse_with(aufbau_grammars::find("c").unwrap().source, &options).unwrap();
    let prefix = "int main(void) { int count = 0, total = 1; count += total * (";
    let vocabulary = sliced_vocabulary(&[prefix, "count); return total; }"], 101, &mut rng);
    let mut first = matcher(&Constraint::new(&grammar, &vocabulary).unwrap(), &[]);
    vocabulary.tokenize(prefix).unwrap().into_iter().for_each(|token| first.accept_token(token).unwrap());
    let mut matchers: Vec<Matcher> = (0..scaled(8)).map(|_| first.clone()).collect();
    matchers.iter_mut().for_each(|matcher| matcher.set_token_budget(rng.usize(8..=16)).unwrap());
    for _ in 0..16 {
        for matcher in matchers.iter_mut().filter(|matcher| !matcher.is_finished()) {
            let allowed = matcher.allowed_tokens().unwrap();
            matcher.accept_token(rng.choice(allowed).unwrap()).unwrap();
        }
    }
    for matcher in matchers {
        let status = synthesizer(&grammar, &[], std::str::from_utf8(matcher.text()).unwrap()).status().unwrap();
        assert!(matcher.is_finished() && status == Status::Valid, "{matcher:?}");
    }
}

#[test]
fn walks_under_every_form_of_rule_end_in_time() {
    let mut rng = Rng::with_seed(4);
    for suite in suites() {
        let good: Vec<&str> =
            suite.cases.iter().filter(|case| case.expect == Verdict::Valid).map(|case| case.text.as_str()).collect();
        let (vocabulary, reference) =
            (sliced_vocabulary(&good, 151, &mut rng), Reference::parse(&suite.source).unwrap());
        let constraint = Constraint::new(&odd_grammar(&suite.source), &vocabulary).unwrap();
        for _ in 0..scaled(4) {
            assert!(
                ends_in_time(matcher(&constraint, &[]), &vocabulary, &reference, &[], rng.usize(12..30), &mut rng),
                "{}",
                suite.name
            );
        }
    }
}

#[test]
fn walks_under_random_grammars_end_in_time() {
    let mut walks = 0;
    for seed in 0..scaled(30) as u64 {
        let mut rng = Rng::with_seed(seed);
        let random = random_grammar(&mut rng);
        println!("seed {seed}\n{}", random.source);
        let (vocabulary, reference) =
            (sliced_vocabulary(&[random.words.join(" ")], 11, &mut rng), Reference::parse(&random.source).unwrap());
        let Ok(matcher) =
            Matcher::new(&Constraint::new(&odd_grammar(&random.source), &vocabulary).unwrap(), &Default::default())
        else {
            continue;
        };
        // A grammar with endlessly many types for one text can reach a limit on the way.
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            ends_in_time(matcher, &vocabulary, &reference, &[], 10, &mut rng)
        }));
        match outcome {
            Ok(fitted) => walks += usize::from(fitted),
            Err(panic) => assert!(panic.downcast_ref::<String>().is_some_and(|message| message.contains("limit `"))),
        }
    }
    assert!(walks * 4 > scaled(30) * 3, "only {walks} walks");
}

#[test]
fn a_vocabulary_that_lacks_bytes_still_gets_to_the_end() {
    let tokens = ["</s>", "let ", "n", "flag", ": ", "Int", "Bool", " = ", "7", "true", "; ", " + ", "(", ")", " > "];
    let (vocabulary, (fun, reference)) = (Vocabulary::new(tokens, &[0]).unwrap(), built_in("fun"));
    let (constraint, mut rng) = (Constraint::new(&fun, &vocabulary).unwrap(), Rng::with_seed(5));
    for budget in 2..24 {
        assert!(ends_in_time(matcher(&constraint, &[]), &vocabulary, &reference, &[], budget, &mut rng));
    }
}

#[test]
fn far_from_the_limit_masks_are_the_ordinary_ones() {
    let Some(vocabulary) = real_vocabulary("llama3") else { return };
    for language in Language::ALL {
        let constraint = Constraint::new(&built_in(language.name()).0, &vocabulary).unwrap();
        for program in distinct(language, Shape::default(), scaled(2), 6) {
            let tokens = vocabulary.tokenize(&program.text).unwrap();
            let [mut free, mut far, mut near] = [(); 3].map(|()| matcher(&constraint, &program.context()));
            far.set_token_budget(tokens.len() + 1000).unwrap();
            near.set_token_budget(tokens.len() + 16).unwrap();
            for token in tokens {
                assert!(free.allowed_tokens().unwrap() == far.allowed_tokens().unwrap(), "{free:?}");
                for matcher in [&mut free, &mut far, &mut near] {
                    matcher.accept_token(token).unwrap_or_else(|error| panic!("{matcher:?}: {error}"));
                }
            }
        }
    }
}

#[test]
fn a_budget_that_nothing_fits_is_refused_and_changes_nothing() {
    let vocabulary = sliced_vocabulary(&[""], 0, &mut Rng::with_seed(0));
    let mut matcher = matcher(&Constraint::new(&built_in("json").0, &vocabulary).unwrap(), &[]);
    vocabulary.tokenize("[[tr").unwrap().into_iter().for_each(|token| matcher.accept_token(token).unwrap());
    matcher.set_token_budget(5).unwrap();
    for budget in [0, 1, 4] {
        assert_eq!(matcher.set_token_budget(budget).unwrap_err().kind(), ErrorKind::Budget);
    }
    for byte in "ue]]".bytes() {
        assert_eq!(matcher.allowed_tokens().unwrap(), [2 + u32::from(byte)]);
        matcher.accept_token(2 + u32::from(byte)).unwrap();
    }
    assert_eq!(matcher.allowed_tokens().unwrap(), [0]);
    matcher.rollback(2).unwrap();
    assert_eq!(matcher.allowed_tokens().unwrap(), [2 + u32::from(b']')]);
    matcher.rollback(3).unwrap();
    matcher.accept_token(2 + u32::from(b'r')).unwrap();
    vocabulary.tokenize("ue, 1").unwrap().into_iter().for_each(|token| matcher.accept_token(token).unwrap());
}
