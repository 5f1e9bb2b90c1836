//! Folds what GBNF says character by character into patterns.
//!
//! One terminal for each character would make the parser take a step for each. So neighbouring literals and classes
//! become one pattern, and so does a repetition whose turns can be single characters, with the rules that it uses:
//!
//! ```text
//! name   ::= letter (letter | "_")*          name ::= /[a-z][_a-z]*/
//! letter ::= [a-z]
//! blanks ::= (" " blanks)?                   blanks ::= / */
//! ```
//!
//! Every other rule stays a nonterminal, so that a typing rule can be given to it.

use std::rc::Rc;

use super::{Atom, Rule};
use crate::grammars::auf::{Names, Production, Symbol};
use crate::grammars::expression::{Bounds, Expression};
use crate::grammars::regular::{Arena, Regular};
use crate::grammars::scanner::Scanner;
use crate::grammars::{Result, deeper};

/// A rule with more classes than this is not copied into patterns.
const LARGEST_COPY: usize = 500;

/// The levels of nesting that a sequence may add to its parts.
const MARGIN: usize = 2;

/// The productions that `root` needs: its own, then the others in the order of the text.
pub(super) fn productions(
    rules: Vec<Rule>,
    root: usize,
    scanner: &Scanner,
    arena: &mut Arena,
) -> Result<Vec<Production>> {
    let mut names = Names::default();
    let (spans, bodies): (Vec<_>, Vec<_>) =
        rules.into_iter().map(|rule| (rule.name, Rc::new(rule.body.unwrap_or(Expression::NOTHING)))).unzip();
    let names: Vec<_> = spans.iter().map(|span| names.take(&scanner.text[span.clone()])).collect();
    let mut folder = Folder { arena, patterns: vec![None; bodies.len()], bodies, names: &names, used: vec![root] };
    let (mut productions, mut is_done) = (Vec::new(), vec![false; names.len()]);
    while let Some(rule) = folder.used.pop() {
        if !std::mem::replace(&mut is_done[rule], true) {
            let (body, span) = (folder.rule(rule), spans[rule].clone());
            folder.arena.spend(0).map_err(|error| scanner.placed(error, span.clone()))?;
            productions.push(Production { name: names[rule].clone(), body, span });
        }
    }
    productions[1..].sort_by_key(|production| production.span.start);
    Ok(productions)
}

struct Folder<'a> {
    arena: &'a mut Arena,
    bodies: Vec<Rc<Expression<Atom>>>,
    names: &'a [String],
    /// For each rule that has been looked at, its language if that is a small pattern.
    patterns: Vec<Option<Option<Regular>>>,
    /// Rules that the folded bodies mention.
    used: Vec<usize>,
}

fn as_pattern(expression: &Expression<Symbol>) -> Option<Regular> {
    match expression {
        Expression::Leaf(Symbol::Pattern(regular, _)) => Some(*regular),
        _ => expression.is_empty().then_some(Regular::EMPTY),
    }
}

fn from_pattern(regular: Regular) -> Expression<Symbol> {
    if regular == Regular::EMPTY { Expression::EMPTY } else { Expression::Leaf(Symbol::pattern(regular)) }
}

