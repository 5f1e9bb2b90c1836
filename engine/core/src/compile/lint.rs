//! Finds what is legal in a grammar but probably not meant, from its text alone.

use std::collections::{BTreeMap, BTreeSet};

use super::lexicon::LexiconBuilder;
use super::rule::{Claim, Rule};
use super::syntax::{Alternative, Element, Part, Syntax};
use super::{Finding, Findings, Front};
use crate::error::{Result, did_you_mean, quoted};
use crate::limits::{Limit, Limits};
use crate::notation::{Definition, Symbol, Text};
use crate::regex::{Regex, is_word};
use crate::term::{Tag, Term, Terms};

/// The most keywords that one finding lists.
const MOST_KEYWORDS: usize = 12;

pub(super) fn lint(definition: &Definition, front: Front, limits: &Limits) -> Result<Findings> {
    let Front { mut lexicon, syntax, terms, rules, mut findings, .. } = front;
    unusable_nonterminals(&syntax, &lexicon, &mut findings);
    unused_bindings(&syntax, &rules.typing, &mut findings);
    untyped_children(&syntax, &rules.typing, &terms, &mut findings);
    super::slips::find(definition, &syntax, &rules.typing, &mut findings);
    keywords_as_names(definition, &syntax, &mut lexicon, limits, &mut findings)?;
    misspelt_names(definition, &lexicon, limits, &mut findings)?;
    Ok(findings)
}

/// Fails if comparing each of some things with each of others is out of all proportion to a grammar's size.
fn check_pairs(some: usize, others: usize, limits: &Limits) -> Result<()> {
    let is_few = some.saturating_mul(others) / 4 <= limits.grammar_bytes;
    if is_few { Ok(()) } else { Err(limits.reached(Limit::GrammarBytes)) }
}

fn unusable_nonterminals(syntax: &Syntax, lexicon: &LexiconBuilder, findings: &mut Findings) {
    let reachable = syntax.reachable(&[&[syntax.start][..], &syntax.types].concat(), |_| true);
    let matches_nothing = |part: &Part| match part.element {
        Element::Terminal(terminal) => lexicon.terminals[terminal.index()].regex == Regex::NOTHING,
        Element::Category(_) => false,
    };
    let productive = syntax.solve(|alternative, productive: &[bool]| {
        alternative.parts.iter().filter_map(Part::category).all(|child| productive[child])
            && !alternative.parts.iter().any(matches_nothing)
    });
    let start = &syntax.categories[syntax.start].name;
    for (number, category) in syntax.categories.iter().enumerate().filter(|(_, category)| !category.hidden) {
        let name = &category.name;
        if !productive[number] {
            let mend = if category.alternatives.iter().flat_map(|one| &one.parts).any(matches_nothing) {
                "mend its pattern, which matches nothing"
            } else {
                "give it an alternative that comes to an end"
            };
            findings.add(Finding::Unproductive, name, &format!("`{}` has no finite text; {mend}", name.value));
        } else if !reachable[number] && name.source_name() == start.source_name() {
            let message = format!(
                "`{}` cannot be reached from the start symbol `{}`; use it, remove it, or name another start with `%start`",
                name.value, start.value
            );
            findings.add(Finding::Unreachable, name, &message);
        }
    }
}

fn mentioned(rule: &Rule) -> BTreeSet<String> {
    rule.references()
        .flat_map(|references| references.mentions().map(|mention| mention.name.clone()).collect::<Vec<_>>())
        .collect()
}

fn unused_bindings(syntax: &Syntax, rules: &[Rule], findings: &mut Findings) {
    let by_rule: Vec<BTreeSet<String>> = rules.iter().map(mentioned).collect();
    let by_any: BTreeSet<&String> = by_rule.iter().flatten().collect();
    let mut reported = BTreeSet::new();
    for category in &syntax.categories {
        for alternative in &category.alternatives {
            for binding in alternative.parts.iter().filter_map(|part| part.binding.as_ref()) {
                let (used, user) = match alternative.rule {
                    Some(rule) => {
                        (by_rule[rule].contains(binding), format!("the rule `{}` never uses", rules[rule].name))
                    }
                    None => (by_any.contains(binding), "no rule uses".into()),
                };
                if !used && reported.insert((&category.name.value, binding)) {
                    let message = format!("{user} the binding `{binding}` of `{}`", category.name.value);
                    let message = message + "; add a premise about it, or remove the binding";
                    findings.add(Finding::Unused, &category.name, &message);
                }
            }
        }
    }
}

