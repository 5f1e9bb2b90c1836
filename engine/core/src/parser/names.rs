//! Which texts of a terminal a state can tell apart.
//!
//! A terminal whose text is captured has endlessly many texts, but only those that the state already mentions are
//! special. All others behave alike, and [`Tag::Opaque`] stands for them.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{FrameId, Item, Parser, RowId};
use crate::error::Result;
use crate::index::{deeper, map_bytes};
use crate::lexer::LexerState;
use crate::program::{Program, Role, TerminalId};
use crate::regex::Regex;
use crate::term::{Tag, Term, has};

/// A special text, with its type if it is a name in scope.
pub(crate) type Special = (Term, Option<Term>);

/// Sets of texts are tuples, sorted by id.
#[derive(Clone, Default)]
pub(super) struct Names {
    /// The texts in each context, and in each frame with all below it.
    in_contexts: FxHashMap<Term, Term>,
    in_frames: FxHashMap<FrameId, Term>,
    in_spaces: FxHashMap<(Term, Term), Term>,
    undeclared: FxHashMap<FrameId, Term>,
    /// Those of a set that a terminal can spell.
    spelt: FxHashMap<(TerminalId, Term), Term>,
    of_rows: FxHashMap<(RowId, TerminalId), Arc<[Special]>>,
    new_texts: FxHashMap<(TerminalId, Term), Option<Term>>,
    matches: FxHashMap<(TerminalId, Term), bool>,
    bytes: usize,
}

impl Names {
    pub(super) fn heap_bytes(&self) -> usize {
        let sets = map_bytes(&self.in_contexts) + map_bytes(&self.in_frames) + map_bytes(&self.spelt);
        sets + map_bytes(&self.in_spaces)
            + map_bytes(&self.undeclared)
            + map_bytes(&self.of_rows)
            + map_bytes(&self.new_texts)
            + map_bytes(&self.matches)
            + self.bytes
    }
}

impl Parser {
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

    /// The items of a row that wait for a terminal, each with that terminal.
    pub(crate) fn readers(&self, program: &Program, row: RowId) -> impl Iterator<Item = (TerminalId, Item)> {
        let own = self.chart.scanners(row).iter().filter_map(|&item| Some((program.dot(item.dot).terminal()?, item)));
        own.chain(self.chart.frames(row).iter().flat_map(|&frame| {
            let scanners = &self.chart.closure_of(frame).scanners;
            scanners.iter().map(move |&(terminal, item)| (terminal, Item { frame, ..item }))
        }))
    }

    /// Those that wait for this terminal.
    pub(crate) fn readers_of(&self, program: &Program, row: RowId, terminal: TerminalId) -> SmallVec<[Item; 8]> {
        let own =
            self.chart.scanners(row).iter().copied().filter(|item| program.dot(item.dot).terminal() == Some(terminal));
        let predicted = self.chart.frames(row).iter().flat_map(|&frame| {
            let scanners = &self.chart.closure_of(frame).scanners;
            let from = scanners[scanners.partition_point(|scanner| scanner.0 < terminal)..].iter();
            from.take_while(move |scanner| scanner.0 == terminal).map(move |&(_, item)| Item { frame, ..item })
        });
        own.chain(predicted).collect()
    }

    /// The special texts of a terminal at a row, the shortest first.
    pub(crate) fn special_texts(
        &mut self,
        program: &Program,
        row: RowId,
        terminal: TerminalId,
    ) -> Result<Arc<[Special]>> {
        if let Some(known) = self.names.of_rows.get(&(row, terminal)) {
            return Ok(known.clone());
        }
        let items = self.readers_of(program, row, terminal);
        let (mut texts, mut types) = (Vec::new(), FxHashMap::default());
        for &item in &items {
            let is_near = program.traits.prompt_names && program.traits.roles[terminal.index()] == Some(Role::Name);
            let own = if is_near {
                self.texts_near(program, item, terminal)?
            } else {
                self.texts_below(program, item, terminal)?
            };
            texts.extend_from_slice(self.terms.arguments(own));
            for context in self.sources_near(item).into_iter().filter(|&source| self.terms.is_entry(source)) {
                for (key, found) in self.terms.entries(context) {
                    types.entry(self.terms.name_in(key)).or_insert(found);
                }
            }
        }
        if let Some(unknown) = self.unknown_text(program, terminal).filter(|_| !program.natives.is_empty()) {
            self.forget_proposals();
            self.scan_afresh(program, row, terminal, unknown)?;
            texts.extend(self.proposals(terminal)?);
        }
        texts.sort_by_key(|&text| (self.terms.bytes(text).len(), self.terms.bytes(text)));
        texts.dedup();
        let special: Arc<[Special]> = texts.into_iter().map(|text| (text, types.get(&text).copied())).collect();
        self.names.bytes += 32 + size_of_val(&special[..]);
        self.names.of_rows.insert((row, terminal), special.clone());
        Ok(special)
    }

