//! Builds a token table, by running the closure in an unknown context. A call that it makes is taken from that call's
//! own table.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::bits::TokenSet;
use super::groups::{GroupId, Groups, SiteId};
use super::table::{Class, Key, Member, Move, Origin, Port, Table, Tables};
use super::vocabulary::Vocabulary;
use crate::error::Result;
use crate::index::deeper;
use crate::liveness::{Instance, Liveness, Pattern, Question, State, States, is_word, open_context};
use crate::parser::{Answer, FrameId, Imagined, Item, Manner, Parser, Reached};
use crate::program::{Next, NonterminalId, Program, Role, TerminalId};
use crate::term::{Tag, Term, has};

/// A closure whose answers grow without end is left to the real frame after this many states.
const MOST_STATES: usize = 20_000;

/// What tables are made with. `liveness` is the lasting analysis.
pub(super) struct Tabulator<'a> {
    pub(super) program: &'a Program,
    pub(super) vocabulary: &'a Vocabulary,
    pub(super) liveness: &'a mut Liveness,
    pub(super) groups: &'a mut Groups,
    pub(super) tables: &'a mut Tables,
}

impl Tabulator<'_> {
    pub(super) fn table(&mut self, key: Key) -> Result<Arc<Table>> {
        if let Some(known) = self.tables.get(&key) {
            return Ok(known);
        }
        let frame = open_frame(self.program, self.liveness.parser_mut(), key.0)?;
        let (table, members, origins, open, seen) = Default::default();
        let mut builder = Builder { with: self, frame, table, members, origins, open, seen };
        match key.1 {
            Some((call, answer)) => builder.at_answer(call, answer, key.2, None)?,
            None => builder.at_start(key.2)?,
        }
        let table = builder.finish()?;
        Ok(self.tables.insert(key, table))
    }
}

/// The bottom frame of a nonterminal's tables.
pub(super) fn open_frame(program: &Program, parser: &mut Parser, nonterminal: NonterminalId) -> Result<FrameId> {
    let input = open_context(program, &mut parser.terms, 0);
    let closure = parser.predict(program, nonterminal, input)?;
    Ok(parser.bottom_frame(program, closure, input))
}

struct Builder<'a, 'b> {
    with: &'a mut Tabulator<'b>,
    frame: FrameId,
    table: Table,
    members: Vec<Member>,
    origins: FxHashMap<Origin, u32>,
    /// By origin. See [`Table::open`].
    open: std::collections::BTreeMap<u32, Option<Vec<u32>>>,
    seen: FxHashSet<(State, SiteId, Option<u32>, u32)>,
}

/// How a state has been reached.
#[derive(Clone, Copy)]
struct Trail {
    origin: Origin,
    new_text: Option<u32>,
}

impl Builder<'_, '_> {
    fn parser(&mut self) -> &mut Parser {
        self.with.liveness.parser_mut()
    }

    fn number(&mut self, origin: Origin) -> u32 {
        *self.origins.entry(origin).or_insert_with(|| {
            self.table.origins.push(origin);
            self.table.origins.len() as u32 - 1
        })
    }

    /// Leaves some tokens to the real frame, or all that can come of the origin.
    fn leave_open(&mut self, origin: Origin, tokens: Option<Vec<u32>>) {
        let number = self.number(origin);
        let known = self.open.entry(number).or_insert(Some(Vec::new()));
        *known = known.take().zip(tokens).map(|(known, more)| [known, more].concat());
    }

    /// The same for the tokens of a group, and those that go on past it.
    fn leave_group_open(&mut self, origin: Origin, group: GroupId) -> Result<()> {
        let own = self.with.groups.group(group);
        let (mut tokens, exit) = ((!own.tokens.is_large()).then(|| own.tokens.iter().collect::<Vec<_>>()), own.exit);
        if let Some((tokens, site)) = tokens.as_mut().zip(exit) {
            self.with.groups.below(&mut self.with.liveness.parser_mut().lexer, site, tokens)?;
        }
        self.leave_open(origin, tokens);
        Ok(())
    }

