//! Verdicts from the forward search and the search on goals together, the cheapest means first.

use smallvec::SmallVec;

use super::agenda::{Scope, Sought};
use super::habits::Obstacle;
use super::outline::Hope;
use super::{Vertex, WayId};
use crate::engine::Engine;
use crate::error::Result;
use crate::index::deeper;
use crate::parser::{Answer, Excerpt, ExcerptId, RowId};
use crate::program::Program;
use crate::witness::{Effort, Verdict};

/// The moves of a first try, and the penalty of its detours. It settles most that is live.
const FIRST_TRY: (usize, u32) = (128, 7);

/// The same within an excerpt, where the real state is there to fall back on.
const INNER_TRY: (usize, u32) = (64, 7);

/// The same along the route that the outlines have found, and for a brief search for a shorter way.
const GUIDED_TRY: (usize, u32) = (128, 14);

/// The penalty of the detours of a last cheap try.
const SECOND_PENALTY: u32 = 24;

/// Where a second search within an excerpt seldom pays, it waits for this many failures.
const LATE_RETRY: u32 = 16;

/// In a hurry, how many long searches may come to nothing: in a row at one obstacle, and in one mask.
const PATIENCE: u32 = 2;

/// Moves allowed for each frame on the stack, on top of the work limit: a deep text is not a hard one.
const MOVES_PER_FRAME: usize = 48;

/// Why a row of an excerpt has had no way.
#[derive(Clone, Copy)]
pub(super) enum Setback {
    /// It has no answer, whatever stands around it.
    Dead,
    /// It needs something that the excerpt leaves out.
    Lacking,
    /// It has been left to the real state this many times in a row. Searching gets rarer and longer as they add up.
    Failures(u32),
}

/// What an excerpt shows of the prospects of a text.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Outlook {
    /// Nothing comes of this reading.
    Dead,
    Unknown,
    /// These two finish the excerpt, and then the text.
    Live(WayId, WayId),
}

impl Scope<'_> {
    fn new((work, penalty): (usize, u32), depth: usize, excerpt: Option<ExcerptId>) -> Self {
        Self {
            work: work.saturating_add(depth * MOVES_PER_FRAME),
            penalty,
            bound: u32::MAX,
            excerpt,
            is_timid: false,
            route: &[],
        }
    }
}

impl Sought {
    fn outer(self) -> Option<WayId> {
        if let Self::Found(found) = self { Some(found.0) } else { None }
    }
}

impl Engine {
    /// The outlook for a row that has come of `excerpt`, or for what follows one.
    #[inline]
    pub(crate) fn outlook(&mut self, program: &Program, excerpt: ExcerptId, vertex: Vertex) -> Result<Outlook> {
        if vertex == Vertex::Row(RowId::DEAD) {
            return Ok(Outlook::Dead);
        }
        match self.known_ways(program, excerpt, vertex)? {
            Some((inner, outer)) => Ok(Outlook::Live(inner, outer)),
            None => self.search_outlook(program, excerpt, vertex),
        }
    }

    /// The first of the ways that have served before that can go on below the excerpt, and how.
    #[inline]
    fn known_ways(&mut self, program: &Program, excerpt: ExcerptId, vertex: Vertex) -> Result<Option<(WayId, WayId)>> {
        let known = self.forward.inner_notes.get(&vertex).map(|ways| &ways[..]);
        for (answer, inner) in SmallVec::<[_; 4]>::from_slice(known.unwrap_or_default()) {
            if let Some(outer) = self.way_below(program, excerpt, answer)? {
                return Ok(Some((inner, outer)));
            }
        }
        Ok(None)
    }

    #[inline]
    fn way_below(&mut self, program: &Program, excerpt: ExcerptId, answer: Answer) -> Result<Option<WayId>> {
        if let Some(&known) = self.forward.joined.get(&(excerpt, answer)) {
            return Ok(known);
        }
        let Some(below) = self.vertex_below(excerpt, answer) else { return Ok(None) };
        let Excerpt { parent, frame, .. } = self.excerpts.get(excerpt);
        let mut ways = match parent {
            Some(parent) => deeper(|| self.known_ways(program, parent, below))?,
            None => self.forward.outer_notes.get(&below).copied().flatten().map(|way| (way, WayId::NOTHING)),
        };
        if ways.is_none() {
            let scope = Scope::new((FIRST_TRY.0, 0), self.chart.frame(frame).depth as usize, parent);
            ways =
                if let Sought::Found(found) = self.search_forward(program, below, scope)? { Some(found) } else { None };
        }
        let way = ways.map(|(inner, outer)| self.forward.ways.both(inner, outer));
        self.forward.joined.insert((excerpt, answer), way);
        Ok(way)
    }

