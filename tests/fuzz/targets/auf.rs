//! Loads `.auf` text, and uses the grammar on the text that follows a line of `====`.

#![no_main]

use aufbau_engine::ErrorKind::{self, Limit, Refused};
use aufbau_engine::{Definition, Grammar, GrammarOptions, Outcome, Setting, Status, Synthesizer};
use aufbau_fuzz::{allowing, small_limits};

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (source, text) = input.split_once("\n====\n").unwrap_or((input, ""));
    let mut options = GrammarOptions::default();
    options.limits = small_limits();
    if let Some(grammar) = allowing(&[ErrorKind::Grammar, Limit], Grammar::parse_with(source, &options)) {
        let definition = Definition::parse("grammar", source, &options.limits).expect("it has just loaded");
        if let Some(written) = allowing(&[ErrorKind::Grammar], definition.to_auf()) {
            allowing(&[Limit], Grammar::parse_with(&written, &options));
        }
        allowing(&[Limit], grammar.lint());
        exercise(&grammar, text);
    }
});

fn exercise(grammar: &Grammar, text: &str) -> Option<()> {
    let mut synthesizer = allowing(&[Limit], Synthesizer::new(grammar, &Setting::default()))?;
    allowing(&[Limit], synthesizer.set_text(text))?;
    let check = allowing(&[Limit], synthesizer.check())?;
    assert_eq!(check.status == Status::Invalid, check.offset.is_some_and(|offset| offset <= text.len()));
    allowing(&[Limit], synthesizer.completions())?;
    let forest = allowing(&[Limit], synthesizer.partial())?;
    assert!(check.status != Status::Valid || !forest.to_string().is_empty());

    let mut programs = Vec::from_iter(allowing(&[Limit, Refused], synthesizer.sample(0, 6)));
    if let Some(Outcome::Success { text, .. }) = allowing(&[Limit], synthesizer.shortest()) {
        programs.push(text);
    }
    for program in programs {
        assert!(program.starts_with(text) && check.status != Status::Invalid, "{program:?}");
        allowing(&[Limit], synthesizer.set_text(&program))?;
        assert_eq!(allowing(&[Limit], synthesizer.status())?, Status::Valid, "{program:?}");
    }
    Some(())
}
