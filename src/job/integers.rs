//! The job for an array of plain integers, which are sorted as machine words.

use super::resources::cancelled;
use super::{Answer, Options, Resources, Route, Stopwatch, Timings};
use crate::engine::{self, Minimize, Work};
use crate::json::{Framing, Outline, Writer, digits};
use crate::problem::Problem;

/// Integers written as one task.
const PART_LEN: usize = 1 << 15;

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
    let (mut words, map) = (vec![0; outline.count()], |value: i64| value.cast_unsigned() ^ flip);
    resources.share(outline.parts(&mut words, map)?, |part| part.read(map))?;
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
                + engine::working_space::<u64>(
                    options.engine,
                    options.minimize,
                    Work::Sort,
                    count,
                    resources.limits.max_threads,
                ),
        )?;
        let stats = resources
            .with_sorter(options, count, |sorter| match options.minimize {
                Minimize::Time => sorter.sort_copy(&mut words),
                Minimize::Comparisons => sorter.sort(&mut words),
            })
            .map_err(|_| cancelled())?;
        let shown = options.select(&mut words, |a, b| a == b);
        let sort = stopwatch.lap();

        let max_len = text.len() + 1;
        let mut writer = Writer::reusing(text, max_len);
        let value = |word: &u64| (word ^ flip).cast_signed();
        writer.list(Framing::Json, |writer| {
            let mut room = writer.room(digits::len_of_sorted(shown, value));
            let parts = (shown.chunks(PART_LEN)).map(|words| {
                (words, room.split_off_mut(..digits::len_of_sorted(words, value)).expect("its share"))
            });
            let write = |(words, out): (&[u64], _)| {
                digits::write(out, words.iter().map(value), b',');
                Some(())
            };
            resources.share(parts, write).ok_or_else(cancelled)
        })?;
        writer.raw(b"\n");
        Ok(Answer {
            warnings: Vec::new(),
            body: writer.finish(),
            stats,
            timings: Timings { parse, sort, write: stopwatch.lap() },
        })
    }
}
