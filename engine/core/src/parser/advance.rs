//! Moves one item over one symbol: loads its slots, runs the steps at the next dot, and stores what is still live.

use smallvec::SmallVec;

use super::Parser;
use super::steps::{Branch, Outcome};
use super::work::Goal;
use super::{Answer, FrameId, Item};
use crate::error::{ErrorKind, Result};
use crate::program::{Next, NonterminalId, Operation, Program, Step, slot};
use crate::term::{Arguments, Renumbering, Tag, Term, Terms, has};

/// See [`Parser::guesses_too_often`].
const MOST_GUESSES: u32 = 2;

/// How steps are run on text that is not there. The default is how the parser runs them.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Manner {
    /// See [`Work::is_hopeful`](super::work::Work::is_hopeful).
    pub(crate) is_hopeful: bool,
    /// See [`Work::is_abstract`](super::work::Work::is_abstract).
    pub(crate) is_abstract: bool,
    /// See [`Work::notes_bounds`](super::work::Work::notes_bounds).
    pub(crate) notes_bounds: bool,
}

impl Manner {
    /// Exactly, as far as an unknown context allows.
    pub(crate) const ABSTRACT: Self = Self { is_hopeful: false, is_abstract: true, notes_bounds: false };
}

/// Where an item has got to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reached {
    Scanner(Item),
    Waiting(Item, NonterminalId, Term),
    Answer(FrameId, u32, Answer),
}

/// How well an advance over text that is not there went.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Imagined {
    Exactly,
    /// Some step could not be run.
    Blocked,
    /// Some step was let through, for want of a text.
    Doubtful,
    /// A type or a rewrite ran away, and nothing is known.
    OverLimit,
}

impl Item {
    /// Whether this item waits for a child whose answer, as it stands, is its own.
    #[inline]
    pub(crate) fn hands_on(self, program: &Program, terms: &Terms) -> bool {
        let variables = |slot: u32| terms.argument(self.state, slot as usize);
        program.clause_of(self.dot).is_unit && variables(slot::IMAGES) == variables(slot::LINK)
    }
}

/// A step that can hold in several ways, with what it takes to come back for the next.
struct Fork {
    mark: usize,
    variables: u32,
    slots: SmallVec<[Term; 16]>,
    done: usize,
    goals: Vec<Goal>,
    untried: std::vec::IntoIter<Branch>,
}

impl Parser {
    /// Runs `advance`, which adds to `reached`, on text that is not there. Tells whether what it added is exactly what
    /// the parser would reach. If not, a hopeful run has let a step through, and any other has left readings out.
    #[inline]
    pub(crate) fn imagine(
        &mut self,
        program: &Program,
        manner: Manner,
        reached: &mut Vec<Reached>,
        advance: impl FnOnce(&mut Self, &mut Vec<Reached>) -> Result<()>,
    ) -> Result<Imagined> {
        let first = reached.len();
        self.begin_steps(program);
        let work = &mut self.work;
        (work.is_hopeful, work.is_abstract, work.is_blocked) = (manner.is_hopeful, manner.is_abstract, false);
        (work.is_imagined, work.notes_bounds) = (true, manner.notes_bounds);
        work.bindings.postponed = manner.is_hopeful.then(Vec::new);
        let outcome = advance(self, reached);
        let work = &mut self.work;
        (work.is_imagined, work.is_hopeful, work.is_abstract, work.bindings.postponed) = (false, false, false, None);
        match self.terms.check().and(outcome) {
            Err(error) if error.kind() != ErrorKind::Limit => Err(error),
            Err(_) => {
                reached.truncate(first);
                Ok(Imagined::OverLimit)
            }
            Ok(()) if self.work.doubtful => Ok(Imagined::Doubtful),
            Ok(()) => Ok(if self.work.is_blocked { Imagined::Blocked } else { Imagined::Exactly }),
        }
    }

    /// Runs `advance` outside any row, and tells whether a step was let through for want of a text.
    #[inline]
    pub(crate) fn advance_alone(
        &mut self,
        program: &Program,
        reached: &mut Vec<Reached>,
        advance: impl FnOnce(&mut Self, &mut Vec<Reached>) -> Result<()>,
    ) -> Result<bool> {
        self.begin_steps(program);
        let outcome = advance(self, reached);
        self.terms.check().and(outcome).map(|()| self.work.doubtful)
    }

    /// The tuple of an input's variables.
    pub(crate) fn variables_of(&mut self, input: Term) -> Term {
        if input == Term::ANY_INPUT { Term::ANY_VARIABLES } else { self.terms.identity(self.terms.variables(input)) }
    }

