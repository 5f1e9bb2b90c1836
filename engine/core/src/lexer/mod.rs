//! Terminals as lazily built byte automata, with the rules for where one may end.
//!
//! This module knows nothing of the parser: the caller says which terminal to try.

mod foreign;

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::control::Control;
use crate::error::Result;
use crate::foreign::{ForeignTerminal, Position};
use crate::index::{index, map_bytes, vector_bytes};
use crate::limits::{Limit, Limits};
use crate::regex::{Arena, ByteSet, Regex, by_preference, is_word};

index! {
    /// A literal or pattern of the grammar.
    TerminalId
}

/// Stands for the end of the text, or a separator, after a terminal: it is no word byte, and in no literal.
pub(crate) const OUTSIDE: u8 = 0xFF;

/// A language with at most this many words is tried word by word; in a larger one a new name can always be found.
pub(crate) const FEW_WORDS: usize = 64;

/// Comparing two terminals stops at this many pairs of states.
const MOST_PAIRS: usize = 4_096;

#[derive(Clone, Debug)]
pub(crate) struct Terminal {
    /// The literal's text, or the pattern's source.
    pub(crate) source: String,
    pub(crate) is_literal: bool,
    /// Only its non-empty matches are read.
    pub(crate) regex: Regex,
    /// What must not follow it: a pattern's look-ahead, or the rest of each longer literal, and a byte at which that could end.
    pub(crate) shadowed_by: Regex,
    /// The reserved words that it would otherwise match.
    pub(crate) reserved: Regex,
    /// Its shortest word.
    pub(crate) example: Arc<[u8]>,
    /// All of its words, if there are at most [`FEW_WORDS`].
    pub(crate) words: Option<Vec<Vec<u8>>>,
    /// Whether it matches delimiters alone.
    pub(crate) blank: bool,
    /// If code defines it. Its `regex` then has all of its words, and more.
    pub(crate) foreign: Option<ForeignTerminal>,
    /// Whether it is foreign, and no byte can come after it.
    pub(crate) is_final: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Lexicon {
    pub(crate) arena: Arena,
    pub(crate) terminals: Vec<Terminal>,
    /// The control tokens that terminals stand for.
    pub(crate) controls: BTreeSet<Control>,
    /// Any run of delimiters and comments.
    pub(crate) gap: Regex,
    /// One word byte, or nothing where a terminal may end between two.
    pub(crate) word_byte: Regex,
    pub(crate) delimiters: ByteSet,
    /// Texts to try between two terminals that cannot stand side by side.
    pub(crate) separators: Vec<Vec<u8>>,
    /// Whether some terminal can begin with a delimiter and go on with other bytes.
    pub(crate) has_leading_blanks: bool,
    /// Whether some terminal cannot stand straight after another, while there is no separator to put between them.
    pub(crate) may_jam: bool,
    /// The bytes that a terminal may need a separator before.
    pub(crate) sticky: ByteSet,
    /// Whether each pattern with many words has hundreds that are at most a byte longer than its shortest.
    pub(crate) has_many_short_words: bool,
}

impl Lexicon {
    #[inline]
    pub(crate) fn terminal(&self, terminal: TerminalId) -> &Terminal {
        &self.terminals[terminal.index()]
    }

    pub(crate) fn is_one_foreign_terminal(&self) -> bool {
        matches!(&self.terminals[..], [only] if only.is_final)
    }

