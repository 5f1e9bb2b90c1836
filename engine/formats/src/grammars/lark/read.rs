//! Reads the text of a Lark grammar.

use std::rc::Rc;

use aufbau_engine::Error;
use serde_json::Value;

use super::definitions::{Atom, Definition, Definitions, Form, Scope, Written};
use super::{common, json, parameters, substring};
use crate::grammars::auf::Schema;
use crate::grammars::expression::{Bounds, Expression};
use crate::grammars::regular::Characters;
use crate::grammars::scanner::{Scanner, Span};
use crate::grammars::{Result, deeper, token};

pub(super) fn definitions(scanner: &mut Scanner) -> Result<Definitions> {
    let mut reader = Reader { scanner, definitions: Definitions::default(), scope: 0 };
    reader.statements(0)?;
    if let Some(span) = reader.definitions.nested.first().filter(|_| !reader.definitions.ignored.is_empty()) {
        return Err(reader.scanner.error(span.clone(), "`%lark` is not supported together with `%ignore`"));
    }
    Ok(reader.definitions)
}

struct Reader<'a, 'text> {
    scanner: &'a mut Scanner<'text>,
    definitions: Definitions,
    scope: Scope,
}

impl Reader<'_, '_> {
    /// Skips blanks and comments.
    fn skip(&mut self, across_lines: bool) {
        loop {
            self.scanner.take_while(|next| matches!(next, ' ' | '\t') || across_lines && matches!(next, '\n' | '\r'));
            if !self.scanner.eat("#") && !self.scanner.eat("//") {
                return;
            }
            self.scanner.take_while(|next| next != '\n');
        }
    }

    fn eat(&mut self, expected: &str) -> bool {
        self.skip(false);
        self.scanner.eat(expected)
    }

    fn expect(&mut self, expected: &str) -> Result<()> {
        self.skip(false);
        self.scanner.expect(expected)
    }

    fn unsupported(&self, start: usize, what: &str) -> Error {
        self.scanner.error(self.scanner.since(start), format!("{what} is not supported"))
    }

    fn name(&mut self) -> Result<Span> {
        self.skip(false);
        let start = self.scanner.position;
        if !self.scanner.peek().is_some_and(|first| first.is_ascii_alphabetic() || first == '_') {
            return Err(self.scanner.expected("a name"));
        }
        let name = self.scanner.take_while(|next| next.is_ascii_alphanumeric() || matches!(next, '_' | '-'));
        self.scanner.position -= usize::from(name.ends_with('-') && self.scanner.peek() == Some('>'));
        Ok(self.scanner.since(start))
    }

    fn refuse_template(&mut self, name: &Span) -> Result<()> {
        let end = self.scanner.position;
        if self.eat("{") && !self.eat(",") && !self.scanner.peek().is_some_and(|next| next.is_ascii_digit()) {
            return Err(self.unsupported(name.start, "a template (`name{…}`)"));
        }
        self.scanner.position = end;
        Ok(())
    }

    /// To the end of the text, or of a `%lark`. `depth` counts the open groups.
    fn statements(&mut self, depth: usize) -> Result<()> {
        let is_closed = |scanner: &Scanner| scanner.peek().is_none_or(|next| depth > 0 && next == '}');
        self.skip(true);
        while !is_closed(self.scanner) {
            self.statement(depth)?;
            self.skip(false);
            if !is_closed(self.scanner) && !matches!(self.scanner.peek(), Some('\n' | '\r')) {
                return Err(self.scanner.expected("the end of the line"));
            }
            self.skip(true);
        }
        Ok(())
    }

    fn statement(&mut self, depth: usize) -> Result<()> {
        let start = self.scanner.position;
        if self.scanner.eat("%") {
            return match self.scanner.take_while(|next| next.is_ascii_alphabetic()) {
                "ignore" => self
                    .alternatives(depth)
                    .map(|body| self.definitions.ignored.push((body, self.scanner.since(start)))),
                "import" => self.import(),
                "llguidance" => self.options(),
                _ => Err(self.unsupported(start, &self.scanner.quoted(&self.scanner.since(start)))),
            };
        }
        // These two only shape Lark's trees.
        self.scanner.eat("!");
        self.scanner.eat("?");
        let name = self.name()?;
        self.refuse_template(&name)?;
        if self.eat(".") {
            return Err(self.unsupported(name.start, "a priority (`name.2`)"));
        }
        let is_terminal = self.scanner.text[name.clone()]
            .trim_start_matches('_')
            .starts_with(|first: char| first.is_ascii_uppercase());
        let (mut form, mut suffix) = (if is_terminal { Form::Terminal } else { Form::Rule }, Expression::EMPTY);
        if !is_terminal && self.eat("::") {
            self.expect("_")?;
            form = Form::Parametric;
        }
        let mut has_temperature = false;
        if !is_terminal && self.eat("[") {
            has_temperature = self.attributes(&mut form, &mut suffix, depth)?;
        }
        self.expect(":")?;
        let body = Expression::sequence([self.alternatives(depth)?, suffix]);
        if has_temperature
            && form == Form::Rule
            && !matches!(body, Expression::Leaf((Atom::Json { .. } | Atom::Nested(_), _)))
        {
            form = Form::Greedy;
        }
        self.definitions.named.push(Definition { name, scope: self.scope, form, body });
        Ok(())
    }

