//! The sink for every format of text. It copies the records, and puts the format's frame around them.

use std::iter;
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;

use super::body::{Body, Piece, Pieces};
use super::{FinalSchema, Sink};
use crate::batch::Run;
use crate::format::text::TextRecords;
use crate::format::{OutputFrame, RecordSeparator};
use crate::job::options::Options;
use crate::job::schema::{NumberSpeller, TextSchema};
use crate::job::sorted::{PIECE, RecordTotals, SortedRecords, WordRecords};
use crate::problem::Problem;
use crate::resources::{Resources, guarded};

/// The bytes that one JSON number with its comma is assumed to take, when numbers are cut into pieces.
const NUMBER_LEN: usize = 24;
/// An array adds this many bytes to its items: two brackets, and what separates it from the next array.
const MARKS_PER_ARRAY: usize = 3;

/// Writes sorted records as text, byte for byte as they were read.
pub struct TextSink {
    schema: TextSchema,
    resources: Arc<Resources>,
}

/// One or more whole records of the output, with separators between them, but none before the first or after the last.
enum RecordSpan {
    /// Appends several short records.
    Short(AppendRecords),
    /// One record that is too long for a piece, and is written without being copied first.
    Long(Bytes),
}

type AppendRecords = Box<dyn FnOnce(&mut Vec<u8>) + Send>;
type RecordSpans = Box<dyn Iterator<Item = Result<RecordSpan, Problem>> + Send>;

impl Sink for TextSink {
    type Schema = TextSchema;
    type Payload = TextRecords;
    type Output = Body;

    fn new(schema: TextSchema, _: &Arc<Options>, resources: &Arc<Resources>) -> Self {
        Self { schema, resources: Arc::clone(resources) }
    }

    fn write(
        self,
        sorted: SortedRecords<TextRecords>,
        final_schema: Option<FinalSchema<TextSchema>>,
    ) -> Result<Body, Problem> {
        let TextSchema { format, frame: OutputFrame { before, separator, after, .. }, numbers } = self.schema;
        let between: Arc<[u8]> = separator.between().into();
        // Indentation can outweigh short records many times, so a long separator means fewer records in a piece.
        let shrink = 1 + between.len() / 16;
        let (spans, size, memory): (RecordSpans, _, _) = match sorted {
            SortedRecords::Whole(run) => {
                let size = RecordTotals::of(&run);
                (spans_of_run(run, PIECE / shrink, between), Some(size), 0)
            }
            SortedRecords::Merging { runs, size, memory } => {
                let len = self.resources.limits.batch_len.div_ceil(shrink);
                let spans = runs.flat_map(move |run| match run {
                    Ok(run) => spans_of_run(run, len, Arc::clone(&between)),
                    Err(problem) => Box::new(iter::once(Err(problem))),
                });
                (Box::new(spans), size, memory)
            }
            SortedRecords::Arrays(run, lengths) => {
                // The arrays are rendered as one text, with what separates them, and that text is written as one
                // record.
                let text = render_arrays(&run, &lengths, &between, &self.resources)?;
                let size = RecordTotals { count: u64::from(!text.is_empty()), len: text.len() as u64 };
                (Box::new(iter::once(Ok(RecordSpan::Long(text))).take(size.count as usize)), Some(size), 0)
            }
            SortedRecords::Words(records) => {
                let spelling = numbers.expect("a source that reads words says how they are spelled");
                let size = size_of_numbers(&records.words, &spelling);
                (spans_of_numbers(records, spelling, PIECE / shrink, between), Some(size), 0)
            }
        };
        let frame_len = before.len() + after.iter().map(Bytes::len).sum::<usize>();
        let len = size.map(|RecordTotals { count, len }| frame_len as u64 + len + separator.len(count));

        let records = spans.enumerate().flat_map(move |(number, span)| match span {
            Ok(span) => with_separators(span, &separator, number == 0),
            Err(problem) => Box::new(iter::once(Err(problem))),
        });
        let footer = iter::once_with(move || -> Pieces {
            match final_schema.map_or(Ok(after), |schema| Ok(schema()?.frame.after)) {
                Ok(after) => Box::new(after.into_iter().flat_map(Piece::slices).map(Ok)),
                Err(problem) => Box::new(iter::once(Err(problem))),
            }
        });
        let pieces = Piece::slices(before).map(Ok).chain(records).chain(footer.flatten());
        Ok(Body { format, pieces: Box::new(pieces), len, memory })
    }
}

