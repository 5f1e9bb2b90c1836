//! Splits a formula into cases: lists of atoms that must all hold or fail, for values of one type.
//!
//! `oneOf` asks that all branches but one fail, and each can fail in many ways. What keeps the cases few is to see
//! first whether a branch could hold at all, given the case so far. That test only looks a few levels down, and errs
//! towards "it could".

use aufbau_engine::{Error, ErrorKind};
use smallvec::SmallVec;

use super::Solver;
use crate::schema::Result;
use crate::schema::formula::{Formula, Id, MemberRule};
use crate::schema::value::{Kind, Value, of_kind};
use crate::schema::work::deeper;

/// Atoms in order, each with whether it must hold.
pub(super) type Case = SmallVec<[(Id, bool); 6]>;

const MOST_CASES: usize = 10_000;

/// A rough split leaves out any part that would make more cases than this.
const MOST_ROUGH_CASES: usize = 64;

/// So few cases are not worth testing, and so many not worth comparing with each other.
const FEW_CASES: usize = 4;
const MANY_CASES: usize = 200;

/// The levels of members and items that the test of a case looks at.
const DEPTH: u8 = 4;

#[derive(Clone, Copy)]
struct Split {
    kind: Kind,
    /// Below [`DEPTH`] the split is rough: its cases may have more values than the formula.
    depth: u8,
}

impl Solver {
    pub(super) fn cases(&mut self, id: Id, kind: Kind) -> Result<Vec<Case>> {
        self.refine(vec![Case::new()], id, true, Split { kind, depth: DEPTH })
    }

    /// False only if no value satisfies the formula.
    pub(super) fn may_hold(&mut self, id: Id, depth: u8) -> Result<bool> {
        if id == Id::TRUE || id == Id::FALSE || depth == 0 {
            return Ok(id != Id::FALSE);
        } else if let Some(&known) = self.plausible.get(&(id, depth)) {
            return Ok(known);
        }
        let (mut holds, kinds) = (false, self.formulas.kinds(id));
        for kind in Kind::ALL.into_iter().filter(|kind| kinds & kind.bit() != 0) {
            holds = holds || self.may_hold_with(&Case::new(), id, Split { kind, depth: depth - 1 })?;
        }
        Ok(*self.plausible.entry((id, depth)).or_insert(holds))
    }

