//! A goal-directed solver, for what summaries cannot tell: whether a type has an inhabitant, what a native function
//! would accept, and which completion is the shortest.
//!
//! It runs the same clauses as the parser, but on text that is not there yet: a child that is still to be written
//! becomes a goal, and its type a variable. A *node* is a set of goals that share variables, in canonical form. Each
//! way to take one goal a step further is an *alternative*, whose goals fall apart into further nodes.
//!
//! Goals have no solution only if their part of the graph is exhausted. Infinite failing parts are cut by `refute` and
//! by the guards in `split`; what remains is left to the work limit, and is undecided. Each question starts from an empty
//! graph, and only its answer is kept, so no answer depends on earlier questions.

mod choose;
mod exists;
mod expand;
mod goals;
mod graph;
mod refute;
mod shape;
mod shortest;
mod simplify;
mod split;

use rustc_hash::FxHashMap;

use goals::{Kind, Pending, Piece};
use graph::{Graph, NodeId};
pub(super) use shape::Precision;
use shape::{Anonymous, Shapes};

use super::verdict::{Finding, Verdict};
use super::witness::{Witness, Witnesses, Word};
use crate::error::Result;
use crate::index::{deeper, map_bytes};
use crate::parser::{Parser, RowId};
use crate::program::{NonterminalId, Program};
use crate::term::{Tag, Term, has};

/// How much a question may cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Effort {
    pub(super) precision: Precision,
    /// Alternatives worked out to find a witness, and then to shorten it.
    pub(super) finding: usize,
    pub(super) shortening: usize,
}

#[derive(Clone, Default)]
pub(super) struct SolverCache {
    graph: Graph,
    shapes: Shapes,
    answers: FxHashMap<(Term, Effort), Finding>,
}

impl SolverCache {
    pub(super) fn heap_bytes(&self) -> usize {
        self.graph.heap_bytes() + self.shapes.heap_bytes() + map_bytes(&self.answers)
    }

    /// How many alternatives have been worked out in all.
    pub(super) fn expansions(&self) -> u64 {
        self.graph.expansions
    }

    pub(super) fn with<'a>(&'a mut self, parser: &'a mut Parser, witnesses: &'a mut Witnesses) -> Solver<'a> {
        Solver { parser, witnesses, graph: &mut self.graph, shapes: &mut self.shapes, answers: &mut self.answers }
    }
}

pub(super) struct Solver<'a> {
    parser: &'a mut Parser,
    witnesses: &'a mut Witnesses,
    graph: &'a mut Graph,
    shapes: &'a mut Shapes,
    answers: &'a mut FxHashMap<(Term, Effort), Finding>,
}

impl Solver<'_> {
    /// Whether a row can become a valid text.
    pub(super) fn finish(&mut self, program: &Program, row: RowId, effort: Effort) -> Result<Finding> {
        self.parser.terms.refuel();
        let (shape, depth) = (self.row_shape(program, row, effort.precision)?, self.parser.chart.row_depth(row));
        self.solve(program, Pending { kind: Kind::Row(shape), arguments: Default::default(), tag: 0 }, effort, depth)
    }

    /// Whether a nonterminal that declares nothing has a text of the type `wanted`. That and `input` are ground.
    pub(super) fn inhabit(
        &mut self,
        program: &Program,
        nonterminal: NonterminalId,
        [input, wanted]: [Term; 2],
        effort: Effort,
    ) -> Result<Finding> {
        self.parser.terms.refuel();
        let arguments = [self.shape(program, input, effort.precision)?, wanted, Term::UNIT][..].into();
        self.solve(program, Pending { kind: Kind::Generate(nonterminal), arguments, tag: 0 }, effort, 0)
    }

    fn solve(&mut self, program: &Program, goal: Pending, effort: Effort, depth: usize) -> Result<Finding> {
        let key = (goal.encode(&mut self.parser.terms), effort);
        if let Some(&known) = self.answers.get(&key) {
            return Ok(known);
        }
        self.graph.clear();
        let root = self.node_for(program, &[goal])?;
        let finding = match self.decide(program, root, effort.finding, depth)? {
            Verdict::Live => {
                if effort.shortening > 0 {
                    self.shorten(program, root, effort.shortening, depth)?;
                }
                Finding::live(self.witness_of(program, (root, 0), effort.precision, &mut FxHashMap::default()))
            }
            verdict => Finding::without_witness(verdict),
        };
        self.answers.insert(key, finding);
        Ok(finding)
    }

    /// The text of one goal of a live node.
    fn witness_of(
        &mut self,
        program: &Program,
        (node, goal): (NodeId, u32),
        precision: Precision,
        done: &mut FxHashMap<(NodeId, u32), Witness>,
    ) -> Witness {
        if let Some(&known) = done.get(&(node, goal)) {
            return known;
        }
        let (alternative, mut whole) = (self.graph.node(node).best, Witness::EMPTY);
        for position in self.graph.open(alternative).map_or(0..0, |open| open.script.range()) {
            let next = match self.graph.scripts[position] {
                (owner, _) if owner != goal => continue,
                (_, Piece::Tag(_)) => continue,
                (_, Piece::Goal { part, goal }) => {
                    let part = self.graph.parts_of(alternative)[part as usize].node;
                    deeper(|| self.witness_of(program, (part, goal), precision, done))
                }
                (_, Piece::Terminal { terminal, text, found }) => {
                    let word = self.word(text, found, precision);
                    self.witnesses.word(program, &self.parser.terms, terminal, word)
                }
            };
            whole = self.witnesses.join(whole, next);
        }
        done.insert((node, goal), whole);
        whole
    }

    fn word(&self, text: Term, found: Term, precision: Precision) -> Word {
        let terms = &self.parser.terms;
        let Anonymous { length, invented, .. } = Anonymous::of(terms.payload(text));
        match terms.tag(text) {
            Tag::Text => Word::Text(text),
            Tag::Opaque => Word::Current,
            Tag::Anonymous if found == Term::NONE && invented => Word::New,
            Tag::Anonymous => {
                let is_measured = precision == Precision::Measured && !invented && !terms.has(found, has::OPAQUE);
                Word::InScope { found, length: if is_measured { length } else { 0 }, invented }
            }
            _ => Word::Any,
        }
    }
}
