//! Walks over terms: visiting their parts, and rebuilding them with some replaced.

use super::{Arguments, Tag, Term, Terms};
use crate::index::deeper;

impl Terms {
    /// Runs one level of a recursion over terms. Asking for room on the stack is too dear to do at each.
    #[inline]
    pub(crate) fn nested<T>(&mut self, level: impl FnOnce(&mut Self) -> T) -> T {
        self.nesting += 1;
        let outcome = if self.nesting.is_multiple_of(16) { deeper(|| level(self)) } else { level(self) };
        self.nesting -= 1;
        outcome
    }

    /// `term` with `change` applied to each argument, in normal form if `normalise` is set.
    pub(crate) fn map(&mut self, term: Term, normalise: bool, mut change: impl FnMut(&mut Self, Term) -> Term) -> Term {
        if !self.spend() {
            return Term::TOP;
        }
        let mut arguments = Arguments::from_slice(self.arguments(term));
        self.nested(|terms| arguments.iter_mut().for_each(|argument| *argument = change(terms, *argument)));
        if arguments.iter().eq(self.arguments(term)) {
            return term;
        }
        let (tag, payload) = (self.tag(term), self.payload(term));
        if normalise || tag == Tag::Union {
            self.build(tag, payload, &arguments)
        } else {
            self.make(tag, payload, &arguments)
        }
    }

    /// Calls `visit` once on each distinct subterm of `roots`, going inside those for which it returns true.
    pub(crate) fn visit(&self, roots: impl IntoIterator<Item = Term>, mut visit: impl FnMut(Term) -> bool) {
        let mut pending: Vec<Term> = roots.into_iter().collect();
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(term) = pending.pop() {
            if seen.insert(term) && visit(term) {
                pending.extend_from_slice(self.arguments(term));
            }
        }
    }

    /// Calls `visit` on the number of each variable in `term`, possibly more than once.
    pub(crate) fn each_variable(&self, term: Term, visit: &mut impl FnMut(u32)) {
        match self.tag(term) {
            _ if self.is_ground(term) => {}
            Tag::Variable => visit(self.payload(term)),
            _ => deeper(|| self.arguments(term).iter().for_each(|&argument| self.each_variable(argument, visit))),
        }
    }

    /// `term` with `offset` added to each variable's number.
    #[inline]
    pub(crate) fn shift(&mut self, term: Term, offset: u32) -> Term {
        self.shift_from(term, 0, offset)
    }

    /// The same for the variables from number `first` on.
    #[inline]
    pub(crate) fn shift_from(&mut self, term: Term, first: u32, offset: u32) -> Term {
        if offset == 0 || self.variables(term) <= first { term } else { self.shift_inside(term, first, offset) }
    }

    fn shift_inside(&mut self, term: Term, first: u32, offset: u32) -> Term {
        match self.tag(term) {
            Tag::Variable => self.variable(self.payload(term) + offset),
            _ => self.map(term, false, |terms, argument| terms.shift_from(argument, first, offset)),
        }
    }

    /// `term` in normal form, with each variable replaced by the member of `images` that has its number.
    pub(crate) fn substitute(&mut self, term: Term, images: Term) -> Term {
        self.substitute_each(term, &Arguments::from_slice(self.arguments(images)))
    }

    /// The same for images that are not in a tuple.
    pub(crate) fn substitute_each(&mut self, term: Term, images: &[Term]) -> Term {
        match self.tag(term) {
            _ if self.is_ground(term) => term,
            Tag::Variable => images[self.payload(term) as usize],
            _ => self.map(term, true, |terms, argument| terms.substitute_each(argument, images)),
        }
    }

    /// A term of another store, as a term of this one.
    pub(crate) fn copy_from(&mut self, other: &Self, term: Term) -> Term {
        if other.tag(term) == Tag::Text {
            return self.text(other.bytes(term));
        }
        let arguments: Arguments =
            deeper(|| other.arguments(term).iter().map(|&argument| self.copy_from(other, argument)).collect());
        self.make(other.tag(term), other.payload(term), &arguments)
    }

    /// `term` in normal form, with each leaf of kind `tag` replaced. `flag` is the bit that marks such leaves.
    #[inline]
    pub(crate) fn replace(
        &mut self,
        term: Term,
        tag: Tag,
        flag: u16,
        with: &mut impl FnMut(&mut Self, u32) -> Term,
    ) -> Term {
        if !self.has(term, flag) {
            term
        } else if self.tag(term) == tag {
            with(self, self.payload(term))
        } else {
            self.map(term, true, |terms, argument| terms.replace(argument, tag, flag, with))
        }
    }
}
