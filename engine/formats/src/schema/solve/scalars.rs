//! The shapes of `null`, booleans, numbers and strings.

use std::sync::Arc;

use super::cases::Case;
use super::numbers::NumberRule;
use super::{Numbers, Shape, Solver};
use crate::schema::Result;
use crate::schema::decimal::Decimal;
use crate::schema::formula::{Formula, Id, MemberRule, TextId};
use crate::schema::text::{Dfa, Pattern};
use crate::schema::value::{Avoid, Kind, Name, Value, of_kind, sorted};
use crate::schema::work::Work;

/// The strings of a pattern, less a few.
#[derive(Debug)]
pub(in crate::schema) struct Strings {
    pub(in crate::schema) pattern: Pattern,
    pub(in crate::schema) except: Arc<[Value]>,
    /// What the pattern is made of, and whether each must match.
    pub(in crate::schema) sources: Vec<(TextId, bool)>,
}

impl Strings {
    pub(super) fn value(&self, avoid: &Avoid, work: &mut Work) -> Result<Option<Name>> {
        let avoid = avoid.clone().and(&self.except);
        let mut taken: Vec<&str> = avoid.strings_with("").collect();
        work.spend(taken.len())?;
        taken.sort_unstable();
        Ok(self.pattern.word(self.pattern.dfa.start(), 0, &taken, work)?.map(Name::from))
    }
}

/// What the atoms of a case say that is the same for every type.
pub(super) struct Common {
    /// The only values that it may be, in order.
    only: Option<Vec<Value>>,
    pub(super) except: Arc<[Value]>,
    /// The bounds on characters, items or members.
    pub(super) least: u32,
    pub(super) most: u32,
}

impl Solver {
    pub(super) fn common(&mut self, kind: Kind, case: &Case) -> Result<Common> {
        let (mut lists, mut except, mut least, mut most) = (Vec::new(), Vec::new(), 0, u32::MAX);
        for &(id, holds) in case {
            match (self.formulas.get(id), holds) {
                (Formula::Among(values), true) => lists.push(of_kind(values, kind)),
                (Formula::Among(values), false) => except.extend_from_slice(of_kind(values, kind)),
                (&Formula::AtLeast(count), true) => least = least.max(count),
                (&Formula::AtLeast(count), false) => most = most.min(count - 1),
                _ => {}
            }
        }
        let shortest = lists.iter().min_by_key(|list| list.len());
        self.work.spend(4 + except.len() + shortest.map_or(0, |list| list.len() * lists.len()))?;
        let except = if except.is_empty() { Arc::default() } else { sorted(except) };
        let is_kept = |value: &&Value| {
            except.binary_search(value).is_err()
                && (lists.len() == 1 || lists.iter().all(|list| list.binary_search(value).is_ok()))
        };
        Ok(Common { only: shortest.map(|list| list.iter().filter(is_kept).cloned().collect()), except, least, most })
    }

    /// Adds the shapes of a case, none of which is empty.
    pub(super) fn add_scalars(&mut self, kind: Kind, case: &Case, shapes: &mut Vec<Shape>) -> Result<()> {
        let common = self.common(kind, case)?;
        match kind {
            Kind::Number => shapes.extend(self.numbers(case, common)?.map(Shape::Numbers)),
            Kind::String => shapes.extend(self.strings(case, common)?),
            _ => {
                let all = || vec![Value::Null, Value::Boolean(false), Value::Boolean(true)];
                let is_kept = |value: &Value| value.kind() == kind && !common.except.contains(value);
                shapes.extend(common.only.unwrap_or_else(all).into_iter().filter(is_kept).map(Shape::Word));
            }
        }
        Ok(())
    }

    fn numbers(&mut self, case: &Case, common: Common) -> Result<Option<Arc<Numbers>>> {
        let mut rule = NumberRule { is_plain: self.options.has_plain_numbers, ..NumberRule::default() };
        for &(id, holds) in case {
            self.work.spend(20)?;
            match (self.formulas.get(id), holds) {
                (Formula::Above(bound, is_equal), _) => rule.bound(bound, holds, *is_equal == holds),
                (Formula::MultipleOf(step), true) => rule.step(step),
                (Formula::MultipleOf(step), false) => rule.non_steps.push(step.clone()),
                (Formula::Digits, true) => {
                    rule.step(&Decimal::of(1));
                    rule.is_plain = true;
                }
                (Formula::Digits, false) => rule.non_steps.push(Decimal::of(1)),
                _ => {}
            }
            self.work.spend(rule.step_digits() * rule.step_digits() / 64)?;
        }
        Ok(Numbers::new(rule, common.only, common.except).map(Arc::new))
    }

