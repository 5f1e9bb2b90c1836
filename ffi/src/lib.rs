//! libaufbau: the C interface of Aufbau. `include/aufbau.h` is made from this crate, and opens with the contract.
//!
//! The entry points only translate. Each runs inside [`status::guard`], and reaches the caller's memory through
//! [`pointer`] and [`options`] alone.

#![allow(unsafe_code, reason = "this crate is the C boundary")]
#![allow(
    unsafe_op_in_unsafe_fn,
    clippy::missing_safety_doc,
    reason = "every entry point has the same safety contract, stated once in the header, and only hands it on"
)]

mod batch;
mod constraint;
mod grammar;
mod matcher;
mod options;
mod pointer;
mod request;
mod setting;
mod status;
mod synthesizer;
mod text;
mod version;
mod vocab;
mod watcher;

pub use batch::*;
pub use constraint::*;
pub use grammar::*;
pub use matcher::*;
pub use request::*;
pub use setting::*;
pub use status::*;
pub use synthesizer::*;
pub use text::*;
pub use version::*;
pub use vocab::*;
pub use watcher::*;
