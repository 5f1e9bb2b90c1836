//! From the engine's verdicts on texts to masks over a model's tokens.
//!
//! Public items: [`Vocabulary`], [`Constraint`], [`Matcher`], [`MatcherOptions`], [`Trigger`], [`fill_masks`] and
//! [`apply_mask`].

mod batch;
mod bits;
mod budget;
mod constraint;
mod fill;
mod groups;
mod hints;
mod matcher;
mod position;
mod sequence;
mod special;
mod token_search;
mod trigger;
mod vocabulary;
mod workspace;

pub use batch::{fill_masks, fill_masks_with};
pub use bits::apply_mask;
pub use constraint::Constraint;
pub use matcher::{Matcher, MatcherOptions};
pub use trigger::Trigger;
pub use vocabulary::Vocabulary;
