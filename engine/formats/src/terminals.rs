//! The formats that a grammar can have as a terminal, as in `<json_schema key_order=schema '{"type": "object"}'>`.

use std::sync::Arc;

use aufbau_engine::foreign::{ForeignTerminal, Resolver};
use aufbau_engine::{Error, ErrorKind, Limits};

use crate::json_part::Part;
use crate::{Settings, choice, schema};

/// For [`GrammarOptions::formats`](aufbau_engine::GrammarOptions::formats).
pub fn resolver() -> Resolver {
    Arc::new(resolve)
}

fn resolve(format: &str, text: &str, limits: &Limits) -> Result<ForeignTerminal, Error> {
    let wrong = |message: String| Error::new(ErrorKind::Grammar, message);
    let mut words = format.split_whitespace();
    let name = words.next().unwrap_or_default();
    let setting = |word: &str| {
        let (key, value) =
            word.split_once('=').ok_or_else(|| wrong(format!("expected a setting as `key=value`, found `{word}`")))?;
        Ok((key.into(), value.into()))
    };
    let settings = words.map(setting).collect::<Result<Settings, Error>>()?;
    match name {
        "json_schema" => schema::json_value("the schema", text, &settings, limits),
        "choice" if settings.is_empty() => choice(&Part::parse("the list", text)?),
        "choice" => Err(wrong("`choice` has no settings".into())),
        _ => Err(wrong(format!("no format is called `{name}`; there are `json_schema` and `choice`"))),
    }
}
