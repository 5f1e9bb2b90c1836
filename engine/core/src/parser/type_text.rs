//! Reads types from text: in the built-in notation, or in the grammar's own if it defines its types.

use std::sync::Arc;

use super::Parser;
use crate::error::{Error, Result, quoted};
use crate::index::deeper;
use crate::notation::is_name_character;
use crate::program::Program;
use crate::regex::is_word;
use crate::setting::Setting;
use crate::term::{Arguments, Tag, Term, Terms};

/// The reader of a grammar's own types sees a hole as its number between these private-use characters.
pub(crate) const HOLE_MARKS: [char; 2] = ['\u{E000}', '\u{E001}'];

/// The characters that no name in a spelled type can contain, blanks apart.
pub(crate) const SIGNS: &str = "()|¬→⊤∅";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    Operand(Term),
    Arrow,
    Bar,
    Not,
    Open,
    Close,
}

/// Offered the text from a byte offset on, claims a part that is not plain type text: gives its term and length.
pub(crate) type Holes<'a> = dyn FnMut(&mut TypeReader, &mut Terms, usize) -> Result<Option<(Term, usize)>> + 'a;

/// Splits a text in the built-in notation. Any run of other characters is a name.
pub(crate) fn scan(terms: &mut Terms, text: &str) -> Vec<Token> {
    TypeReader::default().scan(terms, text, &mut |_, _, _| Ok(None)).unwrap_or_default()
}

/// The type that `tokens` make: `¬` binds tightest, then `|`, then `->`, which groups to the right.
pub(crate) fn parse(terms: &mut Terms, mut tokens: &[Token]) -> Option<Term> {
    arrow(terms, &mut tokens).filter(|_| tokens.is_empty())
}

/// The type that the text of a binding spells. A text that is not in the notation is one name.
pub(crate) fn spell(terms: &mut Terms, text: &[u8]) -> Term {
    let tokens = scan(terms, &String::from_utf8_lossy(text));
    parse(terms, &tokens).unwrap_or_else(|| terms.atom(text))
}

/// Terminals as one text: with no delimiters, except a space between two word characters.
pub(crate) fn join<'a>(words: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
    let mut text: Vec<u8> = Vec::new();
    for word in words {
        text.extend(
            (text.last().is_some_and(|&byte| is_word(byte)) && word.first().is_some_and(|&byte| is_word(byte)))
                .then_some(b' '),
        );
        text.extend_from_slice(word);
    }
    text
}

fn eat(tokens: &mut &[Token], token: Token) -> bool {
    let found = tokens.first() == Some(&token);
    *tokens = &tokens[usize::from(found)..];
    found
}

fn arrow(terms: &mut Terms, tokens: &mut &[Token]) -> Option<Term> {
    let mut members = vec![operand(terms, tokens)?];
    while eat(tokens, Token::Bar) {
        members.push(operand(terms, tokens)?);
    }
    let domain = terms.build(Tag::Union, 0, &members);
    if !eat(tokens, Token::Arrow) {
        return Some(domain);
    }
    let range = deeper(|| arrow(terms, tokens))?;
    Some(terms.build(Tag::Arrow, 0, &[domain, range]))
}

fn operand(terms: &mut Terms, tokens: &mut &[Token]) -> Option<Term> {
    let (&first, rest) = tokens.split_first()?;
    *tokens = rest;
    deeper(|| match first {
        Token::Operand(term) => Some(term),
        Token::Not => operand(terms, tokens).map(|inner| terms.build(Tag::Not, 0, &[inner])),
        Token::Open => arrow(terms, tokens).filter(|_| eat(tokens, Token::Close)),
        _ => None,
    })
}

#[derive(Clone, Default)]
pub(crate) struct TypeReader {
    program: Option<Arc<Program>>,
    parser: Option<Box<Parser>>,
}

impl TypeReader {
    /// `program` reads the grammar's own types, if it has any.
    pub(crate) fn new(program: Option<Arc<Program>>) -> Self {
        Self { program, parser: None }
    }

    pub(crate) fn has_own_types(&self) -> bool {
        self.program.is_some()
    }

