//! Questions: states in an unknown context and on an unknown stack, which can be put to any real frame.
//!
//! All that a frame can tell about such a state is whether it wants one of the state's answers. Those answers are worked
//! out once, and only as far as some frame has needed them: first any one certain answer, then the possible ones, and then
//! a certain one of each type that a frame has wanted.

use rustc_hash::FxHashMap;

use super::analysis::{Analysis, Kind, Search, Searched};
use super::answers::AnswerSet;
use super::pattern::{Instance, Pattern, Summary};
use super::possible::ANSWERS;
use super::state::State;
use super::summaries::SummaryId;
use super::verdict::{Finding, Verdict};
use super::witness::Witness;
use crate::error::Result;
use crate::index::{deeper, index, map_bytes, vector_bytes};
use crate::parser::{Answer, FrameId};
use crate::program::Program;
use crate::term::{Arguments, Term};

/// The most types that a frame is asked to name.
const MOST_WANTED: usize = 3;

index! {
    /// A [`Question`].
    QuestionId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Question {
    /// A state whose frame is the bottom of an unknown stack.
    Own(State),
    /// Another question, put to a frame that has been pushed on such a bottom.
    Inner(QuestionId, FrameId, Instance),
}

/// An answer for the first call of the bottom frame, and the terminals that lead to it.
pub(crate) type Exit = (Pattern, Witness);

struct Entry {
    question: Question,
    first: Option<Option<Exit>>,
    /// The inner nothing stands for any answer at all.
    possible: Option<Option<SummaryId>>,
}

#[derive(Default)]
pub(super) struct Questions {
    entries: Vec<Entry>,
    numbers: FxHashMap<Question, QuestionId>,
    of_types: FxHashMap<(QuestionId, Term), Option<Exit>>,
    covers: FxHashMap<Vec<Pattern>, SummaryId>,
    /// By a frame and the goal below it, the tuple of some types that it wants.
    wanted: FxHashMap<(FrameId, Term), Term>,
}

impl Questions {
    pub(super) fn heap_bytes(&self) -> usize {
        let maps = map_bytes(&self.numbers) + map_bytes(&self.of_types) + map_bytes(&self.wanted);
        vector_bytes(&self.entries) + maps + 3 * map_bytes(&self.covers)
    }

    pub(super) fn intern(&mut self, question: Question) -> QuestionId {
        *self.numbers.entry(question).or_insert_with(|| {
            self.entries.push(Entry { question, first: None, possible: None });
            QuestionId::new(self.entries.len() - 1)
        })
    }
}

/// A frame that questions are put to, with what it has said so far.
pub(crate) struct Asked {
    pub(crate) frame: FrameId,
    pub(crate) instance: Instance,
    goal: Term,
    exits: smallvec::SmallVec<[(Pattern, Searched); 8]>,
    covers: smallvec::SmallVec<[(SummaryId, bool); 8]>,
}

impl Asked {
    pub(crate) fn new(frame: FrameId, instance: Instance) -> Self {
        Self { frame, instance, goal: Term::NONE, exits: Default::default(), covers: Default::default() }
    }
}

/// What a frame says to a question. The witness of a live one is in two parts: up to the frame's answer, and after it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reply {
    pub(crate) inner: Witness,
    pub(crate) outer: Finding,
    exit: Answer,
}

impl Reply {
    pub(crate) const DEAD: Self = Self { inner: Witness::EMPTY, outer: Finding::DEAD, exit: Answer::new([Term::UNIT; 3]) };

    fn of(inner: Witness, searched: Searched) -> Self {
        Self { inner, outer: searched.finding, exit: searched.exit }
    }
}

impl Analysis {
    /// A certain answer to a question, of the type `goal` unless that is [`Term::NONE`].
    #[inline]
    pub(super) fn exit(&mut self, program: &Program, question: QuestionId, goal: Term) -> Result<Option<Exit>> {
        let known = match goal {
            Term::NONE => self.questions.entries[question.index()].first,
            _ => self.questions.of_types.get(&(question, goal)).copied(),
        };
        known.map_or_else(|| deeper(|| self.exit_afresh(program, question, goal)), Ok)
    }

    fn exit_afresh(&mut self, program: &Program, question: QuestionId, goal: Term) -> Result<Option<Exit>> {
        let reply = match self.questions.entries[question.index()].question {
            Question::Own(state) => {
                let work = (program.limits.witness_work / 64).clamp(16, 1 << 24) as u32;
                Reply::of(Witness::EMPTY, self.wide(program, state, Search { kind: Kind::Wide(work), goal })?)
            }
            Question::Inner(inner, frame, instance) => self.put(program, inner, &mut Asked { goal, ..Asked::new(frame, instance) })?,
        };
        let exit = reply.outer.is_live().then(|| {
            (Pattern::of(program, &mut self.mover.parser.terms, reply.exit), self.mover.witnesses.join(reply.inner, reply.outer.witness))
        });
        match goal {
            Term::NONE => self.questions.entries[question.index()].first = Some(exit),
            _ => drop(self.questions.of_types.insert((question, goal), exit)),
        }
        Ok(exit)
    }

