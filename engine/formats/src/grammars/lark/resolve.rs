//! The rules that `start` needs, with their names resolved and each terminal as one regular expression.

use std::rc::Rc;

use aufbau_engine::Limits;
use rustc_hash::FxHashMap;

use super::read::{Atom, Definitions, Written};
use crate::grammars::auf::Schema;
use crate::grammars::expression::{Bounds, Expression};
use crate::grammars::regular::{Arena, Regular};
use crate::grammars::scanner::{Scanner, Span};
use crate::grammars::token::{self, TOKEN_WORK, Token};
use crate::grammars::{Result, deeper};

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

pub(super) fn grammar(definitions: &Definitions, scanner: &Scanner, arena: &mut Arena) -> Result<Grammar> {
    let mut numbers = FxHashMap::default();
    for (number, definition) in definitions.named.iter().enumerate() {
        if numbers.insert(&scanner.text[definition.name.clone()], number).is_some() {
            return Err(scanner
                .error(definition.name.clone(), format!("{} is defined twice", scanner.quoted(&definition.name))));
        }
    }
    let start =
        numbers.get("start").ok_or_else(|| scanner.error(0..0, "a Lark grammar needs a rule called `start`"))?;
    let grammar = Grammar { nodes: vec![Node::Rule(0)], rules: Vec::new(), terminals: Vec::new(), ignored: None };
    let (rules, regulars, terminals) = Default::default();
    let mut resolver = Resolver {
        definitions,
        scanner,
        arena,
        numbers: &numbers,
        grammar,
        queue: Vec::new(),
        rules,
        regulars,
        terminals,
    };
    resolver.rule(*start);
    while let Some((rule, number)) = resolver.queue.pop() {
        let definition = &definitions.named[number];
        let body = match definition.is_lazy {
            true => resolver
                .regular(&definition.body)
                .and_then(|regular| resolver.terminal(regular, Kind::Lazy, &definition.name, None)),
            false => resolver.node(&definition.body),
        };
        resolver.grammar.rules[rule].body = body.map_err(|error| scanner.placed(error, definition.name.clone()))?;
    }
    let mut ignored = Vec::new();
    for (written, span) in &definitions.ignored {
        let regular = resolver.regular(written).and_then(|regular| resolver.arena.non_empty(regular));
        ignored.push(regular.map_err(|error| scanner.placed(error, span.clone()))?);
    }
    let regular = resolver.arena.choice(ignored);
    let (at_start, only_once) = (definitions.allow_initial_skip, definitions.ignore_once);
    let ignored = definitions.ignored.first().filter(|_| regular != Regular::NOTHING);
    Ok(Grammar {
        ignored: ignored.map(|(_, span)| Ignored { regular, span: span.clone(), at_start, only_once }),
        ..resolver.grammar
    })
}

struct Resolver<'a> {
    definitions: &'a Definitions,
    scanner: &'a Scanner<'a>,
    arena: &'a mut Arena,
    /// The definition of each name.
    numbers: &'a FxHashMap<&'a str, usize>,
    grammar: Grammar,
    /// Rules whose bodies are still to be resolved, with their definitions.
    queue: Vec<(usize, usize)>,
    /// By definition. A terminal has `None` while its own definition is being resolved.
    rules: FxHashMap<usize, usize>,
    regulars: FxHashMap<usize, Option<Regular>>,
    terminals: FxHashMap<Terminal, usize>,
}

