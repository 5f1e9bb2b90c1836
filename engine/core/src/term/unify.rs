//! Unification with the occurs check, and the canonical numbering of variables.

use super::{Arguments, Tag, Term, Terms, has};
use crate::index::deeper;

/// The values of variables `0..n`, with a trail to undo them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bindings {
    values: Vec<Term>,
    /// Each bound variable, with the lowest of those bound up to it.
    trail: Vec<(u32, u32)>,
    /// Where a variable stands for something not yet chosen, an equation over unions or rewritable types may
    /// have several solutions. If this is present such equations are put here, and not guessed at.
    pub(crate) postponed: Option<Vec<(Term, Term)>>,
}

impl Bindings {
    /// Starts again with `count` unbound variables.
    #[inline]
    pub(crate) fn reset(&mut self, count: u32) {
        self.values.clear();
        self.values.resize(count as usize, Term::NONE);
        self.trail.clear();
    }

    /// Adds `count` unbound variables, and gives the number of the first.
    #[inline]
    pub(crate) fn reserve(&mut self, count: u32) -> u32 {
        let first = self.values.len();
        self.values.resize(first + count as usize, Term::NONE);
        first as u32
    }

    #[inline]
    pub(crate) fn count(&self) -> u32 {
        self.values.len() as u32
    }

    pub(crate) fn fresh(&mut self, terms: &mut Terms) -> Term {
        terms.variable(self.reserve(1))
    }

    /// `term`, whose variables are numbered on their own, with new variables in their place.
    #[inline]
    pub(crate) fn import(&mut self, terms: &mut Terms, term: Term) -> Term {
        let offset = self.reserve(terms.variables(term));
        terms.shift(term, offset)
    }

    /// A point that [`Self::undo`] can return to. It grows with each binding.
    pub(crate) fn mark(&self) -> usize {
        self.trail.len()
    }

    pub(crate) fn undo(&mut self, mark: usize) {
        for (variable, _) in self.trail.drain(mark..) {
            self.values[variable as usize] = Term::NONE;
        }
    }

    /// Undoes the bindings since `mark`, and drops all variables but the first `count`.
    pub(crate) fn restore(&mut self, mark: usize, count: u32) {
        self.undo(mark);
        self.values.resize(count as usize, Term::NONE);
    }

    fn lowest_bound(&self) -> u32 {
        self.trail.last().map_or(u32::MAX, |entry| entry.1)
    }

    fn bind(&mut self, variable: u32, value: Term) {
        self.values[variable as usize] = value;
        self.trail.push((variable, variable.min(self.lowest_bound())));
    }

    /// `term`, or its value if it is a bound variable.
    #[inline]
    pub(crate) fn head(&self, terms: &Terms, mut term: Term) -> Term {
        while terms.tag(term) == Tag::Variable && self.values[terms.payload(term) as usize] != Term::NONE {
            term = self.values[terms.payload(term) as usize];
        }
        term
    }

    /// `term` in normal form, with every bound variable replaced.
    #[inline]
    pub(crate) fn resolve(&self, terms: &mut Terms, term: Term) -> Term {
        if terms.variables(term) <= self.lowest_bound() { term } else { self.resolve_inside(terms, term) }
    }

    fn resolve_inside(&self, terms: &mut Terms, term: Term) -> Term {
        let term = self.head(terms, term);
        if terms.is_ground(term) || terms.tag(term) == Tag::Variable {
            return term;
        }
        terms.map(term, true, |terms, argument| self.resolve(terms, argument))
    }

    fn occurs(&self, terms: &mut Terms, variable: Term, term: Term) -> bool {
        let term = self.head(terms, term);
        if terms.variables(term) <= terms.payload(variable).min(self.lowest_bound()) || terms.tag(term) == Tag::Variable
        {
            return term == variable;
        }
        let arity = terms.arguments(term).len();
        !terms.spend()
            || terms
                .nested(|terms| (0..arity).any(|position| self.occurs(terms, variable, terms.argument(term, position))))
    }