    /// Whether two words need a separator between them.
    pub(crate) fn parts_words(&self) -> bool {
        self.word_byte != Regex::NOTHING
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = TerminalId> + use<> {
        (0..self.terminals.len()).map(TerminalId::new)
    }
}

index! {
    /// A place within one terminal, or between two. Every state but [`LexerState::DEAD`] can reach an end.
    LexerState
}

impl LexerState {
    pub(crate) const DEAD: Self = Self(0);
    /// Between terminals, with nothing to the left that matters.
    pub(crate) const START: Self = Self(1);
    const UNKNOWN: Self = Self(u32::MAX);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Key {
    /// `None` between terminals.
    terminal: Option<TerminalId>,
    rest: Regex,
    /// What must not come next on account of earlier terminals.
    forbidden: Regex,
    reserved: Regex,
    /// Whether a terminal could end here, and if so whether after a word byte.
    end: Option<bool>,
    /// Within a foreign terminal: the state of its automaton, which takes the place of `rest`.
    position: Option<Position>,
}

#[derive(Clone, Debug)]
struct State {
    key: Key,
    /// The state between terminals that ending here leads to, or `DEAD`.
    after: LexerState,
    /// For a state between terminals: the bytes that are forbidden by themselves.
    barred: ByteSet,
    may_stop: bool,
    finish: Option<Arc<[u8]>>,
    ends: Option<u32>,
}

#[derive(Clone)]
pub(crate) struct Lexer {
    pub(crate) arena: Arena,
    terminals: Vec<(Regex, Regex, Regex)>,
    literals: Vec<bool>,
    foreign: FxHashMap<TerminalId, foreign::Reader>,
    /// They do not count towards the limit on states: each stands for a byte of some text.
    foreign_states: usize,
    first_bytes: ByteSet,
    gap: Regex,
    word_byte: Regex,
    classes: [u8; 256],
    stride: usize,
    states: Vec<State>,
    transitions: Vec<LexerState>,
    interned: FxHashMap<Key, LexerState>,
    entries: FxHashMap<(LexerState, TerminalId), LexerState>,
    limits: Limits,
    /// The limit is on the states of patterns. Those of literals are bounded by the grammar's size.
    most_states: usize,
}

impl Lexer {
    pub(crate) fn new(lexicon: &Lexicon, limits: Limits) -> Self {
        let classes = lexicon.arena.byte_classes();
        let mut lexer = Self {
            arena: lexicon.arena.clone(),
            terminals: lexicon.terminals.iter().map(|one| (one.regex, one.shadowed_by, one.reserved)).collect(),
            literals: lexicon.terminals.iter().map(|one| one.is_literal).collect(),
            foreign: lexicon.ids().filter_map(|id| Some((id, foreign::Reader::of(lexicon.terminal(id))?))).collect(),
            foreign_states: 0,
            first_bytes: lexicon
                .terminals
                .iter()
                .fold(ByteSet::default(), |all, one| all.union(lexicon.arena.first(one.regex))),
            gap: lexicon.gap,
            word_byte: lexicon.word_byte,
            classes,
            stride: classes.iter().max().map_or(1, |&last| usize::from(last) + 1),
            states: Vec::new(),
            transitions: Vec::new(),
            interned: FxHashMap::default(),
            entries: FxHashMap::default(),
            limits,
            most_states: lexicon
                .terminals
                .iter()
                .filter(|one| one.is_literal)
                .fold(limits.automaton_states, |most, one| most.saturating_add(4 * one.example.len())),
        };
        let start = lexer.between(Regex::NOTHING);
        lexer.intern(Key { rest: Regex::NOTHING, ..start });
        lexer.intern(start);
        lexer
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.arena.heap_bytes()
            + vector_bytes(&self.states)
            + vector_bytes(&self.transitions)
            + map_bytes(&self.interned)
            + self.foreign.values().map(foreign::Reader::heap_bytes).sum::<usize>()
    }

    /// Whether so many states exist that it is time to start afresh.
    pub(crate) fn is_crowded(&self) -> bool {
        self.size() > self.most_states / 2
    }

    fn size(&self) -> usize {
        (self.states.len() - self.foreign_states).max(self.arena.weight() / 8)
    }

    fn between(&self, forbidden: Regex) -> Key {
        Key { terminal: None, rest: self.gap, forbidden, reserved: Regex::NOTHING, end: None, position: None }
    }

    /// The state between terminals after `terminal`, which has ended with a word byte or not.
    fn ended(&mut self, terminal: TerminalId, forbidden: Regex, in_word: bool) -> LexerState {
        let word = if in_word { self.word_byte } else { Regex::NOTHING };
        let forbidden = self.arena.choice([forbidden, self.terminals[terminal.index()].1, word]);
        self.intern(self.between(forbidden))
    }

