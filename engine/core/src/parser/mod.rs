//! The typed Earley parser, over terminals. It knows nothing of bytes, tokens or dead ends.
//!
//! Items, frames and rows are hash-consed and hold no positions. So a row is the whole state of a parse, a step is
//! a memoised function from row to row, and going back is just keeping the older id.

mod advance;
mod chart;
mod excerpt;
mod natives;
mod predict;
mod scan;
mod stand_ins;
mod steps;
mod trace;

pub(crate) use advance::{Reached, Work};
pub(crate) use chart::{Answer, Call, Chart, Closure, ClosureId, Expectation, FrameId, Item, RowId, RowParts};
pub(crate) use excerpt::{Excerpt, ExcerptId, Excerpts};
pub(crate) use natives::{NativeCache, NativeResult};
pub(crate) use steps::{Branch, Goal, Outcome};
pub(crate) use trace::{Child, Link, Purpose, Trace, Vertex};
