//! Parsing the memory budget and the number of threads that a caller states, and their defaults.

use std::num::NonZero;
use std::sync::LazyLock;

use bytesize::ByteSize;

use super::limits::Limits;
use super::os;
use crate::engine::Simd;
use crate::options::{MEMORY_BUDGET, OptionSpec, Query, Text, WORKERS};
use crate::problem::{Problem, quote};

/// The most threads that a caller may ask for. This is far above any machine's cores, and far below a pool's limit.
const MAX_WORKERS: usize = 4096;

// The cores and the memory are looked up only once, because asking the system takes longer than a short sort.
static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));
static MEMORY: LazyLock<usize> = LazyLock::new(os::memory_limit);

/// Returns a job's limits. By default the budget is half of what the process may have, and all cores are used.
pub fn limits(memory_budget: Option<usize>, workers: Option<usize>, simd: Simd) -> Limits {
    let wanted = memory_budget.unwrap_or_else(|| *MEMORY / 2);
    // An allocation beyond `ulimit` fails, so that limit overrules even a budget that the caller stated.
    let memory = os::address_space_left().map_or(wanted, |left| wanted.min(left / 2));
    Limits::new(memory, workers.unwrap_or_else(|| *CORES), simd)
}

/// Returns a share of the memory that the process may have, in bytes. A `share` of 0.5 is half.
#[cfg(feature = "service")]
pub fn share_of_memory(share: f64) -> usize {
    ((*MEMORY as f64 * share) as usize).max(1)
}

pub fn limits_in(query: &Query) -> Result<Limits, Problem> {
    let parse = |option: &OptionSpec<Text>, parse: fn(&str) -> Result<usize, String>| {
        let refusal =
            |text, advice| Problem::option(format!("⟨{}⟩ is {}: {advice}.", option.name, quote(text)));
        query.get(option).map(|text| parse(text).map_err(|advice| refusal(text, advice))).transpose()
    };
    Ok(limits(parse(&MEMORY_BUDGET, size)?, parse(&WORKERS, workers)?, Simd::of_process()))
}

pub fn workers(text: &str) -> Result<usize, String> {
    let count = text.parse().ok().filter(|count| (1..=MAX_WORKERS).contains(count));
    count.ok_or_else(|| format!("expected a count from 1 to {MAX_WORKERS}"))
}

pub fn size(text: &str) -> Result<usize, String> {
    match text.parse() {
        Ok(ByteSize(bytes @ 1..)) if isize::try_from(bytes).is_ok() => Ok(bytes as usize),
        _ => Err("expected a size above zero, such as 64MiB".to_owned()),
    }
}

/// Returns a sentence to append to advice on raising the budget if `ulimit` caps the budget, and otherwise nothing.
pub fn ulimit_note() -> &'static str {
    os::address_space_left().map_or("", |_| " The budget is at most half of what `ulimit` leaves.")
}
