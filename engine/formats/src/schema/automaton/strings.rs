//! Follows a string, a key or a value, through all that it may be at once: a sorted list of texts, and some patterns.

use std::ops::RangeInclusive;
use std::sync::Arc;

use aufbau_engine::foreign::ByteSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::chains::{Chain, Chains};
use super::characters::{Partial, Read};
use super::reach::{Reach, Reaches};
use super::syntax::{BARE, Syntax};
use crate::schema::Result;
use crate::schema::solve::Strings;
use crate::schema::text::NOWHERE;
use crate::schema::value::{Avoid, Name, Value};
use crate::schema::work::Work;

/// A pattern that the string may match, and what it is then good for.
#[derive(Clone, Debug)]
pub(super) struct Strand {
    pub(super) strings: Arc<Strings>,
    pub(super) avoid: Avoid,
    /// For a value the want that it meets; for a key the candidate, and its region.
    pub(super) purpose: (u32, u32),
}

/// All that a string may be at one place.
#[derive(Clone, Debug)]
pub(super) struct Opening {
    /// Sorted.
    pub(super) listed: Arc<[Name]>,
    pub(super) strands: Vec<Strand>,
    /// Whether the text of a string that matches a pattern is needed.
    pub(super) keeps_text: bool,
    /// Counting characters any further makes no difference.
    most_counted: u32,
}

/// A place within a string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Cursor {
    pub(super) opening: u32,
    /// The listed texts that begin with the string so far, and how many bytes that is. All are 0 if there are none.
    first: u32,
    end: u32,
    depth: u32,
    /// With one strand its state, and with more the number of a list of theirs. `NOWHERE` once none is left.
    states: u32,
    pub(super) count: u32,
    pub(super) text: Chain,
    pub(super) partial: Partial,
    pub(super) quote: u8,
}

impl Cursor {
    pub(super) fn quoted(self, quote: u8) -> Self {
        Self { quote, ..self }
    }

    pub(super) fn is_listed(&self) -> bool {
        self.first < self.end
    }

    /// The same for some other text, which is not listed or ruled out, and leads the strands the same way.
    pub(super) fn forgetting(self, opening: &Opening) -> Self {
        Self { first: 0, end: 0, depth: 0, text: if opening.keeps_text { Chain::VAGUE } else { self.text }, ..self }
    }
}

pub(super) type States = SmallVec<[u32; 4]>;

#[derive(Clone, Debug)]
pub(super) struct Texts {
    openings: Vec<Opening>,
    chains: Chains<char>,
    lists: Vec<States>,
    list_numbers: FxHashMap<States, u32>,
    /// Where a character leads from a list, in an opening.
    list_steps: FxHashMap<(u32, u32, char), u32>,
    reaches: Reaches,
    bytes: usize,
    /// For following many strands, and for finding that a pattern has no word but those that are ruled out.
    pub(super) work: Work,
}

impl Texts {
    pub(super) fn new(work: Work) -> Self {
        let (openings, lists, list_numbers, list_steps, reaches) = Default::default();
        Self { openings, chains: Chains::new(), lists, list_numbers, list_steps, reaches, bytes: 0, work }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.bytes
            + self.list_steps.capacity() * 20
            + self.reaches.heap_bytes()
            + self.chains.heap_bytes()
            + self.openings.capacity() * size_of::<Opening>()
    }

    /// The start of a string, if any string is possible.
    pub(super) fn open(&mut self, listed: Arc<[Name]>, strands: Vec<Strand>, is_kept: bool) -> Result<Option<Cursor>> {
        let patterns = || strands.iter().map(|strand| &strand.strings.pattern);
        let counted = patterns().map(|pattern| if pattern.most == u32::MAX { pattern.least } else { pattern.most + 1 });
        let (most_counted, states) =
            (counted.max().unwrap_or(0), patterns().map(|pattern| pattern.dfa.start()).collect());
        let keeps_text = !strands.is_empty() && is_kept || strands.iter().any(|strand| !strand.avoid.is_empty());
        let (opening, end, states) = (self.openings.len() as u32, listed.len() as u32, self.number(states));
        self.bytes += size_of_val(&*strands) + if Arc::strong_count(&listed) == 1 { size_of_val(&*listed) } else { 0 };
        self.openings.push(Opening { listed, strands, keeps_text, most_counted });
        let (text, partial) = Default::default();
        let cursor = Cursor { opening, first: 0, end, depth: 0, states, count: 0, text, partial, quote: BARE };
        Ok(self.is_live(&cursor)?.then_some(cursor))
    }

