//! What a rule sees of a derivation: its children, with the rule-less descendants that hold its bindings opened up,
//! and the text of each binding that it reads.

use std::collections::BTreeSet;

use crate::chart::{Child, Derivation, Node};
use crate::checker::Checker;
use crate::grammar::{Mentions, Use};

pub type Names<'a> = BTreeSet<&'a str>;

/// A child of a rule's production, or a descendant reached through rule-less nodes.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Part<'a> {
    pub child: Child<'a>,
    pub binding: Option<&'a str>,
    /// The index of the production's symbol that this part is, or lies within.
    pub symbol: usize,
    /// Its own children follow it as parts, so checking those checks it.
    pub opened: bool,
    /// Set where the rule reads this binding's text.
    pub text: Option<String>,
    /// Another tree of the child has another text.
    pub has_other_texts: bool,
}

impl<'a> Checker<'a> {
    /// Each way to see `derivation` as parts in text order, for a rule with these `mentions`.
    pub fn views(&mut self, derivation: &Derivation<'a>, mentions: &Mentions<'a>) -> Vec<Vec<Part<'a>>> {
        // A single binding that the production has itself is not sought deeper.
        let sought =
            mentions.iter().filter(|(binding, _)| binding.tuple || !derivation.production.binds(&binding.name));
        let sought: Names = sought.map(|(binding, _)| binding.name.as_str()).collect();
        let mut views = Vec::new();
        for parts in self.parts(derivation, &sought, false) {
            let mut choices = Vec::new();
            for part in parts {
                let is_read =
                    mentions.iter().any(|(binding, how)| *how == Use::Text && part.binding == Some(&binding.name));
                if is_read {
                    let texts = self.texts(part.child);
                    let has_other_texts = texts.len() > 1;
                    choices.push(
                        texts
                            .into_iter()
                            .map(|text| vec![Part { text: Some(text), has_other_texts, ..part }])
                            .collect(),
                    );
                } else {
                    choices.push(vec![vec![part]]);
                }
            }
            views.extend(self.concatenations(choices));
        }
        views
    }

    /// In a `deep` derivation, one below the rule's own, only the `sought` bindings count.
    fn parts(&mut self, derivation: &Derivation<'a>, sought: &Names<'a>, deep: bool) -> Vec<Vec<Part<'a>>> {
        let mut choices = Vec::new();
        for (symbol, (&child, (_, binding))) in
            derivation.children.iter().zip(&derivation.production.symbols).enumerate()
        {
            let binding = binding.as_deref().filter(|name| !deep || sought.contains(name));
            let part = |child, opened| Part { child, binding, symbol, opened, text: None, has_other_texts: false };
            let inside: Names = sought.iter().copied().filter(|name| Some(*name) != binding).collect();
            choices.push(match child {
                Child::Node(node) if inside.iter().any(|name| self.may_hold(node, name)) => {
                    let mut ways = Vec::new();
                    for contents in self.contents(node, inside) {
                        let own = binding.map(|_| part(child, true));
                        ways.push(
                            own.into_iter().chain(contents.into_iter().map(|inner| Part { symbol, ..inner })).collect(),
                        );
                    }
                    if !self.chart.derivations(node.with_rule()).is_empty() {
                        ways.push(vec![part(Child::Node(node.with_rule()), false)]);
                    }
                    ways
                }
                Child::Terminal(_) if binding.is_none() => vec![Vec::new()],
                _ => vec![vec![part(child, false)]],
            });
        }
        self.concatenations(choices)
    }

    fn may_hold(&mut self, node: Node, name: &'a str) -> bool {
        self.deep_matches.entry(name).or_insert_with(|| self.chart.grammar.deep_matches(name))[node.nonterminal()] > 0
    }

    /// The parts of each rule-less derivation of `node`.
    fn contents(&mut self, node: Node, sought: Names<'a>) -> Vec<Vec<Part<'a>>> {
        self.memoised(
            |checker| &mut checker.contents,
            (node, sought.clone()),
            |checker| {
                let chart = checker.chart;
                let derivations = chart.derivations(node);
                let rule_less =
                    derivations.iter().filter(|derivation| chart.grammar.rule_of(derivation.production).is_none());
                let ways = rule_less.flat_map(|derivation| checker.parts(derivation, &sought, true));
                // Forgetting which symbol each came from merges the ways that differ only in their grouping.
                ways.map(|parts| parts.into_iter().map(|part| Part { symbol: 0, ..part }).collect()).collect()
            },
        )
    }

    /// Every list made of one of `choices[0]`, then one of `choices[1]`, and so on.
    fn concatenations<T: Clone>(&mut self, choices: Vec<Vec<Vec<T>>>) -> Vec<Vec<T>> {
        let mut lists: Vec<Vec<T>> = vec![Vec::new()];
        for options in choices {
            for list in std::mem::take(&mut lists) {
                for option in &options {
                    if !self.spend(1 + (list.len() + option.len()) / 8) {
                        return Vec::new();
                    }
                    lists.push([list.as_slice(), option].concat());
                }
            }
        }
        lists
    }

    /// The joined terminals of each tree of `child`. They differ only where a terminal may contain a delimiter.
    fn texts(&mut self, child: Child) -> Vec<String> {
        let node = match child {
            Child::Terminal(text) => return vec![text.to_owned()],
            Child::Node(node) => node,
        };
        self.memoised(
            |checker| &mut checker.texts,
            node,
            |checker| {
                let mut texts = Vec::new();
                for derivation in checker.chart.derivations(node) {
                    let choices = derivation.children.iter().map(|&child| checker.texts(child));
                    let choices = choices.map(|texts| texts.into_iter().map(|text| vec![text]).collect()).collect();
                    for pieces in checker.concatenations(choices) {
                        texts.push(
                            pieces
                                .iter()
                                .fold(String::new(), |text, piece| checker.chart.grammar.splitting.join(&text, piece)),
                        );
                    }
                }
                texts
            },
        )
    }
}
