//! Sorts the vocabulary by the terminals that each token spells, as far as masks have needed it.
//!
//! A *site* is a set of places in the token trie that lie between terminals. Following one terminal from a site
//! gives a *group*: the tokens that end within that terminal, and the site after it. None of this depends on the
//! parser's state, so it is worked out once for a grammar and a vocabulary.

mod foreign;

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bits::TokenSet;
use super::vocabulary::Vocabulary;
use crate::error::Result;
use crate::index::{index, map_bytes, vector_bytes};
use crate::lexer::{Lexer, LexerState};
use crate::limits::Deadline;
use crate::program::TerminalId;
use crate::regex::ByteSet;

index! {
    /// A [`Site`].
    SiteId
}
index! {
    /// A [`Group`].
    GroupId
}

impl GroupId {
    /// No token goes this way.
    pub(super) const EMPTY: Self = Self(0);
}

/// A node of the trie, and the lexer's state there.
type Cursor = (u32, LexerState);

/// A group's tokens by the lexer state that each ends in.
pub(super) type Endings = Arc<[(LexerState, TokenSet)]>;

/// A group's tokens by the number of tokens that finish the terminal after each.
pub(super) type Prices = Arc<[(usize, TokenSet)]>;

#[derive(Clone, Default)]
pub(super) struct Group {
    cursors: Arc<[Cursor]>,
    /// The bytes that its tokens have first within the terminal.
    first_bytes: ByteSet,
    pub(super) tokens: TokenSet,
    /// The most bytes that one of them has within the terminal, plus those that it then takes to finish it.
    pub(super) reach: usize,
    /// The most bytes that it takes to finish the terminal after one of them.
    pub(super) unfinished: usize,
    /// The number of the latest mask that got all of them.
    added_to: u64,
    /// Each of them leaves at least this many ways to finish the terminal; `usize::MAX` for endlessly many.
    pub(super) fewest_ends: usize,
    pub(super) exit: Option<SiteId>,
    endings: Option<Endings>,
    /// For a foreign terminal. Its `unfinished` is only known on request, since that costs more than its tokens do.
    pub(super) is_foreign: bool,
    longest_finish: Option<usize>,
    prices: Option<Prices>,
}

#[derive(Clone)]
struct Site {
    cursors: Arc<[Cursor]>,
    /// The tokens that end in the gap, and the places where a terminal can start.
    gap: Option<(GroupId, Arc<[Cursor]>)>,
    /// Once the gap is known: the bytes that a terminal can start with.
    next_bytes: ByteSet,
}

#[derive(Clone)]
pub(super) struct Groups {
    vocabulary: Vocabulary,
    /// How many masks have been begun.
    masks: u64,
    /// That of the latest.
    deadline: Deadline,
    follows: FxHashMap<(SiteId, TerminalId), GroupId>,
    groups: Vec<Group>,
    sites: Vec<Site>,
    site_numbers: FxHashMap<Arc<[Cursor]>, SiteId>,
    /// For the start of a token, by lexer state.
    first_sites: FxHashMap<LexerState, SiteId>,
    first_groups: FxHashMap<LexerState, GroupId>,
    /// By lexer state, and all zero between uses.
    depths: Vec<usize>,
    counter: foreign::Counter,
    bytes: usize,
}