    fn search_outlook(&mut self, program: &Program, excerpt: ExcerptId, vertex: Vertex) -> Result<Outlook> {
        let failures = match self.forward.setbacks.get(&vertex) {
            Some(Setback::Dead) => return Ok(Outlook::Dead),
            Some(Setback::Lacking) => return Ok(Outlook::Unknown),
            Some(&Setback::Failures(failures)) => failures,
            None => 0,
        };
        let dot = self.excerpts.get(excerpt).dot;
        let effort = match failures {
            _ if matches!(vertex, Vertex::Row(row) if self.chart.is_doubtful(row)) => None,
            1..LATE_RETRY if !self.forward.retries.entry(dot).or_default().is_worthwhile() => None,
            0 | 1 => Some(INNER_TRY),
            8 | 64 => Some((program.limits.witness_work / 8, u32::MAX)),
            _ => failures.is_power_of_two().then_some(INNER_TRY),
        };
        let search = |effort| self.search_forward(program, vertex, Scope::new(effort, 0, Some(excerpt)));
        let sought = effort.map(search).transpose()?;
        if let Some(sought) = sought.filter(|_| failures > 0) {
            self.forward.retries.entry(dot).or_default().add(!matches!(sought, Sought::GivenUp(_)));
        }
        if let Some(Sought::Found((inner, outer))) = sought {
            if failures > 0 {
                self.forward.setbacks.remove(&vertex);
            }
            return Ok(Outlook::Live(inner, outer));
        }
        if let Some(Sought::Lacking) = sought {
            self.forward.setbacks.insert(vertex, Setback::Lacking);
            return Ok(Outlook::Unknown);
        }
        let is_whole = !matches!(vertex, Vertex::Row(row) if self.chart.is_lacking(row));
        if matches!(sought, Some(Sought::Exhausted)) {
            return Ok(Outlook::Dead);
        }
        let may_be_dead = failures == 0 && is_whole && !self.forward.inner_notes.contains_key(&vertex);
        let is_dead =
            may_be_dead && matches!(self.survey(program, vertex, program.limits.witness_work / 16)?, Hope::None);
        let setback = if is_dead { Setback::Dead } else { Setback::Failures(failures.saturating_add(1)) };
        self.forward.setbacks.insert(vertex, setback);
        Ok(if is_dead { Outlook::Dead } else { Outlook::Unknown })
    }

    /// What the forward search and the outlines show of a real row or of what follows one, or else what stopped them.
    fn outer_outlook(
        &mut self,
        program: &Program,
        vertex: Vertex,
        depth: usize,
    ) -> Result<Result<Option<WayId>, Obstacle>> {
        let work = program.limits.witness_work;
        let mut sought =
            self.search_forward(program, vertex, Scope { is_timid: true, ..Scope::new(FIRST_TRY, depth, None) })?;
        if let Sought::GivenUp(_) = sought {
            match self.survey(program, vertex, (work / 2).saturating_add(depth * MOVES_PER_FRAME))? {
                Hope::None => {
                    self.forward.outer_notes.insert(vertex, None);
                    return Ok(Ok(None));
                }
                Hope::Route(start, route) => {
                    let scope = Scope { route: &route, ..Scope::new(GUIDED_TRY, depth, None) };
                    if let Some(way) = self.search_forward(program, Vertex::Reached(start), scope)?.outer() {
                        return Ok(Ok(Some(way)));
                    }
                }
                Hope::Unknown => {}
            }
            sought = self.search_forward(program, vertex, Scope::new((work / 8, SECOND_PENALTY), depth, None))?;
        }
        Ok(if let Sought::GivenUp(obstacle) = sought { Err(obstacle) } else { Ok(sought.outer()) })
    }