    /// False only if no value of the case satisfies the formula.
    fn may_hold_with(&mut self, case: &Case, id: Id, split: Split) -> Result<bool> {
        for case in self.refine(vec![case.clone()], id, true, Split { depth: split.depth.min(DEPTH - 1), ..split })? {
            if self.is_plausible(&case, split)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_plausible(&mut self, case: &Case, split: Split) -> Result<bool> {
        self.work.spend(2 + case.len())?;
        match split.kind {
            Kind::Array => self.may_be_array(case, split.depth),
            Kind::Object => self.may_be_object(case, split.depth),
            kind => {
                let mut shapes = Vec::new();
                self.add_scalars(kind, case, &mut shapes).map(|()| !shapes.is_empty())
            }
        }
    }

    /// The cases in which one of `cases` holds, and the formula holds too or fails.
    fn refine(&mut self, mut cases: Vec<Case>, id: Id, holds: bool, split: Split) -> Result<Vec<Case>> {
        if cases.is_empty() || self.formulas.kinds(id) & split.kind.bit() == 0 {
            return Ok(if holds { Vec::new() } else { cases });
        }
        self.work.spend(cases.len())?;
        let refined = match self.formulas.get(id) {
            &Formula::Not(inner) => deeper(|| self.refine(cases, inner, !holds, split)),
            &Formula::Later(room) => deeper(|| self.refine(cases, self.formulas.later(room), holds, split)),
            &Formula::For(kind, inner) if kind == split.kind => self.refine(cases, inner, holds, split),
            Formula::For(..) | Formula::Kinds(_) => Ok(if holds { cases } else { Vec::new() }),
            Formula::All(parts) | Formula::Any(parts) | Formula::One(parts) => {
                let parts = parts.clone();
                deeper(|| match (self.formulas.get(id), holds) {
                    (Formula::All(_), true) | (Formula::Any(_), false) => self.each(cases, &parts, holds, split),
                    (Formula::All(_), false) => {
                        self.by_case(cases, split, |own, case| own.not_all(case, id, &parts, split))
                    }
                    (Formula::One(_), _) if split.depth == DEPTH => {
                        self.by_case(cases, split, |own, case| own.one(case, &parts, holds, split))
                    }
                    (_, true) => self.by_case(cases, split, |own, case| own.some(case, &parts, true, split)),
                    (_, false) => Ok(cases),
                })
            }
            _ => match self.expansion(id, holds, split.kind)? {
                Some(plainer) => deeper(|| self.refine(cases, plainer, true, split)),
                None => {
                    cases.retain_mut(|case| match case.binary_search_by_key(&id, |atom| atom.0) {
                        Ok(position) => case[position].1 == holds,
                        Err(position) => {
                            case.insert(position, (id, holds));
                            true
                        }
                    });
                    Ok(cases)
                }
            },
        };
        refined.inspect_err(|_| self.blamed.push(id))
    }

    /// What it means for an atom to hold or to fail, where other atoms say it more plainly.
    fn expansion(&mut self, id: Id, holds: bool, kind: Kind) -> Result<Option<Id>> {
        Ok(Some(match (self.formulas.get(id), holds) {
            (Formula::Among(values), true) if kind >= Kind::Array => {
                let values = values.clone();
                self.work.spend(values.iter().map(Value::width).sum())?;
                let equal: Vec<Id> = of_kind(&values, kind).iter().map(|value| self.equal_to(value)).collect();
                self.formulas.any(equal)
            }
            (&Formula::Keys(keys), _) => {
                let rule = self.key_rule(keys)?;
                if holds { rule } else { self.formulas.not(rule) }
            }
            (Formula::Implies(key, needed), false) => {
                let [key, needed] = [key.clone(), needed.clone()].map(|key| self.formulas.add(Formula::Has(key)));
                let missing = self.formulas.not(needed);
                self.formulas.both(key, missing)
            }
            (Formula::Members(rule), false) if rule.other == Id::TRUE && rule.patterns.is_empty() => {
                let mut demanding = rule.names.iter().filter(|name| name.1 != Id::TRUE).cloned();
                let (Some((key, value, _)), None) = (demanding.next(), demanding.next()) else { return Ok(None) };
                let (present, names) =
                    (self.formulas.add(Formula::Has(key.clone())), vec![(key, self.formulas.not(value), None)]);
                let wrong = self.formulas.members(MemberRule { names, patterns: Vec::new(), other: Id::TRUE });
                self.formulas.both(present, wrong)
            }
            _ => return Ok(None),
        }))
    }

    /// The atoms that only one array or object satisfies.
    fn equal_to(&mut self, value: &Value) -> Id {
        let formulas = &mut self.formulas;
        let mut only = |value: &Value| formulas.add(Formula::Among([value.clone()].into()));
        match value {
            Value::Array(items) => {
                let first = items.parts.iter().map(only).collect();
                let parts = [formulas.items(first, Id::FALSE), formulas.at_least(items.parts.len() as u32)];
                formulas.all(parts)
            }
            Value::Object(members) => {
                let names = members.parts.iter().map(|(key, value)| (key.clone(), only(value), None)).collect();
                let mut parts = vec![formulas.members(MemberRule { names, patterns: Vec::new(), other: Id::FALSE })];
                parts.extend(members.parts.iter().map(|member| formulas.add(Formula::Has(member.0.clone()))));
                formulas.all(parts)
            }
            _ => only(value),
        }
    }

    /// All of `parts` hold, or all fail. Those that make no new cases go first, since they rule out many of the others.
    fn each(&mut self, mut cases: Vec<Case>, parts: &[Id], holds: bool, split: Split) -> Result<Vec<Case>> {
        for branches in [false, true] {
            for &part in parts {
                if self.formulas.branches(part) == branches {
                    cases = self.refine(cases, part, holds, split)?;
                }
            }
        }
        Ok(cases)
    }

    /// Splits each case, and keeps what is needed of the outcome.
    fn by_case(
        &mut self,
        cases: Vec<Case>,
        split: Split,
        mut branch: impl FnMut(&mut Self, &Case) -> Result<Vec<Case>>,
    ) -> Result<Vec<Case>> {
        let mut all = Vec::new();
        for case in &cases {
            let found = branch(self, case)?;
            let is_few = cases.len() + found.len() <= FEW_CASES;
            for own in found {
                if is_few || own == *case || self.is_plausible(&own, split)? {
                    all.push(own);
                }
            }
            if split.depth < DEPTH && all.len() > MOST_ROUGH_CASES {
                return Ok(cases);
            } else if all.len() > MOST_CASES {
                return Err(Error::new(ErrorKind::Limit, format!("it makes over {MOST_CASES} cases")));
            }
        }
        all.sort_unstable_by(|one, other| (one.len(), one).cmp(&(other.len(), other)));
        all.dedup();
        if all.len() > MANY_CASES {
            return Ok(all);
        }
        self.work.spend(all.len() * all.len() / 8)?;
        let mut kept: Vec<Case> = Vec::new();
        for case in all {
            if !kept.iter().any(|weaker| weaker.iter().all(|atom| case.binary_search(atom).is_ok())) {
                kept.push(case);
            }
        }
        Ok(kept)
    }

    /// Some of `parts` holds, or some fails.
    fn some(&mut self, case: &Case, parts: &[Id], holds: bool, split: Split) -> Result<Vec<Case>> {
        let mut all = Vec::new();
        for &part in parts {
            self.work.spend(2 + case.len() / 4)?;
            let found = self.refine(vec![case.clone()], part, holds, split)?;
            if found.contains(case) {
                return Ok(vec![case.clone()]);
            }
            all.extend(found);
        }
        Ok(all)
    }

    fn not_all(&mut self, case: &Case, whole: Id, parts: &[Id], split: Split) -> Result<Vec<Case>> {
        if split.depth == DEPTH && !self.may_hold_with(case, whole, split)? {
            return Ok(vec![case.clone()]);
        }
        self.some(case, parts, false, split)
    }

    /// Exactly one of `parts` holds, or that is not so.
    fn one(&mut self, case: &Case, parts: &[Id], holds: bool, split: Split) -> Result<Vec<Case>> {
        let mut all = if holds { Vec::new() } else { self.each(vec![case.clone()], parts, false, split)? };
        for (position, &part) in parts.iter().enumerate() {
            for own in self.refine(vec![case.clone()], part, true, split)? {
                let mut others = Vec::new();
                for &other in parts[..position].iter().chain(&parts[position + 1..]) {
                    others.extend(self.may_hold_with(&own, other, split)?.then_some(other));
                }
                all.extend(match holds {
                    true => self.each(vec![own], &others, false, split)?,
                    false => self.some(&own, &others, true, split)?,
                });
            }
        }
        Ok(all)
    }
}
