//! The caches that the matchers of one constraint share, as long as they take turns.

use rustc_hash::FxHashMap;

use super::groups::Groups;
use super::prepared::Prepared;
use super::readings::Names;
use super::spellings::Spellings;
use super::table::{Recent, Tables};
use super::weights::Weights;
use crate::error::Result;
use crate::index::map_bytes;
use crate::lexer::{Lexer, LexerState};
use crate::liveness::Liveness;
use crate::parser::{Parser, RowId};
use crate::term::Term;

/// The caches that do not last are emptied at this fraction of the limit. They gain little from more room, and get slow.
const PASSING_SHARE: usize = 12;

pub(super) enum Excess {
    None,
    /// The caches that are not [`Lasting`].
    Passing,
    All,
}

/// A state of the lexer and the parser, without its place in a text.
pub(super) type StateKey = Vec<(LexerState, RowId, Term)>;

/// The caches that hold no context, stack or answer of a native function. They serve every text and every schema.
pub(super) struct Lasting {
    liveness: Liveness,
    lexer: Lexer,
    groups: Groups,
    tables: Tables,
    /// See [`Workspace::sizes`].
    sizes: (usize, usize),
}

impl Lasting {
    pub(super) fn new(prepared: &Prepared) -> Result<Self> {
        let (liveness, groups) = (Liveness::lasting(&prepared.language)?, Groups::new(prepared.vocabulary.unshared()));
        Ok(Self { lexer: liveness.parser().lexer.clone(), liveness, groups, tables: Tables::default(), sizes: (0, 0) })
    }
}

pub(super) struct Workspace {
    pub(super) liveness: Liveness,
    pub(super) groups: Groups,
    pub(super) spellings: Spellings,
    pub(super) weights: Weights,
    pub(super) tables: Tables,
    pub(super) recent: Recent,
    pub(super) names: Names,
    /// For a vocabulary that lacks some bytes: the tokens found to finish a state, within a number of them.
    pub(super) token_plans: FxHashMap<(StateKey, usize), Option<Vec<u32>>>,
    /// Tells this workspace from every other that the constraint has had. Ids mean nothing in another.
    pub(super) epoch: u64,
    /// The bytes that it has taken to read texts from their start. Emptying the caches would only make that happen again.
    pub(super) needed: usize,
    /// Of the lasting caches and of the others: the bytes after the latest call, and after the latest that added a fifth of
    /// them. Calls like that need so much whatever the limit is.
    sizes: [(usize, usize); 2],
}

impl Workspace {
    pub(super) fn new(
        prepared: &Prepared,
        epoch: u64,
        Lasting { liveness, lexer, groups, tables, sizes }: Lasting,
    ) -> Self {
        let liveness = Liveness::over(liveness, Parser::with_lexer(prepared.language.program.clone(), lexer));
        let (spellings, weights, recent, names, token_plans) = Default::default();
        Self {
            liveness,
            groups,
            spellings,
            weights,
            tables,
            recent,
            names,
            token_plans,
            epoch,
            needed: 0,
            sizes: [sizes, (0, 0)],
        }
    }

    pub(super) fn into_lasting(self) -> Option<Lasting> {
        let (liveness, lexer) = self.liveness.into_lasting()?;
        Some(Lasting { liveness, lexer, groups: self.groups, tables: self.tables, sizes: self.sizes[0] })
    }

    pub(super) fn clone_lasting(&self) -> Option<Lasting> {
        let (liveness, lexer) = self.liveness.clone_lasting()?;
        Some(Lasting {
            liveness,
            lexer,
            groups: self.groups.clone(),
            tables: self.tables.clone(),
            sizes: self.sizes[0],
        })
    }

    /// The bytes of the lasting caches, and of the others.
    pub(super) fn heap_bytes(&self) -> [usize; 2] {
        let lexer = self.liveness.parser().lexer.heap_bytes();
        let own = self.spellings.heap_bytes()
            + self.weights.heap_bytes()
            + map_bytes(&self.recent)
            + self.names.heap_bytes()
            + 3 * map_bytes(&self.token_plans);
        [
            self.liveness.lasting_bytes() + lexer + self.groups.heap_bytes() + self.tables.heap_bytes(),
            self.liveness.heap_bytes() - lexer + own,
        ]
    }

    /// To be asked after each call.
    #[inline]
    pub(super) fn has_grown(&mut self) -> bool {
        let (before, bytes) = (self.sizes, self.heap_bytes());
        let least =
            |(earlier, least): (usize, usize), bytes: usize| if earlier < bytes - bytes / 5 { bytes } else { least };
        self.sizes = [0, 1].map(|kind| (bytes[kind], least(before[kind], bytes[kind])));
        self.sizes != before
    }

    /// What to empty, if so many workspaces share a limit. Nothing is emptied that the next call would only fill again.
    pub(super) fn excess(&self, limit: usize, workspaces: usize) -> Excess {
        let ([(lasting, least_lasting), (passing, least_passing)], share) = (self.sizes, limit / workspaces);
        let room = (limit / PASSING_SHARE).max(8 * self.needed).min(share.saturating_sub(lasting));
        if lasting > (share - share / 4).max(least_lasting + least_lasting / 4)
            || self.liveness.parser().lexer.is_crowded()
        {
            Excess::All
        } else if passing > room.max(2 * self.needed).max(least_passing + least_passing / 4) {
            Excess::Passing
        } else {
            Excess::None
        }
    }
}
