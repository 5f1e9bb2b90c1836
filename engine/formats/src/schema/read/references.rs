//! Finds what a `$ref` points to: by pointer, by anchor, or by the `$id` of a schema in the same document. Nothing is
//! ever fetched.

use fluent_uri::{Iri, IriRef};
use rustc_hash::FxHashMap;

use super::document::{Document, NodeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Draft {
    V3,
    V4,
    V6,
    V7,
    V2019,
    V2020,
    /// No known `$schema`: the newest draft, and the keywords of older ones where they do not clash with it.
    Unnamed,
}

impl Draft {
    fn named(uri: &str) -> Option<Self> {
        let names = [
            ("draft-03", Self::V3),
            ("draft-04", Self::V4),
            ("draft-06", Self::V6),
            ("draft-07", Self::V7),
            ("2019-09", Self::V2019),
            ("2020-12", Self::V2020),
        ];
        names.into_iter().find(|(name, _)| uri.contains("json-schema.org") && uri.contains(name)).map(|named| named.1)
    }

    /// Whether a `$ref` hides the keywords beside it.
    pub(super) fn has_lone_references(self) -> bool {
        self <= Self::V7
    }
}

/// A schema with a URI of its own.
pub(super) struct Resource<'a> {
    root: NodeId,
    uri: String,
    pub(super) draft: Draft,
    anchors: FxHashMap<&'a str, NodeId>,
    /// `$recursiveAnchor` is the one with the empty name.
    pub(super) dynamic_anchors: Vec<(&'a str, NodeId)>,
}

pub(super) struct References<'a> {
    document: &'a Document<'a>,
    resources: Vec<Resource<'a>>,
    by_root: FxHashMap<NodeId, usize>,
    by_uri: FxHashMap<String, usize>,
}

/// A longer URI names nothing, so that schemas within each other cannot take quadratic memory.
const LONGEST_URI: usize = 2048;

/// `reference` has no fragment. One that is no URI stands for itself.
fn join(base: &str, reference: &str) -> String {
    let joined = || Some(IriRef::parse(reference).ok()?.resolve_against(&Iri::parse(base).ok()?).ok()?.normalize());
    joined().map(Iri::into_string).filter(|uri| uri.len() <= LONGEST_URI).unwrap_or_else(|| reference.into())
}

