//! Reads the JSON of a structural tag, and refuses what cannot be enforced.

use std::collections::BTreeMap;

use aufbau_engine::{Error, Limit};

use super::patterns::LONGEST_PATTERN;
use super::xml::{STYLES, Style};
use super::{Format, Free, Pieces, embedded};
use crate::Settings;
use crate::grammars::deeper;
use crate::json_part::{Fields, Part, quoted};
use crate::schema::{Parameters, json_value};

const TYPES: &str = "any_text, const_string, dispatch, grammar, json_schema, optional, or, plus, regex, repeat, \
                     sequence, star, tag, tags_with_separator, triggered_tags";

const ABOUT_TOKENS: [&str; 5] = ["token", "exclude_token", "any_tokens", "token_triggered_tags", "token_dispatch"];

/// Either form of a whole structural tag.
pub(super) fn tag(whole: &Part, settings: &Settings, pieces: &mut Pieces) -> Result<Format, Error> {
    // A tag with no schema would otherwise take any settings.
    if !settings.is_empty() {
        json_value("settings", "true", settings, &pieces.limits)?;
    }
    let mut fields = whole.fields()?;
    check_type(&mut fields, "structural_tag")?;
    let mut reader = Reader { settings, pieces, schemas: BTreeMap::new(), depth: 0 };
    let format = if fields.has("structures") {
        let structures = filled(&fields.require("structures")?)?.map(|structure| reader.structure(&structure));
        let triggers = by_trigger(structures.collect::<Result<_, _>>()?, &fields.require("triggers")?)?;
        Format::Free(Free { triggers, goes_on: true, ..Free::default() })
    } else {
        reader.format(&fields.require("format")?, &[])?
    };
    fields.finish().map(|()| format)
}

struct Reader<'a> {
    settings: &'a Settings,
    pieces: &'a mut Pieces,
    /// The symbol for each schema that has been read.
    schemas: BTreeMap<(String, Settings), String>,
    depth: usize,
}

struct Tag<'a> {
    /// Where `begin` is written.
    place: Part<'a>,
    begin: String,
    content: Format,
    ends: Vec<String>,
}

impl Tag<'_> {
    /// What is left of it after so many bytes of its beginning.
    fn after(self, bytes: usize) -> Format {
        let ends = Format::Or(self.ends.into_iter().map(Format::Literal).collect());
        Format::Sequence(vec![Format::Literal(self.begin[bytes..].into()), self.content, ends])
    }
}

