//! Finds rules that check less than their author meant. The output then looks constrained, and is not.

use std::collections::{BTreeMap, BTreeSet};

use super::analysis::Analysis;
use super::rule::{Mention, Rule};
use super::syntax::{Alternative, Category, Syntax};
use super::{Finding, Findings};
use crate::error::{Error, did_you_mean};
use crate::notation::{Definition, Symbol, Text};
use crate::program::NativeFunction;

pub(super) fn find(definition: &Definition, syntax: &Syntax, rules: &[Rule], findings: &mut Findings) {
    let analysis = Analysis::new(syntax, rules);
    let names: BTreeMap<&str, &Text> =
        definition.rules.iter().filter_map(|rule| rule.name.as_ref()).map(|name| (&*name.value, name)).collect();
    let mut users: Vec<Vec<(&Category, &Alternative)>> = vec![Vec::new(); rules.len()];
    for category in &syntax.categories {
        for alternative in &category.alternatives {
            alternative.rule.into_iter().for_each(|rule| users[rule].push((category, alternative)));
        }
    }
    for (rule, users) in rules.iter().zip(&users) {
        let Some(name) = names.get(&*rule.name) else { continue };
        let mentions: Vec<Mention> =
            rule.references().flat_map(|own| own.mentions().cloned().collect::<Vec<_>>()).collect();
        let single: BTreeSet<&str> =
            mentions.iter().filter(|mention| !mention.tuple).map(|mention| &*mention.name).collect();
        for binding in single {
            if users.iter().any(|user| analysis.count(user.1, binding) > 1) {
                let message = format!(
                    "`{binding}` can match several times, but the rule `{}` checks only one match; write `({binding}...)`",
                    rule.name
                );
                findings.add(Finding::Repeated, name, &message);
            }
        }
        for binding in mentions.iter().map(|mention| &*mention.name).collect::<BTreeSet<_>>() {
            if let Some((owner, child)) = left_off(&analysis, users, binding) {
                let message = format!(
                    "an alternative of `{}` has `{}` without the binding `{binding}`, so the rule `{}` passes over it; bind it",
                    owner.name.value, syntax.categories[child].name.value, rule.name
                );
                findings.add(Finding::Unbound, name, &message);
            }
        }
        if let Some((concluded, found)) = strangers(rule) {
            let message = format!(
                "`?{concluded}` stands only in the conclusion of `{}`, where it is any type, and `?{found}` is never used; \
                 give them one name",
                rule.name
            );
            findings.add(Finding::Unrelated, name, &message);
        }
    }
}

/// An alternative, as written, that never has a binding, and has a bare child of the kind that others of its rule bind.
fn left_off<'a>(
    analysis: &Analysis,
    users: &[(&'a Category, &Alternative)],
    binding: &str,
) -> Option<(&'a Category, usize)> {
    let parts = users.iter().flat_map(|user| &user.1.parts);
    let bound: BTreeSet<usize> = parts.filter(|part| part.binds(binding)).filter_map(|part| part.category()).collect();
    let written = users.chunk_by(|one, other| std::ptr::eq(one.0, other.0) && one.1.position == other.1.position);
    written.filter(|variants| variants.iter().all(|user| analysis.count(user.1, binding) == 0)).flatten().find_map(
        |user| {
            let bare = user.1.parts.iter().filter(|part| part.binding.is_none());
            Some((user.0, bare.filter_map(|part| part.category()).find(|child| bound.contains(child))?))
        },
    )
}

/// A meta-variable of the conclusion and one of a premise, each of which is written once.
fn strangers(rule: &Rule) -> Option<(String, String)> {
    let mut counts = BTreeMap::<String, usize>::new();
    rule.references().flat_map(|references| references.metas).for_each(|meta| *counts.entry(meta).or_default() += 1);
    let is_alone = |meta: &String| counts[meta] == 1 && !meta.starts_with('_');
    let found = rule.premises.iter().flat_map(|premise| premise.references().metas).find(is_alone)?;
    Some((rule.conclusion.references().metas.into_iter().find(is_alone)?, found))
}

/// A label with no rule, where a rule with no label is called much the same. That makes correct rules fail.
pub(super) fn misspelt_label(definition: &Definition, natives: &[NativeFunction], failure: &Error) -> Option<Error> {
    let last = |symbols: &'_ Vec<Symbol>| {
        if let Some(Symbol::Label(label)) = symbols.last() { Some(label.clone()) } else { None }
    };
    let productions = definition.productions.iter();
    let labels: Vec<Text> =
        productions.flat_map(|own| own.label.iter().cloned().chain(own.alternatives.iter().filter_map(last))).collect();
    let rules: BTreeSet<&str> = definition.rules.iter().filter_map(|rule| Some(&*rule.name.as_ref()?.value)).collect();
    let unused = &rules - &labels.iter().map(|label| &*label.value).collect();
    let is_loose =
        |label: &&Text| !rules.contains(&*label.value) && natives.iter().all(|native| native.name != label.value);
    labels.iter().filter(is_loose).take(super::findings::MOST_FINDINGS).find_map(|label| {
        let hint = did_you_mean(&label.value, unused.iter().copied());
        let line = failure.place().map_or_else(String::new, |place| format!(" in line {}", place.line()));
        let message =
            format!("`@{}` has no rule{hint} That may be the cause of this{line}: {}", label.value, failure.message());
        (!hint.is_empty()).then(|| label.error(message))
    })
}
