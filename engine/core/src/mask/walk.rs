//! Computes one mask, by following the parser's states and the vocabulary's groups together.
//!
//! All tokens of a group lead to the same state, so one question to the liveness analysis settles each. Where the text of
//! a terminal matters, a stand-in answers for all new texts, and the few special ones are followed through the trie.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::admit::{Admission, Tokens};
use super::groups::{GroupId, SiteId};
use super::later::{Later, Way};
use super::readings::Names;
use super::spellings::Spellings;
use super::table::{Recent, Tables};
use crate::error::Result;
use crate::index::deeper;
use crate::lexer::LexerState;
use crate::limits::Deadline;
use crate::liveness::{Finding, State, States, Verdict, is_word};
use crate::parser::{Answer, FrameId, Item, Parser, Reached, RowId, Thread};
use crate::program::{Next, TerminalId};
use crate::term::{Term, has};

pub(super) struct Walk<'a> {
    pub(super) admission: Admission<'a>,
    pub(super) spellings: &'a mut Spellings,
    pub(super) tables: &'a mut Tables,
    pub(super) recent: &'a mut Recent,
    pub(super) names: &'a mut Names,
    pub(super) later: Later,
    deadline: Deadline,
    seen: FxHashSet<(State, SiteId, Way)>,
    reached: Vec<Reached>,
    /// The tokens that fit no pattern. They are to be tried one by one, and that verdict stands.
    pub(super) irregular: Vec<u32>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(
        admission: Admission<'a>,
        (spellings, names): (&'a mut Spellings, &'a mut Names),
        (tables, recent): (&'a mut Tables, &'a mut Recent),
        deadline: Deadline,
    ) -> Self {
        Self {
            admission,
            spellings,
            tables,
            recent,
            names,
            later: Later::default(),
            deadline,
            seen: FxHashSet::default(),
            reached: Vec::new(),
            irregular: Vec::new(),
        }
    }

    pub(super) fn parser(&mut self) -> &mut Parser {
        self.admission.liveness.parser_mut()
    }

    /// The tokens that may follow `text` by one of its readings. Gives the group of those that stay within its terminal.
    pub(super) fn at_thread(&mut self, thread: Thread, text: &[u8]) -> Result<Option<GroupId>> {
        let (program, parser) = (self.admission.program, self.admission.liveness.parser_mut());
        let Some(terminal) = parser.lexer.terminal(thread.lexer) else {
            let site = self.admission.groups.first_site(thread.lexer);
            return self.at_row(thread.row, site).map(|()| None);
        };
        let group = self.admission.groups.first_group(&mut parser.lexer, thread.lexer)?;
        let (after, typed) = (parser.lexer.after(thread.lexer), thread.captured(text));
        let exit = (after != LexerState::DEAD).then(|| self.admission.groups.first_site(after));
        let word = parser
            .chart
            .literal_text(terminal)
            .or_else(|| typed.filter(|_| exit.is_some()).map(|typed| parser.terms.text(typed)));
        let way = Way { new_text: None, is_doubtful: parser.chart.is_doubtful(thread.row) };
        for item in parser.readers_of(program, thread.row, terminal) {
            if group != GroupId::EMPTY {
                self.over_terminal(item, terminal, group, typed.unwrap_or_default(), way)?;
            }
            let (Some(site), mut way) = (exit, way) else { continue };
            for state in self.after_text(item, word.unwrap_or(Term::UNIT), &mut way)? {
                if self.offer(state, None, exit, way)? {
                    self.at_state(state, site, way)?;
                }
            }
        }
        Ok(Some(group))
    }

    /// The tokens that start between terminals.
    fn at_row(&mut self, row: RowId, site: SiteId) -> Result<()> {
        let parser = self.admission.liveness.parser();
        let way = Way { new_text: None, is_doubtful: parser.chart.is_doubtful(row) };
        let bottom =
            parser.chart.accepted(row).first().map(|&answer| State::Answer(parser.chart.accepting_frame(), 0, answer));
        let states: SmallVec<[State; 32]> = bottom.into_iter().chain(State::of_row(parser, row)).collect();
        for (number, &state) in states.iter().enumerate() {
            self.offer(state, None, Some(site), way)?;
            if number > 0 || bottom.is_none() {
                self.at_state(state, site, way)?;
            }
        }
        Ok(())
    }

    /// Offers the tokens that end in a state: `tokens`, and those that end in the gap at `exit`. Tells whether it may be live.
    #[inline]
    pub(super) fn offer(
        &mut self,
        state: State,
        tokens: Option<Tokens>,
        exit: Option<SiteId>,
        way: Way,
    ) -> Result<bool> {
        let Admission { groups, liveness, .. } = &mut self.admission;
        let gap = exit.map(|site| groups.gap(&mut liveness.parser_mut().lexer, site)).transpose()?;
        let gap = gap.map(|gap| Tokens::Group(gap, way.new_text.map(|bytes| bytes as usize)));
        let mut finding: Option<Finding> = None;
        for tokens in tokens.into_iter().chain(gap) {
            if !self.admission.has(&tokens) {
                let found =
                    finding.map_or_else(|| self.admission.liveness.glance(self.admission.program, state), Ok)?;
                self.admission.offer(state, *finding.insert(found), tokens, way.is_doubtful);
            }
        }
        Ok(finding.is_none_or(|finding| finding.verdict != Verdict::Dead))
    }

    /// The tokens that go on from a site into a terminal.
    pub(super) fn at_state(&mut self, state: State, site: SiteId, way: Way) -> Result<()> {
        let program = self.admission.program;
        if !self.admission.groups.has_terminals(site) || !self.seen.insert((state, site, way)) {
            return Ok(());
        } else if self.seen.len().is_multiple_of(256) {
            self.deadline.check()?;
        }
        match state {
            State::Scanner(item) => self.at_scanner(item, site, way),
            State::Waiting(item, callee, input) => {
                let Some(frame) = self.parser().push_frame(program, item, callee, input)? else { return Ok(()) };
                for position in 0..self.parser().chart.closure_of(frame).empty.len() {
                    let answer = self.parser().chart.closure_of(frame).empty[position];
                    let answer = self.parser().for_input(answer, input);
                    self.at_consumer(item, answer, site, way)?;
                }
                for position in 0..self.parser().chart.closure_of(frame).children.len() {
                    let (item, callee, input) = self.parser().chart.closure_of(frame).children[position];
                    self.at_state(State::Waiting(Item { frame, ..item }, callee, input), site, way)?;
                }
                self.at_frame(frame, site, way)
            }
            State::Predicted(frame) => self.at_frame(frame, site, way),
            State::Answer(frame, call, answer) => {
                if self.apply_table(frame, Some((call, answer)), site, way)? {
                    return Ok(());
                }
                let mut position = 0;
                while let Some(item) = self.parser().chart.consumer(frame, call, position) {
                    self.at_consumer(item, answer, site, way)?;
                    position += 1;
                }
                Ok(())
            }
        }
    }

    fn at_frame(&mut self, frame: FrameId, site: SiteId, way: Way) -> Result<()> {
        if self.apply_table(frame, None, site, way)? {
            return Ok(());
        }
        let closure = self.parser().chart.closure_of(frame).clone();
        closure.scanners.iter().try_for_each(|&(_, item)| self.at_scanner(Item { frame, ..item }, site, way))
    }

    pub(super) fn at_consumer(&mut self, item: Item, answer: Answer, site: SiteId, mut way: Way) -> Result<()> {
        let program = self.admission.program;
        let states =
            self.advance(&mut way, |parser, reached| parser.advance_over_answer(program, item, answer, reached))?;
        deeper(|| states.into_iter().try_for_each(|state| self.at_state(state, site, way)))
    }

    pub(super) fn at_scanner(&mut self, item: Item, site: SiteId, way: Way) -> Result<()> {
        let Some(terminal) = self.admission.program.dot(item.dot).terminal() else { return Ok(()) };
        let group = self.admission.groups.follow(&mut self.admission.liveness.parser_mut().lexer, site, terminal)?;
        if group == GroupId::EMPTY { Ok(()) } else { self.over_terminal(item, terminal, group, &[], way) }
    }

    #[inline]
    pub(super) fn advance(
        &mut self,
        way: &mut Way,
        advance: impl FnOnce(&mut Parser, &mut Vec<Reached>) -> Result<()>,
    ) -> Result<States> {
        self.reached.clear();
        let (program, parser) = (self.admission.program, self.admission.liveness.parser_mut());
        way.is_doubtful |= parser.advance_alone(program, &mut self.reached, advance)?;
        Ok(self.reached.iter().map(|&reached| reached.into()).collect())
    }

    /// The tokens of a group, and those that go on past it. `typed` comes before them in the terminal.
    fn over_terminal(
        &mut self,
        item: Item,
        terminal: TerminalId,
        group: GroupId,
        typed: &[u8],
        mut way: Way,
    ) -> Result<()> {
        let (program, exit) = (self.admission.program, self.admission.groups.group(group).exit);
        let is_captured = matches!(program.dot(item.dot).next, Next::Terminal { capture: Some(_), .. });
        if exit.is_none() && self.admission.groups.is_added(group) {
            return Ok(());
        } else if is_captured && !program.lexicon.terminal(terminal).is_literal {
            return self.over_captured(item, terminal, group, typed, way);
        }
        let text = self.parser().chart.literal_text(terminal).unwrap_or(Term::UNIT);
        for state in self.advance(&mut way, |parser, reached| parser.advance_over_text(program, item, text, reached))? {
            self.arrive(state, Tokens::Group(group, way.new_text.map(|bytes| bytes as usize)), exit, way)?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn arrive(&mut self, state: State, tokens: Tokens, exit: Option<SiteId>, way: Way) -> Result<()> {
        match (self.offer(state, Some(tokens), exit, way)?, exit) {
            (true, Some(site)) => deeper(|| self.at_state(state, site, way)),
            _ => Ok(()),
        }
    }

    /// The states after a captured text, once the nonterminals that only hand it on have done so.
    pub(super) fn after_text(&mut self, item: Item, text: Term, way: &mut Way) -> Result<States> {
        let program = self.admission.program;
        let (mut states, mut done) =
            (self.advance(way, |parser, reached| parser.advance_over_text(program, item, text, reached))?, 0);
        let mut handed_on = States::new();
        while let Some(&state) = states.get(done) {
            let chart = &self.admission.liveness.parser().chart;
            match state {
                State::Answer(frame, call, answer)
                    if is_word(program, chart.closure_of(frame).calls[call as usize].nonterminal)
                        && !chart.accepts(frame, call) =>
                {
                    states.remove(done);
                    let mut position = if handed_on.contains(&state) { usize::MAX } else { 0 };
                    handed_on.push(state);
                    while let Some(item) = self.parser().chart.consumer(frame, call, position) {
                        states.extend(self.advance(way, |parser, reached| {
                            parser.advance_over_answer(program, item, answer, reached)
                        })?);
                        position += 1;
                    }
                }
                _ => done += 1,
            }
        }
        Ok(states)
    }

    fn over_captured(
        &mut self,
        item: Item,
        terminal: TerminalId,
        group: GroupId,
        typed: &[u8],
        way: Way,
    ) -> Result<()> {
        let (program, own) = (self.admission.program, self.admission.groups.group(group));
        let (exit, reach, fewest_ends) = (own.exit, own.reach, own.fewest_ends);
        if way.new_text.is_some() {
            // The token may repeat its own new text, which only reading it shows.
            self.irregular.extend(own.tokens.iter());
            let Admission { groups, liveness, .. } = &mut self.admission;
            exit.map(|site| groups.below(&mut liveness.parser_mut().lexer, site, &mut self.irregular)).transpose()?;
            return Ok(());
        }
        let (mut for_new, mut new_way, mut proposed) = (States::new(), way, Vec::new());
        self.parser().forget_proposals();
        if let Some(unknown) = self.parser().unknown_text(program, terminal) {
            for_new = self.after_text(item, unknown, &mut new_way)?;
            proposed = self.parser().proposals(terminal)?;
        }
        let terms = &self.admission.liveness.parser().terms;
        let is_kept = for_new.iter().any(|state| state.terms().iter().any(|&term| terms.has(term, has::OPAQUE)));
        let is_held = for_new.iter().any(|state| state.terms().iter().any(|&term| terms.holds_stand_in(term)));
        let parser = self.parser();
        let mut texts = if is_held {
            parser.texts_below(program, item, terminal)?
        } else {
            parser.texts_in_spaces(program, item, terminal, is_kept)?
        };
        for &state in &for_new {
            let way = Way { new_text: is_kept.then_some((typed.len() + reach) as u32), ..new_way };
            if self.offer(state, Some(Tokens::Group(group, Some(typed.len()))), exit, way)? {
                exit.map(|site| deeper(|| self.at_state(state, site, way))).transpose()?;
            }
        }
        if fewest_ends == usize::MAX && exit.is_none() && self.admission.groups.is_added(group) {
            return Ok(());
        }
        let parser = self.admission.liveness.parser_mut();
        if !proposed.is_empty() {
            proposed.extend_from_slice(parser.terms.arguments(texts));
            texts = parser.terms.tuple(&proposed);
        }
        let count = parser.terms.arguments(texts).len();
        for spelling in self.spellings.of(parser, self.admission.groups, group, texts, typed)?.iter() {
            let exit = spelling.exit.filter(|_| for_new.is_empty());
            if !for_new.is_empty() || program.lexicon.may_jam {
                self.mark_irregular(spelling, if program.lexicon.may_jam { usize::MAX } else { count })?;
            }
            if !program.lexicon.may_jam && (exit.is_some() || !spelling.within.is_within(self.admission.mask)) {
                let mut way = way;
                for state in self.after_text(item, spelling.text, &mut way)? {
                    self.arrive(state, Tokens::Towards(spelling.within.clone(), spelling.rest), exit, way)?;
                }
            }
        }
        Ok(())
    }
}
