//! From one row to the next.

use rustc_hash::FxHashSet;

use super::Parser;
use super::advance::Reached;
use super::trace::{Child, Link, Vertex};
use super::{Answer, Branch, ClosureId, FrameId, Item, RowId, RowParts};
use crate::error::Result;
use crate::index::deeper;
use crate::limits::Limit;
use crate::program::{NonterminalId, Program, TerminalId};
use crate::term::{Renumbering, Term};

/// Up to this many items, looking through them all beats hashing.
const FEW_ITEMS: usize = 24;

/// Texts that are kept for later can lie this deep within each other.
const DEEPEST_REPLAY: usize = 2_000;

/// Each is the callee's closure, the input, and the caller.
type Calls = Vec<(ClosureId, Term, Item)>;

/// Lists that are kept between rows for their allocations.
#[derive(Clone, Default)]
pub(super) struct Scratch {
    queue: Vec<Reached>,
    calls: Calls,
    waiting: Vec<Item>,
    parts: RowParts,
}

impl Parser {
    /// The row before any text, for a call of `nonterminal` on a canonical `input`.
    pub(crate) fn first_row(&mut self, program: &Program, nonterminal: NonterminalId, input: Term) -> Result<RowId> {
        let closure = self.predict(program, nonterminal, input)?;
        self.chart.bottom = self.bottom_frame(program, closure, input);
        self.row_of_call(program, nonterminal, input)
    }

    /// The same for a part of a text.
    pub(crate) fn row_of_call(&mut self, program: &Program, nonterminal: NonterminalId, input: Term) -> Result<RowId> {
        let closure = self.predict(program, nonterminal, input)?;
        let frame = self.chart.intern_frame(program, &self.terms, closure, input, &mut Vec::new());
        let empty = self.chart.closure(closure).empty.clone();
        let accepted = empty.into_iter().map(|answer| self.for_input(answer, input)).collect();
        let (mut parts, mut calls) = (RowParts { frames: vec![frame], accepted, ..RowParts::default() }, Vec::new());
        self.add_children(program, frame, &mut calls)?;
        self.push_frames(program, &mut calls, &mut Vec::new(), &mut parts.frames)?;
        Ok(self.chart.intern_row(&self.terms, &mut parts))
    }

    /// An answer of a generic closure, for one input.
    pub(crate) fn for_input(&mut self, answer: Answer, input: Term) -> Answer {
        let images = if answer.images == Term::ANY_VARIABLES { self.variables_of(input) } else { answer.images };
        let [value, output] =
            [answer.value, answer.output].map(|term| if term == Term::ANY_INPUT { input } else { term });
        Answer { images, value, output, ..answer }
    }

    /// The row after one more terminal. `text` is [`Term::UNIT`] unless the row captures it.
    #[inline]
    pub(crate) fn scan(&mut self, program: &Program, row: RowId, terminal: TerminalId, text: Term) -> Result<RowId> {
        match self.chart.scans.get(&(row, terminal, text)) {
            Some(&known) => Ok(known),
            None => self.scan_afresh(program, row, terminal, text),
        }
    }

    pub(super) fn scan_afresh(
        &mut self,
        program: &Program,
        row: RowId,
        terminal: TerminalId,
        text: Term,
    ) -> Result<RowId> {
        let next = self.build_row(program, |parser, queue| {
            parser.work.doubtful = parser.chart.is_doubtful(row);
            parser.read_terminal(program, row, terminal, text, queue)
        })?;
        if self.trace.is_none() {
            self.chart.scans.insert((row, terminal, text), next);
        }
        Ok(next)
    }

    /// The row that has just what comes of one item or answer.
    pub(crate) fn row_of(&mut self, program: &Program, reached: Reached) -> Result<RowId> {
        self.build_row(program, |_, queue| {
            queue.push(reached);
            Ok(())
        })
    }

    /// The row that has just one frame's predictions.
    pub(crate) fn row_of_frame(&mut self, frame: FrameId) -> RowId {
        self.chart.intern_row(&self.terms, &mut RowParts { frames: vec![frame], ..RowParts::default() })
    }

