//! Case files: texts with what a grammar should say of them. Public items: [`CaseFile`], [`CaseOptions`] and the reports.

mod format;
mod growth;
mod run;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use aufbau_engine::{Error, Grammar, Limits};

use crate::text::{self, Bound};
use format::Contents;
pub use growth::{GrowthPoint, GrowthReport, measure_samples};
pub use run::{CaseReport, CaseResult};

/// How to run cases.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CaseOptions {
    /// Ask only that each prefix breaks no rule, and skip the cases that should be refused.
    pub parse_only: bool,
    /// How long a case may take, unless it has a time of its own.
    pub timeout: Duration,
    /// Run only the cases and growing inputs whose name or text contains this.
    pub filter: String,
}

impl Default for CaseOptions {
    fn default() -> Self {
        Self { parse_only: false, timeout: Duration::from_secs(300), filter: String::new() }
    }
}

/// The cases of one `.cases.ron` file.
#[derive(Clone, Debug)]
pub struct CaseFile {
    name: String,
    contents: Contents,
}

impl CaseFile {
    /// Where the case file of a grammar file belongs: `lang.cases.ron` for `lang.auf` or `lang.ron`.
    pub(crate) fn path_beside(grammar: impl AsRef<Path>) -> PathBuf {
        grammar.as_ref().with_extension("cases.ron")
    }

    /// The case file of a built-in grammar.
    pub(crate) fn built_in(name: &str) -> Result<Option<Self>, Error> {
        aufbau_grammars::find(name).map(|found| Self::parse(&format!("{name}.cases.ron"), found.cases)).transpose()
    }

    /// Reads a case file.
    pub fn read(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::parse(&path.display().to_string(), &text::read(path, Bound::for_ron(limits))?)
    }

    /// Reads the text of a case file, which errors call `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        Ok(Self { name: name.into(), contents: format::parse(name, text)? })
    }

    /// What errors call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The report on each case, in order. A case is run when the iterator reaches it.
    pub fn run(&self, grammar: &Grammar, options: &CaseOptions) -> impl ExactSizeIterator<Item = CaseReport> {
        let is_chosen =
            |case: &&format::Case| case.name.iter().chain([&case.text]).any(|it| it.contains(&options.filter));
        let chosen: Vec<_> = self.contents.cases.iter().filter(is_chosen).collect();
        chosen.into_iter().map(move |case| {
            run::run(&format::Case { context: self.context(&case.context), ..case.clone() }, grammar, options)
        })
    }

    /// How the time of a check grows with each of the file's growing inputs, measured when the iterator reaches it.
    pub fn measure(&self, grammar: &Grammar, options: &CaseOptions) -> impl ExactSizeIterator<Item = GrowthReport> {
        let chosen: Vec<_> = self.contents.growth.iter().filter(|it| it.name.contains(&options.filter)).collect();
        chosen.into_iter().map(move |input| {
            growth::measure(
                &format::Growth { context: self.context(&input.context), ..input.clone() },
                grammar,
                options,
            )
        })
    }

    /// The file's context with `own` on top.
    fn context(&self, own: &BTreeMap<String, String>) -> BTreeMap<String, String> {
        self.contents.context.clone().into_iter().chain(own.clone()).collect()
    }
}

/// Runs `work` on a thread of its own, and waits at most `timeout`. The work is told that deadline, so that it stops;
/// the thread is for a native rule that never returns.
fn within<T: Send + 'static>(
    timeout: Duration,
    work: impl FnOnce(Option<Instant>) -> Result<T, Error> + Send + 'static,
) -> Result<T, (CaseResult, String)> {
    let ((sender, receiver), deadline) = (mpsc::channel(), Instant::now().checked_add(timeout));
    thread::Builder::new()
        .spawn(move || drop(sender.send(work(deadline))))
        .map_err(|error| (CaseResult::Error, format!("cannot start a thread: {error}")))?;
    match receiver.recv_timeout(timeout) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(error)) if deadline.is_none_or(|deadline| Instant::now() < deadline) => {
            Err((CaseResult::Error, error.to_string()))
        }
        Ok(Err(_)) | Err(RecvTimeoutError::Timeout) => {
            Err((CaseResult::Timeout, format!("no answer within {timeout:?}")))
        }
        Err(RecvTimeoutError::Disconnected) => Err((CaseResult::Error, "the engine panicked".into())),
    }
}
