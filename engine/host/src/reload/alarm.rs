//! Wakes the reloading thread when some file may have changed.
//!
//! It watches folders, since a watch on a file is lost when a save replaces the file.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use notify::{RecommendedWatcher, RecursiveMode};
use notify_debouncer_full::{DebounceEventResult, Debouncer, NoCache, new_debouncer_opt};

use super::WatcherOptions;
use crate::sources::identity;

/// How long the debouncer gathers notices before it passes them on.
const GATHERING: Duration = Duration::from_millis(20);
/// Notices can be lost, and none come when a folder further up is renamed. So the files are looked at this often too.
const SAFETY_POLL: Duration = Duration::from_secs(1);
/// The interval if the system has no watches left to give.
const FALLBACK_POLL: Duration = Duration::from_millis(100);
/// As many links as the system follows in one path.
const MOST_LINKS: usize = 40;

pub(super) enum Signal {
    /// Something other than a read has happened to these paths.
    Touched(Vec<PathBuf>),
    Stop,
}

pub(super) struct Alarm {
    signals: Receiver<Signal>,
    debouncer: Option<Debouncer<RecommendedWatcher, NoCache>>,
    interval: Duration,
    /// The files, and the links and missing folders on the way to them, each under a folder that is no link.
    entries: BTreeSet<PathBuf>,
    /// The folders of those that are being watched, with their identities.
    folders: BTreeMap<PathBuf, u64>,
}

impl Alarm {
    pub(super) fn new(options: &WatcherOptions, sender: &Sender<Signal>, signals: Receiver<Signal>) -> Self {
        let sender = sender.clone();
        let forward = move |events: DebounceEventResult| {
            let changes = events.into_iter().flatten().filter(|event| !event.kind.is_access());
            let paths: Vec<PathBuf> = changes.flat_map(|event| event.event.paths).collect();
            if !paths.is_empty() {
                // It fails only once the watcher is gone.
                let _ = sender.send(Signal::Touched(paths));
            }
        };
        let start = || new_debouncer_opt(GATHERING, Some(GATHERING), forward, NoCache, notify::Config::default()).ok();
        let debouncer = options.poll.is_none().then(start).flatten();
        let interval = options.poll.unwrap_or(FALLBACK_POLL);
        Self { signals, debouncer, interval, entries: BTreeSet::new(), folders: BTreeMap::new() }
    }

    /// Watches what leads to `files` now, and nothing else.
    pub(super) fn aim<'a>(&mut self, files: impl Iterator<Item = &'a PathBuf>) {
        let Some(debouncer) = &mut self.debouncer else { return };
        self.entries = files.flat_map(|file| entries_on_the_way(file)).collect();
        let folders = self.entries.iter().filter_map(|entry| entry.parent());
        let wanted: BTreeMap<PathBuf, u64> =
            folders.filter_map(|folder| Some((folder.into(), identity(&fs::metadata(folder).ok()?)))).collect();
        self.folders.retain(|folder, identity| {
            let is_wanted = wanted.get(folder) == Some(identity);
            if !is_wanted {
                // The watch on a folder that was deleted is gone already.
                let _ = debouncer.unwatch(folder);
            }
            is_wanted
        });
        self.interval = SAFETY_POLL;
        for (folder, identity) in wanted {
            if self.folders.contains_key(&folder) || debouncer.watch(&folder, RecursiveMode::NonRecursive).is_ok() {
                self.folders.insert(folder, identity);
            } else {
                self.interval = FALLBACK_POLL;
            }
        }
    }

    /// Waits until it is time to look at the files. `None` once the watching is stopped.
    pub(super) fn wait(&mut self) -> Option<()> {
        self.receive(self.interval, true)
    }

    /// Waits for `time`, whatever happens to the files.
    pub(super) fn sleep(&mut self, time: Duration) -> Option<()> {
        self.receive(time, false)
    }

    fn receive(&mut self, time: Duration, wakes: bool) -> Option<()> {
        let start = Instant::now();
        while let Some(left) = time.checked_sub(start.elapsed()) {
            match self.signals.recv_timeout(left) {
                Ok(Signal::Touched(paths)) => {
                    // A folder that is made anew can have the old one's identity, but not its watch.
                    let lost = paths.iter().filter(|path| self.folders.remove(*path).is_some()).count();
                    if wakes && (lost > 0 || paths.iter().any(|path| self.entries.contains(path))) {
                        break;
                    }
                }
                Err(RecvTimeoutError::Timeout) => break,
                Ok(Signal::Stop) | Err(RecvTimeoutError::Disconnected) => return None,
            }
        }
        Some(())
    }
}

/// Each link that is followed to reach `file`, and then the file, or else the first thing on the way that is missing.
fn entries_on_the_way(file: &Path) -> Vec<PathBuf> {
    let (mut entries, mut reached) = (Vec::new(), PathBuf::new());
    let parts = |path: &Path| -> Vec<PathBuf> { path.iter().rev().map(PathBuf::from).collect() };
    let mut rest = parts(&std::path::absolute(file).unwrap_or_default());
    while let Some(part) = rest.pop().filter(|_| entries.len() < MOST_LINKS) {
        let next = reached.join(&part);
        match fs::read_link(&next) {
            _ if part == Path::new("..") => drop(reached.pop()),
            Ok(target) => {
                rest.extend(parts(&target));
                entries.push(next);
            }
            Err(_) if rest.is_empty() || !next.is_dir() => {
                entries.push(next);
                break;
            }
            Err(_) => reached = next,
        }
    }
    entries
}
