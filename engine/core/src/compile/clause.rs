//! Builds one clause: gives each child its input, and places each step at the earliest dot where its inputs exist.
//!
//! A child is normally read once, for one purpose, with an input that is known when its text begins. Otherwise, as
//! when a name's binder comes later in the text, its terminals are kept and replayed for each purpose.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::placement::Duty;
use super::rule::View;
use super::syntax::{Alternative, Element};
use super::{Compiler, Mode};
use crate::program::{Next, NonterminalId, Operation, Role, Step, slot};
use crate::term::{Arguments, Tag, Term, Terms, has};

/// A clause before its dots are numbered.
#[derive(Clone, Debug)]
pub(super) struct Draft {
    /// What stands after each dot, the end included.
    pub(super) symbols: Vec<Next>,
    pub(super) steps: Vec<Vec<Step>>,
    pub(super) slots: u32,
    /// Whether some name is checked later than straight after it is read.
    pub(super) late_names: bool,
}

impl Draft {
    /// Moves steps from before the first symbol to after it, where that changes no verdict. A prediction that runs no
    /// step serves every context. `is_word` tells whether that symbol is one terminal at most.
    pub(super) fn put_off_steps(&mut self, terms: &Terms, is_word: bool) {
        let mut needed = match self.symbols[..] {
            [Next::End { .. }] => return,
            // It would no longer be a tail call.
            [Next::Call { .. }, Next::End { .. }] if !is_word && self.steps[1].is_empty() => return,
            [Next::Call { input, .. }, ..] => super::slots_in(terms, input),
            _ => Vec::new(),
        };
        let mut earlier = std::mem::take(&mut self.steps[0]);
        while let Some(step) = earlier.pop() {
            let slots = |arguments: &[Term]| {
                arguments.iter().flat_map(|&argument| super::slots_in(terms, argument)).collect::<Vec<_>>()
            };
            let only_reads = match step.operation {
                Operation::Lookup | Operation::Hide => terms.tag(step.arguments[1]) == Tag::Fixed,
                operation => operation == Operation::Specialise,
            };
            // An equation with a meta-variable that nothing has mentioned yet only gives its other side a name.
            let is_new = |&side: &Term| {
                let is_own = |slot: u32| {
                    slot >= slot::FIRST_FREE && earlier.iter().all(|step| !slots(&step.arguments).contains(&slot))
                };
                terms.tag(side) == Tag::Slot && is_own(terms.payload(side)) && !needed.contains(&terms.payload(side))
            };
            if is_word
                || step.operation == Operation::Unify && step.arguments.iter().any(is_new)
                || only_reads
                    && !slots(&step.arguments[step.arguments.len() - 1..]).iter().any(|slot| needed.contains(slot))
            {
                self.steps[1].insert(0, step);
            } else {
                needed.extend(slots(&step.arguments));
                self.steps[0].insert(0, step);
            }
        }
    }

    /// Makes a clause that takes a context take a carrier's input instead, and use the plain context in it.
    pub(super) fn adapt_to_carrier(&mut self, terms: &mut Terms, duty: &Duty, has_output: bool) {
        let members: Arguments =
            (0..2 + duty.inherited.len() as u32).map(|member| terms.leaf(Tag::Slot, self.slots + member)).collect();
        self.slots += members.len() as u32;
        let redirect = |terms: &mut Terms, template: &mut Term| {
            terms.refuel();
            let mut moved =
                |terms: &mut Terms, slot| if slot == slot::INPUT { members[1] } else { terms.leaf(Tag::Slot, slot) };
            *template = terms.replace(*template, Tag::Slot, has::SLOT, &mut moved);
        };
        self.steps
            .iter_mut()
            .flatten()
            .flat_map(|step| &mut step.arguments)
            .for_each(|argument| redirect(terms, argument));
        for symbol in &mut self.symbols {
            match symbol {
                Next::Terminal { .. } => {}
                Next::Call { input, .. } => redirect(terms, input),
                Next::End { value, output } => {
                    redirect(terms, output);
                    *output = terms.tuple(&[members[0], if has_output { *output } else { members[1] }]);
                    *value = terms.tuple(&vec![Term::UNIT; duty.exports.len()]);
                }
            }
        }
        let arguments = [terms.leaf(Tag::Slot, slot::INPUT), terms.tuple(&members)][..].into();
        self.steps[0].insert(0, Step { operation: Operation::Unify, arguments, origin: 0 });
    }
}

