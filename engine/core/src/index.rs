//! Small helpers for tables: typed indexes, and room on the stack for recursion over terms.

/// Declares a `u32` newtype that indexes one table.
macro_rules! index {
    ($(#[$documentation:meta])* $name:ident) => {
        $(#[$documentation])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub(crate) u32);

        #[allow(dead_code, reason = "some ids are only compared")]
        impl $name {
            pub(crate) fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub(crate) fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use index;

/// Runs one level of a recursion whose depth the input decides, moving to a heap-allocated stack when the
/// thread's own runs low.
#[inline]
pub(crate) fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(96 * 1024, 2 * 1024 * 1024, level)
}

/// An estimate of the heap bytes that a hash map holds.
pub(crate) fn map_bytes<K, V>(map: &rustc_hash::FxHashMap<K, V>) -> usize {
    map.capacity() * (size_of::<(K, V)>() + 1)
}

/// The heap bytes that a vector holds directly.
pub(crate) fn vector_bytes<T>(vector: &Vec<T>) -> usize {
    vector.capacity() * size_of::<T>()
}

/// The hash that the interning tables use.
pub(crate) fn hash_of(value: impl std::hash::Hash) -> u64 {
    std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, value)
}

/// One more word of a fingerprint.
#[inline]
pub(crate) fn blend(hash: u32, word: u32) -> u32 {
    ((u64::from(hash) << 32 | u64::from(word))
        .wrapping_add(1)
        .wrapping_mul(0x9E37_79B9_7F4A_7C15)
        .rotate_left(29)
        .wrapping_mul(0xBF58_476D_1CE4_E5B9)
        >> 32) as u32
}

/// The interning tables keep half of each hash, so that growing one need not read the entries. This gives the whole.
#[inline]
pub(crate) fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// A stretch of a list that holds many short lists end to end.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    start: u32,
    length: u32,
}

impl Span {
    pub(crate) fn append<T: Copy>(all: &mut Vec<T>, more: &[T]) -> Self {
        all.extend_from_slice(more);
        Self::between(all.len() - more.len(), all.len())
    }

    pub(crate) fn between(start: usize, end: usize) -> Self {
        Self { start: start as u32, length: (end - start) as u32 }
    }

    #[inline]
    pub(crate) fn range(self) -> std::ops::Range<usize> {
        self.start as usize..(self.start + self.length) as usize
    }

    #[inline]
    pub(crate) fn of<T>(self, all: &[T]) -> &[T] {
        &all[self.range()]
    }

    pub(crate) fn is_empty(self) -> bool {
        self.length == 0
    }
}
