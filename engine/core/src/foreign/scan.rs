//! Finds the tokens that an automaton allows, by following it through the token trie.
//!
//! Where the automaton promises a [`Run`], the plain tokens of its class come as one mask, and only their tails are
//! followed.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::{Class, Partial};
use super::{Automaton, Run, Step};
use crate::error::Result;
use crate::index::deeper;
use crate::mask::{TokenSet, Trie, Vocabulary, bits};

/// With more children than this, it pays to ask which bytes may follow before trying each.
const FEW_CHILDREN: usize = 3;

/// A token that ends within a character lacks at most this many bytes of it.
const MOST_MISSING: usize = 3;

pub(crate) struct Scanned {
    pub(crate) tokens: TokenSet,
    /// The nodes of the trie at which the terminal can end, and which have more bytes after them.
    pub(crate) exits: Vec<u32>,
}

/// What becomes of the tokens that are found.
trait Sink<A: Automaton> {
    /// Whether it matters which state a token leads to, and not only that it is allowed.
    const READS_STATES: bool;

    fn add(&mut self, automaton: &mut A, state: A::State, tokens: &[u32]) -> Result<()>;

    /// The plain tokens that a run allows, but for those in `apart`.
    fn add_run(&mut self, automaton: &mut A, class: &Class, run: &Run<A::State>, apart: &FxHashSet<u32>) -> Result<()>;
}

struct Listing {
    words: usize,
    mask: Option<Arc<[u32]>>,
    list: Vec<u32>,
}

impl<A: Automaton> Sink<A> for Listing {
    const READS_STATES: bool = false;

    #[inline]
    fn add(&mut self, _: &mut A, _: A::State, tokens: &[u32]) -> Result<()> {
        tokens.iter().for_each(|&token| self.list.push(token));
        Ok(())
    }

    fn add_run(&mut self, _: &mut A, class: &Class, run: &Run<A::State>, apart: &FxHashSet<u32>) -> Result<()> {
        let most = if run.is_endless { usize::MAX } else { run.states.len() };
        let mut mask = class.up_to(most, self.words, &mut self.list);
        if !run.is_endless && !apart.is_empty() {
            self.list.retain(|token| !apart.contains(token));
            let own = Arc::make_mut(&mut mask);
            apart.iter().for_each(|&token| bits::clear(own, token));
        }
        self.mask = Some(mask);
        Ok(())
    }
}

struct Pricing<'a, S> {
    words: usize,
    price: &'a dyn Fn(&[u8]) -> usize,
    known: FxHashMap<S, usize>,
    /// The latest text that was priced, with its price, and room for the next.
    latest: (Vec<u8>, usize, Vec<u8>),
    lists: BTreeMap<usize, Vec<u32>>,
    masks: Vec<(usize, TokenSet)>,
}

impl<S: Copy + Eq + std::hash::Hash> Pricing<'_, S> {
    fn of(&mut self, automaton: &mut impl Automaton<State = S>, state: S) -> Result<usize> {
        if let Some(&known) = self.known.get(&state) {
            return Ok(known);
        }
        let (latest, price, text) = &mut self.latest;
        text.clear();
        let slack = automaton.finish(state, text)?;
        if text != latest {
            *price = (self.price)(text);
            std::mem::swap(text, latest);
        }
        Ok(*self.known.entry(state).or_insert(*price + slack))
    }
}

impl<A: Automaton> Sink<A> for Pricing<'_, A::State> {
    const READS_STATES: bool = true;

    fn add(&mut self, automaton: &mut A, state: A::State, tokens: &[u32]) -> Result<()> {
        let price = self.of(automaton, state)?;
        self.lists.entry(price).or_default().extend_from_slice(tokens);
        Ok(())
    }

    fn add_run(&mut self, automaton: &mut A, class: &Class, run: &Run<A::State>, apart: &FxHashSet<u32>) -> Result<()> {
        let states = &run.states[..run.states.len().min(class.longest())];
        let prices = states.iter().map(|&state| self.of(automaton, state)).collect::<Result<Vec<usize>>>()?;
        let (mut count, mut shorter) = (0, vec![0; self.words]);
        apart.iter().for_each(|&token| bits::set(&mut shorter, token));
        for same in prices.chunk_by(|one, other| one == other) {
            count += same.len();
            let (most, mut longer) = (if count == prices.len() && run.is_endless { usize::MAX } else { count }, vec![]);
            let mut mask = class.up_to(most, self.words, &mut longer).to_vec();
            longer.into_iter().for_each(|token| bits::set(&mut mask, token));
            mask.iter_mut().zip(&mut shorter).for_each(|(own, seen)| (*own, *seen) = (*own & !*seen, *own | *seen));
            let price = same[0] + if class.has_broken { MOST_MISSING } else { 0 };
            self.masks.push((price, TokenSet::Mask(mask.into())));
        }
        Ok(())
    }
}

