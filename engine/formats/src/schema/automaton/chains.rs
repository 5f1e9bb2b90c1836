//! Texts as numbers, so that a state can remember one and still be small.

use rustc_hash::FxHashMap;

/// A text in [`Chains`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Chain(u32);

impl Chain {
    /// Stands for any text that nothing else is equal to.
    pub(super) const VAGUE: Self = Self(u32::MAX);
}

/// Each text is a shorter one and a last piece.
#[derive(Clone, Debug)]
pub(super) struct Chains<T> {
    links: Vec<(Chain, T)>,
    numbers: FxHashMap<(Chain, T), Chain>,
}

impl<T: Copy + Eq + std::hash::Hash> Chains<T> {
    pub(super) fn new() -> Self {
        Self { links: Vec::new(), numbers: FxHashMap::default() }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.links.capacity() * 3 * size_of::<(Chain, T, Chain)>()
    }

    #[inline]
    pub(super) fn push(&mut self, chain: Chain, piece: T) -> Chain {
        if chain == Chain::VAGUE {
            return chain;
        }
        *self.numbers.entry((chain, piece)).or_insert_with(|| {
            self.links.push((chain, piece));
            Chain(self.links.len() as u32)
        })
    }

    /// The pieces of a text, the last first. A vague text has none.
    pub(super) fn backwards(&self, chain: Chain) -> impl Iterator<Item = T> {
        let link = |chain: Chain| self.links.get((chain.0 as usize).wrapping_sub(1));
        std::iter::successors(link(chain), move |later| link(later.0)).map(|link| link.1)
    }
}