    fn intern(&mut self, key: Key) -> LexerState {
        if let Some(&known) = self.interned.get(&key) {
            return known;
        }
        let after = match (key.terminal, key.end) {
            (Some(terminal), Some(word)) => self.ended(terminal, key.forbidden, word),
            _ => LexerState::DEAD,
        };
        let state = LexerState::new(self.states.len());
        let candidates = if key.terminal.is_none() { self.arena.first(key.forbidden) } else { ByteSet::default() };
        let candidates = candidates.iter().take_while(|_| !candidates.is_empty());
        let barred = ByteSet::of(candidates.filter(|&byte| self.arena.matches(key.forbidden, &[byte])));
        self.foreign_states += usize::from(key.position.is_some());
        let outside_comment =
            key.terminal.is_none() && (self.arena.nullable(key.rest) || self.arena.matches(key.rest, b"\n"));
        let may_stop = outside_comment && !self.arena.matches(key.forbidden, &[OUTSIDE]);
        self.states.push(State { key, after, barred, may_stop, finish: None, ends: None });
        self.transitions.resize(self.states.len() * self.stride, LexerState::UNKNOWN);
        self.interned.insert(key, state);
        state
    }

    #[inline]
    pub(crate) fn terminal(&self, state: LexerState) -> Option<TerminalId> {
        self.states[state.index()].key.terminal
    }

    /// The state between terminals after ending the terminal here, or `DEAD` if it cannot end here.
    #[inline]
    pub(crate) fn after(&self, state: LexerState) -> LexerState {
        self.states[state.index()].after
    }

    /// For a state between terminals: whether one may start here, which it may not inside a comment.
    #[inline]
    pub(crate) fn may_start(&self, state: LexerState) -> bool {
        self.arena.nullable(self.states[state.index()].key.rest)
    }

    /// For a state between terminals: whether the text may stop here. That ends a line comment too.
    pub(crate) fn may_stop(&self, state: LexerState) -> bool {
        self.states[state.index()].may_stop
    }

    /// Whether endlessly many words can still come of this state.
    pub(crate) fn is_open_ended(&self, state: LexerState) -> bool {
        self.arena.infinite(self.states[state.index()].key.rest)
    }

    /// A lower bound on the number of texts that finish the terminal from `state`; `usize::MAX` for endlessly many.
    pub(crate) fn count_ends(&mut self, state: LexerState) -> Result<usize> {
        if self.is_open_ended(state) {
            return Ok(usize::MAX);
        } else if self.has_one_end(state) {
            return Ok(1);
        } else if let Some(known) = self.states[state.index()].ends {
            return Ok(known as usize);
        }
        // Every state can reach an end, so each text of a few more bytes leads to one of its own.
        let mut level = FxHashMap::from_iter([(state, 1_u32)]);
        let mut count = 1;
        for _ in 0..3 {
            let mut next = FxHashMap::default();
            for (state, ways) in level {
                for byte in self.following(state).iter().filter(u8::is_ascii) {
                    *next.entry(self.next(state, byte)?).or_default() += ways;
                }
            }
            next.remove(&LexerState::DEAD);
            (count, level) = (next.values().sum::<u32>().max(count), next);
        }
        self.states[state.index()].ends = Some(count);
        Ok(count as usize)
    }

    /// Whether the terminal can only be finished with one text, so that the state after it is settled.
    pub(crate) fn has_one_end(&self, state: LexerState) -> bool {
        let key = self.states[state.index()].key;
        key.terminal.is_none_or(|terminal| self.literals[terminal.index()]) || self.following_key(key).is_empty()
    }

    /// Short texts that finish the terminal from `state`, which differ in the bytes that they begin and end with.
    pub(crate) fn varied_finishes(&mut self, state: LexerState) -> Result<Vec<Vec<u8>>> {
        let (mut texts, mut kinds) = (Vec::new(), FxHashSet::default());
        for byte in by_preference(self.following(state)).filter(u8::is_ascii) {
            let next = self.next(state, byte)?;
            if next != LexerState::DEAD {
                let text = [&[byte], &self.finish(next)?[..]].concat();
                let end = self.run(state, &text)?;
                texts.extend((texts.len() < 4 && kinds.insert(self.after(end))).then_some(text));
            }
        }
        Ok(texts)
    }

    /// Whether the same texts finish a terminal from both, apart from what earlier terminals forbid.
    pub(crate) fn have_same_rest(&self, one: LexerState, other: LexerState) -> bool {
        self.states[one.index()].key.rest == self.states[other.index()].key.rest
    }

    /// The bytes that might follow; some may still lead to `DEAD`.
    pub(crate) fn following(&self, state: LexerState) -> ByteSet {
        self.following_key(self.states[state.index()].key)
    }