    pub(crate) fn forget_proposals(&mut self) {
        self.natives.suggested.clear();
        self.work.spaces.clear();
    }

    /// The texts of `terminal` that native functions have proposed for its stand-in since they were last forgotten.
    pub(crate) fn proposals(&mut self, terminal: TerminalId) -> Result<Vec<Term>> {
        let mut texts = Vec::new();
        for text in std::mem::take(&mut self.natives.suggested) {
            texts.extend((self.terms.tag(text) == Tag::Text && self.is_word_of(terminal, text)?).then_some(text));
        }
        Ok(texts)
    }

    /// The contexts and other terms with texts that the steps straight after an item's next terminal can consult.
    fn sources_near(&self, item: Item) -> SmallVec<[Term; 8]> {
        let (closure, mut sources) = (self.chart.closure_of(item.frame), SmallVec::new());
        let mut pending: SmallVec<[Term; 16]> = smallvec::smallvec![item.state, self.chart.frame(item.frame).input];
        let local = closure.calls.iter().filter(|_| !closure.generic).flat_map(|call| &call.waiting);
        pending.extend(local.map(|item| item.state));
        for waiting in self.chart.waiting(item.frame) {
            pending.push(waiting.state);
            pending.extend(self.terms.has(waiting.state, has::HOLE).then(|| self.chart.frame(waiting.frame).input));
        }
        while let Some(term) = pending.pop() {
            match self.terms.tag(term) {
                Tag::Tuple => pending.extend_from_slice(self.terms.arguments(term)),
                Tag::Entry | Tag::Text if !sources.contains(&term) => sources.push(term),
                _ => {}
            }
        }
        sources
    }

    /// The tuple of the texts that matter to an item, if its terminal's text is forgotten straight after it is read.
    pub(crate) fn texts_near(&mut self, program: &Program, item: Item, terminal: TerminalId) -> Result<Term> {
        if program.traits.roles[terminal.index()] != Some(Role::Name) {
            return self.texts_below(program, item, terminal);
        }
        let sources = self.sources_near(item);
        let texts = self.set_of_texts(&sources);
        self.spelt_by(program, terminal, texts)
    }

    /// The same for a name that is at most a key from then on, just after the stand-in has been read in its place. Only the
    /// name spaces that this has been looked for in matter, and the names further down that are still to be declared.
    pub(crate) fn texts_in_spaces(
        &mut self,
        program: &Program,
        item: Item,
        terminal: TerminalId,
        is_kept: bool,
    ) -> Result<Term> {
        let (spaces, mut sets) = (self.work.spaces.clone(), SmallVec::<[Term; 4]>::new());
        if program.traits.roles[terminal.index()] != Some(Role::Name)
            || spaces.is_empty()
            || spaces.iter().any(|&space| !self.terms.is_ground(space))
        {
            return if is_kept {
                self.texts_below(program, item, terminal)
            } else {
                self.texts_near(program, item, terminal)
            };
        }
        for source in self.sources_near(item) {
            match self.terms.is_entry(source) {
                true => sets.extend(spaces.iter().map(|&space| self.names_in_space(source, space))),
                false => sets.push(self.terms.tuple(&[source])),
            }
        }
        sets.extend(is_kept.then(|| self.undeclared_in_frame(item.frame)));
        let texts = self.unite(&sets);
        self.spelt_by(program, terminal, texts)
    }

    /// The set of the names that a context has in one name space.
    fn names_in_space(&mut self, context: Term, space: Term) -> Term {
        let (mut older, mut newer) = (context, Vec::new());
        while self.terms.is_entry(older) && !self.names.in_spaces.contains_key(&(older, space)) {
            newer.push(older);
            older = self.terms.argument(older, 0);
        }
        let mut names = self.names.in_spaces.get(&(older, space)).copied().unwrap_or(Term::UNIT);
        // The newest few entries come and go, so the older part is worth remembering by itself.
        let (newest, rest) = newer.split_at(newer.len().min(6));
        for entries in [rest].into_iter().chain(newest.rchunks(1)).filter(|entries| !entries.is_empty()) {
            let keys = entries
                .iter()
                .map(|&entry| self.terms.argument(entry, 1))
                .filter(|&key| self.terms.space_of(key) == space);
            let mut own: Vec<Term> =
                keys.map(|key| self.terms.name_in(key)).filter(|&name| self.terms.tag(name) == Tag::Text).collect();
            own.sort_unstable();
            let sets = [names, self.terms.tuple(&own)];
            names = self.unite(&sets);
            self.names.in_spaces.insert((entries[0], space), names);
        }
        names
    }

