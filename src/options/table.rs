//! Every option, once. The query's names, the flags, their help and the Dask client's list come from here,
//! and a test holds `openapi.yaml` to it.

use Takes::*;

pub struct OptionSpec {
    /// Where the help lists it.
    pub group: &'static str,
    /// As a flag, it has hyphens for its underscores.
    pub name: &'static str,
    pub takes: Takes,
    pub help: &'static str,
}

#[derive(Clone, Copy)]
pub enum Takes {
    /// One value, which the help calls this.
    Value(&'static str),
    /// The same, but it may be repeated.
    List(&'static str),
    /// True or false. As a flag it needs no value.
    Switch,
    /// A switch that also has a flag `--no-…`, with this help.
    SwitchOrNot(&'static str),
}

#[rustfmt::skip]
pub const OPTIONS: &[OptionSpec] = &[
    option("Order", "by", List("KEYS"),
        "Fields, columns or positions, each with modifiers, as in team,score:desc"),
    option("Order", "per", List("KEYS"),
        "Keys before those of --by. Offset and limit then count within each group"),
    option("Order", "order", Value("asc|desc"),
        "The direction"),
    option("Order", "nulls", Value("last|first"),
        "Where null and missing keys go"),
    option("Order", "as", List("[KEY:]TYPE"),
        "text, natural, nocase, numeric, time, version, package, size, duration, ip or rank"),
    option("Order", "locale", Value("TAG"),
        "Collate text as this language does, such as de or sv_SE.UTF-8"),
    option("Order", "time_format", Value("FORMAT"),
        "A strptime format for times, such as %d/%m/%Y"),
    option("Order", "time_zone", Value("ZONE"),
        "The zone of times that have none, such as Europe/Berlin [default: UTC]"),
    option("Order", "decimal", Value("point|comma"),
        "The decimal mark, which also allows groups of digits"),
    option("Order", "ranks", Value("WORDS"),
        "The order for --as rank, such as low,medium,high"),
    option("Order", "invalid", Value("error|null"),
        "What a key becomes that its type cannot read"),

    option("Result", "unique", Switch,
        "Keep only the first of the records with equal keys. In a log, drop only repeated records"),
    option("Result", "strict", Switch,
        "Make any warning an error"),
    option("Result", "offset", Value("COUNT"),
        "Skip this many records"),
    option("Result", "limit", Value("COUNT"),
        "Write at most this many records"),
    option("Result", "output", Value("items|indices"),
        "Write the records, or their positions from 0. For a file, see -o"),
    option("Result", "label", Switch,
        "Put the file's name before each line of a log"),
    option("Result", "row_group_rows", Value("COUNT"),
        "The rows in each row group of Parquet [default: the input's largest]"),

    option("Input", "format", Value("FORMAT"),
        "json, jsonl, csv, tsv, columns, log, lines, parquet or arrow [default: by the extension, or the content]"),
    option("Input", "charset", Value("NAME"),
        "The charset of the inputs, such as windows-1252. The output is then UTF-8"),
    option("Input", "at", Value("PATH"),
        "Sort the array at this place in a JSON document, and keep the rest"),
    option("Input", "delimiter", Value("CHARACTER"),
        "What separates cells or fields, or `tab` [default: found]"),
    option("Input", "pattern", Value("REGEX"),
        "Its groups are the fields of a line. In a log, the first is the time"),
    option("Input", "line_end", Value("lf|nul"),
        "The one byte that ends a line [default: LF, CRLF or CR, as found]"),
    option("Input", "header", SwitchOrNot("Every row is data"),
        "Keep the first line on top, as is the default for tables"),
    option("Input", "header_rows", Value("COUNT"),
        "Keep this many rows on top, counted from the header [default: found]"),
    option("Input", "footer_rows", Value("COUNT"),
        "Keep this many rows at the bottom [default: found]"),
    option("Input", "comment", Value("PREFIX"),
        "Lines that start so are no records, and move with the record below"),
    option("Input", "quoting", SwitchOrNot("Quotes are ordinary characters"),
        "Whether a table's cells may be quoted"),
    option("Input", "escape", Value("double|backslash"),
        "How a quote is written inside a quoted cell [default: found]"),

    option("Engine", "engine", Value("tuned|paper"),
        "The form of the algorithm"),
    option("Engine", "minimize", Value("time|comparisons"),
        "What the tuned engine saves"),
    option("Engine", "chunk", Value("LENGTH"),
        "The length of the chunks that trees sort"),
    option("Engine", "fan_in", Value("COUNT"),
        "Merge this many at a time, and not in phases"),
];

/// The command passes each key of GNU sort's letters under this name. No caller can give it.
pub const GNU_KEY: &str = "gnu_key";

const fn option(group: &'static str, name: &'static str, takes: Takes, help: &'static str) -> OptionSpec {
    OptionSpec { group, name, takes, help }
}

pub fn names() -> impl Iterator<Item = &'static str> + Clone {
    OPTIONS.iter().map(|option| option.name)
}

/// Those that may be repeated.
pub fn lists() -> impl Iterator<Item = &'static str> {
    OPTIONS.iter().filter(|option| matches!(option.takes, List(_))).map(|option| option.name)
}
