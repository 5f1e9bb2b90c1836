//! Token tables: the vocabulary, sorted by what each token does to the top frame of a stack.
//!
//! A table is for one closure, one site in the vocabulary, and either the start of the closure's call or an answer within
//! it. It knows neither the context nor the frames below, so every text shares it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::bits::TokenSet;
use super::groups::{GroupId, SiteId};
use super::weights::{Weight, Weights};
use crate::index::{map_bytes, vector_bytes};
use crate::liveness::{Instance, Pattern, QuestionId};
use crate::parser::{Answer, FrameId};
use crate::program::{NonterminalId, TerminalId};

/// A nonterminal with a generic closure, the call and open answer that the table starts from if any, and a site.
pub(super) type Key = (NonterminalId, Option<(u32, Answer)>, SiteId);

/// The tables that have been used, by their keys in the real analysis.
pub(super) type Recent = FxHashMap<Key, Arc<Table>>;

/// A move within the frame. What a table cannot tell is found out by making the last such move on the real frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Move {
    /// The closure's scanner at this position reads its terminal.
    Scan(u32),
    /// The consumer of this call at this position takes an answer.
    Consume(u32, u32, Pattern),
    /// The frames below take an answer.
    Return(Pattern),
}

/// A move, the site that it is made at, and the most bytes of a new text that comes before it in the token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Origin {
    pub(super) step: Move,
    pub(super) site: SiteId,
    pub(super) new_text: Option<u32>,
}

/// Tokens that lead to one state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Member {
    pub(super) question: QuestionId,
    pub(super) group: GroupId,
    /// If they have a new text, the bytes of that which come before the group's own.
    pub(super) new_text: Option<u32>,
    /// Its position in [`Table::origins`].
    pub(super) origin: u32,
}

/// Members whose states can give the same answer. If the frame wants that, all of them are allowed.
#[derive(Debug, Default)]
pub(super) struct Class {
    pub(super) exit: Option<Pattern>,
    pub(super) members: Vec<Member>,
    /// The tokens of the small groups together, and the large groups.
    pub(super) tokens: TokenSet,
    pub(super) large: Vec<GroupId>,
    /// The most that it takes from one of the tokens to that answer, and the most bytes of a new text in one.
    pub(super) weight: Weight,
    pub(super) new_text: Option<usize>,
}

/// A place where a token may spell a name in scope.
#[derive(Clone, Debug)]
pub(super) struct Port {
    /// Tells it from all others.
    pub(super) number: u32,
    /// The nonterminal whose closure reads the name, and the position of its scanner.
    pub(super) reader: (NonterminalId, u32),
    pub(super) terminal: TerminalId,
    pub(super) group: GroupId,
    /// The frames that have been pushed on the way, the outermost first. Each has an open context for its input.
    pub(super) frames: Vec<(FrameId, Instance)>,
    /// Which unknown context the name is looked up in.
    pub(super) context: u32,
    /// Whether a new text may stand there too, and whether the state then keeps it.
    pub(super) takes_new: bool,
    pub(super) keeps_new: bool,
    pub(super) origin: u32,
}

#[derive(Debug, Default)]
pub(super) struct Table {
    pub(super) classes: Vec<Class>,
    pub(super) ports: Vec<Port>,
    pub(super) origins: Vec<Origin>,
    /// The origins that always need the real frame, each with all the tokens that can come of it if those are known.
    pub(super) open: Vec<(u32, Option<TokenSet>)>,
    /// Whether some token spells a terminal whose text matters.
    pub(super) reads_texts: bool,
}

impl Table {
    fn heap_bytes(&self) -> usize {
        let classes = self
            .classes
            .iter()
            .map(|class| vector_bytes(&class.members) + class.tokens.heap_bytes() + vector_bytes(&class.large));
        let ports = self.ports.iter().map(|port| vector_bytes(&port.frames) + 16);
        let open = self.open.iter().flat_map(|open| &open.1).map(TokenSet::heap_bytes);
        let lists = vector_bytes(&self.classes)
            + vector_bytes(&self.ports)
            + vector_bytes(&self.origins)
            + vector_bytes(&self.open);
        192 + lists + classes.chain(ports).chain(open).sum::<usize>()
    }
}

/// Their terms, frames and questions are those of the lasting analysis.
#[derive(Clone, Default)]
pub(super) struct Tables {
    tables: FxHashMap<Key, Arc<Table>>,
    ports: u32,
    bytes: usize,
    /// Of the witnesses in the lasting analysis.
    pub(super) weights: Weights,
}

impl Tables {
    pub(super) fn heap_bytes(&self) -> usize {
        self.bytes + map_bytes(&self.tables) + self.weights.heap_bytes()
    }

    #[inline]
    pub(super) fn get(&self, key: &Key) -> Option<Arc<Table>> {
        self.tables.get(key).cloned()
    }

    pub(super) fn insert(&mut self, key: Key, mut table: Table) -> Arc<Table> {
        for port in &mut table.ports {
            (port.number, self.ports) = (self.ports, self.ports + 1);
        }
        self.bytes += table.heap_bytes();
        self.tables.entry(key).or_insert(Arc::new(table)).clone()
    }
}
