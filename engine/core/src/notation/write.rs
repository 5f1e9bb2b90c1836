//! A definition as `.auf` text.

use super::{Definition, Symbol, Text};
use crate::control::Control;
use crate::index::deeper;

pub(super) fn definition(definition: &Definition) -> String {
    let mut directives: Vec<String> =
        definition.imports.iter().map(|file| format!("%import {}", literal(file))).collect();
    directives.extend(definition.start.iter().map(|start| format!("%start {}", start.value)));
    directives.extend(definition.reserve_keywords.then(|| "%reserved keywords".into()));
    directives.extend(definition.reserved.chunks(10).map(|words| format!("%reserved {}", sequence(words))));
    directives.extend(definition.delimiters.iter().map(|delimiters| format!("%delimiters {}", literal(delimiters))));
    directives.extend(definition.comments.iter().map(|comment| {
        let parts =
            [Some(literal(&comment.open)), comment.body.as_ref().map(pattern), comment.close.as_ref().map(literal)];
        format!("%comment {}", parts.into_iter().flatten().collect::<Vec<_>>().join(" "))
    }));
    for (name, setting) in [("boundaries", definition.boundaries), ("shadowing", definition.shadowing)] {
        directives.extend(setting.map(|on| format!("%{name} {}", if on { "on" } else { "off" })));
    }
    directives.extend(definition.allow.iter().map(|allowance| {
        let names: Vec<&str> = allowance.names.iter().map(|name| name.value.as_str()).collect();
        format!("%allow {} {}", allowance.finding.value, names.join(" "))
    }));

    let named = |label: &Option<Text>| label.as_ref().map_or_else(String::new, |label| format!("({})", label.value));
    let productions = definition.productions.iter().map(|production| {
        let (name, star) = (&production.name.value, if production.types { "*" } else { "" });
        format!("{name}{star}{} ::= {}", named(&production.label), alternatives(&production.alternatives))
    });
    let rewrites = definition.rewrites.iter().map(|rewrite| format!("{} ⇝ {}", rewrite.from.value, rewrite.to.value));
    let rules = definition.rules.iter().map(|rule| {
        let premises = rule.premises.iter().map(|premise| premise.value.trim()).collect::<Vec<_>>().join(", ");
        let conclusion = rule.conclusion.value.trim();
        let bar = "-".repeat(premises.chars().count().max(conclusion.chars().count()).max(3));
        format!("{premises}\n{}\n{conclusion}", format!("{bar} {}", named(&rule.name)).trim_end())
            .trim_start()
            .to_owned()
    });
    let lines = |lines: Vec<String>| lines.join("\n");
    let blocks = [lines(directives), lines(productions.collect()), lines(rewrites.collect())].into_iter().chain(rules);
    blocks.filter(|block| !block.is_empty()).collect::<Vec<_>>().join("\n\n") + "\n"
}

fn alternatives(alternatives: &[Vec<Symbol>]) -> String {
    alternatives.iter().map(|symbols| sequence(symbols)).collect::<Vec<_>>().join(" | ")
}

fn sequence(symbols: &[Symbol]) -> String {
    let empty = symbols.iter().all(|symbol| matches!(symbol, Symbol::Label(_)));
    empty.then(|| "ε".to_owned()).into_iter().chain(symbols.iter().map(symbol)).collect::<Vec<_>>().join(" ")
}

fn symbol(written: &Symbol) -> String {
    let operand = |inner: &Symbol, may_be_bound: bool| match inner {
        Symbol::Bind(..) if may_be_bound => symbol(inner),
        Symbol::Bind(..) | Symbol::Optional(_) | Symbol::ZeroOrMore(_) | Symbol::OneOrMore(_) | Symbol::Counted(..) => {
            format!("({})", symbol(inner))
        }
        _ => symbol(inner),
    };
    deeper(|| match written {
        Symbol::Literal(text) => literal(text),
        Symbol::AnyCase(text) => literal(text) + "i",
        Symbol::Pattern(text) => pattern(text),
        Symbol::Foreign(format, text) => format!("<{} {}>", format.value, literal(text)),
        Symbol::Token(Control::Name(name)) => format!("<token {}>", literal(&Text::alone("", name))),
        Symbol::Token(Control::Id(id)) => format!("<token {id}>"),
        Symbol::Nonterminal(name) => name.value.clone(),
        Symbol::Group(inner) => format!("({})", alternatives(inner)),
        Symbol::Bind(name, inner) => format!("{}[{}]", operand(inner, false), name.value),
        Symbol::Optional(inner) => operand(inner, true) + "?",
        Symbol::ZeroOrMore(inner) => operand(inner, true) + "*",
        Symbol::OneOrMore(inner) => operand(inner, true) + "+",
        Symbol::Counted(inner, least, most) if *most == Some(*least) => format!("{}{{{least}}}", operand(inner, true)),
        Symbol::Counted(inner, least, most) => {
            format!("{}{{{least},{}}}", operand(inner, true), most.map_or_else(String::new, |most| most.to_string()))
        }
        Symbol::Label(label) => format!("@{}", label.value),
    })
}

fn literal(text: &Text) -> String {
    let escape = |character: char| match character {
        '\'' => "\\u{27}".into(),
        '\\' | '\n' | '\t' | '\r' => character.escape_default().to_string(),
        _ if character.is_control() => character.escape_unicode().to_string(),
        _ => character.to_string(),
    };
    match text.value.as_str() {
        "'" => "\"'\"".into(),
        value => format!("'{}'", value.chars().map(escape).collect::<String>()),
    }
}

fn pattern(text: &Text) -> String {
    let mut written = String::from("/");
    let mut escaped = false;
    for character in text.value.chars() {
        match character {
            '/' if !escaped => written.push_str("\\/"),
            '\n' | '\r' if !escaped => written.extend(character.escape_default()),
            _ => written.push(character),
        }
        escaped = !escaped && character == '\\';
    }
    written + if text.value.is_empty() { "(?:)/" } else { "/" }
}
