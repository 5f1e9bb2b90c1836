//! Shows that goals have no solution, by finding truth values for the named types under which they ask a consistent
//! nonterminal for a false type in a true context. See `compile::consistency`.

use smallvec::SmallVec;

use super::Solver;
use super::goals::{Kind, Pending};
use crate::program::{Operation, Program};
use crate::term::{Tag, Term, Terms, case_bits, truth};

/// Every assignment of this many variables is tried.
const MOST_VARIABLES: usize = 7;

/// 64 valuations of the named types at once.
struct Valuations<'a> {
    terms: &'a Terms,
    inhabited: &'a [Term],
    atoms: SmallVec<[(Term, u64); 8]>,
    variables: SmallVec<[Term; 8]>,
    assignment: usize,
}

impl Valuations<'_> {
    fn is_free(&self, leaf: Term) -> bool {
        self.terms.tag(leaf) == Tag::Atom && self.terms.is_ground(leaf) && self.inhabited.binary_search(&leaf).is_err()
    }

    fn atom(&mut self, atom: Term) -> &mut u64 {
        let position = self.atoms.iter().position(|known| known.0 == atom).unwrap_or(self.atoms.len());
        if position == self.atoms.len() {
            self.atoms.push((atom, if position < 6 { case_bits(position, 0) } else { 0 }));
        }
        &mut self.atoms[position].1
    }

    fn truth(&mut self, term: Term) -> u64 {
        truth(self.terms, term, &mut |leaf| match self.terms.tag(leaf) {
            _ if self.is_free(leaf) => *self.atom(leaf),
            Tag::Atom if self.terms.is_ground(leaf) => u64::MAX,
            _ => {
                let position = self.variables.iter().position(|&known| known == leaf).unwrap_or(self.variables.len());
                self.variables.extend((position == self.variables.len()).then_some(leaf));
                if position < MOST_VARIABLES && self.assignment >> position & 1 == 1 { 0 } else { u64::MAX }
            }
        })
    }

    /// Makes a type true where it is false, through the name that it ends in. Returns whether that changed anything.
    fn satisfy(&mut self, mut term: Term) -> bool {
        let lacking = if self.terms.is_ground(term) { !self.truth(term) } else { 0 };
        while matches!(self.terms.tag(term), Tag::Arrow | Tag::Union) {
            term = self.terms.argument(term, 1);
        }
        let changes = lacking != 0 && self.is_free(term);
        if changes {
            *self.atom(term) |= lacking;
        }
        changes
    }
}

impl Solver<'_> {
    pub(super) fn is_refuted(&self, program: &Program, goals: &[Pending]) -> bool {
        // Each says that the first term implies the second.
        let implication = |goal: &Pending| match (goal.kind, &goal.arguments[..]) {
            (Kind::Generate(nonterminal), &[input, value, _]) if program.nonterminal(nonterminal).consistent => {
                Some((input, value))
            }
            (Kind::Step(Operation::Lookup), &[context, _, found]) => Some((context, found)),
            (Kind::Below | Kind::Step(Operation::Fits), &[found, expected]) => Some((found, expected)),
            _ => None,
        };
        let implications: SmallVec<[(Term, Term); 8]> = goals.iter().filter_map(implication).collect();
        implications.iter().any(|&(context, wanted)| self.refutes_through(program, &implications, context, wanted))
    }

    /// Tries valuations that are aimed at making `context` true and `wanted` false.
    fn refutes_through(&self, program: &Program, implications: &[(Term, Term)], context: Term, wanted: Term) -> bool {
        let (terms, inhabited) = (&self.parser.terms, &program.traits.inhabited[..]);
        let mut valuations =
            Valuations { terms, inhabited, atoms: SmallVec::new(), variables: SmallVec::new(), assignment: 0 };
        if terms.has_rewrites() || valuations.truth(wanted) == u64::MAX && valuations.atoms.len() <= 6 {
            return false;
        }
        let domains = std::iter::successors(Some(wanted), |&arrow| {
            (terms.tag(arrow) == Tag::Arrow).then(|| terms.argument(arrow, 1))
        });
        let domains = domains.filter(|&arrow| terms.tag(arrow) == Tag::Arrow).map(|arrow| terms.argument(arrow, 0));
        let assumed: Vec<Term> = domains.chain(terms.entries(context).map(|entry| entry.1)).collect();
        while assumed.iter().fold(false, |changed, &term| valuations.satisfy(term) | changed) {}

        let mut refuting = u64::MAX;
        while refuting != 0 && valuations.assignment < 1 << valuations.variables.len() {
            refuting &= implications
                .iter()
                .fold(0, |broken, &(one, other)| broken | valuations.truth(one) & !valuations.truth(other));
            if valuations.variables.len() > MOST_VARIABLES {
                return false;
            }
            valuations.assignment += 1;
        }
        refuting != 0
    }
}
