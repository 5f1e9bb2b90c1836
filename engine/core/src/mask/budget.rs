//! Keeps a text within its token budget.
//!
//! A token is allowed only if some witness after it is known to fit in the tokens that are left. There are two
//! bounds on a witness. The rough one, from its size alone, settles everything far from the limit. The close one
//! tokenizes the shortest witness, with a token for each byte of a name. Either can be cashed in for a *plan*: real
//! tokens that the parser has confirmed. So when no token passes by its own bound, the plan still gets to the end.

use std::sync::Arc;

use super::bits::{self, TokenSet};
use super::fill::{Filling, Path};
use super::groups::GroupId;
use super::position::Position;
use super::workspace::Price;
use crate::error::Result;
use crate::index::Span;
use crate::lexer::LexerState;
use crate::parser::RowId;
use crate::recognizer::Thread;
use crate::witness::{Effort, Sketch, Verdict, WayId, Word};

/// Up to this many bytes of text and context, too few names exist to use up those of two letters.
const FEW_NAMES: usize = 1_500;

/// Once this many witnesses in a row have been much too long and stayed so, a mask stops shortening such ones.
const MOST_MISFITS: usize = 24;

#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    /// The tokens that may come after the next one, before the end token.
    pub(super) tokens: usize,
    /// No name so far has more bytes.
    pub(super) longest_name: usize,
    /// The bytes of the text and its initial context.
    pub(super) size: usize,
}

/// The tokens of a group that leave its terminal at most this long fit, with room to make it a new name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Room(pub(super) usize);

impl Room {
    pub(super) const NONE: Self = Self(0);
    pub(super) const WHOLE: Self = Self(usize::MAX);
}

/// What shows a text to be live.
#[derive(Clone, Copy, Debug)]
pub(super) enum Evidence {
    /// The first witness of this row.
    Row(RowId),
    /// These two, one after the other.
    Ways(WayId, WayId),
}

