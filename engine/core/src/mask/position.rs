//! The end of a matcher's text, and what may follow it: as a whole mask, or one continuation at a time.

use smallvec::SmallVec;

use super::admit::Admission;
use super::bits;
use super::groups::GroupId;
use super::policy::Policy;
use super::prepared::Prepared;
use super::walk::Walk;
use super::workspace::Workspace;
use crate::control::MARK;
use crate::error::Result;
use crate::lexer::LexerState;
use crate::limits::Deadline;
use crate::liveness::{Depth, Verdict, Witness, openings, prospect};
use crate::parser::{Thread, Threads, trailing_blanks};
use crate::program::Program;

/// A text, its state, and the means to try what may follow it.
pub(super) struct Position<'a> {
    pub(super) program: &'a Program,
    pub(super) prepared: &'a Prepared,
    pub(super) workspace: &'a mut Workspace,
    pub(super) policy: Policy,
    pub(super) deadline: Deadline,
    /// Longer only while a continuation is being tried.
    pub(super) text: &'a mut Vec<u8>,
    pub(super) threads: &'a [Thread],
    /// Whether some token has been undecided.
    pub(super) is_undecided: bool,
    /// A token, and the witnesses that have let it into a mask.
    pub(super) watched: Option<(u32, Vec<Witness>)>,
}

