//! A JSON text as a tree that keeps the order of keys, the digits of numbers, and the place of each value.

use std::borrow::Cow;
use std::ops::Range;

use aufbau_engine::{Error, ErrorKind, Limit, Limits, Place};
use jsonc_parser::ast::{ObjectPropName, Value as Parsed};
use jsonc_parser::common::Ranged;
use jsonc_parser::errors::ParseErrorKind;
use jsonc_parser::{CollectOptions, ParseOptions, parse_to_ast};
use rustc_hash::FxHashMap;

use crate::schema::Result;
use crate::schema::decimal::Decimal;
use crate::schema::value::Value;
use crate::schema::work::deeper;

/// A number in a schema may have this many digits, and lie this many powers of ten from 1.
const MOST_DIGITS: i32 = 400;

/// The keys of a larger object are looked up in a table.
const FEW_KEYS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::schema) struct NodeId(u32);

pub(in crate::schema) enum Json<'a> {
    Null,
    Boolean(bool),
    Number(&'a str),
    String(Cow<'a, str>),
    Array(Vec<NodeId>),
    /// Of two members with one key, the later counts.
    Object(Vec<NodeId>),
}

struct Node<'a> {
    json: Json<'a>,
    parent: Option<NodeId>,
    /// Its key, if its parent is an object.
    key: Cow<'a, str>,
    span: Range<usize>,
}

pub(in crate::schema) struct Document<'a> {
    name: &'a str,
    text: &'a str,
    nodes: Vec<Node<'a>>,
    tables: FxHashMap<NodeId, FxHashMap<Cow<'a, str>, NodeId>>,
}

const STRICT: ParseOptions = ParseOptions {
    allow_comments: false,
    allow_loose_object_property_names: false,
    allow_trailing_commas: false,
    allow_missing_commas: false,
    allow_single_quoted_strings: false,
    allow_hexadecimal_numbers: false,
    allow_unary_plus_numbers: false,
    allow_bare_decimal_point_numbers: false,
    allow_non_finite_numbers: false,
    allow_extended_string_escapes: false,
};

impl<'a> Document<'a> {
    pub(in crate::schema) const ROOT: NodeId = NodeId(0);

    /// `name` is what errors call the text.
    pub(in crate::schema) fn parse(name: &'a str, text: &'a str, limits: &Limits) -> Result<Self> {
        let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
        if text.len() > limits.request_bytes {
            return Err(limits.reached(Limit::RequestBytes));
        }
        let mut document =
            Self { name, text, nodes: Vec::with_capacity(text.len() / 24), tables: FxHashMap::default() };
        // The parser recurses, up to a depth of its own that is a little over 500.
        let room = 4096 * text.len().min(512);
        stacker::maybe_grow(room, 4 << 20, || {
            let parsed = parse_to_ast(text, &CollectOptions::default(), &STRICT).map_err(|error| {
                let own = match error.kind() {
                    ParseErrorKind::NestingDepthExceeded => limits.reached(Limit::SchemaNesting),
                    kind => {
                        Error::new(ErrorKind::Grammar, format!("this is not JSON: {}", kind.to_string().to_lowercase()))
                    }
                };
                own.at(Place::new(name, text, error.range().start..error.range().end))
            })?;
            let empty = || {
                Error::new(ErrorKind::Grammar, "the text is empty, and so is not JSON").at(Place::new(name, text, 0..0))
            };
            document.add(parsed.value.ok_or_else(empty)?, None, Cow::Borrowed(""), limits.schema_nesting, limits)
        })?;
        Ok(document)
    }

    fn add(
        &mut self,
        parsed: Parsed<'a>,
        parent: Option<NodeId>,
        key: Cow<'a, str>,
        depth: usize,
        limits: &Limits,
    ) -> Result<NodeId> {
        let id = NodeId(self.nodes.len() as u32);
        self.nodes.push(Node { json: Json::Null, parent, key, span: parsed.start()..parsed.end() });
        if depth == 0 && matches!(parsed, Parsed::Array(_) | Parsed::Object(_)) {
            return Err(limits.reached(Limit::SchemaNesting).at(self.place(id)));
        }
        self.nodes[id.0 as usize].json = match parsed {
            Parsed::NullKeyword(_) => Json::Null,
            Parsed::BooleanLit(literal) => Json::Boolean(literal.value),
            Parsed::NumberLit(literal) => Json::Number(literal.value),
            Parsed::StringLit(literal) => Json::String(literal.value),
            Parsed::Array(array) => {
                let add = |item| self.add(item, Some(id), Cow::Borrowed(""), depth - 1, limits);
                Json::Array(array.elements.into_iter().map(add).collect::<Result<_>>()?)
            }
            Parsed::Object(object) => {
                let mut members = Vec::with_capacity(object.properties.len());
                for member in object.properties {
                    let key = match member.name {
                        ObjectPropName::String(literal) => literal.value,
                        ObjectPropName::Word(word) => Cow::Borrowed(word.value),
                    };
                    members.push(self.add(member.value, Some(id), key, depth - 1, limits)?);
                }
                if members.len() > FEW_KEYS {
                    let table = members.iter().map(|&member| (self.nodes[member.0 as usize].key.clone(), member));
                    self.tables.insert(id, table.collect());
                }
                let counts = |&member: &NodeId| self.find(id, &members, self.key(member)) == Some(member);
                Json::Object(members.iter().copied().filter(counts).collect())
            }
        };
        Ok(id)
    }

