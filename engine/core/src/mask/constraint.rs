//! A grammar prepared for a vocabulary. Public items: [`Constraint`].

use std::fmt;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};

use super::prepared::{Blanks, Prepared};
use super::vocabulary::Vocabulary;
use super::workspace::Workspace;
use crate::error::{Error, ErrorKind, Result};
use crate::grammar::Grammar;
use crate::liveness::Language;
use crate::setting::Setting;

/// The most workspaces of one constraint, and so the most threads that can use it at the same instant.
const MOST_SHARDS: usize = 32;

/// This many variants of one constraint are kept.
const MOST_VARIANTS: usize = 4;

/// Aligned so that the locks of two threads do not share a cache line.
#[derive(Default)]
#[repr(align(128))]
struct Shard {
    workspace: Mutex<Option<Box<Workspace>>>,
    users: AtomicUsize,
    bytes: AtomicUsize,
}

/// A closing text, and whether the caller's types bring in subtyping. Each needs summaries of its own.
type Variant = (Option<String>, bool);

pub(super) struct Shared {
    grammar: Grammar,
    prepared: Prepared,
    shards: Vec<Shard>,
    epochs: AtomicU64,
    variants: Mutex<Vec<(Variant, Constraint)>>,
}

/// A grammar prepared for a vocabulary. Any number of [`Matcher`](super::Matcher)s and threads can share one.
///
/// It holds the caches that make masks fast, which fill as it is used and stay within
/// [`Limits::cache_bytes`](crate::Limits::cache_bytes). Keep one for each grammar, not one for each request.
#[derive(Clone)]
pub struct Constraint(Arc<Shared>);

impl fmt::Debug for Constraint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Constraint").field(self.grammar()).field(self.vocabulary()).finish()
    }
}

impl Constraint {
    /// Fails if the vocabulary has no end token, since no text could ever end.
    pub fn new(grammar: &Grammar, vocabulary: &Vocabulary) -> Result<Self> {
        if vocabulary.end_tokens().is_empty() {
            return Err(Error::new(ErrorKind::Vocabulary, "the vocabulary has no end token; name one"));
        }
        Ok(Self::of_language(grammar, grammar.language(false).clone(), vocabulary))
    }

    fn of_language(grammar: &Grammar, language: Arc<Language>, vocabulary: &Vocabulary) -> Self {
        let blanks = Arc::new(Blanks::new(vocabulary, language.program.lexicon.delimiters));
        let shards = std::thread::available_parallelism().map_or(1, usize::from).min(MOST_SHARDS);
        Self(Arc::new(Shared {
            grammar: grammar.clone(),
            prepared: Prepared::new(language, vocabulary, blanks),
            shards: (0..shards).map(|_| Shard::default()).collect(),
            epochs: AtomicU64::new(0),
            variants: Mutex::default(),
        }))
    }

    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.0.grammar
    }

    /// The vocabulary.
    pub fn vocabulary(&self) -> &Vocabulary {
        &self.0.prepared.vocabulary
    }

    /// About how many bytes its caches hold at present.
    pub fn cache_bytes(&self) -> usize {
        let variants = self.0.variants.lock().unwrap_or_else(PoisonError::into_inner);
        let own: usize = self.0.shards.iter().map(|shard| shard.bytes.load(Ordering::Relaxed)).sum();
        own + variants.iter().map(|(_, variant)| variant.cache_bytes()).sum::<usize>()
    }

    /// The constraint for texts in `setting` that are followed by `closing`.
    pub(super) fn variant(&self, setting: &Setting, closing: Option<&str>) -> Result<Self> {
        let variant = (closing.map(String::from), self.grammar().gains_subtyping(setting)?);
        if variant == (None, false) {
            return Ok(self.clone());
        }
        let mut variants = self.0.variants.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, known)) = variants.iter().find(|(known, _)| *known == variant) {
            return Ok(known.clone());
        }
        let language = match closing {
            Some(closing) => Arc::new(self.grammar().closed_by(closing, variant.1)?),
            None => self.grammar().language(true).clone(),
        };
        let constraint = Self::of_language(self.grammar(), language, self.vocabulary());
        variants.insert(0, (variant, constraint.clone()));
        variants.truncate(MOST_VARIANTS);
        Ok(constraint)
    }
}

