//! Phrases: short texts of a nonterminal that use no name in scope, and so will do in any context.
//! They may hand on the types of common keys, sealed.
//!
//! They are built bottom-up, the simplest first, and only a few of different types are kept.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::moves::Move;
use super::{Vertex, WayId};
use crate::engine::Engine;
use crate::error::Result;
use crate::parser::{Answer, FrameId, Item, Reached};
use crate::program::{DotId, Next, NonterminalId, Program, Role, TerminalId, Yields};
use crate::term::{Arguments, Tag, Term, has};

/// How many phrases of a nonterminal the search is given, besides a wild one.
const OFFERED: usize = 10;

/// How many go into building others: of several terminals, and in all. A library may have dozens of words.
const MOST_COMPOUND: usize = 12;
const MOST_PHRASES: usize = 96;

/// Two parts are only put together if one is among this many simplest of its kind.
const SIMPLEST: usize = 3;

/// The moves for the phrases of one nonterminal and all below it, for each unit of the work limit.
const MOVES_PER_WORK: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(super) struct Phrase {
    pub(super) way: WayId,
    /// Its variables are its own.
    pub(super) value: Term,
    /// Whether that is one variable, so that the phrase has every type.
    pub(super) is_wild: bool,
    /// Whether it hands on another context than it was given.
    declares: bool,
    /// The tuple of its texts that a context must not mention.
    texts: Term,
}

#[derive(Default)]
struct Table {
    phrases: Vec<Phrase>,
    compound: usize,
    /// The items that wait for one, with their inputs, their texts so far, and their ranks among those at their dots.
    waiting: Vec<(Item, Term, WayId, usize)>,
    is_finished: bool,
}

/// The work on some nonterminals. An item's `call` is its nonterminal's number.
#[derive(Default)]
struct Builder {
    /// Whether the phrases may use the common keys.
    has_keys: bool,
    tables: FxHashMap<NonterminalId, Table>,
    agenda: BinaryHeap<Reverse<(u32, usize)>>,
    entries: Vec<(Reached, WayId)>,
    seen: FxHashSet<Reached>,
    at_dots: FxHashMap<DotId, usize>,
    /// Those that are still to be made, each after some text.
    moves: Vec<(Move, WayId)>,
}

impl Engine {
    /// Nothing if no phrase can do for a child with this input. Otherwise whether they may use the common keys.
    fn keys_for(&mut self, input: Term) -> Option<bool> {
        (input == Term::UNIT || self.terms.is_context(input))
            .then(|| input == Term::UNIT || self.has_common_keys(input))
    }

    /// Whether a phrase is sure to do for the child that `item` calls on `input`.
    pub(super) fn is_usable(&self, program: &Program, phrase: &Phrase, item: Item, input: Term) -> bool {
        let reads_output = matches!(program.dot(item.dot).next, Next::Call { output: Some(_), .. });
        let may_clash = || self.terms.arguments(phrase.texts).iter().any(|&text| self.terms.may_mention(input, text));
        !(phrase.declares && reads_output || may_clash())
    }

    pub(super) fn phrases(
        &mut self,
        program: &Program,
        nonterminal: NonterminalId,
        input: Term,
    ) -> Result<Arc<[Phrase]>> {
        let Some(has_keys) = self.keys_for(input) else { return Ok(Arc::default()) };
        if let Some(known) = self.forward.phrases.get(&(nonterminal, has_keys)) {
            return Ok(known.clone());
        }
        let (mut builder, mut reached, mut next) = (Builder { has_keys, ..Builder::default() }, Vec::new(), Vec::new());
        self.begin_table(program, &mut builder, nonterminal)?;
        for _ in 0..program.limits.witness_work.saturating_mul(MOVES_PER_WORK) {
            if let Some((step, before)) = builder.moves.pop() {
                self.make_move(program, step, &mut reached, &mut next)?;
                for &(vertex, written) in &next {
                    let Vertex::Reached(one) = vertex else { continue };
                    let way = self.forward.ways.both(before, written);
                    self.put_on_agenda(&mut builder, one, way);
                }
            } else if let Some(Reverse((_, entry))) = builder.agenda.pop() {
                let (one, way) = builder.entries[entry];
                if builder.seen.insert(one) {
                    self.build_on(program, &mut builder, one, way)?;
                }
            } else {
                break;
            }
        }
        for (nonterminal, table) in builder.tables.into_iter().filter(|(_, table)| !table.is_finished) {
            let mut phrases = table.phrases;
            phrases.sort_by_key(|phrase| self.plainness(phrase.value, phrase.way));
            let offered = phrases.into_iter().enumerate().filter(|(rank, phrase)| *rank < OFFERED || phrase.is_wild);
            let mut offered: Vec<Phrase> = offered.map(|(_, phrase)| phrase).collect();
            offered.sort_by_key(|phrase| self.cost_of_way(phrase.way).bytes);
            self.forward.phrases.insert((nonterminal, has_keys), offered.into());
        }
        Ok(self.forward.phrases[&(nonterminal, has_keys)].clone())
    }

