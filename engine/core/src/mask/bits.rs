//! Sets of tokens, and masks. Public items: [`apply_mask`].
//!
//! The loops over whole masks are compiled for several instruction sets, and one is chosen at run time.

use std::sync::Arc;

use multiversion::multiversion;

#[inline]
pub(crate) fn set(mask: &mut [u32], token: u32) {
    mask[token as usize / 32] |= 1 << (token % 32);
}

#[inline]
pub(crate) fn clear(mask: &mut [u32], token: u32) {
    mask[token as usize / 32] &= !(1 << (token % 32));
}

#[inline]
pub(crate) fn contains(mask: &[u32], token: u32) -> bool {
    mask.get(token as usize / 32).is_some_and(|word| word >> (token % 32) & 1 == 1)
}

pub(super) fn members(mask: &[u32]) -> impl Iterator<Item = u32> {
    mask.iter().zip((0..).step_by(32)).flat_map(|(&word, base)| {
        std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)))
            .take_while(|&rest| rest != 0)
            .map(move |rest| base + rest.trailing_zeros())
    })
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn unite(mask: &mut [u32], more: &[u32]) {
    mask.iter_mut().zip(more).for_each(|(word, more)| *word |= more);
}

/// Sets to minus infinity each logit whose token `mask` does not allow, including any past the mask's end.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn apply_mask(mask: &[u32], logits: &mut [f32]) {
    let (whole, _) = logits.as_chunks_mut::<32>();
    let covered = whole.len().min(mask.len());
    for (logits, &word) in whole.iter_mut().zip(mask) {
        *logits = std::array::from_fn(|bit| if word & 1 << bit != 0 { logits[bit] } else { f32::NEG_INFINITY });
    }
    let word = mask.get(covered).copied().unwrap_or(0);
    for (bit, logit) in logits[covered * 32..].iter_mut().enumerate() {
        *logit = if bit < 32 && word >> bit & 1 == 1 { *logit } else { f32::NEG_INFINITY };
    }
}

/// Whichever form is quicker to add to a mask.
#[derive(Clone, Debug)]
pub(crate) enum TokenSet {
    /// Sorted.
    List(Arc<[u32]>),
    Mask(Arc<[u32]>),
    /// Sets that are shared with others, and more tokens in no order.
    Union(Arc<(Vec<Self>, Box<[u32]>)>),
}

impl Default for TokenSet {
    fn default() -> Self {
        Self::List(Arc::default())
    }
}

impl TokenSet {
    /// `words` is the length of a mask.
    pub(crate) fn new(mut tokens: Vec<u32>, words: usize) -> Self {
        if tokens.len() * 16 <= words {
            tokens.sort_unstable();
            tokens.dedup();
            return Self::List(tokens.into());
        }
        let mut mask = vec![0; words];
        tokens.into_iter().for_each(|token| set(&mut mask, token));
        Self::Mask(mask.into())
    }

    /// The tokens of some sets, which stay shared, and of a list. It is quicker to make than [`Self::new`], and slower
    /// to search.
    pub(crate) fn union(mut sets: Vec<Self>, list: Vec<u32>, words: usize) -> Self {
        sets.retain(|set| !set.is_empty());
        if list.is_empty() && sets.len() <= 1 {
            return sets.pop().unwrap_or_default();
        }
        // A mask takes about as long to add as a list of a sixteenth of its words.
        let effort = |set: &Self| if let Self::List(tokens) = set { tokens.len() } else { words / 16 };
        let is_slow = list.len() + sets.iter().map(effort).sum::<usize>() > words;
        let union = Self::Union(Arc::new((sets, list.into())));
        if !is_slow {
            return union;
        }
        let mut mask = vec![0; words];
        union.add_to(&mut mask);
        Self::Mask(mask.into())
    }

    /// Its tokens but for those of `other` and of `more`.
    pub(crate) fn less(&self, other: &Self, more: impl Iterator<Item = u32>, words: usize) -> Self {
        let (mut own, mut gone) = (vec![0; words], vec![0; words]);
        self.add_to(&mut own);
        other.add_to(&mut gone);
        more.for_each(|token| set(&mut gone, token));
        Self::Mask(own.iter().zip(gone).map(|(own, gone)| own & !gone).collect())
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        matches!(self, Self::List(tokens) if tokens.is_empty())
    }

    #[inline]
    pub(super) fn is_large(&self) -> bool {
        matches!(self, Self::Mask(_) | Self::Union(_))
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let own = |set: &Self| match set {
            Self::List(words) | Self::Mask(words) if Arc::strong_count(words) > 1 => size_of::<Self>(),
            _ => set.heap_bytes(),
        };
        32 + match self {
            Self::List(words) | Self::Mask(words) => size_of_val(&words[..]),
            Self::Union(parts) => 64 + parts.0.iter().map(own).sum::<usize>() + size_of_val(&*parts.1),
        }
    }

    #[inline]
    pub(super) fn add_to(&self, mask: &mut [u32]) {
        match self {
            Self::List(tokens) => tokens.iter().for_each(|&token| set(mask, token)),
            Self::Mask(more) => unite(mask, more),
            Self::Union(parts) => {
                parts.0.iter().for_each(|part| part.add_to(mask));
                parts.1.iter().for_each(|&token| set(mask, token));
            }
        }
    }

    /// Whether all of its tokens are in `mask`.
    #[inline]
    pub(super) fn is_within(&self, mask: &[u32]) -> bool {
        match self {
            Self::List(tokens) => tokens.iter().all(|&token| contains(mask, token)),
            Self::Mask(own) => own.iter().zip(mask).all(|(own, word)| own & !word == 0),
            Self::Union(parts) => {
                parts.1.iter().all(|&token| contains(mask, token)) && parts.0.iter().all(|part| part.is_within(mask))
            }
        }
    }

    pub(super) fn contains(&self, token: u32) -> bool {
        match self {
            Self::List(tokens) => tokens.binary_search(&token).is_ok(),
            Self::Mask(mask) => contains(mask, token),
            Self::Union(parts) => parts.0.iter().any(|part| part.contains(token)) || parts.1.contains(&token),
        }
    }

    /// Those of a union may repeat.
    pub(super) fn iter(&self) -> impl Iterator<Item = u32> {
        let (list, mask, shared): (&[u32], &[u32], Vec<u32>) = match self {
            Self::List(tokens) => (tokens, &[], Vec::new()),
            Self::Mask(mask) => (&[], mask, Vec::new()),
            Self::Union(parts) => (&parts.1, &[], parts.0.iter().flat_map(Self::iter).collect()),
        };
        list.iter().copied().chain(members(mask)).chain(shared)
    }
}
