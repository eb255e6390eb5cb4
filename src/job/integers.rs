//! The job for an array of plain integers, which are sorted as machine words.

use super::resources::cancelled;
use super::{Answer, Options, Resources, Route, Stopwatch, Timings};
use crate::engine::{self, Work};
use crate::json::{Framing, Outline, Writer};
use crate::problem::Problem;

/// Integers written between looks at the cancellation flag.
const CHECK_EVERY: usize = 1 << 16;

pub struct Integers {
    words: Vec<u64>,
    /// XOR with this turns a value into a word that ascends as asked, and back.
    flip: u64,
}

/// `None` leaves the body to the general reader, which also explains any fault.
pub fn read(text: &[u8], options: &Options, resources: &mut Resources<'_>) -> Option<Integers> {
    if options.route != Route::Sort
        || options.framing != Framing::Json
        || options.at.is_some()
        || options.indices
    {
        return None;
    }
    let flip = if options.order.plain_number_direction()? { u64::MAX >> 1 } else { 1 << 63 };
    let outline = Outline::of(text).filter(|outline| outline.count() <= resources.limits.max_items)?;
    resources.reserve(text.len() + outline.count() * size_of::<u64>()).ok()?;
    let words = outline.read(text, |value| value.cast_unsigned() ^ flip)?;
    Some(Integers { words, flip })
}

impl Integers {
    /// The answer is written over `text`, and is longer by at most its newline.
    pub fn sort_and_write(
        self,
        text: Vec<u8>,
        options: &Options,
        resources: &mut Resources<'_>,
        mut stopwatch: Stopwatch,
    ) -> Result<Answer, Problem> {
        let Self { mut words, flip } = self;
        let count = words.len();
        let parse = stopwatch.lap();
        resources.reserve(
            text.len()
                + size_of_val(words.as_slice())
                + engine::working_space::<u64>(options.engine, Work::Sort, count),
        )?;
        let stats = resources
            .with_sorter(options, count, |sorter| sorter.sort_copy(&mut words))
            .map_err(|_| cancelled())?;
        let shown = options.select(&mut words, |a, b| a == b);
        let sort = stopwatch.lap();

        let max_len = text.len() + 1;
        let mut writer = Writer::reusing(text, max_len);
        writer.list(Framing::Json, |writer| {
            shown.chunks(CHECK_EVERY).try_for_each(|words| {
                writer.integers(words.iter().map(|word| (word ^ flip).cast_signed()));
                resources.check_cancelled()
            })
        })?;
        writer.raw(b"\n");
        Ok(Answer { body: writer.finish(), stats, timings: Timings { parse, sort, write: stopwatch.lap() } })
    }
}
