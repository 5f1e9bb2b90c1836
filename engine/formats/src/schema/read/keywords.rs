//! The keywords that assert something of one type of value.

use std::sync::Arc;

use aufbau_engine::{Error, ErrorKind};

use super::document::{Json, NodeId};
use super::references::Draft;
use super::translate::{Scope, Translator};
use crate::schema::Result;
use crate::schema::decimal::Decimal;
use crate::schema::formula::{Formula, Id, MemberRule, TextId};
use crate::schema::text::{self, Format};
use crate::schema::value::{Kind, Name, sorted};

const TYPES: [(&str, Kind); 6] = [
    ("null", Kind::Null),
    ("boolean", Kind::Boolean),
    ("number", Kind::Number),
    ("string", Kind::String),
    ("array", Kind::Array),
    ("object", Kind::Object),
];

impl<'a> Translator<'a> {
    pub(super) fn types(&mut self, keyword: NodeId, scope: Scope) -> Result<Id> {
        let (document, mut kinds, mut has_integer) = (self.document, 0, false);
        for &name in document.items(keyword).unwrap_or(&[keyword]) {
            match (document.string(name), TYPES.iter().find(|known| Some(known.0) == document.string(name))) {
                (_, Some((_, kind))) => kinds |= kind.bit(),
                (Some("integer"), _) => has_integer = true,
                (Some("any"), _) if self.draft(scope) == Draft::V3 => return Ok(Id::TRUE),
                _ => {
                    let names = "null, boolean, integer, number, string, array and object";
                    return Err(document.error(name, &format!("names no type; the types are {names}")));
                }
            }
        }
        if !has_integer || kinds & Kind::Number.bit() != 0 {
            return Ok(self.formulas.add(Formula::Kinds(kinds)));
        }
        let whole = if self.draft(scope) <= Draft::V4 { Formula::Digits } else { Formula::MultipleOf(Decimal::of(1)) };
        let (whole, kinds) = (self.formulas.add(whole), self.formulas.add(Formula::Kinds(kinds | Kind::Number.bit())));
        let whole = self.formulas.when(Kind::Number, [whole]);
        Ok(self.formulas.both(kinds, whole))
    }

    /// `enum` or `const`.
    pub(super) fn listed(&mut self, keyword: NodeId) -> Result<Id> {
        let items = if self.document.key(keyword) == "const" { &[keyword][..] } else { self.list(keyword)? };
        self.work.spend(self.document.source(keyword).len())?;
        let values = items.iter().map(|&item| self.document.value(item)).collect::<Result<_>>()?;
        Ok(self.formulas.add(Formula::Among(sorted(values))))
    }

    /// What any other keyword asserts, and of which type. A word that is no keyword asserts nothing.
    pub(super) fn assertion(
        &mut self,
        schema: NodeId,
        (name, keyword): (&str, NodeId),
        scope: Scope,
    ) -> Result<Option<(Kind, Id)>> {
        let has = |name| self.keyword(schema, scope, name).is_some();
        Ok(Some(match name {
            "minimum" | "maximum" | "exclusiveMinimum" | "exclusiveMaximum" => {
                (Kind::Number, self.bound(schema, keyword)?)
            }
            "multipleOf" => match self.document.number(keyword)? {
                step if step > Decimal::default() => (Kind::Number, self.formulas.add(Formula::MultipleOf(step))),
                _ => return Err(self.document.error(keyword, "must be above 0")),
            },
            "minLength" | "maxLength" => (Kind::String, self.size(keyword)?),
            "minItems" | "maxItems" => (Kind::Array, self.size(keyword)?),
            "minProperties" | "maxProperties" => (Kind::Object, self.size(keyword)?),
            "pattern" => {
                let text = self.pattern(self.string(keyword)?, keyword)?;
                (Kind::String, text.map_or(Id::TRUE, |text| self.formulas.add(Formula::Matches(text))))
            }
            "format" if self.options.asserts_formats => (Kind::String, self.format(keyword)?),
            "items" if has("prefixItems") => return Ok(None),
            "items" | "prefixItems" => (Kind::Array, self.items(schema, keyword, scope)?),
            "contains" => (Kind::Array, self.contains(schema, keyword, scope)?),
            "uniqueItems" => match self.document.json(keyword) {
                Json::Boolean(false) => return Ok(None),
                Json::Boolean(true) => {
                    let id = self.formulas.add(Formula::Unique);
                    (Kind::Array, self.note(id, keyword))
                }
                _ => return Err(self.document.error(keyword, "must be `true` or `false`")),
            },
            "patternProperties" if has("properties") => return Ok(None),
            "additionalProperties" if has("properties") || has("patternProperties") => return Ok(None),
            "properties" | "patternProperties" | "additionalProperties" => (Kind::Object, self.members(schema, scope)?),
            // In draft 3 a property says this of itself.
            "required" if matches!(self.document.json(keyword), Json::Boolean(_)) && self.draft(scope) == Draft::V3 => {
                return Ok(None);
            }
            "required" => {
                let keys: Vec<Id> =
                    self.names(keyword)?.into_iter().map(|key| self.formulas.add(Formula::Has(key))).collect();
                (Kind::Object, self.formulas.all(keys))
            }
            "propertyNames" => match self.schema(keyword, scope)? {
                Id::TRUE => return Ok(None),
                keys => {
                    let id = self.formulas.add(Formula::Keys(keys));
                    (Kind::Object, self.note(id, keyword))
                }
            },
            "dependencies" | "dependentRequired" | "dependentSchemas" => {
                (Kind::Object, self.dependencies(keyword, scope)?)
            }
            "unevaluatedItems" => (Kind::Array, self.unevaluated(schema, keyword, scope, Kind::Array)?),
            "unevaluatedProperties" => (Kind::Object, self.unevaluated(schema, keyword, scope, Kind::Object)?),
            _ => return Ok(None),
        }))
    }

