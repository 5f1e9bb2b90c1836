//! Reads the text of a value a byte at a time, and refuses the first byte after which the schema can no longer be
//! satisfied.

mod chains;
mod characters;
mod describe;
mod finish;
mod frames;
mod numerals;
mod raw;
mod reach;
mod runs;
mod strings;
mod syntax;

use aufbau_engine::foreign::{Automaton, ByteSet, Run, Step};

pub(super) use raw::Raw;
pub(super) use syntax::Syntax;

use super::Result;
use super::formula::Id;
use super::solve::{Solver, Want};
use super::value::{Avoid, Kind, Value};
use characters::Partial;
use frames::{After, FrameId, Hole, HoleId, Stack};
use numerals::{Numeral, Numerals};
use strings::{Cursor, Texts};
use syntax::{BARE, WORDS};

const ROOT: HoleId = HoleId(0);
const BLANKS: ByteSet = ByteSet::of_text(b" \t\n\r");
const NUMERALS: ByteSet = ByteSet::of_text(b"0123456789-");

/// Where a text stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum At {
    /// Before a value.
    Value(HoleId),
    /// Within one of the [`WORDS`], after so many bytes.
    Word(HoleId, u8, u8),
    Number(HoleId, Numeral),
    String(HoleId, Cursor),
    /// Where a closing bracket may come as well as a part: after the opening one, or in Python after a comma.
    Opened(FrameId),
    /// After the comma before a key.
    Comma(FrameId),
    Key(FrameId, Cursor),
    /// After a key.
    Colon(FrameId, Cursor),
    After(After),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct State {
    at: At,
    /// How much whitespace the text ends with, outside a string.
    blanks: u16,
    /// Whether a string or a number on the way here was a stand-in that has forgotten its text.
    is_vague: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Reader {
    syntax: Syntax,
    solver: Solver,
    stack: Stack,
    texts: Texts,
    numerals: Numerals,
}

#[inline]
fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

impl Reader {
    /// `root` can be satisfied.
    pub(super) fn new(mut solver: Solver, root: Id, syntax: Syntax) -> Result<Self> {
        solver.work.renew();
        let texts = Texts::new(solver.work.clone());
        let mut reader = Self { syntax, solver, stack: Stack::default(), texts, numerals: Numerals::new() };
        reader.add_hole(Hole::root(Want { formula: root, avoid: Avoid::default() }))?;
        Ok(reader)
    }

    /// Whether a frame is the arguments of a call.
    fn is_call(&self, frame: FrameId) -> bool {
        self.syntax.is_python() && self.stack[frame].hole == ROOT
    }

    fn closing_bracket(&self, frame: FrameId) -> u8 {
        match self.stack[frame].kind {
            Kind::Array => b']',
            _ if self.is_call(frame) => b')',
            _ => b'}',
        }
    }

    fn colon(&self, frame: FrameId) -> u8 {
        if self.is_call(frame) { b'=' } else { b':' }
    }

    #[inline]
    fn takes_blanks(&self, at: &At) -> bool {
        match at {
            At::Value(ROOT) | At::After(None) => self.syntax == Syntax::JsonText,
            At::Word(..) | At::Number(..) | At::String(..) | At::Key(..) => false,
            _ => true,
        }
    }

    /// The place after a byte that is no whitespace between tokens.
    #[inline]
    fn step(&mut self, at: &At, byte: u8) -> Result<Option<At>> {
        Ok(match *at {
            At::String(hole, ref cursor) if byte == cursor.quote && cursor.partial == Partial::Whole => {
                self.texts.may_close(cursor).then(|| self.after_string(hole, cursor)).transpose()?.map(At::After)
            }
            At::String(hole, ref cursor) => {
                self.texts.next(cursor, byte, self.syntax)?.map(|next| At::String(hole, next))
            }
            At::Key(frame, ref cursor) if byte == cursor.quote && cursor.partial == Partial::Whole && byte != BARE => {
                self.texts.may_close(cursor).then_some(At::Colon(frame, *cursor))
            }
            At::Key(frame, ref cursor) => self.texts.next(cursor, byte, self.syntax)?.map(|next| At::Key(frame, next)),
            At::Number(hole, ref numeral) => self.numerals.next(numeral, byte).map(|next| At::Number(hole, next)),
            At::Value(hole) => self.begin_value(hole, byte)?,
            At::Word(hole, word, read) => match self.syntax.words()[usize::from(word)][usize::from(read)..] {
                [last] if last == byte => Some(At::After(self.after_word(hole, word)?)),
                [next, ..] if next == byte => Some(At::Word(hole, word, read + 1)),
                _ => None,
            },
            At::Opened(frame) | At::After(Some(frame)) if byte == self.closing_bracket(frame) => {
                self.close(frame)?.map(At::After)
            }
            At::Opened(frame) if self.stack[frame].kind == Kind::Array => match self.item(frame)? {
                Some(hole) => self.begin_value(hole, byte)?,
                None => None,
            },
            At::Opened(frame) | At::Comma(frame) => match self.key(frame)? {
                Some(cursor) if self.is_call(frame) => self.step(&At::Key(frame, cursor), byte)?,
                Some(cursor) if self.syntax.is_quote(byte) => Some(At::Key(frame, cursor.quoted(byte))),
                _ => None,
            },
            At::Colon(frame, ref cursor) if byte == self.colon(frame) => Some(At::Value(self.member(frame, cursor)?)),
            At::After(Some(frame)) if byte == b',' => match self.stack[frame].kind {
                _ if self.syntax.is_python() => Some(At::Opened(frame)),
                Kind::Array => self.item(frame)?.map(At::Value),
                _ => self.key(frame)?.map(|_| At::Comma(frame)),
            },
            At::Colon(..) | At::After(_) => None,
        })
    }

    fn begin_value(&mut self, hole: HoleId, byte: u8) -> Result<Option<At>> {
        let is_call = self.syntax.is_python() && hole == ROOT;
        Ok(match byte {
            b'[' => self.open(hole, Kind::Array)?.map(At::Opened),
            b'{' | b'(' if is_call == (byte == b'(') => self.open(hole, Kind::Object)?.map(At::Opened),
            b'-' | b'0'..=b'9' => self
                .numeral(hole)?
                .and_then(|numeral| self.numerals.next(&numeral, byte))
                .map(|next| At::Number(hole, next)),
            _ if self.syntax.is_quote(byte) => self.string(hole)?.map(|cursor| At::String(hole, cursor.quoted(byte))),
            _ => match self.syntax.words().iter().position(|word| word[0] == byte) {
                Some(word) if !self.word_meets(hole, word as u8)?.is_empty() => Some(At::Word(hole, word as u8, 1)),
                _ => None,
            },
        })
    }

    fn after_word(&mut self, hole: HoleId, word: u8) -> Result<After> {
        let met = self.word_meets(hole, word)?;
        self.fill(hole, met, |_| WORDS[usize::from(word)].clone())
    }

    /// The place after a number or a bare key, if that can end here. Only the next byte shows that it has.
    fn ended(&mut self, at: &At) -> Result<Option<At>> {
        Ok(match *at {
            At::Number(hole, numeral) => match self.numerals.met(&numeral) {
                met if met.is_empty() => None,
                met => Some(At::After(self.fill(hole, met, |own| Value::number(own.numerals.value(&numeral)))?)),
            },
            At::Key(frame, cursor) if cursor.quote == BARE => {
                self.texts.may_close(&cursor).then_some(At::Colon(frame, cursor))
            }
            _ => None,
        })
    }

    fn beginning_values(&self, hole: HoleId) -> ByteSet {
        let words = self.syntax.words();
        let first = |kind: Kind| match kind {
            Kind::Null => ByteSet::of([words[0][0]]),
            Kind::Boolean => ByteSet::of([words[1][0], words[2][0]]),
            Kind::Number => NUMERALS,
            Kind::String => ByteSet::of([b'"', self.syntax.quote()]),
            Kind::Array => ByteSet::of([b'[']),
            Kind::Object => ByteSet::of([if self.syntax.is_python() && hole == ROOT { b'(' } else { b'{' }]),
        };
        let kinds = Kind::ALL.into_iter().filter(|kind| self.stack[hole].kinds & kind.bit() != 0);
        kinds.map(first).fold(ByteSet::default(), ByteSet::union)
    }
}

impl Automaton for Reader {
    type State = State;

    fn start(&self) -> State {
        State { at: At::Value(ROOT), blanks: 0, is_vague: false }
    }

    fn renew(&mut self) {
        self.solver.work.renew();
        self.texts.work.renew();
    }

    #[inline]
    fn next(&mut self, mut state: State, byte: u8) -> Result<Step<State>> {
        let is_over = match &state.at {
            At::Number(_, numeral) if Numerals::is_stand_in(numeral) => return Ok(Step::Unknown),
            At::Number(_, numeral) => !Numerals::goes_on(numeral, byte),
            At::Key(_, cursor) => cursor.quote == BARE && (byte == b'=' || is_blank(byte)),
            _ => false,
        };
        if is_over {
            let may_end = is_blank(byte) || matches!(byte, b',' | b']' | b'}' | b')' | b'=');
            let Some(at) = may_end.then(|| self.ended(&state.at)).transpose()?.flatten() else { return Ok(Step::Dead) };
            state.at = at;
        }
        if is_blank(byte) && self.takes_blanks(&state.at) {
            let has_room = state.blanks < self.solver.options.most_blanks;
            return Ok(has_room.then(|| State { blanks: state.blanks + 1, ..state }).into());
        } else if state.is_vague
            && matches!((&state.at, byte), (At::After(_) | At::Opened(_), b',' | b']' | b'}' | b')'))
        {
            // What comes after this member or item may depend on which keys and values there have been.
            return Ok(Step::Unknown);
        }
        Ok(self.step(&state.at, byte)?.map(|at| State { at, blanks: 0, is_vague: state.is_vague }).into())
    }

    fn following(&mut self, state: State) -> Result<ByteSet> {
        const ENDS: ByteSet = ByteSet::of_text(b",]})");
        let own = match state.at {
            At::Value(hole) => self.beginning_values(hole),
            At::Word(_, word, read) => ByteSet::of([self.syntax.words()[usize::from(word)][usize::from(read)]]),
            At::Number(..) => const { ByteSet::of_text(b"0123456789+-.eE,]}) \t\n\r") },
            At::Key(_, cursor) if cursor.quote == BARE => {
                self.texts.following(&cursor).union(BLANKS).union(ByteSet::of(*b"="))
            }
            At::String(_, cursor) | At::Key(_, cursor) => self.texts.following(&cursor),
            At::Opened(frame) if self.stack[frame].kind == Kind::Array => {
                self.item(frame)?.map_or(ENDS, |hole| self.beginning_values(hole).union(ENDS))
            }
            At::Opened(frame) if self.is_call(frame) => {
                self.key(frame)?.map_or(ENDS, |key| self.texts.following(&key).union(ENDS))
            }
            At::Opened(_) | At::Comma(_) => ByteSet::of([b'"', self.syntax.quote(), b'}']),
            At::Colon(frame, _) => ByteSet::of([self.colon(frame)]),
            At::After(Some(frame)) => ByteSet::of([b',', self.closing_bracket(frame)]),
            At::After(None) => ByteSet::default(),
        };
        let has_room = self.takes_blanks(&state.at) && state.blanks < self.solver.options.most_blanks;
        Ok(if has_room { own.union(BLANKS) } else { own })
    }

    #[inline]
    fn is_accepting(&mut self, state: State) -> Result<bool> {
        Ok(match &state.at {
            At::Number(ROOT, numeral) => !self.numerals.met(numeral).is_empty(),
            at => *at == At::After(None),
        })
    }

    fn finish(&mut self, state: State, text: &mut Vec<u8>) -> Result<usize> {
        let before = text.len();
        let is_intricate = self.write_ending(state.at, text)?;
        // The real text may be the very one that the ending counts on, which then needs the next best.
        Ok(if state.is_vague && is_intricate { text.len() - before + 8 } else { 0 })
    }

    #[inline]
    fn run(&mut self, state: State, longest: usize) -> Result<Option<Run<State>>> {
        Ok(match state.at {
            At::String(..) | At::Key(..) => self.run_in_string(state, longest)?,
            At::Number(..) => self.run_of_digits(state),
            _ => self.run_of_blanks(state),
        })
    }

    fn exceptions(&self, state: State, first_bytes: ByteSet, visit: &mut dyn FnMut(&[u8])) {
        if let At::String(_, cursor) | At::Key(_, cursor) = &state.at {
            self.texts.exceptions(cursor, first_bytes, visit);
        }
    }

    fn suggestions(&mut self, state: State) -> Result<Vec<Vec<u8>>> {
        self.suggest(state.at)
    }

    fn expected(&mut self, state: State) -> Result<Option<String>> {
        self.describe(state)
    }

    fn heap_bytes(&self) -> usize {
        self.solver.heap_bytes() + self.stack.heap_bytes() + self.texts.heap_bytes() + self.numerals.heap_bytes()
    }
}
