//! GBNF, the notation of llama.cpp. It has no lexer: a text is in the language if any reading of its characters is.

mod fold;
mod read;

use super::Result;
use super::auf::Production;
use super::expression::Expression;
use super::regular::{Arena, Regular};
use super::scanner::{Scanner, Span};
use super::token::Token;

#[derive(Clone, Debug)]
enum Atom {
    Literal(Regular),
    Class(Regular),
    Token(Token),
    /// An index into the rules.
    Rule(usize),
}

struct Rule {
    /// Where its name stands: in its definition or, before that is read, where it is first used.
    name: Span,
    body: Option<Expression<Atom>>,
}

/// The productions, that of `root` first.
pub(super) fn translate(scanner: &mut Scanner, arena: &mut Arena) -> Result<Vec<Production>> {
    let (rules, root) = read::rules(scanner, arena)?;
    fold::productions(rules, root, scanner, arena)
}
