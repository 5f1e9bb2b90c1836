//! Which texts of a terminal a row can tell apart.
//!
//! A terminal whose text is captured has endlessly many texts, but only those that the state already mentions are
//! special. All others behave alike, and [`Tag::Opaque`] stands for them.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::engine::Engine;
use crate::error::Result;
use crate::index::{index, map_bytes};
use crate::parser::{FrameId, Item, RowId};
use crate::program::{Program, Role, TerminalId};
use crate::term::{Arguments, Tag, Term, has};
use crate::witness::Precision;

index! {
    /// One [`Choices`].
    ChoicesId
}

/// Texts that lead to states with the same prospects.
#[derive(Debug)]
pub(crate) struct NameClass {
    /// The shortest first.
    pub(crate) texts: Vec<Term>,
    /// Their type, if they are names in scope.
    pub(crate) found: Option<Term>,
    /// The bytes of the longest.
    pub(crate) longest: usize,
    /// Where there is one context: all that matters about them, in a form that is the same for other contexts.
    pub(crate) signature: Option<Term>,
}

/// The special texts of one terminal at one row. Each matches the terminal.
#[derive(Debug)]
pub(crate) struct Choices {
    pub(crate) id: ChoicesId,
    pub(crate) classes: Vec<NameClass>,
    /// Of the texts in all classes.
    pub(crate) count: usize,
    /// The stand-in for an unknown text of this terminal, if the row already mentions it.
    pub(crate) current: Option<Term>,
}

impl Choices {
    pub(crate) fn texts(&self) -> impl Iterator<Item = Term> {
        self.classes.iter().flat_map(|class| class.texts.iter().copied())
    }
}

#[derive(Default)]
pub(crate) struct Names {
    /// By the terminal, and the tuple of the contexts and texts that they come from.
    choices: FxHashMap<(TerminalId, Term), Arc<Choices>>,
    /// By the row, the terminal, and how many texts native functions had proposed.
    of_rows: FxHashMap<(RowId, TerminalId, usize), Arc<Choices>>,
    /// The texts and contexts that each frame and all below it mention.
    mentions: FxHashMap<FrameId, Term>,
    matches: FxHashMap<(TerminalId, Term), bool>,
    bytes: usize,
}

impl Names {
    pub(crate) fn heap_bytes(&self) -> usize {
        map_bytes(&self.choices)
            + map_bytes(&self.of_rows)
            + map_bytes(&self.mentions)
            + map_bytes(&self.matches)
            + self.bytes
    }
}

impl Engine {
    /// The stand-in for every text of `terminal` that is not special, unless it has so few that all are.
    pub(crate) fn unknown_text(&mut self, program: &Program, terminal: TerminalId) -> Option<Term> {
        program.lexicon.terminal(terminal).words.is_none().then(|| self.terms.leaf(Tag::Opaque, terminal.0))
    }

    /// For a stand-in: whether all the texts that it stands for are.
    pub(crate) fn is_word_of(&mut self, terminal: TerminalId, text: Term) -> Result<bool> {
        if let Some(&known) = self.names.matches.get(&(terminal, text)) {
            return Ok(known);
        }
        let matches = match self.terms.tag(text) {
            Tag::Opaque => self.lexer.includes(terminal, TerminalId(self.terms.payload(text)))?,
            _ => self.lexer.matches(terminal, self.terms.bytes(text))?,
        };
        self.names.matches.insert((terminal, text), matches);
        Ok(matches)
    }

    /// Whether the choices of `terminal` are just the names in the nearest contexts.
    pub(crate) fn is_prompt_name(program: &Program, terminal: TerminalId) -> bool {
        program.traits.prompt_names && program.traits.roles[terminal.index()] == Some(Role::Name)
    }

    pub(crate) fn choices(&mut self, program: &Program, row: RowId, terminal: TerminalId) -> Result<Arc<Choices>> {
        let (near, key) = (Self::is_prompt_name(program, terminal), (row, terminal, self.natives.suggested.len()));
        if let Some(known) = self.names.of_rows.get(&key).filter(|_| !near) {
            return Ok(known.clone());
        }
        let choices = self.choices_afresh(program, row, terminal, near)?;
        self.names.of_rows.extend((!near).then(|| (key, choices.clone())));
        Ok(choices)
    }

