//! Finishing a text: by the shortest witness, or by a scored search. Public items: [`Outcome`] and [`SearchOptions`].

use std::cmp::Ordering;
use std::collections::{BTreeSet, BinaryHeap};

use serde::{Deserialize, Serialize};

use super::score::Score;
use super::{Extension, Synthesizer};
use crate::error::Result;
use crate::liveness::{Depth, shortest_continuation};

/// The bounds of [`Synthesizer::search`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SearchOptions {
    /// The most terminals added.
    pub depth: usize,
    /// The most texts tried for one pattern.
    pub examples: usize,
    /// The most states that the best-first phase expands.
    pub states: usize,
    /// The most children kept of one state.
    pub beam: usize,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self { depth: 10, examples: 1, states: 96, beam: 12 }
    }
}

/// The result of trying to finish a text. The three cases may get more fields, but there will never be a fourth.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
pub enum Outcome {
    /// A valid program was found.
    #[non_exhaustive]
    Success {
        /// The whole program, which starts with the text.
        text: String,
        /// Its type.
        #[serde(rename = "type")]
        type_text: String,
        /// For the scored search, the completion taken at each step; their number is its depth.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        path: Vec<String>,
        /// How many states were explored.
        states: u64,
    },
    /// None was found within the bounds, though one may exist.
    #[non_exhaustive]
    Exhausted {
        /// How many states were explored.
        states: u64,
        /// For the scored search, the distinct texts that it reached.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        visited: Vec<String>,
    },
    /// The text is invalid.
    #[non_exhaustive]
    Invalid {
        /// The offset of the first bad byte.
        offset: usize,
        /// Why.
        message: String,
    },
}

#[derive(Clone)]
struct State {
    text: Vec<u8>,
    type_text: Option<String>,
    path: Vec<String>,
    /// How many of its roots have a type.
    grounded: usize,
    score: Score,
}

impl Ord for State {
    fn cmp(&self, other: &Self) -> Ordering {
        self.score.total().total_cmp(&other.score.total()).then_with(|| other.text.cmp(&self.text))
    }
}

impl PartialOrd for State {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for State {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for State {}

impl State {
    fn success(&self, states: u64) -> Option<Outcome> {
        let text = String::from_utf8_lossy(&self.text).into_owned();
        Some(Outcome::Success { text, type_text: self.type_text.clone()?, path: self.path.clone(), states })
    }
}

impl Synthesizer {
    fn refusal(&mut self) -> Result<Option<Outcome>> {
        let check = self.check()?;
        Ok(check.offset.zip(check.message).map(|(offset, message)| Outcome::Invalid { offset, message }))
    }

    /// The valid program that starts with the text and has the fewest bytes of terminals. If the work limit is
    /// reached after some program is found, this is the shortest found by then.
    pub fn shortest(&mut self) -> Result<Outcome> {
        self.finished(Depth::Whole)
    }

    pub(super) fn finished(&mut self, depth: Depth) -> Result<Outcome> {
        let before = self.states_explored();
        if let Some(refusal) = self.refusal()? {
            return Ok(refusal);
        }
        let program = self.program();
        let suffix = shortest_continuation(&mut self.liveness, &program, &self.threads, &self.text, depth)?;
        let states = self.states_explored() - before;
        Ok(match suffix.map(|suffix| self.append(&suffix)).transpose()?.flatten() {
            Some(Extension { text, type_text: Some(type_text), .. }) => {
                Outcome::Success { text, type_text, path: Vec::new(), states }
            }
            _ => Outcome::Exhausted { states, visited: Vec::new() },
        })
    }

    /// Adds one terminal at a time, guided by a score on the parse forest: greedily at first, and then best first.
    pub fn search(&mut self, budgets: &SearchOptions) -> Result<Outcome> {
        if let Some(refusal) = self.refusal()? {
            return Ok(refusal);
        }
        // The first state has no rival, and so needs no score.
        let first = self.unscored_state(Vec::new())?;
        self.forest_room = Some(self.grammar.limits().forest_bytes / 2);
        let outcome = self.search_from(&first, budgets);
        self.forest_room = None;
        let deadline = std::mem::take(&mut self.deadline);
        let restored = self.set_text(first.text);
        self.deadline = deadline;
        restored.and(outcome)
    }

