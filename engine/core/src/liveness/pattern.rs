//! Patterns: answers that were worked out without a context, and how they are applied to a real one.
//!
//! A summary runs clauses on [`Tag::Unknown`] contexts. Number 0 is the input of the call, and number 1 is the context that
//! a child has handed on. Their variables, one for each fixed key, come first among the images of an answer. The
//! variables of the child's type, its *parameters*, follow them.

use super::witness::Witness;
use crate::error::Result;
use crate::parser::{Answer, Goal, Imagined, Manner, Outcome, Parser};
use crate::program::{Operation, Program};
use crate::term::{Arguments, Renumbering, Tag, Term, Terms, has};

/// How many levels of a child's type a summary is keyed on. Polymorphic types are too many for more than one.
const KEPT_LEVELS: u32 = 4;

/// How many of a function's arguments it is keyed on.
const MOST_ARROWS: usize = 6;

/// An answer for any context that meets its assumptions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pattern {
    /// (what the parameters become, assumptions, value, output). Each assumption is (context, key, type).
    term: Term,
    /// Whether it assumes nothing and leaves the parameters alone.
    is_plain: bool,
    /// The call of a closure that it answers: the first, or a [stop](crate::parser::Call::is_stop).
    pub(super) call: u32,
}

/// What some part of a text can give.
#[derive(Clone, Debug, Default)]
pub(super) struct Summary {
    /// Each is the exact answer of its witness. The shortest come first.
    pub(super) certain: Vec<(Pattern, Witness)>,
    /// The positions of those that are no instance of another. One that has every type goes first: it seldom fails.
    general: Vec<u8>,
    pub(super) has_universal: bool,
}

impl Summary {
    pub(super) fn new(terms: &Terms, certain: Vec<(Pattern, Witness)>) -> Self {
        let covers = |one: Pattern, other: Pattern| {
            one != other && one.call == other.call && terms.covers([one.term; 1], [other.term; 1])
        };
        let is_general = |&position: &usize| !certain.iter().any(|other| covers(other.0, certain[position].0));
        let mut general: Vec<u8> = (0..certain.len()).filter(is_general).map(|position| position as u8).collect();
        general.sort_by_key(|&position| !certain[usize::from(position)].0.is_universal(terms));
        Self { has_universal: certain.iter().any(|(pattern, _)| pattern.is_universal(terms)), certain, general }
    }

    /// The one to try at a turn. Only a `thrifty` search tries the instances of others, for the sake of their length.
    #[inline]
    pub(super) fn at(&self, turn: usize, thrifty: bool) -> Option<(Pattern, Witness)> {
        self.certain.get(if thrifty { turn } else { usize::from(*self.general.get(turn)?) }).copied()
    }
}

/// The unknown context with this number.
pub(super) fn unknown_context(program: &Program, terms: &mut Terms, number: u32) -> Term {
    let count = program.traits.fixed_keys.len() as u32;
    let variables: Arguments = (0..count).map(|key| terms.variable(number * count + key)).collect();
    terms.make(Tag::Unknown, number, &variables)
}

/// The answer of a child with a canonical `value`, in unknown contexts.
pub(super) fn unknown_answer(program: &Program, terms: &mut Terms, value: Term, has_output: bool) -> Answer {
    let keys = 2 * program.traits.fixed_keys.len() as u32;
    let output = if has_output { unknown_context(program, terms, 1) } else { Term::UNIT };
    Answer::new([terms.identity(keys + terms.variables(value)), terms.shift(value, keys), output])
}

/// How many parameters an [`open_context`] has room for.
fn room(program: &Program) -> u32 {
    if program.traits.open_types { 3 } else { 0 }
}

/// An unknown context that ends in the variables for the parameters, so that these reach every call that it is the input
/// of. Number 0 has all variables, in order.
pub(crate) fn open_context(program: &Program, terms: &mut Terms, number: u32) -> Term {
    let keys = program.traits.fixed_keys.len() as u32;
    let variables: Arguments = (number * keys..2 * keys + room(program)).map(|number| terms.variable(number)).collect();
    terms.make(Tag::Unknown, number, &variables)
}

