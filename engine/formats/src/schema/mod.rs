//! JSON Schema, and tool calls written in Python.
//!
//! `read` turns a schema into a `formula`, `solve` works out which values satisfy that, and `automaton` follows a text
//! through it, a byte at a time.

mod automaton;
mod calls;
mod decimal;
mod formula;
mod parameters;
mod read;
mod solve;
mod text;
mod value;
mod work;

use aufbau_engine::foreign::ForeignTerminal;
use aufbau_engine::{Error, ErrorKind, Limits};

pub use calls::python_calls;
pub(crate) use parameters::{Parameter, Parameters};

use crate::Settings;
use automaton::{Reader, Syntax};
use formula::{Formulas, Id};
use read::{Document, NodeId, Translation};
use solve::Solver;
use work::Work;

type Result<T, E = Error> = std::result::Result<T, E>;

/// What the settings ask for.
#[derive(Clone, Copy, Debug)]
struct Options {
    keeps_key_order: bool,
    asserts_formats: bool,
    /// Whether a keyword that cannot be enforced is left out, and is no error.
    passes_over: bool,
    has_plain_numbers: bool,
    /// The most whitespace characters in a row.
    most_blanks: u16,
}

impl Options {
    fn new(settings: &Settings) -> Result<Self> {
        let mut options = Self {
            keeps_key_order: false,
            asserts_formats: true,
            passes_over: false,
            has_plain_numbers: false,
            most_blanks: 80,
        };
        for (key, value) in settings {
            let wrong = |wanted: &str| {
                Error::new(ErrorKind::Argument, format!("the setting `{key}` must be {wanted}, not `{value}`"))
            };
            let is_second = |first: &str, second: &str| match value == first || value == second {
                true => Ok(value == second),
                false => Err(wrong(&format!("`{first}` or `{second}`"))),
            };
            match key.as_str() {
                "key_order" => options.keeps_key_order = is_second("any", "schema")?,
                "formats" => options.asserts_formats = is_second("ignore", "assert")?,
                "unsupported" => options.passes_over = is_second("error", "ignore")?,
                "numbers" => options.has_plain_numbers = is_second("any", "plain")?,
                "whitespace" => options.most_blanks = value.parse().map_err(|_| wrong("a number from 0 to 65535"))?,
                _ => {
                    let known = "`key_order`, `formats`, `numbers`, `whitespace` and `unsupported`";
                    let message = format!("a JSON Schema has no setting `{key}`; its settings are {known}");
                    return Err(Error::new(ErrorKind::Argument, message));
                }
            }
        }
        Ok(options)
    }
}

/// The JSON texts that the schema in `text` accepts, with any whitespace around them. `name` is what errors call it.
pub fn json_schema(name: &str, text: &str, settings: &Settings, limits: &Limits) -> Result<ForeignTerminal> {
    terminal(name, text, settings, limits, Syntax::JsonText)
}

/// The same without whitespace around the value, for use within a grammar.
pub(crate) fn json_value(name: &str, text: &str, settings: &Settings, limits: &Limits) -> Result<ForeignTerminal> {
    terminal(name, text, settings, limits, Syntax::JsonValue)
}

fn terminal(name: &str, text: &str, settings: &Settings, limits: &Limits, syntax: Syntax) -> Result<ForeignTerminal> {
    let (options, document) = (Options::new(settings)?, Document::parse(name, text, limits)?);
    let (solver, root) = solve(&document, Document::ROOT, options, Work::new(limits), |_, root, _| Ok(root))?;
    ForeignTerminal::new(Reader::new(solver, root, syntax)?)
}

/// Reads and solves the schema at a node. `narrow` may add to what it asks.
fn solve(
    document: &Document,
    schema: NodeId,
    options: Options,
    mut work: Work,
    narrow: impl FnOnce(&mut Formulas, Id, &mut Work) -> Result<Id>,
) -> Result<(Solver, Id)> {
    let placed = |error: Error| if error.place().is_some() { error } else { error.at(document.place(schema)) };
    let Translation { mut formulas, root, origins } =
        read::translate(document, schema, &options, &mut work).map_err(placed)?;
    let root = narrow(&mut formulas, root, &mut work)?;
    let mut solver = Solver::new(formulas, options, work);
    if let Err(error) = solver.prepare(root) {
        let Some(&keyword) = solver.blamed.iter().find_map(|id| origins.get(id)) else { return Err(placed(error)) };
        let message = format!("{} cannot be enforced: {}", document.subject(keyword), error.message());
        return Err(Error::new(error.kind(), message).at(document.place(keyword)));
    } else if !solver.is_satisfiable(root)? {
        return Err(document.error(schema, "has no instance: no value satisfies it"));
    }
    Ok((solver, root))
}

/// "a, b or c", with at most eight named.
fn alternatives(mut items: Vec<String>) -> String {
    const MOST: usize = 8;
    if items.len() > MOST {
        let more = items.split_off(MOST - 1).len();
        items.push(format!("{more} others"));
    }
    match items.split_last() {
        Some((last, earlier @ [_, ..])) => format!("{} or {last}", earlier.join(", ")),
        _ => items.concat(),
    }
}
