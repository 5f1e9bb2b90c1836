//! Reads the premises, conclusions and types of rules.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::rule::{Claim, Conclusion, Extension, Hole, Key, Mention, Premise, References, Rule, TypeExpression, View};
use crate::error::{Error, ErrorKind, Result, did_you_mean, quoted};
use crate::index::deeper;
use crate::limits::{Limit, Limits};
use crate::notation::{self, Text, is_name_character};
use crate::parser::type_text::{TypeReader, meta_variable};
use crate::program::Operation;
use crate::term::{Tag, Term, Terms};

const TURNSTILE: [&str; 2] = ["⊢", "|-"];
const CHECKS: [&str; 3] = ["▷", "⊳", "|>"];

/// A native function or a relation, with the number of arguments where that is fixed.
pub(super) type Callee = (Operation, Option<usize>);

/// What the names in one rule can mean.
pub(super) struct RuleText<'a> {
    pub(super) bindings: &'a BTreeSet<String>,
    pub(super) callees: &'a FxHashMap<String, Callee>,
    pub(super) limits: &'a Limits,
}

pub(super) struct Stores<'a> {
    pub(super) reader: &'a mut TypeReader,
    pub(super) terms: &'a mut Terms,
}

/// The name that `text` starts with, and what follows it.
pub(super) fn leading_name(text: &Text) -> (Text, Text) {
    let length = text.value.len() - text.value.trim_start_matches(is_name_character).len();
    (text.slice(0..length), text.from(length))
}

/// What follows the context sign that `text` starts with.
fn after_context(text: &Text) -> Option<Text> {
    let (name, rest) = leading_name(text);
    matches!(name.value.as_str(), "Γ" | "G" | "Gamma").then_some(rest)
}

/// Splits at a word such as `in` that stands between blanks.
fn split_word(text: &Text, word: &str) -> Option<(Text, Text)> {
    text.top_level().find_map(|position| {
        let spaced = text.value[..position].ends_with(char::is_whitespace);
        let rest = text.value[position..].strip_prefix(word)?;
        (spaced && rest.starts_with(char::is_whitespace))
            .then(|| (text.slice(0..position), text.from(position + word.len())))
    })
}

