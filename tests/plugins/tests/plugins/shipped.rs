//! `tensor` and `units`: their cases, and their native rules under masks and token budgets.

use aufbau_engine::{Constraint, Context, Matcher, MatcherOptions, Setting, Status, Synthesizer, Vocabulary};
use aufbau_host::{CaseOptions, load_grammar, load_plugin};
use aufbau_plugin_tests::{Folder, assert_says, verdict};

/// Token 0 is the end.
fn vocabulary(tokens: &str) -> Vocabulary {
    Vocabulary::new([""].into_iter().chain(tokens.split('|')), &[0]).unwrap()
}

fn arrays() -> Setting {
    Setting::with_context(Context::from_iter([("a", "2x3"), ("w", "3x4"), ("b", "5x7")]))
}

#[test]
fn their_cases_pass() {
    let folder = Folder::default();
    let options = folder.install_shipped();
    for name in ["tensor", "units"] {
        let plugin = load_plugin(name, &options).unwrap();
        assert!(plugin.grammar().lint().unwrap().is_empty(), "{:#?}", plugin.grammar().lint());
        let reports: Vec<_> = plugin.cases().unwrap().unwrap().run(plugin.grammar(), &CaseOptions::default()).collect();
        let failures: Vec<_> = reports.iter().filter(|report| report.is_failure()).map(ToString::to_string).collect();
        assert!(reports.len() > 20 && failures.is_empty(), "{name}: {failures:#?}");
    }
}

#[test]
fn an_invalid_text_gets_the_message_of_the_native_rule() {
    let grammar = load_grammar("tensor", &Folder::default().install_shipped()).unwrap();
    let mut synthesizer = Synthesizer::new(&grammar, &arrays()).unwrap();
    for text in ["a @ b", "a @ b ", "a @ b + 1"] {
        synthesizer.set_text(text).unwrap();
        let message = synthesizer.check().unwrap().message.unwrap();
        assert!(
            message.starts_with("rule `matmul`: ") && message.contains("the inner sizes 3 and 5 differ"),
            "{message}"
        );
    }
}

#[test]
fn masks_hold_exactly_the_axes_sizes_and_names_that_fit() {
    let folder = Folder::default();
    let grammar = load_grammar("tensor", &folder.install_shipped()).unwrap();
    let vocabulary = vocabulary("0|1|2|3|4|5|6|12|-1|-2|-3|a|b|w|)");
    let constraint = Constraint::new(&grammar, &vocabulary).unwrap();
    let cases = [
        ("np.sum(a, axis=", "0 1 -1 -2"),
        ("np.reshape(w, (", "1 2 3 4 6 12 -1"),
        ("np.reshape(w, (-1, 4, ", "1 3 )"),
        ("np.reshape(w, (1", "2"),
        ("a @ ", "a w"),
    ];
    for (prefix, expected) in cases {
        let mut options = MatcherOptions::default();
        (options.setting, options.prefix) = (arrays(), prefix.into());
        let allowed = Matcher::new(&constraint, &options).unwrap().allowed_tokens().unwrap();
        let allowed: Vec<_> = allowed.iter().map(|&token| String::from_utf8_lossy(vocabulary.token(token))).collect();
        assert_eq!(allowed.join(" "), expected, "after {prefix:?}");
    }
}

#[test]
fn random_walks_under_a_budget_end_in_valid_programs() {
    let folder = Folder::default();
    let options = folder.install_shipped();
    let languages = [
        ("tensor", arrays(), "a|b|w|np.sum(|np.reshape(|np.ones(|.T|@|+|*|(|)|,|-1|0|1|2|3|4|5|7"),
        ("units", Setting::default(), "m|s|kg|N|c|[|]|sqrt(|sin(|*|/|+|^|(|)|1|2|-1"),
    ];
    for (name, setting, tokens) in languages {
        let (grammar, mut rng) = (load_grammar(name, &options).unwrap(), fastrand::Rng::with_seed(1));
        // As in a real vocabulary, each byte is a token too. The walks choose among the others while they can.
        let words = tokens.split('|').count() as u32;
        let all = [""].into_iter().chain(tokens.split('|')).map(Vec::from).chain((0..=255).map(|byte| vec![byte]));
        let constraint = Constraint::new(&grammar, &Vocabulary::new(all, &[0]).unwrap()).unwrap();
        let (mut options, mut judge) = (MatcherOptions::default(), Synthesizer::new(&grammar, &setting).unwrap());
        options.setting = setting;
        let mut lengths = 0;
        for _ in 0..8 {
            let mut matcher = Matcher::new(&constraint, &options).unwrap();
            matcher.set_token_budget(16).unwrap();
            while !matcher.is_finished() {
                let allowed = matcher.allowed_tokens().unwrap();
                assert!(!allowed.is_empty(), "{matcher:?} is a dead end");
                let preferred: Vec<u32> = allowed.iter().copied().filter(|token| (1..=words).contains(token)).collect();
                matcher.accept_token(rng.choice(preferred).unwrap_or(allowed[0])).unwrap();
            }
            judge.set_text(matcher.text()).unwrap();
            assert!(matcher.token_count() <= 16 && judge.status().unwrap() == Status::Valid, "{matcher:?}");
            lengths += matcher.token_count();
        }
        assert!(lengths > 8 * 6, "{name}");
    }
}

#[test]
fn units_reads_quantities_from_a_file() {
    let folder = Folder::default();
    let mut options = folder.install_shipped();
    let file = folder.write("mine.txt", "# mine\r\nspeed = m / s\r\n\r\ntime = s  # so far");
    options.settings.insert("quantities".into(), file.display().to_string());
    assert_eq!(verdict(&load_grammar("units", &options).unwrap(), "speed * time"), "m");
    folder.write("mine.txt", "speed = m/s\nlength = furlong");
    assert_says(load_grammar("units", &options).unwrap_err(), "mine.txt:2: expected");
}
