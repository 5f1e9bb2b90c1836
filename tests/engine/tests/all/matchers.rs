//! What a matcher offers besides masks.

use aufbau_engine::{
    Constraint, ErrorKind, Grammar, GrammarOptions, Matcher, MatcherOptions, Trigger, Vocabulary, apply_mask,
    fill_masks,
};
use aufbau_engine_tests::{built_in, grammar, matcher, sliced_vocabulary, walk};
use aufbau_reference::Rng;
use aufbau_reference::programs::{Language, Shape, distinct};

/// The end token is 0, a control token 1, and byte `b` is `b + 2`.
fn vocabulary(more: &[&str]) -> Vocabulary {
    let bytes = (0..=u8::MAX).map(|byte| vec![byte]);
    Vocabulary::new(
        [b"<end>".to_vec(), Vec::new()]
            .into_iter()
            .chain(bytes)
            .chain(more.iter().map(|token| token.as_bytes().to_vec())),
        &[0],
    )
    .unwrap()
}

fn feed(matcher: &mut Matcher, text: &str) {
    text.bytes().for_each(|byte| matcher.accept_token(u32::from(byte) + 2).unwrap());
}

/// Which of the vocabulary's own tokens are allowed, by mask and by accepting.
fn extra(matcher: &mut Matcher, count: u32) -> Vec<bool> {
    let allowed = matcher.allowed_tokens().unwrap();
    (258..258 + count)
        .inspect(|token| assert_eq!(allowed.contains(token), matcher.allows_token(*token).unwrap()))
        .map(|token| allowed.contains(&token))
        .collect()
}

#[test]
fn misuse_is_an_error_that_changes_nothing() {
    let mut matcher = matcher(&Constraint::new(&built_in("json").0, &vocabulary(&[])).unwrap(), &[]);
    feed(&mut matcher, "[1");
    let (before, mut short, mut long) = (matcher.allowed_tokens().unwrap(), [1; 8], [u32::MAX; 12]);
    let errors = [
        matcher.accept_token(0),
        matcher.accept_token(1),
        matcher.accept_token(258),
        matcher.rollback(3),
        matcher.fill_mask(&mut short),
    ];
    assert_eq!(
        errors.map(|error| error.unwrap_err().kind()),
        [ErrorKind::Refused, ErrorKind::Refused, ErrorKind::Argument, ErrorKind::Argument, ErrorKind::Argument]
    );
    matcher.fill_mask(&mut long).unwrap();
    assert_eq!((short, &long[8..], matcher.allowed_tokens().unwrap()), ([0; 8], &[0; 4][..], before));
    assert_eq!(Vocabulary::new(["a"], &[1]).unwrap_err().kind(), ErrorKind::Vocabulary);
}

#[test]
fn drafts_clones_and_the_end() {
    let mut matcher = matcher(&Constraint::new(&built_in("json").0, &vocabulary(&[])).unwrap(), &[]);
    let draft: Vec<u32> = b"[1]]".iter().map(|&byte| u32::from(byte) + 2).collect();
    assert_eq!((matcher.count_allowed(&draft).unwrap(), matcher.token_count()), (3, 0));
    feed(&mut matcher, "[t");
    let mut twin = matcher.clone();
    assert_eq!(
        (twin.forced_bytes(100).unwrap(), twin.shortest_completion().unwrap().unwrap()),
        (b"rue".to_vec(), b"rue]".to_vec())
    );
    feed(&mut twin, "rue]");
    assert_eq!((twin.is_complete().unwrap(), twin.is_finished(), matcher.is_complete().unwrap()), (true, false, false));
    twin.accept_token(0).unwrap();
    assert_eq!((twin.is_finished(), twin.allowed_tokens().unwrap()), (true, vec![0]));
    twin.rollback(5).unwrap();
    assert_eq!(twin.allowed_tokens().unwrap(), matcher.allowed_tokens().unwrap());
    twin.reset();
    assert_eq!(twin.text(), b"");
}

#[test]
fn runs_of_delimiters_are_limited_outside_strings() {
    let (blanks, inner) = (" ".repeat(81), format!(",{}1", " ".repeat(81)));
    let tokens = vocabulary(&[&blanks[1..], &blanks, "  ,", &inner, "  \""]);
    let mut json = matcher(&Constraint::new(&built_in("json").0, &tokens).unwrap(), &[]);
    feed(&mut json, "[1");
    assert_eq!(extra(&mut json, 5), [true, false, true, false, false]);
    feed(&mut json, &"\n".repeat(79));
    assert_eq!(extra(&mut json, 5), [false; 5]);
    feed(&mut json, " ,\"");
    feed(&mut json, &blanks);
    assert_eq!(extra(&mut json, 5), [true; 5]);

    let mut by_terminal = matcher(&Constraint::new(&grammar("S ::= /[ ]*/ ','"), &tokens).unwrap(), &[]);
    feed(&mut by_terminal, &blanks[1..]);
    assert_eq!(by_terminal.allowed_tokens().unwrap(), [u32::from(b',') + 2]);
}

