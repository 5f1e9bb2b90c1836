//! Reads a JSON Schema of any draft from 4 to 2020-12 as a [formula](super::formula).

mod document;
mod keywords;
mod references;
mod translate;
mod unevaluated;

pub(super) use document::{Document, Json, NodeId};
pub(super) use translate::{Translation, translate};
