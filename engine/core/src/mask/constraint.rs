//! A grammar prepared for a vocabulary. Public items: [`Constraint`].

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use super::prepared::Prepared;
use super::shard::{Family, Shard};
use super::vocabulary::Vocabulary;
use super::workspace::{Excess, Lasting, Workspace};
use crate::control::spelling;
use crate::error::{Error, ErrorKind, Result};
use crate::grammar::Grammar;
use crate::liveness::Language;
use crate::setting::Setting;

/// The most workspaces of one constraint, and so the most threads that can use it at the same instant.
const MOST_SHARDS: usize = 32;

static PROCESSORS: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from).min(MOST_SHARDS));

/// This many variants of one constraint are kept.
const MOST_VARIANTS: usize = 4;

/// A closing text, and whether the caller's types bring in subtyping. Each needs summaries of its own.
type Variant = (Option<String>, bool);

pub(super) struct Shared {
    /// As the caller gave them.
    given: (Grammar, Vocabulary),
    /// If the grammar names control tokens, this and the prepared vocabulary have their spellings.
    grammar: Grammar,
    prepared: Prepared,
    shards: Vec<Arc<Shard>>,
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
    /// Fails if the vocabulary has no end token, since no text could ever end, or lacks a control token that the
    /// grammar names.
    pub fn new(grammar: &Grammar, vocabulary: &Vocabulary) -> Result<Self> {
        if vocabulary.end_tokens().is_empty() {
            return Err(Error::new(ErrorKind::Vocabulary, "the vocabulary has no end token; name one"));
        }
        let (given, controls) = ((grammar.clone(), vocabulary.clone()), &grammar.program().lexicon.controls);
        if controls.is_empty() {
            return Ok(Self::of_language(given, grammar, grammar.language(false).clone(), vocabulary));
        }
        let spellings =
            controls.iter().map(|control| Ok((control.clone(), spelling(vocabulary.find(control)?).into())));
        let grammar = grammar.with_spellings(spellings.collect::<Result<_>>()?)?;
        Ok(Self::of_language(given, &grammar, grammar.language(false).clone(), vocabulary.spelt()?))
    }

    fn of_language(
        given: (Grammar, Vocabulary),
        grammar: &Grammar,
        language: Arc<Language>,
        vocabulary: &Vocabulary,
    ) -> Self {
        let family = Family::of(&language, vocabulary);
        let shards = *PROCESSORS;
        Self(Arc::new(Shared {
            given,
            grammar: grammar.clone(),
            prepared: Prepared::new(language, vocabulary, family.blanks.clone()),
            shards: (0..shards).map(|_| Shard::new(&family)).collect(),
            epochs: AtomicU64::new(0),
            variants: Mutex::default(),
        }))
    }

    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.0.given.0
    }

    /// The vocabulary.
    pub fn vocabulary(&self) -> &Vocabulary {
        &self.0.given.1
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
        let spelt = closing.and_then(|closing| self.vocabulary().with_spellings(closing));
        let vocabulary = if spelt.is_some() { self.vocabulary().spelt()? } else { &self.0.prepared.vocabulary };
        let language = match closing {
            Some(closing) => Arc::new(self.0.grammar.closed_by(closing, spelt, variant.1)?),
            None => self.0.grammar.language(true).clone(),
        };
        let constraint = Self::of_language(self.0.given.clone(), &self.0.grammar, language, vocabulary);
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
        Arc::as_ptr(&self.constraint.0.shards[self.shard]).addr()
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
        if self.constraint.0.shards[self.shard].is_busy() {
            self.spread(MOST_SHARDS);
        }
        let (shared, shard) = (&*self.constraint.0, &self.constraint.0.shards[self.shard]);
        let (prepared, mut held) = (&shared.prepared, shard.lock());
        let renewed =
            |lasting| Box::new(Workspace::new(prepared, shared.epochs.fetch_add(1, Ordering::Relaxed) + 1, lasting));
        let workspace = match &mut *held {
            Some(workspace) => workspace,
            None => {
                drop(held);
                let lasting = shard.inherit(prepared)?;
                held = shard.lock();
                held.get_or_insert_with(|| renewed(lasting))
            }
        };
        let outcome = work(prepared, workspace);

        if workspace.has_grown() {
            let is_in_use = |other: &&Arc<Shard>| Arc::ptr_eq(other, shard) || other.bytes.load(Ordering::Relaxed) > 0;
            match workspace
                .excess(prepared.language.program.limits.cache_bytes, shared.shards.iter().filter(is_in_use).count())
            {
                Excess::None => {}
                Excess::Passing => *held = held.take().and_then(|full| full.into_lasting()).map(renewed),
                Excess::All => *held = Lasting::new(prepared).map(renewed).ok(),
            }
            shard
                .bytes
                .store(held.as_ref().map_or(0, |workspace| workspace.heap_bytes().iter().sum()), Ordering::Relaxed);
        }
        outcome
    }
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
