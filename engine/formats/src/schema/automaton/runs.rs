//! Finds the runs of a text: whitespace, digits, and the many characters of a string that can come in any order.

use aufbau_engine::foreign::{ByteSet, Course, Run};

use super::chains::Chain;
use super::characters::Partial;
use super::numerals::Numerals;
use super::reach::Reach;
use super::strings::{Cursor, Strand, Texts};
use super::syntax::BARE;
use super::{At, BLANKS, ROOT, Reader, State};
use crate::schema::Result;
use crate::schema::text::NOWHERE;

const DIGITS: ByteSet = ByteSet::of_text(b"0123456789");

/// The first bytes of the characters that a string may have as they are, and its quotes. Only Python takes the tab.
pub(super) const UNESCAPED: ByteSet = from_space(&[], b'\t');

/// The same without what ends or escapes: within double quotes, and within single ones.
const PLAIN: [ByteSet; 2] = [from_space(b"\"\\", b' '), from_space(b"'\\", b' ')];

/// The bytes from a space on, with one more and without some.
const fn from_space(without: &[u8], with: u8) -> ByteSet {
    let (mut bytes, mut byte) = ([with; 256], b' ' as usize);
    while byte < 256 {
        bytes[byte] = byte as u8;
        byte += 1;
    }
    let mut position = 0;
    while position < without.len() {
        bytes[without[position] as usize] = with;
        position += 1;
    }
    ByteSet::of_text(&bytes)
}

impl Reader {
    pub(super) fn run_of_blanks(&self, state: State) -> Option<Run<State>> {
        let room = self.solver.options.most_blanks.checked_sub(state.blanks).filter(|&room| room > 0)?;
        self.takes_blanks(&state.at).then(|| Run {
            class: BLANKS,
            ends: UNESCAPED,
            most: room.into(),
            is_exact: true,
            may_end: state.at == At::After(None),
            course: Course::Constant(State { blanks: state.blanks + 1, ..state }),
        })
    }

    pub(super) fn run_of_digits(&mut self, state: State) -> Option<Run<State>> {
        let At::Number(hole, numeral) = state.at else { return None };
        let (most, after) = self.numerals.digits(&numeral)?;
        let is_vague = state.is_vague || Numerals::is_stand_in(&after);
        let course = Course::Constant(State { at: At::Number(hole, after), blanks: 0, is_vague });
        Some(Run { class: DIGITS, ends: ByteSet::ALL, most, is_exact: false, may_end: hole == ROOT, course })
    }

    pub(super) fn run_in_string(&mut self, state: State, longest: usize) -> Result<Option<Run<State>>> {
        let (At::String(_, cursor) | At::Key(_, cursor)) = state.at else { return Ok(None) };
        if cursor.partial != Partial::Whole || self.texts.strands(&cursor).next().is_none() {
            return Ok(None);
        }
        let Some(reach) = self.texts.reach(&cursor, PLAIN[usize::from(cursor.quote == b'\'')])? else {
            return Ok(None);
        };
        let Run { class, ends, most, is_exact, may_end, course } = self.texts.run(&cursor, reach, longest);
        let within = |cursor: Cursor| {
            let at = match state.at {
                At::String(hole, _) => At::String(hole, cursor),
                At::Key(frame, _) => At::Key(frame, cursor),
                other => other,
            };
            State { at, blanks: 0, is_vague: state.is_vague || cursor.text == Chain::VAGUE }
        };
        let course = match course {
            Course::Constant(cursor) => Course::Constant(within(cursor)),
            Course::Counted(cursor) => Course::Counted(within(cursor)),
            Course::Varied(cursor) => Course::Varied(within(cursor)),
        };
        Ok(Some(Run { class, ends, most, is_exact, may_end, course }))
    }
}

impl Texts {
    /// What the lengths of the patterns leave of a reach.
    fn run(&mut self, cursor: &Cursor, reach: Reach, longest: usize) -> Run<Cursor> {
        let (opening, lead) = (self.opening(cursor), char::from(reach.class.iter().next().unwrap_or_default()));
        let patterns = || opening.strands.iter().map(|strand: &Strand| &strand.strings.pattern);
        let (least, bound) = patterns().fold((0, u32::MAX), |both, own| (own.least.max(both.0), own.most.min(both.1)));
        // After up to `room` characters, the lengths still let some pattern match.
        let room = match bound.checked_sub(reach.excess).filter(|&last| last >= least && reach.excess != NOWHERE) {
            _ if bound == u32::MAX && (least == 0 || reach.depth == usize::MAX) => usize::MAX,
            last => last.map_or(0, |last| last.saturating_sub(cursor.count) as usize),
        };
        let is_uncounted = bound == u32::MAX || room >= longest && patterns().all(|own| own.dfa.size() == 1);
        let (start, mut most) = (cursor.forgetting(opening), reach.depth.min(room));
        let mut is_exact = reach.is_exact && room >= reach.depth;
        let course = if reach.is_constant && is_uncounted && cursor.count + 1 >= least {
            Course::Constant(self.past(&start, lead))
        } else if reach.is_counted {
            if room < reach.depth.min(longest) {
                let (mut next, is_open) = (start, reach.depth == usize::MAX || reach.is_exact);
                most = 0;
                while most < reach.depth.min(longest) && !is_exact {
                    next = self.past(&next, lead);
                    is_exact = self.strands(&next).next().is_none();
                    most += usize::from(!is_exact);
                }
                is_exact |= is_open && most == reach.depth;
            }
            Course::Counted(start)
        } else {
            Course::Varied(start)
        };
        let ends = match cursor.quote {
            BARE => ByteSet::ALL,
            _ if cursor.is_listed() => UNESCAPED,
            quote => reach.leads.intersection(UNESCAPED).union(ByteSet::of_text(&[quote, b'\\'])),
        };
        Run { class: reach.class, ends: ends.union(reach.class), most, is_exact, may_end: false, course }
    }
}
