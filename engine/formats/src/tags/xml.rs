//! The styles in which a model writes each argument of a call between tags, and a string without quotes.

use aufbau_engine::Error;

use super::{Format, Free, Pieces};
use crate::schema::{Parameter, Parameters};

pub(super) const STYLES: [Style; 5] = [
    Style { closing_line: Some("\n</parameter>"), ..Style::new("qwen_xml", "<parameter=", ">", "</parameter>") },
    Style::new("minimax_xml", "<parameter name=\"", "\">", "</parameter>"),
    Style { opening: Some("<arg_value>"), ..Style::new("glm_xml", "<arg_key>", "</arg_key>", "</arg_value>") },
    Style::typed("deepseek_xml", "<｜DSML｜parameter name=\"", "</｜DSML｜parameter>"),
    Style::typed("deepseek_v4_1_xml", "<｜DSML｜ parameter name=\"", "</｜DSML｜ parameter>"),
];

#[derive(Clone, Copy)]
pub(super) struct Style {
    pub(super) name: &'static str,
    before_key: &'static str,
    /// Before a string, and before any other value.
    after_key: [&'static str; 2],
    /// The value's own tag, which may come after whitespace.
    opening: Option<&'static str>,
    /// It has no character that is special in a pattern.
    closing: &'static str,
    /// The same after a line feed, if a string may have its own lines. Those two line feeds are then no part of it.
    closing_line: Option<&'static str>,
}

fn literal(text: &str) -> Format {
    Format::Literal(text.into())
}

fn repeat(content: Format, most: Option<u32>) -> Format {
    Format::Repeat { content: Box::new(content), least: 0, most }
}

impl Style {
    const fn new(name: &'static str, before_key: &'static str, after_key: &'static str, closing: &'static str) -> Self {
        Self { name, before_key, after_key: [after_key; 2], opening: None, closing, closing_line: None }
    }

    const fn typed(name: &'static str, before_key: &'static str, closing: &'static str) -> Self {
        Self { after_key: ["\" string=\"true\">", "\" string=\"false\">"], ..Self::new(name, before_key, "", closing) }
    }

    pub(super) fn format(&self, mut parameters: Parameters, pieces: &mut Pieces) -> Result<Format, Error> {
        let blanks = format!("/[ \\t\\r\\n]{{0,{}}}/", parameters.most_blanks());
        let blanks = || Format::Symbol(blanks.clone());
        let named = std::mem::take(&mut parameters.named).into_iter();
        let named = named.map(|(name, value, is_required)| (literal(&name), value, (!is_required).then_some(Some(1))));
        let others =
            parameters.others.map(|value| (Format::Symbol("/[A-Za-z_][A-Za-z0-9_.-]*/".into()), value, Some(None)));
        let mut all = Vec::new();
        for (key, value, most) in named.chain(others) {
            let values = self.values(&mut parameters, value, &blanks, pieces)?;
            let once = (!values.is_empty())
                .then(|| Format::Sequence(vec![blanks(), literal(self.before_key), key, Format::Or(values)]));
            match (once, most) {
                (Some(once), None) => all.push(once),
                (once, Some(most)) => all.extend(once.map(|once| repeat(once, most))),
                (None, None) => {
                    let message = format!("a required parameter has no value that can stand before `{}`", self.closing);
                    return Err(Error::new(aufbau_engine::ErrorKind::Grammar, message));
                }
            }
        }
        all.push(blanks());
        Ok(Format::Sequence(all))
    }

    /// The ways to go on after a key, up to the end of the closing tag.
    fn values(
        &self,
        parameters: &mut Parameters,
        value: Parameter,
        blanks: &dyn Fn() -> Format,
        pieces: &mut Pieces,
    ) -> Result<Vec<Format>, Error> {
        let after_key = |kind: usize, rest: Vec<Format>| {
            let opening = self.opening.into_iter().flat_map(|opening| [blanks(), literal(opening)]);
            Format::Sequence([literal(self.after_key[kind])].into_iter().chain(opening).chain(rest).collect())
        };
        let (mut ways, is_free) = (Vec::new(), parameters.takes_any_string(value)?);
        if is_free {
            let text = Format::Free(Free { excludes: vec![self.closing.into()], ..Free::default() });
            ways.push(after_key(0, vec![text, literal(self.closing)]));
        } else {
            let bare = format!("{}{}", self.closing, if self.closing_line.is_some() { "|^\\n|\\n$" } else { "" });
            let on_lines = self.closing_line.map(|closing| ("\n", self.closing, closing));
            for (start, unwanted, closing) in [("", &*bare, self.closing)].into_iter().chain(on_lines) {
                if let Some(terminal) = parameters.raw(value, unwanted, closing)? {
                    ways.push(after_key(
                        0,
                        vec![literal(start), Format::Symbol(pieces.add_terminal("string", terminal)?)],
                    ));
                }
            }
        }
        // Free text also spells any other value, unless the tag says which it is.
        if (!is_free || self.after_key[0] != self.after_key[1])
            && let Some(terminal) = parameters.json(value)?
        {
            let json = Format::Symbol(pieces.add_terminal("json_schema", terminal)?);
            ways.push(after_key(1, vec![blanks(), json, blanks(), literal(self.closing)]));
        }
        Ok(ways)
    }
}
