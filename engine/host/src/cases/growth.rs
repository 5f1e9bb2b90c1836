//! Fits the exponent k of O(n^k) to the time that checking takes on growing inputs.

use std::time::Instant;

use aufbau_engine::{Error, ErrorKind, Grammar, Setting, Synthesizer};
use serde::Serialize;

use super::format::Growth;
use super::{CaseOptions, CaseResult, within};

/// Sizes double up to 2 to this power, or until one takes [`ENOUGH_SECONDS`].
const MOST_DOUBLINGS: u32 = 12;
const ENOUGH_SECONDS: f64 = 0.25;
/// Only the largest inputs are fitted, since fixed costs hide the growth on small ones.
const FITTED_POINTS: usize = 4;
const FEWEST_POINTS: usize = 3;
const TIMINGS: usize = 3;

/// One input of a [`GrowthReport`].
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct GrowthPoint {
    /// Its length.
    pub bytes: usize,
    /// The best of a few checks, each with cold caches.
    pub seconds: f64,
}

/// How the time of a check grows with the input.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct GrowthReport {
    /// The name of the growing input.
    pub name: String,
    /// It fails if the exponent is above the input's `max_exponent`.
    pub result: CaseResult,
    /// Why it did not pass.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    /// The slope of log time against log length, by least squares over the largest inputs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exponent: Option<f64>,
    /// The inputs, from the shortest on.
    pub points: Vec<GrowthPoint>,
}

/// Measures random valid programs of growing size, for a grammar that has no growing inputs of its own.
pub fn measure_samples(grammar: &Grammar, options: &CaseOptions) -> GrowthReport {
    let grammar = grammar.clone();
    report("random programs", None, options, move |deadline| {
        let mut sampler = Synthesizer::new(&grammar, &Setting::default())?;
        time_each(&grammar, &Setting::default(), deadline, |size| sampler.sample(0, size))
    })
}

pub(super) fn measure(input: &Growth, grammar: &Grammar, options: &CaseOptions) -> GrowthReport {
    let (growth, grammar) = (input.clone(), grammar.clone());
    report(&input.name, input.max_exponent, options, move |deadline| {
        time_each(&grammar, &Setting::with_context(growth.context.iter().collect()), deadline, |count| {
            Ok(growth.text(count))
        })
    })
}

impl Growth {
    /// The text with `count` repetitions, in which `{i}` is the number of each.
    pub(super) fn text(&self, count: usize) -> String {
        let numbered = |part: &str, number: usize| part.replace("{i}", &number.to_string());
        let opening: String = (0..count).map(|number| numbered(&self.repeat, number)).collect();
        let closing: String = (0..count).rev().map(|number| numbered(&self.close, number)).collect();
        format!("{}{opening}{}{closing}{}", self.before, self.middle, self.after)
    }
}

fn report(
    name: &str,
    most: Option<f64>,
    options: &CaseOptions,
    work: impl FnOnce(Option<Instant>) -> Result<Vec<GrowthPoint>, Error> + Send + 'static,
) -> GrowthReport {
    let points = match within(options.timeout, work) {
        Ok(points) => points,
        Err((result, message)) => {
            return GrowthReport { name: name.into(), result, message: Some(message), ..Default::default() };
        }
    };
    let exponent = fit(&points[points.len().saturating_sub(FITTED_POINTS)..]);
    let (result, message) = match (exponent, most) {
        (None, _) => (CaseResult::Error, Some(format!("a fit needs {FEWEST_POINTS} texts of growing length"))),
        (Some(exponent), Some(most)) if exponent > most => {
            (CaseResult::Failed, Some(format!("the exponent is above {most}")))
        }
        _ => (CaseResult::Passed, None),
    };
    GrowthReport { name: name.into(), result, message, exponent, points }
}

fn time_each(
    grammar: &Grammar,
    setting: &Setting,
    deadline: Option<Instant>,
    mut text_of_size: impl FnMut(usize) -> Result<String, Error>,
) -> Result<Vec<GrowthPoint>, Error> {
    let mut points: Vec<GrowthPoint> = Vec::new();
    for size in (1..=MOST_DOUBLINGS).map(|doublings| 1 << doublings) {
        let start = clock();
        let text = text_of_size(size)?;
        let making = clock() - start;
        if text.len() <= points.last().map_or(0, |last| last.bytes) {
            continue;
        }
        let mut seconds = f64::INFINITY;
        for _ in 0..TIMINGS {
            match time(grammar, setting, &text, deadline) {
                Err(error) if deadline.is_some_and(|deadline| Instant::now() >= deadline) => return Err(error),
                Err(error) if error.kind() == ErrorKind::Limit && points.len() >= FEWEST_POINTS => return Ok(points),
                timing => seconds = seconds.min(timing?),
            }
        }
        points.push(GrowthPoint { bytes: text.len(), seconds });
        if seconds.max(making / 4.0) > ENOUGH_SECONDS && points.len() >= FEWEST_POINTS {
            break;
        }
    }
    Ok(points)
}

/// An invalid text is an error, since the parser stops at the fault and its time says nothing of its length.
fn time(grammar: &Grammar, setting: &Setting, text: &str, deadline: Option<Instant>) -> Result<f64, Error> {
    let mut synthesizer = Synthesizer::new(grammar, setting)?;
    synthesizer.set_deadline(deadline);
    let start = clock();
    synthesizer.set_text(text)?;
    let check = synthesizer.check()?;
    match check.offset.zip(check.message) {
        None => Ok((clock() - start).max(1e-9)),
        Some((offset, reason)) => {
            let shown: String = text.chars().take(100).collect();
            Err(Error::new(ErrorKind::Refused, format!("{shown:?} is invalid at offset {offset}: {reason}")))
        }
    }
}

/// Seconds of this thread's processor time. On a busy machine, wall time would inflate the long runs alone.
#[cfg(unix)]
fn clock() -> f64 {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}

/// Seconds of wall time, since a thread's processor time is too coarse elsewhere.
#[cfg(not(unix))]
fn clock() -> f64 {
    static START: std::sync::LazyLock<Instant> = std::sync::LazyLock::new(Instant::now);
    START.elapsed().as_secs_f64()
}

/// The least-squares slope of log time against log length. The lengths must differ.
pub(super) fn fit(points: &[GrowthPoint]) -> Option<f64> {
    let logs: Vec<(f64, f64)> = points.iter().map(|point| ((point.bytes as f64).ln(), point.seconds.ln())).collect();
    let mean = logs.iter().map(|(length, _)| length).sum::<f64>() / logs.len() as f64;
    let covariance: f64 = logs.iter().map(|(length, time)| (length - mean) * time).sum();
    let variance: f64 = logs.iter().map(|(length, _)| (length - mean).powi(2)).sum();
    (points.len() >= FEWEST_POINTS).then(|| covariance / variance)
}
