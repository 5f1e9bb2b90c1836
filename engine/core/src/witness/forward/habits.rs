//! Which detours have paid off, and against which obstacles.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Vertex;
use super::moves::Move;
use crate::index::map_bytes;
use crate::parser::Reached;
use crate::program::{DotId, Program};

/// A kind of detour: its place in the grammar, and what it does there.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Habit(DotId, u32);

/// Where the straight way was stopped: the dot of the move that got furthest and failed.
pub(super) type Obstacle = Option<DotId>;

#[derive(Clone, Copy, Default)]
pub(super) struct Record {
    tries: f32,
    wins: f32,
}

impl Record {
    /// Whether about one try in eight has won, or there have been few.
    pub(super) fn is_worthwhile(self) -> bool {
        8.0 * (self.wins + 1.0) >= self.tries
    }

    pub(super) fn add(&mut self, has_won: bool) {
        (self.tries, self.wins) = (self.tries + 1.0, self.wins + f32::from(has_won));
    }

    fn chance(self, prior: f32) -> f32 {
        (self.wins + 2.0 * prior) / (self.tries + 2.0)
    }
}

impl Move {
    /// Its habit, and its chance of paying off before it has been tried.
    pub(super) fn habit(&self, program: &Program) -> Option<(Habit, f32)> {
        // Ways and terms count from 0, so the other kinds count from the top.
        let (dot, detail, one_in) = match *self {
            Self::To(Vertex::Reached(Reached::Scanner(item) | Reached::Waiting(item, ..)), _) => {
                (item.dot, u32::MAX, 6.0)
            }
            Self::To(..) | Self::Scan(..) => return None,
            Self::Consume(item, _) => (item.dot, u32::MAX, 10.0),
            Self::Read(item, _, text) => (item.dot, text.0, 40.0),
            Self::Names(item, _) => (item.dot, u32::MAX - 1, 20.0),
            Self::Phrase(item, _, phrase) => (item.dot, phrase.way.0, if phrase.is_wild { 3.0 } else { 24.0 }),
            Self::Descend(item, ..) => (item.dot, u32::MAX - 2, 48.0),
            Self::Named(item, ..) => (item.dot, u32::MAX - 4, 8.0),
            Self::Clause(_, clause) => (program.clauses[clause as usize].start, u32::MAX - 3, 6.0),
        };
        Some((Habit(dot, detail), 1.0 / one_in))
    }
}

#[derive(Default)]
pub(super) struct Habits {
    /// Over the searches that found a way.
    anywhere: FxHashMap<Habit, Record>,
    /// Over all searches, so that one against an obstacle that never yields is soon given up.
    against: FxHashMap<(Obstacle, Habit), Record>,
}

impl Habit {
    pub(super) fn dot(self) -> DotId {
        self.0
    }
}

impl Habits {
    pub(super) fn heap_bytes(&self) -> usize {
        map_bytes(&self.anywhere) + map_bytes(&self.against)
    }

    /// Twice the binary logarithm of the odds against a detour that is sure to add `extra` bytes.
    pub(super) fn penalty(&self, obstacle: Obstacle, (habit, prior): (Habit, f32), extra: u32) -> u32 {
        let prior = prior / (1.0 + extra.min(24) as f32 / 8.0);
        let chance = self.anywhere.get(&habit).map_or(prior, |record| record.chance(prior));
        // However many hopeless cases an obstacle has had, the next may not be one.
        let chance =
            self.against.get(&(obstacle, habit)).map_or(chance, |record| record.chance(chance).max(chance / 8.0));
        ((1.0 / (chance * chance)) as u64).max(1).ilog2()
    }

    /// Takes note of what one search has tried, and of what was on its way if it found one. Each counts once.
    pub(super) fn note(&mut self, tried: &mut Vec<(Obstacle, Habit)>, won: Option<SmallVec<[(Obstacle, Habit); 16]>>) {
        tried.sort_unstable_by_key(|&(obstacle, habit)| (habit, obstacle));
        tried.dedup();
        for group in tried.chunk_by(|one, other| one.1 == other.1) {
            for one in group.iter().filter(|one| one.0.is_some() || won.is_some()) {
                self.against.entry(*one).or_default().add(won.as_ref().is_some_and(|won| won.contains(one)));
            }
            if let Some(won) = &won {
                self.anywhere.entry(group[0].1).or_default().add(won.iter().any(|one| one.1 == group[0].1));
            }
        }
    }
}