impl Reader<'_> {
    /// `ends` are those of the nearest tag around it, which free text must not hold.
    fn format(&mut self, part: &Part, ends: &[String]) -> Result<Format, Error> {
        if self.depth >= self.pieces.limits.pattern_nesting {
            return Err(part.blame(&self.pieces.limits.reached(Limit::PatternNesting)));
        }
        let mut fields = part.fields()?;
        self.depth += 1;
        let format = deeper(|| match fields.has("begin") && !fields.has("type") {
            true => Ok(self.tag_of(&mut fields)?.after(0)),
            false => self.of_type(&fields.require("type")?, &mut fields, ends),
        })?;
        self.depth -= 1;
        fields.finish().map(|()| format)
    }

    fn of_type(&mut self, kind: &Part, fields: &mut Fields, ends: &[String]) -> Result<Format, Error> {
        let repeat = |content, least, most| Format::Repeat { content: Box::new(content), least, most };
        Ok(match &*kind.text()? {
            "const_string" => Format::Literal(fields.require("value")?.text()?),
            "json_schema" => self.schema_format(fields)?,
            "regex" => Format::Symbol(embedded::regex(&fields.require("pattern")?, self.pieces)?),
            "grammar" => Format::Symbol(embedded::grammar(&fields.require("grammar")?, self.pieces)?),
            "sequence" => Format::Sequence(self.elements(fields, ends)?),
            "or" => Format::Or(self.elements(fields, ends)?),
            "tag" => self.tag_of(fields)?.after(0),
            "optional" => repeat(self.format(&fields.require("content")?, ends)?, 0, Some(1)),
            "star" => repeat(self.format(&fields.require("content")?, ends)?, 0, None),
            "plus" => repeat(self.format(&fields.require("content")?, ends)?, 1, None),
            "repeat" => {
                let (least, most) = (fields.require("min")?.count()?, fields.require("max")?);
                let bound = (most.raw() != "-1").then(|| most.count()).transpose()?;
                if bound.is_some_and(|bound| bound < least) {
                    return Err(most.error("`max` is less than `min`; write -1 for no bound"));
                }
                repeat(self.format(&fields.require("content")?, ends)?, least, bound)
            }
            "any_text" => {
                if let Some(bound) = fields.take("max_tokens") {
                    return Err(bound.error("`max_tokens` is not supported; use `max_chars`, or a token budget"));
                }
                let most_characters = fields.take("max_chars").map(|most| most.count()).transpose()?;
                Format::Free(Free { excludes: self.excludes(fields, ends)?, most_characters, ..Free::default() })
            }
            "triggered_tags" => Format::Free(Free {
                triggers: by_trigger(self.tags(fields)?, &fields.require("triggers")?)?,
                excludes: self.excludes(fields, ends)?,
                starts_with_trigger: flag(fields, "at_least_one")?.unwrap_or(false),
                goes_on: !flag(fields, "stop_after_first")?.unwrap_or(false),
                most_characters: None,
            }),
            "dispatch" => Format::Free(Free {
                triggers: self.rules(&fields.require("rules")?, ends)?,
                excludes: self.excludes(fields, &[])?,
                goes_on: flag(fields, "loop")?.unwrap_or(true),
                ..Free::default()
            }),
            "tags_with_separator" => {
                let mut tags = Format::Or(self.tags(fields)?.into_iter().map(|tag| tag.after(0)).collect());
                let separator = fields.require("separator")?.text()?;
                if flag(fields, "stop_after_first")? != Some(true) {
                    tags = Format::Separated { content: Box::new(tags), separator };
                }
                repeat(tags, flag(fields, "at_least_one")?.unwrap_or(false).into(), Some(1))
            }
            name if ABOUT_TOKENS.contains(&name) => {
                return Err(kind.error(format!("`{name}` is not supported: a format can name texts, but no tokens")));
            }
            name => return Err(kind.error(format!("{} is not supported; the formats are {TYPES}", quoted(name)))),
        })
    }

    fn elements(&mut self, fields: &mut Fields, ends: &[String]) -> Result<Vec<Format>, Error> {
        filled(&fields.require("elements")?)?.map(|element| self.format(&element, ends)).collect()
    }

    fn rules(&mut self, rules: &Part, ends: &[String]) -> Result<Vec<(String, Format)>, Error> {
        let read = |rule: Part| match &rule.items()?.collect::<Vec<_>>()[..] {
            [trigger, format] => Ok((pattern(trigger)?, self.format(format, ends)?)),
            _ => Err(rule.error("expected a list of a text and a format")),
        };
        filled(rules)?.map(read).collect()
    }

    fn tags<'a>(&mut self, fields: &mut Fields<'a>) -> Result<Vec<Tag<'a>>, Error> {
        let read = |tag: Part<'a>| {
            let mut fields = tag.fields()?;
            check_type(&mut fields, "tag")?;
            let tag = self.tag_of(&mut fields)?;
            fields.finish().map(|()| tag)
        };
        filled(&fields.require("tags")?)?.map(read).collect()
    }

    fn tag_of<'a>(&mut self, fields: &mut Fields<'a>) -> Result<Tag<'a>, Error> {
        let (place, end) = (fields.require("begin")?, fields.require("end")?);
        if let Some(token) = [&place, &end].into_iter().find(|part| part.raw().starts_with('{')) {
            return Err(token.error("`token` is not supported: a tag begins and ends with texts"));
        }
        let ends: Vec<String> = if end.is_text() {
            vec![end.text()?]
        } else {
            filled(&end)?.map(|end| end.text()).collect::<Result<_, _>>()?
        };
        let content = self.format(&fields.require("content")?, &ends)?;
        Ok(Tag { begin: place.text()?, place, content, ends })
    }

    /// A tag of the older form.
    fn structure<'a>(&mut self, structure: &Part<'a>) -> Result<Tag<'a>, Error> {
        let mut fields = structure.fields()?;
        let (place, ends) = (fields.require("begin")?, vec![fields.require("end")?.text()?]);
        let content = self.schema(&fields.require("schema")?, Settings::new())?;
        fields.finish()?;
        Ok(Tag { begin: place.text()?, place, content, ends })
    }

    fn schema_format(&mut self, fields: &mut Fields) -> Result<Format, Error> {
        let style = fields.take("style").map(|style| xml_style(&style)).transpose()?.flatten();
        if let Some(excludes) = fields.take("excludes")
            && excludes.items()?.len() > 0
        {
            return Err(excludes.error("`excludes` is not supported within a schema; use `not` with `pattern`"));
        }
        let mut own = Settings::new();
        if let Some(most) = fields.take("max_whitespace_cnt") {
            own.insert("whitespace".into(), most.count()?.min(u16::MAX.into()).to_string());
        }
        if let Some(any_order) = flag(fields, "any_order")? {
            own.insert("key_order".into(), if any_order { "any" } else { "schema" }.into());
        }
        let schema = fields.require("json_schema")?;
        let Some(style) = style else { return self.schema(&schema, own) };
        if own.get("key_order").is_some_and(|order| order == "any") {
            return Err(schema.error(format!("`any_order` is not supported in the style `{}`", style.name)));
        }
        let settings = self.settings.clone().into_iter().chain(own).collect();
        Parameters::new("the schema", &schema.text_or_raw()?, &settings, &self.pieces.limits)
            .and_then(|parameters| style.format(parameters, self.pieces))
            .map_err(|error| schema.blame(&error))
    }

    /// Its `own` settings win over the caller's.
    fn schema(&mut self, schema: &Part, own: Settings) -> Result<Format, Error> {
        let mut settings = Settings::from([("key_order".into(), "schema".into())]);
        settings.extend(self.settings.clone().into_iter().chain(own));
        let key = (schema.text_or_raw()?, settings);
        if let Some(known) = self.schemas.get(&key) {
            return Ok(Format::Symbol(known.clone()));
        }
        let symbol = json_value("the schema", &key.0, &key.1, &self.pieces.limits)
            .and_then(|terminal| self.pieces.add_terminal("json_schema", terminal))
            .map_err(|error| schema.blame(&error))?;
        self.schemas.insert(key, symbol.clone());
        Ok(Format::Symbol(symbol))
    }

    fn excludes(&mut self, fields: &mut Fields, ends: &[String]) -> Result<Vec<String>, Error> {
        let mut excludes: Vec<String> = ends.iter().filter(|end| !end.is_empty()).cloned().collect();
        // Each stretch of free text gets a copy of the ends.
        self.pieces.add_states(ends.iter().map(|end| end.len() + 1).sum())?;
        for exclude in fields.take("excludes").map(|list| list.items()).transpose()?.into_iter().flatten() {
            excludes.push(pattern(&exclude)?);
        }
        Ok(excludes)
    }
}