    /// The set of the texts that a frame and those below it hold outside contexts.
    fn undeclared_in_frame(&mut self, frame: FrameId) -> Term {
        if let Some(&known) = self.names.undeclared.get(&frame) {
            return known;
        }
        let (closure, waiting) = (self.chart.closure_of(frame).clone(), self.chart.waiting(frame).to_vec());
        let local = closure.calls.iter().filter(|_| !closure.generic).flat_map(|call| &call.waiting);
        let slots = local.chain(&waiting).flat_map(|item| self.terms.arguments(item.state));
        let roots: SmallVec<[Term; 8]> =
            slots.copied().filter(|&slot| self.terms.has(slot, has::NAME) && !self.terms.is_entry(slot)).collect();
        let mut sets: SmallVec<[Term; 4]> = smallvec::smallvec![self.set_of_texts(&roots)];
        sets.extend(waiting.iter().map(|item| deeper(|| self.undeclared_in_frame(item.frame))));
        let texts = self.unite(&sets);
        self.names.undeclared.insert(frame, texts);
        texts
    }

    /// The same for a text that is kept, and so can meet anything further down the stack.
    pub(crate) fn texts_below(&mut self, program: &Program, item: Item, terminal: TerminalId) -> Result<Term> {
        let sets = [self.set_of_texts(&[item.state]), self.texts_in_frame(item.frame)];
        let texts = self.unite(&sets);
        self.spelt_by(program, terminal, texts)
    }

    /// The tuple of the texts of a terminal that are in a context, or in that and a stack.
    pub(crate) fn texts_in(
        &mut self,
        program: &Program,
        terminal: TerminalId,
        context: Term,
        stack: Option<FrameId>,
    ) -> Result<Term> {
        let sets = [self.set_of_texts(&[context]), stack.map_or(Term::UNIT, |frame| self.texts_in_frame(frame))];
        let texts = self.unite(&sets);
        self.spelt_by(program, terminal, texts)
    }

    /// Those of a set, of the rules' named types and of its own few words that a terminal can spell.
    fn spelt_by(&mut self, program: &Program, terminal: TerminalId, mut texts: Term) -> Result<Term> {
        let words = &program.lexicon.terminal(terminal).words;
        if words.is_some() {
            texts = Term::UNIT;
        }
        if let Some(&known) = self.names.spelt.get(&(terminal, texts)) {
            return Ok(known);
        }
        // A key is never compared with a named type.
        let atoms = program.traits.atoms.iter().filter(|_| program.traits.roles[terminal.index()] != Some(Role::Name));
        let mut all: Vec<Term> = self.terms.arguments(texts).iter().chain(atoms).copied().collect();
        all.extend(words.iter().flatten().map(|word| self.terms.text(word)));
        let mut spelt = Vec::new();
        for text in all {
            spelt.extend(self.is_word_of(terminal, text)?.then_some(text));
        }
        spelt.sort_by_key(|&text| (self.terms.bytes(text).len(), self.terms.bytes(text)));
        spelt.dedup();
        let spelt = self.terms.tuple(&spelt);
        self.names.spelt.insert((terminal, texts), spelt);
        Ok(spelt)
    }

    fn unite(&mut self, sets: &[Term]) -> Term {
        let Some(&largest) = sets.iter().max_by_key(|&&set| self.terms.arguments(set).len()) else { return Term::UNIT };
        let terms = &self.terms;
        let others = sets.iter().filter(|&&set| set != largest).flat_map(|&set| terms.arguments(set));
        let mut all: Vec<Term> =
            others.copied().filter(|text| terms.arguments(largest).binary_search(text).is_err()).collect();
        if all.is_empty() {
            return largest;
        }
        all.extend_from_slice(terms.arguments(largest));
        all.sort_unstable();
        all.dedup();
        self.terms.tuple(&all)
    }

    /// The set of the texts in some terms.
    fn set_of_texts(&mut self, roots: &[Term]) -> Term {
        let (mut sets, mut pending) = (SmallVec::<[Term; 4]>::new(), SmallVec::<[Term; 16]>::from_slice(roots));
        let (mut loose, mut seen) = (SmallVec::<[Term; 8]>::new(), FxHashSet::default());
        while let Some(term) = pending.pop() {
            match self.terms.tag(term) {
                Tag::Text => loose.push(term),
                Tag::Entry => sets.push(self.texts_in_context(term)),
                Tag::Fixed => {}
                Tag::Atom if !self.program.traits.has_open_atoms => {}
                _ if self.terms.size(term) > 64 && !seen.insert(term) => {}
                _ => pending.extend_from_slice(self.terms.arguments(term)),
            }
        }
        if let ([only], []) = (&sets[..], &loose[..]) {
            return *only;
        }
        loose.sort_unstable();
        loose.dedup();
        sets.push(self.terms.tuple(&loose));
        self.unite(&sets)
    }

