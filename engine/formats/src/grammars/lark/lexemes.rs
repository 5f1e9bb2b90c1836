//! What llguidance's lexer leaves of a terminal that it reads beside its rivals.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::rivals::Follow;
use crate::grammars::Result;
use crate::grammars::auf::Symbol;
use crate::grammars::expression::Expression;
use crate::grammars::regular::{Arena, Automaton, Characters, Regular, State};

/// The long s and the Kelvin sign, which Unicode folds to ASCII letters.
const RARE_CASES: &str = "\u{17F}\u{212A}";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Manner {
    Greedy,
    Lazy,
    /// One or more greedy matches in a row.
    Run,
}

/// A terminal and its rivals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Contest {
    pub(super) own: Regular,
    pub(super) manner: Manner,
    /// The terminal cannot end where one of the three can read on.
    pub(super) greedy: Regular,
    /// Nor can it read on, or end unless it is lazy too, where one of these matches.
    pub(super) lazy: Regular,
    /// Nor can it end, unless it is lazy, where this matches.
    pub(super) ignored: Regular,
}

/// The texts of a terminal, each labelled with the characters that must not follow it.
pub(super) type Texts = Rc<Automaton<Characters>>;

struct Outcome {
    texts: Automaton<Characters>,
    /// Whether the texts are others than the terminal's own.
    is_changed: bool,
    /// All that some text must not be followed by.
    forbidden: Characters,
}

#[derive(Default)]
pub(super) struct Lexemes {
    outcomes: FxHashMap<Contest, Rc<Outcome>>,
    texts: FxHashMap<(Contest, Follow), Texts>,
    alphabets: FxHashMap<Regular, Characters>,
}

impl Lexemes {
    fn outcome(&mut self, contest: Contest, arena: &mut Arena) -> Result<Rc<Outcome>> {
        if let Some(known) = self.outcomes.get(&contest) {
            return Ok(known.clone());
        }
        let start = [contest.own, contest.greedy, contest.lazy, contest.ignored];
        let mut is_changed = contest.manner == Manner::Run;
        let texts = Automaton::explore(arena, start, |arena, rests| {
            let [own, _, lazy, ignored] = rests.map(|rest| arena.is_nullable(rest));
            let (first, is_cut) = (arena.first(rests[0])?, lazy || own && contest.manner == Manner::Lazy);
            let label = match contest.manner {
                Manner::Lazy => own.then(Characters::default),
                _ if own && !lazy && !ignored => Some(Characters::union(
                    &rests.into_iter().map(|rest| arena.first(rest)).collect::<Result<Vec<_>>>()?,
                )),
                _ => None,
            };
            is_changed |= own && label.is_none() || is_cut && !first.is_empty();
            let mut edges = if is_cut { Vec::new() } else { arena.step(rests, first)? };
            if let Some(forbidden) = label.as_ref().filter(|_| contest.manner == Manner::Run) {
                let again = &arena.first(contest.own)? - forbidden;
                edges.extend(arena.step(start, again)?.into_iter().filter(|edge| !edge.0.is_empty()));
            }
            Ok(State { label, edges })
        })?;
        let forbidden = Characters::union(texts.labels().collect::<BTreeSet<_>>());
        Ok(self.outcomes.entry(contest).or_insert(Rc::new(Outcome { texts, is_changed, forbidden })).clone())
    }

    /// Whether the terminal can be written as it is.
    pub(super) fn is_unaffected(&mut self, contest: Contest, follow: &Follow, arena: &mut Arena) -> Result<bool> {
        if contest.manner == Manner::Greedy && [contest.lazy, contest.ignored] == [Regular::NOTHING; 2] {
            for regular in [contest.own, contest.greedy] {
                if let Entry::Vacant(entry) = self.alphabets.entry(regular) {
                    entry.insert(arena.alphabet(regular)?);
                }
            }
            // This spares building an automaton, which may be huge.
            if [contest.own, contest.greedy].iter().all(|regular| !self.alphabets[regular].meets(&follow.characters)) {
                return Ok(true);
            }
        }
        let outcome = self.outcome(contest, arena)?;
        Ok(!outcome.is_changed && !outcome.forbidden.meets(&follow.characters))
    }

    /// The minimal automaton of the texts that something of `follow` can come after, labelled with the rest of it.
    pub(super) fn texts(&mut self, contest: Contest, follow: &Follow, arena: &mut Arena) -> Result<Texts> {
        let outcome = self.outcome(contest, arena)?;
        let characters = &follow.characters & &outcome.forbidden;
        let follow = Follow { can_end: follow.can_end || characters != follow.characters, characters };
        arena.spend(4 + outcome.forbidden.ranges().len())?;
        if let Some(known) = self.texts.get(&(contest, follow.clone())) {
            return Ok(known.clone());
        }
        let label = |forbidden: &Characters| {
            Some(forbidden & &follow.characters).filter(|label| follow.can_end || *label != follow.characters)
        };
        let texts = Rc::new(outcome.texts.relabel(label).minimal(arena)?);
        Ok(self.texts.entry((contest, follow)).or_insert(texts).clone())
    }

    /// The texts that it can have, whatever follows.
    pub(super) fn language(&mut self, contest: Contest, arena: &mut Arena) -> Result<Texts> {
        self.texts(contest, &Follow { characters: Characters::default(), can_end: true }, arena)
    }

    /// All that some text of it must not be followed by.
    pub(super) fn forbidden(&mut self, contest: Contest, arena: &mut Arena) -> Result<Characters> {
        Ok(self.outcome(contest, arena)?.forbidden.clone())
    }

    /// A pattern for each look-ahead that some of its texts need.
    pub(super) fn patterns(
        &mut self,
        contest: Contest,
        follow: &Follow,
        arena: &mut Arena,
    ) -> Result<Expression<Symbol>> {
        let texts = self.texts(contest, follow, arena)?;
        let mut labels: BTreeSet<_> = texts.labels().collect();
        // A keyword in any case can be spelt with these, while a name mostly cannot. That is not worth two patterns.
        let usual = texts.without(&Characters::among(RARE_CASES)).minimal(arena)?;
        let usual: BTreeSet<_> = usual.labels().collect();
        let is_whole = usual.len() == 1
            && labels.iter().all(|&label| usual.iter().all(|&usual| (label - usual).is_empty()))
            && !self.outcome(contest, arena)?.is_changed
            && texts.relabel(|_| Some(Characters::default())).minimal(arena)? == *self.language(contest, arena)?;
        if is_whole {
            labels = usual;
        }
        let pattern = |label: &Characters| {
            let regular = if is_whole { contest.own } else { texts.to_regular(arena, label)? };
            Ok(Expression::Leaf(Symbol::Pattern(regular, label.clone())))
        };
        labels.into_iter().map(pattern).collect::<Result<Vec<_>>>().map(Expression::choice)
    }
}