    /// Clears what the steps note, and renews their allowance.
    pub(crate) fn begin_steps(&mut self, program: &Program) {
        if self.chart.replay_depth == 0 {
            self.chart.replay_fuel = program.limits.parser_work;
        }
        self.work.doubtful = false;
    }

    /// The row that comes of all that `seed` reaches.
    fn build_row(
        &mut self,
        program: &Program,
        seed: impl FnOnce(&mut Self, &mut Vec<Reached>) -> Result<()>,
    ) -> Result<RowId> {
        let mut scratch = self.chart.spare.pop().unwrap_or_default();
        self.begin_steps(program);
        scratch.queue.clear();
        let built = seed(self, &mut scratch.queue).and_then(|()| self.complete_row(program, &mut scratch));
        self.chart.spare.push(scratch);
        self.terms.check().and(built)
    }

    /// Moves the items of a row that wait for a terminal over it.
    fn read_terminal(
        &mut self,
        program: &Program,
        row: RowId,
        terminal: TerminalId,
        text: Term,
        queue: &mut Vec<Reached>,
    ) -> Result<()> {
        let text = self.chart.literal_texts[terminal.index()].unwrap_or(text);
        for item in self.readers_of(program, row, terminal) {
            let first = queue.len();
            self.advance_over_text(program, item, text, queue)?;
            let span = self.trace.as_ref().map(|trace| trace.span);
            self.link(&queue[first..], || Link::Step(item, Child::Word(terminal, span.unwrap_or_default())));
        }
        Ok(())
    }

    fn complete_row(&mut self, program: &Program, scratch: &mut Scratch) -> Result<RowId> {
        let Scratch { queue, calls, waiting, parts } = scratch;
        calls.clear();
        parts.scanners.clear();
        parts.frames.clear();
        parts.accepted.clear();
        let mut seen = FxHashSet::default();
        let mut done = 0;
        while let Some(&reached) = queue.get(done) {
            if done == FEW_ITEMS {
                seen.extend(queue[..done].iter().copied());
            }
            let is_new = if done < FEW_ITEMS { !queue[..done].contains(&reached) } else { seen.insert(reached) };
            done += 1;
            match reached {
                _ if !is_new => {}
                _ if queue.len() > program.limits.parser_work => return Err(program.limits.reached(Limit::ParserWork)),
                Reached::Scanner(item) => parts.scanners.push(item),
                Reached::Waiting(item, nonterminal, input) => {
                    let closure = self.predict(program, nonterminal, input)?;
                    calls.push((closure, input, item));
                    for position in 0..self.chart.closure(closure).empty.len() {
                        let (answer, first) =
                            (self.for_input(self.chart.closure(closure).empty[position], input), queue.len());
                        self.advance_over_answer(program, item, answer, queue)?;
                        self.link(&queue[first..], || {
                            Link::Step(item, Child::Node(Vertex::Answer(FrameId::LOCAL, 0, answer)))
                        });
                    }
                }
                Reached::Answer(frame, call, answer) => {
                    self.terms.check()?;
                    parts.accepted.extend(self.chart.accepts(frame, call).then_some(answer));
                    let mut position = 0;
                    while let Some(item) = self.chart.consumer(frame, call, position) {
                        let first = queue.len();
                        self.advance_over_answer(program, item, answer, queue)?;
                        self.link(&queue[first..], || {
                            Link::Step(item, Child::Node(Vertex::Answer(frame, call, answer)))
                        });
                        position += 1;
                    }
                }
            }
        }
        self.push_frames(program, calls, waiting, &mut parts.frames)?;
        parts.doubtful = self.work.doubtful;
        Ok(self.chart.intern_row(&self.terms, parts))
    }

