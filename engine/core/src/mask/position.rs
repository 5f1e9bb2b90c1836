//! The end of a matcher's text, and what may follow it, one continuation at a time.

use super::budget::Allowance;
use super::constraint::Prepared;
use super::hints::Hint;
use super::workspace::Workspace;
use crate::error::Result;
use crate::program::Program;
use crate::recognizer::{Thread, Threads};
use crate::witness::Verdict;

/// What a token must meet, besides the grammar.
#[derive(Clone, Copy, Debug)]
pub(super) struct Policy {
    pub(super) strict: bool,
    pub(super) blank_limit: usize,
    pub(super) allowance: Option<Allowance>,
}

impl Policy {
    /// Whether only tokens with a witness are allowed.
    pub(super) fn insists(&self) -> bool {
        self.strict || self.allowance.is_some()
    }

    pub(super) fn admits(&self, verdict: Verdict) -> bool {
        verdict == Verdict::Live || verdict == Verdict::Undecided && !self.insists()
    }
}

/// A text, its state, and the means to try what may follow it.
pub(super) struct Position<'a> {
    pub(super) program: &'a Program,
    pub(super) prepared: &'a Prepared,
    pub(super) workspace: &'a mut Workspace,
    pub(super) policy: Policy,
    /// Longer only while a continuation is being tried.
    pub(super) text: &'a mut Vec<u8>,
    pub(super) threads: &'a [Thread],
    /// Witnesses that were found to finish the text before its last token came.
    pub(super) hints: &'a [Hint],
    /// How often the search could not decide.
    pub(super) undecided: &'a mut u64,
}

impl Position<'_> {
    /// Runs `work` on the state after `bytes`, with those added to the text for the while.
    fn trying<T>(&mut self, bytes: &[u8], work: impl FnOnce(&mut Self, Threads) -> Result<T>) -> Result<T> {
        let (length, mut threads) = (self.text.len(), Threads::from_slice(self.threads));
        self.text.extend_from_slice(bytes);
        let fed =
            self.workspace.engine.feed(self.program, &mut threads, self.text, length, Some(self.policy.blank_limit));
        let outcome = fed.and_then(|_| work(self, threads));
        self.text.truncate(length);
        outcome
    }

    /// The state after `bytes`, if they are allowed.
    pub(super) fn after(&mut self, bytes: &[u8]) -> Result<Option<Threads>> {
        self.trying(bytes, |this, threads| {
            let verdict = this.workspace.engine.prospect(this.program, &threads, this.text, this.policy.insists())?;
            *this.undecided += u64::from(verdict == Verdict::Undecided);
            Ok((this.policy.admits(verdict) && this.fits(&threads, bytes.len())?).then_some(threads))
        })
    }

    /// The state after `bytes`, which are known to be allowed.
    pub(super) fn after_allowed(&mut self, bytes: &[u8]) -> Result<Threads> {
        self.trying(bytes, |_, threads| Ok(threads))
    }

    pub(super) fn is_valid(&mut self) -> Result<bool> {
        Ok(!self.workspace.engine.answers(self.program, self.threads, self.text)?.is_empty())
    }

    pub(super) fn forced_bytes(&mut self, most: usize) -> Result<Vec<u8>> {
        let (engine, program) = (&mut self.workspace.engine, self.program);
        let (mut text, mut threads) = (self.text.clone(), Threads::from_slice(self.threads));
        while text.len() - self.text.len() < most && engine.answers(program, &threads, &text)?.is_empty() {
            let mut ways = Vec::new();
            // Blanks come first: where they are allowed, two tries settle it.
            for byte in (b'\t'..=u8::MAX).chain(0..b'\t') {
                let mut next = threads.clone();
                text.push(byte);
                engine.feed(program, &mut next, &text, text.len() - 1, Some(self.policy.blank_limit))?;
                ways.extend(
                    self.policy
                        .admits(engine.prospect(program, &next, &text, self.policy.insists())?)
                        .then_some((byte, next)),
                );
                text.pop();
                if ways.len() > 1 {
                    break;
                }
            }
            let Ok([(byte, next)]) = <[_; 1]>::try_from(ways) else { break };
            text.push(byte);
            threads = next;
        }
        Ok(text.split_off(self.text.len()))
    }
}
