//! What each step of a rule does, once its arguments are there.

use smallvec::SmallVec;

use super::NativeResult;
use super::Parser;
use super::type_text::{join, spell};
use super::work::{Goal, Work};
use crate::error::Result;
use crate::program::{Operation, Program, RelationClause};
use crate::term::{Arguments, Tag, Term, has};

/// One way for a goal to hold: two terms unify, and then further goals hold.
#[derive(Clone, Debug)]
pub(crate) struct Branch {
    pub(crate) equation: (Term, Term),
    pub(crate) goals: Vec<Goal>,
}

pub(crate) enum Outcome {
    Holds,
    Fails,
    /// At least one way, of which none has been taken yet.
    Branches(Vec<Branch>),
}

impl From<bool> for Outcome {
    fn from(holds: bool) -> Self {
        if holds { Self::Holds } else { Self::Fails }
    }
}

impl From<Vec<Branch>> for Outcome {
    fn from(branches: Vec<Branch>) -> Self {
        if branches.is_empty() { Self::Fails } else { Self::Branches(branches) }
    }
}

impl Parser {
    #[inline]
    pub(super) fn perform_noting_failure(&mut self, program: &Program, goal: &Goal) -> Result<Outcome> {
        let arguments = self.resolved(&goal.arguments);
        let (mark, noted) = (self.work.bindings.mark(), self.trace.as_ref().map(|trace| trace.failures.len()));
        let outcome = self.perform(program, goal, &arguments)?;
        if let (Outcome::Fails, Some(trace), Some(noted)) = (&outcome, &mut self.trace, noted)
            && trace.forgives(Goal { arguments, ..*goal }, noted)
        {
            self.work.bindings.undo(mark);
            return Ok(Outcome::Holds);
        }
        Ok(outcome)
    }

    pub(crate) fn unify(&mut self, left: Term, right: Term) -> bool {
        self.work.bindings.unify(&mut self.terms, left, right)
    }

    /// `arguments` are the goal's own, resolved.
    pub(crate) fn perform(&mut self, program: &Program, goal: &Goal, arguments: &[Term]) -> Result<Outcome> {
        if let Some(outcome) = self.perform_in_part(program, goal.operation, arguments) {
            return Ok(outcome);
        }
        let (bindings, terms) = (&mut self.work.bindings, &mut self.terms);
        let result = match goal.operation {
            Operation::Fits => return Ok(bindings.fits(terms, arguments[0], arguments[1]).into()),
            Operation::Unify => arguments[0],
            Operation::Differ => return Ok((!bindings.unifiable(terms, arguments[0], arguments[1])).into()),
            Operation::Absent => return Ok(terms.lookup(arguments[0], arguments[1]).is_none().into()),
            Operation::Lookup => match terms.lookup(arguments[0], arguments[1]) {
                Some(found) => found,
                None if terms.is_ground(arguments[1]) && terms.has_known_keys(arguments[0]) => {
                    return Ok(Outcome::Fails);
                }
                None => return Ok(self.matching_entries(arguments).into()),
            },
            Operation::Hide if terms.lookup(arguments[0], arguments[1]).is_some() => {
                terms.without(arguments[0], |entry| entry.0 == arguments[1])
            }
            Operation::Hide => arguments[0],
            Operation::Specialise => bindings.instantiate(terms, arguments[0], false),
            Operation::Instantiate => bindings.instantiate(terms, arguments[0], true),
            Operation::Generalise => bindings.generalise(terms, arguments[0], arguments[1]),
            Operation::Join | Operation::Spell
                if terms.has(arguments[0], has::OPAQUE) || !terms.is_ground(arguments[0]) =>
            {
                self.work.doubtful = true;
                return Ok(Outcome::Holds);
            }
            Operation::Join => {
                let tokens = terms.tokens(arguments[0]);
                let words = tokens.iter().map(|&(_, text)| &terms.bytes(text)[..]);
                let text = if program.lexicon.parts_words() { join(words) } else { words.flatten().copied().collect() };
                terms.text(&text)
            }
            Operation::Spell => {
                let text = terms.bytes(arguments[0]).clone();
                spell(terms, &text)
            }
            Operation::Replay(nonterminal) => return Ok(self.replay(program, nonterminal, arguments)?.into()),
            Operation::Relation(relation) => return Ok(self.call_relation(program, relation, goal, arguments)),
            Operation::Native(function) => match self.call_native(program, function, arguments)? {
                NativeResult::Holds(result) => self.work.bindings.import(&mut self.terms, result),
                NativeResult::Undecided if self.work.is_hopeful => return Ok(Outcome::Holds),
                NativeResult::Undecided if self.awaits_text(program, function, arguments)? => {
                    self.work.doubtful = true;
                    return Ok(Outcome::Holds);
                }
                NativeResult::Fails(_) | NativeResult::Undecided => return Ok(Outcome::Fails),
            },
        };
        Ok(self.unify(result, arguments[arguments.len() - 1]).into())
    }

