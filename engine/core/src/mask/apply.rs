//! Applies a token table to a real frame: asks the frame about each class, and leaves the rest for later.

use std::collections::VecDeque;
use std::sync::Arc;

use smallvec::SmallVec;

use super::admit::{Admission, Tokens};
use super::bits::TokenSet;
use super::groups::{GroupId, SiteId};
use super::table::{Class, Key, Move, Origin, Table};
use super::tabulate::Tabulator;
use super::walk::{Walk, Way};
use crate::error::Result;
use crate::liveness::{Asked, Instance, Verdict};
use crate::parser::{Answer, FrameId, Item};
use crate::term::Term;

/// A table on a real frame.
#[derive(Clone)]
pub(super) struct Application {
    pub(super) table: Arc<Table>,
    pub(super) frame: FrameId,
    pub(super) instance: Instance,
    pub(super) way: Way,
}

/// The tokens that a move might add.
pub(super) enum Stake {
    Unknown,
    Group(GroupId),
    Tokens(TokenSet),
}

/// Work that is put off, since the tokens at stake are often in the mask by then.
#[derive(Default)]
pub(super) struct Later {
    applications: Vec<Application>,
    /// Each with its application's position, and its origin's.
    moves: VecDeque<(usize, u32, Stake)>,
    made: rustc_hash::FxHashSet<(usize, u32)>,
    /// The applications before this have had their ports seen to.
    ports: usize,
}

impl Later {
    pub(super) fn make(&mut self, application: usize, origin: u32, stake: Stake) {
        self.moves.push_back((application, origin, stake));
    }
}

