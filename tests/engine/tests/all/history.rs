//! A mask depends on the grammar, the context, the text and the budget, and on nothing that happened before.

use std::time::{Duration, Instant};

use aufbau_engine::{Constraint, ErrorKind, Grammar, GrammarOptions, Matcher, MatcherOptions, Vocabulary};
use aufbau_engine_tests::{built_in, matcher, setting, sliced_vocabulary};
use aufbau_reference::Rng;
use aufbau_reference::programs::{Language, Shape, distinct};

/// Texts whose masks take searches that run into their bounds, beside ordinary ones.
const ML: [&str; 3] = [
    "let rec find k = function [] -> None | (a, v) :: r -> if a = k then Some v else find k r",
    "let pair = [1], \"one\"\nlet first (a, _) = a\nlet n = List.length (first pair)",
    "let rec sum l = match l with [] | [_] -> 0 | a :: b :: r -> a + b + sum r",
];
const C: [&str; 3] = [
    "struct n { int v; struct n *next; }; int f(struct n *p) { return p == p->next ? p->v : 0; }",
    "int g(const char *s, int n) { int a[4] = {0}; while (*s) a[*s++ & 3] += n; return a[0]; }",
    "void h(double *x); double k(double y) { for (int i = 0; i < 3; i++) h(&y); return y / 2; }",
];

#[derive(Clone, Copy, Debug)]
enum Mode {
    Plain,
    Strict,
    /// With this many tokens to spare.
    Budget(usize),
}

/// The mask before each token and after the last, or up to the first that lacks its token.
fn masks(constraint: &Constraint, text: &str, mode: Mode) -> Vec<Vec<u32>> {
    let (tokens, mut options) = (constraint.vocabulary().tokenize(text).unwrap(), MatcherOptions::default());
    options.setting.strict = matches!(mode, Mode::Strict);
    let mut matcher = Matcher::new(constraint, &options).unwrap();
    if let Mode::Budget(spare) = mode {
        matcher.set_token_budget(tokens.len() + spare).unwrap();
    }
    let mut masks = vec![matcher.allowed_tokens().unwrap()];
    for token in tokens {
        let is_allowed = masks[masks.len() - 1].contains(&token);
        assert_eq!(matcher.accept_token(token).is_ok(), is_allowed, "{matcher:?}");
        if !is_allowed {
            break;
        }
        masks.push(matcher.allowed_tokens().unwrap());
    }
    masks
}

/// Constraints of one vocabulary share caches, so a cold one needs a vocabulary of its own.
fn cold(grammar: &Grammar, like: &Vocabulary) -> Constraint {
    let tokens = (0..like.size() as u32).map(|token| like.token(token));
    Constraint::new(grammar, &Vocabulary::new(tokens, like.end_tokens()).unwrap()).unwrap()
}

fn check_history(name: &str, texts: &[&str]) {
    let source = aufbau_grammars::find(name).unwrap().source;
    let (grammar, vocabulary) =
        (Grammar::parse(source).unwrap(), sliced_vocabulary(texts, 150, &mut Rng::with_seed(3)));
    let cases: Vec<(&str, Mode)> =
        texts.iter().copied().zip([Mode::Plain, Mode::Budget(12), Mode::Strict].into_iter().cycle()).collect();
    let expected: Vec<_> = cases.iter().map(|&(text, mode)| masks(&cold(&grammar, &vocabulary), text, mode)).collect();
    assert!(expected.iter().all(|masks| masks.len() > 10), "{name}");
    let check = |constraint: &Constraint, seed: u64, what: &str| {
        let mut order: Vec<usize> = (0..cases.len()).collect();
        Rng::with_seed(seed).shuffle(&mut order);
        for case in order {
            assert!(masks(constraint, cases[case].0, cases[case].1) == expected[case], "{what}: {:?}", cases[case]);
        }
    };

    let shared = Constraint::new(&grammar, &vocabulary).unwrap();
    std::thread::scope(|scope| {
        for seed in 0..3 {
            let (check, shared) = (&check, &shared);
            scope.spawn(move || check(shared, seed, "threads"));
        }
    });
    check(&shared, 4, "warm");
    check(&Constraint::new(&Grammar::parse(source).unwrap(), &vocabulary).unwrap(), 5, "caches of another constraint");
    for bytes in [3 << 20, 24 << 20] {
        let mut options = GrammarOptions::default();
        options.limits.cache_bytes = bytes;
        check(&cold(&Grammar::parse_with(source, &options).unwrap(), &vocabulary), 6, "small caches");
    }
}

