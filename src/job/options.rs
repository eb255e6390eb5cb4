//! What a call asks for.
//!
//! ```text
//! Options ┬ Call        what the caller knows beside the query
//!         ├ Reading     the format, and ReadOptions: the Order of keys and the Layout of records
//!         ├ Selection   unique, offset, limit
//!         └ EngineOptions
//! ```

use encoding_rs::Encoding;

use crate::engine::{Engine, Minimize};
use crate::format::text::charset::charset_named;
use crate::format::text::{Goal, Layout};
use crate::format::{Format, Reading};
use crate::options::Query;
use crate::problem::{Cause, Fix, Problem, Warning, refuse_warnings};

/// What the caller asks to be done. `Plan` is how.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    Sort,
    /// Sorts each of the arrays that the input holds.
    SortArrays,
    /// Merges the sorted arrays that the input holds.
    MergeArrays,
    /// Merges the inputs, each of which is sorted.
    MergeInputs,
    /// Tells whether the inputs together are sorted.
    Check,
    /// Tells how they are read, and what structure their keys have.
    Inspect,
}

/// What the caller knows beside the options.
#[derive(Clone, Copy, PartialEq)]
pub struct Call {
    pub route: Route,
    /// What `Content-Type` or a file's name says, which the option `format` may overrule.
    pub format: Option<&'static Format>,
    /// That of the output file's name, if it names a format.
    pub output_extension: Option<&'static str>,
    /// Whether an input's name gives the same format as the output's, so that the output holds what that one does.
    pub is_output_named_as_input: bool,
    /// Files have names, and content of no known format is then read as lines, not refused as malformed JSON.
    pub has_files: bool,
    /// Whether to read on after a fault, in case a more basic one, such as damaged compression, explains it.
    pub reads_past_errors: bool,
}

/// Which of the sorted records go to the output.
#[derive(Clone, Copy, Default)]
pub struct Selection {
    pub unique: bool,
    /// Whether `unique` compares the records that end the keys, and not the keys.
    pub is_by_record: bool,
    pub offset: usize,
    pub limit: Option<usize>,
    /// Whether `offset` and `limit` count within each group of `per`.
    pub is_per_group: bool,
}

impl Selection {
    /// How many of the first records, once `unique` has applied, the output needs, or of each group's. `None` is all.
    pub fn end(self) -> Option<usize> {
        self.limit.map(|limit| limit.saturating_add(self.offset))
    }

    /// How many a sort has to put in place. With `unique` or groups, that is known only afterward.
    pub fn in_place(self) -> Option<usize> {
        self.end().filter(|_| !self.unique && !self.is_per_group)
    }

    /// What may still be selected of a run that will be merged with others.
    pub fn of_one_run(self) -> Self {
        Self { offset: 0, limit: self.end(), ..self }
    }
}

#[derive(Clone, Copy)]
pub struct EngineOptions {
    pub engine: Engine,
    pub minimize: Minimize,
    pub chunk: Option<usize>,
    pub fan_in: Option<usize>,
}

/// All options of a call, parsed and checked.
pub struct Options {
    pub call: Call,
    pub reading: Reading,
    /// It overrules what an input declares.
    pub charset: Option<&'static Encoding>,
    pub selection: Selection,
    /// Whether each record's position in the input stands for it.
    pub outputs_indices: bool,
    pub is_strict: bool,
    pub engine: EngineOptions,
    query: Query,
}

