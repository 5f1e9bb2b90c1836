//! The lexemes that can be read where the expected terminals are known.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::grammar::{Grammar, Kind};
use super::json;
use super::lexemes::{Contest, Lexemes, Manner};
use super::rivals::Follow;
use super::stacks::{Expected, Set};
use crate::grammars::Result;
use crate::grammars::auf::Symbol;
use crate::grammars::expression::Expression;
use crate::grammars::regular::{Arena, Characters, Regular};

pub(super) enum Lexeme {
    Text(Contest),
    /// With its first characters.
    Json(Symbol, Characters),
    Token(Symbol),
}

/// A lexeme, and the stacks after each terminal that matches it. Ignored text has none.
pub(super) type Reading = (Lexeme, Vec<Set>);

/// Disjoint sets of texts, each with the numbers of the expressions that match it.
type Partition = Rc<[(Regular, Vec<usize>)]>;

pub(super) struct Readings<'a> {
    grammar: &'a Grammar,
    /// The first characters of each terminal, of ignored text, and of any of those.
    firsts: Vec<Characters>,
    ignored_first: Characters,
    any_first: Characters,
    lexemes: Lexemes,
    partitions: FxHashMap<Vec<Regular>, Partition>,
    overlaps: FxHashMap<[Regular; 2], bool>,
    symbols: FxHashMap<(Contest, Follow), Expression<Symbol>>,
}

impl<'a> Readings<'a> {
    pub(super) fn new(grammar: &'a Grammar, arena: &mut Arena) -> Result<Self> {
        let firsts: Vec<_> = grammar.terminals.iter().map(|one| arena.first(one.regular)).collect::<Result<_>>()?;
        let ignored_first = arena.first(grammar.ignored_text())?;
        let any_first = Characters::union(firsts.iter().chain([&ignored_first]));
        let (lexemes, partitions, overlaps, symbols) = Default::default();
        Ok(Self { grammar, firsts, ignored_first, any_first, lexemes, partitions, overlaps, symbols })
    }

    /// Whether ignored text can stand here. A JSON value has a lexer of its own, which knows nothing of that.
    pub(super) fn can_skip(&self, expected: &Expected) -> bool {
        let is_own = |&terminal: &usize| !matches!(self.grammar.terminals[terminal].kind, Kind::Json(_));
        self.grammar.ignored.is_some() && (expected.can_return || expected.reads.keys().any(is_own))
    }

    /// What the text can go on with.
    pub(super) fn follow(&self, expected: &Expected, skips: bool, arena: &mut Arena) -> Result<Follow> {
        if expected.can_return {
            return Ok(Follow { characters: self.any_first.clone(), can_end: true });
        }
        let terminals = expected.reads.keys().copied();
        let firsts = terminals.clone().map(|one| &self.firsts[one]).chain(skips.then_some(&self.ignored_first));
        arena.spend(firsts.clone().map(|first| first.ranges().len()).sum())?;
        let has_token = terminals.into_iter().any(|one| matches!(self.grammar.terminals[one].kind, Kind::Token(_)));
        Ok(Follow { characters: Characters::union(firsts), can_end: expected.can_end || has_token })
    }

