//! Finds the runs within a string: the many characters that all lead its patterns the same way.

use aufbau_engine::foreign::{ByteSet, Run};

use super::characters::Partial;
use super::strings::{Cursor, Texts};
use crate::schema::text::NOWHERE;

/// The first bytes of the characters that a string may have as they are, and its quotes. Only Python takes the tab.
pub(super) const UNESCAPED: ByteSet = from_space(&[], b'\t');

/// The same without what ends or escapes: within double quotes, and within single ones.
const PLAIN: [ByteSet; 2] = [from_space(b"\"\\", b' '), from_space(b"'\\", b' ')];

/// A smaller class is not worth sorting the vocabulary for.
const SMALLEST_CLASS: u32 = 10;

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

/// About how many tokens a class has.
fn weight(class: ByteSet) -> u32 {
    const LETTERS: ByteSet = ByteSet::of_text(b"abcdefghijklmnopqrstuvwxyz ");
    class.count() + 8 * class.intersection(LETTERS).count()
}

impl Texts {
    pub(super) fn run(&mut self, start: &Cursor, most: usize) -> Option<Run<Cursor>> {
        if start.partial != Partial::Whole || self.strands(start).next().is_none() {
            return None;
        }
        let mut class = PLAIN[usize::from(start.quote == b'\'')];
        let (mut cursor, mut states) = (start.forgetting(self.opening(start)), Vec::<Cursor>::new());
        let mut is_endless = false;
        while states.len() < most {
            // Narrowing the class keeps the promise for the earlier characters.
            for (number, (strand, state)) in self.strands(&cursor).enumerate() {
                let blocks = strand.strings.pattern.dfa.blocks(state).iter();
                let parts = blocks.map(|&(block, target)| (block.intersection(class), target != NOWHERE));
                let is_first = states.is_empty() && number == 0;
                class = parts.max_by_key(|&(part, is_live)| (is_live && is_first, weight(part)))?.0;
            }
            let lead = (0..0x80).find(|&byte| class.contains(byte)).filter(|_| class.count() >= SMALLEST_CLASS)?;
            let next = self.past(&cursor, lead.into());
            is_endless = states.last() == Some(&next);
            if is_endless || self.strands(&next).next().is_none() {
                break;
            }
            states.push(next);
            cursor = next;
        }
        let text = if self.opening(start).keeps_text { self.text(start) } else { String::new() };
        let mut exceptions: Vec<&str> = self.listed(start).map(|(_, rest)| rest).collect();
        self.strands(start).for_each(|(strand, _)| exceptions.extend(Self::ruled_out(strand, start, &text)));
        exceptions.sort_unstable();
        exceptions.dedup();
        let exceptions = exceptions.into_iter().map(|rest| rest.as_bytes().to_vec()).collect();
        Some(Run { class, states, is_endless, exceptions })
    }
}
