//! From a [`Definition`] to a [`Program`]. Every error in a grammar is found here or in `notation`.

mod analysis;
mod clause;
mod consistency;
mod findings;
mod instances;
mod lexicon;
mod lint;
mod placement;
mod premises;
mod rule;
mod rule_text;
mod rules;
mod slips;
mod spacers;
mod spelling;
mod syntax;
mod tables;

use std::sync::Arc;

pub(crate) use findings::{Finding, Findings};
use instances::{Compiler, Mode};
use lexicon::LexiconBuilder;
use rule_text::Stores;
use rules::Rules;
use syntax::Syntax;

use crate::error::{Error, ErrorKind, Result};
use crate::foreign::Foreigners;
use crate::limits::Limits;
use crate::notation::{Definition, Text};
use crate::parser::type_text::TypeReader;
use crate::program::{NativeFunction, Program};
use crate::term::{Constructors, Tag, Term, Terms, has};

pub(crate) struct Compiled {
    pub(crate) program: Program,
    pub(crate) warnings: Vec<Error>,
}

/// Compiles a definition whose imports are already merged into it.
pub(crate) fn compile(
    definition: &Definition,
    start: &Text,
    (natives, foreigners): (Vec<NativeFunction>, &Foreigners),
    limits: &Limits,
) -> Result<Compiled> {
    let explained = |error: Error| {
        (error.kind() == ErrorKind::Grammar)
            .then(|| slips::misspelt_label(definition, &natives, &error))
            .flatten()
            .unwrap_or(error)
    };
    let front = Front::read(definition, start, (&natives, foreigners), limits).map_err(explained)?;
    let Front { lexicon, syntax, constructors, type_reader, terms, rules, .. } = front;
    let parts = Parts { definition, syntax: &syntax, rules: &rules, limits };
    let program = parts.assemble(lexicon, terms, constructors, Mode::Typed).map_err(explained)?;
    Ok(Compiled { program: Program { natives, type_reader, ..program }, warnings: rules.warnings })
}

/// What is probably not meant in a definition that compiles, as far as its text shows.
pub(crate) fn lint(
    definition: &Definition,
    start: &Text,
    program: &Program,
    foreigners: &Foreigners,
) -> Result<Findings> {
    lint::lint(
        definition,
        Front::read(definition, start, (&program.natives, foreigners), &program.limits)?,
        &program.limits,
    )
}

/// A definition with its names resolved and its rules read.
struct Front<'a> {
    lexicon: LexiconBuilder<'a>,
    syntax: Syntax,
    constructors: Constructors,
    type_reader: Option<Arc<Program>>,
    terms: Terms,
    rules: Rules,
    findings: Findings,
}

impl<'a> Front<'a> {
    fn read(
        definition: &Definition,
        start: &Text,
        (natives, foreigners): (&[NativeFunction], &'a Foreigners),
        limits: &'a Limits,
    ) -> Result<Self> {
        let mut lexicon = LexiconBuilder::new(limits, foreigners);
        let mut syntax = Syntax::new(definition, start, &mut lexicon)?;
        let constructors = spelling::constructors(&syntax, &lexicon);
        let type_reader =
            if syntax.types.is_empty() { None } else { Some(type_reader(&syntax, &lexicon, &constructors, limits)?) };

        let mut terms = Terms::new(*limits);
        let mut stores = Stores { reader: &mut TypeReader::new(type_reader.clone()), terms: &mut terms };
        let rules = Rules::read(definition, &mut syntax, natives, &mut stores, limits)?;
        Ok(Self { lexicon, syntax, constructors, type_reader, terms, rules, findings: Findings::new(definition)? })
    }
}

fn type_reader(
    syntax: &Syntax,
    lexicon: &LexiconBuilder,
    constructors: &Constructors,
    limits: &Limits,
) -> Result<Arc<Program>> {
    let (syntax, lexicon) = spelling::reader_syntax(syntax, lexicon, lexicon.emptied())?;
    let parts = Parts { definition: &Definition::default(), syntax: &syntax, rules: &Rules::default(), limits };
    let mut constructors = constructors.clone();
    constructors.0.iter_mut().flat_map(|constructor| &mut constructor.pieces).for_each(|piece| {
        if let crate::term::Piece::Word(word) = piece {
            *word = word.replace('→', "->");
        }
    });
    parts.assemble(lexicon, Terms::new(*limits), constructors, Mode::Spelled).map(Arc::new)
}

struct Parts<'a> {
    definition: &'a Definition,
    syntax: &'a Syntax,
    rules: &'a Rules,
    limits: &'a Limits,
}

impl Parts<'_> {
    fn assemble(
        &self,
        mut lexicon: LexiconBuilder,
        mut terms: Terms,
        constructors: Constructors,
        mode: Mode,
    ) -> Result<Program> {
        let spelling = spelling::Spelling::new(self.syntax, &mut lexicon, &constructors, &mut terms);
        let analysis = analysis::Analysis::new(self.syntax, &self.rules.typing);
        let shadowing = self.definition.shadowing.unwrap_or(false);
        let compiler = Compiler::new(self.syntax, &self.rules.typing, &analysis, &spelling, terms, shadowing);
        let drafts = compiler.compile(mode, &self.rules.relations, self.limits)?;
        let roles = tables::roles(drafts.clauses.iter().flat_map(|one| &one.draft.symbols), lexicon.terminals.len());
        let mut lexicon = lexicon.finish(self.definition, &roles)?;
        if lexicon.may_jam
            && let Some(separator) = spacers::separator(self.syntax, &mut lexicon, &roles)
        {
            lexicon.separators.push(vec![separator]);
            lexicon.may_jam = false;
        }
        let mut program = tables::lay_out(drafts, lexicon, constructors, *self.limits);
        consistency::prove(&mut program);
        Ok(program)
    }
}

/// The slots that a template mentions.
fn slots_in(terms: &Terms, template: Term) -> Vec<u32> {
    let mut slots = Vec::new();
    terms.visit([template], |term| {
        slots.extend((terms.tag(term) == Tag::Slot).then(|| terms.payload(term)));
        terms.has(term, has::SLOT)
    });
    slots
}