    /// For a lookup whose key is not wholly known: a branch for each entry that could be meant.
    pub(crate) fn matching_entries(&mut self, arguments: &[Term]) -> Vec<Branch> {
        let (bindings, terms) = (&mut self.work.bindings, &mut self.terms);
        let wanted = terms.tuple(&arguments[1..]);
        let entries: Vec<(Term, Term)> = terms.entries(arguments[0]).collect();
        let mut branches = Vec::new();
        for (key, found) in entries {
            let same_space = !matches!(terms.tag(key), Tag::Fixed | Tag::Tuple)
                && (terms.tag(key) == Tag::Member) == (terms.tag(arguments[1]) == Tag::Member);
            if same_space
                && !terms.clash(found, arguments[2])
                && bindings.unifiable(terms, found, arguments[2])
                && bindings.unifiable(terms, key, arguments[1])
            {
                branches.push(Branch { equation: (wanted, terms.tuple(&[key, found])), goals: Vec::new() });
            }
        }
        branches
    }

    /// The numbers of a relation's clauses whose heads might fit, by a quick test.
    pub(crate) fn likely_clauses(&self, program: &Program, relation: u32, arguments: &[Term]) -> SmallVec<[u32; 8]> {
        let might_fit = |clause: &RelationClause| {
            !clause.head.iter().zip(arguments).any(|(&head, &argument)| self.terms.clash(head, argument))
        };
        program.relations[relation as usize]
            .iter()
            .zip(0..)
            .filter(|(clause, _)| might_fit(clause))
            .map(|(_, number)| number)
            .collect()
    }

    /// Most calls can only mean one clause, which has no premises. That is applied at once.
    fn call_relation(&mut self, program: &Program, relation: u32, goal: &Goal, arguments: &[Term]) -> Outcome {
        let (clauses, likely) =
            (&program.relations[relation as usize], self.likely_clauses(program, relation, arguments));
        if let [only] = likely[..]
            && clauses[only as usize].body.is_empty()
        {
            let (clause, terms) = (&clauses[only as usize], &mut self.terms);
            let mut pairs = clause.head.iter().zip(arguments);
            let fits =
                |work: &mut Work| terms.spend_rewrite() && pairs.all(|(&head, &own)| work.equate(terms, head, own));
            return self.work.with_new_slots(clause.slots, fits).into();
        }
        self.branches_of(clauses, &likely, goal, arguments, usize::MAX).into()
    }

    /// The branch for one clause of a relation, if its head fits.
    pub(crate) fn branch_of(&mut self, clause: &RelationClause, goal: &Goal, arguments: &[Term]) -> Option<Branch> {
        let terms = &mut self.terms;
        self.work.with_new_slots(clause.slots, |work| {
            let head: Arguments = clause.head.iter().map(|&template| work.fill(terms, template)).collect();
            let equation = (terms.tuple(arguments), terms.tuple(&head));
            (terms.spend_rewrite() && work.bindings.unifiable(terms, equation.0, equation.1)).then(|| Branch {
                equation,
                goals: clause.body.iter().map(|step| Goal { origin: goal.origin, ..work.goal(terms, step) }).collect(),
            })
        })
    }

    /// A branch for each of the `likely` clauses whose head fits, up to `most`.
    pub(crate) fn branches_of(
        &mut self,
        clauses: &[RelationClause],
        likely: &[u32],
        goal: &Goal,
        arguments: &[Term],
        most: usize,
    ) -> Vec<Branch> {
        likely
            .iter()
            .filter_map(|&number| self.branch_of(&clauses[number as usize], goal, arguments))
            .take(most)
            .collect()
    }
}
