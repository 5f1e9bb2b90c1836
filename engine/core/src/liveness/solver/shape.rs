//! Takes the names out of a parser state, where the grammar allows, so that states that differ only in names are one.
//!
//! A name becomes its class (which terminals can spell it) and its length. A context becomes a sorted set, with one
//! name for each type.

use rustc_hash::FxHashMap;

use super::Solver;
use crate::error::Result;
use crate::index::{deeper, hash_of, map_bytes, vector_bytes};
use crate::parser::{Answer, Closure, ClosureId, FrameId, Item, RowId};
use crate::program::{Program, Role, TerminalId};
use crate::term::{Arguments, Tag, Term, has};

/// How much of a name is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Precision {
    /// Nothing: one entry with the key [`Term::UNIT`] stands for all names in scope. Most states have a witness that
    /// uses none of them, or fail whatever they are. The others come out undecided.
    Bare,
    /// Enough to tell whether there is a witness.
    Coarse,
    /// Also its length, to tell how long the shortest is.
    Measured,
}

/// The payload of a [`Tag::Anonymous`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Anonymous {
    pub(super) class: u32,
    pub(super) length: u32,
    /// Whether the witness itself declares it.
    pub(super) invented: bool,
}

impl Anonymous {
    const LONGEST: u32 = (1 << 12) - 1;

    /// Of two names of one class, the better to use has the smaller payload.
    fn payload(self) -> u32 {
        self.class << 13 | self.length.min(Self::LONGEST) << 1 | u32::from(self.invented)
    }

    pub(super) fn of(payload: u32) -> Self {
        Self { class: payload >> 13, length: payload >> 1 & Self::LONGEST, invented: payload & 1 == 1 }
    }
}

/// A function on ids that is filled in as it is used.
#[derive(Clone, Default)]
pub(super) struct Memo(Vec<u32>);

impl Memo {
    #[inline]
    pub(super) fn get(&self, id: u32) -> Option<u32> {
        self.0.get(id as usize)?.checked_sub(1)
    }

    pub(super) fn set(&mut self, id: u32, value: u32) {
        if self.0.len() <= id as usize {
            self.0.resize(id as usize + 256, 0);
        }
        self.0[id as usize] = value + 1;
    }
}

#[derive(Clone, Default)]
pub(super) struct Shapes {
    /// Each by precision.
    terms: [Memo; 3],
    frames: [Memo; 3],
    closures: [Memo; 3],
    specific_closures: FxHashMap<(crate::program::NonterminalId, Vec<Term>), ClosureId>,
    /// Numbered by their hashes, so that a number does not tell which class was met first.
    pub(super) classes: FxHashMap<u32, Vec<TerminalId>>,
    terminal_classes: Memo,
}

impl Shapes {
    pub(super) fn heap_bytes(&self) -> usize {
        let memos = [&self.terms, &self.frames, &self.closures].into_iter().flatten();
        memos.map(|memo| vector_bytes(&memo.0)).sum::<usize>() + 4 * map_bytes(&self.specific_closures)
    }

    fn class(&mut self, terminals: Vec<TerminalId>) -> u32 {
        const CLASSES: u32 = 1 << 19;
        let mut class = 1 + hash_of(&terminals) as u32 % (CLASSES - 1);
        while *self.classes.entry(class).or_insert_with(|| terminals.clone()) != terminals {
            class = 1 + class % (CLASSES - 1);
        }
        class
    }
}

