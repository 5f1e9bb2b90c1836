//! The syntax of an `.auf` grammar in Lark notation, which the peers read. Rules and bindings are dropped.

use anyhow::{Context, Result, bail};
use aufbau_engine::{Definition, Limits};
use serde_json::Value;

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn text(value: &Value) -> Result<&str> {
    value.as_str().context("expected a string")
}

/// Lark wants rules in lower case.
fn rule_name(name: &Value) -> Result<String> {
    Ok(format!("n_{}", text(name)?.to_lowercase()))
}

fn escaped(literal: &str) -> String {
    literal
        .chars()
        .map(
            |character| {
                if character.is_ascii_punctuation() { format!("\\x{:02x}", character as u8) } else { character.into() }
            },
        )
        .collect()
}

fn alternatives(value: &Value) -> Result<String> {
    let sequence = |symbols: &Value| Ok(list(symbols).iter().map(symbol).collect::<Result<Vec<_>>>()?.join(" "));
    Ok(list(value).iter().map(sequence).collect::<Result<Vec<_>>>()?.join(" | "))
}

fn symbol(value: &Value) -> Result<String> {
    let (kind, inner) = value.as_object().and_then(|fields| fields.iter().next()).context("expected a symbol")?;
    Ok(match kind.as_str() {
        "Literal" => inner.to_string(),
        "AnyCase" => format!("{inner}i"),
        "Pattern" => format!("/{}/", text(inner)?.split("(?!").next().unwrap_or_default()),
        "Nonterminal" => rule_name(inner)?,
        "Group" => format!("({})", alternatives(inner)?),
        "Bind" => symbol(&inner[1])?,
        "Optional" => format!("({})?", symbol(inner)?),
        "ZeroOrMore" => format!("({})*", symbol(inner)?),
        "OneOrMore" => format!("({})+", symbol(inner)?),
        "Label" => String::new(),
        other => bail!("no Lark form for {other}"),
    })
}

/// The pattern of a comment whose closing text has one or two characters.
fn comment(value: &Value) -> Result<String> {
    let close: Vec<String> =
        value["close"].as_str().unwrap_or("").chars().map(|character| escaped(&character.to_string())).collect();
    let rest = match &close[..] {
        [] => "[^\\n]*\\n".into(),
        [only] => format!("[^{only}]*{only}"),
        [first, last] => format!("([^{first}]|{first}+[^{first}{last}])*{first}+{last}"),
        _ => bail!("no Lark form for this comment"),
    };
    Ok(format!("{}{rest}", escaped(text(&value["open"])?)))
}

/// `sources` are a grammar's file, and then those that it imports.
pub fn from_auf(sources: &[String]) -> Result<String> {
    let read = |source: &String| Ok(serde_json::to_value(Definition::parse("grammar", source, &Limits::default())?)?);
    let definitions = sources.iter().map(read).collect::<Result<Vec<Value>>>()?;
    let all = |field: &'static str| definitions.iter().flat_map(move |definition| list(&definition[field]));
    let last = list(&definitions[0]["productions"]).last().map(|last| &last["name"]);
    let start = definitions[0].get("start").or(last).context("no productions")?;
    let mut rules: Vec<(String, String)> = vec![("start".into(), rule_name(start)?)];
    for production in all("productions") {
        let (name, body) = (rule_name(&production["name"])?, alternatives(&production["alternatives"])?);
        match rules.iter_mut().find(|rule| rule.0 == name) {
            Some(rule) => rule.1 = format!("{} | {body}", rule.1),
            None => rules.push((name, body)),
        }
    }
    let mut lines: Vec<String> = rules.into_iter().map(|(name, body)| format!("{name}: {body}")).collect();
    lines.push("%ignore /[ \\t\\r\\n]+/".into());
    for written in all("comments") {
        lines.push(format!("%ignore /{}/", comment(written)?));
    }
    Ok(lines.join("\n") + "\n")
}
