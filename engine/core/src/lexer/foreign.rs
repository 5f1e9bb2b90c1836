//! The lexer's side of the terminals that code defines.

use super::{Key, Lexer, LexerState, Terminal};
use crate::error::Result;
use crate::foreign::{ForeignTerminal, Machine, Position};
use crate::regex::{Regex, is_word};

/// One lexer's copy of a terminal's automaton, made when a text first gets there.
pub(super) struct Reader {
    terminal: ForeignTerminal,
    is_final: bool,
    machine: Option<Box<dyn Machine>>,
}

impl Clone for Reader {
    fn clone(&self) -> Self {
        let machine = self.machine.as_ref().map(|machine| machine.duplicate());
        Self { terminal: self.terminal.clone(), is_final: self.is_final, machine }
    }
}

impl Reader {
    pub(super) fn of(terminal: &Terminal) -> Option<Self> {
        Some(Self { terminal: terminal.foreign.clone()?, is_final: terminal.is_final, machine: None })
    }

    pub(super) fn start(&mut self) -> Position {
        self.machine.get_or_insert_with(|| self.terminal.machine());
        Position::START
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.machine.as_ref().map_or(0, |machine| machine.heap_bytes())
    }
}

impl Lexer {
    #[inline]
    pub(crate) fn is_foreign(&self, state: LexerState) -> bool {
        self.states[state.index()].key.position.is_some()
    }

    pub(super) fn machine_at(&self, key: Key) -> Option<(&dyn Machine, Position)> {
        let position = key.position?;
        Some((self.foreign.get(&key.terminal?)?.machine.as_deref()?, position))
    }

    pub(super) fn machine_at_mut(&mut self, key: Key) -> Option<(&mut (dyn Machine + 'static), Position)> {
        let position = key.position?;
        Some((self.foreign.get_mut(&key.terminal?)?.machine.as_deref_mut()?, position))
    }

    /// The automaton of the foreign terminal that `state` is in.
    pub(crate) fn machine(&mut self, state: LexerState) -> Option<&mut (dyn Machine + 'static)> {
        Some(self.machine_at_mut(self.states[state.index()].key)?.0)
    }

    /// The automaton's own state, if that alone decides what may follow, because no earlier terminal forbids anything.
    pub(crate) fn unhindered(&self, state: LexerState) -> Option<Position> {
        let key = self.states[state.index()].key;
        key.position.filter(|_| key.forbidden == Regex::NOTHING)
    }

    /// Whether `state` is in a foreign terminal that no byte can come after.
    pub(crate) fn is_final(&self, state: LexerState) -> bool {
        self.terminal(state).and_then(|terminal| self.foreign.get(&terminal)).is_some_and(|reader| reader.is_final)
    }

    /// The state between terminals once the terminal that `state` is in has ended unhindered, with the byte `last`.
    pub(crate) fn after_unhindered(&mut self, state: LexerState, last: u8) -> LexerState {
        self.terminal(state).map_or(state, |terminal| self.ended(terminal, Regex::NOTHING, is_word(last)))
    }

    /// Texts that a person might type next in a foreign terminal.
    pub(crate) fn suggestions(&mut self, state: LexerState) -> Result<Vec<Vec<u8>>> {
        self.machine_at_mut(self.states[state.index()].key).map_or(Ok(Vec::new()), |(own, at)| own.suggestions(at))
    }

    /// What a foreign terminal that cannot end at `state` expects there, in words.
    pub(crate) fn expected(&mut self, state: LexerState) -> Result<Option<String>> {
        let may_leave = self.after(state) != LexerState::DEAD && !self.is_final(state);
        let machine = self.machine_at_mut(self.states[state.index()].key).filter(|_| !may_leave);
        machine.map_or(Ok(None), |(own, at)| own.expected(at))
    }
}
