//! Proves, where it can, that the rules cannot make something from nothing.
//!
//! Read each type as a truth value: `→` is implication, `|` is "or", `∅` is false, a named type is true if some
//! conclusion mentions it, and the other names may be anything. A nonterminal is *consistent* if, in a context of
//! true types, it only has true types. The solver then knows that a false type has no text, which it could
//! never learn by trying: there is always one more function to apply.
//!
//! The proof is by induction over parse trees. It assumes that every nonterminal is consistent, and withdraws that
//! from each one with a clause that can break it, until nothing changes.

use rustc_hash::FxHashMap;

use crate::program::{Clause, Next, Operation, Program, Yields, slot};
use crate::term::{Tag, Term, case_bits, has, truth};

/// A clause with more unknowns than this is not examined.
const MOST_UNKNOWNS: usize = 14;

/// For one nonterminal: whether its type, and whether the context that it hands on, is true in a true context.
type Claims = [bool; 2];

pub(super) fn prove(program: &mut Program) {
    let terms = &program.terms;
    if terms.has_rewrites() {
        return;
    }
    let typed: Vec<&Clause> = program
        .clauses
        .iter()
        .filter(|clause| program.nonterminal(clause.nonterminal).yields == Yields::Type)
        .collect();
    let mut inhabited = Vec::new();
    let results = typed.iter().filter_map(|clause| match program.dots_of(clause).last()?.next {
        Next::End { value, .. } => Some(value),
        _ => None,
    });
    terms.visit(results, |term| {
        inhabited.extend((terms.tag(term) == Tag::Atom && !terms.has(term, has::SLOT)).then_some(term));
        true
    });
    inhabited.sort_unstable();

    let mut claims: Vec<Claims> =
        program.nonterminals.iter().map(|nonterminal| [nonterminal.yields == Yields::Type; 2]).collect();
    let mut users = vec![Vec::new(); claims.len()];
    for &clause in &typed {
        for dot in program.dots_of(clause) {
            if let Next::Call { nonterminal, .. } = dot.next {
                users[nonterminal.index()].push(clause);
            }
        }
    }
    let mut pending = typed;
    while let Some(clause) = pending.pop() {
        let (own, upheld) = (clause.nonterminal.index(), upheld(program, clause, &claims, &inhabited));
        let kept = [0, 1].map(|claim| claims[own][claim] && upheld[claim]);
        if std::mem::replace(&mut claims[own], kept) != kept {
            pending.extend(&users[own]);
        }
    }
    program.nonterminals.iter_mut().zip(claims).for_each(|(nonterminal, claims)| nonterminal.consistent = claims[0]);
    program.traits.inhabited = inhabited;
}

fn upheld(program: &Program, clause: &Clause, claims: &[Claims], inhabited: &[Term]) -> Claims {
    let terms = &program.terms;
    // Keyed by slot number for slots, since a call's targets are not terms.
    let mut unknowns: FxHashMap<Result<u32, Term>, usize> = FxHashMap::default();
    let (mut upheld, mut batch) = ([true; 2], 0);
    while batch < 1 << unknowns.len().saturating_sub(6) {
        let mut unknown = |key: Result<u32, Term>| match key {
            Ok(slot::INPUT) => u64::MAX,
            Err(atom) if inhabited.binary_search(&atom).is_ok() => u64::MAX,
            _ => {
                let count = unknowns.len();
                case_bits(*unknowns.entry(key).or_insert(count), batch)
            }
        };
        let value_of = |term: Term, unknown: &mut dyn FnMut(Result<u32, Term>) -> u64| {
            truth(terms, term, &mut |leaf| {
                unknown(if terms.tag(leaf) == Tag::Slot { Ok(terms.payload(leaf)) } else { Err(leaf) })
            })
        };
        let mut possible = u64::MAX;
        for dot in program.dots_of(clause) {
            for step in &dot.steps {
                let mut argument = |position: usize| value_of(step.arguments[position], &mut unknown);
                possible &= match step.operation {
                    Operation::Fits => !argument(0) | argument(1),
                    Operation::Unify => !(argument(0) ^ argument(1)),
                    Operation::Lookup | Operation::Hide => !argument(0) | argument(2),
                    _ => u64::MAX,
                };
            }
            match dot.next {
                Next::Terminal { .. } => {}
                Next::Call { nonterminal, input, value, output } => {
                    for (target, _) in
                        [value, output].into_iter().zip(claims[nonterminal.index()]).filter(|(_, claimed)| *claimed)
                    {
                        possible &= target.map_or(u64::MAX, |slot| !value_of(input, &mut unknown) | unknown(Ok(slot)));
                    }
                }
                Next::End { value, output } => {
                    upheld
                        .iter_mut()
                        .zip([value, output])
                        .for_each(|(claim, term)| *claim &= possible & !value_of(term, &mut unknown) == 0);
                }
            }
        }
        if unknowns.len() > MOST_UNKNOWNS {
            return [false; 2];
        }
        batch += 1;
    }
    upheld
}
