//! Other people's notations for constraints, turned into Aufbau's grammars.
//!
//! `aufbau-host` is the way to use them. This crate is released together with it, and is not a stable interface.