/// Building must start again, keeping the terminals of the child at this position.
pub(super) struct MustKeep(pub(super) usize);

pub(super) type Attempt<T> = Result<T, MustKeep>;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SlotInfo {
    /// The dot from which its value is final.
    pub(super) ready: usize,
    /// For a context: the dot from which its keys are known.
    pub(super) keys_ready: usize,
    /// Whether later steps can still refine it.
    pub(super) is_meta: bool,
    /// Whether it is the text of the symbol just before `ready`.
    pub(super) is_word: bool,
}

pub(super) struct ClauseBuilder<'a, 'b> {
    pub(super) compiler: &'a mut Compiler<'b>,
    pub(super) alternative: &'a Alternative,
    kept: &'a BTreeSet<usize>,
    symbols: Vec<Option<Next>>,
    steps: Vec<Vec<Step>>,
    pub(super) slots: Vec<SlotInfo>,
    /// The dot of the latest step that must run in order.
    pub(super) cursor: usize,
    pub(super) origin: u32,
    pub(super) late_names: bool,
    views: FxHashMap<(usize, View), Term>,
    /// The type of each child that has been checked.
    pub(super) types: FxHashMap<usize, Term>,
}

impl<'a, 'b> ClauseBuilder<'a, 'b> {
    /// Runs `build`, which gives the clause's value and output, until it needs no more terminals kept.
    pub(super) fn run(
        compiler: &mut Compiler<'b>,
        alternative: &Alternative,
        build: impl Fn(&mut ClauseBuilder<'_, 'b>) -> Attempt<(Term, Term)>,
    ) -> Draft {
        let mut kept = BTreeSet::new();
        loop {
            let length = alternative.parts.len();
            let mut builder = ClauseBuilder {
                compiler,
                alternative,
                kept: &kept,
                symbols: vec![None; length],
                steps: vec![Vec::new(); length + 1],
                slots: vec![SlotInfo::default(); slot::FIRST_FREE as usize],
                cursor: 0,
                origin: 0,
                late_names: false,
                views: FxHashMap::default(),
                types: FxHashMap::default(),
            };
            match build(&mut builder) {
                Ok((value, output)) => return builder.finish(value, output),
                Err(MustKeep(position)) => kept.insert(position),
            };
        }
    }

    fn finish(mut self, value: Term, output: Term) -> Draft {
        let mut symbols = Vec::new();
        for (symbol, part) in self.symbols.iter().zip(&self.alternative.parts) {
            symbols.push(symbol.unwrap_or_else(|| match part.element {
                Element::Terminal(terminal) => Next::Terminal { terminal, capture: None },
                Element::Category(category) => {
                    let nonterminal = self.compiler.instance(category, Mode::Syntax);
                    Next::Call { nonterminal, input: Term::UNIT, value: None, output: None }
                }
            }));
        }
        symbols.push(Next::End { value, output });
        Draft {
            symbols,
            steps: std::mem::take(&mut self.steps),
            slots: self.slots.len() as u32,
            late_names: self.late_names,
        }
    }

    pub(super) fn input(&mut self) -> Term {
        self.compiler.terms.leaf(Tag::Slot, slot::INPUT)
    }

    pub(super) fn new_slot(&mut self, ready: usize) -> Term {
        self.slots.push(SlotInfo { ready, keys_ready: ready, ..SlotInfo::default() });
        self.compiler.terms.leaf(Tag::Slot, self.slots.len() as u32 - 1)
    }

    pub(super) fn info(&mut self, template: Term) -> Option<&mut SlotInfo> {
        let terms = &self.compiler.terms;
        (terms.tag(template) == Tag::Slot).then(|| &mut self.slots[terms.payload(template) as usize])
    }

