//! From the engine's verdicts on texts to masks over a model's tokens.
//!
//! Public items: [`Vocabulary`], [`Constraint`], [`Matcher`], [`MatcherOptions`], [`Trigger`], [`fill_masks`] and
//! [`apply_mask`].

mod admit;
mod apply;
mod batch;
pub(crate) mod bits;
mod constraint;
mod groups;
mod later;
mod matcher;
mod names;
mod plan;
mod policy;
mod position;
mod prepared;
mod readings;
mod sequence;
mod shard;
mod spellings;
mod table;
mod tabulate;
mod trigger;
mod vocabulary;
mod walk;
mod weights;
mod workspace;

pub use batch::{fill_masks, fill_masks_with};
pub(crate) use bits::TokenSet;
pub use bits::apply_mask;
pub use constraint::Constraint;
pub use matcher::{Matcher, MatcherOptions};
pub use trigger::Trigger;
pub(crate) use vocabulary::Trie;
pub use vocabulary::Vocabulary;