impl Position<'_> {
    /// Adds the tokens that are allowed as text to a clear mask.
    pub(super) fn fill_within_budget(&mut self, mask: &mut [u32]) -> Result<()> {
        if self.policy.allowance.is_none() || self.prepared.spells_bytes {
            return self.fill(mask);
        }
        // The bounds count on a token for each byte. Without those, each token needs a plan of its own.
        let allowance = self.policy.allowance.take();
        let outcome = self.fill(mask);
        self.policy.allowance = allowance;
        outcome?;
        for token in bits::members(mask).collect::<Vec<_>>() {
            if self.after(self.prepared.vocabulary.token(token))?.is_none() {
                bits::clear(mask, token);
            }
        }
        Ok(())
    }

    /// The most bytes by which a name may have to grow, to differ from all that exist.
    fn detour(&self) -> usize {
        self.policy.allowance.map_or(0, |allowance| {
            if self.program.lexicon.has_many_short_words && allowance.size < FEW_NAMES {
                1
            } else {
                allowance.longest_name + 2
            }
        })
    }

    /// Whether the rough bound fits, for a witness after `rest` more bytes, given a new name of at most `name` bytes.
    fn surely_fits(&mut self, evidence: Evidence, rest: usize, name: usize) -> Result<bool> {
        let Some(allowance) = self.policy.allowance else { return Ok(true) };
        let (cost, fixed, longest) = match evidence {
            Evidence::Ways(inner, outer) => {
                let fixed = self.tokens_of_way(inner) + self.tokens_of_way(outer);
                let engine = &self.workspace.engine;
                // The only names that a way does not spell out are new ones, and the one being read.
                (engine.cost_of_way(inner) + engine.cost_of_way(outer), fixed, self.detour() + 1)
            }
            Evidence::Row(row) => {
                let Some(cost) = self.workspace.engine.rough_cost(self.program, row)? else { return Ok(false) };
                (cost, cost.bytes as usize + cost.terminals as usize, allowance.longest_name.max(name))
            }
        };
        let (names, repeats) = (cost.names as usize, cost.repeats as usize);
        Ok(rest + fixed + names.saturating_mul(longest + names + 1) + repeats * (name + 1) <= allowance.tokens)
    }

    /// The most tokens that a way takes if each terminal is spelt on its own, with or without a separator.
    fn tokens_of_way(&mut self, way: WayId) -> usize {
        let (vocabulary, separators) = (&self.prepared.vocabulary, &self.program.lexicon.separators);
        let count = |text: &[u8]| vocabulary.tokenize(text).map_or(u32::MAX, |tokens| tokens.len() as u32);
        let weigh = |text: &[u8]| {
            separators.iter().take(2).map(|separator| count(&[separator, text].concat())).max().unwrap_or(u32::MAX)
        };
        self.workspace.engine.weight_of_way(self.program, way, &mut self.workspace.way_tokens, weigh) as usize
    }

    /// Adds the tokens of a group that fit, given that `typed` bytes of the terminal come before them.
    #[inline]
    pub(super) fn add_group(
        &mut self,
        filling: &mut Filling,
        group: GroupId,
        evidence: Evidence,
        typed: usize,
    ) -> Result<Room> {
        let (own, typed) = (self.workspace.groups.group(group), filling.new_text.unwrap_or(typed));
        if own.added_to == filling.number || own.tokens.is_empty() {
            return Ok(Room::WHOLE);
        }
        let (rest, name) = (own.unfinished + self.detour(), typed + own.reach + self.detour());
        if self.surely_fits(evidence, rest, name)? {
            self.note_evidence(|this| this.workspace.groups.group(group).tokens.clone(), evidence)?;
            self.workspace.groups.add_to(group, filling.mask, filling.number);
            return Ok(Room::WHOLE);
        }
        self.add_what_fits(filling, group, evidence, typed)
    }

    fn add_what_fits(
        &mut self,
        filling: &mut Filling,
        group: GroupId,
        evidence: Evidence,
        typed: usize,
    ) -> Result<Room> {
        let (longest, detour, mut room) =
            (typed + self.workspace.groups.group(group).reach, self.detour(), Room::WHOLE);
        for (state, tokens) in self.workspace.groups.endings(&mut self.workspace.engine.lexer, group)?.iter() {
            let lexer = &mut self.workspace.engine.lexer;
            let rest = lexer.finish(*state)?;
            let end = lexer.run(*state, &rest)?;
            let between = if lexer.terminal(end).is_some() { lexer.after(end) } else { end };
            let Some((spare, repeats)) = self.room((&rest, between), evidence, &mut filling.path, longest, tokens)?
            else {
                room = Room::NONE;
                continue;
            };
            // A name that has to grow is tokenized otherwise too, at worst with a token for each byte.
            room = room.min(match spare.checked_sub(rest.len() + detour + 1) {
                None => Room::NONE,
                Some(spare) if repeats * (longest + detour) <= spare => Room::WHOLE,
                Some(spare) => Room((spare / repeats).saturating_sub(rest.len() + detour)),
            });
            if repeats * longest <= spare {
                tokens.add_to(filling.mask);
            } else {
                let is_short = |&token: &u32| {
                    repeats * (typed + self.prepared.vocabulary.token(token).len() + rest.len()) <= spare
                };
                tokens.iter().filter(is_short).for_each(|token| bits::set(filling.mask, token));
            }
        }
        if room == Room::WHOLE {
            self.workspace.groups.note_added(group, filling.number);
        }
        Ok(room)
    }

    fn first_sketch(&mut self, evidence: Evidence) -> Result<Option<Arc<Sketch>>> {
        match evidence {
            Evidence::Row(row) => self.workspace.engine.sketch(self.program, row, Effort::First),
            Evidence::Ways(inner, outer) => Ok(Some(self.workspace.engine.sketch_of_ways(inner, outer))),
        }
    }

    /// The same as [`Self::spare_tokens`] for some witness of the row at the end of `path`, given a new name of at most
    /// `name` bytes. It is noted as the reason for `tokens`.
    fn room(
        &mut self,
        (rest, between): (&[u8], LexerState),
        evidence: Evidence,
        path: &mut Path,
        name: usize,
        tokens: &TokenSet,
    ) -> Result<Option<(usize, usize)>> {
        let longest = self.policy.allowance.map_or(0, |allowance| allowance.longest_name).max(name);
        let Some(first) = self.first_sketch(evidence)? else { return Ok(None) };
        if let Some(room) = self.spare_tokens(rest, between, &first, longest)? {
            self.note_sketch(tokens, &first);
            return Ok(Some(room));
        }
        let is_near = self.policy.allowance.is_none_or(|allowance| first.words.len() <= allowance.tokens + 2);
        if !is_near && self.workspace.misfits >= MOST_MISFITS && self.program.has_excerpts() {
            return Ok(None);
        }
        let row = path.own_row(&mut self.workspace.engine, self.program)?;
        let brief = self.workspace.engine.sketch(self.program, row, Effort::Brief)?;
        let room = brief.as_ref().map_or(Ok(None), |brief| self.spare_tokens(rest, between, brief, 0))?;
        room.and(brief).inspect(|brief| self.note_sketch(tokens, brief));
        if !is_near {
            self.workspace.misfits = if room.is_some() { 0 } else { self.workspace.misfits + 1 };
        }
        Ok(room)
    }

    /// Whether the first witness fits after any name of at most `longest` bytes, however that ends. `tokens` lead to those.
    pub(super) fn class_fits(&mut self, evidence: Evidence, longest: usize, tokens: Span) -> Result<bool> {
        let set = |this: &Self| {
            TokenSet::new(tokens.of(&this.workspace.name_tokens).to_vec(), this.prepared.vocabulary.mask_words())
        };
        self.note_evidence(set, evidence)?;
        if self.surely_fits(evidence, longest, longest)? {
            return Ok(true);
        }
        let Some(sketch) = self.first_sketch(evidence)? else { return Ok(false) };
        let unmeasured = self.policy.allowance.map_or(0, |allowance| allowance.longest_name).max(longest);
        let room = self.spare_tokens(&[], LexerState::START, &sketch, unmeasured)?;
        Ok(room.is_some_and(|(spare, _)| spare > longest) && self.program.lexicon.separators.len() > 1)
    }

    /// If `rest` and then a sketch fit: the tokens to spare, and how often the sketch repeats the current terminal.
    /// Each name in scope that it uses may have `unmeasured` bytes more than it says.
    fn spare_tokens(
        &mut self,
        rest: &[u8],
        between: LexerState,
        sketch: &Sketch,
        unmeasured: usize,
    ) -> Result<Option<(usize, usize)>> {
        let key = (sketch.number, self.workspace.engine.terms.text(rest), between);
        let price = match self.workspace.prices.get(&key) {
            Some(&known) => known,
            None => self.price(rest, between, sketch)?,
        };
        self.workspace.prices.insert(key, price);
        Ok(price.zip(self.policy.allowance).and_then(|(price, allowance)| {
            let surcharge = self.detour() + if self.program.lexicon.has_many_short_words { 0 } else { price.invented };
            Some((
                allowance.tokens.checked_sub(price.tokens + price.invented * surcharge + price.names * unmeasured)?,
                price.repeats,
            ))
        }))
    }

    fn price(&mut self, rest: &[u8], mut between: LexerState, sketch: &Sketch) -> Result<Option<Price>> {
        let (engine, mut price) = (&mut self.workspace.engine, Price::default());
        // The stretches of fixed text between names.
        let (mut stretches, mut stretch) = (Vec::new(), rest.to_vec());
        for &(terminal, word) in &sketch.words {
            let sample = engine.sample_text(self.program, terminal, word);
            let Some((separator, after)) = engine.place(self.program, between, terminal, &sample)? else {
                return Ok(None);
            };
            between = after;
            stretch.extend_from_slice(separator);
            match word {
                Word::Any | Word::Text(_) => {
                    stretch.extend_from_slice(&sample);
                    continue;
                }
                Word::Current => price.repeats += 1,
                Word::New => (price.tokens, price.invented) = (price.tokens + sample.len(), price.invented + 1),
                Word::InScope { length, invented, .. } => {
                    (price.tokens, price.invented) =
                        (price.tokens + length as usize, price.invented + usize::from(invented));
                    price.names += 1;
                }
            }
            stretches.push(std::mem::take(&mut stretch));
        }
        let counts =
            stretches.iter().chain([&stretch]).map(|stretch| Some(self.prepared.vocabulary.tokenize(stretch)?.len()));
        Ok(counts.sum::<Option<usize>>().map(|fixed| Price { tokens: price.tokens + fixed, ..price }))
    }

    /// Whether the text, whose state is `threads` and whose last `added` bytes are new, is known to fit. The reason is
    /// noted for no tokens, which the caller may fill in.
    pub(super) fn fits(&mut self, threads: &[Thread], added: usize) -> Result<bool> {
        let Some(allowance) = self.policy.allowance else { return Ok(true) };
        if !self.prepared.spells_bytes {
            return Ok(self.plan(threads, allowance.tokens)?.is_some());
        }
        for &thread in threads {
            let typed = thread.captured(self.text).map_or(0, <[u8]>::len).max(allowance.longest_name + added);
            for opening in self.workspace.engine.openings(self.program, thread, self.text)? {
                let engine = &mut self.workspace.engine;
                if engine.verdict(self.program, opening.row, true)? != Verdict::Live {
                    continue;
                } else if self.surely_fits(
                    Evidence::Row(opening.row),
                    opening.suffix.len(),
                    typed + opening.suffix.len(),
                )? {
                    self.note_evidence(|_| TokenSet::default(), Evidence::Row(opening.row))?;
                    return Ok(true);
                }
                let (end, evidence, name) =
                    ((&opening.suffix[..], opening.lexer), Evidence::Row(opening.row), typed + opening.suffix.len());
                if self.room(end, evidence, &mut Path::from(opening.row), name, &TokenSet::default())?.is_some() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// At most `most` tokens that make the text, whose state is `threads`, valid.
    pub(super) fn plan(&mut self, threads: &[Thread], most: usize) -> Result<Option<Vec<u32>>> {
        let (engine, program) = (&mut self.workspace.engine, self.program);
        if !engine.answers(program, threads, self.text)?.is_empty() {
            return Ok(Some(Vec::new()));
        }
        let efforts = [Effort::Brief, Effort::First].map(Ok).into_iter().chain(self.hints.iter().map(Err));
        for source in efforts.chain(self.policy.allowance.is_none().then_some(Ok(Effort::Full))) {
            for &thread in threads {
                for opening in engine.openings(program, thread, self.text)? {
                    for row in [opening.row].into_iter().chain(opening.stand_in.map(|stand_in| stand_in.0)) {
                        let sketch = match source {
                            Ok(effort) => engine.sketch(program, row, effort)?,
                            Err(hint) => Some(hint.sketch(engine)),
                        };
                        let suffix = engine.confirm(program, threads, self.text, &opening, sketch.as_deref())?;
                        if let Some(plan) = suffix
                            .and_then(|suffix| self.prepared.vocabulary.tokenize(suffix))
                            .filter(|plan| plan.len() <= most)
                        {
                            return Ok(Some(plan));
                        }
                    }
                }
            }
        }
        self.search_tokens(threads, most)
    }
}
