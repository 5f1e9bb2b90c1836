//! Masks for many matchers at once. Public items: [`fill_masks`].

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use rayon::{Scope, ThreadPool};

use super::Matcher;
use crate::error::{Error, Result};

/// Fills one row of `masks` for each matcher, in the `[rows, words]` layout that serving engines use.
///
/// The calling thread shares the work with the current [`rayon`] thread pool. Every row is filled even if some fail; a
/// row that fails allows nothing, and the error is that of the first such row.
pub fn fill_masks(matchers: &mut [&mut Matcher], masks: &mut [u32], words: usize) -> Result<()> {
    fill_masks_with(None, matchers, masks, words)
}

/// The same with a pool of the caller's own, for the C interface. It is no part of the stable one.
#[doc(hidden)]
pub fn fill_masks_with(
    pool: Option<&ThreadPool>,
    matchers: &mut [&mut Matcher],
    masks: &mut [u32],
    words: usize,
) -> Result<()> {
    if words == 0 || matchers.len().checked_mul(words).is_none_or(|needed| needed > masks.len()) {
        return Err(Error::argument(format!(
            "{} rows of {words} words do not fit in {} words",
            matchers.len(),
            masks.len()
        )));
    }
    let threads = pool.map_or_else(rayon::current_num_threads, |pool| pool.current_num_threads() + 1);
    // Matchers that share a workspace would only wait for each other, so each workspace is one task.
    let mut tasks: BTreeMap<usize, Vec<_>> = BTreeMap::new();
    for (row, (matcher, mask)) in matchers.iter_mut().zip(masks.chunks_mut(words)).enumerate() {
        matcher.seat.spread(threads);
        tasks.entry(matcher.seat.place()).or_default().push((row, matcher, mask));
    }
    let (threads, tasks, failures) = (threads.min(tasks.len()), Mutex::new(tasks), Mutex::new(BTreeMap::new()));
    let next_task = || tasks.lock().unwrap_or_else(PoisonError::into_inner).pop_first();
    on_threads(pool, threads, &|| {
        for (row, matcher, mask) in std::iter::from_fn(next_task).flat_map(|(_, task)| task) {
            if let Err(error) = matcher.fill_mask(mask) {
                failures.lock().unwrap_or_else(PoisonError::into_inner).insert(row, error);
            }
        }
    });
    let failure = failures.into_inner().unwrap_or_else(PoisonError::into_inner).pop_first();
    failure.map_or(Ok(()), |(row, error)| Err(Error::new(error.kind(), format!("row {row}: {error}"))))
}

/// The calling thread is one of them, since waking a thread takes as long as several masks.
fn on_threads<'a>(pool: Option<&ThreadPool>, threads: usize, work: &'a (dyn Fn() + Sync)) {
    let share = |scope: &Scope<'a>| {
        (1..threads).for_each(|_| scope.spawn(|_| work()));
        work();
    };
    match pool {
        Some(pool) => pool.in_place_scope(share),
        None => rayon::in_place_scope(share),
    }
}
