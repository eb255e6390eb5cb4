//! Choosing the output's compression from its name, such as gzip for `sorted.csv.gz`.

use std::path::Path;

use bytesize::ByteSize;

use super::links::{OutputTarget, follow_links};
use crate::compression::{Coding, Compression, decompressed_name};
use crate::problem::Problem;
use crate::resources::Limits;
use crate::resources::settings::ulimit_note;

/// The extensions of file types that patsort cannot write. An output with such a name is refused, because plain text
/// under that name would ruin the file that it replaces.
const UNSUPPORTED_EXTENSIONS: [&str; 19] = [
    "7z", "avro", "bgz", "br", "lz", "lz4", "lzma", "ods", "orc", "rar", "tar", "tbz2", "tgz", "txz", "tzst",
    "xls", "xlsx", "Z", "zip",
];
/// A compressor may use half of the memory budget plus this many bytes, so that a small budget can compress too.
const ALLOWANCE: usize = 6 << 20;

/// Returns the compression that the output's name asks for, if any, and the job's limits after the compressor's memory
/// has been taken out of the budget.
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
    // The compressor is charged a third more than it needs, because its threads get heaps of their own and cannot reuse
    // the pages that the sort has freed.
    let memory = limits.memory - compression.memory().min(half) / 3 * 4;
    Ok((Some(compression), Limits::new(memory, limits.max_threads, limits.simd)))
}

/// Returns the compression that the extension of `path` names, or else the one that the target of its symbolic link
/// names. A file type that cannot be written, such as `.zip` or `.tar.gz`, is an error.
fn coding(path: &Path) -> Result<Option<Coding>, Problem> {
    let linked = if let Ok(OutputTarget::File(file)) = follow_links(path) { Some(file) } else { None };
    for name in [path].into_iter().chain(linked.as_deref()) {
        let extension = decompressed_name(name).and_then(Path::extension).unwrap_or_default();
        if let Some(kind) = UNSUPPORTED_EXTENSIONS.iter().find(|kind| extension.eq_ignore_ascii_case(kind)) {
            let message = format!(
                "The output cannot be a .{kind} file. Name a .gz, .zst, .xz or .bz2 file, or a plain one."
            );
            return Err(Problem::option(message));
        } else if let Some(coding) = Coding::of_name(name) {
            return Ok(Some(coding));
        }
    }
    Ok(None)
}
