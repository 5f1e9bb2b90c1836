//! A text that grows under a grammar. Public items: [`Synthesizer`].

use std::fmt;
use std::time::Instant;

use crate::engine::Engine;
use crate::error::{Error, ErrorKind, Result};
use crate::grammar::Grammar;
use crate::program::Program;
use crate::recognizer::Threads;
use crate::setting::Setting;
use crate::witness::Verdict;

/// A text under a grammar, with the operations that check it, extend it and finish it.
///
/// What it works out is kept, so one synthesizer is quicker for many texts than one for each. A call that fails
/// leaves the text and the setting as they were.
pub struct Synthesizer {
    pub(super) grammar: Grammar,
    /// With the grammar's own context in it.
    pub(super) setting: Setting,
    pub(super) engine: Engine,
    pub(super) first: Threads,
    pub(super) text: Vec<u8>,
    /// Empty if the parser has refused the text.
    pub(super) threads: Threads,
    /// During a scored search, the bytes that its forests may still take.
    pub(super) forest_room: Option<usize>,
    pub(super) deadline: Deadline,
    undecided: u64,
    earlier_states: u64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Deadline(Option<Instant>);

impl Deadline {
    pub(super) fn check(self) -> Result<()> {
        match self.0 {
            Some(deadline) if Instant::now() >= deadline => {
                Err(Error::new(ErrorKind::Limit, "the deadline has passed"))
            }
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for Synthesizer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Synthesizer").field(&self.grammar).field(&String::from_utf8_lossy(&self.text)).finish()
    }
}

impl Synthesizer {
    /// Starts with the empty text. Fails if a type in `setting` cannot be read.
    pub fn new(grammar: &Grammar, setting: &Setting) -> Result<Self> {
        let (mut engine, setting) = (Engine::new(grammar.program().clone()), setting.over(grammar.context()));
        let first = engine.start(grammar.program(), &setting)?;
        Ok(Self {
            grammar: grammar.clone(),
            setting,
            engine,
            threads: first.clone(),
            first,
            text: Vec::new(),
            forest_room: None,
            deadline: Deadline(None),
            undecided: 0,
            earlier_states: 0,
        })
    }

    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The text so far.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// Replaces the text, with one that need not be valid. If it extends the old one, only the new part is read.
    pub fn set_text(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        self.make_room()?;
        self.threads = self.read(text.as_ref())?;
        text.as_ref().clone_into(&mut self.text);
        Ok(())
    }

    /// Replaces the context, goal and mode, and keeps the text.
    pub fn set_setting(&mut self, setting: &Setting) -> Result<()> {
        let setting = setting.over(self.grammar.context());
        if setting != self.setting {
            (self.first, self.threads) = Self::read_anew(&mut self.engine, &setting, &self.text)?;
            self.setting = setting;
        }
        Ok(())
    }

    /// After `deadline`, reading a text, checking its prefixes, building a forest and searching fail with
    /// [`ErrorKind::Limit`]. A call that is under way stops after its present few terminals or witness search.
    pub fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.deadline = Deadline(deadline);
    }

    /// How often the witness search could not decide. Those texts counted as partial, except in strict mode.
    pub fn undecided_count(&self) -> u64 {
        self.undecided
    }

    /// How many states the witness search has expanded in all.
    pub fn states_explored(&self) -> u64 {
        self.earlier_states + self.engine.witnesses.expansions
    }

    /// The states before and after `text`.
    pub(super) fn read_anew(engine: &mut Engine, setting: &Setting, text: &[u8]) -> Result<(Threads, Threads)> {
        let program = engine.program.clone();
        let first = engine.start(&program, setting)?;
        let mut threads = first.clone();
        engine.feed(&program, &mut threads, text, 0, None)?;
        Ok((first, threads))
    }

    /// The state after any text.
    pub(super) fn read(&mut self, text: &[u8]) -> Result<Threads> {
        let (mut threads, from) = if text.starts_with(&self.text) {
            (self.threads.clone(), self.text.len())
        } else {
            (self.first.clone(), 0)
        };
        self.engine.feed_while(self.grammar.program(), &mut threads, text, from, |_| self.deadline.check())?;
        Ok(threads)
    }

    /// Empties the caches if they are full.
    pub(super) fn make_room(&mut self) -> Result<()> {
        if self.engine.heap_bytes() > self.grammar.limits().cache_bytes || self.engine.lexer.is_crowded() {
            let mut engine = Engine::new(self.grammar.program().clone());
            (self.first, self.threads) = Self::read_anew(&mut engine, &self.setting, &self.text)?;
            (self.earlier_states, self.engine) = (self.states_explored(), engine);
        }
        Ok(())
    }

    /// Whether a verdict lets a text through, counting it if it is undecided.
    pub(super) fn admits(&mut self, verdict: Verdict) -> bool {
        self.undecided += u64::from(verdict == Verdict::Undecided);
        verdict == Verdict::Live || verdict == Verdict::Undecided && !self.setting.strict
    }
}

impl Engine {
    /// Moves `threads` from `text[..from]` to the end of `text`, and stops if `check` fails, which it asks often.
    pub(super) fn feed_while(
        &mut self,
        program: &Program,
        threads: &mut Threads,
        text: &[u8],
        from: usize,
        check: impl Fn(&Self) -> Result<()>,
    ) -> Result<()> {
        const STRIDE: usize = 32;
        // This reads nothing, and refuses a text that is too long.
        self.feed(program, threads, text, text.len(), None)?;
        for start in (from..text.len()).step_by(STRIDE) {
            check(self)?;
            if self.feed(program, threads, &text[..text.len().min(start + STRIDE)], start, None)?.is_some() {
                break;
            }
        }
        Ok(())
    }
}
