//! An automaton behind one type, with numbers for the states that texts have reached.

use rustc_hash::FxHashMap;

use super::scan::Scan;
use super::sinks::{Listing, Pricing, Sink};
use super::{Automaton, ByteSet, Step};
use crate::error::Result;
use crate::index::{index, map_bytes, vector_bytes};
use crate::limits::Deadline;
use crate::mask::{TokenSet, Vocabulary};
use crate::regex::by_preference;

index! {
    /// A state of one [`Machine`].
    Position
}

impl Position {
    pub(crate) const START: Self = Self(0);
}

/// Nodes of the token trie, each with the state there.
pub(crate) type Cursors<'a> = &'a [(u32, Position)];

/// The tokens to go through, and when to give up.
pub(crate) type Task<'a> = (&'a Vocabulary, Deadline);

pub(crate) struct Scanned {
    pub(crate) tokens: TokenSet,
    /// The nodes of the trie at which the terminal can end, and which have more bytes after them.
    pub(crate) exits: Vec<u32>,
}

pub(crate) trait Machine: Send + Sync {
    fn duplicate(&self) -> Box<dyn Machine>;
    fn heap_bytes(&self) -> usize;
    fn next(&mut self, position: Position, byte: u8) -> Result<Option<Position>>;
    fn following(&self, position: Position) -> ByteSet;
    fn is_accepting(&self, position: Position) -> bool;
    fn finish(&mut self, position: Position) -> Result<Vec<u8>>;
    fn suggestions(&mut self, position: Position) -> Result<Vec<Vec<u8>>>;
    fn expected(&mut self, position: Position) -> Result<Option<String>>;

    /// The tokens that go on from the cursors and stay within the terminal. With `has_exits`, also where it can end
    /// within a token.
    fn scan(&mut self, task: Task, cursors: Cursors, has_exits: bool) -> Result<Scanned>;

    /// The same tokens, by the `price` of the text that finishes the terminal after each.
    fn price(
        &mut self,
        task: Task,
        cursors: Cursors,
        price: &mut dyn FnMut(&[u8]) -> usize,
    ) -> Result<Vec<(usize, TokenSet)>>;

    /// No more bytes than this are needed to finish the terminal after one of them.
    fn longest_finish(&mut self, task: Task, cursors: Cursors) -> Result<usize>;

    /// A short text that is not empty and finishes the terminal.
    fn word(&mut self, position: Position) -> Result<Option<Vec<u8>>> {
        if !self.is_accepting(position) {
            return self.finish(position).map(Some);
        }
        let mut words = Vec::new();
        for byte in by_preference(self.following(position)) {
            if let Some(next) = self.next(position, byte)? {
                words.push([vec![byte], self.finish(next)?].concat());
            }
        }
        Ok(words.into_iter().min_by_key(Vec::len))
    }
}

#[derive(Clone)]
struct Numbered<A: Automaton> {
    automaton: A,
    /// With the bytes that may follow, and whether it accepts.
    states: Vec<(A::State, ByteSet, bool)>,
    numbers: FxHashMap<A::State, Position>,
}

pub(super) fn of(automaton: impl Automaton) -> Result<impl Machine> {
    let mut machine = Numbered { automaton, states: Vec::new(), numbers: FxHashMap::default() };
    machine.number(machine.automaton.start())?;
    Ok(machine)
}

impl<A: Automaton> Numbered<A> {
    fn number(&mut self, state: A::State) -> Result<Position> {
        if let Some(&known) = self.numbers.get(&state) {
            return Ok(known);
        }
        self.states.push((state, self.automaton.following(state)?, self.automaton.is_accepting(state)?));
        Ok(*self.numbers.entry(state).or_insert(Position::new(self.states.len() - 1)))
    }

    fn state(&self, position: Position) -> A::State {
        self.states[position.index()].0
    }

    fn scan_into<K: Sink<A>>(
        &mut self,
        task: Task,
        cursors: Cursors,
        has_exits: bool,
        sink: K,
    ) -> Result<(K, Vec<u32>)> {
        let cursors = cursors.iter().map(|&(node, position)| (node, self.states[position.index()].0));
        self.automaton.renew();
        Scan::all(&mut self.automaton, task, cursors, has_exits, sink)
    }
}

impl<A: Automaton> Machine for Numbered<A> {
    fn duplicate(&self) -> Box<dyn Machine> {
        Box::new(self.clone())
    }

    fn heap_bytes(&self) -> usize {
        self.automaton.heap_bytes() + vector_bytes(&self.states) + map_bytes(&self.numbers)
    }

    fn next(&mut self, position: Position, byte: u8) -> Result<Option<Position>> {
        self.automaton.renew();
        match self.automaton.next(self.state(position), byte)? {
            Step::To(state) => self.number(state).map(Some),
            Step::Dead | Step::Unknown => Ok(None),
        }
    }

    fn following(&self, position: Position) -> ByteSet {
        self.states[position.index()].1
    }

    fn is_accepting(&self, position: Position) -> bool {
        self.states[position.index()].2
    }

    fn finish(&mut self, position: Position) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        self.automaton.renew();
        self.automaton.finish(self.state(position), &mut text)?;
        Ok(text)
    }

    fn suggestions(&mut self, position: Position) -> Result<Vec<Vec<u8>>> {
        self.automaton.renew();
        self.automaton.suggestions(self.state(position))
    }

    fn expected(&mut self, position: Position) -> Result<Option<String>> {
        self.automaton.renew();
        self.automaton.expected(self.state(position))
    }

    fn scan(&mut self, task: Task, cursors: Cursors, has_exits: bool) -> Result<Scanned> {
        let (sink, exits) = self.scan_into(task, cursors, has_exits, Listing::new(task.0.mask_words()))?;
        Ok(Scanned { tokens: sink.tokens(), exits })
    }

    fn price(
        &mut self,
        task: Task,
        cursors: Cursors,
        price: &mut dyn FnMut(&[u8]) -> usize,
    ) -> Result<Vec<(usize, TokenSet)>> {
        Ok(self.scan_into(task, cursors, false, Pricing::new(task.0.mask_words(), price, true))?.0.tokens())
    }

    fn longest_finish(&mut self, task: Task, cursors: Cursors) -> Result<usize> {
        let mut length = <[u8]>::len;
        let sink = Pricing::new(task.0.mask_words(), &mut length, false);
        Ok(self.scan_into(task, cursors, false, sink)?.0.highest)
    }
}
