//! A witness as a list of terminals, in which names may still have to be chosen.

use std::sync::Arc;

use super::goals::Piece;
use super::graph::NodeId;
use super::shape::{Anonymous, Precision};
use super::{Verdict, WayId};
use crate::engine::Engine;
use crate::error::Result;
use crate::limits::Limit;
use crate::parser::RowId;
use crate::program::{Program, TerminalId};
use crate::term::{Tag, Term};

/// How hard to try for a short witness.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Effort {
    /// The one that showed the row to be live. It does not know the lengths of names.
    First,
    /// The shortest that a small part of the work limit finds.
    Brief,
    Full,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Word {
    /// Any text of the terminal will do.
    Any,
    Text(Term),
    /// The text of the terminal that was being read when the search began.
    Current,
    /// A name that is not in scope.
    New,
    /// A name in scope, with the shape of its type and its length.
    InScope {
        found: Term,
        length: u32,
        invented: bool,
    },
}

#[derive(Debug)]
pub(crate) struct Sketch {
    /// Tells it from the engine's other sketches.
    pub(crate) number: u32,
    pub(crate) words: Vec<(TerminalId, Word)>,
    /// Of the terminals.
    pub(crate) bytes: u32,
}

impl Engine {
    pub(crate) fn new_sketch(&mut self, words: Vec<(TerminalId, Word)>, bytes: u32) -> Arc<Sketch> {
        self.witnesses.sketch_count += 1;
        self.witnesses.sketch_bytes += 48 + size_of_val(&words[..]);
        Arc::new(Sketch { number: self.witnesses.sketch_count, words, bytes })
    }

    /// A witness for a row: the same one each time, for the same effort.
    pub(crate) fn sketch(&mut self, program: &Program, row: RowId, effort: Effort) -> Result<Option<Arc<Sketch>>> {
        let Some(first) = self.first_way(program, row)? else {
            let sketch = self.sketch_by_goals(program, row, effort, program.limits.witness_work)?;
            let is_hopeless = self.chart.is_doubtful(row) || self.verdict_by_goals_is_dead(program, row, effort)?;
            return if sketch.is_some() || is_hopeless { Ok(sketch) } else { self.explore(program, row, effort) };
        };
        let way = self.shorten_way(program, row, first, effort)?;
        let sketch = self.sketch_of_ways(WayId::NOTHING, way);
        let may_improve = effort == Effort::Full && sketch.bytes > self.chart.row_floor(program, row);
        let other = if may_improve {
            self.sketch_by_goals(program, row, effort, program.limits.witness_work / 8)?
        } else {
            None
        };
        Ok(other.filter(|other| other.bytes < sketch.bytes).or(Some(sketch)))
    }

    fn root_for(&mut self, program: &Program, row: RowId, effort: Effort) -> Result<NodeId> {
        if effort == Effort::First {
            Ok(self.deciding_root(program, row)?.0)
        } else {
            self.root(program, row, Precision::Measured)
        }
    }

    fn verdict_by_goals_is_dead(&mut self, program: &Program, row: RowId, effort: Effort) -> Result<bool> {
        self.root_for(program, row, effort).map(|root| self.witnesses.node(root).is_dead())
    }

    fn sketch_by_goals(
        &mut self,
        program: &Program,
        row: RowId,
        effort: Effort,
        work: usize,
    ) -> Result<Option<Arc<Sketch>>> {
        let root = self.root_for(program, row, effort)?;
        let sketch = match self.witnesses.sketches.get(&(root, effort)) {
            _ if self.chart.is_doubtful(row) => return Ok(None),
            Some(known) => known.clone(),
            None => {
                let depth = self.chart.row_depth(row);
                let verdict = self.decide(program, root, work, depth)?;
                if verdict == Verdict::Dead {
                    return Ok(None);
                } else if verdict == Verdict::Live && effort != Effort::First {
                    self.shorten(program, root, work / if effort == Effort::Brief { 64 } else { 1 }, depth)?;
                }
                let sketch = if verdict == Verdict::Live { Some(self.extract(program, root)?) } else { None };
                let sketch = match sketch {
                    Some(sketch) if program.lexicon.separators.len() > 1 || self.can_lay_out(program, &sketch)? => {
                        Some(sketch)
                    }
                    _ => None,
                };
                self.witnesses.sketches.insert((root, effort), sketch.clone());
                sketch
            }
        };
        Ok(sketch)
    }

    fn extract(&mut self, program: &Program, root: NodeId) -> Result<Arc<Sketch>> {
        enum Task {
            Goal(NodeId, u32),
            Word(TerminalId, Word),
        }
        let witnesses = &self.witnesses;
        if witnesses.node(root).cost.bytes as usize > program.limits.input_bytes {
            return Err(program.limits.reached(Limit::InputBytes));
        }
        let (mut words, mut pending, mut bytes) = (Vec::new(), vec![Task::Goal(root, 0)], 0);
        while let Some(task) = pending.pop() {
            let (alternative, goal) = match task {
                Task::Goal(node, goal) => (witnesses.node(node).best, goal),
                Task::Word(terminal, word) => {
                    bytes += self.length_of(program, terminal, word);
                    words.push((terminal, word));
                    continue;
                }
            };
            let script = witnesses.open(alternative).map_or(&[][..], |open| open.script.of(&witnesses.scripts));
            pending.extend(script.iter().rev().filter(|entry| entry.0 == goal).filter_map(|entry| match entry.1 {
                Piece::Goal { part, goal } => {
                    Some(Task::Goal(witnesses.parts_of(alternative)[part as usize].node, goal))
                }
                Piece::Terminal { terminal, text, found } => Some(Task::Word(terminal, self.word(text, found))),
                Piece::Tag(_) => None,
            }));
        }
        Ok(self.new_sketch(words, bytes))
    }

    fn word(&self, text: Term, found: Term) -> Word {
        let Anonymous { length, invented, .. } = Anonymous::of(self.terms.payload(text));
        match self.terms.tag(text) {
            Tag::Text => Word::Text(text),
            Tag::Opaque => Word::Current,
            Tag::Anonymous if found == Term::NONE && invented => Word::New,
            Tag::Anonymous => Word::InScope { found, length, invented },
            _ => Word::Any,
        }
    }

    pub(super) fn length_of(&self, program: &Program, terminal: TerminalId, word: Word) -> u32 {
        match word {
            Word::Text(text) => self.terms.bytes(text).len() as u32,
            Word::InScope { length, .. } => length,
            Word::Any | Word::Current | Word::New => program.lexicon.terminal(terminal).example.len() as u32,
        }
    }
}
