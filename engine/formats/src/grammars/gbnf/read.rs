//! Reads the text of a GBNF grammar.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Atom, Rule};
use crate::grammars::expression::{Bounds, Expression};
use crate::grammars::regular::{Arena, Characters};
use crate::grammars::scanner::{Scanner, Span};
use crate::grammars::token::{self, TOKEN_WORK, Token};
use crate::grammars::{Result, deeper};

/// The rules, each with a body, and which of them is `root`.
pub(super) fn rules(scanner: &mut Scanner, arena: &mut Arena) -> Result<(Vec<Rule>, usize)> {
    let (numbers, tokens) = Default::default();
    let mut reader =
        Reader { scanner, arena, rules: Vec::new(), numbers, tokens, excluded: Vec::new(), unrepeated: None };
    reader.skip(true);
    while reader.scanner.peek().is_some() {
        reader.rule()?;
        reader.skip(true);
    }
    let Reader { scanner, rules, numbers, tokens, excluded, .. } = reader;
    token::check_excluded(&excluded, |token| tokens.contains(token), scanner)?;
    if let Some(Rule { name, .. }) = rules.iter().find(|rule| rule.body.is_none()) {
        return Err(scanner.error(name.clone(), format!("no rule is called {}", scanner.quoted(name))));
    }
    let root = numbers.get("root").ok_or_else(|| scanner.error(0..0, "a GBNF grammar needs a rule called `root`"))?;
    Ok((rules, *root))
}

struct Reader<'a, 'text> {
    scanner: &'a mut Scanner<'text>,
    arena: &'a mut Arena,
    rules: Vec<Rule>,
    numbers: FxHashMap<&'text str, usize>,
    tokens: FxHashSet<Token>,
    /// Those after a `!`.
    excluded: Vec<(Token, Span)>,
    /// A `!` that has had no `*` or `+` yet.
    unrepeated: Option<Span>,
}

fn is_name_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '-' | '_')
}

fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r')
}

impl Reader<'_, '_> {
    /// Skips blanks and comments.
    fn skip(&mut self, across_lines: bool) {
        loop {
            self.scanner
                .take_while(|character| matches!(character, ' ' | '\t') || across_lines && is_line_end(character));
            if !self.scanner.eat("#") {
                return;
            }
            self.scanner.take_while(|character| !is_line_end(character));
        }
    }

    fn name(&mut self) -> Result<usize> {
        let start = self.scanner.position;
        let name = self.scanner.take_while(is_name_character);
        if name.is_empty() {
            return Err(self.scanner.expected("the name of a rule"));
        }
        Ok(*self.numbers.entry(name).or_insert_with(|| {
            self.rules.push(Rule { name: self.scanner.since(start), body: None });
            self.rules.len() - 1
        }))
    }

    /// A later definition of a name replaces an earlier one.
    fn rule(&mut self) -> Result<()> {
        let start = self.scanner.position;
        let number = self.name()?;
        let name = self.scanner.since(start);
        self.skip(false);
        self.scanner.expect("::=")?;
        self.skip(true);
        let body = self.alternatives(0)?.0;
        self.arena.spend(0).map_err(|error| self.scanner.placed(error, name.clone()))?;
        self.rules[number] = Rule { name, body: Some(body) };
        if self.scanner.peek().is_none_or(is_line_end) {
            Ok(())
        } else {
            Err(self.scanner.expected("the end of the rule"))
        }
    }

    /// The expression, and the depth that its groups and repetitions reach. `depth` counts the open groups.
    fn alternatives(&mut self, depth: usize) -> Result<(Expression<Atom>, usize)> {
        self.scanner.check_depth(depth)?;
        let (mut alternatives, mut deepest) = (Vec::new(), depth);
        loop {
            let mut parts = Vec::new();
            while let Some((part, reached)) = self.part(depth, alternatives.is_empty() && parts.is_empty())? {
                parts.push(part);
                deepest = deepest.max(reached);
            }
            alternatives.push(Expression::sequence(parts));
            let end = self.scanner.position;
            self.skip(true);
            if !self.scanner.eat("|") {
                self.scanner.position = end;
                return Ok((Expression::choice(alternatives), deepest));
            }
            self.skip(true);
        }
    }

    /// An atom or group with its repetitions.
    fn part(&mut self, depth: usize, is_first: bool) -> Result<Option<(Expression<Atom>, usize)>> {
        let start = self.scanner.position;
        let (mut part, mut deepest) = match self.scanner.peek() {
            Some('"') => (self.literal()?, depth),
            Some('[') => (self.class()?, depth),
            Some('<') => (self.token()?, depth),
            Some('!') => (self.other_tokens()?, depth),
            Some(first) if is_name_character(first) => (Expression::Leaf(Atom::Rule(self.name()?)), depth),
            _ if self.scanner.eat(".") => (Expression::Leaf(Atom::Class(self.arena.class(Characters::all()))), depth),
            _ if self.scanner.eat("(") => {
                self.skip(true);
                let group = deeper(|| self.alternatives(depth + 1))?;
                if self.scanner.peek().is_none() {
                    return Err(self.scanner.error(start..start + 1, "this group is never closed"));
                }
                self.scanner.expect(")")?;
                group
            }
            _ => return Ok(None),
        };
        self.skip(depth > 0);
        while let Some(bounds) = self.bounds(depth > 0)? {
            if let Some(span) = self.unrepeated.take().filter(|_| !matches!(bounds, Bounds::ANY | Bounds::SOME)) {
                return Err(token::not_repeated(&span, self.scanner));
            }
            deepest += usize::from(matches!(part, Expression::Repeat(..)));
            self.scanner.check_depth(deepest)?;
            part = part.repeat(bounds);
            self.skip(depth > 0);
        }
        // A group that holds nothing else may still be repeated.
        let is_alone = is_first && depth > 0 && self.scanner.peek() == Some(')');
        match &self.unrepeated {
            Some(span) if !is_alone => Err(token::not_repeated(span, self.scanner)),
            _ => Ok(Some((part, deepest))),
        }
    }