    /// Sets the form of the rule, and the text that it ends with. Gives whether it has a temperature.
    fn attributes(&mut self, form: &mut Form, suffix: &mut Written, depth: usize) -> Result<bool> {
        let (mut has_temperature, mut has_end) = (false, false);
        while !self.eat("]") {
            let name = self.name()?;
            match &self.scanner.text[name.clone()] {
                "capture" | "stop_capture" => {
                    if self.eat("=") {
                        self.string()?;
                    }
                }
                _ if *form == Form::Parametric => {
                    return Err(self.scanner.error(name, "a parametric rule can have no attribute but `capture`"));
                }
                "temperature" => {
                    has_temperature = true;
                    self.expect("=").map(|()| self.skip(false))?;
                    if self.scanner.take_while(|next| "0123456789+-.eE".contains(next)).parse::<f32>().is_err() {
                        return Err(self.scanner.error(self.scanner.since(name.start), "a temperature is a number"));
                    }
                }
                "lazy" => (*form, has_end) = (Form::Lazy, true),
                "stop" | "suffix" if has_end => {
                    return Err(self.scanner.error(name, "a rule can have only one of `lazy`, `stop` and `suffix`"));
                }
                attribute @ ("stop" | "suffix") => {
                    (*suffix, has_end) = (self.expect("=").and_then(|()| self.atom(depth))?, true);
                    let is_empty =
                        matches!(suffix, Expression::Leaf((Atom::Literal { text, .. }, _)) if text.is_empty());
                    if attribute == "stop" && !is_empty {
                        let message =
                            "`stop` with a text is not supported, since it takes that text back; use `suffix`";
                        return Err(self.scanner.error(name, message));
                    }
                    *form = if is_empty { Form::Greedy } else { Form::Lazy };
                }
                "max_tokens" => {
                    let message =
                        "`max_tokens` is not supported; bound the pattern, or give the matcher a token budget";
                    return Err(self.scanner.error(name, message));
                }
                _ => return Err(self.unsupported(name.start, &format!("the attribute {}", self.scanner.quoted(&name)))),
            }
            if !self.eat(",") {
                return self.expect("]").map(|()| has_temperature);
            }
        }
        Ok(has_temperature)
    }

    fn import(&mut self) -> Result<()> {
        self.skip(false);
        let start = self.scanner.position;
        if self.scanner.take_while(|next| next.is_ascii_alphanumeric() || next == '_') != "common" {
            return Err(self.unsupported(start, "an import from anything but `common`"));
        } else if self.eat(".") {
            let name = self.name()?;
            let alias = if self.eat("->") { self.name()? } else { name.clone() };
            return self.define_common(name, alias);
        }
        self.expect("(")?;
        loop {
            let name = self.name()?;
            self.define_common(name.clone(), name)?;
            if !self.eat(",") {
                return self.expect(")");
            }
        }
    }

    fn define_common(&mut self, name: Span, alias: Span) -> Result<()> {
        let missing =
            || self.scanner.error(name.clone(), format!("`common` has no terminal {}", self.scanner.quoted(&name)));
        let pattern = common::pattern(&self.scanner.text[name.clone()]).ok_or_else(missing)?;
        let body = Expression::Leaf((Atom::Common(pattern), name));
        self.definitions.named.push(Definition { name: alias, scope: self.scope, form: Form::Terminal, body });
        Ok(())
    }

    fn options(&mut self) -> Result<()> {
        let (options, span) = self.json()?;
        let Value::Object(options) = options else { return Err(self.scanner.error(span, "expected a JSON object")) };
        for (name, value) in options {
            match (name.as_str(), value) {
                ("allow_initial_skip", Value::Bool(on)) => self.definitions.allow_initial_skip = on,
                ("ignore_once", Value::Bool(on)) => self.definitions.ignore_once = on,
                ("no_forcing", Value::Bool(_)) | ("allow_invalid_utf8", Value::Bool(false)) => {}
                _ => return Err(self.unsupported(span.start, &format!("this setting of `{name:.60}`"))),
            }
        }
        Ok(())
    }