    fn choices_afresh(
        &mut self,
        program: &Program,
        row: RowId,
        terminal: TerminalId,
        near: bool,
    ) -> Result<Arc<Choices>> {
        let mut sources = Arguments::new();
        if near {
            self.nearest_contexts(row, &mut sources);
        } else {
            self.all_texts(program, row, terminal, &mut sources);
        }
        sources.sort_unstable();
        sources.dedup();
        let key = (terminal, self.terms.tuple(&sources));
        if let Some(known) = self.names.choices.get(&key) {
            return Ok(known.clone());
        }
        let classes = self.classify(program, terminal, &sources, near)?;
        self.names.bytes += 64 + classes.iter().map(|class| 48 + 4 * class.texts.len()).sum::<usize>();
        let current = self.unknown_text(program, terminal).filter(|unknown| sources.contains(unknown));
        let count = classes.iter().map(|class| class.texts.len()).sum();
        let choices = Arc::new(Choices { id: ChoicesId::new(self.names.choices.len()), classes, count, current });
        self.names.choices.insert(key, choices.clone());
        Ok(choices)
    }

    /// The states that are in play before anything further down the stack is.
    fn states_of(&self, frame: FrameId) -> impl Iterator<Item = Term> {
        let closure = self.chart.closure_of(frame);
        let predicted =
            closure.scanners.iter().map(|(_, item)| item).chain(closure.calls.iter().flat_map(|call| &call.waiting));
        let predicted = predicted.take(if closure.generic { 0 } else { usize::MAX });
        predicted.chain(self.chart.waiting(frame)).map(|item| item.state).chain([self.chart.frame(frame).input])
    }

    /// The contexts and loose names that a step straight after the next terminal can consult.
    fn nearest_contexts(&self, row: RowId, sources: &mut Arguments) {
        let scanners = self.chart.scanners(row).iter().map(|item| item.state);
        let mut pending: SmallVec<[Term; 16]> =
            scanners.chain(self.chart.frames(row).iter().flat_map(|&frame| self.states_of(frame))).collect();
        // A waiting item from a generic closure keeps its context in its frame.
        let waiting = self.chart.frames(row).iter().flat_map(|&frame| self.chart.waiting(frame));
        let generic = |item: &&Item| self.terms.arguments(item.state).contains(&Term::ANY_INPUT);
        pending.extend(waiting.filter(generic).map(|item| self.chart.frame(item.frame).input));
        while let Some(term) = pending.pop() {
            match self.terms.tag(term) {
                Tag::Tuple => pending.extend_from_slice(self.terms.arguments(term)),
                Tag::Entry | Tag::Text => sources.push(term),
                _ => {}
            }
        }
    }

    /// Every text that the row, the rules or a native function mention, with the nearest contexts for their types.
    fn all_texts(&mut self, program: &Program, row: RowId, terminal: TerminalId, sources: &mut Arguments) {
        let scanners = self.chart.scanners(row).to_vec();
        let frames: Vec<FrameId> =
            scanners.iter().map(|item| item.frame).chain(self.chart.frames(row).iter().copied()).collect();
        let mut roots: Vec<Term> = frames.into_iter().map(|frame| self.mentions(frame)).collect();
        roots.extend(scanners.iter().map(|item| item.state));
        sources.extend(self.texts_in(roots));
        // A key is never compared with a named type.
        let is_key = program.traits.roles[terminal.index()] == Some(Role::Name);
        let named = program.traits.atoms.iter().chain(&self.natives.suggested);
        sources.extend(named.copied().filter(|&text| !is_key || self.terms.has(text, has::TRACKED)));
        self.nearest_contexts(row, sources);
    }

