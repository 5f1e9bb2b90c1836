//! The kinds of lint finding, and the `%allow` directives that say which of them are meant.

use std::collections::BTreeSet;

use crate::error::{Error, Result, did_you_mean};
use crate::notation::{Definition, Text};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Finding {
    Unreachable,
    Unproductive,
    Unused,
    Untyped,
    Keywords,
    Impossible,
    Misspelt,
    Repeated,
    Unbound,
    Unrelated,
}

/// A grammar gets no more warnings than this, and no more further findings. Each takes a pass over it to make or show.
pub(super) const MOST_FINDINGS: usize = 100;

/// What `%allow` calls each [`Finding`], in the same order.
const NAMES: [&str; 10] = [
    "unreachable",
    "unproductive",
    "unused",
    "untyped",
    "keywords",
    "impossible",
    "misspelt",
    "repeated",
    "unbound",
    "unrelated",
];

/// The findings so far, less those that the grammar allows.
#[derive(Clone, Default)]
pub(crate) struct Findings {
    allowed: BTreeSet<(usize, String)>,
    pub(crate) found: Vec<Error>,
}

impl Findings {
    /// Fails if a directive names a kind, nonterminal or rule that does not exist.
    pub(super) fn new(definition: &Definition) -> Result<Self> {
        let nonterminals = definition.productions.iter().map(|production| &production.name);
        let rules = definition.rules.iter().filter_map(|rule| rule.name.as_ref());
        let known: BTreeSet<&str> = nonterminals.chain(rules).map(|name| name.value.as_str()).collect();
        let mut findings = Self::default();
        for allowance in &definition.allow {
            let written = &allowance.finding;
            let kind = NAMES.iter().position(|name| *name == written.value).ok_or_else(|| {
                let (all, hint) = (NAMES.join(", "), did_you_mean(&written.value, NAMES));
                written.error(format!("`{}` is none of the kinds of finding ({all}){hint}", written.value))
            })?;
            for name in &allowance.names {
                if !known.contains(name.value.as_str()) {
                    let hint = did_you_mean(&name.value, known.iter().copied());
                    return Err(name.error(format!("no nonterminal or rule is called `{}`{hint}", name.value)));
                }
                findings.allowed.insert((kind, name.value.clone()));
            }
        }
        Ok(findings)
    }

    /// Adds a finding about the nonterminal or rule `name`, at that name.
    pub(crate) fn add(&mut self, finding: Finding, name: &Text, message: &str) {
        self.add_at(finding, name, name, message);
    }

    pub(super) fn add_at(&mut self, finding: Finding, name: &Text, place: &Text, message: &str) {
        if self.found.len() < MOST_FINDINGS && !self.allowed.contains(&(finding as usize, name.value.clone())) {
            let directive = format!("%allow {} {}", NAMES[finding as usize], name.value);
            self.found.push(place.warning(format!("{message} (if it is meant, add `{directive}`)")));
        }
    }
}
