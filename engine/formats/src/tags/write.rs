//! Writes a [`Format`] as productions.
//!
//! A format has no recursion, so it is first laid out as a graph in which each node knows what comes after it. Free
//! text can then take the start of the literal after it as its closing text. Each fork becomes a nonterminal, which is
//! the last symbol wherever it is used, so the parser's stack does not grow with the number of tags.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use aufbau_engine::Error;
use aufbau_engine::foreign::ForeignTerminal;

use super::free_text::FreeText;
use super::patterns::{Patterns, Role};
use super::{Format, Free, Pieces};
use crate::grammars::{deeper, literal};

/// Free text takes at most so many characters of the literal after it.
const LONGEST_CLOSING: usize = 32;

/// The node at which a text ends.
const END: usize = 0;

/// The numbers are those of the nodes that come next.
enum Node<'a> {
    End,
    Literal(&'a str, usize),
    Symbol(String, usize),
    Fork(Vec<usize>),
    /// With the node after each trigger.
    Free(&'a Free, Vec<usize>, usize),
}

struct Graph<'a>(Vec<Node<'a>>);

pub(super) fn grammar(format: &Format, pieces: &mut Pieces) -> Result<(), Error> {
    let mut graph = Graph(vec![Node::End]);
    let start = graph.lay_out(format, END);
    let start = graph.add(Node::Fork(vec![start]));
    pieces.add_text(&format!("%delimiters ''\n%boundaries off\n%start Part{start}\n"))?;
    for (number, node) in graph.0.iter().enumerate() {
        let mut add = |pieces: &mut Pieces, symbols: &str, next| {
            pieces.add_text(&format!("Part{number} ::= {symbols}{}\n", graph.symbols_from(next)))
        };
        match node {
            Node::Fork(branches) => branches.iter().try_for_each(|&branch| add(pieces, "", branch))?,
            Node::Free(free, triggered, next) => graph.free_text(free, (triggered, *next), pieces, &mut add)?,
            _ => {}
        }
    }
    Ok(())
}

impl<'a> Graph<'a> {
    fn add(&mut self, node: Node<'a>) -> usize {
        self.0.push(node);
        self.0.len() - 1
    }

    fn literal(&mut self, text: &'a str, next: usize) -> usize {
        if text.is_empty() { next } else { self.add(Node::Literal(text, next)) }
    }

    /// A node for `next` that has a name, so that several others can lead to it without a copy each.
    fn named(&mut self, next: usize) -> usize {
        if matches!(self.0[next], Node::Literal(..) | Node::Symbol(..)) {
            self.add(Node::Fork(vec![next]))
        } else {
            next
        }
    }

    /// The first node of `format`, which goes on to `next`.
    fn lay_out(&mut self, format: &'a Format, next: usize) -> usize {
        deeper(|| match format {
            Format::Literal(text) => self.literal(text, next),
            Format::Symbol(symbol) => self.add(Node::Symbol(symbol.clone(), next)),
            Format::Sequence(elements) => elements.iter().rfold(next, |next, element| self.lay_out(element, next)),
            Format::Or(elements) if elements.len() == 1 => self.lay_out(&elements[0], next),
            Format::Or(elements) => {
                let next = self.named(next);
                let branches = elements.iter().map(|element| self.lay_out(element, next)).collect();
                self.add(Node::Fork(branches))
            }
            Format::Separated { content, separator } => self.several(content, separator, next),
            Format::Repeat { content, least, most } => {
                let next = self.named(next);
                let first = match (least, most) {
                    (0, Some(0)) => return next,
                    (0 | 1, Some(1)) => self.lay_out(content, next),
                    (0 | 1, None) => self.several(content, "", next),
                    _ => {
                        let (once, most) = (self.lay_out(content, END), most.map(|most| most.to_string()));
                        let once = self.add(Node::Fork(vec![once]));
                        self.add(Node::Symbol(
                            format!("Part{once}{{{},{}}}", least.max(&1), most.unwrap_or_default()),
                            next,
                        ))
                    }
                };
                if *least == 0 { self.add(Node::Fork(vec![next, first])) } else { first }
            }
            Format::Free(free) => {
                let (own, next) = (self.add(Node::End), self.named(next));
                let after = if free.goes_on { own } else { next };
                let (mut triggered, mut firsts) = (Vec::new(), Vec::new());
                for (trigger, format) in &free.triggers {
                    let rest = self.lay_out(format, after);
                    triggered.push(if free.starts_with_trigger { self.named(rest) } else { rest });
                    firsts.push(self.literal(trigger, triggered[triggered.len() - 1]));
                }
                if free.starts_with_trigger && !free.goes_on {
                    return self.add(Node::Fork(firsts));
                }
                self.0[own] = Node::Free(free, triggered, next);
                if free.starts_with_trigger { self.add(Node::Fork(firsts)) } else { own }
            }
        })
    }

