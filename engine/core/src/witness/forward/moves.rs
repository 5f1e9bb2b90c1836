//! The moves of the forward search: which there are at a vertex, and where each leads.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::phrases::Phrase;
use super::{Vertex, WayId};
use crate::engine::Engine;
use crate::error::{ErrorKind, Result};
use crate::parser::{Answer, Call, FrameId, Item, Reached, RowId};
use crate::program::{DotId, Next, NonterminalId, Program, Role, TerminalId, Yields};
use crate::term::{Tag, Term, Terms};

#[derive(Clone, Copy, Debug)]
pub(super) enum Move {
    /// Go there, with this text.
    To(Vertex, WayId),
    /// Give a terminal that has been read to the items of a row.
    Scan(RowId, TerminalId, Term),
    /// Give an answer to an item.
    Consume(Item, Answer),
    /// Give an item a terminal with this text.
    Read(Item, TerminalId, Term),
    /// The same for each name that it finds in its context.
    Names(Item, TerminalId),
    /// Give an item, which calls on this input, a whole text for its child.
    Phrase(Item, Term, Phrase),
    /// Begin the child that an item calls, on this input.
    Descend(Item, NonterminalId, Term),
    /// Give it each of the children that are one name.
    Named(Item, NonterminalId, Term),
    Clause(FrameId, u32),
}

/// What an answer to one call of a closure comes to, past the items that only hand it on: an item that takes it, or the
/// first call. With it goes the fewest bytes from there to the end of the first call.
pub(super) type Rung = (u32, Option<Item>);

/// The rungs above a call, the nearest to the end first.
fn rungs(program: &Program, terms: &Terms, calls: &[Call], call: u32) -> Arc<[Rung]> {
    let (mut rungs, mut reached, mut done) = (Vec::new(), vec![call], 0);
    while let Some(&call) = reached.get(done) {
        if call == 0 && done > 0 {
            rungs.push((0, None));
        }
        for &item in calls[call as usize].waiting.iter().filter(|_| call != 0 || done == 0) {
            if !item.hands_on(program, terms) {
                rungs.push((
                    calls[item.call as usize].floor.saturating_add(program.dot(item.dot.next()).rest),
                    Some(item),
                ));
            } else if !reached.contains(&item.call) {
                reached.push(item.call);
            }
        }
        done += 1;
    }
    rungs.sort_by_key(|rung| rung.0);
    rungs.into()
}

/// A nonterminal's clauses with their fewest bytes. Those that come back to the same choice are seldom what gets past it,
/// so they are listed second, or last if they call the nonterminal itself.
pub(super) type Menu = [Vec<(u32, u32)>; 3];

/// Moves, each with the fewest bytes from before it to the end of the text, going by syntax alone.
pub(super) type Moves = Vec<(u32, Move)>;

/// Whether two items differ in nothing but their slots.
pub(super) fn is_same_place(one: Item, other: Item) -> bool {
    (one.dot, one.frame, one.call) == (other.dot, other.frame, other.call)
}

impl Engine {
    /// The one among the moves for an answer that gives it to `turn`, or takes it towards that.
    pub(super) fn move_towards(&self, moves: &Moves, turn: Item) -> Option<Move> {
        let steps = || moves.iter().map(|one| one.1);
        let is_taken = |frame| self.chart.consumers(frame, 0).any(|item| is_same_place(item, turn));
        let direct = steps().filter(|step| matches!(step, Move::Consume(item, _) if is_same_place(*item, turn)));
        let mut rising = steps().filter(
            |step| matches!(step, Move::To(Vertex::Reached(Reached::Answer(frame, ..)), _) if is_taken(*frame)),
        );
        direct
            .min_by_key(|step| !matches!(step, Move::Consume(item, _) if *item == turn))
            .or_else(|| rising.next_back())
    }