    /// A type from outside the grammar. Each `?A` is a variable, numbered by its place in `variables`.
    pub(crate) fn read_data(&mut self, terms: &mut Terms, text: &str, variables: &mut Vec<String>) -> Result<Term> {
        let term = self.read(terms, text, &mut |reader, terms, offset| {
            let rest = &text[offset..];
            if let Some(name) = meta_variable(rest) {
                let number = variables.iter().position(|known| known == name).unwrap_or_else(|| {
                    variables.push(name.into());
                    variables.len() - 1
                });
                return Ok(Some((terms.leaf(Tag::Variable, number as u32), name.len() + 1)));
            }
            Ok(reader.quoted_type(terms, rest))
        });
        // A name that the grammar's types do not spell can still be the type of a rule's conclusion.
        let is_name = !text.is_empty() && text.chars().all(is_name_character);
        let term = if is_name { term.unwrap_or_else(|_| terms.atom(text.as_bytes())) } else { term? };
        terms.check().map(|()| term)
    }

    /// A caller's context and goal.
    pub(crate) fn read_setting(&mut self, terms: &mut Terms, setting: &Setting) -> Result<(Term, Option<Term>)> {
        let about =
            |owner: &str, error: Error| Error::new(error.kind(), format!("the type of {owner}: {}", error.message()));
        let (mut variables, mut context) = (Vec::new(), Term::EMPTY);
        for (name, written) in setting.context.entries() {
            let found = self.read_data(terms, written, &mut variables).map_err(|error| about(&quoted(name), error))?;
            let key = self.read_key(terms, name)?;
            context = terms.make(Tag::Entry, 0, &[context, key, found]);
        }
        let goal = setting.goal.as_ref().map(|goal| self.read_data(terms, goal, &mut variables)).transpose();
        Ok((context, goal.map_err(|error| about("the goal", error))?))
    }

    /// The key that a caller means: `name`, `'fixed'`, or `'space'.name`.
    fn read_key(&mut self, terms: &mut Terms, written: &str) -> Result<Term> {
        let Some((quoted, rest)) = written.strip_prefix('\'').and_then(|rest| rest.rsplit_once('\'')) else {
            return Ok(terms.text(written.as_bytes()));
        };
        Ok(match rest.strip_prefix('.') {
            Some(name) => {
                let parts = [self.read_data(terms, quoted, &mut Vec::new())?, terms.text(name.as_bytes())];
                terms.make(Tag::Member, 0, &parts)
            }
            None => {
                let text = terms.text(quoted.as_bytes());
                terms.make(Tag::Fixed, 0, &[text])
            }
        })
    }

    /// If `text` starts with a quote: the type that the quoted text spells, and the length with the quotes.
    pub(crate) fn quoted_type(&mut self, terms: &mut Terms, text: &str) -> Option<(Term, usize)> {
        let quote = text.chars().next().filter(|character| matches!(character, '\'' | '"'))?;
        let inner = text[1..].split_once(quote)?.0;
        let term = self.read(terms, inner, &mut |_, _, _| Ok(None)).unwrap_or_else(|_| terms.atom(inner.as_bytes()));
        Some((term, inner.len() + 2))
    }

    pub(crate) fn read(&mut self, terms: &mut Terms, text: &str, holes: &mut Holes) -> Result<Term> {
        terms.refuel();
        let Some(program) = self.program.clone() else {
            let tokens = self.scan(terms, text, holes)?;
            return parse(terms, &tokens).ok_or_else(|| Error::argument(format!("{} is not a type", quoted(text))));
        };
        let (marked, fillers, tokens) = self.mark_holes(terms, text, holes)?;
        if let Some([Token::Operand(only)]) = tokens.as_deref() {
            return Ok(*only);
        }
        let parser = self.parser.get_or_insert_with(|| Box::new(Parser::new(program)));
        let mut readings = parser.values_of(marked.as_bytes())?;
        // A labelled production with one child can wrap any hole; the reading that does not is meant.
        let least = readings.iter().map(|&reading| parser.terms.size(reading)).min();
        readings.retain(|&reading| Some(parser.terms.size(reading)) == least);
        match readings[..] {
            [only] => Ok(transfer(&parser.terms, only, terms, &fillers)),
            [] => (tokens.and_then(|tokens| parse(terms, &tokens)))
                .ok_or_else(|| Error::argument(format!("{} is not one of the grammar's types", quoted(text)))),
            _ => Err(Error::argument(format!("{} can be read as more than one type; add parentheses", quoted(text)))),
        }
    }

