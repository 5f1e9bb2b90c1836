//! Rewrites between types. Terms are built in normal form, so that comparing them is still comparing ids.

use super::{Arguments, Tag, Term, Terms, has};
use crate::index::deeper;

impl Terms {
    /// Puts rewrites in force for terms built from now on. Their holes are [`Tag::Slot`]s.
    pub(crate) fn set_rewrites(&mut self, rewrites: Vec<(Term, Term)>) {
        self.rewrites = rewrites;
    }

    pub(crate) fn has_rewrites(&self) -> bool {
        !self.rewrites.is_empty()
    }

    /// Whether binding the variables in `term` might change its outermost constructor.
    #[inline]
    pub(crate) fn is_unstable(&self, term: Term) -> bool {
        let same_head = |left: Term| self.tag(left) == self.tag(term) && self.payload(left) == self.payload(term);
        !self.is_ground(term)
            && (matches!(self.tag(term), Tag::Union | Tag::Below)
                || self.rewrites.iter().any(|&(left, _)| same_head(left)))
    }

    /// A quick test that a template and a term differ, whatever their slots and variables become.
    #[inline]
    pub(crate) fn clash(&self, template: Term, term: Term) -> bool {
        self.clash_within(template, term, 3)
    }

    fn clash_within(&self, template: Term, term: Term, depth: usize) -> bool {
        let is_open = |term: Term| {
            matches!(
                self.tag(term),
                Tag::Slot | Tag::Variable | Tag::Union | Tag::Below | Tag::Append | Tag::Entry | Tag::Sorted
            )
        };
        if depth == 0 || is_open(template) || is_open(term) {
            false
        } else if self.is_ground(term) && self.is_ground(template) && !self.has(template, has::SLOT) {
            template != term
        } else {
            let mut pairs = self.arguments(template).iter().zip(self.arguments(term));
            self.rewrites.is_empty()
                && ((self.tag(template), self.payload(template)) != (self.tag(term), self.payload(term))
                    || pairs.any(|(&template, &term)| self.clash_within(template, term, depth - 1)))
        }
    }

    /// The normal form of `term`, whose arguments are in normal form.
    pub(super) fn rewrite(&mut self, term: Term) -> Term {
        if self.has(term, has::SLOT) {
            return term;
        }
        for position in 0..self.rewrites.len() {
            let (left, right) = self.rewrites[position];
            let mut holes = Arguments::new();
            if self.matches(left, term, &mut holes) {
                return if self.spend_rewrite() { self.fill(right, &holes) } else { Term::TOP };
            }
        }
        term
    }

    fn matches(&self, pattern: Term, term: Term, holes: &mut Arguments) -> bool {
        if self.tag(pattern) == Tag::Slot {
            let hole = self.payload(pattern) as usize;
            holes.resize(holes.len().max(hole + 1), Term::NONE);
            let earlier = std::mem::replace(&mut holes[hole], term);
            return earlier == Term::NONE || earlier == term;
        }
        let (patterns, arguments) = (self.arguments(pattern), self.arguments(term));
        (self.tag(pattern), self.payload(pattern), patterns.len())
            == (self.tag(term), self.payload(term), arguments.len())
            && deeper(|| patterns.iter().zip(arguments).all(|(&pattern, &term)| self.matches(pattern, term, holes)))
    }

    /// The normal form of a right side, no part of which need be normal.
    fn fill(&mut self, template: Term, holes: &[Term]) -> Term {
        if self.tag(template) == Tag::Slot {
            return holes[self.payload(template) as usize];
        }
        let mut arguments = Arguments::from_slice(self.arguments(template));
        deeper(|| {
            arguments.iter_mut().for_each(|argument| *argument = self.fill(*argument, holes));
            self.build(self.tag(template), self.payload(template), &arguments)
        })
    }
}
