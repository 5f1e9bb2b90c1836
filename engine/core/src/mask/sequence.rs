//! The history of a matcher, and the phases that a sequence goes through: free text, the program, the end.

use std::sync::Arc;

use super::bits;
use super::budget::Allowance;
use super::constraint::Prepared;
use super::hints::{Hint, Reason};
use super::position::{Policy, Position};
use super::trigger::{Watched, Watcher};
use super::workspace::Workspace;
use crate::error::{Error, ErrorKind, Result};
use crate::recognizer::Threads;
use crate::setting::Setting;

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
    /// Tokens that are known to reach a valid text in time, and how many of them have been taken.
    plan: Option<(Arc<[u32]>, usize)>,
    /// What showed the last token to fit.
    hints: Vec<Hint>,
}

/// The state after some number of tokens.
#[derive(Clone)]
struct Step {
    length: usize,
    phase: Phase,
    /// They mean something only in the workspace with this epoch; in any other the text is read again.
    threads: Threads,
    epoch: u64,
    longest_name: usize,
    budget: Option<Budget>,
}

#[derive(Clone)]
pub(super) struct Sequence {
    rules: Arc<Rules>,
    context_bytes: usize,
    text: Vec<u8>,
    earlier: Vec<Step>,
    now: Step,
    /// Under a budget, or where the search is undecided, the mask decides what is accepted. So the latest such mask
    /// is kept, with its token count. One that came from excerpts is kept to spare accepting a search.
    mask: (Option<usize>, Vec<u32>),
    /// Under a budget: what showed its tokens to fit.
    reasons: Vec<Reason>,
    pub(super) undecided: u64,
}

impl Sequence {
    pub(super) fn new(rules: Arc<Rules>, prefix: &[u8]) -> Self {
        let names = || rules.setting.context.entries().map(|(name, _)| name.len());
        let longest_name = names().chain(prefix.split(u8::is_ascii_whitespace).map(<[u8]>::len)).max().unwrap_or(0);
        let phase = if rules.watcher.is_some() { Phase::Free(0) } else { Phase::Program };
        let now = Step { length: prefix.len(), phase, threads: Threads::new(), epoch: 0, longest_name, budget: None };
        let context_bytes = names().map(|length| length + 1).sum();
        Self {
            rules,
            context_bytes,
            text: prefix.to_vec(),
            earlier: Vec::new(),
            now,
            mask: (None, Vec::new()),
            reasons: Vec::new(),
            undecided: 0,
        }
    }

    pub(super) fn phase(&self) -> Phase {
        self.now.phase
    }

    pub(super) fn text(&self) -> &[u8] {
        &self.text
    }

    pub(super) fn token_count(&self) -> usize {
        self.earlier.len()
    }

    pub(super) fn truncate(&mut self, tokens: usize) {
        if let Some(step) = self.earlier.drain(tokens..).next() {
            self.now = step;
        }
        self.text.truncate(self.now.length);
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
        let program = &*prepared.program;
        workspace.engine.forward.hurry();
        if self.now.epoch != workspace.epoch {
            let mut threads = workspace.engine.start(program, &self.rules.setting)?;
            workspace.engine.feed(program, &mut threads, &self.text, 0, None)?;
            (self.now.threads, self.now.epoch) = (threads, workspace.epoch);
        }
        let allowance = tokens.map(|tokens| Allowance {
            tokens,
            longest_name: self.now.longest_name,
            size: self.text.len() + self.context_bytes,
        });
        let policy = Policy { strict: self.rules.setting.strict, blank_limit: self.rules.blank_limit, allowance };
        work(&mut Position {
            program,
            prepared,
            workspace,
            policy,
            text: &mut self.text,
            threads: &self.now.threads,
            hints: self.now.budget.as_ref().map_or(&[], |budget| &budget.hints),
            undecided: &mut self.undecided,
        })
    }

    /// Adds the allowed tokens to a clear mask.
    pub(super) fn fill(&mut self, prepared: &Prepared, workspace: &mut Workspace, mask: &mut [u32]) -> Result<()> {
        let (left, undecided) = (self.now.budget.as_ref().map(|budget| budget.left), self.undecided);
        if self.mask.0 == Some(self.token_count()) {
            mask.copy_from_slice(&self.mask.1);
            return Ok(());
        }
        let may_go_on = left.is_none_or(|left| left >= 2);
        let tokens = left.map(|left| left.saturating_sub(2));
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
        if let Some(left) = left.filter(|_| self.planned().is_none() && mask.iter().all(|&word| word == 0)) {
            self.now.budget = Some(self.plan_budget(prepared, workspace, left)?);
        }
        self.planned().into_iter().for_each(|token| bits::set(mask, token));
        if left.is_some() || self.undecided > undecided || prepared.program.has_excerpts() {
            self.reasons = std::mem::take(&mut workspace.reasons);
            self.mask.0 = Some(self.token_count());
            mask.clone_into(&mut self.mask.1);
        }
        Ok(())
    }

    fn is_in_mask(&mut self, prepared: &Prepared, workspace: &mut Workspace, token: u32) -> Result<bool> {
        if self.mask.0 == Some(self.token_count()) {
            return Ok(bits::contains(&self.mask.1, token));
        }
        let mut mask = vec![0; prepared.vocabulary.mask_words()];
        self.fill(prepared, workspace, &mut mask).map(|()| bits::contains(&mask, token))
    }

