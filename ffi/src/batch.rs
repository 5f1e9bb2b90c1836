//! Masks for many matchers at once, on threads that survive a fork, and masks applied to logits.

use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::{self, JoinHandle};
use std::{mem, process};

use aufbau_engine::{Error, Matcher};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::matcher::{AufbauMatcher, clearing_on_failure};
use crate::options;
use crate::pointer::{self, create};
use crate::status::{AufbauError, AufbauStatus, Result, guard, turn};

const MOST_THREADS: usize = 1024;

/// Threads that fill the masks of a batch. They start at its first use in each process, and end when it is freed.
pub struct AufbauPool {
    threads: usize,
    workers: Mutex<Option<Arc<Workers>>>,
}

/// The threads of a pool in one process. Rayon's global pool is never used, since it would hang after a fork.
struct Workers {
    process: u32,
    running: Option<(ThreadPool, Vec<JoinHandle<()>>)>,
}

impl Workers {
    fn start(count: usize) -> Result<Self> {
        let mut threads = Vec::new();
        let spawn = |worker: rayon::ThreadBuilder| {
            thread::Builder::new().name("aufbau-pool".into()).spawn(|| worker.run()).map(|thread| threads.push(thread))
        };
        let pool = ThreadPoolBuilder::new().num_threads(count).spawn_handler(spawn).build().map_err(|cause| {
            AufbauError::new(AufbauStatus::AUFBAU_ERROR_SYSTEM, format!("cannot start {count} threads: {cause}"))
        })?;
        Ok(Self { process: process::id(), running: Some((pool, threads)) })
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        match self.running.take() {
            Some((pool, threads)) if self.process == process::id() => {
                drop(pool);
                threads.into_iter().for_each(|thread| drop(thread.join()));
            }
            // A fork left the threads behind, perhaps holding their locks.
            inherited => mem::forget(inherited),
        }
    }
}

impl AufbauPool {
    /// `None` if the calling thread is to do the work.
    fn workers(&self, rows: usize) -> Result<Option<Arc<Workers>>> {
        if self.threads.min(rows) <= 1 {
            return Ok(None);
        }
        let mut workers = turn(&self.workers)?;
        if workers.as_ref().is_none_or(|workers| workers.process != process::id()) {
            *workers = Some(Arc::new(Workers::start(self.threads - 1)?));
        }
        Ok(workers.clone())
    }
}

/// Takes the turn of each matcher, in the order of their addresses so that two batches cannot wait for each other.
unsafe fn hold_all<'a>(matchers: &[*mut AufbauMatcher]) -> Result<Vec<MutexGuard<'a, Matcher>>> {
    let mut order: Vec<(*mut AufbauMatcher, usize)> = matchers.iter().copied().zip(0..).collect();
    order.sort_unstable();
    if let Some(pair) = order.windows(2).find(|pair| pair[0].0 == pair[1].0 && !pair[0].0.is_null()) {
        return Err(AufbauError::argument(format!("rows {} and {} have the same matcher", pair[0].1, pair[1].1)));
    }
    let mut held = Vec::with_capacity(order.len());
    for (matcher, row) in order {
        let named = |_| AufbauError::argument(format!("`matchers[{row}]` is null or misaligned"));
        held.push((row, turn(&pointer::handle(matcher, "matchers").map_err(named)?.0)?));
    }
    held.sort_unstable_by_key(|entry| entry.0);
    Ok(held.into_iter().map(|entry| entry.1).collect())
}

fn fill_in_turn(matchers: &mut [&mut Matcher], masks: &mut [u32], words: usize) -> std::result::Result<(), Error> {
    let mut outcome = Ok(());
    for (row, matcher) in matchers.iter_mut().enumerate() {
        let filled = matcher.fill_mask(&mut masks[row * words..][..words]);
        outcome = outcome.and(filled.map_err(|error| Error::new(error.kind(), format!("row {row}: {error}"))));
    }
    outcome
}

/// Makes a pool of `threads` threads, or of one for each core if that is 0. The calling thread counts as one of them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_pool_new(
    threads: usize,
    out: *mut *mut AufbauPool,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || {
            if threads > MOST_THREADS {
                return Err(AufbauError::argument(format!("`threads` is {threads}; the most is {MOST_THREADS}")));
            }
            let cores = || thread::available_parallelism().map_or(1, usize::from);
            Ok(AufbauPool { threads: options::given(threads).unwrap_or_else(cores), workers: Mutex::new(None) })
        })
    })
}

/// Fills row i of `masks`, a row-major array of [count, words], for matchers[i]. The matchers must be distinct, and
/// may have different constraints. If some rows fail, they allow nothing, the others are filled all the same, and the
/// error is that of the first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_pool_fill_masks(
    pool: *const AufbauPool,
    matchers: *const *mut AufbauMatcher,
    count: usize,
    masks: *mut u32,
    words: usize,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        let length = count.saturating_mul(words);
        pointer::apart((matchers, count, "matchers"), (masks.cast_const(), length, "masks"))?;
        let mut rows_outcome = Ok(());
        clearing_on_failure(pointer::array_mut(masks, length, "masks")?, |masks| {
            let workers = pointer::handle(pool, "pool")?.workers(count)?;
            let mut held = hold_all(pointer::array(matchers, count, "matchers")?)?;
            let mut matchers: Vec<&mut Matcher> = held.iter_mut().map(|matcher| &mut **matcher).collect();
            rows_outcome = match workers.as_ref().and_then(|workers| workers.running.as_ref()) {
                Some((pool, _)) => aufbau_engine::fill_masks_with(Some(pool), &mut matchers, masks, words),
                None => fill_in_turn(&mut matchers, masks, words),
            };
            Ok(())
        })?;
        Ok(rows_outcome?)
    })
}

/// Frees a pool, and waits for its threads to end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_pool_free(pool: *mut AufbauPool) {
    pointer::free(pool);
}

/// Sets to minus infinity each of the `count` logits whose token the mask does not allow, including any past the
/// mask's end. It uses the vector instructions of the processor that it runs on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_mask_apply(
    mask: *const u32,
    words: usize,
    logits: *mut f32,
    count: usize,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        pointer::apart((mask, words, "mask"), (logits.cast_const(), count, "logits"))?;
        aufbau_engine::apply_mask(pointer::array(mask, words, "mask")?, pointer::array_mut(logits, count, "logits")?);
        Ok(())
    })
}
