//! Compiles each written nonterminal once for each purpose that it is read for, starting from the start symbol.

use rustc_hash::FxHashMap;

use super::analysis::Analysis;
use super::clause::{Attempt, ClauseBuilder, Draft};
use super::placement::{Duty, Placement, Placer};
use super::premises::RuleBuilder;
use super::rule::{Rule, View};
use super::rules::RelationRule;
use super::spelling::Spelling;
use super::syntax::{Alternative, Element, Part, Syntax};
use crate::error::Result;
use crate::limits::{Limit, Limits};
use crate::program::{Next, Nonterminal, NonterminalId, Operation, Origin, RelationClause, Role, Yields};
use crate::term::{Tag, Term, Terms, has};

/// What a nonterminal is read for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Mode {
    /// Its type, by its rules.
    Typed,
    /// Nothing but its syntax.
    Syntax,
    /// Its text, which is one terminal at most.
    Word(Role),
    /// The type that it spells.
    Spelled,
    /// Its terminals, to be replayed.
    Tokens,
    /// The premises of a rule further up.
    Carrier(Duty),
}

/// A clause with the alternative that it comes from.
pub(super) struct Drafted {
    pub(super) nonterminal: NonterminalId,
    pub(super) draft: Draft,
    pub(super) position: usize,
    pub(super) label: Option<String>,
}

pub(super) struct Drafts {
    pub(super) terms: Terms,
    pub(super) nonterminals: Vec<Nonterminal>,
    pub(super) clauses: Vec<Drafted>,
    pub(super) origins: Vec<Origin>,
    pub(super) relations: Vec<Vec<RelationClause>>,
    pub(super) start: NonterminalId,
    pub(super) start_with_goal: NonterminalId,
}

pub(super) struct Compiler<'a> {
    syntax: &'a Syntax,
    pub(super) rules: &'a [Rule],
    pub(super) analysis: &'a Analysis,
    pub(super) spelling: &'a Spelling,
    pub(super) terms: Terms,
    pub(super) shadowing: bool,
    origins: Vec<Origin>,
    instances: Vec<(usize, Mode)>,
    numbers: FxHashMap<(usize, Mode), NonterminalId>,
}

impl<'a> Compiler<'a> {
    pub(super) fn new(
        syntax: &'a Syntax,
        rules: &'a [Rule],
        analysis: &'a Analysis,
        spelling: &'a Spelling,
        terms: Terms,
        shadowing: bool,
    ) -> Self {
        let origins = vec![Origin { rule: String::new(), text: "the goal".into() }];
        Self {
            syntax,
            rules,
            analysis,
            spelling,
            terms,
            shadowing,
            origins,
            instances: Vec::new(),
            numbers: FxHashMap::default(),
        }
    }

    pub(super) fn origin(&mut self, origin: Origin) -> u32 {
        self.origins.push(origin);
        self.origins.len() as u32 - 1
    }

    pub(super) fn instance(&mut self, category: usize, mode: Mode) -> NonterminalId {
        let mode = if mode == Mode::Typed && !self.analysis.checks[category] { Mode::Syntax } else { mode };
        *self.numbers.entry((category, mode)).or_insert_with_key(|key| {
            self.instances.push(key.clone());
            NonterminalId::new(self.instances.len() - 1)
        })
    }

