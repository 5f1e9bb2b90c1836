//! Reads an `.auf` file into a [`Grammar`], and refuses undefined nonterminals and bindings.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use crate::grammar::{Grammar, Production, Rule, Symbol, most_matches};
use crate::rule_reader::{read_premises, read_rule};
use crate::terminals::{Splitting, Terminal};
use crate::tokens::{Cursor, Token, tokenize};

/// The directives that the reference knows.
const RESERVED: &str = "%reserved keywords";
const NO_DELIMITERS: &str = "%delimiters ''";
const NO_BOUNDARIES: &str = "%boundaries off";

/// A line that is not blank, with the lines that continue it.
struct Line {
    number: usize,
    tokens: Vec<Token>,
}

impl Line {
    fn is_definition(&self) -> bool {
        self.tokens.contains(&Token::Sign("::="))
    }

    fn read<T>(&self, reader: impl FnOnce(&mut Cursor) -> Result<T, String>) -> Result<T, String> {
        let mut cursor = Cursor(&self.tokens);
        reader(&mut cursor)
            .and_then(|value| cursor.finish().map(|()| value))
            .map_err(|error| format!("line {}: {error}", self.number))
    }
}

pub fn read(source: &str) -> Result<Grammar, String> {
    let (definitions, rule_lines): (Vec<Line>, Vec<Line>) = lines(source)?.into_iter().partition(Line::is_definition);
    let mut names: Vec<String> = Vec::new();
    for line in &definitions {
        if let Token::Word(name) = &line.tokens[0]
            && !names.contains(name)
        {
            names.push(name.clone());
        }
    }
    let says = |directive| source.lines().any(|line| line == directive);
    let mut grammar = Grammar {
        productions: Vec::new(),
        alternatives: vec![Vec::new(); names.len()],
        start: 0,
        terminals: Vec::new(),
        splitting: Splitting {
            literals: BTreeSet::new(),
            has_delimiters: !says(NO_DELIMITERS),
            has_boundaries: !says(NO_BOUNDARIES),
        },
        rules: read_rules(&rule_lines)?,
    };
    for line in &definitions {
        line.read(|cursor| read_definition(cursor, &names, &mut grammar))?;
    }
    for terminal in &mut grammar.terminals {
        if let Terminal::Pattern { avoids_keywords, .. } = terminal {
            *avoids_keywords = says(RESERVED);
        }
    }
    grammar.start = grammar.productions.last().ok_or("the grammar has no production")?.nonterminal;
    for (label, rule) in &grammar.rules {
        check_bindings(&grammar, label, rule).map_err(|error| format!("rule {label}: {error}"))?;
    }
    Ok(grammar)
}

fn lines(source: &str) -> Result<Vec<Line>, String> {
    let mut lines: Vec<Line> = Vec::new();
    for (number, text) in
        (1..).zip(source.lines()).filter(|(_, text)| ![RESERVED, NO_DELIMITERS, NO_BOUNDARIES].contains(text))
    {
        let tokens = tokenize(text).map_err(|error| format!("line {number}: {error}"))?;
        let Some(first) = tokens.first() else { continue };
        match lines.last_mut() {
            Some(last)
                if *first == Token::Sign("|") || matches!(last.tokens.last(), Some(Token::Sign("|" | "," | "::="))) =>
            {
                last.tokens.extend(tokens)
            }
            _ => lines.push(Line { number, tokens }),
        }
    }
    Ok(lines)
}

fn read_definition(cursor: &mut Cursor, names: &[String], grammar: &mut Grammar) -> Result<(), String> {
    let index_of = |name: &String| {
        names.iter().position(|known| known == name).ok_or_else(|| format!("undefined nonterminal {name}"))
    };
    let nonterminal = index_of(&cursor.word()?)?;
    let label = enclosed_name(cursor, "(", ")")?;
    cursor.expect(&["::="])?;
    loop {
        // A counted symbol is written out, with a production for each count.
        let mut variants = vec![Vec::new()];
        while !cursor.sees(&["|"]) {
            let symbol = match cursor.next() {
                None => break,
                Some(Token::Word(word)) if word == "ε" => continue,
                Some(Token::Word(name)) => Symbol::Nonterminal(index_of(name)?),
                Some(Token::Quoted(text)) if !text.is_empty() => {
                    grammar.splitting.literals.insert(text.clone());
                    add_terminal(grammar, Terminal::Literal(text.clone()))
                }
                Some(Token::Pattern(pattern)) => add_terminal(grammar, Terminal::pattern(pattern)?),
                Some(Token::Sign("<")) => {
                    add_terminal(grammar, Terminal::pattern(&regex::escape(&token_text(cursor)?))?)
                }
                Some(token) => return Err(format!("expected a symbol, found {token:?}")),
            };
            let (bound, counts) = ((symbol, enclosed_name(cursor, "[", "]")?), counts(cursor)?);
            let longer = |count| {
                variants.iter().map(|before| [&before[..], &vec![bound.clone(); count]].concat()).collect::<Vec<_>>()
            };
            variants = counts.flat_map(longer).collect();
        }
        for symbols in variants {
            grammar.alternatives[nonterminal].push(grammar.productions.len());
            grammar.productions.push(Production { nonterminal, label: label.clone(), symbols });
        }
        if !cursor.eat(&["|"]) {
            return Ok(());
        }
    }
}

