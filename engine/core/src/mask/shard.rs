//! A workspace under a lock, and the way that its lasting caches get to other threads and other constraints.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError, Weak};

use super::prepared::{Blanks, Prepared};
use super::vocabulary::Vocabulary;
use super::workspace::{Lasting, Workspace};
use crate::error::Result;
use crate::liveness::Language;

/// A vocabulary remembers this many grammars.
const MOST_FAMILIES: usize = 4;

/// What the constraints of one vocabulary and one grammar share, whatever their schemas.
pub(super) struct Family {
    identity: Arc<str>,
    pub(super) blanks: Arc<Blanks>,
    /// The lasting caches of a workspace that has gone, and one that is still there to be copied from.
    sources: Mutex<(Option<Lasting>, Weak<Shard>)>,
}

impl Family {
    pub(super) fn of(language: &Language, vocabulary: &Vocabulary) -> Arc<Self> {
        let new = || {
            let blanks = Arc::new(Blanks::new(vocabulary, language.program.lexicon.delimiters));
            Arc::new(Self { identity: language.identity.clone(), blanks, sources: Mutex::default() })
        };
        // Such a grammar is quick to prepare, and a stream of them must not push out those that are not.
        if language.program.lexicon.is_one_foreign_terminal() {
            return new();
        }
        vocabulary.with_shared(|families: &mut Vec<Arc<Self>>| {
            let family = match families.iter().position(|family| family.identity == language.identity) {
                Some(position) => families.remove(position),
                None => new(),
            };
            families.insert(0, family.clone());
            families.truncate(MOST_FAMILIES);
            family
        })
    }

    fn sources(&self) -> MutexGuard<'_, (Option<Lasting>, Weak<Shard>)> {
        self.sources.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Aligned so that the locks of two threads do not share a cache line.
#[repr(align(128))]
pub(super) struct Shard {
    workspace: Mutex<Option<Box<Workspace>>>,
    family: Arc<Family>,
    pub(super) users: AtomicUsize,
    /// Of its caches, as of their last use.
    pub(super) bytes: AtomicUsize,
}

impl Shard {
    pub(super) fn new(family: &Arc<Family>) -> Arc<Self> {
        Arc::new(Self { workspace: Mutex::default(), family: family.clone(), users: 0.into(), bytes: 0.into() })
    }

    pub(super) fn is_busy(&self) -> bool {
        matches!(self.workspace.try_lock(), Err(TryLockError::WouldBlock))
    }

    /// A panic may have left the workspace half changed, so it is then dropped.
    pub(super) fn lock(&self) -> MutexGuard<'_, Option<Box<Workspace>>> {
        self.workspace.lock().unwrap_or_else(|poisoned| {
            self.workspace.clear_poison();
            let mut held = poisoned.into_inner();
            *held = None;
            held
        })
    }

    /// The warmest caches there are to start from. The caller must hold no workspace, since this may wait for one.
    pub(super) fn inherit(self: &Arc<Self>, prepared: &Prepared) -> Result<Lasting> {
        let mut sources = self.family.sources();
        let (spare, other) =
            (sources.0.take(), sources.1.upgrade().filter(|other| other.bytes.load(Ordering::Relaxed) > 0));
        if other.is_none() {
            sources.1 = Arc::downgrade(self);
        }
        drop(sources);
        spare.or_else(|| other?.lock().as_ref()?.clone_lasting()).map_or_else(|| Lasting::new(prepared), Ok)
    }
}

impl Drop for Shard {
    fn drop(&mut self) {
        let workspace = self.lock().take();
        if let Some(lasting) = workspace.and_then(|workspace| workspace.into_lasting()) {
            self.family.sources().0.get_or_insert(lasting);
        }
    }
}
