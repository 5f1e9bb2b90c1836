//! The forward search: finds a witness by running the parser's own steps, item by item, down the stack.
//!
//! It is far cheaper than the search on goals, and natives, polymorphism and late names make no difference to it. But it
//! is not directed by types. It first goes straight, by the shortest syntax. Where the types forbid that, it tries the
//! detours that have paid off before, and then `outline` either shows the state to be dead or suggests a route.

mod agenda;
mod forms;
mod habits;
mod moves;
mod naming;
mod notes;
mod outline;
mod outlook;
mod phrases;
mod search;
mod ways;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use agenda::Agenda;
use forms::Forms;
use habits::{Habits, Obstacle, Record};
use moves::{Menu, Rung};
use naming::Named;
pub(crate) use outlook::Outlook;
use outlook::Setback;
use phrases::Phrase;
pub(crate) use ways::WayId;
use ways::Ways;

use super::{Effort, Verdict};
use crate::index::map_bytes;
use crate::parser::{Answer, ClosureId, ExcerptId, FrameId, Reached, RowId};
use crate::program::{DotId, NonterminalId, TerminalId};
use crate::term::Term;

/// A place that the search can be at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Vertex {
    Row(RowId),
    /// The row after one more terminal, which need not be made.
    After(RowId, TerminalId, Term),
    /// Before the text of a frame's nonterminal.
    Frame(FrameId),
    Reached(Reached),
    /// An answer at the bottom of the stack, or of an excerpt.
    End(Answer),
}

/// Ways from a vertex to the bottom of its excerpt, with different answers; the shortest first.
type Endings = SmallVec<[(Answer, WayId); 1]>;

#[derive(Default)]
pub(crate) struct Forward {
    ways: Ways,
    /// By nonterminal, and whether they may use the common keys.
    phrases: FxHashMap<(NonterminalId, bool), Arc<[Phrase]>>,
    named: FxHashMap<(NonterminalId, Term), Named>,
    menus: FxHashMap<NonterminalId, Arc<Menu>>,
    /// By closure and call: see [`Rung`].
    ladders: FxHashMap<(ClosureId, u32), Arc<[Rung]>>,
    outlines: FxHashMap<NonterminalId, Option<Term>>,
    /// The answers from which nothing comes.
    hopeless: Forms,
    habits: Habits,
    /// For the vertices of excerpts, which recur.
    inner_notes: FxHashMap<Vertex, Endings>,
    /// For vertices of real states: a way to the end, or that there is none. Few of these outlast a statement, so they are dropped now and then.
    outer_notes: FxHashMap<Vertex, Option<WayId>>,
    /// For such vertices: a brief search has found no way with fewer bytes than this.
    tried_below: FxHashMap<Vertex, u32>,
    /// The way on from an answer at the bottom of an excerpt, unless going straight found none.
    joined: FxHashMap<(ExcerptId, Answer), Option<WayId>>,
    /// For the rows of excerpts from which no way was found.
    setbacks: FxHashMap<Vertex, Setback>,
    /// How searching again from those has gone, by the excerpt's place in the grammar.
    retries: FxHashMap<DotId, Record>,
    /// For a real row, or what follows one: its verdict, with the first way found.
    verdicts: FxHashMap<Vertex, (Verdict, Option<WayId>)>,
    /// Those that have no verdict, since they are hard cases and masks are in a hurry.
    passed_over: FxHashSet<Vertex>,
    /// The shortest way that a search with this effort found for a real row.
    shortened: FxHashMap<(RowId, Effort), WayId>,
    /// For each obstacle, how often the search on goals has since last settled a state that was stopped there.
    fruitless: FxHashMap<Obstacle, u32>,
    /// Since [`Self::hurry`], how many long searches have come to nothing.
    fruitless_in_hurry: Option<u32>,
    spare: Agenda,
}

impl Forward {
    /// Gives a row the verdict that has been reached for the terminal that leads to it.
    pub(crate) fn assume(&mut self, row: RowId, judged: Option<(Verdict, Option<WayId>)>) {
        if let Some(judged) = judged {
            self.verdicts.entry(Vertex::Row(row)).or_insert(judged);
        }
    }

    /// Begins a piece of work that needs too many verdicts to give each the whole work limit.
    pub(crate) fn hurry(&mut self) {
        self.fruitless_in_hurry = Some(0);
    }

    pub(crate) fn is_hurried(&self) -> bool {
        self.fruitless_in_hurry.is_some()
    }

    pub(crate) fn forget_phrases(&mut self) {
        self.phrases.clear();
    }

    pub(crate) fn forget_outlines(&mut self) {
        self.outlines.clear();
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let notes = map_bytes(&self.inner_notes)
            + map_bytes(&self.outer_notes)
            + map_bytes(&self.joined)
            + map_bytes(&self.tried_below);
        let rows = map_bytes(&self.setbacks)
            + map_bytes(&self.verdicts)
            + map_bytes(&self.shortened)
            + self.passed_over.capacity() * size_of::<Vertex>();
        self.ways.heap_bytes()
            + 32 * (map_bytes(&self.phrases)
                + map_bytes(&self.menus)
                + map_bytes(&self.named) / 4
                + map_bytes(&self.ladders))
            + self.habits.heap_bytes()
            + map_bytes(&self.retries)
            + 2 * map_bytes(&self.hopeless)
            + notes
            + rows
    }
}