impl Folder<'_> {
    /// The alternatives of the rule itself stay apart.
    fn rule(&mut self, rule: usize) -> Expression<Symbol> {
        self.rule_pattern(rule);
        match &*self.bodies[rule].clone() {
            Expression::Choice(alternatives) => Expression::choice(alternatives.iter().map(|one| self.fold(one))),
            body => self.fold(body),
        }
    }

    fn fold(&mut self, expression: &Expression<Atom>) -> Expression<Symbol> {
        deeper(|| match expression {
            Expression::Leaf(Atom::Literal(regular) | Atom::Class(regular)) => from_pattern(*regular),
            Expression::Leaf(Atom::Token(token)) => Expression::Leaf(Symbol::Token(token.clone())),
            &Expression::Leaf(Atom::Rule(rule)) => match *self.bodies[rule] {
                Expression::Leaf(Atom::Class(class)) => from_pattern(class),
                _ => {
                    self.used.push(rule);
                    Expression::Leaf(Symbol::Nonterminal(self.names[rule].clone()))
                }
            },
            Expression::Sequence(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.fold(part)).collect();
                let runs = parts.chunk_by(|one, other| as_pattern(one).is_some() && as_pattern(other).is_some());
                Expression::sequence(runs.map(|run| {
                    self.joined(run, |arena, run| arena.sequence(run))
                        .unwrap_or_else(|| Expression::sequence(run.to_vec()))
                }))
            }
            Expression::Choice(alternatives) => {
                let alternatives: Vec<_> = alternatives.iter().map(|one| self.fold(one)).collect();
                self.joined(&alternatives, |arena, all| arena.choice(all))
                    .unwrap_or_else(|| Expression::choice(alternatives))
            }
            Expression::Repeat(body, bounds) => {
                let whole = bounds.repeats().then(|| self.characterwise(body)).flatten();
                let body = whole.map_or_else(|| self.fold(body), from_pattern);
                self.joined(std::slice::from_ref(&body), |arena, body| arena.repeat(body[0], *bounds))
                    .unwrap_or_else(|| body.repeat(*bounds))
            }
        })
    }

    /// One pattern for `parts`, if each is a pattern and the result is not too deep.
    fn joined(
        &mut self,
        parts: &[Expression<Symbol>],
        join: impl FnOnce(&mut Arena, Vec<Regular>) -> Regular,
    ) -> Option<Expression<Symbol>> {
        let joined = join(self.arena, parts.iter().map(as_pattern).collect::<Option<_>>()?);
        self.arena.is_shallow(joined, 0).then(|| from_pattern(joined))
    }

    /// Its pattern, if it has one that a single character or less can match.
    fn characterwise(&mut self, expression: &Expression<Atom>) -> Option<Regular> {
        self.pattern(expression).filter(|&pattern| self.arena.shortest(pattern) <= 1)
    }

    /// Its language, if no rule that it uses is recursive or large.
    fn pattern(&mut self, expression: &Expression<Atom>) -> Option<Regular> {
        let mut each = |parts: &[Expression<Atom>]| {
            parts.iter().map(|part| deeper(|| self.pattern(part))).collect::<Option<Vec<_>>>()
        };
        let pattern = match expression {
            Expression::Leaf(Atom::Literal(regular) | Atom::Class(regular)) => *regular,
            Expression::Leaf(Atom::Token(_)) => return None,
            Expression::Leaf(Atom::Rule(rule)) => deeper(|| self.rule_pattern(*rule))?,
            Expression::Sequence(parts) => each(parts).map(|parts| self.arena.sequence(parts))?,
            Expression::Choice(alternatives) => each(alternatives).map(|all| self.arena.choice(all))?,
            Expression::Repeat(body, bounds) => {
                each(std::slice::from_ref(body)).map(|body| self.arena.repeat(body[0], *bounds))?
            }
        };
        (self.arena.is_shallow(pattern, MARGIN) && self.arena.size(pattern) <= LARGEST_COPY).then_some(pattern)
    }

    /// On the way, a rule that ends in itself after a character or so becomes a repetition.
    fn rule_pattern(&mut self, rule: usize) -> Option<Regular> {
        if let Some(known) = self.patterns[rule] {
            return known;
        }
        self.patterns[rule] = Some(None);
        if self.bodies[rule].leaves().any(|atom| matches!(atom, Atom::Rule(other) if *other == rule)) {
            let (turn, last) = split_tail(&self.bodies[rule], rule, self.arena)?;
            self.characterwise(&turn)?;
            self.bodies[rule] = Rc::new(Expression::sequence([turn.repeat(Bounds::ANY), last]));
        }
        let pattern = self.pattern(&self.bodies[rule].clone());
        self.patterns[rule] = Some(pattern);
        pattern
    }
}

/// `turn` and `last` such that the expression is `turn rule | last`. `None` if they take too much work.
fn split_tail(
    expression: &Expression<Atom>,
    rule: usize,
    arena: &mut Arena,
) -> Option<(Expression<Atom>, Expression<Atom>)> {
    arena.spend(expression.leaves().count()).ok()?;
    deeper(|| {
        Some(match expression {
            Expression::Leaf(Atom::Rule(other)) if *other == rule => (Expression::EMPTY, Expression::NOTHING),
            Expression::Sequence(parts) if !parts.is_empty() => {
                let (end, before) = parts.split_last()?;
                let (turn, last) = split_tail(end, rule, arena)?;
                let after = |end| Expression::sequence(before.iter().cloned().chain([end]));
                (after(turn), after(last))
            }
            Expression::Choice(alternatives) => {
                let (turns, lasts): (Vec<_>, Vec<_>) =
                    alternatives.iter().map(|one| split_tail(one, rule, arena)).collect::<Option<_>>()?;
                (Expression::choice(turns), Expression::choice(lasts))
            }
            Expression::Repeat(body, Bounds::OPTIONAL) => {
                let (turn, last) = split_tail(body, rule, arena)?;
                (turn, last.repeat(Bounds::OPTIONAL))
            }
            other => (Expression::NOTHING, other.clone()),
        })
    })
}
