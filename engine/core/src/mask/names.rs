//! The part of a mask for the names in scope.
//!
//! What a closure makes of each name depends on the context alone, so it is worked out once for a context, and names that
//! lead to the same states form a class. A state of a class is then a question like any other, at each port of a table.

use std::sync::Arc;

use smallvec::SmallVec;

use super::admit::Tokens;
use super::later::{Application, Stake, Way};
use super::readings::{Bare, Reading};
use super::spellings::Spelling;
use super::table::Port;
use super::tabulate::open_frame;
use super::walk::Walk;
use crate::error::Result;
use crate::index::vector_bytes;
use crate::liveness::{Asked, Instance, Liveness, Question, QuestionId, Reply, State, States, Verdict};
use crate::parser::{Answer, FrameId, Item, Parser};
use crate::program::{Program, slot};
use crate::term::{Arguments, Renumbering, Term, Terms, has};

/// The most states that are followed after one name while native functions take their answers.
const MOST_STATES: usize = 256;

impl Walk<'_> {
    pub(super) fn apply_ports(&mut self, number: usize, application: &Application) -> Result<()> {
        let mut asked = Asked::new(application.frame, application.instance);
        for port in &application.table.ports {
            if !self.later.is_made(number, port.origin) {
                self.apply_port(number, application, port, &mut asked)?;
            }
        }
        Ok(())
    }

    fn apply_port(&mut self, number: usize, application: &Application, port: &Port, asked: &mut Asked) -> Result<()> {
        let (program, parser) = (self.admission.program, self.admission.liveness.parser_mut());
        parser.terms.refuel();
        let context = application.instance.context(&mut parser.terms, port.context);
        if port.takes_new {
            let texts = parser.texts_in(program, port.terminal, context, Some(application.frame))?;
            let count = parser.terms.arguments(texts).len();
            for spelling in self.spellings.of(parser, self.admission.groups, port.group, texts, &[])?.iter() {
                self.mark_irregular(spelling, count)?;
            }
            if self.admission.groups.is_added(port.group) {
                return Ok(());
            }
        }
        let terms = &mut self.parser().terms;
        if port.keeps_new || Renumbering::default().apply(terms, context) != context {
            self.later.make(number, port.origin, Stake::Unknown);
            return Ok(());
        }
        let reading = self.reading(port, context)?;
        let texts = self.names.readings[reading].texts;
        let mut replies: SmallVec<[(u32, Option<Reply>); 16]> = SmallVec::new();
        for spelling in self
            .spellings
            .of(self.admission.liveness.parser_mut(), self.admission.groups, port.group, texts, &[])?
            .iter()
        {
            let exit = spelling.exit.filter(|_| !port.takes_new);
            let known = self.names.readings[reading].classes[spelling.position as usize];
            if known == Some(0) || exit.is_none() && spelling.within.is_within(self.admission.mask) {
                continue;
            }
            let class = known.map_or_else(|| self.read_name(reading, port, spelling), Ok)?;
            let Some(states) = self.names.readings[reading].states[class as usize].clone() else {
                self.later.make(number, port.origin, Stake::Unknown);
                continue;
            };
            let tokens = Tokens::Towards(spelling.within.clone(), spelling.rest);
            let reply = match replies.iter().find(|known| known.0 == class) {
                Some(known) => known.1,
                None => {
                    let reply = self.ask_about(port, &states, context, asked)?;
                    replies.push((class, reply));
                    reply
                }
            };
            let is_dead = reply.is_some_and(|reply| reply.outer.verdict == Verdict::Dead);
            let is_added = reply.is_some_and(|reply| {
                reply.outer.is_live() && self.admission.add_with(reply.inner, reply.outer.witness, &tokens)
            });
            if is_dead || is_added && exit.is_none() {
                continue;
            } else if !port.frames.is_empty() {
                self.later.make(
                    number,
                    port.origin,
                    if exit.is_some() { Stake::Unknown } else { Stake::Tokens(spelling.within.clone()) },
                );
                continue;
            }
            for &state in states.iter() {
                self.arrive(state.in_frame(application.frame), tokens.clone(), exit, application.way)?;
            }
        }
        Ok(())
    }

    /// Where a new text may stand too: on the way to a special one there may be no new one left, and past it the stand-in
    /// has not answered for it. There are `count` special texts.
    pub(super) fn mark_irregular(&mut self, spelling: &Spelling, count: usize) -> Result<()> {
        if spelling.ends <= count {
            self.irregular.extend(spelling.within.iter());
        }
        let lexer = &mut self.admission.liveness.parser_mut().lexer;
        spelling.exit.map_or(Ok(()), |site| self.admission.groups.below(lexer, site, &mut self.irregular))
    }

    fn reading(&mut self, port: &Port, context: Term) -> Result<usize> {
        if let Some(&known) = self.names.numbers.get(&(port.reader, context)) {
            return Ok(known);
        }
        let (program, parser) = (self.admission.program, self.admission.liveness.parser_mut());
        let closure = parser.predict(program, port.reader.0, context)?;
        let (frame, texts) =
            (parser.bottom_frame(program, closure, context), parser.texts_in(program, port.terminal, context, None)?);
        let classes = vec![None; parser.terms.arguments(texts).len()];
        self.names.bytes += vector_bytes(&classes) + 96;
        // Class 0 is for the names that lead nowhere.
        self.names.readings.push(Reading { frame, texts, classes, states: vec![Some(Arc::default())] });
        Ok(*self.names.numbers.entry((port.reader, context)).or_insert(self.names.readings.len() - 1))
    }

    fn read_name(&mut self, reading: usize, port: &Port, spelling: &Spelling) -> Result<u32> {
        let (program, frame, mut way) = (self.admission.program, self.names.readings[reading].frame, Way::default());
        let closure = self.parser().chart.closure_of(frame).clone();
        let mut states =
            self.after_text(Item { frame, ..closure.scanners[port.reader.1 as usize].1 }, spelling.text, &mut way)?;
        // Many names differ only until a native function has said what they mean.
        let is_native = |item: &Item| program.dot(item.dot.next()).calls_native();
        let (mut done, mut taken) = (0, States::new());
        while let Some(&state) = states.get(done) {
            match state {
                State::Answer(_, call @ 1.., answer)
                    if taken.len() < MOST_STATES && closure.calls[call as usize].waiting.iter().any(is_native) =>
                {
                    states.remove(done);
                    for &item in closure.calls[call as usize].waiting.iter().filter(|_| !taken.contains(&state)) {
                        states.extend(self.advance(&mut way, |parser, reached| {
                            parser.advance_over_answer(program, Item { frame, ..item }, answer, reached)
                        })?);
                    }
                    taken.push(state);
                }
                _ => done += 1,
            }
        }
        let (own, states) = (&mut self.names.readings[reading], (!way.is_doubtful).then_some(&states[..]));
        let class = own.states.iter().position(|known| known.as_deref() == states).unwrap_or_else(|| {
            self.names.bytes += 48 + states.map_or(0, size_of_val);
            own.states.push(states.map(Arc::from));
            own.states.len() - 1
        });
        Ok(*own.classes[spelling.position as usize].insert(class as u32))
    }

    /// The best reply for some states at a port. There is none if that takes the real context.
    fn ask_about(&mut self, port: &Port, states: &[State], context: Term, asked: &mut Asked) -> Result<Option<Reply>> {
        let (program, mut best) = (self.admission.program, Some(Reply::DEAD));
        for &state in states {
            let (terms, mut instance) = (&mut self.admission.liveness.parser_mut().terms, asked.instance);
            let shared = terms.variables(context);
            let lifted = bare(terms, state, context)
                .and_then(|bare| Some((bare.0, bare.1, instance.lift(program, terms, bare.2, shared)?)));
            let question = match lifted.map(|lifted| (lifted, self.names.questions.get(&(port.number, lifted)))) {
                Some((_, Some(&known))) => known,
                Some(((dot, call, parts), None)) => {
                    let question = self.admission.liveness.in_lasting([parts], |lasting, [parts]| {
                        question_at(program, lasting, port, (dot, call, parts))
                    })?;
                    *self.names.questions.entry((port.number, (dot, call, parts))).or_insert(question)
                }
                None => None,
            };
            let reply = match question {
                Some(question) if instance == asked.instance => {
                    Some(self.admission.liveness.put(program, question, asked)?)
                }
                Some(question) => {
                    Some(self.admission.liveness.put(program, question, &mut Asked::new(asked.frame, instance))?)
                }
                None => None,
            };
            match reply.map(|reply| reply.outer.verdict) {
                Some(Verdict::Live) => return Ok(reply),
                Some(Verdict::Dead) => {}
                _ => best = None,
            }
        }
        Ok(best)
    }
}