    /// Makes the two terms equal if it can. After a failure the caller must undo or discard the bindings.
    pub(crate) fn unify(&mut self, terms: &mut Terms, left: Term, right: Term) -> bool {
        let (mut left, mut right) = (self.head(terms, left), self.head(terms, right));
        if left == right {
            return true;
        }
        if terms.is_ground(left) && terms.is_ground(right) || !terms.spend() {
            return false;
        }
        if terms.is_unstable(left) || terms.is_unstable(right) {
            (left, right) = (self.resolve(terms, left), self.resolve(terms, right));
            if left == right {
                return true;
            }
        }
        let unstable = terms.is_unstable(left) || terms.is_unstable(right);
        // Binding the newer of two variables leaves most contexts as they are.
        let (newer, older) = if terms.variables(left) > terms.variables(right) { (left, right) } else { (right, left) };
        for (variable, value) in [(newer, older), (older, newer)] {
            if terms.tag(variable) == Tag::Variable && !self.occurs(terms, variable, value) {
                self.bind(terms.payload(variable), value);
                return true;
            }
        }
        if unstable && let Some(postponed) = &mut self.postponed {
            postponed.push((left, right));
            return true;
        }
        if terms.tag(left) == Tag::Union || terms.tag(right) == Tag::Union {
            return self.unify_unions(terms, left, right);
        }
        let arity = terms.arguments(left).len();
        (terms.tag(left) == terms.tag(right) || terms.is_entry(left) && terms.is_entry(right))
            && terms.payload(left) == terms.payload(right)
            && terms.arguments(right).len() == arity
            && terms.nested(|terms| {
                (0..arity)
                    .all(|position| self.unify(terms, terms.argument(left, position), terms.argument(right, position)))
            })
    }

    /// Unions are sets, so there may be several unifiers; this takes the first that pairs the members off.
    fn unify_unions(&mut self, terms: &mut Terms, left: Term, right: Term) -> bool {
        let only_in = |one: Term, other: Term| -> Arguments {
            terms.members(&one).iter().copied().filter(|member| !terms.members(&other).contains(member)).collect()
        };
        let (mine, theirs) = (only_in(left, right), only_in(right, left));
        for (one, other, whole) in [(&mine, &theirs, right), (&theirs, &mine, left)] {
            if let [variable] = one[..]
                && terms.tag(variable) == Tag::Variable
            {
                let rest = if other.is_empty() { whole } else { terms.build(Tag::Union, 0, other) };
                return !self.occurs(terms, variable, rest) && self.unify(terms, variable, rest);
            }
        }
        mine.len() == theirs.len() && self.pair_off(terms, &mine, &theirs)
    }

    fn pair_off(&mut self, terms: &mut Terms, mine: &[Term], theirs: &[Term]) -> bool {
        let Some((&first, rest)) = mine.split_first() else { return true };
        (0..theirs.len()).any(|position| {
            let mark = self.mark();
            let mut others = Arguments::from_slice(theirs);
            let partner = others.remove(position);
            let paired =
                terms.spend() && self.unify(terms, first, partner) && deeper(|| self.pair_off(terms, rest, &others));
            if !paired {
                self.undo(mark);
            }
            paired
        })
    }

    /// Whether the two terms could be made equal. Binds nothing.
    pub(crate) fn unifiable(&mut self, terms: &mut Terms, left: Term, right: Term) -> bool {
        let (mark, postponed) = (self.mark(), self.postponed.as_ref().map_or(0, Vec::len));
        let unified = self.unify(terms, left, right);
        self.undo(mark);
        self.postponed.iter_mut().for_each(|equations| equations.truncate(postponed));
        unified
    }