    fn scan(&mut self, terms: &mut Terms, text: &str, holes: &mut Holes) -> Result<Vec<Token>> {
        let mut tokens = Vec::new();
        let mut rest = text.trim_start();
        while !rest.is_empty() {
            let (token, length) = match holes(self, terms, text.len() - rest.len())? {
                Some((Term::NONE, length)) => (Token::Not, length),
                Some((term, length)) => (Token::Operand(term), length),
                None => sign(rest).unwrap_or_else(|| {
                    let ends = |&(offset, character): &(usize, char)| {
                        character.is_whitespace() || sign(&rest[offset..]).is_some()
                    };
                    let length = rest.char_indices().find(ends).map_or(rest.len(), |(offset, _)| offset);
                    (Token::Operand(terms.atom(&rest.as_bytes()[..length])), length)
                }),
            };
            tokens.push(token);
            rest = rest[length..].trim_start();
        }
        Ok(tokens)
    }

    /// The text with a marker for each hole, the holes' terms, and its tokens if it is only holes and signs.
    fn mark_holes(&mut self, terms: &mut Terms, text: &str, holes: &mut Holes) -> Result<Marked> {
        let (mut marked, mut fillers, mut tokens) = (String::new(), Vec::new(), Some(Vec::new()));
        let mut rest = text;
        while let Some(first) = rest.chars().next() {
            let hole = holes(self, terms, text.len() - rest.len())?.filter(|hole| hole.0 != Term::NONE);
            let token = hole.map(|(term, length)| (Token::Operand(term), length)).or_else(|| sign(rest));
            let word = rest.len() - rest.trim_start_matches(is_name_character).len();
            let length = token.map_or(word.max(first.len_utf8()), |(_, length)| length);
            match token {
                Some((Token::Operand(term), _)) => {
                    marked.push_str(&format!("{}{}{}", HOLE_MARKS[0], fillers.len(), HOLE_MARKS[1]));
                    fillers.push(term);
                }
                _ if first.is_whitespace() => marked.push(' '),
                _ => marked.push_str(&rest[..length].replace('→', "->").replace(HOLE_MARKS, "\u{FFFD}")),
            }
            match token {
                Some((token, _)) => tokens.iter_mut().for_each(|tokens| tokens.push(token)),
                None if first.is_whitespace() => {}
                None => tokens = None,
            }
            rest = &rest[length..];
        }
        Ok((marked, fillers, tokens))
    }
}

type Marked = (String, Vec<Term>, Option<Vec<Token>>);

/// The name after the `?` that `text` starts with.
pub(crate) fn meta_variable(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('?')?;
    Some(&rest[..rest.len() - rest.trim_start_matches(is_name_character).len()]).filter(|name| !name.is_empty())
}

fn sign(text: &str) -> Option<(Token, usize)> {
    let first = text.chars().next()?;
    let token = match first {
        '-' if text.starts_with("->") => return Some((Token::Arrow, 2)),
        '→' => Token::Arrow,
        '|' => Token::Bar,
        '¬' => Token::Not,
        '(' => Token::Open,
        ')' => Token::Close,
        '⊤' => Token::Operand(Term::TOP),
        '∅' => Token::Operand(Term::BOTTOM),
        _ => return None,
    };
    Some((token, first.len_utf8()))
}

/// Copies a type from the reader's store, with the fillers in place of the markers.
fn transfer(from: &Terms, term: Term, to: &mut Terms, fillers: &[Term]) -> Term {
    if from.tag(term) == Tag::Atom {
        let text = from.bytes(from.argument(term, 0));
        let name = String::from_utf8_lossy(text);
        let hole = name
            .strip_prefix(HOLE_MARKS[0])
            .and_then(|rest| rest.trim_end_matches(HOLE_MARKS[1]).parse::<usize>().ok());
        return hole.and_then(|number| fillers.get(number).copied()).unwrap_or_else(|| to.atom(text));
    }
    let arguments: Arguments =
        deeper(|| from.arguments(term).iter().map(|&part| transfer(from, part, to, fillers)).collect());
    to.build(from.tag(term), from.payload(term), &arguments)
}
