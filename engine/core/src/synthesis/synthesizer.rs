//! A text that grows under a grammar. Public items: [`Synthesizer`].

use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use crate::error::{ErrorKind, Result};
use crate::grammar::Grammar;
use crate::limits::Deadline;
use crate::liveness::{Depth, Language, Liveness, Verdict, prospect};
use crate::parser::Parser;
use crate::parser::{Thread, Threads};
use crate::program::Program;
use crate::setting::Setting;

/// A text under a grammar, with the operations that check it, extend it and finish it.
///
/// What it works out is kept, so one synthesizer is quicker for many texts than one for each. A call that fails
/// leaves the text and the setting as they were.
pub struct Synthesizer {
    pub(super) grammar: Grammar,
    /// With the grammar's own context in it.
    pub(super) setting: Setting,
    pub(super) liveness: Liveness,
    /// See [`Grammar::gains_subtyping`].
    gains_subtyping: bool,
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

impl fmt::Debug for Synthesizer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Synthesizer").field(&self.grammar).field(&String::from_utf8_lossy(&self.text)).finish()
    }
}

impl Synthesizer {
    /// Starts with the empty text. Fails if a type in `setting` cannot be read.
    pub fn new(grammar: &Grammar, setting: &Setting) -> Result<Self> {
        let (gains_subtyping, setting) = (grammar.gains_subtyping(setting)?, setting.over(grammar.base()));
        let mut liveness = liveness_for(grammar, gains_subtyping)?;
        let (first, _) = Self::read_anew(liveness.parser_mut(), &setting, &[])?;
        Ok(Self {
            grammar: grammar.clone(),
            setting,
            liveness,
            gains_subtyping,
            threads: first.clone(),
            first,
            text: Vec::new(),
            forest_room: None,
            deadline: Deadline::default(),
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
        let whole = setting.over(self.grammar.base());
        if whole != self.setting {
            match self.grammar.gains_subtyping(setting)? {
                gains if gains != self.gains_subtyping => self.start_afresh(&whole, gains)?,
                _ => (self.first, self.threads) = Self::read_anew(self.liveness.parser_mut(), &whole, &self.text)?,
            }
            self.setting = whole;
        }
        Ok(())
    }

    /// After `deadline`, reading a text, checking its prefixes, building a forest and searching fail with
    /// [`ErrorKind::Limit`]. A call that is under way stops after its present few terminals or witness search.
    pub fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.deadline = Deadline::new(deadline, ErrorKind::Limit);
    }

    /// How often the analysis could not decide. Those texts counted as partial, except in strict mode.
    pub fn undecided_count(&self) -> u64 {
        self.undecided
    }

    /// How many states have been searched from in all.
    pub fn states_explored(&self) -> u64 {
        self.earlier_states + self.liveness.states_explored()
    }

    /// The states before and after `text`.
    pub(super) fn read_anew(parser: &mut Parser, setting: &Setting, text: &[u8]) -> Result<(Threads, Threads)> {
        let program = parser.program.clone();
        let first = parser.start(&program, setting)?;
        let mut threads = first.clone();
        parser.feed(&program, &mut threads, text, 0, None)?;
        Ok((first, threads))
    }

    /// The state after any text.
    pub(super) fn read(&mut self, text: &[u8]) -> Result<Threads> {
        let (mut threads, from) = if text.starts_with(&self.text) {
            (self.threads.clone(), self.text.len())
        } else {
            (self.first.clone(), 0)
        };
        let (program, deadline) = (self.program(), self.deadline);
        self.liveness.parser_mut().feed_while(&program, &mut threads, text, from, |_| deadline.check())?;
        Ok(threads)
    }

    /// Empties the caches if they are full.
    pub(super) fn make_room(&mut self) -> Result<()> {
        if self.liveness.heap_bytes() > self.grammar.limits().cache_bytes || self.liveness.parser().lexer.is_crowded() {
            self.start_afresh(&self.setting.clone(), self.gains_subtyping)?;
        }
        Ok(())
    }

    fn start_afresh(&mut self, setting: &Setting, gains_subtyping: bool) -> Result<()> {
        let mut liveness = liveness_for(&self.grammar, gains_subtyping)?;
        (self.first, self.threads) = Self::read_anew(liveness.parser_mut(), setting, &self.text)?;
        (self.earlier_states, self.liveness, self.gains_subtyping) =
            (self.states_explored(), liveness, gains_subtyping);
        Ok(())
    }

    pub(super) fn program(&self) -> Arc<Program> {
        self.language().program.clone()
    }

    pub(super) fn language(&self) -> &Language {
        self.grammar.language(self.gains_subtyping)
    }

    /// The verdict on `text`, whose state is `threads`.
    pub(super) fn prospect(&mut self, threads: &[Thread], text: &[u8]) -> Result<Verdict> {
        let program = self.program();
        prospect(&mut self.liveness, &program, threads, text, Depth::Whole)
    }

    /// Whether a verdict lets a text through, counting it if it is undecided.
    pub(super) fn admits(&mut self, verdict: Verdict) -> bool {
        self.undecided += u64::from(verdict == Verdict::Undecided);
        verdict == Verdict::Live || verdict == Verdict::Undecided && !self.setting.strict
    }
}

fn liveness_for(grammar: &Grammar, gains_subtyping: bool) -> Result<Liveness> {
    let language = grammar.language(gains_subtyping);
    Liveness::new(language, Parser::new(language.program.clone()))
}