    /// `term` with its variables made fresh: those that were generalised if it has any, and otherwise, with
    /// `all`, every one.
    pub(crate) fn instantiate(&mut self, terms: &mut Terms, term: Term, all: bool) -> Term {
        let term = self.resolve(terms, term);
        if terms.has(term, has::BOUND) {
            let mut fresh = Arguments::new();
            return terms.replace(term, Tag::Bound, has::BOUND, &mut |terms, number| {
                while fresh.len() <= number as usize {
                    fresh.push(self.fresh(terms));
                }
                fresh[number as usize]
            });
        }
        if !all {
            return term;
        }
        let alone = Renumbering::default().apply(terms, term);
        self.import(terms, alone)
    }

    /// `term` with each variable that `context` does not mention generalised.
    pub(crate) fn generalise(&mut self, terms: &mut Terms, context: Term, term: Term) -> Term {
        let term = self.resolve(terms, term);
        if terms.is_ground(term) {
            return term;
        }
        let context = self.resolve(terms, context);
        let mut kept = vec![false; self.values.len()];
        terms.each_variable(context, &mut |variable| kept[variable as usize] = true);
        let mut free = Vec::new();
        terms.each_variable(term, &mut |variable| {
            if !std::mem::replace(&mut kept[variable as usize], true) {
                free.push(variable);
            }
        });
        let mark = self.mark();
        for (number, variable) in free.into_iter().enumerate() {
            self.bind(variable, terms.leaf(Tag::Bound, number as u32));
        }
        let scheme = self.resolve(terms, term);
        self.undo(mark);
        scheme
    }
}

/// Numbers variables from 0 in the order that they are met, so that terms equal but for names become equal.
#[derive(Debug, Default)]
pub(crate) struct Renumbering {
    /// The variables below this came first and in order, and so keep their numbers.
    kept: u32,
    /// The old variable behind each further number.
    moved: Arguments,
}

impl Renumbering {
    #[inline]
    pub(crate) fn apply(&mut self, terms: &mut Terms, term: Term) -> Term {
        if terms.variables(term) <= self.kept { term } else { self.apply_inside(terms, term) }
    }

    /// The same for `term` with its bound variables replaced, in one pass.
    #[inline]
    pub(crate) fn apply_resolved(&mut self, bindings: &Bindings, terms: &mut Terms, term: Term) -> Term {
        if terms.variables(term) <= bindings.lowest_bound() {
            self.apply(terms, term)
        } else {
            self.resolve_inside(bindings, terms, term)
        }
    }

    fn resolve_inside(&mut self, bindings: &Bindings, terms: &mut Terms, term: Term) -> Term {
        let term = bindings.head(terms, term);
        if terms.tag(term) == Tag::Variable || terms.is_unstable(term) {
            // Its normal form may lose variables or change their order.
            let resolved = bindings.resolve(terms, term);
            return self.apply(terms, resolved);
        }
        terms.map(term, true, |terms, argument| self.apply_resolved(bindings, terms, argument))
    }

    fn apply_inside(&mut self, terms: &mut Terms, term: Term) -> Term {
        if self.moved.is_empty() && terms.nodes[term.index()].in_order_after <= self.kept {
            self.kept = terms.variables(term);
            return term;
        } else if terms.tag(term) != Tag::Variable {
            return terms.map(term, false, |terms, argument| self.apply(terms, argument));
        }
        let position = self.moved.iter().position(|&original| original == term).unwrap_or_else(|| {
            self.moved.push(term);
            self.moved.len() - 1
        });
        terms.variable(self.kept + position as u32)
    }

    /// The tuple of the old variables, in the order of their new numbers.
    pub(crate) fn originals(&self, terms: &mut Terms) -> Term {
        if self.moved.is_empty() {
            return terms.identity(self.kept);
        }
        let mut all: smallvec::SmallVec<[Term; 16]> = (0..self.kept).map(|number| terms.variable(number)).collect();
        all.extend_from_slice(&self.moved);
        terms.tuple(&all)
    }
}
