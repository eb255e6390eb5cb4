//! The definition of every option: its name, type of value, scope and help.
//!
//! The names that a query accepts, the command's flags and their help all come from this table. `tests.rs` checks that
//! `openapi.yaml`, the manual, the page and Python's types agree with it.

use serde::{Deserialize, Serialize};

use self::DecimalMark::{Comma, Point};
use self::QuoteEscape::{Backslash, Double};
use super::scope::Route::{Check, Inspect, MergeArrays, MergeInputs, Sort, SortArrays};
use super::scope::ScopeRule;
use super::scope::ScopeRule::{Formats, NotInMemory, OneInput, Routes};
use super::value::{Choice, Count, Switch, Text, TextList, ValueType, Word};
use crate::engine::Engine;
use crate::engine::Minimize::{self, Comparisons, Time};

/// The definition of one option, whose value has the type `V`. A plain `OptionSpec` is an option of any type.
pub struct OptionSpec<V: ?Sized = dyn ValueType> {
    /// The option's name in a query, such as `time_zone`. Its flag has hyphens in place of the underscores.
    pub name: &'static str,
    /// The heading under which the command's help lists the option.
    pub group: &'static str,
    pub help: &'static str,
    /// A call may give the option only if it satisfies all of these rules.
    pub scope: &'static [ScopeRule],
    pub value: V,
}

impl<V> OptionSpec<V> {
    /// Defines an option that stands outside the table of options, and so has no flag, help or scope.
    pub const fn unlisted(name: &'static str, value: V) -> Self {
        Self { name, group: "", help: "", scope: &[], value }
    }
}

/// Defines a typed constant for each option, and a list of all those options. An entry has the form
/// `CONSTANT: Type = "name", value type, [scope rules], "help";`.
macro_rules! define_options {
    ($(#[$doc:meta])* $list:ident: $($group:literal {
        $($constant:ident: $type:ty = $name:literal, $value:expr, $scope:expr, $help:literal;)*
    })*) => {
        $($(pub const $constant: OptionSpec<$type> =
            OptionSpec { name: $name, group: $group, help: $help, scope: &$scope, value: $value };)*)*
        $(#[$doc])*
        pub const $list: &[&OptionSpec] = &[$($(&$constant,)*)*];
    };
}

const ANY_COUNT: Count = Count(0..=usize::MAX);
const SWITCH: Switch = Switch { negation_help: None };

const WRITING: ScopeRule = Routes(&[Sort, SortArrays, MergeArrays, MergeInputs], "calls that write records");
const MERGING: ScopeRule = Routes(&[MergeArrays, MergeInputs], "a merge");
const NOT_MERGING: ScopeRule =
    Routes(&[Sort, SortArrays, Check, Inspect], "a sort, as a merge cuts no chunks");
const NOT_MERGING_FILES: ScopeRule =
    Routes(&[Sort, SortArrays, MergeArrays, Check, Inspect], "one document, and not to a merge of files");
const NOT_INSPECTING: ScopeRule =
    Routes(&[Sort, SortArrays, MergeArrays, MergeInputs, Check], "a sort, a merge or a check");

