//! Finds the values at the paths of all sort fields, in the same pass that checks an item's syntax.

use super::scan::{Scanner, Span, SyntaxError};
use super::string::unescape;
use crate::order::{MAX_FIELDS, array_index};

/// The span of the value that each sort field's path leads to in one JSON item.
#[derive(Default)]
pub struct SortFieldSpans {
    spans: [Span; MAX_FIELDS],
    /// Bit `i` is set if the item has a value at the path of sort field `i`.
    pub present: u16,
}

impl SortFieldSpans {
    #[inline]
    pub fn get(&self, field: usize) -> Option<Span> {
        (self.present >> field & 1 == 1).then(|| self.spans[field])
    }

    /// Stores the span for each sort field whose bit is set in `paths`.
    #[inline(always)]
    pub fn set(&mut self, mut paths: u16, span: Span) {
        while paths != 0 {
            self.spans[paths.trailing_zeros() as usize] = span;
            paths &= paths - 1;
        }
    }

    /// Returns the set of sort fields, as bits, whose value has exactly this span.
    pub fn at(&self, span: Span) -> u16 {
        (0..MAX_FIELDS).filter(|&field| self.get(field) == Some(span)).map(|field| 1 << field).sum()
    }
}

/// Finds the values of several paths in a JSON item. The paths are stored as a trie, whose node 0 stands for the item
/// itself.
pub struct FieldFinder(Vec<TrieNode>);

/// A node in the trie of paths, which stands for one value inside an item.
#[derive(Default)]
struct TrieNode {
    edges: Vec<TrieEdge>,
    /// The set of paths, as bits, that end at this node.
    ending: u16,
    /// The set of paths, as bits, that end at this node or below it.
    passing: u16,
}

/// One step in the trie of paths. The step matches an object's member of the same name, and a step that is a number
/// also matches an array's element at that index.
struct TrieEdge {
    name: String,
    index: Option<usize>,
    node: usize,
}

impl FieldFinder {
    /// Builds the trie from the steps of each path. There may be at most [`MAX_FIELDS`] paths.
    pub fn new<'p>(paths: impl IntoIterator<Item = &'p [String]>) -> Self {
        let mut nodes = vec![TrieNode::default()];
        for (field, steps) in paths.into_iter().enumerate() {
            let mut here = 0;
            for step in steps {
                nodes[here].passing |= 1 << field;
                let known = nodes[here].edges.iter().find(|edge| edge.name == *step);
                let node = known.map_or(nodes.len(), |edge| edge.node);
                if known.is_none() {
                    nodes[here].edges.push(TrieEdge { name: step.clone(), index: array_index(step), node });
                    nodes.push(TrieNode::default());
                }
                here = node;
            }
            nodes[here].passing |= 1 << field;
            nodes[here].ending |= 1 << field;
        }
        Self(nodes)
    }

    /// Returns whether every path is empty, and so leads to the item itself.
    pub fn is_whole_item(&self) -> bool {
        self.0.len() == 1
    }

    /// Checks and skips one item, stores in `fields` where each path leads, and returns the item's span.
    #[inline(always)]
    pub fn scan(&self, scanner: &mut Scanner<'_>, fields: &mut SortFieldSpans) -> Result<Span, SyntaxError> {
        self.visit(&self.0[0], scanner, fields)
    }

    #[inline(always)]
    fn visit(
        &self,
        node: &TrieNode,
        scanner: &mut Scanner<'_>,
        fields: &mut SortFieldSpans,
    ) -> Result<Span, SyntaxError> {
        // If an object has a name twice, the last member counts, even if it lacks a field that the earlier one had.
        fields.present = fields.present & !node.passing | node.ending;
        let span = if node.edges.is_empty() { scanner.value() } else { self.descend(node, scanner, fields) }?;
        fields.set(node.ending, span);
        Ok(span)
    }

    fn descend(
        &self,
        node: &TrieNode,
        scanner: &mut Scanner<'_>,
        fields: &mut SortFieldSpans,
    ) -> Result<Span, SyntaxError> {
        let mut follow = |scanner: &mut Scanner<'_>, edge: Option<&TrieEdge>| match edge {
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

/// Returns the span of the value that the path `steps` leads to, inside the value at the offset `start`.
pub fn follow(text: &[u8], start: usize, steps: &[String]) -> Result<Option<Span>, SyntaxError> {
    let mut fields = SortFieldSpans::default();
    FieldFinder::new([steps]).scan(&mut Scanner::new(text, start), &mut fields)?;
    Ok(fields.get(0))
}