pub(super) fn tokens<A: Automaton>(
    automaton: &mut A,
    vocabulary: &Vocabulary,
    cursors: &[(u32, A::State)],
    has_exits: bool,
) -> Result<Scanned> {
    let sink = Listing { words: vocabulary.mask_words(), mask: None, list: Vec::with_capacity(1024) };
    let (sink, exits) = Scan::all(automaton, vocabulary, cursors, has_exits, sink)?;
    Ok(Scanned { tokens: TokenSet::unsorted(sink.mask, sink.list, sink.words), exits })
}

pub(super) fn priced<A: Automaton>(
    automaton: &mut A,
    vocabulary: &Vocabulary,
    cursors: &[(u32, A::State)],
    price: &dyn Fn(&[u8]) -> usize,
) -> Result<Vec<(usize, TokenSet)>> {
    let (words, (known, latest, lists, masks)) = (vocabulary.mask_words(), Default::default());
    let sink = Pricing { words, price, known, latest, lists, masks };
    let (Pricing { lists, mut masks, .. }, _) = Scan::all(automaton, vocabulary, cursors, false, sink)?;
    masks.extend(lists.into_iter().map(|(price, list)| (price, TokenSet::unsorted(None, list, words))));
    Ok(masks)
}

struct Scan<'a, A: Automaton, K> {
    automaton: &'a mut A,
    vocabulary: &'a Vocabulary,
    sink: K,
    has_exits: bool,
    exits: Vec<u32>,
    /// The tokens for which a run's promise does not hold.
    apart: FxHashSet<u32>,
}

impl<'a, A: Automaton, K: Sink<A>> Scan<'a, A, K> {
    fn all(
        automaton: &'a mut A,
        vocabulary: &'a Vocabulary,
        cursors: &[(u32, A::State)],
        has_exits: bool,
        sink: K,
    ) -> Result<(K, Vec<u32>)> {
        let mut scan = Self { automaton, vocabulary, sink, has_exits, exits: Vec::new(), apart: FxHashSet::default() };
        for (number, &(node, state)) in cursors.iter().enumerate() {
            match if number == 0 && node == 0 { scan.usable_run(state)? } else { None } {
                Some(run) => scan.with_run(state, &run)?,
                None => scan.below::<false>(vocabulary.trie(), node, state, 0)?,
            }
        }
        Ok((scan.sink, scan.exits))
    }

    /// A run says nothing of where within a token the terminal can end.
    fn usable_run(&mut self, state: A::State) -> Result<Option<Run<A::State>>> {
        let run = self.automaton.run(state, self.vocabulary.longest_token())?.filter(|run| !run.states.is_empty());
        for &state in run.iter().flat_map(|run| &run.states).filter(|_| self.has_exits) {
            if self.automaton.is_accepting(state)? {
                return Ok(None);
            }
        }
        Ok(run)
    }

    /// The tokens below a node. In a trie of `TAILS`, those that need their own text are only set apart.
    fn below<const TAILS: bool>(&mut self, trie: &Trie, node: u32, state: A::State, depth: usize) -> Result<()> {
        let (bytes, children) = (trie.child_bytes(node), trie.children(node));
        let following = if bytes.len() > FEW_CHILDREN { Some(self.automaton.following(state)?) } else { None };
        for (&byte, &child) in bytes.iter().zip(children) {
            if following.is_none_or(|following| following.contains(byte)) {
                self.over::<TAILS>(trie, child, byte, state, depth)?;
            }
        }
        Ok(())
    }