impl Groups {
    pub(super) fn new(vocabulary: Vocabulary) -> Self {
        let (site_numbers, first_sites, first_groups) = Default::default();
        let empty = Group { fewest_ends: usize::MAX, ..Group::default() };
        Self {
            vocabulary,
            masks: 0,
            deadline: Deadline::default(),
            follows: FxHashMap::default(),
            groups: vec![empty],
            sites: Vec::new(),
            site_numbers,
            first_sites,
            first_groups,
            depths: Vec::new(),
            counter: foreign::Counter::default(),
            bytes: 0,
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.bytes
            + vector_bytes(&self.groups)
            + vector_bytes(&self.sites)
            + map_bytes(&self.site_numbers)
            + map_bytes(&self.follows)
    }

    #[inline]
    pub(super) fn group(&self, group: GroupId) -> &Group {
        &self.groups[group.index()]
    }

    /// From here on, no group counts as added.
    pub(super) fn begin_mask(&mut self, deadline: Deadline) {
        (self.masks, self.deadline) = (self.masks + 1, deadline);
    }

    /// Whether all of a group's tokens have been added to the present mask.
    #[inline]
    pub(super) fn is_added(&self, group: GroupId) -> bool {
        self.group(group).added_to == self.masks || self.group(group).tokens.is_empty()
    }

    #[inline]
    pub(super) fn add_to(&mut self, group: GroupId, mask: &mut [u32]) {
        let group = &mut self.groups[group.index()];
        if std::mem::replace(&mut group.added_to, self.masks) != self.masks {
            group.tokens.add_to(mask);
        }
    }

    fn site(&mut self, mut cursors: Vec<Cursor>) -> SiteId {
        cursors.sort_unstable();
        cursors.dedup();
        *self.site_numbers.entry(cursors.into()).or_insert_with_key(|cursors| {
            self.bytes += size_of_val(&cursors[..]) + 32;
            self.sites.push(Site { cursors: cursors.clone(), gap: None, next_bytes: ByteSet::default() });
            SiteId::new(self.sites.len() - 1)
        })
    }

    /// The site at the start of a token, for a state between terminals.
    pub(super) fn first_site(&mut self, between: LexerState) -> SiteId {
        let site = self.first_sites.get(&between).copied().unwrap_or_else(|| self.site(vec![(0, between)]));
        self.first_sites.insert(between, site);
        site
    }

    /// The tokens that begin by going on with the terminal that `state` is in.
    pub(super) fn first_group(&mut self, lexer: &mut Lexer, state: LexerState) -> Result<GroupId> {
        if let Some(&known) = self.first_groups.get(&state) {
            return Ok(known);
        }
        let group = self.terminal_group(lexer, vec![(0, state)])?;
        self.first_groups.insert(state, group);
        Ok(group)
    }

    /// The tokens that end in the gap at a site.
    #[inline]
    pub(super) fn gap(&mut self, lexer: &mut Lexer, site: SiteId) -> Result<GroupId> {
        if let Some((known, _)) = self.sites[site.index()].gap {
            return Ok(known);
        }
        let cursors = self.sites[site.index()].cursors.to_vec();
        let mut starts = cursors.clone();
        let group = self.add_group(lexer, cursors, |_, _, cursor| {
            starts.push(cursor);
            Ok(())
        })?;
        starts.retain(|&(_, state)| lexer.may_start(state));
        self.bytes += vector_bytes(&starts);
        let trie = self.vocabulary.trie();
        let bytes = starts.iter().flat_map(|start| trie.children(start.0)).map(|&child| trie.bytes[child as usize]);
        self.sites[site.index()].next_bytes = ByteSet::of(bytes.filter(|&byte| lexer.begins_terminal(byte)));
        self.sites[site.index()].gap = Some((group, starts.into()));
        Ok(group)
    }

    /// The tokens that go on from a site into `terminal`. [`Self::gap`] must have been called for the site.
    #[inline]
    pub(super) fn follow(&mut self, lexer: &mut Lexer, site: SiteId, terminal: TerminalId) -> Result<GroupId> {
        if !lexer.first_bytes(terminal).meets(self.sites[site.index()].next_bytes) {
            return Ok(GroupId::EMPTY);
        }
        self.follows.get(&(site, terminal)).copied().map_or_else(|| self.follow_afresh(lexer, site, terminal), Ok)
    }

    /// Whether some token goes on from a site into a terminal. [`Self::gap`] must have been called for the site.
    #[inline]
    pub(super) fn has_terminals(&self, site: SiteId) -> bool {
        !self.sites[site.index()].next_bytes.is_empty()
    }

    fn follow_afresh(&mut self, lexer: &mut Lexer, site: SiteId, terminal: TerminalId) -> Result<GroupId> {
        let trie = self.vocabulary.trie();
        let mut cursors = Vec::new();
        for &(node, between) in self.sites[site.index()].gap.iter().flat_map(|gap| gap.1.iter()) {
            if trie.children(node).iter().any(|&child| lexer.begins(terminal, trie.bytes[child as usize])) {
                cursors.push((node, lexer.enter(between, terminal)));
            }
        }
        let group = self.terminal_group(lexer, cursors)?;
        self.follows.insert((site, terminal), group);
        Ok(group)
    }

    fn terminal_group(&mut self, lexer: &mut Lexer, cursors: Vec<Cursor>) -> Result<GroupId> {
        let mut exits = Vec::new();
        let mut leave = |lexer: &mut Lexer, vocabulary: &Vocabulary, (node, after): Cursor| {
            for &byte in vocabulary.trie().child_bytes(node).iter().take_while(|_| after != LexerState::DEAD) {
                if lexer.may_follow(after, byte)? {
                    exits.push((node, after));
                    break;
                }
            }
            Ok(())
        };
        let group = match cursors.first().filter(|cursor| lexer.is_foreign(cursor.1)) {
            Some(_) => self.add_foreign_group(lexer, cursors, leave)?,
            None => self.add_group(lexer, cursors, |lexer, vocabulary, (node, state)| {
                leave(lexer, vocabulary, (node, lexer.after(state)))
            })?,
        };
        if !exits.is_empty() {
            self.groups[group.index()].exit = Some(self.site(exits));
        } else if self.group(group).tokens.is_empty() {
            self.groups.pop();
            return Ok(GroupId::EMPTY);
        }
        Ok(group)
    }

    /// Tells `inner` of each place below the cursors that has more bytes after it.
    fn add_group(
        &mut self,
        lexer: &mut Lexer,
        cursors: Vec<Cursor>,
        mut inner: impl FnMut(&mut Lexer, &Vocabulary, Cursor) -> Result<()>,
    ) -> Result<GroupId> {
        let (vocabulary, trie) = (&self.vocabulary, self.vocabulary.trie());
        let (mut tokens, mut states, mut depths) = (Vec::new(), Vec::new(), std::mem::take(&mut self.depths));
        walk(lexer, vocabulary, &cursors, |lexer, (node, state), depth| {
            trie.tokens(node).iter().for_each(|&token| tokens.push(token));
            if depths.len() <= state.index() {
                depths.resize(state.index() + 1, 0);
            }
            states.extend((depths[state.index()] == 0).then_some(state));
            depths[state.index()] = depths[state.index()].max(depth);
            if trie.ends[node as usize] > node + 1 { inner(lexer, vocabulary, (node, state)) } else { Ok(()) }
        })?;
        let (mut reach, mut unfinished, mut fewest_ends) = (0, 0, usize::MAX);
        for state in states {
            let depth = std::mem::take(&mut depths[state.index()]);
            let rest = lexer.bytes_to_finish(state)?;
            (reach, unfinished) = (reach.max(depth + rest), unfinished.max(rest));
            fewest_ends = fewest_ends.min(lexer.count_ends(state)?);
        }
        self.depths = depths;
        let first_bytes = ByteSet::of(
            cursors.iter().flat_map(|cursor| trie.children(cursor.0)).map(|&child| trie.bytes[child as usize]),
        );
        let tokens = TokenSet::new(tokens, vocabulary.mask_words());
        self.bytes += tokens.heap_bytes() + vector_bytes(&cursors);
        self.groups.push(Group {
            cursors: cursors.into(),
            first_bytes,
            tokens,
            reach,
            unfinished,
            fewest_ends,
            ..Group::default()
        });
        Ok(GroupId::new(self.groups.len() - 1))
    }

    pub(super) fn endings(&mut self, lexer: &mut Lexer, group: GroupId) -> Result<Endings> {
        if let Some(known) = &self.group(group).endings {
            return Ok(known.clone());
        }
        let mut lists: FxHashMap<LexerState, Vec<u32>> = FxHashMap::default();
        walk(lexer, &self.vocabulary, &self.group(group).cursors, |_, (node, state), _| {
            lists.entry(state).or_default().extend_from_slice(self.vocabulary.trie().tokens(node));
            Ok(())
        })?;
        let sets = lists.into_iter().filter(|(_, tokens)| !tokens.is_empty());
        let endings: Endings =
            sets.map(|(state, tokens)| (state, TokenSet::new(tokens, self.vocabulary.mask_words()))).collect();
        self.bytes += endings.iter().map(|(_, tokens)| 32 + tokens.heap_bytes()).sum::<usize>();
        self.groups[group.index()].endings = Some(endings.clone());
        Ok(endings)
    }

    /// Lists the tokens that go on from a site.
    pub(super) fn below(&self, lexer: &mut Lexer, site: SiteId, tokens: &mut Vec<u32>) -> Result<()> {
        let trie = self.vocabulary.trie();
        for &(node, between) in self.sites[site.index()].cursors.iter() {
            for &child in trie.children(node) {
                if lexer.may_follow(between, trie.bytes[child as usize])? {
                    tokens.extend_from_slice(trie.subtree(child));
                }
            }
        }
        Ok(())
    }

    /// A quick test for whether any token of a group begins to spell `rest`.
    #[inline]
    pub(super) fn may_begin(&self, group: GroupId, rest: &[u8]) -> bool {
        rest.first().is_some_and(|&byte| self.group(group).first_bytes.contains(byte))
    }

    /// The tokens of a group that finish its terminal with `rest`, or are on the way to that.
    pub(super) fn along(&mut self, lexer: &mut Lexer, group: GroupId, rest: &[u8]) -> Result<Option<Along>> {
        let (trie, mut within, mut exits) = (self.vocabulary.trie(), Vec::new(), Vec::new());
        let (mut tokens_left, mut ends) = (0, usize::MAX);
        for &(start, state) in self.group(group).cursors.iter() {
            let nodes = rest.iter().scan(start, |node, &byte| trie.child(*node, byte).inspect(|&child| *node = child));
            let nodes: SmallVec<[u32; 16]> = nodes.collect();
            if nodes.is_empty() || !lexer.ends_after(state, rest)? {
                continue;
            }
            for (length, &node) in (1..).zip(&nodes).filter(|&(_, &node)| !trie.tokens(node).is_empty()) {
                within.extend_from_slice(trie.tokens(node));
                tokens_left = tokens_left
                    .max(self.vocabulary.tokenize(&rest[length..]).map_or(rest.len(), |tokens| tokens.len()));
            }
            let end = lexer.run(state, rest)?;
            ends = ends.min(lexer.count_ends(end)?);
            for &child in nodes.get(rest.len() - 1).map_or(&[][..], |&last| trie.children(last)) {
                if lexer.may_follow(lexer.after(end), trie.bytes[child as usize])? {
                    exits.push((nodes[rest.len() - 1], lexer.after(end)));
                    break;
                }
            }
        }
        let (within, exit) =
            (TokenSet::new(within, self.vocabulary.mask_words()), (!exits.is_empty()).then(|| self.site(exits)));
        Ok((!within.is_empty() || exit.is_some()).then_some(Along { within, rest: tokens_left, exit, ends }))
    }
}

/// See [`Groups::along`].
pub(super) struct Along {
    pub(super) within: TokenSet,
    pub(super) rest: usize,
    pub(super) exit: Option<SiteId>,
    pub(super) ends: usize,
}

/// Visits each place below the cursors that the lexer can reach, with its distance from the cursor.
fn walk(
    lexer: &mut Lexer,
    vocabulary: &Vocabulary,
    cursors: &[Cursor],
    mut visit: impl FnMut(&mut Lexer, Cursor, usize) -> Result<()>,
) -> Result<()> {
    let trie = vocabulary.trie();
    let mut path: Vec<(u32, LexerState)> = Vec::new();
    for &(start, state) in cursors {
        let (mut node, mut parent) = (start + 1, (trie.ends[start as usize], state));
        loop {
            if node == parent.0 {
                let Some(above) = path.pop() else { break };
                parent = above;
                continue;
            }
            let (state, end) = (lexer.next(parent.1, trie.bytes[node as usize])?, trie.ends[node as usize]);
            if state == LexerState::DEAD {
                node = end;
                continue;
            }
            visit(lexer, (node, state), path.len() + 1)?;
            node += 1;
            if node < end {
                path.push(std::mem::replace(&mut parent, (end, state)));
            }
        }
    }
    Ok(())
}
