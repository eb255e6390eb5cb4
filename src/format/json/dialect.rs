//! The dialect of JSON, which is either one document with an array or a sequence of values such as JSON Lines.

use std::sync::Arc;

use super::array::ArrayCutter;
use super::items::{ItemScanner, TopLevelSeparator};
use super::sequence::{SequenceCutter, has_values_over_lines, is_sequence};
use super::{hints, sampler};
use crate::format::text::{
    BatchCollector, Dialect, Format, InputPosition, InputStart, InputWindow, OutputFrame, ReadOptions,
    Recognition, RecordSeparator, SEARCH_LEN, Segment, Span, TextInputs, deserialise_saved,
};
use crate::order::{Order, SortField, parse_number};
use crate::problem::{Code, Fix, Problem, Warning, WarningKind, quote};

pub static JSON: Format = Format {
    name: "json",
    noun: "one JSON document",
    extensions: &["json", "geojson"],
    media_types: &["application/json"],
    is_json: true,
    infers_types: false,
    find: Some(|inputs, options| find_document(inputs, options, &[])),
    restore: None,
};

pub static JSON_LINES: Format = Format {
    name: "jsonl",
    noun: "JSON Lines",
    extensions: &["jsonl", "ndjson"],
    media_types: &["application/x-ndjson", "application/jsonl", "application/ndjson"],
    is_json: true,
    infers_types: false,
    find: Some(|inputs, options| find_lines(inputs, options, &[])),
    restore: Some(|saved, options, _| {
        let (spans_lines, fields) = deserialise_saved(saved)?;
        let mut options = options.clone();
        options.order.fields = fields;
        Ok(Arc::new(JsonDialect::new(&options, sequence_separator(spans_lines), &[])))
    }),
};

/// Everything that was detected about the JSON inputs of one job.
struct JsonDialect {
    order: Order,
    items: ItemScanner,
    /// The formats to suggest as fixes after a syntax error. There are some only if the format was detected and not
    /// stated.
    other_formats: FormatNames,
    /// If the items are the elements of an array in one document, each input is cut into segments by a clone of this
    /// value. The field is `None` for a sequence of values, such as JSON Lines.
    document: Option<ArrayCutter>,
    /// The first bytes of a JSON Lines input, if its first value is an array. A warning quotes them if that array turns
    /// out to be the only item.
    opening_array: Option<Vec<u8>>,
}

/// Recognises input that opens with `[` or `{` as JSON, unless it is plain text such as `[10:00:09] up`. The input is
/// JSON Lines if it opens with an object and more values or inputs follow. With `at`, or on a route that takes an array
/// of arrays, any input is taken for one JSON document.
pub fn recognise(inputs: &mut TextInputs, options: &ReadOptions) -> Recognition {
    let layout = &options.layout;
    let has_more_inputs = inputs.has_unopened();
    let window = inputs.peek()?;
    let is_required = layout.has_arrays || layout.at.is_some();
    match first_byte(window)? {
        Some(b'{') if !is_required && is_sequence(window, has_more_inputs)? => {
            find_lines(inputs, options, &["log"]).map(Some)
        }
        Some(b'[') if !is_required && is_plain_text(window.view(SEARCH_LEN)?.0) => Ok(None),
        first if is_required || matches!(first, Some(b'[' | b'{')) => {
            let text = window.bytes().trim_ascii();
            let is_bracketed = window.has_ended() && matches!(text, [b'[', .., b']'] | [b'{', .., b'}']);
            let other_formats: &[_] = match is_bracketed {
                _ if is_required => &[],
                true if layout.falls_back_to_lines => &["lines"],
                true => &[],
                false => OTHER_FORMATS,
            };
            find_document(inputs, options, other_formats).map(Some)
        }
        _ => Ok(None),
    }
}

/// Returns whether text that opens with `[` is plain text, as `[10:00:09] up` and `[ ] milk` are. Text such as `[2,1,]`
/// or `[1] [2]` is malformed JSON instead.
fn is_plain_text(text: &[u8]) -> bool {
    const WORDS: [&[u8]; 5] = [b"true", b"false", b"null", b"none", b"nan"];
    let text = text.trim_ascii_start();
    let Some(close) = memchr::memchr2(b']', b'\n', text).filter(|&at| text[at] == b']') else { return false };
    let inside = text[1..close].trim_ascii();
    let after = &text[close + 1..];
    let is_list = inside.contains(&b',') && !inside.contains(&b':');
    if is_list || inside.iter().any(|byte| b"\"'[{".contains(byte)) {
        return false;
    }
    let is_value = inside.is_empty()
        || parse_number(inside).is_ok()
        || WORDS.iter().any(|word| word.eq_ignore_ascii_case(inside));
    let next_in_line = after.iter().find(|byte| !b" \t".contains(byte));
    match is_value {
        true => next_in_line.is_some_and(|next| !b"[]{},;/#\"\r\n\0".contains(next)),
        false => !after.trim_ascii().is_empty(),
    }
}

/// Some values of the option `format`.
type FormatNames = &'static [&'static str];

const OTHER_FORMATS: FormatNames = &["lines", "csv"];

/// Treats input that no format has recognised as a JSON document, so that reading it reports what is wrong.
pub fn assume(inputs: &mut TextInputs, options: &ReadOptions) -> Result<Arc<dyn Dialect>, Problem> {
    find_document(inputs, options, OTHER_FORMATS)
}

fn find_document(
    inputs: &mut TextInputs,
    options: &ReadOptions,
    other_formats: FormatNames,
) -> Result<Arc<dyn Dialect>, Problem> {
    let mut dialect = JsonDialect::new(options, TopLevelSeparator::Commas, other_formats);
    dialect.document = Some(ArrayCutter::new(&options.layout, inputs.lookahead));
    dialect.resolve_keys(inputs)
}

