//! Lays the clauses out as flat tables, without those that can never be used, and works out what the parser and the
//! liveness analysis want to know about each dot.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::clause::Draft;
use super::instances::Drafts;
use super::slots_in;
use crate::lexer::Lexicon;
use crate::limits::Limits;
use crate::program::{
    Clause, Dot, DotId, Next, Nonterminal, NonterminalId, Operation, Program, Role, Tail, Traits, Yields, slot,
};
use crate::term::{Constructors, Tag, Term, Terms, has};

pub(super) fn lay_out(drafts: Drafts, lexicon: Lexicon, constructors: Constructors, limits: Limits) -> Program {
    let shortest = shortest_texts(&drafts, &lexicon);
    let Drafts { mut terms, mut nonterminals, clauses: mut drafted, origins, relations, start, start_with_goal } =
        drafts;
    // Witnesses that all parsers share use these texts, so they must have the same ids in all.
    for terminal in &lexicon.terminals {
        for word in terminal.words.iter().flatten().map(Vec::as_slice).chain([&terminal.example[..]]) {
            terms.text(word);
        }
    }
    nonterminals.iter_mut().zip(shortest).for_each(|(nonterminal, shortest)| nonterminal.shortest = shortest);
    drafted.retain(|one| one.draft.symbols.iter().all(|symbol| length(symbol, &nonterminals, &lexicon) != u32::MAX));

    let mut by_nonterminal = vec![Vec::new(); nonterminals.len()];
    drafted.iter().for_each(|one| by_nonterminal[one.nonterminal.index()].push(one));
    let (mut clauses, mut dots, mut late_names) = (Vec::new(), Vec::new(), false);
    let mut pending = vec![start_with_goal, start];
    while let Some(nonterminal) = pending.pop() {
        for one in std::mem::take(&mut by_nonterminal[nonterminal.index()]) {
            let number = clauses.len() as u32;
            nonterminals[nonterminal.index()].clauses.push(number);
            let (start, length) = (DotId::new(dots.len()), one.draft.symbols.len() as u32 - 1);
            let label = one.label.as_deref().map(Into::into);
            dots.extend(dots_of(&one.draft, number, &terms, &nonterminals, &lexicon));
            let is_unit = length == 1 && is_unit(&dots[start.index()], &nonterminals[nonterminal.index()], &terms);
            clauses.push(Clause {
                nonterminal,
                start,
                length,
                slots: one.draft.slots,
                alternative: one.position,
                label,
                is_unit,
            });
            pending.extend(dots[start.index()..].iter().flat_map(callees));
            late_names |= one.draft.late_names;
        }
    }
    let (natives, type_reader, traits) = Default::default();
    let mut program = Program {
        limits,
        lexicon,
        terms,
        nonterminals,
        clauses,
        dots,
        origins,
        relations,
        natives,
        constructors,
        type_reader,
        start,
        start_with_goal,
        traits,
    };
    program.traits = traits_of(&program, late_names);
    program
}

/// For the first dot of a clause with one symbol.
fn is_unit(dot: &Dot, owner: &Nonterminal, terms: &Terms) -> bool {
    let is_own =
        |input: Term| input == Term::UNIT || terms.tag(input) == Tag::Slot && terms.payload(input) == slot::INPUT;
    dot.steps.is_empty()
        && matches!(dot.next, Next::Call { input, .. } if is_own(input))
        && dot.tail.is_some_and(|tail| tail.passes_value && (tail.passes_output || !owner.has_output))
}

fn callees(dot: &Dot) -> impl Iterator<Item = NonterminalId> {
    let replayed = dot
        .steps
        .iter()
        .filter_map(|step| if let Operation::Replay(callee) = step.operation { Some(callee) } else { None });
    replayed.chain(if let Next::Call { nonterminal, .. } = dot.next { Some(nonterminal) } else { None })
}

/// The fewest bytes of a symbol, or `u32::MAX` if it has no text at all.
fn length(symbol: &Next, nonterminals: &[Nonterminal], lexicon: &Lexicon) -> u32 {
    match symbol {
        Next::Terminal { terminal, .. } => {
            Some(lexicon.terminal(*terminal).example.len() as u32).filter(|&bytes| bytes > 0).unwrap_or(u32::MAX)
        }
        Next::Call { nonterminal, .. } => nonterminals[nonterminal.index()].shortest,
        Next::End { .. } => 0,
    }
}

