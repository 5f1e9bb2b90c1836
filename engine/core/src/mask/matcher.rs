//! One sequence being generated. Public items: [`Matcher`] and [`MatcherOptions`].

use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use super::bits;
use super::constraint::Constraint;
use super::constraint::Seat;
use super::sequence::{Phase, Rules, Sequence};
use super::trigger::Trigger;
use super::trigger::Watcher;
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::limits::Deadline;
use crate::liveness::{Depth, shortest_continuation};
use crate::setting::Setting;

/// How to start a [`Matcher`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MatcherOptions {
    /// The context, goal and mode.
    pub setting: Setting,
    /// The start of the program, such as a part that is already in the prompt.
    pub prefix: Vec<u8>,
    /// The most delimiters in a row, so that a model cannot print blanks for ever. Those within a terminal that has
    /// other bytes too, such as a string, are exempt.
    pub blank_limit: usize,
    /// With one, any token but an end token is allowed until it has come.
    pub trigger: Option<Trigger>,
    /// Text that must follow the program, such as a code fence. Where it has the name of a control token, that token may
    /// stand for it.
    pub closing: Option<String>,
}

impl Default for MatcherOptions {
    fn default() -> Self {
        Self { setting: Setting::default(), prefix: Vec::new(), blank_limit: 80, trigger: None, closing: None }
    }
}

/// The state of one sequence of tokens under a [`Constraint`].
///
/// A call that fails leaves the matcher as it was.
#[derive(Clone)]
pub struct Matcher {
    pub(super) seat: Seat,
    sequence: Sequence,
}

impl fmt::Debug for Matcher {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Matcher").field(&String::from_utf8_lossy(self.text())).finish()
    }
}

impl Matcher {
    /// Fails with [`ErrorKind::Refused`] if no valid program starts with the prefix.
    pub fn new(constraint: &Constraint, options: &MatcherOptions) -> Result<Self> {
        if options.blank_limit == 0 {
            return Err(Error::argument("the limit on delimiters in a row must be at least 1"));
        }
        let watcher =
            options.trigger.as_ref().map(|trigger| Watcher::new(trigger, constraint.vocabulary())).transpose()?;
        let variant =
            constraint.variant(&options.setting, options.closing.as_deref().filter(|closing| !closing.is_empty()))?;
        let rules = Rules {
            setting: options.setting.over(constraint.grammar().base()),
            blank_limit: options.blank_limit,
            watcher,
        };
        let sequence = Sequence::new(Arc::new(rules), &options.prefix);
        let mut matcher = Self { seat: Seat::new(&variant, 0), sequence };
        if matcher
            .seat
            .with(|prepared, workspace| matcher.sequence.at(prepared, workspace, None, |position| position.after(&[])))?
            .is_none()
        {
            let prefix = quoted(&String::from_utf8_lossy(&options.prefix));
            let message = if options.prefix.is_empty() {
                "no program is valid in this setting".into()
            } else {
                format!("no valid program starts with {prefix}")
            };
            return Err(Error::new(ErrorKind::Refused, message));
        }
        Ok(matcher)
    }

    /// The number of 32-bit words in a mask.
    pub fn mask_words(&self) -> usize {
        self.seat.constraint.vocabulary().mask_words()
    }

    /// Sets bit `t % 32` of `mask[t / 32]` for each token `t` that is allowed next, and clears all others.
    ///
    /// End tokens are allowed exactly when the text is valid, and nothing else is after one. On failure no token is
    /// allowed.
    pub fn fill_mask(&mut self, mask: &mut [u32]) -> Result<()> {
        let (words, given) = (self.mask_words(), mask.len());
        mask.fill(0);
        let own = mask
            .get_mut(..words)
            .ok_or_else(|| Error::argument(format!("a mask needs {words} words, but has room for {given}")))?;
        let outcome = self.seat.with(|prepared, workspace| self.sequence.fill(prepared, workspace, own));
        outcome.inspect_err(|_| mask.fill(0))
    }

    fn check_token(&self, token: u32) -> Result<()> {
        let size = self.seat.constraint.vocabulary().size();
        if (token as usize) < size {
            Ok(())
        } else {
            Err(Error::argument(format!("token {token} is not among the {size} tokens")))
        }
    }

    /// Advances if the token is in the mask, and tells whether it was.
    fn try_token(&mut self, token: u32) -> Result<bool> {
        self.seat.with(|prepared, workspace| self.sequence.advance(prepared, workspace, token))
    }

    /// Advances by one token. Fails with [`ErrorKind::Refused`] if it is not in the mask.
    pub fn accept_token(&mut self, token: u32) -> Result<()> {
        self.check_token(token)?;
        if self.try_token(token)? {
            return Ok(());
        }
        let vocabulary = self.seat.constraint.vocabulary();
        let what = match vocabulary.token(token) {
            _ if vocabulary.end_tokens().contains(&token) => "an end token".into(),
            [] => "a control token".into(),
            bytes => quoted(&String::from_utf8_lossy(bytes)),
        };
        Err(Error::new(
            ErrorKind::Refused,
            format!("token {token} ({what}) is not allowed after {} bytes of the program", self.text().len()),
        ))
    }

