//! The part of a mask for a terminal whose text matters: one answer for all new texts, and the special ones followed
//! through the trie.

use std::collections::hash_map::Entry;

use smallvec::SmallVec;

use super::bits;
use super::budget::{Evidence, Room};
use super::fill::{Filling, Judged, Proxy};
use super::groups::GroupId;
use super::position::Position;
use super::workspace::{Towards, Workspace};
use crate::error::Result;
use crate::index::Span;
use crate::names::{Choices, NameClass};
use crate::parser::{ExcerptId, RowId};
use crate::program::{Role, TerminalId};
use crate::term::{Term, has};
use crate::witness::Verdict;

/// A group of a terminal whose text matters, with what has come of its new texts.
pub(super) struct Captured {
    terminal: TerminalId,
    group: GroupId,
    for_new: Verdict,
    room: Room,
}

impl Position<'_> {
    /// The tokens of a group and those that go on past it, for texts that are not special.
    pub(super) fn new_texts(
        &mut self,
        filling: &mut Filling,
        proxy: Proxy,
        terminal: TerminalId,
        typed: usize,
        group: GroupId,
    ) -> Result<Option<Captured>> {
        if filling.new_text.is_some() {
            // The token may repeat its own new text, which only reading it shows.
            filling.doubtful.extend(self.workspace.groups.group(group).tokens.iter());
            filling
                .doubtful
                .extend_from_slice(&self.workspace.groups.crossing(&mut self.workspace.engine.lexer, group)?);
            return Ok(None);
        }
        let (for_new, room) = match self.workspace.engine.unknown_text(self.program, terminal) {
            Some(unknown) => self.any_text(filling, proxy, (terminal, unknown), typed, group)?,
            None => (Verdict::Dead, Room::NONE),
        };
        Ok(Some(Captured { terminal, group, for_new, room }))
    }

    /// The same for the special texts. Returns whether the whole group is allowed.
    pub(super) fn special_texts(
        &mut self,
        filling: &mut Filling,
        proxy: Proxy,
        captured: Captured,
        typed: &[u8],
    ) -> Result<bool> {
        let Captured { terminal, group, for_new, room } = captured;
        // On the way to a special text there may be no new one left, or only one too long to fit.
        let (fewest_ends, exit) =
            (self.workspace.groups.group(group).fewest_ends, self.workspace.groups.group(group).exit);
        if room == Room::WHOLE && fewest_ends == usize::MAX && exit.is_none() {
            return Ok(true);
        }
        // The terminals on the path had no texts, so any special one is in its first row already.
        let row = match proxy.excerpt {
            Some(_) => filling.path.first_row(),
            None => filling.path.own_row(&mut self.workspace.engine, self.program)?,
        };
        let choices = self.workspace.engine.choices(self.program, row, terminal)?;
        let room = if fewest_ends > choices.count { room } else { Room::NONE };
        for position in self.classes_in(group, &choices, typed)?.range() {
            let (number, Towards { within, past }) = self.workspace.classes[position];
            let class = &choices.classes[number as usize];
            filling.doubtful.extend_from_slice(past.of(&self.workspace.name_tokens));
            if class.longest <= room.0 || within.is_empty() {
                continue;
            }
            if !self.policy.admits(for_new) {
                if within.of(&self.workspace.name_tokens).iter().all(|&token| bits::contains(filling.mask, token)) {
                    continue;
                }
                let (verdict, evidence) = match proxy.excerpt {
                    Some(excerpt) => self.after_name(filling, (excerpt, proxy.row), terminal, class.texts[0])?,
                    None => {
                        let next = self.after_class(proxy.row, row, terminal, class)?;
                        (self.verdict(next)?, Evidence::Row(next))
                    }
                };
                if !self.policy.admits(verdict) {
                    continue;
                } else if self.class_fits(evidence, class.longest, within)? {
                    within.of(&self.workspace.name_tokens).iter().for_each(|&token| bits::set(filling.mask, token));
                    continue;
                }
            }
            filling.doubtful.extend_from_slice(within.of(&self.workspace.name_tokens));
        }
        Ok(room == Room::WHOLE)
    }

    /// The verdict after a special text, at the end of the path. `row` has come of an excerpt by that path.
    fn after_name(
        &mut self,
        filling: &mut Filling,
        (excerpt, row): (ExcerptId, RowId),
        terminal: TerminalId,
        text: Term,
    ) -> Result<Judged> {
        let proxy = Proxy { row, excerpt: Some(excerpt) };
        let is_name = self.program.traits.roles[terminal.index()] == Some(Role::Name)
            && !self.workspace.engine.terms.has(text, has::TRACKED);
        let stand_ins = if is_name { self.workspace.engine.known_names(excerpt, text) } else { [Some(text), None] };
        for stand_in in stand_ins.into_iter().flatten() {
            if let (_, Some(judged)) = self.ask_proxy(proxy, (terminal, stand_in), false)? {
                return Ok(judged);
            }
        }
        self.ask_own(filling, (terminal, text))
    }

    /// A row with the same verdict and first witness as the one after a name of `class`, at `row`.
    fn after_class(&mut self, model: RowId, row: RowId, terminal: TerminalId, class: &NameClass) -> Result<RowId> {
        let key = class.signature.map(|signature| (model, terminal, signature));
        if let Some(&known) = key.and_then(|key| self.workspace.by_signature.get(&key)) {
            return Ok(known);
        }
        let next = self.workspace.engine.scan(self.program, row, terminal, class.texts[0])?;
        let is_shared = key.is_some() && self.workspace.engine.shared_verdict(self.program, next)?.is_some();
        self.workspace.by_signature.extend(key.filter(|_| is_shared).map(|key| (key, next)));
        Ok(next)
    }

    /// The classes that some token of a group is on the way to, as a stretch of [`Workspace::classes`].
    fn classes_in(&mut self, group: GroupId, choices: &Choices, typed: &[u8]) -> Result<Span> {
        let key =
            (group, choices.id, if typed.is_empty() { Term::UNIT } else { self.workspace.engine.terms.text(typed) });
        if let Some(&known) = self.workspace.by_choices.get(&key) {
            return Ok(known);
        }
        let first = self.workspace.classes.len();
        for (class, number) in choices.classes.iter().zip(0..) {
            let towards = self.tokens_towards(group, &class.texts, typed)?;
            self.workspace
                .classes
                .extend((!towards.within.is_empty() || !towards.past.is_empty()).then_some((number, towards)));
        }
        let span = Span::between(first, self.workspace.classes.len());
        self.workspace.by_choices.insert(key, span);
        Ok(span)
    }

    /// The tokens of a group that are on the way to one of `texts`.
    fn tokens_towards(&mut self, group: GroupId, texts: &[Term], typed: &[u8]) -> Result<Towards> {
        let Workspace { engine, groups, by_name, name_tokens, .. } = &mut *self.workspace;
        let mut all: SmallVec<[Towards; 8]> = SmallVec::new();
        for &text in texts {
            let Some(rest) = engine.terms.bytes(text).strip_prefix(typed).filter(|rest| groups.may_begin(group, rest))
            else {
                continue;
            };
            all.push(match by_name.entry((group, text, typed.len() as u32)) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(place) => {
                    let (first, mut past) = (name_tokens.len(), Vec::new());
                    groups.along(&mut engine.lexer, group, rest, name_tokens, &mut past)?;
                    *place.insert(Towards {
                        within: Span::between(first, name_tokens.len()),
                        past: Span::append(name_tokens, &past),
                    })
                }
            });
        }
        let mut join = |part: fn(&Towards) -> Span| match &all[..] {
            [only] => part(only),
            _ => {
                let first = name_tokens.len();
                all.iter().for_each(|one| name_tokens.extend_from_within(part(one).range()));
                Span::between(first, name_tokens.len())
            }
        };
        Ok(Towards { within: join(|one| one.within), past: join(|one| one.past) })
    }
}
