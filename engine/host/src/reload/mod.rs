//! Keeps a grammar up to date with its files. Public items: [`Watcher`], [`WatcherOptions`], [`Generation`] and
//! [`WatcherEvent`].

mod alarm;
mod worker;

use std::collections::VecDeque;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use aufbau_engine::{Error, ErrorKind, Grammar};

use self::alarm::{Alarm, Signal};
use self::worker::Worker;
use crate::load::{LoadOptions, Plugin, Target};

/// A caller that takes no events keeps only this many of the latest.
const MOST_EVENTS: usize = 256;

/// How to watch a grammar's files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WatcherOptions {
    /// Look at the files this often, and ask the system for no notices. Network file systems need this.
    pub poll: Option<Duration>,
    /// How long the files must stay as they are before a reload. Writes that are closer together are one save.
    pub quiet: Duration,
    /// Reload for a change to the grammar's case file too.
    pub watch_cases: bool,
    /// Reload for a change to one of these files too.
    pub other_files: Vec<PathBuf>,
    /// Start even if the grammar does not load, and wait for a save that mends it.
    pub start_broken: bool,
}

impl Default for WatcherOptions {
    fn default() -> Self {
        Self {
            poll: None,
            quiet: Duration::from_millis(80),
            watch_cases: false,
            other_files: Vec::new(),
            start_broken: false,
        }
    }
}

/// One state of a grammar's files that loaded. It never changes, and lives for as long as anything made from it.
#[derive(Clone, Debug)]
pub struct Generation {
    number: u64,
    plugin: Plugin,
}

impl Generation {
    /// 1 for the first, and one more for each after it.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        self.plugin.grammar()
    }

    /// The grammar, with what its manifest says.
    pub fn plugin(&self) -> &Plugin {
        &self.plugin
    }
}

/// The outcome of the first load, or of a save.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WatcherEvent {
    /// The generation in use after it, or 0 if none has loaded yet.
    pub generation: u64,
    /// Why the files did not load. Without one, the generation is new.
    pub error: Option<Error>,
}

struct State {
    current: Result<Generation, Error>,
    events: VecDeque<WatcherEvent>,
}

struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn publish(&self, outcome: Result<Plugin, Error>) {
        let mut state = self.lock();
        let generation = state.current.as_ref().map_or(0, Generation::number) + u64::from(outcome.is_ok());
        if state.events.len() == MOST_EVENTS {
            state.events.pop_front();
        }
        state.events.push_back(WatcherEvent { generation, error: outcome.as_ref().err().cloned() });
        let mut other = outcome.map(|plugin| Generation { number: generation, plugin });
        if other.is_ok() || state.current.is_err() {
            std::mem::swap(&mut state.current, &mut other);
        }
        // Freeing the old generation can run a plugin's code, which readers should not wait for.
        drop(state);
        self.changed.notify_all();
    }
}

/// A grammar that is loaded anew, on a thread of its own, whenever its manifest, its grammar files, its native
/// libraries or their files are saved. Any number of threads may use it at once. Dropping it stops the watching.
pub struct Watcher {
    shared: Arc<Shared>,
    signals: Sender<Signal>,
    thread: Option<JoinHandle<()>>,
}

impl fmt::Debug for Watcher {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Watcher").field(&self.current()).finish()
    }
}

impl Watcher {
    /// Loads a grammar as [`load_plugin`](crate::load_plugin) does, and starts watching. The first event is that load.
    pub fn new(name_or_path: impl AsRef<Path>, load: &LoadOptions, options: &WatcherOptions) -> Result<Self, Error> {
        if options.poll.is_some_and(|interval| interval.is_zero()) {
            return Err(Error::new(ErrorKind::Argument, "the polling interval must be more than zero"));
        }
        let fault = |error| Error::new(ErrorKind::File, format!("cannot watch files: {error}"));
        // The process may change its working folder later.
        let mut load = load.clone();
        load.working_folder = std::env::current_dir().unwrap_or_default();
        let target = Target::of(name_or_path.as_ref(), &load)?.within(&load.working_folder);
        let (signals, receiver) = mpsc::channel();
        let mut worker = Worker::new(target, load, options.clone(), Alarm::new(options, &signals, receiver));
        let first = match worker.load() {
            Err(error) if !options.start_broken => return Err(error),
            first => first,
        };
        let unloaded = Err(Error::new(ErrorKind::Grammar, "the grammar has not loaded yet"));
        let state = Mutex::new(State { current: unloaded, events: VecDeque::new() });
        let shared = Arc::new(Shared { state, changed: Condvar::new() });
        shared.publish(first);
        let theirs = shared.clone();
        let thread = thread::Builder::new().name("aufbau-reload".into()).spawn(move || {
            while let Some(outcome) = worker.next_save() {
                theirs.publish(outcome);
            }
        });
        Ok(Self { shared, signals, thread: Some(thread.map_err(fault)?) })
    }

    /// The latest generation that loaded. Only with [`WatcherOptions::start_broken`] can there be none, and then this
    /// is the latest error.
    pub fn current(&self) -> Result<Generation, Error> {
        self.shared.lock().current.clone()
    }

    /// Takes the oldest event, waiting up to `timeout` for one. The latest 256 are kept, and each is given out once.
    pub fn next_event(&self, timeout: Duration) -> Option<WatcherEvent> {
        let waited =
            self.shared.changed.wait_timeout_while(self.shared.lock(), timeout, |state| state.events.is_empty());
        waited.unwrap_or_else(PoisonError::into_inner).0.events.pop_front()
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        // Either fails only if the thread has ended already.
        let _ = self.signals.send(Signal::Stop);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