    /// The tokens at a node and below it, given the state before its byte.
    #[inline]
    fn over<const TAILS: bool>(
        &mut self,
        trie: &Trie,
        node: u32,
        byte: u8,
        before: A::State,
        depth: usize,
    ) -> Result<()> {
        let state = match self.automaton.next(before, byte)? {
            Step::Dead => return Ok(()),
            Step::To(state) => state,
            Step::Unknown => {
                self.apart.extend(trie.subtree(node));
                return Ok(());
            }
        };
        let has_children = trie.ends[node as usize] > node + 1;
        if self.has_exits && has_children && self.automaton.is_accepting(state)? {
            if TAILS {
                self.apart.extend(trie.subtree(node));
                return Ok(());
            }
            self.exits.push(node);
        }
        let tokens = trie.tokens(node);
        if TAILS && !self.apart.is_empty() {
            for token in tokens.iter().filter(|token| !self.apart.contains(token)) {
                self.sink.add(self.automaton, state, &[*token])?;
            }
        } else if !tokens.is_empty() {
            self.sink.add(self.automaton, state, tokens)?;
        }
        match depth {
            _ if !has_children => Ok(()),
            0..32 => self.below::<TAILS>(trie, node, state, depth + 1),
            _ => deeper(|| self.below::<TAILS>(trie, node, state, 0)),
        }
    }

    fn with_run(&mut self, state: A::State, run: &Run<A::State>) -> Result<()> {
        let (vocabulary, trie) = (self.vocabulary, self.vocabulary.trie());
        let class = vocabulary.classes().get(vocabulary, run.class);
        let following = self.automaton.following(state)?;
        for (&byte, &child) in trie.child_bytes(0).iter().zip(trie.children(0)) {
            if following.contains(byte) && Partial::default().next(class.bytes, byte).is_none() {
                self.over::<false>(trie, child, byte, state, 0)?;
            }
        }
        run.exceptions
            .iter()
            .for_each(|exception| self.set_apart(&class, exception, K::READS_STATES || !run.is_endless));
        self.sink.add_run(self.automaton, &class, run, &self.apart)?;
        let endless = run.states.last().filter(|_| run.is_endless).into_iter().cycle();
        for (tails, &after) in class.tails.iter().zip(run.states.iter().chain(endless)) {
            if tails.is_empty() {
                continue;
            }
            let following = self.automaton.following(after)?;
            for tails in tails.iter().filter(|tails| following.contains(tails.byte)) {
                self.over::<true>(tails.trie(vocabulary), 1, tails.byte, after, 0)?;
            }
        }
        std::mem::take(&mut self.apart).into_iter().try_for_each(|token| self.alone(token, state))
    }

    /// Sets apart the tokens that leave the class on the way along `exception`, and `with_plain` those that end on it.
    fn set_apart(&mut self, class: &Class, exception: &[u8], with_plain: bool) {
        let (trie, mut node, mut partial) = (self.vocabulary.trie(), 0, Partial::default());
        for &byte in exception {
            let Some((child, next)) = trie.child(node, byte).zip(partial.next(class.bytes, byte)) else { return };
            (node, partial) = (child, next);
            if with_plain {
                self.apart.extend(trie.tokens(node));
            } else if !class.is_above_tails(node) {
                return;
            }
            if class.is_before_tails(node) {
                for (&byte, &child) in trie.child_bytes(node).iter().zip(trie.children(node)) {
                    if partial.next(class.bytes, byte).is_none() {
                        self.apart.extend(trie.subtree(child));
                    }
                }
            }
        }
    }

    /// Follows one token by itself.
    fn alone(&mut self, token: u32, mut state: A::State) -> Result<()> {
        let (trie, bytes, mut node) = (self.vocabulary.trie(), self.vocabulary.token(token), 0);
        for (read, &byte) in (1..).zip(bytes) {
            let Step::To(next) = self.automaton.next(state, byte)? else { return Ok(()) };
            state = next;
            if self.has_exits {
                node = trie.child(node, byte).unwrap_or(node);
                if read < bytes.len() && self.automaton.is_accepting(state)? {
                    self.exits.push(node);
                }
            }
        }
        self.sink.add(self.automaton, state, &[token])
    }
}
