//! Steps whose arguments stand for something else: a context that an excerpt leaves out, a name that a witness invents,
//! or whatever a child still to be written might give.

use smallvec::SmallVec;

use super::Outcome;
use crate::engine::Engine;
use crate::program::{Operation, Program, slot};
use crate::term::{Tag, Term, has};

impl Engine {
    /// Whether running a step on these arguments could rule out something that would hold for an instance of them.
    pub(super) fn might_hold_later(&mut self, program: &Program, operation: Operation, arguments: &[Term]) -> bool {
        let terms = &self.terms;
        let is_open = |term: &Term| !terms.is_ground(*term) || terms.has(*term, has::SEALED);
        match operation {
            Operation::Unify | Operation::Native(_) | Operation::Join | Operation::Spell => false,
            Operation::Differ => arguments[0] != arguments[1],
            Operation::Generalise | Operation::Instantiate | Operation::Replay(_) => true,
            Operation::Specialise => terms.tag(arguments[0]) == Tag::Variable,
            Operation::Relation(relation) => {
                program.traits.cyclic[relation as usize] && arguments.first().is_none_or(is_open)
            }
            Operation::Fits => {
                let is_plain =
                    |term: &Term| matches!(terms.tag(*term), Tag::Atom | Tag::Constructor) && !terms.is_unstable(*term);
                let has_subtyping =
                    program.traits.subtyping || self.work.was_given_subtyping || !program.natives.is_empty();
                has_subtyping && arguments.iter().any(is_open) && !arguments.iter().all(is_plain)
            }
            Operation::Lookup | Operation::Absent | Operation::Hide => {
                let (context, key) = (arguments[0], arguments[1]);
                terms.has(context, has::OUTSIDE) && (terms.tag(key) == Tag::Fixed || is_open(&key))
                    || !terms.has_known_keys(context)
                    || terms.tag(key) == Tag::Member && (is_open(&context) || terms.has(key, has::SEALED))
                    || operation != Operation::Lookup && is_open(&key)
            }
        }
    }

    /// The outcome of a step on a context, where that or the name stands for something else, and it matters.
    pub(super) fn consult_in_part(&mut self, operation: Operation, arguments: &[Term]) -> Option<Outcome> {
        let is_sealed = |argument: &Term| self.terms.has(*argument, has::SEALED);
        match operation {
            Operation::Lookup | Operation::Absent | Operation::Hide | Operation::Generalise => {}
            Operation::Unify | Operation::Relation(_) | Operation::Specialise | Operation::Replay(_) => return None,
            // Without subtyping, which a context with sealed types has none of, this is unification.
            Operation::Fits if !arguments.iter().any(|&argument| self.terms.has(argument, has::SUBTYPING)) => {
                return None;
            }
            _ => return arguments.iter().any(is_sealed).then(|| self.lack()),
        }
        let (context, key, name) = (arguments[0], arguments[1], self.terms.name_in(arguments[1]));
        let is_excerpt = self.terms.has(context, has::OUTSIDE);
        match (operation, self.terms.tag(name)) {
            (Operation::Generalise, _) => (is_excerpt && self.shares_variables(key)).then(|| self.lack()),
            // A name that a witness invents differs from all others, and is never used.
            (Operation::Hide, Tag::Anonymous) => Some(self.unify(context, arguments[2]).into()),
            (_, Tag::Anonymous) => Some((operation == Operation::Absent).into()),
            (Operation::Absent | Operation::Hide, Tag::Variable) if self.work.open_text.is_some() => Some(self.lack()),
            _ if !is_excerpt => None,
            (Operation::Lookup | Operation::Absent, _) if name != key && self.has_rival(context, key) => {
                Some(self.lack())
            }
            (_, Tag::Known) => self.consult_known(operation, arguments),
            // The new entry stands before any that is outside, and takes its place when the two are joined.
            (Operation::Hide, _) => None,
            _ if self.terms.lookup(context, key).is_some() => None,
            (Operation::Lookup, Tag::Fixed) if self.terms.arguments(self.terms.base(context)).contains(&key) => {
                let sealed = self.terms.make(Tag::Sealed, self.terms.payload(self.terms.base(context)), &[key]);
                Some(self.unify(sealed, arguments[2]).into())
            }
            _ => self.terms.may_mention(self.terms.base(context), name).then(|| self.lack()),
        }
    }

    /// Whether an entry of an excerpt's own has this key's name, in a name space that may or may not be the key's.
    fn has_rival(&self, context: Term, key: Term) -> bool {
        let terms = &self.terms;
        let is_sealed = |other: Term| terms.has(other, has::SEALED) || terms.has(key, has::SEALED);
        terms
            .entries(context)
            .any(|(other, _)| other != key && terms.name_in(other) == terms.name_in(key) && is_sealed(other))
    }

    fn lack(&mut self) -> Outcome {
        self.work.bindings.lacking |= !self.work.is_hopeful;
        self.work.is_hopeful.into()
    }

    /// Whether a type has a variable that the loaded item's caller may know of.
    fn shares_variables(&mut self, term: Term) -> bool {
        let images = self.work.bindings.resolve(&mut self.terms, self.work.slots[slot::IMAGES as usize]);
        let (mut theirs, mut shares) = (SmallVec::<[u32; 8]>::new(), false);
        self.terms.each_variable(images, &mut |variable| theirs.push(variable));
        self.terms.each_variable(term, &mut |variable| shares |= theirs.contains(&variable));
        shares
    }

    fn consult_known(&mut self, operation: Operation, arguments: &[Term]) -> Option<Outcome> {
        let (terms, context, key) = (&self.terms, arguments[0], arguments[1]);
        let has_space = terms.tag(key) != Tag::Member || terms.payload(terms.name_in(key)) == 1;
        let is_plain = has_space && terms.is_ground(key) && !terms.has(key, has::SEALED);
        let may_be_it = |(key, _): (Term, Term)| terms.tag(terms.name_in(key)) == Tag::Text;
        if terms.payload(terms.base(context)) != 0 || !is_plain || terms.entries(context).any(may_be_it) {
            return Some(self.lack());
        } else if operation == Operation::Hide || terms.lookup(context, key).is_some() {
            return None;
        }
        let entry = terms.arguments(terms.name_in(key)).chunks(2).find(|entry| entry[0] == terms.space_of(key));
        Some(match (operation, entry.map(|entry| entry[1])) {
            (Operation::Lookup, Some(found)) => self.unify(found, arguments[2]).into(),
            (_, found) => (operation == Operation::Absent && found.is_none()).into(),
        })
    }
}
