//! `python-calls`: a list of calls such as `[get_weather(city='Oslo', days=3)]`, against a list of tools.

use std::fmt::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use aufbau_engine::foreign::ForeignTerminal;
use aufbau_engine::{Error, ErrorKind, Grammar, GrammarOptions, Limits};
use rustc_hash::FxHashSet;

use super::automaton::{Reader, Syntax};
use super::formula::{Formula, Formulas, Id, MemberRule};
use super::read::{Document, Json, NodeId};
use super::value::{Kind, Name};
use super::work::Work;
use super::{Options, Result, solve, text};
use crate::Settings;

/// The keys that a tool's schema may stand under.
const SCHEMA_KEYS: [&str; 3] = ["parameters", "inputSchema", "input_schema"];

/// The grammar of calls of the tools in `tools`, a JSON list in OpenAI's or MCP's form. `name` is what errors call it.
pub fn python_calls(name: &str, tools: &str, settings: &Settings, options: &GrammarOptions) -> Result<Grammar> {
    let (own, limits) = (Options::new(settings)?, &options.limits);
    let document = Document::parse(name, tools, limits)?;
    // MCP answers with an object that has the list.
    let list = document.get(Document::ROOT, "tools").unwrap_or(Document::ROOT);
    let listed = document.items(list).filter(|listed| !listed.is_empty());
    let listed = listed.ok_or_else(|| {
        Error::new(ErrorKind::Grammar, "expected a list of one or more tools").at(document.place(list))
    })?;
    let (mut text, mut terminals) =
        (String::from("%start Calls\nCalls ::= '[' Call (',' Call)* ','? ']'\n"), Vec::new());
    let (mut names, mut work) = (FxHashSet::default(), Work::new(limits));
    for &tool in listed {
        let tool = document.get(tool, "function").unwrap_or(tool);
        let name = tool_name(&document, tool)?;
        if !names.insert(name) {
            return Err(document.error(tool, &format!("is a second tool that is called `{name}`")));
        }
        _ = writeln!(text, "Call ::= '{name}' <arguments '{}'>", terminals.len());
        terminals.push(arguments(&document, tool, own, &mut work)?);
    }
    let mut options = options.clone();
    let missing = || Error::new(ErrorKind::Grammar, "there is no such tool");
    options.formats = Some(Arc::new(move |_: &str, number: &str, _: &Limits| {
        number.parse().ok().and_then(|number: usize| terminals.get(number)).cloned().ok_or_else(missing)
    }));
    // Grammars with the same text share caches, and this text does not have the schemas.
    static COUNT: AtomicU64 = AtomicU64::new(0);
    _ = writeln!(text, "// {}", COUNT.fetch_add(1, Ordering::Relaxed));
    Grammar::parse_with(&text, &options)
}

fn tool_name<'a>(document: &'a Document, tool: NodeId) -> Result<&'a str> {
    let node =
        document.get(tool, "name").ok_or_else(|| document.error(tool, "must be a tool: an object with a `name`"))?;
    let is_allowed = |character: char| character.is_alphanumeric() || "_.-:/".contains(character);
    let name = document.string(node).filter(|name| !name.is_empty() && name.chars().all(is_allowed));
    name.ok_or_else(|| document.error(node, "must be a name of letters, digits and the signs `_.-:/`"))
}

/// The terminal for a tool's arguments, with their parentheses. All tools of a list share one allowance of work.
fn arguments(document: &Document, tool: NodeId, options: Options, work: &mut Work) -> Result<ForeignTerminal> {
    let schema = SCHEMA_KEYS.iter().find_map(|key| document.get(tool, key));
    let Some(schema) = schema.filter(|&schema| !matches!(document.json(schema), Json::Null)) else {
        let empty = Document::parse("a tool without parameters", r#"{"parameters": {}}"#, &work.limits)?;
        return arguments(&empty, Document::ROOT, options, work);
    };
    let admits_others =
        ["additionalProperties", "unevaluatedProperties"].iter().any(|key| document.get(schema, key).is_some());
    let narrow = |formulas: &mut Formulas, root: Id, work: &mut Work| {
        let keywords = keywords(formulas, root, admits_others, work)?;
        let parts = [root, formulas.add(Formula::Kinds(Kind::Object.bit())), formulas.when(Kind::Object, keywords)];
        Ok(formulas.all(parts))
    };
    let (solver, root) = solve(document, schema, options, work.clone(), narrow)?;
    work.clone_from(&solver.work);
    ForeignTerminal::new(Reader::new(solver, root, Syntax::PythonArguments)?)
}

/// That each key is an identifier and, unless the schema says what others may be, one that it declares.
fn keywords(formulas: &mut Formulas, root: Id, admits_others: bool, work: &mut Work) -> Result<Vec<Id>> {
    let (mut names, mut patterns) = (Vec::<Name>::new(), Vec::new());
    let (mut pending, mut seen) = (vec![root], FxHashSet::default());
    while let Some(id) = pending.pop() {
        match formulas.get(id) {
            _ if !seen.insert(id) => {}
            Formula::All(parts) | Formula::Any(parts) | Formula::One(parts) => pending.extend_from_slice(parts),
            Formula::For(Kind::Object, inner) => pending.push(*inner),
            Formula::Later(room) => pending.push(formulas.later(*room)),
            Formula::Has(name) => names.push(name.clone()),
            Formula::Members(rule) => {
                names.extend(rule.names.iter().map(|name| name.0.clone()));
                patterns.extend(rule.patterns.iter().map(|pattern| (pattern.0, Id::TRUE)));
            }
            _ => {}
        }
    }
    let is_identifier = |name: &Name| {
        name.starts_with(|first: char| !first.is_numeric())
            && name.chars().all(|own| own.is_alphanumeric() || own == '_')
    };
    let names: Vec<_> = names.into_iter().filter(is_identifier).map(|name| (name, Id::TRUE, None)).collect();
    let mut rules = Vec::new();
    if admits_others || !patterns.is_empty() {
        let identifier =
            formulas.add_text(Arc::new(text::search("^[A-Za-z_]\\w*$", work)?), "the form of an identifier".into());
        rules.push(MemberRule { names: names.clone(), patterns: vec![(identifier, Id::TRUE)], other: Id::FALSE });
    }
    rules.extend((!admits_others).then_some(MemberRule { names, patterns, other: Id::FALSE }));
    Ok(rules.into_iter().map(|rule| formulas.members(rule)).collect())
}
