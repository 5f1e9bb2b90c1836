//! Takes the schema of an object apart, for the formats in which each parameter of a call has tags of its own.

use std::sync::Arc;

use aufbau_engine::Limits;
use aufbau_engine::foreign::ForeignTerminal;

use super::automaton::{Raw, Reader, Syntax};
use super::formula::{Formula, Id};
use super::read::Document;
use super::solve::{Container, Shape, Solver};
use super::value::{Kind, Name};
use super::work::Work;
use super::{Options, Result, solve, text};
use crate::Settings;

/// What the value of a parameter must be.
#[derive(Clone, Copy)]
pub(crate) struct Parameter(Id);

pub(crate) struct Parameters {
    solver: Solver,
    /// In the order of the schema, each with whether it is required.
    pub(crate) named: Vec<(Name, Parameter, bool)>,
    /// If none is named: what a parameter of any name may be.
    pub(crate) others: Option<Parameter>,
}

impl Parameters {
    pub(crate) fn new(name: &str, text: &str, settings: &Settings, limits: &Limits) -> Result<Self> {
        let options = Options { keeps_key_order: true, ..Options::new(settings)? };
        let document = Document::parse(name, text, limits)?;
        let (mut solver, root) = solve(&document, Document::ROOT, options, Work::new(limits), |formulas, root, _| {
            let object = formulas.add(Formula::Kinds(Kind::Object.bit()));
            Ok(formulas.both(root, object))
        })?;
        let listing = match &solver.live_shapes(root)?[..] {
            [Shape::Container(Container::Objects(objects))] => objects.listing(),
            _ => None,
        };
        let cause = "cannot be written as parameters in tags: of its keys it may say only which exist and are required";
        let (named, others) = listing.ok_or_else(|| document.error(Document::ROOT, cause))?;
        let named = named.into_iter().map(|(name, value, is_required)| (name, Parameter(value), is_required)).collect();
        Ok(Self { solver, named, others: others.map(Parameter) })
    }

    /// The most whitespace characters in a row.
    pub(crate) fn most_blanks(&self) -> u16 {
        self.solver.options.most_blanks
    }

    pub(crate) fn takes_any_string(&mut self, Parameter(value): Parameter) -> Result<bool> {
        Ok(self.solver.live_shapes(value)?.iter().any(|shape| {
            matches!(shape, Shape::Strings(own) if own.sources.is_empty() && own.except.is_empty()
                && (own.pattern.least, own.pattern.most) == (0, u32::MAX))
        }))
    }

    fn reader(&mut self, parts: impl IntoIterator<Item = Id>) -> Result<Option<Reader>> {
        let root = self.solver.formulas.all(parts);
        self.solver.prepare(root)?;
        self.solver.is_satisfiable(root)?.then(|| Reader::new(self.solver.clone(), root, Syntax::JsonValue)).transpose()
    }

    /// The JSON of its values that are no strings, if it has any.
    pub(crate) fn json(&mut self, Parameter(value): Parameter) -> Result<Option<ForeignTerminal>> {
        let string = self.solver.formulas.add(Formula::Kinds(Kind::String.bit()));
        let other = self.solver.formulas.not(string);
        self.reader([value, other])?.map(ForeignTerminal::new).transpose()
    }

    /// Its strings in which the pattern `unwanted` finds nothing, as they are and each with `closing` after it.
    pub(crate) fn raw(
        &mut self,
        Parameter(value): Parameter,
        unwanted: &str,
        closing: &'static str,
    ) -> Result<Option<ForeignTerminal>> {
        let Solver { formulas, work, .. } = &mut self.solver;
        if formulas.kinds(value) & Kind::String.bit() == 0 {
            return Ok(None);
        }
        let text = formulas.add_text(Arc::new(text::search(unwanted, work)?), "the end of a parameter".into());
        let found = formulas.add(Formula::Matches(text));
        let absent = formulas.not(found);
        let parts = [value, formulas.add(Formula::Kinds(Kind::String.bit())), formulas.when(Kind::String, [absent])];
        let raw = self.reader(parts)?.map(|reader| Raw::new(reader, closing)).transpose()?.flatten();
        raw.map(ForeignTerminal::new).transpose()
    }
}