    /// The states after one move, unless that needs the real context.
    fn advance(
        &mut self,
        advance: impl FnOnce(&mut Parser, &mut Vec<Reached>) -> Result<()>,
    ) -> Result<Option<States>> {
        let (program, mut reached) = (self.with.program, Vec::new());
        let imagined = self.parser().imagine(program, Manner::ABSTRACT, &mut reached, advance)?;
        Ok((imagined == Imagined::Exactly).then(|| reached.into_iter().map(State::from).collect()))
    }

    fn at_start(&mut self, site: SiteId) -> Result<()> {
        let frame = self.frame;
        for (&(_, item), position) in self.parser().chart.closure_of(frame).clone().scanners.iter().zip(0..) {
            let origin = Origin { step: Move::Scan(position), site, new_text: None };
            self.at_scanner(Item { frame, ..item }, site, Trail { origin, new_text: None }, Some(position))?;
        }
        Ok(())
    }

    fn at_state(&mut self, state: State, site: SiteId, trail: Trail) -> Result<()> {
        if !self.with.groups.has_terminals(site) {
            return Ok(());
        }
        let origin = if matches!(state, State::Answer(..)) { u32::MAX } else { self.number(trail.origin) };
        if !self.seen.insert((state, site, trail.new_text, origin)) {
            return Ok(());
        } else if self.seen.len() > MOST_STATES {
            self.leave_open(trail.origin, None);
            return Ok(());
        }
        deeper(|| match state {
            State::Scanner(item) => self.at_scanner(item, site, trail, None),
            State::Waiting(item, callee, input) => {
                let program = self.with.program;
                match self.parser().push_frame(program, item, callee, input)? {
                    Some(frame) if self.parser().chart.closure_of(frame).generic => {
                        self.at_call(item, frame, site, trail)
                    }
                    _ => {
                        self.leave_open(trail.origin, None);
                        Ok(())
                    }
                }
            }
            State::Answer(_, call, answer) => self.at_answer(call, answer, site, trail.new_text),
            State::Predicted(_) => Ok(()),
        })
    }

    fn at_answer(&mut self, call: u32, answer: Answer, site: SiteId, new_text: Option<u32>) -> Result<()> {
        let (program, frame) = (self.with.program, self.frame);
        let (closure, mut pattern) = (self.parser().chart.closure_of(frame).clone(), None);
        let mut pattern =
            |this: &mut Self| *pattern.get_or_insert_with(|| Pattern::of(program, &mut this.parser().terms, answer));
        if call == 0 {
            let origin = Origin { step: Move::Return(pattern(self)), site, new_text };
            self.leave_open(origin, None);
        }
        for (&item, position) in closure.calls[call as usize].waiting.iter().zip(0..) {
            let origin = Origin { step: Move::Consume(call, position, pattern(self)), site, new_text };
            self.at_consumer(Item { frame, ..item }, answer, site, Trail { origin, new_text })?;
        }
        Ok(())
    }

    fn at_consumer(&mut self, item: Item, answer: Answer, site: SiteId, trail: Trail) -> Result<()> {
        let program = self.with.program;
        match self.advance(|parser, reached| parser.advance_over_answer(program, item, answer, reached))? {
            Some(states) => states.into_iter().try_for_each(|state| self.at_state(state, site, trail)),
            None => {
                self.leave_open(trail.origin, None);
                Ok(())
            }
        }
    }

