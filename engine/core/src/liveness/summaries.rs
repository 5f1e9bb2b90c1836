//! The memo tables of summaries. Every entry is a function of its key, and no key holds a context or a stack.
//!
//! There are three kinds:
//!
//! - A *production* is what a nonterminal can give, certainly or possibly. See `produce`.
//! - A *continuation* is what an item of a closure can certainly give, once its child has had some type.
//! - A *transfer* chains continuations, through a few operators, from an answer anywhere in a closure to answers of its
//!   first call.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::answers::{AnswerSet, Bounds};
use super::moves::Mover;
use super::pattern::{Instance, Pattern, Summary, unknown_answer, unknown_context};
use super::produce::{Agenda, Productions};
use super::solver::{Effort, Precision, SolverCache};
use super::witness::Witness;
use super::words::{Successors, is_word};
use crate::error::Result;
use crate::index::{index, map_bytes, vector_bytes};
use crate::parser::{Answer, FrameId, Item, Manner, Reached};
use crate::program::{DotId, NonterminalId, Program};
use crate::term::{Arguments, Tag, Term, Terms};

/// The most answers of a continuation, and of each call in a transfer.
const CONTINUATION: usize = 6;
const TRANSFER: usize = 10;

/// Types in these may be this much deeper than the one that they start from.
const GROWTH: u16 = 2;

/// A certain answer of a transfer goes through at most this many continuations, besides those that add no text.
const MOST_HOPS: u8 = 3;

/// The most states of one continuation or transfer.
const MOST_STATES: usize = 4_000;

index! {
    /// A [`Summary`]. In one of possible answers, the witnesses mean nothing.
    SummaryId
}

/// A nonterminal with a generic closure, a call of that closure, and the outer part of the type that it is given.
pub(super) type TransferKey = (NonterminalId, u32, Term);

#[derive(Clone)]
pub(super) struct Summaries {
    productions: Arc<Productions>,
    all: Vec<Summary>,
    bytes: usize,
    /// Certain and possible, by nonterminal.
    of_nonterminals: Vec<[Option<SummaryId>; 2]>,
    /// By the item, and the outer part of the child's type.
    continuations: FxHashMap<(DotId, Term, Term), SummaryId>,
    transfers: FxHashMap<TransferKey, SummaryId>,
}

impl Summaries {
    pub(super) fn new(program: &Program, productions: Arc<Productions>) -> Self {
        let (all, continuations, transfers) = Default::default();
        Self {
            productions,
            all,
            bytes: 0,
            of_nonterminals: vec![[None; 2]; program.nonterminals.len()],
            continuations,
            transfers,
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let maps = map_bytes(&self.continuations) + map_bytes(&self.transfers);
        self.bytes + maps + vector_bytes(&self.all) + vector_bytes(&self.of_nonterminals)
    }

    #[inline]
    pub(super) fn get(&self, summary: SummaryId) -> &Summary {
        &self.all[summary.index()]
    }

    #[inline]
    pub(super) fn transfer(&self, key: TransferKey) -> Option<SummaryId> {
        self.transfers.get(&key).copied()
    }

    pub(super) fn add_transfer(&mut self, key: TransferKey, summary: Summary) -> SummaryId {
        let summary = self.add(summary);
        *self.transfers.entry(key).or_insert(summary)
    }

    pub(super) fn productions(&self) -> Arc<Productions> {
        self.productions.clone()
    }

    fn add(&mut self, summary: Summary) -> SummaryId {
        self.bytes += vector_bytes(&summary.certain) + summary.certain.len() + 32;
        self.all.push(summary);
        SummaryId::new(self.all.len() - 1)
    }

    #[inline]
    pub(super) fn production(&mut self, terms: &mut Terms, nonterminal: NonterminalId, is_hopeful: bool) -> SummaryId {
        if let Some(known) = self.of_nonterminals[nonterminal.index()][usize::from(is_hopeful)] {
            return known;
        }
        let summary = if is_hopeful {
            let patterns = self.productions.possible(nonterminal, terms);
            Summary::new(terms, patterns.into_iter().map(|pattern| (pattern, Witness::EMPTY)).collect())
        } else {
            self.productions.certain(nonterminal, terms)
        };
        let summary = self.add(summary);
        *self.of_nonterminals[nonterminal.index()][usize::from(is_hopeful)].insert(summary)
    }
}

/// Fills the tables in.
pub(super) struct Summariser<'a> {
    pub(super) program: &'a Program,
    pub(super) mover: &'a mut Mover,
    pub(super) summaries: &'a mut Summaries,
    pub(super) solver: &'a mut SolverCache,
}