/// Lengths stop growing here, so that sums of them neither overflow nor look like "no text".
const LONGEST: u32 = 1 << 24;

/// Knuth's generalisation of Dijkstra's algorithm.
fn shortest_texts(drafts: &Drafts, lexicon: &Lexicon) -> Vec<u32> {
    let mut users = vec![Vec::new(); drafts.nonterminals.len()];
    let mut progress = Vec::new();
    let mut ready = BinaryHeap::new();
    for (number, one) in drafts.clauses.iter().enumerate() {
        let (mut missing, mut bytes) = (0, 0);
        for symbol in &one.draft.symbols {
            match (symbol, length(symbol, &drafts.nonterminals, lexicon)) {
                (Next::Call { nonterminal, .. }, _) => {
                    users[nonterminal.index()].push(number);
                    missing += 1;
                }
                (_, u32::MAX) => missing += 1,
                (_, more) => bytes = LONGEST.min(bytes + more),
            }
        }
        progress.push((missing, bytes));
        ready.extend((missing == 0).then_some((Reverse(bytes), one.nonterminal)));
    }
    let mut shortest = vec![u32::MAX; drafts.nonterminals.len()];
    while let Some((Reverse(bytes), nonterminal)) = ready.pop() {
        shortest[nonterminal.index()] = shortest[nonterminal.index()].min(bytes);
        for user in std::mem::take(&mut users[nonterminal.index()]) {
            progress[user] = (progress[user].0 - 1, LONGEST.min(progress[user].1 + bytes));
            ready.extend(
                (progress[user].0 == 0).then_some((Reverse(progress[user].1), drafts.clauses[user].nonterminal)),
            );
        }
    }
    shortest
}

/// The templates that are filled in on arrival at a dot.
fn templates<'a>(steps: &'a [crate::program::Step], next: &Next) -> impl Iterator<Item = Term> + use<'a> {
    let own = match *next {
        Next::Terminal { .. } => [Term::UNIT; 2],
        Next::Call { input, .. } => [input, Term::UNIT],
        Next::End { value, output } => [value, output],
    };
    steps.iter().flat_map(|step| step.arguments.iter().copied()).chain(own)
}

fn dots_of(draft: &Draft, clause: u32, terms: &Terms, nonterminals: &[Nonterminal], lexicon: &Lexicon) -> Vec<Dot> {
    // The first and last dot at which each slot is touched.
    let mut spans: Vec<Option<(usize, usize)>> = vec![None; draft.slots as usize];
    let touch = |spans: &mut Vec<Option<(usize, usize)>>, slot: u32, dot: usize| {
        let (first, last) = spans[slot as usize].unwrap_or((dot, dot));
        spans[slot as usize] = Some((first.min(dot), last.max(dot)));
    };
    for (dot, (steps, next)) in draft.steps.iter().zip(&draft.symbols).enumerate() {
        templates(steps, next)
            .flat_map(|template| slots_in(terms, template))
            .for_each(|slot| touch(&mut spans, slot, dot));
    }
    touch(&mut spans, slot::INPUT, 0);
    let mut symbols = draft.symbols.clone();
    for (dot, symbol) in symbols.iter_mut().enumerate() {
        let written: Vec<u32> = match symbol {
            Next::Terminal { capture, .. } => {
                *capture = capture.filter(|(slot, _)| spans[*slot as usize].is_some());
                capture.iter().map(|(slot, _)| *slot).collect()
            }
            Next::Call { value, output, .. } => {
                [&mut *value, &mut *output]
                    .into_iter()
                    .for_each(|target| *target = target.filter(|&slot| spans[slot as usize].is_some()));
                value.iter().chain(output.iter()).copied().collect()
            }
            Next::End { .. } => Vec::new(),
        };
        written.into_iter().for_each(|slot| touch(&mut spans, slot, dot + 1));
    }
    let mut rest = 0;
    let mut dots: Vec<Dot> = Vec::new();
    for (dot, &next) in symbols.iter().enumerate().rev() {
        rest = LONGEST.min(rest + length(&next, nonterminals, lexicon));
        let is_live = |&slot: &u32| spans[slot as usize].is_some_and(|(first, last)| first <= dot && dot < last);
        let live: Vec<u32> =
            [slot::IMAGES, slot::LINK].into_iter().chain((slot::INPUT..draft.slots).filter(is_live)).collect();
        let tail = match (next, &dots[..]) {
            (
                Next::Call { value, output, .. },
                [Dot { next: Next::End { value: result, output: handed }, steps, .. }],
            ) if steps.is_empty() && !value.iter().chain(&output).any(|slot| live.contains(slot)) => {
                let passes = |slot: Option<u32>, template: Term| {
                    terms.tag(template) == Tag::Slot && slot == Some(terms.payload(template))
                };
                Some(Tail { passes_value: passes(value, *result), passes_output: passes(output, *handed) })
            }
            _ => None,
        };
        dots.push(Dot { clause, steps: draft.steps[dot].clone(), next, live, rest, tail });
    }
    dots.reverse();
    dots
}

