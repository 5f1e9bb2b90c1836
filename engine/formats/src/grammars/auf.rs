//! Productions as `.auf` text.

use std::rc::Rc;

use aufbau_engine::Limit;
use rustc_hash::{FxHashMap, FxHashSet};

use super::expression::Expression;
use super::regular::{Arena, Characters, Regular};
use super::scanner::{Scanner, Span};
use super::token::Token;
use super::{Result, deeper};

/// A production that is wider than this gets a line for each alternative.
const WIDTH: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Symbol {
    Nonterminal(String),
    /// A pattern, and the characters that must not follow it.
    Pattern(Regular, Characters),
    Json(Rc<Schema>),
    Token(Token),
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Schema {
    pub(super) text: String,
    /// Each as `key=value`.
    pub(super) settings: Vec<&'static str>,
}

impl Symbol {
    pub(super) fn pattern(regular: Regular) -> Self {
        Self::Pattern(regular, Characters::default())
    }
}

pub(super) struct Production {
    pub(super) name: String,
    pub(super) body: Expression<Symbol>,
    /// What it was made from.
    pub(super) span: Span,
}

/// Hands out the names of nonterminals, each once.
#[derive(Default)]
pub(super) struct Names {
    taken: FxHashSet<String>,
    last_numbers: FxHashMap<String, usize>,
}

impl Names {
    /// The free name that is nearest to `wanted`.
    pub(super) fn take(&mut self, wanted: &str) -> String {
        let stem = wanted.replace('-', "_");
        let mut name = stem.clone();
        while !self.taken.insert(name.clone()) {
            let number = self.last_numbers.entry(stem.clone()).or_insert(1);
            *number += 1;
            name = format!("{stem}{number}");
        }
        name
    }
}

/// The grammar whose start symbol is the first of `productions`.
pub(super) fn write(productions: &[Production], arena: &mut Arena, scanner: &Scanner) -> Result<String> {
    let mut writer = Writer { arena, scanner, text: String::new() };
    writer.text = format!("%start {}\n%delimiters ''\n%boundaries off\n\n", productions[0].name);
    for production in productions {
        writer.production(production).map_err(|error| scanner.placed(error, production.span.clone()))?;
    }
    Ok(writer.text)
}

struct Writer<'a> {
    arena: &'a mut Arena,
    scanner: &'a Scanner<'a>,
    text: String,
}

impl Writer<'_> {
    fn production(&mut self, production: &Production) -> Result<()> {
        let start = self.text.len();
        for between in [" | ".into(), format!("\n{}| ", " ".repeat(production.name.len().min(30) + 3))] {
            self.text.truncate(start);
            self.text += &format!("{} ::= ", production.name);
            self.alternatives(&production.body, &between, 0)?;
            if self.text.len() - start <= WIDTH {
                break;
            }
        }
        self.text.push('\n');
        self.check_room(0)
    }

    fn check_room(&self, more: usize) -> Result<()> {
        let limits = self.scanner.limits;
        if self.text.len().saturating_add(more) > limits.grammar_bytes {
            Err(limits.reached(Limit::GrammarBytes))
        } else {
            Ok(())
        }
    }

    fn alternatives(&mut self, expression: &Expression<Symbol>, between: &str, depth: usize) -> Result<()> {
        let alternatives = match expression {
            Expression::Choice(alternatives) if !alternatives.is_empty() => &alternatives[..],
            other => std::slice::from_ref(other),
        };
        for (number, alternative) in alternatives.iter().enumerate() {
            self.text += if number > 0 { between } else { "" };
            let parts = match alternative {
                Expression::Sequence(parts) if !parts.is_empty() => &parts[..],
                other => std::slice::from_ref(other),
            };
            for (number, part) in parts.iter().enumerate() {
                self.text += if number > 0 { " " } else { "" };
                if let Expression::Repeat(body, bounds) = part {
                    if bounds.least as usize > self.scanner.limits.automaton_states / 4 {
                        return Err(self.scanner.limits.reached(Limit::AutomatonStates));
                    }
                    self.operand(body, depth)?;
                    self.text += &bounds.to_string();
                } else {
                    self.operand(part, depth)?;
                }
            }
        }
        Ok(())
    }

    fn operand(&mut self, expression: &Expression<Symbol>, depth: usize) -> Result<()> {
        let limits = self.scanner.limits;
        match expression {
            Expression::Leaf(symbol) => return self.symbol(symbol),
            _ if expression.is_nothing() => return self.symbol(&Symbol::pattern(Regular::NOTHING)),
            _ if expression.is_empty() => self.text.push('ε'),
            _ if depth >= limits.pattern_nesting => return Err(limits.reached(Limit::PatternNesting)),
            _ => {
                self.text.push('(');
                deeper(|| self.alternatives(expression, " | ", depth + 1))?;
                self.text.push(')');
            }
        }
        Ok(())
    }

    fn symbol(&mut self, symbol: &Symbol) -> Result<()> {
        match symbol {
            Symbol::Nonterminal(name) => self.text += name,
            Symbol::Json(schema) => {
                self.text += &format!("<json_schema {} {}>", schema.settings.join(" "), literal(&schema.text))
            }
            Symbol::Token(Token::Name(name)) => self.text += &format!("<token {}>", literal(name)),
            Symbol::Token(Token::Id(id)) => self.text += &format!("<token {id}>"),
            Symbol::Pattern(regular, not_before) => {
                self.check_room(self.arena.size(*regular))?;
                self.text += &match self.arena.word(*regular).filter(|_| not_before.is_empty()) {
                    Some(word) => literal(&word),
                    None => self.arena.write(*regular, not_before)?,
                };
            }
        }
        self.check_room(0)
    }
}

/// `text` as a literal.
pub(crate) fn literal(text: &str) -> String {
    let quote = if text.contains('\'') && !text.contains('"') { '"' } else { '\'' };
    let mut written = String::from(quote);
    for character in text.chars() {
        match character {
            '\\' | '\n' | '\t' | '\r' => written.extend(character.escape_default()),
            ' '..='~' if character != quote => written.push(character),
            _ if character.is_alphanumeric() => written.push(character),
            _ => written.extend(character.escape_unicode()),
        }
    }
    written.push(quote);
    written
}
