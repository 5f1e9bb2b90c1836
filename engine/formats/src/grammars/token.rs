//! A model's special token, as GBNF and Lark both write it: `<name>` or `<[id]>`.

use super::Result;
use super::scanner::{Scanner, Span};

/// A list or range of ids may stand for this many tokens.
const MOST_IDS: usize = 1_024;

/// The work that each of them counts for.
pub(super) const TOKEN_WORK: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Token {
    /// With its angle brackets.
    Name(String),
    Id(u32),
}

/// The tokens, any of which may stand here, and where they are written.
pub(super) fn read(scanner: &mut Scanner) -> Result<(Vec<Token>, Span)> {
    let start = scanner.position;
    scanner.expect("<")?;
    if !scanner.eat("[") {
        scanner.take_while(|next| !matches!(next, '>' | '\n' | '\r'));
        scanner.expect(">")?;
        return Ok((vec![Token::Name(scanner.text[scanner.since(start)].into())], scanner.since(start)));
    } else if scanner.eat("*") || scanner.eat("^") {
        let message = "`<[*]>` and `<[^…]>` are not supported, since they take in tokens of text; use a pattern";
        return Err(scanner.error(scanner.since(start), message));
    }
    let mut tokens = Vec::new();
    while tokens.is_empty() || scanner.eat(",") {
        let first = id(scanner)?;
        let last = if scanner.eat("-") { id(scanner)? } else { first };
        if last < first || (last - first) as usize >= MOST_IDS - tokens.len() {
            let message = format!("a range of tokens must ascend, and at most {MOST_IDS} tokens can be listed");
            return Err(scanner.error(scanner.since(start), message));
        }
        tokens.extend((first..=last).map(Token::Id));
    }
    scanner.expect("]>").map(|()| (tokens, scanner.since(start)))
}

fn id(scanner: &mut Scanner) -> Result<u32> {
    scanner.number()?.ok_or_else(|| scanner.expected("the id of a token"))
}
