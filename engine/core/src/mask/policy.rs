//! What a token must meet, besides the grammar.

use crate::liveness::Verdict;

#[derive(Clone, Copy, Debug)]
pub(super) struct Policy {
    pub(super) strict: bool,
    pub(super) blank_limit: usize,
    pub(super) allowance: Option<Allowance>,
}

/// What is left of a token budget.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    /// The tokens that may come after the next one, before the end token.
    pub(super) tokens: usize,
    /// No name so far has more bytes.
    pub(super) longest_name: usize,
    /// The most bytes by which a new name may have to grow, to differ from all that exist.
    pub(super) detour: usize,
}

impl Policy {
    /// Whether only tokens with a witness are allowed.
    pub(super) fn insists(&self) -> bool {
        self.strict || self.allowance.is_some()
    }

    pub(super) fn admits(&self, verdict: Verdict) -> bool {
        verdict == Verdict::Live || verdict == Verdict::Undecided && !self.insists()
    }
}
