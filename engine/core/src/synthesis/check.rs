//! Whether a text is valid, partial or invalid. Public items: [`Check`] and [`Status`].

use serde::Serialize;

use super::Synthesizer;
use crate::error::Result;
use crate::liveness::{Depth, Verdict, prospect};
use crate::parser::{Thread, Threads};

/// What a text is under a grammar. There will never be a fourth case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// One of its parse trees is well typed.
    Valid,
    /// It is not valid, but some continuation is, or might be.
    Partial,
    /// No continuation is valid.
    Invalid,
}

/// The verdict on a text.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// What the text is.
    pub status: Status,
    /// For a valid text, its type. If it has several, the first in the order of their texts.
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub type_text: Option<String>,
    /// For an invalid text, the offset of the first byte after which no continuation is valid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset: Option<usize>,
    /// For an invalid text, why.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    /// Whether the analysis could not decide: the text is partial for that reason, or invalid in strict mode.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub undecided: bool,
}

impl Synthesizer {
    /// The status of the text, with its type if it is valid and the reason if it is invalid.
    pub fn check(&mut self) -> Result<Check> {
        let mut check = self.check_quickly()?;
        if check.status == Status::Invalid {
            let offset = self
                .first_refused(if check.undecided { Verdict::Live } else { Verdict::Undecided })?
                .0
                .saturating_sub(1);
            let reason = if check.undecided {
                "no completion was found within the work limit".into()
            } else {
                self.explain(offset)
            };
            (check.offset, check.message) = (Some(offset), Some(reason));
        }
        Ok(check)
    }

    /// The status of the text, without the cost of saying where and why it is invalid.
    pub fn status(&mut self) -> Result<Status> {
        Ok(self.check_quickly()?.status)
    }

    /// Whether the text breaks no rule so far. Unlike [`Self::status`], this does not look for a completion.
    pub fn is_parseable(&self) -> bool {
        !self.threads.is_empty()
    }

    fn check_quickly(&mut self) -> Result<Check> {
        let (threads, text) = (self.threads.clone(), std::mem::take(&mut self.text));
        let type_text = self.type_of(&threads, &text);
        self.text = text;
        let mut check =
            Check { status: Status::Valid, type_text: type_text?, offset: None, message: None, undecided: false };
        if check.type_text.is_none() {
            let mut verdict = self.prospect(&threads, &self.text.clone())?;
            // The search may have failed to see what it saw at the first sign of trouble.
            if verdict == Verdict::Undecided && self.first_refused(Verdict::Live)?.1 == Verdict::Dead {
                verdict = Verdict::Dead;
            }
            check.status = if self.admits(verdict) { Status::Partial } else { Status::Invalid };
            check.undecided = verdict == Verdict::Undecided;
        }
        Ok(check)
    }

    /// The type of `text`, whose state is `threads`, if it is valid.
    pub(super) fn type_of(&mut self, threads: &[Thread], text: &[u8]) -> Result<Option<String>> {
        let answers = self.liveness.parser_mut().answers(self.grammar.program(), threads, text)?;
        Ok(answers.iter().map(|answer| self.liveness.parser().print(answer.value)).min())
    }

    /// The length of the shortest prefix whose prospects are worse than `least`, and those prospects. The whole text
    /// is taken to be one.
    fn first_refused(&mut self, least: Verdict) -> Result<(usize, Verdict)> {
        let (program, liveness) = (self.program(), &mut self.liveness);
        let verdict = prospect(liveness, &program, &self.first, &[], Depth::Whole)?;
        if verdict < least {
            return Ok((0, verdict));
        }
        let (mut good, mut bad): ((usize, Threads), _) =
            ((0, self.first.clone()), (self.text.len(), Verdict::Undecided));
        let mut middle = self.text.len();
        while middle > good.0 {
            self.deadline.check()?;
            let (mut threads, prefix) = (good.1.clone(), &self.text[..middle]);
            let refused = liveness.parser_mut().feed(&program, &mut threads, prefix, good.0, None)?;
            match prospect(liveness, &program, &threads, prefix, Depth::Whole)? {
                verdict if verdict < least => bad = (refused.map_or(middle, |offset| offset + 1), verdict),
                _ => good = (middle, threads),
            }
            middle = good.0.midpoint(bad.0);
        }
        if least == Verdict::Live {
            return Ok(bad);
        }
        // Between a dead prefix and the last live one there may be undecided ones, which mislead the halving.
        let earliest = self.first_refused(Verdict::Live)?;
        Ok(if earliest.1 == Verdict::Dead { earliest } else { bad })
    }

    /// The length of the first prefix of the text that would be refused, if any. For a text that is valid or
    /// partial there should be none. With `parse_only`, prefixes need only be [parseable](Self::is_parseable).
    pub fn first_unsound_prefix(&mut self, parse_only: bool) -> Result<Option<usize>> {
        let (program, mut threads) = (self.program(), self.first.clone());
        for length in 0..=self.text.len() {
            self.deadline.check()?;
            let prefix = &self.text[..length];
            let is_parsed = self
                .liveness
                .parser_mut()
                .feed(&program, &mut threads, prefix, length.saturating_sub(1), None)?
                .is_none();
            let verdict = if parse_only {
                Verdict::Live
            } else {
                prospect(&mut self.liveness, &program, &threads, prefix, Depth::Whole)?
            };
            if !is_parsed || !self.admits(verdict) {
                return Ok(Some(length));
            }
        }
        Ok(None)
    }
}
