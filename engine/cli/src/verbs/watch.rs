//! `aufbau watch`: at each save, runs a grammar's cases and a text, and shows what changed.

use std::collections::BTreeSet;
use std::time::Duration;

use aufbau_engine::{Check, Error, Grammar};
use aufbau_host::{CaseOptions, CaseReport, CaseResult, Generation, Plugin, Watcher};
use clap::Args;
use serde::Serialize;

use super::check;
use crate::arguments::{GrammarArguments, OutputArguments, ReloadArguments, SettingArguments, Text, TextArguments};
use crate::exit::{Exit, Result};
use crate::output;

const EXAMPLES: &str = "\
Examples:
  aufbau watch lang.auf
  aufbau watch lang.auf 'let x = 1; x + true'
  aufbau watch ./lang --allow-native --file example.txt --json

It runs until it is interrupted.";

/// The time for a case that states none. Someone is waiting.
const CASE_TIMEOUT: Duration = Duration::from_secs(10);

/// Reload a grammar at each save, run its cases and a text, and show what changed
#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("text", |text| text.help("A text to check at each save")))]
pub struct Arguments {
    #[command(flatten)]
    grammar: GrammarArguments,
    #[command(flatten)]
    text: TextArguments,

    /// Do not run the case file
    #[arg(long)]
    no_cases: bool,

    #[command(flatten)]
    output: OutputArguments,
    #[command(flatten)]
    reload: ReloadArguments,
    #[command(flatten)]
    setting: SettingArguments,
}

/// A line of `--json`.
#[derive(Default, Serialize)]
struct Event {
    event: &'static str,
    generation: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cases: Option<Tried<Cases>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<Tried<Verdict>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Tried<T> {
    Done(T),
    Failed { error: String },
}

impl<T> From<Result<T, Error>> for Tried<T> {
    fn from(result: Result<T, Error>) -> Self {
        result.map_or_else(|error| Self::Failed { error: error.to_string() }, Self::Done)
    }
}

#[derive(Default, Serialize)]
struct Cases {
    passed: usize,
    /// Those that fail now, and did not in the run before.
    broken: Vec<CaseReport>,
    still_failing: Vec<CaseReport>,
    /// Those that failed in the run before, and pass now.
    mended: Vec<CaseReport>,
}

#[derive(Serialize)]
struct Verdict {
    #[serde(flatten)]
    check: Check,
    /// The verdict before, if it was another.
    #[serde(skip_serializing_if = "Option::is_none")]
    was: Option<Check>,
    #[serde(skip)]
    text: Text,
}

/// What the runs before showed.
#[derive(Default)]
struct Memory {
    /// Cases by name and text, and by their turn among those that share both. Lines move as the file is edited.
    failing: BTreeSet<(Option<String>, String, usize)>,
    check: Option<Check>,
}

impl Memory {
    fn compare(&mut self, reports: impl Iterator<Item = CaseReport>) -> Cases {
        let (mut cases, before, mut seen) = (Cases::default(), std::mem::take(&mut self.failing), BTreeSet::new());
        for report in reports {
            let mut key = (report.name.clone(), report.text.clone(), 0);
            while !seen.insert(key.clone()) {
                key.2 += 1;
            }
            let failed_before = before.contains(&key);
            cases.passed += usize::from(report.result == CaseResult::Passed);
            self.failing.extend(report.is_failure().then_some(key));
            match (failed_before, report.is_failure()) {
                (false, true) => cases.broken.push(report),
                (true, true) => cases.still_failing.push(report),
                (true, false) => cases.mended.push(report),
                (false, false) => {}
            }
        }
        cases
    }
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let mut options = self.reload.options();
        (options.watch_cases, options.other_files) = (!self.no_cases, self.text.file.iter().cloned().collect());
        let watcher = Watcher::new(&self.grammar.grammar, &self.grammar.options()?, &options)?;
        let mut memory = Memory::default();
        loop {
            let Some(event) = watcher.next_event(Duration::MAX) else { continue };
            match event.error {
                Some(error) => self.show_error(event.generation, &error)?,
                None => self.show_loaded(event.generation, &watcher.current()?, &mut memory)?,
            }
        }
    }

    fn show_error(&self, generation: u64, error: &Error) -> Result<()> {
        if self.output.json {
            return output::json(&Event {
                event: "error",
                generation,
                message: Some(error.to_string()),
                ..Event::default()
            });
        }
        output::report(error)?;
        output::line(if generation == 0 {
            "waiting for a save".into()
        } else {
            format!("generation {generation} stays in use")
        })
    }

    fn show_loaded(&self, generation: u64, current: &Generation, memory: &mut Memory) -> Result<()> {
        let mut event = Event { event: "loaded", generation, ..Event::default() };
        if !self.output.json {
            output::headed(output::GOOD, "loaded", format!(" {}, generation {generation}", current.plugin().name()))?;
        }
        // If saves have come faster than the cases run, only the last is worth running them for.
        if current.number() == generation {
            let warnings = current.grammar().warnings();
            event.warnings = warnings.iter().map(Error::to_string).collect();
            warnings.iter().filter(|_| !self.output.json).try_for_each(output::report)?;
            event.cases = self.run_cases(current.plugin(), memory).transpose().map(Tried::from);
            event.text = self.text.is_given().then(|| self.check_text(current.grammar(), memory).into());
        }
        if self.output.json {
            return output::json(&event);
        }
        print(event.cases, print_cases)?;
        print(event.text, print_verdict)
    }

    fn run_cases(&self, plugin: &Plugin, memory: &mut Memory) -> Result<Option<Cases>, Error> {
        let mut options = CaseOptions::default();
        options.timeout = CASE_TIMEOUT;
        let file = if self.no_cases { None } else { plugin.cases()? };
        Ok(file.map(|file| memory.compare(file.run(plugin.grammar(), &options))))
    }

    fn check_text(&self, grammar: &Grammar, memory: &mut Memory) -> Result<Verdict, Error> {
        let text = self.text.read(grammar)?;
        let check = text.synthesizer(grammar, &self.setting.setting())?.check()?;
        let was = memory.check.replace(check.clone()).filter(|before| *before != check);
        Ok(Verdict { check, was, text })
    }
}

fn print<T>(part: Option<Tried<T>>, print_done: fn(T) -> Result<()>) -> Result<()> {
    match part {
        None => Ok(()),
        Some(Tried::Done(done)) => print_done(done),
        Some(Tried::Failed { error }) => output::headed(output::BAD, "error", format!(": {error}")),
    }
}

fn print_cases(cases: Cases) -> Result<()> {
    let groups = [
        (output::GOOD, "mended       ", &cases.mended),
        (output::OPEN, "still failing", &cases.still_failing),
        (output::BAD, "broken       ", &cases.broken),
    ];
    for (style, word, reports) in groups {
        reports
            .iter()
            .try_for_each(|report| output::headed(style, word, format!(" line {}: {report}", report.line)))?;
    }
    output::line(format!("{} passed, {} failed", cases.passed, cases.broken.len() + cases.still_failing.len()))
}

fn print_verdict(verdict: Verdict) -> Result<()> {
    check::print(&verdict.text, &verdict.check)?;
    verdict.was.iter().try_for_each(|was| output::headed(output::OPEN, "before", format!(": {}", check::summary(was))))
}
