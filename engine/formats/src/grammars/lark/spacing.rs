//! Writes out where ignored text may stand: between two terminals, and at the end of a text that could go on.
//!
//! A *gap* is optional ignored text. One stands between each two parts of a sequence, inside whichever is optional.
//! That needs rules that are never empty, so a rule that can be is made optional where it is used.

use super::grammar::{Grammar, Node};
use super::network::Network;
use super::rivals::Rivals;
use crate::grammars::expression::{Bounds, Expression};
use crate::grammars::regular::Arena;
use crate::grammars::{Result, deeper};

/// The work that writing out one node counts for.
const NODE_WORK: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Before,
    After,
}

/// A terminal or gap, by the node that it is or stands beside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Use {
    Terminal(usize),
    Gap(usize, Side),
    /// A gap with which the text may end. Where its rule does not end the text, another gap follows it.
    LastGap(usize, Side),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Piece {
    Rule(usize),
    Lexeme(Use),
}

type Spaced = Expression<Piece>;

pub(super) struct Bodies {
    pub(super) whole: Spaced,
    pub(super) rules: Vec<Spaced>,
    /// If not, they may lack a gap at the end of the text.
    pub(super) ends_exactly: bool,
}

pub(super) fn bodies(grammar: &Grammar, network: &Network, rivals: &mut Rivals, arena: &mut Arena) -> Result<Bodies> {
    let Some(ignored) = &grammar.ignored else {
        let rules = grammar.rules.iter().map(|rule| plain(grammar, rule.body)).collect();
        return Ok(Bodies { whole: plain(grammar, 0), rules, ends_exactly: true });
    };
    let has_text = grammar.least_set(|node| usize::from(!matches!(grammar.nodes[node], Node::Terminal { .. })));
    let (count, descends) = (grammar.rules.len(), !ignored.only_once);
    let mut spacer =
        Spacer { grammar, network, rivals, arena, has_text, descends, last_rules: Vec::new(), ends_exactly: true };
    let whole = match ignored.at_start {
        true => spacer.beside(0, Side::Before, true)?,
        false => spacer.solid(0, true)?.repeat(spacer.presence(0)),
    };
    let mut bodies = vec![None; count];
    while let Some(rule) = spacer.last_rules.pop() {
        if bodies[rule].is_none() {
            bodies[rule] = Some(spacer.solid(grammar.rules[rule].body, true)?);
        }
    }
    let rest = bodies
        .into_iter()
        .zip(&grammar.rules)
        .map(|(body, rule)| body.map_or_else(|| spacer.solid(rule.body, false), Ok));
    let rules = rest.collect::<Result<_>>()?;
    Ok(Bodies { whole, rules, ends_exactly: spacer.ends_exactly })
}

/// A node as it is written.
fn plain(grammar: &Grammar, node: usize) -> Spaced {
    deeper(|| match &grammar.nodes[node] {
        Node::Terminal { .. } => lexeme(Use::Terminal(node)),
        Node::Rule(rule) => Expression::Leaf(Piece::Rule(*rule)),
        Node::Sequence(parts) => Expression::sequence(parts.iter().map(|&part| plain(grammar, part))),
        Node::Choice(alternatives) => Expression::choice(alternatives.iter().map(|&one| plain(grammar, one))),
        Node::Repeat(body, bounds) => plain(grammar, *body).repeat(*bounds),
    })
}

fn lexeme(one: Use) -> Spaced {
    Expression::Leaf(Piece::Lexeme(one))
}

/// In its methods, `is_last` says that the text may end with the node.
struct Spacer<'a, 'b> {
    grammar: &'a Grammar,
    network: &'a Network,
    rivals: &'a mut Rivals<'b>,
    arena: &'a mut Arena,
    /// For each node, whether it has any terminal.
    has_text: Vec<bool>,
    /// Whether two gaps in a row are as good as one, so that a rule can end in a gap wherever it is used.
    descends: bool,
    /// Rules that the text may end with.
    last_rules: Vec<usize>,
    ends_exactly: bool,
}

impl Spacer<'_, '_> {
    fn presence(&self, node: usize) -> Bounds {
        if self.network.nullable[node] { Bounds::OPTIONAL } else { Bounds::ONCE }
    }