    fn texts_in_context(&mut self, context: Term) -> Term {
        let (mut older, mut roots) = (context, Vec::new());
        let known = loop {
            match self.names.in_contexts.get(&older) {
                Some(&known) if older == context => return known,
                Some(&known) => break known,
                None if !self.terms.is_entry(older) => break Term::UNIT,
                None => roots.extend_from_slice(&self.terms.arguments(older)[1..]),
            }
            older = self.terms.argument(older, 0);
        };
        let sets = [known, deeper(|| self.set_of_texts(&roots))];
        let texts = self.unite(&sets);
        self.names.in_contexts.insert(context, texts);
        // Contexts that differ in their fixed keys alone then share the rest.
        let mut named = context;
        while self.terms.is_entry(named) && self.terms.tag(self.terms.argument(named, 1)) == Tag::Fixed {
            named = self.terms.argument(named, 0);
        }
        if named != context && roots.len() > 16 {
            self.texts_in_context(named);
        }
        texts
    }

    fn texts_in_frame(&mut self, frame: FrameId) -> Term {
        if let Some(&known) = self.names.in_frames.get(&frame) {
            return known;
        }
        let closure = self.chart.closure_of(frame);
        let local =
            closure.scanners.iter().map(|(_, item)| item).chain(closure.calls.iter().flat_map(|call| &call.waiting));
        let items = local.filter(|_| !closure.generic).chain(self.chart.waiting(frame));
        let roots: SmallVec<[Term; 8]> = items.map(|item| item.state).chain([self.chart.frame(frame).input]).collect();
        let mut sets: SmallVec<[Term; 4]> = smallvec::smallvec![self.set_of_texts(&roots)];
        for position in 0..self.chart.waiting(frame).len() {
            let below = self.chart.waiting(frame)[position].frame;
            sets.push(deeper(|| self.texts_in_frame(below)));
        }
        let texts = self.unite(&sets);
        self.names.in_frames.insert(frame, texts);
        texts
    }

    /// The shortest text of a terminal that is not in the tuple `taken`.
    pub(crate) fn new_text(&mut self, terminal: TerminalId, taken: Term) -> Option<Term> {
        if let Some(&known) = self.names.new_texts.get(&(terminal, taken)) {
            return known;
        }
        let (start, texts) = (self.lexer.enter(LexerState::START, terminal), self.terms.arguments(taken).to_vec());
        let text = self.finish_with_new_text(start, b"", texts.into_iter()).map(|word| self.terms.text(&word));
        *self.names.new_texts.entry((terminal, taken)).or_insert(text)
    }

    /// The shortest way to finish the terminal, after `typed`, with a text that is none of `taken`.
    pub(crate) fn finish_with_new_text(
        &mut self,
        state: LexerState,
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

    /// What a terminal in `state`, after `typed`, needs to spell `text`, if it can.
    pub(crate) fn rest_of(&mut self, state: LexerState, typed: &[u8], text: Term) -> Result<Option<Vec<u8>>> {
        let Some(rest) = self.terms.bytes(text).strip_prefix(typed) else { return Ok(None) };
        Ok(self.lexer.ends_after(state, rest)?.then(|| rest.to_vec()))
    }

    /// The shortest separator after which `text` reads as `terminal`, and the state after that terminal.
    pub(crate) fn place<'a>(
        &mut self,
        program: &'a Program,
        between: LexerState,
        terminal: TerminalId,
        text: &[u8],
    ) -> Result<Option<(&'a [u8], LexerState)>> {
        for separator in &program.lexicon.separators {
            // Without delimiters, a separator is a terminal of the grammar's own, which may stand wherever one is needed.
            let is_terminal = !separator.is_empty() && program.lexicon.gap == Regex::EMPTY;
            let before = if is_terminal { LexerState::START } else { self.lexer.run(between, separator)? };
            if before != LexerState::DEAD && self.lexer.may_start(before) {
                let start = self.lexer.enter(before, terminal);
                if self.lexer.ends_after(start, text)? {
                    let end = self.lexer.run(start, text)?;
                    return Ok(Some((separator, self.lexer.after(end))));
                }
            }
        }
        Ok(None)
    }
}
