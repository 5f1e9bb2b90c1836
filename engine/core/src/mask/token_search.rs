//! The last resort for a plan, where the vocabulary cannot spell a witness: a best-first search over its tokens.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::position::Position;
use super::workspace::StateKey;
use crate::engine::Engine;
use crate::error::Result;
use crate::program::Program;
use crate::recognizer::{Thread, Threads};
use crate::term::Term;
use crate::witness::Verdict;

impl Engine {
    fn state_key(&mut self, threads: &[Thread], text: &[u8]) -> StateKey {
        let key = |thread: &Thread| {
            (thread.lexer, thread.row, thread.captured(text).map_or(Term::UNIT, |typed| self.terms.text(typed)))
        };
        threads.iter().map(key).collect()
    }

    /// About how many bytes it takes to finish a text, unless nothing is known to.
    fn distance(&mut self, program: &Program, threads: &[Thread], text: &[u8]) -> Result<Option<usize>> {
        let mut distances = Vec::new();
        for &thread in threads {
            for opening in self.openings(program, thread, text)? {
                if self.verdict(program, opening.row, true)? == Verdict::Live {
                    let bytes = self
                        .rough_cost(program, opening.row)?
                        .map_or_else(|| self.chart.row_floor(program, opening.row), |cost| cost.bytes);
                    distances.push(opening.suffix.len() + bytes as usize);
                }
            }
        }
        Ok(distances.into_iter().min())
    }
}

impl Position<'_> {
    /// At most `most` tokens that make the text, whose state is `threads`, valid.
    pub(super) fn search_tokens(&mut self, threads: &[Thread], most: usize) -> Result<Option<Vec<u32>>> {
        let key = self.workspace.engine.state_key(threads, self.text);
        match self.workspace.token_plans.get(&key) {
            Some(Ok(plan)) if plan.len() <= most => return Ok(Some(plan.clone())),
            Some(&Err(too_few)) if most <= too_few => return Ok(None),
            _ => {}
        }
        let plan = self.search_afresh(threads, most)?;
        if plan.is_some() || !matches!(self.workspace.token_plans.get(&key), Some(Ok(_))) {
            self.workspace.token_plans.insert(key, plan.clone().ok_or(most));
        }
        Ok(plan)
    }

    fn search_afresh(&mut self, threads: &[Thread], most: usize) -> Result<Option<Vec<u32>>> {
        let (engine, program, vocabulary) = (&mut self.workspace.engine, self.program, &self.prepared.vocabulary);
        let mut states: Vec<(Vec<u32>, Threads)> = vec![(Vec::new(), threads.into())];
        let (mut agenda, mut fewest) = (BinaryHeap::from([Reverse((0, 0))]), FxHashMap::default());
        let (mut expansions, mut tries) =
            (program.limits.witness_work / 16, program.limits.witness_work.saturating_mul(16));
        // Each state that it comes to needs a witness, and all of those share four times the work limit.
        let last = engine.witnesses.expansions.saturating_add((program.limits.witness_work as u64).saturating_mul(4));
        while let Some(Reverse((_, state))) =
            agenda.pop().filter(|_| most > 0 && expansions > 0 && tries >= vocabulary.size())
        {
            (expansions, tries) = (expansions - 1, tries - vocabulary.size());
            let (tokens, threads) = std::mem::take(&mut states[state]);
            let mut text = self.text.clone();
            tokens.iter().for_each(|&token| text.extend_from_slice(vocabulary.token(token)));
            let (length, count) = (text.len(), tokens.len() + 1);
            for token in (0..vocabulary.size() as u32).filter(|&token| !vocabulary.token(token).is_empty()) {
                let mut next = threads.clone();
                text.truncate(length);
                text.extend_from_slice(vocabulary.token(token));
                if engine.feed(program, &mut next, &text, length, Some(self.policy.blank_limit))?.is_some() {
                    continue;
                } else if !engine.answers(program, &next, &text)?.is_empty() {
                    return Ok(Some([&tokens[..], &[token]].concat()));
                } else if engine.witnesses.expansions > last {
                    return Ok(None);
                }
                let earlier = fewest.entry(engine.state_key(&next, &text)).or_insert(most);
                if count < *earlier {
                    *earlier = count;
                    agenda.extend(
                        engine
                            .distance(program, &next, &text)?
                            .map(|distance| Reverse((count + distance, states.len()))),
                    );
                    states.push(([&tokens[..], &[token]].concat(), next));
                }
            }
        }
        Ok(None)
    }
}
