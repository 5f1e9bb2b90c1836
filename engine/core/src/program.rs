//! A compiled grammar: flat, immutable tables. `compile` makes them and everything else only reads them.
//!
//! Every nonterminal is a relation between an input (usually the context), a text, a value (usually the type) and
//! an output (the context that it hands on). A clause is one production, with steps between its symbols. Steps work
//! on numbered slots, through templates: terms with [`Tag::Slot`](crate::term::Tag::Slot) leaves.

use std::sync::Arc;

use crate::index::index;
use crate::lexer::Lexicon;
pub(crate) use crate::lexer::TerminalId;
use crate::limits::Limits;
use crate::native::NativeRules;
use crate::term::{Arguments, Constructors, Term, Terms};

index! {
    /// A written nonterminal, compiled for one purpose: to be typed, to give its text, to spell a type, and so on.
    NonterminalId
}
index! {
    /// A place in a clause: before a symbol, or at the end. The places of one clause are consecutive.
    DotId
}

impl DotId {
    pub(crate) fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

/// The slots that every clause has.
pub(crate) mod slot {
    /// What the variables of the input have become, as a tuple.
    pub(crate) const IMAGES: u32 = 0;
    /// While a child is being read: the variables that its input's variables stand for.
    pub(crate) const LINK: u32 = 1;
    pub(crate) const INPUT: u32 = 2;
    pub(crate) const FIRST_FREE: u32 = 3;
}

/// What the text of a terminal is kept for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Role {
    /// A key of the context, and nothing else.
    Name,
    /// A part of a type.
    Atom,
    /// Anything.
    Any,
}

/// What a step does. The last argument of those with a result is unified with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    /// (found, expected): unifies, or is a subtype.
    Fits,
    /// (left, right).
    Unify,
    /// (left, right): they do not unify.
    Differ,
    /// (context, key, result).
    Lookup,
    /// (context, key): there is no such entry.
    Absent,
    /// (context, key, result): the context without any such entry.
    Hide,
    /// (type, result): with its generalised variables made fresh.
    Specialise,
    /// (type, result): the same or, for a type that was not generalised, with all its variables made fresh.
    Instantiate,
    /// (context, type, result).
    Generalise,
    /// (tokens, result): their text.
    Join,
    /// (text, result): the type that it spells.
    Spell,
    /// (tokens, input, result): reads them as this nonterminal. The result is (value, output).
    Replay(NonterminalId),
    /// (arguments…, result).
    Native(u32),
    /// (arguments…).
    Relation(u32),
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) operation: Operation,
    pub(crate) arguments: Arguments,
    /// The premise or conclusion that it comes from: an index into [`Program::origins`].
    pub(crate) origin: u32,
}

/// What stands after a dot.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Next {
    Terminal { terminal: TerminalId, capture: Option<(u32, Role)> },
    Call { nonterminal: NonterminalId, input: Term, value: Option<u32>, output: Option<u32> },
    End { value: Term, output: Term },
}

/// A call after which its clause does nothing that can fail.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tail {
    /// Whether the clause's value is the call's.
    pub(crate) passes_value: bool,
    /// Whether the clause's output is the call's.
    pub(crate) passes_output: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Dot {
    pub(crate) clause: u32,
    /// Run on arrival here.
    pub(crate) steps: Vec<Step>,
    pub(crate) next: Next,
    /// The slots that an item here keeps.
    pub(crate) live: Vec<u32>,
    /// The fewest bytes of terminals from here to the end of the clause.
    pub(crate) rest: u32,
    pub(crate) tail: Option<Tail>,
}

impl Dot {
    pub(crate) fn calls_native(&self) -> bool {
        self.steps.iter().any(|step| matches!(step.operation, Operation::Native(_)))
    }