#[test]
fn free_text_a_trigger_and_a_closing_text() {
    let tokens = vocabulary(&["`[1", "`x", "]\n`", "1\n```"]);
    let constraint = Constraint::new(&built_in("json").0, &tokens).unwrap();
    let mut options = MatcherOptions::default();
    (options.trigger, options.closing) = (Some(Trigger::Text(b"a``".to_vec())), Some("\n```".into()));
    let mut matcher = Matcher::new(&constraint, &options).unwrap();
    feed(&mut matcher, "any text, aa`");
    assert_eq!((extra(&mut matcher, 4), matcher.allows_token(0).unwrap()), (vec![true, false, true, true], false));
    matcher.accept_token(258).unwrap();
    assert_eq!((matcher.text().to_vec(), extra(&mut matcher, 4)), (b"[1".to_vec(), vec![false, false, true, false]));
    matcher.accept_token(260).unwrap();
    assert_eq!((matcher.is_complete().unwrap(), matcher.forced_bytes(9).unwrap()), (false, b"``".to_vec()));
    matcher.rollback(3).unwrap();
    assert_eq!(extra(&mut matcher, 4), [true; 4]);

    let mut rng = Rng::with_seed(1);
    for budget in 5..40 {
        options.trigger = Some(if budget % 2 == 0 { Trigger::Token(1) } else { Trigger::Text(b"``".to_vec()) });
        let mut matcher = Matcher::new(&constraint, &options).unwrap();
        if matcher.set_token_budget(budget).is_ok() || budget > 8 {
            assert!(
                walk(&mut matcher, &tokens, &mut rng) <= budget && matcher.text().trim_ascii_end().ends_with(b"\n```"),
                "{matcher:?}"
            );
        }
    }
}

#[test]
fn a_prefix_and_a_goal() {
    let (constraint, mut options) =
        (Constraint::new(&built_in("fun").0, &vocabulary(&["true", " < 2"])).unwrap(), MatcherOptions::default());
    (options.prefix, options.setting.goal) = (b"let n: Int = 1; n".to_vec(), Some("Bool".into()));
    let mut matcher = Matcher::new(&constraint, &options).unwrap();
    assert_eq!((matcher.is_complete().unwrap(), extra(&mut matcher, 2)), (false, vec![false, true]));
    options.prefix = b"1 + true".to_vec();
    assert_eq!(Matcher::new(&constraint, &options).unwrap_err().kind(), ErrorKind::Refused);
}

#[test]
fn masks_are_the_same_in_batches_across_threads_and_with_a_tiny_cache() {
    let programs = distinct(Language::Imp, Shape::default(), 8, 1);
    let tokens = sliced_vocabulary(
        &programs.iter().map(|program| &program.text).collect::<Vec<_>>(),
        300,
        &mut Rng::with_seed(2),
    );
    let mut options = GrammarOptions::default();
    options.limits.cache_bytes = 400_000;
    let small = Grammar::parse_with(aufbau_grammars::find("imp").unwrap().source, &options).unwrap();
    let (roomy, tight) =
        (Constraint::new(&built_in("imp").0, &tokens).unwrap(), Constraint::new(&small, &tokens).unwrap());
    let processors = std::thread::available_parallelism().map_or(1, usize::from);
    std::thread::scope(|scope| {
        for programs in programs.chunks(4) {
            scope.spawn(|| {
                let texts: Vec<Vec<u32>> =
                    programs.iter().map(|program| tokens.tokenize(&program.text).unwrap()).collect();
                let [mut single, mut batched] = [&roomy, &tight].map(|constraint| vec![matcher(constraint, &[]); 4]);
                let (words, mut rows) = (tokens.mask_words(), vec![0; 4 * tokens.mask_words()]);
                for step in 0..texts.iter().map(Vec::len).min().unwrap() {
                    fill_masks(&mut batched.iter_mut().collect::<Vec<_>>(), &mut rows, words).unwrap();
                    for (row, text) in texts.iter().enumerate() {
                        let mut mask = vec![0; words];
                        single[row].fill_mask(&mut mask).unwrap();
                        assert_eq!(mask, rows[row * words..][..words]);
                        [&mut single[row], &mut batched[row]]
                            .into_iter()
                            .for_each(|matcher| matcher.accept_token(text[step]).unwrap());
                    }
                    assert!(tight.cache_bytes() <= 800_000 * processors, "{}", tight.cache_bytes());
                }
            });
        }
    });

    // Each thread at work may keep what one text needs, so the bound is tightest where there is one.
    let alone = Constraint::new(&small, &tokens).unwrap();
    for program in &programs {
        let (mut matcher, mut mask) = (matcher(&alone, &[]), vec![0; tokens.mask_words()]);
        for token in tokens.tokenize(&program.text).unwrap() {
            matcher.fill_mask(&mut mask).unwrap();
            matcher.accept_token(token).unwrap();
            assert!(alone.cache_bytes() <= 800_000, "{}", alone.cache_bytes());
        }
    }
    assert!(roomy.cache_bytes() > alone.cache_bytes());
}

#[test]
fn applying_a_mask_keeps_exactly_the_allowed_logits() {
    let mut rng = Rng::with_seed(3);
    for length in [0, 31, 32, 70, 96, 150] {
        let (mask, mut logits): (Vec<u32>, Vec<f32>) =
            ((0..3).map(|_| rng.u32(..)).collect(), (0..length).map(|token| token as f32).collect());
        apply_mask(&mask, &mut logits);
        let expected = |token: usize| {
            if token < 96 && mask[token / 32] >> (token % 32) & 1 == 1 { token as f32 } else { f32::NEG_INFINITY }
        };
        assert_eq!(logits, (0..length).map(expected).collect::<Vec<_>>());
    }
}
