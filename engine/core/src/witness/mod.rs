//! The witness search: whether a parser state can still become a valid text, and how at the least cost.
//!
//! It runs the same clauses as the parser, but on text that is not there yet: a child that is still to be written
//! becomes a goal, and its type a variable. A *node* is a set of goals that share variables, in canonical form. Each
//! way to take one goal a step further is an *alternative*, whose goals fall apart into further nodes. Nodes know
//! the types in scope but not their names, so one graph serves all texts.
//!
//! A state is dead only if its part of the graph is exhausted. Infinite failing parts are cut by `refute` and by
//! the guards in `split`; what remains is left to the work limit, and is undecided.

mod choose;
mod exists;
mod expand;
mod explore;
mod forward;
mod goals;
mod graph;
mod prospect;
mod realise;
mod refute;
mod shape;
mod shortest;
mod simplify;
mod sketch;
mod split;

pub(crate) use forward::{Forward, Outlook, Vertex, WayId};
pub(crate) use graph::{Cost, Witnesses};
pub(crate) use prospect::Opening;
pub(crate) use shape::Precision;
pub(crate) use sketch::{Effort, Sketch, Word};

/// What is known of a state's prospects.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    /// No continuation is valid.
    #[default]
    Dead,
    /// The search found no valid continuation, and could not rule one out.
    Undecided,
    /// Some continuation is valid.
    Live,
}
