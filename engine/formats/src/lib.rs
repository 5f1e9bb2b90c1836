//! Other people's notations for constraints, turned into Aufbau's grammars.
//!
//! `aufbau-host` is the way to use them. This crate is released together with it, and is not a stable interface.

mod grammars;
mod schema;
mod terminals;

pub use grammars::{gbnf_to_auf, lark_to_auf, regex_to_auf};
pub use schema::{json_schema, python_calls};
pub use terminals::resolver;

/// The values of a format's settings, by their names.
pub type Settings = std::collections::BTreeMap<String, String>;
