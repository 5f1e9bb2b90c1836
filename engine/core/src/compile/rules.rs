//! Joins labels to rules, and reads the rules, relations and rewrites of a definition.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::analysis::visible_bindings;
use super::findings::MOST_FINDINGS;
use super::rule::{Claim, Conclusion, Hole, Mention, Premise, References, Rule, TypeExpression, View};
use super::rule_text::{Callee, RuleText, Stores, leading_name};
use super::syntax::{Alternative, Part, Syntax};
use crate::error::{Error, Result, did_you_mean};
use crate::limits::Limits;
use crate::notation::{self, Definition, Text};
use crate::program::{NativeFunction, Operation};
use crate::term::{Tag, Term, has};

/// One way for a relation to hold.
pub(super) struct RelationRule {
    pub(super) relation: usize,
    pub(super) name: String,
    pub(super) head: Vec<TypeExpression>,
    pub(super) premises: Vec<Premise>,
}

#[derive(Default)]
pub(super) struct Rules {
    pub(super) typing: Vec<Rule>,
    pub(super) relations: Vec<RelationRule>,
    pub(super) warnings: Vec<Error>,
}

impl Rules {
    /// Also marks each alternative with its rule, and puts the rewrites in force.
    pub(super) fn read(
        definition: &Definition,
        syntax: &mut Syntax,
        natives: &[NativeFunction],
        stores: &mut Stores,
        limits: &Limits,
    ) -> Result<Self> {
        let callees = callees(definition, natives)?;
        let unbound = RuleText { bindings: &BTreeSet::new(), callees: &callees, limits };
        let rewrites =
            definition.rewrites.iter().map(|rewrite| read_rewrite(rewrite, &unbound, stores)).collect::<Result<_>>()?;
        stores.terms.set_rewrites(rewrites);

        let mut rules = Self::default();
        let (used, whole_native) = rules.attach(definition, syntax, &callees)?;
        let mut bindings = vec![BTreeSet::new(); used.len()];
        for alternative in syntax.alternatives() {
            if let Some(visible) = alternative.rule.and_then(|rule| bindings.get_mut(rule)) {
                visible.extend(visible_bindings(syntax, alternative));
            }
        }
        for ((name, written), bindings) in used.into_iter().zip(&bindings) {
            rules.typing.push(RuleText { bindings, callees: &callees, limits }.rule(stores, &name.value, written)?);
        }
        let typed = syntax.solve(|alternative, typed: &[bool]| {
            alternative.rule.is_some() || alternative.parts.iter().filter_map(Part::category).any(|child| typed[child])
        });
        for (alternative, label, operation) in whole_native {
            rules.typing.push(native_rule(&alternative, &label, operation, &typed, stores));
        }
        for written in definition.rules.iter().filter(|rule| rule.name.is_none()) {
            rules.relations.push(read_relation(written, &unbound, stores)?);
        }
        Ok(rules)
    }

    /// Numbers the written rules that are in use, and after them each alternative whose rule is native.
    fn attach<'a>(
        &mut self,
        definition: &'a Definition,
        syntax: &mut Syntax,
        callees: &FxHashMap<String, Callee>,
    ) -> Result<Attached<'a>> {
        let labels: BTreeSet<String> =
            syntax.alternatives().filter_map(|one| Some(one.label.as_ref()?.value.clone())).collect();
        let mut numbers: FxHashMap<&str, Option<usize>> = FxHashMap::default();
        let mut used = Vec::new();
        for (name, written) in definition.rules.iter().filter_map(|rule| Some((rule.name.as_ref()?, rule))) {
            let is_used = labels.contains(&name.value);
            if numbers.insert(&name.value, is_used.then_some(used.len())).is_some() {
                return Err(name.error(format!("there is already a rule called `{}`", name.value)));
            } else if is_used {
                used.push((name, written));
            } else if self.warnings.len() < MOST_FINDINGS {
                let hint = did_you_mean(&name.value, labels.iter().map(String::as_str));
                self.warnings
                    .push(name.warning(format!("no production is labelled with the rule `{}`{hint}", name.value)));
            }
        }
        let fragment = syntax.reachable(&syntax.types, |_| true);
        let (mut whole_native, mut reported) = (Vec::new(), BTreeSet::new());
        for (category, is_type) in syntax.categories.iter_mut().zip(fragment) {
            for alternative in &mut category.alternatives {
                let Some(label) = alternative.label.clone() else { continue };
                if let Some(&number) = numbers.get(label.value.as_str()) {
                    alternative.rule = number;
                } else if let Some(&(operation @ Operation::Native(_), _)) = callees.get(&label.value) {
                    alternative.rule = Some(used.len() + whole_native.len());
                    whole_native.push((alternative.clone(), label, operation));
                } else if !is_type && self.warnings.len() < MOST_FINDINGS && reported.insert(label.value.clone()) {
                    let hint = did_you_mean(&label.value, numbers.keys().copied());
                    self.warnings.push(
                        label
                            .warning(format!("no rule is called `{}`, so this label has no effect{hint}", label.value)),
                    );
                }
            }
        }
        Ok((used, whole_native))
    }
}

