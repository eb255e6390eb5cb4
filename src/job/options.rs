//! What a request asks for.

use super::query::Query;
use crate::engine::{Engine, Minimize};
use crate::format::{Format, Layout};
use crate::order::{DecimalMark, Order, OrderOptions, Path};
use crate::problem::{Problem, quote};

pub const OPTION_NAMES: [&str; 22] = [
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
    "format",
    "delimiter",
    "header",
    "quoting",
    "engine",
    "minimize",
    "chunk",
    "fan_in",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    Sort,
    /// Sorts each of the arrays that the input holds.
    Batch,
    /// Merges the sorted arrays that the input holds.
    Merge,
    /// Merges the inputs, each of which is sorted.
    MergeInputs,
}

pub struct Options {
    pub route: Route,
    pub layout: Layout,
    pub order: Order,
    pub unique: bool,
    pub offset: usize,
    pub limit: usize,
    pub indices: bool,
    pub engine: Engine,
    pub minimize: Minimize,
    pub chunk: Option<usize>,
    pub fan_in: Option<usize>,
    /// Whether to read on after a fault, in case a more basic one, such as damaged compression, explains it.
    pub reads_past_errors: bool,
}

impl Options {
    /// `format` is what a header or a file's name says, which the query may overrule.
    pub fn new(query: &Query, route: Route, format: Option<Format>) -> Result<Self, Problem> {
        let engine =
            if query.is_second("engine", ["tuned", "paper"])? { Engine::Paper } else { Engine::Tuned };
        let options = Self {
            route,
            layout: Layout {
                format: query.choice("format", &Format::NAMES)?.or(format),
                falls_back_to_lines: false,
                nested: matches!(route, Route::Batch | Route::Merge),
                at: query.get("at").map(Path::parse).transpose()?,
                delimiter: query.get("delimiter").map(delimiter).transpose()?,
                header: query.switch("header")?,
                quoting: query.switch("quoting")?,
            },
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
            engine,
            minimize: if query.is_second("minimize", ["time", "comparisons"])? {
                Minimize::Comparisons
            } else {
                Minimize::Time
            },
            chunk: query.count("chunk", 2..=engine.max_chunk())?,
            fan_in: query.count("fan_in", 2..=usize::MAX)?,
            reads_past_errors: true,
        };
        options.check_every_option_applies(query)?;
        Ok(options)
    }

    fn check_every_option_applies(&self, query: &Query) -> Result<(), Problem> {
        if let Some(format) = self.layout.format {
            self.layout.check_every_option_applies(format)?;
        }
        // Input of no stated format may turn out to be a table.
        self.order
            .check_every_option_applies(self.layout.format.map_or(!self.layout.nested, Format::is_table))?;
        let merges = matches!(self.route, Route::Merge | Route::MergeInputs);
        let idle = if self.fan_in.is_some() && !merges {
            "⟨fan_in⟩ is allowed only ⟦on /merge‖with `patsort merge`⟧. Leave it out."
        } else if self.chunk.is_some() && merges {
            "⟨chunk⟩ is allowed only ⟦on /sort and /sort/batch‖with `patsort sort`⟧, since a merge cuts no chunks. Leave it out."
        } else if self.layout.at.is_some() && self.route == Route::MergeInputs {
            "⟨at⟩ keeps the rest of one document, so it cannot go with a merge of several. Leave it out."
        } else if query.get("minimize").is_some() && self.engine == Engine::Paper {
            "⟨minimize⟩ chooses among the kernels of ⟨engine=tuned⟩, and ⟨engine=paper⟩ has only one. Leave either out."
        } else {
            return Ok(());
        };
        Err(Problem::option(idle))
    }

    /// How many of the first records, once `unique` has applied, the answer needs.
    pub(super) fn wanted(&self) -> usize {
        self.offset.saturating_add(self.limit)
    }

    /// How many a sort has to put in place. With `unique`, that is known only afterward.
    pub(super) fn wanted_in_place(&self) -> usize {
        if self.unique { usize::MAX } else { self.wanted() }
    }
}

fn delimiter(text: &str) -> Result<u8, Problem> {
    match text.as_bytes() {
        [byte] if !b"\r\n".contains(byte) => Ok(*byte),
        word if word.eq_ignore_ascii_case(b"tab") || word == br"\t" => Ok(b'\t'),
        _ => Err(Problem::option(format!(
            "⟨delimiter⟩ is {}, but must be one ASCII character other than a line end, or `tab`.",
            quote(text)
        ))),
    }
}
