//! Constraints for one vocabulary, kept by their requests. Public items: [`RequestCache`].

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use aufbau_engine::{Constraint, Error, Limit, Matcher, MatcherOptions, Vocabulary};

use crate::load::LoadOptions;
use crate::request;
use crate::sources::{Sources, Stamp, Stamps};

/// About what any compiled grammar holds, and what it holds for each byte of its `.auf` text.
const BYTES_OF_A_GRAMMAR: usize = 48 << 10;
const BYTES_FOR_A_BYTE: usize = 100;

/// A constraint grows while matchers use it. Each call weighs so many of the latest again, and as many others in turn.
const WEIGHED: usize = 16;

/// Constraints for one vocabulary, kept by the text of their requests. Any number of threads can share one.
///
/// When they hold more than its bound, those that were asked for longest ago are dropped. One that is dropped goes on
/// working for whoever has it. A constraint from the cache gives the same masks as a new one.
pub struct RequestCache {
    vocabulary: Vocabulary,
    options: LoadOptions,
    most_bytes: usize,
    table: Mutex<Table>,
}

struct Compiled {
    constraint: Constraint,
    /// All but the constraint's caches.
    fixed_bytes: usize,
    /// The files of the plugin that it was made from.
    stamps: Stamps,
}

/// Filled by the first thread that asks, while others with the same request wait.
type Slot = Arc<OnceLock<Result<Compiled, Error>>>;

struct Entry {
    request: Arc<str>,
    slot: Slot,
    bytes: usize,
}

#[derive(Default)]
struct Table {
    /// By the turn in which each was last asked for.
    entries: BTreeMap<u64, Entry>,
    turns: HashMap<Arc<str>, u64>,
    latest_turn: u64,
    /// The turn from which the weighing goes on.
    unweighed: u64,
    bytes: usize,
}

impl fmt::Debug for RequestCache {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("RequestCache").field("most_bytes", &self.most_bytes).finish_non_exhaustive()
    }
}

impl RequestCache {
    /// An empty cache that keeps about `most_bytes` at most, and loads each request with `options`.
    pub fn new(vocabulary: &Vocabulary, options: &LoadOptions, most_bytes: usize) -> Self {
        Self { vocabulary: vocabulary.clone(), options: options.clone(), most_bytes, table: Mutex::default() }
    }

    /// The constraint for a request, as [`load_request`](crate::load_request) reads it. A plugin whose files have
    /// changed is loaded again. Errors are not kept.
    pub fn get(&self, request: &str) -> Result<Constraint, Error> {
        if request.len() > self.options.limits.request_bytes {
            return Err(self.options.limits.reached(Limit::RequestBytes));
        }
        let mut slot = self.table().slot(request);
        if slot.get().and_then(|outcome| outcome.as_ref().ok()).is_some_and(Compiled::is_stale) {
            let mut table = self.table();
            table.forget(request, &slot);
            let fresh = table.slot(request);
            drop(table);
            slot = fresh;
        }
        let outcome = slot.get_or_init(|| self.compile(request));
        if outcome.is_err() {
            self.table().forget(request, &slot);
        }
        self.trim(WEIGHED);
        outcome.as_ref().map(|compiled| compiled.constraint.clone()).map_err(Error::clone)
    }

    /// About how many bytes it holds, once it has dropped what is past its bound.
    pub fn bytes(&self) -> usize {
        self.trim(usize::MAX)
    }

    fn table(&self) -> MutexGuard<'_, Table> {
        self.table.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn compile(&self, request: &str) -> Result<Compiled, Error> {
        let sources = Sources::recording();
        let plugin = request::load(request::NAME, request, &self.options, &sources)?;
        let stamps = sources.stamps();
        let of_file = |(path, stamp): (&PathBuf, &Option<Stamp>)| {
            let factor =
                if path.extension().is_some_and(|extension| extension == "auf") { BYTES_FOR_A_BYTE } else { 1 };
            stamp.as_ref().map_or(0, |stamp| stamp.length as usize * factor)
        };
        let texts = (plugin.text_bytes * BYTES_FOR_A_BYTE).max(stamps.iter().map(of_file).sum());
        let fixed_bytes = BYTES_OF_A_GRAMMAR + request.len() + texts + plugin.grammar().foreign_bytes();
        let constraint = Constraint::new(plugin.grammar(), &self.vocabulary)?;
        // A short pattern can have large tables, which are weighed only once a matcher has its copy of them. The
        // caller's matcher starts from this work, and meets any error itself.
        let _ = Matcher::new(&constraint, &MatcherOptions::default());
        Ok(Compiled { constraint, fixed_bytes, stamps })
    }

    /// Weighs some entries, drops the oldest until the rest fit, and gives their bytes.
    fn trim(&self, weighed: usize) -> usize {
        let (mut table, mut dropped) = (self.table(), Vec::new());
        table.weigh(weighed, self.most_bytes, &mut dropped);
        while table.bytes > self.most_bytes
            && let Some((&oldest, _)) = table.entries.first_key_value()
        {
            dropped.extend(table.remove(oldest));
        }
        let bytes = table.bytes;
        // Freeing takes time and can run a plugin's code, which other threads should not wait for.
        drop(table);
        bytes
    }
}

impl Compiled {
    fn is_stale(&self) -> bool {
        self.stamps.iter().any(|(path, stamp)| Stamp::of(path) != *stamp)
    }
}

impl Table {
    /// The slot for a request, which is now the latest.
    fn slot(&mut self, request: &str) -> Slot {
        let known = self.turns.get(request).and_then(|turn| self.entries.remove(turn));
        let entry = known.unwrap_or_else(|| Entry { request: request.into(), slot: Slot::default(), bytes: 0 });
        self.latest_turn += 1;
        self.turns.insert(entry.request.clone(), self.latest_turn);
        self.entries.entry(self.latest_turn).or_insert(entry).slot.clone()
    }

    fn remove(&mut self, turn: u64) -> Option<Entry> {
        let entry = self.entries.remove(&turn)?;
        self.turns.remove(&entry.request);
        self.bytes -= entry.bytes;
        Some(entry)
    }

    /// Removes a request, unless another thread has given it a new slot.
    fn forget(&mut self, request: &str, slot: &Slot) {
        if let Some(&turn) = self.turns.get(request).filter(|turn| Arc::ptr_eq(&self.entries[turn].slot, slot)) {
            self.remove(turn);
        }
    }

    /// An entry that is past the bound by itself is dropped at once, so that it pushes out no others.
    fn weigh(&mut self, count: usize, most_bytes: usize, dropped: &mut Vec<Entry>) {
        let mut turns: Vec<u64> = self.entries.range(self.unweighed..).map(|(turn, _)| *turn).take(count).collect();
        self.unweighed = turns.last().filter(|_| turns.len() == count).map_or(0, |last| last + 1);
        turns.extend(self.entries.keys().rev().take(count));
        for turn in turns {
            let Some(entry) = self.entries.get_mut(&turn) else { continue };
            let Some(Ok(compiled)) = entry.slot.get() else { continue };
            let bytes = compiled.fixed_bytes + compiled.constraint.cache_bytes();
            self.bytes = self.bytes - std::mem::replace(&mut entry.bytes, bytes) + bytes;
            if bytes > most_bytes {
                dropped.extend(self.remove(turn));
            }
        }
    }
}
