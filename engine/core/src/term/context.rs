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
                return self.tag(context) == Tag::Unknown;
            }
            context = self.argument(context, 0);
        }
        true
    }

    pub(crate) fn is_context(&self, term: Term) -> bool {
        matches!(self.tag(term), Tag::Entry | Tag::Sorted | Tag::Empty | Tag::Unknown)
    }

    /// What the entries of `context` are added to.
    pub(crate) fn base(&self, mut context: Term) -> Term {
        while self.is_entry(context) {
            context = self.argument(context, 0);
        }
        context
    }

    /// The name space of `key`, or [`Term::UNIT`] for the plain one.
    pub(crate) fn space_of(&self, key: Term) -> Term {
        if self.tag(key) == Tag::Member { self.argument(key, 0) } else { Term::UNIT }
    }

    /// Whether `term` has a stand-in other than as the name in a key.
    pub(crate) fn holds_stand_in(&self, term: Term) -> bool {
        self.has(term, has::OPAQUE)
            && match *self.arguments(term) {
                [older, key, found] if self.is_entry(term) => {
                    self.has(found, has::OPAQUE)
                        || self.has(self.space_of(key), has::OPAQUE)
                        || crate::index::deeper(|| self.holds_stand_in(older))
                }
                ref parts if self.tag(term) == Tag::Tuple => parts.iter().any(|&part| self.holds_stand_in(part)),
                _ => true,
            }
    }

    /// The name in `key`, without its name space.
    #[inline]
    pub(crate) fn name_in(&self, key: Term) -> Term {
        if self.tag(key) == Tag::Member { self.argument(key, 1) } else { key }
    }
}
