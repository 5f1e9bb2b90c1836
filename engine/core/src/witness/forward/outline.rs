//! Shows that a state is dead, by running the rest of its stack on *outlines*: each child still to be written gives one
//! type that covers all that it could give, and every step that might hold does.
//!
//! An answer that an earlier one covers is dropped, and too many for one call are merged, so this always ends. It
//! forgets what children declare, and so cannot see that a type has no value; the search on goals is left with that.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Vertex;
use super::moves::Move;
use crate::engine::Engine;
use crate::error::{ErrorKind, Result};
use crate::parser::{Answer, FrameId, Item, Reached};
use crate::program::{NonterminalId, Program};
use crate::term::{Arguments, Renumbering, Tag, Term};

/// More answers to one call than this are merged.
const MOST_FORMS: usize = 12;

/// The steps for the outlines of one nonterminal and all below it, for each unit of the work limit.
const STEPS_PER_WORK: usize = 8;

/// For each call, tuples (value, images) of which none covers another.
pub(super) type Forms = FxHashMap<(FrameId, u32), SmallVec<[Term; 4]>>;

impl Engine {
    /// Runs steps hopefully. Returns whether that could be done.
    fn hopefully(&mut self, program: &Program, steps: impl FnOnce(&mut Self) -> Result<()>) -> Result<bool> {
        self.begin_steps(program);
        (self.work.is_hopeful, self.work.bindings.postponed) = (true, Some(Vec::new()));
        let outcome = steps(self);
        (self.work.is_hopeful, self.work.bindings.postponed) = (false, None);
        match self.terms.check().and(outcome) {
            Err(error) if error.kind() != ErrorKind::Limit => Err(error),
            outcome => Ok(outcome.is_ok() && !self.work.bindings.lacking),
        }
    }

    /// The answer with these images and this value that hands on any context.
    fn with_any_output(&mut self, images: Term, value: Term) -> Answer {
        let output = self.terms.variable(self.terms.variables(images).max(self.terms.variables(value)));
        Answer { images, value, output, stamp: 0 }
    }

    /// Gives an item that calls on `input` a child with the type `outline`.
    fn skip_child(
        &mut self,
        program: &Program,
        (item, input): (Item, Term),
        outline: Term,
        reached: &mut Vec<Reached>,
    ) -> Result<()> {
        let (images, value) = (self.variables_of(input), self.terms.shift(outline, self.terms.variables(input)));
        let answer = self.with_any_output(images, value);
        self.advance_over_answer(program, item, answer, reached)
    }

    /// A type that covers every value of a nonterminal, unless it has none.
    fn outline(&mut self, program: &Program, nonterminal: NonterminalId) -> Result<Option<Term>> {
        if let Some(&known) = self.forward.outlines.get(&nonterminal) {
            return Ok(known);
        }
        // The outline so far of each nonterminal in hand, and the items that wait for it. An item's call is its nonterminal.
        let mut tables: FxHashMap<NonterminalId, (Option<Term>, Vec<(Item, Term)>)> = FxHashMap::default();
        let (mut pending, mut seen, anything) = (Vec::new(), FxHashSet::default(), self.terms.variable(0));
        let begin = |engine: &mut Self, nonterminal: NonterminalId, pending: &mut Vec<Reached>| {
            let mut clauses = program.nonterminal(nonterminal).clauses.iter();
            clauses.try_for_each(|&clause| {
                engine.start_clause(program, clause, anything, (FrameId::LOCAL, nonterminal.0), pending)
            })
        };
        tables.entry(nonterminal).or_default();
        let mut is_sound = self.hopefully(program, |engine| begin(engine, nonterminal, &mut pending))?;
        while let Some(reached) = pending.pop().filter(|_| is_sound) {
            if !seen.insert(reached) {
                continue;
            }
            is_sound = seen.len() < program.limits.witness_work.saturating_mul(STEPS_PER_WORK)
                && self.hopefully(program, |engine| match reached {
                    Reached::Scanner(item) => engine.advance_over_any_text(program, item, &mut pending),
                    Reached::Waiting(item, callee, input) => {
                        let known = engine.forward.outlines.get(&callee).copied();
                        if known.is_none() && !tables.contains_key(&callee) {
                            begin(engine, callee, &mut pending)?;
                        }
                        let table = tables.entry(callee).or_insert((known.flatten(), Vec::new()));
                        table.1.push((item, input));
                        table
                            .0
                            .map_or(Ok(()), |outline| engine.skip_child(program, (item, input), outline, &mut pending))
                    }
                    Reached::Answer(_, owner, answer) => {
                        let table = tables.entry(NonterminalId(owner)).or_default();
                        let value = Renumbering::default().apply(&mut engine.terms, answer.value);
                        let outline = table.0.map_or(value, |earlier| engine.terms.common_form(earlier, value));
                        let waiting = if table.0.replace(outline) == Some(outline) { &[][..] } else { &table.1 };
                        waiting
                            .iter()
                            .try_for_each(|&waiting| engine.skip_child(program, waiting, outline, &mut pending))
                    }
                })?;
        }
        for (nonterminal, table) in tables {
            self.forward.outlines.entry(nonterminal).or_insert(if is_sound { table.0 } else { Some(anything) });
        }
        Ok(self.forward.outlines[&nonterminal])
    }