impl Pattern {
    /// The pattern of an answer in unknown contexts.
    pub(crate) fn of(program: &Program, terms: &mut Terms, answer: Answer) -> Self {
        terms.refuel();
        let (keys, images) = (&program.traits.fixed_keys, Arguments::from_slice(terms.arguments(answer.images)));
        let (assumed, parameters) = images.split_at(images.len().min(2 * keys.len()));
        let mut assumptions = Arguments::new();
        for (position, &image) in assumed.iter().enumerate() {
            if terms.tag(image) == Tag::Tuple {
                let context = terms.leaf(Tag::Unknown, (position / keys.len()) as u32);
                assumptions.push(terms.tuple(&[context, keys[position % keys.len()], terms.argument(image, 0)]));
            }
        }
        let [value, output] = [answer.value, answer.output].map(|term| without_keys(terms, term));
        let parts = [terms.tuple(parameters), terms.tuple(&assumptions), value, output];
        let term = terms.tuple(&parts);
        let term = Renumbering::default().apply(terms, term);
        Self {
            term,
            call: 0,
            is_plain: assumptions.is_empty() && terms.argument(term, 0) == terms.identity(parameters.len() as u32),
        }
    }

    pub(super) fn for_call(self, call: u32) -> Self {
        Self { call, ..self }
    }

    pub(super) fn copy(self, from: &Terms, to: &mut Terms) -> Self {
        Self { term: to.copy_from(from, self.term), ..self }
    }

    pub(super) fn value(self, terms: &Terms) -> Term {
        terms.argument(self.term, 2)
    }

    pub(super) fn is_universal(self, terms: &Terms) -> bool {
        let value = self.value(terms);
        self.is_plain
            && terms.tag(value) == Tag::Variable
            && terms.variables(value) > terms.variables(terms.argument(self.term, 0))
    }
}

/// `term` with a parameter for each variable, and for each part below its first `levels`. The results of a function count
/// as one level with it. Adds what the parameters stand for to `parameters`.
fn outer_part(terms: &mut Terms, term: Term, levels: u32, parameters: &mut Arguments) -> Term {
    let may_cut = !terms.has(term, has::BOUND | has::SUBTYPING | has::UNKNOWN) && !terms.has_rewrites();
    match terms.tag(term) {
        tag if tag == Tag::Variable || levels == 0 && may_cut => {
            parameters.push(term);
            terms.variable(parameters.len() as u32 - 1)
        }
        _ if terms.is_ground(term) && (!may_cut || u32::from(terms.depth(term)) < levels) => term,
        tag => {
            let (mut position, is_short) = (0, parameters.len() < MOST_ARROWS);
            terms.map(term, false, |terms, argument| {
                position += 1;
                let is_result = tag == Tag::Arrow && position == 2 && is_short;
                outer_part(terms, argument, if is_result { levels } else { levels.saturating_sub(1) }, parameters)
            })
        }
    }
}

fn without_keys(terms: &mut Terms, term: Term) -> Term {
    match terms.tag(term) {
        _ if !terms.has(term, has::UNKNOWN) => term,
        Tag::Unknown => terms.leaf(Tag::Unknown, terms.payload(term)),
        _ => terms.map(term, false, without_keys),
    }
}

/// What the unknowns of a pattern stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Instance {
    /// The input of the call, and what its variables have become.
    input: Term,
    images: Term,
    /// The child's value with its own numbering, the variables behind that, and the child's output.
    pub(crate) value: Term,
    parameters: Term,
    output: Term,
    variables: u32,
}

impl Instance {
    /// For the start of a call.
    pub(crate) fn of_call(terms: &mut Terms, input: Term) -> Self {
        let variables = terms.variables(input);
        let (images, none) = (terms.identity(variables), Term::UNIT);
        Self { input, images, value: none, parameters: none, output: none, variables }
    }

    /// For a child's answer within a call on `input`. If the child `shares` that input, its images are of that input's
    /// variables, and otherwise it has none.
    pub(crate) fn of_answer(program: &Program, terms: &mut Terms, input: Term, answer: Answer, shares: bool) -> Self {
        terms.refuel();
        let own = if shares { 0 } else { terms.variables(input) };
        let [value, output] = [answer.value, answer.output].map(|term| terms.shift(term, own));
        let images = if shares { answer.images } else { terms.identity(own) };
        let variables = [images, value, output].map(|term| terms.variables(term)).into_iter().max().unwrap_or(0);
        let mut parameters = Arguments::new();
        let value = outer_part(terms, value, if program.traits.polymorphic { 1 } else { KEPT_LEVELS }, &mut parameters);
        Self { input, images, value, parameters: terms.tuple(&parameters), output, variables }
    }

