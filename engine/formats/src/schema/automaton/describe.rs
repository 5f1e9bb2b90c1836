//! What can come next, for people: as texts to choose from, and in words for a message.

use aufbau_engine::printable;

use super::characters::Partial;
use super::frames::{FrameId, HoleId};
use super::strings::Cursor;
use super::syntax::{WORDS, write_string_end};
use super::{At, Reader, State};
use crate::schema::solve::{Container, Shape, Strings};
use crate::schema::value::Kind;
use crate::schema::{Result, alternatives};

const MOST_SUGGESTIONS: usize = 256;

/// `text` between backquotes, cut short if it is long.
fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    format!("`{}{}`", printable(&shown).replace('\n', "\\n"), if shown.len() < text.len() { "…" } else { "" })
}

fn distinct(mut items: Vec<String>) -> String {
    let mut seen = rustc_hash::FxHashSet::default();
    items.retain(|item| seen.insert(item.clone()));
    alternatives(items)
}

impl Reader {
    pub(super) fn suggest(&mut self, at: At) -> Result<Vec<Vec<u8>>> {
        let mut texts = Vec::new();
        match at {
            At::String(_, cursor) | At::Key(_, cursor) if cursor.partial == Partial::Whole => {
                return self.string_ends(&cursor);
            }
            At::Opened(frame) if self.is_call(frame) => {
                texts.extend(self.key(frame)?.map(|key| self.string_ends(&key)).transpose()?.into_iter().flatten());
            }
            At::Value(_) | At::Opened(_) | At::Comma(_) | At::Colon(..) | At::After(_) => {}
            _ => texts.push(self.rest_of_token(at)?),
        }
        let (at, words) = (self.ended(&at)?.unwrap_or(at), self.syntax.words().map(|word| word[0]));
        let starts = [self.syntax.quote()]
            .into_iter()
            .chain(words)
            .filter(|_| !matches!(at, At::Opened(own) if self.is_call(own)));
        let firsts: Vec<u8> = starts.chain(*b"[{(,:=]})").collect();
        for first in firsts.into_iter().filter(|_| !matches!(at, At::Word(..) | At::String(..) | At::Key(..))) {
            let rests = match self.step(&at, first)? {
                Some(next @ (At::Word(..) | At::String(..) | At::Key(..))) => self.suggest(next)?,
                next => next.map(|_| Vec::new()).into_iter().collect(),
            };
            texts.extend(rests.into_iter().map(|rest| [vec![first], rest].concat()));
        }
        if let Some(hole) = self.hole_at(at)? {
            let numeral = self.numeral(hole)?;
            texts.extend(numeral.map(|numeral| self.numerals.finish(&numeral).into_bytes()));
        }
        Ok(texts)
    }

    fn string_ends(&self, cursor: &Cursor) -> Result<Vec<Vec<u8>>> {
        let matching = self.texts.pattern_word(cursor)?;
        let rests = self.texts.listed(cursor).map(|(_, rest)| rest).take(MOST_SUGGESTIONS).chain(matching.as_deref());
        let written = rests.map(|rest| {
            let mut text = Vec::new();
            write_string_end(rest, cursor.quote, &mut text);
            text
        });
        Ok(written.collect())
    }

    /// The hole, if a value can begin here.
    fn hole_at(&mut self, at: At) -> Result<Option<HoleId>> {
        match at {
            At::Value(hole) => Ok(Some(hole)),
            At::Opened(frame) if self.stack[frame].kind == Kind::Array => self.item(frame),
            _ => Ok(None),
        }
    }

    pub(super) fn describe(&mut self, State { at, blanks, .. }: State) -> Result<Option<String>> {
        let (mut words, hole) = match at {
            At::After(None) => return Ok(None),
            At::Value(hole) | At::Word(hole, ..) => (self.values(hole, &Kind::ALL)?, hole),
            At::Number(hole, _) => (self.values(hole, &[Kind::Number])?, hole),
            At::String(hole, _) => (self.values(hole, &[Kind::String])?, hole),
            At::Key(frame, _) | At::Comma(frame) => (self.keys(frame)?, self.stack[frame].hole),
            At::Colon(frame, _) => (quoted(&char::from(self.colon(frame)).to_string()), self.stack[frame].hole),
            At::Opened(frame) | At::After(Some(frame)) => (self.parts(frame, at)?, self.stack[frame].hole),
        };
        words.push_str(&self.location(hole));
        match self.ended(&at)? {
            Some(after @ At::After(Some(frame))) => words = format!("{words}, and then {}", self.parts(frame, after)?),
            _ if self.takes_blanks(&at) && blanks == self.solver.options.most_blanks => {
                words = format!("{words}, after at most {blanks} whitespace characters");
            }
            _ => {}
        }
        Ok(Some(words))
    }