    fn following_key(&self, key: Key) -> ByteSet {
        self.machine_at(key).map_or_else(|| self.arena.first(key.rest), |(machine, at)| machine.following(at))
    }

    #[inline]
    pub(crate) fn begins(&self, terminal: TerminalId, byte: u8) -> bool {
        self.arena.first(self.terminals[terminal.index()].0).contains(byte)
    }

    #[inline]
    pub(crate) fn first_bytes(&self, terminal: TerminalId) -> ByteSet {
        self.arena.first(self.terminals[terminal.index()].0)
    }

    #[inline]
    pub(crate) fn begins_terminal(&self, byte: u8) -> bool {
        self.first_bytes.contains(byte)
    }

    /// Whether anything at all could read `byte` from a state between terminals, or from `DEAD`.
    #[inline]
    pub(crate) fn may_follow(&mut self, between: LexerState, byte: u8) -> Result<bool> {
        if between == LexerState::DEAD {
            return Ok(false);
        }
        Ok(self.begins_terminal(byte) && !self.states[between.index()].barred.contains(byte)
            || self.next(between, byte)? != LexerState::DEAD)
    }

    /// The state before the first byte of `terminal`, from a state between terminals.
    #[inline]
    pub(crate) fn enter(&mut self, between: LexerState, terminal: TerminalId) -> LexerState {
        if let Some(&known) = self.entries.get(&(between, terminal)) {
            return known;
        }
        let (rest, _, reserved) = self.terminals[terminal.index()];
        let forbidden = self.states[between.index()].key.forbidden;
        let position = self.foreign.get_mut(&terminal).map(foreign::Reader::start);
        let state = self.intern(Key { terminal: Some(terminal), rest, forbidden, reserved, end: None, position });
        self.entries.insert((between, terminal), state);
        state
    }

    #[inline]
    pub(crate) fn next(&mut self, state: LexerState, byte: u8) -> Result<LexerState> {
        let place = state.index() * self.stride + usize::from(self.classes[usize::from(byte)]);
        if self.transitions[place] == LexerState::UNKNOWN {
            let next = self.build_transition(state, byte)?;
            // An automaton may tell apart bytes of one class.
            if self.is_foreign(state) {
                return Ok(next);
            }
            self.transitions[place] = next;
        }
        Ok(self.transitions[place])
    }

    pub(crate) fn run(&mut self, state: LexerState, text: &[u8]) -> Result<LexerState> {
        text.iter().try_fold(state, |state, &byte| self.next(state, byte))
    }

    /// Whether `text` is a word of `terminal`.
    pub(crate) fn matches(&mut self, terminal: TerminalId, text: &[u8]) -> Result<bool> {
        let start = self.enter(LexerState::START, terminal);
        self.ends_after(start, text)
    }

    /// Whether a short search shows every word of `inner` to be one of `outer`.
    pub(crate) fn includes(&mut self, outer: TerminalId, inner: TerminalId) -> Result<bool> {
        let first = (self.enter(LexerState::START, outer), self.enter(LexerState::START, inner));
        let (mut pending, mut seen) = (vec![first], FxHashSet::default());
        while let Some((outer, inner)) = pending.pop().filter(|_| first.0 != first.1) {
            for byte in self.following(inner).iter() {
                let next = (self.next(outer, byte)?, self.next(inner, byte)?);
                if next.1 == LexerState::DEAD || !seen.insert(next) {
                    continue;
                } else if next.0 == LexerState::DEAD
                    || seen.len() > MOST_PAIRS
                    || self.ends_after(next.1, b"")? && !self.ends_after(next.0, b"")?
                {
                    return Ok(false);
                }
                pending.push(next);
            }
        }
        Ok(true)
    }

    /// Whether the terminal can end after `text`, given a separator.
    pub(crate) fn ends_after(&mut self, state: LexerState, text: &[u8]) -> Result<bool> {
        let end = self.run(state, text)?;
        Ok(self.states[self.after(end).index()].may_stop)
    }

    #[cold]
    fn build_transition(&mut self, state: LexerState, byte: u8) -> Result<LexerState> {
        let Some(key) = self.step(self.states[state.index()].key, byte)? else { return Ok(LexerState::DEAD) };
        let unhindered = key.forbidden == Regex::NOTHING && key.reserved == Regex::NOTHING;
        let viable = unhindered || self.interned.contains_key(&key) || self.search_finish(key)?.is_some();
        Ok(if viable { self.intern(key) } else { LexerState::DEAD })
    }