    fn menu(&mut self, program: &Program, nonterminal: NonterminalId) -> Arc<Menu> {
        if let Some(known) = self.forward.menus.get(&nonterminal) {
            return known.clone();
        }
        let (clauses, mut menu) = (self.leaves(program, nonterminal), Menu::default());
        let own: FxHashSet<u32> = clauses.iter().copied().collect();
        for &number in clauses.iter() {
            let clause = &program.clauses[number as usize];
            let places = program.dots_of(clause).iter().map(|dot| match dot.next {
                Next::Call { nonterminal: callee, .. } if callee == nonterminal => 2,
                Next::Call { nonterminal, .. } => {
                    usize::from(self.leaves(program, nonterminal).first().is_some_and(|leaf| own.contains(leaf)))
                }
                _ => 0,
            });
            menu[places.max().unwrap_or(0)].push((program.dot(clause.start).rest, number));
        }
        self.forward.menus.entry(nonterminal).or_insert(Arc::new(menu)).clone()
    }

    pub(super) fn floor_at(&self, program: &Program, vertex: Vertex) -> u32 {
        match vertex {
            Vertex::Row(row) => self.chart.row_floor(program, row),
            Vertex::After(..) => 0,
            Vertex::Frame(frame) => {
                let nonterminal = self.chart.closure_of(frame).calls[0].nonterminal;
                self.chart.floor(frame, 0).saturating_add(program.nonterminal(nonterminal).shortest)
            }
            Vertex::Reached(Reached::Scanner(item)) => self.floor_from(program, item, item.dot),
            Vertex::Reached(Reached::Waiting(item, callee, _)) => {
                self.floor_from(program, item, item.dot.next()).saturating_add(program.nonterminal(callee).shortest)
            }
            Vertex::Reached(Reached::Answer(frame, call, _)) => self.chart.floor(frame, call),
            Vertex::End(_) => 0,
        }
    }

    fn floor_from(&self, program: &Program, item: Item, dot: DotId) -> u32 {
        self.chart.floor(item.frame, item.call).saturating_add(program.dot(dot).rest)
    }

    /// Lists the moves to the items of a row, and to its end.
    pub(super) fn starts_of(&self, program: &Program, row: RowId, moves: &mut Moves) {
        let to = |vertex: Vertex| (self.floor_at(program, vertex), Move::To(vertex, WayId::NOTHING));
        moves.extend(self.chart.accepted(row).iter().map(|&answer| to(Vertex::End(answer))));
        moves.extend(self.chart.scanners(row).iter().map(|&item| to(Vertex::Reached(Reached::Scanner(item)))));
        for &frame in self.chart.frames(row) {
            let (callee, input) = (self.chart.closure_of(frame).calls[0].nonterminal, self.chart.frame(frame).input);
            let callers = self.chart.waiting(frame).iter();
            moves.extend(callers.map(|&item| to(Vertex::Reached(Reached::Waiting(item, callee, input)))));
            moves.extend(self.chart.accepts(frame, 0).then(|| to(Vertex::Frame(frame))));
        }
    }

