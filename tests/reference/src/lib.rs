//! A slow checker that the engine is tested against, and seeded generators of test input.
//!
//! The checker shares no code with the engine and takes the plainest route: it builds every parse of the whole text
//! (`chart`), then applies the typing rules to them bottom-up (`checker`, `rules`). It knows nothing of prefixes.
//!
//! | item | gives |
//! | --- | --- |
//! | [`Reference`] | the types of a text |
//! | [`programs`] | well-typed programs of the built-in grammars |
//! | [`near_miss`] | a small mutation of a text |
//! | [`random_grammar`] | a small random grammar and its words |
//! | [`enumerate`] | all short valid texts over some words |
//! | [`cases`] | the grammars and cases of `tests/grammars` |

mod brute_force;
pub mod cases;
mod chart;
mod checker;
mod grammar;
mod mutation;
mod parts;
pub mod programs;
mod random_grammars;
mod reader;
mod relations;
mod rule_reader;
mod rules;
mod terminals;
mod tokens;
mod types;

use std::collections::BTreeSet;

pub use brute_force::{Enumeration, enumerate};
pub use fastrand::Rng;
pub use mutation::near_miss;
pub use random_grammars::{RandomGrammar, random_grammar};

/// A loaded grammar that checks whole texts.
///
/// A context is a list of names with their types, written as they print. `?A` is the same variable in every entry.
/// Every method panics on a context type that it cannot read, since that is a fault in the calling test.
#[derive(Debug)]
pub struct Reference {
    grammar: grammar::Grammar,
}

/// The checker could not find the whole set of types.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GaveUp {
    /// What stopped it.
    pub reason: &'static str,
    /// The types found until then. Each is right, so the text is valid if there is one.
    pub found: BTreeSet<String>,
}

impl Reference {
    /// Reads the text of an `.auf` file.
    pub fn parse(source: &str) -> Result<Reference, String> {
        Ok(Reference { grammar: reader::read(source)? })
    }

    /// The printed types of all well-typed parse trees of `text`. The set is empty when the text is not valid.
    pub fn try_types(&self, text: &[u8], context: &[(&str, &str)]) -> Result<BTreeSet<String>, GaveUp> {
        self.check(text, context, false)
    }

    fn check(&self, text: &[u8], context: &[(&str, &str)], one_is_enough: bool) -> Result<BTreeSet<String>, GaveUp> {
        let context = types::read_context(context).unwrap_or_else(|error| panic!("{error}"));
        match std::str::from_utf8(text) {
            Ok(text) => checker::check(&chart::Chart::build(&self.grammar, text), context, one_is_enough),
            Err(_) => Ok(BTreeSet::new()),
        }
    }

    /// Whether `text` has a well-typed parse tree. One is enough, so this often answers where `try_types` gives up.
    pub fn try_is_valid(&self, text: &[u8], context: &[(&str, &str)]) -> Result<bool, GaveUp> {
        match self.check(text, context, true) {
            Ok(types) => Ok(!types.is_empty()),
            Err(gave_up) if gave_up.found.is_empty() => Err(gave_up),
            Err(_) => Ok(true),
        }
    }

    /// [`Reference::try_types`], but panics on giving up.
    pub fn types(&self, text: &[u8], context: &[(&str, &str)]) -> BTreeSet<String> {
        self.try_types(text, context).unwrap_or_else(|gave_up| fail(text, &gave_up))
    }

    /// [`Reference::try_is_valid`], but panics on giving up.
    pub fn is_valid(&self, text: &[u8], context: &[(&str, &str)]) -> bool {
        self.try_is_valid(text, context).unwrap_or_else(|gave_up| fail(text, &gave_up))
    }

    /// The grammar's literals, sorted.
    pub fn literals(&self) -> Vec<String> {
        self.grammar.splitting.literals.iter().cloned().collect()
    }
}

fn fail(text: &[u8], gave_up: &GaveUp) -> ! {
    panic!("the reference gave up on {:?}: {}", String::from_utf8_lossy(text), gave_up.reason)
}

/// Runs one level of a recursion whose depth follows the input, on a new stack if this one runs low.
fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(1 << 20, 16 << 20, level)
}
