//! From definitions to the rules and terminals that `start` needs.

use aufbau_engine::{Error, Limits};
use rustc_hash::FxHashMap;

use super::definitions::{Atom, Definitions, Form, Scope, Written};
use super::grammar::{Grammar, Ignored, Kind, Node, Rule, Terminal};
use super::substring;
use crate::grammars::expression::{Bounds, Expression};
use crate::grammars::regular::{Arena, Characters, Regular};
use crate::grammars::scanner::{Scanner, Span};
use crate::grammars::token::{self, TOKEN_WORK, Token};
use crate::grammars::{Result, deeper};

/// The work that a node counts for.
const NODE_WORK: usize = 16;

const NO_TERMINAL: &str = "cannot stand in a terminal, in `%ignore`, or in a rule that its attributes make a terminal";

pub(super) fn grammar(definitions: &Definitions, scanner: &Scanner, arena: &mut Arena) -> Result<Grammar> {
    let mut numbers = FxHashMap::default();
    for (number, definition) in definitions.named.iter().enumerate() {
        if numbers.insert((definition.scope, &scanner.text[definition.name.clone()]), number).is_some() {
            return Err(scanner
                .error(definition.name.clone(), format!("{} is defined twice", scanner.quoted(&definition.name))));
        }
    }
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
        parameter: None,
        excluded: Vec::new(),
    };
    resolver.start(0, &(0..0))?;
    while let Some((rule, number, parameter)) = resolver.queue.pop() {
        let definition = &definitions.named[number];
        resolver.parameter = parameter;
        let body = match definition.form {
            Form::Rule | Form::Parametric => resolver.node(&definition.body),
            form => resolver.regular(&definition.body).and_then(|regular| {
                let kind = if form == Form::Lazy { Kind::Lazy } else { Kind::Greedy };
                resolver.terminal(regular, kind, &definition.name, None)
            }),
        };
        resolver.grammar.rules[rule].body = body.map_err(|error| scanner.placed(error, definition.name.clone()))?;
    }
    let is_named = |token: &Token| {
        resolver.terminals.contains_key(&Terminal { regular: Regular::NOTHING, kind: Kind::Token(token.clone()) })
    };
    token::check_excluded(&resolver.excluded, is_named, scanner)?;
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
    numbers: &'a FxHashMap<(Scope, &'a str), usize>,
    grammar: Grammar,
    /// Rules whose bodies are still to be resolved, with their definitions and parameters.
    queue: Vec<(usize, usize, Option<u64>)>,
    /// That of the rule that is being resolved.
    parameter: Option<u64>,
    /// The tokens after a `^`.
    excluded: Vec<(Token, Span)>,
    /// A parametric definition gives a rule for each value that it is called with.
    rules: FxHashMap<(usize, Option<u64>), usize>,
    /// By definition. A terminal has `None` while its own definition is being resolved.
    regulars: FxHashMap<usize, Option<Regular>>,
    terminals: FxHashMap<Terminal, usize>,
}