impl Options {
    pub fn new(query: Query, call: Call) -> Result<Self, Problem> {
        let unique = query.switch("unique")? == Some(true);
        let layout = Layout {
            falls_back_to_lines: call.has_files,
            goal: match call.route {
                Route::Check => Goal::Check { is_strict: unique },
                Route::Inspect => Goal::Inspect,
                _ => Goal::Sort,
            },
            has_arrays: matches!(call.route, Route::SortArrays | Route::MergeArrays),
            ..Layout::new(&query)?
        };
        let selection = Selection {
            unique,
            is_by_record: false,
            offset: query.count("offset", 0..=usize::MAX)?.unwrap_or(0),
            limit: query.count("limit", 0..=usize::MAX)?,
            is_per_group: query.get("per").is_some(),
        };
        let charset = query.get("charset").map(charset_named).transpose();
        let options = Self {
            call,
            charset: charset.map_err(|problem| Problem::option(&problem.detail))?,
            selection,
            outputs_indices: query.choice_or_first("output", &[("items", false), ("indices", true)])?,
            is_strict: query.switch("strict")? == Some(true),
            engine: engine_options(&query)?,
            reading: Reading::new(&query, call.format, layout)?,
            query,
        };
        options.check_suits_route().map(|()| options)
    }

    /// Whether [`Self::new`] would make the same of these.
    pub fn are_for(&self, query: &Query, call: Call) -> bool {
        self.query == *query && self.call == call
    }

    pub fn check_strict(&self, warnings: &[Warning]) -> Result<(), Problem> {
        if self.is_strict { refuse_warnings(warnings) } else { Ok(()) }
    }

    pub fn with_fix(&self, fix: &Fix) -> Result<Self, Problem> {
        Self::new(self.query.with_fix(fix), self.call)
    }

    /// Whether the option `format` is given.
    pub fn states_format(&self) -> bool {
        self.query.get("format").is_some()
    }

    fn check_suits_route(&self) -> Result<(), Problem> {
        let is_merge = matches!(self.call.route, Route::MergeArrays | Route::MergeInputs);
        let (detail, cause) = if self.engine.fan_in.is_some() && !is_merge {
            ("⟨fan_in⟩ is allowed only in a merge. Leave it out.", Cause::NeedsMerge)
        } else if self.engine.chunk.is_some() && is_merge {
            ("⟨chunk⟩ is allowed only in a sort, since a merge cuts no chunks. Leave it out.", Cause::Other)
        } else if matches!(self.call.route, Route::Check | Route::Inspect)
            && ["offset", "limit", "output", "row_group_rows"]
                .iter()
                .any(|name| self.query.get(name).is_some())
        {
            (
                "⟨offset⟩, ⟨limit⟩, ⟨output⟩ and ⟨row_group_rows⟩ choose what a sort writes, and this call writes no records. Leave them out.",
                Cause::Other,
            )
        } else if self.call.route == Route::Inspect && self.query.get("unique").is_some() {
            ("⟨unique⟩ drops records, and this call tells of all. Leave it out.", Cause::Other)
        } else if self.reading.options.layout.has_labels && !self.call.has_files {
            ("⟨label⟩ writes the names of files, and a body has none. Leave it out.", Cause::Other)
        } else if self.query.get("at").is_some() && self.call.route == Route::MergeInputs {
            (
                "⟨at⟩ keeps the rest of one document, so it cannot go with a merge of several. Leave it out.",
                Cause::Other,
            )
        } else {
            return Ok(());
        };
        Err(Problem::option(detail).with_cause(cause))
    }
}

fn engine_options(query: &Query) -> Result<EngineOptions, Problem> {
    let engine = query.choice_or_first("engine", &[("tuned", Engine::Tuned), ("paper", Engine::Paper)])?;
    let minimize =
        query.choice("minimize", &[("time", Minimize::Time), ("comparisons", Minimize::Comparisons)])?;
    if minimize.is_some() && engine == Engine::Paper {
        return Err(Problem::option(
            "⟨minimize⟩ chooses among the kernels of ⟨engine=tuned⟩, and ⟨engine=paper⟩ has only one. Leave either out.",
        ));
    }
    Ok(EngineOptions {
        engine,
        minimize: minimize.unwrap_or(Minimize::Time),
        chunk: query.count("chunk", 2..=engine.max_chunk())?,
        fan_in: query.count("fan_in", 2..=usize::MAX)?,
    })
}
