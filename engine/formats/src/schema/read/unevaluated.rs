//! `unevaluatedProperties` and `unevaluatedItems`.
//!
//! Which members or items the other keywords have looked at depends on which branches of `anyOf`, `oneOf` and `if`
//! hold. Each combination becomes a case with a plain rule for the rest, so that no annotation is needed later.

use super::document::NodeId;
use super::references::Draft;
use super::translate::{Scope, Translator};
use crate::schema::Result;
use crate::schema::formula::{Formula, Id, MemberRule, TextId};
use crate::schema::value::{Kind, Name};
use crate::schema::work::deeper;

/// What has been evaluated if a condition holds. Where a schema holds, exactly one of its cases does.
#[derive(Clone, PartialEq)]
struct Case {
    condition: Id,
    is_everything: bool,
    names: Vec<Name>,
    patterns: Vec<TextId>,
    first_items: usize,
    /// The items that satisfy one of these.
    contained: Vec<Id>,
}

impl Case {
    fn nothing(condition: Id) -> Self {
        let (names, patterns, contained) = Default::default();
        Self { condition, is_everything: false, names, patterns, first_items: 0, contained }
    }
}

struct Search {
    kind: Kind,
    /// The schemas that apply to the value on the way to the present one.
    open: Vec<(NodeId, Scope)>,
}

