//! Working with one text at the level of terminals: checking, completing, searching and drawing it.
//!
//! Public items: [`Synthesizer`] and what its operations return.

mod blame;
mod check;
mod completions;
mod explain;
mod extend;
mod forest;
mod forest_build;
mod render;
mod sample;
mod score;
mod search;
mod synthesizer;

pub use check::{Check, Status};
pub use completions::{Completion, CompletionKind};
pub use extend::Extension;
pub use forest::{Forest, Node, Packing, Segment};
pub use search::{Outcome, SearchOptions};
pub use synthesizer::Synthesizer;
