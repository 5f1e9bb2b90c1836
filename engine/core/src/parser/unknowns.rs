//! Steps whose arguments are not all known: in a summary, which has no context; for a name that a witness invents; or
//! in a hopeful run, where a variable stands for whatever a child still to be written might give.

use smallvec::SmallVec;

use super::{Outcome, Parser};
use crate::program::{Operation, Program, slot};
use crate::term::{Tag, Term, has};

impl Parser {
    /// The outcome of a step, unless it can be run in the ordinary way.
    #[inline]
    pub(super) fn perform_in_part(
        &mut self,
        program: &Program,
        operation: Operation,
        arguments: &[Term],
    ) -> Option<Outcome> {
        if self.work.is_hopeful && self.might_hold_later(program, operation, arguments) {
            if let (Operation::Fits, &[found, bound]) = (operation, arguments)
                && self.work.notes_bounds
                && self.terms.tag(found) == Tag::Variable
                && self.terms.is_ground(bound)
            {
                let which = self.work.bindings.fresh(&mut self.terms);
                let below = self.terms.make(Tag::Below, 0, &[bound, which]);
                self.unify(found, below);
            }
            return Some(Outcome::Holds);
        }
        match operation {
            Operation::Lookup | Operation::Absent | Operation::Hide => {
                self.consult_in_part(program, operation, arguments)
            }
            _ if self.work.is_abstract => self.perform_abstractly(program, operation, arguments),
            _ => None,
        }
    }

    /// Whether running a step on these arguments could rule out something that would hold for an instance of them.
    fn might_hold_later(&self, program: &Program, operation: Operation, arguments: &[Term]) -> bool {
        let terms = &self.terms;
        let is_open = |term: &Term| !terms.is_ground(*term);
        match operation {
            Operation::Unify | Operation::Native(_) | Operation::Join | Operation::Spell => false,
            Operation::Differ => arguments[0] != arguments[1],
            Operation::Generalise => is_open(&arguments[1]),
            Operation::Instantiate | Operation::Replay(_) => true,
            Operation::Specialise => matches!(terms.tag(arguments[0]), Tag::Variable | Tag::Below),
            Operation::Relation(relation) => {
                let is_variable = |term: &Term| terms.tag(*term) == Tag::Variable;
                program.traits.cyclic[relation as usize]
                    && (arguments.first().is_none_or(is_open) || arguments.get(1).is_some_and(is_variable))
            }
            Operation::Fits => {
                let has_subtyping = program.traits.subtyping || !program.natives.is_empty();
                has_subtyping && arguments.iter().any(is_open) && !terms.fits_by_unifying(arguments[0], arguments[1])
            }
            Operation::Lookup | Operation::Absent | Operation::Hide => {
                let (context, key) = (arguments[0], arguments[1]);
                match terms.tag(key) {
                    _ if operation == Operation::Lookup && context == Term::EMPTY => false,
                    Tag::Fixed => {
                        terms.tag(terms.base(context)) == Tag::Variable && terms.lookup(context, key).is_none()
                    }
                    _ => {
                        is_open(&key)
                            || !terms.has_known_keys(context)
                            || terms.tag(key) == Tag::Member && is_open(&context)
                    }
                }
            }
        }
    }

    /// The outcome of a step on a context, where that or the name stands for something else.
    fn consult_in_part(&mut self, program: &Program, operation: Operation, arguments: &[Term]) -> Option<Outcome> {
        let (context, key) = (arguments[0], arguments[1]);
        if self.terms.tag(self.terms.name_in(key)) == Tag::Opaque
            && !self.work.spaces.contains(&self.terms.space_of(key))
        {
            self.work.spaces.push(self.terms.space_of(key));
        }
        match (operation, self.terms.tag(self.terms.name_in(key))) {
            // A name that a witness invents differs from all others, and is never used.
            (Operation::Hide, Tag::Anonymous) => Some(self.unify(context, arguments[2]).into()),
            (_, Tag::Anonymous) => Some((operation == Operation::Absent).into()),
            (Operation::Absent | Operation::Hide, Tag::Variable) if self.work.open_text.is_some() => Some(self.block()),
            // An entry that is added to an unknown context hides its own when that context is filled in.
            (Operation::Hide, _) => None,
            _ if !self.terms.has(context, has::UNKNOWN) || self.terms.lookup(context, key).is_some() => None,
            // It stands for a text that is in no context.
            (_, Tag::Opaque) => Some((operation == Operation::Absent).into()),
            _ => {
                let position = program.traits.fixed_keys.iter().position(|&fixed| fixed == key);
                let assumption =
                    position.and_then(|at| self.terms.arguments(self.terms.base(context)).get(at).copied());
                Some(match assumption {
                    Some(assumption) if operation == Operation::Lookup => {
                        let present = self.terms.tuple(&arguments[2..]);
                        self.unify(assumption, present).into()
                    }
                    _ => self.block(),
                })
            }
        }
    }

    /// In a summary, a variable within an assumption stands for a type that exists already. Unifying it only makes the
    /// assumption stronger, but a step that asks whether it is bound cannot be run.
    fn perform_abstractly(&mut self, program: &Program, operation: Operation, arguments: &[Term]) -> Option<Outcome> {
        let is_blocked = match operation {
            Operation::Native(_) => true,
            // An input need not be a context at all.
            Operation::Unify => arguments.iter().any(|&argument| self.terms.tag(argument) == Tag::Unknown),
            Operation::Replay(_) => {
                !program.natives.is_empty()
                    || !self.terms.is_ground(arguments[0])
                    || self.terms.has(arguments[1], has::UNKNOWN)
            }
            Operation::Generalise => !self.terms.is_ground(arguments[1]),
            Operation::Differ => self.has_assumed_part(arguments),
            Operation::Instantiate => !self.terms.is_ground(arguments[0]),
            Operation::Relation(relation) => {
                program.traits.cyclic[relation as usize] && self.has_assumed_part(arguments)
            }
            Operation::Fits if self.has_assumed_part(arguments) => {
                self.work.is_blocked |= program.traits.subtyping || !program.natives.is_empty();
                return Some(self.unify(arguments[0], arguments[1]).into());
            }
            _ => false,
        };
        is_blocked.then(|| self.block())
    }

    fn has_assumed_part(&mut self, arguments: &[Term]) -> bool {
        let images = self.work.slots[slot::IMAGES as usize];
        if images == Term::NONE || arguments.iter().all(|&argument| self.terms.is_ground(argument)) {
            return false;
        }
        let images = self.work.bindings.resolve(&mut self.terms, images);
        let (terms, mut assumed, mut found) = (&self.terms, SmallVec::<[u32; 8]>::new(), false);
        for &image in terms.arguments(images).iter().filter(|&&image| terms.tag(image) == Tag::Tuple) {
            terms.each_variable(image, &mut |variable| assumed.push(variable));
        }
        for &argument in arguments.iter().filter(|_| !assumed.is_empty()) {
            terms.each_variable(argument, &mut |variable| found |= assumed.contains(&variable));
        }
        found
    }

    /// The outcome of a step that cannot be run.
    fn block(&mut self) -> Outcome {
        self.work.is_blocked = true;
        self.work.is_hopeful.into()
    }
}
