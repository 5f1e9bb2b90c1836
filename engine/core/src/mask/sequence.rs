//! The history of a matcher, and the phases that a sequence goes through: free text, the program, the end.

use std::sync::Arc;

use super::bits;
use super::policy::{Allowance, Policy};
use super::position::Position;
use super::prepared::Prepared;
use super::trigger::{Watched, Watcher};
use super::workspace::Workspace;
use crate::control::spelling;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Deadline;
use crate::liveness::{Depth, Verdict, Witness};
use crate::parser::Threads;
use crate::setting::Setting;

/// Up to this many bytes of text and context, too few names exist to use up those of two letters. Each further
/// letter makes room for over sixteen times as many.
const FEW_NAMES: usize = 1_500;

pub(super) struct Rules {
    pub(super) setting: Setting,
    pub(super) blank_limit: usize,
    pub(super) watcher: Option<Watcher>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    /// With the state of the trigger's watcher.
    Free(usize),
    Program,
    Finished,
}

#[derive(Clone)]
struct Budget {
    /// The tokens that may still come, the end token included.
    left: usize,
}

/// Tokens that are known to reach a valid text in time, and how many of them have been taken.
type Plan = (Arc<[u32]>, usize);

/// The state after some number of tokens.
#[derive(Clone)]
struct Step {
    length: usize,
    /// That of [`Sequence::shown`].
    shown_length: usize,
    phase: Phase,
    /// They mean something only in the workspace with this epoch; in any other the text is read again.
    threads: Threads,
    epoch: u64,
    /// The token that led here.
    token: u32,
    /// The longest run of bytes between blanks in the text, and the one that it ends with.
    longest_word: (usize, usize),
    budget: Option<Budget>,
    plan: Option<Plan>,
}

#[derive(Clone)]
pub(super) struct Sequence {
    rules: Arc<Rules>,
    context_bytes: usize,
    longest_name: usize,
    text: Vec<u8>,
    /// Empty until the text has a control token, and then the text with names in place of spellings.
    shown: Vec<u8>,
    earlier: Vec<Step>,
    now: Step,
    /// The latest mask, with its token count. It decides what is accepted.
    mask: (Option<usize>, Vec<u32>),
    pub(super) deadline: Deadline,
    pub(super) undecided: u64,
}

impl Sequence {
    pub(super) fn new(rules: Arc<Rules>, prefix: &[u8]) -> Self {
        let names = || rules.setting.context.entries().map(|(name, _)| name.len());
        let phase = if rules.watcher.is_some() { Phase::Free(0) } else { Phase::Program };
        let now = Step {
            length: prefix.len(),
            shown_length: 0,
            phase,
            threads: Threads::new(),
            epoch: 0,
            token: 0,
            longest_word: (0, 0),
            budget: None,
            plan: None,
        };
        let now = Step { longest_word: longest_word((0, 0), prefix), ..now };
        let longest_name = names().max().unwrap_or(0);
        let context_bytes = names().map(|length| length + 1).sum();
        Self {
            rules,
            context_bytes,
            longest_name,
            text: prefix.to_vec(),
            shown: Vec::new(),
            earlier: Vec::new(),
            now,
            mask: (None, Vec::new()),
            deadline: Deadline::default(),
            undecided: 0,
        }
    }

    pub(super) fn phase(&self) -> Phase {
        self.now.phase
    }

    pub(super) fn text(&self) -> &[u8] {
        if self.shown.is_empty() { &self.text } else { &self.shown }
    }

    pub(super) fn token_count(&self) -> usize {
        self.earlier.len()
    }

    pub(super) fn truncate(&mut self, tokens: usize) {
        if let Some(step) = self.earlier.drain(tokens..).next() {
            self.now = step;
        }
        self.text.truncate(self.now.length);
        self.shown.truncate(self.now.shown_length);
        self.mask.0 = self.mask.0.filter(|&count| count <= tokens);
    }