    fn strings(&mut self, case: &Case, Common { only, except, least, most }: Common) -> Result<Option<Shape>> {
        let source = |&(id, holds): &(Id, bool)| match self.formulas.get(id) {
            &Formula::Matches(text) => Some((text, holds)),
            _ => None,
        };
        let sources: Vec<(TextId, bool)> = case.iter().filter_map(source).collect();
        if let Some(only) = only {
            self.work.spend(only.iter().map(Value::width).sum::<usize>() * sources.len() / 4)?;
            let fits = |name: &&Name| {
                ((least, most) == (0, u32::MAX) || (least as usize..=most as usize).contains(&name.chars().count()))
                    && sources.iter().all(|&(text, holds)| self.formulas.text(text).matches(name) == holds)
            };
            let names: Arc<[Name]> = only.iter().filter_map(Value::as_name).filter(fits).cloned().collect();
            self.bytes += size_of_val(&*names);
            return Ok((!names.is_empty()).then_some(Shape::Listed(names)));
        } else if least <= most && least as usize > self.work.limits.grammar_bytes {
            return Err(self.too_long());
        }
        let dfa = self.product(&sources)?;
        let Some(pattern) = Pattern::new(dfa, least, most, &mut self.work)? else { return Ok(None) };
        self.bytes += pattern.heap_bytes();
        let strings = Strings { pattern, except, sources };
        let has_value = strings.except.is_empty() || strings.value(&Avoid::default(), &mut self.work)?.is_some();
        Ok(has_value.then(|| Shape::Strings(Arc::new(strings))))
    }

    /// The strings that some automata match, and others do not.
    pub(super) fn product(&mut self, sources: &[(TextId, bool)]) -> Result<Arc<Dfa>> {
        let (earlier, (text, holds)) = match sources {
            [] => return Ok(Dfa::any()),
            &[(text, true)] => return Ok(self.formulas.text(text).clone()),
            [earlier @ .., last] => (earlier, *last),
        };
        if let Some(known) = self.products.get(sources) {
            return Ok(known.clone());
        }
        self.work.spend(20 + sources.len())?;
        let keep: fn(bool, bool) -> bool = if holds { |own, other| own && other } else { |own, other| own && !other };
        let earlier = crate::schema::work::deeper(|| self.product(earlier))?;
        let dfa = earlier.combine(self.formulas.text(text), keep, &mut self.work)?;
        self.bytes += dfa.heap_bytes();
        Ok(self.products.entry(sources.to_vec()).or_insert(Arc::new(dfa)).clone())
    }

    /// The rule for members that says that each key satisfies a formula.
    pub(super) fn key_rule(&mut self, keys: Id) -> Result<Id> {
        if let Some(&known) = self.key_rules.get(&keys) {
            return Ok(known);
        }
        let (mut shapes, mut rule) =
            (Vec::new(), MemberRule { names: Vec::new(), patterns: Vec::new(), other: Id::FALSE });
        for case in self.cases(keys, Kind::String)? {
            self.add_scalars(Kind::String, &case, &mut shapes)?;
        }
        for shape in shapes {
            match shape {
                Shape::Listed(names) => rule.names.extend(names.iter().map(|name| (name.clone(), Id::TRUE, None))),
                Shape::Strings(strings) => {
                    let (Pattern { dfa, least, most, .. }, work) = (&strings.pattern, &mut self.work);
                    let except: Vec<Name> = strings.except.iter().filter_map(Value::as_name).cloned().collect();
                    let sized = dfa.combine(&Dfa::of_length(*least, *most, work)?, |own, other| own && other, work)?;
                    let dfa = sized.combine(&Dfa::of_words(&except, work)?, |own, other| own && !other, work)?;
                    rule.patterns.push((self.formulas.add_text(Arc::new(dfa), "`propertyNames`".into()), Id::TRUE));
                }
                _ => {}
            }
        }
        let id = self.formulas.members(rule);
        Ok(*self.key_rules.entry(keys).or_insert(id))
    }
}
