//! What each frame wants: patterns that cover every answer from which the stack could be finished.
//!
//! They are worked out from the bottom of the stack up. An item is summarised as a relation between its child's answer and
//! its own, and what it wants of the child is the preimage of what is wanted of it. Within a closure that is a least fixed
//! point. The sets hold types alone, so texts with other names and other stacks share most of this work.
//!
//! A pattern is a pair: what the variables of the call's input must become, and the type of the answer.

use super::analysis::Analysis;
use super::answers::{AnswerSet, Bounds};
use super::memo::Wanted;
use super::witness::Witness;
use crate::error::Result;
use crate::index::deeper;
use crate::parser::{Answer, ClosureId, FrameId, Imagined, Item, Manner, Parser};
use crate::program::Program;
use crate::term::{Arguments, Renumbering, Tag, Term, Terms, has};

const PATTERNS: Bounds = Bounds { count: 32, alike: 6, depth: 6 };
const PAIRS: Bounds = Bounds { count: 96, alike: 64, depth: 8 };

/// A [`Wanted`] in the making.
#[derive(Clone, Default)]
struct Union(AnswerSet);

impl Union {
    fn add(&mut self, terms: &mut Terms, pattern: Term) {
        let (images, value) = (terms.argument(pattern, 0), terms.argument(pattern, 1));
        let is_free = terms.tag(images) == Tag::Tuple
            && images == terms.identity(terms.arguments(images).len() as u32)
            && shared_variables(terms, pattern).is_empty();
        let pattern = if is_free { with_images(terms, None, value) } else { pattern };
        self.0.cover(
            terms,
            Answer::new([terms.argument(pattern, 0), terms.argument(pattern, 1), Term::UNIT]),
            PATTERNS,
        );
    }

    fn add_all(&mut self, terms: &mut Terms, wanted: Wanted) {
        wanted.patterns(terms).into_iter().for_each(|pattern| self.add(terms, pattern));
    }

    fn finish(&self, terms: &mut Terms) -> Wanted {
        let mut patterns: Arguments =
            self.0.members().iter().map(|member| terms.tuple(&[member.images, member.value])).collect();
        patterns.sort_unstable_by_key(|&pattern| (terms.size(pattern), terms.rank(pattern)));
        if patterns.contains(&terms.identity(2)) { Wanted::ANYTHING } else { Wanted(terms.tuple(&patterns)) }
    }
}

impl Analysis {
    /// Whether an answer, whose variables may stand for anything, is among those wanted. Its images may be left out as
    /// [`Term::UNIT`].
    #[inline]
    pub(super) fn admits(&mut self, wanted: Wanted, images: Term, value: Term) -> bool {
        let parser = &mut self.mover.parser;
        wanted == Wanted::ANYTHING
            || *self.wanted.admitted.entry((wanted, images, value)).or_insert_with(|| {
                let own = with_images(&mut parser.terms, (images != Term::UNIT).then_some(images), value);
                let pair = parser.terms.tuple(&[Term::UNIT, own]);
                wanted.patterns(&mut parser.terms).into_iter().any(|pattern| narrow(parser, pair, pattern).is_some())
            })
    }

    /// The same types, whatever the variables of the input become.
    pub(super) fn types_only(&mut self, wanted: Wanted) -> Wanted {
        let terms = &mut self.mover.parser.terms;
        let [one, value, other] = [0, 1, 2].map(|number| terms.variable(number));
        let pair = [one, other].map(|images| terms.tuple(&[images, value]));
        let pair = terms.tuple(&pair);
        let relation = terms.tuple(&[pair]);
        self.preimage_under(relation, wanted)
    }