    /// Runs `work` at the end of the text. With `tokens`, a token is allowed only if that many more finish the text.
    pub(super) fn at<T>(
        &mut self,
        prepared: &Prepared,
        workspace: &mut Workspace,
        tokens: Option<usize>,
        work: impl FnOnce(&mut Position) -> Result<T>,
    ) -> Result<T> {
        let (program, deadline) = (&*prepared.language.program, self.deadline);
        deadline.check()?;
        workspace.liveness.set_deadline(deadline);
        if self.now.epoch != workspace.epoch {
            let parser = workspace.liveness.parser_mut();
            let before = parser.heap_bytes();
            let mut threads = parser.start(program, &self.rules.setting)?;
            parser.feed_while(program, &mut threads, &self.text, 0, |_| deadline.check())?;
            workspace.needed += if self.text.is_empty() { 0 } else { parser.heap_bytes().saturating_sub(before) };
            (self.now.threads, self.now.epoch) = (threads, workspace.epoch);
        }
        let allowance = tokens.map(|tokens| {
            let typed = self.now.threads.iter().filter_map(|thread| thread.captured(&self.text)).map(<[u8]>::len);
            let longest_name = typed.fold(self.longest_name.max(self.now.longest_word.0), usize::max);
            let is_roomy = |detour: &usize| self.text.len() + self.context_bytes < FEW_NAMES << (4 * (detour - 1));
            let detour = (1..5).find(is_roomy).filter(|_| program.lexicon.has_many_short_words);
            Allowance { tokens, longest_name, detour: detour.unwrap_or(longest_name + 2) }
        });
        let policy = Policy { strict: self.rules.setting.strict, blank_limit: self.rules.blank_limit, allowance };
        let (text, threads) = (&mut self.text, &self.now.threads);
        let mut position = Position {
            program,
            prepared,
            workspace,
            policy,
            deadline,
            text,
            threads,
            is_undecided: false,
            watched: None,
        };
        let outcome = work(&mut position)?;
        self.undecided += u64::from(position.is_undecided);
        Ok(outcome)
    }

    /// Adds the allowed tokens to a clear mask.
    pub(super) fn fill(&mut self, prepared: &Prepared, workspace: &mut Workspace, mask: &mut [u32]) -> Result<()> {
        if self.mask.0 == Some(self.token_count()) {
            mask.copy_from_slice(&self.mask.1);
            return Ok(());
        }
        let left = self.now.budget.as_ref().map(|budget| budget.left);
        let (may_go_on, tokens) = (left.is_none_or(|left| left >= 2), left.map(|left| left.saturating_sub(2)));
        let may_end = match self.now.phase {
            Phase::Finished => true,
            Phase::Free(state) => self.fill_free(prepared, workspace, state, tokens, mask).map(|()| false)?,
            Phase::Program => self.at(prepared, workspace, tokens, |position| {
                if may_go_on {
                    position.fill_within_budget(mask)?;
                }
                position.is_valid()
            })?,
        };
        prepared.vocabulary.end_tokens().iter().filter(|_| may_end).for_each(|&token| bits::set(mask, token));
        if (left.is_some() || self.rules.setting.strict) && mask.iter().all(|&word| word == 0) {
            self.now.plan = self.rescue(prepared, workspace, left.unwrap_or(1 << 30))?;
            self.now.plan.iter().flat_map(|(plan, taken)| plan.get(*taken)).for_each(|&token| bits::set(mask, token));
        }
        self.mask.0 = Some(self.token_count());
        mask.clone_into(&mut self.mask.1);
        Ok(())
    }

