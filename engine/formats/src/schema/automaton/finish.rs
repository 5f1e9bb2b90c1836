//! Writes a short text that finishes a value from any place within it: first the innermost part, then each frame around.

use aufbau_engine::{Error, ErrorKind};
use smallvec::smallvec;

use super::characters::Partial;
use super::frames::{Ending, FrameId, HoleId};
use super::strings::Cursor;
use super::syntax::write_string_end;
use super::{At, ROOT, Reader};
use crate::schema::Result;
use crate::schema::value::Value;

/// Every state can be finished, so this would be a fault here.
fn dead_end() -> Error {
    Error::new(ErrorKind::Refused, "no way was found to finish the value")
}

impl Reader {
    /// Tells whether some frame on the way is intricate.
    pub(super) fn write_ending(&mut self, mut at: At, text: &mut Vec<u8>) -> Result<bool> {
        let mut is_intricate = false;
        loop {
            if let At::Opened(frame) | At::Key(frame, _) | At::Colon(frame, _) | At::After(Some(frame)) = at {
                is_intricate |= self.stack[frame].is_intricate;
            }
            at = match at {
                At::After(None) => return Ok(is_intricate),
                At::Opened(frame) | At::After(Some(frame)) => {
                    let ((ending, after), _) = self.frame_ending(frame)?;
                    text.extend((ending.len() > 1 && matches!(at, At::After(_))).then_some(b','));
                    text.extend_from_slice(&ending);
                    At::After(after)
                }
                At::Value(hole) => {
                    let (ending, after) = self.hole_ending(hole)?;
                    text.extend_from_slice(&ending);
                    At::After(after)
                }
                At::Comma(_) => self.write(at, &[self.syntax.quote()], text)?,
                At::Colon(frame, _) => self.write(at, &[self.colon(frame)], text)?,
                _ => {
                    let rest = self.rest_of_token(at)?;
                    let end = self.write(at, &rest, text)?;
                    self.ended(&end)?.unwrap_or(end)
                }
            };
        }
    }

    fn write(&mut self, at: At, bytes: &[u8], text: &mut Vec<u8>) -> Result<At> {
        text.extend_from_slice(bytes);
        bytes.iter().try_fold(at, |at, &byte| self.step(&at, byte)?.ok_or_else(dead_end))
    }

    /// The bytes that finish the word, number, string or key that the text stops in.
    pub(super) fn rest_of_token(&mut self, at: At) -> Result<Vec<u8>> {
        match at {
            At::Word(_, word, read) => Ok(self.syntax.words()[usize::from(word)][usize::from(read)..].to_vec()),
            At::Number(_, numeral) => match self.numerals.finish(&numeral) {
                rest if rest.is_empty() && self.numerals.met(&numeral).is_empty() => Err(dead_end()),
                rest => Ok(rest.into_bytes()),
            },
            At::String(_, cursor) => self.rest_of_string(cursor, None),
            At::Key(frame, cursor) => {
                let (_, planned) = self.frame_ending(frame)?;
                self.rest_of_string(cursor, Some(&planned))
            }
            _ => Ok(Vec::new()),
        }
    }

    /// A key of `planned` is taken before any other, since it must be written anyway.
    fn rest_of_string(&mut self, mut cursor: Cursor, planned: Option<&Value>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if cursor.partial != Partial::Whole {
            let character = self.texts.live_character(&cursor, self.syntax)?.ok_or_else(dead_end)?;
            cursor.partial.finish(character, self.syntax, &mut bytes);
            cursor = self.texts.past(&cursor, character);
        }
        let is_planned = |name: &str| matches!(planned, Some(Value::Object(members)) if members.get(name).is_some());
        let listed = self.texts.listed(&cursor).map(|(name, rest)| (!is_planned(name), rest.len(), rest)).min();
        let matching = if listed.is_some_and(|listed| !listed.0) { None } else { self.texts.pattern_word(&cursor)? };
        let best = listed.into_iter().chain(matching.as_deref().map(|rest| (true, rest.len(), rest))).min();
        write_string_end(best.ok_or_else(dead_end)?.2, cursor.quote, &mut bytes);
        Ok(bytes)
    }

    fn hole_ending(&mut self, hole: HoleId) -> Result<Ending> {
        if let Some(known) = &self.stack[hole].ending {
            return Ok(known.clone());
        }
        let mut options = Vec::new();
        for (want, number) in self.stack[hole].wants.iter().zip(0..) {
            options.extend(self.solver.satisfy(want)?.map(|value| (value.width(), value, number)));
        }
        let ((_, value, want), mut text) = (options.into_iter().min().ok_or_else(dead_end)?, Vec::new());
        if self.syntax.is_python() && hole == ROOT {
            text.push(b'(');
            self.syntax.write_rest(&value, true, &mut text);
        } else {
            self.syntax.write_value(&value, &mut text);
        }
        self.stack.bytes += text.len();
        let after = self.fill(hole, smallvec![want], |_| value)?;
        Ok(self.stack[hole].ending.insert((text.into(), after)).clone())
    }

    /// The text has no comma at its start. It comes with the parts that it has.
    pub(super) fn frame_ending(&mut self, frame: FrameId) -> Result<(Ending, Value)> {
        let (own, mut options) = (&self.stack[frame], Vec::new());
        if let Some(known) = &own.ending {
            return Ok(known.clone());
        }
        for candidate in &own.candidates {
            let rest = self.solver.complete(&candidate.shape, &candidate.progress, &own.seen)?;
            options.extend(rest.map(|rest| (rest.width(), rest, candidate.want)));
        }
        let ((_, rest, want), mut text, hole) = (options.into_iter().min().ok_or_else(dead_end)?, Vec::new(), own.hole);
        self.syntax.write_rest(&rest, self.is_call(frame), &mut text);
        self.stack.bytes += 64 + 8 * text.len();
        let after = self.fill(hole, smallvec![want], |own| own.value_of(frame, Some(&rest)))?;
        Ok(self.stack[frame].ending.insert(((text.into(), after), rest)).clone())
    }
}
