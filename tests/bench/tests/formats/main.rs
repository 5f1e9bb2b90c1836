//! Masks for regexes, GBNF and Lark, against llguidance's, after every short text.

mod generate;

use std::sync::Arc;

use aufbau_engine::{Constraint, ErrorKind, Limits, Matcher, MatcherOptions, Vocabulary};
use aufbau_engine_tests::{grammar, scaled};
use aufbau_formats::{gbnf_to_auf, lark_to_auf, regex_to_auf};
use aufbau_reference::Rng;
use llguidance::ParserFactory;
use llguidance::api::TopLevelGrammar;
use llguidance::toktrie::{ApproximateTokEnv, TokEnv, TokRxInfo, TokTrie};

/// Texts are built of these, which are the tokens from 1 on.
const CHARACTERS: [&str; 5] = ["a", "b", " ", ",", "é"];
const END: u32 = 0;

/// The longest text that is tried, and the most texts for one grammar.
const LENGTH: usize = 6;
const TEXTS: usize = 400;

struct Judge {
    tokens: Vec<Vec<u8>>,
    vocabulary: Vocabulary,
    factory: ParserFactory,
}

/// How our masks fall short of llguidance's. They never hold more.
#[derive(Debug, Default)]
struct Shortfall {
    /// A text after which llguidance allows another token. That may lead to a dead end.
    prefix: Option<String>,
    /// A whole text that only llguidance accepts.
    text: Option<String>,
    agreed_texts: usize,
}

impl Judge {
    fn new() -> Self {
        let pairs = CHARACTERS.iter().flat_map(|first| CHARACTERS.map(|second| [first, second].concat()));
        let mut tokens = vec![b"\xFF<end>".to_vec()];
        tokens.extend(CHARACTERS.map(Vec::from));
        tokens.extend(pairs.chain(["A", "aba", "a, b", "  a", "\n"].map(String::from)).map(String::into_bytes));
        tokens.extend([b"\xC3".to_vec(), b"a\xC3".to_vec()]);
        let trie = TokTrie::from(&TokRxInfo::new(tokens.len() as u32, END), &tokens);
        let mut factory =
            ParserFactory::new(&(Arc::new(ApproximateTokEnv::new(trie)) as TokEnv), Default::default(), &[]).unwrap();
        factory.quiet();
        Self { vocabulary: Vocabulary::new(&tokens, &[END]).unwrap(), tokens, factory }
    }

    fn compare(&self, auf: &str, theirs: TopLevelGrammar) -> Shortfall {
        let constraint = Constraint::new(&grammar(auf), &self.vocabulary).unwrap();
        let ours = Matcher::new(&constraint, &MatcherOptions::default());
        let ours = ours.inspect_err(|error| assert_ne!(error.kind(), ErrorKind::Limit, "{error}")).ok();
        let theirs = llguidance::Matcher::new(Ok(self.factory.create_parser(theirs).unwrap()));
        let mut pending = std::collections::VecDeque::from([(String::new(), ours, theirs)]);
        let mut shortfall = Shortfall::default();
        for _ in 0..TEXTS {
            let Some((text, mut ours, mut theirs)) = pending.pop_front() else { break };
            let own = ours.as_mut().map_or_else(Vec::new, |ours| ours.allowed_tokens().unwrap());
            // It fails where no token of this vocabulary can go on.
            let other: Vec<u32> =
                theirs.compute_mask_or_eos().map_or_else(|_| Vec::new(), |mask| mask.iter().collect());
            if let Some(&extra) = own.iter().find(|token| !other.contains(token)) {
                panic!("only we allow {:?} after {text:?}", String::from_utf8_lossy(&self.tokens[extra as usize]));
            } else if own != other {
                shortfall.prefix.get_or_insert(text.clone());
            }
            if own.contains(&END) {
                shortfall.agreed_texts += 1;
            } else if other.contains(&END) {
                shortfall.text.get_or_insert(text.clone());
            }
            for (token, character) in
                (1..).zip(CHARACTERS).filter(|(token, _)| other.contains(token) && text.len() < LENGTH)
            {
                let (mut ours, mut theirs) = (ours.clone().filter(|_| own.contains(&token)), theirs.clone());
                ours.iter_mut().for_each(|ours| ours.accept_token(token).unwrap());
                if theirs.consume_token(token).is_ok() {
                    pending.push_back((text.clone() + character, ours, theirs));
                }
            }
        }
        shortfall
    }
}

