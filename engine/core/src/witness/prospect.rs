//! The prospects of rows, and of texts that stop anywhere.

use super::goals::{Kind, Pending};
use super::graph::NodeId;
use super::{Cost, Effort, Precision, Verdict, Vertex, WayId};
use crate::engine::Engine;
use crate::error::Result;
use crate::lexer::LexerState;
use crate::parser::RowId;
use crate::program::Program;
use crate::recognizer::Thread;
use crate::term::Term;

/// One way to finish the terminal or comment that a text stops in.
#[derive(Clone, Debug)]
pub(crate) struct Opening {
    pub(crate) suffix: Vec<u8>,
    pub(crate) row: RowId,
    pub(crate) lexer: LexerState,
    /// For a text that is not special: the row that its stand-in leads to, and the text itself.
    pub(crate) stand_in: Option<(RowId, Term)>,
}

impl Engine {
    #[inline]
    pub(super) fn root(&mut self, program: &Program, row: RowId, precision: Precision) -> Result<NodeId> {
        if let Some(known) = self.witnesses.shapes.roots[precision as usize].get(row.0) {
            return Ok(NodeId(known));
        }
        self.terms.refuel();
        let shape = self.row_shape(program, row, precision)?;
        let root = match self.witnesses.shapes.roots[precision as usize].get(shape.0) {
            Some(known) => NodeId(known),
            None => {
                self.node_for(program, &[Pending { kind: Kind::Row(shape), arguments: Default::default(), tag: 0 }])?
            }
        };
        [row, shape].into_iter().for_each(|row| self.witnesses.shapes.roots[precision as usize].set(row.0, root.0));
        Ok(root)
    }

    /// The first row that differed from this one in nothing but the names in scope. A row that mentions the stand-in for an
    /// unknown text cannot be one, since it treats that text as known.
    #[inline]
    pub(crate) fn model(&mut self, program: &Program, row: RowId, has_stand_in: bool) -> Result<RowId> {
        let root = self.root(program, row, Precision::Bare)?;
        let model = &mut self.witnesses.node_mut(root).model;
        Ok(if has_stand_in { model.unwrap_or(row) } else { *model.get_or_insert(row) })
    }

    #[inline]
    fn decided(&mut self, program: &Program, row: RowId, precision: Precision) -> Result<(NodeId, Verdict)> {
        let root = self.root(program, row, precision)?;
        let node = self.witnesses.node(root);
        if node.shown == Verdict::Live || node.exhausted {
            return Ok((root, node.shown));
        }
        let is_first_try = precision == Precision::Bare && program.traits.prompt_names;
        Ok((
            root,
            self.decide(
                program,
                root,
                program.limits.witness_work / if is_first_try { 8 } else { 1 },
                self.chart.row_depth(row),
            )?,
        ))
    }

    /// The verdict that about `work` expansions give a row.
    pub(super) fn decide_row(&mut self, program: &Program, row: RowId, work: usize) -> Result<Verdict> {
        let root = self.root(program, row, Precision::Bare)?;
        self.decide(program, root, work, self.chart.row_depth(row))
    }

    /// The way that the forward search has found for a row, if that is what shows it to be live.
    pub(crate) fn first_way(&mut self, program: &Program, row: RowId) -> Result<Option<WayId>> {
        Ok(if program.has_excerpts() && !self.chart.is_doubtful(row) {
            self.judge(program, Vertex::Row(row), true)?.1
        } else {
            None
        })
    }

    /// The node that gives a row its verdict, and that verdict.
    #[inline]
    pub(super) fn deciding_root(&mut self, program: &Program, row: RowId) -> Result<(NodeId, Verdict)> {
        match self.decided(program, row, Precision::Bare)? {
            (_, Verdict::Undecided) => self.decided(program, row, Precision::Coarse),
            decided => Ok(decided),
        }
    }

    /// The verdict on every row that has the same model as this one, if they are sure to share one.
    #[inline]
    pub(crate) fn shared_verdict(&mut self, program: &Program, row: RowId) -> Result<Option<Verdict>> {
        if row == RowId::DEAD {
            return Ok(Some(Verdict::Dead));
        }
        let is_plain = !self.chart.is_doubtful(row) && program.lexicon.separators.len() > 1;
        Ok(Some(self.decided(program, row, Precision::Bare)?.1)
            .filter(|&verdict| verdict == Verdict::Dead || verdict == Verdict::Live && is_plain))
    }

    /// With `insist`, an undecided row gets a second, slower look.
    #[inline]
    pub(crate) fn verdict(&mut self, program: &Program, row: RowId, insist: bool) -> Result<Verdict> {
        if row == RowId::DEAD {
            return Ok(Verdict::Dead);
        }
        let verdict = if program.has_excerpts() {
            self.judge(program, Vertex::Row(row), insist)?.0
        } else {
            self.deciding_root(program, row)?.1
        };
        Ok(match verdict {
            Verdict::Dead => verdict,
            _ if self.chart.is_doubtful(row) => Verdict::Undecided,
            Verdict::Live if program.lexicon.separators.len() > 1 => verdict,
            Verdict::Undecided if !insist || program.has_excerpts() && self.forward.is_hurried() => verdict,
            _ => self.sketch(program, row, Effort::First)?.map_or(Verdict::Undecided, |_| Verdict::Live),
        })
    }

