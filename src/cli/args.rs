//! Parsing the command line into a subcommand and its arguments.

use std::ffi::OsString;
use std::io::Write;
use std::net::SocketAddr;

use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, ArgAction, CommandFactory, Parser, Subcommand};
use clap_complete::Shell;

use super::flags::{self, SortArguments};
use super::gnu;
use super::shards::{self, ShardStep};
use crate::service::settings::{self, ServiceSettings};

const EXAMPLES: &str = "\
Examples:
  patsort sort flights.csv --by delay:desc,origin --limit 10
  zcat app.jsonl.gz | patsort sort --by ts:time -o sorted.jsonl
  patsort merge web1.log web2.log
  patsort serve --listen 0.0.0.0:8080";
const SORT_EXAMPLES: &str = "\
Examples:
  patsort sort flights.csv --by delay:desc,origin --limit 10
  zcat app.jsonl.gz | patsort sort --by ts:time -o sorted.jsonl
  patsort sort --label /var/log/syslog* nginx/access.log
  du -sh * | patsort sort -h
  patsort sort quakes.geojson --at features --by properties.mag:desc";
const MERGE_EXAMPLES: &str = "\
Examples:
  patsort merge web1.log web2.log
  patsort merge 2024-*.csv.gz --by id --unique -o all.csv";

/// An exact, stable sort for JSON, tables, logs, lines, Parquet and Arrow. With no command, it serves HTTP.
/// Sizes and times take units, as in 64MiB and 30s.
#[derive(Parser)]
#[command(name = "patsort", version, propagate_version = true, after_help = EXAMPLES)]
struct ServiceOrCommandParser {
    #[command(subcommand)]
    command: Option<Command>,

    #[command(flatten, next_help_heading = "Options of the service")]
    settings: ServiceSettings,
}

// A command line that opens with a subcommand is parsed as this type alone, without the service's settings, so that a
// bad environment variable of the service cannot fail a sort. clap would show a doc comment here in the help.
#[derive(Parser)]
#[command(name = "patsort", version, propagate_version = true, after_help = EXAMPLES)]
pub enum Command {
    /// Sort files, or standard input
    #[command(after_help = SORT_EXAMPLES, arg = version_flag())]
    Sort(Box<SortArguments>),
    /// Merge files that are each sorted
    #[command(after_help = MERGE_EXAMPLES, arg = version_flag())]
    Merge(Box<SortArguments>),
    /// Exit with 0 if the files together are sorted, and with 1 if not
    #[command(arg = version_flag())]
    Check(Box<SortArguments>),
    /// Tell how the files are read, and what structure their keys have
    #[command(arg = version_flag())]
    Inspect {
        /// Print JSON, as POST /inspect returns it
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        arguments: Box<SortArguments>,
    },
    /// Serve HTTP
    Serve(Box<ServiceSettings>),
    /// Probe the service at --listen, and exit with 0 if it is alive or 1 if not
    Healthcheck {
        /// The address that the service listens on
        #[arg(long, env = "PATSORT_LISTEN", default_value = "127.0.0.1:8080", value_name = "HOST:PORT", value_parser = settings::address)]
        listen: SocketAddr,
    },
    /// Print completions for a shell
    Completions { shell: Shell },
    #[command(skip)]
    ShardStep(Box<ShardStep>),
}

/// The subcommands in which `-h` and `-V` are GNU sort's.
const SORTING: [&str; 4] = ["sort", "merge", "check", "inspect"];

fn version_flag() -> Arg {
    let flag = Arg::new("version").long("version").action(ArgAction::Version);
    flag.help("Print the version").help_heading(None)
}

/// Parses the command line, or returns an error of one line. If the help or the version is asked for, this prints it
/// and exits.
pub fn parse(mut words: Vec<OsString>) -> Result<Command, String> {
    // The steps of `patsort-dask` have their own parser, which keeps them out of the help and the completions.
    if words.get(2).is_some_and(|word| word == shards::MARKER) {
        words.remove(2);
        return Ok(Command::ShardStep(Box::new(ShardStep::try_parse_from(words).map_err(one_line)?)));
    }
    if words.get(1).and_then(|word| word.to_str()).is_some_and(Command::has_subcommand) {
        if SORTING.iter().any(|name| words[1] == *name) {
            gnu::spell_out_help(&mut words);
            gnu::respell_output(&mut words);
        }
        return Command::try_parse_from(flags::with_switches_joined(words)?).map_err(one_line);
    }
    let ServiceOrCommandParser { command, settings } =
        ServiceOrCommandParser::try_parse_from(words).map_err(one_line)?;
    match command {
        None => Ok(Command::Serve(Box::new(settings))),
        Some(_) => {
            Err("put the command first and its options after it, as in `patsort sort --workers 2`".to_owned())
        }
    }
}

fn one_line(error: clap::Error) -> String {
    if !error.use_stderr() {
        error.exit();
    }
    let unknown = error.get(ContextKind::InvalidArg).filter(|_| error.kind() == ErrorKind::UnknownArgument);
    if let Some((flag, nearest)) = unknown.and_then(|flag| Some((flag, gnu::nearest(&flag.to_string())?))) {
        return format!("GNU sort's `{flag}` is not taken. Use {nearest}.");
    }
    let message = error.to_string();
    let mut lines = message.lines().map(str::trim);
    let cause: Vec<_> = lines.by_ref().take_while(|line| !line.is_empty()).collect();
    let tip = lines.find_map(|line| line.strip_prefix("tip: ").filter(|tip| tip.contains("similar")));
    cause.join(" ").trim_start_matches("error: ").to_owned()
        + &tip.map_or(String::new(), |tip| format!("; {tip}"))
}

pub fn print_completions(shell: Shell) {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut ServiceOrCommandParser::command(), "patsort", &mut script);
    // A failed write means that the reader has closed the pipe, which needs no message.
    let _ = std::io::stdout().write_all(&script);
}
