//! Calls native functions, and remembers what they said.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Parser;
use crate::error::{Error, ErrorKind, Result};
use crate::index::map_bytes;
use crate::native::{NativeAnswer, NativeArgument};
use crate::program::Program;
use crate::term::{Arguments, Renumbering, Tag, Term, Terms, has};

#[derive(Clone, Debug)]
pub(crate) enum NativeResult {
    /// With a type whose variables are its own.
    Holds(Term),
    Fails(Arc<str>),
    Undecided,
}

/// Proposed argument tuples, each with variables of its own, and whether there are no others.
pub(crate) type Proposed = Arc<(Vec<Term>, bool)>;

#[derive(Clone, Default)]
pub(crate) struct NativeCache {
    results: FxHashMap<(u32, Term), NativeResult>,
    proposals: FxHashMap<(u32, Term), Proposed>,
    /// Of the messages and proposals.
    bytes: usize,
    /// The texts that were proposed in place of one that was still being read, since this was last cleared.
    pub(super) suggested: Vec<Term>,
}

impl NativeCache {
    pub(crate) fn heap_bytes(&self) -> usize {
        map_bytes(&self.results) + map_bytes(&self.proposals) + self.bytes
    }
}

impl Parser {
    /// `term` with a variable for each named type whose text is not known, and those variables.
    fn without_unknown_texts(&mut self, term: Term) -> (Term, Arguments) {
        fn walk(terms: &mut Terms, term: Term, fresh: &mut impl FnMut(&mut Terms, Term) -> Term) -> Term {
            match terms.tag(term) {
                _ if terms.is_ground(term) && !terms.has(term, has::OPAQUE) => term,
                Tag::Atom => fresh(terms, term),
                _ => terms.map(term, false, |terms, argument| walk(terms, argument, fresh)),
            }
        }
        let mut replaced: Vec<(Term, Term)> = Vec::new();
        let term = walk(&mut self.terms, term, &mut |terms, atom| {
            replaced.iter().find(|known| known.0 == atom).map(|known| known.1).unwrap_or_else(|| {
                replaced.push((atom, self.work.bindings.fresh(terms)));
                replaced[replaced.len() - 1].1
            })
        });
        (
            term,
            replaced
                .into_iter()
                .filter(|&(atom, _)| self.terms.has(atom, has::OPAQUE))
                .map(|(_, variable)| variable)
                .collect(),
        )
    }

    /// The canonical tuple that stands for `arguments` in the caches.
    fn native_key(&mut self, arguments: &[Term]) -> Term {
        let tuple = self.terms.tuple(arguments);
        let (tuple, _) = self.without_unknown_texts(tuple);
        Renumbering::default().apply(&mut self.terms, tuple)
    }

    fn native_arguments(&self, key: Term) -> Vec<NativeArgument> {
        let terms = self.terms.arguments(key);
        let texts = self.program.constructors.print_all(&self.terms, terms);
        texts
            .into_iter()
            .zip(terms)
            .map(|(text, &term)| NativeArgument { text, known: self.terms.is_ground(term) })
            .collect()
    }

    fn read_native_type(&mut self, name: &str, text: &str, variables: &mut Vec<String>) -> Result<Term> {
        self.reader.read_data(&mut self.terms, text, variables).map_err(|error| match error.kind() {
            ErrorKind::Argument => {
                Error::new(ErrorKind::Plugin, format!("the native function `{name}` gave a bad type: {error}"))
            }
            _ => error,
        })
    }

    /// `arguments` end with the result, which the function does not see.
    pub(crate) fn call_native(&mut self, program: &Program, function: u32, arguments: &[Term]) -> Result<NativeResult> {
        let key = self.native_key(&arguments[..arguments.len() - 1]);
        if let Some(known) = self.natives.results.get(&(function, key)) {
            return Ok(known.clone());
        }
        self.terms.check()?;
        let native = &program.natives[function as usize];
        let result = match native.library.call(native.number, &self.native_arguments(key))? {
            NativeAnswer::Holds(None) => NativeResult::Holds(Term::TOP),
            NativeAnswer::Holds(Some(text)) => {
                NativeResult::Holds(self.read_native_type(&native.name, &text, &mut Vec::new())?)
            }
            NativeAnswer::Fails(message) => {
                self.natives.bytes += message.len() + 32;
                NativeResult::Fails(message.into())
            }
            NativeAnswer::Undecided => NativeResult::Undecided,
        };
        self.natives.results.insert((function, key), result.clone());
        Ok(result)
    }

    pub(crate) fn propose(&mut self, program: &Program, function: u32, arguments: &[Term]) -> Result<Proposed> {
        let key = self.native_key(arguments);
        if let Some(known) = self.natives.proposals.get(&(function, key)) {
            return Ok(known.clone());
        }
        self.terms.check()?;
        let native = &program.natives[function as usize];
        let mut shown = self.native_arguments(key);
        let result = shown.pop().filter(|result| result.known);
        let proposals =
            native.library.propose(native.number, &shown, result.as_ref().map(|result| result.text.as_str()))?;
        let most = program.limits.witness_work;
        let mut candidates = Vec::new();
        for texts in proposals.candidates.iter().take(most) {
            if texts.len() != shown.len() {
                let message = format!(
                    "the native function `{}` proposed {} arguments for a call with {}",
                    native.name,
                    texts.len(),
                    shown.len()
                );
                return Err(Error::new(ErrorKind::Plugin, message));
            }
            let mut variables = Vec::new();
            let types = texts
                .iter()
                .map(|text| self.read_native_type(&native.name, text, &mut variables))
                .collect::<Result<Arguments>>()?;
            candidates.push(self.terms.tuple(&types));
        }
        self.natives.bytes += 80 + 4 * candidates.capacity();
        let proposed = Arc::new((candidates, proposals.exhaustive && proposals.candidates.len() <= most));
        self.natives.proposals.insert((function, key), proposed.clone());
        Ok(proposed)
    }

    /// For an undecided call: whether it might hold for a text that is still being read, other than those that the
    /// function proposes. The proposed ones are noted, to be tried one by one.
    pub(crate) fn awaits_text(&mut self, program: &Program, function: u32, arguments: &[Term]) -> Result<bool> {
        let inputs = self.terms.tuple(&arguments[..arguments.len() - 1]);
        if !self.terms.has(inputs, has::OPAQUE) {
            return Ok(false);
        }
        let proposed = self.propose(program, function, arguments)?;
        let (pattern, unknown) = self.without_unknown_texts(inputs);
        let mut open = !proposed.1;
        for &candidate in &proposed.0 {
            let (mark, candidate) = (self.work.bindings.mark(), self.work.bindings.import(&mut self.terms, candidate));
            if self.unify(pattern, candidate) {
                for value in self.resolved(&unknown) {
                    match (self.terms.tag(value), self.terms.arguments(value)) {
                        (Tag::Atom, &[text]) if !self.natives.suggested.contains(&text) => {
                            self.natives.suggested.push(text)
                        }
                        (tag, _) => open |= tag == Tag::Variable,
                    }
                }
            }
            self.work.bindings.undo(mark);
        }
        Ok(open)
    }
}
