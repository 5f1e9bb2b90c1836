//! The translation that follows llguidance's parser from state to state, and so always knows a terminal's rivals.
//!
//! Each state becomes a nonterminal for the rest of the text:
//!
//! ```text
//! start: "a"? (AB | "b" "!")          start ::= /a(?!b)/ state | 'ab' | 'b' '!'
//! AB: "ab"                            state ::= 'ab' | 'b' '!'
//! ```
//!
//! Nested rules make endless stacks. So where all stacks of a state end alike, their tops are split off as a *part*,
//! which is followed on its own until one of its stacks is empty. That state is an *exit*. It goes back on the base,
//! since only there is it known what else is expected. A state has a nonterminal for each exit that it leads to.
//!
//! The states are still endless if the text leaves open how deeply it is nested. The limit on work then ends the attempt.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::grammar::Grammar;
use super::json;
use super::readings::{Lexeme, Readings};
use super::rivals::Follow;
use super::stacks::{Expected, Set, Stacks};
use crate::grammars::Result;
use crate::grammars::auf::{Names, Production, Symbol};
use crate::grammars::expression::Expression;
use crate::grammars::regular::{Arena, Characters, Regular};

/// The work that a state counts for, and an alternative of a production.
const STATE_WORK: usize = 200;
const ALTERNATIVE_WORK: usize = 100;

/// A pattern with more classes than this gets a name, so that it is written once.
const LONGEST_UNNAMED: usize = 24;

/// The exit that stands for the end of the text.
const END: usize = usize::MAX;

enum Move {
    Read(Expression<Symbol>),
    /// The texts that lead from a part to one of its exits.
    Call(usize, usize),
}

struct State {
    expected: Rc<Expected>,
    /// Whether ignored text can come next.
    skips: bool,
    moves: Vec<(Move, usize)>,
    /// The states that have a move to this one.
    sources: Vec<usize>,
    /// The states that this one is the part of, with their bases.
    callers: Vec<(usize, Set)>,
    exits: BTreeSet<usize>,
}

pub(super) struct Translation {
    /// That of the whole text first.
    pub(super) productions: Vec<Production>,
    /// Whether some text can have ignored text after it.
    pub(super) has_last_gap: bool,
}

/// `None` if the terminals within a JSON value would matter.
pub(super) fn translate(grammar: &Grammar, arena: &mut Arena) -> Result<Option<Translation>> {
    let ((stacks, start), readings) = (Stacks::new(grammar, arena)?, Readings::new(grammar, arena)?);
    let (states, numbers, found, sets) = Default::default();
    let mut graph = Graph { grammar, arena, stacks, readings, states, numbers, sets, found };
    let expected = graph.stacks.expected(start, graph.arena)?;
    graph.state(expected, grammar.ignored.as_ref().is_some_and(|ignored| ignored.at_start))?;
    let mut next = 0;
    while next < graph.states.len() {
        if !graph.explore(next)? {
            return Ok(None);
        }
        while let Some((state, exit)) = graph.found.pop() {
            graph.add_exit(state, exit)?;
        }
        next += 1;
    }
    let has_last_gap = graph.states.iter().any(|state| state.skips && state.expected.can_end);
    Ok(Some(Translation { productions: graph.productions()?, has_last_gap }))
}

struct Graph<'a> {
    grammar: &'a Grammar,
    arena: &'a mut Arena,
    stacks: Stacks<'a>,
    readings: Readings<'a>,
    states: Vec<State>,
    numbers: FxHashMap<(Rc<Expected>, bool), usize>,
    /// The state after a lexeme that leaves these stacks.
    sets: FxHashMap<Set, usize>,
    /// Exits that are still to be added to a state.
    found: Vec<(usize, usize)>,
}

