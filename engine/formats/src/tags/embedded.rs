//! The regular expressions and grammars within a structural tag, as productions with names of their own.

use std::convert::Infallible;
use std::ops::Range;

use aufbau_engine::{Definition, Error, ErrorKind, Limit};
use regex_syntax::ast::{self, Ast, ClassPerl, ClassPerlKind, ClassSetItem};
use serde_json::{Value, json};

use super::Pieces;
use crate::grammars::deeper;
use crate::json_part::Part;
use crate::{gbnf_to_auf, regex_to_auf};

/// Adds the productions for a pattern, and gives their start symbol.
pub(super) fn regex(pattern: &Part, pieces: &mut Pieces) -> Result<String, Error> {
    let (text, limits) = (pattern.text()?, pieces.limits);
    if text.len() > limits.grammar_bytes {
        return Err(pattern.blame(&limits.reached(Limit::GrammarBytes)));
    }
    let translated = regex_to_auf("the pattern", &with_narrow_classes(&text), &limits);
    // The pattern as it was written gives the right place.
    let translated = translated.map_err(|error| regex_to_auf("the pattern", &text, &limits).err().unwrap_or(error));
    translated.and_then(|auf| embed(&auf, pieces)).map_err(|error| pattern.blame(&error))
}

/// The same for a GBNF grammar.
pub(super) fn grammar(grammar: &Part, pieces: &mut Pieces) -> Result<String, Error> {
    let translated = gbnf_to_auf("the grammar", &grammar.text()?, &pieces.limits);
    translated.and_then(|auf| embed(&auf, pieces)).map_err(|error| grammar.blame(&error))
}

fn embed(auf: &str, pieces: &mut Pieces) -> Result<String, Error> {
    let fault = |error: serde_json::Error| Error::new(ErrorKind::Grammar, error.to_string());
    let mut whole = serde_json::to_value(Definition::parse("its translation", auf, &pieces.limits)?).map_err(fault)?;
    let (prefix, mut productions) = (format!("Inner{}_", pieces.productions.len()), whole["productions"].take());
    rename(&mut productions, &prefix)?;
    let renamed: Definition = serde_json::from_value(json!({ "productions": productions })).map_err(fault)?;
    pieces.add_text(&renamed.to_auf()?)?;
    Ok(prefix + whole["start"].as_str().unwrap_or_default())
}

/// Puts `prefix` before the name of each nonterminal in the serde form of productions.
fn rename(value: &mut Value, prefix: &str) -> Result<(), Error> {
    deeper(|| match value {
        Value::Array(items) => items.iter_mut().try_for_each(|item| rename(item, prefix)),
        Value::Object(fields) => fields.iter_mut().try_for_each(|(key, field)| match (&**key, field) {
            ("name" | "Nonterminal", Value::String(name)) => {
                name.insert_str(0, prefix);
                Ok(())
            }
            ("Foreign", _) => Err(Error::new(ErrorKind::Grammar, "a grammar within a tag can name only texts")),
            (_, field) => rename(field, prefix),
        }),
        _ => Ok(()),
    })
}

/// In a tag, `\d`, `\w` and `\s` are narrower than in the `regex` crate, and `.` matches a line feed too.
fn with_narrow_classes(pattern: &str) -> String {
    let Ok(syntax) = ast::parse::Parser::new().parse(pattern) else { return pattern.into() };
    let Ok(changes) = ast::visit(&syntax, Changes(Vec::new()));
    let (mut changed, mut done) = (String::from("(?s)"), 0);
    for (span, class) in changes {
        changed.extend([&pattern[done..span.start], &class]);
        done = span.end;
    }
    changed + &pattern[done..]
}

/// Spans of a pattern in their order, each with the text to put there.
struct Changes(Vec<(Range<usize>, String)>);

impl Changes {
    fn add(&mut self, class: &ClassPerl) {
        let members = match class.kind {
            ClassPerlKind::Digit => "0-9",
            ClassPerlKind::Word => "0-9A-Za-z_",
            ClassPerlKind::Space => r"\t-\r\x20\xA0",
        };
        let written = format!("[{}{members}]", if class.negated { "^" } else { "" });
        self.0.push((class.span.start.offset..class.span.end.offset, written));
    }
}

impl ast::Visitor for Changes {
    type Output = Vec<(Range<usize>, String)>;
    type Err = Infallible;

    fn finish(self) -> Result<Self::Output, Infallible> {
        Ok(self.0)
    }

    fn visit_pre(&mut self, syntax: &Ast) -> Result<(), Infallible> {
        if let Ast::ClassPerl(class) = syntax {
            self.add(class);
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Infallible> {
        if let ClassSetItem::Perl(class) = item {
            self.add(class);
        }
        Ok(())
    }
}
