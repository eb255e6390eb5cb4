//! The limits that a caller states, and those that it gets if it states none.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::LazyLock;

use bytesize::ByteSize;

use super::limits::Limits;
use super::os;
use crate::engine::Simd;
use crate::options::Query;
use crate::problem::{Problem, quote};

/// Far more than any machine's cores, and far less than a pool can count.
const MAX_WORKERS: usize = 4096;

/// A library takes these among the options. The command has flags for them.
pub const NAMES: [&str; 3] = ["memory_budget", "temp_dir", "workers"];

// Asking the system takes longer than a short sort.
static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));
static MEMORY: LazyLock<usize> = LazyLock::new(os::memory_limit);

/// Fills in the defaults.
pub fn limits(memory_budget: Option<usize>, workers: Option<usize>, simd: Simd) -> Limits {
    let wanted = memory_budget.unwrap_or_else(|| *MEMORY / 2);
    // Past `ulimit` an allocation fails, so that overrules a budget that was given.
    let memory = os::address_space_left().map_or(wanted, |left| wanted.min(left / 2));
    Limits::new(memory, workers.unwrap_or_else(|| *CORES), simd)
}

/// That share of what the process may have.
pub fn share_of_memory(share: f64) -> usize {
    ((*MEMORY as f64 * share) as usize).max(1)
}

pub fn limits_in(query: &Query) -> Result<Limits, Problem> {
    let parse = |name, parse: fn(&str) -> Result<usize, String>| {
        let refusal = |text, cure| Problem::option(format!("⟨{name}⟩ is {}: {cure}.", quote(text)));
        query.get(name).map(|text| parse(text).map_err(|cure| refusal(text, cure))).transpose()
    };
    Ok(limits(parse("memory_budget", size)?, parse("workers", workers)?, Simd::of_process()))
}

pub fn temp_dir_in(query: &Query) -> Option<PathBuf> {
    query.get("temp_dir").map(PathBuf::from)
}

pub fn workers(text: &str) -> Result<usize, String> {
    let count = text.parse().ok().filter(|count| (1..=MAX_WORKERS).contains(count));
    count.ok_or_else(|| format!("expected a count from 1 to {MAX_WORKERS}"))
}

pub fn size(text: &str) -> Result<usize, String> {
    let bytes = text.parse::<ByteSize>().ok().and_then(|size| isize::try_from(size.0).ok());
    bytes
        .filter(|&bytes| bytes > 0)
        .map(isize::cast_unsigned)
        .ok_or_else(|| "expected a size above zero, such as 64MiB".to_owned())
}

/// Follows advice to raise the budget.
pub fn ulimit_note() -> &'static str {
    if os::address_space_left().is_some() {
        " The budget is at most half of what `ulimit` leaves."
    } else {
        ""
    }
}