/// Turns a span into pieces, with the separator before or after it as the format has it.
fn with_separators(span: RecordSpan, separator: &RecordSeparator, is_first: bool) -> Pieces {
    let (before, after) = match separator {
        RecordSeparator::None => (Vec::new(), None),
        RecordSeparator::After(byte) => (Vec::new(), Some(*byte)),
        RecordSeparator::Between { first, others } => (if is_first { first } else { others }.clone(), None),
    };
    match span {
        RecordSpan::Short(render) => Box::new(iter::once(Ok(Piece::Deferred(Box::new(move |out| {
            out.extend(before);
            render(out);
            out.extend(after);
            Ok(())
        }))))),
        RecordSpan::Long(record) => {
            let texts = [before.into(), record, Bytes::from_iter(after)];
            Box::new(texts.into_iter().flat_map(Piece::slices).map(Ok))
        }
    }
}

/// Cuts a run into groups of whole records, each about `len` bytes of output.
fn spans_of_run(mut run: Run<TextRecords>, len: usize, between: Arc<[u8]>) -> RecordSpans {
    run.drop_keys();
    let run = Arc::new(run);
    Box::new(run.ranges(len).map(move |range: Range<usize>| {
        let (payload, index) = run.locate(run.words[range.start]);
        if range.len() == 1 && payload.record(index).len() > len {
            return Ok(RecordSpan::Long(payload.share(index)));
        }
        let (run, between) = (Arc::clone(&run), Arc::clone(&between));
        Ok(RecordSpan::Short(Box::new(move |out| TextRecords::render(&run, range, &between, out))))
    }))
}

/// Writes each array of the run in brackets.
fn render_arrays(
    run: &Run<TextRecords>,
    lengths: &[usize],
    between: &[u8],
    resources: &Arc<Resources>,
) -> Result<Bytes, Problem> {
    let most = run.total_len() + run.words.len() + MARKS_PER_ARRAY * lengths.len();
    let charge = resources.charge(most)?;
    let mut text = Vec::with_capacity(most);
    let mut start = 0;
    for &len in lengths {
        resources.check_cancelled()?;
        if !text.is_empty() {
            text.extend_from_slice(between);
        }
        text.push(b'[');
        TextRecords::render(run, start..start + len, b",", &mut text);
        text.push(b']');
        start += len;
    }
    Ok(guarded(text, charge))
}

/// Cuts the sorted numbers into groups, each about `len` bytes of output.
fn spans_of_numbers(
    records: WordRecords,
    spelling: NumberSpeller,
    len: usize,
    between: Arc<[u8]>,
) -> RecordSpans {
    let count = records.words.len();
    let step = (len / NUMBER_LEN).max(1);
    let shared = Arc::new((records, spelling, between));
    Box::new((0..count).step_by(step).map(move |start| {
        let shared = Arc::clone(&shared);
        Ok(RecordSpan::Short(Box::new(move |out| {
            let (records, spelling, between) = &*shared;
            let written = out.len();
            spelling.write(&records.words[start..count.min(start + step)], out);
            if **between != *b"," {
                let compact = out.split_off(written);
                out.extend(Vec::from_iter(compact.split(|&byte| byte == b',')).join(&**between));
            }
        })))
    }))
}

/// Returns the count and the text length of the selected numbers. If some were dropped, the length is found by
/// rendering the others.
fn size_of_numbers(words: &[u64], spelling: &NumberSpeller) -> RecordTotals {
    let mut text = Vec::new();
    let spelled_len = |words: &[u64]| {
        text.clear();
        spelling.write(words, &mut text);
        text.len() - (words.len() - 1)
    };
    let len = if words.len() == spelling.count {
        spelling.text_len
    } else {
        words.chunks(PIECE / NUMBER_LEN).map(spelled_len).sum()
    };
    RecordTotals { count: words.len() as u64, len: len as u64 }
}
