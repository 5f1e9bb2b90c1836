//! Grammars that follow their files.

use std::ffi::c_char;
use std::time::Duration;
use std::{mem, process};

use aufbau_host::{Watcher, WatcherOptions};

use crate::grammar::{AufbauGrammar, AufbauGrammarOptions, read_load_options};
use crate::options::{self, Options};
use crate::pointer::{self, Out, answer, create};
use crate::status::{AufbauError, AufbauStatus, Result, guard};

/// A grammar that is loaded anew, on a thread of its own, whenever one of its files is saved. Each state that loads
/// is a generation, counted from 1. A broken save keeps the last good one.
pub struct AufbauWatcher {
    /// The process that has the thread.
    process: u32,
    /// Present until it is dropped.
    watcher: Option<Watcher>,
}

impl Drop for AufbauWatcher {
    fn drop(&mut self) {
        if self.process != process::id() {
            // It would wait for a thread that the fork left behind.
            mem::forget(self.watcher.take());
        }
    }
}

/// How to watch a grammar's files.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct AufbauWatcherOptions {
    /// sizeof(AufbauWatcherOptions)
    pub size: usize,
    /// Look at the files this often, and ask the system for no notices. Network file systems need this.
    pub poll_milliseconds: usize,
    /// Writes that are closer together than this are one save. The default is 80.
    pub quiet_milliseconds: usize,
}

// SAFETY: it is `repr(C)`, and has only sizes.
unsafe impl Options for AufbauWatcherOptions {}

unsafe fn read_watcher_options(options: *const AufbauWatcherOptions) -> Result<WatcherOptions> {
    let (options, mut own) = (options::read(options)?, WatcherOptions::default());
    // The cap, about 50 days, keeps sums with the clock from overflowing.
    let duration = |milliseconds: usize| Duration::from_millis(u32::try_from(milliseconds).unwrap_or(u32::MAX).into());
    own.poll = options::given(options.poll_milliseconds).map(duration);
    own.quiet = options::given(options.quiet_milliseconds).map_or(own.quiet, duration);
    Ok(own)
}

unsafe fn held<'a>(watcher: *const AufbauWatcher) -> Result<&'a Watcher> {
    let watcher = pointer::handle(watcher, "watcher")?;
    let forked =
        || AufbauError::new(AufbauStatus::AUFBAU_ERROR_SYSTEM, "the watcher is from before a fork; make another");
    watcher.watcher.as_ref().filter(|_| watcher.process == process::id()).ok_or_else(forked)
}

/// Loads a grammar as aufbau_grammar_load does, and starts watching. Both kinds of options may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_watcher_new(
    name_or_path: *const c_char,
    grammar_options: *const AufbauGrammarOptions,
    options: *const AufbauWatcherOptions,
    out: *mut *mut AufbauWatcher,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || {
            let (path, load) = (pointer::path(name_or_path, "name_or_path")?, read_load_options(grammar_options)?);
            let watcher = Watcher::new(path, &load, &read_watcher_options(options)?)?;
            Ok(AufbauWatcher { process: process::id(), watcher: Some(watcher) })
        })
    })
}

/// Gives the latest generation's number and its grammar, cheaply. Make a new constraint when the number has changed.
/// Matchers in flight finish on the generation that they began with.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_watcher_grammar(
    watcher: *const AufbauWatcher,
    generation: *mut u64,
    out: *mut *mut AufbauGrammar,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || {
            let (generation, current) = (Out::new(generation, "generation")?, held(watcher)?.current()?);
            generation.set(current.number());
            Ok(AufbauGrammar::from_plugin(current.plugin().clone()))
        })
    })
}

/// Takes the oldest event, waiting up to `milliseconds` for one. The first load and each good save give their
/// generation, and a time-out gives 0. A broken save makes this call fail with the error of that load, and the watcher
/// goes on. The latest 256 events are kept, and each is given out once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_watcher_next_event(
    watcher: *const AufbauWatcher,
    milliseconds: u32,
    out: *mut u64,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        answer(out, || match held(watcher)?.next_event(Duration::from_millis(milliseconds.into())) {
            Some(event) => event.error.map_or(Ok(event.generation), |error| Err(error.into())),
            None => Ok(0),
        })
    })
}

/// Frees a watcher, and waits for its thread to end. The grammars that it gave live on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_watcher_free(watcher: *mut AufbauWatcher) {
    pointer::free(watcher);
}