    /// The same, where the child's answer is to be one in open contexts, which this gives too. There is none for an answer
    /// that has a name in its type, or too many variables.
    pub(crate) fn open(
        program: &Program,
        terms: &mut Terms,
        input: Term,
        answer: Answer,
        shares: bool,
    ) -> Option<(Self, Answer)> {
        terms.refuel();
        let (own, none) = (
            if shares { answer } else { Answer::new([terms.identity(terms.variables(input)), Term::UNIT, Term::UNIT]) },
            Term::UNIT,
        );
        let variables = own.terms().map(|term| terms.variables(term)).into_iter().max().unwrap_or(0);
        let mut instance =
            Self { input, images: own.images, value: none, parameters: none, output: own.output, variables };
        if terms.has(answer.value, has::NAME | has::ANONYMOUS | has::UNKNOWN) {
            return None;
        } else if !shares {
            return (answer.output == none).then_some((instance, answer));
        }
        let shared = if terms.is_ground(answer.output) { terms.variables(answer.images) } else { variables };
        let value = instance.lift(program, terms, answer.value, shared)?;
        let output = if answer.output == none { none } else { open_context(program, terms, 1) };
        let all = open_context(program, terms, 0);
        Some((instance, Answer::new([terms.identity(terms.variables(all)), value, output])))
    }

    /// `term` over the variables of the open contexts. Its own below `shared` become parameters, and the others stay apart.
    pub(crate) fn lift(&mut self, program: &Program, terms: &mut Terms, term: Term, shared: u32) -> Option<Term> {
        if terms.is_ground(term) {
            return Some(term);
        }
        let (first, mut numbering) = (2 * program.traits.fixed_keys.len() as u32, Renumbering::default());
        let term = numbering.apply(terms, term);
        let originals = numbering.originals(terms);
        let (mut images, mut parameters) = (
            Arguments::from_slice(terms.arguments(originals)),
            Arguments::from_slice(terms.arguments(self.parameters)),
        );
        let mut unused = first + room(program);
        for image in &mut images {
            let number = if terms.payload(*image) < shared {
                parameters.extend((!parameters.contains(image)).then_some(*image));
                first + parameters.iter().position(|parameter| parameter == image)? as u32
            } else {
                unused += 1;
                unused - 1
            };
            *image = terms.variable(number);
        }
        self.parameters = terms.tuple(&parameters);
        let images = terms.tuple(&images);
        (parameters.len() as u32 <= room(program)).then(|| terms.substitute(term, images))
    }

    /// A lifted term, over the variables of a call whose `input` has come of an open context.
    pub(crate) fn lower(program: &Program, terms: &mut Terms, term: Term, input: Term) -> Term {
        let (first, room) = (2 * program.traits.fixed_keys.len() as u32, room(program));
        let image = |terms: &mut Terms, number: u32| match number.checked_sub(first) {
            Some(slot) if slot < room => terms.argument(input, terms.arguments(input).len() - (room - slot) as usize),
            beyond => terms.variable(terms.variables(input) + beyond.map_or(0, |slot| slot - room)),
        };
        let images: Arguments = (0..terms.variables(term)).map(|number| image(terms, number)).collect();
        let images = terms.tuple(&images);
        terms.substitute(term, images)
    }

    /// The real context behind the unknown one with this number.
    pub(crate) fn context(&self, terms: &mut Terms, number: u32) -> Term {
        match number {
            0 if self.images == terms.identity(terms.arguments(self.images).len() as u32) => self.input,
            0 => terms.substitute(self.input, self.images),
            _ => self.output,
        }
    }

