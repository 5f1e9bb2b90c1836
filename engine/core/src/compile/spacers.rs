//! Finds a separator in a grammar that has no delimiters, but writes out its optional blanks.
//!
//! In `Pair ::= /[a-z]+(?![a-z])/ Blanks /[a-z]+/` with `Blanks ::= / */`, the shortest derivation puts two names side
//! by side, which cannot be read. A space mends it, and changes no type. If a *spacer* such as `Blanks` stands between
//! every two terminals that might clash, then every derivation can be written, as in a grammar with delimiters.

use super::syntax::{Alternative, Element, Part, Syntax};
use crate::lexer::Lexicon;
use crate::program::Role;
use crate::regex::ByteSet;

/// A byte that can be put between any two terminals that need something between them.
pub(super) fn separator(syntax: &Syntax, lexicon: &mut Lexicon, roles: &[Option<Role>]) -> Option<u8> {
    let (arena, words) = (&lexicon.arena, lexicon.arena.first(lexicon.word_byte));
    // For each terminal, the bytes that may be unable to follow it.
    let blocks: Vec<ByteSet> = (lexicon.terminals.iter())
        .map(|one| {
            arena.first(one.shadowed_by).union(if arena.alphabet(one.regex).meets(words) {
                words
            } else {
                ByteSet::default()
            })
        })
        .collect();
    let firsts: Vec<ByteSet> = lexicon.terminals.iter().map(|one| arena.first(one.regex)).collect();
    b" \t\n".iter().copied().find(|&byte| {
        let arena = &mut lexicon.arena;
        if lexicon.terminals.iter().any(|one| arena.alphabet(one.shadowed_by).contains(byte)) {
            return false;
        }
        let is_blank: Vec<bool> = (lexicon.terminals.iter().zip(&blocks).zip(roles))
            .map(|((one, blocks), role)| {
                one.foreign.is_none()
                    && blocks.is_empty()
                    && role.is_none()
                    && arena.matches(one.regex, &[byte])
                    && !arena.matches(one.reserved, &[byte])
            })
            .collect();
        let spacers = spacers(syntax, &is_blank);
        spacers.contains(&true) && !can_clash(syntax, &spacers, &blocks, &firsts)
    })
}

/// The categories that are one optional blank terminal, and nothing else.
fn spacers(syntax: &Syntax, is_blank: &[bool]) -> Vec<bool> {
    let is_optional_blank = |alternatives: &[Alternative]| {
        let blank = |one: &Alternative| matches!(one.parts[..], [Part { element: Element::Terminal(terminal), .. }] if is_blank[terminal.index()]);
        alternatives.iter().any(blank)
            && alternatives.iter().any(|one| one.parts.is_empty())
            && alternatives.iter().all(|one| one.rule.is_none() && (one.parts.is_empty() || blank(one)))
    };
    syntax.categories.iter().map(|category| is_optional_blank(&category.alternatives)).collect()
}

/// Whether a terminal can stand straight before one that it blocks, with no spacer between them.
fn can_clash(syntax: &Syntax, spacers: &[bool], blocks: &[ByteSet], firsts: &[ByteSet]) -> bool {
    let vanishes =
        |part: &Part, nullable: &[bool]| part.category().is_some_and(|child| nullable[child] && !spacers[child]);
    let nullable = syntax.solve(|alternative, nullable| alternative.parts.iter().all(|part| vanishes(part, nullable)));
    let of_part = |part: &Part, terminals: &[ByteSet], categories: &[ByteSet]| match part.element {
        Element::Terminal(terminal) => terminals[terminal.index()],
        Element::Category(category) => categories[category],
    };
    // For each category, the union of `terminals` over those that can stand at one of its ends.
    let at_end = |terminals: &[ByteSet], is_last: bool| {
        let (mut sets, mut parents) = (vec![ByteSet::default(); spacers.len()], vec![Vec::new(); spacers.len()]);
        for (number, category) in syntax.categories.iter().enumerate().filter(|(number, _)| !spacers[*number]) {
            for parts in category.alternatives.iter().map(|alternative| &alternative.parts) {
                for part in (0..parts.len()).map(|place| &parts[if is_last { parts.len() - 1 - place } else { place }])
                {
                    sets[number] = sets[number].union(of_part(part, terminals, &sets));
                    part.category().into_iter().for_each(|child| parents[child].push(number));
                    if !vanishes(part, &nullable) {
                        break;
                    }
                }
            }
        }
        let mut pending: Vec<usize> = (0..sets.len()).collect();
        while let Some(child) = pending.pop() {
            for &parent in &parents[child] {
                let wider = sets[parent].union(sets[child]);
                pending.extend((std::mem::replace(&mut sets[parent], wider) != wider).then_some(parent));
            }
        }
        sets
    };
    let (blocked_after, beginnings) = (at_end(blocks, true), at_end(firsts, false));
    syntax.alternatives().any(|alternative| {
        let mut blocked = ByteSet::default();
        alternative.parts.iter().any(|part| {
            let clashes = blocked.meets(of_part(part, firsts, &beginnings));
            blocked = of_part(part, blocks, &blocked_after).union(if vanishes(part, &nullable) {
                blocked
            } else {
                ByteSet::default()
            });
            clashes
        })
    })
}
