//! Terminals that stand for a model's control tokens.

use aufbau_engine::{Constraint, ErrorKind, Grammar, Matcher, MatcherOptions, Trigger, Vocabulary};
use aufbau_engine_tests::{grammar, matcher, real_vocabulary, walk};
use aufbau_reference::{Reference, Rng};

const END: u32 = 0;
const OPEN: u32 = 1;
const CLOSE: u32 = 2;
const UNNAMED: u32 = 3;

/// After those four, the token for a byte is `BYTES` plus that byte.
const BYTES: u32 = 4;

const THINKING: &str =
    "%delimiters ''\n%boundaries off\nS ::= <token '<think>'> /[\\s\\S]*/ <token '</think>'> 'ok' <token 3>{0,2}";

fn vocabulary() -> Vocabulary {
    let tokens =
        vec![Vec::new(); 4].into_iter().chain((0..=u8::MAX).map(|byte| vec![byte])).chain([b"</think>".to_vec()]);
    let names = [(END, "<end>"), (OPEN, "<think>"), (CLOSE, "</think>")].map(|(id, name)| (id, name.to_owned()));
    Vocabulary::with_names(tokens, &[END], names).unwrap()
}

fn controls(matcher: &mut Matcher) -> Vec<u32> {
    matcher.allowed_tokens().unwrap().into_iter().filter(|&token| token < BYTES).collect()
}

#[test]
fn only_the_token_itself_matches() {
    let vocabulary = vocabulary();
    let constraint = Constraint::new(&grammar(THINKING), &vocabulary).unwrap();
    assert_eq!(constraint.vocabulary().token(OPEN), b"");
    let mut matcher = matcher(&constraint, &[]);
    assert_eq!((matcher.allowed_tokens().unwrap(), matcher.forced_bytes(9).unwrap()), (vec![OPEN], Vec::new()));
    for token in [OPEN, BYTES + 256] {
        matcher.accept_token(token).unwrap();
        assert_eq!(controls(&mut matcher), [CLOSE]);
        assert!(!matcher.allows_token(BYTES + 0xFE).unwrap());
    }
    matcher.accept_token(BYTES + 0xC3).unwrap();
    assert_eq!(matcher.accept_token(CLOSE).unwrap_err().kind(), ErrorKind::Refused);
    matcher.rollback(2).unwrap();
    matcher.accept_token(CLOSE).unwrap();
    assert_eq!(matcher.forced_bytes(9).unwrap(), b"ok");
    for token in [BYTES + u32::from(b'o'), BYTES + u32::from(b'k'), UNNAMED] {
        matcher.accept_token(token).unwrap();
    }
    assert_eq!(matcher.allowed_tokens().unwrap(), [END, UNNAMED]);
    assert_eq!(matcher.text(), b"<think></think>ok<[3]>");
    matcher.rollback(5).unwrap();
    assert_eq!(matcher.text(), b"");
}

#[test]
fn each_takes_one_token_of_a_budget() {
    let (vocabulary, reference) = (vocabulary(), Reference::parse(THINKING).unwrap());
    let constraint = Constraint::new(&grammar(THINKING), &vocabulary).unwrap();
    assert_eq!(matcher(&constraint, &[]).set_token_budget(4).unwrap_err().kind(), ErrorKind::Budget);
    for budget in 5..30 {
        let mut options = MatcherOptions::default();
        options.closing = (budget % 2 == 0).then(|| "!".into());
        let mut matcher = Matcher::new(&constraint, &options).unwrap();
        matcher.set_token_budget(budget).unwrap();
        assert!(walk(&mut matcher, &vocabulary, &mut Rng::with_seed(budget as u64)) <= budget);
        let text = &matcher.text()[..matcher.text().len() - usize::from(options.closing.is_some())];
        assert!(reference.is_valid(text, &[]), "{matcher:?}");
    }
}

#[test]
fn a_token_that_is_no_control_token_is_an_error() {
    let nameless = Vocabulary::new(["<end>", "", "a"], &[END]).unwrap();
    for (symbol, vocabulary, cause) in [
        ("'<tool>'", &vocabulary(), "`<tool>` is no control token"),
        ("9999", &vocabulary(), "`<[9999]>` is no control token"),
        ("70", &vocabulary(), "is text"),
        ("'<end>'", &vocabulary(), "is an end token"),
        ("'<think>'", &nameless, "has no names"),
    ] {
        let error = Constraint::new(&grammar(&format!("S ::= <token {symbol}>")), vocabulary).unwrap_err();
        assert!(error.kind() == ErrorKind::Vocabulary && error.message().contains(cause), "{error}");
    }
    let error = Grammar::parse("S(s) ::= <token 1>[x]\nx in G\n--- (s)\nG(x)").unwrap_err();
    assert!(error.message().contains("has no text"), "{error}");
}

