//! Terminals that stand for a model's control tokens, such as `<token '</think>'>`.
//!
//! A control token has no text. For a grammar that names one, a constraint gives each control token a *spelling* that
//! no text has, and compiles the grammar again with those spellings. Masks, budgets and rollback then need know nothing
//! of them.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Begins each spelling, and is in no UTF-8 text.
pub(crate) const MARK: u8 = 0xFE;

/// The bytes after the first are not word bytes, and cannot begin a character.
pub(crate) fn spelling(token: u32) -> [u8; 5] {
    let digit = |place: u32| 0x80 | (token >> (6 * place) & 0x3F) as u8;
    [MARK, digit(3), digit(2), digit(1), digit(0)]
}

/// The token whose spelling a text begins with.
pub(crate) fn spelt(text: &[u8]) -> Option<u32> {
    let token = text.get(1..5)?.iter().fold(0, |token, byte| token << 6 | u32::from(byte & 0x3F));
    text.starts_with(&spelling(token)).then_some(token)
}

/// A control token, as a grammar names it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Control {
    Name(String),
    Id(u32),
}

/// What stands for it in a text that is not made of tokens.
impl fmt::Display for Control {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => formatter.write_str(name),
            Self::Id(id) => write!(formatter, "<[{id}]>"),
        }
    }
}