    /// The terminal that stands after it, if one does.
    #[inline]
    pub(crate) fn terminal(&self) -> Option<TerminalId> {
        if let Next::Terminal { terminal, .. } = self.next { Some(terminal) } else { None }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Clause {
    pub(crate) nonterminal: NonterminalId,
    pub(crate) start: DotId,
    pub(crate) length: u32,
    pub(crate) slots: u32,
    /// Its position among the alternatives of the written nonterminal.
    pub(crate) alternative: usize,
    pub(crate) label: Option<Arc<str>>,
    /// Whether it is one call, on its own input or none, whose results are its own.
    pub(crate) is_unit: bool,
}

/// What a nonterminal's value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Yields {
    /// The type of its text.
    Type,
    /// The type that its text spells.
    Spelling,
    /// Its text, which is one terminal.
    Word,
    Other,
}

#[derive(Clone, Debug)]
pub(crate) struct Nonterminal {
    pub(crate) name: Arc<str>,
    /// Whether the compiler made it up, so that trees leave it out.
    pub(crate) hidden: bool,
    pub(crate) yields: Yields,
    pub(crate) clauses: Vec<u32>,
    /// The fewest bytes of terminals in one of its texts.
    pub(crate) shortest: u32,
    pub(crate) reads_context: bool,
    pub(crate) has_output: bool,
    /// See `compile::consistency`.
    pub(crate) consistent: bool,
}

/// A premise or a conclusion, for messages.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub(crate) rule: String,
    pub(crate) text: String,
}

/// One way for a relation to hold. Its steps' arguments, like its head, are over the slots `0..slots`.
#[derive(Clone, Debug)]
pub(crate) struct RelationClause {
    pub(crate) head: Arguments,
    pub(crate) body: Vec<Step>,
    pub(crate) slots: u32,
}

#[derive(Clone)]
pub(crate) struct NativeFunction {
    pub(crate) name: String,
    pub(crate) library: Arc<dyn NativeRules>,
    pub(crate) number: usize,
}

#[derive(Clone)]
pub(crate) struct Program {
    pub(crate) limits: Limits,
    pub(crate) lexicon: Lexicon,
    /// Holds the templates. Each parser starts from a copy.
    pub(crate) terms: Terms,
    pub(crate) nonterminals: Vec<Nonterminal>,
    pub(crate) clauses: Vec<Clause>,
    pub(crate) dots: Vec<Dot>,
    pub(crate) origins: Vec<Origin>,
    pub(crate) relations: Vec<Vec<RelationClause>>,
    pub(crate) natives: Vec<NativeFunction>,
    pub(crate) constructors: Constructors,
    /// Reads type text, if the grammar defines its own types.
    pub(crate) type_reader: Option<Arc<Program>>,
    pub(crate) start: NonterminalId,
    /// The start symbol with a goal: its input is (context, type).
    pub(crate) start_with_goal: NonterminalId,
    pub(crate) traits: Traits,
}

/// Facts about a whole program that let the engine take short cuts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Traits {
    /// Every name is looked up or declared straight after it is read. Past that point its text does not matter, so
    /// states that differ only in names can share their witnesses.
    pub(crate) prompt_names: bool,
    /// The rules or annotations can bring a proper subtype to a judgement.
    pub(crate) subtyping: bool,
    /// A type can still hold an unbound variable when a judgement meets it.
    pub(crate) open_types: bool,
    /// Some rule generalises a type.
    pub(crate) polymorphic: bool,
    /// The texts of the named types that rules mention.
    pub(crate) atoms: Vec<Term>,
    /// The named types that the proof of consistency takes to be inhabited.
    pub(crate) inhabited: Vec<Term>,
    /// For each relation, whether unfolding it can go on without end.
    pub(crate) recursive: Vec<bool>,
    /// For each relation, whether it is one of those that are enough to break every cycle of calls.
    pub(crate) cyclic: Vec<bool>,
    /// Some terminal with many words spells a named type.
    pub(crate) has_open_atoms: bool,
    /// The keys that the grammar fixes, and that some step consults.
    pub(crate) fixed_keys: Vec<Term>,
    /// For each terminal, what its text is kept for.
    pub(crate) roles: Vec<Option<Role>>,
}

impl Program {
    #[inline]
    pub(crate) fn dot(&self, dot: DotId) -> &Dot {
        &self.dots[dot.index()]
    }

    #[inline]
    pub(crate) fn clause_of(&self, dot: DotId) -> &Clause {
        &self.clauses[self.dot(dot).clause as usize]
    }

    #[inline]
    pub(crate) fn nonterminal(&self, nonterminal: NonterminalId) -> &Nonterminal {
        &self.nonterminals[nonterminal.index()]
    }

    pub(crate) fn dots_of(&self, clause: &Clause) -> &[Dot] {
        &self.dots[clause.start.index()..=clause.start.index() + clause.length as usize]
    }
}
