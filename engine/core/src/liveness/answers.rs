//! Sets of answers that stay small: a sample of the certain ones, and a cover of the possible ones.

use crate::index::deeper;
use crate::parser::Answer;
use crate::term::{Arguments, Renumbering, Tag, Term, Terms};

/// How far a set may grow.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub(super) count: usize,
    /// Of those with types of one form. In a cover, that is the outermost constructor and that of its first argument.
    pub(super) alike: usize,
    /// Of a type.
    pub(super) depth: u16,
}

/// Answers of which none is an instance of an earlier one.
#[derive(Clone, Debug, Default)]
pub(super) struct AnswerSet(Vec<Answer>);

impl AnswerSet {
    pub(super) fn members(&self) -> &[Answer] {
        &self.0
    }

    #[inline]
    pub(super) fn covers(&self, terms: &Terms, answer: Answer) -> bool {
        self.0.iter().any(|&known| terms.covers(order(known), order(answer)))
    }

    /// Adds a certain answer if it is new and there is room. Leaving one out loses witnesses, and no soundness.
    pub(super) fn sample(&mut self, terms: &Terms, answer: Answer, bounds: Bounds) -> bool {
        if terms.depth(answer.value) > bounds.depth
            || terms.depth(answer.images) > bounds.depth + 3
            || self.0.len() >= 2 * bounds.count
        {
            return false;
        }
        let alike = || self.0.iter().filter(|known| have_same_form(terms, known.value, answer.value)).count();
        let is_more_general =
            || self.0.iter().any(|known| known.value != answer.value && terms.covers(order(answer), order(*known)));
        let has_room = self.0.len() < bounds.count && alike() < bounds.alike
            || terms.tag(answer.value) == Tag::Variable
            || is_more_general();
        let is_added = has_room && !self.covers(terms, answer);
        self.0.extend(is_added.then_some(answer));
        is_added
    }

    /// Makes the set cover a possible answer, and gives what was added for that. This is the widening: what lies too
    /// deep becomes a variable, and two members are merged if too many have one head, or the set is full.
    pub(super) fn cover(&mut self, terms: &mut Terms, answer: Answer, bounds: Bounds) -> Option<Answer> {
        if self.covers(terms, answer) {
            return None;
        }
        let mut answer = widen(terms, answer, bounds.depth);
        let have_one_head =
            |one: Term, other: Term| one == other || terms.tag(one) != Tag::Atom && terms.have_same_head(one, other);
        let is_like = |known: &&Answer| {
            let firsts = terms.arguments(known.value).iter().zip(terms.arguments(answer.value)).take(1);
            have_one_head(known.value, answer.value)
                && firsts.into_iter().all(|(&one, &other)| have_one_head(one, other) || terms.tag(one) == Tag::Variable)
        };
        let mut partners: Vec<Answer> = self.0.iter().filter(is_like).copied().collect();
        if partners.len() >= bounds.alike || self.0.len() >= bounds.count {
            if partners.is_empty() {
                partners.clone_from(&self.0);
            }
            let merge = |partner: Answer| {
                let [one, other] = [partner, answer].map(|answer| terms.tuple(&answer.terms()));
                terms.refuel();
                let merged = terms.common_form(one, other);
                (
                    detail(terms, terms.argument(merged, 1), 1 << 24),
                    detail(terms, terms.argument(merged, 0), 1 << 24),
                    merged,
                )
            };
            if let Some((.., merged)) = partners.into_iter().map(merge).max_by_key(|merged| (merged.0, merged.1)) {
                answer = Answer::new([0, 1, 2].map(|part| terms.argument(merged, part)));
            }
        }
        self.0.retain(|known| !terms.covers(answer.terms(), known.terms()));
        self.0.push(answer);
        Some(answer)
    }
}

/// How much a pattern says. What is further out, and further left, counts for more.
fn detail(terms: &Terms, term: Term, weight: u32) -> u32 {
    if weight == 0 || terms.tag(term) == Tag::Variable {
        return 0;
    }
    terms
        .arguments(term)
        .iter()
        .zip(3..)
        .fold(weight, |sum, (&argument, share)| sum.saturating_add(detail(terms, argument, weight / share)))
}

/// An answer's terms, with the one that tells most answers apart first.
fn order(answer: Answer) -> [Term; 3] {
    [answer.value, answer.output, answer.images]
}

/// Whether two types differ at most in the named types within them.
fn have_same_form(terms: &Terms, one: Term, other: Term) -> bool {
    let is_alike = |(&one, &other): (&Term, &Term)| {
        terms.tag(one) == Tag::Atom && terms.tag(other) == Tag::Atom || have_same_form(terms, one, other)
    };
    one == other
        || terms.tag(one) != Tag::Atom
            && terms.depth(one) < 8
            && terms.have_same_head(one, other)
            && terms.arguments(one).iter().zip(terms.arguments(other)).all(is_alike)
}

/// An answer that covers this one, with no type deeper than `depth` and no context but those it was given.
pub(super) fn widen(terms: &mut Terms, answer: Answer, depth: u16) -> Answer {
    terms.refuel();
    let mut unused = answer.terms().map(|term| terms.variables(term)).into_iter().max().unwrap_or(0);
    let is_plain = matches!(terms.tag(answer.output), Tag::Unknown | Tag::Variable) || answer.output == Term::UNIT;
    let output = if is_plain { answer.output } else { fresh(terms, &mut unused) };
    let output = if terms.tag(output) == Tag::Unknown { cut(terms, output, depth + 2, &mut unused) } else { output };
    let parts =
        [cut(terms, answer.images, depth + 2, &mut unused), cut(terms, answer.value, depth, &mut unused), output];
    let mut numbering = Renumbering::default();
    Answer::new(parts.map(|term| numbering.apply(terms, term)))
}

fn fresh(terms: &mut Terms, unused: &mut u32) -> Term {
    *unused += 1;
    terms.variable(*unused - 1)
}

fn cut(terms: &mut Terms, term: Term, depth: u16, unused: &mut u32) -> Term {
    let is_sequence = matches!(terms.tag(term), Tag::Tokens | Tag::Append | Tag::Entry);
    if terms.depth(term) <= depth && !is_sequence && terms.tag(term) != Tag::Tuple || term == Term::UNIT {
        return term;
    }
    let is_rigid = matches!(terms.tag(term), Tag::Tuple | Tag::Unknown)
        || !matches!(terms.tag(term), Tag::Union | Tag::Below) && !terms.has_rewrites();
    if depth == 0 || is_sequence || !is_rigid {
        return fresh(terms, unused);
    }
    let mut arguments = Arguments::from_slice(terms.arguments(term));
    arguments.iter_mut().for_each(|argument| *argument = deeper(|| cut(terms, *argument, depth - 1, unused)));
    terms.make(terms.tag(term), terms.payload(term), &arguments)
}
