//! Decides what is one save, and loads the grammar once for it.
//!
//! Notices from the system only say when to look. Whether a file has changed is told from its stamp, so every way
//! of saving comes to the same, and polling is the same code with no notices.

use std::panic::{self, AssertUnwindSafe};
use std::time::{Duration, Instant};

use aufbau_engine::{Error, ErrorKind};

use super::WatcherOptions;
use super::alarm::Alarm;
use crate::load::{self, LoadOptions, Plugin, Target};
use crate::sources::{Sources, Stamp, Stamps};

/// A file that is gone or empty is likely in the middle of a save. It gets this many quiet periods to come back.
const PATIENCE: u32 = 6;

pub(super) struct Worker {
    target: Target,
    load: LoadOptions,
    options: WatcherOptions,
    alarm: Alarm,
    /// The files of the latest load, as it found them.
    stamps: Stamps,
}

impl Worker {
    pub(super) fn new(target: Target, load: LoadOptions, options: WatcherOptions, alarm: Alarm) -> Self {
        Self { target, load, options, alarm, stamps: Stamps::new() }
    }

    pub(super) fn load(&mut self) -> Result<Plugin, Error> {
        let sources = Sources::recording();
        self.options.other_files.iter().for_each(|path| sources.note(&self.load.working_folder.join(path)));
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| load::load(&self.target, &self.load, &sources)));
        let outcome = outcome.unwrap_or_else(|_| Err(Error::new(ErrorKind::Grammar, "loading the grammar panicked")));
        if let Some(cases) =
            outcome.as_ref().ok().and_then(|plugin| plugin.case_file.as_ref()).filter(|_| self.options.watch_cases)
        {
            sources.note(cases);
        }
        self.stamps = sources.stamps();
        self.alarm.aim(self.stamps.keys());
        outcome
    }

    /// Waits for a save and loads it. `None` once the watching is stopped.
    pub(super) fn next_save(&mut self) -> Option<Result<Plugin, Error>> {
        while self.look() == self.stamps {
            self.alarm.wait()?;
            self.alarm.aim(self.stamps.keys());
        }
        loop {
            self.settle()?;
            let outcome = self.load();
            // If a file changed during the load, that was a part of the same save, and the load may have seen half.
            if self.look() == self.stamps {
                return Some(outcome);
            }
        }
    }

    fn look(&self) -> Stamps {
        self.stamps.keys().map(|path| (path.clone(), Stamp::of(path))).collect()
    }

    /// Waits until the files have stayed the same for the quiet period.
    fn settle(&mut self) -> Option<()> {
        let (mut seen, mut since) = (self.look(), Instant::now());
        loop {
            let is_void = |stamp: &Option<Stamp>| stamp.as_ref().is_none_or(|stamp| stamp.length == 0);
            let has_lost = seen.values().zip(self.stamps.values()).any(|(now, before)| is_void(now) && now != before);
            if since.elapsed() >= self.options.quiet.saturating_mul(if has_lost { PATIENCE } else { 1 }) {
                return Some(());
            }
            self.alarm.sleep((self.options.quiet / 4).max(Duration::from_millis(1)))?;
            let now = self.look();
            if now != seen {
                (seen, since) = (now, Instant::now());
            }
        }
    }
}
