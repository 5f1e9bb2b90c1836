//! The tokens of one line of an `.auf` file, or of a written type, and a cursor over them.

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Token {
    Word(String),
    /// `?A`, without the question mark.
    Meta(String),
    /// A quoted text, with its escapes undone.
    Quoted(String),
    /// The text between two slashes.
    Pattern(String),
    /// The line of dashes in a rule.
    Bar,
    Sign(&'static str),
}

const SIGNS: &[&str] = &[
    "::=", "...", "->", "→", "(", ")", "[", "]", "|", ",", ":", "=", "⊢", "▷", "∈", "⊆", "¬", "⊤", "∅", "{", "}", "<",
    ">",
];

/// Splits `line` into tokens, up to a `//` comment.
pub fn tokenize(line: &str) -> Result<Vec<Token>, String> {
    let mut tokens = Vec::new();
    let mut rest = line.trim_start();
    while !rest.is_empty() && !rest.starts_with("//") {
        let (token, after) = first_token(rest)?;
        tokens.push(token);
        rest = after.trim_start();
    }
    Ok(tokens)
}

fn first_token(text: &str) -> Result<(Token, &str), String> {
    if text.starts_with("--") {
        return Ok((Token::Bar, text.trim_start_matches('-')));
    }
    if let Some(sign) = SIGNS.iter().find(|sign| text.starts_with(**sign)) {
        return Ok((Token::Sign(if *sign == "→" { "->" } else { sign }), &text[sign.len()..]));
    }
    match text.as_bytes()[0] {
        quote @ (b'\'' | b'"') => quoted(&text[1..], char::from(quote)),
        b'/' => pattern(&text[1..]),
        b'?' => word(&text[1..]).map(|(name, rest)| (Token::Meta(name), rest)),
        _ => word(text).map(|(name, rest)| (Token::Word(name), rest)),
    }
}

fn word(text: &str) -> Result<(String, &str), String> {
    match text.find(|character: char| !character.is_alphanumeric() && character != '_').unwrap_or(text.len()) {
        0 => Err(format!("expected a name at {text:?}")),
        end => Ok((text[..end].to_owned(), &text[end..])),
    }
}

fn quoted(text: &str, quote: char) -> Result<(Token, &str), String> {
    let mut content = String::new();
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        if character == quote {
            return Ok((Token::Quoted(content), characters.as_str()));
        }
        content.push(match character {
            '\\' => match characters.next() {
                Some('n') => '\n',
                Some('t') => '\t',
                Some('r') => '\r',
                Some(escaped @ ('\\' | '\'' | '"')) => escaped,
                _ => return Err("unknown escape in a literal".to_owned()),
            },
            plain => plain,
        });
    }
    Err("a literal is not closed".to_owned())
}

/// A pattern ends at the first slash that is neither escaped nor inside a class.
fn pattern(text: &str) -> Result<(Token, &str), String> {
    let mut open_classes = 0_usize;
    let mut characters = text.char_indices();
    while let Some((index, character)) = characters.next() {
        match character {
            '\\' => _ = characters.next(),
            '[' => open_classes += 1,
            ']' => open_classes = open_classes.saturating_sub(1),
            '/' if open_classes == 0 => return Ok((Token::Pattern(text[..index].to_owned()), &text[index + 1..])),
            _ => {}
        }
    }
    Err("a pattern is not closed".to_owned())
}

/// The tokens not yet read.
#[derive(Clone, Copy)]
pub struct Cursor<'a>(pub &'a [Token]);

impl<'a> Cursor<'a> {
    pub fn next(&mut self) -> Option<&'a Token> {
        self.0.split_off_first()
    }

    /// Reads the given words and signs if they all come next, and otherwise nothing.
    pub fn eat(&mut self, expected: &[&str]) -> bool {
        let mut ahead = *self;
        let found = expected.iter().all(|text| match ahead.next() {
            Some(Token::Word(word)) => word == text,
            Some(Token::Sign(sign)) => sign == text,
            _ => false,
        });
        if found {
            *self = ahead;
        }
        found
    }

    pub fn sees(&self, expected: &[&str]) -> bool {
        { *self }.eat(expected)
    }

    pub fn expect(&mut self, expected: &[&str]) -> Result<(), String> {
        if self.eat(expected) { Ok(()) } else { Err(self.unexpected(&format!("`{}`", expected.join(" ")))) }
    }

    pub fn word(&mut self) -> Result<String, String> {
        let Some(Token::Word(word)) = self.0.first() else { return Err(self.unexpected("a name")) };
        self.next();
        Ok(word.clone())
    }

    pub fn finish(&self) -> Result<(), String> {
        if self.0.is_empty() { Ok(()) } else { Err(self.unexpected("the end")) }
    }

    pub fn unexpected(&self, expected: &str) -> String {
        match self.0.first() {
            Some(token) => format!("expected {expected}, found {token:?}"),
            None => format!("expected {expected}, found the end"),
        }
    }
}
