//! A list of texts, of which exactly one must come.
//!
//! The list is sorted, so the texts that start with some bytes are a range of it, and that range is a state. Loading
//! is one sort, and a step is a binary search.

use std::sync::Arc;

use aufbau_engine::Error;
use aufbau_engine::foreign::{Automaton, ByteSet, ForeignTerminal, Step};

use crate::json_part::{Part, quoted};

/// So many texts are suggested to a person, or named in a message.
const MOST_SUGGESTED: usize = 50;
const MOST_NAMED: usize = 5;

/// The terminal for a JSON list of texts.
pub fn choice(list: &Part) -> Result<ForeignTerminal, Error> {
    let mut texts = list.texts()?;
    if texts.is_empty() {
        return Err(list.error("the list is empty, so no text could match it"));
    }
    texts.sort_unstable();
    texts.dedup();
    let mut starts = vec![0];
    texts.iter().for_each(|text| starts.push(starts[starts.len() - 1] + text.len()));
    ForeignTerminal::new(Choice { bytes: texts.concat().into_bytes().into(), starts: starts.into() })
}

#[derive(Clone)]
struct Choice {
    /// The texts in order, end to end.
    bytes: Arc<[u8]>,
    /// Where each starts, and last where all end.
    starts: Arc<[usize]>,
}

/// The texts `first..end`, which are those that start with the `read` bytes so far.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Candidates {
    first: usize,
    end: usize,
    read: usize,
}

impl Choice {
    fn rest(&self, text: usize, state: Candidates) -> &[u8] {
        &self.bytes[self.starts[text] + state.read..self.starts[text + 1]]
    }

    fn rests(&self, state: Candidates) -> impl Iterator<Item = &[u8]> {
        (state.first..state.end).map(move |text| self.rest(text, state))
    }

    /// The candidates that go on with a byte. One that has ended sorts before them.
    fn unfinished(&self, state: Candidates) -> Candidates {
        Candidates { first: state.first + usize::from(self.rest(state.first, state).is_empty()), ..state }
    }

    /// The first of some unfinished candidates whose next byte fails `is_before`.
    fn boundary(&self, state: Candidates, is_before: impl Fn(u8) -> bool) -> usize {
        let starts = &self.starts[state.first..state.end];
        state.first + starts.partition_point(|start| is_before(self.bytes[start + state.read]))
    }
}

impl Automaton for Choice {
    type State = Candidates;

    fn start(&self) -> Candidates {
        Candidates { first: 0, end: self.starts.len() - 1, read: 0 }
    }

    fn next(&mut self, state: Candidates, byte: u8) -> Result<Step<Candidates>, Error> {
        let state = self.unfinished(state);
        let first = self.boundary(state, |next| next < byte);
        let end = self.boundary(Candidates { first, ..state }, |next| next == byte);
        Ok((first < end).then_some(Candidates { first, end, read: state.read + 1 }).into())
    }

    fn following(&mut self, state: Candidates) -> Result<ByteSet, Error> {
        let mut left = self.unfinished(state);
        Ok(ByteSet::of(std::iter::from_fn(|| {
            let byte = self.rests(left).next()?[0];
            left.first = self.boundary(left, |next| next == byte);
            Some(byte)
        })))
    }

    fn is_accepting(&mut self, state: Candidates) -> Result<bool, Error> {
        Ok(self.rest(state.first, state).is_empty())
    }

    fn finish(&mut self, state: Candidates, text: &mut Vec<u8>) -> Result<usize, Error> {
        if !self.is_accepting(state)? {
            text.extend_from_slice(self.rests(state).min_by_key(|rest| rest.len()).unwrap_or_default());
        }
        Ok(0)
    }

    fn suggestions(&mut self, state: Candidates) -> Result<Vec<Vec<u8>>, Error> {
        Ok(self.rests(self.unfinished(state)).take(MOST_SUGGESTED).map(<[u8]>::to_vec).collect())
    }

    fn expected(&mut self, state: Candidates) -> Result<Option<String>, Error> {
        let Candidates { first, end, .. } = self.unfinished(state);
        let named = self.rests(Candidates { first, end, read: 0 }).take(MOST_NAMED);
        let named: Vec<String> = named.map(|text| quoted(&String::from_utf8_lossy(text))).collect();
        let lead = if state.read == 0 { "" } else { "the rest of " };
        Ok(match end - first {
            0 => None,
            1 => Some(format!("{lead}{}", named[0])),
            count if count <= MOST_NAMED => Some(format!("{lead}one of {}", named.join(", "))),
            count => Some(format!("{lead}one of {} and {} more", named.join(", "), count - MOST_NAMED)),
        })
    }

    fn heap_bytes(&self) -> usize {
        self.bytes.len() + size_of_val(&*self.starts)
    }
}
