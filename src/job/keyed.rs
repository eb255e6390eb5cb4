//! The job for any items: sort entries that stand for them, then copy their text in that order.

use std::time::Duration;

use super::collector::Items;
use super::resources::cancelled;
use super::{Answer, Options, Resources, Route, Stopwatch, Timings};
use crate::engine::{self, Minimize, Work};
use crate::json::{Framing, Span, Writer};
use crate::order::{Entry, Narrow, Wide};
use crate::problem::{Code, Place, Problem, quote};

/// Items written between looks at the cancellation flag.
const CHECK_EVERY: usize = 1 << 14;

pub fn sort_and_write(
    text: &[u8],
    items: Items,
    options: &Options,
    resources: &mut Resources<'_>,
    parse: Duration,
    mut stopwatch: Stopwatch,
) -> Result<Answer, Problem> {
    let (stats, shown) = match Narrow::fitting(&items.keys) {
        Some(narrow) => sort(&narrow, text, &items, options, resources),
        None => sort(&Wide, text, &items, options, resources),
    }?;
    let Items { spans, within, keys, lengths, .. } = items;
    drop((keys, lengths));
    let sort = stopwatch.lap();
    let body = write(text, &spans, within, &shown, options, resources)?;
    Ok(Answer { warnings: Vec::new(), body, stats, timings: Timings { parse, sort, write: stopwatch.lap() } })
}

/// The items that the answer shows, in order.
struct Shown {
    indices: Vec<u32>,
    /// For each array of the answer: the index of its first item in the input, and its length.
    arrays: Vec<(u32, u32)>,
}

fn sort<E: Entry>(
    entry: &E,
    text: &[u8],
    items: &Items,
    options: &Options,
    resources: &mut Resources<'_>,
) -> Result<(engine::Stats, Shown), Problem> {
    let (keys, count) = (&items.keys, items.spans.len());
    let whole = [count];
    let (work, lengths) = match options.route {
        Route::Sort => (Work::Sort, whole.as_slice()),
        Route::Batch => (Work::Batch(&items.lengths), items.lengths.as_slice()),
        Route::Merge => (Work::Merge(&items.lengths), whole.as_slice()),
    };
    let shown_memory = count * size_of::<u32>() + lengths.len() * size_of::<(u32, u32)>();
    let working_space = engine::working_space::<E::Word>(
        options.engine,
        options.minimize,
        work,
        count,
        resources.limits.max_threads,
    )
    .max(shown_memory);
    resources.reserve(text.len() + items.memory() + count * size_of::<E::Word>() + working_space)?;

    let mut words: Vec<_> = (0..count).map(|index| entry.word(keys, index)).collect();
    let less = |a: &E::Word, b: &E::Word| entry.less(keys, *a, *b);
    let stats = resources
        .with_sorter(options, count, |sorter| match options.minimize {
            Minimize::Time if E::SORTS_AS_INTEGER => {
                sorter.run_copy(&mut words, work, |words| sorter.run_branchless(words, work, less))
            }
            Minimize::Time => sorter.run_branchless(&mut words, work, less),
            Minimize::Comparisons => {
                sorter.run_galloping(&mut words, work, |a, b| entry.compare_keys(keys, *a, *b))
            }
        })
        .map_err(|error| match error {
            engine::Error::Unsorted { run, index } => unsorted(text, items, run, index),
            _ => cancelled(),
        })?;

    let mut shown = Shown { indices: Vec::new(), arrays: Vec::with_capacity(lengths.len()) };
    let mut start = 0;
    for &len in lengths {
        let selected =
            options.select(&mut words[start..start + len], |a, b| entry.compare_keys(keys, a, b).is_eq());
        shown.indices.extend(selected.iter().map(|&word| entry.index(word) as u32));
        shown.arrays.push((start as u32, selected.len() as u32));
        start += len;
    }
    Ok((stats, shown))
}

fn unsorted(text: &[u8], items: &Items, array: usize, index: usize) -> Problem {
    let item = items.lengths[..array].iter().sum::<usize>() + index;
    let (previous, item) = (items.spans[item - 1], items.spans[item]);
    let detail = format!(
        "this array is not sorted: {} belongs before {}. Give the options that it was sorted with, or send the items to /sort.",
        quote(item.of(text)),
        quote(previous.of(text)),
    );
    Problem::at(
        Place::after(&text[..item.start as usize]).with_item(Some(array), Some(index)),
        Code::UnsortedInput,
        detail,
    )
}

fn write(
    text: &[u8],
    spans: &[Span],
    within: Option<Span>,
    shown: &Shown,
    options: &Options,
    resources: &mut Resources<'_>,
) -> Result<Vec<u8>, Problem> {
    let (before, after) = within.map_or((&[][..], &[][..]), |array| {
        (text[..array.start as usize].trim_ascii_start(), text[array.end as usize..].trim_ascii_end())
    });
    let items_len = match shown.indices.len() {
        count if options.indices => count * (spans.len().max(1).ilog10() as usize + 1),
        count if count == spans.len() => spans.iter().map(|span| span.len()).sum(),
        _ => shown.indices.iter().map(|&index| spans[index as usize].len()).sum(),
    };
    let punctuation = shown.indices.len() + 3 * shown.arrays.len() + 3;
    let max_len = before.len() + items_len + punctuation + after.len();
    let held =
        size_of_val(spans) + size_of_val(shown.indices.as_slice()) + size_of_val(shown.arrays.as_slice());
    resources.reserve(text.len() + held + max_len)?;

    let write_items = |writer: &mut Writer, indices: &[u32], first: u32| {
        indices.chunks(CHECK_EVERY).try_for_each(|indices| {
            if options.indices {
                writer.integers(indices.iter().map(|index| (index - first).into()));
            } else {
                writer.items(text, indices.iter().map(|&index| spans[index as usize]));
            }
            resources.check_cancelled()
        })
    };
    let mut writer = Writer::reusing(Vec::new(), max_len);
    writer.raw(before);
    writer.list(options.framing, |writer| {
        if options.route != Route::Batch {
            return write_items(writer, &shown.indices, 0);
        }
        let mut rest = shown.indices.as_slice();
        for &(first, len) in &shown.arrays {
            let indices;
            (indices, rest) = rest.split_at(len as usize);
            writer.list(Framing::Json, |writer| write_items(writer, indices, first))?;
            writer.separate();
        }
        Ok(())
    })?;
    writer.raw(after);
    if options.framing == Framing::Json {
        writer.raw(b"\n");
    }
    Ok(writer.finish())
}
