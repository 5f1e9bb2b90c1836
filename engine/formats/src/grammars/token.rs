//! A model's special token, as GBNF and Lark both write it: `<name>` or `<[id]>`.

use aufbau_engine::Error;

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

/// The tokens, any of which may stand here.
pub(super) fn read(scanner: &mut Scanner) -> Result<Vec<Token>> {
    let start = scanner.position;
    scanner.expect("<")?;
    if scanner.eat("[") {
        return ids(scanner, start);
    }
    scanner.take_while(|next| !matches!(next, '>' | '\n' | '\r'));
    scanner.expect(">").map(|()| vec![Token::Name(scanner.text[scanner.since(start)].into())])
}

/// The same, or Lark's `<[*]>` or `<[^…]>`, with whether it stands for all tokens but these.
pub(super) fn read_set(scanner: &mut Scanner) -> Result<(Vec<Token>, bool)> {
    let start = scanner.position;
    if scanner.eat("<[*]>") {
        Ok((Vec::new(), true))
    } else if scanner.eat("<[^") {
        Ok((ids(scanner, start)?, true))
    } else {
        Ok((read(scanner)?, false))
    }
}

/// Any text stands for "all other tokens" only where their number does not matter.
pub(super) fn not_repeated(span: &Span, scanner: &Scanner) -> Error {
    let message = "is supported only under `*` or `+`, since a text does not tell how many tokens it has";
    scanner.error(span.clone(), format!("{} {message}", scanner.quoted(span)))
}

/// And only if the excluded tokens are no text, which a vocabulary checks for those that the grammar names.
pub(super) fn check_excluded(
    excluded: &[(Token, Span)],
    is_named: impl Fn(&Token) -> bool,
    scanner: &Scanner,
) -> Result<()> {
    let Some((_, span)) = excluded.iter().find(|(token, _)| !is_named(token)) else { return Ok(()) };
    let message = "is supported only if each token that it excludes also stands somewhere in the grammar";
    Err(scanner.error(span.clone(), format!("{} {message}", scanner.quoted(span))))
}

/// What follows the `[`.
fn ids(scanner: &mut Scanner, start: usize) -> Result<Vec<Token>> {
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
    scanner.expect("]>").map(|()| tokens)
}

fn id(scanner: &mut Scanner) -> Result<u32> {
    scanner.number()?.ok_or_else(|| scanner.expected("the id of a token"))
}