#[test]
fn masks_of_ml_depend_on_no_order_cache_or_thread() {
    check_history("ml", &ML);
}

#[test]
fn masks_of_c_depend_on_no_order_cache_or_thread() {
    check_history("c", &C);
}

#[test]
fn masks_of_small_languages_depend_on_no_order_cache_or_thread() {
    for language in [Language::Fun, Language::Imp] {
        let programs = distinct(language, Shape::default(), 6, 9);
        let closed: Vec<&str> =
            programs.iter().filter(|program| program.context().is_empty()).map(|program| &*program.text).collect();
        assert!(closed.len() >= 3);
        check_history(language.name(), &closed);
    }
}

#[test]
fn a_call_past_the_deadline_changes_nothing() {
    let vocabulary = sliced_vocabulary(&ML, 150, &mut Rng::with_seed(3));
    let grammar = Grammar::parse(aufbau_grammars::find("ml").unwrap().source).unwrap();
    let expected = masks(&cold(&grammar, &vocabulary), ML[0], Mode::Plain);
    let mut matcher = matcher(&cold(&grammar, &vocabulary), &[]);
    for (token, expected) in vocabulary.tokenize(ML[0]).unwrap().into_iter().zip(expected) {
        let (text, mut mask) = (matcher.text().to_vec(), vec![u32::MAX; matcher.mask_words()]);
        matcher.set_deadline(Some(Instant::now()));
        assert_eq!(matcher.fill_mask(&mut mask).unwrap_err().kind(), ErrorKind::Deadline);
        assert_eq!(matcher.accept_token(token).unwrap_err().kind(), ErrorKind::Deadline);
        assert!(mask.iter().all(|&word| word == 0) && matcher.text() == text);
        // These stop the work wherever it has got to. Whether they do so at all makes no difference to the result.
        for microseconds in [20, 100, 500] {
            matcher.set_deadline(Some(Instant::now() + Duration::from_micros(microseconds)));
            assert!(matcher.fill_mask(&mut mask).err().is_none_or(|error| error.kind() == ErrorKind::Deadline));
        }
        matcher.set_deadline(None);
        assert_eq!(matcher.allowed_tokens().unwrap(), expected, "{matcher:?}");
        matcher.accept_token(token).unwrap();
    }
}

#[test]
fn a_verdict_takes_no_more_work_after_other_texts() {
    let (grammar, last) = (built_in("fun").0, "let f: Int -> Bool = (n: Int) => if n > 2 then (");
    let work = |earlier: &[String]| {
        let mut own = aufbau_engine::Synthesizer::new(&grammar, &setting(&[])).unwrap();
        earlier.iter().for_each(|text| drop(aufbau_engine_tests::check(&mut own, &text.as_bytes()[..text.len() / 2])));
        let before = own.states_explored();
        (aufbau_engine_tests::check(&mut own, last), own.states_explored() - before)
    };
    let earlier: Vec<String> =
        distinct(Language::Fun, Shape::default(), 20, 4).into_iter().map(|program| program.text).collect();
    let (alone, after) = (work(&[]), work(&earlier));
    assert!(alone.0 == after.0 && after.1 <= alone.1 && alone.1 > 0, "{alone:?} {after:?}");
}
