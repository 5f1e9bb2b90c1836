//! Goals, and the running of a clause on text that is still to be written.

use super::Solver;
use crate::parser::{FrameId, Goal, Item, RowId};
use crate::program::{DotId, Next, NonterminalId, Operation, Program, Role, TerminalId, slot};
use crate::term::{Arguments, Tag, Term, Terms};

/// What a goal asks for, with its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// (): the rest of the text, from this row.
    Row(RowId),
    /// (input, value, output): a text of this nonterminal.
    Generate(NonterminalId),
    /// (text): one terminal.
    Word(TerminalId, Role),
    /// (images, value, output): the rest of the text, after this answer to a call.
    Return(FrameId, u32),
    /// (found, expected): a proper subtype.
    Below,
    Step(Operation),
}

const SIMPLE_OPERATIONS: [Operation; 11] = [
    Operation::Fits,
    Operation::Unify,
    Operation::Differ,
    Operation::Lookup,
    Operation::Absent,
    Operation::Hide,
    Operation::Specialise,
    Operation::Instantiate,
    Operation::Generalise,
    Operation::Join,
    Operation::Spell,
];
const ROLES: [Role; 3] = [Role::Name, Role::Atom, Role::Any];

#[derive(Clone, Debug)]
pub(super) struct Pending {
    pub(super) kind: Kind,
    pub(super) arguments: Arguments,
    /// Its name in the script.
    pub(super) tag: u32,
}

impl Pending {
    pub(super) fn has_text(&self) -> bool {
        !matches!(self.kind, Kind::Below | Kind::Step(_))
    }

    /// As a term: the kind goes in the payload's low four bits, and its id above them.
    pub(super) fn encode(&self, terms: &mut Terms) -> Term {
        let mut arguments = self.arguments.clone();
        let (code, id) = match self.kind {
            Kind::Row(row) => (0, row.0),
            Kind::Generate(nonterminal) => (1, nonterminal.0),
            Kind::Word(terminal, role) => (2, terminal.0 << 2 | role as u32),
            Kind::Return(frame, call) => {
                arguments.push(terms.leaf(Tag::Goal, call));
                (3, frame.0)
            }
            Kind::Below => (4, 0),
            Kind::Step(Operation::Replay(nonterminal)) => (5, nonterminal.0),
            Kind::Step(Operation::Native(function)) => (6, function),
            Kind::Step(Operation::Relation(relation)) => (7, relation),
            Kind::Step(simple) => (8, SIMPLE_OPERATIONS.iter().take_while(|&&other| other != simple).count() as u32),
        };
        terms.make(Tag::Goal, id << 4 | code, &arguments)
    }

    pub(super) fn decode(terms: &Terms, goal: Term, tag: u32) -> Self {
        let (id, mut arguments) = (terms.payload(goal) >> 4, Arguments::from_slice(terms.arguments(goal)));
        let kind = match terms.payload(goal) & 15 {
            0 => Kind::Row(RowId(id)),
            1 => Kind::Generate(NonterminalId(id)),
            2 => Kind::Word(TerminalId(id >> 2), ROLES[id as usize & 3]),
            3 => Kind::Return(FrameId(id), arguments.pop().map_or(0, |call| terms.payload(call))),
            4 => Kind::Below,
            5 => Kind::Step(Operation::Replay(NonterminalId(id))),
            6 => Kind::Step(Operation::Native(id)),
            7 => Kind::Step(Operation::Relation(id)),
            _ => Kind::Step(SIMPLE_OPERATIONS[id as usize]),
        };
        Self { kind, arguments, tag }
    }

    pub(super) fn step(&self, operation: Operation) -> Goal {
        Goal { operation, arguments: self.arguments.clone(), origin: 0 }
    }
}

/// A part of the text that a goal stands for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Piece {
    /// A terminal with its text, or [`Term::UNIT`] if any will do, and for a name in scope its type.
    Terminal { terminal: TerminalId, text: Term, found: Term },
    /// While an alternative is being made: the text of the goal with this tag.
    Tag(u32),
    /// Afterwards: the text of a goal of one of its parts.
    Goal { part: u32, goal: u32 },
}

/// An alternative in the making. Its variables are those of the parser's bindings.
#[derive(Clone, Debug, Default)]
pub(super) struct Conjunction {
    pub(super) goals: Vec<Pending>,
    /// The pieces of each goal that has been taken further, under that goal's tag.
    pub(super) script: Vec<(u32, Piece)>,
    pub(super) tags: u32,
    pub(super) cost: u32,
    pub(super) unsure: bool,
    pub(super) reluctance: u8,
    /// The type of the name that was just chosen from the context.
    pub(super) found: Option<Term>,
    /// Where new goals go, so that goals stay in text order.
    pub(super) position: usize,
    /// The tag of the goal that they replace.
    pub(super) owner: u32,
}