    /// The lower, the likelier a phrase is to be of use.
    fn plainness(&self, value: Term, way: WayId) -> u32 {
        self.cost_of_way(way).bytes.saturating_add(self.terms.size(value).saturating_mul(2))
    }

    fn put_on_agenda(&self, builder: &mut Builder, reached: Reached, way: WayId) {
        let value = if let Reached::Answer(_, _, answer) = reached { answer.value } else { Term::UNIT };
        builder.agenda.push(Reverse((self.plainness(value, way), builder.entries.len())));
        builder.entries.push((reached, way));
    }

    fn begin_table(&mut self, program: &Program, builder: &mut Builder, nonterminal: NonterminalId) -> Result<()> {
        if builder.tables.contains_key(&nonterminal) {
            return Ok(());
        }
        let known = self.forward.phrases.get(&(nonterminal, builder.has_keys));
        let phrases = known.map_or_else(Vec::new, |known| known.to_vec());
        builder.tables.insert(nonterminal, Table { phrases, is_finished: known.is_some(), ..Table::default() });
        let (own, mut reached) = (program.nonterminal(nonterminal), Vec::new());
        let clauses = if known.is_some() { &[][..] } else { &own.clauses };
        let input = self.any_context(builder.has_keys);
        for &clause in clauses {
            self.begin_steps(program);
            let started = self.start_clause(program, clause, input, (FrameId::LOCAL, nonterminal.0), &mut reached);
            if self.terms.check().and(started).is_err() || self.work.doubtful {
                reached.clear();
            }
            reached.drain(..).for_each(|one| self.put_on_agenda(builder, one, WayId::NOTHING));
        }
        Ok(())
    }

    fn build_on(&mut self, program: &Program, builder: &mut Builder, reached: Reached, way: WayId) -> Result<()> {
        let item = match reached {
            Reached::Answer(_, nonterminal, answer) => {
                self.add_phrase(program, builder, NonterminalId(nonterminal), answer, way);
                return Ok(());
            }
            Reached::Scanner(item) | Reached::Waiting(item, ..) => item,
        };
        let rank = *builder.at_dots.entry(item.dot).and_modify(|count| *count += 1).or_default();
        match reached {
            _ if rank >= MOST_PHRASES => {}
            Reached::Waiting(_, callee, input) if program.nonterminal(callee).yields != Yields::Word => {
                if self.keys_for(input).is_none_or(|has_keys| builder.has_keys && !has_keys) {
                    return Ok(());
                }
                self.begin_table(program, builder, callee)?;
                let table = builder.tables.entry(callee).or_default();
                table.waiting.push((item, input, way, rank));
                for (theirs, &phrase) in table.phrases.iter().enumerate() {
                    let goes = (rank.min(theirs) < SIMPLEST || phrase.is_wild)
                        && self.is_usable(program, &phrase, item, input);
                    builder.moves.extend(goes.then_some((Move::Phrase(item, input, phrase), way)));
                }
            }
            _ => {
                let mut moves = Vec::new();
                self.texts_at(program, reached, &mut moves)?;
                let closed = moves.into_iter().filter(|one| !matches!(one.1, Move::Names(..)));
                builder.moves.extend(closed.map(|(_, step)| (step, way)));
            }
        }
        Ok(())
    }

    fn add_phrase(
        &mut self,
        program: &Program,
        builder: &mut Builder,
        nonterminal: NonterminalId,
        answer: Answer,
        way: WayId,
    ) {
        let table = builder.tables.entry(nonterminal).or_default();
        let (is_wild, is_compound) =
            (self.terms.tag(answer.value) == Tag::Variable, self.cost_of_way(way).terminals > 1);
        let declares = !matches!(self.terms.tag(answer.output), Tag::Outside) && answer.output != Term::UNIT;
        let is_full = table.phrases.len() >= MOST_PHRASES || is_compound && table.compound >= MOST_COMPOUND;
        let is_known = table.phrases.iter().any(|phrase| phrase.value == answer.value && phrase.declares <= declares);
        if is_known || is_full && !is_wild {
            return;
        }
        let may_be_key = |&(terminal, text): &(TerminalId, Term)| {
            self.terms.has(text, has::NAME) && program.traits.roles[terminal.index()] != Some(Role::Atom)
        };
        let texts: Arguments = self.forward.ways.words(way).filter(may_be_key).map(|word| word.1).collect();
        let phrase = Phrase { way, value: answer.value, is_wild, declares, texts: self.terms.tuple(&texts) };
        for &(item, input, before, rank) in &table.waiting {
            let goes =
                (rank.min(table.phrases.len()) < SIMPLEST || is_wild) && self.is_usable(program, &phrase, item, input);
            builder.moves.extend(goes.then_some((Move::Phrase(item, input, phrase), before)));
        }
        table.phrases.push(phrase);
        table.compound += usize::from(is_compound);
    }
}
