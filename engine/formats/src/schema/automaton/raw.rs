//! A string that is written as it is, with no quotes or escapes, up to a closing text. Each byte is passed on to a
//! [`Reader`] as JSON would have it.

use aufbau_engine::foreign::{Automaton, ByteSet, Course, Run, Step};
use aufbau_engine::printable;

use super::{Reader, State};
use crate::schema::Result;

#[derive(Clone, Debug)]
pub(in crate::schema) struct Raw {
    reader: Reader,
    start: State,
    /// Its first byte is ASCII, and is in it once. No string of the reader has it.
    closing: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::schema) struct Place {
    /// Where the string stands, if all the text so far can be part of it.
    within: Option<State>,
    /// How many bytes of the closing text have come after a whole string.
    closed: u8,
}

impl Raw {
    /// Gives nothing if the reader takes no string.
    pub(in crate::schema) fn new(mut reader: Reader, closing: &'static str) -> Result<Option<Self>> {
        let Step::To(start) = reader.next(reader.start(), b'"')? else { return Ok(None) };
        Ok(Some(Self { reader, start, closing }))
    }

    fn read(&mut self, state: State, bytes: &[u8]) -> Result<Option<State>> {
        let mut step = Step::To(state);
        for &byte in bytes {
            if let Step::To(state) = step {
                step = self.reader.next(state, byte)?;
            }
        }
        Ok(if let Step::To(state) = step { Some(state) } else { None })
    }

    fn first(&self) -> u8 {
        self.closing.as_bytes()[0]
    }
}

impl Automaton for Raw {
    type State = Place;

    fn start(&self) -> Place {
        Place { within: Some(self.start), closed: 0 }
    }

    fn renew(&mut self) {
        self.reader.renew();
    }

    fn next(&mut self, place: Place, byte: u8) -> Result<Step<Place>> {
        let goes_on = place.closed > 0 && self.closing.as_bytes().get(usize::from(place.closed)) == Some(&byte);
        let mut next = Place { within: None, closed: if goes_on { place.closed + 1 } else { 0 } };
        if let Some(state) = place.within {
            let hex = |digit: u8| b"0123456789abcdef"[usize::from(digit)];
            next.within = match byte {
                b'"' | b'\\' => self.read(state, &[b'\\', byte])?,
                b'\n' => self.read(state, b"\\n")?,
                ..b' ' => self.read(state, &[b'\\', b'u', b'0', b'0', hex(byte / 16), hex(byte % 16)])?,
                _ => self.read(state, &[byte])?,
            };
            if byte == self.first() && self.read(state, b"\"")?.is_some() {
                next.closed = 1;
            }
        }
        Ok((next.within.is_some() || next.closed > 0).then_some(next).into())
    }

    fn following(&mut self, place: Place) -> Result<ByteSet> {
        let closing = ByteSet::of(self.closing.as_bytes().get(usize::from(place.closed)).copied());
        let Some(state) = place.within else { return Ok(closing) };
        Ok(self.reader.following(state)?.union(closing).union(ByteSet::of((0..b' ').chain([self.first()]))))
    }

    fn is_accepting(&mut self, place: Place) -> Result<bool> {
        Ok(usize::from(place.closed) == self.closing.len())
    }

    fn finish(&mut self, place: Place, text: &mut Vec<u8>) -> Result<usize> {
        let (mut json, mut slack) = (Vec::new(), 0);
        if let (Some(state), 0) = (place.within, place.closed) {
            slack = self.reader.finish(state, &mut json)?;
            json.pop();
        }
        let mut rest = &json[..];
        while let Some(&first) = rest.first() {
            let digit = |digit: u8| char::from(digit).to_digit(16).unwrap_or(0) as u8;
            let (byte, length) = match *rest {
                [b'\\', b'u', _, _, high, low, ..] => (16 * digit(high) + digit(low), 6),
                [b'\\', b'n', ..] => (b'\n', 2),
                [b'\\', escaped, ..] => (escaped, 2),
                _ => (first, 1),
            };
            text.push(byte);
            rest = &rest[length..];
        }
        text.extend_from_slice(&self.closing.as_bytes()[place.closed.into()..]);
        Ok(slack)
    }

    fn run(&mut self, place: Place, longest: usize) -> Result<Option<Run<Place>>> {
        let (Some(state), 0) = (place.within, place.closed) else { return Ok(None) };
        let open = |state| Place { within: Some(state), closed: 0 };
        Ok(self.reader.run(state, longest)?.map(|run| Run {
            class: run.class.without(ByteSet::of([self.first()])),
            ends: ByteSet::ALL,
            most: run.most,
            is_exact: run.is_exact,
            may_end: false,
            course: match run.course {
                Course::Constant(state) => Course::Constant(open(state)),
                Course::Counted(state) => Course::Counted(open(state)),
                Course::Varied(state) => Course::Varied(open(state)),
            },
        }))
    }

    fn exceptions(&self, place: Place, first_bytes: ByteSet, visit: &mut dyn FnMut(&[u8])) {
        place.within.into_iter().for_each(|state| self.reader.exceptions(state, first_bytes, visit));
    }

    fn expected(&mut self, place: Place) -> Result<Option<String>> {
        let closing = format!("`{}`", printable(self.closing).replace('\n', "\\n"));
        let string = place.within.map(|state| self.reader.expected(state)).transpose()?.flatten();
        Ok(Some(
            string.map_or_else(|| closing.clone(), |string| format!("{string}, without quotes and before {closing}")),
        ))
    }

    fn heap_bytes(&self) -> usize {
        self.reader.heap_bytes()
    }
}
