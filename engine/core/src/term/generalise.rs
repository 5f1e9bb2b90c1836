//! The order of terms by generality: instances, and the most specific term that has two others as instances.

use smallvec::SmallVec;

use super::{Arguments, Tag, Term, Terms};
use crate::index::deeper;

impl Terms {
    /// Whether the variables of the `general` pair can be replaced so as to give the `special` one, whose own are left
    /// alone. It may miss an instance that differs in the order of a union's members.
    pub(crate) fn covers(&self, general: [Term; 2], special: [Term; 2]) -> bool {
        let count = self.variables(general[0]).max(self.variables(general[1]));
        let mut values: SmallVec<[Term; 16]> = smallvec::smallvec![Term::NONE; count as usize];
        general == special || (0..2).all(|place| self.covers_with(general[place], special[place], &mut values))
    }

    /// A bit for each head within `depth` levels, chosen by the head and its `place`. A term has all the bits of any that
    /// covers it.
    pub(crate) fn head_bits(&self, term: Term, place: u32, depth: usize) -> u64 {
        let mix = |word: u32| (place.rotate_left(11) ^ word).wrapping_mul(0x9E37_79B9);
        let head = match self.tag(term) {
            Tag::Variable | Tag::Around => return 0,
            Tag::Atom => return u64::from(self.is_ground(term)) << (mix(term.0) >> 26),
            tag => mix(self.payload(term) << 8 | tag as u32),
        };
        let inside = self.arguments(term).iter().zip(1..).filter(|_| depth > 1);
        inside.fold(1 << (head >> 26), |bits, (&inner, number)| bits | self.head_bits(inner, mix(!number), depth - 1))
    }

    fn covers_with(&self, general: Term, special: Term, values: &mut [Term]) -> bool {
        if self.tag(general) == Tag::Around {
            let inner = self.argument(general, 0);
            let inner =
                if self.tag(inner) == Tag::Variable { values[self.payload(inner) as usize] } else { Term::NONE };
            return self.has_inside(special, inner);
        } else if self.is_ground(general) {
            return general == special;
        } else if self.tag(general) == Tag::Variable {
            let earlier = std::mem::replace(&mut values[self.payload(general) as usize], special);
            return earlier == Term::NONE || earlier == special;
        }
        let mut pairs = self.arguments(general).iter().zip(self.arguments(special));
        self.have_same_head(general, special)
            && deeper(|| pairs.all(|(&general, &special)| self.covers_with(general, special, values)))
    }

    /// Whether `part` lies strictly inside `whole`, and would whatever their variables became.
    pub(crate) fn has_inside(&self, whole: Term, part: Term) -> bool {
        let is_rigid = matches!(self.tag(whole), Tag::Arrow | Tag::Constructor | Tag::Around) && !self.has_rewrites();
        is_rigid && self.arguments(whole).iter().any(|&inner| inner == part || deeper(|| self.has_inside(inner, part)))
    }

    /// Whether two terms have the same heads down to `depth`, along their last arguments. All variables count as one.
    pub(crate) fn have_same_kind(&self, one: Term, other: Term, depth: usize) -> bool {
        match (self.tag(one), self.arguments(one).last().zip(self.arguments(other).last())) {
            _ if depth == 0 => true,
            (Tag::Variable, _) => self.tag(other) == Tag::Variable,
            (Tag::Atom, _) if self.is_ground(one) => one == other,
            (_, last) => {
                self.have_same_head(one, other)
                    && last.is_none_or(|(&one, &other)| self.have_same_kind(one, other, depth - 1))
            }
        }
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
        let has_parts = matches!(self.tag(one), Tag::Tuple | Tag::Arrow | Tag::Constructor);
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