/// A matcher's claim on one of a constraint's workspaces.
///
/// All matchers begin in the first, so that a program with one thread has one warm cache. They spread out only when
/// threads get in each other's way, and a matcher that moves reads its text again.
pub(super) struct Seat {
    pub(super) constraint: Constraint,
    shard: usize,
}

impl Seat {
    pub(super) fn new(constraint: &Constraint, shard: usize) -> Self {
        constraint.0.shards[shard].users.fetch_add(1, Ordering::Relaxed);
        Self { constraint: constraint.clone(), shard }
    }

    /// The same for any two seats that cannot be used at the same instant.
    pub(super) fn place(&self) -> usize {
        std::ptr::from_ref(&self.constraint.0.shards[self.shard]).addr()
    }

    /// Moves to the least used of the first `among` workspaces, if that evens them out.
    pub(super) fn spread(&mut self, among: usize) {
        let users = |shard: &usize| self.constraint.0.shards[*shard].users.load(Ordering::Relaxed);
        let emptiest = (0..among.min(self.constraint.0.shards.len())).min_by_key(users);
        if let Some(emptiest) = emptiest.filter(|emptiest| users(emptiest) + 1 < users(&self.shard)) {
            *self = Self::new(&self.constraint, emptiest);
        }
    }

    /// Runs `work` in the workspace, and afterwards empties that if it has grown too large.
    pub(super) fn with<T>(&mut self, work: impl FnOnce(&Prepared, &mut Workspace) -> Result<T>) -> Result<T> {
        if matches!(self.constraint.0.shards[self.shard].workspace.try_lock(), Err(TryLockError::WouldBlock)) {
            self.spread(MOST_SHARDS);
        }
        let (shared, shard) = (&*self.constraint.0, &self.constraint.0.shards[self.shard]);
        let (prepared, mut held) = (&shared.prepared, lock(shard));
        let renewed = |sorted| Workspace::new(prepared, shared.epochs.fetch_add(1, Ordering::Relaxed) + 1, sorted).map(Box::new);
        let workspace = match &mut *held {
            Some(workspace) => workspace,
            none => none.insert(renewed(None)?),
        };
        let outcome = work(prepared, workspace);

        let bytes = workspace.heap_bytes();
        if shard.bytes.load(Ordering::Relaxed) != bytes {
            let is_in_use = |other: &&Shard| std::ptr::eq(*other, shard) || other.bytes.load(Ordering::Relaxed) > 0;
            let share = prepared.language.program.limits.cache_bytes / shared.shards.iter().filter(is_in_use).count();
            let (least, is_crowded) = (*workspace.first_size.get_or_insert(bytes), workspace.liveness.parser().lexer.is_crowded());
            if bytes > share.max(2 * least) || is_crowded {
                let kept = held.take().filter(|full| !is_crowded && full.sorted_bytes() <= share / 2);
                *held = kept.and_then(|full| renewed(Some(full.into_sorted())).ok());
            }
            shard.bytes.store(held.as_ref().map_or(0, |workspace| workspace.heap_bytes()), Ordering::Relaxed);
        }
        outcome
    }
}

/// A panic may have left the workspace half changed, so it is then dropped.
fn lock(shard: &Shard) -> MutexGuard<'_, Option<Box<Workspace>>> {
    shard.workspace.lock().unwrap_or_else(|poisoned| {
        shard.workspace.clear_poison();
        let mut held = poisoned.into_inner();
        *held = None;
        held
    })
}

impl Clone for Seat {
    fn clone(&self) -> Self {
        Self::new(&self.constraint, self.shard)
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        self.constraint.0.shards[self.shard].users.fetch_sub(1, Ordering::Relaxed);
    }
}
