//! Types read as formulas: `→` is implication, `|` is "or", and `∅` is false.

use super::{Tag, Term, Terms};
use crate::index::deeper;

/// The truth of a type or context in 64 cases at once. `leaf` decides names, variables and slots.
pub(crate) fn truth(terms: &Terms, term: Term, leaf: &mut impl FnMut(Term) -> u64) -> u64 {
    let arguments = terms.arguments(term);
    deeper(|| match terms.tag(term) {
        Tag::Bottom => 0,
        Tag::Arrow => !truth(terms, arguments[0], leaf) | truth(terms, arguments[1], leaf),
        Tag::Union => arguments.iter().fold(0, |any, &member| any | truth(terms, member, leaf)),
        Tag::Entry | Tag::Sorted if arguments[1] == Term::UNIT => 0,
        Tag::Entry | Tag::Sorted => truth(terms, arguments[0], leaf) & truth(terms, arguments[2], leaf),
        Tag::Atom | Tag::Variable | Tag::Slot | Tag::Bound => leaf(term),
        _ => u64::MAX,
    })
}

/// Unknown `number` in the cases `64 × batch..`, where case `n` gives the unknowns the bits of `n`.
pub(crate) fn case_bits(number: usize, batch: usize) -> u64 {
    const LOW: [u64; 6] = [
        0xAAAA_AAAA_AAAA_AAAA,
        0xCCCC_CCCC_CCCC_CCCC,
        0xF0F0_F0F0_F0F0_F0F0,
        0xFF00_FF00_FF00_FF00,
        0xFFFF_0000_FFFF_0000,
        0xFFFF_FFFF_0000_0000,
    ];
    LOW.get(number).copied().unwrap_or_else(|| if number < 64 && batch >> (number - 6) & 1 == 1 { u64::MAX } else { 0 })
}
