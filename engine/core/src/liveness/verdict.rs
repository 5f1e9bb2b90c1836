//! What the analysis says of a state.

use super::witness::Witness;

/// Whether a state can still become a valid text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    /// No continuation is valid.
    #[default]
    Dead,
    /// No valid continuation was found, and none was ruled out.
    Undecided,
    /// Some continuation is valid.
    Live,
}

/// A verdict, with the continuation that shows it if it is [`Verdict::Live`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Finding {
    pub(crate) verdict: Verdict,
    pub(crate) witness: Witness,
}

impl Finding {
    pub(crate) const DEAD: Self = Self::without_witness(Verdict::Dead);
    pub(crate) const UNDECIDED: Self = Self::without_witness(Verdict::Undecided);

    pub(super) const fn live(witness: Witness) -> Self {
        Self { verdict: Verdict::Live, witness }
    }

    pub(super) const fn without_witness(verdict: Verdict) -> Self {
        Self { verdict, witness: Witness::EMPTY }
    }

    pub(crate) fn is_live(self) -> bool {
        self.verdict == Verdict::Live
    }

    /// The better of two, and the first of equals.
    pub(crate) fn or(self, other: Self) -> Self {
        if other.verdict > self.verdict { other } else { self }
    }
}
