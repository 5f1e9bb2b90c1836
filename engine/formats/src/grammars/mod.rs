//! Regular expressions, GBNF and Lark as `.auf` text. Public items: [`regex_to_auf`], [`gbnf_to_auf`], [`lark_to_auf`].
//!
//! Each translation has the same texts as its source has at home, with no implicit delimiters. What cannot be said in
//! `.auf` is an error at its place in the source.

mod auf;
mod expression;
mod gbnf;
mod lark;
mod regular;
mod scanner;
mod token;

use aufbau_engine::{Error, Limits};

pub(crate) use auf::literal;
use auf::{Production, Symbol};
use expression::Expression;
use regular::Arena;
use scanner::Scanner;

type Result<T> = std::result::Result<T, Error>;

/// The grammar of the texts that a regular expression matches as a whole. `name` is what errors call it.
///
/// The syntax is that of the `regex` crate. `^` and `$` may stand at the two ends, where they change nothing.
pub fn regex_to_auf(name: &str, text: &str, limits: &Limits) -> Result<String> {
    let scanner = Scanner::new(name, text, limits)?;
    let mut arena = Arena::new(limits);
    let regular = arena.read(&scanner, 0..text.len(), "")?;
    let start =
        Production { name: "start".into(), body: Expression::Leaf(Symbol::pattern(regular)), span: 0..text.len() };
    auf::write(&[start], &mut arena, &scanner)
}

/// A GBNF grammar, as llama.cpp reads it, in `.auf` notation. `name` is what errors call it.
pub fn gbnf_to_auf(name: &str, text: &str, limits: &Limits) -> Result<String> {
    let mut scanner = Scanner::new(name, text, limits)?;
    let mut arena = Arena::new(limits);
    let productions = gbnf::translate(&mut scanner, &mut arena)?;
    auf::write(&productions, &mut arena, &scanner)
}

/// A Lark grammar, as llguidance reads it, in `.auf` notation. `name` is what errors call it.
pub fn lark_to_auf(name: &str, text: &str, limits: &Limits) -> Result<String> {
    lark::translate(&mut Scanner::new(name, text, limits)?)
}

/// Runs one level of a recursion whose depth the input decides, on the heap if the stack runs low.
pub(crate) fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 1 << 20, work)
}