    /// Lists the moves at a vertex; with `is_straight`, at least those with the least floor. Returns
    /// whether they are a choice for one symbol, in the order to try them.
    pub(super) fn moves_at(
        &mut self,
        program: &Program,
        vertex: Vertex,
        is_straight: bool,
        moves: &mut Moves,
    ) -> Result<bool> {
        match vertex {
            Vertex::Row(row) => self.starts_of(program, row, moves),
            Vertex::After(row, terminal, text) => moves.push((0, Move::Scan(row, terminal, text))),
            Vertex::Frame(frame) => {
                let menu = self.menu(program, self.chart.closure_of(frame).calls[0].nonterminal);
                let habits = &self.forward.habits;
                let penalty = |step: Move| step.habit(program).map_or(0, |habit| habits.penalty(None, habit, 0));
                for clauses in menu.iter() {
                    let first = moves.len();
                    moves.extend(clauses.iter().map(|&(rest, clause)| (rest, Move::Clause(frame, clause))));
                    if clauses.len() > 1 {
                        moves[first..].sort_by_cached_key(|&(rest, step)| rest + penalty(step));
                    }
                }
                return Ok(true);
            }
            Vertex::Reached(Reached::Answer(frame, call, answer)) => {
                moves.extend(
                    self.chart.accepts(frame, call).then_some((0, Move::To(Vertex::End(answer), WayId::NOTHING))),
                );
                let callers = self.chart.waiting(frame).iter().filter(|_| call == 0);
                moves.extend(
                    callers.map(|&item| (self.floor_from(program, item, item.dot.next()), Move::Consume(item, answer))),
                );
                let (closure, floor) = (self.chart.frame(frame).closure, self.chart.frame(frame).floor);
                let calls = &self.chart.closure(closure).calls;
                let rungs = self
                    .forward
                    .ladders
                    .entry((closure, call))
                    .or_insert_with(|| rungs(program, &self.terms, calls, call));
                let rungs = rungs.iter().take_while(|rung| !is_straight || rung.0 == calls[call as usize].floor);
                moves.extend(rungs.map(|&(rest, item)| {
                    let output =
                        if program.nonterminal(calls[0].nonterminal).has_output { answer.output } else { Term::UNIT };
                    let top = Move::To(
                        Vertex::Reached(Reached::Answer(frame, 0, Answer { output, ..answer })),
                        WayId::NOTHING,
                    );
                    (floor.saturating_add(rest), item.map_or(top, |item| Move::Consume(Item { frame, ..item }, answer)))
                }));
            }
            Vertex::Reached(reached) => {
                self.texts_at(program, reached, moves)?;
                if let Reached::Waiting(item, callee, input) = reached
                    && program.nonterminal(callee).yields != Yields::Word
                {
                    let phrases = self.phrases(program, callee, input)?;
                    let usable = phrases.iter().filter(|phrase| self.is_usable(program, phrase, item, input));
                    moves.extend(usable.map(|&phrase| {
                        (
                            if phrase.is_wild { 0 } else { self.cost_of_way(phrase.way).bytes },
                            Move::Phrase(item, input, phrase),
                        )
                    }));
                    moves.push((0, Move::Descend(item, callee, input)));
                    moves.extend(
                        self.may_be_named(program, callee, input).then_some((0, Move::Named(item, callee, input))),
                    );
                }
                return Ok(true);
            }
            Vertex::End(_) => {}
        }
        Ok(false)
    }

    /// Lists the texts to try where an item waits for one terminal, or for a nonterminal that gives the text of one.
    pub(super) fn texts_at(&mut self, program: &Program, reached: Reached, moves: &mut Moves) -> Result<()> {
        let (item, dots): (_, SmallVec<[DotId; 2]>) = match reached {
            Reached::Scanner(item) => (item, smallvec::smallvec![item.dot]),
            Reached::Waiting(item, callee, input) if program.nonterminal(callee).yields == Yields::Word => {
                let closure = self.predict(program, callee, input)?;
                let closure = self.chart.closure(closure);
                moves.extend(
                    closure
                        .empty
                        .iter()
                        .map(|&answer| (0, Move::Consume(item, Answer { images: Term::UNIT, ..answer }))),
                );
                (item, closure.scanners.iter().map(|scanner| scanner.1.dot).collect())
            }
            _ => return Ok(()),
        };
        for dot in dots {
            let Next::Terminal { terminal, capture } = program.dot(dot).next else { continue };
            let written = program.lexicon.terminal(terminal);
            let Some((_, role)) = capture else {
                moves.push((0, Move::Read(item, terminal, Term::UNIT)));
                continue;
            };
            match &written.words {
                Some(words) => {
                    moves.extend(words.iter().map(|word| (0, Move::Read(item, terminal, self.terms.text(word)))))
                }
                None if role == Role::Name => {
                    moves.push((0, Move::Read(item, terminal, self.invent_name(program, terminal))))
                }
                None => moves.push((0, Move::Read(item, terminal, self.terms.text(&written.example)))),
            }
            moves.extend((written.words.is_none() && role != Role::Atom).then_some((0, Move::Names(item, terminal))));
        }
        Ok(())
    }

