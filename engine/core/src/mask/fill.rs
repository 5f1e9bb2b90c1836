//! Computes one mask, by following the parser and the vocabulary's groups together.
//!
//! All tokens of a group have the same prospects, so one question to the witness search settles each. Where the text
//! of a terminal matters, the few special texts are followed through the trie one by one. Tokens that fit neither
//! pattern are fed to the recognizer, which is what accepting a token does.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::bits::{self, TokenSet};
use super::budget::{Evidence, Room};
use super::groups::{GroupId, SiteId};
use super::position::Position;
use super::special::Captured;
use crate::engine::Engine;
use crate::error::Result;
use crate::index::deeper;
use crate::lexer::LexerState;
use crate::parser::{ExcerptId, Expectation, RowId};
use crate::program::{Program, TerminalId};
use crate::recognizer::{Thread, trailing_blanks};
use crate::term::Term;
use crate::witness::{Outlook, Verdict, Vertex, WayId};

pub(super) type Judged = (Verdict, Evidence);

/// The mask so far.
pub(super) struct Filling<'a> {
    pub(super) mask: &'a mut [u32],
    /// Tells it from the workspace's other masks.
    pub(super) number: u64,
    /// The tokens to be tried one by one at the end.
    pub(super) doubtful: Vec<u32>,
    pub(super) path: Path,
    /// If the path has a new text in it, the most bytes of that.
    pub(super) new_text: Option<usize>,
    /// Whether the path leads through a state that is undecided. Little would come of searching on from there.
    is_undecided: bool,
    /// The rows whose excerpts have been followed, and from where.
    followed: FxHashSet<(RowId, Option<ExcerptId>, SiteId)>,
}

/// A row that earlier texts are likely to have met, and that stands for one of the matcher's own.
#[derive(Clone, Copy)]
pub(super) struct Proxy {
    pub(super) row: RowId,
    /// The excerpt that it has come of. Without one, it differs from the matcher's row only in the names in scope.
    pub(super) excerpt: Option<ExcerptId>,
}

/// The terminals that have been followed from a row of the matcher's own.
///
/// They are followed from a proxy, whose successors are known. The matcher's own rows are only made where it cannot tell.
#[derive(Default)]
pub(super) struct Path {
    steps: SmallVec<[(TerminalId, Term); 8]>,
    /// The first row, and those after as many of the steps as have been needed.
    rows: SmallVec<[RowId; 8]>,
}

impl Path {
    pub(super) fn from(row: RowId) -> Self {
        Self { steps: SmallVec::new(), rows: smallvec::smallvec![row] }
    }

    fn pop(&mut self) {
        self.steps.pop();
        self.rows.truncate(self.steps.len() + 1);
    }

    pub(super) fn first_row(&self) -> RowId {
        self.rows[0]
    }

    pub(super) fn own_row(&mut self, engine: &mut Engine, program: &Program) -> Result<RowId> {
        let mut row = self.rows[self.rows.len() - 1];
        for &(terminal, text) in &self.steps[self.rows.len() - 1..] {
            row = engine.scan(program, row, terminal, text)?;
            self.rows.push(row);
        }
        Ok(row)
    }
}

