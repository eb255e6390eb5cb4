//! A shortcut for one array of plain integers. Each is its own key, and its text can be written anew.

use std::sync::Arc;

use super::answer::{self, Answer, Body, Integers, PIECE, Stopwatch, Timings};
use super::options::{Options, Route};
use super::resources::{Resources, cancelled};
use super::select::Selection;
use super::sort;
use crate::engine::{Minimize, Work};
use crate::format::json::{Outline, digits};
use crate::format::{Format, Reader};
use crate::problem::Problem;

/// `None` leaves the input to the general way, which also explains any fault. A stream is read whole
/// if it is no longer than `lookahead`.
pub fn read(
    reader: &mut Reader,
    options: &Options,
    resources: &Arc<Resources>,
    lookahead: usize,
) -> Result<Option<Integers>, Problem> {
    let applies = options.route == Route::Sort
        && reader.format() == Format::Json
        && options.layout.at.is_none()
        && !options.indices;
    let (Some(descending), Some(window)) =
        (options.order.plain_number_direction().filter(|_| applies), reader.untouched_window())
    else {
        return Ok(None);
    };
    if !Outline::may_be(window.view(64)?.0) {
        return Ok(None);
    }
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
    let Some(charge) = has_room.then(|| resources.charge(count * size_of::<u64>()).ok()).flatten() else {
        return Ok(None);
    };

    let (mut words, map) = (vec![0; count], |value: i64| value.cast_unsigned() ^ flip);
    let read = outline.parts(&mut words, map).and_then(|parts| {
        resources
            .share((parts.len() / 4).saturating_sub(1), parts, |part| part.read(map).ok_or_else(cancelled))
            .ok()
    });
    Ok(read.map(|()| Integers { words, flip, _charge: charge }))
}

pub fn sort(
    mut integers: Integers,
    reader: Reader,
    options: &Options,
    resources: &Arc<Resources>,
    stopwatch: &mut Stopwatch,
) -> Result<Answer, Problem> {
    let frame = reader.frame(false);
    drop(reader);
    let (parse, count, words) = (stopwatch.lap(), integers.words.len(), &mut integers.words);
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
    let with_commas =
        digits::len_of_sorted(&words[shown.clone()], |word| (word ^ integers.flip).cast_signed());
    let len = answer::framed_len(&frame, shown.len() as u64, (with_commas - shown.len()) as u64);
    let (integers, step) = (Arc::new(integers), PIECE / 16);
    let bodies = shown
        .clone()
        .step_by(step)
        .map(move |start| Ok(Body::Integers(Arc::clone(&integers), start..shown.end.min(start + step))));
    Ok(Answer {
        pieces: answer::framed(frame, bodies),
        len: Some(len),
        working_space: 0,
        format: Format::Json,
        is_utf8: true,
        count: Box::new(move || count as u64),
        timings: Timings { parse, sort: stopwatch.lap(), ..Timings::default() },
        warnings: Vec::new(),
    })
}
