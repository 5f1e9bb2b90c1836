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
//! That keeps the rules and their names. Where the rivals of a terminal depend on the text before it, a second
//! translation follows the parser from state to state.
//!
//! | module | job |
//! | --- | --- |
//! | `read` | The text to `definitions`, with `common`, `json`, `parameters` and `substring` for those notations |
//! | `resolve` | Definitions to a `grammar` of rules and terminals |
//! | `lexemes` | What is left of a terminal among its rivals |
//! | `network` | By rules: the rules as a graph, and what may come next at each point of it |
//! | `rivals` | By rules: which terminals can be, and which must be, expected at a point |
//! | `spacing` | By rules: where ignored text may stand |
//! | `variants` | By rules: which form of a terminal each of its uses gets |
//! | `stacks` | By states: what the parser expects after a text |
//! | `readings` | By states: the lexemes that can be read there |
//! | `states` | By states: all states, and their productions |

mod common;
mod definitions;
mod grammar;
mod json;
mod lexemes;
mod network;
mod parameters;
mod read;
mod readings;
mod resolve;
mod rivals;
mod spacing;
mod stacks;
mod states;
mod substring;
mod variants;

use super::Result;
use super::auf::{self, Names, Production, Symbol};
use super::expression::Expression;
use super::regular::Arena;
use super::scanner::Scanner;
use definitions::Definitions;
use grammar::{Grammar, Kind};
use spacing::{Bodies, Piece};
use states::Translation;

/// The limit on work is divided by this for a translation by states that would only improve on one by rules.
const IMPROVING: usize = 20;

/// Where a translation by rules may differ from llguidance. It is only ever about ignored text.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Doubt {
    AtEnd,
    Anywhere,
}

/// The `.auf` text.
pub(super) fn translate(scanner: &mut Scanner) -> Result<String> {
    let definitions = read::definitions(scanner)?;
    let mut arena = Arena::new(scanner.limits);
    let grammar = resolve::grammar(&definitions, scanner, &mut arena)?;
    match by_rules(&grammar, scanner, &mut arena) {
        Ok((productions, doubt)) => {
            let exact = doubt.and_then(|doubt| by_states(&definitions, scanner, doubt, IMPROVING));
            exact.map_or_else(|| auf::write(&productions, &mut arena, scanner), Ok)
        }
        Err(error) => by_states(&definitions, scanner, Doubt::Anywhere, 1).ok_or(error),
    }
}

/// `None` if it shows the doubt to be idle. Also if it fails or has no text, of which the other can say more.
fn by_states(definitions: &Definitions, scanner: &Scanner, doubt: Doubt, divisor: usize) -> Option<String> {
    let mut limits = *scanner.limits;
    limits.automaton_states /= divisor;
    let mut arena = Arena::new(&limits);
    let grammar = resolve::grammar(definitions, scanner, &mut arena).ok()?;
    let Translation { productions, has_last_gap } = states::translate(&grammar, &mut arena).ok()??;
    if doubt == Doubt::AtEnd && !has_last_gap || productions[0].body.is_nothing() {
        return None;
    }
    auf::write(&productions, &mut arena, scanner).ok()
}

/// The productions, that of the whole text first.
fn by_rules(grammar: &Grammar, scanner: &Scanner, arena: &mut Arena) -> Result<(Vec<Production>, Option<Doubt>)> {
    let start = grammar.rules[0].name.clone();
    let placed = |error| scanner.placed(error, start.clone());
    let network = network::Network::new(grammar, arena).map_err(placed)?;
    let mut rivals = rivals::Rivals::new(grammar, &network, arena).map_err(placed)?;
    let Bodies { whole, rules: bodies, ends_exactly } =
        spacing::bodies(grammar, &network, &mut rivals, arena).map_err(placed)?;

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
    // No ignored text stands before a JSON value, unless something else is expected too.
    let has_json = grammar.terminals.iter().any(|terminal| matches!(terminal.kind, Kind::Json(_)));
    if !variants.is_exact || has_json && grammar.ignored.is_some() {
        return Ok((productions, Some(Doubt::Anywhere)));
    }
    Ok((productions, (!ends_exactly).then_some(Doubt::AtEnd)))
}
