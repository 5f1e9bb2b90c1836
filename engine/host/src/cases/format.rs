//! The RON format of case files, and the checks that a file must pass before any case runs.

use std::collections::BTreeMap;
use std::time::Duration;

use aufbau_engine::{Error, ErrorKind, Place};
use ron::extensions::Extensions;
use ron::value::RawValue;
use serde::{Deserialize, Deserializer, de};

use crate::manifest::{placed, with_line_feeds};

const FORMAT: u32 = 1;

#[derive(Clone, Debug, Deserialize)]
#[serde(rename = "Cases", deny_unknown_fields)]
pub(super) struct Contents {
    #[serde(rename = "format")]
    _format: u32,
    #[serde(default)]
    pub(super) context: BTreeMap<String, String>,
    #[serde(default)]
    pub(super) cases: Vec<Case>,
    #[serde(default)]
    pub(super) growth: Vec<Growth>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub(super) enum Expect {
    Valid,
    Partial,
    Invalid,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Case {
    #[serde(skip)]
    pub(super) line: usize,
    pub(super) name: Option<String>,
    pub(super) text: String,
    #[serde(default)]
    pub(super) context: BTreeMap<String, String>,
    pub(super) goal: Option<String>,
    #[serde(default)]
    pub(super) strict: bool,
    /// Without one, the text may be valid or partial.
    pub(super) expect: Option<Expect>,
    #[serde(rename = "type")]
    pub(super) type_text: Option<String>,
    pub(super) offset: Option<usize>,
    pub(super) message: Option<String>,
    pub(super) depth: Option<usize>,
    #[serde(default)]
    pub(super) parse_only: bool,
    #[serde(default)]
    pub(super) xfail: bool,
    #[serde(default, deserialize_with = "seconds")]
    pub(super) timeout: Option<Duration>,
}

/// The texts `before repeat… middle close… after`, for more and more repetitions.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Growth {
    pub(super) name: String,
    #[serde(default)]
    pub(super) context: BTreeMap<String, String>,
    #[serde(default)]
    pub(super) before: String,
    pub(super) repeat: String,
    #[serde(default)]
    pub(super) middle: String,
    #[serde(default)]
    pub(super) close: String,
    #[serde(default)]
    pub(super) after: String,
    pub(super) max_exponent: Option<f64>,
}

/// What can be read of any format: its number, and where the entries stand.
#[derive(Deserialize)]
#[serde(rename = "Cases")]
struct Outline<'a> {
    #[serde(borrow)]
    format: &'a RawValue,
    #[serde(borrow, default)]
    cases: Vec<&'a RawValue>,
    #[serde(borrow, default)]
    growth: Vec<&'a RawValue>,
}

fn seconds<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Duration>, D::Error> {
    let duration = Duration::try_from_secs_f64(f64::deserialize(deserializer)?).ok().filter(|time| !time.is_zero());
    duration.map(Some).ok_or_else(|| de::Error::custom("`timeout` must be a number of seconds above 0"))
}

pub(super) fn parse(name: &str, text: &str) -> Result<Contents, Error> {
    let text = &with_line_feeds(text);
    let start_of = |value: &RawValue| value.trim().get_ron().as_ptr().addr() - text.as_ptr().addr();
    let error_at = |value: &RawValue, message: &str| {
        let start = start_of(value);
        Error::new(ErrorKind::Grammar, message).at(Place::new(
            name,
            &**text,
            start..start + value.trim().get_ron().len(),
        ))
    };
    let outline = from_ron::<Outline>(name, text);
    if let Some(outline) = outline.as_ref().ok().filter(|it| it.format.into_rust() != Ok(FORMAT)) {
        return Err(error_at(outline.format, &format!("this release reads format {FORMAT}")));
    }
    let (mut contents, outline) = (from_ron::<Contents>(name, text)?, outline?);
    let (mut line, mut counted) = (1, 0);
    for (case, written) in contents.cases.iter_mut().zip(&outline.cases) {
        case.contradiction().map_or(Ok(()), |message| Err(error_at(written, message)))?;
        line += text[counted..start_of(written)].matches('\n').count();
        (case.line, counted) = (line, start_of(written));
    }
    for (growth, written) in contents.growth.iter().zip(&outline.growth) {
        if growth.repeat.is_empty() {
            return Err(error_at(written, "`repeat` is empty, so the input would not grow"));
        }
    }
    Ok(contents)
}

impl Case {
    /// Why a field of this case could never be checked.
    fn contradiction(&self) -> Option<&'static str> {
        let is_invalid = self.expect == Some(Expect::Invalid);
        if self.type_text.is_some() && self.expect != Some(Expect::Valid) {
            Some("`type` needs `expect: Valid`; to ask for a text that can get this type, use `goal`")
        } else if (self.offset.is_some() || self.message.is_some()) && !is_invalid {
            Some("`offset` and `message` need `expect: Invalid`")
        } else if self.parse_only && self.expect.is_some() {
            Some("`parse_only` gives no status to compare with `expect`; for a text that must not parse, use `xfail`")
        } else if self.depth.is_some() && (is_invalid || self.parse_only) {
            Some("`depth` bounds the search for a completion, and this case has none")
        } else {
            None
        }
    }
}

fn from_ron<'a, T: Deserialize<'a>>(name: &str, text: &'a str) -> Result<T, Error> {
    let options = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME).with_recursion_limit(32);
    options.from_str(text).map_err(|error| placed(name, text, &error))
}