impl Translator<'_> {
    pub(super) fn unevaluated(&mut self, schema: NodeId, keyword: NodeId, scope: Scope, kind: Kind) -> Result<Id> {
        let rest = self.schema(keyword, scope)?;
        if rest == Id::TRUE {
            return Ok(rest);
        }
        let mut formulas = Vec::new();
        for case in self.cases(schema, scope, &mut Search { kind, open: Vec::new() })? {
            let rule = match kind {
                _ if case.is_everything => Id::TRUE,
                Kind::Array => {
                    let rest = self.formulas.any(case.contained.into_iter().chain([rest]));
                    self.formulas.items(vec![Id::TRUE; case.first_items], rest)
                }
                _ => self.formulas.members(MemberRule {
                    names: case.names.into_iter().map(|name| (name, Id::TRUE, None)).collect(),
                    patterns: case.patterns.into_iter().map(|text| (text, Id::TRUE)).collect(),
                    other: rest,
                }),
            };
            formulas.push(self.formulas.both(case.condition, rule));
        }
        let id = self.formulas.any(formulas);
        Ok(self.note(id, keyword))
    }

    /// The cases of a schema within another, each with `condition` too.
    fn cases_if(&mut self, condition: Id, schema: NodeId, outer: Scope, search: &mut Search) -> Result<Vec<Case>> {
        let scope = self.within(schema, outer)?;
        let cases = deeper(|| self.cases(schema, scope, search))?;
        self.joined(&cases, &[Case::nothing(condition)])
    }

    fn cases(&mut self, schema: NodeId, scope: Scope, search: &mut Search) -> Result<Vec<Case>> {
        self.work.spend(40 + search.open.len() / 4)?;
        if search.open.contains(&(schema, scope)) {
            return Err(self.looping(schema));
        }
        search.open.push((schema, scope));
        let (mut own, mut factors) = (Case::nothing(Id::TRUE), Vec::new());
        for (name, keyword) in self.active(schema, scope) {
            match (name, search.kind) {
                ("$ref" | "$dynamicRef" | "$recursiveRef", _) => match self.target(keyword, scope)? {
                    Some((target, scope)) => factors.push(self.cases_if(Id::TRUE, target, scope, search)?),
                    None => own.is_everything = true,
                },
                ("allOf", _) => {
                    for &part in self.list(keyword)? {
                        factors.push(self.cases_if(Id::TRUE, part, scope, search)?);
                    }
                }
                ("anyOf", _) => {
                    for &part in self.list(keyword)? {
                        let holds = self.schema(part, scope)?;
                        factors.push(self.either(holds, [Some(part), None], scope, search)?);
                    }
                }
                ("oneOf", _) => {
                    let mut cases = Vec::new();
                    for &part in self.list(keyword)? {
                        let holds = self.schema(part, scope)?;
                        cases.extend(self.cases_if(holds, part, scope, search)?);
                    }
                    factors.push(cases);
                }
                ("if", _) => {
                    let holds = self.schema(keyword, scope)?;
                    let branches = ["then", "else"].map(|name| self.document.get(schema, name));
                    factors.push(self.either(holds, [Some(keyword), None], scope, search)?);
                    factors.push(self.either(holds, branches, scope, search)?);
                }
                ("dependencies" | "dependentSchemas", Kind::Object) => {
                    for &entry in self.entries(Some(keyword))? {
                        let present = self.formulas.add(Formula::Has(self.document.key(entry).into()));
                        factors.push(self.either(present, [Some(entry), None], scope, search)?);
                    }
                }
                ("unevaluatedItems", Kind::Array) | ("unevaluatedProperties", Kind::Object) => {
                    own.is_everything |= search.open.len() > 1;
                }
                _ => self.evaluate(&mut own, schema, (name, keyword), scope, search.kind)?,
            }
        }
        search.open.pop();
        factors.retain(|cases| !own.is_everything && !cases.iter().all(|case| *case == Case::nothing(case.condition)));
        factors.into_iter().try_fold(vec![own], |cases, factor| self.joined(&cases, &factor))
    }

    /// Adds what a keyword evaluates by itself.
    fn evaluate(
        &mut self,
        case: &mut Case,
        schema: NodeId,
        (name, keyword): (&str, NodeId),
        scope: Scope,
        kind: Kind,
    ) -> Result<()> {
        let document = self.document;
        match (name, kind, document.items(keyword)) {
            ("additionalProperties", Kind::Object, _) | ("items", Kind::Array, None) => case.is_everything = true,
            ("properties", Kind::Object, _) => {
                case.names.extend(document.members(keyword).iter().map(|&property| document.key(property).into()));
            }
            ("patternProperties", Kind::Object, _) => {
                for &property in document.members(keyword) {
                    let text = self.pattern(document.key(property), property)?;
                    case.is_everything |= text.is_none();
                    case.patterns.extend(text);
                }
            }
            ("items" | "prefixItems", Kind::Array, Some(first)) => {
                case.first_items = first.len();
                case.is_everything |= name == "items" && document.get(schema, "additionalItems").is_some();
            }
            ("contains", Kind::Array, _) if self.draft(scope) >= Draft::V2020 => {
                case.contained.push(self.schema(keyword, scope)?)
            }
            _ => {}
        }
        Ok(())
    }

    /// The cases of the first schema if `condition` holds, and otherwise those of the second.
    fn either(
        &mut self,
        condition: Id,
        branches: [Option<NodeId>; 2],
        scope: Scope,
        search: &mut Search,
    ) -> Result<Vec<Case>> {
        let mut cases = Vec::new();
        for (condition, branch) in [condition, self.formulas.not(condition)].into_iter().zip(branches) {
            match branch {
                Some(branch) => cases.extend(self.cases_if(condition, branch, scope, search)?),
                None => cases.push(Case::nothing(condition)),
            }
        }
        Ok(cases)
    }

    /// Each of the first cases together with each of the second.
    fn joined(&mut self, first: &[Case], second: &[Case]) -> Result<Vec<Case>> {
        let mut cases = Vec::new();
        for (one, other) in first.iter().flat_map(|one| second.iter().map(move |other| (one, other))) {
            let size = |case: &Case| case.names.len() + case.patterns.len() + case.contained.len() + case.first_items;
            self.work.spend(40 + size(one) + size(other))?;
            let condition = self.formulas.both(one.condition, other.condition);
            cases.extend((condition != Id::FALSE).then(|| Case {
                condition,
                is_everything: one.is_everything || other.is_everything,
                names: [&one.names[..], &other.names].concat(),
                patterns: [&one.patterns[..], &other.patterns].concat(),
                first_items: one.first_items.max(other.first_items),
                contained: [&one.contained[..], &other.contained].concat(),
            }));
        }
        Ok(cases)
    }
}