    fn cover(&mut self, program: &Program, question: QuestionId) -> Result<Option<SummaryId>> {
        if let Some(known) = self.questions.entries[question.index()].possible {
            return Ok(known);
        }
        let answers = match self.questions.entries[question.index()].question {
            Question::Own(state) => self.possible_returns(program, state)?,
            Question::Inner(inner, frame, instance) => match deeper(|| self.cover(program, inner))? {
                None => None,
                Some(inner) => {
                    let (item, mut all) = (self.mover.parser.chart.waiting(frame)[0], Some(smallvec::SmallVec::new()));
                    for answer in self.instances(program, inner, &instance)? {
                        let ends = self.possible_after(program, item, answer)?;
                        all = all.zip(self.returns_of_all(program, item, ends)?).map(|(all, more)| all.into_iter().chain(more).collect());
                    }
                    all
                }
            },
        };
        let cover = answers.map(|answers| {
            let (terms, mut set) = (&mut self.mover.parser.terms, AnswerSet::default());
            answers.into_iter().for_each(|answer| drop(set.cover(terms, answer, ANSWERS)));
            let patterns = set.members().iter().map(|&answer| Pattern::of(program, terms, answer)).collect();
            *self.questions.covers.entry(patterns).or_insert_with_key(|patterns| {
                self.summaries.add(Summary::new(terms, patterns.iter().map(|&pattern| (pattern, Witness::EMPTY)).collect()))
            })
        });
        Ok(*self.questions.entries[question.index()].possible.insert(cover))
    }

    /// Whether a frame wants an answer.
    #[inline]
    pub(super) fn wants(&mut self, program: &Program, asked: &mut Asked, pattern: Pattern) -> Result<Searched> {
        if let Some(known) = asked.exits.iter().find(|known| known.0 == pattern) {
            return Ok(known.1);
        }
        let searched = match asked.instance.apply(program, &mut self.mover.parser, pattern, false)? {
            Some(answer) => self.returned(program, asked.frame, answer, Search { kind: Kind::Quick, goal: asked.goal })?,
            None => Searched::of(Finding::DEAD),
        };
        asked.exits.push((pattern, searched));
        Ok(searched)
    }

    pub(super) fn put(&mut self, program: &Program, question: QuestionId, asked: &mut Asked) -> Result<Reply> {
        let nothing = |verdict: Verdict| Ok(Reply::of(Witness::EMPTY, Searched::of(Finding::without_witness(verdict))));
        let first = self.exit(program, question, Term::NONE)?;
        if let Some((pattern, inner)) = first {
            let searched = self.wants(program, asked, pattern)?;
            if searched.finding.is_live() {
                return Ok(Reply::of(inner, searched));
            }
        }
        if let Some(cover) = self.cover(program, question)? {
            let is_possible = match asked.covers.iter().find(|known| known.0 == cover) {
                Some(known) => known.1,
                None => {
                    let answers = self.instances(program, cover, &asked.instance)?;
                    let is_possible = self.any(answers, |this, answer| this.return_is_possible(program, asked.frame, answer, asked.goal))?;
                    asked.covers.push((cover, is_possible));
                    is_possible
                }
            };
            if !is_possible {
                return nothing(Verdict::Dead);
            }
        }
        let wanted = if first.is_some() { self.wanted(program, asked.frame, asked.goal)? } else { Term::UNIT };
        for position in 0..self.mover.parser.terms.arguments(wanted).len() {
            if let Some((pattern, inner)) = self.exit(program, question, self.mover.parser.terms.argument(wanted, position))? {
                let searched = self.wants(program, asked, pattern)?;
                if searched.finding.is_live() {
                    return Ok(Reply::of(inner, searched));
                }
            }
        }
        nothing(Verdict::Undecided)
    }

    /// Some ground types that a frame wants, from among those of its nonterminal's summary and those that it mentions.
    fn wanted(&mut self, program: &Program, frame: FrameId, goal: Term) -> Result<Term> {
        if let Some(&known) = self.questions.wanted.get(&(frame, goal)) {
            return Ok(known);
        }
        let (mentioned, parser) = (self.types_in(frame), &mut self.mover.parser);
        let (callee, input) = (parser.chart.callee(frame), parser.chart.frame(frame).input);
        let (summary, images) = (self.summaries.production(&mut parser.terms, callee, false), parser.variables_of(input));
        let terms = &parser.terms;
        let values = self.summaries.get(summary).certain.iter().map(|(pattern, _)| pattern.value(terms));
        let candidates = values.chain((goal != Term::NONE).then_some(goal)).chain(terms.arguments(mentioned).iter().copied());
        let candidates: Vec<Term> = candidates.filter(|&value| terms.is_ground(value)).collect();
        let (output, mut wanted) = (if program.nonterminal(callee).has_output { input } else { Term::UNIT }, Arguments::new());
        for value in candidates {
            let search = Search { kind: Kind::Quick, goal };
            if wanted.len() < MOST_WANTED && !wanted.contains(&value) && self.returned(program, frame, Answer::new([images, value, output]), search)?.finding.is_live() {
                wanted.push(value);
            }
        }
        let wanted = self.mover.parser.terms.tuple(&wanted);
        self.questions.wanted.insert((frame, goal), wanted);
        Ok(wanted)
    }
}
