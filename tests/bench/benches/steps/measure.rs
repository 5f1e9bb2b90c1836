//! Aufbau's measurements. Each starts from a new constraint, so with cold caches.

use std::time::Instant;

use anyhow::{Context, Result, ensure};

use crate::ours::{Constraint, Matcher, Pool, Vocab};
use crate::subject::Source;

pub fn microseconds(start: Instant) -> f64 {
    start.elapsed().as_secs_f64() * 1e6
}

/// Microseconds, sorted.
pub struct Times(Vec<f64>);

impl Times {
    pub fn new(mut times: Vec<f64>) -> Self {
        times.sort_by(f64::total_cmp);
        Self(times)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.0.len() as f64
    }

    pub fn percentile(&self, percent: usize) -> f64 {
        self.0[(self.0.len() - 1) * percent / 100]
    }
}

/// The C library's own count, since a counting allocator would slow everything that is timed.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code, reason = "this calls the C library")]
fn live_bytes() -> f64 {
    // SAFETY: the call has no arguments, and only reads the allocator's state.
    let counts = unsafe { libc::mallinfo2() };
    (counts.uordblks + counts.hblkhd) as f64
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn live_bytes() -> f64 {
    f64::NAN
}

pub struct Bench<'a> {
    pub source: &'a Source,
    pub vocab: &'a Vocab,
    pub words: usize,
}

impl Bench<'_> {
    fn constraint(&self) -> Result<Constraint> {
        Constraint::new(self.source, self.vocab)
    }

    /// From the grammar's text to the first mask.
    pub fn set_up(&self) -> Result<f64> {
        let (mut mask, start) = (vec![0; self.words], Instant::now());
        let constraint = self.constraint()?;
        Matcher::new(&constraint)?.fill(&mut mask)?;
        Ok(microseconds(start))
    }

    /// A mask and an accept for each token, and the size of the caches at the end. With `spare`, each program has a
    /// budget of that many tokens more than it needs, and setting it counts towards its first step.
    pub fn steps(&self, programs: &[Vec<u32>], spare: Option<usize>) -> Result<(Times, usize)> {
        let (constraint, mut mask, mut times) = (self.constraint()?, vec![0; self.words], Vec::new());
        for (number, program) in programs.iter().enumerate() {
            let mut start = Instant::now();
            let mut matcher = Matcher::new(&constraint)?;
            spare.map(|spare| matcher.set_budget(program.len() + 1 + spare)).transpose()?;
            for &token in program {
                matcher
                    .fill(&mut mask)
                    .and_then(|()| matcher.accept(token))
                    .with_context(|| format!("program {number}"))?;
                times.push(microseconds(start));
                ensure!(
                    mask[token as usize / 32] >> (token % 32) & 1 == 1,
                    "the mask lacks a token of program {number}"
                );
                start = Instant::now();
            }
        }
        Ok((Times::new(times), constraint.cache_bytes()))
    }

    /// The shortest completion after every fifth token, by a matcher that has been filling masks.
    pub fn completions(&self, programs: &[Vec<u32>]) -> Result<Times> {
        let (constraint, mut mask, mut times) = (self.constraint()?, vec![0; self.words], Vec::new());
        for program in programs {
            let mut matcher = Matcher::new(&constraint)?;
            for tokens in program.chunks(5) {
                tokens.iter().try_for_each(|&token| matcher.fill(&mut mask).and_then(|()| matcher.accept(token)))?;
                let start = Instant::now();
                matcher.complete()?;
                times.push(microseconds(start));
            }
        }
        Ok(Times::new(times))
    }

    /// The bytes allocated for one program from cold: in all, and for the matcher alone.
    pub fn memory(&self, program: &[u32]) -> Result<(f64, f64)> {
        let (constraint, mut mask) = (self.constraint()?, vec![0; self.words]);
        let before = live_bytes();
        let mut matcher = Matcher::new(&constraint)?;
        program.iter().try_for_each(|&token| matcher.fill(&mut mask).and_then(|()| matcher.accept(token)))?;
        let with_matcher = live_bytes();
        drop(matcher);
        Ok((with_matcher - before, with_matcher - live_bytes()))
    }

    /// The microseconds of the first batch fills and of as many more, while `programs` are generated side by side. A row
    /// takes the next program as its own ends.
    pub fn batch(&self, programs: &[Vec<u32>], threads: usize) -> Result<[f64; 2]> {
        const ROWS: usize = 256;
        const ROUNDS: usize = 150;
        let (constraint, pool) = (self.constraint()?, Pool::new(threads)?);
        let mut matchers = (0..ROWS).map(|_| Matcher::new(&constraint)).collect::<Result<Vec<_>>>()?;
        let mut programs = programs.iter().cycle();
        let mut rests: Vec<&[u32]> = programs.by_ref().take(ROWS).map(Vec::as_slice).collect();
        let (mut masks, mut totals) = (vec![0; ROWS * self.words], [0.0; 2]);
        for round in 0..2 * ROUNDS {
            let start = Instant::now();
            pool.fill(&mut matchers, &mut masks)?;
            totals[round / ROUNDS] += microseconds(start);
            for (matcher, rest) in matchers.iter_mut().zip(&mut rests) {
                match rest.split_off_first() {
                    Some(&token) => matcher.accept(token)?,
                    None => (*matcher, *rest) = (Matcher::new(&constraint)?, programs.next().context("no programs")?),
                }
            }
        }
        Ok(totals)
    }
}
