//! A Lark grammar as it is written.

use std::rc::Rc;

use super::parameters::{Argument, Condition};
use crate::grammars::auf::Schema;
use crate::grammars::expression::Expression;
use crate::grammars::regular::Characters;
use crate::grammars::scanner::Span;

/// The number of the grammar that a name belongs to: 0, or that of a `%lark`.
pub(super) type Scope = usize;

pub(super) type Written = Expression<(Atom, Span)>;

pub(super) enum Atom {
    Name(Scope, Option<Argument>),
    /// The rule `start` of a `%lark`.
    Nested(Scope),
    /// An alternative with its `%if`.
    If(Condition, Box<Written>),
    /// They are read again from the text, since a short range can stand for many.
    Tokens,
    Literal {
        text: String,
        any_case: bool,
    },
    Range(Characters),
    Pattern {
        source: Span,
        flags: Span,
    },
    /// A pattern of `%import common`.
    Common(String),
    /// The chunks of a `%regex`.
    Substring(Vec<String>),
    Not(Box<Written>),
    And(Vec<Written>),
    Json {
        schema: Rc<Schema>,
        first: Characters,
    },
}

pub(super) struct Definition {
    pub(super) name: Span,
    pub(super) scope: Scope,
    pub(super) form: Form,
    pub(super) body: Written,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Terminal,
    Rule,
    Parametric,
    /// A rule that its attributes make one terminal.
    Greedy,
    /// The same, but it ends at its first match.
    Lazy,
}

#[derive(Default)]
pub(super) struct Definitions {
    pub(super) named: Vec<Definition>,
    /// Where each `%lark` stands.
    pub(super) nested: Vec<Span>,
    pub(super) ignored: Vec<(Written, Span)>,
    pub(super) allow_initial_skip: bool,
    pub(super) ignore_once: bool,
}