impl Solver<'_> {
    /// The class of a new name of `terminal`: that terminal, and the others that it may also match.
    pub(super) fn class_of_terminal(&mut self, program: &Program, terminal: TerminalId) -> u32 {
        if let Some(known) = self.shapes.terminal_classes.get(terminal.0) {
            return known;
        }
        let (lexicon, arena) = (&program.lexicon, &mut self.parser.lexer.arena);
        let captured = |other: &TerminalId| {
            program.traits.roles[other.index()].is_some() && lexicon.terminal(*other).words.is_none()
        };
        let mut overlaps = |other: &TerminalId| {
            arena.intersects(lexicon.terminal(terminal).regex, lexicon.terminal(*other).regex, 1_000) != Some(false)
        };
        let class = self.shapes.class(lexicon.ids().filter(|other| captured(other) && overlaps(other)).collect());
        self.shapes.terminal_classes.set(terminal.0, class);
        class
    }

    /// A name that the witness declares.
    pub(super) fn invent_name(&mut self, program: &Program, terminal: TerminalId) -> Term {
        let (class, length) =
            (self.class_of_terminal(program, terminal), program.lexicon.terminal(terminal).example.len() as u32);
        self.parser.terms.leaf(Tag::Anonymous, Anonymous { class, length, invented: true }.payload())
    }

    /// The shape of a name. One that a terminal with few words can spell stays itself, since those can run out.
    fn anonymous(&mut self, program: &Program, text: Term, precision: Precision) -> Result<Term> {
        if let Some(known) = self.shapes.terms[precision as usize].get(text.0) {
            return Ok(Term(known));
        }
        let mut terminals = Vec::new();
        for terminal in program.lexicon.ids().filter(|terminal| program.traits.roles[terminal.index()].is_some()) {
            terminals.extend(self.parser.is_word_of(terminal, text)?.then_some(terminal));
        }
        let length = if precision == Precision::Measured { self.parser.terms.bytes(text).len() as u32 } else { 1 };
        let scarce = |terminal: &TerminalId| program.lexicon.terminal(*terminal).words.is_some();
        let shape = if length > Anonymous::LONGEST
            || terminals.iter().any(|one| scarce(one) && program.traits.roles[one.index()] != Some(Role::Atom))
        {
            text
        } else {
            terminals.retain(|terminal| !scarce(terminal));
            let class = self.shapes.class(terminals);
            self.parser.terms.leaf(Tag::Anonymous, Anonymous { class, length, invented: false }.payload())
        };
        self.shapes.terms[precision as usize].set(text.0, shape.0);
        Ok(shape)
    }

    /// The shape of a term of the parser's. Variables keep their numbers.
    pub(super) fn shape(&mut self, program: &Program, term: Term, precision: Precision) -> Result<Term> {
        if !self.parser.terms.has(term, has::NAME) {
            return Ok(term);
        }
        if let Some(known) = self.shapes.terms[precision as usize].get(term.0) {
            return Ok(Term(known));
        }
        let shape = match self.parser.terms.tag(term) {
            Tag::Text => return self.anonymous(program, term, precision),
            Tag::Opaque if precision == Precision::Measured => term,
            Tag::Opaque => {
                let class = self.class_of_terminal(program, TerminalId(self.parser.terms.payload(term)));
                self.parser.terms.leaf(Tag::Anonymous, Anonymous { class, length: 1, invented: false }.payload())
            }
            tag => {
                let mut arguments = Arguments::from_slice(self.parser.terms.arguments(term));
                for argument in &mut arguments {
                    *argument = deeper(|| self.shape(program, *argument, precision))?;
                }
                if precision == Precision::Bare
                    && self.parser.terms.is_entry(term)
                    && self.parser.terms.tag(self.parser.terms.name_in(arguments[1])) == Tag::Anonymous
                {
                    self.forget_entry(&arguments)
                } else if self.parser.terms.is_entry(term) {
                    self.insert_sorted(&arguments)
                } else {
                    self.parser.terms.make(tag, self.parser.terms.payload(term), &arguments)
                }
            }
        };
        self.shapes.terms[precision as usize].set(term.0, shape.0);
        Ok(shape)
    }

    /// `term` with the entries that the search has added to its contexts sorted in.
    pub(super) fn sort_contexts(&mut self, program: &Program, term: Term) -> Term {
        if !self.parser.terms.has(term, has::NAME) {
            return term;
        }
        match self.parser.terms.tag(term) {
            Tag::Entry | Tag::Sorted if program.traits.prompt_names || self.parser.terms.has(term, has::ANONYMOUS) => {
                let mut entry = Arguments::from_slice(self.parser.terms.arguments(term));
                entry[0] = deeper(|| self.sort_contexts(program, entry[0]));
                let is_settled = self.parser.terms.tag(self.parser.terms.name_in(entry[1])) != Tag::Variable;
                if is_settled { self.insert_sorted(&entry) } else { self.parser.terms.make(Tag::Entry, 0, &entry) }
            }
            Tag::Tuple => {
                let mut members = Arguments::from_slice(self.parser.terms.arguments(term));
                members.iter_mut().for_each(|member| *member = self.sort_contexts(program, *member));
                self.parser.terms.tuple(&members)
            }
            _ => term,
        }
    }

    /// Of an entry, given as (context, key, type), adds to the one that stands for all names only its variables, and
    /// whether it brings in subtyping.
    fn forget_entry(&mut self, entry: &[Term]) -> Term {
        let (earlier, terms) = (self.parser.terms.lookup(entry[0], Term::UNIT), &mut self.parser.terms);
        let mut numbers = Vec::new();
        entry[1..]
            .iter()
            .chain(&earlier)
            .for_each(|&term| terms.each_variable(term, &mut |number| numbers.push(number)));
        numbers.sort_unstable();
        numbers.dedup();
        let mut variables: Arguments = numbers.into_iter().map(|number| terms.leaf(Tag::Variable, number)).collect();
        variables.extend(
            entry[2..].iter().chain(&earlier).any(|&term| terms.has(term, has::SUBTYPING)).then_some(Term::TOP),
        );
        let variables = terms.tuple(&variables);
        let context = match earlier {
            Some(earlier) if earlier == variables => return entry[0],
            Some(_) => terms.without(entry[0], |(key, _)| key == Term::UNIT),
            None => entry[0],
        };
        self.insert_sorted(&[context, Term::UNIT, variables])
    }

    /// Adds an entry, given as (context, key, type). Ground entries go in order below the others.
    fn insert_sorted(&mut self, entry: &[Term]) -> Term {
        let (terms, mut context, key, found) = (&mut self.parser.terms, entry[0], entry[1], entry[2]);
        let name = terms.name_in(key);
        if terms.tag(name) == Tag::Anonymous {
            let is_rival = |&(other, theirs): &(Term, Term)| {
                let same_space = terms.tag(other) == terms.tag(key)
                    && terms.arguments(other).first() == terms.arguments(key).first();
                let other = terms.name_in(other);
                let same_class =
                    || Anonymous::of(terms.payload(other)).class == Anonymous::of(terms.payload(name)).class;
                theirs == found && same_space && terms.tag(other) == Tag::Anonymous && same_class()
            };
            let rival = terms.entries(context).find(is_rival);
            match rival {
                Some((rival, _)) if terms.payload(terms.name_in(rival)) <= terms.payload(name) => return context,
                Some(rival) => context = terms.without(context, |entry| entry == rival),
                None => {}
            }
        }
        let rank = |key: Term, found: Term| {
            if terms.is_ground(key) && terms.is_ground(found) {
                (false, terms.rank(found), terms.rank(key))
            } else {
                (true, (0, Term::UNIT), (0, Term::UNIT))
            }
        };
        let mut above = Arguments::new();
        while terms.tag(context) == Tag::Sorted
            && rank(terms.argument(context, 1), terms.argument(context, 2)) > rank(key, found)
        {
            above.push(context);
            context = terms.argument(context, 0);
        }
        let context = terms.make(Tag::Sorted, 0, &[context, key, found]);
        above.into_iter().rev().fold(context, |older, entry| {
            terms.make(Tag::Sorted, 0, &[older, terms.argument(entry, 1), terms.argument(entry, 2)])
        })
    }

    fn item_shape(&mut self, program: &Program, item: Item, precision: Precision) -> Result<Item> {
        let frame =
            if item.frame == FrameId::LOCAL { item.frame } else { self.frame_shape(program, item.frame, precision)? };
        Ok(Item { state: self.shape(program, item.state, precision)?, frame, ..item })
    }

    fn closure_shape(&mut self, program: &Program, closure: ClosureId, precision: Precision) -> Result<ClosureId> {
        if self.parser.chart.closure(closure).generic {
            return Ok(closure);
        }
        if let Some(known) = self.shapes.closures[precision as usize].get(closure.0) {
            return Ok(ClosureId(known));
        }
        // The search only returns through a closure, so its calls are all that the shape needs.
        let mut calls = self.parser.chart.closure(closure).calls.clone();
        let mut key = Vec::new();
        for call in &mut calls {
            call.input = self.shape(program, call.input, precision)?;
            key.extend([Term::NONE, call.input]);
            for item in &mut call.waiting {
                *item = self.item_shape(program, *item, precision)?;
                key.extend([Term(item.dot.0), Term(item.call), item.state]);
            }
        }
        let known = self.shapes.specific_closures.entry((calls[0].nonterminal, key));
        let shape = *known.or_insert_with(|| self.parser.chart.add_closure(Closure { calls, ..Closure::default() }));
        self.shapes.closures[precision as usize].set(closure.0, shape.0);
        Ok(shape)
    }

    fn frame_shape(&mut self, program: &Program, frame: FrameId, precision: Precision) -> Result<FrameId> {
        if let Some(known) = self.shapes.frames[precision as usize].get(frame.0) {
            return Ok(FrameId(known));
        }
        let mut waiting = self.parser.chart.waiting(frame).to_vec();
        for item in &mut waiting {
            *item = deeper(|| self.item_shape(program, *item, precision))?;
        }
        let closure = self.closure_shape(program, self.parser.chart.frame(frame).closure, precision)?;
        let input = self.shape(program, self.parser.chart.frame(frame).input, precision)?;
        let shape = self.parser.chart.intern_frame(program, &self.parser.terms, closure, input, &mut waiting);
        self.shapes.frames[precision as usize].set(frame.0, shape.0);
        Ok(shape)
    }

    pub(super) fn row_shape(&mut self, program: &Program, row: RowId, precision: Precision) -> Result<RowId> {
        if !program.traits.prompt_names {
            return Ok(row);
        }
        let mut parts = self.parser.chart.parts(row);
        for item in &mut parts.scanners {
            *item = self.item_shape(program, *item, precision)?;
        }
        for frame in &mut parts.frames {
            *frame = self.frame_shape(program, *frame, precision)?;
        }
        parts.accepted.fill(Answer { images: Term::UNIT, value: Term::UNIT, output: Term::UNIT, stamp: 0 });
        Ok(self.parser.chart.intern_row(&self.parser.terms, &mut parts))
    }
}
