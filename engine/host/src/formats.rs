//! Tells the notations of grammars apart, and hands each to its reader.

use std::path::Path;

use aufbau_engine::{Error, ErrorKind, Grammar, GrammarOptions, Limit, Limits};
use aufbau_formats::{Settings, gbnf_to_auf, json_schema, lark_to_auf, python_calls};

use crate::load::{Asked, LoadOptions};
use crate::request;
use crate::sources::Sources;
use crate::text::Bound;

/// The built-in grammar that is made from a list of tools, and the setting that gives the list.
pub(crate) const PYTHON_CALLS: &str = "python-calls";
pub(crate) const TOOLS: &str = "tools";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Auf,
    Gbnf,
    Lark,
    JsonSchema,
    PythonCalls,
}

impl Format {
    /// That of a file, by its extension.
    pub(crate) fn of(path: &Path) -> Self {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("gbnf") => Self::Gbnf,
            Some("lark") => Self::Lark,
            Some("json") => Self::JsonSchema,
            _ => Self::Auf,
        }
    }

    /// Whether it is compiled from its own text with settings, and not by way of `.auf` text.
    pub(crate) fn has_settings(self) -> bool {
        matches!(self, Self::JsonSchema | Self::PythonCalls)
    }

    /// What errors call the text of a file for [`Self::compile`], and that text.
    pub(crate) fn read(self, path: &Path, limits: &Limits, sources: &Sources) -> Result<(String, String), Error> {
        let limit = if self.has_settings() { Limit::RequestBytes } else { Limit::GrammarBytes };
        let (name, text) = (path.display().to_string(), sources.read(path, Bound::new(limits, limit))?);
        match self {
            Self::Gbnf => Ok((as_auf(&name), gbnf_to_auf(&name, &text, limits)?)),
            Self::Lark => Ok((as_auf(&name), lark_to_auf(&name, &text, limits)?)),
            // As a schema, it would have no known keyword and allow any JSON.
            Self::JsonSchema if request::is_one(&text) => {
                let message = format!("{name}: this is a request, and no JSON Schema; load it as one (--request)");
                Err(Error::new(ErrorKind::Grammar, message))
            }
            _ => Ok((name, text)),
        }
    }

    pub(crate) fn compile(
        self,
        text: &str,
        settings: &Settings,
        mut options: GrammarOptions,
    ) -> Result<Grammar, Error> {
        match self {
            Self::Auf | Self::Gbnf | Self::Lark => Grammar::parse_with(text, &options),
            Self::JsonSchema => {
                let terminal = json_schema(&options.name, text, settings, &options.limits)?;
                Grammar::of_terminal("json_schema", terminal, &options)
            }
            Self::PythonCalls => {
                let name = std::mem::replace(&mut options.name, PYTHON_CALLS.into());
                python_calls(&name, text, settings, &options)
            }
        }
    }
}

/// What errors call the translation of the text called `name`.
pub(crate) fn as_auf(name: &str) -> String {
    format!("{name} (as .auf)")
}

/// What errors call the tool list of `python-calls`, and its text.
pub(crate) fn tools(options: &LoadOptions, asked: &Asked, sources: &Sources) -> Result<(String, String), Error> {
    if let Some(tools) = asked.settings.get(TOOLS) {
        return Ok((TOOLS.into(), tools.clone()));
    }
    let Some(path) = options.settings.get(TOOLS).filter(|path| !path.is_empty()) else {
        let message = format!("{PYTHON_CALLS} needs the setting `{TOOLS}`: a JSON list of tools (--set {TOOLS}=FILE)");
        return Err(Error::new(ErrorKind::Argument, message));
    };
    let path = options.working_folder.join(path);
    let text = sources.read_setting(TOOLS, &path, Bound::new(&options.limits, Limit::RequestBytes))?;
    Ok((path.display().to_string(), text))
}