#[test]
fn a_tokenizer_file_gives_the_names() {
    let Some(vocabulary) = real_vocabulary("qwen3") else { return };
    let constraint =
        Constraint::new(&grammar("%delimiters ''\nS ::= <token '<think>'> <token '</think>'>"), &vocabulary).unwrap();
    let mut matcher = matcher(&constraint, &[]);
    for token in [151_667, 151_668] {
        assert_eq!(matcher.allowed_tokens().unwrap(), [token]);
        matcher.accept_token(token).unwrap();
    }
}

fn started(source: &str, vocabulary: &Vocabulary, change: impl FnOnce(&mut MatcherOptions)) -> Matcher {
    let mut options = MatcherOptions::default();
    change(&mut options);
    Matcher::new(&Constraint::new(&grammar(source), vocabulary).unwrap(), &options).unwrap()
}

fn bytes(text: &str) -> Vec<u32> {
    text.bytes().map(|byte| BYTES + u32::from(byte)).collect()
}

#[test]
fn a_text_trigger_fires_on_a_token_of_that_name() {
    // The second grammar names a token, so that the vocabulary has spellings.
    for source in ["%delimiters ''\nS ::= 'ok'", "%delimiters ''\nS ::= 'ok' <token '<think>'>?"] {
        for (trigger, tokens) in
            [("</think>", vec![OPEN, CLOSE]), ("a</think>\n", [bytes("a"), vec![CLOSE], bytes("\n")].concat())]
        {
            let mut matcher =
                started(source, &vocabulary(), |options| options.trigger = Some(Trigger::Text(trigger.into())));
            assert_eq!(controls(&mut matcher), [OPEN, CLOSE], "the id without a name is padding");
            tokens.into_iter().for_each(|token| matcher.accept_token(token).unwrap());
            assert_eq!(matcher.allowed_tokens().unwrap(), bytes("o"));
            matcher.reset();
            assert!(!matcher.allows_token(UNNAMED).unwrap());
        }
        let mut within = started(source, &vocabulary(), |options| options.trigger = Some(Trigger::Text("</".into())));
        assert!(!within.allows_token(CLOSE).unwrap());
        assert_eq!(controls(&mut within), [OPEN]);
    }
}

#[test]
fn a_closing_text_may_be_written_with_the_token_of_that_name() {
    let vocabulary = vocabulary();
    for (before, after) in [("", ""), ("\n", "\n")] {
        let closing = format!("{before}</think>{after}");
        let mut matcher = started("S ::= 'ok'", &vocabulary, |options| options.closing = Some(closing.clone()));
        for tokens in [[bytes(before), vec![CLOSE], bytes(after)].concat(), bytes(&closing)] {
            matcher.reset();
            assert!(controls(&mut matcher).is_empty());
            bytes("ok").into_iter().for_each(|token| matcher.accept_token(token).unwrap());
            assert_eq!(matcher.shortest_completion().unwrap().unwrap(), closing.as_bytes());
            tokens.into_iter().for_each(|token| matcher.accept_token(token).unwrap());
            assert_eq!(
                (matcher.text().to_vec(), controls(&mut matcher)),
                (format!("ok{closing}").into_bytes(), vec![END])
            );
        }
        for seed in 0..20 {
            matcher.reset();
            matcher.set_token_budget(7).unwrap();
            assert!(walk(&mut matcher, &vocabulary, &mut Rng::with_seed(seed)) <= 7);
        }
    }
}

#[test]
fn the_markers_of_a_real_model_are_a_trigger_and_a_closing_text() {
    let Some(vocabulary) = real_vocabulary("qwen3") else { return };
    let mut matcher = started("S ::= 'ok'", &vocabulary, |options| {
        (options.trigger, options.closing) = (Some(Trigger::Text("</think>".into())), Some("</tool_call>".into()));
    });
    let tokens = [vec![151_667, 151_668], vocabulary.tokenize("ok").unwrap(), vec![151_658]].concat();
    tokens.into_iter().for_each(|token| matcher.accept_token(token).unwrap());
    assert!(matcher.is_complete().unwrap());
}

#[test]
fn forced_tokens_stop_where_a_longer_token_could_start() {
    let words = ["<end>", "my", "_", "order", "Id", "s", "orderId", "_order!", "y_o"];
    let vocabulary = Vocabulary::new(words, &[0]).unwrap();
    for (ends, expected) in [("'Id' | 's'", &[1, 2][..]), ("'x' | 's'", &[1, 2, 3]), ("'!' | 's'", &[1])] {
        let source = format!("%delimiters ''\n%boundaries off\nS ::= 'my_order' ({ends})");
        let mut matcher = started(&source, &vocabulary, |_| ());
        assert_eq!(matcher.forced_bytes(99).unwrap(), b"my_order");
        assert_eq!(matcher.forced_tokens(99).unwrap(), expected, "{ends}");
    }
}