    /// Takes over the table of a call that `item` makes.
    fn at_call(&mut self, item: Item, frame: FrameId, site: SiteId, trail: Trail) -> Result<()> {
        let (program, own) = (self.with.program, *self.parser().chart.frame(frame));
        for answer in self.parser().chart.closure_of(frame).empty.clone() {
            let answer = self.parser().for_input(answer, own.input);
            self.at_consumer(item, answer, site, trail)?;
        }
        let callee = self.parser().chart.callee(frame);
        let inner = self.with.table((callee, None, site))?;
        let is_open = self.parser().terms.tag(own.input) == Tag::Unknown;
        if inner.reads_texts && trail.new_text.is_some() || !inner.ports.is_empty() && !is_open {
            self.leave_open(trail.origin, None);
            return Ok(());
        }
        self.table.reads_texts |= inner.reads_texts;
        let (instance, origin) = (Instance::of_call(&mut self.parser().terms, own.input), self.number(trail.origin));
        for member in inner.classes.iter().flat_map(|class| &class.members) {
            let question = self.with.liveness.question(Question::Inner(member.question, frame, instance));
            self.members.push(Member { question, origin, new_text: member.new_text.or(trail.new_text), ..*member });
        }
        let context = self.parser().terms.payload(own.input);
        let outer =
            |port: &Port| Port { frames: [&[(frame, instance)], &port.frames[..]].concat(), context, origin, ..*port };
        self.table.ports.extend(inner.ports.iter().map(outer));
        for (number, tokens) in &inner.open {
            let Origin { step: Move::Return(pattern), site, new_text } = inner.origins[*number as usize] else {
                self.leave_open(trail.origin, tokens.as_ref().map(|tokens| tokens.iter().collect()));
                continue;
            };
            if let Some(answer) = instance.apply(program, self.parser(), pattern, false)? {
                self.at_consumer(item, answer, site, Trail { new_text: new_text.or(trail.new_text), ..trail })?;
            }
        }
        Ok(())
    }

    /// `position` is the scanner's in the closure, if it is one of those.
    fn at_scanner(&mut self, item: Item, site: SiteId, trail: Trail, position: Option<u32>) -> Result<()> {
        let program = self.with.program;
        let Next::Terminal { terminal, capture } = program.dot(item.dot).next else { return Ok(()) };
        let group = self.with.groups.follow(&mut self.with.liveness.parser_mut().lexer, site, terminal)?;
        let literal = self.parser().chart.literal_text(terminal);
        if group == GroupId::EMPTY {
            return Ok(());
        } else if capture.is_some() && literal.is_none() {
            return self.over_captured(item, (terminal, group), trail, position);
        }
        match self.advance(|parser, reached| {
            parser.advance_over_text(program, item, literal.unwrap_or(Term::UNIT), reached)
        })? {
            Some(states) => states.into_iter().try_for_each(|state| self.arrive(state, (group, trail.new_text), trail)),
            None => self.leave_group_open(trail.origin, group),
        }
    }

    fn arrive(&mut self, state: State, (group, new_text): (GroupId, Option<u32>), trail: Trail) -> Result<()> {
        let Tabulator { groups, liveness, .. } = self.with;
        let (exit, question) = (groups.group(group).exit, liveness.question(Question::Own(state)));
        let gap = exit.map(|site| groups.gap(&mut liveness.parser_mut().lexer, site)).transpose()?;
        let origin = self.number(trail.origin);
        for (group, new_text) in [(group, new_text)].into_iter().chain(gap.map(|gap| (gap, trail.new_text))) {
            let has_tokens = !self.with.groups.group(group).tokens.is_empty();
            self.members.extend(has_tokens.then_some(Member { question, group, new_text, origin }));
        }
        exit.map_or(Ok(()), |site| self.at_state(state, site, trail))
    }

