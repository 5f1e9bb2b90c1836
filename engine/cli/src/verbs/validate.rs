//! `aufbau validate`: runs a grammar's case file, or measures how its time grows.

use std::iter;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use aufbau_engine::{Error, ErrorKind, Grammar};
use aufbau_host::{CaseFile, CaseOptions, CaseReport, CaseResult, GrowthReport, Plugin, measure_samples};
use clap::{Args, ValueHint};
use serde::Serialize;

use crate::arguments::{GrammarArguments, OutputArguments};
use crate::exit::{Exit, Result};
use crate::{output, progress};

const EXAMPLES: &str = r#"Examples:
  aufbau validate fun --verbose
  aufbau validate lang.auf --cases more.cases.ron --json
  aufbau validate json --complexity

A case file, lang.cases.ron beside lang.auf:
  (format: 1, cases: [
      (text: "1 + 2", expect: Valid, type: "Int"),
      (text: "1 + x", context: {"x": "Bool"}, expect: Invalid),
  ])

Exit status: 0 if all cases pass, 1 if one fails or times out, 2 error."#;

/// Run a grammar's cases: verdicts, soundness of every prefix, and completion
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    grammar: GrammarArguments,

    /// The case file [default: NAME.cases.ron beside the grammar]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    cases: Option<PathBuf>,

    /// Run only the cases whose name or text contains this
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    filter: Option<String>,

    /// Ask only that each prefix parses, and skip the cases that should be refused
    #[arg(long, conflicts_with = "complexity")]
    parse_only: bool,

    /// In place of the cases, time growing inputs and fit the exponent k of O(n^k)
    #[arg(long)]
    complexity: bool,

    /// The time allowed for a case that states none [default: 300]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,

    /// Also list the cases that pass, and each timing of --complexity
    #[arg(long)]
    verbose: bool,

    #[command(flatten)]
    output: OutputArguments,
}

fn parse_seconds(argument: &str) -> Result<Duration, &'static str> {
    let duration = argument.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a number of seconds above 0")
}

/// A line of `--json`.
#[derive(Serialize)]
#[serde(tag = "event", rename_all = "lowercase")]
enum Event<'a> {
    Case(&'a CaseReport),
    Growth(&'a GrowthReport),
    Summary(&'a Summary),
}

#[derive(Default, Serialize)]
struct Summary {
    passed: u64,
    failed: u64,
    errors: u64,
    skipped: u64,
    states: u64,
    seconds: f64,
}

impl Summary {
    fn add(&mut self, result: CaseResult) {
        *match result {
            CaseResult::Passed => &mut self.passed,
            CaseResult::Skipped => &mut self.skipped,
            CaseResult::Error => &mut self.errors,
            _ => &mut self.failed,
        } += 1;
    }
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        if self.grammar.grammar.to_string_lossy().ends_with(".cases.ron") {
            let message = "GRAMMAR is a case file; name the grammar, and give its case file with --cases";
            return Err(Error::new(ErrorKind::Argument, message).into());
        }
        let plugin = self.grammar.load_plugin()?;
        let file = match &self.cases {
            Some(path) => Some(CaseFile::read(path, plugin.grammar().limits())?),
            None => plugin.cases()?,
        };
        let mut options = CaseOptions::default();
        (options.parse_only, options.filter) = (self.parse_only, self.filter.clone().unwrap_or_default());
        options.timeout = self.timeout.unwrap_or(options.timeout);

        let (start, mut summary) = (Instant::now(), Summary::default());
        if self.complexity {
            self.measure(file.as_ref(), plugin.grammar(), &options, &mut summary)?;
        } else {
            let file = file.ok_or_else(|| no_case_file(&plugin))?;
            progress::for_each(file.run(plugin.grammar(), &options), |report| {
                self.print_case(&file, &report, &mut summary)
            })?;
        }
        summary.seconds = start.elapsed().as_secs_f64();
        self.finish(&summary)
    }

    fn measure(
        &self,
        file: Option<&CaseFile>,
        grammar: &Grammar,
        options: &CaseOptions,
        summary: &mut Summary,
    ) -> Result<()> {
        let print = |report| self.print_growth(&report, summary);
        match file.map(|file| file.measure(grammar, options)) {
            Some(reports) if reports.len() > 0 || self.filter.is_some() => progress::for_each(reports, print),
            _ => progress::for_each(iter::once_with(|| measure_samples(grammar, options)), print),
        }
    }

    fn print_case(&self, file: &CaseFile, report: &CaseReport, summary: &mut Summary) -> Result<()> {
        summary.add(report.result);
        summary.states += report.states;
        if self.output.json {
            output::json(&Event::Case(report))
        } else if self.verbose || report.is_failure() {
            let cost = cost(report.seconds, report.states);
            print_result(report.result, format!("{}:{}: {report} ({cost})", file.name(), report.line))
        } else {
            Ok(())
        }
    }

    fn print_growth(&self, report: &GrowthReport, summary: &mut Summary) -> Result<()> {
        summary.add(report.result);
        if self.output.json {
            return output::json(&Event::Growth(report));
        }
        let mut text = report.name.clone();
        if let Some((exponent, last)) = report.exponent.zip(report.points.last()) {
            text += &format!(": k = {exponent:.2}, up to {} bytes in {}", last.bytes, time(last.seconds));
        }
        text.extend(report.message.iter().map(|message| format!(": {message}")));
        let points = report.points.iter().filter(|_| self.verbose);
        text.extend(points.map(|point| format!("\n{:>16} bytes {:>12}", point.bytes, time(point.seconds))));
        print_result(report.result, text)
    }

    fn finish(&self, summary: &Summary) -> Result<Exit> {
        let &Summary { passed, failed, errors, skipped, states, seconds } = summary;
        if passed + failed + errors == 0 {
            return Err(Error::new(ErrorKind::Argument, "there is no case to run").into());
        }
        if self.output.json {
            output::json(&Event::Summary(summary))?;
        } else {
            let mut text = format!("{passed} passed, {failed} failed");
            text.extend((errors > 0).then(|| format!(", {}", output::count(errors, "error"))));
            text.extend((skipped > 0).then(|| format!(", {skipped} skipped")));
            output::line(format!("{text} ({})", if self.complexity { time(seconds) } else { cost(seconds, states) }))?;
        }
        Ok(match (errors, failed) {
            (0, 0) => Exit::Success,
            (0, _) => Exit::Invalid,
            _ => Exit::Error,
        })
    }
}

fn no_case_file(plugin: &Plugin) -> Error {
    let message = format!("there is no {}.cases.ron beside the grammar; write one, or use --cases", plugin.name());
    Error::new(ErrorKind::File, message)
}

fn print_result(result: CaseResult, text: String) -> Result<()> {
    let (style, word) = match result {
        CaseResult::Passed => (output::GOOD, "passed  "),
        CaseResult::Skipped => (output::OPEN, "skipped "),
        CaseResult::Timeout => (output::BAD, "timeout "),
        CaseResult::Error => (output::BAD, "error   "),
        _ => (output::BAD, "failed  "),
    };
    output::headed(style, word, text)
}

fn cost(seconds: f64, states: u64) -> String {
    format!("{}, {}", time(seconds), output::count(states, "state"))
}

fn time(seconds: f64) -> String {
    format!("{:.1?}", Duration::from_secs_f64(seconds))
}