impl Summariser<'_> {
    fn bounds(&self, count: usize, value: Term) -> Bounds {
        Bounds { count, alike: 3, depth: self.mover.parser.terms.depth(value).saturating_add(GROWTH).min(1 << 14) }
    }

    pub(super) fn transfer(&mut self, (callee, call, value): TransferKey) -> Result<Vec<(Pattern, Witness)>> {
        let Some(closure) = self.mover.parser.generic_closure(self.program, callee)? else { return Ok(Vec::new()) };
        let (program, closure) = (self.program, self.mover.parser.chart.closure(closure).clone());
        let (bounds, terms) = (self.bounds(TRANSFER, value), &mut self.mover.parser.terms);
        let has_output = |call: u32| program.nonterminal(closure.calls[call as usize].nonterminal).has_output;
        let (input, first) =
            (unknown_context(program, terms, 0), unknown_answer(program, terms, value, has_output(call)));
        // A call, its answer, the entry that it comes from, and the terminals in between.
        let mut entries: Vec<(u32, Answer, Option<usize>, Witness)> = vec![(call, first, None, Witness::EMPTY)];
        let (mut heap, mut sets) =
            (BinaryHeap::from([Reverse((0_u8, 0_u32, 0))]), FxHashMap::<u32, AnswerSet>::default());
        let mut results = Vec::new();
        while let Some(Reverse((hops, bytes, entry))) = heap.pop() {
            let ((call, answer, ..), terms) = (entries[entry], &mut self.mover.parser.terms);
            if entries.len() > MOST_STATES || !sets.entry(call).or_default().sample(terms, answer, bounds) {
                continue;
            }
            results.extend((call == 0 || closure.calls[call as usize].is_stop(program)).then_some(entry));
            let mut instance = None;
            for &item in &closure.calls[call as usize].waiting {
                if program.clause_of(item.dot).is_unit {
                    let output = if has_output(item.call) { answer.output } else { Term::UNIT };
                    heap.push(Reverse((hops, bytes, entries.len())));
                    entries.push((item.call, Answer { output, ..answer }, Some(entry), Witness::EMPTY));
                    continue;
                } else if hops == MOST_HOPS && program.dot(item.dot.next()).rest > 0 {
                    continue;
                }
                let instance = *instance.get_or_insert_with(|| {
                    Instance::of_answer(program, &mut self.mover.parser.terms, input, answer, true)
                });
                let continuation = self.continuation(item, instance.value, has_output(call))?;
                for position in 0..self.summaries.get(continuation).certain.len() {
                    let (pattern, witness) = self.summaries.get(continuation).certain[position];
                    let Some(next) = instance.apply(program, &mut self.mover.parser, pattern, false)? else { continue };
                    let hops = hops + u8::from(witness != Witness::EMPTY);
                    if hops <= MOST_HOPS
                        && !sets.get(&item.call).is_some_and(|set| set.covers(&self.mover.parser.terms, next))
                    {
                        heap.push(Reverse((
                            hops,
                            bytes.saturating_add(self.mover.witnesses.bytes(witness)),
                            entries.len(),
                        )));
                        entries.push((item.call, next, Some(entry), witness));
                    }
                }
            }
        }
        let witnesses = &mut self.mover.witnesses;
        let with_witness = |entry: usize| {
            let way = std::iter::successors(Some(entry), |&entry| entries[entry].2);
            (
                entries[entry].0,
                entries[entry].1,
                way.fold(Witness::EMPTY, |later, entry| witnesses.join(entries[entry].3, later)),
            )
        };
        let answers = results.into_iter().map(with_witness).collect();
        Ok(self.patterns(answers))
    }

    fn patterns(&mut self, mut answers: Vec<(u32, Answer, Witness)>) -> Vec<(Pattern, Witness)> {
        answers.sort_by_key(|answer| (answer.0 != 0, self.mover.witnesses.bytes(answer.2)));
        let terms = &mut self.mover.parser.terms;
        answers
            .into_iter()
            .map(|(call, answer, witness)| (Pattern::of(self.program, terms, answer).for_call(call), witness))
            .collect()
    }

    /// `item` waits in a generic closure, for a child that has had the canonical type `value`.
    fn continuation(&mut self, item: Item, value: Term, has_output: bool) -> Result<SummaryId> {
        let key = (item.dot, item.state, value);
        if let Some(&known) = self.summaries.continuations.get(&key) {
            return Ok(known);
        }
        let (program, terms) = (self.program, &mut self.mover.parser.terms);
        let answer = unknown_answer(program, terms, value, has_output);
        let item = in_unknown_context(program, terms, item, answer.images);
        let mut successors = Vec::new();
        self.mover.over_answer(program, item, (answer, Witness::EMPTY), Manner::ABSTRACT, &mut successors)?;
        let answers = self.finish(successors, Manner::ABSTRACT, self.bounds(CONTINUATION, value))?;
        let patterns =
            self.patterns(answers.into_iter().flatten().map(|(answer, witness)| (0, answer, witness)).collect());
        let summary = self.summaries.add(Summary::new(&self.mover.parser.terms, patterns));
        self.summaries.continuations.insert(key, summary);
        Ok(summary)
    }

    /// The answers that come of running items of one clause to its end. A hopeful run gives nothing if it cannot tell.
    pub(super) fn finish(
        &mut self,
        mut successors: Successors,
        manner: Manner,
        bounds: Bounds,
    ) -> Result<Option<Vec<(Answer, Witness)>>> {
        let (program, mut agenda, mut set, mut answers) =
            (self.program, Agenda::default(), AnswerSet::default(), Vec::new());
        agenda.add(&self.mover.witnesses, None, &mut successors);
        while let Some((entry, reached)) = agenda.next() {
            let mut is_complete = entry < MOST_STATES;
            match reached {
                Reached::Answer(_, _, answer) if manner.is_hopeful => {
                    set.cover(&mut self.mover.parser.terms, answer, bounds);
                }
                Reached::Answer(_, _, answer) => {
                    if set.sample(&self.mover.parser.terms, answer, bounds) {
                        answers.push((answer, agenda.witness(&mut self.mover.witnesses, entry)));
                    }
                }
                _ if !is_complete => {}
                Reached::Waiting(item, callee, input) if !is_word(program, callee) => {
                    is_complete = self.over_production(item, callee, input, manner, &mut successors)?;
                    if successors.is_empty() && !manner.is_hopeful {
                        self.over_inhabitants(item, callee, manner, &mut successors)?;
                    }
                }
                Reached::Scanner(item) | Reached::Waiting(item, ..) => {
                    is_complete = self.mover.over_word(program, item, manner, false, &mut successors)?;
                }
            }
            if manner.is_hopeful && !is_complete {
                return Ok(None);
            }
            agenda.add(&self.mover.witnesses, Some(entry), &mut successors);
        }
        answers.extend(set.members().iter().filter(|_| manner.is_hopeful).map(|&answer| (answer, Witness::EMPTY)));
        Ok(Some(answers))
    }

    /// Moves an item over each answer that its child can produce.
    pub(super) fn over_production(
        &mut self,
        item: Item,
        callee: NonterminalId,
        input: Term,
        manner: Manner,
        successors: &mut Successors,
    ) -> Result<bool> {
        let terms = &mut self.mover.parser.terms;
        let (summary, instance) =
            (self.summaries.production(terms, callee, manner.is_hopeful), Instance::of_call(terms, input));
        let (mut is_complete, first) = (true, successors.len());
        for position in 0..self.summaries.get(summary).certain.len() {
            let (pattern, witness) = self.summaries.get(summary).certain[position];
            // Beside a text that has every type, only the shortest that suits is of use.
            if successors.len() > first
                && !manner.is_hopeful
                && self.summaries.get(summary).has_universal
                && !pattern.is_universal(&self.mover.parser.terms)
            {
                continue;
            }
            if let Some(answer) = instance.apply(self.program, &mut self.mover.parser, pattern, manner.is_hopeful)? {
                is_complete &= self.mover.over_answer(self.program, item, (answer, witness), manner, successors)?;
            }
        }
        Ok(is_complete)
    }

    /// Moves an item over each type that it mentions, if its child has a text of that type in any context.
    fn over_inhabitants(
        &mut self,
        item: Item,
        callee: NonterminalId,
        manner: Manner,
        successors: &mut Successors,
    ) -> Result<()> {
        let program = self.program;
        if !program.traits.prompt_names || !program.natives.is_empty() || program.nonterminal(callee).has_output {
            return Ok(());
        }
        let terms = &mut self.mover.parser.terms;
        let (mut types, context) = (Arguments::new(), terms.leaf(Tag::Unknown, 0));
        add_types_in(terms, item.state, &mut types);
        let effort = Effort { precision: Precision::Coarse, finding: program.limits.witness_work / 16, shortening: 0 };
        for wanted in types {
            let images = self.mover.parser.terms.argument(item.state, 1);
            let images = self.mover.parser.terms.identity(self.mover.parser.terms.arguments(images).len() as u32);
            let first = successors.len();
            self.mover.over_answer(
                program,
                item,
                (Answer::new([images, wanted, Term::UNIT]), Witness::EMPTY),
                manner,
                successors,
            )?;
            if successors.len() > first {
                let Mover { parser, witnesses, .. } = self.mover;
                let finding =
                    self.solver.with(parser, witnesses).inhabit(program, callee, [context, wanted], effort)?;
                successors.truncate(if finding.is_live() { successors.len() } else { first });
                successors[first..].iter_mut().for_each(|successor| successor.1 = finding.witness);
            }
        }
        Ok(())
    }
}