    /// Puts an item's state in the slots, with variables that are new to the bindings.
    #[inline]
    pub(crate) fn load(&mut self, program: &Program, item: Item) {
        self.work.clear_slots(program.clause_of(item.dot).slots);
        let state = self.work.bindings.import(&mut self.terms, item.state);
        let live = &program.dot(item.dot).live;
        for (&slot, &value) in live.iter().zip(self.terms.arguments(state)) {
            self.work.slots[slot as usize] = value;
        }
        if self.terms.has(state, has::HOLE) && item.frame != FrameId::LOCAL {
            let mut input = self.chart.frame(item.frame).input;
            let mut variables = Term::UNIT;
            if !self.terms.is_ground(input) {
                let (identity, offset) =
                    (self.variables_of(input), self.work.bindings.reserve(self.terms.variables(input)));
                (input, variables) = (self.terms.shift(input, offset), self.terms.shift(identity, offset));
            }
            for &slot in live {
                match &mut self.work.slots[slot as usize] {
                    value @ &mut Term::ANY_INPUT => *value = input,
                    value @ &mut Term::ANY_VARIABLES => *value = variables,
                    _ => {}
                }
            }
        }
    }

    #[inline]
    pub(super) fn begin(&mut self, program: &Program, item: Item, child_stamp: u32) {
        if self.trace.is_some() {
            self.inherit_blame(item, child_stamp);
        }
        self.terms.refuel();
        self.work.bindings.reset(0);
        self.load(program, item);
    }

    /// Starts a clause of a call.
    pub(crate) fn start_clause(
        &mut self,
        program: &Program,
        clause: u32,
        input: Term,
        (frame, call): (FrameId, u32),
        reached: &mut Vec<Reached>,
    ) -> Result<()> {
        let clause = &program.clauses[clause as usize];
        self.terms.refuel();
        self.work.bindings.reset(self.terms.variables(input));
        self.work.clear_slots(clause.slots);
        self.work.slots[slot::IMAGES as usize] = self.variables_of(input);
        self.work.slots[slot::INPUT as usize] = input;
        self.arrive(program, Item { dot: clause.start, state: Term::UNIT, frame, call }, reached)
    }

    pub(crate) fn advance_over_text(
        &mut self,
        program: &Program,
        item: Item,
        text: Term,
        reached: &mut Vec<Reached>,
    ) -> Result<()> {
        self.begin(program, item, 0);
        if let Next::Terminal { capture: Some((slot, _)), .. } = program.dot(item.dot).next
            && !self.work.assign(&mut self.terms, slot, text)
        {
            return Ok(());
        }
        self.arrive(program, Item { dot: item.dot.next(), ..item }, reached)
    }

    pub(crate) fn advance_over_answer(
        &mut self,
        program: &Program,
        item: Item,
        answer: Answer,
        reached: &mut Vec<Reached>,
    ) -> Result<()> {
        if self.trace.is_none() && item.hands_on(program, &self.terms) {
            let output = if program.nonterminal(program.clause_of(item.dot).nonterminal).has_output {
                answer.output
            } else {
                Term::UNIT
            };
            reached.push(Reached::Answer(item.frame, item.call, Answer { output, ..answer }));
            return Ok(());
        }
        self.begin(program, item, answer.stamp);
        let results = self.import_linked(answer);
        if !self.work.receive(&mut self.terms, program.dot(item.dot).next, results) {
            return Ok(());
        }
        self.arrive(program, Item { dot: item.dot.next(), ..item }, reached)
    }

    /// Moves an item over a child of any type. From then on its images are three: those of the child, the
    /// child's type, and its own.
    pub(crate) fn advance_over_any_answer(
        &mut self,
        program: &Program,
        item: Item,
        reached: &mut Vec<Reached>,
    ) -> Result<()> {
        self.begin(program, item, 0);
        let [value, output] = [(); 2].map(|()| self.work.bindings.fresh(&mut self.terms));
        self.work.slots[slot::IMAGES as usize] =
            self.terms.tuple(&[self.work.slots[slot::LINK as usize], value, self.work.slots[slot::IMAGES as usize]]);
        self.work.receive(
            &mut self.terms,
            program.dot(item.dot).next,
            [self.work.slots[slot::LINK as usize], value, output],
        );
        self.arrive(program, Item { dot: item.dot.next(), ..item }, reached)
    }

