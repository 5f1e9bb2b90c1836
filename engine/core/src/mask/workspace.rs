//! The caches that the matchers of one constraint share.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Vocabulary;
use super::groups::{GroupId, Groups};
use super::hints::Reason;
use crate::engine::Engine;
use crate::index::{Span, map_bytes, vector_bytes};
use crate::lexer::LexerState;
use crate::names::ChoicesId;
use crate::parser::RowId;
use crate::program::{Program, TerminalId};
use crate::term::Term;

/// What finishing by one sketch takes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Price {
    /// Counting one for each byte of a name.
    pub(super) tokens: usize,
    /// How often it writes a name that it invents, which may come out longer than the shortest.
    pub(super) invented: usize,
    /// How often it uses a name in scope.
    pub(super) names: usize,
    /// How often it repeats the terminal that is being read.
    pub(super) repeats: usize,
}

/// Stretches of [`Workspace::name_tokens`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Towards {
    /// The tokens that end within a name.
    pub(super) within: Span,
    /// Those that spell all the rest of it, and go on.
    pub(super) past: Span,
}

/// A state of the recognizer, without its place in a text.
pub(super) type StateKey = Vec<(LexerState, RowId, Term)>;

pub(super) struct Workspace {
    pub(super) engine: Engine,
    pub(super) groups: Groups,
    /// The tokens of a group that lead to one name, given how much of it is typed.
    pub(super) by_name: FxHashMap<(GroupId, Term, u32), Towards>,
    /// The same for each class of names that has any, given the text that is typed: a stretch of `classes`.
    pub(super) by_choices: FxHashMap<(GroupId, ChoicesId, Term), Span>,
    pub(super) classes: Vec<(u32, Towards)>,
    pub(super) name_tokens: Vec<u32>,
    /// A row after a name with this signature, at a row with the shape of this model.
    pub(super) by_signature: FxHashMap<(RowId, TerminalId, Term), RowId>,
    /// By sketch, the text before it, and the state after that.
    pub(super) prices: FxHashMap<(u32, Term, LexerState), Option<Price>>,
    /// By way: the most tokens that it takes.
    pub(super) way_tokens: Vec<u32>,
    /// For a vocabulary that lacks some bytes: the tokens found to finish a state, or how many did not suffice.
    pub(super) token_plans: FxHashMap<StateKey, Result<Vec<u32>, usize>>,
    /// How many masks it has begun.
    pub(super) masks: u64,
    /// For the latest mask under a budget: what showed tokens to fit.
    pub(super) reasons: Vec<Reason>,
    /// For that mask: how many witnesses in a row a search has failed to make fit.
    pub(super) misfits: usize,
    /// Tells this workspace from every other that the constraint has had. Ids mean nothing in another.
    pub(super) epoch: u64,
    /// The size after its first use: what one text needs at the least.
    pub(super) first_size: Option<usize>,
}

impl Workspace {
    pub(super) fn new(program: &Arc<Program>, vocabulary: &Vocabulary, epoch: u64) -> Self {
        let (by_name, by_choices, by_signature, name_tokens, prices, token_plans, first_size) = Default::default();
        let groups = Groups::new(vocabulary.clone(), program.lexicon.terminals.len());
        Self {
            engine: Engine::new(program.clone()),
            groups,
            by_name,
            by_choices,
            classes: Vec::new(),
            way_tokens: Vec::new(),
            masks: 0,
            misfits: 0,
            reasons: Vec::new(),
            by_signature,
            name_tokens,
            prices,
            token_plans,
            epoch,
            first_size,
        }
    }

    /// Drops all but the lexer and the groups, which no text adds much to.
    pub(super) fn renew(&mut self, program: &Arc<Program>, vocabulary: &Vocabulary, epoch: u64) {
        let old = std::mem::replace(self, Self::new(program, vocabulary, epoch));
        (self.engine.lexer, self.groups, self.masks) = (old.engine.lexer, old.groups, old.masks);
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let names = map_bytes(&self.by_name)
            + map_bytes(&self.by_choices)
            + vector_bytes(&self.classes)
            + map_bytes(&self.by_signature)
            + vector_bytes(&self.name_tokens);
        self.engine.heap_bytes()
            + self.groups.heap_bytes()
            + names
            + map_bytes(&self.prices)
            + vector_bytes(&self.way_tokens)
            + 3 * map_bytes(&self.token_plans)
    }
}