    pub(super) fn compile(mut self, mode: Mode, relations: &[RelationRule], limits: &Limits) -> Result<Drafts> {
        let start = self.instance(self.syntax.start, mode);
        let goal = self.goal_clause();
        let relations = self.relations(relations);
        let (mut nonterminals, mut clauses, mut size) = (Vec::new(), Vec::new(), 0);
        while let Some((category, mode)) = self.instances.get(nonterminals.len()).cloned() {
            let (nonterminal, written) = (NonterminalId::new(nonterminals.len()), &self.syntax.categories[category]);
            for (number, alternative) in written.alternatives.iter().enumerate() {
                for mut draft in self.clauses(category, number, &mode)? {
                    let is_word = match draft.symbols[0] {
                        Next::Call { nonterminal, .. } => {
                            matches!(self.instances[nonterminal.index()].1, Mode::Word(_))
                        }
                        _ => true,
                    };
                    draft.put_off_steps(&self.terms, is_word);
                    size += draft.symbols.len() * (1 + draft.slots as usize / 16);
                    let label = alternative.label.as_ref().map(|label| label.value.clone());
                    clauses.push(Drafted { nonterminal, draft, position: alternative.position, label });
                }
                if size > limits.grammar_bytes / 2 {
                    return Err(limits.reached(Limit::GrammarBytes).at(written.name.place()));
                }
            }
            self.terms.check().map_err(|error| error.at(written.name.place()))?;
            nonterminals.push(self.describe(category, &mode));
        }
        let start_with_goal = NonterminalId::new(nonterminals.len());
        nonterminals.push(Nonterminal {
            hidden: true,
            has_output: false,
            yields: Yields::Other,
            ..nonterminals[start.index()].clone()
        });
        clauses.push(Drafted { nonterminal: start_with_goal, draft: goal, position: 0, label: None });
        Ok(Drafts {
            terms: self.terms,
            nonterminals,
            clauses,
            origins: self.origins,
            relations,
            start,
            start_with_goal,
        })
    }

    fn describe(&self, category: usize, mode: &Mode) -> Nonterminal {
        let (yields, has_output) = match mode {
            Mode::Typed => (Yields::Type, self.analysis.adds[category]),
            Mode::Syntax if !self.analysis.checks[category] => (Yields::Type, false),
            Mode::Word(_) => (Yields::Word, false),
            Mode::Spelled => (Yields::Spelling, false),
            Mode::Carrier(_) => (Yields::Other, true),
            Mode::Syntax | Mode::Tokens => (Yields::Other, false),
        };
        let written = &self.syntax.categories[category];
        let name = written.name.value.as_str().into();
        Nonterminal {
            name,
            hidden: written.hidden,
            yields,
            clauses: Vec::new(),
            shortest: u32::MAX,
            reads_context: self.analysis.reads[category],
            has_output,
            consistent: false,
        }
    }

    fn goal_clause(&mut self) -> Draft {
        let parts = vec![Part { element: Element::Category(self.syntax.start), binding: None }];
        ClauseBuilder::run(self, &Alternative { parts, label: None, rule: None, position: 0 }, |clause| {
            let input = clause.input();
            let members = clause.unpack(input, 2);
            let (found, _) = clause.check(0, members[0])?;
            clause.step_at(1, Operation::Fits, &[found, members[1]]);
            Ok((found, Term::UNIT))
        })
    }

    fn relations(&mut self, written: &[RelationRule]) -> Vec<Vec<RelationClause>> {
        let mut relations = vec![Vec::new(); written.iter().map(|rule| rule.relation + 1).max().unwrap_or(0)];
        let empty = Alternative { parts: Vec::new(), label: None, rule: None, position: 0 };
        for rule in written {
            let mut draft = ClauseBuilder::run(self, &empty, |clause| {
                let placement = Placement::default();
                let mut builder = RuleBuilder::new(clause, &rule.name, &placement);
                rule.premises.iter().try_for_each(|premise| builder.premise(premise))?;
                let head = builder.evaluate_all(&rule.head)?;
                Ok((clause.compiler.terms.tuple(&head), Term::UNIT))
            });
            if let Next::End { value, .. } = draft.symbols[0] {
                let head = self.terms.arguments(value).into();
                relations[rule.relation].push(RelationClause {
                    head,
                    body: draft.steps.swap_remove(0),
                    slots: draft.slots,
                });
            }
        }
        relations
    }