/// What the text of each terminal is kept for.
pub(super) fn roles<'a>(symbols: impl Iterator<Item = &'a Next>, terminals: usize) -> Vec<Option<Role>> {
    let mut roles: Vec<Option<Role>> = vec![None; terminals];
    for symbol in symbols {
        if let Next::Terminal { terminal, capture: Some((_, role)) } = *symbol {
            let known = &mut roles[terminal.index()];
            *known = Some(if known.is_none_or(|known| known == role) { role } else { Role::Any });
        }
    }
    roles
}

fn traits_of(program: &Program, late_names: bool) -> Traits {
    let terms = &program.terms;
    let roles = roles(program.dots.iter().map(|dot| &dot.next), program.lexicon.terminals.len());
    let keeps_any =
        program.dots.iter().any(|dot| matches!(dot.next, Next::Terminal { capture: Some((_, Role::Any)), .. }));
    let in_relations = program.relations.iter().flatten();
    let in_relations = in_relations
        .flat_map(|clause| clause.body.iter().flat_map(|step| &step.arguments).chain(&clause.head))
        .copied();
    let in_relations: Vec<Term> = in_relations.collect();
    let mut atoms = Vec::new();
    terms.visit(
        program.dots.iter().flat_map(|dot| templates(&dot.steps, &dot.next)).chain(in_relations.iter().copied()),
        |term| {
            atoms
                .extend((terms.tag(term) == Tag::Atom && !terms.has(term, has::SLOT)).then(|| terms.argument(term, 0)));
            true
        },
    );
    atoms.sort_unstable();
    let lookups = program.dots.iter().flat_map(|dot| &dot.steps).filter(|step| step.operation == Operation::Lookup);
    let mut fixed_keys: Vec<Term> =
        lookups.map(|step| step.arguments[1]).filter(|&key| terms.tag(key) == Tag::Fixed).collect();
    fixed_keys.sort_unstable();
    fixed_keys.dedup();
    let subtyping = in_relations.iter().any(|&term| terms.has(term, has::SUBTYPING)) || reaches_subtyping(program);
    Traits {
        prompt_names: !late_names && !keeps_any,
        subtyping,
        open_types: leaves_variables(program),
        polymorphic: program.dots.iter().flat_map(|dot| &dot.steps).any(|step| step.operation == Operation::Generalise),
        atoms,
        inhabited: Vec::new(),
        recursive: recursive_relations(program),
        cyclic: cyclic_relations(program),
        has_open_atoms: (program.lexicon.terminals.iter().zip(&roles))
            .any(|(terminal, role)| terminal.words.is_none() && matches!(role, Some(Role::Atom | Role::Any))),
        fixed_keys,
        roles,
    }
}