    /// The verdict on a real row or on what follows one, with a way if it was the forward search that gave it. With
    /// `insist`, no hard case is passed over.
    pub(crate) fn judge(
        &mut self,
        program: &Program,
        vertex: Vertex,
        insist: bool,
    ) -> Result<(Verdict, Option<WayId>)> {
        if let Some(&known) = self.forward.verdicts.get(&vertex) {
            return Ok(known);
        } else if !insist && self.forward.passed_over.contains(&vertex) {
            return Ok((Verdict::Undecided, None));
        }
        let Some(judged) = self.judge_afresh(program, vertex, insist)? else {
            self.forward.passed_over.insert(vertex);
            return Ok((Verdict::Undecided, None));
        };
        self.forward.verdicts.insert(vertex, judged);
        Ok(judged)
    }

    /// Gives nothing for a hard case that it passes over.
    fn judge_afresh(
        &mut self,
        program: &Program,
        vertex: Vertex,
        insist: bool,
    ) -> Result<Option<(Verdict, Option<WayId>)>> {
        let (Vertex::Row(row) | Vertex::After(row, ..)) = vertex else { return Ok(Some((Verdict::Undecided, None))) };
        let (depth, work) = (self.chart.row_depth(row), program.limits.witness_work);
        let obstacle = match self.outer_outlook(program, vertex, depth)? {
            Ok(way) => return Ok(Some((way.map_or(Verdict::Dead, |_| Verdict::Live), way))),
            Err(obstacle) => obstacle,
        };
        let row = if let Vertex::After(row, terminal, text) = vertex {
            self.scan(program, row, terminal, text)?
        } else {
            row
        };
        let fruitless = self.forward.fruitless.entry(obstacle).or_default();
        *fruitless += 1;
        let is_weary = *fruitless > PATIENCE && !fruitless.is_power_of_two();
        // Masks meet the same hard case again and again. So they try harder only now and then, unless it pays.
        let tries: &[(usize, usize)] = match self.forward.fruitless_in_hurry {
            _ if self.chart.is_doubtful(row) => &[(0, work / 32)],
            None => &[(0, work / 32), (work, work)],
            Some(count) if count < PATIENCE && !is_weary && insist => &[(0, work / 32), (work / 2, work / 4)],
            Some(count) if count < PATIENCE && !is_weary => &[(0, work / 32), (work / 2, 0)],
            Some(_) if insist || !is_weary => &[(0, work / 32)],
            Some(_) => return Ok(None),
        };
        for &(moves, expansions) in tries {
            let scope = Scope::new((moves, u32::MAX), 0, None);
            let judged = match self.search_forward(program, vertex, scope)? {
                Sought::Found(found) => (Verdict::Live, Some(found.0)),
                Sought::Exhausted => (Verdict::Dead, None),
                Sought::GivenUp(_) | Sought::Lacking => (self.decide_row(program, row, expansions)?, None),
            };
            if judged.0 != Verdict::Undecided {
                self.forward.fruitless.remove(&obstacle);
                return Ok(Some(judged));
            }
        }
        self.forward.fruitless_in_hurry.iter_mut().for_each(|count| *count += u32::from(tries.len() > 1));
        Ok(Some((Verdict::Undecided, None)))
    }

    /// The shortest way from a real row that is found with this effort, given one.
    pub(in crate::witness) fn shorten_way(
        &mut self,
        program: &Program,
        row: RowId,
        mut way: WayId,
        effort: Effort,
    ) -> Result<WayId> {
        if let Some(&known) = self.forward.shortened.get(&(row, effort)) {
            return Ok(known);
        }
        let depth = self.chart.row_depth(row);
        let scope = match effort {
            Effort::First => return Ok(way),
            Effort::Brief => Scope { is_timid: true, ..Scope::new(GUIDED_TRY, depth / 4, None) },
            Effort::Full => Scope::new((program.limits.witness_work, u32::MAX), depth, None),
        };
        while let Some(shorter) = self
            .search_forward(program, Vertex::Row(row), Scope { bound: self.cost_of_way(way).bytes, ..scope })?
            .outer()
        {
            way = shorter;
        }
        self.forward.shortened.insert((row, effort), way);
        Ok(way)
    }
}