impl Resolver<'_> {
    fn definition(&self, scope: Scope, name: &Span) -> Result<usize> {
        let missing =
            || self.scanner.error(name.clone(), format!("no rule or terminal is called {}", self.scanner.quoted(name)));
        self.numbers.get(&(scope, &self.scanner.text[name.clone()])).copied().ok_or_else(missing)
    }

    fn start(&mut self, scope: Scope, span: &Span) -> Result<usize> {
        let missing = || self.scanner.error(span.clone(), "a Lark grammar needs a rule called `start`");
        let number = *self.numbers.get(&(scope, "start")).ok_or_else(missing)?;
        self.rule(number, None, &self.definitions.named[number].name)
    }

    fn rule(&mut self, number: usize, parameter: Option<u64>, span: &Span) -> Result<usize> {
        let definition = &self.definitions.named[number];
        if (definition.form == Form::Parametric) != parameter.is_some() {
            let cause = if parameter.is_some() { "takes no parameter" } else { "needs a parameter, as in `name::0`" };
            return Err(self.scanner.error(span.clone(), format!("{} {cause}", self.scanner.quoted(span))));
        }
        Ok(*self.rules.entry((number, parameter)).or_insert_with(|| {
            self.queue.push((self.grammar.rules.len(), number, parameter));
            self.grammar.rules.push(Rule { name: definition.name.clone(), body: 0 });
            self.grammar.rules.len() - 1
        }))
    }

    fn lacks_parameter(&self, span: &Span) -> Error {
        self.scanner.error(span.clone(), "this needs the parameter of a rule that is defined as `name::_`")
    }

    /// With whether it stands for all other tokens.
    fn tokens(&mut self, span: &Span) -> Result<(Vec<Token>, bool)> {
        let mut scanner = self.scanner.clone();
        scanner.position = span.start;
        let set = token::read_set(&mut scanner)?;
        self.arena.spend(TOKEN_WORK * set.0.len()).map(|()| set)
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
        self.arena.spend(NODE_WORK)?;
        let mut each =
            |parts: &[Written]| parts.iter().map(|part| deeper(|| self.node(part))).collect::<Result<Vec<_>>>();
        let node = match written {
            Expression::Sequence(parts) => Node::Sequence(each(parts)?),
            Expression::Choice(alternatives) => Node::Choice(each(alternatives)?),
            Expression::Repeat(body, bounds) => {
                if let (Expression::Leaf((Atom::Tokens, span)), Bounds::ANY | Bounds::SOME) = (&**body, *bounds)
                    && let (tokens, true) = self.tokens(span)?
                {
                    self.excluded.extend(tokens.into_iter().map(|token| (token, span.clone())));
                    let character = self.arena.class(Characters::all());
                    let text = self.arena.repeat(character, *bounds);
                    return self.terminal(text, Kind::Greedy, span, None);
                }
                Node::Repeat(deeper(|| self.node(body))?, *bounds)
            }
            Expression::Leaf((Atom::If(condition, body), span)) => {
                self.arena.spend(span.len())?;
                if condition.holds(self.parameter.ok_or_else(|| self.lacks_parameter(span))?) {
                    return deeper(|| self.node(body));
                }
                Node::Choice(Vec::new())
            }
            Expression::Leaf((Atom::Nested(scope), span)) => Node::Rule(self.start(*scope, span)?),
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
                let (tokens, false) = self.tokens(span)? else {
                    return Err(token::not_repeated(span, self.scanner));
                };
                let each =
                    tokens.into_iter().map(|token| self.terminal(Regular::NOTHING, Kind::Token(token), span, None));
                Node::Choice(each.collect::<Result<_>>()?)
            }
            Expression::Leaf((Atom::Name(scope, argument), span)) => {
                let number = self.definition(*scope, span)?;
                let definition = &self.definitions.named[number];
                if definition.form == Form::Terminal && argument.is_none() {
                    let regular = self.regular(written)?;
                    return self.terminal(regular, Kind::Greedy, span, Some(definition.name.clone()));
                }
                let value = argument.map(|one| one.value(self.parameter).ok_or_else(|| self.lacks_parameter(span)));
                Node::Rule(self.rule(number, value.transpose()?, span)?)
            }
            Expression::Leaf((_, span)) => {
                let regular = self.regular(written)?;
                return self.terminal(regular, Kind::Greedy, span, None);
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
            Atom::Name(scope, None) => self.named(*scope, span),
            Atom::Substring(chunks) => substring::regular(chunks, self.arena),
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
            Atom::Tokens | Atom::Json { .. } | Atom::Nested(_) | Atom::If(..) | Atom::Name(_, Some(_)) => {
                Err(self.scanner.error(span.clone(), format!("{} {NO_TERMINAL}", self.scanner.quoted(span))))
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

    fn named(&mut self, scope: Scope, name: &Span) -> Result<Regular> {
        let number = self.definition(scope, name)?;
        let (definition, scanner) = (&self.definitions.named[number], self.scanner);
        let error = |cause: &str| scanner.error(name.clone(), format!("{} {cause}", scanner.quoted(name)));
        if definition.form != Form::Terminal {
            return Err(error(&format!("is a rule, which {NO_TERMINAL}")));
        } else if let Some(known) = self.regulars.get(&number) {
            return known.ok_or_else(|| error("is a terminal, so it cannot be defined by itself"));
        }
        self.regulars.insert(number, None);
        let regular = self.regular(&definition.body)?;
        self.regulars.insert(number, Some(regular));
        Ok(regular)
    }
}