fn question_at(
    program: &Program,
    lasting: &mut Liveness,
    port: &Port,
    (dot, call, mut parts): Bare,
) -> Result<Option<QuestionId>> {
    let (parser, mut frames) = (lasting.parser_mut(), port.frames.clone());
    for (frame, instance) in &mut frames {
        let input = parser.chart.frame(*frame).input;
        let (own, shared) = (Instance::lower(program, &mut parser.terms, parts, input), parser.terms.variables(input));
        let Some(lifted) = instance.lift(program, &mut parser.terms, own, shared) else { return Ok(None) };
        parts = lifted;
    }
    let frame = open_frame(program, parser, port.reader.0)?;
    let state = clothe(parser, frame, (dot, call, parts));
    let own = lasting.question(Question::Own(state));
    Ok(Some(
        frames
            .into_iter()
            .rev()
            .fold(own, |inner, (frame, instance)| lasting.question(Question::Inner(inner, frame, instance))),
    ))
}

/// There is none if the state has changed the context, or keeps a name.
fn bare(terms: &mut Terms, state: State, context: Term) -> Option<Bare> {
    let (dot, call, mut parts) = match state {
        State::Scanner(item) => (Some(item.dot), item.call, Arguments::from_slice(terms.arguments(item.state))),
        State::Answer(_, call, answer) => (None, call, Arguments::from_slice(&answer.terms())),
        _ => return None,
    };
    let images = std::mem::replace(&mut parts[slot::IMAGES as usize], Term::UNIT);
    let keeps_variables = images == terms.identity(terms.variables(context));
    parts.iter_mut().filter(|part| **part == context && context != Term::UNIT).for_each(|part| *part = Term::ANY_INPUT);
    let is_plain = |&part: &Term| !terms.has(part, has::NAME) && !terms.is_context(part);
    let is_ground = |&part: &Term| terms.is_ground(part);
    (parts.iter().all(is_plain) && (keeps_variables || images == Term::UNIT && parts.iter().all(is_ground)))
        .then(|| (dot, call, terms.tuple(&parts)))
}

/// A lifted state, in the bottom frame of a closure's tables.
fn clothe(parser: &mut Parser, frame: FrameId, (dot, call, parts): Bare) -> State {
    let (input, mut numbering) = (parser.chart.frame(frame).input, Renumbering::default());
    let shares = parser.chart.closure_of(frame).calls[call as usize].input == Term::ANY_INPUT;
    let mut parts = Arguments::from_slice(parser.terms.arguments(parts));
    parts[slot::IMAGES as usize] = if shares { parser.variables_of(input) } else { Term::UNIT };
    for part in &mut parts {
        *part = numbering.apply(&mut parser.terms, if *part == Term::ANY_INPUT { input } else { *part });
    }
    match dot {
        Some(dot) => State::Scanner(Item { dot, state: parser.terms.tuple(&parts), frame, call }),
        None => State::Answer(frame, call, Answer::new([parts[0], parts[1], parts[2]])),
    }
}