    /// `None` if a terminal competes with those within a JSON value.
    pub(super) fn all(&mut self, expected: &Expected, skips: bool, arena: &mut Arena) -> Result<Option<Vec<Reading>>> {
        let grammar = self.grammar;
        let ignored = if skips { grammar.ignored_text() } else { Regular::NOTHING };
        let mut readings = Vec::new();
        for (kind, manner) in [(Kind::Greedy, Manner::Greedy), (Kind::Lazy, Manner::Lazy)] {
            let mut groups: BTreeMap<Set, Vec<Regular>> = BTreeMap::new();
            for (&terminal, &after) in expected.reads.iter().filter(|read| grammar.terminals[*read.0].kind == kind) {
                groups.entry(after).or_default().push(grammar.terminals[terminal].regular);
            }
            let mut groups: Vec<_> = groups.into_iter().map(|(after, all)| (arena.choice(all), after)).collect();
            groups.sort_unstable();
            for (own, members) in self.partition(groups.iter().map(|group| group.0).collect(), arena)?.iter() {
                let contest = self.contest(*own, manner, expected, ignored, arena)?;
                readings.push((Lexeme::Text(contest), members.iter().map(|&member| groups[member].1).collect()));
            }
        }
        if skips {
            let contest = self.contest(ignored, Manner::Greedy, expected, Regular::NOTHING, arena)?;
            readings.push((Lexeme::Text(contest), Vec::new()));
        }
        for (&terminal, &after) in &expected.reads {
            match &grammar.terminals[terminal].kind {
                Kind::Token(token) => readings.push((Lexeme::Token(Symbol::Token(token.clone())), vec![after])),
                Kind::Json(schema) => {
                    let (own, first) = (grammar.terminals[terminal].regular, &self.firsts[terminal]);
                    let Contest { greedy, lazy, .. } = self.contest(own, Manner::Greedy, expected, ignored, arena)?;
                    let rivals = arena.choice([greedy, lazy, ignored]);
                    if json::is_apart(first, rivals, arena)? {
                        readings.push((Lexeme::Json(Symbol::Json(schema.clone()), first.clone()), vec![after]));
                    } else if !json::is_hidden(first, rivals, arena)? {
                        return Ok(None);
                    }
                }
                Kind::Greedy | Kind::Lazy => {}
            }
        }
        Ok(Some(readings))
    }

    fn contest(
        &self,
        own: Regular,
        manner: Manner,
        expected: &Expected,
        ignored: Regular,
        arena: &mut Arena,
    ) -> Result<Contest> {
        let first = arena.first(own)?;
        arena.spend(expected.reads.len())?;
        let rivals = expected.reads.keys().copied().filter(|&rival| self.firsts[rival].meets(&first));
        let [greedy, lazy] = self.grammar.unite(rivals, arena);
        let ignored = if first.meets(&self.ignored_first) { ignored } else { Regular::NOTHING };
        Ok(Contest { own, manner, greedy, lazy, ignored })
    }

    fn partition(&mut self, regulars: Vec<Regular>, arena: &mut Arena) -> Result<Partition> {
        if let Some(known) = self.partitions.get(&regulars) {
            return Ok(known.clone());
        }
        // Each intersection that is not empty, with its members in order.
        let mut parts: Vec<(Regular, Vec<usize>)> = Vec::new();
        for (number, &regular) in regulars.iter().enumerate() {
            for earlier in 0..parts.len() {
                if self.overlap(parts[earlier].0, regular, arena)? {
                    let members = [&parts[earlier].1[..], &[number]].concat();
                    parts.push((arena.intersection(parts[earlier].0, regular)?, members));
                }
            }
            parts.push((regular, vec![number]));
        }
        for (texts, members) in &mut parts {
            let mut others = Vec::new();
            for (_, &other) in regulars.iter().enumerate().filter(|other| !members.contains(&other.0)) {
                others.extend(self.overlap(*texts, other, arena)?.then_some(other));
            }
            if !others.is_empty() {
                let others = arena.choice(others);
                *texts = arena.difference(*texts, others)?;
            }
        }
        parts.retain(|part| part.0 != Regular::NOTHING);
        Ok(self.partitions.entry(regulars).or_insert(parts.into()).clone())
    }

    fn overlap(&mut self, one: Regular, other: Regular, arena: &mut Arena) -> Result<bool> {
        arena.spend(2)?;
        if let Some(&known) = self.overlaps.get(&[one, other]) {
            return Ok(known);
        }
        let overlap = arena.overlap(one, other)?;
        Ok(*self.overlaps.entry([one, other]).or_insert(overlap))
    }

    /// The patterns for the texts of a lexeme that something of `follow` can come after.
    pub(super) fn symbol(&mut self, contest: Contest, follow: Follow, arena: &mut Arena) -> Result<Expression<Symbol>> {
        let key = (contest, follow);
        if let Some(known) = self.symbols.get(&key) {
            return Ok(known.clone());
        }
        let symbol = match self.lexemes.is_unaffected(contest, &key.1, arena)? {
            true => Expression::Leaf(Symbol::pattern(contest.own)),
            false => self.lexemes.patterns(contest, &key.1, arena)?,
        };
        Ok(self.symbols.entry(key).or_insert(symbol).clone())
    }
}
