//! Lark, as llguidance reads it.
//!
//! There a lexer stands before the parser. It tries the terminals that the parser expects, reads on while any of them
//! can, and never goes back. In `.auf` every reading counts. The translation therefore works out which terminals
//! compete at each place, and where that matters gives a terminal a look-ahead or takes texts out of it:
//!
//! ```text
//! start: NAME NAME | "do" NAME          start ::= NAME _ NAME | /do(?![a-z])/ _ NAME
//! NAME: /[a-z]+/                        NAME ::= /[a-z]+(?![a-z])/
//! %ignore " "                           _ ::= / +/?
//! ```
//!
//! | module | job |
//! | --- | --- |
//! | `read` | The text to definitions |
//! | `resolve` | Names to rules and terminals |
//! | `network` | The rules as a graph, and what may come next at each point of it |
//! | `rivals` | Which terminals can be, and which must be, expected at a point |
//! | `spacing` | Where ignored text may stand |
//! | `lexemes` | What is left of a terminal among its rivals |
//! | `variants` | Which form of a terminal each of its uses gets |

mod common;
mod json;
mod lexemes;
mod network;
mod read;
mod resolve;
mod rivals;
mod spacing;
mod variants;

use super::Result;
use super::auf::{Names, Production, Symbol};
use super::expression::Expression;
use super::regular::Arena;
use super::scanner::Scanner;
use spacing::Piece;

/// The productions, that of the whole text first.
pub(super) fn translate(scanner: &mut Scanner, arena: &mut Arena) -> Result<Vec<Production>> {
    let grammar = resolve::grammar(&read::definitions(scanner)?, scanner, arena)?;
    let start = grammar.rules[0].name.clone();
    let placed = |error| scanner.placed(error, start.clone());
    let network = network::Network::new(&grammar, arena).map_err(placed)?;
    let mut rivals = rivals::Rivals::new(&grammar, &network, arena).map_err(placed)?;
    let (whole, bodies) = spacing::bodies(&grammar, &network, &mut rivals, arena).map_err(placed)?;

    let mut names = Names::default();
    let rule_names: Vec<_> = grammar.rules.iter().map(|rule| names.take(&scanner.text[rule.name.clone()])).collect();
    let uses = bodies.iter().chain([&whole]).flat_map(Expression::leaves);
    let uses: Vec<_> =
        uses.filter_map(|piece| if let Piece::Lexeme(one) = piece { Some(*one) } else { None }).collect();
    let variants = variants::choose(&uses, &mut rivals, &mut names, scanner, arena).map_err(placed)?;

    let mut finish = |piece: &Piece| match piece {
        Piece::Rule(rule) => Ok(Expression::Leaf(Symbol::Nonterminal(rule_names[*rule].clone()))),
        Piece::Lexeme(one) => Ok(variants.symbols[one].clone()),
    };
    let mut productions = Vec::new();
    for ((body, name), rule) in bodies.iter().zip(&rule_names).zip(&grammar.rules) {
        productions.push(Production {
            name: name.clone(),
            body: body.substitute(&mut finish)?,
            span: rule.name.clone(),
        });
    }
    productions[1..].sort_by_key(|production| production.span.start);
    if !matches!(whole, Expression::Leaf(Piece::Rule(0))) {
        productions
            .insert(0, Production { name: names.take("text"), body: whole.substitute(&mut finish)?, span: start });
    }
    productions.extend(variants.productions);
    Ok(productions)
}
