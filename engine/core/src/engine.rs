//! The mutable half of a grammar: everything that has been worked out so far, by id.
//!
//! An [`Engine`] belongs to no text. Its tables only grow, and mean the same for every text, so any number of
//! texts can share one. Dropping it loses nothing but time.

use std::ops::Deref;
use std::sync::Arc;

use crate::error::Result;
use crate::lexer::Lexer;
use crate::limits::Limit;
use crate::names::Names;
use crate::parser::{Chart, Excerpts, NativeCache, Purpose, Trace, Work};
use crate::program::{Program, Role};
use crate::term::Terms;
use crate::type_text::TypeReader;
use crate::witness::{Forward, Witnesses};

/// A handle on the program with a reference count of its own, so that threads do not contend for the shared one.
pub(crate) struct LocalProgram(Arc<Program>);

impl Deref for LocalProgram {
    type Target = Program;

    #[inline]
    fn deref(&self) -> &Program {
        &self.0
    }
}

pub(crate) struct Engine {
    pub(crate) program: Arc<LocalProgram>,
    pub(crate) terms: Terms,
    pub(crate) lexer: Lexer,
    pub(crate) chart: Chart,
    pub(crate) excerpts: Excerpts,
    pub(crate) work: Work,
    pub(crate) reader: TypeReader,
    pub(crate) natives: NativeCache,
    pub(crate) names: Names,
    pub(crate) witnesses: Witnesses,
    pub(crate) forward: Forward,
    /// Present while a forest or an explanation is wanted. Such an engine serves one text.
    pub(crate) trace: Option<Box<Trace>>,
}

impl Engine {
    pub(crate) fn new(program: Arc<Program>) -> Self {
        let mut terms = program.terms.clone();
        for (terminal, role) in program.lexicon.terminals.iter().zip(&program.traits.roles) {
            if matches!(role, Some(Role::Name | Role::Any)) {
                terminal.words.iter().flatten().for_each(|word| terms.track(word));
            }
        }
        Self {
            lexer: Lexer::new(&program.lexicon, program.limits),
            chart: Chart::new(&program, &mut terms),
            terms,
            excerpts: Excerpts::default(),
            work: Work::default(),
            reader: TypeReader::new(program.type_reader.clone()),
            natives: NativeCache::default(),
            names: Names::default(),
            witnesses: Witnesses::default(),
            forward: Forward::default(),
            trace: None,
            program: Arc::new(LocalProgram(program)),
        }
    }

    pub(crate) fn tracing(program: Arc<Program>, purpose: Purpose) -> Self {
        Self { trace: Some(Box::new(Trace::new(purpose))), ..Self::new(program) }
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let parser =
            self.terms.heap_bytes() + self.lexer.heap_bytes() + self.chart.heap_bytes() + self.natives.heap_bytes();
        parser
            + self.excerpts.heap_bytes()
            + self.names.heap_bytes()
            + self.witnesses.heap_bytes()
            + self.forward.heap_bytes()
            + self.trace.as_ref().map_or(0, |trace| trace.heap_bytes())
    }

    /// Fails once a single piece of work has outgrown any reasonable cache.
    pub(crate) fn check_memory(&self) -> Result<()> {
        let limits = &self.program.limits;
        let allowed = limits.cache_bytes.saturating_mul(4).max(16 << 20);
        if self.heap_bytes() > allowed { Err(limits.reached(Limit::CacheBytes)) } else { Ok(()) }
    }

    pub(crate) fn print(&self, term: crate::term::Term) -> String {
        self.program.constructors.print(&self.terms, term)
    }
}
