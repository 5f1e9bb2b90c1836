//! Structural tags: free text with constrained parts, in the form that XGrammar defines and vLLM sends.
//!
//! [`read`] turns the JSON into a [`Format`], and [`write`] turns that into `.auf` text. Schemas and stretches of
//! [`free_text`] are terminals, which the text refers to by their numbers among the [`Pieces`].

mod embedded;
mod free_text;
mod patterns;
mod read;
mod write;
mod xml;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use aufbau_engine::foreign::ForeignTerminal;
use aufbau_engine::{Error, ErrorKind, Grammar, GrammarOptions, Limit, Limits};

use crate::Settings;
use crate::json_part::Part;

/// What a structural tag, or a part of one, allows.
enum Format {
    Literal(String),
    /// A terminal or nonterminal of the [`Pieces`], as `.auf` writes it.
    Symbol(String),
    Sequence(Vec<Format>),
    Or(Vec<Format>),
    Repeat {
        content: Box<Format>,
        least: u32,
        most: Option<u32>,
    },
    /// One or more, with a text between each two.
    Separated {
        content: Box<Format>,
        separator: String,
    },
    Free(Free),
}

/// Free text, in which each trigger is followed by its format.
#[derive(Default)]
struct Free {
    excludes: Vec<String>,
    triggers: Vec<(String, Format)>,
    /// Only for a text without triggers.
    most_characters: Option<u32>,
    starts_with_trigger: bool,
    /// Whether more free text follows a trigger's format.
    goes_on: bool,
}

/// The grammar so far.
struct Pieces {
    limits: Limits,
    productions: String,
    terminals: Vec<ForeignTerminal>,
    terminal_bytes: usize,
    states: usize,
}

impl Pieces {
    /// The symbol for a new terminal. Messages call it `kind`.
    fn add_terminal(&mut self, kind: &str, terminal: ForeignTerminal) -> Result<String, Error> {
        self.terminal_bytes += terminal.heap_bytes();
        if self.terminal_bytes > self.limits.cache_bytes {
            return Err(self.limits.reached(Limit::CacheBytes));
        }
        self.terminals.push(terminal);
        Ok(format!("<{kind} '{}'>", self.terminals.len() - 1))
    }

    /// Counts what free text costs: the bytes that it is searched for, and the places that can come after it.
    fn add_states(&mut self, states: usize) -> Result<(), Error> {
        self.states += states;
        if self.states > self.limits.automaton_states {
            return Err(self.limits.reached(Limit::AutomatonStates));
        }
        Ok(())
    }

    fn add_text(&mut self, text: &str) -> Result<(), Error> {
        if self.productions.len() + text.len() > self.limits.grammar_bytes {
            return Err(self.limits.reached(Limit::GrammarBytes));
        }
        self.productions.push_str(text);
        Ok(())
    }
}

/// The grammar for a structural tag's JSON text, which errors call `name`. `settings` are for its schemas.
pub fn structural_tag(name: &str, text: &str, settings: &Settings, options: &GrammarOptions) -> Result<Grammar, Error> {
    // Grammars with the same text share caches, and this text does not say what its terminals are.
    static COUNT: AtomicU64 = AtomicU64::new(0);
    let limits = options.limits;
    if text.len() > limits.request_bytes {
        return Err(limits.reached(Limit::RequestBytes));
    }
    let mut pieces = Pieces { limits, productions: String::new(), terminals: Vec::new(), terminal_bytes: 0, states: 0 };
    let format = read::tag(&Part::parse(name, text)?, settings, &mut pieces)?;
    let named = |error: Error| Error::new(error.kind(), format!("{name}: {}", error.message()));
    write::grammar(&format, &mut pieces).map_err(named)?;

    let Pieces { productions, terminals, .. } = pieces;
    let mut options = options.clone();
    options.formats = Some(Arc::new(move |kind: &str, number: &str, _: &Limits| {
        let terminal = number.parse().ok().and_then(|number: usize| terminals.get(number));
        terminal.cloned().ok_or_else(|| Error::new(ErrorKind::Grammar, format!("it has no such `{kind}`")))
    }));
    let text = format!("{productions}// {:016x}\n", COUNT.fetch_add(1, Ordering::Relaxed));
    Grammar::parse_with(&text, &options).map_err(named)
}