impl RuleText<'_> {
    pub(super) fn rule(&self, stores: &mut Stores, name: &str, written: &notation::Rule) -> Result<Rule> {
        let mut premises = self.premises(stores, &written.premises)?;
        let mut conclusion = self.conclusion(stores, &written.conclusion)?;
        // Extending once for each match is the work of a premise.
        if References::of_extensions(&conclusion.extensions).has_tuple() {
            let bare =
                |claim, extensions| Premise { text: conclusion.text.clone(), isolated: false, extensions, claim };
            premises.extend((!conclusion.accumulates).then(|| bare(Claim::Reset, Vec::new())));
            premises.push(bare(Claim::Extend, conclusion.extensions.clone()));
            (conclusion.accumulates, conclusion.extensions) = (true, Vec::new());
        }
        if conclusion.references().has_tuple() {
            return Err(conclusion.text.error("a rule has one type, so it cannot take it from a tuple binding"));
        }
        Ok(Rule { name: name.into(), premises, conclusion })
    }

    pub(super) fn premises(&self, stores: &mut Stores, written: &[Text]) -> Result<Vec<Premise>> {
        let mut premises = Vec::new();
        for text in written {
            let premise = self.premise(stores, text)?;
            let gathers = References::of_extensions(&premise.extensions).has_tuple();
            if !gathers || !matches!(&premise.claim, Claim::Judge(subject, _) if !subject.tuple) {
                premises.push(premise);
                continue;
            }
            // All of the matches extend the context for the one child.
            let bare = |claim, extensions| Premise { text: text.clone(), isolated: false, extensions, claim };
            premises.extend([bare(Claim::Save, Vec::new()), bare(Claim::Extend, premise.extensions)]);
            premises.extend([bare(premise.claim, Vec::new()), bare(Claim::Restore, Vec::new())]);
        }
        Ok(premises)
    }

    fn premise(&self, stores: &mut Stores, text: &Text) -> Result<Premise> {
        let plain = |claim| Ok(Premise { text: text.clone(), isolated: false, extensions: Vec::new(), claim });
        let judgement = text.split_once(&TURNSTILE).map(|parts| (parts, true));
        if let Some(((context, judged), typed)) = judgement.or_else(|| Some((text.split_once(&CHECKS)?, false))) {
            let isolated = context.value.starts_with('[');
            let (inside, outside) =
                if isolated { context.bracketed()? } else { (context.clone(), context.slice(0..0)) };
            let inside =
                after_context(&inside).ok_or_else(|| context.error("expected `Γ` or `[Γ]` before the turnstile"))?;
            let extensions = [self.extensions(stores, inside)?, self.extensions(stores, outside)?].concat();
            let claim = if typed {
                let missing =
                    || judged.error("expected `binding : type`; to check without a type, write `Γ ▷ binding`");
                let (subject, expected) = judged.split_once(&[":"]).ok_or_else(missing)?;
                Claim::Judge(self.mention(&subject)?, Some(self.expression(stores, &expected, 0)?))
            } else {
                Claim::Judge(self.mention(&judged)?, None)
            };
            return Ok(Premise { text: text.clone(), isolated, extensions, claim });
        }
        let is_context = |(_, context): &(Text, Text)| after_context(context).is_some_and(|rest| rest.value.is_empty());
        if let Some((key, _)) = text.split_once(&["∉"]).or_else(|| split_word(text, "not in")).filter(is_context) {
            return plain(Claim::Absent(self.key(stores, &key, 0)?));
        }
        if let Some((key, _)) = text.split_once(&["∈"]).or_else(|| split_word(text, "in")).filter(is_context) {
            return plain(Claim::Present(self.key(stores, &key, 0)?));
        }
        let comparisons =
            [(&["≠", "!="][..], Operation::Differ), (&["⊆", "<:"], Operation::Fits), (&["="], Operation::Unify)];
        for (signs, operation) in comparisons {
            if let Some((left, right)) = text.split_once(signs) {
                return plain(Claim::Test(
                    operation,
                    vec![self.expression(stores, &left, 0)?, self.expression(stores, &right, 0)?],
                ));
            }
        }
        if let Some(rest) = after_context(text).filter(|rest| rest.value.starts_with('[')) {
            return Ok(Premise {
                text: text.clone(),
                isolated: false,
                extensions: self.extensions(stores, rest)?,
                claim: Claim::Extend,
            });
        }
        let (name, rest) = leading_name(text);
        if name.value.is_empty() || !rest.value.starts_with('(') || !rest.bracketed()?.1.value.is_empty() {
            return Err(
                text.error("expected a premise: `Γ ⊢ e : τ`, `Γ ▷ e`, `x ∈ Γ`, `Γ[x:τ]`, `σ = τ`, `σ ⊆ τ` or a call")
            );
        }
        let (operation, arguments) = self.call(stores, &name, &rest.bracketed()?.0, 0, 0)?;
        plain(Claim::Test(operation, arguments))
    }

    fn conclusion(&self, stores: &mut Stores, text: &Text) -> Result<Conclusion> {
        let Some((transform, result)) = text.split_once(&TURNSTILE) else {
            let result = self.expression(stores, text, 0)?;
            return Ok(Conclusion { text: text.clone(), accumulates: false, extensions: Vec::new(), result });
        };
        let malformed = || transform.error("expected `Γ → Γ[x:τ]` before the turnstile");
        let first = after_context(&transform).ok_or_else(malformed)?;
        let target =
            first.strip(&["→", "->"]).map_or(Some(first), |rest| after_context(&rest)).ok_or_else(malformed)?;
        let accumulated = target.strip(&["+"]);
        let accumulates = accumulated.is_some();
        let extensions = self.extensions(stores, accumulated.unwrap_or(target))?;
        Ok(Conclusion { text: text.clone(), accumulates, extensions, result: self.expression(stores, &result, 0)? })
    }

    fn extensions(&self, stores: &mut Stores, mut text: Text) -> Result<Vec<Extension>> {
        let mut extensions = Vec::new();
        while !text.value.is_empty() {
            let malformed = || text.error("expected an extension such as `[x:τ]`");
            let (inside, rest) = text.value.starts_with('[').then(|| text.bracketed()).ok_or_else(malformed)??;
            let (key, value) = inside.split_once(&[":"]).ok_or_else(malformed)?;
            extensions.push((self.key(stores, &key, 0)?, self.expression(stores, &value, 0)?));
            text = rest;
        }
        Ok(extensions)
    }

    /// The name in `(name...)`, if `text` starts so, and the length of that.
    fn tuple_mention(text: &Text) -> Option<(Text, usize)> {
        let (name, rest) = leading_name(&text.strip(&["("])?);
        let rest = rest.strip(&["...", "…"])?;
        (rest.value.starts_with(')') && !name.value.is_empty()).then(|| (name, text.value.len() - rest.value.len() + 1))
    }

    fn mention(&self, text: &Text) -> Result<Mention> {
        let tuple = Self::tuple_mention(text).filter(|(_, length)| *length == text.value.len()).map(|(name, _)| name);
        let name = tuple.as_ref().unwrap_or(text);
        if self.bindings.contains(&name.value) {
            return Ok(Mention { name: name.value.clone(), tuple: tuple.is_some() });
        }
        let hint = did_you_mean(&name.value, self.bindings.iter().map(String::as_str));
        Err(name.error(format!("no production with this rule binds {}{hint}", quoted(&name.value))))
    }

    fn key(&self, stores: &mut Stores, text: &Text, depth: usize) -> Result<Key> {
        if let Some(dot) = text.top_level().filter(|&position| text.value[position..].starts_with('.')).last() {
            return Ok(Key::Member(
                self.expression(stores, &text.slice(0..dot), depth + 1)?,
                self.mention(&text.from(dot + 1))?,
            ));
        }
        let fixed = ['\'', '"'].into_iter().find_map(|quote| text.value.strip_prefix(quote)?.strip_suffix(quote));
        let Some(fixed) = fixed else { return Ok(Key::Name(self.mention(text)?)) };
        let name = stores.terms.text(fixed.as_bytes());
        Ok(Key::Fixed(stores.terms.make(Tag::Fixed, 0, &[name])))
    }

    pub(super) fn arguments(&self, stores: &mut Stores, list: &Text, depth: usize) -> Result<Vec<TypeExpression>> {
        list.split_commas().iter().map(|argument| self.expression(stores, argument, depth + 1)).collect()
    }

    /// `results` is 1 where the call stands for a type, which for a relation is its last argument.
    fn call(
        &self,
        stores: &mut Stores,
        name: &Text,
        list: &Text,
        results: usize,
        depth: usize,
    ) -> Result<(Operation, Vec<TypeExpression>)> {
        let &(operation, arity) = self.callees.get(&name.value).ok_or_else(|| {
            let known = self.callees.keys().map(String::as_str).chain(["typeof", "inst", "gen", "text"]);
            name.error(format!(
                "no relation or native function is called `{}`{}",
                name.value,
                did_you_mean(&name.value, known)
            ))
        })?;
        let arguments = self.arguments(stores, list, depth)?;
        match arity {
            Some(arity) if arity != arguments.len() + results => {
                Err(name.error(format!("`{}` relates {arity} types, not {}", name.value, arguments.len() + results)))
            }
            _ => Ok((operation, arguments)),
        }
    }

    pub(super) fn expression(&self, stores: &mut Stores, text: &Text, depth: usize) -> Result<TypeExpression> {
        if depth > self.limits.pattern_nesting {
            return Err(self.limits.reached(Limit::PatternNesting).at(text.place()));
        }
        if text.value.len() > self.limits.type_size {
            return Err(self.limits.reached(Limit::TypeSize).at(text.place()));
        }
        let mut holes = Vec::new();
        let template = stores.reader.read(stores.terms, &text.value, &mut |reader, terms, offset| {
            if text.value[offset..].starts_with(char::is_whitespace) {
                return Ok(None);
            }
            let rest = text.from(offset);
            let word = leading_name(&rest).0.value;
            let constant = match word.as_str() {
                _ if self.bindings.contains(&word) => None,
                "Any" => Some((Term::TOP, 3)),
                "None" => Some((Term::BOTTOM, 4)),
                "not" => Some((Term::NONE, 3)),
                _ if rest.value.starts_with('⊥') => Some((Term::BOTTOM, '⊥'.len_utf8())),
                _ if rest.value.starts_with(['!', '~']) => Some((Term::NONE, 1)),
                _ => reader.quoted_type(terms, &rest.value),
            };
            if constant.is_some() {
                return Ok(constant);
            }
            let Some((hole, length)) = deeper(|| self.hole(&mut Stores { reader, terms }, &rest, depth))? else {
                return Ok(None);
            };
            holes.push(hole);
            Ok(Some((terms.leaf(Tag::Slot, holes.len() as u32 - 1), length)))
        });
        let placed = |error: Error| match (error.place(), error.kind()) {
            (Some(_), _) => error,
            (None, ErrorKind::Argument) => text.error(error.message()),
            (None, _) => error.at(text.place()),
        };
        let template = template.and_then(|template| stores.terms.check().map(|()| template)).map_err(placed)?;
        Ok(TypeExpression { template, holes })
    }

    /// The hole that `text` starts with, and its length.
    fn hole(&self, stores: &mut Stores, text: &Text, depth: usize) -> Result<Option<(Hole, usize)>> {
        if let Some(name) = meta_variable(&text.value) {
            return Ok(Some((Hole::Meta(name.into()), name.len() + 1)));
        }
        if let Some((_, length)) = Self::tuple_mention(text) {
            return Ok(Some((Hole::Child(self.mention(&text.slice(0..length))?, View::Spelled), length)));
        }
        let (name, rest) = leading_name(text);
        let own_types = stores.reader.has_own_types();
        if !name.value.is_empty() && text.value[name.value.len()..].starts_with('(') {
            let (inside, _) = rest.bracketed()?;
            let length = name.value.len() + rest.top_level().nth(1).unwrap_or(0) + 1;
            let hole = match name.value.as_str() {
                "Γ" | "G" | "Gamma" => Hole::Lookup(self.key(stores, &inside, depth)?),
                "inst" => Hole::Instance(self.key(stores, &inside, depth)?),
                "typeof" => Hole::Child(self.mention(&inside)?, View::Type),
                "text" => Hole::Child(self.mention(&inside)?, View::Text),
                "gen" => Hole::Generalised(self.expression(stores, &inside, depth + 1)?),
                _ if own_types && !self.callees.contains_key(&name.value) => return Ok(None),
                _ => self
                    .call(stores, &name, &inside, 1, depth)
                    .map(|(operation, arguments)| Hole::Call(operation, arguments))?,
            };
            return Ok(Some((hole, length)));
        }
        if self.bindings.contains(&name.value) {
            return Ok(Some((Hole::Child(self.mention(&name)?, View::Spelled), name.value.len())));
        }
        if own_types
            || text.value.starts_with("->")
            || text.value.starts_with(|first| crate::parser::type_text::SIGNS.contains(first))
        {
            return Ok(None);
        }
        if name.value.is_empty() {
            return Err(text.error(format!("expected a type, found {}", quoted(&text.value))));
        }
        let hint = did_you_mean(&name.value, self.bindings.iter().map(String::as_str));
        let hint = if hint.is_empty() { format!("; for the type of that name, write '{}'", name.value) } else { hint };
        Err(name.error(format!("no production with this rule binds `{}`{hint}", name.value)))
    }
}