    fn several(&mut self, content: &'a Format, separator: &'a str, next: usize) -> usize {
        let after = self.add(Node::End);
        let first = self.lay_out(content, after);
        let first = self.named(first);
        self.0[after] = Node::Fork(vec![next, self.literal(separator, first)]);
        first
    }

    /// The symbols up to the next nonterminal.
    fn symbols_from(&self, mut node: usize) -> String {
        let mut symbols = String::new();
        loop {
            let (symbol, next) = match &self.0[node] {
                Node::End => return symbols + "ε",
                Node::Fork(_) | Node::Free(..) => return format!("{symbols}Part{node}"),
                Node::Literal(text, next) => (&literal(text), next),
                Node::Symbol(symbol, next) => (symbol, next),
            };
            (symbols, node) = (symbols + symbol + " ", *next);
        }
    }

    /// The nodes that can be reached from `node` with no text.
    fn closure(&self, node: usize) -> BTreeSet<usize> {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![node]);
        while let Some(node) = pending.pop() {
            if let (true, Node::Fork(branches)) = (seen.insert(node), &self.0[node]) {
                pending.extend(branches);
            }
        }
        seen
    }

    /// Calls `add` with the first symbols of each alternative, and the node after them.
    fn free_text(
        &self,
        free: &Free,
        (triggered, next): (&[usize], usize),
        pieces: &mut Pieces,
        add: &mut impl FnMut(&mut Pieces, &str, usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // Literals with the same first character share one terminal. The others follow one with no closing text.
        let mut sequels: BTreeMap<_, (&str, Vec<(&str, usize)>)> = BTreeMap::new();
        let closure = self.closure(next);
        pieces.add_states(closure.len())?;
        for node in closure.into_iter().filter(|&node| !matches!(self.0[node], Node::Fork(_))) {
            let (text, after) = if let Node::Literal(text, after) = self.0[node] { (text, after) } else { ("", node) };
            // A terminal that only the end follows is cheap, so it must not be shared.
            let (closing, members) = sequels.entry((text.chars().next(), node == END)).or_insert((text, Vec::new()));
            let common =
                closing.chars().zip(text.chars()).take(LONGEST_CLOSING).take_while(|(one, other)| one == other);
            *closing = &text[..common.map(|(character, _)| character.len_utf8()).sum()];
            members.push((text, after));
        }
        let searched = || {
            let excludes = free.excludes.iter().map(|text| (&**text, Role::Excluded));
            let closings =
                sequels.values().filter(|sequel| !sequel.0.is_empty()).map(|sequel| (sequel.0, Role::Sequel));
            excludes.chain(free.triggers.iter().map(|(text, _)| (&**text, Role::Trigger))).chain(closings)
        };
        pieces.add_states(searched().map(|(text, _)| text.len()).sum())?;
        let patterns = Arc::new(Patterns::new(searched())?);
        let share = patterns.heap_bytes() / (triggered.len() + sequels.len());
        let terminal = |pieces: &mut Pieces, closing: &str, is_trigger| {
            let (patterns, closing, most_characters) = (patterns.clone(), closing.into(), free.most_characters);
            let terminal = ForeignTerminal::new(FreeText { patterns, closing, is_trigger, most_characters, share })?;
            pieces.add_terminal("free_text", terminal).map(|symbol| symbol + " ")
        };

        for (closing, members) in sequels.values() {
            let symbol = terminal(pieces, closing, false)?;
            for (text, after) in members {
                let rest = Some(&text[closing.len()..]).filter(|rest| !rest.is_empty());
                add(pieces, &rest.map_or(symbol.clone(), |rest| format!("{symbol}{} ", literal(rest))), *after)?;
            }
        }
        for ((trigger, _), &after) in free.triggers.iter().zip(triggered) {
            if !patterns.excludes(patterns.root, trigger.as_bytes()) {
                let symbol = terminal(pieces, trigger, true)?;
                add(pieces, &symbol, after)?;
            }
        }
        Ok(())
    }
}
