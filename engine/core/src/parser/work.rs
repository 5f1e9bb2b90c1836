//! The slots and bindings of the item that is being moved.

use crate::program::{Next, Operation, Step, slot};
use crate::term::{Arguments, Bindings, Tag, Term, Terms, has};

/// A step with its arguments filled in.
#[derive(Clone, Debug)]
pub(crate) struct Goal {
    pub(crate) operation: Operation,
    pub(crate) arguments: Arguments,
    pub(crate) origin: u32,
}

/// The item being worked on.
#[derive(Clone, Debug, Default)]
pub(crate) struct Work {
    pub(crate) bindings: Bindings,
    pub(crate) slots: Vec<Term>,
    spare_slots: Vec<Term>,
    /// Set when a step was let through for want of a text that is still being read.
    pub(super) doubtful: bool,
    /// Set when a step needed the input of a generic closure.
    pub(super) needs_input: bool,
    /// Whether the text is not there. See [`Parser::imagine`](super::Parser::imagine).
    pub(super) is_imagined: bool,
    /// Whether variables stand for anything that could be there, so that a step fails only if it always would.
    pub(super) is_hopeful: bool,
    /// Whether the item is part of a summary, and so has [`Tag::Unknown`] contexts and calls no native function.
    pub(super) is_abstract: bool,
    /// Whether a hopeful run makes a [`Tag::Below`] of a variable that must be a subtype of a ground type.
    pub(super) notes_bounds: bool,
    /// Set when a step could not be run for want of an unknown context, or of a text that is left open.
    pub(super) is_blocked: bool,
    /// The name spaces that a stand-in has been looked for in, since this was last cleared. [`Term::UNIT`] is the plain one.
    pub(super) spaces: Arguments,
    /// While a variable stands for the text just read: that variable, and what it became in each way found.
    pub(super) open_text: Option<(Term, Vec<Term>)>,
}

impl Work {
    pub(crate) fn clear_slots(&mut self, count: u32) {
        self.slots.clear();
        self.slots.resize(count as usize, Term::NONE);
    }

    /// Runs `work` with `count` empty slots, and then puts the item's own back.
    pub(super) fn with_new_slots<T>(&mut self, count: u32, work: impl FnOnce(&mut Self) -> T) -> T {
        let own = std::mem::replace(&mut self.slots, std::mem::take(&mut self.spare_slots));
        self.clear_slots(count);
        let outcome = work(self);
        self.spare_slots = std::mem::replace(&mut self.slots, own);
        outcome
    }

    /// `template` with the slots' values. A slot that has none gets a new variable.
    #[inline]
    pub(crate) fn fill(&mut self, terms: &mut Terms, template: Term) -> Term {
        terms.replace(template, Tag::Slot, has::SLOT, &mut |terms, slot| self.slot(terms, slot))
    }

    #[inline]
    pub(crate) fn slot(&mut self, terms: &mut Terms, slot: u32) -> Term {
        if self.slots[slot as usize] == Term::NONE {
            self.slots[slot as usize] = self.bindings.fresh(terms);
        }
        self.slots[slot as usize]
    }

    #[inline]
    pub(crate) fn assign(&mut self, terms: &mut Terms, slot: u32, value: Term) -> bool {
        match self.slots[slot as usize] {
            Term::NONE => {
                self.slots[slot as usize] = value;
                true
            }
            earlier => self.bindings.unify(terms, earlier, value),
        }
    }

    /// Unifies a template with a term.
    pub(crate) fn equate(&mut self, terms: &mut Terms, template: Term, value: Term) -> bool {
        if terms.tag(template) == Tag::Slot {
            return self.assign(terms, terms.payload(template), value);
        }
        // Taking the value apart spares making a term that would be dropped at once.
        let value = self.bindings.head(terms, value);
        let is_plain = matches!(terms.tag(template), Tag::Constructor | Tag::Arrow) && !terms.has_rewrites();
        if is_plain && terms.has(template, has::SLOT) && terms.have_same_head(template, value) {
            let arity = terms.arguments(value).len();
            return terms.nested(|terms| {
                (0..arity)
                    .all(|place| self.equate(terms, terms.argument(template, place), terms.argument(value, place)))
            });
        }
        let filled = self.fill(terms, template);
        self.bindings.unify(terms, filled, value)
    }

    pub(crate) fn goal(&mut self, terms: &mut Terms, step: &Step) -> Goal {
        let arguments = step.arguments.iter().map(|&argument| self.fill(terms, argument)).collect();
        Goal { operation: step.operation, arguments, origin: step.origin }
    }

    /// Gives the loaded item, which stands before a call, that call's results.
    #[inline]
    pub(crate) fn receive(&mut self, terms: &mut Terms, next: Next, [images, value, output]: [Term; 3]) -> bool {
        let Next::Call { value: value_slot, output: output_slot, .. } = next else { return false };
        let link = self.slots[slot::LINK as usize];
        (link == images || link == Term::UNIT || self.bindings.unify(terms, link, images))
            && value_slot.is_none_or(|slot| self.assign(terms, slot, value))
            && output_slot.is_none_or(|slot| self.assign(terms, slot, output))
    }
}
