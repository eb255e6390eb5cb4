//! The flags of `sort`, `merge`, `check` and `inspect`. Each entry in the table of options is a flag of the same name.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Args, FromArgMatches};

use super::gnu::GnuFlags;
use super::wording::flag_name;
use crate::engine::Simd;
use crate::options::{MEMORY_BUDGET, OPTIONS, OptionSpec, Query, TEMP_DIR, ValueSyntax, WORKERS};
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

    #[arg(long, env = "PATSORT_MEMORY_BUDGET", value_name = "SIZE", value_parser = settings::size)]
    #[arg(help = MEMORY_BUDGET.help)]
    pub memory_budget: Option<usize>,

    #[arg(short = 'T', long, alias = "temporary-directory", env = "PATSORT_TEMP_DIR", value_name = "DIR")]
    #[arg(help = TEMP_DIR.help)]
    pub temp_dir: Option<PathBuf>,

    #[arg(long, alias = "parallel", env = "PATSORT_WORKERS", value_name = "COUNT", value_parser = settings::workers)]
    #[arg(help = WORKERS.help)]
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
    pub options: OptionFlags,

    #[command(flatten)]
    pub letters: GnuFlags,
}

/// The flags that come from the table of options. Their values stay text, so that the service and the command parse
/// them with the same code.
pub struct OptionFlags(pub Query);

/// The help shows a choice of up to this many words beside its flag, as in `--order <asc|desc>`.
const MAX_INLINE_WORDS: usize = 3;

/// Returns the name and the help of the flag that turns a switch off, such as `no-header`, if the option has one.
fn negation(option: &OptionSpec) -> Option<(String, &'static str)> {
    let ValueSyntax::Switch { negation_help: Some(help) } = option.value.syntax() else { return None };
    Some((format!("no-{}", flag_name(option.name)), help))
}

impl Args for OptionFlags {
    fn augment_args(mut command: clap::Command) -> clap::Command {
        for option in OPTIONS {
            let flag = Arg::new(option.name).long(flag_name(option.name));
            let flag = flag.help(option.help).help_heading(option.group);
            let one_value = |flag: Arg, name: String| flag.value_name(name).allow_negative_numbers(true);
            command = command.arg(match option.value.syntax() {
                ValueSyntax::Text(name) => one_value(flag, name.to_owned()),
                ValueSyntax::Count(_) => one_value(flag, "COUNT".to_owned()),
                ValueSyntax::Words(words) if words.len() <= MAX_INLINE_WORDS => {
                    one_value(flag, words.join("|"))
                }
                ValueSyntax::Words(words) => {
                    let help = format!("{} [one of: {}]", option.help, words.join(", "));
                    one_value(flag, option.name.to_uppercase()).help(help)
                }
                ValueSyntax::List(name) => {
                    flag.value_name(name).action(ArgAction::Append).allow_hyphen_values(true)
                }
                ValueSyntax::Switch { .. } => {
                    flag.value_name("BOOL").num_args(0..=1).require_equals(true).default_missing_value("true")
                }
            });
            if let Some((name, help)) = negation(option) {
                let flag = Arg::new(&name).long(name).help(help).help_heading(option.group);
                command = command.arg(flag.action(ArgAction::SetTrue).conflicts_with(option.name));
            }
        }
        command
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for OptionFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut pairs = Vec::new();
        for option in OPTIONS {
            let values = matches.get_many::<String>(option.name).into_iter().flatten();
            pairs.extend(values.map(|value| (option.name, value.clone())));
            if negation(option).is_some_and(|(name, _)| matches.get_flag(&name)) {
                pairs.push((option.name, "false".to_owned()));
            }
        }
        Ok(Self(Query::from_pairs(pairs)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|options| *self = options)
    }
}

/// Joins each switch to a value that follows it, so that `--header false` is read as `--header=false`. A following `1`
/// or `0` is refused as ambiguous if a file of that name exists.
pub fn with_switches_joined(words: Vec<OsString>) -> Result<Vec<OsString>, String> {
    let is_switch = |word: &OsString| {
        let mut switches =
            OPTIONS.iter().filter(|option| matches!(option.value.syntax(), ValueSyntax::Switch { .. }));
        switches.any(|switch| *word == *format!("--{}", flag_name(switch.name)))
    };
    let mut joined: Vec<OsString> = Vec::new();
    for word in words {
        let is_value = ["true", "false", "1", "0"].iter().any(|value| word.eq_ignore_ascii_case(value));
        match joined.last_mut() {
            Some(switch) if is_value && is_switch(switch) => {
                if word.len() == 1 && Path::new(&word).exists() {
                    let [switch, word] = [switch.display(), word.display()];
                    return Err(format!(
                        "`{word}` may be a value or a file. Write `{switch}={word}` or `./{word}`."
                    ));
                }
                switch.extend([OsString::from("="), word]);
            }
            _ => joined.push(word),
        }
    }
    Ok(joined)
}

/// Returns every long flag, and whether it takes the next word as its value, so that `patsort-dask` can pass it on.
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