impl Conjunction {
    /// Starts again from a node's goals.
    pub(super) fn reset(&mut self, goals: &[Pending]) {
        let (mut own, mut script) = (std::mem::take(&mut self.goals), std::mem::take(&mut self.script));
        own.clear();
        own.extend_from_slice(goals);
        script.clear();
        *self = Self { goals: own, script, tags: goals.len() as u32, ..Self::default() };
    }

    /// Takes a goal out, to be replaced by what is added next.
    pub(super) fn take(&mut self, position: usize) -> Pending {
        let goal = self.goals.remove(position);
        (self.position, self.owner) = (position, goal.tag);
        goal
    }

    pub(super) fn add(&mut self, kind: Kind, arguments: &[Term]) {
        let goal = Pending { kind, arguments: Arguments::from_slice(arguments), tag: self.tags };
        self.script.extend(goal.has_text().then_some((self.owner, Piece::Tag(self.tags))));
        self.goals.insert(self.position, goal);
        (self.position, self.tags) = (self.position + 1, self.tags + 1);
    }

    pub(super) fn write(&mut self, terminal: TerminalId, text: Term, bytes: usize, is_name: bool) {
        let found = if is_name { self.found.take() } else { None };
        self.script.push((self.owner, Piece::Terminal { terminal, text, found: found.unwrap_or(Term::NONE) }));
        self.cost = self.cost.saturating_add(bytes as u32);
    }
}

impl Solver<'_> {
    /// Replaces a [`Kind::Generate`] goal with the body of one clause. Returns whether its head fits.
    pub(super) fn apply_clause(
        &mut self,
        program: &Program,
        all: &mut Conjunction,
        clause: u32,
        arguments: &[Term],
    ) -> bool {
        let clause = &program.clauses[clause as usize];
        let Next::End { value, output } = program.dots_of(clause)[clause.length as usize].next else { return false };
        self.parser.work.clear_slots(clause.slots);
        self.parser.work.slots[slot::INPUT as usize] = arguments[0];
        let fits = self.parser.work.equate(&mut self.parser.terms, value, arguments[1])
            && (arguments[2] == Term::UNIT || self.parser.work.equate(&mut self.parser.terms, output, arguments[2]));
        if fits {
            self.write_rest(program, all, clause.start, true);
        }
        fits
    }

    /// Replaces a goal with the rest of an item, and the return from it. With `results`, the item stands before a
    /// call and is first given those.
    pub(super) fn resume(
        &mut self,
        program: &Program,
        all: &mut Conjunction,
        item: Item,
        results: Option<[Term; 3]>,
    ) -> bool {
        self.parser.load(program, item);
        if results.is_some_and(|results| {
            !self.parser.work.receive(&mut self.parser.terms, program.dot(item.dot).next, results)
        }) {
            return false;
        }
        let dot = if results.is_some() { item.dot.next() } else { item.dot };
        let [value, output] = self
            .write_rest(program, all, dot, results.is_some())
            .map(|template| self.parser.work.fill(&mut self.parser.terms, template));
        all.add(Kind::Return(item.frame, item.call), &[self.parser.work.slots[slot::IMAGES as usize], value, output]);
        true
    }

    /// Adds goals for the loaded clause from `dot` on, and gives the templates of its results.
    fn write_rest(
        &mut self,
        program: &Program,
        all: &mut Conjunction,
        mut dot: DotId,
        mut with_steps: bool,
    ) -> [Term; 2] {
        let (work, terms) = (&mut self.parser.work, &mut self.parser.terms);
        loop {
            for step in program.dot(dot).steps.iter().filter(|_| with_steps) {
                all.add(Kind::Step(step.operation), &work.goal(terms, step).arguments);
            }
            match program.dot(dot).next {
                Next::End { value, output } => return [value, output],
                Next::Terminal { terminal, capture: None } => {
                    all.write(terminal, Term::UNIT, program.lexicon.terminal(terminal).example.len(), false)
                }
                Next::Terminal { terminal, capture: Some((slot, role)) } => {
                    all.add(Kind::Word(terminal, role), &[work.slot(terms, slot)])
                }
                Next::Call { nonterminal, input, value, output } => {
                    let input = work.fill(terms, input);
                    let value =
                        if let Some(slot) = value { work.slot(terms, slot) } else { work.bindings.fresh(terms) };
                    let output = match output {
                        Some(slot) => work.slot(terms, slot),
                        None if program.nonterminal(nonterminal).has_output => work.bindings.fresh(terms),
                        None => Term::UNIT,
                    };
                    all.add(Kind::Generate(nonterminal), &[input, value, output]);
                }
            }
            (dot, with_steps) = (dot.next(), true);
        }
    }
}