fn percent_decoded(text: &str) -> String {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let Some((&byte, more)) = rest.split_first() {
        let digit = |position: usize| char::from(*more.get(position)?).to_digit(16).filter(|_| byte == b'%');
        let escaped = digit(0).zip(digit(1)).map(|(high, low)| (high * 16 + low) as u8);
        bytes.push(escaped.unwrap_or(byte));
        rest = &more[if escaped.is_some() { 2 } else { 0 }..];
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

impl<'a> References<'a> {
    pub(super) fn new(document: &'a Document<'a>, root: NodeId) -> Self {
        let draft = document.string_at(root, "$schema").and_then(Draft::named).unwrap_or(Draft::Unnamed);
        let (by_root, by_uri) = Default::default();
        let mut own = Self { document, resources: Vec::new(), by_root, by_uri };
        own.add_resource(root, "aufbau:/schema".into(), draft);
        let mut pending = vec![(root, 0)];
        while let Some((schema, resource)) = pending.pop() {
            let resource = own.visit(schema, resource);
            for &member in document.members(schema).iter().rev() {
                let parts = match document.key(member) {
                    "const" | "default" | "enum" | "examples" => &[],
                    "$defs" | "definitions" | "dependencies" | "dependentSchemas" | "patternProperties"
                    | "properties" => document.members(member),
                    _ => document.items(member).unwrap_or(std::slice::from_ref(&member)),
                };
                let objects = parts.iter().rev().filter(|&&part| !document.members(part).is_empty());
                pending.extend(objects.map(|&part| (part, resource)));
            }
        }
        own
    }

    fn add_resource(&mut self, root: NodeId, uri: String, draft: Draft) -> usize {
        self.by_root.insert(root, self.resources.len());
        self.by_uri.entry(uri.clone()).or_insert(self.resources.len());
        self.resources.push(Resource { root, uri, draft, anchors: FxHashMap::default(), dynamic_anchors: Vec::new() });
        self.resources.len() - 1
    }

    /// Notes the names of one schema, and gives the resource that it is in.
    fn visit(&mut self, schema: NodeId, mut resource: usize) -> usize {
        let (document, outer) = (self.document, self.resources[resource].draft);
        let draft = document.string_at(schema, "$schema").and_then(Draft::named).unwrap_or(outer);
        let is_hidden = draft.has_lone_references() && document.get(schema, "$ref").is_some();
        let id = document.string_at(schema, if draft <= Draft::V4 { "id" } else { "$id" });
        if let Some(id) = id.filter(|_| !is_hidden || schema == self.resources[0].root) {
            let (uri, anchor) = id.split_once('#').unwrap_or((id, ""));
            if !uri.is_empty() {
                resource = self.add_resource(schema, join(&self.resources[resource].uri, uri), draft);
            }
            self.resources[resource].anchors.entry(anchor).or_insert(schema);
        }
        let own = &mut self.resources[resource];
        let dynamic = document.string_at(schema, "$dynamicAnchor");
        let old =
            document.string_at(schema, "id").filter(|_| draft == Draft::Unnamed).and_then(|id| id.strip_prefix('#'));
        for anchor in [document.string_at(schema, "$anchor"), dynamic, old].into_iter().flatten() {
            own.anchors.entry(anchor).or_insert(schema);
        }
        let recursive = (schema == own.root && document.is_true_at(schema, "$recursiveAnchor")).then_some("");
        own.dynamic_anchors.extend(dynamic.into_iter().chain(recursive).map(|name| (name, schema)));
        // Without a `$schema`, a root may still name itself as in draft 4.
        if let Some(id) =
            document.string_at(schema, "id").filter(|_| draft == Draft::Unnamed && resource == 0 && schema == own.root)
        {
            let uri = join(&own.uri, id.split('#').next().unwrap_or(id));
            self.by_uri.entry(uri).or_insert(resource);
        }
        resource
    }

    pub(super) fn resource(&self, number: usize) -> &Resource<'a> {
        &self.resources[number]
    }

    /// The resource that begins at `schema`.
    pub(super) fn rooted_at(&self, schema: NodeId) -> Option<usize> {
        self.by_root.get(&schema).copied()
    }

    /// The resource that `schema` is in.
    pub(super) fn around(&self, schema: NodeId) -> usize {
        std::iter::successors(Some(schema), |&node| self.document.parent(node))
            .find_map(|node| self.rooted_at(node))
            .unwrap_or(0)
    }

    /// The schema that `reference` points to from within a resource, or else why there is none.
    pub(super) fn find(&self, from: usize, reference: &str) -> Result<NodeId, &'static str> {
        let (uri, fragment) = reference.split_once('#').unwrap_or((reference, ""));
        let named = || self.by_uri.get(&join(&self.resources[from].uri, uri)).copied();
        let resource = if uri.is_empty() { Some(from) } else { named() };
        let resource = &self.resources[resource.ok_or("it points to another document, and none is ever fetched")?];
        let (document, fragment) = (self.document, percent_decoded(fragment));
        let step = |node: NodeId, step: &str| match document.items(node) {
            Some(items) => items.get(step.parse::<usize>().ok()?).copied(),
            None => document.get(node, &step.replace("~1", "/").replace("~0", "~")),
        };
        let found = match fragment.strip_prefix('/') {
            // Many schemas give their definitions ids, and still point from the root. No reading but that one finds anything.
            Some(pointer) => pointer
                .split('/')
                .try_fold(resource.root, step)
                .or_else(|| pointer.split('/').try_fold(self.resources[0].root, step).filter(|_| uri.is_empty())),
            None if fragment.is_empty() => Some(resource.root),
            None => resource.anchors.get(&*fragment).copied(),
        };
        found.ok_or("the schema has nothing where it points")
    }
}