impl Position<'_> {
    /// Adds the tokens that are allowed as text to a clear mask.
    pub(super) fn fill(&mut self, mask: &mut [u32]) -> Result<()> {
        self.workspace.masks += 1;
        self.workspace.reasons.clear();
        self.workspace.misfits = 0;
        let (doubtful, path, followed) = Default::default();
        let mut filling = Filling {
            mask,
            number: self.workspace.masks,
            doubtful,
            path,
            new_text: None,
            is_undecided: false,
            followed,
        };
        let mut between: SmallVec<[Thread; 4]> = SmallVec::new();
        let mut unbounded: SmallVec<[GroupId; 4]> = SmallVec::new();
        for &thread in self.threads {
            let workspace = &mut *self.workspace;
            if let Some(terminal) = workspace.engine.lexer.terminal(thread.lexer) {
                let group = workspace.groups.first_group(&mut workspace.engine.lexer, thread.lexer)?;
                let typed: Option<SmallVec<[u8; 32]>> = thread.captured(self.text).map(Into::into);
                let (expected, typed) =
                    (Expectation { terminal, captured: typed.is_some() }, typed.unwrap_or_default());
                filling.path = Path::from(thread.row);
                let mut whole = false;
                for proxy in self.proxies(thread.row, false)? {
                    let chart = &mut self.workspace.engine.chart;
                    if let Some(own) = chart
                        .expected(self.program, proxy.row)
                        .map(|at| chart.expectation(at))
                        .find(|one| one.terminal == terminal)
                    {
                        let expected = Expectation { captured: expected.captured && own.captured, ..expected };
                        whole |= match self.terminal(&mut filling, proxy, expected, typed.len(), group)? {
                            (_, Some(captured)) => self.special_texts(&mut filling, proxy, captured, &typed)?,
                            (whole, None) => whole,
                        };
                    }
                }
                unbounded.extend((whole && !self.program.lexicon.terminal(terminal).blank).then_some(group));
            }
            let Some(ended) = self.workspace.engine.end_terminal(self.program, thread, self.text)? else { continue };
            match between.iter_mut().find(|other| other.lexer == ended.lexer) {
                Some(other) => other.row = self.workspace.engine.chart.union(other.row, ended.row),
                None => between.push(ended),
            }
        }
        for thread in between {
            let (site, verdict) = (self.workspace.groups.first_site(thread.lexer), self.verdict(thread.row)?);
            filling.path = Path::from(thread.row);
            self.site(
                &mut filling,
                Proxy { row: thread.row, excerpt: None },
                (verdict, Evidence::Row(thread.row)),
                site,
            )?;
        }
        self.limit_blanks(&mut filling, &unbounded);
        filling.doubtful.sort_unstable();
        filling.doubtful.dedup();
        for token in filling.doubtful {
            let earlier = self.workspace.reasons.len();
            let allowed = self.after(self.prepared.vocabulary.token(token))?.is_some();
            self.workspace.reasons[earlier..].iter_mut().for_each(|reason| reason.0 = TokenSet::List([token].into()));
            (if allowed { bits::set } else { bits::clear })(filling.mask, token);
        }
        Ok(())
    }

    pub(super) fn verdict(&mut self, row: RowId) -> Result<Verdict> {
        let verdict = self.workspace.engine.verdict(self.program, row, self.policy.insists())?;
        *self.undecided += u64::from(verdict == Verdict::Undecided);
        Ok(verdict)
    }

    /// Those that together stand for a row.
    fn proxies(&mut self, row: RowId, has_stand_in: bool) -> Result<SmallVec<[Proxy; 8]>> {
        let engine = &mut self.workspace.engine;
        if !self.program.has_excerpts() {
            return Ok(smallvec::smallvec![Proxy {
                row: engine.model(self.program, row, has_stand_in)?,
                excerpt: None
            }]);
        }
        let excerpts = engine.excerpts_of(self.program, row, None)?.map(ExcerptId::new);
        Ok(excerpts.map(|excerpt| Proxy { row: engine.excerpts.get(excerpt).row, excerpt: Some(excerpt) }).collect())
    }

    /// The tokens that go on from a site, given the verdict on the parser's row there, and a row that shares its
    /// witness.
    fn site(&mut self, filling: &mut Filling, proxy: Proxy, (verdict, evidence): Judged, site: SiteId) -> Result<()> {
        if verdict == Verdict::Dead {
            return Ok(());
        }
        let gap = self.workspace.groups.gap(&mut self.workspace.engine.lexer, site)?;
        if self.policy.admits(verdict) {
            self.add_group(filling, gap, evidence, 0)?;
        }
        if self.program.has_excerpts() {
            return self.terminals_of_excerpts(filling, proxy, site);
        }
        let row = self.workspace.engine.model(self.program, proxy.row, filling.new_text.is_some())?;
        self.terminals(filling, Proxy { row, excerpt: None }, site)
    }

    /// The tokens that go on from a site into a terminal that a row expects, by way of the row's excerpts. Where the row
    /// is in an excerpt itself and may end that, the state below takes over.
    fn terminals_of_excerpts(
        &mut self,
        filling: &mut Filling,
        Proxy { row, excerpt }: Proxy,
        site: SiteId,
    ) -> Result<()> {
        if row == RowId::DEAD || !filling.followed.insert((row, excerpt, site)) {
            return Ok(());
        }
        let outer = excerpt.is_none().then(|| std::mem::replace(&mut filling.path, Path::from(row)));
        for own in self.workspace.engine.excerpts_of(self.program, row, excerpt)?.map(ExcerptId::new) {
            let row = self.workspace.engine.excerpts.get(own).row;
            self.terminals(filling, Proxy { row, excerpt: Some(own) }, site)?;
        }
        outer.into_iter().for_each(|outer| filling.path = outer);
        let Some(excerpt) = excerpt else { return Ok(()) };
        for position in 0..self.workspace.engine.chart.accepted(row).len() {
            let engine = &mut self.workspace.engine;
            let below = match engine.resume_below(self.program, excerpt, engine.chart.accepted(row)[position])? {
                Some(row) if !engine.chart.is_lacking(row) => {
                    Proxy { row, excerpt: engine.excerpts.get(excerpt).parent }
                }
                _ => Proxy { row: filling.path.own_row(engine, self.program)?, excerpt: None },
            };
            deeper(|| self.terminals_of_excerpts(filling, below, site))?;
        }
        Ok(())
    }

    /// The same for a proxy.
    fn terminals(&mut self, filling: &mut Filling, proxy: Proxy, site: SiteId) -> Result<()> {
        let mut captured: SmallVec<[Captured; 4]> = SmallVec::new();
        for position in self.workspace.engine.chart.expected(self.program, proxy.row) {
            let expected = self.workspace.engine.chart.expectation(position);
            let group = self.workspace.groups.follow(&mut self.workspace.engine.lexer, site, expected.terminal)?;
            captured.extend(self.terminal(filling, proxy, expected, 0, group)?.1);
        }
        // By now the tokens on the way to most special texts may be allowed already.
        captured.into_iter().try_for_each(|captured| self.special_texts(filling, proxy, captured, &[]).map(drop))
    }

    /// The tokens of a group and those that go on past it. Returns whether the whole group is allowed, unless
    /// its special texts are still to be seen to.
    #[inline]
    fn terminal(
        &mut self,
        filling: &mut Filling,
        proxy: Proxy,
        expected: Expectation,
        typed: usize,
        group: GroupId,
    ) -> Result<(bool, Option<Captured>)> {
        if group == GroupId::EMPTY {
            return Ok((false, None));
        }
        let own = self.workspace.groups.group(group);
        if own.added_to == filling.number && own.exit.is_none() && !(expected.captured && own.fewest_ends != usize::MAX)
        {
            Ok((true, None))
        } else if expected.captured {
            Ok((false, self.new_texts(filling, proxy, expected.terminal, typed, group)?))
        } else {
            Ok((self.any_text(filling, proxy, (expected.terminal, Term::UNIT), 0, group)?.1 == Room::WHOLE, None))
        }
    }

    /// What a proxy becomes after one more terminal, and its verdict unless that takes the matcher's own row. Within an
    /// excerpt the next row is only made if tokens go on from it.
    #[inline]
    pub(super) fn ask_proxy(
        &mut self,
        proxy: Proxy,
        (terminal, text): (TerminalId, Term),
        goes_on: bool,
    ) -> Result<(Proxy, Option<Judged>)> {
        let engine = &mut self.workspace.engine;
        let needs_row = goes_on || proxy.excerpt.is_none();
        let row = if needs_row { engine.scan(self.program, proxy.row, terminal, text)? } else { RowId::DEAD };
        let judged = match proxy.excerpt {
            None => engine.shared_verdict(self.program, row)?.map(|verdict| (verdict, Evidence::Row(row))),
            Some(_) if engine.chart.is_lacking(row) => None,
            Some(excerpt) => {
                let vertex = if needs_row { Vertex::Row(row) } else { Vertex::After(proxy.row, terminal, text) };
                match engine.outlook(self.program, excerpt, vertex)? {
                    Outlook::Dead => Some((Verdict::Dead, Evidence::Row(RowId::DEAD))),
                    Outlook::Unknown => None,
                    Outlook::Live(inner, outer) => Some((Verdict::Live, Evidence::Ways(inner, outer))),
                }
            }
        };
        Ok((Proxy { row, ..proxy }, judged))
    }

    /// The verdict after one more terminal at the end of the path, from the matcher's own state.
    pub(super) fn ask_own(&mut self, filling: &mut Filling, (terminal, text): (TerminalId, Term)) -> Result<Judged> {
        let (engine, program) = (&mut self.workspace.engine, self.program);
        let row = filling.path.own_row(engine, program)?;
        if filling.is_undecided && program.has_excerpts() && !self.policy.insists() {
            let is_dead = engine.scan(program, row, terminal, text)? == RowId::DEAD;
            return Ok((if is_dead { Verdict::Dead } else { Verdict::Undecided }, Evidence::Row(RowId::DEAD)));
        }
        match program
            .has_excerpts()
            .then(|| engine.judge(program, Vertex::After(row, terminal, text), self.policy.insists()))
            .transpose()?
        {
            Some((Verdict::Live, Some(way))) => Ok((Verdict::Live, Evidence::Ways(WayId::NOTHING, way))),
            Some((verdict @ (Verdict::Dead | Verdict::Undecided), _))
                if verdict == Verdict::Dead || !self.policy.insists() =>
            {
                *self.undecided += u64::from(verdict == Verdict::Undecided);
                Ok((verdict, Evidence::Row(RowId::DEAD)))
            }
            judged => {
                let next = engine.scan(program, row, terminal, text)?;
                engine.forward.assume(next, judged);
                Ok((self.verdict(next)?, Evidence::Row(next)))
            }
        }
    }

    /// The same as [`Self::terminal`], where all of the group's texts lead to the row after `step`. Gives that row's
    /// verdict too.
    pub(super) fn any_text(
        &mut self,
        filling: &mut Filling,
        proxy: Proxy,
        step: (TerminalId, Term),
        typed: usize,
        group: GroupId,
    ) -> Result<(Verdict, Room)> {
        let exit = self.workspace.groups.group(group).exit;
        let (mut next, shared) = self.ask_proxy(proxy, step, exit.is_some())?;
        let (verdict, evidence) = shared.map_or_else(|| self.ask_own(filling, step), Ok)?;
        if verdict == Verdict::Dead {
            return Ok((Verdict::Dead, Room::NONE));
        }
        filling.path.steps.push(step);
        if shared.is_none() && exit.is_some() {
            next = Proxy { row: filling.path.own_row(&mut self.workspace.engine, self.program)?, excerpt: None };
        }
        let room =
            if self.policy.admits(verdict) { self.add_group(filling, group, evidence, typed)? } else { Room::NONE };
        if let Some(exit) = exit {
            let (earlier, was_undecided) = (filling.new_text, filling.is_undecided);
            filling.is_undecided = verdict == Verdict::Undecided && !self.workspace.engine.chart.is_doubtful(next.row);
            filling.new_text =
                earlier.or((step.1 != Term::UNIT).then(|| typed + self.workspace.groups.group(group).reach));
            deeper(|| self.site(filling, next, (verdict, evidence), exit))?;
            (filling.new_text, filling.is_undecided) = (earlier, was_undecided);
        }
        filling.path.pop();
        Ok((verdict, room))
    }

    /// Takes out the tokens that would make a run of delimiters too long. Those of the `unbounded` groups stay
    /// within a terminal that has other bytes too, and are exempt.
    fn limit_blanks(&mut self, filling: &mut Filling, unbounded: &[GroupId]) {
        let (limit, lexicon, lexer) = (self.policy.blank_limit, &self.program.lexicon, &self.workspace.engine.lexer);
        let room = limit.saturating_sub(trailing_blanks(self.program, self.text, limit));
        let reads_blank =
            |state: LexerState| lexer.terminal(state).is_some() && lexer.following(state).meets(lexicon.delimiters);
        let may_be_exempt = lexicon.has_leading_blanks || self.threads.iter().any(|thread| reads_blank(thread.lexer));
        let leading = self
            .prepared
            .leading_blanks
            .iter()
            .take_while(|entry| usize::from(entry.0) > room)
            .map(|entry| (entry.1, may_be_exempt));
        let inner = self
            .prepared
            .inner_blanks
            .iter()
            .take_while(|entry| usize::from(entry.0) > limit)
            .map(|entry| (entry.1, true));
        for (token, may_be_exempt) in leading.chain(inner) {
            if !may_be_exempt {
                bits::clear(filling.mask, token);
            } else if bits::contains(filling.mask, token)
                && !unbounded.iter().any(|&group| self.workspace.groups.group(group).tokens.contains(token))
            {
                filling.doubtful.push(token);
            }
        }
    }
}