    /// Moves an item over a terminal whose text is left open.
    pub(crate) fn advance_over_any_text(
        &mut self,
        program: &Program,
        item: Item,
        reached: &mut Vec<Reached>,
    ) -> Result<()> {
        self.begin(program, item, 0);
        if let Next::Terminal { capture: Some((slot, _)), .. } = program.dot(item.dot).next {
            self.work.slot(&mut self.terms, slot);
        }
        self.arrive(program, Item { dot: item.dot.next(), ..item }, reached)
    }

    /// Moves an item over a terminal, or a nonterminal that gives its text, for each name that the next steps find
    /// in the context. Gives those names, one for each place reached.
    pub(crate) fn advance_over_names(
        &mut self,
        program: &Program,
        item: Item,
        reached: &mut Vec<Reached>,
    ) -> Result<Vec<Term>> {
        let (Next::Terminal { capture: Some((slot, _)), .. } | Next::Call { value: Some(slot), .. }) =
            program.dot(item.dot).next
        else {
            return Ok(Vec::new());
        };
        self.begin(program, item, 0);
        self.work.open_text = Some((self.work.slot(&mut self.terms, slot), Vec::new()));
        let outcome = self.arrive(program, Item { dot: item.dot.next(), ..item }, reached);
        let names = self.work.open_text.take().map_or_else(Vec::new, |open| open.1);
        outcome.map(|()| names)
    }

    /// The same as [`Self::import_answer`] for an answer to the loaded item. Leading variables that the call left
    /// alone are the item's own, which spares rebuilding the contexts that hold them.
    #[inline]
    fn import_linked(&mut self, answer: Answer) -> [Term; 3] {
        let results = [answer.images, answer.value, answer.output];
        let count = results.iter().map(|&term| self.terms.variables(term)).max().unwrap_or(0);
        if count == 0 {
            return results;
        }
        let pairs =
            self.terms.arguments(self.work.slots[slot::LINK as usize]).iter().zip(self.terms.arguments(answer.images));
        let is_kept = |&(number, (&link, &image)): &(usize, (&Term, &Term))| {
            link == image && self.terms.tag(link) == Tag::Variable && self.terms.payload(link) as usize == number
        };
        let kept = pairs.enumerate().take_while(is_kept).count() as u32;
        let offset = self.work.bindings.reserve(count - kept) - kept;
        results.map(|term| self.terms.shift_from(term, kept, offset))
    }

    /// An answer's images, value and output, with variables that are new to the bindings.
    #[inline]
    pub(super) fn import_answer(&mut self, answer: Answer) -> [Term; 3] {
        let results = [answer.images, answer.value, answer.output];
        let count = results.iter().map(|&term| self.terms.variables(term)).max().unwrap_or(0);
        if count == 0 {
            return results;
        }
        let offset = self.work.bindings.reserve(count);
        results.map(|term| self.terms.shift(term, offset))
    }

    /// Runs the steps at the item's dot, and stores each way in which they all hold.
    fn arrive(&mut self, program: &Program, item: Item, reached: &mut Vec<Reached>) -> Result<()> {
        let steps = &program.dot(item.dot).steps;
        if steps.is_empty() && self.work.open_text.is_none() {
            reached.push(self.store(program, item));
            return Ok(());
        }
        let (mut done, mut guesses, mut goals, mut forks) = (0, 0, Vec::new(), Vec::<Fork>::new());
        loop {
            let goal = match goals.pop() {
                Some(goal) => Some(goal),
                None if done < steps.len() => {
                    done += 1;
                    if self.look_up_quickly(&steps[done - 1]) {
                        continue;
                    }
                    Some(self.work.goal(&mut self.terms, &steps[done - 1]))
                }
                None => None,
            };
            match goal {
                None => self.finish_way(program, item, reached),
                Some(goal) if goal.arguments.iter().any(|&argument| self.terms.has(argument, has::HOLE)) => {
                    self.work.needs_input = true
                }
                Some(goal) => match self.perform_noting_failure(program, &goal)? {
                    Outcome::Holds => continue,
                    Outcome::Fails => {}
                    Outcome::Branches(_) if self.guesses_too_often(program, &goal, &mut guesses) => {}
                    Outcome::Branches(branches) => forks.push(Fork {
                        mark: self.work.bindings.mark(),
                        variables: self.work.bindings.count(),
                        slots: SmallVec::from_slice(&self.work.slots),
                        done,
                        goals: std::mem::take(&mut goals),
                        untried: branches.into_iter(),
                    }),
                },
            }
            if self.terms.has_fault() {
                return Ok(());
            }
            loop {
                let Some(fork) = forks.last_mut() else { return Ok(()) };
                let Some(branch) = fork.untried.next() else {
                    forks.pop();
                    continue;
                };
                self.work.bindings.restore(fork.mark, fork.variables);
                if self.unify(branch.equation.0, branch.equation.1) {
                    self.work.slots.copy_from_slice(&fork.slots);
                    goals.clone_from(&fork.goals);
                    goals.extend(branch.goals.into_iter().rev());
                    done = fork.done;
                    break;
                }
            }
        }
    }

