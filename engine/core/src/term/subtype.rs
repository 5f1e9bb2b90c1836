//! Subtyping, and the judgement "has type τ" that is built on it.

use super::{Arguments, Bindings, Tag, Term, Terms};
use crate::index::deeper;

impl Terms {
    /// Whether subtyping adds nothing to unification for two types, whatever their variables become.
    pub(crate) fn fits_by_unifying(&self, found: Term, expected: Term) -> bool {
        let is_rigid =
            |term: Term| matches!(self.tag(term), Tag::Atom | Tag::Constructor | Tag::Arrow) && !self.is_unstable(term);
        is_rigid(found) && is_rigid(expected) && (self.tag(found), self.tag(expected)) != (Tag::Arrow, Tag::Arrow)
    }
}

impl Bindings {
    /// Whether some instance of `found` may fit the ground type `expected`.
    pub(crate) fn might_fit(&mut self, terms: &mut Terms, found: Term, expected: Term) -> bool {
        let is_exact = terms.is_ground(found)
            || terms.fits_by_unifying(found, expected)
                && !terms.has(found, super::has::SUBTYPING)
                && !terms.has_rewrites();
        !is_exact || self.fits(terms, found, expected)
    }

    /// Whether `found` unifies with `expected` or, where that is ground, is a subtype of it.
    /// Binds nothing on failure.
    pub(crate) fn fits(&mut self, terms: &mut Terms, found: Term, expected: Term) -> bool {
        let mark = self.mark();
        if self.unify(terms, found, expected) {
            return true;
        }
        self.undo(mark);
        let (found, expected) = (self.resolve(terms, found), self.resolve(terms, expected));
        let below = terms.is_ground(expected) && terms.spend() && deeper(|| self.is_below(terms, found, expected));
        if !below {
            self.undo(mark);
        }
        below
    }

    fn is_below(&mut self, terms: &mut Terms, lower: Term, upper: Term) -> bool {
        let (lowers, uppers) =
            (Arguments::from_slice(terms.arguments(lower)), Arguments::from_slice(terms.arguments(upper)));
        match (terms.tag(lower), terms.tag(upper)) {
            (Tag::Bottom, _) | (_, Tag::Top) => true,
            (Tag::Union, _) => lowers.iter().all(|&member| self.fits(terms, member, upper)),
            (_, Tag::Union) => uppers.iter().any(|&member| self.fits(terms, lower, member)),
            (_, Tag::Not) => self.are_disjoint(terms, lower, uppers[0]),
            (Tag::Arrow, Tag::Arrow) => {
                self.fits(terms, uppers[0], lowers[0]) && self.fits(terms, lowers[1], uppers[1])
            }
            _ => false,
        }
    }

    /// Whether two types share no subtype but ∅.
    ///
    /// The least types above ∅ are each named or constructed type, and `⊤ → ∅`, which lies below every arrow. It
    /// is enough to try those that the two mention, and one that they do not.
    fn are_disjoint(&mut self, terms: &mut Terms, left: Term, right: Term) -> bool {
        let mut points = vec![Term::NONE];
        terms.visit([left, right], |term| {
            let combines = matches!(terms.tag(term), Tag::Union | Tag::Not | Tag::Top | Tag::Bottom);
            points.extend((!combines).then_some(term));
            combines
        });
        !points.into_iter().any(|point| self.holds(terms, left, point) && self.holds(terms, right, point))
    }

    fn holds(&mut self, terms: &mut Terms, set: Term, point: Term) -> bool {
        let parts = Arguments::from_slice(terms.arguments(set));
        terms.spend()
            && deeper(|| match terms.tag(set) {
                Tag::Top => true,
                Tag::Bottom => false,
                Tag::Union => parts.iter().any(|&member| self.holds(terms, member, point)),
                Tag::Not => !self.holds(terms, parts[0], point),
                Tag::Arrow if terms.tag(point) == Tag::Arrow => true,
                _ => self.unifiable(terms, set, point),
            })
    }
}