    /// What the stack below a frame wants of its first call, if `goal` is wanted at the bottom.
    pub(super) fn wanted_below(&mut self, program: &Program, frame: FrameId, goal: Wanted) -> Result<Wanted> {
        if self.mover.parser.chart.accepts(frame, 0) {
            return Ok(goal);
        } else if let Some(&known) = self.wanted.of_frames.get(&(frame, goal)) {
            return Ok(known);
        }
        self.count_search(program)?;
        let (mut union, mut wanted) = (Union::default(), Wanted::NOTHING);
        for position in 0..self.mover.parser.chart.waiting(frame).len() {
            let item = self.mover.parser.chart.waiting(frame)[position];
            let more = deeper(|| self.wanted_by(program, item, goal))?;
            wanted = self.unite(&mut union, wanted, more);
        }
        self.wanted.of_frames.insert((frame, goal), wanted);
        Ok(wanted)
    }

    /// What an item wants of the call that it waits for.
    pub(super) fn wanted_by(&mut self, program: &Program, item: Item, goal: Wanted) -> Result<Wanted> {
        let own = self.wanted_of_call(program, item.frame, item.call, goal)?;
        self.preimage(program, item, own)
    }

    pub(super) fn wanted_of_call(
        &mut self,
        program: &Program,
        frame: FrameId,
        call: u32,
        goal: Wanted,
    ) -> Result<Wanted> {
        let (closure, below) = (self.mover.parser.chart.frame(frame).closure, self.wanted_below(program, frame, goal)?);
        if call == 0 && self.mover.parser.chart.closure(closure).calls[0].waiting.is_empty() {
            return Ok(below);
        } else if let Some(&known) = self.wanted.of_calls.get(&(closure, call, below)) {
            return Ok(known);
        }
        let (mut union, mut wanted) = (Union::default(), Wanted::NOTHING);
        for pattern in below.patterns(&mut self.mover.parser.terms) {
            // A generic closure never looks at the input, so only the variables that the type shares with it matter there.
            let (is_generic, terms) = (self.mover.parser.chart.closure(closure).generic, &mut self.mover.parser.terms);
            let (images, value) = (terms.argument(pattern, 0), terms.argument(pattern, 1));
            let shared = if is_generic { shared_variables(terms, pattern) } else { smallvec::smallvec![images] };
            let kept = if is_generic { terms.tuple(&shared) } else { images };
            let key = with_images(terms, (!shared.is_empty()).then_some(kept), value);
            let of_calls = self.fixed_point(program, closure, key)?;
            let terms = &mut self.mover.parser.terms;
            let (mut more, any) =
                (Wanted(terms.argument(of_calls, call as usize)), terms.variable(terms.variables(pattern)));
            if key != pattern {
                let pair = [images, kept].map(|images| terms.tuple(&[images, any]));
                let pair = terms.tuple(&pair);
                let relation = terms.tuple(&[pair]);
                more = self.preimage_under(relation, more);
            }
            wanted = self.unite(&mut union, wanted, more);
        }
        self.wanted.of_calls.insert((closure, call, below), wanted);
        Ok(wanted)
    }

    fn fixed_point(&mut self, program: &Program, closure: ClosureId, pattern: Term) -> Result<Term> {
        if let Some(&known) = self.wanted.fixed_points.get(&(closure, pattern)) {
            return Ok(known);
        }
        let own = self.mover.parser.chart.closure(closure);
        if let (true, callee) = (own.generic, own.calls[0].nonterminal)
            && let Some((lasting, theirs)) = self.ask_lasting(pattern)
            && let Some(same) = lasting.mover.parser.generic_closure(program, callee)?
        {
            let of_calls = lasting.fixed_point(program, same, theirs)?;
            let of_calls = self.copy_term(of_calls);
            return Ok(*self.wanted.fixed_points.entry((closure, pattern)).or_insert(of_calls));
        }
        let calls = &self.mover.parser.chart.closure(closure).clone().calls;
        let (mut unions, mut wanted) = (vec![Union::default(); calls.len()], vec![Wanted::NOTHING; calls.len()]);
        unions[0].add(&mut self.mover.parser.terms, pattern);
        wanted[0] = unions[0].finish(&mut self.mover.parser.terms);
        // Each item, with the call that it waits for and what was wanted of it when it was last looked at.
        let items = calls
            .iter()
            .enumerate()
            .flat_map(|(callee, call)| call.waiting.iter().map(move |&item| (item, callee, Wanted::NOTHING)));
        let mut items: Vec<_> = items.collect();
        while items.iter().any(|&(item, _, seen)| seen != wanted[item.call as usize]) {
            for (item, callee, seen) in &mut items {
                if std::mem::replace(seen, wanted[item.call as usize]) != *seen && wanted[*callee] != Wanted::ANYTHING {
                    let more = self.preimage(program, *item, *seen)?;
                    wanted[*callee] = self.unite(&mut unions[*callee], wanted[*callee], more);
                }
            }
        }
        let of_calls = self.mover.parser.terms.tuple(&wanted.iter().map(|wanted| wanted.0).collect::<Arguments>());
        self.wanted.fixed_points.insert((closure, pattern), of_calls);
        Ok(of_calls)
    }