    /// The size of some witness for a row, if the search has found one, without the lengths of names.
    pub(crate) fn rough_cost(&mut self, program: &Program, row: RowId) -> Result<Option<Cost>> {
        if let Some(way) = self.first_way(program, row)? {
            return Ok(Some(self.cost_of_way(way)));
        }
        let (root, _) = self.deciding_root(program, row)?;
        let node = self.witnesses.node(root);
        Ok((node.shown == Verdict::Live && program.lexicon.separators.len() > 1 && !self.chart.is_doubtful(row))
            .then_some(node.cost))
    }

    /// The prospects of `text`, whose state is `threads`.
    pub(crate) fn prospect(
        &mut self,
        program: &Program,
        threads: &[Thread],
        text: &[u8],
        insist: bool,
    ) -> Result<Verdict> {
        let mut best = Verdict::Dead;
        for &thread in threads {
            best = best.max(self.prospect_of(program, thread, text, insist)?);
            if best == Verdict::Live {
                break;
            }
        }
        Ok(best)
    }

    pub(crate) fn prospect_of(
        &mut self,
        program: &Program,
        thread: Thread,
        text: &[u8],
        insist: bool,
    ) -> Result<Verdict> {
        let Some(terminal) = self.lexer.terminal(thread.lexer) else {
            return self.verdict(program, thread.row, insist);
        };
        let Some(typed) = thread.captured(text).filter(|_| !program.lexicon.terminal(terminal).is_literal) else {
            let row = self.scan(program, thread.row, terminal, Term::UNIT)?;
            return self.verdict(program, row, insist);
        };
        let mut best = Verdict::Dead;
        if let Some(unknown) = self.unknown_text(program, terminal) {
            let row = self.scan(program, thread.row, terminal, unknown)?;
            best = self.verdict(program, row, insist)?;
        }
        let is_open_ended = self.lexer.is_open_ended(thread.lexer);
        if best == Verdict::Live && is_open_ended {
            return Ok(best);
        }
        let choices = self.choices(program, thread.row, terminal)?;
        if best != Verdict::Dead
            && !is_open_ended
            && self.finish_with_new_text(thread.lexer, typed, choices.texts()).is_none()
        {
            best = Verdict::Dead;
        }
        for class in &choices.classes {
            if best < Verdict::Live && self.first_finish(thread.lexer, typed, &class.texts)?.is_some() {
                let row = self.scan(program, thread.row, terminal, class.texts[0])?;
                best = best.max(self.verdict(program, row, insist)?);
            }
        }
        Ok(best)
    }

    /// The first of `texts` that a terminal in `state`, after `typed`, can go on to spell.
    pub(crate) fn first_finish(&mut self, state: LexerState, typed: &[u8], texts: &[Term]) -> Result<Option<Term>> {
        for &text in texts {
            if let Some(rest) = self.terms.bytes(text).strip_prefix(typed)
                && self.lexer.ends_after(state, rest)?
            {
                return Ok(Some(text));
            }
        }
        Ok(None)
    }

    /// The shortest way to finish the thread's terminal for each kind of text that it can become.
    pub(crate) fn openings(&mut self, program: &Program, thread: Thread, text: &[u8]) -> Result<Vec<Opening>> {
        let terminal = self.lexer.terminal(thread.lexer);
        let captured =
            terminal.zip(thread.captured(text)).filter(|(terminal, _)| !program.lexicon.terminal(*terminal).is_literal);
        let mut ways: Vec<(Vec<u8>, Term, Option<RowId>)> = Vec::new();
        if let Some((terminal, typed)) = captured {
            let mut stand_in = None;
            if let Some(unknown) = self.unknown_text(program, terminal) {
                stand_in = Some(self.scan(program, thread.row, terminal, unknown)?).filter(|&row| row != RowId::DEAD);
                stand_in.map(|row| self.verdict(program, row, false)).transpose()?;
            }
            let choices = self.choices(program, thread.row, terminal)?;
            for class in &choices.classes {
                let known = self.first_finish(thread.lexer, typed, &class.texts)?;
                ways.extend(known.map(|known| (self.terms.bytes(known)[typed.len()..].to_vec(), known, None)));
            }
            if let Some(rest) = stand_in.and_then(|_| self.finish_with_new_text(thread.lexer, typed, choices.texts())) {
                let word = self.terms.text(&[typed, &rest].concat());
                ways.push((rest, word, stand_in));
            }
        } else {
            ways.push((self.lexer.finish(thread.lexer)?.to_vec(), Term::UNIT, None));
        }
        let mut openings = Vec::new();
        for (suffix, word, stand_in) in ways {
            let end = self.lexer.run(thread.lexer, &suffix)?;
            let (row, lexer) = match terminal {
                Some(terminal) => (self.scan(program, thread.row, terminal, word)?, self.lexer.after(end)),
                None => (thread.row, end),
            };
            openings.extend((row != RowId::DEAD).then_some(Opening {
                suffix,
                row,
                lexer,
                stand_in: stand_in.map(|row| (row, word)),
            }));
        }
        Ok(openings)
    }
}
