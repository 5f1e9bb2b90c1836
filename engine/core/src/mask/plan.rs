//! Plans: real tokens that finish a text, which the parser has confirmed.
//!
//! A mask under a budget has the tokens whose witnesses fit by a bound. Close to the limit no bound may fit, and a plan
//! then still gets to the end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::bits;
use super::position::Position;
use super::workspace::StateKey;
use crate::error::Result;
use crate::liveness::{Depth, Liveness, Witness, confirm, openings, shortest_continuation};
use crate::parser::{Parser, Thread, Threads};
use crate::program::Program;
use crate::term::Term;

impl Position<'_> {
    /// Adds the tokens that are allowed as text to a clear mask.
    pub(super) fn fill_within_budget(&mut self, mask: &mut [u32]) -> Result<()> {
        let Some(allowance) = self.policy.allowance.filter(|_| !self.prepared.spells_bytes) else {
            return self.fill(mask);
        };
        // Without a token for each byte the bounds mean nothing, and each token needs a plan of its own.
        let policy = self.policy;
        (self.policy.allowance, self.policy.strict) = (None, true);
        let outcome = self.fill(mask);
        self.policy = policy;
        outcome?;
        for token in bits::members(mask).collect::<Vec<_>>() {
            if self
                .trying(self.prepared.vocabulary.token(token), |this, threads| {
                    this.plan(&threads, allowance.tokens, &[])
                })?
                .is_none()
            {
                bits::clear(mask, token);
            }
        }
        Ok(())
    }

    /// At most `most` tokens that make the text, whose state is `threads`, valid. `hints` are further witnesses to try.
    pub(super) fn plan(&mut self, threads: &[Thread], most: usize, hints: &[Witness]) -> Result<Option<Vec<u32>>> {
        let (liveness, program) = (&mut self.workspace.liveness, self.program);
        let fitting = |suffix: Option<Vec<u8>>| {
            suffix.and_then(|suffix| self.prepared.vocabulary.tokenize(suffix)).filter(|plan| plan.len() <= most)
        };
        if let Some(plan) = fitting(shortest_continuation(liveness, program, threads, self.text, Depth::Step)?) {
            return Ok(Some(plan));
        }
        // The fewest bytes need not be the fewest tokens.
        let mut plans = Vec::new();
        for &thread in threads {
            for opening in openings(liveness.parser_mut(), program, thread, self.text)? {
                let first = liveness.judge_after(program, opening.row, opening.lexer, Depth::Step)?;
                let own = liveness.short_witnesses(program, opening.row, Depth::Step)?;
                for witness in
                    own.into_iter().chain(first.is_live().then_some(first.witness)).chain(hints.iter().copied())
                {
                    plans.extend(fitting(confirm(liveness, program, (threads, self.text), &opening, witness)?));
                }
            }
        }
        if let Some(plan) = plans.into_iter().min_by(|one, other| (one.len(), one).cmp(&(other.len(), other))) {
            return Ok(Some(plan));
        } else if self.prepared.spells_bytes
            && let Some(plan) = fitting(shortest_continuation(liveness, program, threads, self.text, Depth::Whole)?)
        {
            return Ok(Some(plan));
        }
        let key = (state_key(liveness.parser_mut(), threads, self.text), most);
        if let Some(known) = self.workspace.token_plans.get(&key) {
            return Ok(known.clone());
        }
        let plan = self.search_tokens(threads, most)?;
        self.workspace.token_plans.insert(key, plan.clone());
        Ok(plan)
    }

    /// The last resort, where the vocabulary cannot spell a witness: a best-first search over its tokens.
    fn search_tokens(&mut self, threads: &[Thread], most: usize) -> Result<Option<Vec<u32>>> {
        let (liveness, program, vocabulary) = (&mut self.workspace.liveness, self.program, &self.prepared.vocabulary);
        let mut states: Vec<(Vec<u32>, Threads)> = vec![(Vec::new(), threads.into())];
        let (mut agenda, mut fewest) = (BinaryHeap::from([Reverse((0, 0))]), FxHashMap::default());
        let (mut expansions, mut tries) =
            (program.limits.witness_work / 16, program.limits.witness_work.saturating_mul(16));
        while let Some(Reverse((_, state))) =
            agenda.pop().filter(|_| most > 0 && expansions > 0 && tries >= vocabulary.size())
        {
            self.deadline.check()?;
            (expansions, tries) = (expansions - 1, tries - vocabulary.size());
            let (tokens, threads) = std::mem::take(&mut states[state]);
            let mut text = self.text.clone();
            tokens.iter().for_each(|&token| text.extend_from_slice(vocabulary.token(token)));
            let (length, count) = (text.len(), tokens.len() + 1);
            for token in (0..vocabulary.size() as u32).filter(|&token| !vocabulary.token(token).is_empty()) {
                let (mut next, parser) = (threads.clone(), liveness.parser_mut());
                text.truncate(length);
                text.extend_from_slice(vocabulary.token(token));
                if parser.feed(program, &mut next, &text, length, Some(self.policy.blank_limit))?.is_some() {
                    continue;
                } else if !parser.answers(program, &next, &text)?.is_empty() {
                    return Ok(Some([&tokens[..], &[token]].concat()));
                }
                let earlier = fewest.entry(state_key(parser, &next, &text)).or_insert(most);
                if count < *earlier && states.len() < program.limits.witness_work {
                    *earlier = count;
                    agenda.extend(
                        distance(liveness, program, &next, &text)?
                            .map(|distance| Reverse((count + distance, states.len()))),
                    );
                    states.push(([&tokens[..], &[token]].concat(), next));
                }
            }
        }
        Ok(None)
    }
}

fn state_key(parser: &mut Parser, threads: &[Thread], text: &[u8]) -> StateKey {
    let key = |thread: &Thread| {
        (thread.lexer, thread.row, thread.captured(text).map_or(Term::UNIT, |typed| parser.terms.text(typed)))
    };
    threads.iter().map(key).collect()
}

/// About how many bytes it takes to finish a text, unless nothing is known to.
fn distance(liveness: &mut Liveness, program: &Program, threads: &[Thread], text: &[u8]) -> Result<Option<usize>> {
    let mut distances = Vec::new();
    for &thread in threads {
        for opening in openings(liveness.parser_mut(), program, thread, text)? {
            let shortest = liveness.short_witnesses(program, opening.row, Depth::Step)?.first().copied();
            distances
                .extend(shortest.map(|witness| opening.suffix.len() + liveness.witnesses().bytes(witness) as usize));
        }
    }
    Ok(distances.into_iter().min())
}
