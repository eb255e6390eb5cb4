//! The subcommands `check` and `inspect`, which report on their inputs and write no records.

use std::io::{self, Write};

use super::failure::Failure;
use super::flags::SortArguments;
use super::progress::Progress;
use super::setup::{self, InputAccess};
use super::sort::print_report;
use crate::files::cannot_write;
use crate::job::{Inspection, Route};
use crate::problem::quote;

pub fn check(arguments: &SortArguments) -> Result<(), Failure> {
    run(arguments, Route::Check).map(drop)
}

pub fn inspect(arguments: &SortArguments, as_json: bool) -> Result<(), Failure> {
    let json = run(arguments, Route::Inspect)?;
    let text = if as_json {
        json
    } else {
        in_words(&serde_json::from_slice(&json).expect("the job wrote it")).into_bytes()
    };
    let mut out = io::stdout();
    out.write_all(&text).and_then(|()| out.flush()).map_err(|error| cannot_write(None, &error).into())
}

/// Runs a check or an inspection, and returns the job's output, which is JSON.
fn run(arguments: &SortArguments, route: Route) -> Result<Vec<u8>, Failure> {
    if arguments.output_file.is_some() {
        return Err(Failure::usage("`-o` takes sorted records, and this call writes none. Leave it out."));
    }
    let mut files = setup::files(arguments)?;
    let options = setup::options(arguments, &files, route)?;
    let total_len = setup::total_len(&files)?;
    let resources = setup::resources(arguments, setup::limits(arguments));
    let progress = Progress::new(!arguments.quiet && !files.reads_terminal());
    progress.begin("Reading", total_len);
    let engine = options.engine.engine;
    let job = setup::job(options, &mut files, InputAccess::AnyTime { total_len }, &resources, &progress.0);
    let output = job.run(&resources).map_err(|problem| Failure::in_files(&files, problem))?;
    drop(progress);
    print_report(arguments, &files, engine, output.timings, &resources, output.report);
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
        rows.push((
            if index == 0 { "Columns" } else { "" },
            format!("{}: {}", quote(&column.name), column.r#type),
        ));
    }
    if let Some((top, bottom)) =
        read_as.top_lines.zip(read_as.bottom_lines).filter(|(top, bottom)| top + bottom > 0)
    {
        rows.push(("Lines kept", format!("{top} on top, {bottom} at the bottom")));
    }
    rows.push(("Records", found.count.to_string()));
    if !found.complete {
        rows.push((
            "",
            "What follows is of the opening ones only. For all, raise `--memory-budget`.".to_owned(),
        ));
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