    fn string(&self, keyword: NodeId) -> Result<&'a str> {
        self.document.string(keyword).ok_or_else(|| self.document.error(keyword, "must be a string"))
    }

    fn names(&mut self, keyword: NodeId) -> Result<Vec<Name>> {
        self.work.spend(self.document.source(keyword).len())?;
        self.list(keyword)?.iter().map(|&item| Ok(self.string(item)?.into())).collect()
    }

    /// The members of a keyword's object, or none without the keyword.
    pub(super) fn entries(&self, keyword: Option<NodeId>) -> Result<&'a [NodeId]> {
        match keyword.map(|keyword| (keyword, self.document.json(keyword))) {
            None => Ok(&[]),
            Some((_, Json::Object(members))) => Ok(members),
            Some((keyword, _)) => Err(self.document.error(keyword, "must be an object")),
        }
    }

    /// A count beyond any text's is cut to `u32::MAX`.
    fn count(&self, keyword: NodeId) -> Result<u32> {
        match self.document.number(keyword)? {
            count if count.is_negative() || !count.is_multiple_of(&Decimal::of(1)) => {
                Err(self.document.error(keyword, "must be a whole number, and not negative"))
            }
            count => Ok(count.whole().try_into().unwrap_or(u32::MAX)),
        }
    }

    fn size(&mut self, keyword: NodeId) -> Result<Id> {
        let count = self.count(keyword)?;
        let is_least = self.document.key(keyword).starts_with("min");
        Ok(if is_least { self.formulas.at_least(count) } else { self.formulas.at_most(count) })
    }

    fn bound(&mut self, schema: NodeId, keyword: NodeId) -> Result<Id> {
        let (document, name) = (self.document, self.document.key(keyword));
        let (is_lower, says_exclusive) = (name.ends_with("inimum"), name.starts_with("exclusive"));
        // In draft 4 that keyword is a switch for the other.
        if says_exclusive && matches!(document.json(keyword), Json::Boolean(_)) {
            return Ok(Id::TRUE);
        }
        let switch = if is_lower { "exclusiveMinimum" } else { "exclusiveMaximum" };
        let is_exclusive = says_exclusive || document.is_true_at(schema, switch);
        let above = self.formulas.add(Formula::Above(document.number(keyword)?, is_lower != is_exclusive));
        Ok(if is_lower { above } else { self.formulas.not(above) })
    }

    /// There is none if the settings pass over it.
    pub(super) fn pattern(&mut self, source: &str, keyword: NodeId) -> Result<Option<TextId>> {
        if let Some(&known) = self.texts.get(&format!("/{source}")) {
            return Ok(Some(known));
        }
        self.work.spend(source.len())?;
        match text::search(source, self.work) {
            Ok(dfa) => {
                let id = self.formulas.add_text(Arc::new(dfa), format!("the pattern /{source}/").into());
                Ok(Some(*self.texts.entry(format!("/{source}")).or_insert(id)))
            }
            Err(cause) => self.unsupported(keyword, &cause).map(|()| None),
        }
    }

    fn format(&mut self, keyword: NodeId) -> Result<Id> {
        let name = self.string(keyword)?;
        match text::format(name)? {
            Format::Unknown => Ok(Id::TRUE),
            Format::Unsupported => {
                let cause = Error::new(ErrorKind::Grammar, format!("`{name}` needs the tables of IDNA"));
                self.unsupported(keyword, &cause).map(|()| Id::TRUE)
            }
            Format::Known(dfa, most) => {
                let add = || self.formulas.add_text(dfa, format!("the format {name}").into());
                let text = *self.texts.entry(name.into()).or_insert_with(add);
                let (matches, short) = (self.formulas.add(Formula::Matches(text)), self.formulas.at_most(most));
                Ok(self.formulas.both(matches, short))
            }
        }
    }

    /// `keyword` is `prefixItems`, or `items` where there is none of that.
    fn items(&mut self, schema: NodeId, keyword: NodeId, scope: Scope) -> Result<Id> {
        let (first, rest) = match self.document.key(keyword) {
            "prefixItems" => (self.schemas(keyword, scope)?, "items"),
            _ if self.document.items(keyword).is_some() => (self.schemas(keyword, scope)?, "additionalItems"),
            _ => (Vec::new(), "items"),
        };
        let rest = self.optional(schema, scope, rest)?;
        Ok(self.formulas.items(first, rest))
    }

    fn contains(&mut self, schema: NodeId, keyword: NodeId, scope: Scope) -> Result<Id> {
        let item = self.schema(keyword, scope)?;
        let count = |name| self.keyword(schema, scope, name).map(|keyword| self.count(keyword)).transpose();
        let (least, most) = (count("minContains")?.unwrap_or(1), count("maxContains")?.unwrap_or(u32::MAX));
        let enough = if least == 0 { Id::TRUE } else { self.formulas.add(Formula::Contains(item, least)) };
        let too_many = most.checked_add(1).map_or(Id::FALSE, |more| self.formulas.add(Formula::Contains(item, more)));
        let few = self.formulas.not(too_many);
        Ok(self.formulas.both(enough, few))
    }

    fn members(&mut self, schema: NodeId, scope: Scope) -> Result<Id> {
        let (document, mut parts) = (self.document, Vec::new());
        let mut rule = MemberRule { names: Vec::new(), patterns: Vec::new(), other: Id::TRUE };
        for (&property, rank) in self.entries(document.get(schema, "properties"))?.iter().zip(0..) {
            self.work.spend(4 + document.key(property).len() / 8)?;
            rule.names.push((document.key(property).into(), self.schema(property, scope)?, Some(rank)));
            if self.draft(scope) == Draft::V3 && document.is_true_at(property, "required") {
                parts.push(self.formulas.add(Formula::Has(document.key(property).into())));
            }
        }
        rule.other = self.optional(schema, scope, "additionalProperties")?;
        for &property in self.entries(document.get(schema, "patternProperties"))? {
            match self.pattern(document.key(property), property)? {
                Some(text) => rule.patterns.push((text, self.schema(property, scope)?)),
                // Nothing tells any more which keys are additional.
                None => rule.other = Id::TRUE,
            }
        }
        parts.push(self.formulas.members(rule));
        Ok(self.formulas.all(parts))
    }

    fn dependencies(&mut self, keyword: NodeId, scope: Scope) -> Result<Id> {
        let mut parts = Vec::new();
        for &entry in self.entries(Some(keyword))? {
            let key: Name = self.document.key(entry).into();
            if self.document.items(entry).is_some() || self.document.key(keyword) == "dependentRequired" {
                let needed = self.names(entry)?.into_iter();
                parts.extend(needed.map(|needed| self.formulas.add(Formula::Implies(key.clone(), needed))));
                continue;
            }
            let (present, inner) = (self.formulas.add(Formula::Has(key)), self.schema(entry, scope)?);
            let cases = [self.formulas.not(present), inner];
            let id = self.formulas.any(cases);
            parts.push(self.note(id, entry));
        }
        Ok(self.formulas.all(parts))
    }
}