    /// A plan for a text after which no token passes by itself. Failing a new one, it is the one that is being followed, or
    /// that of the witness that let the last token in.
    fn rescue(&mut self, prepared: &Prepared, workspace: &mut Workspace, left: usize) -> Result<Option<Plan>> {
        if let Some(plan) = self.plan(prepared, workspace, left, &[])?.or_else(|| self.now.plan.clone()) {
            return Ok(Some(plan));
        }
        let Some(before) = self.earlier.last().filter(|before| before.phase == Phase::Program) else { return Ok(None) };
        let (rules, text) = (self.rules.clone(), self.text[..before.length].to_vec());
        let mut earlier = Self {
            rules,
            text,
            shown: Vec::new(),
            earlier: Vec::new(),
            now: before.clone(),
            mask: (None, Vec::new()),
            ..*self
        };
        let hints = earlier.at(
            prepared,
            workspace,
            before.budget.as_ref().map(|budget| budget.left.saturating_sub(2)),
            |position| {
                position.watched = Some((self.now.token, Vec::new()));
                position.fill(&mut vec![0; prepared.vocabulary.mask_words()])?;
                Ok(position.watched.take().map_or_else(Vec::new, |watched| watched.1))
            },
        )?;
        self.plan(prepared, workspace, left, &hints)
    }

    fn is_in_mask(&mut self, prepared: &Prepared, workspace: &mut Workspace, token: u32) -> Result<bool> {
        if self.mask.0 != Some(self.token_count()) {
            self.fill(prepared, workspace, &mut vec![0; prepared.vocabulary.mask_words()])?;
        }
        Ok(bits::contains(&self.mask.1, token))
    }

    fn fill_free(
        &mut self,
        prepared: &Prepared,
        workspace: &mut Workspace,
        state: usize,
        tokens: Option<usize>,
        mask: &mut [u32],
    ) -> Result<()> {
        let (rules, vocabulary) = (self.rules.clone(), &prepared.vocabulary);
        let Some(watcher) = &rules.watcher else { return Ok(()) };
        self.at(prepared, workspace, tokens, |position| {
            let for_program = tokens.map(|tokens| tokens.checked_sub(watcher.longest_plan(vocabulary)?));
            let has_time = match for_program {
                None => true,
                Some(None) => false,
                Some(Some(most)) => position.plan(position.threads, most, &[])?.is_some(),
            };
            if has_time {
                mask.fill(u32::MAX);
                let past_the_end = vocabulary.size() as u32..mask.len() as u32 * 32;
                past_the_end
                    .chain(vocabulary.end_tokens().iter().chain(vocabulary.padding()).copied())
                    .for_each(|token| bits::clear(mask, token));
            }
            for &(token, length) in watcher.firing(state, vocabulary) {
                let Some(rest) = length.map(|length| &vocabulary.token(token)[length..]) else {
                    bits::clear(mask, token);
                    continue;
                };
                let allowed = rest.is_empty() && has_time
                    || match tokens.filter(|_| !prepared.spells_bytes) {
                        Some(most) => position.trying(rest, |at, threads| at.plan(&threads, most, &[]))?.is_some(),
                        None => position.after(rest)?.is_some(),
                    };
                (if allowed { bits::set } else { bits::clear })(mask, token);
            }
            Ok(())
        })
    }

    /// A plan that takes at most `left` tokens, with the end token.
    fn plan(
        &mut self,
        prepared: &Prepared,
        workspace: &mut Workspace,
        left: usize,
        hints: &[Witness],
    ) -> Result<Option<Plan>> {
        let trigger = match (self.now.phase, &self.rules.watcher) {
            (Phase::Free(state), Some(watcher)) => watcher.plan(state, &prepared.vocabulary),
            _ => Some(Vec::new()),
        };
        let Some((trigger, most)) =
            trigger.and_then(|trigger| left.checked_sub(trigger.len() + 1).map(|most| (trigger, most)))
        else {
            return Ok(None);
        };
        let program = self.at(prepared, workspace, None, |position| position.plan(position.threads, most, hints))?;
        Ok(program.map(|program| ([trigger, program].concat().into(), 0)))
    }

