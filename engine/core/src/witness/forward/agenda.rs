//! The bounds, the state and the outcome of one run of the forward search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::habits::{Habit, Obstacle};
use super::moves::{Move, Moves};
use super::{Vertex, WayId};
use crate::parser::{ExcerptId, Item, Reached};
use crate::program::DotId;

/// What a search may do.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    /// The most moves.
    pub(super) work: usize,
    /// The most that the penalties of the detours on one way may add up to.
    pub(super) penalty: u32,
    /// A way must have fewer bytes than this.
    pub(super) bound: u32,
    /// The excerpt that the first vertices are in.
    pub(super) excerpt: Option<ExcerptId>,
    /// Whether to trust that it will fail where others have. With a bound, it then passes over the vertices from which one
    /// found nothing as short. Without, it gives up at the first hopeless answer, and leaves the rest to the outlines.
    pub(super) is_timid: bool,
    /// The items that are to take the answers, in turn, in place of those with the shortest syntax.
    pub(super) route: &'a [Item],
}

impl Scope<'_> {
    /// A phrase that has every type does whatever another would, so it goes first unless length matters. Returns whether
    /// one did.
    pub(super) fn put_wild_first(self, moves: &mut Moves) -> bool {
        let wild = moves.iter().position(|one| matches!(one.1, Move::Phrase(_, _, phrase) if phrase.is_wild));
        let wild = wild.filter(|_| self.bound == u32::MAX);
        let Some(wild) = wild else { return false };
        moves[..=wild].rotate_right(1);
        moves.retain(|one| !matches!(one.1, Move::Named(..)));
        true
    }
}

#[derive(Clone, Copy)]
pub(super) enum Sought {
    /// A way to the bottom of the first vertex's excerpt or stack, and one from there to the end of the text.
    Found((WayId, WayId)),
    /// Every text has been tried.
    Exhausted,
    /// The text so far needs something that an excerpt leaves out.
    Lacking,
    /// With what stopped the straight way.
    GivenUp(Obstacle),
}

#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub(super) vertex: Vertex,
    pub(super) parent: Option<u32>,
    /// The text since the parent, and the bytes of all since the start.
    pub(super) written: WayId,
    pub(super) bytes: u32,
    pub(super) penalty: u32,
    /// The detour or the choice of a clause that led here, if it was one.
    pub(super) habit: Option<(Obstacle, Habit)>,
    /// How many items of the route have taken their answers.
    pub(super) stage: u32,
    /// The excerpt that the vertex is in.
    pub(super) excerpt: Option<ExcerptId>,
}

/// What is left to do on the straight way. The last two are only straight if no text has been written since this count.
#[derive(Clone, Copy)]
pub(super) enum Task {
    Visit(u32),
    /// The visit after another of the names that one move found.
    OtherName(u32, usize),
    /// The further clauses at this place in [`Agenda::passed`], with the length of [`Agenda::tried`] before the last.
    OtherClause {
        place: usize,
        tried: usize,
        writes: usize,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Detour {
    pub(super) from: u32,
    /// Without one, the visit itself is the detour.
    pub(super) step: Option<Move>,
    pub(super) obstacle: Obstacle,
}

/// The state of a search. It is kept between searches for its allocations.
#[derive(Default)]
pub(super) struct Agenda {
    pub(super) visits: Vec<Visit>,
    pub(super) seen: FxHashSet<(Vertex, Option<ExcerptId>)>,
    pub(super) stack: Vec<Task>,
    /// How many moves have written text.
    pub(super) writes: usize,
    /// Those taken further since the last detour, each with the number of moves made there.
    pub(super) passed: Vec<(u32, usize)>,
    pub(super) detours: Vec<Detour>,
    /// The untried among those: the least penalty first, then the newest.
    pub(super) ranking: BinaryHeap<(Reverse<u32>, usize)>,
    pub(super) tried: Vec<(Obstacle, Habit)>,
    /// Since the last detour: where the straight way has been stopped, with the fewest bytes from there to the end.
    pub(super) obstacle: Option<(u32, DotId)>,
    pub(super) first_obstacle: Option<Obstacle>,
    /// Whether some text has been left out for good.
    pub(super) has_gaps: bool,
    /// Whether the text so far already needs something that an excerpt leaves out.
    pub(super) is_lacking: bool,
    pub(super) work: usize,
    pub(super) moves: Moves,
    pub(super) reached: Vec<Reached>,
    pub(super) next: Vec<(Vertex, WayId)>,
    /// A visit from which a way to the end is known.
    pub(super) goal: Option<(u32, WayId)>,
}