    fn search_from(&mut self, first: &State, budgets: &SearchOptions) -> Result<Outcome> {
        let (mut state, mut states) = (first.clone(), 0);
        while state.type_text.is_none() && state.path.len() < budgets.depth {
            states += 1;
            let rank = |state: &State| (state.type_text.is_some(), state.grounded > 0);
            let by_merit = |one: &State, other: &State| {
                rank(one)
                    .cmp(&rank(other))
                    .then(one.score.open_slots.total_cmp(&other.score.open_slots))
                    .then(one.cmp(other))
            };
            let Some(best) = self.children(&state, budgets, &mut BTreeSet::new())?.into_iter().max_by(by_merit) else {
                break;
            };
            state = best;
        }
        if let Some(success) = state.success(states) {
            return Ok(success);
        }
        let (mut frontier, mut visited, mut expanded) =
            (BinaryHeap::from([first.clone()]), BTreeSet::from([first.text.clone()]), 0);
        while let Some(state) = frontier.pop() {
            if let Some(success) = state.success(states + expanded) {
                return Ok(success);
            } else if state.path.len() >= budgets.depth || self.forest_room == Some(0) {
                continue;
            } else if expanded >= budgets.states as u64 {
                break;
            }
            expanded += 1;
            let mut children = self.children(&state, budgets, &mut visited)?;
            let any_grounded = children.iter().any(|child| child.grounded > 0);
            children.retain(|child| child.grounded > 0 || !any_grounded);
            children.sort_by(|one, other| other.grounded.cmp(&one.grounded).then(other.cmp(one)));
            frontier.extend(children.into_iter().take(budgets.beam));
        }
        let visited = visited.iter().map(|text| String::from_utf8_lossy(text).into_owned()).collect();
        Ok(Outcome::Exhausted { states: states + expanded, visited })
    }

    fn unscored_state(&mut self, path: Vec<String>) -> Result<State> {
        let text = self.text.clone();
        let type_text = self.type_of(&self.threads.clone(), &text)?;
        Ok(State { text, grounded: usize::from(type_text.is_some()), type_text, score: Score::default(), path })
    }

    /// The state for the present text. Once there is no room for forests, only a valid text has one.
    fn state(&mut self, path: Vec<String>, budgets: &SearchOptions) -> Result<Option<State>> {
        self.deadline.check()?;
        let mut state = self.unscored_state(path)?;
        let forest = if self.forest_room == Some(0) { None } else { self.forest()? };
        let Some(forest) = forest else { return Ok(state.type_text.is_some().then_some(state)) };
        state.grounded = forest.roots.iter().filter(|&&root| forest.nodes[root].type_text.is_some()).count();
        state.score = Score::new(&forest, state.path.len(), budgets.depth);
        Ok(Some(state))
    }

    /// The states one terminal on whose texts are not in `visited`, to which they are added.
    fn children(
        &mut self,
        state: &State,
        budgets: &SearchOptions,
        visited: &mut BTreeSet<Vec<u8>>,
    ) -> Result<Vec<State>> {
        self.set_text(&state.text)?;
        let mut steps = Vec::new();
        for completion in self.completions()? {
            match &completion.pattern {
                None => {
                    steps.extend(self.append(&completion.insert)?.map(|extension| (completion.text.clone(), extension)))
                }
                // Making a finished terminal longer gets no nearer to the end.
                Some(_) if completion.continues && completion.is_optional => {}
                Some(pattern) => {
                    let extensions = self.extend_all_with_pattern(pattern, budgets.examples)?;
                    steps.extend(extensions.into_iter().map(|extension| (pattern.to_string(), extension)));
                }
            }
        }
        let mut children = Vec::new();
        for (step, extension) in
            steps.into_iter().filter(|(_, extension)| visited.insert(extension.text.clone().into_bytes()))
        {
            self.set_text(extension.text)?;
            children.extend(self.state([&state.path[..], &[step]].concat(), budgets)?);
        }
        Ok(children)
    }
}
