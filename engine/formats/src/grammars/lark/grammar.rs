//! A Lark grammar with its names resolved, and each terminal as one regular expression.

use std::rc::Rc;

use crate::grammars::auf::Schema;
use crate::grammars::expression::Bounds;
use crate::grammars::regular::{Arena, Regular};
use crate::grammars::scanner::Span;
use crate::grammars::token::Token;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Greedy,
    /// It ends at its first match, and so does every terminal that is read beside it.
    Lazy,
    Json(Rc<Schema>),
    Token(Token),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Terminal {
    /// Never nullable. For a JSON value, its first character; for a token, nothing.
    pub(super) regular: Regular,
    pub(super) kind: Kind,
}

/// A part of a rule. The numbers index [`Grammar::nodes`], unless they say otherwise.
pub(super) enum Node {
    /// An index into [`Grammar::terminals`], with the place of this use and the name that it goes by.
    Terminal {
        terminal: usize,
        span: Span,
        name: Option<Span>,
    },
    /// An index into [`Grammar::rules`].
    Rule(usize),
    Sequence(Vec<usize>),
    Choice(Vec<usize>),
    Repeat(usize, Bounds),
}

pub(super) struct Rule {
    pub(super) name: Span,
    pub(super) body: usize,
}

pub(super) struct Ignored {
    /// Never nullable.
    pub(super) regular: Regular,
    pub(super) span: Span,
    pub(super) at_start: bool,
    pub(super) only_once: bool,
}

pub(super) struct Grammar {
    /// The first is the call of `start` that reads the whole text.
    pub(super) nodes: Vec<Node>,
    /// The first is `start`.
    pub(super) rules: Vec<Rule>,
    pub(super) terminals: Vec<Terminal>,
    pub(super) ignored: Option<Ignored>,
}

impl Grammar {
    pub(super) fn children(&self, node: usize) -> &[usize] {
        match &self.nodes[node] {
            Node::Terminal { .. } => &[],
            Node::Rule(rule) => std::slice::from_ref(&self.rules[*rule].body),
            Node::Sequence(parts) | Node::Choice(parts) => parts,
            Node::Repeat(body, _) => std::slice::from_ref(body),
        }
    }

    pub(super) fn ignored_text(&self) -> Regular {
        self.ignored.as_ref().map_or(Regular::NOTHING, |ignored| ignored.regular)
    }

    /// All the greedy ones of `terminals` as one expression, and all the lazy ones.
    pub(super) fn unite(&self, terminals: impl IntoIterator<Item = usize>, arena: &mut Arena) -> [Regular; 2] {
        let terminals: Vec<_> = terminals.into_iter().map(|terminal| &self.terminals[terminal]).collect();
        [Kind::Greedy, Kind::Lazy]
            .map(|kind| arena.choice(terminals.iter().filter(|one| one.kind == kind).map(|one| one.regular)))
    }

    /// The least set of nodes with each one of which `needed` children are members.
    pub(super) fn least_set(&self, needed: impl Fn(usize) -> usize) -> Vec<bool> {
        let mut parents = vec![Vec::new(); self.nodes.len()];
        for node in 0..self.nodes.len() {
            self.children(node).iter().for_each(|&child| parents[child].push(node));
        }
        let mut missing: Vec<_> = (0..self.nodes.len()).map(needed).collect();
        let mut pending: Vec<_> = (0..self.nodes.len()).filter(|&node| missing[node] == 0).collect();
        while let Some(node) = pending.pop() {
            for &parent in &parents[node] {
                pending.extend((missing[parent] == 1).then_some(parent));
                missing[parent] = missing[parent].saturating_sub(1);
            }
        }
        missing.into_iter().map(|missing| missing == 0).collect()
    }
}
