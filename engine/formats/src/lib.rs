//! Other people's notations for constraints, turned into Aufbau's grammars.
//!
//! `aufbau-host` is the way to use them. This crate is released together with it, and is not a stable interface.

mod choice;
mod grammars;
pub mod json_part;
mod schema;
mod tags;
mod terminals;

pub use choice::choice;
pub use grammars::{gbnf_to_auf, lark_to_auf, regex_to_auf};
pub use schema::{json_schema, python_calls};
pub use tags::structural_tag;
pub use terminals::resolver;

/// The values of a format's settings, by their names.
pub type Settings = std::collections::BTreeMap<String, String>;
