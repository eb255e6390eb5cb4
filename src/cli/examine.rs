//! The subcommands `check` and `inspect`, which report on their inputs and write no records.

use std::io::{self, Write};

use super::failure::Failure;
use super::flags::SortArguments;
use super::setup::{self, CheckedCall};
use crate::files::cannot_write;
use crate::job::{Inspection, Route};
use crate::problem::quote;

pub fn check(arguments: &SortArguments) -> Result<(), Failure> {
    run(arguments, Route::Check).map(drop)
}

pub fn inspect(arguments: &SortArguments, as_json: bool) -> Result<(), Failure> {
    let mut text = run(arguments, Route::Inspect)?;
    if !as_json {
        text = in_words(&serde_json::from_slice(&text).expect("the job wrote it")).into_bytes();
    }
    let mut out = io::stdout();
    out.write_all(&text).and_then(|()| out.flush()).map_err(|error| cannot_write(None, &error).into())
}

/// Runs a check or an inspection, and returns the job's output, which is JSON.
fn run(arguments: &SortArguments, route: Route) -> Result<Vec<u8>, Failure> {
    if arguments.output_file.is_some() {
        return Err(Failure::usage("`-o` takes sorted records, and this call writes none. Leave it out."));
    }
    let mut call = CheckedCall::new(arguments, route)?;
    let resources = setup::resources(arguments, setup::limits(arguments));
    let progress = call.progress();
    let job = call.job(false, &resources, progress.0.clone());
    let output = job.run(&resources).map_err(|problem| Failure::in_files(&call.files, problem))?;
    drop(progress);
    call.print_report(output.stopwatch, &resources, &*output.report);
    let mut output_bytes = Vec::new();
    for piece in output.body.pieces {
        piece?.render(&mut output_bytes)?;
    }
    Ok(output_bytes)
}

fn in_words(found: &Inspection) -> String {
    let read_as = &found.read_as;
    let table = &read_as.description;
    let mut rows = vec![("Format", read_as.format.clone())];
    rows.extend(table.delimiter.map(|delimiter| ("Delimiter", quote(delimiter.to_string()))));
    rows.extend(table.header_line.map(|line| ("Header", format!("line {line}"))));
    for (index, column) in table.columns.iter().enumerate() {
        let heading = if index == 0 { "Columns" } else { "" };
        rows.push((heading, format!("{}: {}", quote(&column.name), column.r#type)));
    }
    if let (Some(top), Some(bottom)) = (read_as.top_lines, read_as.bottom_lines)
        && top + bottom > 0
    {
        rows.push(("Lines kept", format!("{top} on top, {bottom} at the bottom")));
    }
    rows.push(("Records", found.count.to_string()));
    if !found.complete {
        let note = "What follows is of the opening ones only. For all, raise `--memory-budget`.";
        rows.push(("", note.to_owned()));
    }
    let mut avoided = found.avoids.clone();
    avoided.extend(found.separable.then(|| "2413, 3142 (separable)".to_owned()));
    rows.extend([
        ("Sorted", if found.sorted { "yes" } else { "no" }.to_owned()),
        ("Runs", format!("{}, the count of longest ascending stretches", found.runs)),
        ("Sources", format!("{}, the fewest sorted sequences that interleave to it", found.sources)),
        ("Displacement", format!("{}, the most places that sorting moves a record", found.max_displacement)),
        ("Avoids", if avoided.is_empty() { "no pattern of length 3".to_owned() } else { avoided.join(", ") }),
    ]);
    rows.iter().map(|(name, value)| format!("{name:14}{value}\n")).collect()
}