impl Resolver<'_> {
    fn definition(&self, name: &Span) -> Result<usize> {
        let missing =
            || self.scanner.error(name.clone(), format!("no rule or terminal is called {}", self.scanner.quoted(name)));
        self.numbers.get(&self.scanner.text[name.clone()]).copied().ok_or_else(missing)
    }

    fn rule(&mut self, definition: usize) -> usize {
        *self.rules.entry(definition).or_insert_with(|| {
            self.queue.push((self.grammar.rules.len(), definition));
            self.grammar.rules.push(Rule { name: self.definitions.named[definition].name.clone(), body: 0 });
            self.grammar.rules.len() - 1
        })
    }

    fn add(&mut self, node: Node) -> usize {
        self.grammar.nodes.push(node);
        self.grammar.nodes.len() - 1
    }

    /// One that can be empty becomes an optional one that cannot.
    fn terminal(&mut self, whole: Regular, kind: Kind, span: &Span, name: Option<Span>) -> Result<usize> {
        if whole == Regular::EMPTY {
            return Ok(self.add(Node::Sequence(Vec::new())));
        }
        let regular = self.arena.non_empty(whole)?;
        let terminal = *self.terminals.entry(Terminal { regular, kind }).or_insert_with_key(|terminal| {
            self.grammar.terminals.push(terminal.clone());
            self.grammar.terminals.len() - 1
        });
        let node = self.add(Node::Terminal { terminal, span: span.clone(), name });
        Ok(if regular == whole { node } else { self.add(Node::Repeat(node, Bounds::OPTIONAL)) })
    }

    fn node(&mut self, written: &Written) -> Result<usize> {
        let mut each =
            |parts: &[Written]| parts.iter().map(|part| deeper(|| self.node(part))).collect::<Result<Vec<_>>>();
        let node = match written {
            Expression::Sequence(parts) => Node::Sequence(each(parts)?),
            Expression::Choice(alternatives) => Node::Choice(each(alternatives)?),
            Expression::Repeat(body, bounds) => Node::Repeat(deeper(|| self.node(body))?, *bounds),
            Expression::Leaf((Atom::And(_), sign)) => {
                return Err(self
                    .scanner
                    .error(sign.clone(), "`&` can stand only in a terminal, whose name is in capitals"));
            }
            Expression::Leaf((Atom::Json { schema, first }, span)) => {
                let first = self.arena.class(first.clone());
                return self.terminal(first, Kind::Json(schema.clone()), span, None);
            }
            Expression::Leaf((Atom::Tokens, span)) => {
                let mut scanner = self.scanner.clone();
                scanner.position = span.start;
                let tokens = token::read(&mut scanner)?.0;
                self.arena.spend(TOKEN_WORK * tokens.len())?;
                let each =
                    tokens.into_iter().map(|token| self.terminal(Regular::NOTHING, Kind::Token(token), span, None));
                Node::Choice(each.collect::<Result<_>>()?)
            }
            Expression::Leaf((atom, span)) => {
                let number = matches!(atom, Atom::Name).then(|| self.definition(span)).transpose()?;
                match number.map(|number| (number, &self.definitions.named[number])) {
                    Some((number, definition)) if !definition.is_terminal => Node::Rule(self.rule(number)),
                    named => {
                        let (name, regular) = (named.map(|named| named.1.name.clone()), self.regular(written)?);
                        return self.terminal(regular, Kind::Greedy, span, name);
                    }
                }
            }
        };
        Ok(self.add(node))
    }

    fn regular(&mut self, written: &Written) -> Result<Regular> {
        let mut each =
            |parts: &[Written]| parts.iter().map(|part| deeper(|| self.regular(part))).collect::<Result<Vec<_>>>();
        let regular = match written {
            Expression::Sequence(parts) => each(parts).map(|parts| self.arena.sequence(parts)),
            Expression::Choice(alternatives) => each(alternatives).map(|all| self.arena.choice(all)),
            Expression::Repeat(body, bounds) => {
                deeper(|| self.regular(body)).map(|body| self.arena.repeat(body, *bounds))
            }
            Expression::Leaf((atom, span)) => {
                deeper(|| self.atom(atom, span)).map_err(|error| self.scanner.placed(error, span.clone()))
            }
        }?;
        self.arena.spend(1).map(|()| regular)
    }

    fn atom(&mut self, atom: &Atom, span: &Span) -> Result<Regular> {
        match atom {
            Atom::Name => self.named(span),
            Atom::Literal { text, any_case: true } => Ok(self.arena.any_case(text)),
            Atom::Literal { text, any_case: false } => Ok(self.arena.literal(text)),
            Atom::Range(class) => Ok(self.arena.class(class.clone())),
            Atom::Pattern { source, flags } => {
                self.arena.read(self.scanner, source.clone(), &self.scanner.text[flags.clone()])
            }
            Atom::Common(pattern) => {
                self.arena.read(&Scanner::new("common", pattern, &Limits::default())?, 0..pattern.len(), "")
            }
            Atom::Not(inner) => {
                let (all, inner) = (self.arena.any_text(), self.regular(inner)?);
                self.arena.difference(all, inner)
            }
            Atom::And(operands) => self.conjunction(operands),
            Atom::Tokens => Err(self.scanner.error(span.clone(), "a token cannot stand in a terminal or a lazy rule")),
            Atom::Json { .. } => {
                Err(self.scanner.error(span.clone(), "`%json` cannot stand in a terminal or a lazy rule"))
            }
        }
    }

    /// `A & ~B` is a difference, which is far smaller than the complement of `B`.
    fn conjunction(&mut self, operands: &[Written]) -> Result<Regular> {
        let (mut kept, mut removed) = (None, Vec::new());
        for operand in operands {
            if let Expression::Leaf((Atom::Not(inner), _)) = operand {
                removed.push(self.regular(inner)?);
            } else {
                let operand = self.regular(operand)?;
                kept = Some(kept.map_or(Ok(operand), |kept| self.arena.intersection(kept, operand))?);
            }
        }
        let (kept, removed) = (kept.unwrap_or_else(|| self.arena.any_text()), self.arena.choice(removed));
        if removed == Regular::NOTHING { Ok(kept) } else { self.arena.difference(kept, removed) }
    }

    fn named(&mut self, name: &Span) -> Result<Regular> {
        let number = self.definition(name)?;
        let (definition, scanner) = (&self.definitions.named[number], self.scanner);
        let error = |cause: &str| scanner.error(name.clone(), format!("{} {cause}", scanner.quoted(name)));
        if !definition.is_terminal {
            return Err(error("is a rule, which cannot stand in a terminal, a lazy rule or `%ignore`"));
        } else if let Some(known) = self.regulars.get(&number) {
            return known.ok_or_else(|| error("is a terminal, so it cannot be defined by itself"));
        }
        self.regulars.insert(number, None);
        let regular = self.regular(&definition.body)?;
        self.regulars.insert(number, Some(regular));
        Ok(regular)
    }
}
