//! Free text before the grammar. Public items: [`Trigger`].

use std::sync::OnceLock;

use super::Vocabulary;
use crate::error::{Error, Result};

const LONGEST_TRIGGER: usize = 1024;

/// What ends the free text, so that the grammar applies from straight after it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trigger {
    /// The first occurrence of this text, however it is split into tokens. A control token counts as its name.
    Text(Vec<u8>),
    /// This token, which may be a control token such as `</think>`.
    Token(u32),
}

/// A token that completes the trigger, and where it does, as in [`Watched::Fired`].
type Firing = (u32, Option<usize>);

/// Follows the free text. Its state is how many bytes of a text trigger that ends with.
pub(super) struct Watcher {
    trigger: Trigger,
    /// By state.
    firing: Vec<OnceLock<Vec<Firing>>>,
}

pub(super) enum Watched {
    /// Still free, in this state.
    Waiting(usize),
    /// The trigger ended after this many bytes of the token, or else within the name of a control token. Such a token
    /// cannot come, since the rest of its name would be outside the grammar.
    Fired(Option<usize>),
}

impl Watcher {
    pub(super) fn new(trigger: &Trigger, vocabulary: &Vocabulary) -> Result<Self> {
        let states = match trigger {
            Trigger::Text(text) if (1..=LONGEST_TRIGGER).contains(&text.len()) => text.len(),
            Trigger::Text(_) => {
                return Err(Error::argument(format!("a trigger text must have 1 to {LONGEST_TRIGGER} bytes")));
            }
            Trigger::Token(token)
                if (*token as usize) < vocabulary.size() && !vocabulary.end_tokens().contains(token) =>
            {
                1
            }
            Trigger::Token(token) => {
                return Err(Error::argument(format!("the trigger {token} is an end token, or no token at all")));
            }
        };
        Ok(Self { trigger: trigger.clone(), firing: (0..states).map(|_| OnceLock::new()).collect() })
    }

    pub(super) fn read(&self, mut state: usize, token: u32, vocabulary: &Vocabulary) -> Watched {
        let (bytes, name) = (vocabulary.token(token), vocabulary.name(token).map(str::as_bytes));
        let text = match &self.trigger {
            Trigger::Token(trigger) => {
                return if token == *trigger { Watched::Fired(Some(bytes.len())) } else { Watched::Waiting(0) };
            }
            Trigger::Text(text) => text,
        };
        for (offset, &byte) in name.unwrap_or(bytes).iter().enumerate() {
            let continues = |&length: &usize| text[length] == byte && text[..state].ends_with(&text[..length]);
            state = (0..=state).rfind(continues).map_or(0, |length| length + 1);
            if state == text.len() {
                return Watched::Fired(
                    name.map_or(Some(offset + 1), |name| (name.len() == offset + 1).then_some(bytes.len())),
                );
            }
        }
        Watched::Waiting(state)
    }

    pub(super) fn firing(&self, state: usize, vocabulary: &Vocabulary) -> &[Firing] {
        self.firing[state].get_or_init(|| {
            let fires = |token| {
                if let Watched::Fired(length) = self.read(state, token, vocabulary) {
                    Some((token, length))
                } else {
                    None
                }
            };
            (0..vocabulary.size() as u32)
                .filter(|token| !vocabulary.end_tokens().contains(token))
                .filter_map(fires)
                .collect()
        })
    }

    /// The fewest tokens that complete the trigger and add nothing after it.
    pub(super) fn plan(&self, state: usize, vocabulary: &Vocabulary) -> Option<Vec<u32>> {
        match &self.trigger {
            Trigger::Token(token) => Some(vec![*token]),
            Trigger::Text(text) => vocabulary.tokenize(&text[state..]),
        }
    }

    /// The most tokens that a plan takes from any state, unless some state has none.
    pub(super) fn longest_plan(&self, vocabulary: &Vocabulary) -> Option<usize> {
        (0..self.firing.len()).try_fold(0, |longest, state| Some(self.plan(state, vocabulary)?.len().max(longest)))
    }
}
