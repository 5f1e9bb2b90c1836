//! All parses of a text, with no regard to types: a textbook Earley parser over byte positions.
//!
//! A position is the end of a terminal. The delimiters before a terminal belong to that terminal's step.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::grammar::{Grammar, Production, Symbol};

/// A nonterminal over a span. It stands for all of its trees there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    nonterminal: usize,
    start: usize,
    end: usize,
    /// Stands only for the trees whose top production has a rule.
    pub only_with_rule: bool,
}

impl Node {
    pub fn nonterminal(self) -> usize {
        self.nonterminal
    }

    pub fn with_rule(self) -> Node {
        Node { only_with_rule: true, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Child<'a> {
    Terminal(&'a str),
    Node(Node),
}

/// One way to derive a node: a production, and a child for each of its symbols.
pub struct Derivation<'a> {
    pub production: &'a Production,
    pub children: Vec<Child<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Item {
    production: usize,
    dot: usize,
    origin: usize,
}

/// How an item's dot last moved: from which position, and over what.
type Step<'a> = (usize, Child<'a>);

#[derive(Default)]
struct Column<'a> {
    items: Vec<Item>,
    steps: HashMap<Item, BTreeSet<Step<'a>>>,
    /// The items whose next symbol is the given nonterminal.
    waiting: BTreeMap<usize, Vec<Item>>,
    /// The nonterminals that end here, with their starts.
    completed: BTreeSet<(usize, usize)>,
}

pub struct Chart<'a> {
    pub grammar: &'a Grammar,
    pub text: &'a str,
    columns: Vec<Column<'a>>,
}

impl<'a> Chart<'a> {
    pub fn build(grammar: &'a Grammar, text: &'a str) -> Chart<'a> {
        let mut chart = Chart { grammar, text, columns: (0..=text.len()).map(|_| Column::default()).collect() };
        chart.predict(grammar.start, 0);
        for position in 0..=text.len() {
            let mut next = 0;
            while let Some(&item) = chart.columns[position].items.get(next) {
                chart.process(item, position);
                next += 1;
            }
        }
        chart
    }

    fn process(&mut self, item: Item, position: usize) {
        let production = &self.grammar.productions[item.production];
        let node = |nonterminal, start| Child::Node(Node { nonterminal, start, end: position, only_with_rule: false });
        match production.symbols.get(item.dot) {
            Some(&(Symbol::Terminal(terminal), _)) => {
                for (start, end) in
                    self.grammar.terminals[terminal].readings(self.text, position, &self.grammar.splitting)
                {
                    self.advance(item, (position, Child::Terminal(&self.text[start..end])), end);
                }
            }
            Some(&(Symbol::Nonterminal(nonterminal), _)) => {
                self.columns[position].waiting.entry(nonterminal).or_default().push(item);
                self.predict(nonterminal, position);
                if self.columns[position].completed.contains(&(nonterminal, position)) {
                    self.advance(item, (position, node(nonterminal, position)), position);
                }
            }
            None => {
                let nonterminal = production.nonterminal;
                self.columns[position].completed.insert((nonterminal, item.origin));
                for parent in self.columns[item.origin].waiting.get(&nonterminal).cloned().unwrap_or_default() {
                    self.advance(parent, (item.origin, node(nonterminal, item.origin)), position);
                }
            }
        }
    }

    fn predict(&mut self, nonterminal: usize, position: usize) {
        for &production in &self.grammar.alternatives[nonterminal] {
            self.add(Item { production, dot: 0, origin: position }, position);
        }
    }

    fn advance(&mut self, item: Item, step: Step<'a>, position: usize) {
        self.add(Item { dot: item.dot + 1, ..item }, position).insert(step);
    }

    fn add(&mut self, item: Item, position: usize) -> &mut BTreeSet<Step<'a>> {
        let column = &mut self.columns[position];
        column.steps.entry(item).or_insert_with(|| {
            column.items.push(item);
            BTreeSet::new()
        })
    }

    /// The positions with nothing but delimiters after them.
    fn final_positions(&self) -> impl Iterator<Item = usize> {
        let reaches_end = |&end: &usize| {
            self.text.is_char_boundary(end)
                && self.grammar.splitting.after_delimiters(self.text, end) == self.text.len()
        };
        (0..=self.text.len()).rev().take_while(reaches_end)
    }

    /// Whether the whole text reads as terminals that open some sentential form.
    pub fn reads_whole_text(&self) -> bool {
        self.final_positions().any(|end| !self.columns[end].items.is_empty())
    }

    /// The start symbol over the whole text.
    pub fn roots(&self) -> Vec<Node> {
        let nonterminal = self.grammar.start;
        let ends = self.final_positions().filter(|&end| self.columns[end].completed.contains(&(nonterminal, 0)));
        ends.map(|end| Node { nonterminal, start: 0, end, only_with_rule: false }).collect()
    }

    pub fn derivations(&self, node: Node) -> Vec<Derivation<'a>> {
        let mut derivations = Vec::new();
        for &index in &self.grammar.alternatives[node.nonterminal] {
            let production = &self.grammar.productions[index];
            let item = Item { production: index, dot: production.symbols.len(), origin: node.start };
            let admitted = !node.only_with_rule || self.grammar.rule_of(production).is_some();
            if admitted && self.columns[node.end].steps.contains_key(&item) {
                let ways = self.children_before_dot(item, node.end);
                derivations.extend(ways.into_iter().map(|children| Derivation { production, children }));
            }
        }
        derivations
    }

    fn children_before_dot(&self, item: Item, position: usize) -> Vec<Vec<Child<'a>>> {
        if item.dot == 0 {
            return vec![Vec::new()];
        }
        let mut ways = Vec::new();
        for &(from, child) in &self.columns[position].steps[&item] {
            for mut children in self.children_before_dot(Item { dot: item.dot - 1, ..item }, from) {
                children.push(child);
                ways.push(children);
            }
        }
        ways
    }

    /// Whether `child` has several trees, and a rule in one of them, so that its type may depend on the tree.
    pub fn choice_of_tree_matters(&self, child: Child) -> bool {
        let (mut several, mut has_rule) = (false, false);
        let mut seen = BTreeSet::new();
        let mut pending = vec![child];
        while let Some(child) = pending.pop() {
            if let Child::Node(node) = child
                && seen.insert(node)
            {
                let derivations = self.derivations(node);
                several |= derivations.len() > 1;
                for derivation in derivations {
                    has_rule |= self.grammar.rule_of(derivation.production).is_some();
                    pending.extend(derivation.children);
                }
            }
        }
        several && has_rule
    }
}