define_options! {
    /// The options that the service, the command and the libraries all know, in the order of the help.
    OPTIONS:
    "Order" {
        BY: TextList = "by", TextList("KEYS"), [],
            "Fields, columns or positions, each with modifiers, as in team,score:desc";
        PER: TextList = "per", TextList("KEYS"), [],
            "Keys before those of --by. Offset and limit then count within each group";
        ORDER: Choice<bool> = "order", Choice { words: &[("asc", false), ("desc", true)], default: false }, [],
            "The direction";
        NULLS: Choice<bool> = "nulls", Choice { words: &[("last", false), ("first", true)], default: false }, [],
            "Where null and missing keys go";
        AS: TextList = "as", TextList("[KEY:]TYPE"), [],
            "text, natural, nocase, numeric, time, version, package, size, duration, ip or rank";
        LOCALE: Text = "locale", Text("TAG"), [],
            "Collate text as this language does, such as de or sv_SE.UTF-8";
        TIME_FORMAT: Text = "time_format", Text("FORMAT"), [],
            "A strptime format for times, such as %d/%m/%Y";
        TIME_ZONE: Text = "time_zone", Text("ZONE"), [],
            "The zone of times that have none, such as Europe/Berlin [default: UTC]";
        DECIMAL: Choice<Option<DecimalMark>> = "decimal",
            Choice { words: &[("point", Some(Point)), ("comma", Some(Comma))], default: None },
            [], "The decimal mark, which also allows groups of digits";
        RANKS: Text = "ranks", Text("WORDS"), [],
            "The order for --as rank, such as low,medium,high";
        INVALID: Choice<bool> = "invalid", Choice { words: &[("error", false), ("null", true)], default: false }, [],
            "What a key becomes that its type cannot read";
    }
    "Result" {
        UNIQUE: Switch = "unique", SWITCH, [NOT_INSPECTING],
            "Keep only the first of the records with equal keys. In a log, drop only repeated records";
        STRICT: Switch = "strict", SWITCH, [],
            "Make any warning an error";
        OFFSET: Count = "offset", ANY_COUNT, [WRITING],
            "Skip this many records";
        LIMIT: Count = "limit", ANY_COUNT, [WRITING],
            "Write at most this many records";
        OUTPUT: Choice<bool> = "output", Choice { words: &[("items", false), ("indices", true)], default: false },
            [WRITING], "Write the records, or their positions from 0. For a file, see -o";
        LABEL: Switch = "label", SWITCH, [NotInMemory, Formats(&["log"])],
            "Put the file's name before each line of a log";
        ROW_GROUP_ROWS: Count = "row_group_rows", Count(1..=usize::MAX),
            [WRITING, NotInMemory, Formats(&["parquet"])],
            "The rows in each row group of Parquet [default: the input's largest]";
    }
    "Input" {
        FORMAT: Word = "format", Word(&["json", "jsonl", "csv", "tsv", "columns", "lines", "log", "parquet", "arrow"]),
            [NotInMemory], "The format of the inputs [default: by the extension, or the content]";
        CHARSET: Text = "charset", Text("NAME"),
            [NotInMemory, Formats(&["json", "jsonl", "csv", "tsv", "columns", "lines", "log"])],
            "The charset of the inputs, such as windows-1252. The output is then UTF-8";
        AT: Text = "at", Text("PATH"), [NotInMemory, NOT_MERGING_FILES, OneInput, Formats(&["json"])],
            "Sort the array at this place in a JSON document, and keep the rest";
        DELIMITER: Text = "delimiter", Text("CHARACTER"), [NotInMemory, Formats(&["csv", "tsv", "lines", "log"])],
            "What separates cells or fields, or `tab` [default: found]";
        PATTERN: Text = "pattern", Text("REGEX"), [NotInMemory, Formats(&["lines", "log"])],
            "Its groups are the fields of a line. In a log, the first is the time";
        LINE_END: Choice<Option<u8>> = "line_end",
            Choice { words: &[("lf", Some(b'\n')), ("nul", Some(0))], default: None },
            [NotInMemory, Formats(&["lines"])], "The one byte that ends a line [default: LF, CRLF or CR, as found]";
        HEADER: Switch = "header", Switch { negation_help: Some("Every row is data") },
            [NotInMemory, Formats(&["csv", "tsv", "lines"])],
            "Keep the first line on top, as is the default for tables";
        HEADER_ROWS: Count = "header_rows", ANY_COUNT, [NotInMemory, Formats(&["csv", "tsv", "columns", "lines"])],
            "Keep this many rows on top, counted from the header [default: found]";
        FOOTER_ROWS: Count = "footer_rows", ANY_COUNT, [NotInMemory, Formats(&["csv", "tsv", "columns", "lines"])],
            "Keep this many rows at the bottom [default: found]";
        COMMENT: Text = "comment", Text("PREFIX"), [NotInMemory, Formats(&["csv", "tsv", "lines"])],
            "Lines that start so are no records, and move with the record below";
        QUOTING: Switch = "quoting", Switch { negation_help: Some("Quotes are ordinary characters") },
            [NotInMemory, Formats(&["csv", "tsv"])], "Whether a table's cells may be quoted";
        ESCAPE: Choice<Option<QuoteEscape>> = "escape",
            Choice { words: &[("double", Some(Double)), ("backslash", Some(Backslash))], default: None },
            [NotInMemory, Formats(&["csv", "tsv"])], "How a quote is written inside a quoted cell [default: found]";
    }
    "Engine" {
        ENGINE: Choice<Engine> = "engine",
            Choice { words: &[("tuned", Engine::Tuned), ("paper", Engine::Paper)], default: Engine::Tuned },
            [], "The form of the algorithm";
        MINIMIZE: Choice<Minimize> = "minimize",
            Choice { words: &[("time", Time), ("comparisons", Comparisons)], default: Time },
            [], "What the tuned engine saves";
        CHUNK: Count = "chunk", Count(2..=Engine::Tuned.max_chunk()), [NOT_MERGING],
            "The length of the chunks that trees sort";
        FAN_IN: Count = "fan_in", Count(2..=usize::MAX), [MERGING],
            "Merge this many at a time, and not in phases";
    }
}

define_options! {
    /// The options for memory, disk and threads, which the Rust and Python libraries accept beside [`OPTIONS`]. The
    /// command has flags of the same names, and a request to the service cannot set them.
    RESOURCE_OPTIONS:
    "Resources" {
        MEMORY_BUDGET: Text = "memory_budget", Text("SIZE"), [],
            "Past this, sort through temporary files [default: half of what the process may have]";
        TEMP_DIR: Text = "temp_dir", Text("DIR"), [NotInMemory], "Where temporary files go [default: the system's]";
        WORKERS: Text = "workers", Text("COUNT"), [], "Threads [default: the available cores]";
    }
}

/// The command uses this internal option to pass on each key in GNU sort's notation, such as `2,2n`. No user can give
/// it by name.
pub const GNU_KEY: OptionSpec<TextList> = OptionSpec::unlisted("gnu_key", TextList("KEY"));

/// The character that separates a number's whole part from its fraction, as in `1.5` or `1,5`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DecimalMark {
    Point,
    Comma,
}

/// How a quote is written inside a quoted cell of a table: as `""` or as `\"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum QuoteEscape {
    Double,
    Backslash,
}