    /// Whether about `work` steps show that nothing from a row, or from after one, reaches the bottom of the stack.
    pub(super) fn is_hopeless(&mut self, program: &Program, start: Vertex, work: usize) -> Result<bool> {
        // What the text itself shows is worked out exactly.
        let row = match start {
            Vertex::Row(row) => row,
            Vertex::After(row, terminal, text) => self.scan(program, row, terminal, text)?,
            _ => return Ok(false),
        };
        let (mut pending, mut moves) = (Vec::new(), Vec::new());
        self.starts_of(program, row, &mut moves);
        for (_, step) in moves {
            let Move::To(Vertex::Reached(reached), _) = step else { return Ok(false) };
            pending.push(reached);
        }
        if self.chart.is_lacking(row) {
            return Ok(false);
        }
        // Going by the shortest syntax first, a state that is not hopeless soon shows itself.
        let (mut forms, mut seen, mut sorted) = (Forms::default(), FxHashSet::default(), 0);
        for _ in 0..work {
            pending[sorted..]
                .sort_by_key(|&reached| std::cmp::Reverse(self.floor_at(program, Vertex::Reached(reached))));
            let Some(reached) = pending.pop() else {
                forms
                    .into_iter()
                    .for_each(|(call, forms)| self.forward.hopeless.entry(call).or_default().extend(forms));
                return Ok(true);
            };
            sorted = pending.len();
            let is_sound = match reached {
                Reached::Answer(frame, call, _) if self.chart.accepts(frame, call) => false,
                Reached::Answer(frame, call, answer) => match self.new_form(&mut forms, (frame, call), answer) {
                    None => true,
                    Some(answer) => self.hopefully(program, |engine| {
                        let consumers: SmallVec<[Item; 8]> = engine.chart.consumers(frame, call).collect();
                        consumers
                            .into_iter()
                            .try_for_each(|item| engine.advance_over_answer(program, item, answer, &mut pending))
                    })?,
                },
                _ if !seen.insert(reached) => true,
                Reached::Scanner(item) => {
                    self.hopefully(program, |engine| engine.advance_over_any_text(program, item, &mut pending))?
                }
                Reached::Waiting(item, callee, input) => match self.outline(program, callee)? {
                    None => true,
                    Some(outline) => self.hopefully(program, |engine| {
                        engine.skip_child(program, (item, input), outline, &mut pending)
                    })?,
                },
            };
            if !is_sound {
                break;
            }
        }
        Ok(false)
    }

    /// Whether an earlier search has shown that nothing comes of an answer to a call.
    pub(super) fn is_known_hopeless(&mut self, call: (FrameId, u32), answer: Answer) -> bool {
        let Some(forms) = self.forward.hopeless.get(&call) else { return false };
        let form = self.terms.tuple(&[answer.value, answer.images]);
        forms.iter().any(|&earlier| self.terms.covers(earlier, form))
    }

    /// The answer to go on with in place of `answer`, unless one that covers it has been dealt with.
    fn new_form(&mut self, forms: &mut Forms, call: (FrameId, u32), answer: Answer) -> Option<Answer> {
        let (mut form, own) = (self.terms.tuple(&[answer.value, answer.images]), forms.entry(call).or_default());
        if own.iter().any(|&earlier| self.terms.covers(earlier, form)) || self.is_known_hopeless(call, answer) {
            return None;
        }
        own.retain(|earlier| !self.terms.covers(form, *earlier));
        // Types with variables are the ones that can grow for ever. The first answers are the likeliest to differ in kind.
        let open = own.iter().filter(|&&earlier| !self.terms.is_ground(earlier)).count();
        if own.len() >= MOST_FORMS || open >= MOST_FORMS / 2 {
            own.push(form);
            form = self.merge_forms(&own[own.len() / 2..]);
            own.retain(|earlier| !self.terms.covers(form, *earlier));
        }
        own.push(form);
        Some(self.with_any_output(self.terms.argument(form, 1), self.terms.argument(form, 0)))
    }

    /// A form that covers several. It remembers a value that lies inside a variable's image in each, as the result of a
    /// function does however many arguments it gets, since the two can then never be made equal.
    fn merge_forms(&mut self, forms: &[Term]) -> Term {
        let terms = &mut self.terms;
        terms.refuel();
        let merged = forms[1..].iter().fold(forms[0], |merged, &form| terms.common_form(merged, form));
        let (value, mut images) =
            (terms.argument(merged, 0), Arguments::from_slice(terms.arguments(terms.argument(merged, 1))));
        for (position, image) in
            images.iter_mut().enumerate().filter(|_| terms.tag(value) == Tag::Variable).collect::<Vec<_>>()
        {
            let has_value = |&form: &Term| {
                terms.has_inside(terms.argument(terms.argument(form, 1), position), terms.argument(form, 0))
            };
            if !terms.has_inside(*image, value) && forms.iter().all(has_value) {
                *image = terms.make(Tag::Around, 0, &[value]);
            }
        }
        let images = terms.tuple(&images);
        terms.tuple(&[value, images])
    }
}
