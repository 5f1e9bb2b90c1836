//! The terminal for a stretch of free text, together with the text that closes it.
//!
//! A terminal that may end after any character makes a mask try the rest of the grammar within every token. One that
//! ends only with its closing text can promise a [`Run`] instead.
//!
//! Take free text that must not hold `]]`, closed by `]]`. After `a]]` the free text is over, since the last byte
//! cannot belong to it, and the terminal can end. After `a]]]` two bytes are past it, and the closing text still covers
//! them. After `a]]]]` it does not, so that byte is refused.

use std::sync::{Arc, LazyLock};

use aufbau_engine::Error;
use aufbau_engine::foreign::{Automaton, ByteSet, Course, Run, Step};
use regex_syntax::utf8::{Utf8Sequence, Utf8Sequences};

use super::patterns::{Node, Patterns};
use crate::json_part::quoted;

#[derive(Clone)]
pub(super) struct FreeText {
    pub(super) patterns: Arc<Patterns>,
    /// One of the patterns, or empty if the terminal can end anywhere.
    pub(super) closing: Arc<str>,
    /// Whether `closing` must be the first trigger in the text, and be no part of an excluded text. It must not hold
    /// an excluded text itself.
    pub(super) is_trigger: bool,
    /// It is not for a terminal that ends with a trigger.
    pub(super) most_characters: Option<u32>,
    /// Of the memory that the patterns take, since several terminals share them.
    pub(super) share: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct State {
    node: Node,
    partial: Partial,
    /// Counted only under a bound.
    characters: u32,
    /// So many of the latest bytes can only be a part of the closing text.
    past: usize,
}

/// Which of the forms of a UTF-8 character is being read, and how many of its bytes have been.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Partial(u8, u8);

impl Partial {
    fn is_whole(self) -> bool {
        self.1 == 0
    }

    #[inline]
    fn next(self, byte: u8) -> Option<Self> {
        static FORMS: LazyLock<Vec<Utf8Sequence>> = LazyLock::new(|| Utf8Sequences::new('\0', char::MAX).collect());
        if self.is_whole() && byte.is_ascii() {
            return Some(self);
        }
        let starts = |form: &Utf8Sequence| form.as_slice()[0].matches(byte);
        let form = if self.is_whole() { FORMS.iter().position(starts)? } else { self.0.into() };
        let missing = &FORMS[form].as_slice()[self.1.into()..];
        missing[0]
            .matches(byte)
            .then(|| if missing.len() == 1 { Self::default() } else { Self(form as u8, self.1 + 1) })
    }
}

impl FreeText {
    #[inline]
    fn step(&self, state: State, byte: u8) -> Option<State> {
        let node = self.patterns.next(state.node, byte);
        let found = self.patterns.found(node);
        if self.is_trigger && found.is_excluded {
            return None;
        } else if state.past > 0 {
            return self.closing_at(node, state.past + 1);
        }
        let partial = state.partial.next(byte)?;
        let is_counted = self.most_characters.is_some() && state.partial.is_whole();
        if found.is_excluded || found.trigger > 0 || is_counted && self.most_characters == Some(state.characters) {
            return self.closing_at(node, if self.is_trigger { found.trigger } else { 1 });
        }
        let next = State { node, partial, characters: state.characters + u32::from(is_counted), past: 0 };
        // Every character that starts in this way may be excluded.
        (partial.is_whole() || node == self.patterns.root || self.first_step(next).is_some()).then_some(next)
    }

    fn first_step(&self, state: State) -> Option<(u8, State)> {
        (0x80..0xC0).find_map(|byte| Some((byte, self.step(state, byte)?)))
    }

    /// The state in which `past` bytes belong to the closing text, if that can still be finished.
    fn closing_at(&self, node: Node, past: usize) -> Option<State> {
        let state = State { node, past, ..self.start() };
        self.missing(state).next().map(|_| state)
    }

    /// The ways to finish a closing text that has begun, or begins here, the shortest first.
    fn missing(&self, state: State) -> impl Iterator<Item = &[u8]> {
        let closing = self.closing.as_bytes();
        let begun = self.patterns.overlaps(state.node, closing).take_while(move |&length| length >= state.past);
        begun
            .map(|length| &closing[length..])
            .filter(move |rest| !(self.is_trigger && self.patterns.excludes(state.node, rest)))
    }