    #[inline]
    pub(super) fn opening(&self, cursor: &Cursor) -> &Opening {
        &self.openings[cursor.opening as usize]
    }

    fn number(&mut self, states: States) -> u32 {
        match states[..] {
            [only] => only,
            _ if states.iter().all(|&state| state == NOWHERE) => NOWHERE,
            _ => *self.list_numbers.entry(states).or_insert_with_key(|states| {
                self.bytes += 96 + 8 * states.len();
                self.lists.push(states.clone());
                self.lists.len() as u32 - 1
            }),
        }
    }

    #[inline]
    fn states<'a>(&'a self, cursor: &'a Cursor) -> &'a [u32] {
        match self.opening(cursor).strands.len() {
            _ if cursor.states == NOWHERE => &[],
            1 => std::slice::from_ref(&cursor.states),
            _ => &self.lists[cursor.states as usize],
        }
    }

    /// The strands that have a word from here on, ruled out or not, with their states.
    #[inline]
    pub(super) fn strands<'a>(&'a self, cursor: &'a Cursor) -> impl Iterator<Item = (&'a Strand, u32)> {
        let all = self.opening(cursor).strands.iter().zip(self.states(cursor).iter().copied());
        all.filter(|(strand, state)| strand.strings.pattern.left(*state, cursor.count).is_some())
    }

    /// A class among the `plain` characters that the strands let come in any order.
    pub(super) fn reach(&mut self, cursor: &Cursor, plain: ByteSet) -> Result<Option<Reach>> {
        let states = States::from_slice(self.states(cursor));
        self.reaches.get(&self.openings[cursor.opening as usize].strands, states, plain, &mut self.work)
    }

    /// The listed texts that begin with the string so far, each with what is left of it.
    pub(super) fn listed<'a>(&'a self, cursor: &Cursor) -> impl Iterator<Item = (&'a Name, &'a str)> + use<'a> {
        let (listed, depth) =
            (&self.opening(cursor).listed[cursor.first as usize..cursor.end as usize], cursor.depth as usize);
        listed.iter().map(move |name| (name, &name[depth..]))
    }

    /// The listed text that the string so far is.
    #[inline]
    pub(super) fn exact(&self, cursor: &Cursor) -> Option<&Name> {
        self.listed(cursor).next().filter(|(_, rest)| rest.is_empty()).map(|(name, _)| name)
    }

    /// The string so far, if it is kept or begins a listed one.
    pub(super) fn text(&self, cursor: &Cursor) -> String {
        if let Some((name, rest)) = self.listed(cursor).next() {
            return name[..name.len() - rest.len()].into();
        }
        self.chains.backwards(cursor.text).collect::<SmallVec<[char; 32]>>().into_iter().rev().collect()
    }

    /// The same as a name. A vague text gets one that no schema is likely to have.
    pub(super) fn name(&self, cursor: &Cursor) -> Name {
        match self.exact(cursor) {
            Some(name) => name.clone(),
            None if cursor.text == Chain::VAGUE => "\u{10FFFF}\u{FFFF}\u{FDD0}".into(),
            None => self.text(cursor).into(),
        }
    }

    /// What is left of each text that a strand rules out and that begins with the string so far, in order.
    fn ruled_out<'a>(strand: &'a Strand, cursor: &Cursor, text: &'a str) -> Vec<&'a str> {
        if cursor.text == Chain::VAGUE || strand.avoid.is_empty() {
            return Vec::new();
        }
        let mut rests: Vec<&str> = strand.avoid.strings_with(text).map(|taken| &taken[text.len()..]).collect();
        rests.sort_unstable();
        rests
    }

    /// Shows `visit` what is left of each text that is listed or ruled out, if that begins with one of `first_bytes`.
    pub(super) fn exceptions(&self, cursor: &Cursor, first_bytes: ByteSet, visit: &mut dyn FnMut(&[u8])) {
        let mut show = |rest: &str| {
            if rest.bytes().next().is_some_and(|byte| first_bytes.contains(byte)) {
                visit(rest.as_bytes());
            }
        };
        self.listed(cursor).for_each(|(_, rest)| show(rest));
        if self.opening(cursor).keeps_text && cursor.text != Chain::VAGUE {
            let text = self.text(cursor);
            for (strand, _) in self.strands(cursor) {
                strand.avoid.strings_with(&text).for_each(|taken| show(&taken[text.len()..]));
            }
        }
    }

    #[inline]
    fn is_live(&mut self, cursor: &Cursor) -> Result<bool> {
        let mut is_in_doubt = false;
        for (strand, state) in self.strands(cursor).take_while(|_| !cursor.is_listed()) {
            if strand.avoid.is_empty() || strand.strings.pattern.is_endless(state) || cursor.text == Chain::VAGUE {
                return Ok(true);
            }
            is_in_doubt = true;
        }
        Ok(cursor.is_listed() || is_in_doubt && self.has_free_word(cursor)?)
    }

    #[cold]
    fn has_free_word(&self, cursor: &Cursor) -> Result<bool> {
        let text = self.text(cursor);
        let is_free = self.strands(cursor).any(|(strand, _)| strand.avoid.strings_with(&text).next().is_none());
        Ok(is_free || self.pattern_word(cursor)?.is_some())
    }

    /// The shortest text that makes the string match a strand.
    pub(super) fn pattern_word(&self, cursor: &Cursor) -> Result<Option<String>> {
        let (text, mut work, mut words) = (self.text(cursor), self.work.clone(), Vec::new());
        for (strand, state) in self.strands(cursor) {
            words.extend(strand.strings.pattern.word(
                state,
                cursor.count,
                &Self::ruled_out(strand, cursor, &text),
                &mut work,
            )?);
        }
        Ok(words.into_iter().min_by(|one, other| (one.len(), one).cmp(&(other.len(), other))))
    }

    /// The purposes of the strands that the string matches, if it ends here.
    pub(super) fn matched<'a>(&'a self, cursor: &'a Cursor) -> impl Iterator<Item = (u32, u32)> {
        let mut text = None;
        let ending =
            self.strands(cursor).filter(|(strand, state)| strand.strings.pattern.left(*state, cursor.count) == Some(0));
        let free = ending.filter(move |(strand, _)| {
            strand.avoid.is_empty()
                || cursor.text == Chain::VAGUE
                || !strand.avoid.contains(text.get_or_insert_with(|| Value::String(self.name(cursor))))
        });
        free.map(|(strand, _)| strand.purpose)
    }

    #[inline]
    pub(super) fn may_close(&self, cursor: &Cursor) -> bool {
        cursor.partial == Partial::Whole && (self.exact(cursor).is_some() || self.matched(cursor).next().is_some())
    }

    /// The place after a character, whether or not it is live.
    #[inline]
    pub(super) fn past(&mut self, cursor: &Cursor, character: char) -> Cursor {
        let (opening, mut next) =
            (&self.openings[cursor.opening as usize], Cursor { partial: Partial::Whole, ..*cursor });
        if cursor.is_listed() {
            let listed = &opening.listed[cursor.first as usize..cursor.end as usize];
            let own = |name: &Name| name[cursor.depth as usize..].chars().next();
            let before = listed.partition_point(|name| own(name) < Some(character));
            let count = listed[before..].partition_point(|name| own(name) == Some(character)) as u32;
            let (first, depth) = (cursor.first + before as u32, cursor.depth + character.len_utf8() as u32);
            (next.first, next.end, next.depth) = if count > 0 { (first, first + count, depth) } else { (0, 0, 0) };
        }
        if cursor.states == NOWHERE {
            return next;
        }
        let (keeps_text, most_counted) = (opening.keeps_text, opening.most_counted);
        let step = |strand: &Strand, state: u32| strand.strings.pattern.dfa.next(state, character.into());
        next.states = match &opening.strands[..] {
            [only] => step(only, cursor.states),
            all => {
                let key = (cursor.opening, cursor.states, character);
                if let Some(&known) = self.list_steps.get(&key) {
                    known
                } else {
                    let states = all.iter().zip(self.states(cursor)).map(|(strand, &state)| step(strand, state));
                    let number = self.number(states.collect());
                    *self.list_steps.entry(key).or_insert(number)
                }
            }
        };
        (next.count, next.text) = match next.states {
            NOWHERE => Default::default(),
            _ if keeps_text => ((cursor.count + 1).min(most_counted), self.chains.push(cursor.text, character)),
            _ => ((cursor.count + 1).min(most_counted), cursor.text),
        };
        next
    }

    /// The place after a byte that does not close the string, if that is live.
    #[inline]
    pub(super) fn next(&mut self, cursor: &Cursor, byte: u8, syntax: Syntax) -> Result<Option<Cursor>> {
        self.work.spend(self.opening(cursor).strands.len() / 8)?;
        match cursor.partial.read(byte, syntax) {
            Read::Character(character) => {
                let next = self.past(cursor, character);
                Ok(self.is_live(&next)?.then_some(next))
            }
            Read::Begun(partial) if cursor.quote != BARE || partial != Partial::Backslash => {
                let next = Cursor { partial, ..*cursor };
                Ok(self.live_character(&next, syntax)?.map(|_| next))
            }
            _ => Ok(None),
        }
    }

    /// A character that the one that has been begun can become, and that is live.
    pub(super) fn live_character(&mut self, cursor: &Cursor, syntax: Syntax) -> Result<Option<char>> {
        for range in cursor.partial.ranges(syntax) {
            if let Some(found) = self.live_character_in(cursor, range)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn live_character_in(&mut self, cursor: &Cursor, range: RangeInclusive<u32>) -> Result<Option<char>> {
        let listed = &self.opening(cursor).listed[cursor.first as usize..cursor.end as usize];
        let own = |name: &Name| name[cursor.depth as usize..].chars().next();
        let least =
            listed.get(listed.partition_point(|name| own(name).map(u32::from) < Some(*range.start()))).and_then(own);
        if let Some(found) = least.filter(|&least| range.contains(&least.into())) {
            return Ok(Some(found));
        }
        let mut doubtful = Vec::new();
        for (strand, state) in self.strands(cursor) {
            let (pattern, edges) = (&strand.strings.pattern, strand.strings.pattern.dfa.edges(state));
            let edges = edges[edges.partition_point(|edge| edge.1 < *range.start())..].iter();
            for &(first, last, target) in edges.take_while(|edge| edge.0 <= *range.end()) {
                let codes = first.max(*range.start())..=last.min(*range.end());
                if pattern.left(target, cursor.count + 1).is_none() {
                    continue;
                } else if strand.avoid.is_empty() || pattern.is_endless(target) {
                    return Ok(char::from_u32(if codes.contains(&0x0A) { 0x0A } else { *codes.start() }));
                }
                doubtful.push(codes);
            }
        }
        // Each character that fails begins a text that is ruled out, so there are few.
        for character in doubtful.into_iter().flatten().filter_map(char::from_u32) {
            let next = self.past(cursor, character);
            if self.is_live(&next)? {
                return Ok(Some(character));
            }
        }
        Ok(None)
    }

    /// At least the bytes that can come next within the string.
    pub(super) fn following(&self, cursor: &Cursor) -> ByteSet {
        if cursor.partial != Partial::Whole {
            return cursor.partial.following();
        }
        let mut bytes = ByteSet::of_text(&[b'\\', cursor.quote]);
        for (strand, state) in self.strands(cursor) {
            bytes = bytes.union(strand.strings.pattern.dfa.leads(state).intersection(super::runs::UNESCAPED));
        }
        let mut listed = &self.opening(cursor).listed[cursor.first as usize..cursor.end as usize];
        let own = |name: &Name| name.as_bytes().get(cursor.depth as usize).copied();
        while let Some(byte) = listed.first().map(own) {
            bytes = bytes.union(ByteSet::of(byte));
            listed = &listed[listed.partition_point(|name| own(name) == byte)..];
        }
        bytes
    }
}
