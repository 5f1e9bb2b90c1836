//! The caches that the matchers of one constraint share, as long as they take turns.

use rustc_hash::FxHashMap;

use super::groups::Groups;
use super::prepared::Prepared;
use super::spellings::Spellings;
use super::names::Names;
use super::table::Tables;
use super::weights::Weights;
use crate::error::Result;
use crate::index::map_bytes;
use crate::lexer::{Lexer, LexerState};
use crate::liveness::Liveness;
use crate::parser::{Parser, RowId};
use crate::term::Term;

/// A state of the lexer and the parser, without its place in a text.
pub(super) type StateKey = Vec<(LexerState, RowId, Term)>;

pub(super) struct Workspace {
    pub(super) liveness: Liveness,
    pub(super) groups: Groups,
    pub(super) spellings: Spellings,
    pub(super) weights: Weights,
    pub(super) tables: Tables,
    pub(super) names: Names,
    /// For a vocabulary that lacks some bytes: the tokens found to finish a state, within a number of them.
    pub(super) token_plans: FxHashMap<(StateKey, usize), Option<Vec<u32>>>,
    /// Tells this workspace from every other that the constraint has had. Ids mean nothing in another.
    pub(super) epoch: u64,
    /// The size after its first use: what one text needs at the least.
    pub(super) first_size: Option<usize>,
}

impl Workspace {
    /// `sorted` is a lexer and its groups to go on with.
    pub(super) fn new(prepared: &Prepared, epoch: u64, sorted: Option<(Lexer, Groups)>) -> Result<Self> {
        let mut parser = Parser::new(prepared.language.program.clone());
        let groups = match sorted {
            Some((lexer, groups)) => {
                parser.lexer = lexer;
                groups
            }
            None => Groups::new(prepared.vocabulary.clone()),
        };
        let (spellings, weights, tables, names, token_plans, first_size) = Default::default();
        Ok(Self { liveness: Liveness::new(&prepared.language, parser)?, groups, spellings, weights, tables, names, token_plans, epoch, first_size })
    }

    /// The lexer and the groups, which no text adds much to.
    pub(super) fn into_sorted(self) -> (Lexer, Groups) {
        (self.liveness.into_parser().lexer, self.groups)
    }

    pub(super) fn sorted_bytes(&self) -> usize {
        self.groups.heap_bytes() + self.liveness.parser().lexer.heap_bytes()
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let own = self.spellings.heap_bytes() + self.weights.heap_bytes() + self.tables.heap_bytes() + self.names.heap_bytes() + 3 * map_bytes(&self.token_plans);
        self.liveness.heap_bytes() + self.groups.heap_bytes() + own
    }
}
