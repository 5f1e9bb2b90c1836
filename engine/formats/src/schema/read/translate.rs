//! Turns a schema into a formula: the keywords that combine schemas and refer to them.

use std::rc::Rc;

use aufbau_engine::{Error, ErrorKind};
use rustc_hash::FxHashMap;

use super::document::{Document, Json, NodeId};
use super::references::{Draft, References};
use crate::schema::formula::{Formula, Formulas, Id, TextId};
use crate::schema::value::Kind;
use crate::schema::work::{Work, deeper};
use crate::schema::{Options, Result};

pub(in crate::schema) struct Translation {
    pub(in crate::schema) formulas: Formulas,
    pub(in crate::schema) root: Id,
    /// The keyword that each of some formulas comes from, for errors that show only later.
    pub(in crate::schema) origins: FxHashMap<Id, NodeId>,
}

/// How a schema has been reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Scope {
    resource: usize,
    /// The number of a list of the outermost schemas with each dynamic anchor.
    dynamic: usize,
}

#[derive(Clone, Copy)]
enum Progress {
    /// With its room, once it has been referred to.
    Begun(Option<u32>),
    Done(Id),
}

type Anchors<'a> = Rc<[(&'a str, NodeId)]>;

pub(super) struct Translator<'a> {
    pub(super) document: &'a Document<'a>,
    pub(super) options: &'a Options,
    pub(super) formulas: Formulas,
    pub(super) work: &'a mut Work,
    /// A pattern by its source after a slash, and a format by its name.
    pub(super) texts: FxHashMap<String, TextId>,
    references: References<'a>,
    dynamic: (Vec<Anchors<'a>>, FxHashMap<Anchors<'a>, usize>),
    schemas: FxHashMap<(NodeId, usize), Progress>,
    rooms: Vec<NodeId>,
    origins: FxHashMap<Id, NodeId>,
}

pub(in crate::schema) fn translate(
    document: &Document,
    root: NodeId,
    options: &Options,
    work: &mut Work,
) -> Result<Translation> {
    let (references, formulas) = (References::new(document, root), Formulas::new());
    let (dynamic, (texts, schemas, rooms, origins)) = ((vec![Rc::default()], FxHashMap::default()), Default::default());
    let mut translator =
        Translator { document, options, formulas, work, texts, references, dynamic, schemas, rooms, origins };
    let root = translator.schema(root, Scope { resource: 0, dynamic: 0 })?;
    if let Some(room) = translator.formulas.find_loop() {
        return Err(translator.looping(translator.rooms[room as usize]));
    }
    Ok(Translation { formulas: translator.formulas, root, origins: translator.origins })
}

impl<'a> Translator<'a> {
    pub(super) fn draft(&self, scope: Scope) -> Draft {
        self.references.resource(scope.resource).draft
    }

    pub(super) fn looping(&self, schema: NodeId) -> Error {
        self.document.error(schema, "refers to itself for the same value, without end")
    }

    /// The error for a keyword that cannot be enforced, unless the settings ask to pass over those.
    pub(super) fn unsupported(&self, keyword: NodeId, cause: &Error) -> Result<()> {
        if self.options.passes_over && !self.work.is_spent() {
            return Ok(());
        }
        let (subject, hint) = (self.document.subject(keyword), "; the setting `unsupported=ignore` passes over it");
        let message = format!(
            "{subject} cannot be enforced: {}{}",
            cause.message(),
            if self.work.is_spent() { "" } else { hint }
        );
        Err(Error::new(cause.kind(), message).at(self.document.place(keyword)))
    }

    pub(super) fn note(&mut self, id: Id, keyword: NodeId) -> Id {
        self.origins.entry(id).or_insert(keyword);
        id
    }

    /// The scope within a resource, given the one outside.
    fn enter(&mut self, resource: usize, outer: Scope) -> Result<Scope> {
        let (known, own) = (&self.dynamic.0[outer.dynamic], &self.references.resource(resource).dynamic_anchors);
        self.work.spend(own.len() * (1 + known.len()))?;
        let mut anchors: Vec<_> =
            own.iter().filter(|own| known.iter().all(|known| known.0 != own.0)).copied().collect();
        if anchors.is_empty() {
            return Ok(Scope { resource, ..outer });
        }
        anchors.extend_from_slice(known);
        anchors.sort_by_key(|anchor| anchor.0);
        let dynamic = *self.dynamic.1.entry(anchors.into()).or_insert_with_key(|anchors| {
            self.dynamic.0.push(anchors.clone());
            self.dynamic.0.len() - 1
        });
        Ok(Scope { resource, dynamic })
    }