    pub(super) fn ready(&self, template: Term) -> usize {
        super::slots_in(&self.compiler.terms, template)
            .into_iter()
            .map(|slot| self.slots[slot as usize].ready)
            .max()
            .unwrap_or(0)
    }

    /// Records that the meta-variables in `template` may still be bound up to `dot`.
    pub(super) fn refine(&mut self, template: Term, dot: usize) {
        for slot in super::slots_in(&self.compiler.terms, template) {
            let info = &mut self.slots[slot as usize];
            info.ready = if info.is_meta { info.ready.max(dot) } else { info.ready };
        }
    }

    pub(super) fn step_at(&mut self, dot: usize, operation: Operation, arguments: &[Term]) {
        self.steps[dot].push(Step { operation, arguments: Arguments::from_slice(arguments), origin: self.origin });
    }

    /// Adds a step that runs after all earlier ones of its kind.
    pub(super) fn step(&mut self, operation: Operation, arguments: &[Term]) {
        self.cursor = arguments.iter().map(|&argument| self.ready(argument)).fold(self.cursor, usize::max);
        arguments.iter().for_each(|&argument| self.refine(argument, self.cursor));
        self.step_at(self.cursor, operation, arguments);
    }

    /// The same for a step with a result, which it returns.
    pub(super) fn compute(&mut self, operation: Operation, arguments: &[Term]) -> Term {
        let result = self.new_slot(0);
        self.info(result).into_iter().for_each(|info| info.is_meta = true);
        self.step(operation, &[arguments, &[result]].concat());
        result
    }

    /// Adds a step that binds nothing, so that it can run as soon as its argument is there.
    fn derive(&mut self, operation: Operation, argument: Term) -> Term {
        let dot = self.ready(argument);
        let result = self.new_slot(dot);
        self.step_at(dot, operation, &[argument, result]);
        result
    }

    /// The `count` members of a tuple.
    pub(super) fn unpack(&mut self, tuple: Term, count: usize) -> Vec<Term> {
        let dot = self.ready(tuple);
        let members: Vec<Term> = (0..count).map(|_| self.new_slot(dot)).collect();
        let pattern = self.compiler.terms.tuple(&members);
        self.step_at(dot, Operation::Unify, &[tuple, pattern]);
        members
    }

    /// The text of the terminal at `position`.
    pub(super) fn capture(&mut self, position: usize, role: Role) -> Term {
        let Element::Terminal(terminal) = self.alternative.parts[position].element else { return Term::UNIT };
        let (text, role) = match self.symbols[position] {
            Some(Next::Terminal { capture: Some((slot, earlier)), .. }) => {
                (self.compiler.terms.leaf(Tag::Slot, slot), if earlier == role { role } else { Role::Any })
            }
            _ => (self.new_slot(position + 1), role),
        };
        self.info(text).into_iter().for_each(|info| info.is_word = true);
        self.symbols[position] =
            Some(Next::Terminal { terminal, capture: Some((self.compiler.terms.payload(text), role)) });
        text
    }

    fn call(&mut self, position: usize, nonterminal: NonterminalId, input: Term) -> (Term, Term) {
        let (value, output) = (self.new_slot(position + 1), self.new_slot(position + 1));
        let [value_slot, output_slot] = [value, output].map(|slot| Some(self.compiler.terms.payload(slot)));
        self.symbols[position] = Some(Next::Call { nonterminal, input, value: value_slot, output: output_slot });
        self.refine(input, position + 1);
        (value, output)
    }