    pub(crate) fn texts_in(&self, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let mut texts = Vec::new();
        self.terms.visit(roots, |term| {
            texts.extend(matches!(self.terms.tag(term), Tag::Text | Tag::Opaque).then_some(term));
            self.terms.tag(term) != Tag::Fixed
        });
        texts
    }

    fn mentions(&mut self, frame: FrameId) -> Term {
        if let Some(&known) = self.names.mentions.get(&frame) {
            return known;
        }
        let mut roots: Vec<Term> = self.states_of(frame).collect();
        for position in 0..self.chart.waiting(frame).len() {
            let below = self.chart.waiting(frame)[position].frame;
            roots.push(crate::index::deeper(|| self.mentions(below)));
        }
        let mut texts = self.texts_in(roots);
        texts.sort_unstable();
        let mentions = self.terms.tuple(&texts);
        self.names.mentions.insert(frame, mentions);
        mentions
    }

    /// With `near`, names that every context gives the same entries share a class.
    fn classify(
        &mut self,
        program: &Program,
        terminal: TerminalId,
        sources: &[Term],
        near: bool,
    ) -> Result<Vec<NameClass>> {
        type Signature = SmallVec<[(Term, Term, Term); 1]>;
        let mut entries: Vec<(Term, (Term, Term, Term))> = Vec::new();
        for &source in sources {
            entries.extend((!self.terms.is_entry(source)).then_some((source, (source, Term::NONE, Term::NONE))));
            for (key, found) in self.terms.entries(source).filter(|&(key, _)| self.terms.tag(key) != Tag::Fixed) {
                let space = if self.terms.tag(key) == Tag::Member { self.terms.argument(key, 0) } else { Term::NONE };
                entries.push((self.terms.name_in(key), (source, space, found)));
            }
        }
        let few = program.lexicon.terminal(terminal).words.as_ref();
        entries.extend(
            few.into_iter()
                .flatten()
                .map(|word| self.terms.text(word))
                .map(|text| (text, (text, Term::NONE, Term::NONE))),
        );
        entries.sort_unstable();

        let mut numbers: FxHashMap<(Signature, Term), usize> = FxHashMap::default();
        let mut classes: Vec<NameClass> = Vec::new();
        for group in entries.chunk_by(|one, other| one.0 == other.0) {
            let text = group[0].0;
            if self.terms.tag(text) != Tag::Text || !self.is_word_of(terminal, text)? {
                continue;
            }
            let kind = if near { self.anonymous(program, text, Precision::Coarse)? } else { text };
            let number = *numbers.entry((group.iter().map(|entry| entry.1).collect(), kind)).or_insert(classes.len());
            if number == classes.len() {
                let found = group.iter().map(|entry| entry.1.2).rfind(|&found| found != Term::NONE);
                let signature = (near && matches!(sources, &[only] if self.terms.is_entry(only))).then(|| {
                    let parts: Arguments =
                        group.iter().flat_map(|entry| [entry.1.1, entry.1.2]).chain([kind]).collect();
                    self.terms.tuple(&parts)
                });
                classes.push(NameClass { texts: Vec::new(), found, longest: 0, signature });
            }
            classes[number].texts.push(text);
            classes[number].longest = classes[number].longest.max(self.terms.bytes(text).len());
        }
        classes.iter_mut().for_each(|class| class.texts.sort_by_key(|&text| self.terms.bytes(text).len()));
        Ok(classes)
    }

    /// The shortest way to finish the terminal, after `typed`, with a text that is none of `taken`.
    pub(crate) fn finish_with_new_text(
        &mut self,
        state: crate::lexer::LexerState,
        typed: &[u8],
        taken: impl Iterator<Item = Term>,
    ) -> Option<Vec<u8>> {
        let taken: FxHashSet<&[u8]> = taken.filter_map(|text| self.terms.bytes(text).strip_prefix(typed)).collect();
        let rest = self.lexer.finish(state).ok()?;
        if !taken.contains(&rest[..]) {
            return Some(rest.to_vec());
        }
        self.lexer.finishes(state, taken.len() + 1).into_iter().find(|rest| !taken.contains(&rest[..]))
    }
}
