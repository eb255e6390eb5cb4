//! Finding the values at several paths in the one pass that checks an item.

use super::scan::{Fault, Scanner, Span};
use super::string::unescape;
use crate::order::{MAX_FIELDS, array_index};

/// Where each path led in one item.
#[derive(Default)]
pub struct Fields {
    spans: [Span; MAX_FIELDS],
    /// Bit i says that path i is present.
    pub present: u16,
}

impl Fields {
    #[inline]
    pub fn get(&self, field: usize) -> Option<Span> {
        (self.present >> field & 1 == 1).then(|| self.spans[field])
    }

    /// Gives the span to the paths whose bits are set.
    #[inline(always)]
    pub fn set(&mut self, mut paths: u16, span: Span) {
        while paths != 0 {
            self.spans[paths.trailing_zeros() as usize] = span;
            paths &= paths - 1;
        }
    }

    /// The paths that led to this span, as bits.
    pub fn at(&self, span: Span) -> u16 {
        (0..MAX_FIELDS).filter(|&field| self.get(field) == Some(span)).map(|field| 1 << field).sum()
    }
}

/// The paths as a trie. Node 0 is the item.
pub struct FieldFinder(Vec<Node>);

#[derive(Default)]
struct Node {
    edges: Vec<Edge>,
    /// The paths that end here, as bits.
    ending: u16,
    /// Those that end here or further down.
    passing: u16,
}

struct Edge {
    name: String,
    index: Option<usize>,
    node: usize,
}

impl FieldFinder {
    /// Takes the steps of at most [`MAX_FIELDS`] paths.
    pub fn new<'p>(paths: impl IntoIterator<Item = &'p [String]>) -> Self {
        let mut nodes = vec![Node::default()];
        for (field, steps) in paths.into_iter().enumerate() {
            let mut here = 0;
            for step in steps {
                nodes[here].passing |= 1 << field;
                here = match nodes[here].edges.iter().find(|edge| edge.name == *step) {
                    Some(edge) => edge.node,
                    None => {
                        let node = nodes.len();
                        nodes[here].edges.push(Edge { name: step.clone(), index: array_index(step), node });
                        nodes.push(Node::default());
                        node
                    }
                };
            }
            nodes[here].passing |= 1 << field;
            nodes[here].ending |= 1 << field;
        }
        Self(nodes)
    }

    /// Whether every path leads to the item itself.
    pub fn is_whole_item(&self) -> bool {
        self.0.len() == 1
    }

    /// Passes one value, and notes in `fields` where the paths lead.
    #[inline(always)]
    pub(super) fn scan(&self, scanner: &mut Scanner<'_>, fields: &mut Fields) -> Result<Span, Fault> {
        self.visit(&self.0[0], scanner, fields)
    }

    #[inline(always)]
    fn visit(&self, node: &Node, scanner: &mut Scanner<'_>, fields: &mut Fields) -> Result<Span, Fault> {
        // Of duplicate names the last counts, even where it lacks what an earlier one had.
        fields.present = fields.present & !node.passing | node.ending;
        let span = if node.edges.is_empty() { scanner.value() } else { self.descend(node, scanner, fields) }?;
        fields.set(node.ending, span);
        Ok(span)
    }

    fn descend(&self, node: &Node, scanner: &mut Scanner<'_>, fields: &mut Fields) -> Result<Span, Fault> {
        let mut follow = |scanner: &mut Scanner<'_>, edge: Option<&Edge>| match edge {
            Some(edge) => self.visit(&self.0[edge.node], scanner, fields).map(drop),
            None => scanner.value().map(drop),
        };
        let first = scanner.peek();
        let start = scanner.at;
        match first {
            b'{' => scanner.object(|scanner, name, escaped| {
                let quoted = name.of(scanner.text);
                let mut buffer = Vec::new();
                let name = if escaped { unescape(quoted, &mut buffer) } else { &quoted[1..quoted.len() - 1] };
                follow(scanner, node.edges.iter().find(|edge| edge.name.as_bytes() == name))
            })?,
            b'[' => scanner.array(|scanner, index| {
                follow(scanner, node.edges.iter().find(|edge| edge.index == Some(index)))
            })?,
            _ => return scanner.value(),
        }
        Ok(scanner.span_from(start))
    }
}

/// The value that `steps` lead to from the one at `start`.
pub fn follow(text: &[u8], start: usize, steps: &[String]) -> Result<Option<Span>, Fault> {
    let mut fields = Fields::default();
    FieldFinder::new([steps]).scan(&mut Scanner::new(text, start), &mut fields)?;
    Ok(fields.get(0))
}
