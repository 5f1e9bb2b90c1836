//! Sets of strings: `pattern`, `format` and lengths, as automata over code points.

mod determinise;
mod dfa;
mod ecma;
mod formats;
mod pattern;

pub(super) use dfa::{Dfa, NOWHERE};
pub(super) use formats::{Format, format};
pub(super) use pattern::Pattern;

use super::Result;
use super::work::Work;

/// The strings in which an ECMA-262 regular expression finds a match.
pub(super) fn search(source: &str, work: &mut Work) -> Result<Dfa> {
    determinise::search(&ecma::parse(source, &work.limits)?, work)
}
