//! A grammar prepared for a vocabulary. Public items: [`Constraint`].

use std::cmp::Reverse;
use std::fmt;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};

use super::Vocabulary;
use super::workspace::Workspace;
use crate::error::{Error, ErrorKind, Result};
use crate::grammar::Grammar;
use crate::program::Program;
use crate::regex::ByteSet;

/// The most workspaces of one constraint, and so the most threads that can use it at the same instant.
const MOST_SHARDS: usize = 32;

/// Variants for this many closing texts are kept.
const MOST_CLOSINGS: usize = 4;

/// Aligned so that the locks of two threads do not share a cache line.
#[derive(Default)]
#[repr(align(128))]
struct Shard {
    workspace: Mutex<Option<Box<Workspace>>>,
    users: AtomicUsize,
    bytes: AtomicUsize,
}

pub(super) struct Prepared {
    pub(super) grammar: Grammar,
    pub(super) program: Arc<Program>,
    pub(super) vocabulary: Vocabulary,
    /// Each token that begins with delimiters, and how many; the most first.
    pub(super) leading_blanks: Vec<(u16, u32)>,
    /// The same for the longest run of delimiters further into a token.
    pub(super) inner_blanks: Vec<(u16, u32)>,
    /// Whether every byte that a completion may need is a token by itself.
    pub(super) spells_bytes: bool,
    shards: Vec<Shard>,
    epochs: AtomicU64,
    closings: Mutex<Vec<(String, Constraint)>>,
}

/// A grammar prepared for a vocabulary. Any number of [`Matcher`](super::Matcher)s and threads can share one.
///
/// It holds the caches that make masks fast, which fill as it is used and stay within
/// [`Limits::cache_bytes`](crate::Limits::cache_bytes). Keep one for each grammar, not one for each request.
#[derive(Clone)]
pub struct Constraint(pub(super) Arc<Prepared>);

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
        Ok(Self::with_program(grammar, grammar.program().clone(), vocabulary))
    }

    fn with_program(grammar: &Grammar, program: Arc<Program>, vocabulary: &Vocabulary) -> Self {
        let is_blank = |byte: &u8| program.lexicon.delimiters.contains(*byte);
        let (mut leading_blanks, mut inner_blanks) = (Vec::new(), Vec::new());
        for token in 0..vocabulary.size() as u32 {
            let mut runs = vocabulary.token(token).split(|byte| !is_blank(byte)).map(|run| run.len() as u16);
            leading_blanks.extend(runs.next().filter(|&run| run > 0).map(|run| (run, token)));
            inner_blanks.extend(runs.max().filter(|&run| run > 0).map(|run| (run, token)));
        }
        leading_blanks.sort_by_key(|entry| Reverse(entry.0));
        inner_blanks.sort_by_key(|entry| Reverse(entry.0));
        let shards = std::thread::available_parallelism().map_or(1, usize::from).min(MOST_SHARDS);
        Self(Arc::new(Prepared {
            grammar: grammar.clone(),
            spells_bytes: vocabulary.spells_each(needed_bytes(&program)),
            program,
            vocabulary: vocabulary.clone(),
            leading_blanks,
            inner_blanks,
            shards: (0..shards).map(|_| Shard::default()).collect(),
            epochs: AtomicU64::new(0),
            closings: Mutex::default(),
        }))
    }

    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.0.grammar
    }

    /// The vocabulary.
    pub fn vocabulary(&self) -> &Vocabulary {
        &self.0.vocabulary
    }

    /// About how many bytes its caches hold at present.
    pub fn cache_bytes(&self) -> usize {
        let closings = self.0.closings.lock().unwrap_or_else(PoisonError::into_inner);
        let own: usize = self.0.shards.iter().map(|shard| shard.bytes.load(Ordering::Relaxed)).sum();
        own + closings.iter().map(|(_, variant)| variant.cache_bytes()).sum::<usize>()
    }

    /// The constraint for texts that are followed by `closing`.
    pub(super) fn closed_by(&self, closing: &str) -> Result<Self> {
        let mut closings = self.0.closings.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, known)) = closings.iter().find(|(known, _)| known == closing) {
            return Ok(known.clone());
        }
        let variant = Self::with_program(self.grammar(), self.grammar().program_closed_by(closing)?, self.vocabulary());
        closings.insert(0, (closing.into(), variant.clone()));
        closings.truncate(MOST_CLOSINGS);
        Ok(variant)
    }
}

/// The bytes that the texts of witnesses are made of: literals, shortest words, separators, and ASCII names.
fn needed_bytes(program: &Program) -> ByteSet {
    let lexicon = &program.lexicon;
    let examples = lexicon.terminals.iter().flat_map(|terminal| terminal.example.iter().copied());
    let alphabets = lexicon.terminals.iter().flat_map(|terminal| lexicon.arena.alphabet(terminal.regex).iter());
    let continues = |byte: &u8| byte.is_ascii_graphic() || (0x80..0xC0).contains(byte);
    ByteSet::of(examples.chain(alphabets.filter(continues)).chain(lexicon.separators.iter().take(2).flatten().copied()))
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
        let (prepared, shard) = (&*self.constraint.0, &self.constraint.0.shards[self.shard]);
        let mut held = lock(shard);
        let epoch = || prepared.epochs.fetch_add(1, Ordering::Relaxed) + 1;
        let workspace =
            held.get_or_insert_with(|| Box::new(Workspace::new(&prepared.program, &prepared.vocabulary, epoch())));
        let outcome = work(prepared, workspace);

        let bytes = workspace.heap_bytes();
        if shard.bytes.load(Ordering::Relaxed) != bytes {
            let in_use = prepared
                .shards
                .iter()
                .filter(|other| std::ptr::eq(*other, shard) || other.bytes.load(Ordering::Relaxed) > 0)
                .count();
            let least = *workspace.first_size.get_or_insert(bytes);
            let (share, is_crowded) =
                (prepared.program.limits.cache_bytes / in_use, workspace.engine.lexer.is_crowded());
            let is_full = bytes > share.max(2 * least) || is_crowded;
            if is_full
                && (is_crowded || workspace.groups.heap_bytes() + workspace.engine.lexer.heap_bytes() > share / 4)
            {
                *held = None;
            } else if is_full {
                workspace.renew(&prepared.program, &prepared.vocabulary, epoch());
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
