//! Reads a regular expression of ECMA-262, as JSON Schema's `pattern` has it.
//!
//! It matches code points, as with the `u` flag. Like a browser without that flag, it takes an escaped sign for that
//! sign, and a brace or bracket that opens nothing for itself, since real schemas rely on both.

use aufbau_engine::{Error, ErrorKind, Limit, Limits};
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

use crate::schema::Result;
use crate::schema::work::deeper;

pub(super) enum Expression {
    Characters(ClassUnicode),
    Sequence(Vec<Self>),
    Choice(Vec<Self>),
    Repeat(Box<Self>, u32, Option<u32>),
    Start,
    End,
    /// Whether there must be a word boundary, or must not.
    Boundary(bool),
    /// Whether it must match here, or must not.
    LookAhead(Box<Self>, bool),
}

pub(super) fn class(ranges: &[(char, char)]) -> ClassUnicode {
    ClassUnicode::new(ranges.iter().map(|&(first, last)| ClassUnicodeRange::new(first, last)))
}

pub(super) const WORD: &[(char, char)] = &[('0', '9'), ('A', 'Z'), ('_', '_'), ('a', 'z')];
const LINE_ENDS: &[(char, char)] = &[('\n', '\n'), ('\r', '\r'), ('\u{2028}', '\u{2029}')];
const SPACES: &[(char, char)] = &[
    ('\t', '\r'),
    (' ', ' '),
    ('\u{A0}', '\u{A0}'),
    ('\u{1680}', '\u{1680}'),
    ('\u{2000}', '\u{200A}'),
    ('\u{2028}', '\u{2029}'),
    ('\u{202F}', '\u{202F}'),
    ('\u{205F}', '\u{205F}'),
    ('\u{3000}', '\u{3000}'),
    ('\u{FEFF}', '\u{FEFF}'),
];

/// Each `\p{…}` takes up to a few kilobytes.
const MOST_PROPERTIES: usize = 1_000;

pub(super) fn parse(source: &str, limits: &Limits) -> Result<Expression> {
    if source.len() > limits.grammar_bytes {
        return Err(limits.reached(Limit::GrammarBytes));
    }
    let mut parser = Parser { source, rest: source, limits, properties: 0 };
    let expression = parser.choice(0)?;
    if parser.rest.is_empty() { Ok(expression) } else { Err(parser.error("a `)` that closes no group")) }
}

struct Parser<'a> {
    source: &'a str,
    rest: &'a str,
    limits: &'a Limits,
    properties: usize,
}

/// A code point, which may be half of a surrogate pair, or a class.
enum Atom {
    One(u32),
    Many(ClassUnicode),
}

/// The characters from `first` to `last`. No string has a surrogate by itself.
fn range(first: u32, last: u32) -> ClassUnicode {
    let (first, last) = (char::from_u32(first).unwrap_or('\u{E000}'), char::from_u32(last).unwrap_or('\u{D7FF}'));
    if first <= last { class(&[(first, last)]) } else { ClassUnicode::empty() }
}

fn negated(mut class: ClassUnicode, is_negated: bool) -> ClassUnicode {
    if is_negated {
        class.negate();
    }
    class
}

impl Atom {
    fn into_class(self) -> ClassUnicode {
        match self {
            Self::One(code) => range(code, code),
            Self::Many(class) => class,
        }
    }
}

