//! One run of the forward search: depth first while the way is straight, and then the likeliest detour.

use std::cmp::Reverse;

use super::agenda::{Agenda, Detour, Scope, Sought, Task, Visit};
use super::habits::Obstacle;
use super::moves::{Move, is_same_place};
use super::{Setback, Vertex, WayId};
use crate::engine::Engine;
use crate::error::Result;
use crate::parser::{Answer, ExcerptId, Reached};
use crate::program::Program;

/// No detour is free, so that a way cannot take one for ever.
const LEAST_PENALTY: u32 = 2;

/// The penalty for going on with another name than the first that fits.
const OTHER_NAME: u32 = 6;

/// The added penalty of any other text for a child that has had one of every type.
const AFTER_WILD: u32 = 8;

/// Among this many clauses, the next is as straight as one that has failed before any text of its own.
const FEW_CLAUSES: usize = 8;

/// The notes on real states are dropped when there are this many.
const MOST_OUTER_NOTES: usize = 50_000;

impl Engine {
    pub(super) fn search_forward(&mut self, program: &Program, vertex: Vertex, scope: Scope) -> Result<Sought> {
        if self.forward.outer_notes.len().max(self.forward.joined.len()).max(self.forward.tried_below.len())
            > MOST_OUTER_NOTES
        {
            self.forward.tried_below.clear();
            self.forward.outer_notes.clear();
            self.forward.joined.clear();
        }
        let mut agenda = std::mem::take(&mut self.forward.spare);
        agenda.visits.clear();
        agenda.seen.clear();
        agenda.seen.shrink_to(256);
        agenda.stack.clear();
        agenda.detours.clear();
        agenda.ranking.clear();
        agenda.tried.clear();
        agenda.passed.clear();
        agenda.is_lacking = false;
        (agenda.work, agenda.goal, agenda.obstacle, agenda.first_obstacle) = (0, None, None, None);
        let is_lacking = matches!(vertex, Vertex::Row(row) if self.chart.is_lacking(row));
        agenda.has_gaps = is_lacking || scope.penalty == 0 || scope.bound != u32::MAX || !scope.route.is_empty();
        let visit = Visit {
            vertex,
            parent: None,
            written: WayId::NOTHING,
            bytes: 0,
            penalty: 0,
            habit: None,
            stage: 0,
            excerpt: scope.excerpt,
        };
        let first = self.reach_vertex(program, &mut agenda, visit, scope);
        agenda.stack.extend(first.map(Task::Visit));
        let outcome = self.run_forward(program, &mut agenda, scope);
        if scope.bound == u32::MAX {
            let path =
                std::iter::successors(agenda.goal.map(|goal| goal.0), |&visit| agenda.visits[visit as usize].parent);
            let won = path.filter_map(|visit| agenda.visits[visit as usize].habit).collect();
            self.forward.habits.note(&mut agenda.tried, agenda.goal.map(|_| won));
        }
        if scope.is_timid && scope.bound != u32::MAX && agenda.goal.is_none() {
            self.forward
                .tried_below
                .extend(agenda.visits.iter().map(|visit| (visit.vertex, scope.bound - visit.bytes)));
        }
        let found = agenda.goal.map(|(last, way)| self.learn(&agenda, last, way));
        self.witnesses.expansions += agenda.work as u64 / 16;
        let is_exhausted = !agenda.has_gaps && agenda.work < scope.work;
        let sought = match found {
            Some(found) => Sought::Found(found),
            None if is_exhausted && outcome.is_ok() => {
                self.note_dead(&agenda);
                Sought::Exhausted
            }
            None if agenda.is_lacking && scope.excerpt.is_some() => Sought::Lacking,
            None => Sought::GivenUp(agenda.first_obstacle.flatten()),
        };
        self.forward.spare = agenda;
        outcome.map(|()| sought)
    }

    fn run_forward(&mut self, program: &Program, agenda: &mut Agenda, scope: Scope) -> Result<()> {
        while agenda.goal.is_none() && agenda.work < scope.work {
            if let Some(task) = agenda.stack.pop() {
                match task {
                    Task::OtherName(from, writes) if writes != agenda.writes => {
                        agenda
                            .ranking
                            .push((Reverse(agenda.visits[from as usize].penalty + OTHER_NAME), agenda.detours.len()));
                        agenda.detours.push(Detour { from, step: None, obstacle: None });
                    }
                    Task::Visit(from) | Task::OtherName(from, _) => self.take_further(program, agenda, from, scope)?,
                    Task::OtherClause { place, tried, writes } if writes == agenda.writes => {
                        // A clause that fails so soon costs little, and keeps its rank.
                        agenda.tried.truncate(tried);
                        self.go_straight(program, agenda, place, scope)?
                    }
                    Task::OtherClause { .. } => {}
                }
                continue;
            } else if scope.penalty == 0 || agenda.is_lacking && scope.excerpt.is_some() {
                break;
            }
            self.rank_detours(program, agenda, scope)?;
            let Some((Reverse(penalty), number)) = agenda.ranking.pop() else { break };
            if penalty > scope.penalty {
                agenda.has_gaps = true;
                break;
            }
            let Detour { from, step, obstacle } = agenda.detours[number];
            let Some(step) = step else {
                agenda.visits[from as usize].penalty = penalty;
                self.take_further(program, agenda, from, scope)?;
                continue;
            };
            if self.follow(program, agenda, (from, step), Some((penalty, obstacle)), scope)? {
                agenda.tried.extend(step.habit(program).map(|habit| (obstacle, habit.0)));
            }
        }
        Ok(())
    }