fn seeds(count: usize) -> impl Iterator<Item = Rng> {
    let first = std::env::var("AUFBAU_TEST_SEED").map_or(0, |seed| seed.parse().unwrap());
    (first..).take(scaled(count)).inspect(|seed| println!("seed {seed}")).map(Rng::with_seed)
}

#[test]
fn regexes_have_the_same_masks() {
    let (judge, mut agreed) = (Judge::new(), 0);
    for mut rng in seeds(100) {
        let regex = format!("^{}{}", generate::regex(&mut rng, 4), if rng.bool() { "$" } else { "" });
        let auf = regex_to_auf("regex", &regex, &Limits::default()).unwrap();
        println!("{regex}\n{auf}");
        let shortfall = judge.compare(&auf, TopLevelGrammar::from_regex(&regex));
        assert_eq!(shortfall.prefix, None);
        agreed += shortfall.agreed_texts;
    }
    assert!(agreed > 1_000, "{agreed}");
}

#[test]
fn gbnf_has_the_masks_of_lark_with_a_terminal_for_each_character() {
    let (judge, mut agreed) = (Judge::new(), 0);
    for mut rng in seeds(60) {
        let [gbnf, lark] = generate::gbnf(&mut rng);
        let auf = gbnf_to_auf("gbnf", &gbnf, &Limits::default()).unwrap();
        println!("{gbnf}\n{auf}");
        let shortfall = judge.compare(&auf, TopLevelGrammar::from_lark(lark));
        assert_eq!(shortfall.prefix, None);
        agreed += shortfall.agreed_texts;
    }
    assert!(agreed > 1_000, "{agreed}");
}

#[test]
fn parametric_rules_and_substrings_have_the_same_masks() {
    let (judge, mut agreed) = (Judge::new(), 0);
    for mut rng in seeds(40) {
        let lark = generate::parametric(&mut rng);
        println!("{lark}");
        let auf = lark_to_auf("lark", &lark, &Limits::default()).unwrap();
        let shortfall = judge.compare(&auf, TopLevelGrammar::from_lark(lark));
        assert_eq!(shortfall.prefix, None);
        agreed += shortfall.agreed_texts;
    }
    assert!(agreed > 1_000, "{agreed}");
}

#[test]
fn lark_has_the_same_texts_and_no_more_tokens() {
    let judge = Judge::new();
    let (mut count, mut refused, mut stricter, mut identical, mut agreed) = (0, 0, 0, 0, 0);
    for mut rng in seeds(200) {
        let lark = generate::lark(&mut rng);
        println!("{lark}");
        count += 1;
        let Ok(auf) = lark_to_auf("lark", &lark, &Limits::default()).inspect_err(|error| {
            println!("refused: {error}");
            assert!(
                error.message().contains("depends on whether") || error.message().contains("can never end"),
                "{error}"
            );
            refused += 1;
        }) else {
            continue;
        };
        println!("{auf}");
        let shortfall = judge.compare(&auf, TopLevelGrammar::from_lark(lark.clone()));
        println!("{shortfall:?}");
        // What is left of the difference is about ignored text; docs/gbnf-lark.md lists it.
        assert!(shortfall.text.is_none() || lark.contains("%ignore"));
        stricter += usize::from(shortfall.text.is_some());
        identical += usize::from(shortfall.prefix.is_none());
        agreed += shortfall.agreed_texts;
    }
    println!("{count} grammars: {refused} refused, {stricter} stricter, {identical} identical, {agreed} texts");
    assert!(refused * 20 < count && stricter * 25 < count && identical * 8 > 7 * count && agreed > 50 * count);
}