    fn planned(&self) -> Option<u32> {
        let (plan, taken) = self.now.budget.as_ref()?.plan.as_ref()?;
        plan.get(*taken).copied()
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
                Some(Some(most)) => position.plan(position.threads, most)?.is_some(),
            };
            if has_time {
                mask.fill(u32::MAX);
                let past_the_end = vocabulary.size() as u32..mask.len() as u32 * 32;
                past_the_end.chain(vocabulary.end_tokens().iter().copied()).for_each(|token| bits::clear(mask, token));
            }
            for &(token, length) in watcher.firing(state, vocabulary) {
                let rest = &vocabulary.token(token)[length..];
                let allowed = rest.is_empty() && has_time || position.after(rest)?.is_some();
                (if allowed { bits::set } else { bits::clear })(mask, token);
            }
            Ok(())
        })
    }

    /// A budget of `left` tokens with a plan that meets it.
    fn plan_budget(&mut self, prepared: &Prepared, workspace: &mut Workspace, left: usize) -> Result<Budget> {
        let trigger = match (self.now.phase, &self.rules.watcher) {
            (Phase::Free(state), Some(watcher)) => watcher.plan(state, &prepared.vocabulary),
            _ => Some(Vec::new()),
        };
        let most = trigger.as_ref().and_then(|trigger| left.checked_sub(trigger.len() + 1));
        let program = most
            .map(|most| self.at(prepared, workspace, None, |position| position.plan(position.threads, most)))
            .transpose()?
            .flatten();
        let no_fit = || {
            Error::new(
                ErrorKind::Budget,
                format!("no completion is known to fit in a budget of {left}, the end token included"),
            )
        };
        let (trigger, program) = trigger.zip(program).ok_or_else(no_fit)?;
        Ok(Budget { left, plan: Some(([trigger, program].concat().into(), 0)), hints: Vec::new() })
    }

    pub(super) fn set_budget(&mut self, prepared: &Prepared, workspace: &mut Workspace, tokens: usize) -> Result<()> {
        if self.now.phase != Phase::Finished {
            // No text is long enough for a larger budget to matter, and sums with this one cannot overflow.
            self.now.budget = Some(self.plan_budget(prepared, workspace, tokens.min(1 << 30))?);
            self.mask.0 = None;
        }
        Ok(())
    }

    /// Takes `token` if it is allowed, and tells whether it was.
    pub(super) fn advance(&mut self, prepared: &Prepared, workspace: &mut Workspace, token: u32) -> Result<bool> {
        let (vocabulary, is_budgeted) = (&prepared.vocabulary, self.now.budget.is_some());
        let (is_settled, undecided) = (is_budgeted || self.mask.0 == Some(self.token_count()), self.undecided);
        if is_settled && !self.is_in_mask(prepared, workspace, token)? {
            return Ok(false);
        }
        let (bytes, is_end) = (vocabulary.token(token), vocabulary.end_tokens().contains(&token));
        let (phase, bytes) = match (self.now.phase, &self.rules.watcher) {
            (Phase::Free(state), Some(watcher)) if !is_end => match watcher.read(state, token, bytes) {
                Watched::Waiting(state) => (Phase::Free(state), &[][..]),
                Watched::Fired(length) => (Phase::Program, &bytes[length..]),
            },
            (Phase::Program, _) if !bytes.is_empty() => (Phase::Program, bytes),
            (Phase::Program | Phase::Finished, _) if is_end => (Phase::Finished, bytes),
            _ => return Ok(false),
        };
        let threads = self.at(prepared, workspace, None, |position| match phase {
            Phase::Finished if !position.is_valid()? => Ok(None),
            _ if bytes.is_empty() => Ok(Some(position.threads.into())),
            _ if is_settled => position.after_allowed(bytes).map(Some),
            _ => position.after(bytes),
        })?;
        if !is_settled && self.undecided > undecided {
            let mut mask = vec![0; vocabulary.mask_words()];
            self.fill(prepared, workspace, &mut mask)?;
            self.mask = (Some(self.token_count()), mask);
            return self.advance(prepared, workspace, token);
        }
        let Some(threads) = threads else { return Ok(false) };

        let typed = self.now.threads.iter().filter_map(|thread| thread.captured(&self.text)).map(<[u8]>::len).max();
        let word = bytes.split(u8::is_ascii_whitespace).map(<[u8]>::len).max().unwrap_or(0);
        let longest_name = self.now.longest_name.max(typed.unwrap_or(0) + word);
        let budget = self.now.budget.as_ref().map(|budget| {
            let plan = budget.plan.clone().filter(|_| self.planned() == Some(token));
            let hints =
                self.reasons.iter().filter(|reason| reason.0.contains(token)).map(|reason| reason.1.clone()).collect();
            Budget { left: budget.left.saturating_sub(1), plan: plan.map(|(plan, taken)| (plan, taken + 1)), hints }
        });
        self.text.extend_from_slice(bytes);
        let next = Step { length: self.text.len(), phase, threads, epoch: workspace.epoch, longest_name, budget };
        self.earlier.push(std::mem::replace(&mut self.now, next));
        Ok(true)
    }
}
