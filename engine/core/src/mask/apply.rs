//! Applies a token table to a real frame: asks the frame about each class, and leaves the rest for later.

use std::sync::Arc;

use smallvec::SmallVec;

use super::admit::{Admission, Tokens};
use super::groups::SiteId;
use super::later::{Application, Stake, Way};
use super::table::{Class, Key, Move, Origin, Table};
use super::tabulate::Tabulator;
use super::walk::Walk;
use crate::error::Result;
use crate::liveness::{Asked, Instance, Verdict};
use crate::parser::{Answer, FrameId, Item};
use crate::term::Term;

impl Walk<'_> {
    /// Returns whether a table serves for a frame, at its start or after an answer to one of its calls.
    pub(super) fn apply_table(
        &mut self,
        frame: FrameId,
        answer: Option<(u32, Answer)>,
        site: SiteId,
        way: Way,
    ) -> Result<bool> {
        let (program, parser) = (self.admission.program, self.admission.liveness.parser_mut());
        let (own, closure) = (*parser.chart.frame(frame), parser.chart.closure_of(frame));
        if !closure.generic
            || way.is_doubtful
            || program.lexicon.may_jam
            || answer.is_some_and(|(call, _)| call == 0 && closure.calls[0].waiting.is_empty())
        {
            return Ok(false);
        }
        let callee = closure.calls[0].nonterminal;
        let (instance, start) = match answer {
            None => (Instance::of_call(&mut parser.terms, own.input), None),
            Some((call, answer)) => {
                let shares = |call: u32| closure.calls[call as usize].input == Term::ANY_INPUT;
                let highest = Some(closure.calls[call as usize].through_units)
                    .filter(|&highest| shares(highest) == shares(call))
                    .unwrap_or(call);
                let Some((instance, open)) =
                    Instance::open(program, &mut parser.terms, own.input, answer, shares(call))
                else {
                    return Ok(false);
                };
                (instance, Some((highest, open)))
            }
        };
        let table = self.table((callee, start, site))?;
        if table.reads_texts && way.new_text.is_some() {
            return Ok(false);
        }
        let number = self.later.add(Application { table: table.clone(), frame, instance, way });
        let mut asked = Asked::new(frame, instance);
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
        if let Some(known) = self.recent.get(&key) {
            return Ok(known.clone());
        }
        let Admission { program, vocabulary, ref mut liveness, ref mut groups, .. } = self.admission;
        let table =
            liveness.in_lasting(key.1.map_or([Term::UNIT; 3], |start| start.1.terms()), |liveness, terms| {
                let key = (key.0, key.1.map(|start| (start.0, Answer::new(terms))), key.2);
                Tabulator { program, vocabulary, liveness, groups, tables: self.tables }.table(key)
            })?;
        Ok(self.recent.entry(key).or_insert(table).clone())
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
            if detour
                + class.weight.and(admission.weigh(finding.witness)).tokens(admission.program, &allowance, current)
                > allowance.tokens
            {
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
            let Admission { groups, mask, .. } = &self.admission;
            let is_settled = |stake: &Stake| match stake {
                Stake::Unknown => false,
                Stake::Group(group) => groups.is_added(*group) || groups.group(*group).tokens.is_within(mask),
                Stake::Tokens(tokens) => tokens.is_within(mask),
            };
            if let Some((&Application { ref table, frame, instance, way }, origin)) = self.later.next_move(is_settled) {
                let origin = table.origins[origin as usize];
                self.make_move(frame, instance, origin, way)?;
            } else if let Some((number, application)) = self.later.next_ports() {
                self.apply_ports(number, &application)?;
            } else {
                return Ok(());
            }
        }
    }

    fn make_move(
        &mut self,
        frame: FrameId,
        instance: Instance,
        Origin { step, site, new_text }: Origin,
        way: Way,
    ) -> Result<()> {
        let (program, way) = (self.admission.program, Way { new_text: new_text.or(way.new_text), ..way });
        let (call, positions, pattern) = match step {
            Move::Scan(position) => {
                let (_, item) = self.parser().chart.closure_of(frame).scanners[position as usize];
                return self.at_scanner(Item { frame, ..item }, site, way);
            }
            Move::Consume(call, position, pattern) => (call, position as usize..position as usize + 1, pattern),
            Move::Return(pattern) => {
                (0, self.parser().chart.closure_of(frame).calls[0].waiting.len()..usize::MAX, pattern)
            }
        };
        let pattern = self.admission.liveness.copy_of(pattern);
        let Some(mut answer) = instance.apply(program, self.parser(), pattern, false)? else { return Ok(()) };
        if self.parser().chart.closure_of(frame).calls[call as usize].input != Term::ANY_INPUT {
            answer = answer.without_images(&mut self.parser().terms);
        }
        for position in positions {
            let Some(item) = self.parser().chart.consumer(frame, call, position) else { break };
            self.at_consumer(item, answer, site, way)?;
        }
        Ok(())
    }
}
