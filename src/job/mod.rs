//! One request's work as a plain function: decode, read and key, sort, write.

mod charset;
mod collector;
mod decompress;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod integers;
mod keyed;
mod options;
mod query;
mod read;
mod resources;

use std::time::{Duration, Instant};

pub use decompress::Coding;
pub use options::{Options, Route};
pub use query::Query;
pub use resources::{Host, Limits, Resources};

use crate::engine::Stats;
use crate::json;
pub use crate::json::Framing;
use crate::problem::{Code, Problem, Warning};

/// What the headers say about a body.
#[derive(Clone, Copy)]
pub struct Format {
    pub framing: Framing,
    pub charset: Option<&'static encoding_rs::Encoding>,
    pub coding: Option<Coding>,
}

pub struct Job {
    pub options: Options,
    pub format: Format,
    pub body: Vec<u8>,
}

pub struct Answer {
    pub body: Vec<u8>,
    pub stats: Stats,
    pub timings: Timings,
    pub warnings: Vec<Warning>,
}

/// The time that each stage took.
pub struct Timings {
    pub parse: Duration,
    pub sort: Duration,
    pub write: Duration,
}

struct Stopwatch(Instant);

impl Stopwatch {
    fn lap(&mut self) -> Duration {
        let started = std::mem::replace(&mut self.0, Instant::now());
        self.0 - started
    }
}

impl Job {
    pub fn run(self, resources: &mut Resources<'_>) -> Result<Answer, Problem> {
        let Self { options, format, mut body } = self;
        let mut stopwatch = Stopwatch(Instant::now());
        if let Some(coding) = format.coding {
            body = decompress::expand(&body, coding, resources)?;
        }
        let text = charset::to_utf8(body, format.charset, resources)?;
        if let Some(integers) = integers::read(&text, &options, resources) {
            return integers.sort_and_write(text, &options, resources, stopwatch);
        }
        let items = read::items(&text, &options, resources).map_err(|problem| match problem.code {
            // These say that the body is well-formed, so the rest of it must be seen to be.
            Code::NotAnArray | Code::InvalidKey | Code::TooDeep => {
                json::check_syntax(&text, options.framing).err().unwrap_or(problem)
            }
            _ => problem,
        })?;
        let (warnings, parse) = (read::warnings(&text, &options, &items), stopwatch.lap());
        Ok(Answer { warnings, ..keyed::sort_and_write(&text, items, &options, resources, parse, stopwatch)? })
    }
}