fn untyped_children(syntax: &Syntax, rules: &[Rule], terms: &Terms, findings: &mut Findings) {
    let typed_children = |alternative: &Alternative| -> Vec<usize> {
        alternative.parts.iter().filter_map(Part::category).filter(|&child| !syntax.categories[child].lexical).collect()
    };
    let mut reported = BTreeSet::new();
    for (alternative, rule) in
        syntax.alternatives().filter_map(|alternative| Some((alternative, &rules[alternative.rule?])))
    {
        for premise in &rule.premises {
            let Claim::Judge(subject, Some(expected)) = &premise.claim else { continue };
            if expected.template == Term::TOP
                || terms.tag(expected.template) == Tag::Slot
                    && matches!(expected.holes[..], [super::rule::Hole::Meta(_)])
            {
                continue;
            }
            let roots: Vec<usize> =
                alternative.parts.iter().filter(|part| part.binds(&subject.name)).filter_map(Part::category).collect();
            let (mut pending, mut seen) = (roots, BTreeSet::new());
            while let Some(category) = pending.pop() {
                let rule_less = syntax.categories[category].alternatives.iter().filter(|inner| inner.rule.is_none());
                for children in rule_less.map(typed_children) {
                    let name = &syntax.categories[category].name;
                    match children[..] {
                        [only] => pending.extend(seen.insert(only).then_some(only)),
                        _ if reported.insert(category) => findings.add(Finding::Untyped, name, &format!(
                            "an alternative of `{}` has no rule, so its type is ⊤, which does not satisfy {} in the rule `{}`; label it with a rule",
                            name.value, quoted(&premise.text.value), rule.name
                        )),
                        _ => {}
                    }
                }
            }
        }
    }
}

fn keywords_as_names(
    definition: &Definition,
    syntax: &Syntax,
    lexicon: &mut LexiconBuilder,
    limits: &Limits,
    findings: &mut Findings,
) -> Result<()> {
    let is_reserved = |word: &str| {
        definition.reserved.iter().any(|symbol| matches!(symbol, Symbol::Literal(text) | Symbol::AnyCase(text) if text.value.eq_ignore_ascii_case(word)))
    };
    let is_keyword = |word: &str| {
        word.bytes().all(is_word)
            && word.starts_with(char::is_alphabetic)
            && !definition.reserve_keywords
            && !is_reserved(word)
    };
    let keywords: Vec<&str> = lexicon
        .terminals
        .iter()
        .enumerate()
        .filter(|(number, one)| one.is_literal && is_keyword(&one.source) && !lexicon.is_private(*number))
        .map(|(_, one)| one.source.as_str())
        .collect();
    check_pairs(keywords.len(), lexicon.terminals.iter().filter(|one| !one.is_literal).count(), limits)?;
    let mut reported = BTreeSet::new();
    for category in &syntax.categories {
        for part in category.alternatives.iter().flat_map(|alternative| &alternative.parts) {
            let Element::Terminal(terminal) = part.element else { continue };
            let pattern = &lexicon.terminals[terminal.index()];
            if pattern.is_literal || pattern.foreign.is_some() || !reported.insert(terminal) {
                continue;
            }
            let mut matched: Vec<String> = keywords
                .iter()
                .filter(|word| lexicon.arena.matches(pattern.regex, word.as_bytes()))
                .map(|word| format!("'{word}'"))
                .take(MOST_KEYWORDS + 1)
                .collect();
            matched.iter_mut().skip(MOST_KEYWORDS).for_each(|word| *word = "…".into());
            if !matched.is_empty() {
                let message = format!("/{}/ also matches the keywords {}", pattern.source, matched.join(" "));
                findings.add(
                    Finding::Keywords,
                    &category.name,
                    &(message + "; reserve them with `%reserved keywords`"),
                );
            }
        }
    }
    Ok(())
}

/// Quoted types and keys need no declaration, so one that is written once, and is much like another, is suspect.
fn misspelt_names(
    definition: &Definition,
    lexicon: &LexiconBuilder,
    limits: &Limits,
    findings: &mut Findings,
) -> Result<()> {
    let mut uses: BTreeMap<String, Vec<(Option<&Text>, Text)>> = BTreeMap::new();
    for rule in &definition.rules {
        for line in rule.premises.iter().chain([&rule.conclusion]) {
            let quotes: Vec<usize> = line.value.match_indices('\'').map(|(position, _)| position).collect();
            for name in quotes.chunks_exact(2).map(|pair| line.slice(pair[0] + 1..pair[1])) {
                uses.entry(name.value.clone()).or_default().push((rule.name.as_ref(), name));
            }
        }
    }
    let literals: BTreeSet<&str> = lexicon.terminals.iter().map(|terminal| terminal.source.as_str()).collect();
    let is_sure = |name: &str| uses[name].len() > 1 || literals.contains(name);
    let sure: Vec<&str> = uses.keys().map(String::as_str).filter(|name| is_sure(name)).collect();
    check_pairs(sure.len(), uses.len() - sure.len(), limits)?;
    for (rule, name) in uses.iter().filter(|(name, _)| !is_sure(name)).map(|(_, uses)| &uses[0]) {
        // Names such as `i32` and `u32`, or `long` and `ulong`, are alike on purpose.
        let is_numbered = name.value.contains(|character: char| character.is_ascii_digit());
        let hint = did_you_mean(&name.value, sure.iter().copied().filter(|other| !name.value.ends_with(other)));
        if let Some(rule) = rule.filter(|_| !is_numbered && !hint.is_empty()) {
            let message = format!("{} is written nowhere else{hint}", quoted(&name.value));
            findings.add_at(Finding::Misspelt, rule, name, &message);
        }
    }
    Ok(())
}