    fn clauses(&mut self, category: usize, number: usize, mode: &Mode) -> Result<Vec<Draft>> {
        let (rules, analysis) = (self.rules, self.analysis);
        let alternative = &self.syntax.categories[category].alternatives[number];
        let follows_rules = *mode == Mode::Typed || *mode == Mode::Spelled && self.spelling.fragment[category];
        let (duty, is_top) = match (alternative.rule, mode) {
            (Some(rule), _) if follows_rules => (
                Duty { rule, premises: (0..rules[rule].premises.len()).collect(), checks: true, ..Duty::default() },
                true,
            ),
            (None, Mode::Carrier(duty)) => (duty.clone(), false),
            (Some(_), Mode::Carrier(duty)) => return self.ruled_carrier(category, number, duty),
            _ => {
                return Ok(vec![ClauseBuilder::run(self, alternative, |clause| {
                    plain_clause(clause, category, number, mode)
                })]);
            }
        };
        let rule = &rules[duty.rule];
        let has_output = *mode != Mode::Spelled && (!is_top || analysis.adds[category]);
        let build = |placement: Placement| {
            ClauseBuilder::run(self, alternative, |clause| {
                let builder = RuleBuilder::new(clause, &rule.name, &placement);
                let (value, output) =
                    if is_top { builder.conclude(rule, &duty)? } else { builder.carry(rule, &duty)? };
                Ok((value, if has_output { output } else { Term::UNIT }))
            })
        };
        Ok(Placer { analysis, rule, alternative, duty: &duty, is_top }.placements()?.into_iter().map(build).collect())
    }

    /// In a carrier, an alternative with a rule of its own holds no binding for the rule above. It is only checked.
    fn ruled_carrier(&mut self, category: usize, number: usize, duty: &Duty) -> Result<Vec<Draft>> {
        if duty.presence.values().any(|&present| present) {
            return Ok(Vec::new());
        }
        let mut drafts = self.clauses(category, number, if duty.checks { &Mode::Typed } else { &Mode::Syntax })?;
        for draft in &mut drafts {
            draft.adapt_to_carrier(&mut self.terms, duty, duty.checks && self.analysis.adds[category]);
        }
        Ok(drafts)
    }
}

/// The clause of an alternative in a mode where no rule applies to it.
fn plain_clause(clause: &mut ClauseBuilder, category: usize, number: usize, mode: &Mode) -> Attempt<(Term, Term)> {
    let (parts, syntax) = (&clause.alternative.parts, clause.compiler.syntax);
    let mut context = clause.input();
    let value = match mode {
        Mode::Syntax | Mode::Carrier(_) => Term::TOP,
        Mode::Word(_) if parts.is_empty() => clause.compiler.terms.text(b""),
        Mode::Word(role) => clause.text(0, *role)?,
        Mode::Tokens => (0..parts.len()).try_fold(Term::UNIT, |earlier, position| {
            let more = clause.tokens(position)?;
            Ok(if position == 0 { more } else { clause.compiler.terms.make(Tag::Append, 0, &[earlier, more]) })
        })?,
        Mode::Spelled => {
            let spelling = clause.compiler.spelling;
            let template = spelling.templates[category].as_ref().map_or(Term::TOP, |templates| templates[number]);
            let mut children = vec![Term::UNIT; parts.len()];
            for position in super::slots_in(&clause.compiler.terms, template).into_iter().map(|slot| slot as usize) {
                let view = if parts[position].category().is_some() { View::Spelled } else { View::Text };
                children[position] = clause.view(position, view, context)?;
            }
            clause.compiler.terms.refuel();
            clause
                .compiler
                .terms
                .replace(template, Tag::Slot, has::SLOT, &mut |_, position| children[position as usize])
        }
        Mode::Typed => {
            let mut types = Vec::new();
            for (position, part) in parts.iter().enumerate() {
                let found;
                (found, context) = clause.check(position, context)?;
                types.extend(part.category().filter(|&child| !syntax.categories[child].lexical).map(|_| found));
            }
            if let [only] = types[..] { only } else { Term::TOP }
        }
    };
    Ok((value, if *mode == Mode::Typed && clause.compiler.analysis.adds[category] { context } else { Term::UNIT }))
}