    fn json(&mut self) -> Result<(Value, Span)> {
        self.scanner.take_while(|next| next.is_ascii_whitespace());
        let start = self.scanner.position;
        let mut values = serde_json::Deserializer::from_str(self.scanner.rest()).into_iter();
        let value = values.next().ok_or_else(|| self.scanner.expected("a JSON value"))?.map_err(|error| {
            let lines = self.scanner.rest().split_inclusive('\n').take(error.line().saturating_sub(1));
            let offset = start + lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
            let message = error.to_string();
            self.scanner.error(
                offset..offset + 1,
                format!("bad JSON: {}", message.split(" at line ").next().unwrap_or_default()),
            )
        })?;
        self.scanner.position += values.byte_offset();
        Ok((value, self.scanner.since(start)))
    }

    /// `depth` counts the open groups.
    fn alternatives(&mut self, depth: usize) -> Result<Written> {
        self.scanner.check_depth(depth)?;
        let mut alternatives = Vec::new();
        loop {
            alternatives.push(self.alternative(depth)?);
            let end = self.scanner.position;
            self.skip(true);
            if !self.scanner.eat("|") {
                self.scanner.position = end;
                return Ok(Expression::choice(alternatives));
            }
        }
    }

    fn alternative(&mut self, depth: usize) -> Result<Written> {
        let first = self.sequence(depth)?;
        let sign = self.scanner.position..self.scanner.position + 1;
        let mut operands = vec![first];
        while self.eat("&") {
            operands.push(self.sequence(depth)?);
        }
        if self.eat("->") {
            self.name()?;
        }
        let whole = <[_; 1]>::try_from(operands)
            .map_or_else(|operands| Expression::Leaf((Atom::And(operands), sign)), |[only]| only);
        if !self.eat("%if") {
            return Ok(whole);
        }
        let (start, condition) = (self.scanner.position - "%if".len(), parameters::condition(self.scanner, depth)?);
        Ok(Expression::Leaf((Atom::If(condition, Box::new(whole)), self.scanner.since(start))))
    }

    fn sequence(&mut self, depth: usize) -> Result<Written> {
        let mut parts = Vec::new();
        loop {
            self.skip(false);
            let rest = self.scanner.rest();
            if rest.is_empty()
                || ["\n", "\r", "|", "&", ")", "]", "}", "->", "%if"].iter().any(|end| rest.starts_with(end))
            {
                return Ok(Expression::sequence(parts));
            }
            let start = self.scanner.position;
            let is_negated = self.eat("~");
            let mut part = self.atom(depth)?;
            if is_negated {
                part = Expression::Leaf((Atom::Not(Box::new(part)), self.scanner.since(start)));
            }
            parts.push(part.repeat(self.bounds()?));
        }
    }

    fn number(&mut self) -> Result<Option<u32>> {
        self.skip(false);
        self.scanner.number()
    }

    fn bounds(&mut self) -> Result<Bounds> {
        self.skip(false);
        let start = self.scanner.position;
        let bounds = match self.scanner.take() {
            Some('~') => match self.number()? {
                Some(least) if self.eat("..") => {
                    Some(Bounds { least, most: Some(self.number()?.ok_or_else(|| self.scanner.expected("a number"))?) })
                }
                count => count.map(|least| Bounds { least, most: count }),
            },
            Some('{') => {
                let least = self.number()?;
                let most = if self.eat(",") {
                    self.number()?
                } else {
                    Some(least.ok_or_else(|| self.scanner.expected("a number"))?)
                };
                self.expect("}")?;
                Some(Bounds { least: least.unwrap_or(0), most })
            }
            sign => sign.and_then(Bounds::of_sign),
        };
        match bounds {
            Some(Bounds { least, most: Some(most) }) if most < least => {
                Err(self.scanner.error(self.scanner.since(start), "the upper bound is below the lower one"))
            }
            Some(bounds) => Ok(bounds),
            None => {
                self.scanner.position = start;
                Ok(Bounds::ONCE)
            }
        }
    }

