//! The typed Earley parser. It knows nothing of tokens or dead ends.
//!
//! Items, frames and rows are hash-consed and hold no positions. So a row is the whole state of a parse, a step is
//! a memoised function from row to row, and going back is just keeping the older id. The tables only grow and mean the
//! same for every text, so any number of texts can share a [`Parser`].

mod advance;
mod bytes;
mod chart;
mod names;
mod natives;
mod predict;
mod scan;
mod steps;
mod tails;
mod trace;
pub(crate) mod type_text;
mod unknowns;
mod work;

use std::ops::Deref;
use std::sync::Arc;

pub(crate) use advance::{Imagined, Manner, Reached};
pub(crate) use bytes::{Thread, Threads, trailing_blanks};
use chart::Chart;
pub(crate) use chart::{Answer, Call, Closure, ClosureId, Expectation, FrameId, Item, RowId, RowParts};
use names::Names;
use natives::NativeCache;
pub(crate) use natives::NativeResult;
pub(crate) use steps::{Branch, Outcome};
pub(crate) use trace::{Child, Link, Purpose, Trace, Vertex};
pub(crate) use type_text::TypeReader;
pub(crate) use work::Goal;
use work::Work;

use crate::error::Result;
use crate::lexer::Lexer;
use crate::limits::Limit;
use crate::program::Program;
use crate::term::{Term, Terms};

/// A handle on the program with a reference count of its own, so that threads do not contend for the shared one.
pub(crate) struct LocalProgram(Arc<Program>);

impl Deref for LocalProgram {
    type Target = Program;

    #[inline]
    fn deref(&self) -> &Program {
        &self.0
    }
}

#[derive(Clone)]
pub(crate) struct Parser {
    pub(crate) program: Arc<LocalProgram>,
    pub(crate) terms: Terms,
    pub(crate) lexer: Lexer,
    pub(crate) chart: Chart,
    pub(crate) work: Work,
    reader: TypeReader,
    natives: NativeCache,
    names: Names,
    /// Present while a forest or an explanation is wanted. Such a parser serves one text.
    pub(crate) trace: Option<Box<Trace>>,
}

impl Parser {
    pub(crate) fn new(program: Arc<Program>) -> Self {
        let lexer = Lexer::new(&program.lexicon, program.limits);
        Self::with_lexer(program, lexer)
    }

    /// `lexer` is one for the same terminals.
    pub(crate) fn with_lexer(program: Arc<Program>, lexer: Lexer) -> Self {
        let mut terms = program.terms.clone();
        Self {
            lexer,
            chart: Chart::new(&program, &mut terms),
            terms,
            work: Work::default(),
            reader: TypeReader::new(program.type_reader.clone()),
            natives: NativeCache::default(),
            names: Names::default(),
            trace: None,
            program: Arc::new(LocalProgram(program)),
        }
    }

    pub(crate) fn tracing(program: Arc<Program>, purpose: Purpose) -> Self {
        Self { trace: Some(Box::new(Trace::new(purpose))), ..Self::new(program) }
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.terms.heap_bytes()
            + self.lexer.heap_bytes()
            + self.chart.heap_bytes()
            + self.natives.heap_bytes()
            + self.names.heap_bytes()
            + self.trace.as_ref().map_or(0, |trace| trace.heap_bytes())
    }

    /// Fails once a single piece of work has outgrown any reasonable cache.
    pub(crate) fn check_memory(&self) -> Result<()> {
        let limits = &self.program.limits;
        let allowed = limits.cache_bytes.saturating_mul(4).max(16 << 20);
        if self.heap_bytes() > allowed { Err(limits.reached(Limit::CacheBytes)) } else { Ok(()) }
    }

    pub(crate) fn print(&self, term: Term) -> String {
        self.program.constructors.print(&self.terms, term)
    }
}
