//! What a request asks for.

use super::query::Query;
use crate::engine::{Engine, Minimize};
use crate::json::Framing;
use crate::order::{DecimalMark, Order, OrderOptions, Path};
use crate::problem::Problem;

const NAMES: [&str; 18] = [
    "by",
    "order",
    "nulls",
    "as",
    "locale",
    "time_format",
    "decimal",
    "ranks",
    "invalid",
    "unique",
    "offset",
    "limit",
    "output",
    "at",
    "engine",
    "minimize",
    "chunk",
    "fan_in",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    Sort,
    Batch,
    Merge,
}

pub struct Options {
    pub route: Route,
    pub framing: Framing,
    pub order: Order,
    pub unique: bool,
    pub offset: usize,
    pub limit: usize,
    pub indices: bool,
    pub at: Option<Path>,
    pub engine: Engine,
    pub minimize: Minimize,
    pub chunk: Option<usize>,
    pub fan_in: Option<usize>,
}

impl Options {
    pub fn parse(query: &str, route: Route, framing: Framing) -> Result<Self, Problem> {
        let query = Query::parse(query, &NAMES)?;
        let engine =
            if query.is_second("engine", ["tuned", "paper"])? { Engine::Paper } else { Engine::Tuned };
        let options = Self {
            route,
            framing,
            order: Order::new(&OrderOptions {
                by: query.all("by").collect(),
                types: query.all("as").collect(),
                descending: query.is_second("order", ["asc", "desc"])?,
                nulls_first: query.is_second("nulls", ["last", "first"])?,
                invalid_as_null: query.is_second("invalid", ["error", "null"])?,
                locale: query.get("locale"),
                time_format: query.get("time_format"),
                decimal: query
                    .choice("decimal", &[("point", DecimalMark::Point), ("comma", DecimalMark::Comma)])?,
                ranks: query.get("ranks"),
            })?,
            unique: query.switch("unique")? == Some(true),
            offset: query.count("offset", 0..=usize::MAX)?.unwrap_or(0),
            limit: query.count("limit", 0..=usize::MAX)?.unwrap_or(usize::MAX),
            indices: query.is_second("output", ["items", "indices"])?,
            at: query.get("at").map(Path::parse).transpose()?,
            engine,
            minimize: if query.is_second("minimize", ["time", "comparisons"])? {
                Minimize::Comparisons
            } else {
                Minimize::Time
            },
            chunk: query.count("chunk", 2..=engine.max_chunk())?,
            fan_in: query.count("fan_in", 2..=usize::MAX)?,
        };
        options.check_every_option_applies(&query)?;
        Ok(options)
    }

    fn check_every_option_applies(&self, query: &Query) -> Result<(), Problem> {
        let idle = if self.at.is_some() && self.framing == Framing::Lines {
            "`at` names an array inside one JSON document, so it cannot go with one item a line. Leave it out, or send application/json."
        } else if self.fan_in.is_some() && self.route != Route::Merge {
            "`fan_in` is allowed only on /merge. Leave it out."
        } else if self.chunk.is_some() && self.route == Route::Merge {
            "`chunk` is allowed only on /sort and /sort/batch, since a merge cuts no chunks. Leave it out."
        } else if query.get("minimize").is_some() && self.engine == Engine::Paper {
            "`minimize` chooses among the kernels of engine=tuned, and engine=paper has only one. Leave either out."
        } else {
            return Ok(());
        };
        Err(Problem::option(idle))
    }

    /// The part of a sorted array that the answer shows. `unique` may move items to make it.
    pub(super) fn select<'a, T: Copy>(
        &self,
        sorted: &'a mut [T],
        same_key: impl Fn(T, T) -> bool,
    ) -> &'a [T] {
        let mut len = sorted.len();
        if self.unique && len > 0 {
            len = 1;
            for next in 1..sorted.len() {
                sorted[len] = sorted[next];
                len += usize::from(!same_key(sorted[len - 1], sorted[len]));
            }
        }
        let shown = &sorted[self.offset.min(len)..len];
        &shown[..self.limit.min(shown.len())]
    }
}