impl Parser<'_> {
    fn error(&self, what: &str) -> Error {
        let column = self.source[..self.source.len() - self.rest.len()].chars().count();
        Error::new(ErrorKind::Grammar, format!("it has {what}, near character {}", column.max(1)))
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn take(&mut self, missing: &str) -> Result<char> {
        let character = self.rest.chars().next().ok_or_else(|| self.error(missing))?;
        self.rest = &self.rest[character.len_utf8()..];
        Ok(character)
    }

    fn choice(&mut self, depth: usize) -> Result<Expression> {
        if depth > self.limits.pattern_nesting {
            return Err(self.limits.reached(Limit::PatternNesting));
        }
        let mut alternatives = Vec::new();
        loop {
            let mut parts = Vec::new();
            while !self.rest.is_empty() && !self.rest.starts_with(['|', ')']) {
                let atom = deeper(|| self.atom(depth))?;
                parts.push(match self.quantifier()? {
                    Some((least, most)) => Expression::Repeat(Box::new(atom), least, most),
                    None => atom,
                });
            }
            alternatives.push(Expression::Sequence(parts));
            if !self.eat("|") {
                return Ok(Expression::Choice(alternatives));
            }
        }
    }

    /// Whether it is lazy makes no difference to which strings match.
    fn quantifier(&mut self) -> Result<Option<(u32, Option<u32>)>> {
        let signs = [("*", (0, None)), ("+", (1, None)), ("?", (0, Some(1)))];
        let bounds = signs.into_iter().find(|(sign, _)| self.eat(sign)).map(|sign| sign.1).or_else(|| self.braces());
        if bounds.is_some_and(|(least, most)| most.is_some_and(|most| most < least)) {
            return Err(self.error("a count whose bounds are out of order"));
        } else if bounds.is_some() {
            self.eat("?");
        }
        Ok(bounds)
    }

    fn braces(&mut self) -> Option<(u32, Option<u32>)> {
        let opened = self.rest.strip_prefix('{')?;
        let (inside, rest) = opened.split_at(opened.find(|next: char| !next.is_ascii_digit() && next != ',')?);
        let number =
            |digits: &str| (!digits.is_empty() && !digits.contains(',')).then(|| digits.parse().unwrap_or(u32::MAX));
        let bounds = match inside.split_once(',') {
            None => (number(inside)?, number(inside)),
            Some((least, "")) => (number(least)?, None),
            Some((least, most)) => (number(least)?, Some(number(most)?)),
        };
        self.rest = rest.strip_prefix('}')?;
        Some(bounds)
    }

    fn atom(&mut self, depth: usize) -> Result<Expression> {
        if self.quantifier()?.is_some() {
            return Err(self.error("a quantifier with nothing to repeat"));
        }
        Ok(match self.take("an end where more must come")? {
            '^' => Expression::Start,
            '$' => Expression::End,
            '.' => Expression::Characters(negated(class(LINE_ENDS), true)),
            '[' => Expression::Characters(self.class()?),
            '(' => self.group(depth)?,
            '\\' if self.eat("b") => Expression::Boundary(true),
            '\\' if self.eat("B") => Expression::Boundary(false),
            '\\' if self.rest.starts_with(|next| matches!(next, '1'..='9')) || self.rest.starts_with("k<") => {
                return Err(self.error("a back-reference"));
            }
            '\\' => Expression::Characters(self.escape()?.into_class()),
            character => Expression::Characters(class(&[(character, character)])),
        })
    }

    fn group(&mut self, depth: usize) -> Result<Expression> {
        let look = [("?=", true), ("?!", false)].into_iter().find(|(opening, _)| self.eat(opening));
        if look.is_none() && !self.eat("?:") {
            if self.eat("?<=") || self.eat("?<!") {
                return Err(self.error("a look-behind"));
            } else if self.eat("?<") || self.eat("?P<") {
                self.rest = self.rest.split_once('>').ok_or_else(|| self.error("a group name that never ends"))?.1;
            } else if self.eat("?") {
                return Err(self.error("flags, or another kind of group that is not supported"));
            }
        }
        let inner = self.choice(depth + 1)?;
        if !self.eat(")") {
            return Err(self.error("a group that is never closed"));
        }
        Ok(match look {
            Some((_, must_match)) => Expression::LookAhead(Box::new(inner), must_match),
            None => inner,
        })
    }

    fn class(&mut self) -> Result<ClassUnicode> {
        let (is_negated, mut ranges) = (self.eat("^"), Vec::new());
        while !self.eat("]") {
            let first = self.class_atom()?;
            let last = (!self.rest.starts_with("-]") && self.eat("-")).then(|| self.class_atom()).transpose()?;
            let parts = match (first, last) {
                (Atom::One(first), Some(Atom::One(last))) if last < first => {
                    return Err(self.error("a range whose ends are out of order"));
                }
                (Atom::One(first), Some(Atom::One(last))) => vec![range(first, last)],
                (first, Some(last)) => vec![first.into_class(), class(&[('-', '-')]), last.into_class()],
                (only, None) => vec![only.into_class()],
            };
            ranges.extend(parts.iter().flat_map(ClassUnicode::ranges).copied());
        }
        Ok(negated(ClassUnicode::new(ranges), is_negated))
    }

    fn class_atom(&mut self) -> Result<Atom> {
        match self.take("a class that is never closed")? {
            '\\' if self.eat("b") => Ok(Atom::One(8)),
            '\\' => self.escape(),
            character => Ok(Atom::One(character.into())),
        }
    }

    /// What follows a backslash.
    fn escape(&mut self) -> Result<Atom> {
        let letter = self.take("a backslash at its end")?;
        let many = |class| Ok(Atom::Many(negated(class, letter.is_ascii_uppercase())));
        let code = match letter {
            'd' | 'D' => return many(class(&[('0', '9')])),
            'w' | 'W' => return many(class(WORD)),
            's' | 'S' => return many(class(SPACES)),
            'p' | 'P' => return many(self.property()?),
            't' => Some(9),
            'n' => Some(10),
            'v' => Some(11),
            'f' => Some(12),
            'r' => Some(13),
            '0' => (!self.rest.starts_with(|next: char| next.is_ascii_digit())).then_some(0),
            'c' => Some(self.take("`\\c` at its end")?).filter(char::is_ascii_alphabetic).map(|next| next as u32 % 32),
            'x' => self.hexadecimal(2),
            'u' => self.code_point(),
            // Other dialects give these a meaning, such as `\A` and `\z`, so taking them for letters would mislead.
            _ if letter.is_ascii_alphanumeric() => None,
            _ => Some(letter.into()),
        };
        code.map(Atom::One).ok_or_else(|| self.error(&format!("an escape `\\{letter}` that ECMA-262 does not define")))
    }

    fn hexadecimal(&mut self, count: usize) -> Option<u32> {
        let digits = self.rest.get(..count).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
        self.rest = &self.rest[count..];
        u32::from_str_radix(digits, 16).ok()
    }

    fn code_point(&mut self) -> Option<u32> {
        if self.eat("{") {
            return self.hexadecimal(self.rest.find('}')?).filter(|&code| code <= char::MAX.into() && self.eat("}"));
        }
        let (high, rest) = (self.hexadecimal(4)?, self.rest);
        if (0xD800..0xDC00).contains(&high)
            && self.eat("\\u")
            && let Some(low @ 0xDC00..0xE000) = self.hexadecimal(4)
        {
            return Some(0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00));
        }
        self.rest = rest;
        Some(high)
    }

    fn property(&mut self) -> Result<ClassUnicode> {
        self.properties += 1;
        if self.properties > MOST_PROPERTIES {
            return Err(self.limits.reached(Limit::AutomatonStates));
        }
        let named = self.rest.strip_prefix('{').and_then(|rest| rest.split_once('}'));
        let found = named.and_then(|(name, rest)| Some((regex_syntax::parse(&format!("\\p{{{name}}}")).ok()?, rest)));
        let Some((property, rest)) = found else { return Err(self.error("a Unicode property that is not known")) };
        self.rest = rest;
        Ok(match property.into_kind() {
            HirKind::Class(Class::Unicode(class)) => class,
            HirKind::Literal(only) => {
                class(&String::from_utf8_lossy(&only.0).chars().map(|only| (only, only)).collect::<Vec<_>>())
            }
            _ => ClassUnicode::empty(),
        })
    }
}
