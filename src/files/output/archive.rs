//! The compression that the output's name asks for.

use std::path::Path;

use bytesize::ByteSize;

use super::links::{Target, follow_links};
use crate::compression::{Coding, Compression};
use crate::problem::Problem;
use crate::resources::Limits;
use crate::resources::settings::ulimit_note;

/// Plain text under such a name would ruin the file that it replaces.
const UNWRITTEN_KINDS: [&str; 19] = [
    "7z", "avro", "bgz", "br", "lz", "lz4", "lzma", "ods", "orc", "rar", "tar", "tbz2", "tgz", "txz", "tzst",
    "xls", "xlsx", "Z", "zip",
];
/// A compressor may have half of the budget and this much more, so that a small budget has one too.
const ALLOWANCE: usize = 6 << 20;

/// It also returns the limits that the compressor leaves to the job.
pub fn compression(path: Option<&Path>, limits: Limits) -> Result<(Option<Compression>, Limits), Problem> {
    let Some(coding) = path.map(coding).transpose()?.flatten() else { return Ok((None, limits)) };
    let half = limits.memory / 2;
    let compression = Compression::new(coding, limits.max_threads, half);
    if compression.memory() > half + ALLOWANCE {
        let least = ByteSize(2 * (compression.memory() - ALLOWANCE) as u64);
        return Err(Problem::option(format!(
            "Writing {coding} needs a ⟨memory_budget⟩ of at least {least}.{}",
            ulimit_note()
        )));
    }
    // Its threads get heaps of their own, and cannot use the pages that the sort has freed.
    let memory = limits.memory - compression.memory().min(half) / 3 * 4;
    Ok((Some(compression), Limits::new(memory, limits.max_threads, limits.simd)))
}

/// By the name that was given, or else by that of the file which it links to.
fn coding(path: &Path) -> Result<Option<Coding>, Problem> {
    let linked = if let Ok(Target::File(file)) = follow_links(path) { Some(file) } else { None };
    for name in [path].into_iter().chain(linked.as_deref()) {
        let coding = Coding::of_name(name);
        let inner = if coding.is_some() { name.file_stem().map(Path::new) } else { Some(name) };
        let extension = inner.and_then(Path::extension).unwrap_or_default();
        if let Some(kind) = UNWRITTEN_KINDS.iter().find(|kind| extension.eq_ignore_ascii_case(kind)) {
            let message = format!(
                "The output cannot be a .{kind} file. Name a .gz, .zst, .xz or .bz2 file, or a plain one."
            );
            return Err(Problem::option(message));
        } else if coding.is_some() {
            return Ok(coding);
        }
    }
    Ok(None)
}
