//! The answers that outlines have given to each call. One that another covers is dropped, and too many are merged.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::engine::Engine;
use crate::index::deeper;
use crate::parser::{Answer, FrameId};
use crate::term::{Arguments, Tag, Term, Terms};

/// More answers to one call than this are merged.
const MOST_FORMS: usize = 24;

/// Of those whose values are of one kind, all but this many are merged.
const FORMS_APART: usize = 2;

/// How many levels of a type make its kind.
const KIND_DEPTH: usize = 2;

/// How many levels of a form go into its bits.
const BITS_DEPTH: usize = 3;

/// An answer without its context.
#[derive(Clone, Copy)]
pub(super) struct Form {
    value: Term,
    images: Term,
    /// These settle most comparisons without reading the terms.
    bits: u64,
}

impl Form {
    fn new(terms: &Terms, value: Term, images: Term) -> Self {
        Self { value, images, bits: terms.head_bits(value, 1, BITS_DEPTH) | terms.head_bits(images, 2, BITS_DEPTH) }
    }

    #[inline]
    fn covers(&self, terms: &Terms, other: &Self) -> bool {
        self.bits & !other.bits == 0 && terms.covers([self.value, self.images], [other.value, other.images])
    }

    fn is_among(&self, terms: &Terms, others: &[Self]) -> bool {
        others.iter().any(|other| other.covers(terms, self))
    }
}

/// For each call, forms of which none covers another.
pub(super) type Forms = FxHashMap<(FrameId, u32), SmallVec<[Form; 2]>>;

impl Engine {
    /// Takes note that nothing comes of these.
    pub(super) fn note_hopeless(&mut self, forms: Forms) {
        for (call, forms) in forms {
            let known = self.forward.hopeless.entry(call).or_default();
            known.retain(|earlier| !earlier.is_among(&self.terms, &forms));
            known.drain(..known.len().saturating_sub(MOST_FORMS));
            known.extend(forms);
        }
    }

    /// Whether an earlier search has shown that nothing comes of an answer to a call.
    pub(super) fn is_known_hopeless(&self, call: (FrameId, u32), answer: Answer) -> bool {
        let known = self.forward.hopeless.get(&call);
        known.is_some_and(|known| Form::new(&self.terms, answer.value, answer.images).is_among(&self.terms, known))
    }

    /// Whether the frame's first call has had every type, with images that cover an answer's. Images only get more
    /// special on the way there, so the answer can lead to nothing new.
    fn is_outdone(&mut self, forms: &Forms, (frame, call): (FrameId, u32), answer: Answer) -> bool {
        let calls = &self.chart.closure_of(frame).calls;
        let Some(first) = forms.get(&(frame, 0)).filter(|_| calls[call as usize].input == calls[0].input) else {
            return false;
        };
        let anything = self.terms.variable(self.terms.variables(answer.images));
        let is_any = |form: &&Form| self.terms.tag(form.value) == Tag::Variable;
        first.iter().filter(is_any).any(|form| self.terms.covers([form.value, form.images], [anything, answer.images]))
    }

    /// The answer to go on with in place of `answer`, unless one that covers it has been dealt with.
    pub(super) fn new_form(&mut self, forms: &mut Forms, call: (FrameId, u32), answer: Answer) -> Option<Answer> {
        if self.is_outdone(forms, call, answer) {
            return None;
        }
        let (terms, hopeless) = (&mut self.terms, self.forward.hopeless.get(&call));
        let (mut form, own) = (Form::new(terms, answer.value, answer.images), forms.entry(call).or_default());
        if form.is_among(terms, own) || hopeless.is_some_and(|known| form.is_among(terms, known)) {
            return None;
        }
        own.retain(|earlier| !form.covers(terms, earlier));
        // Forms are merged within their kind, which loses least. The first few stay apart, being the likeliest to differ.
        let is_alike =
            |other: &Form| own.len() >= MOST_FORMS || terms.have_same_kind(other.value, form.value, KIND_DEPTH);
        let mut alike: SmallVec<[Form; 8]> = own.iter().copied().filter(is_alike).skip(FORMS_APART).collect();
        if !alike.is_empty() {
            alike.push(form);
            form = merge(terms, &alike);
            own.retain(|earlier| !form.covers(terms, earlier));
        }
        own.push(form);
        Some(self.with_any_output(form.images, form.value))
    }
}

/// A form that covers several. It remembers a value that lies inside a variable's image in each, as the result of a
/// function does however many arguments it gets, since the two can then never be made equal.
fn merge(terms: &mut Terms, forms: &[Form]) -> Form {
    terms.refuel();
    let first = terms.tuple(&[forms[0].value, forms[0].images]);
    let merged = forms[1..].iter().fold(first, |merged, form| {
        let pair = terms.tuple(&[form.value, form.images]);
        terms.common_form(merged, pair)
    });
    let (value, mut images) =
        (terms.argument(merged, 0), Arguments::from_slice(terms.arguments(terms.argument(merged, 1))));
    for (position, image) in images.iter_mut().enumerate() {
        if terms.tag(value) == Tag::Variable && !terms.has_inside(*image, value) {
            let parts: Vec<(Term, Term)> =
                forms.iter().map(|form| (terms.argument(form.images, position), form.value)).collect();
            *image = with_around(terms, *image, &parts, value).unwrap_or(*image);
        }
    }
    let images = terms.tuple(&images);
    Form::new(terms, value, images)
}

/// `merged`, which covers the first term of each pair, with a [`Tag::Around`] at the deepest place where that has the
/// second inside it in every pair.
fn with_around(terms: &mut Terms, merged: Term, pairs: &[(Term, Term)], value: Term) -> Option<Term> {
    if !pairs.iter().all(|&(whole, part)| terms.has_inside(whole, part)) {
        return None;
    }
    let mut arguments = Arguments::from_slice(terms.arguments(merged));
    for position in
        (0..arguments.len()).filter(|_| matches!(terms.tag(merged), Tag::Arrow | Tag::Constructor)).collect::<Vec<_>>()
    {
        let inner: Vec<(Term, Term)> =
            pairs.iter().map(|&(whole, part)| (terms.argument(whole, position), part)).collect();
        if let Some(argument) = deeper(|| with_around(terms, arguments[position], &inner, value)) {
            arguments[position] = argument;
            return Some(terms.make(terms.tag(merged), terms.payload(merged), &arguments));
        }
    }
    Some(terms.make(Tag::Around, 0, &[value]))
}