    fn atom(&mut self, depth: usize) -> Result<Written> {
        for (open, close, bounds) in [("(", ")", Bounds::ONCE), ("[", "]", Bounds::OPTIONAL)] {
            if self.eat(open) {
                let group = deeper(|| self.alternatives(depth + 1))?;
                return self.expect(close).map(|()| group.repeat(bounds));
            }
        }
        let start = self.scanner.position;
        let atom = match self.scanner.peek() {
            Some('"') => self.literal()?,
            Some('/') => self.pattern()?,
            Some('<') => token::read_set(self.scanner).map(|_| Atom::Tokens)?,
            _ if self.scanner.eat("%json") => {
                let (value, span) = self.json()?;
                let refused = |name| self.unsupported(start, &format!("this setting of `{name:.60}` in `x-guidance`"));
                let settings = json::settings(&value).map_err(refused)?;
                let schema = Rc::new(Schema { text: self.scanner.text[span].into(), settings });
                Atom::Json { schema, first: json::first_characters(&value) }
            }
            _ if self.scanner.eat("%regex") => {
                let (options, span) = self.json()?;
                let message =
                    "expected one field: a list `substring_chunks`, or a text `substring_words` or `substring_chars`";
                Atom::Substring(substring::chunks(&options).ok_or_else(|| self.scanner.error(span, message))?)
            }
            _ if self.scanner.eat("%lark") => self.nested(depth + 1)?,
            _ if self.scanner.eat("%int_ranges") => return Err(self.unsupported(start, "`%int_ranges`")),
            _ if self.scanner.eat("@") => {
                return Err(self.unsupported(start, "a reference to another grammar (`@name`)"));
            }
            _ => {
                let name = self.name().map_err(|_| self.scanner.expected("a name, a string, a pattern or a group"))?;
                self.refuse_template(&name)?;
                let argument = self.eat("::").then(|| parameters::argument(self.scanner)).transpose()?;
                return Ok(Expression::Leaf((Atom::Name(self.scope, argument), name)));
            }
        };
        Ok(Expression::Leaf((atom, self.scanner.since(start))))
    }

    /// What follows `%lark`.
    fn nested(&mut self, depth: usize) -> Result<Atom> {
        self.definitions.nested.push(self.scanner.since(self.scanner.position - "%lark".len()));
        self.scanner.check_depth(depth)?;
        let outer = std::mem::replace(&mut self.scope, self.definitions.nested.len());
        self.expect("{")?;
        deeper(|| self.statements(depth))?;
        self.expect("}").map(|()| Atom::Nested(std::mem::replace(&mut self.scope, outer)))
    }

    fn literal(&mut self) -> Result<Atom> {
        let start = self.scanner.position;
        let text = self.string()?;
        let (any_case, end) = (self.scanner.eat("i"), self.scanner.position);
        if any_case || !self.eat("..") {
            self.scanner.position = end;
            return Ok(Atom::Literal { text, any_case });
        }
        match (text.parse::<char>(), self.string()?.parse::<char>()) {
            (Ok(first), Ok(last)) if first <= last => Ok(Atom::Range(Characters::of([first..=last]))),
            _ => Err(self.scanner.error(self.scanner.since(start), "a range needs two single characters, in order")),
        }
    }

    /// A string of JSON, which may also have `\xHH`.
    fn string(&mut self) -> Result<String> {
        self.expect("\"")?;
        let (start, mut json) = (self.scanner.position - 1, String::from('"'));
        loop {
            json += self.scanner.take_while(|next| !matches!(next, '"' | '\\' | '\n' | '\r'));
            if self.scanner.eat("\\x") {
                json += &format!("\\u{:04x}", self.scanner.hexadecimal(2)?);
            } else if self.scanner.eat("\\") {
                json.extend(['\\'].into_iter().chain(self.scanner.take()));
            } else if self.scanner.eat("\"") {
                let message = r"a string can have no control character, and only the escapes of JSON and \xHH";
                return serde_json::from_str(&(json + "\""))
                    .map_err(|_| self.scanner.error(self.scanner.since(start), message));
            } else {
                return Err(self.scanner.error(self.scanner.since(start), "this string is never closed"));
            }
        }
    }

    fn pattern(&mut self) -> Result<Atom> {
        self.scanner.take();
        let start = self.scanner.position;
        loop {
            match self.scanner.take() {
                Some('/') => break,
                Some('\\') => drop(self.scanner.take()),
                Some(_) => {}
                None => return Err(self.scanner.error(start - 1..start, "this pattern is never closed by `/`")),
            }
        }
        let end = self.scanner.position;
        if self.scanner.take_while(|next| "imslux".contains(next)).contains('l') {
            return Err(self.unsupported(end, "the flag `l`"));
        }
        Ok(Atom::Pattern { source: start..end - 1, flags: self.scanner.since(end) })
    }
}
