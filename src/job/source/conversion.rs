//! Refusing an output whose extension names another format than the input's, since a sort converts nothing.

use crate::format::{self, Dialect, Format};
use crate::job::options::Options;
use crate::problem::Problem;

/// Refuses an output name of another format than the input's, if either is Parquet or Arrow.
/// `columnar` is the input's format if it is one of those two.
pub fn check_columnar(columnar: Option<&Format>, options: &Options) -> Result<(), Problem> {
    match output_format(options) {
        Some(output) if (columnar.is_some() || output.is_columnar()) && columnar != Some(output) => {
            Err(refusal(output, columnar.or(options.input.format).map_or("text", |input| input.noun)))
        }
        _ => Ok(()),
    }
}

/// Refuses an output name that asks for another format of text than the input turned out to have.
pub fn check_text(dialect: &dyn Dialect, options: &Options) -> Result<(), Problem> {
    let input = dialect.format();
    let Some(output) = output_format(options).filter(|_| !options.call.is_output_named_as_input) else {
        return Ok(());
    };
    let description = dialect.describe();
    let is_fitting = match (input.name, output.name) {
        ("json" | "jsonl", "json" | "jsonl") => true,
        ("json", _) => false,
        // `output=indices` writes one number on each line, which is valid both as a table and as JSON Lines.
        _ if options.outputs_indices => true,
        ("jsonl" | "columns", _) => false,
        // An empty input of no stated format is read as CSV, and its output may have any name.
        ("csv", _) if description.delimiter.is_none() && options.input.format.is_none() => true,
        ("csv" | "tsv", "tsv") => {
            description.delimiter.map_or(input == output, |delimiter| delimiter == '\t')
        }
        ("csv" | "tsv", _) => input == output,
        // The input is lines or a log. The output may be named as a table, but as JSON only if `format` was given.
        _ => !output.is_json || options.states_format(),
    };
    if is_fitting { Ok(()) } else { Err(refusal(output, input.name)) }
}

fn output_format(options: &Options) -> Option<&'static Format> {
    Some(format::of_extension(options.call.output_extension?)?.0)
}

fn refusal(output: &Format, input: &str) -> Problem {
    Problem::option(format!(
        "The output's name asks for {}, but the input is {input}, and the result has the input's format. \
         Give the output the input's extension, and convert it afterward.",
        if output.is_columnar() { output.noun } else { output.name }
    ))
}