/// For each trigger, what is left of the tags that begin with it.
fn by_trigger(tags: Vec<Tag>, triggers: &Part) -> Result<Vec<(String, Format)>, Error> {
    let mut groups = BTreeMap::new();
    for trigger in filled(triggers)? {
        groups.insert(pattern(&trigger)?, (trigger, Vec::new()));
    }
    for tag in tags {
        let starts = (1..=tag.begin.len().min(LONGEST_PATTERN)).filter_map(|length| tag.begin.get(..length));
        let trigger = match starts.filter(|start| groups.contains_key(*start)).collect::<Vec<_>>()[..] {
            [] => return Err(tag.place.error("this tag begins with none of the triggers")),
            [trigger] => trigger.to_owned(),
            [one, other, ..] => {
                let (one, other) = (quoted(one), quoted(other));
                return Err(tag.place.error(format!("this tag begins with two triggers, {one} and {other}")));
            }
        };
        let rest = tag.after(trigger.len());
        groups.entry(trigger).and_modify(|group| group.1.push(rest));
    }
    let of_group = |(trigger, (place, tags)): (String, (Part, Vec<Format>))| match tags.is_empty() {
        true => Err(place.error("no tag begins with this trigger")),
        false => Ok((trigger, Format::Or(tags))),
    };
    groups.into_iter().map(of_group).collect()
}

/// Gives nothing for `json`.
fn xml_style(style: &Part) -> Result<Option<Style>, Error> {
    let (name, known) = (style.text()?, STYLES.map(|known| known.name).join(", "));
    match STYLES.into_iter().find(|known| known.name == name) {
        None if name != "json" => {
            Err(style.error(format!("the style {} is not supported; the styles are json, {known}", quoted(&name))))
        }
        found => Ok(found),
    }
}

/// A text to look for in free text.
fn pattern(part: &Part) -> Result<String, Error> {
    let text = part.text()?;
    match text.len() {
        1..=LONGEST_PATTERN => Ok(text),
        length => Err(part.error(format!("expected a text of 1 to {LONGEST_PATTERN} bytes, found one of {length}"))),
    }
}

/// The items of a list that must have some.
fn filled<'a>(list: &Part<'a>) -> Result<impl Iterator<Item = Part<'a>> + use<'a>, Error> {
    Some(list.items()?).filter(|items| items.len() > 0).ok_or_else(|| list.error("this list must not be empty"))
}

fn flag(fields: &mut Fields, key: &'static str) -> Result<Option<bool>, Error> {
    fields.take(key).map(|flag| flag.flag()).transpose()
}

/// Takes a `type` that goes without saying.
fn check_type(fields: &mut Fields, expected: &str) -> Result<(), Error> {
    match fields.take("type") {
        Some(kind) if kind.text()? != expected => {
            Err(kind.error(format!("expected `{expected}`, found {}", quoted(&kind.text()?))))
        }
        _ => Ok(()),
    }
}
