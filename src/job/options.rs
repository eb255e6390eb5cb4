//! All the options of one call, parsed and checked.
//!
//! ```text
//! Options ┬ CallContext     what the caller knows apart from the query, such as the route
//!         ├ InputOptions    the format, the Order of keys and the LayoutOptions of records
//!         ├ Selection       unique, offset and limit
//!         └ EngineOptions   the choice and tuning of the algorithm
//! ```

use encoding_rs::Encoding;

use crate::engine::{Engine, Minimize};
use crate::format::text::charset::charset_named;
use crate::format::text::{LayoutOptions, ReadPurpose};
use crate::format::{Format, InputOptions};
pub use crate::options::Route;
use crate::options::*;
use crate::order::Order;
use crate::problem::{Fix, Problem, Warning, refuse_warnings};

/// What the caller knows about a call apart from its options, such as the route and what the file names imply.
#[derive(Clone, Copy, PartialEq)]
pub struct CallContext {
    pub route: Route,
    /// The format that `Content-Type` or the extensions of the input files name. The option `format` overrules it.
    pub format: Option<&'static Format>,
    /// The extension of the output file in lower case, such as `csv`, if that extension names a format.
    pub output_extension: Option<&'static str>,
    /// Whether the extensions of the output and of some input name the same format. The output is then expected to hold
    /// whatever that input holds.
    pub is_output_named_as_input: bool,
    /// Whether the inputs are files, standard input, or a request's body that has a file name. Content of no known
    /// format is then read as lines, instead of being refused as malformed JSON.
    pub has_files: bool,
    /// Whether to keep reading after an error in the input, in case a more basic error, such as damaged compression,
    /// explains the first one.
    pub reads_past_errors: bool,
}

impl CallContext {
    /// Returns the context of a call that has no files, and so no names that could imply formats.
    pub fn without_files(route: Route, format: Option<&'static Format>, reads_past_errors: bool) -> Self {
        Self {
            route,
            format,
            output_extension: None,
            is_output_named_as_input: false,
            has_files: false,
            reads_past_errors,
        }
    }
}

/// The options that choose which of the sorted records are written: `unique`, `offset` and `limit`.
#[derive(Clone, Copy, Default)]
pub struct Selection {
    pub unique: bool,
    /// Whether `unique` drops only records that are wholly the same, as in a log with no `by`. Each key then ends with
    /// its whole record, and `unique` compares that part.
    pub is_by_record: bool,
    pub offset: usize,
    pub limit: Option<usize>,
    /// Whether `offset` and `limit` count within each group of `per`.
    pub is_per_group: bool,
}

impl Selection {
    /// Returns `offset + limit`, the number of leading records that the output needs after `unique` has dropped
    /// repeats. With `per`, the number counts in each group. Returns `None` if there is no limit.
    pub fn rows_needed(self) -> Option<usize> {
        self.limit.map(|limit| limit.saturating_add(self.offset))
    }

    /// Returns how many leading records a sort must put in order, or `None` if it must sort them all. With `unique` or
    /// `per`, the records that are needed are known only after a full sort.
    pub fn rows_to_sort(self) -> Option<usize> {
        if self.unique || self.is_per_group { None } else { self.rows_needed() }
    }

    /// Returns the selection to apply to one run before it is merged with others. The offset can be applied only after
    /// the merge, so the run keeps its first `offset + limit` records.
    pub fn for_one_run(self) -> Self {
        Self { offset: 0, limit: self.rows_needed(), ..self }
    }
}

/// The options that tune the sorting algorithm. None of them changes the order of the result.
#[derive(Clone, Copy)]
pub struct EngineOptions {
    pub engine: Engine,
    pub minimize: Minimize,
    pub chunk: Option<usize>,
    pub fan_in: Option<usize>,
}

/// The options of one call, parsed and checked against each other and against the route.
pub struct Options {
    pub call: CallContext,
    pub input: InputOptions,
    /// The charset that the option `charset` names. It overrules any charset that an input declares.
    pub charset: Option<&'static Encoding>,
    pub selection: Selection,
    /// Whether the output holds each record's position in the input, in place of the record itself.
    pub outputs_indices: bool,
    pub is_strict: bool,
    pub engine: EngineOptions,
    query: Query,
}

impl Options {
    pub fn new(query: Query, call: CallContext) -> Result<Self, Problem> {
        query.check_scope(CallFact::Route(call.route))?;
        let unique = query.get(&UNIQUE)? == Some(true);
        let layout = LayoutOptions {
            falls_back_to_lines: call.has_files,
            purpose: match call.route {
                Route::Check => ReadPurpose::Check { is_strict: unique },
                Route::Inspect => ReadPurpose::Inspect,
                _ => ReadPurpose::Sort,
            },
            has_arrays: matches!(call.route, Route::SortArrays | Route::MergeArrays),
            ..LayoutOptions::new(&query)?
        };
        if layout.has_labels && !call.has_files {
            return Err(Problem::option(
                "⟨label⟩ writes the names of files, and this body has none. Leave it out.",
            ));
        }
        let selection = Selection {
            unique,
            is_by_record: false,
            offset: query.get(&OFFSET)?.unwrap_or(0),
            limit: query.get(&LIMIT)?,
            is_per_group: query.has(&PER),
        };
        let charset = query.get(&CHARSET).map(charset_named).transpose();
        Ok(Self {
            call,
            charset: charset.map_err(|problem| Problem::option(&problem.detail))?,
            selection,
            outputs_indices: query.get(&OUTPUT)?,
            is_strict: query.get(&STRICT)? == Some(true),
            engine: engine_options(&query)?,
            input: InputOptions::new(&query, call.format, layout)?,
            query,
        })
    }

    /// Returns the order as the options state it, before any input has been seen.
    pub fn order(&self) -> &Order {
        &self.input.options.order
    }

    /// Returns whether these options were parsed from this same query and call, so that they can be reused.
    pub fn were_parsed_from(&self, query: &Query, call: CallContext) -> bool {
        self.query == *query && self.call == call
    }

    /// Turns the warnings into an error, if there are any and the option `strict` is set.
    pub fn check_strict(&self, warnings: &[Warning]) -> Result<(), Problem> {
        if self.is_strict { refuse_warnings(warnings) } else { Ok(()) }
    }

    /// Returns the options that the same call would have with the fix applied.
    pub fn with_fix(&self, fix: &Fix) -> Result<Self, Problem> {
        Self::new(self.query.with_fix(fix), self.call)
    }

    /// Returns whether the call gave the option `format`.
    pub fn states_format(&self) -> bool {
        self.query.has(&FORMAT)
    }
}

fn engine_options(query: &Query) -> Result<EngineOptions, Problem> {
    let (engine, minimize) = (query.get(&ENGINE)?, query.get(&MINIMIZE)?);
    if query.has(&MINIMIZE) && engine == Engine::Paper {
        return Err(Problem::option(
            "⟨minimize⟩ chooses among the kernels of ⟨engine=tuned⟩, and ⟨engine=paper⟩ has only one. Leave either out.",
        ));
    }
    // The longest allowed `chunk` depends on the engine, and is shorter for `engine=paper`.
    let chunk = OptionSpec { value: Count(*CHUNK.value.0.start()..=engine.max_chunk()), ..CHUNK };
    Ok(EngineOptions { engine, minimize, chunk: query.get(&chunk)?, fan_in: query.get(&FAN_IN)? })
}
