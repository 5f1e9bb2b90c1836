//! Terminals that code defines, written `<format 'text'>` in a grammar.
//!
//! A JSON Schema is no regular language, and no small grammar either, since its keys may come in any order. It is
//! read by an [`Automaton`] that knows for itself which bytes can still lead to an end. To the parser that is one
//! terminal, so it can stand alone or within any grammar.
//!
//! This is the seam for `aufbau-formats`, which is released together with this crate. It is not a stable interface.

mod classes;
mod machine;
mod runs;
mod scan;
mod sinks;
mod varied;

use std::fmt;
use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

pub(crate) use classes::Classes;
pub(crate) use machine::{Machine, Position};

use crate::error::Result;
use crate::limits::Limits;
use crate::notation::Text;
pub use crate::regex::ByteSet;

/// A deterministic automaton over bytes, whose states are made as they are needed.
///
/// Every state that it gives out must be able to reach an accepting one. What it answers must depend on the bytes
/// that led to a state alone, and not on what it has been asked before.
pub trait Automaton: Clone + Send + Sync + 'static {
    /// It means something only to the automaton that made it, and to later clones of that.
    type State: Copy + Eq + Hash + Send + Sync;

    /// The state before any byte.
    fn start(&self) -> Self::State;

    /// A new question begins, such as which tokens can come next. Any allowance of work is for one question.
    fn renew(&mut self) {}

    /// The state after `byte`.
    fn next(&mut self, state: Self::State, byte: u8) -> Result<Step<Self::State>>;

    /// At least all bytes that can come next.
    fn following(&mut self, state: Self::State) -> Result<ByteSet>;

    /// Whether the terminal can end here.
    fn is_accepting(&mut self, state: Self::State) -> Result<bool>;

    /// Appends a short text that leads to an accepting state. For a stand-in of a [`Run`], returns how many more
    /// bytes the texts that it stands for may need; otherwise 0.
    fn finish(&mut self, state: Self::State, text: &mut Vec<u8>) -> Result<usize>;

    /// Many characters that can come next in any order, if there are such. No token has over `longest` bytes.
    fn run(&mut self, _state: Self::State, _longest: usize) -> Result<Option<Run<Self::State>>> {
        Ok(None)
    }

    /// Shows `visit` the exceptions to a state's [`Run`], or at least those that begin with one of `first_bytes`. The
    /// promise does not hold for a text that ends, or leaves the class, as a prefix of one. An endless run must still allow
    /// those that end so.
    fn exceptions(&self, _state: Self::State, _first_bytes: ByteSet, _visit: &mut dyn FnMut(&[u8])) {}

    /// Texts that a person might type next.
    fn suggestions(&mut self, state: Self::State) -> Result<Vec<Vec<u8>>> {
        let mut text = Vec::new();
        self.finish(state, &mut text)?;
        Ok(vec![text])
    }

    /// What can come next, to follow "expected " in a message.
    fn expected(&mut self, _state: Self::State) -> Result<Option<String>> {
        Ok(None)
    }

    /// About how much memory it holds.
    fn heap_bytes(&self) -> usize;
}

/// Where a byte leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step<S> {
    /// No end can be reached after it.
    Dead,
    /// To this state.
    To(S),
    /// The state comes from a stand-in of a [`Run`], and the answer depends on the text that it stands for.
    Unknown,
}

impl<S> From<Option<S>> for Step<S> {
    fn from(state: Option<S>) -> Self {
        state.map_or(Self::Dead, Self::To)
    }
}

/// A promise that any text made of one class of characters can come next, up to some length. It lets a mask take many
/// tokens at once, as inside a string.
#[derive(Clone, Copy, Debug)]
pub struct Run<S> {
    /// The UTF-8 characters that begin with one of these bytes. Some are ASCII. Those with the same first byte always lead
    /// the same way.
    pub class: ByteSet,
    /// At least the other bytes that can come after such a text.
    pub ends: ByteSet,
    /// How many of the characters can come; `usize::MAX` makes the run endless.
    pub most: usize,
    /// Whether no more than `most` can come. It does not hold for a varied run.
    pub is_exact: bool,
    /// Whether the terminal may be able to end after such a text.
    pub may_end: bool,
    /// Where they lead.
    pub course: Course<S>,
}

/// Where the texts of a [`Run`] lead. Each state may be a stand-in that has forgotten which text it was.
#[derive(Clone, Copy, Debug)]
pub enum Course<S> {
    /// All to this state.
    Constant(S),
    /// On from this state, where it only matters how many characters there are.
    Counted(S),
    /// On from this state.
    Varied(S),
}

/// An [`Automaton`] that is ready to be a terminal.
#[derive(Clone)]
pub struct ForeignTerminal {
    machine: Arc<dyn Machine>,
    /// A short word that is not empty, if there is one.
    pub(crate) example: Option<Arc<[u8]>>,
    pub(crate) first: ByteSet,
    pub(crate) is_nullable: bool,
}

impl fmt::Debug for ForeignTerminal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("ForeignTerminal").finish_non_exhaustive()
    }
}

impl ForeignTerminal {
    /// Each thread that uses the terminal gets a clone of `automaton`.
    pub fn new(automaton: impl Automaton) -> Result<Self> {
        let mut machine = machine::of(automaton)?;
        let (first, is_nullable) = (machine.following(Position::START), machine.is_accepting(Position::START));
        let example = machine.word(Position::START)?.map(Arc::from);
        Ok(Self { machine: Arc::new(machine), example, first, is_nullable })
    }

    /// About how much memory it holds.
    pub fn heap_bytes(&self) -> usize {
        self.machine.heap_bytes()
    }

    pub(crate) fn machine(&self) -> Box<dyn Machine> {
        self.machine.duplicate()
    }
}

/// Makes the terminal for `<format 'text'>`. It gets the format with any settings after it, the text and the limits.
pub type Resolver = Arc<dyn Fn(&str, &str, &Limits) -> Result<ForeignTerminal> + Send + Sync>;

/// The terminals of one grammar, each made once however often the grammar is compiled.
#[derive(Default)]
pub(crate) struct Foreigners {
    resolver: Option<Resolver>,
    known: Mutex<FxHashMap<(String, String), ForeignTerminal>>,
}

impl Foreigners {
    pub(crate) fn new(resolver: Option<Resolver>) -> Self {
        Self { resolver, known: Mutex::default() }
    }

    pub(crate) fn resolve(&self, format: &Text, text: &Text, limits: &Limits) -> Result<ForeignTerminal> {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (format.value.clone(), text.value.clone());
        if let Some(terminal) = known.get(&key) {
            return Ok(terminal.clone());
        }
        let missing = || format.error("this grammar is loaded without any formats; `aufbau-host` has them");
        let terminal = self.resolver.as_ref().ok_or_else(missing)?(&format.value, &text.value, limits)
            .map_err(|error| error.at(text.place()))?;
        if known.values().chain([&terminal]).map(ForeignTerminal::heap_bytes).sum::<usize>() > limits.cache_bytes {
            return Err(limits.reached(crate::Limit::GrammarBytes).at(text.place()));
        }
        Ok(known.entry(key).or_insert(terminal).clone())
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.known.lock().unwrap_or_else(PoisonError::into_inner).values().map(ForeignTerminal::heap_bytes).sum()
    }
}
