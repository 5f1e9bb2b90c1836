//! The shared packed parse forest of a text. Public items: [`Forest`], [`Node`], [`Packing`] and [`Segment`].

use serde::Serialize;

use super::Status;

/// One way to build a [`Node`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Packing {
    /// Which alternative of the nonterminal it is, counted from 0.
    pub alternative: usize,
    /// That alternative's label.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<String>,
    /// Indexes into [`Forest::nodes`]. Only the last can be incomplete.
    pub children: Vec<usize>,
    /// How many symbols are still to come after them.
    pub remaining: usize,
}

/// A terminal, or a nonterminal over one stretch of the text with one type.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Node {
    /// A nonterminal's name, `'literal'` or `/pattern/`.
    pub symbol: String,
    /// For a terminal, the text that it has matched.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    /// The offsets of its first byte and just past its last, unless it has no text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub span: Option<(usize, usize)>,
    /// Its type, where a rule gives one. An incomplete node has one only if the rest of its text cannot change it.
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub type_text: Option<String>,
    /// Whether all of it is there.
    pub complete: bool,
    /// For a terminal at the end of the text, whether more bytes could belong to it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub extensible: bool,
    /// Empty for a terminal, and for a nonterminal that has not begun.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub packings: Vec<Packing>,
}

/// One terminal of a text.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Segment {
    /// Its text.
    pub text: String,
    /// The offset of its first byte.
    pub start: usize,
    /// The offset just past its last byte.
    pub end: usize,
    /// False if the text stops before the terminal is whole.
    pub complete: bool,
}

/// All well-typed readings of a text, with the parts that they have in common shared.
///
/// Groups and repetitions have no nodes of their own. Above an incomplete node, only the shortest way to use it is
/// shown, since left recursion would give endlessly many. A grammar with a cycle gives a forest with a cycle.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Forest {
    pub(super) status: Status,
    pub(super) nodes: Vec<Node>,
    pub(super) roots: Vec<usize>,
}

/// A node of one tree. A tree lists them in preorder.
#[derive(Clone, Copy, Debug)]
pub(super) struct Branch {
    pub(super) node: usize,
    pub(super) packing: usize,
    pub(super) depth: usize,
    /// Its position among its parent's children.
    pub(super) position: usize,
    /// Whether the tree has had this node before, and leaves out its children here. Such a node has no text, and
    /// writing them all out could take exponentially more room than the forest.
    pub(super) is_repeat: bool,
}

impl Forest {
    /// The status of the text. An invalid one has no nodes.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Every node.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The nodes of the start symbol, the complete ones first.
    pub fn roots(&self) -> &[usize] {
        &self.roots
    }

    /// The terminals of the first tree, in order.
    pub fn segments(&self) -> Vec<Segment> {
        let terminal = |branch: &Branch| {
            let Node { text, span, complete, .. } = &self.nodes[branch.node];
            Some(Segment { text: text.clone()?, start: (*span)?.0, end: (*span)?.1, complete: *complete })
        };
        self.trees(1).concat().iter().filter_map(terminal).collect()
    }

    /// In the first tree, the positions of the children that lead to where the text stops. A complete tree has none.
    pub fn frontier(&self) -> Option<Vec<usize>> {
        let open: Vec<Branch> =
            self.trees(1).concat().into_iter().filter(|branch| !self.nodes[branch.node].complete).collect();
        Some(open.get(1..)?.iter().map(|branch| branch.position).collect())
    }

    /// Up to `most` trees without cycles, shared out among the roots. Later ones differ as far right as possible.
    pub(super) fn trees(&self, most: usize) -> Vec<Vec<Branch>> {
        let mut trees = Vec::new();
        for &root in self.roots.iter().take(most) {
            let (mut choices, wanted) = (Vec::new(), trees.len() + most.div_ceil(self.roots.len()));
            for _ in 0..8 * most {
                let (mut tree, is_whole) = self.tree(root, &choices);
                if is_whole && trees.len() + 1 >= wanted {
                    trees.push(tree);
                    break;
                }
                trees.extend(is_whole.then(|| tree.clone()));
                let is_last = |branch: &mut Branch| {
                    branch.is_repeat || branch.packing + 1 >= self.nodes[branch.node].packings.len()
                };
                while tree.pop_if(is_last).is_some() {}
                choices = tree.iter().map(|branch| branch.packing).collect();
                let Some(last) = choices.last_mut() else { break };
                *last += 1;
            }
        }
        trees
    }

    /// The tree with these packings and then first ones, as far as its first cycle, and whether it has none.
    fn tree(&self, root: usize, choices: &[usize]) -> (Vec<Branch>, bool) {
        let (mut tree, mut pending) = (Vec::new(), vec![(root, 0, 0)]);
        let (mut path, mut on_path) = (Vec::new(), vec![false; self.nodes.len()]);
        let mut seen = on_path.clone();
        while let Some((node, depth, position)) = pending.pop() {
            path.drain(depth..).for_each(|left: usize| on_path[left] = false);
            if std::mem::replace(&mut on_path[node], true) {
                return (tree, false);
            }
            path.push(node);
            let packing = choices.get(tree.len()).copied().unwrap_or(0);
            let children = self.nodes[node].packings.get(packing).map_or(&[][..], |packing| &packing.children);
            let is_repeat = std::mem::replace(&mut seen[node], true) && !children.is_empty();
            tree.push(Branch { node, packing, depth, position, is_repeat });
            let children = if is_repeat { &[] } else { children };
            pending.extend(children.iter().enumerate().rev().map(|(position, &child)| (child, depth + 1, position)));
        }
        (tree, true)
    }

    /// The same forest without the nodes that its roots do not reach.
    pub(super) fn pruned(mut self) -> Self {
        let (mut numbers, mut order) = (vec![None; self.nodes.len()], Vec::new());
        let mut pending: Vec<usize> = self.roots.iter().rev().copied().collect();
        while let Some(node) = pending.pop() {
            if numbers[node].is_none() {
                numbers[node] = Some(order.len());
                order.push(node);
                pending
                    .extend(self.nodes[node].packings.iter().rev().flat_map(|packing| packing.children.iter().rev()));
            }
        }
        let mut nodes: Vec<Node> = order.into_iter().map(|node| std::mem::take(&mut self.nodes[node])).collect();
        let children = nodes.iter_mut().flat_map(|node| &mut node.packings).flat_map(|packing| &mut packing.children);
        children.chain(&mut self.roots).for_each(|node| *node = numbers[*node].unwrap_or(0));
        Self { nodes, ..self }
    }
}
