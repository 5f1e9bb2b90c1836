//! What becomes of the tokens that a scan finds: one set of them, or a set for each price of finishing after them.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Automaton;
use super::classes::Class;
use crate::error::Result;
use crate::mask::TokenSet;

/// A token that ends within a character lacks at most this many bytes of it.
const MOST_MISSING: usize = 3;

pub(super) trait Sink<A: Automaton> {
    /// Whether it matters which state a token leads to, and not only that it is allowed.
    const READS_STATES: bool;

    /// If not, it wants the highest price alone, and that may be too high.
    fn keeps_tokens(&self) -> bool {
        true
    }

    fn add(&mut self, automaton: &mut A, state: A::State, tokens: &[u32]) -> Result<()>;

    /// Tokens that end within a character, which leads to `state`.
    fn add_broken(&mut self, automaton: &mut A, state: A::State, tokens: &[u32]) -> Result<()> {
        self.add(automaton, state, tokens)
    }

    /// The plain tokens of up to `most` characters, but for those in `apart`. If it reads states, it gets those after one
    /// character, two and so on, of which the last stands for any more.
    fn add_plain(
        &mut self,
        automaton: &mut A,
        plain: (&Class, usize),
        states: &[A::State],
        apart: &FxHashSet<u32>,
    ) -> Result<()>;
}

pub(super) struct Listing {
    words: usize,
    sets: Vec<TokenSet>,
    list: Vec<u32>,
}

impl Listing {
    /// `words` is the length of a mask.
    pub(super) fn new(words: usize) -> Self {
        Self { words, sets: Vec::new(), list: Vec::with_capacity(240) }
    }

    pub(super) fn tokens(self) -> TokenSet {
        TokenSet::union(self.sets, self.list, self.words)
    }
}

impl<A: Automaton> Sink<A> for Listing {
    const READS_STATES: bool = false;

    #[inline]
    fn add(&mut self, _: &mut A, _: A::State, tokens: &[u32]) -> Result<()> {
        tokens.iter().for_each(|&token| self.list.push(token));
        Ok(())
    }

    fn add_plain(
        &mut self,
        _: &mut A,
        (class, most): (&Class, usize),
        _: &[A::State],
        apart: &FxHashSet<u32>,
    ) -> Result<()> {
        if most == usize::MAX || apart.is_empty() {
            self.sets.push(class.up_to(most, &mut self.list));
        } else {
            self.sets.push(without(class, (1, most), apart, self.words));
        }
        Ok(())
    }
}

fn up_to(class: &Class, most: usize, words: usize) -> TokenSet {
    let mut list = Vec::new();
    TokenSet::union(vec![class.up_to(most, &mut list)], list, words)
}

/// The plain tokens with some numbers of characters, but for those in `apart`.
fn without(class: &Class, (fewest, most): (usize, usize), apart: &FxHashSet<u32>, words: usize) -> TokenSet {
    let shorter = if fewest > 1 { up_to(class, fewest - 1, words) } else { TokenSet::default() };
    up_to(class, most, words).less(&shorter, apart.iter().copied(), words)
}

pub(super) struct Pricing<'a, S> {
    words: usize,
    price: &'a mut dyn FnMut(&[u8]) -> usize,
    known: FxHashMap<S, usize>,
    /// The latest text that was priced, with its price, and room for the next.
    latest: (Vec<u8>, usize, Vec<u8>),
    /// Without them, only the highest price is kept.
    tokens: Option<BTreeMap<usize, Listing>>,
    pub(super) highest: usize,
}

impl<'a, S: Copy + Eq + std::hash::Hash> Pricing<'a, S> {
    pub(super) fn new(words: usize, price: &'a mut dyn FnMut(&[u8]) -> usize, keeps_tokens: bool) -> Self {
        let (known, latest) = Default::default();
        Self { words, price, known, latest, tokens: keeps_tokens.then(BTreeMap::new), highest: 0 }
    }

    pub(super) fn tokens(self) -> Vec<(usize, TokenSet)> {
        self.tokens.into_iter().flatten().map(|(price, listing)| (price, listing.tokens())).collect()
    }

    fn of(&mut self, automaton: &mut impl Automaton<State = S>, state: S) -> Result<usize> {
        let unknown = match self.known.entry(state) {
            Entry::Occupied(known) => return Ok(*known.get()),
            Entry::Vacant(unknown) => unknown,
        };
        let (latest, price, text) = &mut self.latest;
        text.clear();
        let slack = automaton.finish(state, text)?;
        if text != latest {
            *price = (self.price)(text);
            std::mem::swap(text, latest);
        }
        Ok(*unknown.insert(*price + slack))
    }

    /// Where the tokens of a price go.
    fn listing(&mut self, price: usize) -> Option<&mut Listing> {
        self.highest = self.highest.max(price);
        Some(self.tokens.as_mut()?.entry(price).or_insert_with(|| Listing::new(self.words)))
    }
}

impl<A: Automaton> Sink<A> for Pricing<'_, A::State> {
    const READS_STATES: bool = true;

    fn keeps_tokens(&self) -> bool {
        self.tokens.is_some()
    }

    fn add(&mut self, automaton: &mut A, state: A::State, tokens: &[u32]) -> Result<()> {
        let price = self.of(automaton, state)?;
        self.listing(price).into_iter().for_each(|listing| listing.list.extend_from_slice(tokens));
        Ok(())
    }

    fn add_broken(&mut self, automaton: &mut A, state: A::State, tokens: &[u32]) -> Result<()> {
        let price = self.of(automaton, state)? + MOST_MISSING;
        self.listing(price).into_iter().for_each(|listing| listing.list.extend_from_slice(tokens));
        Ok(())
    }

    fn add_plain(
        &mut self,
        automaton: &mut A,
        (class, most): (&Class, usize),
        states: &[A::State],
        apart: &FxHashSet<u32>,
    ) -> Result<()> {
        let prices = states.iter().map(|&state| self.of(automaton, state)).collect::<Result<Vec<usize>>>()?;
        let (mut count, words) = (0, self.words);
        for same in prices.chunk_by(|one, other| one == other) {
            let fewest = count + 1;
            count += same.len();
            let most = if count == prices.len() { most } else { count };
            let Some(listing) = self.listing(same[0] + if class.broken.is_empty() { 0 } else { MOST_MISSING }) else {
                continue;
            };
            let tokens = match fewest == 1 && apart.is_empty() {
                true => up_to(class, most, words),
                false => without(class, (fewest, most), apart, words),
            };
            listing.sets.push(tokens.clone());
            // Those that end with a whole character cost less.
            if !class.broken.is_empty()
                && let Some(listing) = self.listing(same[0])
            {
                listing.sets.push(tokens.less(&TokenSet::default(), class.broken.iter().copied(), words));
            }
        }
        Ok(())
    }
}