    /// Whether some terminal can always follow the node.
    fn is_open(&mut self, node: usize) -> Result<bool> {
        for &(_, to) in &self.network.places[node] {
            if !self.rivals.is_certain(to, None, self.arena)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The texts of a node but the empty one, with gaps inside them.
    fn solid(&mut self, node: usize, is_last: bool) -> Result<Spaced> {
        self.arena.spend(NODE_WORK)?;
        if !self.has_text[node] {
            return Ok(Expression::NOTHING);
        } else if is_last && self.is_open(node)? {
            return Ok(Expression::sequence([self.solid(node, false)?, lexeme(Use::LastGap(node, Side::After))]));
        }
        let grammar = self.grammar;
        deeper(|| match &grammar.nodes[node] {
            Node::Terminal { .. } => {
                for &(_, to) in self.network.places[node].iter().filter(|_| is_last) {
                    self.ends_exactly &= !self.rivals.has_other_readings(to, self.arena)?;
                }
                Ok(lexeme(Use::Terminal(node)))
            }
            Node::Rule(rule) => {
                if is_last && (self.descends || node == 0 && self.is_called_once(*rule)) {
                    self.last_rules.push(*rule);
                } else {
                    self.ends_exactly &= !is_last;
                }
                Ok(Expression::Leaf(Piece::Rule(*rule)))
            }
            Node::Choice(alternatives) => alternatives
                .iter()
                .map(|&one| self.solid(one, is_last))
                .collect::<Result<Vec<_>>>()
                .map(Expression::choice),
            Node::Sequence(parts) => {
                let parts: Vec<_> =
                    parts.iter().copied().filter(|&part| self.has_text[part] || !self.network.nullable[part]).collect();
                match parts.iter().position(|&part| !self.network.nullable[part]) {
                    Some(anchor) => self.sequence(&parts, anchor, is_last),
                    None => {
                        let each = (0..parts.len()).map(|first| self.sequence(&parts[first..], 0, is_last));
                        each.collect::<Result<Vec<_>>>().map(Expression::choice)
                    }
                }
            }
            &Node::Repeat(body, bounds) if !bounds.repeats() => self.solid(body, is_last),
            &Node::Repeat(body, bounds) => {
                let (first, more) =
                    (self.solid(body, false)?, self.turns(body, self.counted(body, bounds).less_one(), is_last)?);
                Ok(Expression::sequence([first, more]))
            }
        })
    }

    fn is_called_once(&self, rule: usize) -> bool {
        self.grammar.nodes.iter().filter(|node| matches!(node, Node::Rule(other) if *other == rule)).count() == 1
    }

    /// The bounds on the turns that are not empty.
    fn counted(&self, body: usize, bounds: Bounds) -> Bounds {
        if self.network.nullable[body] { Bounds { least: 0, ..bounds } } else { bounds }
    }

    /// The texts of `parts` in which the one at `anchor` is not empty.
    fn sequence(&mut self, parts: &[usize], anchor: usize, is_last: bool) -> Result<Spaced> {
        let each = parts.iter().enumerate().map(|(number, &part)| {
            let is_last = is_last && number + 1 == parts.len();
            match number.cmp(&anchor) {
                std::cmp::Ordering::Less => self.beside(part, Side::After, false),
                std::cmp::Ordering::Equal => self.solid(part, is_last),
                std::cmp::Ordering::Greater => self.beside(part, Side::Before, is_last),
            }
        });
        each.collect::<Result<Vec<_>>>().map(Expression::sequence)
    }

    /// All texts of a node, with a gap on one side of each but the empty one.
    fn beside(&mut self, node: usize, side: Side, is_last: bool) -> Result<Spaced> {
        let (body, bounds) = match self.grammar.nodes[node] {
            Node::Repeat(body, bounds) => (body, self.counted(body, bounds)),
            _ => (node, self.presence(node)),
        };
        match side {
            Side::Before => self.turns(body, bounds, is_last),
            Side::After => {
                Ok(Expression::sequence([self.solid(body, false)?, lexeme(Use::Gap(body, side))]).repeat(bounds))
            }
        }
    }

    /// Repetitions of a gap and a node.
    fn turns(&mut self, node: usize, bounds: Bounds, is_last: bool) -> Result<Spaced> {
        let mut turn =
            |is_last| Ok(Expression::sequence([lexeme(Use::Gap(node, Side::Before)), self.solid(node, is_last)?]));
        let inner = turn(false)?;
        if !is_last || inner.is_nothing() {
            return Ok(inner.repeat(bounds));
        }
        // The text could go on unless it has had all its turns.
        let last_gap = lexeme(Use::LastGap(node, Side::Before));
        let Some(most) = bounds.most else { return Ok(Expression::sequence([inner.repeat(bounds), last_gap])) };
        let all =
            Expression::sequence([inner.clone().repeat(Bounds { least: most - 1, most: Some(most - 1) }), turn(true)?]);
        let fewer = Expression::sequence([inner.repeat(Bounds { most: Some(most - 1), ..bounds }), last_gap]);
        Ok(Expression::choice([all].into_iter().chain((bounds.least < most).then_some(fewer))))
    }
}