fn find_lines(
    inputs: &mut TextInputs,
    options: &ReadOptions,
    other_formats: FormatNames,
) -> Result<Arc<dyn Dialect>, Problem> {
    inputs.skip_empty()?;
    let has_more_inputs = inputs.has_unopened();
    let window = inputs.peek()?;
    let opens_with_array = first_byte(window)? == Some(b'[');
    let opening_array =
        opens_with_array.then(|| window.bytes().trim_ascii().iter().copied().take(SEARCH_LEN).collect());
    let separator = sequence_separator(has_values_over_lines(window, has_more_inputs)?);
    let dialect = JsonDialect::new(options, separator, other_formats);
    JsonDialect { opening_array, ..dialect }.resolve_keys(inputs)
}

fn sequence_separator(spans_lines: bool) -> TopLevelSeparator {
    if spans_lines { TopLevelSeparator::WhiteSpace } else { TopLevelSeparator::Lines }
}

/// Returns the input's first byte that is not white space. The search gives up and returns `None` once it has read a
/// quarter of the memory budget, or 4 MiB if that is more.
fn first_byte(window: &mut InputWindow) -> Result<Option<u8>, Problem> {
    const LEAST_SEARCHED: usize = 4 << 20;
    let most = LEAST_SEARCHED.max(window.resources.limits.memory / 4);
    let found = window.search(SEARCH_LEN, |text, _| {
        let first = text.trim_ascii_start().first().copied();
        (first.is_some() || text.len() >= most).then_some(first)
    })?;
    Ok(found.flatten())
}

impl JsonDialect {
    fn new(options: &ReadOptions, separator: TopLevelSeparator, other_formats: FormatNames) -> Self {
        let order = options.order.clone();
        let items = ItemScanner::new(separator, options.layout.has_arrays, &order);
        Self { order, items, other_formats, document: None, opening_array: None }
    }

    /// Completes the dialect by reading the first items, which can show the names and types of the sort fields.
    fn resolve_keys(mut self, inputs: &mut TextInputs) -> Result<Arc<dyn Dialect>, Problem> {
        self.order =
            sampler::resolve_keys(inputs, &self, &self.items).map_err(|problem| self.advise(problem))?;
        self.items = ItemScanner::new(self.items.separator, self.items.has_arrays, &self.order);
        Ok(Arc::new(self))
    }

    fn warning(&self, count: u64) -> Option<Warning> {
        if self.items.has_arrays {
            return None;
        }
        if let (Some(array), 1) = (&self.opening_array, count) {
            let as_document = Fix::set("format", "json").with_effect("to sort its elements");
            return Some(WarningKind::SingleItem.with_fix(as_document).quoting("the input", array));
        }
        let name = self.document.as_ref()?.parallel_array(count)?;
        let as_positions =
            Fix::set("output", "indices").with_effect("to get positions that can be applied to each");
        Some(WarningKind::ParallelArrays.with_fix(as_positions).quoting("the document also", name))
    }
}

impl Dialect for JsonDialect {
    fn format(&self) -> &'static Format {
        if self.document.is_some() { &JSON } else { &JSON_LINES }
    }

    fn order(&self) -> &Order {
        &self.order
    }

    fn start(&self, _: &mut InputWindow) -> InputStart {
        Ok(Some(match &self.document {
            Some(cutter) => Box::new(cutter.clone()),
            None => Box::new(SequenceCutter(self.items.separator)),
        }))
    }

    fn scan(&self, segment: &Segment, collector: &mut BatchCollector<'_>) -> Result<(), Problem> {
        let outcome = collector.classifier.vectorised(
            #[inline(always)]
            |classifier| self.items.scan(segment, classifier, collector),
        );
        // Many items may share one line, so an error about an invalid key also gets the index of its item.
        outcome.map_err(|mut problem| {
            let (array, index) = collector.array_and_index();
            if problem.code == Code::InvalidKey {
                problem.place.index = Some(index);
            }
            if self.items.has_arrays && matches!(problem.code, Code::NotAnArray | Code::InvalidKey) {
                problem.place.array = Some(array);
            }
            problem
        })
    }

    fn frame(&self) -> OutputFrame {
        match &self.document {
            Some(cutter) => cutter.frame(),
            None => OutputFrame { separator: RecordSeparator::After(b'\n'), ..OutputFrame::default() },
        }
    }

    fn save(&self) -> serde_json::Value {
        serde_json::json!((self.items.separator == TopLevelSeparator::WhiteSpace, &self.order.fields))
    }

    fn split_offset(&self, line: &[u8], _: InputPosition) -> Option<usize> {
        (self.items.separator == TopLevelSeparator::Lines).then_some(line.len())
    }

    fn check_syntax(&self, segment: &Segment) -> Result<(), Problem> {
        self.items.check_syntax(segment)
    }

    fn advise(&self, mut problem: Problem) -> Problem {
        if matches!(problem.code, Code::InvalidJson | Code::InvalidEncoding) {
            let as_format = |name: &&str| {
                Fix::set("format", *name).with_effect(match *name {
                    "csv" => "if it is a table",
                    "log" => "if it is a log",
                    _ => "if it is plain text",
                })
            };
            problem.fixes.extend(self.other_formats.iter().map(as_format));
        }
        problem
    }

    fn missing_key(&self, field: &SortField, text: &[u8], records: &[Span]) -> Problem {
        let detail = format!("No item has the path {}.", quote(&field.path.spelling));
        let advice = hints::for_key(&self.order, field, text, records);
        Problem::new(Code::PathNotFound, detail).with_advice(advice)
    }

    fn warnings(&self, count: u64) -> Vec<Warning> {
        Vec::from_iter(self.warning(count))
    }
}
