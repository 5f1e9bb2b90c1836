//! Reads a SentencePiece `tokenizer.model`. It is a protocol buffer, of which only the pieces and the end token's id bear
//! on a vocabulary.

use aufbau_engine::Limits;

use super::TokenName;
use super::spelling::{self, Step};
use super::table::{Role, TokenTable};
use crate::file_error::Cause;

// The fields of a model, of a piece, and of the trainer's settings.
const PIECE: u64 = 1;
const TRAINER: u64 = 2;
const TEXT: u64 = 1;
const KIND: u64 = 3;
const END_ID: u64 = 42;

// The kinds of pieces that can be text. The others are unknown (2), control (3) and unused (5).
const NORMAL: u64 = 1;
const USER_DEFINED: u64 = 4;
const BYTE: u64 = 6;

/// A model begins with a piece, and that with its text.
pub(super) fn is_start(head: &[u8]) -> bool {
    matches!(*head, [0x0A, piece, 0x0A, text, ..] if text > 0 && text < piece)
}

/// The tokens, and the end token if the model has one.
pub(super) fn read(bytes: &[u8], limits: &Limits) -> Result<(TokenTable, Vec<TokenName>), Cause> {
    let (mut table, mut count, mut end, mut model) = (TokenTable::new(limits), 0, 2, Fields(bytes));
    let blanks = [Step::blanks_from('▁')];
    loop {
        let place = bytes.len() - model.0.len();
        let here = |cause: Cause| cause.at(format!("byte {place}"));
        match model.next().map_err(here)? {
            None => break,
            Some((PIECE, Field::Bytes(piece))) => {
                let (text, kind) = Fields(piece).piece().map_err(here)?;
                let (role, steps): (_, &[Step]) = match kind {
                    NORMAL => (Role::Ordinary, &blanks),
                    USER_DEFINED => (Role::Added, &blanks),
                    BYTE => (Role::Ordinary, &[Step::ByteFallback]),
                    _ => (Role::Control, &[]),
                };
                table.set(count, text.as_bytes(), &spelling::decode(text, steps), role).map_err(here)?;
                count += 1;
            }
            Some((TRAINER, Field::Bytes(trainer))) => end = Fields(trainer).end_id().map_err(here)?.unwrap_or(end),
            Some(_) => {}
        }
    }
    // A model without an end token has -1 there.
    let end = u32::try_from(end).ok().filter(|&id| id < count && !table.is_text(id));
    Ok((table, end.into_iter().map(TokenName::Id).collect()))
}

enum Field<'a> {
    Number(u64),
    Bytes(&'a [u8]),
    Fixed,
}

/// What is left of a message.
struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn take(&mut self, length: u64) -> Result<&'a [u8], Cause> {
        let taken = usize::try_from(length).ok().and_then(|length| self.0.split_off(..length));
        taken.ok_or_else(|| "the file is cut off".into())
    }

    fn number(&mut self) -> Result<u64, Cause> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.take(1)?[0];
            number |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err("a number has more than 64 bits".into())
    }

    /// The next field, with its number.
    fn next(&mut self) -> Result<Option<(u64, Field<'a>)>, Cause> {
        if self.0.is_empty() {
            return Ok(None);
        }
        let key = self.number()?;
        let field = match key & 7 {
            0 => Field::Number(self.number()?),
            1 => self.take(8).map(|_| Field::Fixed)?,
            2 => Field::Bytes(self.number().and_then(|length| self.take(length))?),
            5 => self.take(4).map(|_| Field::Fixed)?,
            other => return Err(format!("a SentencePiece model has no field of wire type {other}").into()),
        };
        Ok(Some((key >> 3, field)))
    }

    /// The text and the kind of a piece.
    fn piece(mut self) -> Result<(&'a str, u64), Cause> {
        let (mut text, mut kind) = ("", NORMAL);
        while let Some(field) = self.next()? {
            match field {
                (TEXT, Field::Bytes(bytes)) => text = str::from_utf8(bytes).map_err(|_| "a piece is not UTF-8")?,
                (KIND, Field::Number(number)) => kind = number,
                _ => {}
            }
        }
        Ok((text, kind))
    }

    fn end_id(mut self) -> Result<Option<u64>, Cause> {
        while let Some(field) = self.next()? {
            if let (END_ID, Field::Number(id)) = field {
                return Ok(Some(id));
            }
        }
        Ok(None)
    }
}
