//! One JSON object that says all that a constraint needs. Public items: [`load_request`].
//!
//! A request may come from a stranger. Nothing in it is ever taken for a path.

use aufbau_engine::{Error, ErrorKind, Grammar, Limit, Limits};
use aufbau_formats::json_part::{Part, quoted};
use aufbau_formats::{choice, gbnf_to_auf, lark_to_auf, regex_to_auf, structural_tag};

use crate::formats::{Format, as_auf};
use crate::load::{Asked, LoadOptions, Plugin, load_from};
use crate::registry;
use crate::sources::Sources;

/// What errors call a request that does not come from a file.
pub(crate) const NAME: &str = "request";

/// It goes before a request where a server expects a grammar's text.
const MARK: &str = "%aufbau";

/// The fields of which a request has exactly one.
const KINDS: [(&str, Kind); 8] = [
    ("grammar", Kind::Name),
    ("auf", Kind::Text(None)),
    ("json_schema", Kind::JsonSchema),
    ("regex", Kind::Text(Some(regex_to_auf))),
    ("choice", Kind::Choice),
    ("gbnf", Kind::Text(Some(gbnf_to_auf))),
    ("lark", Kind::Text(Some(lark_to_auf))),
    ("structural_tag", Kind::StructuralTag),
];

type Translation = fn(&str, &str, &Limits) -> Result<String, Error>;

#[derive(Clone, Copy)]
enum Kind {
    Name,
    /// With the way to `.auf` text, if it is not that already.
    Text(Option<Translation>),
    JsonSchema,
    Choice,
    StructuralTag,
}

struct Request<'a> {
    /// The name of the field that holds `body`.
    field: &'static str,
    kind: Kind,
    body: Part<'a>,
    asked: Asked,
}

/// Loads the grammar that a request describes: a JSON object, with or without `%aufbau` before it.
///
/// It has exactly one of `grammar` (a name), `auf`, `json_schema`, `regex`, `choice`, `gbnf`, `lark` and
/// `structural_tag`, and may have `settings`, `context` and `goal`. Whatever it says, no file is read and no native
/// code runs, beyond the plugins that `options` lets a name reach.
///
/// ```
/// use aufbau_engine::{Setting, Status, Synthesizer};
///
/// let plugin = aufbau_host::load_request(r#"{"choice": ["yes", "no"]}"#, &Default::default())?;
/// let mut synthesizer = Synthesizer::new(plugin.grammar(), &Setting::default())?;
/// synthesizer.set_text("no")?;
/// assert_eq!(synthesizer.status()?, Status::Valid);
/// # Ok::<(), aufbau_engine::Error>(())
/// ```
pub fn load_request(request: &str, options: &LoadOptions) -> Result<Plugin, Error> {
    load(NAME, request, options, &Sources::default())
}

/// Whether what stands in place of a name or a path is meant as a request.
pub(crate) fn is_written_out(text: &str) -> bool {
    let text = text.trim_start();
    text.starts_with(MARK) || text.starts_with('{')
}

/// Whether `text` has the form of a request.
pub(crate) fn is_one(text: &str) -> bool {
    KINDS.iter().any(|(field, _)| text.contains(&format!("\"{field}\""))) && Request::parse(NAME, text).is_ok()
}

pub(crate) fn load(name: &str, text: &str, options: &LoadOptions, sources: &Sources) -> Result<Plugin, Error> {
    let limits = &options.limits;
    if text.len() > limits.request_bytes {
        return Err(limits.reached(Limit::RequestBytes));
    }
    let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
    let Request { field, kind, body, asked } =
        Request::parse(name, text.trim_start().strip_prefix(MARK).unwrap_or(text))?;
    if matches!(kind, Kind::Text(_) | Kind::Choice) {
        let unknown = |cause| Error::new(ErrorKind::Argument, format!("{field}: {cause}"));
        options.check_settings(&asked, &[]).map_err(unknown)?;
    }
    let (settings, mut engine) = (|| options.settings_with(&asked), options.for_engine(field, &asked));
    let (grammar, text_bytes) = match kind {
        Kind::Name => {
            let name = body.text()?;
            let location = registry::by_name(&name, options)?.map_err(|names| {
                body.error(format!("{} is none of the built-in grammars or plugins ({names})", quoted(&name)))
            })?;
            return load_from(&location, options, &asked, sources);
        }
        Kind::Text(translation) => {
            let mut text = body.text()?;
            if let Some(translate) = translation {
                (text, engine.name) = (translate(field, &text, limits)?, as_auf(field));
            }
            (Grammar::parse_with(&text, &engine)?, text.len())
        }
        Kind::JsonSchema => (Format::JsonSchema.compile(&body.text_or_raw()?, &settings(), engine)?, 0),
        Kind::Choice => (Grammar::of_terminal(field, choice(&body)?, &engine)?, 0),
        Kind::StructuralTag => {
            let text = body.text_or_raw()?;
            // Most of a tag's text is schemas, which become no productions.
            (structural_tag(field, &text, &settings(), &engine)?, text.len() / 4)
        }
    };
    Ok(Plugin::bare(field, grammar, text_bytes))
}

impl<'a> Request<'a> {
    fn parse(name: &'a str, text: &'a str) -> Result<Self, Error> {
        let whole = Part::parse(name, text)?;
        let mut fields = whole.fields()?;
        let mut given: Vec<_> =
            KINDS.into_iter().filter_map(|(field, kind)| Some((field, kind, fields.take(field)?))).collect();
        if let [(first, ..), (second, _, body), ..] = &given[..] {
            return Err(body.error(format!("a request cannot have both `{first}` and `{second}`")));
        }
        let Some((field, kind, body)) = given.pop() else {
            let kinds = KINDS.map(|(field, _)| field).join(", ");
            return Err(whole.error(format!("a request needs one of the fields {kinds}")));
        };
        let mut entries = |key| fields.take(key).map(|object| object.fields()).transpose();
        let mut asked = Asked::default();
        for (key, value) in entries("settings")?.into_iter().flat_map(|settings| settings.rest()) {
            asked.settings.insert(key, value.text_or_raw()?);
        }
        for (name, type_text) in entries("context")?.into_iter().flat_map(|context| context.rest()) {
            asked.context.bind(name, type_text.text()?);
        }
        asked.goal = fields.take("goal").map(|goal| goal.text()).transpose()?;
        fields.finish().map(|()| Self { field, kind, body, asked })
    }
}