    /// The scope within `schema`, which stands directly in one with the scope `outer`.
    pub(super) fn within(&mut self, schema: NodeId, outer: Scope) -> Result<Scope> {
        self.references.rooted_at(schema).map_or(Ok(outer), |resource| self.enter(resource, outer))
    }

    pub(super) fn schema(&mut self, schema: NodeId, outer: Scope) -> Result<Id> {
        match self.document.json(schema) {
            Json::Boolean(holds) => return Ok(if *holds { Id::TRUE } else { Id::FALSE }),
            Json::Object(_) => {}
            _ => return Err(self.document.error(schema, "must be a schema: an object, `true` or `false`")),
        }
        let scope = self.within(schema, outer)?;
        let key = (schema, scope.dynamic);
        match self.schemas.get_mut(&key) {
            Some(Progress::Done(id)) => return Ok(*id),
            Some(Progress::Begun(room)) => {
                let room = *room.get_or_insert_with(|| {
                    self.rooms.push(schema);
                    self.formulas.reserve()
                });
                return Ok(self.formulas.add(Formula::Later(room)));
            }
            None => self.schemas.insert(key, Progress::Begun(None)),
        };
        self.work.spend(40 + self.document.members(schema).len())?;
        let id = deeper(|| self.keywords(schema, scope))?;
        if let Some(Progress::Begun(Some(room))) = self.schemas.insert(key, Progress::Done(id)) {
            self.formulas.fill(room, id);
        }
        Ok(id)
    }

    /// The keywords of a schema that count in its draft.
    pub(super) fn active(&self, schema: NodeId, scope: Scope) -> impl Iterator<Item = (&'a str, NodeId)> + use<'a> {
        let (document, draft) = (self.document, self.draft(scope));
        let is_lone = draft.has_lone_references() && document.get(schema, "$ref").is_some();
        let keywords = document.members(schema).iter().map(move |&member| (document.key(member), member));
        keywords.filter(move |&(keyword, _)| if is_lone { keyword == "$ref" } else { draft >= first_draft(keyword) })
    }

    pub(super) fn keyword(&self, schema: NodeId, scope: Scope, name: &str) -> Option<NodeId> {
        self.document.get(schema, name).filter(|_| self.draft(scope) >= first_draft(name))
    }

    /// The formula of a keyword's schema, or `true` without the keyword.
    pub(super) fn optional(&mut self, schema: NodeId, scope: Scope, name: &str) -> Result<Id> {
        self.keyword(schema, scope, name).map_or(Ok(Id::TRUE), |inner| self.schema(inner, scope))
    }

    pub(super) fn list(&self, keyword: NodeId) -> Result<&'a [NodeId]> {
        self.document.items(keyword).ok_or_else(|| self.document.error(keyword, "must be an array"))
    }

    pub(super) fn schemas(&mut self, keyword: NodeId, scope: Scope) -> Result<Vec<Id>> {
        self.list(keyword)?.iter().map(|&item| self.schema(item, scope)).collect()
    }