    /// The JSON pointer of a hole, after " at ".
    fn location(&self, hole: HoleId) -> String {
        let outer = |&hole: &HoleId| self.stack[hole].frame.map(|frame| self.stack[frame].hole);
        let steps = std::iter::successors(Some(hole), outer).take(32).filter_map(|hole| {
            Some(match &self.stack[hole].key {
                Some(key) => format!("/{}", key.replace('~', "~0").replace('/', "~1")),
                None => format!("/{}", self.stack[self.stack[hole].frame?].candidates[0].progress.count),
            })
        });
        let pointer: String = steps.collect::<Vec<_>>().into_iter().rev().collect();
        if pointer.is_empty() { pointer } else { format!(" at {}", quoted(&pointer)) }
    }

    fn values(&mut self, hole: HoleId, kinds: &[Kind]) -> Result<String> {
        let (mut all, mut must_be_new) = (Vec::new(), false);
        for &kind in kinds.iter().rev() {
            for (_, shape, avoid) in self.shapes(hole, kind)? {
                must_be_new |= !avoid.is_empty();
                match shape {
                    Shape::Word(value) => {
                        let word = WORDS.iter().zip(self.syntax.words()).filter(|word| *word.0 == value);
                        all.extend(word.map(|word| quoted(&String::from_utf8_lossy(word.1))));
                    }
                    Shape::Numbers(numbers) => all.push(numbers.description()),
                    Shape::Listed(names) => {
                        let quote = char::from(self.syntax.quote());
                        all.extend(names.iter().map(|name| quoted(&format!("{quote}{name}{quote}"))));
                    }
                    Shape::Strings(strings) => all.push(self.strings("a string", &strings)),
                    Shape::Container(Container::Arrays(_)) => all.push("an array".into()),
                    Shape::Container(Container::Objects(_)) => all.push("an object".into()),
                }
            }
        }
        Ok(distinct(all) + if must_be_new { ", and no repeat," } else { "" })
    }

    fn strings(&self, noun: &str, strings: &Strings) -> String {
        let length = match (strings.pattern.least, strings.pattern.most) {
            (0, u32::MAX) => String::new(),
            (0, most) => format!(" of at most {most} characters"),
            (least, u32::MAX) => format!(" of at least {least} characters"),
            (least, most) => format!(" of {least} to {most} characters"),
        };
        let sources = strings.sources.iter().take(4).map(|&(text, holds)| {
            let source: String = self.solver.formulas.text_description(text).chars().take(120).collect();
            format!("{} {}", if holds { "fits" } else { "does not fit" }, printable(&source))
        });
        let sources = sources.collect::<Vec<_>>().join(" and ");
        format!("{noun}{length}{}{sources}", if sources.is_empty() { "" } else { " that " })
    }

    fn keys(&mut self, frame: FrameId) -> Result<String> {
        let Some(cursor) = self.key(frame)? else { return Ok(String::new()) };
        let listed: Vec<String> = self.texts.listed(&cursor).map(|(name, _)| quoted(name)).collect();
        let mut all: Vec<String> =
            (!listed.is_empty()).then(|| format!("the key {}", alternatives(listed))).into_iter().collect();
        all.extend(self.texts.strands(&cursor).map(|(strand, _)| self.strings("a new key", &strand.strings)));
        Ok(distinct(all))
    }

    /// What can come between two parts of an array or an object.
    fn parts(&mut self, frame: FrameId, at: At) -> Result<String> {
        let mut all = Vec::new();
        match self.hole_at(at)? {
            Some(hole) => all.push(self.values(hole, &Kind::ALL)?),
            None if matches!(at, At::After(_)) => all.extend(self.step(&at, b',')?.map(|_| "`,`".into())),
            None => all.extend(Some(self.keys(frame)?).filter(|keys| !keys.is_empty())),
        }
        let may_close = self.close(frame)?.is_some();
        all.extend(may_close.then(|| quoted(&char::from(self.closing_bracket(frame)).to_string())));
        let reason = match &self.stack[frame].candidates[..] {
            [only] => match &only.shape {
                Container::Objects(objects) => {
                    let missing = objects.missing(&only.progress).next();
                    missing.map(|slot| format!("{} is required", quoted(&objects.slots[slot as usize].name)))
                }
                Container::Arrays(arrays) if only.progress.count < arrays.least => {
                    Some(format!("at least {} items", arrays.least))
                }
                Container::Arrays(arrays) => {
                    (only.progress.count == arrays.most).then(|| format!("at most {} items", arrays.most))
                }
            },
            _ => None,
        };
        Ok(alternatives(all) + &reason.map_or_else(String::new, |reason| format!(" ({reason})")))
    }
}
