//! Regular expressions over bytes, matched by derivatives. Public items: [`Pattern`] and [`PrefixStatus`].

mod arena;
mod pattern;
mod translate;
mod words;

pub use arena::ByteSet;
pub(crate) use arena::{Arena, Regex};
pub use pattern::{Pattern, PrefixStatus};
pub(crate) use words::{by_preference, is_word};