    fn keywords(&mut self, schema: NodeId, scope: Scope) -> Result<Id> {
        let (mut general, mut by_kind) = (Vec::new(), Vec::<(Kind, Id)>::new());
        for (name, keyword) in self.active(schema, scope) {
            let id = match name {
                "$ref" | "$dynamicRef" | "$recursiveRef" => match self.target(keyword, scope)? {
                    Some((target, scope)) => self.schema(target, scope)?,
                    None => Id::TRUE,
                },
                "allOf" => {
                    general.extend(self.schemas(keyword, scope)?);
                    continue;
                }
                "anyOf" | "oneOf" => {
                    let parts = self.schemas(keyword, scope)?;
                    let id = self.branches(parts, name == "oneOf")?;
                    self.note(id, keyword)
                }
                "not" => {
                    let inner = self.schema(keyword, scope)?;
                    let id = self.formulas.not(inner);
                    self.note(id, keyword)
                }
                "if" => {
                    let id = self.conditional(schema, keyword, scope)?;
                    self.note(id, keyword)
                }
                "type" => self.types(keyword, scope)?,
                "enum" | "const" => self.listed(keyword)?,
                "extends" | "disallow" | "divisibleBy" if self.draft(scope) == Draft::V3 => {
                    self.unsupported(keyword, &Error::new(ErrorKind::Grammar, "it belongs to draft 3"))?;
                    continue;
                }
                _ => {
                    by_kind.extend(self.assertion(schema, (name, keyword), scope)?);
                    continue;
                }
            };
            general.push(id);
        }
        by_kind.sort_unstable();
        for same in by_kind.chunk_by(|one, other| one.0 == other.0) {
            general.push(self.formulas.when(same[0].0, same.iter().map(|part| part.1)));
        }
        Ok(self.formulas.all(general))
    }

    /// Branches that are all constants, as when each value has a title, become one list.
    fn branches(&mut self, parts: Vec<Id>, is_exclusive: bool) -> Result<Id> {
        let mut values = Vec::new();
        for &part in &parts {
            let Some(own) = self.formulas.listing(part).filter(|_| parts.len() > 1) else {
                let is_one = is_exclusive && parts.len() > 1;
                return Ok(if is_one {
                    self.formulas.add(Formula::One(parts.into()))
                } else {
                    self.formulas.any(parts)
                });
            };
            self.work.spend(own.iter().map(|value| 4 + value.width() / 8).sum())?;
            values.extend(own);
        }
        values.sort_unstable();
        let kept = values.chunk_by(|one, other| one == other).filter(|same| !is_exclusive || same.len() == 1);
        Ok(self.formulas.add(Formula::Among(kept.map(|same| same[0].clone()).collect())))
    }

    fn conditional(&mut self, schema: NodeId, keyword: NodeId, scope: Scope) -> Result<Id> {
        let condition = self.schema(keyword, scope)?;
        let (then, otherwise) = (self.optional(schema, scope, "then")?, self.optional(schema, scope, "else")?);
        if then == otherwise {
            return Ok(then);
        }
        let failed = self.formulas.not(condition);
        let cases = [self.formulas.both(condition, then), self.formulas.both(failed, otherwise)];
        Ok(self.formulas.any(cases))
    }

    /// The schema that a reference points to, with its scope. There is none if the settings pass over the reference.
    pub(super) fn target(&mut self, keyword: NodeId, scope: Scope) -> Result<Option<(NodeId, Scope)>> {
        let document = self.document;
        let reference = document.string(keyword).ok_or_else(|| document.error(keyword, "must be a string"))?;
        self.work.spend(20 + reference.len() / 4)?;
        let mut target = match self.references.find(scope.resource, reference) {
            Ok(target) => target,
            Err(cause) => return self.unsupported(keyword, &Error::new(ErrorKind::Grammar, cause)).map(|()| None),
        };
        let anchor = match document.key(keyword) {
            "$dynamicRef" => document
                .string_at(target, "$dynamicAnchor")
                .filter(|&name| reference.split_once('#').is_some_and(|(_, fragment)| fragment == name)),
            "$recursiveRef" => document.is_true_at(target, "$recursiveAnchor").then_some(""),
            _ => None,
        };
        if let Some(outermost) = self.dynamic.0[scope.dynamic].iter().find(|known| Some(known.0) == anchor) {
            target = outermost.1;
        }
        Ok(Some((target, self.enter(self.references.around(target), scope)?)))
    }
}

/// Before this draft the keyword is an unknown word, and asserts nothing.
fn first_draft(keyword: &str) -> Draft {
    match keyword {
        "const" | "contains" | "propertyNames" => Draft::V6,
        "if" | "then" | "else" => Draft::V7,
        "$recursiveRef" | "dependentRequired" | "dependentSchemas" | "maxContains" | "minContains" => Draft::V2019,
        "unevaluatedItems" | "unevaluatedProperties" => Draft::V2019,
        "$dynamicRef" | "prefixItems" => Draft::V2020,
        _ => Draft::V3,
    }
}