    /// On text that is not there, a recursive relation may be asked to make its first argument up, which never ends.
    fn guesses_too_often(&mut self, program: &Program, goal: &Goal, guesses: &mut u32) -> bool {
        let is_recursive =
            matches!(goal.operation, Operation::Relation(relation) if program.traits.cyclic[relation as usize]);
        let is_unknown = |&first: &Term| self.terms.tag(self.work.bindings.head(&self.terms, first)) == Tag::Variable;
        *guesses += u32::from(self.work.is_imagined && is_recursive && goal.arguments.first().is_some_and(is_unknown));
        self.work.is_blocked |= *guesses > MOST_GUESSES;
        *guesses > MOST_GUESSES
    }

    fn finish_way(&mut self, program: &Program, item: Item, reached: &mut Vec<Reached>) {
        if let Some((variable, names)) = &mut self.work.open_text {
            let name = self.work.bindings.head(&self.terms, *variable);
            if !matches!(self.terms.tag(name), Tag::Text | Tag::Opaque) {
                self.work.is_blocked |= self.terms.tag(name) != Tag::Anonymous;
                return;
            }
            names.push(name);
        }
        reached.push(self.store(program, item));
    }

    /// The commonest step, done without making a variable for its result. Returns whether it applied and held.
    #[inline]
    fn look_up_quickly(&mut self, step: &Step) -> bool {
        let (Operation::Lookup, &[context, key, result]) = (step.operation, &step.arguments[..]) else { return false };
        let [context, key] = [context, key].map(|template| self.work.fill(&mut self.terms, template));
        if self.work.is_hopeful || self.terms.has(key, has::ANONYMOUS) {
            return false;
        }
        let found = self
            .terms
            .lookup(context, key)
            .filter(|_| self.work.slots[self.terms.payload(result) as usize] == Term::NONE);
        found.is_some_and(|found| self.work.equate(&mut self.terms, result, found))
    }

    /// The loaded item in canonical form: variables are numbered in the order that they appear.
    pub(crate) fn store(&mut self, program: &Program, item: Item) -> Reached {
        let (dot, terms, work) = (program.dot(item.dot), &mut self.terms, &mut self.work);
        let stamp = self.trace.as_ref().map(|trace| trace.stamp());
        let mut numbering = Renumbering::default();
        let mut call = None;
        work.slots[slot::LINK as usize] = Term::UNIT;
        match dot.next {
            Next::Terminal { .. } => {}
            Next::End { value, output } => {
                let results = [work.slots[slot::IMAGES as usize], work.fill(terms, value), work.fill(terms, output)];
                let [images, value, output] = results.map(|term| numbering.apply_resolved(&work.bindings, terms, term));
                return Reached::Answer(
                    item.frame,
                    item.call,
                    Answer { images, value, output, stamp: stamp.unwrap_or(0) },
                );
            }
            Next::Call { nonterminal, input, .. } => {
                let input = work.fill(terms, input);
                call = Some((nonterminal, numbering.apply_resolved(&work.bindings, terms, input)));
                // The numbering goes on from here, so the input's variables have the same numbers in the state.
                work.slots[slot::LINK as usize] = match input {
                    Term::ANY_INPUT => Term::ANY_VARIABLES,
                    _ => numbering.originals(terms),
                };
            }
        }
        let mut state: SmallVec<[Term; 8]> = SmallVec::new();
        for &slot in &dot.live {
            state.push(numbering.apply_resolved(&work.bindings, terms, work.slots[slot as usize]));
        }
        state.extend(stamp.map(|stamp| terms.leaf(Tag::Goal, stamp)));
        let item = Item { state: terms.tuple(&state), ..item };
        call.map_or(Reached::Scanner(item), |(nonterminal, input)| Reached::Waiting(item, nonterminal, input))
    }

    /// The resolved arguments of a goal.
    pub(crate) fn resolved(&mut self, arguments: &[Term]) -> Arguments {
        arguments.iter().map(|&argument| self.work.bindings.resolve(&mut self.terms, argument)).collect()
    }
}