    fn can_end(&self, state: State) -> bool {
        state.partial.is_whole() && self.missing(state).next().is_some_and(<[u8]>::is_empty)
    }

    fn read(&self, state: State, bytes: &[u8]) -> Option<State> {
        bytes.iter().try_fold(state, |state, &byte| self.step(state, byte))
    }

    /// Whether any character can come that is in no pattern.
    fn is_open(&self, state: State) -> bool {
        state.past == 0 && state.partial.is_whole() && self.most_characters != Some(state.characters)
    }
}

impl Automaton for FreeText {
    type State = State;

    fn start(&self) -> State {
        State { node: self.patterns.root, partial: Partial::default(), characters: 0, past: 0 }
    }

    #[inline]
    fn next(&mut self, state: State, byte: u8) -> Result<Step<State>, Error> {
        Ok(self.step(state, byte).into())
    }

    fn following(&mut self, state: State) -> Result<ByteSet, Error> {
        static LEADING: LazyLock<ByteSet> =
            LazyLock::new(|| ByteSet::of((0..=u8::MAX).filter(|&byte| Partial::default().next(byte).is_some())));
        Ok(match self.is_open(state) {
            true => *LEADING,
            false if !state.partial.is_whole() => ByteSet::of(0x80..0xC0),
            false => ByteSet::of(self.closing.bytes().filter(|&byte| self.step(state, byte).is_some())),
        })
    }

    fn is_accepting(&mut self, state: State) -> Result<bool, Error> {
        Ok(self.can_end(state))
    }

    fn finish(&mut self, mut state: State, text: &mut Vec<u8>) -> Result<usize, Error> {
        loop {
            let works = |rest: &&[u8]| self.read(state, rest).is_some_and(|end| self.can_end(end));
            if let Some(rest) = self.missing(state).find(works) {
                text.extend_from_slice(rest);
                return Ok(0);
            }
            let Some((byte, next)) = self.first_step(state).filter(|_| !state.partial.is_whole()) else {
                // Straight after this text, the trigger would complete another pattern first.
                text.extend(format!("{}{}", self.patterns.neutral, self.closing).bytes());
                return Ok(0);
            };
            text.push(byte);
            state = next;
        }
    }

    fn run(&mut self, state: State, longest: usize) -> Result<Option<Run<State>>, Error> {
        let (patterns, is_at_root) = (&*self.patterns, state.node == self.patterns.root);
        let class = if is_at_root { patterns.opening_none } else { patterns.closing_none };
        let after = State { characters: state.characters + u32::from(self.most_characters.is_some()), ..self.start() };
        let (most, course) = match self.most_characters.map(|bound| (bound - state.characters) as usize) {
            Some(room) if room <= longest && is_at_root => (room, Course::Counted(state)),
            Some(room) if room <= longest => return Ok(None),
            // A bound that no token reaches is as good as none.
            _ => (usize::MAX, Course::Constant(after)),
        };
        let (ends, may_end) = (ByteSet::ALL, self.can_end(after));
        let is_run = self.is_open(state) && class.iter().next().is_some_and(|byte| byte.is_ascii());
        Ok(is_run.then_some(Run { class, ends, most, is_exact: true, may_end, course }))
    }

    fn exceptions(&self, state: State, _: ByteSet, visit: &mut dyn FnMut(&[u8])) {
        if state.node != self.patterns.root {
            self.patterns.remainders(state.node).iter().for_each(|rest| visit(rest));
        }
    }

    fn expected(&mut self, state: State) -> Result<Option<String>, Error> {
        Ok(Some(match (self.is_open(state) || !state.partial.is_whole(), self.closing.is_empty()) {
            (true, _) => "UTF-8 text that holds none of the excluded texts".into(),
            (false, true) => "the end of the free text".into(),
            (false, false) => quoted(&self.closing),
        }))
    }

    fn heap_bytes(&self) -> usize {
        self.share + self.closing.len()
    }
}
