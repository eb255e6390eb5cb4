//! A shortcut for one array of plain numbers. Each is its own key, and its text can be written anew.

use std::sync::{Arc, Mutex};

use super::answer::{self, Answer, Body, Numbers, PIECE, Stopwatch, Timings};
use super::options::{Options, Route};
use super::select::Selection;
use super::sort;
use crate::engine::{Minimize, Work, lock};
use crate::format::json::numbers::{Findings, Notation, OPENING, Outline, settle_irregular};
use crate::format::{Format, Reader};
use crate::problem::Problem;
use crate::resources::{Resources, cancelled};

/// The numbers in one piece of the answer.
const PER_PIECE: usize = PIECE / 24;

/// `None` leaves the input to the general way, which also explains any fault. A stream is read whole
/// if it is no longer than `lookahead`.
pub fn read(
    reader: &mut Reader,
    options: &Options,
    resources: &Arc<Resources>,
    lookahead: usize,
) -> Result<Option<Numbers>, Problem> {
    let applies = options.route == Route::Sort
        && reader.format() == Format::Json
        && options.layout.at.is_none()
        && !options.indices;
    let (Some(descending), Some(window)) =
        (options.order.plain_number_direction().filter(|_| applies), reader.untouched_window())
    else {
        return Ok(None);
    };
    let Some(notation) = Notation::of(window.view(OPENING)?.0) else { return Ok(None) };
    let (text, true) = window.view(if window.has_ended() { usize::MAX } else { lookahead })? else {
        return Ok(None);
    };
    let Some(outline) = Outline::of(text).filter(|outline| outline.count() <= resources.limits.max_items)
    else {
        return Ok(None);
    };
    let (count, flip) = (outline.count(), if descending { u64::MAX >> 1 } else { 1 << 63 });
    let need = resources.held() + sort::memory(count, Work::Sort, options, resources.limits.max_threads);
    let has_room = resources.temp.is_none() || resources.host.has_room(need);
    let held = count * size_of::<u64>() + notation.irregular_space(count);
    let Some(charge) = has_room.then(|| resources.charge(held).ok()).flatten() else { return Ok(None) };

    let (mut words, all) = (vec![0; count], Mutex::new(Findings::default()));
    let parts = outline.parts(&mut words);
    let read = resources.share((parts.len() / 2).saturating_sub(1), parts, |part| {
        part.read(notation, flip).map(|found| lock(&all).add(found)).ok_or_else(cancelled)
    });
    let Findings { len, mut irregular } = std::mem::take(&mut *lock(&all));
    let codes = words.iter().map(|word| (word ^ flip).cast_signed());
    let is_exact = read.is_ok() && settle_irregular(&mut irregular, codes);
    Ok(is_exact.then_some(Numbers { words, flip, notation, irregular, text_len: len, _charge: charge }))
}

pub fn sort(
    mut numbers: Numbers,
    reader: Reader,
    options: &Options,
    resources: &Arc<Resources>,
    stopwatch: &mut Stopwatch,
) -> Result<Answer, Problem> {
    let frame = reader.frame(false);
    drop(reader);
    let (parse, count, words) = (stopwatch.lap(), numbers.words.len(), &mut numbers.words);
    let scratch = resources.charge(
        sort::memory(count, Work::Sort, options, resources.limits.max_threads)
            - size_of_val(words.as_slice()),
    )?;
    let sorter = sort::sorter(options, resources).limit(options.wanted_in_place());
    let sorted = sort::with_threads(sorter, count, resources, |sorter| match options.minimize {
        Minimize::Time => sorter.sort_copy(words),
        Minimize::Comparisons => sorter.sort(words),
    });
    sorted.map_err(|_| cancelled())?;
    drop(scratch);

    let shown = Selection::shown(options).range(words, |a, b| a == b);
    let (shown_count, end) = (shown.len(), shown.end);
    let ranges = shown.step_by(PER_PIECE).map(move |start| start..end.min(start + PER_PIECE));
    let text_len = if shown_count == count {
        numbers.text_len
    } else {
        let text = &mut Vec::new();
        let with_commas = ranges.clone().map(|range| {
            text.clear();
            numbers.write(range, text);
            text.len()
        });
        with_commas.sum::<usize>() - shown_count
    };
    let (len, numbers) = (answer::framed_len(&frame, shown_count as u64, text_len as u64), Arc::new(numbers));
    Ok(Answer {
        pieces: answer::framed(
            frame,
            ranges.map(move |range| Ok(Body::Numbers(Arc::clone(&numbers), range))),
        ),
        len: Some(len),
        working_space: 0,
        format: Format::Json,
        is_utf8: true,
        count: Box::new(move || count as u64),
        timings: Timings { parse, sort: stopwatch.lap(), ..Timings::default() },
        warnings: Vec::new(),
    })
}
