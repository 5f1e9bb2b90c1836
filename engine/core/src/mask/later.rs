//! The parts of one mask that wait until the tables have added what they can.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::bits::TokenSet;
use super::groups::GroupId;
use super::table::Table;
use crate::liveness::Instance;
use crate::parser::FrameId;

/// What the way from the start of a token has been like.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Way {
    /// If it has a new text in it, the most bytes of that.
    pub(super) new_text: Option<u32>,
    /// Whether a step was let through unchecked.
    pub(super) is_doubtful: bool,
}

/// A table on a real frame.
#[derive(Clone)]
pub(super) struct Application {
    pub(super) table: Arc<Table>,
    pub(super) frame: FrameId,
    pub(super) instance: Instance,
    pub(super) way: Way,
}

/// The tokens that a move might add.
pub(super) enum Stake {
    Unknown,
    Group(GroupId),
    Tokens(TokenSet),
}

/// Work that is put off, since the tokens at stake are often in the mask by then.
#[derive(Default)]
pub(super) struct Later {
    applications: Vec<Application>,
    /// Each with its application's position, and its origin's.
    moves: VecDeque<(usize, u32, Stake)>,
    made: FxHashSet<(usize, u32)>,
    /// The applications before this have had their ports seen to.
    ports: usize,
}

impl Later {
    /// Gives its position.
    pub(super) fn add(&mut self, application: Application) -> usize {
        self.applications.push(application);
        self.applications.len() - 1
    }

    pub(super) fn make(&mut self, application: usize, origin: u32, stake: Stake) {
        self.moves.push_back((application, origin, stake));
    }

    pub(super) fn is_made(&self, application: usize, origin: u32) -> bool {
        self.made.contains(&(application, origin))
    }

    /// The next move that has not been made, and whose stake is not `settled`.
    pub(super) fn next_move(&mut self, settled: impl Fn(&Stake) -> bool) -> Option<(&Application, u32)> {
        loop {
            let (number, origin, stake) = self.moves.pop_front()?;
            if !settled(&stake) && self.made.insert((number, origin)) {
                return Some((&self.applications[number], origin));
            }
        }
    }

    /// The next application whose ports are still to be seen to, with its position.
    pub(super) fn next_ports(&mut self) -> Option<(usize, Application)> {
        let application = self.applications.get(self.ports)?.clone();
        self.ports += 1;
        Some((self.ports - 1, application))
    }
}