/// `{m}` or `{m,n}`, and otherwise once.
fn counts(cursor: &mut Cursor) -> Result<RangeInclusive<usize>, String> {
    if !cursor.eat(&["{"]) {
        return Ok(1..=1);
    }
    let number = |cursor: &mut Cursor| cursor.word()?.parse::<usize>().map_err(|error| error.to_string());
    let least = number(cursor)?;
    let most = if cursor.eat(&[","]) { number(cursor)? } else { least };
    cursor.expect(&["}"]).map(|()| least..=most)
}

/// What stands in a text for `<token 'name'>` or `<token 7>`, after the `<`.
fn token_text(cursor: &mut Cursor) -> Result<String, String> {
    cursor.expect(&["token"])?;
    let text = match cursor.next() {
        Some(Token::Quoted(name)) => name.clone(),
        Some(Token::Word(id)) => format!("<[{id}]>"),
        other => return Err(format!("expected a token, found {other:?}")),
    };
    cursor.expect(&[">"]).map(|()| text)
}

fn add_terminal(grammar: &mut Grammar, terminal: Terminal) -> Symbol {
    grammar.terminals.push(terminal);
    Symbol::Terminal(grammar.terminals.len() - 1)
}

fn enclosed_name(cursor: &mut Cursor, open: &str, close: &str) -> Result<Option<String>, String> {
    if !cursor.eat(&[open]) {
        return Ok(None);
    }
    let name = cursor.word()?;
    cursor.expect(&[close])?;
    Ok(Some(name))
}

/// Each rule is any number of lines of premises, a bar with its name, and one line of conclusion.
fn read_rules(mut lines: &[Line]) -> Result<BTreeMap<String, Rule>, String> {
    let mut rules = BTreeMap::new();
    while let Some(first) = lines.first() {
        let bar = lines.iter().position(|line| line.tokens[0] == Token::Bar).filter(|bar| bar + 1 < lines.len());
        let bar = bar.ok_or_else(|| format!("line {}: neither a production nor a whole rule", first.number))?;
        let mut premises = Vec::new();
        for line in &lines[..bar] {
            premises.extend(line.read(read_premises)?);
        }
        let name = lines[bar].read(|cursor| {
            cursor.next();
            enclosed_name(cursor, "(", ")")?.ok_or_else(|| "the rule has no name".to_owned())
        })?;
        if rules.insert(name.clone(), lines[bar + 1].read(|cursor| read_rule(premises, cursor))?).is_some() {
            return Err(format!("line {}: a second rule named {name}", lines[bar].number));
        }
        lines = &lines[bar + 2..];
    }
    Ok(rules)
}

fn check_bindings(grammar: &Grammar, label: &str, rule: &Rule) -> Result<(), String> {
    if rule.result.mentions().iter().any(|(binding, _)| binding.tuple) {
        return Err("the type of a conclusion cannot hold a tuple binding".to_owned());
    }
    for (binding, _) in rule.mentions() {
        let name = &binding.name;
        let deep = grammar.deep_matches(name);
        let none_deep = vec![0; deep.len()];
        let users = grammar.productions.iter().filter(|production| production.label.as_deref() == Some(label));
        let counts = users.map(|user| most_matches(user, name, if user.binds(name) { &none_deep } else { &deep }));
        match counts.max() {
            Some(0) => return Err(format!("undefined binding {name}")),
            Some(2) if !binding.tuple => return Err(format!("{name} has several matches: write ({name}...)")),
            _ => {}
        }
    }
    Ok(())
}
