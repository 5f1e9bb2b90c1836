//! Tests of the case-file format and runner, and the built-in grammars' own cases.

use aufbau_engine::{Grammar, Setting, Status, Synthesizer};

use super::growth::fit;
use super::*;
use crate::{LoadOptions, load_grammar};

fn built_in(name: &str) -> Grammar {
    load_grammar(name, &LoadOptions::default()).unwrap()
}

fn run_one(grammar: &str, case: &str) -> CaseReport {
    let file = CaseFile::parse("t", &format!("(format: 1, context: {{\"n\": \"Int\"}}, cases: [{case}])")).unwrap();
    file.run(&built_in(grammar), &CaseOptions::default()).next().unwrap()
}

#[test]
fn the_built_in_grammars_pass_their_cases() {
    let mut failures = Vec::new();
    for name in aufbau_grammars::ALL.iter().map(|built_in| built_in.name) {
        let (file, grammar) = (CaseFile::built_in(name).unwrap().unwrap(), built_in(name));
        assert!(!file.contents.cases.is_empty(), "{name}");
        for parse_only in [false, true] {
            let options = CaseOptions { parse_only, ..CaseOptions::default() };
            let failed = file.run(&grammar, &options).filter(CaseReport::is_failure);
            failures.extend(failed.map(|report| format!("{}:{}: {report}", file.name(), report.line)));
        }
        for growth in &file.contents.growth {
            let setting = Setting::with_context(file.context(&growth.context).iter().collect());
            let mut synthesizer = Synthesizer::new(&grammar, &setting).unwrap();
            synthesizer.set_text(growth.text(12)).unwrap();
            assert_eq!(synthesizer.status().unwrap(), Status::Valid, "{name}: {}", growth.name);
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn each_expectation_can_fail() {
    for (case, reason) in [
        (r#"(text: "1 +", expect: Valid)"#, "expected valid, but the text is partial"),
        (r#"(text: "1", expect: Partial)"#, "expected partial, but the text is valid, with type `Int`"),
        (r#"(text: "1 +", expect: Invalid)"#, "expected invalid, but the text is partial"),
        (r#"(text: "1", expect: Valid, type: "Bool")"#, "expected type `Bool`"),
        (r#"(text: "1 )", expect: Invalid, offset: 1)"#, "expected offset 1, but the text is invalid at offset 2"),
        (r#"(text: "1 )", expect: Invalid, message: "kittens")"#, "expected a message with \"kittens\""),
        (r#"(text: "1.5;", goal: "Float")"#, "the prefix \"1.5;\" is refused"),
        (r#"(text: "true ", goal: "Int")"#, "is refused"),
        (r#"(text: "n + 1", context: {"n": "Bool"})"#, "the prefix \"n +\" is refused"),
        (r#"(text: "((((1", depth: 2)"#, "no completion was found within depth 2"),
        (r#"(text: "1 +", xfail: true)"#, "marked `xfail`"),
        (r#"(text: "1 ) 2", parse_only: true)"#, "the prefix \"1 )\" is refused"),
    ] {
        let report = run_one("fun", case);
        assert_eq!(report.result, CaseResult::Failed, "{case}");
        assert!(report.to_string().contains(reason), "{case}: {report}");
    }
}

#[test]
fn a_dead_end_is_parseable_but_not_sound() {
    assert_eq!(run_one("imp", r#"(text: "{ let x: Int = 1 < ", parse_only: true)"#).result, CaseResult::Passed);
    let report = run_one("imp", r#"(text: "{ let x: Int = 1 < ")"#);
    assert_eq!((report.result, report.failing_prefix.unwrap()), (CaseResult::Failed, "{ let x: Int = 1 <".into()));
}

#[test]
fn a_failing_prefix_ends_on_a_whole_character() {
    assert_eq!(run_one("fun", r#"(text: "1 + é + 2")"#).failing_prefix.unwrap(), "1 + é");
}

#[test]
fn a_partial_text_reports_its_completion() {
    let report = run_one("fun", r#"(text: "((n", depth: 2)"#);
    assert_eq!(report.completion.unwrap().replace(' ', ""), "((n))");
    assert!(report.states > 0);
}

#[test]
fn an_expected_failure_does_not_hide_an_error() {
    assert_eq!(run_one("fun", r#"(text: "1 + true", xfail: true)"#).result, CaseResult::Passed);
    assert_eq!(run_one("fun", r#"(text: "1", goal: "Int ->", xfail: true)"#).result, CaseResult::Error);
}

#[test]
fn work_that_times_out_stops() {
    let (grammar, (sender, stopped)) = (built_in("json"), mpsc::channel());
    let endless = move |deadline| {
        let mut synthesizer = Synthesizer::new(&grammar, &Setting::default())?;
        synthesizer.set_deadline(deadline);
        let error = ["1", "2"].iter().cycle().find_map(|text| synthesizer.set_text(text).err()).unwrap();
        sender.send(error.to_string()).unwrap();
        Err::<(), _>(error)
    };
    assert_eq!(within(Duration::from_millis(1), endless).unwrap_err().0, CaseResult::Timeout);
    assert_eq!(stopped.recv().unwrap(), "the deadline has passed");
}

#[test]
fn work_that_does_not_end_times_out() {
    let (_held, never) = mpsc::channel::<()>();
    assert_eq!(within(Duration::from_millis(1), move |_| Ok(never.recv())).unwrap_err().0, CaseResult::Timeout);
}

#[test]
fn errors_in_a_file_name_the_cause_and_the_place() {
    for (entry, column, cause) in [
        (r#"(text: "λ", expcet: Valid)"#, 13, "`expcet`"),
        (r#"(text: "1", expect: Good)"#, 21, "`Good`"),
        (r#"(text: “1”)"#, 8, "curly quote"),
        ("(text:\u{A0}\"1\")", 7, "non-breaking space"),
        (r#"(text: "1", timeout: -1)"#, 22, "seconds above 0"),
        (r#"/* why */ (text: "1", type: "Int")"#, 11, "`type` needs `expect: Valid`"),
        (r#"(text: "1", offset: 0)"#, 1, "need `expect: Invalid`"),
        (r#"(text: "1", parse_only: true, expect: Valid)"#, 1, "`parse_only`"),
        (r#"(text: "1", expect: Invalid, depth: 3)"#, 1, "`depth`"),
    ] {
        let error = CaseFile::parse("t", &format!("(format: 1, cases: [\r\n{entry}\r\n])")).unwrap_err();
        let place = error.place().unwrap();
        assert!(error.message().contains(cause), "{error}");
        assert_eq!((place.line(), place.column()), (2, column), "{error}");
    }
    for (text, cause) in [
        ("(format: 2, novelty: true)", "reads format 1"),
        ("(cases: [])", "`format`"),
        ("(format: 1, case: [])", "`case`"),
        ("(format: 1, cases: [(name: \"n\")])", "`text`"),
        ("(format: 1, growth: [(name: \"n\", repeat: \"\")])", "would not grow"),
    ] {
        let error = CaseFile::parse("t", text).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
    assert!(CaseFile::parse("t", &format!("(format: 1, cases: {}", "[(".repeat(100_000))).is_err());
}

#[test]
fn lines_and_texts_do_not_depend_on_line_ends() {
    let text = "(format: 1, cases: [\n// first\n(text: \"1\n+\"),\n\n(text: \"2\")])";
    for saved in [text.to_owned(), text.replace('\n', "\r\n"), text.replace('\n', "\r")] {
        let cases = CaseFile::parse("t", &saved).unwrap().contents.cases;
        assert_eq!(Vec::from_iter(cases.iter().map(|case| (case.line, &*case.text))), [(3, "1\n+"), (6, "2")]);
    }
}

#[test]
fn the_fit_finds_the_exponent() {
    for exponent in [0.0, 1.0, 1.5, 3.0] {
        let point = |bytes: usize| GrowthPoint { bytes, seconds: 3e-7 * (bytes as f64).powf(exponent) };
        let points = [10, 25, 40, 800].map(point);
        assert!((fit(&points).unwrap() - exponent).abs() < 1e-9);
        assert_eq!(fit(&points[..2]), None);
    }
}

#[test]
fn a_growing_input_numbers_its_repetitions() {
    let text =
        r#"(format: 1, growth: [(name: "n", before: "^", repeat: "<{i}", middle: "m", close: "{i}>", after: "$")])"#;
    assert_eq!(CaseFile::parse("t", text).unwrap().contents.growth[0].text(2), "^<0<1m1>0>$");
}