    /// New texts are the table's own business. The special ones make a port, if the closure itself reads them.
    fn over_captured(
        &mut self,
        item: Item,
        (terminal, group): (TerminalId, GroupId),
        trail: Trail,
        position: Option<u32>,
    ) -> Result<()> {
        let (program, frame) = (self.with.program, self.frame);
        let closure = self.parser().chart.frame(frame).closure;
        let is_key = program.traits.roles[terminal.index()] == Some(Role::Name);
        let is_local = is_key || program.lexicon.terminal(terminal).words.is_some();
        self.table.reads_texts = true;
        let Some(position) = position.filter(|_| is_local && !is_word(program, self.parser().chart.callee(frame)))
        else {
            return self.leave_group_open(trail.origin, group);
        };
        let (mut for_new, mut is_blocked) = (States::new(), false);
        let unknown = self.parser().unknown_text(program, terminal);
        let mut pending = match unknown {
            Some(unknown) => {
                vec![self.advance(|parser, reached| parser.advance_over_text(program, item, unknown, reached))?]
            }
            None => Vec::new(),
        };
        while let Some(states) = pending.pop() {
            is_blocked |= states.is_none() || for_new.len() + pending.len() > MOST_STATES;
            for state in states.into_iter().flatten().filter(|_| !is_blocked) {
                let calls = self.parser().chart.closure(closure).clone();
                match state {
                    State::Answer(_, call, answer) if is_word(program, calls.calls[call as usize].nonterminal) => {
                        let is_new = self.seen.insert((state, trail.origin.site, None, position));
                        for &item in calls.calls[call as usize].waiting.iter().filter(|_| is_new) {
                            pending.push(self.advance(|parser, reached| {
                                parser.advance_over_answer(program, Item { frame, ..item }, answer, reached)
                            })?);
                        }
                    }
                    _ => for_new.push(state),
                }
            }
        }
        if is_blocked {
            return self.leave_group_open(trail.origin, group);
        }
        let terms = &self.with.liveness.parser().terms;
        let keeps_new = for_new.iter().any(|state| state.terms().iter().any(|&term| terms.has(term, has::OPAQUE)));
        let (origin, reach, takes_new) =
            (self.number(trail.origin), self.with.groups.group(group).reach as u32, !for_new.is_empty());
        let reader = (self.parser().chart.callee(frame), position);
        self.table.ports.push(Port {
            number: 0,
            reader,
            terminal,
            group,
            frames: Vec::new(),
            context: 0,
            takes_new,
            keeps_new,
            origin,
        });
        for_new.into_iter().try_for_each(|state| {
            self.arrive(state, (group, Some(0)), Trail { new_text: keeps_new.then_some(reach), ..trail })
        })
    }

    fn finish(mut self) -> Result<Table> {
        let (program, words) = (self.with.program, self.with.vocabulary.mask_words());
        let (mut numbers, mut lists, mut seen) = (FxHashMap::default(), Vec::<Vec<u32>>::new(), FxHashSet::default());
        for member in std::mem::take(&mut self.members) {
            // One origin is enough to find a state again.
            if !seen.insert((member.question, member.group, member.new_text)) {
                continue;
            }
            let exit = self.with.liveness.first_exit(program, member.question)?;
            let number = *numbers.entry(exit.map(|exit| exit.0)).or_insert_with_key(|&exit| {
                self.table.classes.push(Class { exit, ..Class::default() });
                lists.push(Vec::new());
                lists.len() - 1
            });
            let (class, weight) = (
                &mut self.table.classes[number],
                exit.map(|exit| self.with.tables.weights.of(program, self.with.vocabulary, self.with.liveness, exit.1))
                    .unwrap_or_default(),
            );
            let group = self.with.groups.group(member.group);
            match &group.tokens {
                _ if exit.is_none() => {}
                tokens if tokens.is_large() => class.large.push(member.group),
                tokens => lists[number].extend(tokens.iter()),
            }
            class.weight = class.weight.or(weight.after(group.unfinished));
            class.new_text = class.new_text.max(member.new_text.map(|typed| typed as usize + group.reach));
            class.members.push(member);
        }
        for (class, tokens) in self.table.classes.iter_mut().zip(lists) {
            class.tokens = TokenSet::new(tokens, words);
            class.members.shrink_to_fit();
        }
        self.table.open = self
            .open
            .into_iter()
            .map(|(origin, tokens)| (origin, tokens.map(|tokens| TokenSet::new(tokens, words))))
            .collect();
        Ok(self.table)
    }
}
