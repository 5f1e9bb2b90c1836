//! Aufbau's measurements. Each starts from a new constraint, so with cold caches.

use std::time::Instant;

use anyhow::{Context, Result, ensure};

use crate::ours::{Constraint, Grammar, Matcher, Pool, Vocab};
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

    pub fn together(parts: Vec<Self>) -> Self {
        Self::new(parts.into_iter().flat_map(|part| part.0).collect())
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

/// The steps of some programs.
pub struct Run {
    pub times: Times,
    /// The size of the caches at the end.
    pub cache_bytes: usize,
    /// What the allocator says they have added, with the grammar.
    pub heap_bytes: f64,
    /// How many masks had an undecided token.
    pub undecided: usize,
}

impl Run {
    /// With the largest of the caches.
    pub fn together(runs: Vec<Self>) -> Self {
        let (cache_bytes, undecided) =
            runs.iter().fold((0, 0), |all, run| (run.cache_bytes.max(all.0), all.1 + run.undecided));
        let heap_bytes = runs.iter().map(|run| run.heap_bytes).fold(0.0, f64::max);
        Self {
            times: Times::together(runs.into_iter().map(|run| run.times).collect()),
            cache_bytes,
            heap_bytes,
            undecided,
        }
    }
}

pub struct Bench<'a> {
    source: &'a Source,
    vocab: &'a Vocab,
    words: usize,
}

impl<'a> Bench<'a> {
    pub fn new(source: &'a Source, vocab: &'a Vocab) -> Self {
        Self { source, vocab, words: vocab.mask_words() }
    }

    fn constraint(&self) -> Result<Constraint> {
        Constraint::new(&Grammar::new(self.source)?, self.vocab)
    }

    /// From a loaded grammar to the first mask.
    pub fn first_mask(&self) -> Result<f64> {
        let (grammar, mut mask, start) = (Grammar::new(self.source)?, vec![0; self.words], Instant::now());
        let constraint = Constraint::new(&grammar, self.vocab)?;
        Matcher::new(&constraint)?.fill(&mut mask)?;
        Ok(microseconds(start))
    }

    /// From the grammar's text to the first mask.
    pub fn set_up(&self) -> Result<f64> {
        let (mut mask, start) = (vec![0; self.words], Instant::now());
        let constraint = self.constraint()?;
        Matcher::new(&constraint)?.fill(&mut mask)?;
        Ok(microseconds(start))
    }

    /// A mask and an accept for each token. With `spare`, each program has a
    /// budget of that many tokens more than it needs, and setting it counts towards its first step.
    pub fn steps(&self, programs: &[Vec<u32>], spare: Option<usize>) -> Result<Run> {
        let (mut mask, mut times) = (vec![0; self.words], Vec::with_capacity(programs.iter().map(Vec::len).sum()));
        let (before, constraint, mut undecided) = (live_bytes(), self.constraint()?, 0);
        for (number, program) in programs.iter().enumerate() {
            let mut start = Instant::now();
            let mut matcher = Matcher::new(&constraint)?;
            spare.map(|spare| matcher.set_budget(program.len() + 1 + spare)).transpose()?;
            for &token in program {
                let before = matcher.undecided_count()?;
                matcher
                    .fill(&mut mask)
                    .and_then(|()| matcher.accept(token))
                    .with_context(|| format!("program {number}"))?;
                times.push(microseconds(start));
                undecided += usize::from(matcher.undecided_count()? > before);
                ensure!(
                    mask[token as usize / 32] >> (token % 32) & 1 == 1,
                    "the mask lacks a token of program {number}"
                );
                start = Instant::now();
            }
        }
        Ok(Run {
            times: Times::new(times),
            cache_bytes: constraint.cache_bytes(),
            heap_bytes: live_bytes() - before,
            undecided,
        })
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

    /// The bytes that a matcher holds after one program.
    pub fn memory(&self, program: &[u32]) -> Result<f64> {
        let (constraint, mut mask) = (self.constraint()?, vec![0; self.words]);
        let mut matcher = Matcher::new(&constraint)?;
        program.iter().try_for_each(|&token| matcher.fill(&mut mask).and_then(|()| matcher.accept(token)))?;
        let with_matcher = live_bytes();
        drop(matcher);
        Ok(with_matcher - live_bytes())
    }

    /// The microseconds of the batch fills, on the clock and in processor time, while `programs` are generated side by side
    /// from cold. A row takes the next program as its own ends, and leaves when there is none.
    pub fn batch(&self, programs: &[Vec<u32>], threads: usize) -> Result<(f64, f64)> {
        let (constraint, pool, rows) = (self.constraint()?, Pool::new(threads)?, programs.len().div_ceil(2).min(256));
        let mut matchers = (0..rows).map(|_| Matcher::new(&constraint)).collect::<Result<Vec<_>>>()?;
        let mut programs = programs.iter().map(Vec::as_slice);
        let mut rests: Vec<&[u32]> = programs.by_ref().take(rows).collect();
        let (mut masks, mut totals) = (vec![0; rows * self.words], (0.0, 0.0));
        while !matchers.is_empty() {
            let (start, used) = (Instant::now(), processor_microseconds());
            pool.fill(&mut matchers, &mut masks[..rests.len() * self.words])?;
            totals = (totals.0 + microseconds(start), totals.1 + processor_microseconds() - used);
            for row in (0..matchers.len()).rev() {
                if let Some(&token) = rests[row].split_off_first() {
                    matchers[row].accept(token)?;
                } else if let Some(program) = programs.next() {
                    (matchers[row], rests[row]) = (Matcher::new(&constraint)?, program);
                } else {
                    drop((matchers.swap_remove(row), rests.swap_remove(row)));
                }
            }
        }
        Ok(totals)
    }
}

/// Of all threads together.
#[allow(unsafe_code, reason = "this calls the C library")]
fn processor_microseconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes one value, which is ours.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 * 1e6 + time.tv_nsec as f64 / 1e3
}