    fn find(&self, object: NodeId, members: &[NodeId], key: &str) -> Option<NodeId> {
        match members.len() {
            0..=FEW_KEYS => members.iter().copied().rfind(|&member| self.key(member) == key),
            _ => self.tables.get(&object)?.get(key).copied(),
        }
    }

    pub(in crate::schema) fn json(&self, id: NodeId) -> &Json<'a> {
        &self.nodes[id.0 as usize].json
    }

    pub(in crate::schema) fn key(&self, id: NodeId) -> &str {
        &self.nodes[id.0 as usize].key
    }

    pub(in crate::schema) fn parent(&self, id: NodeId) -> Option<NodeId> {
        self.nodes[id.0 as usize].parent
    }

    /// The members of an object; nothing for another value.
    pub(in crate::schema) fn members(&self, id: NodeId) -> &[NodeId] {
        if let Json::Object(members) = self.json(id) { members } else { &[] }
    }

    pub(in crate::schema) fn items(&self, id: NodeId) -> Option<&[NodeId]> {
        if let Json::Array(items) = self.json(id) { Some(items) } else { None }
    }

    pub(in crate::schema) fn get(&self, id: NodeId, key: &str) -> Option<NodeId> {
        self.find(id, self.members(id), key)
    }

    pub(in crate::schema) fn string(&self, id: NodeId) -> Option<&str> {
        if let Json::String(text) = self.json(id) { Some(text) } else { None }
    }

    /// The text of the string under `key`.
    pub(in crate::schema) fn string_at(&self, id: NodeId, key: &str) -> Option<&str> {
        self.string(self.get(id, key)?)
    }

    pub(in crate::schema) fn is_true_at(&self, id: NodeId, key: &str) -> bool {
        self.get(id, key).is_some_and(|member| matches!(self.json(member), Json::Boolean(true)))
    }

    pub(in crate::schema) fn number(&self, id: NodeId) -> Result<Decimal> {
        let Json::Number(text) = self.json(id) else { return Err(self.error(id, "must be a number")) };
        let number =
            Some(text).filter(|text| text.len() <= 4 * MOST_DIGITS as usize).and_then(|text| Decimal::parse(text));
        number.filter(|number| number.digits() <= MOST_DIGITS && number.order().abs() <= MOST_DIGITS).ok_or_else(|| {
            self.error(
                id,
                &format!("has over {MOST_DIGITS} digits, or lies beyond 1e{MOST_DIGITS} or 1e-{MOST_DIGITS}"),
            )
        })
    }

    pub(in crate::schema) fn value(&self, id: NodeId) -> Result<Value> {
        let part = |&part: &NodeId| deeper(|| self.value(part));
        Ok(match self.json(id) {
            Json::Null => Value::Null,
            Json::Boolean(value) => Value::Boolean(*value),
            Json::Number(_) => Value::number(self.number(id)?),
            Json::String(text) => Value::String((**text).into()),
            Json::Array(items) => Value::array(items.iter().map(part).collect::<Result<_>>()?),
            Json::Object(members) => {
                Value::object(members.iter().map(|id| Ok((self.key(*id).into(), part(id)?))).collect::<Result<_>>()?)
            }
        })
    }

    /// The value as it was written.
    pub(in crate::schema) fn source(&self, id: NodeId) -> &'a str {
        &self.text[self.nodes[id.0 as usize].span.clone()]
    }

    pub(in crate::schema) fn place(&self, id: NodeId) -> Place {
        Place::new(self.name, self.text, self.nodes[id.0 as usize].span.clone())
    }

    /// Its JSON pointer.
    pub(in crate::schema) fn pointer(&self, id: NodeId) -> String {
        let steps = std::iter::successors(Some(id), |&id| self.parent(id)).filter_map(|id| {
            Some(match self.items(self.parent(id)?) {
                Some(items) => format!("/{}", items.partition_point(|item| item.0 < id.0)),
                None => format!("/{}", self.key(id).replace('~', "~0").replace('/', "~1")),
            })
        });
        steps.collect::<Vec<_>>().into_iter().rev().collect()
    }

    /// The keyword or value, as the subject of a message.
    pub(in crate::schema) fn subject(&self, id: NodeId) -> String {
        match self.parent(id).map(|parent| self.items(parent)) {
            None => "the schema".into(),
            Some(Some(_)) => format!("the value at {}", self.pointer(id)),
            Some(None) => format!("`{}` at {}", self.key(id), self.pointer(id)),
        }
    }

    /// `complaint` goes on from the [subject](Self::subject).
    pub(in crate::schema) fn error(&self, id: NodeId, complaint: &str) -> Error {
        Error::new(ErrorKind::Grammar, format!("{} {complaint}", self.subject(id))).at(self.place(id))
    }
}
