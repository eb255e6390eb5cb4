//! From a segment to its lines and their keys.

use std::cmp::Ordering;
use std::ops::Range;

use crate::format::text::fields::Fields;
use crate::format::text::{Classifier, Collector, Goal, Layout, Segment, Span, line_end};
use crate::order::Order;
use crate::problem::Problem;

/// Its text, and where the next starts.
type Line = (Range<usize>, usize);

#[inline(always)]
pub fn scan(
    segment: &Segment,
    layout: &Layout,
    order: &Order,
    fields: &Fields,
    classifier: Classifier,
    collector: &mut Collector<'_>,
) -> Result<(), Problem> {
    let text = &*segment.text;
    let mut keys = fields.reader(text, order, collector);
    if let Goal::Check { is_strict } = layout.goal
        && let Some(descending) = order.plain_text_direction()
        && layout.comment.is_none()
        && keys.is_all_utf8()
        && !collector.is_sampling()
        && let Some((ends, between)) =
            ends_if_in_order(text, lines(segment, layout, classifier), descending, is_strict)
    {
        collector.skipped = between;
        return ends
            .into_iter()
            .try_for_each(|(line, next)| keys.record(line.clone(), Span::new(line.start, next), collector));
    }

    // That of the comments above the line.
    let mut record_start = 0;
    for (line, next) in lines(segment, layout, classifier) {
        if !layout.comment.as_ref().is_some_and(|prefix| text[line.start..].starts_with(prefix.as_bytes())) {
            keys.record(line, Span::new(record_start, next), collector)?;
            record_start = next;
        }
    }
    Ok(())
}

#[inline(always)]
fn lines<'s>(
    segment: &'s Segment,
    layout: &Layout,
    classifier: Classifier,
) -> impl Iterator<Item = Line> + use<'s> {
    let text = &*segment.text;
    let stated_end = layout.line_end;
    let ends = stated_end.map_or([b'\n', line_end::other_end(segment.origin.ends_at_cr)], |end| [end; 2]);
    let mut offsets = classifier.offsets(text, 0, ends);
    let mut start = 0;
    std::iter::from_fn(
        #[inline(always)]
        move || {
            let mut at = offsets.next()?;
            // This is the LF of a CRLF.
            if at < start {
                at = offsets.next()?;
            }
            let (end, next) =
                if stated_end.is_some() { (at, at + 1) } else { line_end::around(text, start, at) };
            Some((std::mem::replace(&mut start, next)..end, next))
        },
    )
}

/// The first and the last of two or more lines, and how many lie between. Lines that are their own keys
/// can be compared where they lie.
#[inline(always)]
fn ends_if_in_order(
    text: &[u8],
    mut lines: impl Iterator<Item = Line>,
    descending: bool,
    is_strict: bool,
) -> Option<([Line; 2], usize)> {
    let wanted = if descending { Ordering::Greater } else { Ordering::Less };
    let first = lines.next()?;
    let mut last = first.clone();
    let mut steps = 0_usize;
    for line in lines {
        let step = text[last.0].cmp(&text[line.0.clone()]);
        if step != wanted && (is_strict || step.is_ne()) {
            return None;
        }
        last = line;
        steps += 1;
    }
    Some(([first, last], steps.checked_sub(1)?))
}
