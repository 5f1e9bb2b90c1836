//! What each closure makes of the names in each context. See `names`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::index::{map_bytes, vector_bytes};
use crate::liveness::{QuestionId, State};
use crate::parser::FrameId;
use crate::program::{DotId, NonterminalId};
use crate::term::Term;

/// The names of one context, as one scanner of a closure reads them.
pub(super) struct Reading {
    /// A frame for that closure and context, with nothing below it.
    pub(super) frame: FrameId,
    pub(super) texts: Term,
    /// For each text, once it has been read: its class.
    pub(super) classes: Vec<Option<u32>>,
    /// For each class. Nothing if a step was let through unchecked.
    pub(super) states: Vec<Option<Arc<[State]>>>,
}

/// A state of a closure without its frame and context: a scanner or an answer, its call, and the tuple of its slots or of
/// its value and output. [`Term::ANY_INPUT`] stands for the context.
pub(super) type Bare = (Option<DotId>, u32, Term);

#[derive(Default)]
pub(super) struct Names {
    pub(super) readings: Vec<Reading>,
    pub(super) numbers: FxHashMap<((NonterminalId, u32), Term), usize>,
    /// By the port, and the lifted state.
    pub(super) questions: FxHashMap<(u32, Bare), Option<QuestionId>>,
    pub(super) bytes: usize,
}

impl Names {
    pub(super) fn heap_bytes(&self) -> usize {
        self.bytes + vector_bytes(&self.readings) + map_bytes(&self.numbers) + map_bytes(&self.questions)
    }
}
