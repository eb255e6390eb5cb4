//! The flags of `sort` and `merge`. Each option of the API is one, under the same name.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Args, FromArgMatches};

use crate::engine::Simd;
use crate::job::Query;
use crate::service::settings;

const SWITCH: &str = "BOOL";
/// Each heading's options: the name, the flag, its value, and its help.
const OPTIONS: [(&str, &[[&str; 4]]); 4] = [
    (
        "Order",
        &[
            ["by", "by", "KEYS", "Fields, columns or positions, each with modifiers, as in team,score:desc"],
            ["order", "order", "asc|desc", "The direction"],
            ["nulls", "nulls", "last|first", "Where null and missing keys go"],
            [
                "as",
                "as",
                "[KEY:]TYPE",
                "text, natural, nocase, numeric, time, version, size, duration, ip or rank",
            ],
            ["locale", "locale", "TAG", "Collate text as this language does, such as de or sv_SE.UTF-8"],
            ["time_format", "time-format", "FORMAT", "A strptime format for times, such as %d/%m/%Y"],
            ["decimal", "decimal", "point|comma", "The decimal mark, which also allows groups of digits"],
            ["ranks", "ranks", "WORDS", "The order for --as rank, such as low,medium,high"],
            ["invalid", "invalid", "error|null", "What a key becomes that its type cannot read"],
        ],
    ),
    (
        "Result",
        &[
            ["unique", "unique", SWITCH, "Keep only the first of the records with equal keys"],
            ["offset", "offset", "COUNT", "Skip this many records"],
            ["limit", "limit", "COUNT", "Write at most this many records"],
            [
                "output",
                "output",
                "items|indices",
                "Write the records, or their positions from 0. For a file, see -o",
            ],
        ],
    ),
    (
        "Input",
        &[
            [
                "format",
                "format",
                "FORMAT",
                "json, jsonl, csv, tsv or lines [default: by the extension, or the content]",
            ],
            ["at", "at", "PATH", "Sort the array at this place in a JSON document, and keep the rest"],
            [
                "delimiter",
                "delimiter",
                "CHARACTER",
                "What separates cells or fields, or `tab` [default: found]",
            ],
            ["header", "header", SWITCH, "Keep the first line on top, as is the default for tables"],
            ["quoting", "quoting", SWITCH, "Whether a table's cells may be quoted"],
        ],
    ),
    (
        "Engine",
        &[
            ["engine", "engine", "tuned|paper", "The form of the algorithm"],
            ["minimize", "minimize", "time|comparisons", "What the tuned engine saves"],
            ["chunk", "chunk", "LENGTH", "The length of the chunks that trees sort"],
            ["fan_in", "fan-in", "COUNT", "Merge this many at a time, and not in phases"],
        ],
    ),
];
/// Each flag, the switch that it turns off, and its help.
const NEGATIONS: [[&str; 3]; 2] = [
    ["no-header", "header", "Every row is data"],
    ["no-quoting", "quoting", "Quotes are ordinary characters"],
];

#[derive(Args)]
pub struct SortArguments {
    /// The inputs, which may be compressed with gzip, zstd, xz or bzip2. None, or -, is standard input
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Write to this file, which appears whole or not at all, and may be one of the inputs. A name that ends in .gz, .zst, .xz or .bz2 is compressed
    #[arg(short = 'o', long, value_name = "FILE")]
    pub output_file: Option<PathBuf>,

    /// The charset of the inputs, such as windows-1252. The output is then UTF-8
    #[arg(long, value_name = "NAME")]
    pub charset: Option<String>,

    /// Past this, sort through temporary files [default: half of what the process may have]
    #[arg(long, env = "PATSORT_MEMORY_BUDGET", value_name = "SIZE", value_parser = settings::size)]
    pub memory_budget: Option<usize>,

    /// Where temporary files go [default: the system's]
    #[arg(long, env = "PATSORT_TEMP_DIR", value_name = "DIR")]
    pub temp_dir: Option<PathBuf>,

    /// Threads [default: the available cores]
    #[arg(long, env = "PATSORT_WORKERS", value_name = "COUNT", value_parser = settings::workers)]
    pub workers: Option<usize>,

    /// The widest vector instructions to use, where the processor has them: avx512, avx2 or off
    #[arg(long, env = "PATSORT_SIMD", default_value = "avx512", value_name = "SET", value_parser = settings::simd)]
    pub simd: Simd,

    /// Print what the sort cost to standard error
    #[arg(long)]
    pub stats: bool,

    /// Show no progress and no warnings
    #[arg(short, long)]
    pub quiet: bool,

    #[command(flatten)]
    pub options: ApiOptions,
}

/// They are passed on as text, so that one parser serves the service and the command.
pub struct ApiOptions(pub Query);

fn options() -> impl Iterator<Item = (&'static str, [&'static str; 4])> {
    OPTIONS.into_iter().flat_map(|(heading, options)| options.iter().map(move |&option| (heading, option)))
}

impl Args for ApiOptions {
    fn augment_args(command: clap::Command) -> clap::Command {
        let flags = options().map(|(heading, [name, flag, value, help])| {
            let flag = Arg::new(name).long(flag).value_name(value).help(help).help_heading(heading);
            match (name, value) {
                (_, SWITCH) => flag.num_args(0..=1).require_equals(true).default_missing_value("true"),
                ("by" | "as", _) => flag.action(ArgAction::Append).allow_hyphen_values(true),
                _ => flag.allow_negative_numbers(true),
            }
        });
        let negations = NEGATIONS.map(|[flag, switch, help]| {
            Arg::new(flag)
                .long(flag)
                .action(ArgAction::SetTrue)
                .conflicts_with(switch)
                .help(help)
                .help_heading("Input")
        });
        command.args(flags).args(negations)
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for ApiOptions {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = options().flat_map(|(_, [name, ..])| {
            matches.get_many::<String>(name).into_iter().flatten().map(move |value| (name, value.clone()))
        });
        let negated = NEGATIONS
            .into_iter()
            .filter(|[flag, ..]| matches.get_flag(flag))
            .map(|[_, switch, _]| (switch, "false".to_owned()));
        Ok(Self(Query::from_pairs(given.chain(negated).collect())))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|options| *self = options)
    }
}

/// A switch needs no value, so the word after it is a file. Unless there is such a file, `--header false` is read as meant.
pub fn with_switches_joined(words: Vec<OsString>) -> Vec<OsString> {
    let is_switch = |word: &OsString| {
        options().any(|(_, [_, flag, value, _])| value == SWITCH && *word == *format!("--{flag}"))
    };
    let mut joined: Vec<OsString> = Vec::new();
    for word in words {
        let is_value =
            ["true", "false", "1", "0"].iter().any(|value| word == *value) && !Path::new(&word).exists();
        match joined.last_mut().filter(|last| is_value && is_switch(last)) {
            Some(switch) => switch.extend([OsString::from("="), word]),
            None => joined.push(word),
        }
    }
    joined
}

#[test]
fn every_option_of_the_api_is_a_flag_of_the_same_name() {
    let mut names: Vec<_> = options().map(|(_, [name, flag, ..])| (name, flag.replace('-', "_"))).collect();
    let mut expected = crate::job::OPTION_NAMES.map(|name| (name, name.to_owned()));
    names.sort();
    expected.sort();
    assert_eq!(names, expected);
}
