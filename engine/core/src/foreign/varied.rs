//! The part of a scan that follows a run whose characters lead different ways. The states on the way are few, so each is
//! asked about a character once, and the trie is walked by a table.

use rustc_hash::FxHashMap;

use super::classes::{ABOVE_TAIL, Class, Partial, TAIL, Tree};
use super::scan::Scan;
use super::sinks::Sink;
use super::{Automaton, Step};
use crate::error::Result;

/// In a [`Row`]: the character has not been tried, or leads to no state.
const UNTRIED: u32 = 0;
const NO_STATE: u32 = u32::MAX;

/// Trying a character in a new state takes about as long as passing this many nodes of the trie.
const NODES_FOR_A_TRY: usize = 16;

struct Row<S> {
    state: S,
    /// The number of the next row, by the first byte of a character.
    next: [u32; 256],
    /// Those that end here, and those that end within a character that leads here.
    tokens: [Vec<u32>; 2],
}

/// Row 0 is the start, and no character leads back to it.
struct Table<S> {
    rows: Vec<Row<S>>,
    numbers: FxHashMap<S, u32>,
}

impl<S: Copy + Eq + std::hash::Hash> Table<S> {
    fn new(start: S) -> Self {
        Self { rows: vec![Self::row(start)], numbers: FxHashMap::default() }
    }

    fn row(state: S) -> Row<S> {
        Row { state, next: [UNTRIED; 256], tokens: Default::default() }
    }

    #[inline]
    fn next(&mut self, automaton: &mut impl Automaton<State = S>, row: u32, lead: u8) -> Result<u32> {
        match self.rows[row as usize].next[usize::from(lead)] {
            UNTRIED => self.find(automaton, row as usize, lead),
            known => Ok(known),
        }
    }

    #[cold]
    fn find(&mut self, automaton: &mut impl Automaton<State = S>, row: usize, lead: u8) -> Result<u32> {
        let mut step = Step::To(self.rows[row].state);
        for byte in Partial::character(lead) {
            if let Step::To(state) = step {
                step = automaton.next(state, byte)?;
            }
        }
        let next = match step {
            Step::To(state) => *self.numbers.entry(state).or_insert_with(|| {
                self.rows.push(Self::row(state));
                self.rows.len() as u32 - 1
            }),
            Step::Dead | Step::Unknown => NO_STATE,
        };
        self.rows[row].next[usize::from(lead)] = next;
        Ok(next)
    }

    /// Adds all states that a class leads to, if that is quicker than passing some `nodes`, and tells whether it has.
    fn close(&mut self, automaton: &mut impl Automaton<State = S>, class: &Class, nodes: u32) -> Result<bool> {
        let (mut row, most) = (0, nodes as usize / NODES_FOR_A_TRY / class.bytes.count() as usize);
        while row < self.rows.len() && self.rows.len() <= most {
            for lead in class.bytes.iter().filter(|&lead| Partial::default().next(class.bytes, lead).is_some()) {
                self.next(automaton, row as u32, lead)?;
            }
            row += 1;
        }
        Ok(row == self.rows.len())
    }
}

impl<A: Automaton, K: Sink<A>> Scan<'_, A, K> {
    /// The tokens below a node that begin with a character of a class, of which any `most` can come.
    pub(super) fn varied(
        &mut self,
        tree: Tree,
        top: u32,
        (class, most): (&Class, usize),
        start: A::State,
        depth: usize,
    ) -> Result<()> {
        let (trie, mut table) = (tree.trie, Table::new(start));
        // Plain tokens of up to so many characters need not be followed.
        let taken = if !K::READS_STATES {
            self.add_plain(class, most, &[]).map(|()| most)?
        } else if !self.sink.keeps_tokens() && table.close(self.automaton, class, trie.ends[top as usize] - top)? {
            table.rows[1..].iter().try_for_each(|row| self.sink.add_broken(self.automaton, row.state, &[]))?;
            usize::MAX
        } else {
            0
        };
        let (taken, mut pending) = (taken.min(usize::from(ABOVE_TAIL) - 1) as u8, vec![(top, 0, 0)]);
        while let Some((node, row, missing)) = pending.pop() {
            self.count_step()?;
            for (&byte, &child) in trie.child_bytes(node).iter().zip(trie.children(node)) {
                let (next, missing) = match class.mark(child) {
                    mark if mark <= taken => continue,
                    TAIL => {
                        self.over(tree, child, byte, table.rows[row as usize].state, depth)?;
                        continue;
                    }
                    _ if missing > 0 => (row, missing - 1),
                    _ => (table.next(self.automaton, row, byte)?, byte.leading_ones().saturating_sub(1)),
                };
                if next != NO_STATE {
                    let tokens = &mut table.rows[next as usize].tokens[usize::from(missing > 0)];
                    trie.tokens(child).iter().for_each(|&token| tokens.push(token));
                    pending.extend((trie.ends[child as usize] > child + 1).then_some((child, next, missing)));
                }
            }
        }
        for Row { state, tokens: [whole, mut broken], .. } in table.rows {
            self.count_step()?;
            self.add(state, &whole)?;
            broken.retain(|token| !self.apart.contains(token));
            if !broken.is_empty() {
                self.sink.add_broken(self.automaton, state, &broken)?;
            }
        }
        Ok(())
    }
}
