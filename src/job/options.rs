//! The query string.

use std::ops::RangeInclusive;

use percent_encoding::percent_decode_str;

use crate::engine::{Engine, Minimize};
use crate::json::{Framing, Path};
use crate::order::{Order, OrderOptions};
use crate::problem::{Problem, quote};

const NAMES: [&str; 16] = [
    "by",
    "order",
    "nulls",
    "as",
    "locale",
    "time_format",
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
const REPEATABLE: [&str; 2] = ["by", "as"];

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
        let engine = if query.switch("engine", ["tuned", "paper"])? { Engine::Paper } else { Engine::Tuned };
        let options = Self {
            route,
            framing,
            order: Order::new(&OrderOptions {
                by: query.all("by").collect(),
                readings: query.all("as").collect(),
                descending: query.switch("order", ["asc", "desc"])?,
                nulls_first: query.switch("nulls", ["last", "first"])?,
                invalid_as_null: query.switch("invalid", ["error", "null"])?,
                locale: query.get("locale"),
                time_format: query.get("time_format"),
            })?,
            unique: query.switch("unique", ["false", "true"])?,
            offset: query.count("offset", 0..=usize::MAX)?.unwrap_or(0),
            limit: query.count("limit", 0..=usize::MAX)?.unwrap_or(usize::MAX),
            indices: query.switch("output", ["items", "indices"])?,
            at: query.get("at").map(Path::parse).transpose()?,
            engine,
            minimize: if query.switch("minimize", ["time", "comparisons"])? {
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

/// Decoded options, each with a known name.
pub struct Query(Vec<(&'static str, String)>);

impl Query {
    pub fn parse(query: &str, names: &[&'static str]) -> Result<Self, Problem> {
        let mut options = Self(Vec::new());
        for pair in query.split('&').filter(|pair| !pair.is_empty()) {
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            let name = decode(name, pair)?;
            let Some(&name) = names.iter().find(|known| known.eq_ignore_ascii_case(&name)) else {
                let known = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
                return Err(Problem::option(format!(
                    "There is no option {}. The options are: {known}.",
                    quote(name)
                )));
            };
            if !REPEATABLE.contains(&name) && options.get(name).is_some() {
                return Err(Problem::option(format!(
                    "`{name}` is given more than once. Only `by` and `as` may be repeated."
                )));
            }
            options.0.push((name, decode(value, pair)?));
        }
        Ok(options)
    }

    fn all(&self, name: &'static str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(known, _)| *known == name).map(|(_, value)| value.as_str())
    }

    fn get(&self, name: &'static str) -> Option<&str> {
        self.all(name).next()
    }

    /// Whether the option is the second of its two words. The first is the default.
    pub fn switch(&self, name: &'static str, [off, on]: [&str; 2]) -> Result<bool, Problem> {
        match self.get(name) {
            Some(value) if value.eq_ignore_ascii_case(on) => Ok(true),
            Some(value) if !value.eq_ignore_ascii_case(off) => {
                Err(Problem::option(format!("`{name}` is {}, but must be {off} or {on}.", quote(value))))
            }
            _ => Ok(false),
        }
    }

    /// A count too large for the machine is as good as its largest.
    pub fn count(
        &self,
        name: &'static str,
        allowed: RangeInclusive<usize>,
    ) -> Result<Option<usize>, Problem> {
        let Some(value) = self.get(name) else { return Ok(None) };
        let is_count = !value.is_empty() && value.bytes().all(|byte| byte.is_ascii_digit());
        let count = value.parse().unwrap_or(usize::MAX);
        if is_count && allowed.contains(&count) {
            return Ok(Some(count));
        }
        let allowed = match allowed.into_inner() {
            (least, usize::MAX) => format!("{least} or more"),
            (least, most) => format!("from {least} to {most}"),
        };
        Err(Problem::option(format!("`{name}` is {}, but must be a whole number, {allowed}.", quote(value))))
    }
}

fn decode(text: &str, pair: &str) -> Result<String, Problem> {
    percent_decode_str(&text.replace('+', " ")).decode_utf8().map(String::from).map_err(|_| {
        Problem::option(format!(
            "The option {} is not UTF-8 once decoded. In a URL, write each % as %25.",
            quote(pair)
        ))
    })
}