    /// `union` may be empty while only one set has come. From then on it holds the patterns of `known`.
    fn unite(&mut self, union: &mut Union, known: Wanted, more: Wanted) -> Wanted {
        if more == Wanted::NOTHING || known == Wanted::ANYTHING {
            return known;
        } else if known == Wanted::NOTHING || known == more || more == Wanted::ANYTHING {
            return more;
        }
        let terms = &mut self.mover.parser.terms;
        if union.0.members().is_empty() {
            union.add_all(terms, known);
        }
        union.add_all(terms, more);
        union.finish(terms)
    }

    /// The answers of its child with which an item might end in a wanted one.
    fn preimage(&mut self, program: &Program, item: Item, wanted: Wanted) -> Result<Wanted> {
        if wanted == Wanted::NOTHING || item.hands_on(program, &self.mover.parser.terms) {
            return Ok(wanted);
        }
        let relation = self.relation(program, item)?;
        Ok(self.preimage_under(relation, wanted))
    }

    fn preimage_under(&mut self, relation: Term, wanted: Wanted) -> Wanted {
        let parser = &mut self.mover.parser;
        *self.wanted.preimages.entry((relation, wanted)).or_insert_with(|| {
            let mut union = Union::default();
            for pattern in wanted.patterns(&mut parser.terms) {
                for position in 0..parser.terms.arguments(relation).len() {
                    if let Some(child) = narrow(parser, parser.terms.argument(relation, position), pattern) {
                        union.add(&mut parser.terms, child);
                    }
                }
            }
            union.finish(&mut parser.terms)
        })
    }

    /// An item that is no less possible, in no frame, and with variables for its names and for the rest of its contexts
    /// than their fixed keys. Far fewer such items exist.
    pub(super) fn without_names(&mut self, program: &Program, item: Item) -> Item {
        let terms = &mut self.mover.parser.terms;
        let (mut slots, mut unused) = (Arguments::from_slice(terms.arguments(item.state)), terms.variables(item.state));
        let (images, input) = (terms.variable(unused), terms.variable(unused + 1));
        unused += 1;
        for slot in &mut slots {
            *slot = match *slot {
                Term::ANY_INPUT => input,
                Term::ANY_VARIABLES => images,
                named if terms.is_entry(named) || matches!(terms.tag(named), Tag::Text | Tag::Opaque) => {
                    let fixed = *self.wanted.fixed_entries.entry(named).or_insert_with(|| {
                        let entries =
                            program.traits.fixed_keys.iter().filter_map(|&key| Some([key, terms.lookup(named, key)?]));
                        terms.tuple(&entries.flatten().collect::<Arguments>())
                    });
                    unused += 1;
                    let entries = Arguments::from_slice(terms.arguments(fixed));
                    entries.chunks(2).fold(terms.variable(unused), |older, entry| {
                        terms.make(Tag::Entry, 0, &[older, entry[0], entry[1]])
                    })
                }
                other => other,
            };
        }
        let state = terms.tuple(&slots);
        terms.refuel();
        Item { state: Renumbering::default().apply(terms, state), frame: FrameId::LOCAL, call: 0, ..item }
    }

