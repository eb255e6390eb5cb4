//! The flags of `sort` and `merge`. Each option of the API is one, under the same name.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Args, FromArgMatches};

use super::gnu::Letters;
use super::wording::flag_name;
use crate::engine::Simd;
use crate::options::{OPTIONS, Query, Takes};
use crate::resources::settings;
use crate::service::settings::simd;

#[derive(Args)]
#[command(disable_help_flag = true, disable_version_flag = true)]
pub struct SortArguments {
    /// The inputs, which may be compressed with gzip, zstd, xz or bzip2. None, or -, is standard input
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Write to this file, which appears whole or not at all, and may be one of the inputs. A name that ends in .gz, .zst, .xz or .bz2 is compressed
    #[arg(short = 'o', long, value_name = "FILE")]
    pub output_file: Option<PathBuf>,

    /// Past this, sort through temporary files [default: half of what the process may have]
    #[arg(long, env = "PATSORT_MEMORY_BUDGET", value_name = "SIZE", value_parser = settings::size)]
    pub memory_budget: Option<usize>,

    /// Where temporary files go [default: the system's]
    #[arg(short = 'T', long, alias = "temporary-directory", env = "PATSORT_TEMP_DIR", value_name = "DIR")]
    pub temp_dir: Option<PathBuf>,

    /// Threads [default: the available cores]
    #[arg(long, alias = "parallel", env = "PATSORT_WORKERS", value_name = "COUNT", value_parser = settings::workers)]
    pub workers: Option<usize>,

    /// The widest vector instructions to use, where the processor has them: avx512, avx2 or off
    #[arg(long, env = "PATSORT_SIMD", default_value = "avx512", value_name = "SET", value_parser = simd)]
    pub simd: Simd,

    /// Print what the sort cost to standard error
    #[arg(long)]
    pub stats: bool,

    /// Show no progress and no warnings
    #[arg(short, long)]
    pub quiet: bool,

    /// Print this help. So does -h alone, with nothing to sort
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,

    #[command(flatten)]
    pub options: ApiOptions,

    #[command(flatten)]
    pub letters: Letters,
}

/// They are passed on as text, so that one parser serves the service and the command.
pub struct ApiOptions(pub Query);

fn negation(option: &str) -> String {
    format!("no-{}", flag_name(option))
}

impl Args for ApiOptions {
    fn augment_args(mut command: clap::Command) -> clap::Command {
        for option in OPTIONS {
            let flag = Arg::new(option.name)
                .long(flag_name(option.name))
                .help(option.help)
                .help_heading(option.group);
            command = command.arg(match option.takes {
                Takes::Value(name) => flag.value_name(name).allow_negative_numbers(true),
                Takes::List(name) => {
                    flag.value_name(name).action(ArgAction::Append).allow_hyphen_values(true)
                }
                Takes::Switch | Takes::SwitchOrNot(_) => {
                    flag.value_name("BOOL").num_args(0..=1).require_equals(true).default_missing_value("true")
                }
            });
            if let Takes::SwitchOrNot(help) = option.takes {
                let flag = Arg::new(negation(option.name))
                    .long(negation(option.name))
                    .help(help)
                    .help_heading(option.group);
                command = command.arg(flag.action(ArgAction::SetTrue).conflicts_with(option.name));
            }
        }
        command
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for ApiOptions {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut pairs = Vec::new();
        for option in OPTIONS {
            let values = matches.get_many::<String>(option.name).into_iter().flatten();
            pairs.extend(values.map(|value| (option.name, value.clone())));
            if matches!(option.takes, Takes::SwitchOrNot(_)) && matches.get_flag(&negation(option.name)) {
                pairs.push((option.name, "false".to_owned()));
            }
        }
        Ok(Self(Query::from_pairs(pairs)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|options| *self = options)
    }
}

/// A switch needs no value, but `--header false` is read as it is meant. A `1` or a `0` may be the name of a file,
/// so there it is refused if such a file exists.
pub fn with_switches_joined(words: Vec<OsString>) -> Result<Vec<OsString>, String> {
    let is_switch = |word: &OsString| {
        let mut switches =
            OPTIONS.iter().filter(|option| matches!(option.takes, Takes::Switch | Takes::SwitchOrNot(_)));
        switches.any(|switch| *word == *format!("--{}", flag_name(switch.name)))
    };
    let mut joined: Vec<OsString> = Vec::new();
    for word in words {
        let is_value = ["true", "false", "1", "0"].iter().any(|value| word.eq_ignore_ascii_case(value));
        match joined.last_mut().filter(|last| is_value && is_switch(last)) {
            Some(switch) if word.len() == 1 && Path::new(&word).exists() => {
                let [switch, word] = [switch.display(), word.display()];
                return Err(format!(
                    "`{word}` may be a value or a file. Write `{switch}={word}` or `./{word}`."
                ));
            }
            Some(switch) => switch.extend([OsString::from("="), word]),
            None => joined.push(word),
        }
    }
    Ok(joined)
}

/// Every long flag, and whether it takes the word after it, for `patsort-dask` to pass on.
#[cfg(feature = "python")]
pub fn long_flags() -> Vec<(String, bool)> {
    let mut command = SortArguments::augment_args(clap::Command::new("sort"));
    command.build();
    let described = |flag: &Arg| {
        let takes_word = flag.get_num_args().is_some_and(|count| count.min_values() > 0);
        Some((format!("--{}", flag.get_long()?), takes_word))
    };
    // GNU sort's names are for the command alone.
    let is_own =
        |flag: &&Arg| flag.get_id() != "help" && flag.get_help_heading() != Some(super::gnu::HEADING);
    command.get_arguments().filter(is_own).filter_map(described).collect()
}
