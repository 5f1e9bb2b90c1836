//! Reads the symbols of productions and directives, character by character.

use std::ops::Range;
use std::sync::Arc;

use super::{Source, Symbol, Text, is_name_character};
use crate::control::Control;
use crate::error::{Error, Result, named};
use crate::index::deeper;
use crate::limits::{Limit, Limits};

#[derive(Clone)]
pub(super) struct Cursor<'a> {
    pub(super) source: &'a Arc<Source>,
    pub(super) position: usize,
    pub(super) limits: &'a Limits,
}

pub(super) fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r')
}

impl<'a> Cursor<'a> {
    pub(super) fn rest(&self) -> &'a str {
        &self.source.text[self.position..]
    }

    /// The rest of the line, with any comment.
    pub(super) fn line(&self) -> &'a str {
        self.rest().split(is_line_end).next().unwrap_or_default()
    }

    pub(super) fn text(&self, span: Range<usize>) -> Text {
        Text { value: self.source.text[span.clone()].into(), source: self.source.clone(), span }
    }

    /// An error at the next character.
    pub(super) fn expected(&self, what: &str) -> Error {
        let next = self.rest().chars().next().filter(|&character| !is_line_end(character));
        let found = match next {
            None => "the end of the line".into(),
            Some(curly @ ('‘' | '’' | '“' | '”')) => {
                format!("the curly quote `{curly}`; write a straight one, ' or \"")
            }
            Some(other) => named(other),
        };
        self.text(self.position..self.position + next.map_or(0, char::len_utf8))
            .error(format!("expected {what}, found {found}"))
    }

    fn skip_while(&mut self, wanted: impl Fn(char) -> bool) {
        self.position = self.source.text.len() - self.rest().trim_start_matches(wanted).len();
    }

    /// Skips blanks and a comment, up to the end of the line.
    pub(super) fn skip_blanks(&mut self) {
        self.skip_while(|character| (character.is_whitespace() || character == '\u{FEFF}') && !is_line_end(character));
        if self.rest().starts_with("//") {
            self.position += self.line().len();
        }
    }

    /// Skips to the next character that means something, on whichever line.
    pub(super) fn skip_lines(&mut self) {
        self.skip_blanks();
        while self.rest().starts_with(is_line_end) {
            self.position += 1;
            self.skip_blanks();
        }
    }

    pub(super) fn at_line_end(&mut self) -> bool {
        self.skip_blanks();
        self.rest().chars().next().is_none_or(is_line_end)
    }

    pub(super) fn eat(&mut self, expected: &str) -> bool {
        let found = self.rest().starts_with(expected);
        self.position += if found { expected.len() } else { 0 };
        found
    }

    pub(super) fn name(&mut self) -> Option<Text> {
        let start = self.position;
        self.skip_while(is_name_character);
        (self.position > start).then(|| self.text(start..self.position))
    }

    /// A label, which may also contain hyphens.
    pub(super) fn label(&mut self) -> Result<Text> {
        self.skip_blanks();
        let start = self.position;
        self.skip_while(|character| is_name_character(character) || character == '-');
        let label = (self.position > start).then(|| self.text(start..self.position));
        self.skip_blanks();
        label.ok_or_else(|| self.expected("the name of a rule"))
    }

    pub(super) fn literal(&mut self) -> Result<Option<Text>> {
        let Some(quote) = self.rest().chars().next().filter(|character| matches!(character, '\'' | '"')) else {
            return Ok(None);
        };
        let start = self.position;
        self.position += 1;
        let mut value = String::new();
        loop {
            let Some(character) = self.rest().chars().next().filter(|&character| !is_line_end(character)) else {
                let hint = if value.contains(['’', '”']) { "; a curly quote does not close it" } else { "" };
                return Err(self.text(start..self.position).error(format!("this literal is never closed{hint}")));
            };
            self.position += character.len_utf8();
            match character {
                _ if character == quote => return Ok(Some(Text { value, ..self.text(start..self.position) })),
                '\\' => {
                    let after_quote = self.rest().strip_prefix(quote).filter(|_| value.is_empty());
                    let alone = after_quote.is_some_and(|rest| rest.chars().next().is_none_or(char::is_whitespace));
                    value.push(if alone { '\\' } else { self.escape()? });
                }
                _ => value.push(character),
            }
        }
    }

    /// The character that the text after a backslash stands for. An unknown escape is the backslash itself.
    fn escape(&mut self) -> Result<char> {
        let start = self.position - 1;
        let simple = [("\\", '\\'), ("'", '\''), ("\"", '"'), ("n", '\n'), ("t", '\t'), ("r", '\r')];
        if let Some((_, character)) = simple.into_iter().find(|(written, _)| self.eat(written)) {
            return Ok(character);
        }
        if !self.eat("u{") {
            return Ok('\\');
        }
        let digits = self.name().and_then(|digits| u32::from_str_radix(&digits.value, 16).ok());
        let character = digits.and_then(char::from_u32).filter(|_| self.eat("}"));
        character.ok_or_else(|| self.text(start..self.position).error("this is no character; write one as `\\u{3BB}`"))
    }

    /// The text between two slashes. A slash inside is escaped, or within a class.
    pub(super) fn pattern(&mut self) -> Result<Option<Text>> {
        if !self.eat("/") {
            return Ok(None);
        }
        let start = self.position;
        let (mut classes, mut class_start, mut escaped) = (0_usize, 0, false);
        let mut first_slash = None;
        let mut end = None;
        for (offset, character) in self.rest().char_indices().take_while(|(_, character)| !is_line_end(*character)) {
            match character {
                _ if escaped => escaped = false,
                '\\' => escaped = true,
                '[' => (classes, class_start) = (classes + 1, offset + 1),
                '^' if offset == class_start => class_start += 1,
                ']' if offset > class_start => classes = classes.saturating_sub(1),
                '/' if classes == 0 => {
                    end = Some(offset);
                    break;
                }
                '/' => first_slash = first_slash.or(Some(offset)),
                _ => {}
            }
        }
        let unclosed = || self.text(start - 1..start + self.line().len()).error("this pattern is never closed by `/`");
        let end = start + end.or(first_slash).ok_or_else(unclosed)?;
        self.position = end + 1;
        Ok(Some(self.text(start..end)))
    }

    /// Consumes the `i` that makes the literal or pattern before it match in any case.
    fn any_case(&mut self) -> bool {
        !self.rest().get(1..).is_some_and(|rest| rest.starts_with(is_name_character)) && self.eat("i")
    }

    pub(super) fn cased_literal(&mut self) -> Result<Option<Symbol>> {
        Ok(self.literal()?.map(|text| if self.any_case() { Symbol::AnyCase(text) } else { Symbol::Literal(text) }))
    }

    /// Alternatives, up to a closing parenthesis or the end of the production. `depth` counts the open groups.
    pub(super) fn alternatives(&mut self, depth: usize) -> Result<Vec<Vec<Symbol>>> {
        if depth > self.limits.pattern_nesting {
            return Err(self
                .limits
                .reached(Limit::PatternNesting)
                .at(self.text(self.position - 1..self.position).place()));
        }
        self.skip_line_break(depth, true);
        self.eat("|");
        let mut alternatives = vec![self.sequence(depth)?];
        while self.eat("|") {
            alternatives.push(self.sequence(depth)?);
        }
        Ok(alternatives)
    }

    /// Moves to the next line if the production goes on there.
    fn skip_line_break(&mut self, depth: usize, unfinished: bool) {
        if self.at_line_end() {
            let mut next = self.clone();
            next.skip_lines();
            if next.continues_production(self.position, unfinished || depth > 0) {
                *self = next;
            }
        }
    }

    fn sequence(&mut self, depth: usize) -> Result<Vec<Symbol>> {
        let mut symbols = Vec::new();
        let mut written = false;
        loop {
            self.skip_line_break(depth, !written);
            if written
                && (self.at_line_end() || self.rest().starts_with('|') || depth > 0 && self.rest().starts_with(')'))
            {
                return Ok(symbols);
            }
            if matches!(symbols.last(), Some(Symbol::Label(_))) {
                return Err(self.expected("the end of the alternative after its label"));
            }
            if written && depth == 0 && self.eat("@") {
                symbols.push(Symbol::Label(self.label()?));
            } else {
                symbols.extend(self.symbol(depth)?);
            }
            written = true;
        }
    }

    /// One symbol with its binding and repetition, or nothing for `ε`.
    fn symbol(&mut self, depth: usize) -> Result<Option<Symbol>> {
        let start = self.position;
        let mut symbol = if let Some(literal) = self.cased_literal()? {
            literal
        } else if let Some(mut pattern) = self.pattern()? {
            if self.any_case() {
                pattern.value.insert_str(0, "(?i)");
            }
            Symbol::Pattern(pattern)
        } else if self.eat("<") {
            self.foreign()?
        } else if self.eat("(") {
            let alternatives = deeper(|| self.alternatives(depth + 1))?;
            if !self.eat(")") {
                return Err(self.text(start..start + 1).error("this group is never closed"));
            }
            Symbol::Group(alternatives)
        } else {
            let name = self.name().ok_or_else(|| self.expected("a literal, a pattern, a nonterminal or `ε`"))?;
            if name.value == "ε" {
                return Ok(None);
            }
            Symbol::Nonterminal(name)
        };
        let repetition = self.repetition()?;
        if self.eat("[") {
            self.skip_blanks();
            let binding = self.name().ok_or_else(|| self.expected("the name of a binding"))?;
            self.skip_blanks();
            if !self.eat("]") {
                return Err(self.expected("`]`"));
            }
            symbol = Symbol::Bind(binding, Box::new(symbol));
        }
        let repetition = if repetition.is_some() { repetition } else { self.repetition()? };
        Ok(Some(match repetition {
            Some(Repetition::Sign(repeat)) => repeat(Box::new(symbol)),
            Some(Repetition::Counted(least, most)) => Symbol::Counted(Box::new(symbol), least, most),
            None => symbol,
        }))
    }

    /// What follows the `<` of `<format key=value 'text'>`.
    fn foreign(&mut self) -> Result<Symbol> {
        let start = self.position;
        let name = self.name().ok_or_else(|| self.expected("the name of a format, as in `<json_schema '{}'>`"))?;
        if name.value == "token" {
            return self.token();
        }
        self.skip_while(|character| is_name_character(character) || matches!(character, ' ' | '=' | '-'));
        let format = self.text(start..self.position).from(0);
        let text = self.literal()?.ok_or_else(|| self.expected("a text in quotes, as in `<json_schema '{}'>`"))?;
        self.skip_blanks();
        if self.eat(">") { Ok(Symbol::Foreign(format, text)) } else { Err(self.expected("`>`")) }
    }

    /// What follows `<token`.
    fn token(&mut self) -> Result<Symbol> {
        let control = match self.count()? {
            Some(id) => Some(Control::Id(id)),
            None => self.literal()?.filter(|name| !name.value.is_empty()).map(|name| Control::Name(name.value)),
        };
        let control = control.ok_or_else(|| self.expected("a token's id, or its name in quotes"))?;
        self.skip_blanks();
        if self.eat(">") { Ok(Symbol::Token(control)) } else { Err(self.expected("`>`")) }
    }

    fn repetition(&mut self) -> Result<Option<Repetition>> {
        let start = self.position;
        if !self.eat("{") {
            let forms: [(&str, Wrap); 3] =
                [("?", Symbol::Optional), ("*", Symbol::ZeroOrMore), ("+", Symbol::OneOrMore)];
            return Ok(forms
                .into_iter()
                .find(|(written, _)| self.eat(written))
                .map(|(_, wrap)| Repetition::Sign(wrap)));
        }
        let least = self.count()?.ok_or_else(|| self.expected("a number"))?;
        let most = if self.eat(",") { self.count()? } else { Some(least) };
        if !self.eat("}") {
            return Err(self.expected("`}`"));
        } else if most.is_some_and(|most| most < least) {
            return Err(self.text(start..self.position).error("the upper bound is below the lower one"));
        }
        Ok(Some(Repetition::Counted(least, most)))
    }

    /// A number, if one stands here, with the blanks around it.
    fn count(&mut self) -> Result<Option<u32>> {
        self.skip_blanks();
        let start = self.position;
        self.skip_while(|character| character.is_ascii_digit());
        let digits = self.text(start..self.position);
        self.skip_blanks();
        let too_large = |_| digits.error(format!("a number can be at most {}", u32::MAX));
        (!digits.value.is_empty()).then(|| digits.value.parse().map_err(too_large)).transpose()
    }
}

type Wrap = fn(Box<Symbol>) -> Symbol;

enum Repetition {
    Sign(Wrap),
    Counted(u32, Option<u32>),
}
