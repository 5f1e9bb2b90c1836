//! Shows that a state is live: some answer that it can certainly give gets to the bottom of the stack. Each frame
//! remembers which answers do, so a search within the top frame (`descent`) is all that a new state needs.

use super::analysis::Analysis;
use super::memo::{Kind, Search, Searched};
use super::state::State;
use super::verdict::Finding;
use super::witness::Witness;
use crate::error::Result;
use crate::index::deeper;
use crate::parser::{Answer, FrameId};
use crate::program::Program;

impl Analysis {
    /// `search` is quick or thrifty.
    #[inline]
    pub(super) fn certain(&mut self, program: &Program, state: State, search: Search) -> Result<Searched> {
        if let Some(&known) = self.memo.states.get(&(state, search)) {
            return Ok(known);
        }
        let searched = self.certain_afresh(program, state, search)?;
        self.memo.states.insert((state, search), searched);
        Ok(searched)
    }

    /// Whether the stack below a frame can go on from an answer to its first call.
    #[inline]
    pub(super) fn returned(
        &mut self,
        program: &Program,
        frame: FrameId,
        answer: Answer,
        search: Search,
    ) -> Result<Searched> {
        if self.mover.parser.chart.accepts(frame, 0) {
            let finding = if self.admits(search.goal, answer.images, answer.value) {
                Finding::live(Witness::EMPTY)
            } else {
                Finding::DEAD
            };
            return Ok(Searched { finding, spent: 0, exit: (0, answer) });
        } else if let Some(&known) = self.memo.returns.get(&(frame, answer, search)) {
            return Ok(known);
        }
        let searched = deeper(|| self.returned_afresh(program, frame, answer, search))?;
        self.memo.returns.insert((frame, answer, search), searched);
        Ok(searched)
    }

    fn returned_afresh(
        &mut self,
        program: &Program,
        frame: FrameId,
        answer: Answer,
        search: Search,
    ) -> Result<Searched> {
        let (mut best, first) = (Searched::of(Finding::DEAD), self.successors.len());
        let manner = self.manner(frame, false);
        for position in 0..self.mover.parser.chart.waiting(frame).len() {
            let item = self.mover.parser.chart.waiting(frame)[position];
            if !self.mover.over_answer(program, item, (answer, Witness::EMPTY), manner, &mut self.successors)? {
                best.finding = best.finding.or(Finding::UNDECIDED);
            }
            for position in first..self.successors.len() {
                let state = self.successors[position].0.into();
                let own = match search.kind {
                    Kind::Wide(_) => self.wide(program, state, search)?,
                    _ => self.certain_afresh(program, state, search)?,
                };
                let is_shorter = own.finding.is_live()
                    && self.mover.witnesses.bytes(own.finding.witness)
                        < self.mover.witnesses.bytes(best.finding.witness);
                let spent = best.spent.saturating_add(own.spent);
                best = Searched {
                    spent,
                    ..if is_shorter || own.finding.verdict > best.finding.verdict { own } else { best }
                };
                if best.finding.is_live() && search.kind != Kind::Thrifty {
                    self.successors.truncate(first);
                    return Ok(best);
                }
            }
            self.successors.truncate(first);
        }
        Ok(best)
    }
}
