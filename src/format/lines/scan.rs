//! Scans a segment of plain lines, and gives each line and its keys to the collector.

use std::cmp::Ordering;
use std::ops::Range;

use super::dialect::LinesDialect;
use crate::format::text::{
    BatchCollector, ByteClassifier, LayoutOptions, ReadPurpose, Segment, Span, line_end,
};
use crate::problem::Problem;

/// The range of a line without its line end, and the offset at which the next line starts.
type LineBounds = (Range<usize>, usize);

#[inline(always)]
pub fn scan(
    LinesDialect { order, fields, margins, .. }: &LinesDialect,
    segment: &Segment,
    classifier: ByteClassifier,
    collector: &mut BatchCollector<'_>,
) -> Result<(), Problem> {
    let text = &*segment.text;
    let layout = &margins.layout;
    let mut keys = fields.reader(text, order, collector);
    if let ReadPurpose::Check { is_strict } = layout.purpose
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

    // A record starts at the comments above its line, so that they move with the line.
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
    layout: &LayoutOptions,
    classifier: ByteClassifier,
) -> impl Iterator<Item = LineBounds> + use<'s> {
    let text = &*segment.text;
    let stated_end = layout.line_end;
    let ends =
        stated_end.map_or([b'\n', line_end::other_end_byte(segment.origin.ends_at_cr)], |end| [end; 2]);
    let mut offsets = classifier.offsets(text, 0, ends);
    let mut start = 0;
    std::iter::from_fn(
        #[inline(always)]
        move || {
            let mut at = offsets.next()?;
            // An offset before the line's start is the LF of a CRLF that has already ended the previous line, and is
            // skipped.
            if at < start {
                at = offsets.next()?;
            }
            let (end, next) =
                if stated_end.is_some() { (at, at + 1) } else { line_end::around(text, start, at) };
            Some((std::mem::replace(&mut start, next)..end, next))
        },
    )
}

/// If there are two or more lines and their bytes are in order, this returns the first line, the last line, and the
/// number of lines between them. A check of whether the input is sorted can thus compare whole lines in place, without
/// encoding keys.
#[inline(always)]
fn ends_if_in_order(
    text: &[u8],
    mut lines: impl Iterator<Item = LineBounds>,
    descending: bool,
    is_strict: bool,
) -> Option<([LineBounds; 2], usize)> {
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