type Attached<'a> = (Vec<(&'a Text, &'a notation::Rule)>, Vec<(Alternative, Text, Operation)>);

/// The name and the argument list of a relation's conclusion.
fn relation_head(conclusion: &Text) -> Result<(Text, Text)> {
    let (name, rest) = leading_name(conclusion);
    match rest.value.starts_with('(').then(|| rest.bracketed()).transpose()? {
        Some((list, after)) if after.value.is_empty() && !name.value.is_empty() && name.value != "Γ" => {
            Ok((name, list))
        }
        _ => Err(conclusion
            .error("the bar above needs the rule's name, as in `--- (name)`; only a relation's clause has none")),
    }
}

fn callees(definition: &Definition, natives: &[NativeFunction]) -> Result<FxHashMap<String, Callee>> {
    let mut callees: FxHashMap<String, Callee> = natives
        .iter()
        .zip(0..)
        .map(|(native, number)| (native.name.clone(), (Operation::Native(number), None)))
        .collect();
    for written in definition.rules.iter().filter(|rule| rule.name.is_none()) {
        let (name, list) = relation_head(&written.conclusion)?;
        let (number, arity) = ((callees.len() - natives.len()) as u32, list.split_commas().len());
        match callees.entry(name.value.clone()).or_insert((Operation::Relation(number), Some(arity))).1 {
            None => return Err(name.error(format!("`{}` is already a native function", name.value))),
            Some(earlier) if earlier != arity => {
                return Err(name.error(format!("`{}` relates {earlier} types above, but {arity} here", name.value)));
            }
            Some(_) => {}
        }
    }
    Ok(callees)
}

fn read_relation(written: &notation::Rule, text: &RuleText, stores: &mut Stores) -> Result<RelationRule> {
    let (name, list) = relation_head(&written.conclusion)?;
    let (head, premises) = (text.arguments(stores, &list, 0)?, text.premises(stores, &written.premises)?);
    let mut references = References::default();
    head.iter().for_each(|argument| references.expression(argument));
    if references.context
        || premises.iter().any(|premise| premise.references().context || !matches!(premise.claim, Claim::Test(..)))
    {
        return Err(written.conclusion.error("a relation is about types alone, and cannot consult the context"));
    }
    let relation = match text.callees[&name.value].0 {
        Operation::Relation(relation) => relation as usize,
        _ => return Err(name.error("this is not a relation")),
    };
    Ok(RelationRule { relation, name: name.value, head, premises })
}

fn read_rewrite(rewrite: &notation::Rewrite, text: &RuleText, stores: &mut Stores) -> Result<(Term, Term)> {
    let mut metas: Vec<String> = Vec::new();
    let mut side = |written: &Text, may_introduce: bool| {
        let expression = text.expression(stores, written, 0)?;
        let mut numbers = Vec::new();
        for hole in expression.holes {
            let Hole::Meta(name) = hole else {
                return Err(written.error("a rewrite can only contain types and meta-variables"));
            };
            if !metas.contains(&name) && !may_introduce {
                return Err(written.error(format!("`?{name}` is not on the left of this rewrite")));
            }
            numbers.push(metas.iter().position(|known| *known == name).unwrap_or(metas.len()) as u32);
            metas.extend((!metas.contains(&name)).then_some(name));
        }
        let term = stores.terms.replace(expression.template, Tag::Slot, has::SLOT, &mut |terms, hole| {
            terms.leaf(Tag::Slot, numbers[hole as usize])
        });
        if may_introduce && stores.terms.tag(term) == Tag::Slot {
            return Err(written.error("the left of a rewrite must be more than a meta-variable"));
        }
        Ok(term)
    };
    Ok((side(&rewrite.from, true)?, side(&rewrite.to, false)?))
}

fn native_rule(
    alternative: &Alternative,
    label: &Text,
    operation: Operation,
    typed: &[bool],
    stores: &mut Stores,
) -> Rule {
    let template = stores.terms.leaf(Tag::Slot, 0);
    let only = |hole| TypeExpression { template, holes: vec![hole] };
    let arguments = alternative.parts.iter().filter_map(|part| {
        let view = if part.category().is_some_and(|child| typed[child]) { View::Type } else { View::Text };
        Some(only(Hole::Child(Mention { name: part.binding.clone()?, tuple: false }, view)))
    });
    let result = only(Hole::Call(operation, arguments.collect()));
    let conclusion = Conclusion { text: label.clone(), accumulates: false, extensions: Vec::new(), result };
    Rule { name: label.value.clone(), premises: Vec::new(), conclusion }
}