    fn step(&mut self, key: Key, byte: u8) -> Result<Option<Key>> {
        if self.size() > self.most_states {
            return Err(self.limits.reached(Limit::AutomatonStates));
        }
        let [rest, forbidden, reserved] =
            [key.rest, key.forbidden, key.reserved].map(|regex| self.arena.derive(regex, byte));
        if rest == Regex::NOTHING || self.arena.nullable(forbidden) {
            return Ok(None);
        }
        let (mut ends, mut position) = (key.terminal.is_some() && self.arena.nullable(rest), None);
        if let Some((machine, before)) = self.machine_at_mut(key) {
            let Some(after) = machine.next(before, byte)? else { return Ok(None) };
            (ends, position) = (machine.is_accepting(after), Some(after));
        }
        let end = (ends && !self.arena.nullable(reserved)).then_some(is_word(byte));
        Ok(Some(Key { terminal: key.terminal, rest, forbidden, reserved, end, position }))
    }

    /// The shortest text that takes `state` to the end of its terminal or comment.
    pub(crate) fn finish(&mut self, state: LexerState) -> Result<Arc<[u8]>> {
        if let Some(known) = &self.states[state.index()].finish {
            return Ok(known.clone());
        }
        let finish: Arc<[u8]> = self.search_finish(self.states[state.index()].key)?.unwrap_or_default().into();
        self.states[state.index()].finish = Some(finish.clone());
        Ok(finish)
    }

    /// The length of that text.
    pub(crate) fn bytes_to_finish(&mut self, state: LexerState) -> Result<usize> {
        match self.states[state.index()].key {
            Key { terminal: Some(terminal), rest, .. } if self.literals[terminal.index()] => {
                Ok(self.arena.shortest(rest) as usize)
            }
            _ => Ok(self.finish(state)?.len()),
        }
    }

    /// Breadth first while something is forbidden or reserved, which lasts a few bytes; then straight to the end.
    fn search_finish(&mut self, start: Key) -> Result<Option<Vec<u8>>> {
        let mut best: Option<Vec<u8>> = None;
        let mut seen = FxHashSet::from_iter([start]);
        let mut pending = VecDeque::from([(start, Vec::new())]);
        while let Some((key, mut text)) = pending.pop_front() {
            if best.as_ref().is_some_and(|best| best.len() <= text.len() + self.arena.shortest(key.rest) as usize) {
                continue;
            }
            let at_end = if key.terminal.is_some() { key.end.is_some() } else { self.arena.nullable(key.rest) };
            if at_end && !self.arena.matches(key.forbidden, &[OUTSIDE]) {
                best = Some(text);
            } else if let Some((machine, at)) = self.machine_at_mut(key).filter(|_| key.forbidden == Regex::NOTHING) {
                let whole = machine.word(at)?.map(|word| [text, word].concat());
                best = best.into_iter().chain(whole).min_by_key(Vec::len);
            } else if key.forbidden == Regex::NOTHING
                && key.reserved == Regex::NOTHING
                && !self.arena.nullable(key.rest)
            {
                text.extend(self.arena.words(key.rest, 1, 1, |_, _| true).concat());
                best = Some(text);
            } else {
                for byte in by_preference(self.following_key(key)) {
                    if let Some(next) = self.step(key, byte)?.filter(|next| seen.insert(*next)) {
                        pending.push_back((next, [&text[..], &[byte]].concat()));
                    }
                }
            }
        }
        Ok(best)
    }

    /// Up to `count` texts that finish the terminal from `state`, the shortest first.
    pub(crate) fn finishes(&mut self, state: LexerState, count: usize) -> Vec<Vec<u8>> {
        let key = self.states[state.index()].key;
        if key.position.is_some() {
            return self.finish(state).iter().map(|word| word.to_vec()).collect();
        }
        self.arena.words(key.rest, count, count + 1024, |arena, word| {
            let mut forbidden = key.forbidden;
            let allowed = word.iter().chain(&[OUTSIDE]).all(|&byte| {
                forbidden = arena.derive(forbidden, byte);
                !arena.nullable(forbidden)
            });
            allowed && if word.is_empty() { key.end.is_some() } else { !arena.matches(key.reserved, word) }
        })
    }
}