    /// Reads the nonterminal at `position` in `mode`, and gives its value and output.
    pub(super) fn read(&mut self, position: usize, category: usize, mode: Mode, input: Term) -> Attempt<(Term, Term)> {
        let is_tokens = mode == Mode::Tokens;
        let nonterminal = self.compiler.instance(category, mode);
        if !self.kept.contains(&position) {
            if self.symbols[position].is_some() || self.ready(input) > position {
                return Err(MustKeep(position));
            }
            return Ok(self.call(position, nonterminal, input));
        }
        let tokens = match self.symbols[position] {
            Some(Next::Call { value: Some(slot), .. }) => self.compiler.terms.leaf(Tag::Slot, slot),
            _ => {
                let keeper = self.compiler.instance(category, Mode::Tokens);
                self.call(position, keeper, Term::UNIT).0
            }
        };
        if is_tokens {
            return Ok((tokens, Term::UNIT));
        }
        let in_order = self.compiler.terms.has(input, has::SLOT);
        let dot = (position + 1).max(self.ready(input)).max(if in_order { self.cursor } else { 0 });
        let (value, output) = (self.new_slot(dot), self.new_slot(dot));
        let result = self.compiler.terms.tuple(&[value, output]);
        self.step_at(dot, Operation::Replay(nonterminal), &[tokens, input, result]);
        self.refine(input, dot);
        Ok((value, output))
    }

    /// Checks the part at `position` in `context`, and gives its type and the context that it hands on.
    pub(super) fn check(&mut self, position: usize, context: Term) -> Attempt<(Term, Term)> {
        let analysis = self.compiler.analysis;
        let (found, output) = match self.alternative.parts[position].category().filter(|&child| analysis.checks[child])
        {
            None => (Term::TOP, context),
            Some(child) => {
                let (found, output) =
                    self.read(position, child, Mode::Typed, if analysis.reads[child] { context } else { Term::UNIT })?;
                (found, if analysis.adds[child] { output } else { context })
            }
        };
        self.types.insert(position, found);
        Ok((found, output))
    }

    /// The terminals of the part at `position`.
    pub(super) fn tokens(&mut self, position: usize) -> Attempt<Term> {
        match self.alternative.parts[position].element {
            Element::Category(child) => Ok(self.read(position, child, Mode::Tokens, Term::UNIT)?.0),
            Element::Terminal(terminal) => {
                let text = self.capture(position, Role::Any);
                Ok(self.compiler.terms.make(Tag::Tokens, terminal.0, &[Term::UNIT, text]))
            }
        }
    }

    /// The text of the part at `position`.
    pub(super) fn text(&mut self, position: usize, role: Role) -> Attempt<Term> {
        match self.alternative.parts[position].category() {
            None => Ok(self.capture(position, role)),
            Some(child) if self.compiler.analysis.compound[child] => {
                let tokens = self.tokens(position)?;
                Ok(self.derive(Operation::Join, tokens))
            }
            Some(child) => {
                let (text, is_word) =
                    (self.read(position, child, Mode::Word(role), Term::UNIT)?.0, !self.kept.contains(&position));
                self.info(text).into_iter().for_each(|info| info.is_word = is_word);
                Ok(text)
            }
        }
    }

    /// What a rule takes from the part at `position`. `context` is the one that an unjudged child is checked in.
    pub(super) fn view(&mut self, position: usize, view: View, context: Term) -> Attempt<Term> {
        let known = if view == View::Type { self.types.get(&position) } else { self.views.get(&(position, view)) };
        if let Some(&known) = known {
            return Ok(known);
        }
        let term = match view {
            View::Name => self.text(position, Role::Name)?,
            View::Text => {
                let text = self.text(position, Role::Atom)?;
                self.compiler.terms.make(Tag::Atom, 0, &[text])
            }
            View::Spelled => self.spelled(position, context)?,
            View::Type => self.check(position, context)?.0,
        };
        self.views.insert((position, view), term);
        Ok(term)
    }

    fn spelled(&mut self, position: usize, context: Term) -> Attempt<Term> {
        let spelling = self.compiler.spelling;
        match self.alternative.parts[position].element {
            Element::Terminal(terminal) if spelling.names[terminal.index()] => self.view(position, View::Text, context),
            Element::Category(child) if spelling.templates[child].is_some() => {
                // The grammar's own types are checked as they are spelled.
                let checked = spelling.fragment[child];
                let input = if checked && self.compiler.analysis.reads[child] { context } else { Term::UNIT };
                let spelled = self.read(position, child, Mode::Spelled, input)?.0;
                self.types.extend(checked.then_some((position, spelled)));
                Ok(spelled)
            }
            _ => {
                let text = self.text(position, Role::Any)?;
                Ok(self.derive(Operation::Spell, text))
            }
        }
    }
}
