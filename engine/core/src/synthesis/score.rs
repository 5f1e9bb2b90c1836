//! The six-part score that orders the states of the best-first search. Each part takes the best of the trees.

use super::Forest;
use super::forest::Branch;

/// How many trees of a forest are scored.
const MOST_TREES: usize = 32;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Score {
    pub(super) completeness: f64,
    pub(super) fullness: f64,
    pub(super) length: f64,
    pub(super) open_slots: f64,
    pub(super) simplicity: f64,
    pub(super) recursion: f64,
}

/// The counts over one tree that the parts are made of.
#[derive(Default)]
struct Measures {
    matched: f64,
    squared_fills: Vec<f64>,
    terminals: usize,
    open_slots: usize,
    depth: usize,
}

fn measure(forest: &Forest, tree: &[Branch]) -> Measures {
    let mut measures = Measures::default();
    for branch in tree {
        let node = &forest.nodes[branch.node];
        measures.depth = measures.depth.max(branch.depth);
        match (&node.text, node.packings.get(branch.packing).filter(|packing| !packing.children.is_empty())) {
            (Some(text), _) => {
                measures.matched += if node.complete { 1.0 } else { 0.5 / (text.len() + 1) as f64 };
                measures.terminals += 1;
            }
            (None, None) => measures.open_slots += 1,
            (None, Some(packing)) => {
                let filled = packing.children.len() as f64;
                measures.squared_fills.push((filled / (filled + packing.remaining as f64)).powi(2));
                measures.open_slots += packing.remaining;
            }
        }
    }
    measures.matched /= tree.len() as f64;
    measures
}

impl Score {
    /// `depth` is the number of extensions made so far, of at most `most_depth`.
    pub(super) fn new(forest: &Forest, depth: usize, most_depth: usize) -> Self {
        let trees: Vec<Measures> = forest.trees(MOST_TREES).iter().map(|tree| measure(forest, tree)).collect();
        let most = |part: fn(&Measures) -> f64| trees.iter().map(part).fold(0.0, f64::max);
        let least = |part: fn(&Measures) -> usize| trees.iter().map(part).min().unwrap_or(0) as f64;
        Self {
            completeness: most(|tree| (2.0 * tree.matched).min(2.0)),
            fullness: most(|tree| {
                (tree.squared_fills.iter().sum::<f64>() / tree.squared_fills.len().max(1) as f64).sqrt()
            }),
            length: 0.25 * most(|tree| tree.terminals as f64).sqrt(),
            open_slots: -0.3 * least(|tree| tree.open_slots),
            simplicity: 0.3 * (1.0 - depth as f64 / most_depth.max(1) as f64),
            recursion: -0.5 * (least(|tree| tree.depth) / (most_depth as f64 + 1.0)).min(1.0).powi(2),
        }
    }

    pub(super) fn total(&self) -> f64 {
        self.completeness + self.fullness + self.length + self.open_slots + self.simplicity + self.recursion
    }
}

#[cfg(test)]
mod tests {
    use super::Score;
    use crate::{Grammar, Setting, Synthesizer};

    const PAIRS: &str = "Item ::= 'left' | 'right'\nPair ::= '<' Item ',' Item '>'";

    fn assert_score(grammar: &str, text: &str, depth: usize, expected: [f64; 6]) {
        let mut synthesizer = Synthesizer::new(&Grammar::parse(grammar).unwrap(), &Setting::default()).unwrap();
        synthesizer.set_text(text).unwrap();
        let score = Score::new(&synthesizer.partial().unwrap(), depth, 10);
        let parts =
            [score.completeness, score.fullness, score.length, score.open_slots, score.simplicity, score.recursion];
        assert!(
            parts.iter().zip(expected).all(|(found, wanted)| (found - wanted).abs() < 1e-12),
            "{text:?}: {parts:?}, not {expected:?}"
        );
        assert!((score.total() - expected.iter().sum::<f64>()).abs() < 1e-12);
    }

    #[test]
    fn a_complete_tree() {
        // Pair['<', Item['left'], ',', Item['right'], '>']: 8 nodes, 5 terminals, depth 2.
        assert_score(
            PAIRS,
            "<left,right>",
            0,
            [2.0 * 5.0 / 8.0, 1.0, 0.25 * 5_f64.sqrt(), 0.0, 0.3, -0.5 * 4.0 / 121.0],
        );
    }

    #[test]
    fn a_missing_child() {
        // Pair['<', Item[]]: 2 of 5 symbols, so 3 open slots and 1 for the node with no children.
        assert_score(PAIRS, "<", 5, [2.0 / 3.0, 0.4, 0.25, -1.2, 0.15, -0.5 / 121.0]);
    }

    #[test]
    fn a_partial_terminal() {
        // Pair['<', Item['ri…']]: the two bytes count 0.5 / 3.
        let fullness = ((0.4_f64.powi(2) + 1.0) / 2.0).sqrt();
        assert_score(
            PAIRS,
            "<ri",
            10,
            [2.0 * (1.0 + 0.5 / 3.0) / 4.0, fullness, 0.25 * 2_f64.sqrt(), -0.9, 0.0, -0.5 * 4.0 / 121.0],
        );
    }

    #[test]
    fn each_part_takes_its_best_tree() {
        // S[A[B['a']]] is full and closed; S['a', '' of 'b'], with 'c' to come, is denser, longer and shallower.
        let grammar = "B ::= 'a'\nA ::= B\nS ::= A | 'a' 'b' 'c'";
        assert_score(grammar, "a", 1, [2.0 * 1.5 / 3.0, 1.0, 0.25 * 2_f64.sqrt(), 0.0, 0.27, -0.5 / 121.0]);
    }

    #[test]
    fn the_recursion_penalty_is_capped() {
        // 13 S nodes and 25 terminals, depth 13.
        let text = format!("{}x{}", "(".repeat(12), ")".repeat(12));
        assert_score("S ::= 'x' | '(' S ')'", &text, 0, [2.0 * 25.0 / 38.0, 1.0, 1.25, 0.0, 0.3, -0.5]);
    }
}