    /// Makes one frame for all of `calls` that have the same closure and input. `waiting` is scratch space.
    fn push_frames(
        &mut self,
        program: &Program,
        calls: &mut Calls,
        waiting: &mut Vec<Item>,
        frames: &mut Vec<FrameId>,
    ) -> Result<()> {
        // The closures that are not generic go first, since their children join the others.
        for generic in [false, true] {
            calls.sort_unstable();
            let (mut next, count) = (0, calls.len());
            while next < count {
                let ((closure, input, _), first) = (calls[next], next);
                next += calls[first..count].iter().take_while(|call| (call.0, call.1) == (closure, input)).count();
                let own = self.chart.closure(closure);
                if own.generic != generic || own.scanners.is_empty() && own.children.is_empty() {
                    continue;
                }
                waiting.clear();
                calls[first..next].iter().for_each(|&(_, _, item)| self.add_waiting(program, item, waiting));
                self.drop_regroupings(program, (closure, input), waiting)?;
                let frame = self.chart.intern_frame(program, &self.terms, closure, input, waiting);
                if self.chart.frame(frame).depth as usize > program.limits.input_nesting {
                    return Err(program.limits.reached(Limit::InputNesting));
                }
                frames.extend((!self.chart.closure(closure).scanners.is_empty()).then_some(frame));
                self.add_children(program, frame, calls)?;
            }
        }
        Ok(())
    }

    fn add_children(&mut self, program: &Program, frame: FrameId, calls: &mut Calls) -> Result<()> {
        for position in 0..self.chart.closure_of(frame).children.len() {
            let (item, nonterminal, input) = self.chart.closure_of(frame).children[position];
            calls.push((self.predict(program, nonterminal, input)?, input, Item { frame, ..item }));
        }
        Ok(())
    }

    /// Reads kept terminals as `nonterminal`. The arguments are (terminals, input, result).
    pub(super) fn replay(
        &mut self,
        program: &Program,
        nonterminal: NonterminalId,
        arguments: &[Term],
    ) -> Result<Vec<Branch>> {
        let mut numbering = Renumbering::default();
        let key = (nonterminal, arguments[0], numbering.apply(&mut self.terms, arguments[1]));
        if !self.chart.replays.contains_key(&key) {
            if self.chart.replay_depth > DEEPEST_REPLAY.min(program.limits.input_nesting) {
                return Err(program.limits.reached(Limit::InputNesting));
            }
            // While this is under way it has no answers, which ends a replay that needs itself.
            self.chart.replays.insert(key, RowId::DEAD);
            let (work, outer) = (std::mem::take(&mut self.work), self.trace.as_mut().map(|trace| trace.enter_replay()));
            self.chart.replay_depth += 1;
            let row = deeper(|| self.read_again(program, key));
            self.chart.replay_depth -= 1;
            self.work = work;
            self.trace.iter_mut().zip(outer).for_each(|(trace, outer)| trace.leave(outer));
            self.chart.replays.remove(&key);
            self.chart.replays.insert(key, row?);
        }
        let row = self.chart.replays[&key];
        self.work.doubtful |= self.chart.is_doubtful(row);
        let link = numbering.originals(&mut self.terms);
        let wanted = self.terms.tuple(&[link, arguments[2]]);
        let mut answers = self.chart.accepted(row).to_vec();
        answers.sort_by_key(|answer| answer.terms().map(|term| self.terms.rank(term)));
        let branch = |answer| {
            let [images, value, output] = self.import_answer(answer);
            let results = self.terms.tuple(&[value, output]);
            Branch { equation: (wanted, self.terms.tuple(&[images, results])), goals: Vec::new() }
        };
        Ok(answers.into_iter().map(branch).collect())
    }

    fn read_again(
        &mut self,
        program: &Program,
        (nonterminal, tokens, input): (NonterminalId, Term, Term),
    ) -> Result<RowId> {
        let mut row = self.row_of_call(program, nonterminal, input)?;
        for (terminal, text) in self.terms.tokens(tokens) {
            self.chart.replay_fuel =
                self.chart.replay_fuel.checked_sub(1).ok_or_else(|| program.limits.reached(Limit::ParserWork))?;
            row = self.scan(program, row, TerminalId(terminal), text)?;
        }
        Ok(row)
    }
}