impl Graph<'_> {
    fn state(&mut self, expected: Expected, may_skip: bool) -> Result<usize> {
        self.arena.spend(expected.reads.len())?;
        let skips = may_skip && self.readings.can_skip(&expected);
        let key = (Rc::new(expected), skips);
        if let Some(&known) = self.numbers.get(&key) {
            return Ok(known);
        }
        self.arena.spend(STATE_WORK)?;
        let (moves, sources, callers, exits) = Default::default();
        self.states.push(State { expected: key.0.clone(), skips, moves, sources, callers, exits });
        Ok(*self.numbers.entry(key).or_insert(self.states.len() - 1))
    }

    /// The state after a lexeme that is read in `from`.
    fn after(&mut self, from: usize, sets: &[Set]) -> Result<usize> {
        let Some((&first, others)) = sets.split_first() else {
            let repeats = self.grammar.ignored.as_ref().is_some_and(|ignored| !ignored.only_once);
            return self.state(Expected::clone(&self.states[from].expected), repeats);
        };
        let set = others.iter().try_fold(first, |set, &other| self.stacks.union(set, other, self.arena))?;
        if let Some(&known) = self.sets.get(&set) {
            return Ok(known);
        }
        let state = self.stacks.expected(set, self.arena).and_then(|expected| self.state(expected, true))?;
        Ok(*self.sets.entry(set).or_insert(state))
    }

    /// Adds the moves of a state. False if they cannot be told.
    fn explore(&mut self, state: usize) -> Result<bool> {
        let (expected, skips) = (self.states[state].expected.clone(), self.states[state].skips);
        if expected.can_return {
            self.found.push((state, state));
            return Ok(true);
        } else if let Some((part, base)) = self.stacks.split(&expected, self.arena)? {
            let part = self.state(part, skips)?;
            self.states[part].callers.push((state, base));
            for exit in self.states[part].exits.clone() {
                self.add_call(state, part, exit, base)?;
            }
            return Ok(true);
        }
        self.found.extend(expected.can_end.then_some((state, END)));
        let Some(readings) = self.readings.all(&expected, skips, self.arena)? else { return Ok(false) };
        let mut values: Vec<(Characters, usize, Follow)> = Vec::new();
        for (lexeme, sets) in readings {
            let target = self.after(state, &sets)?;
            let follow = self.readings.follow(&self.states[target].expected, self.states[target].skips, self.arena)?;
            let symbol = match lexeme {
                Lexeme::Text(contest) => self.readings.symbol(contest, follow, self.arena)?,
                Lexeme::Token(symbol) => Expression::Leaf(symbol),
                Lexeme::Json(symbol, first) => {
                    // Two schemas may share an instance, after which the terminals of both states would compete.
                    let competes = |other: &(Characters, usize, Follow)| {
                        other.0.meets(&first) && other.1 != target && other.2.characters.meets(&follow.characters)
                    };
                    self.arena.spend(values.len())?;
                    if values.iter().any(competes) || json::continuations(&first).meets(&follow.characters) {
                        return Ok(false);
                    }
                    values.push((first, target, follow));
                    Expression::Leaf(symbol)
                }
            };
            if !symbol.is_nothing() {
                self.add_move(state, Move::Read(symbol), target)?;
            }
        }
        Ok(true)
    }

    fn add_move(&mut self, from: usize, step: Move, to: usize) -> Result<()> {
        self.states[from].moves.push((step, to));
        self.states[to].sources.push(from);
        self.found.extend(self.states[to].exits.iter().map(|&exit| (from, exit)));
        self.arena.spend(10 + self.states[to].exits.len())
    }

    fn add_call(&mut self, caller: usize, part: usize, exit: usize, base: Set) -> Result<()> {
        let expected = self.stacks.join(&self.states[exit].expected, base, self.arena)?;
        let target = self.state(expected, true)?;
        self.add_move(caller, Move::Call(part, exit), target)
    }

    fn add_exit(&mut self, state: usize, exit: usize) -> Result<()> {
        if !self.states[state].exits.insert(exit) {
            return Ok(());
        }
        self.arena.spend(10 + self.states[state].sources.len())?;
        self.found.extend(self.states[state].sources.iter().map(|&source| (source, exit)));
        let callers = self.states[state].callers.clone();
        callers.into_iter().try_for_each(|(caller, base)| self.add_call(caller, state, exit, base))
    }

    fn productions(self) -> Result<Vec<Production>> {
        let Self { grammar, arena, states, .. } = self;
        let span = &grammar.rules[0].name;
        let mut names = Names::default();
        let mut pairs = vec![((0, END), names.take("start"))];
        let mut known = FxHashMap::from_iter(pairs.clone());
        let (mut productions, mut patterns) = (Vec::new(), Patterns::default());
        while let Some(((state, exit), name)) = pairs.get(productions.len()).cloned() {
            let mut way = |state: usize, exit: usize| {
                if states[state].moves.is_empty() {
                    return Expression::EMPTY;
                }
                let name = known.entry((state, exit)).or_insert_with(|| {
                    pairs.push(((state, exit), names.take("state")));
                    pairs[pairs.len() - 1].1.clone()
                });
                Expression::Leaf(Symbol::Nonterminal(name.clone()))
            };
            let mut alternatives = Vec::new();
            arena.spend(states[state].moves.len())?;
            for (step, target) in states[state].moves.iter().filter(|step| states[step.1].exits.contains(&exit)) {
                arena.spend(ALTERNATIVE_WORK)?;
                let first = match step {
                    Move::Read(symbol) => symbol.substitute(&mut |symbol| Ok(patterns.shortened(symbol, arena)))?,
                    Move::Call(part, exit) => way(*part, *exit),
                };
                alternatives.push(Expression::sequence([first, way(*target, exit)]));
            }
            alternatives.extend(states[state].expected.can_end.then_some(Expression::EMPTY));
            productions.push(Production { name, body: Expression::choice(alternatives), span: span.clone() });
        }
        let named = patterns.named.into_iter();
        productions.extend(named.map(|(name, symbol)| Production {
            name,
            body: Expression::Leaf(symbol),
            span: span.clone(),
        }));
        Ok(productions)
    }
}

/// The long terminals, each with its name.
#[derive(Default)]
struct Patterns {
    names: FxHashMap<Symbol, String>,
    named: Vec<(String, Symbol)>,
}

impl Patterns {
    fn shortened(&mut self, symbol: &Symbol, arena: &Arena) -> Expression<Symbol> {
        let is_short = |regular: &Regular| arena.size(*regular) <= LONGEST_UNNAMED;
        if matches!(symbol, Symbol::Token(_)) || matches!(symbol, Symbol::Pattern(regular, _) if is_short(regular)) {
            return Expression::Leaf(symbol.clone());
        }
        let name = self.names.entry(symbol.clone()).or_insert_with(|| {
            let name = format!("TERMINAL{}", self.named.len() + 1);
            self.named.push((name.clone(), symbol.clone()));
            name
        });
        Expression::Leaf(Symbol::Nonterminal(name.clone()))
    }
}
