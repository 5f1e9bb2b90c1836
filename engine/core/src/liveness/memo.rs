//! The memo tables of the analysis, with their keys and values. Each entry is a function of its key.

use rustc_hash::FxHashMap;

use super::pattern::{Instance, Pattern};
use super::state::State;
use super::verdict::Finding;
use super::witness::Witness;
use crate::index::{index, map_bytes, vector_bytes};
use crate::parser::{Answer, ClosureId, FrameId, Item};
use crate::program::NonterminalId;
use crate::term::{Arguments, Tag, Term, Terms};

/// What a search has found, and if that is nothing, what it has spent. A search that asks another is charged that sum
/// whether or not the answer was in a table, so its own answer does not depend on what the tables hold.
#[derive(Clone, Copy, Debug)]
pub(super) struct Searched {
    pub(super) finding: Finding,
    pub(super) spent: u32,
    /// The call of the bottom frame that a witness ends with, and its answer.
    pub(super) exit: (u32, Answer),
}

impl Searched {
    pub(super) const NO_EXIT: (u32, Answer) = (0, Answer::new([Term::UNIT; 3]));

    pub(super) fn of(finding: Finding) -> Self {
        Self { finding, spent: 0, exit: Self::NO_EXIT }
    }
}

/// A search for a witness.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Search {
    pub(super) kind: Kind,
    /// What is wanted at the bottom of the stack.
    pub(super) goal: Wanted,
}

impl From<Kind> for Search {
    fn from(kind: Kind) -> Self {
        Self { kind, goal: Wanted::ANYTHING }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// Through summaries, by whatever fails least often.
    Quick,
    /// The same for one call on its own, which asks for no other such search.
    Alone,
    /// Through summaries, by whatever is shortest.
    Thrifty,
    /// Through the clauses themselves, with this much work.
    Wide(u32),
}

#[derive(Clone, Default)]
pub(super) struct Memo {
    pub(super) states: FxHashMap<(State, Search), Searched>,
    /// Whether the stack below a frame can go on from an answer to its first call.
    pub(super) returns: FxHashMap<(FrameId, Answer, Search), Searched>,
    pub(super) possible_answers: FxHashMap<(NonterminalId, Term), Term>,
    /// By an item without its names, and whether its context is unknown.
    pub(super) possible_ends: FxHashMap<(Item, bool), Term>,
}

impl Memo {
    pub(super) fn heap_bytes(&self) -> usize {
        map_bytes(&self.states)
            + map_bytes(&self.returns)
            + map_bytes(&self.possible_answers)
            + map_bytes(&self.possible_ends)
    }
}

/// A tuple of patterns, each with variables of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Wanted(pub(super) Term);

impl Wanted {
    pub(super) const ANYTHING: Self = Self(Term::NONE);
    pub(super) const NOTHING: Self = Self(Term::UNIT);

    pub(super) fn patterns(self, terms: &mut Terms) -> Arguments {
        if self == Self::ANYTHING { smallvec::smallvec![terms.identity(2)] } else { terms.arguments(self.0).into() }
    }

    /// Whether [`Self::examples`] gives all of its types.
    pub(super) fn is_finite(self, terms: &Terms) -> bool {
        self != Self::ANYTHING
            && terms.arguments(self.0).iter().all(|&pattern| terms.is_ground(terms.argument(pattern, 1)))
    }

    /// The ground types that it names.
    pub(super) fn examples(self, terms: &Terms) -> impl Iterator<Item = Term> {
        let example = |value: Term| if terms.tag(value) == Tag::Below { terms.argument(value, 0) } else { value };
        terms
            .arguments(self.0)
            .iter()
            .map(|&pattern| terms.argument(pattern, 1))
            .map(example)
            .filter(|&example| terms.is_ground(example))
    }
}

#[derive(Clone, Default)]
pub(super) struct WantedTables {
    /// By a frame, and what is wanted at the bottom of its stack.
    pub(super) of_frames: FxHashMap<(FrameId, Wanted), Wanted>,
    /// By a closure, one of its calls, and what the frames below want.
    pub(super) of_calls: FxHashMap<(ClosureId, u32, Wanted), Wanted>,
    /// By a closure and one pattern for its first call: the tuple of what is wanted of each call.
    pub(super) fixed_points: FxHashMap<(ClosureId, Term), Term>,
    /// The tuple of the pairs of patterns (child's, own) that an item may end with.
    pub(super) relations: FxHashMap<(Item, bool), Term>,
    /// By a context: the tuple of its fixed keys and their types, in turn.
    pub(super) fixed_entries: FxHashMap<Term, Term>,
    pub(super) preimages: FxHashMap<(Term, Wanted), Wanted>,
    pub(super) admitted: FxHashMap<(Wanted, Term, Term), bool>,
}

impl WantedTables {
    pub(super) fn heap_bytes(&self) -> usize {
        let sets = map_bytes(&self.of_frames) + map_bytes(&self.of_calls) + map_bytes(&self.fixed_points);
        sets + map_bytes(&self.fixed_entries)
            + map_bytes(&self.relations)
            + map_bytes(&self.preimages)
            + map_bytes(&self.admitted)
    }
}

index! {
    /// A [`Question`].
    QuestionId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Question {
    /// A state whose frame is the bottom of an unknown stack.
    Own(State),
    /// Another question, put to a frame that has been pushed on such a bottom.
    Inner(QuestionId, FrameId, Instance),
}

/// An answer for the first call of the bottom frame, and the terminals that lead to it.
pub(crate) type Exit = (Pattern, Witness);

#[derive(Clone, Default)]
pub(super) struct Questions {
    pub(super) entries: Vec<Question>,
    numbers: FxHashMap<Question, QuestionId>,
    pub(super) of_types: FxHashMap<(QuestionId, Wanted), Option<Exit>>,
    pub(super) possible: FxHashMap<(QuestionId, Wanted), bool>,
}

impl Questions {
    pub(super) fn heap_bytes(&self) -> usize {
        vector_bytes(&self.entries) + map_bytes(&self.numbers) + map_bytes(&self.of_types) + map_bytes(&self.possible)
    }

    pub(super) fn intern(&mut self, question: Question) -> QuestionId {
        *self.numbers.entry(question).or_insert_with(|| {
            self.entries.push(question);
            QuestionId::new(self.entries.len() - 1)
        })
    }
}