    /// Makes the straight moves from a visit.
    fn take_further(&mut self, program: &Program, agenda: &mut Agenda, from: u32, scope: Scope) -> Result<()> {
        let Visit { vertex, excerpt, .. } = agenda.visits[from as usize];
        let shortcut = match (vertex, excerpt) {
            (Vertex::End(answer), Some(excerpt)) => {
                let below = self.vertex_below(excerpt, answer);
                agenda.has_gaps |= below.is_none();
                below.map(|below| Move::To(below, WayId::NOTHING))
            }
            (_, Some(excerpt)) => {
                let is_joined =
                    |ending: &&(Answer, WayId)| matches!(self.forward.joined.get(&(excerpt, ending.0)), Some(Some(_)));
                let known = self.forward.inner_notes.get(&vertex).and_then(|endings| endings.iter().find(is_joined));
                agenda.has_gaps |= known.is_some();
                known.map(|&(answer, way)| Move::To(Vertex::End(answer), way))
            }
            _ => None,
        };
        if let Some(step) = shortcut {
            return self.follow(program, agenda, (from, step), None, scope).map(drop);
        }
        agenda.passed.push((from, 0));
        self.go_straight(program, agenda, agenda.passed.len() - 1, scope)
    }

    /// Makes those that are left, at the visit with this place in [`Agenda::passed`].
    fn go_straight(&mut self, program: &Program, agenda: &mut Agenda, place: usize, scope: Scope) -> Result<()> {
        let ((from, mut made), mut moves) = (agenda.passed[place], std::mem::take(&mut agenda.moves));
        let Visit { vertex, stage, .. } = agenda.visits[from as usize];
        let turn = scope.route.get(stage as usize).filter(|_| matches!(vertex, Vertex::Reached(Reached::Answer(..))));
        moves.clear();
        let is_choice = self.moves_at(program, vertex, turn.is_none(), &mut moves)?;
        if let Some(step) = turn.and_then(|&turn| self.move_towards(&moves, turn)) {
            moves.clear();
            moves.push((0, step));
        }
        scope.put_wild_first(&mut moves);
        let (least, mut is_stopped) = (moves.iter().map(|one| one.0).min().unwrap_or(0), true);
        for &(_, step) in moves.iter().filter(|one| is_choice || one.0 == least).skip(made) {
            made += 1;
            let (is_clause, height) = (matches!(step, Move::Clause(..)), agenda.stack.len());
            let leads_on = self.follow(program, agenda, (from, step), None, scope)?;
            is_stopped &= !leads_on;
            if is_clause && leads_on {
                if moves.len() <= FEW_CLAUSES && made < moves.len() {
                    agenda
                        .stack
                        .insert(height, Task::OtherClause { place, tried: agenda.tried.len(), writes: agenda.writes });
                }
                agenda.tried.extend(step.habit(program).map(|habit| (None, habit.0)));
            }
            if agenda.goal.is_some() || is_choice && leads_on {
                break;
            }
        }
        let failed = moves.iter().find(|one| is_choice || one.0 == least).filter(|_| is_stopped);
        if let Some((habit, _)) = failed.and_then(|one| one.1.habit(program)) {
            let here = (self.floor_at(program, vertex), habit.dot());
            agenda.obstacle = [here].into_iter().chain(agenda.obstacle).min_by_key(|one| one.0);
        }
        (agenda.passed[place].1, agenda.moves) = (made, moves);
        Ok(())
    }

    /// Ranks the moves that the straight way has passed by since the last detour.
    fn rank_detours(&mut self, program: &Program, agenda: &mut Agenda, scope: Scope) -> Result<()> {
        let obstacle = agenda.obstacle.take().map(|obstacle| obstacle.1);
        for (from, made) in agenda.passed.drain(..) {
            let (Visit { vertex, excerpt, penalty, .. }, moves) = (agenda.visits[from as usize], &mut agenda.moves);
            moves.clear();
            let is_choice = self.moves_at(program, vertex, false, moves)?;
            let is_tame = !scope.put_wild_first(moves);
            let least = moves.iter().map(|one| one.0).min().unwrap_or(0);
            let endings =
                self.forward.inner_notes.get(&vertex).filter(|_| excerpt.is_some()).into_iter().flatten().rev();
            let others = moves
                .iter()
                .copied()
                .enumerate()
                .filter(|&(place, one)| if is_choice { place >= made } else { one.0 > least });
            let known = endings.map(|&(answer, way)| (least, Move::To(Vertex::End(answer), way)));
            for (floor, step) in others.map(|(_, one)| one).rev().chain(known) {
                let own =
                    step.habit(program).map_or(1, |habit| self.forward.habits.penalty(obstacle, habit, floor - least));
                let own = if is_tame { own } else { own + AFTER_WILD }.max(LEAST_PENALTY);
                if penalty.saturating_add(own) > scope.penalty {
                    agenda.has_gaps = true;
                } else {
                    agenda.ranking.push((Reverse(penalty.saturating_add(own)), agenda.detours.len()));
                    agenda.detours.push(Detour { from, step: Some(step), obstacle });
                }
            }
        }
        agenda.first_obstacle.get_or_insert(obstacle);
        Ok(())
    }