impl Position<'_> {
    /// Adds the tokens that are allowed as text to a clear mask. A budget is kept to only as far as the bounds on
    /// witnesses show, which count on a token for each byte.
    pub(super) fn fill(&mut self, mask: &mut [u32]) -> Result<()> {
        let (program, Workspace { liveness, groups, weights, spellings, tables, recent, names, .. }) =
            (self.program, &mut *self.workspace);
        groups.begin_mask(self.deadline);
        let mut admission =
            Admission::new((program, &self.prepared.vocabulary), (liveness, groups, weights), self.policy, mask);
        admission.watched = self.watched.take();
        let mut walk = Walk::new(admission, (spellings, names), (tables, recent), self.deadline);
        let mut unbounded: SmallVec<[GroupId; 4]> = SmallVec::new();
        for &thread in self.threads {
            let group = walk.at_thread(thread, self.text)?;
            let parser = walk.admission.liveness.parser();
            unbounded.extend(group.filter(|_| {
                parser.lexer.terminal(thread.lexer).is_some_and(|one| !program.lexicon.terminal(one).blank)
            }));
        }
        walk.finish()?;
        self.is_undecided |= walk.admission.settle()?;
        let mut irregular = walk.irregular;
        self.watched = walk.admission.watched;
        unbounded.retain(|group| self.workspace.groups.is_added(*group));
        self.limit_blanks(mask, &unbounded, &mut irregular);
        irregular.sort_unstable();
        irregular.dedup();
        for token in irregular {
            self.deadline.check()?;
            let allowed = self.after(self.prepared.vocabulary.token(token))?.is_some();
            (if allowed { bits::set } else { bits::clear })(mask, token);
        }
        Ok(())
    }

    /// Takes out the tokens that would make a run of delimiters too long. Those of the `unbounded` groups stay
    /// within a terminal that has other bytes too, and are exempt.
    fn limit_blanks(&mut self, mask: &mut [u32], unbounded: &[GroupId], irregular: &mut Vec<u32>) {
        let (limit, lexicon, lexer) =
            (self.policy.blank_limit, &self.program.lexicon, &self.workspace.liveness.parser().lexer);
        let room = limit.saturating_sub(trailing_blanks(self.program, self.text, limit));
        let reads_blank =
            |state: LexerState| lexer.terminal(state).is_some() && lexer.following(state).meets(lexicon.delimiters);
        let may_be_exempt = lexicon.has_leading_blanks || self.threads.iter().any(|thread| reads_blank(thread.lexer));
        let leading = self.prepared.blanks.leading_beyond(room).map(|token| (token, may_be_exempt));
        for (token, may_be_exempt) in leading.chain(self.prepared.blanks.inner_beyond(limit).map(|token| (token, true)))
        {
            if !may_be_exempt {
                bits::clear(mask, token);
            } else if bits::contains(mask, token)
                && !unbounded.iter().any(|&group| self.workspace.groups.group(group).tokens.contains(token))
            {
                irregular.push(token);
            }
        }
    }

    /// Runs `work` on the state after `bytes`, with those added to the text for the while.
    pub(super) fn trying<T>(&mut self, bytes: &[u8], work: impl FnOnce(&mut Self, Threads) -> Result<T>) -> Result<T> {
        let (length, mut threads) = (self.text.len(), Threads::from_slice(self.threads));
        self.text.extend_from_slice(bytes);
        let parser = self.workspace.liveness.parser_mut();
        let fed = parser.feed(self.program, &mut threads, self.text, length, Some(self.policy.blank_limit));
        let outcome = fed.and_then(|_| work(self, threads));
        self.text.truncate(length);
        outcome
    }

    /// The verdict on the text, whose state is `threads`.
    pub(super) fn prospect(&mut self, threads: &[Thread], depth: Depth) -> Result<Verdict> {
        prospect(&mut self.workspace.liveness, self.program, threads, self.text, depth)
    }

    /// The state after `bytes`, if they are allowed when tried on their own.
    pub(super) fn after(&mut self, bytes: &[u8]) -> Result<Option<Threads>> {
        self.trying(bytes, |this, threads| {
            let verdict = this.prospect(&threads, Depth::Step)?;
            this.is_undecided |= verdict == Verdict::Undecided;
            Ok((this.policy.admits(verdict) && this.fits(&threads, bytes.len())?).then_some(threads))
        })
    }

    /// Whether the text, whose state is `threads` and whose last `added` bytes are new, is known to fit in the budget.
    fn fits(&mut self, threads: &[Thread], added: usize) -> Result<bool> {
        let Some(allowance) = self.policy.allowance else { return Ok(true) };
        let (program, Workspace { liveness, weights, .. }) = (self.program, &mut *self.workspace);
        for &thread in threads {
            for opening in openings(liveness.parser_mut(), program, thread, self.text)? {
                let longest = thread.captured(self.text).map_or(0, <[u8]>::len).max(allowance.longest_name + added)
                    + opening.suffix.len();
                let finding = liveness.judge_after(program, opening.row, opening.lexer, Depth::Step)?;
                let mut fits = |liveness: &_, witness| {
                    let weight = weights.of(program, &self.prepared.vocabulary, liveness, witness);
                    opening.suffix.len() + weight.tokens(program, &allowance, longest) <= allowance.tokens
                };
                if finding.is_live() && fits(liveness, finding.witness) {
                    return Ok(true);
                } else if finding.is_live() && !program.lexicon.may_jam {
                    let shorter = liveness.short_witnesses(program, opening.row, Depth::Step)?;
                    if shorter.into_iter().any(|witness| fits(liveness, witness)) {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }

    pub(super) fn is_valid(&mut self) -> Result<bool> {
        Ok(!self.workspace.liveness.parser_mut().answers(self.program, self.threads, self.text)?.is_empty())
    }

    /// How many of the `forced` bytes lie before each token that can start among them and end after them.
    pub(super) fn stable_length(&mut self, forced: &[u8]) -> Result<usize> {
        let (vocabulary, trie) = (&self.prepared.vocabulary, self.prepared.vocabulary.trie());
        for start in forced.len().saturating_sub(vocabulary.longest_token())..forced.len() {
            let Some(node) = forced[start..].iter().try_fold(0, |node, &byte| trie.child(node, byte)) else { continue };
            for &token in &trie.subtree(node)[trie.tokens(node).len()..] {
                self.deadline.check()?;
                if self.after(&[&forced[..start], vocabulary.token(token)].concat())?.is_some() {
                    return Ok(start);
                }
            }
        }
        Ok(forced.len())
    }

    pub(super) fn forced_bytes(&mut self, most: usize) -> Result<Vec<u8>> {
        let (liveness, program) = (&mut self.workspace.liveness, self.program);
        let (mut text, mut threads) = (self.text.clone(), Threads::from_slice(self.threads));
        while text.len() - self.text.len() < most && liveness.parser_mut().answers(program, &threads, &text)?.is_empty()
        {
            self.deadline.check()?;
            let mut ways = Vec::new();
            // Blanks come first: where they are allowed, two tries settle it.
            for byte in (b'\t'..=u8::MAX).chain(0..b'\t') {
                let mut next = threads.clone();
                text.push(byte);
                liveness.parser_mut().feed(program, &mut next, &text, text.len() - 1, Some(self.policy.blank_limit))?;
                ways.extend(
                    self.policy.admits(prospect(liveness, program, &next, &text, Depth::Step)?).then_some((byte, next)),
                );
                text.pop();
                if ways.len() > 1 {
                    break;
                }
            }
            let Ok([(byte, next)]) = <[_; 1]>::try_from(ways) else { break };
            if byte == MARK {
                break;
            }
            text.push(byte);
            threads = next;
        }
        Ok(text.split_off(self.text.len()))
    }
}