    /// Whether one token is in the mask. Without a token budget this is much cheaper than filling it.
    pub fn allows_token(&mut self, token: u32) -> Result<bool> {
        Ok(self.count_allowed(&[token])? == 1)
    }

    /// How many of `tokens`, from the first on, could be accepted in turn. Does not advance.
    pub fn count_allowed(&mut self, tokens: &[u32]) -> Result<usize> {
        tokens.iter().try_for_each(|&token| self.check_token(token))?;
        let before = self.token_count();
        let outcome =
            tokens.iter().map(|&token| self.try_token(token)).find(|allowed| !matches!(allowed, Ok(true))).transpose();
        let count = self.token_count() - before;
        self.sequence.truncate(before);
        outcome.map(|_| count)
    }

    /// Takes back the latest `tokens` tokens, end tokens and triggers included. A token budget gets them back.
    pub fn rollback(&mut self, tokens: usize) -> Result<()> {
        let count = self.token_count();
        let kept = count
            .checked_sub(tokens)
            .ok_or_else(|| Error::argument(format!("cannot take back {tokens} tokens, when {count} were accepted")))?;
        self.sequence.truncate(kept);
        Ok(())
    }

    /// Goes back to the start. A token budget that was set there stays.
    pub fn reset(&mut self) {
        self.sequence.truncate(0);
    }

    /// From here on, masks lead to an end token within `tokens` tokens, the end token included. Rolling back to
    /// before this point brings back the budget that held there.
    ///
    /// Fails with [`ErrorKind::Budget`] when no completion is known to fit.
    pub fn set_token_budget(&mut self, tokens: usize) -> Result<()> {
        self.seat.with(|prepared, workspace| self.sequence.set_budget(prepared, workspace, tokens))
    }

    /// After `deadline`, any call that has to work something out fails with [`ErrorKind::Deadline`], and leaves the
    /// matcher as it was. One that is under way stops within a few milliseconds.
    pub fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.sequence.deadline = Deadline::new(deadline, ErrorKind::Deadline);
    }

    /// Whether the text so far is valid, so that an end token is allowed or has come.
    pub fn is_complete(&mut self) -> Result<bool> {
        match self.sequence.phase() {
            Phase::Free(_) => Ok(false),
            Phase::Finished => Ok(true),
            Phase::Program => self.seat.with(|prepared, workspace| {
                self.sequence.at(prepared, workspace, None, |position| position.is_valid())
            }),
        }
    }

    /// Whether an end token has been accepted.
    pub fn is_finished(&self) -> bool {
        self.sequence.phase() == Phase::Finished
    }

    /// The program so far, with its prefix and without any free text. A control token stands there as its name.
    pub fn text(&self) -> &[u8] {
        self.sequence.text()
    }

    /// The number of tokens accepted.
    pub fn token_count(&self) -> usize {
        self.sequence.token_count()
    }

    /// How many masks and other calls met a token that could not be decided. Such tokens are allowed, except in strict
    /// mode or under a token budget.
    pub fn undecided_count(&self) -> u64 {
        self.sequence.undecided
    }

    /// The shortest continuation found that makes the text valid. A control token stands there as its name.
    pub fn shortest_completion(&mut self) -> Result<Option<Vec<u8>>> {
        self.seat.with(|prepared, workspace| {
            self.sequence.at(prepared, workspace, None, |at| {
                let found =
                    shortest_continuation(&mut at.workspace.liveness, at.program, at.threads, at.text, Depth::Whole)?;
                Ok(found.map(|text| prepared.vocabulary.with_names_shown(&text)))
            })
        })
    }

    /// The bytes that every valid continuation starts with, up to `most`, for jump-forward decoding.
    pub fn forced_bytes(&mut self, most: usize) -> Result<Vec<u8>> {
        if self.sequence.phase() != Phase::Program {
            return Ok(Vec::new());
        }
        self.seat.with(|prepared, workspace| {
            self.sequence.at(prepared, workspace, None, |position| position.forced_bytes(most))
        })
    }

    /// Tokens that are safe to skip: they spell up to `most` of the [forced bytes](Self::forced_bytes), and stop before any
    /// place where a longer token could start. After the forced `order`, the model may want the one token `orderId`.
    /// They can be accepted in turn. Does not advance.
    pub fn forced_tokens(&mut self, most: usize) -> Result<Vec<u32>> {
        let forced = self.forced_bytes(most)?;
        let stable = self.seat.with(|prepared, workspace| {
            self.sequence.at(prepared, workspace, None, |position| position.stable_length(&forced))
        })?;
        let vocabulary = self.seat.constraint.vocabulary();
        let mut tokens =
            (0..=stable).rev().find_map(|length| vocabulary.tokenize(&forced[..length])).unwrap_or_default();
        tokens.truncate(self.count_allowed(&tokens)?);
        Ok(tokens)
    }

    /// The ids of the tokens that are allowed next, in order.
    pub fn allowed_tokens(&mut self) -> Result<Vec<u32>> {
        let mut mask = vec![0; self.mask_words()];
        self.fill_mask(&mut mask)?;
        Ok(bits::members(&mask).collect())
    }
}
