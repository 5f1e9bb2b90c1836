//! The groups of a terminal that code defines. Its automaton walks the trie itself, so that the lexer need not number
//! each state on the way.

use super::{Cursor, Group, GroupId, Groups, Prices};
use crate::error::Result;
use crate::foreign::Position;
use crate::index::vector_bytes;
use crate::lexer::{Lexer, LexerState};
use crate::mask::{TokenSet, Vocabulary};

/// A longer text is taken to need a token for each byte.
const LONGEST_TOKENIZED: usize = 1 << 16;

/// More than any budget, and small enough to add up.
const UNKNOWN_LENGTH: usize = 1 << 31;

/// Counts the fewest tokens that spell a text. The texts that finish a terminal mostly end alike, so it keeps the latest,
/// and the count for each of its suffixes by length.
#[derive(Clone, Default)]
pub(super) struct Counter(Vec<u8>, Vec<Option<u32>>);

impl Counter {
    /// A text that cannot be spelt is taken to need a token for each byte.
    fn tokens(&mut self, vocabulary: &Vocabulary, text: &[u8]) -> usize {
        if text.len() > LONGEST_TOKENIZED {
            return text.len();
        }
        let (Self(latest, counts), trie) = (self, vocabulary.trie());
        counts.truncate(1 + latest.iter().rev().zip(text.iter().rev()).take_while(|pair| pair.0 == pair.1).count());
        text.clone_into(latest);
        for length in counts.len()..=text.len() {
            let suffix = text[text.len() - length..].iter();
            let nodes = suffix.scan(0, |node, &byte| trie.child(*node, byte).inspect(|&child| *node = child));
            let ways = nodes.zip(counts.iter().rev()).filter(|way| !trie.tokens(way.0).is_empty());
            counts.push(ways.filter_map(|way| Some((*way.1)? + 1)).min().or((length == 0).then_some(0)));
        }
        counts[text.len()].map_or(text.len(), |count| count as usize)
    }
}

/// Cursors moved down the trie until no earlier terminal bears on them.
#[derive(Default)]
struct Freed {
    cursors: Vec<(u32, Position)>,
    /// The places on the way there.
    passed: Vec<Cursor>,
}

impl Freed {
    fn new(lexer: &mut Lexer, vocabulary: &Vocabulary, cursors: &[Cursor]) -> Result<Self> {
        let (trie, mut freed, mut pending) = (vocabulary.trie(), Self::default(), cursors.to_vec());
        pending.reverse();
        while let Some((node, state)) = pending.pop() {
            if let Some(position) = lexer.unhindered(state) {
                freed.cursors.push((node, position));
                continue;
            }
            for (&byte, &child) in trie.child_bytes(node).iter().zip(trie.children(node)) {
                let next = Some((child, lexer.next(state, byte)?)).filter(|next| next.1 != LexerState::DEAD);
                freed.passed.extend(next);
                pending.extend(next);
            }
        }
        Ok(freed)
    }
}

impl Groups {
    /// Tells `leave` of each place where the terminal can end, with the state after it. There is at least one cursor.
    pub(super) fn add_foreign_group(
        &mut self,
        lexer: &mut Lexer,
        cursors: Vec<Cursor>,
        mut leave: impl FnMut(&mut Lexer, &Vocabulary, Cursor) -> Result<()>,
    ) -> Result<GroupId> {
        let (vocabulary, trie, inside) = (&self.vocabulary, self.vocabulary.trie(), cursors[0].1);
        let (freed, has_exits) = (Freed::new(lexer, vocabulary, &cursors)?, !lexer.is_final(inside));
        let mut tokens = TokenSet::default();
        if let Some(machine) = lexer.machine(inside) {
            let scanned = machine.scan((vocabulary, self.deadline), &freed.cursors, has_exits)?;
            for node in scanned.exits {
                let after = lexer.after_unhindered(inside, trie.bytes[node as usize]);
                leave(lexer, vocabulary, (node, after))?;
            }
            tokens = scanned.tokens;
        }
        if !freed.passed.is_empty() {
            let passed = freed.passed.iter().flat_map(|cursor| trie.tokens(cursor.0)).copied();
            tokens = TokenSet::new(tokens.iter().chain(passed).collect(), vocabulary.mask_words());
        }
        for (node, state) in freed.passed {
            leave(lexer, vocabulary, (node, lexer.after(state)))?;
        }
        self.bytes += tokens.heap_bytes() + vector_bytes(&cursors);
        self.groups.push(Group {
            cursors: cursors.into(),
            tokens,
            unfinished: UNKNOWN_LENGTH,
            fewest_ends: usize::MAX,
            is_foreign: true,
            ..Group::default()
        });
        Ok(GroupId::new(self.groups.len() - 1))
    }

    /// No more bytes than this finish the terminal after a token of the group.
    pub(in crate::mask) fn longest_finish(&mut self, lexer: &mut Lexer, group: GroupId) -> Result<usize> {
        if let Some(known) = self.group(group).longest_finish {
            return Ok(known);
        }
        let (vocabulary, cursors) = (&self.vocabulary, &self.group(group).cursors);
        let (freed, machine) = (Freed::new(lexer, vocabulary, cursors)?, lexer.machine(cursors[0].1));
        let mut longest =
            machine.map_or(Ok(0), |machine| machine.longest_finish((vocabulary, self.deadline), &freed.cursors))?;
        for (_, state) in freed.passed {
            longest = longest.max(lexer.finish(state)?.len());
        }
        Ok(*self.groups[group.index()].longest_finish.insert(longest))
    }

    pub(in crate::mask) fn prices(&mut self, lexer: &mut Lexer, group: GroupId) -> Result<Prices> {
        if let Some(known) = &self.group(group).prices {
            return Ok(known.clone());
        }
        let (vocabulary, cursors) = (&self.vocabulary, &self.groups[group.index()].cursors);
        let mut count = |text: &[u8]| self.counter.tokens(vocabulary, text);
        let (freed, machine) = (Freed::new(lexer, vocabulary, cursors)?, lexer.machine(cursors[0].1));
        let mut priced = machine
            .map_or(Ok(Vec::new()), |machine| machine.price((vocabulary, self.deadline), &freed.cursors, &mut count))?;
        for (node, state) in freed.passed {
            let tokens = TokenSet::new(vocabulary.trie().tokens(node).to_vec(), vocabulary.mask_words());
            priced.push((count(&lexer.finish(state)?), tokens));
        }
        self.bytes += priced.iter().map(|(_, tokens)| 32 + tokens.heap_bytes()).sum::<usize>();
        Ok(self.groups[group.index()].prices.insert(priced.into()).clone())
    }
}
