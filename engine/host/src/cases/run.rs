//! Runs one case: its status, then the soundness of its prefixes, then its completion.

use std::fmt;
use std::time::Instant;

use aufbau_engine::{Check, Error, Grammar, Outcome, SearchOptions, Setting, Status, Synthesizer};
use serde::Serialize;

use super::format::{Case, Expect};
use super::{CaseOptions, within};
use crate::file_error::shortened;

/// How a case ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum CaseResult {
    /// All that it expects holds; or it is marked to fail, and did.
    Passed,
    /// Something that it expects does not hold.
    Failed,
    /// It took too long.
    Timeout,
    /// There was no verdict: a limit was reached, or a type in it cannot be read.
    Error,
    /// Parseability alone cannot judge it.
    #[default]
    Skipped,
}

/// What running one case showed. It displays as its name or text, and the reason for a failure.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct CaseReport {
    /// The line of the file on which the case starts.
    pub line: usize,
    /// Its name, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Its text.
    pub text: String,
    /// How it ended.
    pub result: CaseResult,
    /// Why it did not pass, or how it failed if it is marked to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    /// The shortest prefix that is refused, where none should be. It ends on a whole character.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failing_prefix: Option<String>,
    /// The valid program that was found for a partial text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub completion: Option<String>,
    /// How many states the searches explored.
    pub states: u64,
    /// How long it took.
    pub seconds: f64,
}

impl CaseReport {
    /// Whether the case failed, took too long or met an error.
    pub fn is_failure(&self) -> bool {
        !matches!(self.result, CaseResult::Passed | CaseResult::Skipped)
    }
}

impl fmt::Display for CaseReport {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.name.clone().unwrap_or_else(|| excerpt(&self.text)))?;
        self.message.iter().filter(|_| self.is_failure()).try_for_each(|message| write!(formatter, ": {message}"))
    }
}

/// `text` in quotes on one line, without its middle if it is long.
fn excerpt(text: &str) -> String {
    format!("{:?}", shortened(text, 40))
}

pub(super) fn run(case: &Case, grammar: &Grammar, options: &CaseOptions) -> CaseReport {
    let blank = CaseReport { line: case.line, name: case.name.clone(), text: case.text.clone(), ..Default::default() };
    if options.parse_only && !case.parse_only && (case.xfail || case.expect == Some(Expect::Invalid)) {
        return blank;
    }
    let (start, grammar, report) = (Instant::now(), grammar.clone(), blank.clone());
    let case = Case { parse_only: case.parse_only || options.parse_only, ..case.clone() };
    let report =
        within(case.timeout.unwrap_or(options.timeout), move |deadline| judge(&case, &grammar, report, deadline))
            .unwrap_or_else(|(result, message)| CaseReport { result, message: Some(message), ..blank });
    CaseReport { seconds: start.elapsed().as_secs_f64(), ..report }
}

fn judge(case: &Case, grammar: &Grammar, report: CaseReport, deadline: Option<Instant>) -> Result<CaseReport, Error> {
    let mut setting = Setting::with_context(case.context.iter().collect());
    (setting.goal, setting.strict) = (case.goal.clone(), case.strict);
    let mut trial = Trial { case, synthesizer: Synthesizer::new(grammar, &setting)?, setting, report };
    trial.synthesizer.set_deadline(deadline);
    let (result, message) = match (trial.first_fault()?, case.xfail) {
        (None, true) => (CaseResult::Failed, Some("it passes, but is marked `xfail`".into())),
        (Some(fault), false) => (CaseResult::Failed, Some(fault)),
        (fault, _) => (CaseResult::Passed, fault),
    };
    Ok(CaseReport {
        result,
        message,
        states: trial.report.states + trial.synthesizer.states_explored(),
        ..trial.report
    })
}

/// A case being run. Each step gives what is wrong, if anything.
struct Trial<'a> {
    case: &'a Case,
    setting: Setting,
    synthesizer: Synthesizer,
    report: CaseReport,
}

