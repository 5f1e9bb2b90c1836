//! Type-directed constrained decoding.
//!
//! A [`Grammar`] is productions with typing rules. For a prefix of a text, the engine tells which continuations can
//! still lead to a complete, well-typed program, and can finish the program itself. It does no I/O.

mod compile;
mod engine;
mod error;
mod grammar;
mod index;
mod lexer;
mod limits;
mod mask;
mod names;
mod native;
mod notation;
mod parser;
mod program;
mod recognizer;
mod regex;
mod setting;
mod synthesis;
mod term;
mod type_text;
mod witness;

pub use error::{Error, ErrorKind, Place, printable};
pub use grammar::{Grammar, GrammarOptions, Importer};
pub use limits::{Limit, Limits};
pub use mask::{Constraint, Matcher, MatcherOptions, Trigger, Vocabulary, apply_mask, fill_masks};
pub use native::{NativeAnswer, NativeArgument, NativeRules, Proposals};
pub use notation::Definition;
pub use regex::{Pattern, PrefixStatus};
pub use setting::{Context, Setting};
pub use synthesis::{
    Check, Completion, CompletionKind, Extension, Forest, Node, Outcome, Packing, SearchBudgets, Segment, Status,
    Synthesizer,
};