    /// The answer that a pattern gives here, unless its assumptions fail.
    #[inline]
    pub(crate) fn apply(
        &self,
        program: &Program,
        parser: &mut Parser,
        pattern: Pattern,
        is_hopeful: bool,
    ) -> Result<Option<Answer>> {
        let terms = &mut parser.terms;
        let &[_, _, value, output] = terms.arguments(pattern.term) else { return Ok(None) };
        let is_plain_output = output == Term::UNIT || terms.tag(output) == Tag::Unknown;
        if pattern.is_plain
            && is_plain_output
            && !terms.has(value, has::UNKNOWN | has::SUBTYPING)
            && !terms.has_rewrites()
        {
            terms.refuel();
            let output = if output == Term::UNIT { output } else { self.context(terms, terms.payload(output)) };
            let given = terms.arguments(terms.argument(pattern.term, 0)).len();
            let mut images = Arguments::from_slice(
                &terms.arguments(self.parameters)[..given.min(terms.arguments(self.parameters).len())],
            );
            let (mut numbering, count) = (Renumbering::default(), terms.variables(value));
            images.extend((images.len() as u32..count).map(|number| terms.variable(self.variables + number)));
            let value = terms.substitute_each(value, &images);
            let answer = Answer::new([self.images, value, output].map(|term| numbering.apply(terms, term)));
            return Ok(if terms.check().is_ok() {
                Some(answer)
            } else {
                is_hopeful.then(|| any_answer(terms, self.images))
            });
        }
        let mut answer = None;
        let manner = Manner { is_hopeful, is_abstract: false, notes_bounds: false };
        let imagined = parser.imagine(program, manner, &mut Vec::new(), |parser, _| {
            answer = self.unify_with(program, parser, pattern, is_hopeful)?;
            Ok(())
        })?;
        Ok(match imagined {
            Imagined::OverLimit => is_hopeful.then(|| any_answer(&mut parser.terms, self.images)),
            _ => answer,
        })
    }

    fn unify_with(
        &self,
        program: &Program,
        parser: &mut Parser,
        pattern: Pattern,
        is_hopeful: bool,
    ) -> Result<Option<Answer>> {
        parser.terms.refuel();
        parser.work.bindings.reset(self.variables);
        let term = parser.work.bindings.import(&mut parser.terms, pattern.term);
        let &[parameters, assumptions, value, output] = parser.terms.arguments(term) else { return Ok(None) };
        for position in 0..parser.terms.arguments(self.parameters).len().min(parser.terms.arguments(parameters).len()) {
            if !parser
                .unify(parser.terms.argument(self.parameters, position), parser.terms.argument(parameters, position))
            {
                return Ok(None);
            }
        }
        for position in 0..parser.terms.arguments(assumptions).len() {
            let terms = &mut parser.terms;
            let &[context, key, found] = terms.arguments(terms.argument(assumptions, position)) else { continue };
            let context = self.context(terms, terms.payload(context));
            // The summary took the type as it stands, while a real lookup would make its generalised variables fresh.
            if terms.lookup(context, key).is_some_and(|real| terms.has(real, has::BOUND)) {
                if is_hopeful {
                    continue;
                }
                return Ok(None);
            }
            let goal = Goal { operation: Operation::Lookup, arguments: [context, key, found][..].into(), origin: 0 };
            if !matches!(parser.perform(program, &goal, &goal.arguments)?, Outcome::Holds) {
                return Ok(None);
            }
        }
        let (terms, mut numbering) = (&mut parser.terms, Renumbering::default());
        let parts = [self.images, self.fill_in(terms, value), self.fill_in(terms, output)];
        Ok(Some(Answer::new(parts.map(|term| numbering.apply_resolved(&parser.work.bindings, terms, term)))))
    }

    /// `term` with the real contexts in place of the unknown ones.
    fn fill_in(&self, terms: &mut Terms, term: Term) -> Term {
        match (terms.tag(term), terms.arguments(term)) {
            _ if !terms.has(term, has::UNKNOWN) => term,
            (Tag::Unknown, _) => self.context(terms, terms.payload(term)),
            (Tag::Entry, &[older, key, found]) => {
                let mut older = terms.nested(|terms| self.fill_in(terms, older));
                if !terms.has(key, has::ANONYMOUS) && terms.lookup(older, key).is_some() {
                    older = terms.without(older, |entry| entry.0 == key);
                }
                terms.make(Tag::Entry, 0, &[older, key, found])
            }
            _ => terms.map(term, false, |terms, argument| self.fill_in(terms, argument)),
        }
    }
}

/// The answer that covers all others with as many images as `like`.
pub(super) fn any_answer(terms: &mut Terms, like: Term) -> Answer {
    let count = terms.arguments(like).len() as u32;
    Answer::new([terms.identity(count), terms.variable(count), terms.variable(count + 1)])
}