    fn relation(&mut self, program: &Program, item: Item) -> Result<Term> {
        let terms = &self.mover.parser.terms;
        let is_abstract = terms.has(item.state, has::UNKNOWN | has::HOLE);
        let item = self.without_names(program, item);
        let key = (item, is_abstract);
        if let Some(&known) = self.wanted.relations.get(&key) {
            return Ok(known);
        }
        let (manner, mut reached) = (Manner { is_hopeful: true, is_abstract, notes_bounds: true }, Vec::new());
        let imagined = self.mover.parser.imagine(program, manner, &mut reached, |parser, reached| {
            parser.advance_over_any_answer(program, item, reached)
        })?;
        let successors = reached.into_iter().map(|reached| (reached, Witness::EMPTY)).collect();
        let answers =
            self.summariser(program).finish(successors, manner, PAIRS)?.filter(|_| imagined != Imagined::OverLimit);
        let terms = &mut self.mover.parser.terms;
        let anything = [Answer::new([terms.identity(3), terms.variable(3), Term::UNIT])];
        let answers = answers.map_or(anything.to_vec(), |answers| answers.into_iter().map(|answer| answer.0).collect());
        let pair = |answer: Answer| {
            let &[link, child, images] = terms.arguments(answer.images) else { return Term::UNIT };
            let pair = [terms.tuple(&[link, child]), terms.tuple(&[images, answer.value])];
            terms.tuple(&pair)
        };
        let pairs: Arguments = answers.into_iter().map(pair).collect();
        let relation = terms.tuple(&pairs);
        self.wanted.relations.insert(key, relation);
        Ok(relation)
    }
}

/// A canonical pattern. Without `images`, they may be anything.
fn with_images(terms: &mut Terms, images: Option<Term>, value: Term) -> Term {
    let images = images.unwrap_or_else(|| terms.variable(terms.variables(value)));
    let pattern = terms.tuple(&[images, value]);
    terms.refuel();
    Renumbering::default().apply(terms, pattern)
}

/// The variables that both halves of a canonical pattern have.
fn shared_variables(terms: &mut Terms, pattern: Term) -> Arguments {
    let (count, mut numbers) = (terms.variables(terms.argument(pattern, 0)), smallvec::SmallVec::<[u32; 4]>::new());
    terms.each_variable(terms.argument(pattern, 1), &mut |number| {
        numbers.extend((number < count && !numbers.contains(&number)).then_some(number))
    });
    numbers.into_iter().map(|number| terms.variable(number)).collect()
}

/// What the first member of a pair becomes if the second is to match a pattern, unless it cannot.
fn narrow(parser: &mut Parser, pair: Term, pattern: Term) -> Option<Term> {
    let (terms, bindings) = (&mut parser.terms, &mut parser.work.bindings);
    let (child, own) = (terms.argument(pair, 0), terms.argument(pair, 1));
    let (value, wanted) = (terms.argument(own, 1), terms.argument(pattern, 1));
    if terms.clash(value, wanted) {
        return None;
    }
    terms.refuel();
    bindings.reset(terms.variables(pair));
    let pattern = bindings.import(terms, pattern);
    bindings.postponed = Some(Vec::new());
    let mut matches = bindings.unify(terms, own, pattern);
    bindings.postponed = None;
    if terms.tag(wanted) == Tag::Below && terms.is_ground(terms.argument(wanted, 0)) {
        matches = matches && bindings.might_fit(terms, value, terms.argument(wanted, 0));
    }
    let child = matches.then(|| Renumbering::default().apply_resolved(bindings, terms, child));
    if terms.check().is_ok() { child } else { Some(terms.identity(2)) }
}