/// An item of a generic closure, with the unknown context for its input and `images` for that input's variables.
fn in_unknown_context(program: &Program, terms: &mut Terms, item: Item, images: Term) -> Item {
    let (input, mut state) = (unknown_context(program, terms, 0), Arguments::from_slice(terms.arguments(item.state)));
    state.iter_mut().filter(|slot| **slot == Term::ANY_INPUT).for_each(|slot| *slot = input);
    let is_waiting = program.dot(item.dot).terminal().is_none();
    (state[0], state[1]) = (images, if is_waiting { images } else { Term::UNIT });
    Item { state: terms.tuple(&state), frame: FrameId::LOCAL, ..item }
}

/// The most types that are tried for a child because the state mentions them.
const MOST_TYPES: usize = 12;

/// Adds the ground types in `term`, outside contexts, the outermost first.
pub(super) fn add_types_in(terms: &Terms, term: Term, types: &mut Arguments) {
    let mut pending = std::collections::VecDeque::from([term]);
    for _ in 0..8 * MOST_TYPES {
        let Some(term) = pending.pop_front().filter(|_| types.len() < MOST_TYPES) else { break };
        let tag = terms.tag(term);
        if matches!(tag, Tag::Atom | Tag::Arrow | Tag::Union | Tag::Constructor)
            && terms.is_ground(term)
            && !types.contains(&term)
        {
            types.push(term);
        }
        if matches!(tag, Tag::Tuple | Tag::Arrow | Tag::Union | Tag::Constructor) {
            pending.extend(terms.arguments(term));
        }
    }
}
