//! The routes under `/trees`, which list and draw the decision trees in the engine's cache.

use std::fmt::Write;
use std::sync::Arc;

use axum::Json;
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, Request, State};
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use serde::{Serialize, Serializer};

use super::admission::{Lane, TimeBudget};
use super::http::auth;
use super::state::Service;
use crate::engine::tree::{Step, Tree};
use crate::options::{Choice, Count, OptionSpec, Query};
use crate::problem::{Code, Problem};
use crate::resources::guarded;

/// An upper bound on the bytes that one node of a tree takes in a response, as JSON or as DOT.
const MAX_BYTES_PER_NODE: usize = 96;

/// The option `format` chooses whether a tree is written as JSON or in Graphviz's DOT language.
const AS_DOT: OptionSpec<Choice<bool>> =
    OptionSpec::unlisted("format", Choice { words: &[("json", false), ("dot", true)], default: false });
/// The option `depth` limits how many levels of a tree's comparisons are written.
const DEPTH: OptionSpec<Count> = OptionSpec::unlisted("depth", Count(0..=usize::MAX));

/// The size and the usage counts of one cached decision tree, as `GET /trees` lists them.
#[derive(Serialize)]
struct TreeSummary {
    engine: &'static str,
    chunk: usize,
    height: usize,
    nodes: usize,
    patterns: usize,
    hits: u64,
    misses: u64,
    builds: u64,
    #[serde(skip)]
    tree: Arc<Tree>,
}

/// Returns a summary of each cached decision tree that some request has used.
fn summaries(service: &Service) -> impl Iterator<Item = TreeSummary> {
    let used = service.cache.contents().filter(|(_, _, contents)| contents.hits + contents.misses > 0);
    used.map(|(engine, chunk, contents)| TreeSummary {
        engine: engine.name(),
        chunk,
        height: contents.tree.height,
        nodes: contents.tree.node_count(),
        patterns: contents.tree.patterns,
        hits: contents.hits,
        misses: contents.misses,
        builds: contents.builds,
        tree: contents.tree,
    })
}

pub async fn list(State(service): State<Arc<Service>>, request: Request) -> Result<Response, Problem> {
    auth::check(&service.settings, request.headers())?;
    Query::parse(request.uri().query().unwrap_or_default(), &[])?;
    Ok(Json(Vec::from_iter(summaries(&service))).into_response())
}

pub async fn show(
    State(service): State<Arc<Service>>,
    path: Result<Path<(String, usize)>, PathRejection>,
    request: Request,
) -> Result<Response, Problem> {
    auth::check(&service.settings, request.headers())?;
    let query = Query::parse(request.uri().query().unwrap_or_default(), &[&AS_DOT, &DEPTH])?;
    let as_dot = query.get(&AS_DOT)?;
    let depth = query.get(&DEPTH)?.unwrap_or(usize::MAX);
    let found = path.ok().and_then(|Path((engine, chunk))| {
        summaries(&service).find(|tree| tree.engine.eq_ignore_ascii_case(&engine) && tree.chunk == chunk)
    });
    let detail = "There is no such tree. /trees lists those that sorts have made so far.";
    let summary = found.ok_or_else(|| Problem::new(Code::NotFound, detail))?;

    let need = summary.nodes.min(2usize.saturating_pow(depth.min(63) as u32 + 1)) * MAX_BYTES_PER_NODE;
    let (admission, time) = (&service.admission, &mut TimeBudget::new(service.settings.timeout));
    let reservation = admission.budget.open();
    admission.grow(&reservation, need, time).await?;
    reservation.keep_only(need);
    let draw = move || {
        let root = Subtree { tree: &summary.tree, chunk: summary.chunk, index: 0, depth };
        let text = if as_dot {
            root.to_dot()
        } else {
            serde_json::to_string(&TreeResponse { summary: &summary, root }).expect("plain data")
        };
        Ok(guarded(text, reservation))
    };
    let body = admission.pool.seat(Lane::Express).run(&admission.queue, time, draw).await?;
    Ok(([(CONTENT_TYPE, if as_dot { "text/vnd.graphviz" } else { "application/json" })], body)
        .into_response())
}

#[derive(Serialize)]
struct TreeResponse<'a> {
    #[serde(flatten)]
    summary: &'a TreeSummary,
    root: Subtree<'a>,
}

/// A node of a decision tree, with at most `depth` levels of comparisons from that node down.
#[derive(Clone, Copy)]
struct Subtree<'a> {
    tree: &'a Tree,
    chunk: usize,
    index: usize,
    depth: usize,
}

/// What a response shows at one node of a decision tree: a comparison with its two branches, the sorted order of a
/// chunk, a pattern that the tree does not cover, or a cut where the depth limit hides the rest.
#[derive(Serialize)]
#[serde(untagged)]
enum NodeContent<'a> {
    Comparison { compare: [usize; 2], le: Subtree<'a>, gt: Subtree<'a> },
    Order { order: Vec<usize> },
    Miss { miss: bool },
    Cut { cut: bool },
}

impl<'a> Subtree<'a> {
    fn content(self) -> NodeContent<'a> {
        let child = |index| Self { index, depth: self.depth - 1, ..self };
        match self.tree.step(self.index) {
            Step::Ask { .. } if self.depth == 0 => NodeContent::Cut { cut: true },
            Step::Ask { i, j, children } => {
                NodeContent::Comparison { compare: [i, j], le: child(children), gt: child(children + 1) }
            }
            Step::Sorted(pattern) => {
                NodeContent::Order { order: (0..self.chunk).map(|place| pattern.source(place)).collect() }
            }
            Step::Miss => NodeContent::Miss { miss: true },
        }
    }

    fn to_dot(self) -> String {
        let mut dot = String::from("digraph tree {\n");
        self.write_dot(&mut dot).expect("a String takes any text");
        dot + "}\n"
    }

    fn write_dot(self, dot: &mut String) -> std::fmt::Result {
        let node = self.index;
        match self.content() {
            NodeContent::Comparison { compare: [i, j], le, gt } => {
                writeln!(dot, "  n{node} [label=\"x{i} <= x{j}\"];")?;
                [("yes", le), ("no", gt)].into_iter().try_for_each(|(answer, branch)| {
                    writeln!(dot, "  n{node} -> n{} [label={answer}];", branch.index)?;
                    branch.write_dot(dot)
                })
            }
            NodeContent::Order { order } => writeln!(dot, "  n{node} [shape=box label=\"{order:?}\"];"),
            NodeContent::Miss { .. } => writeln!(dot, "  n{node} [shape=none label=miss];"),
            NodeContent::Cut { .. } => writeln!(dot, "  n{node} [shape=none label=\"...\"];"),
        }
    }
}

impl Serialize for Subtree<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.content().serialize(serializer)
    }
}