impl Trial<'_> {
    fn first_fault(&mut self) -> Result<Option<String>, Error> {
        self.synthesizer.set_text(&self.case.text)?;
        if self.case.expect == Some(Expect::Invalid) {
            return Ok(mismatch(self.case, &self.synthesizer.check()?));
        }
        if let Some(length) = self.synthesizer.first_unsound_prefix(self.case.parse_only)? {
            return self.refused_prefix(length).map(Some);
        }
        if self.case.parse_only {
            return Ok(None);
        }
        let check = self.synthesizer.check()?;
        match mismatch(self.case, &check) {
            None if check.status == Status::Partial => self.completion_fault(),
            fault => Ok(fault),
        }
    }

    fn refused_prefix(&mut self, length: usize) -> Result<String, Error> {
        let text = &self.case.text;
        let prefix = &text[..(length..text.len()).find(|&end| text.is_char_boundary(end)).unwrap_or(text.len())];
        self.synthesizer.set_text(prefix)?;
        let reason = self.synthesizer.check()?.message.map(|reason| format!(": {reason}")).unwrap_or_default();
        self.report.failing_prefix = Some(prefix.into());
        Ok(format!("the prefix {} is refused{reason}", excerpt(prefix)))
    }

    fn completion_fault(&mut self) -> Result<Option<String>, Error> {
        let outcome = match self.case.depth {
            None => self.synthesizer.shortest()?,
            Some(depth) => {
                let mut budgets = SearchOptions::default();
                budgets.depth = depth;
                let outcome = self.synthesizer.search(&budgets)?;
                // The synthesizer counts only the states of the witness search.
                if let Outcome::Success { states, .. } | Outcome::Exhausted { states, .. } = outcome {
                    self.report.states += states;
                }
                outcome
            }
        };
        let Outcome::Success { text, .. } = outcome else {
            let bound = self.case.depth.map_or("the work limit".into(), |depth| format!("depth {depth}"));
            return Ok(Some(format!("no completion was found within {bound}")));
        };
        let mut fresh = Synthesizer::new(self.synthesizer.grammar(), &self.setting)?;
        fresh.set_text(&text)?;
        let is_sound = text.starts_with(&self.case.text) && fresh.status()? == Status::Valid;
        let fault = (!is_sound).then(|| format!("{} is no valid completion of the text", excerpt(&text)));
        self.report.completion = Some(text);
        Ok(fault)
    }
}

/// How the verdict differs from the one that the case expects.
fn mismatch(case: &Case, check: &Check) -> Option<String> {
    let (found, reason) = (check.type_text.as_deref().unwrap_or(""), check.message.as_deref().unwrap_or(""));
    let (status, description) = match check.status {
        Status::Valid => (Expect::Valid, format!("valid, with type `{found}`")),
        Status::Partial if check.undecided => (Expect::Partial, "partial, since the search could not decide".into()),
        Status::Partial => (Expect::Partial, "partial".into()),
        Status::Invalid => (Expect::Invalid, format!("invalid at offset {}: {reason}", check.offset.unwrap_or(0))),
    };
    let unspaced = |text: &str| text.replace('→', "->").split_whitespace().collect::<String>();
    let expected = if case.expect.map_or(status == Expect::Invalid, |expected| expected != status) {
        case.expect.map_or("valid or partial".into(), |expected| format!("{expected:?}").to_lowercase())
    } else if let Some(expected) = case.type_text.as_ref().filter(|expected| unspaced(expected) != unspaced(found)) {
        format!("type `{expected}`")
    } else if let Some(expected) = case.offset.filter(|&expected| Some(expected) != check.offset) {
        format!("offset {expected}")
    } else {
        format!("a message with {}", excerpt(case.message.as_ref().filter(|part| !reason.contains(*part))?))
    };
    Some(format!("expected {expected}, but the text is {description}"))
}
