//! The order of terms by generality: instances, and the most specific term that has two others as instances.

use smallvec::SmallVec;

use super::{Arguments, Tag, Term, Terms};
use crate::index::deeper;

impl Terms {
    /// Whether the variables of the `general` terms can be replaced so as to give the `special` ones, whose own are left
    /// alone. It may miss an instance that differs in the order of a union's members.
    pub(crate) fn covers<const N: usize>(&self, general: [Term; N], special: [Term; N]) -> bool {
        let mut pairs = general.into_iter().zip(special);
        if pairs.clone().any(|(general, special)| general != special && self.is_ground(general)) {
            return false;
        }
        let count = general.iter().map(|&term| self.variables(term)).max().unwrap_or(0);
        let mut values: SmallVec<[Term; 32]> = smallvec::smallvec![Term::NONE; count as usize];
        general == special || pairs.all(|(general, special)| self.covers_with(general, special, &mut values))
    }

    fn covers_with(&self, general: Term, special: Term, values: &mut [Term]) -> bool {
        if self.is_ground(general) {
            return general == special;
        } else if self.tag(general) == Tag::Variable {
            let earlier = std::mem::replace(&mut values[self.payload(general) as usize], special);
            return earlier == Term::NONE || earlier == special;
        }
        let mut pairs = self.arguments(general).iter().zip(self.arguments(special));
        self.have_same_head(general, special)
            && deeper(|| pairs.all(|(&general, &special)| self.covers_with(general, special, values)))
    }

    pub(crate) fn have_same_head(&self, one: Term, other: Term) -> bool {
        let head = |term: Term| (self.tag(term), self.payload(term), self.arguments(term).len());
        head(one) == head(other)
    }

    /// A term that covers both, with its variables numbered in order.
    pub(crate) fn common_form(&mut self, one: Term, other: Term) -> Term {
        self.common_form_with(one, other, &mut Vec::new())
    }

    fn common_form_with(&mut self, one: Term, other: Term, differences: &mut Vec<(Term, Term)>) -> Term {
        let has_parts = matches!(self.tag(one), Tag::Tuple | Tag::Arrow | Tag::Constructor | Tag::Unknown);
        if one == other && self.is_ground(one) {
            return one;
        } else if !has_parts || !self.have_same_head(one, other) || !self.spend() {
            let number = differences.iter().position(|&known| known == (one, other)).unwrap_or(differences.len());
            differences.extend((number == differences.len()).then_some((one, other)));
            return self.variable(number as u32);
        }
        let mut parts = Arguments::from_slice(self.arguments(one));
        for (position, part) in parts.iter_mut().enumerate() {
            *part = deeper(|| self.common_form_with(*part, self.argument(other, position), differences));
        }
        self.make(self.tag(one), self.payload(one), &parts)
    }
}