    pub(super) fn vertex_below(&mut self, excerpt: ExcerptId, answer: Answer) -> Option<Vertex> {
        let (cut, joined) = (self.excerpts.get(excerpt), self.join(excerpt, answer));
        joined
            .filter(|_| self.terms.check().is_ok())
            .map(|answer| Vertex::Reached(Reached::Answer(cut.frame, cut.call, answer)))
    }

    /// Makes a move, which is a detour if it has a penalty and an obstacle. Returns whether it leads anywhere.
    fn follow(
        &mut self,
        program: &Program,
        agenda: &mut Agenda,
        (from, step): (u32, Move),
        detour: Option<(u32, Obstacle)>,
        scope: Scope,
    ) -> Result<bool> {
        agenda.work += 1;
        agenda.has_gaps |= !self.make_move(program, step, &mut agenda.reached, &mut agenda.next)?;
        agenda.is_lacking |= self.work.bindings.lacking
            && agenda.visits[from as usize].bytes == 0
            && matches!(step, Move::Scan(..) | Move::Consume(..));
        let (parent, leads_on) = (agenda.visits[from as usize], !agenda.next.is_empty());
        let is_on_route = matches!(step, Move::Consume(item, _) if scope.route.get(parent.stage as usize).is_some_and(|&turn| is_same_place(item, turn)));
        agenda.writes += usize::from(agenda.next.iter().any(|next| next.1 != WayId::NOTHING));
        while let Some((vertex, written)) = agenda.next.pop() {
            let visit = Visit {
                vertex,
                parent: Some(from),
                written,
                bytes: parent.bytes.saturating_add(self.cost_of_way(written).bytes),
                penalty: detour.map_or(parent.penalty, |detour| detour.0),
                habit: step
                    .habit(program)
                    .filter(|_| detour.is_some() || matches!(step, Move::Clause(..)))
                    .map(|habit| (detour.and_then(|detour| detour.1), habit.0)),
                stage: parent.stage + u32::from(is_on_route),
                excerpt: match parent.vertex {
                    Vertex::End(_) => parent.excerpt.and_then(|excerpt| self.excerpts.get(excerpt).parent),
                    _ => parent.excerpt,
                },
            };
            let is_other_name = matches!(step, Move::Names(..) | Move::Named(..)) && !agenda.next.is_empty();
            if let Some(number) = self.reach_vertex(program, agenda, visit, scope) {
                agenda.stack.push(if is_other_name {
                    Task::OtherName(number, agenda.writes)
                } else {
                    Task::Visit(number)
                });
            }
        }
        Ok(leads_on)
    }

    /// Gives the number of the visit, if it is to be taken further.
    fn reach_vertex(&mut self, program: &Program, agenda: &mut Agenda, visit: Visit, scope: Scope) -> Option<u32> {
        if scope.bound != u32::MAX {
            let tried = self.forward.tried_below.get(&visit.vertex).copied().filter(|_| scope.is_timid);
            if visit.bytes.saturating_add(tried.unwrap_or_else(|| self.floor_at(program, visit.vertex))) >= scope.bound
            {
                return None;
            }
        }
        if matches!(visit.vertex, Vertex::Reached(Reached::Answer(frame, call, answer)) if self.is_known_hopeless((frame, call), answer))
        {
            if scope.is_timid && scope.bound == u32::MAX {
                agenda.work = agenda.work.max(scope.work);
            }
            return None;
        }
        let (forward, number) = (&self.forward, agenda.visits.len() as u32);
        let is_short = |way: &WayId| visit.bytes.saturating_add(forward.ways.cost(*way).bytes) < scope.bound;
        let known = match visit.vertex {
            vertex if visit.excerpt.is_some() => {
                let has_come_out =
                    visit.parent.is_some_and(|parent| agenda.visits[parent as usize].excerpt != visit.excerpt);
                if has_come_out && matches!(forward.setbacks.get(&vertex), Some(Setback::Dead)) {
                    return None;
                }
                None
            }
            Vertex::End(_) => Some(WayId::NOTHING),
            vertex => match forward.outer_notes.get(&vertex) {
                Some(None) => return None,
                known => known.copied().flatten().filter(is_short),
            },
        };
        if known.is_none() && !agenda.seen.insert((visit.vertex, visit.excerpt)) {
            return None;
        }
        agenda.visits.push(visit);
        agenda.goal = known.map(|way| (number, way)).or(agenda.goal);
        known.is_none().then_some(number)
    }
}
