//! Contexts: chains of entries with distinct keys.

use super::{Tag, Term, Terms, has};

impl Terms {
    #[inline]
    pub(crate) fn is_entry(&self, term: Term) -> bool {
        matches!(self.tag(term), Tag::Entry | Tag::Sorted)
    }

    /// The keys and types of `context`, the newest first.
    pub(crate) fn entries(&self, mut context: Term) -> impl Iterator<Item = (Term, Term)> {
        std::iter::from_fn(move || {
            let &[older, key, value] = self.is_entry(context).then(|| self.arguments(context))? else { return None };
            context = older;
            Some((key, value))
        })
    }

    pub(crate) fn lookup(&self, context: Term, key: Term) -> Option<Term> {
        self.entries(context).find(|entry| entry.0 == key).map(|entry| entry.1)
    }

    /// `context` without the newest entry whose key and type are `unwanted`. There must be one.
    pub(crate) fn without(&mut self, mut context: Term, unwanted: impl Fn((Term, Term)) -> bool) -> Term {
        let mut newer = Vec::new();
        while !unwanted((self.argument(context, 1), self.argument(context, 2))) {
            newer.push(context);
            context = self.argument(context, 0);
        }
        newer.into_iter().rev().fold(self.argument(context, 0), |older, entry| {
            self.make(self.tag(entry), 0, &[older, self.argument(entry, 1), self.argument(entry, 2)])
        })
    }

    /// Whether all of the keys of `context` are known, whatever their types are.
    pub(crate) fn has_known_keys(&self, mut context: Term) -> bool {
        while !self.is_ground(context) {
            if !self.is_entry(context) || self.tag(self.name_in(self.argument(context, 1))) == Tag::Variable {
                return false;
            }
            context = self.argument(context, 0);
        }
        true
    }

    pub(crate) fn is_context(&self, term: Term) -> bool {
        matches!(self.tag(term), Tag::Entry | Tag::Sorted | Tag::Empty | Tag::Outside)
    }

    /// What the entries of `context` are added to.
    pub(crate) fn base(&self, mut context: Term) -> Term {
        while self.is_entry(context) {
            context = self.argument(context, 0);
        }
        context
    }

    /// Whether `context` has, or might have, a key with this name, in any name space.
    pub(crate) fn may_mention(&self, context: Term, name: Term) -> bool {
        let is_tracked = self.has(name, has::TRACKED);
        if is_tracked && !self.has(context, has::TRACKED) {
            return false;
        }
        let base = self.base(context);
        self.entries(context).any(|(key, _)| self.name_in(key) == name)
            || self.tag(base) == Tag::Outside && (!is_tracked || self.arguments(base).contains(&name))
    }

    /// `term` with each sealed type taken from the context that `context_of` gives for its number.
    pub(crate) fn unseal(&mut self, term: Term, context_of: &impl Fn(&Self, u32) -> Term) -> Term {
        self.replace_sealed(term, &mut |terms, number, key| {
            let context = context_of(terms, number);
            terms
                .lookup(context, key)
                .unwrap_or_else(|| terms.make(Tag::Sealed, terms.payload(terms.base(context)), &[key]))
        })
    }

    /// `term` with what `with` makes of the number and the key of each sealed type.
    pub(crate) fn replace_sealed(&mut self, term: Term, with: &mut impl FnMut(&mut Self, u32, Term) -> Term) -> Term {
        match self.tag(term) {
            _ if !self.has(term, has::SEALED) => term,
            Tag::Sealed => with(self, self.payload(term), self.argument(term, 0)),
            _ => self.map(term, true, |terms, argument| terms.replace_sealed(argument, with)),
        }
    }

    /// The name space of `key`, or [`Term::NONE`].
    pub(crate) fn space_of(&self, key: Term) -> Term {
        if self.tag(key) == Tag::Member { self.argument(key, 0) } else { Term::NONE }
    }

    /// The name in `key`, without its name space.
    #[inline]
    pub(crate) fn name_in(&self, key: Term) -> Term {
        if self.tag(key) == Tag::Member { self.argument(key, 1) } else { key }
    }
}