    fn bounds(&mut self, across_lines: bool) -> Result<Option<Bounds>> {
        let start = self.scanner.position;
        if let Some(bounds) = self.scanner.peek().and_then(Bounds::of_sign) {
            self.scanner.take();
            return Ok(Some(bounds));
        } else if !self.scanner.eat("{") {
            return Ok(None);
        }
        self.skip(across_lines);
        let least = self.scanner.number()?.ok_or_else(|| self.scanner.expected("a number"))?;
        let mut most = Some(least);
        self.skip(across_lines);
        if self.scanner.eat(",") {
            self.skip(across_lines);
            most = self.scanner.number()?;
            self.skip(across_lines);
        }
        self.scanner.expect("}")?;
        if most.is_some_and(|most| most < least) {
            return Err(self.scanner.error(self.scanner.since(start), "the upper bound is below the lower one"));
        }
        Ok(Some(Bounds { least, most }))
    }

    /// The code point of one character or escape, in the literal or class that opens at `opening`.
    fn code(&mut self, opening: usize) -> Result<u32> {
        let start = self.scanner.position;
        match self.scanner.take() {
            None => Err(self.scanner.error(opening..opening + 1, "this is never closed")),
            Some('\\') => match self.scanner.take() {
                Some('x') => self.scanner.hexadecimal(2),
                Some('u') => self.scanner.hexadecimal(4),
                Some('U') => self.scanner.hexadecimal(8),
                Some('t') => Ok('\t'.into()),
                Some('r') => Ok('\r'.into()),
                Some('n') => Ok('\n'.into()),
                Some(plain @ ('\\' | '"' | '[' | ']' | '-')) => Ok(plain.into()),
                _ => {
                    let message = r#"this is none of the escapes \t \r \n \\ \" \[ \] \- \xHH \uHHHH \UHHHHHHHH"#;
                    Err(self.scanner.error(self.scanner.since(start), message))
                }
            },
            Some(plain) => Ok(plain.into()),
        }
    }

    fn literal(&mut self) -> Result<Expression<Atom>> {
        let (opening, mut text) = (self.scanner.position, String::new());
        self.scanner.take();
        while !self.scanner.eat("\"") {
            let start = self.scanner.position;
            let character = char::from_u32(self.code(opening)?);
            text.push(
                character
                    .ok_or_else(|| self.scanner.error(self.scanner.since(start), "no character has this number"))?,
            );
        }
        Ok(if text.is_empty() { Expression::EMPTY } else { Expression::Leaf(Atom::Literal(self.arena.literal(&text))) })
    }

    /// `[]` and `[^]` stand for the empty text, as they do in llama.cpp.
    fn class(&mut self) -> Result<Expression<Atom>> {
        let (opening, mut ranges) = (self.scanner.position, Vec::new());
        self.scanner.take();
        let is_negated = self.scanner.eat("^");
        while !self.scanner.eat("]") {
            let first = self.code(opening)?;
            let is_range = !self.scanner.rest().starts_with("-]") && self.scanner.eat("-");
            ranges.push(first..=if is_range { self.code(opening)? } else { first });
        }
        if ranges.is_empty() {
            return Ok(Expression::EMPTY);
        }
        let class = Characters::of_codes(ranges);
        Ok(Expression::Leaf(Atom::Class(self.arena.class(if is_negated { !&class } else { class }))))
    }

    fn token(&mut self) -> Result<Expression<Atom>> {
        let tokens = self.tokens(self.scanner.position)?;
        self.tokens.extend(tokens.iter().cloned());
        Ok(Expression::choice(tokens.into_iter().map(|token| Expression::Leaf(Atom::Token(token)))))
    }

    fn tokens(&mut self, start: usize) -> Result<Vec<Token>> {
        let tokens = token::read(self.scanner)?;
        self.arena
            .spend(TOKEN_WORK * tokens.len())
            .map_err(|error| self.scanner.placed(error, self.scanner.since(start)))?;
        Ok(tokens)
    }

    /// Any token but special ones. Once it is repeated, any character can stand for it.
    fn other_tokens(&mut self) -> Result<Expression<Atom>> {
        let start = self.scanner.position;
        self.scanner.take();
        let (tokens, span) = (self.tokens(start)?, self.scanner.since(start));
        self.excluded.extend(tokens.into_iter().map(|token| (token, span.clone())));
        self.unrepeated = Some(span);
        Ok(Expression::Leaf(Atom::Class(self.arena.class(Characters::all()))))
    }
}
