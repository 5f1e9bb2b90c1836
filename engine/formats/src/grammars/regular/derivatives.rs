//! What may follow each character in a match, and the questions that this answers.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::{Arena, Automaton, Characters, Regular, Shape, State};
use crate::grammars::Result;

impl Arena {
    /// Disjoint sets of the characters that can begin a match, each with what may follow them.
    fn derivatives(&mut self, regular: Regular) -> Result<Rc<[(Characters, Regular)]>> {
        if let Some(known) = self.derivatives.get(&regular) {
            return Ok(known.clone());
        }
        let mut rests: BTreeMap<Characters, Vec<Regular>> = BTreeMap::new();
        // Each entry is an expression that must read the character, and what comes after it.
        let (mut pending, mut seen) = (vec![(regular, Regular::EMPTY)], FxHashSet::default());
        while let Some((part, rest)) = pending.pop() {
            self.spend(4)?;
            match self.shape(part).clone() {
                _ if !seen.insert((part, rest)) => {}
                Shape::Nothing | Shape::Empty => {}
                Shape::Class(class) => rests.entry(class).or_default().push(rest),
                Shape::Choice(members) => pending.extend(members.iter().map(|&member| (member, rest))),
                Shape::Pair(head, tail) => {
                    pending.push((head, self.sequence([tail, rest])));
                    pending.extend(self.is_nullable(head).then_some((tail, rest)));
                }
                Shape::Repeat(body, bounds) => {
                    let again = self.repeat(body, bounds.less_one());
                    pending.push((body, self.sequence([again, rest])));
                }
            }
        }
        let mut parts: Vec<(Characters, Vec<Regular>)> = Vec::new();
        let mut covered = Characters::default();
        for (class, rests) in rests {
            self.spend(covered.ranges().len() / 4 + class.ranges().len())?;
            for number in 0..if class.meets(&covered) { parts.len() } else { 0 } {
                self.spend(1)?;
                if class.meets(&parts[number].0) {
                    let (old, old_rests) = parts[number].clone();
                    self.spend(old.ranges().len() + class.ranges().len() + old_rests.len() + rests.len())?;
                    parts[number] = (&old & &class, [&old_rests[..], &rests].concat());
                    parts.extend(Some((&old - &class, old_rests)).filter(|part| !part.0.is_empty()));
                }
            }
            parts.extend(Some((&class - &covered, rests)).filter(|part| !part.0.is_empty()));
            covered = &covered | &class;
        }
        let derivatives: Rc<[_]> = parts.into_iter().map(|(class, rests)| (class, self.choice(rests))).collect();
        self.derivatives.insert(regular, derivatives.clone());
        Ok(derivatives)
    }

    /// The characters that can begin a match.
    pub(in crate::grammars) fn first(&mut self, regular: Regular) -> Result<Characters> {
        let derivatives = self.derivatives(regular)?;
        if let [(only, _)] = &derivatives[..] {
            return Ok(only.clone());
        }
        self.spend(derivatives.iter().map(|(class, _)| class.ranges().len()).sum())?;
        Ok(Characters::union(derivatives.iter().map(|(class, _)| class)))
    }

    /// The characters that can occur in a match.
    pub(in crate::grammars) fn alphabet(&mut self, regular: Regular) -> Result<Characters> {
        let (mut pending, mut seen, mut classes) = (vec![regular], FxHashSet::default(), Vec::new());
        while let Some(part) = pending.pop() {
            match self.shape(part) {
                _ if !seen.insert(part) => {}
                Shape::Nothing | Shape::Empty => {}
                Shape::Class(class) => classes.push(class),
                Shape::Choice(members) => pending.extend_from_slice(members),
                Shape::Pair(head, tail) => pending.extend([head, tail]),
                Shape::Repeat(body, _) => pending.push(*body),
            }
        }
        let alphabet = Characters::union(classes);
        self.spend(seen.len() + alphabet.ranges().len())?;
        Ok(alphabet)
    }

    /// Splits `within` by what each character leaves of each of `regulars`.
    pub(in crate::grammars) fn step<const N: usize>(
        &mut self,
        regulars: [Regular; N],
        within: Characters,
    ) -> Result<Vec<(Characters, [Regular; N])>> {
        let mut parts = vec![(within, [Regular::NOTHING; N])];
        for (number, regular) in regulars.into_iter().enumerate() {
            let derivatives = self.derivatives(regular)?;
            for (mut class, rests) in std::mem::take(&mut parts) {
                self.spend(1 + derivatives.len() / 4)?;
                for (own, rest) in derivatives.iter() {
                    if own.meets(&class) {
                        self.spend(4 + (own.ranges().len() + class.ranges().len()) / 2)?;
                        let mut rests = rests;
                        rests[number] = *rest;
                        parts.push((own & &class, rests));
                        class = &class - own;
                    }
                }
                parts.extend((!class.is_empty()).then_some((class, rests)));
            }
        }
        Ok(parts)
    }

    /// The automaton of the texts that match `kept`, and of which `is_match` says whether they match `other`.
    fn compare(&mut self, kept: Regular, other: Regular, is_match: bool) -> Result<Automaton<()>> {
        Automaton::explore(self, [kept, other], |arena, [kept, other]| {
            let label = (arena.is_nullable(kept) && arena.is_nullable(other) == is_match).then_some(());
            let first = arena.first(kept)?;
            let mut edges = arena.step([kept, other], first)?;
            edges.retain(|(_, [_, other])| !is_match || *other != Regular::NOTHING);
            Ok(State { label, edges })
        })
    }

    /// Whether some text matches both.
    pub(in crate::grammars) fn overlap(&mut self, one: Regular, other: Regular) -> Result<bool> {
        Ok(self.compare(one, other, true)?.labels().next().is_some())
    }

    pub(in crate::grammars) fn intersection(&mut self, one: Regular, other: Regular) -> Result<Regular> {
        self.compare(one, other, true)?.minimal(self)?.to_regular(self, &())
    }

    pub(in crate::grammars) fn difference(&mut self, kept: Regular, removed: Regular) -> Result<Regular> {
        self.compare(kept, removed, false)?.minimal(self)?.to_regular(self, &())
    }
}
