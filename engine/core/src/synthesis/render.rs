//! A [`Forest`] as an outline, as DOT, and through serde.

use std::fmt::{self, Write};

use serde::ser::{Serialize, SerializeStruct, Serializer};

use super::{Forest, Node, Packing};
use crate::error::printable;

/// Past this depth an outline gives the depth as a number, and starts again at the left every [`FOLD`] levels, so
/// that its size stays in proportion to the tree's.
const DEEPEST_INDENT: usize = 100;
const FOLD: usize = 10;

fn label(node: &Node, packing: Option<&Packing>) -> String {
    let mut label = match &node.text {
        Some(text) if node.complete => format!("{text:?}"),
        Some(text) if !text.is_empty() => format!("{text:?} of {}", node.symbol),
        _ => node.symbol.clone(),
    };
    label.extend(packing.and_then(|packing| packing.rule.as_ref()).map(|rule| format!("({rule})")));
    label.extend(node.type_text.as_ref().map(|found| format!(" : {found}")));
    if !node.complete {
        label.push_str(if node.packings.is_empty() && node.span.is_none() { "  [missing]" } else { "  [incomplete]" });
    }
    printable(&label).replace('\n', "\\n")
}

impl fmt::Display for Forest {
    /// The first tree, as an outline.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        // For each ancestor, how many children it has.
        let mut widths: Vec<(usize, usize)> = Vec::new();
        for branch in self.trees(1).concat() {
            let node = &self.nodes[branch.node];
            widths.truncate(branch.depth);
            if let Some(parent) = widths.last_mut() {
                parent.1 = branch.position + 1;
            }
            let mut skipped = 0;
            if branch.depth > DEEPEST_INDENT {
                skipped = (branch.depth - 1) / FOLD * FOLD;
                write!(formatter, "[{}] ", branch.depth)?;
            }
            for (level, &(children, shown)) in widths.iter().enumerate().skip(skipped) {
                formatter.write_str(
                    [["│  ", "   "], ["├─ ", "└─ "]][usize::from(level + 1 == branch.depth)]
                        [usize::from(shown == children)],
                )?;
            }
            let readings = if branch.is_repeat {
                "  [as above]".into()
            } else if node.packings.len() > 1 {
                format!("  [1 of {} readings]", node.packings.len())
            } else {
                String::new()
            };
            writeln!(formatter, "{}{readings}", label(node, node.packings.get(branch.packing)))?;
            widths.push((node.packings.get(branch.packing).map_or(0, |packing| packing.children.len()), 0));
        }
        Ok(())
    }
}

impl Forest {
    /// The whole forest in Graphviz's DOT language. A node with several readings has a dot for each.
    pub fn to_dot(&self) -> String {
        let mut dot = String::from("digraph forest {\n  ordering=out;\n");
        for (number, node) in self.nodes.iter().enumerate() {
            let only = node.packings.first().filter(|_| node.packings.len() == 1);
            let text = label(node, only).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
            let (shape, style) =
                (if node.text.is_some() { "box" } else { "ellipse" }, if node.complete { "solid" } else { "dashed" });
            let _ = writeln!(dot, "  n{number} [label=\"{text}\", shape={shape}, style={style}];");
            for (reading, packing) in node.packings.iter().enumerate() {
                let parent = if only.is_some() { format!("n{number}") } else { format!("n{number}_{reading}") };
                if only.is_none() {
                    let _ = writeln!(dot, "  {parent} [shape=point];\n  n{number} -> {parent};");
                }
                dot.extend(packing.children.iter().map(|child| format!("  {parent} -> n{child};\n")));
            }
        }
        dot + "}\n"
    }
}

impl Serialize for Forest {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Forest", 5)?;
        fields.serialize_field("status", &self.status)?;
        fields.serialize_field("segments", &self.segments())?;
        fields.serialize_field("frontier", &self.frontier())?;
        fields.serialize_field("roots", &self.roots)?;
        fields.serialize_field("nodes", &self.nodes)?;
        fields.end()
    }
}