    /// Lists where a move leads, with the text that it takes. A step that is not sure to hold leads nowhere.
    /// Returns whether the move, with the others at its vertex, covers every text.
    pub(super) fn make_move(
        &mut self,
        program: &Program,
        step: Move,
        reached: &mut Vec<Reached>,
        next: &mut Vec<(Vertex, WayId)>,
    ) -> Result<bool> {
        next.clear();
        reached.clear();
        self.begin_steps(program);
        let outcome = self.try_move(program, step, reached, next);
        match self.terms.check().and(outcome) {
            Err(error) if error.kind() != ErrorKind::Limit => return Err(error),
            Ok(written) if !self.work.doubtful => {
                next.extend(reached.iter().map(|&one| (Vertex::Reached(one), written)))
            }
            _ => {
                next.clear();
                return Ok(false);
            }
        }
        // One text stands for all of a terminal's only where it fails as every new name would.
        let is_one_of_many = matches!(step, Move::Read(_, terminal, text) if text != Term::UNIT
            && program.lexicon.terminal(terminal).words.is_none()
            && !(self.terms.tag(text) == Tag::Anonymous && next.is_empty()));
        Ok(!is_one_of_many && !self.work.bindings.lacking)
    }

    /// Gives the text that leads to all that it puts in `reached`.
    fn try_move(
        &mut self,
        program: &Program,
        step: Move,
        reached: &mut Vec<Reached>,
        next: &mut Vec<(Vertex, WayId)>,
    ) -> Result<WayId> {
        match step {
            Move::To(vertex, written) => next.push((vertex, written)),
            Move::Scan(row, terminal, text) => {
                self.read_terminal(program, row, terminal, text, reached)?;
                self.work.doubtful |= self.chart.is_doubtful(row);
                reached.sort_by_key(|&one| self.floor_at(program, Vertex::Reached(one)));
            }
            Move::Consume(item, answer) => self.advance_over_answer(program, item, answer, reached)?,
            Move::Read(item, terminal, text) => {
                if matches!(program.dot(item.dot).next, Next::Terminal { .. }) {
                    self.advance_over_text(program, item, text, reached)?;
                } else {
                    let answer = Answer { images: Term::UNIT, value: text, output: Term::UNIT, stamp: 0 };
                    self.advance_over_answer(program, item, answer, reached)?;
                }
                return Ok(self.way_of_word(program, terminal, text));
            }
            Move::Names(item, terminal) => {
                let names = self.advance_over_names(program, item, reached)?;
                for (name, one) in names.into_iter().zip(reached.drain(..)) {
                    if self.is_word_of(terminal, name)? {
                        next.push((Vertex::Reached(one), self.way_of_word(program, terminal, name)));
                    } else if self.terms.tag(name) == Tag::Opaque {
                        self.work.bindings.lacking = true;
                    }
                }
                next.sort_by_key(|one| self.cost_of_way(one.1).bytes);
            }
            Move::Phrase(item, input, phrase) => {
                let value = self.terms.shift(phrase.value, self.terms.variables(input));
                let value = self.terms.unseal(value, &|_, _| input);
                let answer = Answer { images: self.variables_of(input), value, output: input, stamp: 0 };
                self.advance_over_answer(program, item, answer, reached)?;
                return Ok(phrase.way);
            }
            Move::Descend(item, callee, input) => {
                let (closure, mut waiting) = (self.bare_closure(callee), Vec::new());
                self.add_waiting(program, item, &mut waiting);
                next.push((
                    Vertex::Frame(self.chart.intern_frame(program, closure, input, &mut waiting)),
                    WayId::NOTHING,
                ));
            }
            Move::Named(item, callee, input) => {
                let named = self.named(program, callee, input)?;
                self.begin_steps(program);
                for &(answer, way) in named.iter() {
                    self.advance_over_answer(program, item, answer, reached)?;
                    next.extend(reached.drain(..).map(|one| (Vertex::Reached(one), way)));
                }
            }
            Move::Clause(frame, clause) => {
                self.start_clause(program, clause, self.chart.frame(frame).input, (frame, 0), reached)?
            }
        }
        Ok(WayId::NOTHING)
    }
}
