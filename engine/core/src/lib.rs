//! Type-directed constrained decoding.
//!
//! A [`Grammar`] is productions with typing rules. For a prefix of a text, the engine tells which continuations can
//! still lead to a complete, well-typed program, and can finish the program itself. It does no I/O:
//! `aufbau-host` loads grammars and tokenizers from files.
//!
//! A [`Synthesizer`] works on text, and a [`Matcher`] on a model's tokens.
//!
//! ```
//! use aufbau_engine::{Constraint, Grammar, Matcher, MatcherOptions, Setting, Status, Synthesizer, Vocabulary};
//!
//! let grammar = Grammar::parse(
//!     "Value ::= /[0-9]+/ @number | 'true' @truth
//!      Sum   ::= Value | Sum[left] '+' Value[right] @add
//!
//!      --- (number)
//!      'Int'
//!
//!      --- (truth)
//!      'Bool'
//!
//!      G |- left : 'Int', G |- right : 'Int'
//!      --- (add)
//!      'Int'",
//! )?;
//!
//! let mut synthesizer = Synthesizer::new(&grammar, &Setting::default())?;
//! synthesizer.set_text("1 + t")?;
//! assert_eq!(synthesizer.status()?, Status::Invalid);
//!
//! let vocabulary = Vocabulary::new(["<end>", "1", "+", "true"], &[0])?;
//! let mut matcher = Matcher::new(&Constraint::new(&grammar, &vocabulary)?, &MatcherOptions::default())?;
//! assert_eq!(matcher.allowed_tokens()?, [1, 3]);
//! matcher.accept_token(1)?;
//! matcher.accept_token(2)?;
//! assert_eq!(matcher.allowed_tokens()?, [1]);
//! # Ok::<(), aufbau_engine::Error>(())
//! ```

mod compile;
mod control;
mod error;
#[doc(hidden)]
pub mod foreign;
mod grammar;
mod index;
mod lexer;
mod limits;
mod liveness;
mod mask;
mod native;
mod notation;
mod parser;
mod program;
mod regex;
mod setting;
mod synthesis;
mod term;

pub use error::{Error, ErrorKind, Place, printable};
pub use grammar::{Grammar, GrammarOptions, Importer};
pub use limits::{Limit, Limits};
pub use mask::{Constraint, Matcher, MatcherOptions, Trigger, Vocabulary, apply_mask, fill_masks, fill_masks_with};
pub use native::{NativeAnswer, NativeArgument, NativeRules, Proposals};
pub use notation::Definition;
pub use regex::{Pattern, PrefixStatus};
pub use setting::{Context, Setting};
pub use synthesis::{
    Check, Completion, CompletionKind, Extension, Forest, Node, Outcome, Packing, SearchOptions, Segment, Status,
    Synthesizer,
};
