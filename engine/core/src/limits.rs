//! Bounds on time and memory. Public items: [`Limits`] and [`Limit`].

use std::time::Instant;

use crate::error::{Error, ErrorKind, Result};

/// When a call must give up, and the kind of error that it then gives.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Deadline(Option<(Instant, ErrorKind)>);

impl Deadline {
    pub(crate) fn new(instant: Option<Instant>, kind: ErrorKind) -> Self {
        Self(instant.map(|instant| (instant, kind)))
    }

    #[inline]
    pub(crate) fn check(self) -> Result<()> {
        match self.0 {
            Some((deadline, kind)) if Instant::now() >= deadline => Err(Error::new(kind, "the deadline has passed")),
            _ => Ok(()),
        }
    }
}

macro_rules! limits {
    ($($(#[$documentation:meta])* $field:ident, $variant:ident = $default:expr, $what:literal;)*) => {
        /// Bounds on what a grammar or a text may cost. Each default is well above real use.
        ///
        /// Reaching one gives an error of kind [`ErrorKind::Limit`] that names it, except where noted.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct Limits {
            $($(#[$documentation])* pub $field: usize,)*
        }

        impl Default for Limits {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        /// One of the [`Limits`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Limit {
            $($(#[$documentation])* $variant,)*
        }

        impl Limits {
            /// Each limit's name and value.
            pub fn entries(&self) -> Vec<(&'static str, usize)> {
                vec![$((stringify!($field), self.$field),)*]
            }

            /// Sets the limit called `name`.
            pub fn set(&mut self, name: &str, value: usize) -> Result<()> {
                match name {
                    $(stringify!($field) => self.$field = value,)*
                    _ => {
                        let names = [$(stringify!($field),)*].join(", ");
                        return Err(Error::argument(format!("no limit is called `{name}`; the limits are {names}")));
                    }
                }
                Ok(())
            }

            /// The value of one limit.
            pub fn get(&self, limit: Limit) -> usize {
                match limit {
                    $(Limit::$variant => self.$field,)*
                }
            }

            /// The error for going past one limit.
            pub fn reached(&self, limit: Limit) -> Error {
                let (name, value, what) = match limit {
                    $(Limit::$variant => (stringify!($field), self.$field, $what),)*
                };
                Error::new(ErrorKind::Limit, format!("limit `{name}` ({value}) reached: {what}"))
            }
        }
    };
}

limits! {
    /// Bytes of grammar text, imports included. It also bounds the compiled tables, manifests and case files.
    grammar_bytes, GrammarBytes = 1 << 20, "the grammar is too large";
    /// Depth of groups in a pattern, a production or a rule.
    pattern_nesting, PatternNesting = 100, "a pattern, production or rule is nested too deeply";
    /// Bytes of a request, a JSON Schema, or a list of choices or tools.
    request_bytes, RequestBytes = 8 << 20, "the request or schema is too large";
    /// Depth of the arrays and objects in a JSON Schema.
    schema_nesting, SchemaNesting = 500, "the schema is nested too deeply";
    /// Steps to work out what a JSON Schema allows, when it is loaded or for one byte of a text.
    schema_work, SchemaWork = 20_000_000, "the schema takes too much work";
    /// States of the terminals' automata, which are built as texts need them.
    automaton_states, AutomatonStates = 200_000, "the patterns need too many automaton states";
    /// Bytes of one text.
    input_bytes, InputBytes = 16 << 20, "the text is too long";
    /// Constructs that are open at once in one text.
    input_nesting, InputNesting = 100_000, "the text is nested too deeply";
    /// Constructors in one type.
    type_size, TypeSize = 20_000, "a type is too large";
    /// Rewrites and relation clauses tried for one step of the parser.
    rewrite_steps, RewriteSteps = 10_000, "rewriting does not come to an end";
    /// Parser steps for one terminal.
    parser_work, ParserWork = 200_000, "one terminal has too many readings";
    /// Alternatives that one witness search works out. Reaching it is no error: the prefix counts as undecided.
    witness_work, WitnessWork = 4_000, "the witness search was cut short";
    /// Bytes of caches for one constraint or synthesizer. They are emptied when full; it is an error only when
    /// a single text needs four times as much.
    cache_bytes, CacheBytes = 256 << 20, "one text needs too much memory";
    /// Bytes of one forest, with the parser's record of it. A scored search is exhausted once its forests add up
    /// to half of this.
    forest_bytes, ForestBytes = 640 << 20, "the parse forest is too large";
    /// Bytes of a tokenizer file, or of a GGUF file's metadata.
    tokenizer_bytes, TokenizerBytes = 256 << 20, "the tokenizer file is too large";
    /// Token ids in a vocabulary from a tokenizer file.
    vocab_tokens, VocabTokens = 1 << 22, "the vocabulary has too many tokens";
    /// Bytes of all its tokens together.
    vocab_bytes, VocabBytes = 16 << 20, "the vocabulary's tokens have too many bytes";
}
