//! The part of a scan that follows a [`Run`]: the plain tokens of its class come as one set, and only their tails are
//! followed.

use smallvec::{SmallVec, smallvec};

use super::classes::{ABOVE_TAIL, Class, Partial, TAIL, Tails, Tree};
use super::scan::Scan;
use super::sinks::Sink;
use super::{Automaton, Course, Run, Step};
use crate::error::Result;

impl<A: Automaton, K: Sink<A>> Scan<'_, A, K> {
    /// Finds the tokens below a node if the automaton has a run there, and tells whether it has.
    pub(super) fn by_run(&mut self, tree: Tree, node: u32, state: A::State, depth: usize) -> Result<bool> {
        let vocabulary = self.vocabulary;
        let is_usable = |run: &Run<_>| run.most > 0 && !(run.may_end && self.has_exits);
        let Some(run) = self.automaton.run(state, vocabulary.longest_token())?.filter(is_usable) else {
            return Ok(false);
        };
        let class = vocabulary.classes().get(tree, node, (run.class, run.ends), vocabulary.mask_words());
        let is_within = run.most >= class.longest().max(class.tails.len());
        let course = match run.course {
            _ if is_within || run.is_exact => run.course,
            Course::Counted(start) | Course::Varied(start) => Course::Varied(start),
            Course::Constant(_) => return Ok(false),
        };
        let others = self.automaton.following(state)?.without(run.class);
        self.over_each(tree, node, others, state, depth)?;
        self.set_apart(tree, node, state, &class, K::READS_STATES || run.most != usize::MAX);
        match course {
            Course::Constant(after) => {
                self.add_plain(&class, run.most, &[after])?;
                let by_count = class.tails.iter().take(run.most).take_while(|_| !is_within);
                for tails in by_count.chain(is_within.then_some(&class.all_tails)) {
                    self.tails(tree, tails, after, depth)?;
                }
            }
            Course::Counted(start) => {
                let needed = class.tails.len().max(if K::READS_STATES { class.longest() } else { 0 });
                let states = self.counted(start, &class, needed.min(run.most))?;
                self.add_plain(&class, run.most, &states)?;
                for (tails, &after) in class.tails.iter().zip(&states) {
                    self.tails(tree, tails, after, depth)?;
                }
            }
            Course::Varied(start) => self.varied(tree, node, (&class, run.most), start, depth)?,
        }
        self.alone.extend(self.apart.drain());
        Ok(true)
    }

    pub(super) fn add_plain(&mut self, class: &Class, most: usize, states: &[A::State]) -> Result<()> {
        if class.longest().min(most) == 0 {
            return Ok(());
        }
        self.sink.add_plain(self.automaton, (class, most), &states[..states.len().min(class.longest())], &self.apart)
    }

    fn tails(&mut self, sorted: Tree, tails: &[Tails], before: A::State, depth: usize) -> Result<()> {
        if tails.is_empty() {
            return Ok(());
        }
        let following = self.automaton.following(before)?;
        tails.iter().filter(|tails| following.contains(tails.byte)).try_for_each(|tails| {
            let (tree, node) = tails.node(sorted);
            self.over(tree, node, tails.byte, before, depth)
        })
    }

    /// The states after one character of a class, two, and so on.
    fn counted(&mut self, mut state: A::State, class: &Class, count: usize) -> Result<SmallVec<[A::State; 8]>> {
        let mut states = smallvec![];
        for byte in class.bytes.iter().take(1).cycle().take(count) {
            let Step::To(next) = self.automaton.next(state, byte)? else { break };
            states.push(next);
            state = next;
        }
        Ok(states)
    }

    /// Sets apart the tokens that leave the class on the way along an exception, and `with_plain` those that end on one.
    fn set_apart(&mut self, tree: Tree, top: u32, state: A::State, class: &Class, with_plain: bool) {
        let (trie, apart) = (tree.trie, &mut self.apart);
        let first_bytes = if with_plain { class.bytes } else { class.before_tails };
        self.automaton.exceptions(state, first_bytes, &mut |exception| {
            let (mut node, mut partial) = (top, Partial::default());
            for &byte in exception {
                let Some((child, next)) = trie.child(node, byte).zip(partial.next(class.bytes, byte)) else { return };
                (node, partial) = (child, next);
                if with_plain {
                    apart.extend(trie.tokens(node));
                }
                if class.mark(node) == ABOVE_TAIL {
                    let tails = trie.children(node).iter().filter(|&&child| class.mark(child) == TAIL);
                    tails.for_each(|&child| apart.extend(trie.subtree(child)));
                } else if !with_plain {
                    return;
                }
            }
        });
    }
}