/// Whether a step or a context can meet `⊤`, `∅`, a union or a negation. Most rule-less nodes have type `⊤`, but
/// that does not count while nothing looks at it.
fn reaches_subtyping(program: &Program) -> bool {
    let terms = &program.terms;
    let mut special = vec![false; program.nonterminals.len()];
    let mut pending: Vec<&Clause> = program.clauses.iter().collect();
    let mut users = vec![Vec::new(); program.nonterminals.len()];
    program.dots.iter().for_each(|dot| {
        callees(dot).for_each(|callee| users[callee.index()].push(&program.clauses[dot.clause as usize]))
    });
    while let Some(clause) = pending.pop() {
        let dots = program.dots_of(clause);
        let special_slot = |dot: &Dot| match dot.next {
            Next::Call { nonterminal, value, .. } => value.filter(|_| special[nonterminal.index()]),
            _ => None,
        };
        let slots: Vec<u32> = dots.iter().filter_map(special_slot).collect();
        let is_special = |term: Term| {
            terms.has(term, has::SUBTYPING) || slots_in(terms, term).iter().any(|slot| slots.contains(slot))
        };
        for dot in dots {
            let opaque = dot.steps.iter().any(|step| matches!(step.operation, Operation::Spell | Operation::Replay(_)));
            let looked_at = match dot.next {
                Next::End { output, .. } => Next::End { value: Term::UNIT, output },
                other => other,
            };
            if opaque || templates(&dot.steps, &looked_at).any(is_special) {
                return true;
            }
        }
        let yields = program.nonterminal(clause.nonterminal).yields;
        if matches!(dots.last(), Some(&Dot { next: Next::End { value, .. }, .. }) if yields != Yields::Word && is_special(value))
        {
            special[clause.nonterminal.index()] = true;
            pending.append(&mut users[clause.nonterminal.index()]);
        }
    }
    false
}

fn recursive_relations(program: &Program) -> Vec<bool> {
    let mut recursive = vec![true; program.relations.len()];
    let is_finite = |relation: usize, recursive: &[bool]| {
        let mut steps = program.relations[relation].iter().flat_map(|clause| &clause.body);
        steps.all(|step| !matches!(step.operation, Operation::Relation(callee) if recursive[callee as usize]))
    };
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for relation in 0..recursive.len() {
            if recursive[relation] && is_finite(relation, &recursive) {
                (recursive[relation], changed) = (false, true);
            }
        }
    }
    recursive
}

/// For each relation, whether a walk through the calls comes back to it. Every cycle of calls has one that does.
fn cyclic_relations(program: &Program) -> Vec<bool> {
    let callees = |relation: usize| {
        let steps = program.relations[relation].iter().flat_map(|clause| &clause.body);
        steps.filter_map(
            |step| if let Operation::Relation(callee) = step.operation { Some(callee as usize) } else { None },
        )
    };
    let count = program.relations.len();
    let (mut cyclic, mut is_open, mut is_seen) = (vec![false; count], vec![false; count], vec![false; count]);
    let mut pending: Vec<(usize, bool)> = (0..count).map(|relation| (relation, false)).collect();
    while let Some((relation, is_done)) = pending.pop() {
        if is_done {
            is_open[relation] = false;
        } else if is_open[relation] {
            cyclic[relation] = true;
        } else if !std::mem::replace(&mut is_seen[relation], true) {
            is_open[relation] = true;
            pending.push((relation, true));
            pending.extend(callees(relation).map(|callee| (callee, false)));
        }
    }
    cyclic
}

/// Whether some clause hands on a slot, as an input or a result, that nothing in it gives a value.
fn leaves_variables(program: &Program) -> bool {
    program.clauses.iter().any(|clause| {
        let mut given = vec![slot::INPUT];
        program.dots_of(clause).iter().any(|dot| {
            given.extend(
                dot.steps
                    .iter()
                    .flat_map(|step| step.arguments.last())
                    .flat_map(|&result| slots_in(&program.terms, result)),
            );
            let unbound = templates(&[], &dot.next)
                .flat_map(|term| slots_in(&program.terms, term))
                .any(|slot| !given.contains(&slot));
            match dot.next {
                Next::Terminal { capture, .. } => given.extend(capture.map(|(slot, _)| slot)),
                Next::Call { value, output, .. } => given.extend(value.into_iter().chain(output)),
                Next::End { .. } => {}
            }
            unbound
        })
    })
}