    pub(super) fn set_budget(&mut self, prepared: &Prepared, workspace: &mut Workspace, tokens: usize) -> Result<()> {
        if self.now.phase != Phase::Finished {
            // No text is long enough for a larger budget to matter, and sums with this one cannot overflow.
            let left = tokens.min(1 << 30);
            let Some(plan) = self.plan(prepared, workspace, left, &[])? else {
                let needed = self.plan(prepared, workspace, 1 << 30, &[])?.map(|plan| plan.0.len() + 1);
                let advice = needed.map_or_else(String::new, |needed| format!("; {needed} would do"));
                let message =
                    format!("no completion is known to fit in a budget of {tokens}, the end token included{advice}");
                return Err(Error::new(ErrorKind::Budget, message));
            };
            (self.now.budget, self.now.plan, self.mask.0) = (Some(Budget { left }), Some(plan), None);
        }
        Ok(())
    }

    /// Takes `token` if it is allowed, and tells whether it was.
    pub(super) fn advance(&mut self, prepared: &Prepared, workspace: &mut Workspace, token: u32) -> Result<bool> {
        let (vocabulary, insists) = (&prepared.vocabulary, self.now.budget.is_some() || self.rules.setting.strict);
        let is_settled = insists || self.mask.0 == Some(self.token_count());
        if is_settled && !self.is_in_mask(prepared, workspace, token)? {
            return Ok(false);
        }
        let (bytes, is_end) = (vocabulary.token(token), vocabulary.end_tokens().contains(&token));
        let (phase, bytes) = match (self.now.phase, &self.rules.watcher) {
            (Phase::Free(state), Some(watcher)) if !is_end => match watcher.read(state, token, vocabulary) {
                Watched::Waiting(state) if vocabulary.padding().binary_search(&token).is_err() => {
                    (Phase::Free(state), &[][..])
                }
                Watched::Fired(Some(length)) => (Phase::Program, &bytes[length..]),
                _ => return Ok(false),
            },
            (Phase::Program, _) if !bytes.is_empty() => (Phase::Program, bytes),
            (Phase::Program | Phase::Finished, _) if is_end => (Phase::Finished, bytes),
            _ => return Ok(false),
        };
        let (threads, verdict) = self.at(prepared, workspace, None, |position| match phase {
            Phase::Finished if !position.is_valid()? => Ok((Threads::new(), Verdict::Dead)),
            _ if bytes.is_empty() => Ok((position.threads.into(), Verdict::Live)),
            _ => position.trying(bytes, |position, threads| {
                let verdict = if is_settled { Verdict::Live } else { position.prospect(&threads, Depth::Step)? };
                Ok((threads, verdict))
            }),
        })?;
        // A mask has every token that is live, and none that the parser refuses. About the others, it has the last word.
        if threads.is_empty() || verdict != Verdict::Live && !self.is_in_mask(prepared, workspace, token)? {
            return Ok(false);
        }
        let budget = self.now.budget.as_ref().map(|budget| Budget { left: budget.left.saturating_sub(1) });
        let plan = self
            .now
            .plan
            .clone()
            .filter(|(plan, taken)| plan.get(*taken) == Some(&token))
            .map(|(plan, taken)| (plan, taken + 1));
        let longest_word = longest_word(self.now.longest_word, bytes);
        if bytes == spelling(token) {
            if self.shown.is_empty() {
                self.shown.clone_from(&self.text);
            }
            self.shown.extend(vocabulary.shown(token).bytes());
        } else if !self.shown.is_empty() {
            self.shown.extend_from_slice(bytes);
        }
        self.text.extend_from_slice(bytes);
        let next = Step {
            length: self.text.len(),
            shown_length: self.shown.len(),
            phase,
            threads,
            epoch: workspace.epoch,
            token,
            longest_word,
            budget,
            plan,
        };
        self.earlier.push(std::mem::replace(&mut self.now, next));
        Ok(true)
    }
}

/// See [`Step::longest_word`].
fn longest_word(before: (usize, usize), more: &[u8]) -> (usize, usize) {
    more.iter().fold(
        before,
        |(longest, last), byte| {
            if byte.is_ascii_whitespace() { (longest, 0) } else { (longest.max(last + 1), last + 1) }
        },
    )
}
