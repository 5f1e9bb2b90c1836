//! Grammars without delimiters or boundaries, and with counted symbols, against the reference.

use aufbau_engine::{Constraint, Error, ErrorKind, Matcher, MatcherOptions, Outcome, Status, Synthesizer, Vocabulary};
use aufbau_engine_tests::{check, grammar, odd_grammar, scaled, synthesizer, walk};
use aufbau_reference::{Reference, Rng, random_grammar};

/// Compares the verdicts on the shortest texts that are made of `words` and do not start invalid, and on one more word.
/// Gives the number of valid texts.
fn compare(source: &str, words: &[String]) -> Result<usize, Error> {
    let reference = Reference::parse(source).unwrap_or_else(|error| panic!("{error}\n{source}"));
    let mut own = Synthesizer::new(&odd_grammar(source), &Default::default())?;
    let (mut texts, mut valid) = (vec![String::new()], 0);
    for number in 0..300 {
        let Some(text) = texts.get(number).cloned() else { break };
        own.set_text(&text)?;
        let status = own.status()?;
        let judge = |text: &str| reference.try_is_valid(text.as_bytes(), &[]);
        assert_ne!(judge(&text), Ok(status != Status::Valid), "{text:?} is {status:?}\n{source}");
        valid += usize::from(status == Status::Valid);
        if status == Status::Invalid {
            assert!(words.iter().all(|word| judge(&format!("{text}{word}")) != Ok(true)), "{text:?} goes on\n{source}");
            continue;
        } else if number % 10 == 0 {
            match own.shortest()? {
                Outcome::Success { text, .. } => assert_ne!(judge(&text), Ok(false), "{text:?}\n{source}"),
                _ => assert!(own.check()?.undecided, "{text:?} has no completion\n{source}"),
            }
        }
        texts.extend(words.iter().map(|word| format!("{text}{word}")));
    }
    Ok(valid)
}

#[test]
fn random_grammars_agree_with_the_reference() {
    const DIRECTIVES: [&str; 3] = ["%boundaries off\n%delimiters ''", "%boundaries off", ""];
    let (mut valid, count) = (0, scaled(30));
    for seed in 0..count {
        let mut rng = Rng::with_seed(seed as u64);
        let mut random = random_grammar(&mut rng);
        let least = rng.usize(..3);
        let counts = format!("{{{least},{}}}", least.max(1) + rng.usize(..3));
        let more = match rng.usize(..3) {
            0 => format!("Expression ::= '#' Atom{counts}"),
            1 => format!("Atom ::= '#'{counts} <token '@'>"),
            _ => format!("Expression(all) ::= '#' Atom[e]{counts} '@'\nΓ ⊢ (e...) : ?X\n--- (all)\n?X"),
        };
        random.words.extend(["#", "@", " "].map(String::from));
        match compare(&format!("{}\n{more}\n\n{}", DIRECTIVES[seed % 3], random.source), &random.words) {
            Ok(found) => valid += found,
            Err(error) => assert_eq!(error.kind(), ErrorKind::Limit, "{error}"),
        }
    }
    assert!(valid > 10 * count, "{valid}");
}

#[test]
fn each_count_is_accepted_exactly_within_the_bounds() {
    for least in 0..12 {
        for most in (least..least + 20).map(Some).chain([None]) {
            let bounds = format!("{least},{}", most.map_or_else(String::new, |most: usize| most.to_string()));
            let mut own = synthesizer(&grammar(&format!("S ::= ('a' ';'){{{bounds}}}")), &[], "");
            for count in 0..34 {
                let expected = match most {
                    _ if count < least => Status::Partial,
                    Some(most) if count > most => Status::Invalid,
                    _ => Status::Valid,
                };
                assert_eq!(check(&mut own, "a;".repeat(count)).status, expected, "{count} for {{{bounds}}}");
            }
        }
    }
}

/// The word rule needs a blank between two words. Only the first of these grammars always has room for one.
#[test]
fn blanks_that_a_grammar_writes_out_separate_its_words() {
    let words = ["do", "x", " ", ";"].map(String::from);
    let vocabulary = Vocabulary::new(["<end>", "do", "x", " ", ";", "d", "o", " x", "x;", "do x"], &[0]).unwrap();
    for rest in ["';' _ S", "';' 'do' 'x'", "';' Maybe 'x' Maybe 'x'"] {
        let source =
            format!("%delimiters ''\n_ ::= / */\nMaybe ::= ε | ';' ';'\nS ::= 'do' _ /x+/ _ 'do' | 'x' _ 'x' {rest}");
        assert!(compare(&source, &words).unwrap() > 0);
        let constraint = Constraint::new(&grammar(&source), &vocabulary).unwrap();
        for seed in 0..20 {
            let mut matcher = Matcher::new(&constraint, &MatcherOptions::default()).unwrap();
            matcher.set_token_budget(12).unwrap();
            assert!(walk(&mut matcher, &vocabulary, &mut Rng::with_seed(seed)) <= 12);
            assert!(Reference::parse(&source).unwrap().is_valid(matcher.text(), &[]), "{matcher:?}");
        }
    }
}