impl Walk<'_> {
    /// Returns whether a table serves for a frame, at its start or after an answer to one of its calls.
    pub(super) fn apply_table(&mut self, frame: FrameId, answer: Option<(u32, Answer)>, site: SiteId, way: Way) -> Result<bool> {
        let (program, parser) = (self.admission.program, self.admission.liveness.parser_mut());
        let (own, closure) = (*parser.chart.frame(frame), parser.chart.closure_of(frame));
        if !closure.generic || way.is_doubtful || program.lexicon.may_jam || answer.is_some_and(|(call, _)| call == 0 && closure.calls[0].waiting.is_empty()) {
            return Ok(false);
        }
        let callee = closure.calls[0].nonterminal;
        let (instance, start) = match answer {
            None => (Instance::of_call(&mut parser.terms, own.input), None),
            Some((call, answer)) => {
                let shares = |call: u32| closure.calls[call as usize].input == Term::ANY_INPUT;
                let highest = Some(closure.calls[call as usize].through_units).filter(|&highest| shares(highest) == shares(call)).unwrap_or(call);
                let Some((instance, open)) = Instance::open(program, &mut parser.terms, own.input, answer, shares(call)) else { return Ok(false) };
                (instance, Some((highest, open)))
            }
        };
        let table = self.table((callee, start, site))?;
        if table.reads_texts && way.new_text.is_some() {
            return Ok(false);
        }
        let (number, mut asked) = (self.later.applications.len(), Asked::new(frame, instance));
        self.later.applications.push(Application { table: table.clone(), frame, instance, way });
        let mut failed: SmallVec<[&Class; 16]> = SmallVec::new();
        for class in &table.classes {
            failed.extend((!self.add_class(class, &mut asked, way)?).then_some(class));
        }
        for member in failed.into_iter().flat_map(|class| &class.members) {
            let tokens = Tokens::Group(member.group, member.new_text.or(way.new_text).map(|bytes| bytes as usize));
            if self.admission.has(&tokens) {
                continue;
            }
            let reply = self.admission.liveness.put(program, member.question, &mut asked)?;
            let is_added = reply.outer.is_live() && self.admission.add_with(reply.inner, reply.outer.witness, &tokens);
            if !is_added && reply.outer.verdict != Verdict::Dead {
                self.later.make(number, member.origin, Stake::Group(member.group));
            }
        }
        for (origin, tokens) in &table.open {
            self.later.make(number, *origin, tokens.clone().map_or(Stake::Unknown, Stake::Tokens));
        }
        Ok(true)
    }

    /// `key` has terms of the real analysis.
    #[inline]
    fn table(&mut self, key: Key) -> Result<Arc<Table>> {
        if let Some(known) = self.names.tables.get(&key) {
            return Ok(known.clone());
        }
        let Admission { program, vocabulary, ref mut liveness, ref mut groups, .. } = self.admission;
        let table = liveness.in_lasting(key.1.map_or([Term::UNIT; 3], |start| start.1.terms()), |liveness, terms| {
            let key = (key.0, key.1.map(|start| (start.0, Answer::new(terms))), key.2);
            Tabulator { program, vocabulary, liveness, groups, tables: self.tables }.table(key)
        })?;
        Ok(self.names.tables.entry(key).or_insert(table).clone())
    }

    /// Adds all tokens of a class if the frame wants its answer, and tells whether it did.
    #[inline]
    fn add_class(&mut self, class: &Class, asked: &mut Asked, way: Way) -> Result<bool> {
        let admission = &mut self.admission;
        let Some(exit) = class.exit.filter(|_| admission.watched.is_none()) else { return Ok(false) };
        if class.large.iter().all(|&group| admission.groups.is_added(group)) && class.tokens.is_within(admission.mask) {
            return Ok(true);
        }
        let exit = admission.liveness.copy_of(exit);
        let finding = admission.liveness.wants(admission.program, asked, exit)?;
        if !finding.is_live() {
            return Ok(false);
        } else if let Some(allowance) = admission.policy.allowance {
            let new_text = class.new_text.or(way.new_text.map(|bytes| bytes as usize + usize::from(u8::MAX)));
            let (detour, current) = new_text.map_or((0, 0), |bytes| (allowance.detour, bytes + allowance.detour));
            if detour + class.weight.and(admission.weigh(finding.witness)).tokens(admission.program, &allowance, current) > allowance.tokens {
                return Ok(false);
            }
        }
        class.tokens.add_to(admission.mask);
        class.large.iter().for_each(|&group| admission.groups.add_to(group, admission.mask));
        Ok(true)
    }

    /// Does all that has been put off.
    pub(super) fn finish(&mut self) -> Result<()> {
        loop {
            if let Some((number, origin, stake)) = self.later.moves.pop_front() {
                let is_settled = match &stake {
                    Stake::Unknown => false,
                    Stake::Group(group) => self.admission.groups.is_added(*group) || self.admission.groups.group(*group).tokens.is_within(self.admission.mask),
                    Stake::Tokens(tokens) => tokens.is_within(self.admission.mask),
                };
                if !is_settled && self.later.made.insert((number, origin)) {
                    let Application { ref table, frame, instance, way } = self.later.applications[number];
                    let dt = std::time::Instant::now(); let og = table.origins[origin as usize]; let st = if crate::dbg::ON.load(std::sync::atomic::Ordering::Relaxed) <= 0 { String::new() } else { match &stake { Stake::Unknown => "unknown".to_string(), Stake::Group(g) => format!("group {:?}", self.admission.groups.group(*g).tokens.iter().take(3).map(|t| String::from_utf8_lossy(self.admission.vocabulary.token(t))).collect::<Vec<_>>()), Stake::Tokens(t) if crate::dbg::ON.load(std::sync::atomic::Ordering::Relaxed) > 0 => format!("tokens {:?}", t.iter().filter(|&t| !super::bits::contains(self.admission.mask, t)).take(4).map(|t| String::from_utf8_lossy(self.admission.vocabulary.token(t))).collect::<Vec<_>>()), _ => String::new() } }; //DBG
                    self.make_move(frame, instance, table.origins[origin as usize], way)?;
                    if crate::dbg::on() { let p = self.admission.liveness.parser(); let c = p.chart.closure_of(frame); let w = match og.step { Move::Scan(n) => crate::dbg::state(self.admission.program, p, crate::liveness::State::Scanner(Item { frame, ..c.scanners[n as usize].1 })), Move::Consume(k, n, _) => crate::dbg::state(self.admission.program, p, crate::liveness::State::Scanner(Item { frame, ..c.calls[k as usize].waiting[n as usize] })), _ => format!("f{} return", frame.0) }; eprintln!("MOVE {} site{} {st} {w}", dt.elapsed().as_micros(), og.site.0); } //DBG
                }
            } else if let Some(application) = self.later.applications.get(self.later.ports).cloned() {
                self.later.ports += 1;
                self.apply_ports(self.later.ports - 1, &application)?;
            } else {
                return Ok(());
            }
        }
    }

    pub(super) fn is_made(&self, application: usize, origin: u32) -> bool {
        self.later.made.contains(&(application, origin))
    }

    fn make_move(&mut self, frame: FrameId, instance: Instance, Origin { step, site, new_text }: Origin, way: Way) -> Result<()> {
        let (program, way) = (self.admission.program, Way { new_text: new_text.or(way.new_text), ..way });
        let (call, positions, pattern) = match step {
            Move::Scan(position) => {
                let (_, item) = self.parser().chart.closure_of(frame).scanners[position as usize];
                return self.from_scanner(Item { frame, ..item }, site, way);
            }
            Move::Consume(call, position, pattern) => (call, position as usize..position as usize + 1, pattern),
            Move::Return(pattern) => (0, self.parser().chart.closure_of(frame).calls[0].waiting.len()..usize::MAX, pattern),
        };
        let pattern = self.admission.liveness.copy_of(pattern);
        let Some(mut answer) = instance.apply(program, self.parser(), pattern, false)? else { return Ok(()) };
        if self.parser().chart.closure_of(frame).calls[call as usize].input != Term::ANY_INPUT {
            answer = answer.without_images(&mut self.parser().terms);
        }
        for position in positions {
            let Some(item) = self.parser().chart.consumer(frame, call, position) else { break };
            self.from_consumer(item, answer, site, way)?;
        }
        Ok(())
    }
}
