//! Other people's notations for constraints, turned into Aufbau's grammars.
//!
//! `aufbau-host` is the way to use them. This crate is released together with it, and is not a stable interface.

mod grammars;

pub use grammars::{gbnf_to_auf, lark_to_auf, regex_to_auf};
