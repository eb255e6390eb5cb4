//! What is found out about JSON: whether it is one document or a sequence of values.

use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use super::array::{ArrayCutter, Skeleton};
use super::hints;
use super::indentation::Indentation;
use super::items::{Items, Spacing};
use super::sequence::{SequenceCutter, has_value_a_line, has_values_over_lines};
use super::survey::Survey;
use crate::format::text::{
    Collector, Cutter, Dialect, FIRST_LOOK, Format, Frame, Inputs, Position, ReadOptions, Segment, Separator,
    Span, Window, restored,
};
use crate::order::{Order, SortField, parse_number};
use crate::problem::{Code, Fix, Problem, Warning, WarningKind, quote};

pub static JSON: Format = Format {
    name: "json",
    noun: "one JSON document",
    extensions: &["json", "geojson"],
    media_types: &["application/json"],
    options: &["at"],
    is_json: true,
    infers_types: false,
    find: Some(|inputs, options| Json::document(options, inputs.lookahead).settle(inputs)),
    restore: None,
};

pub static JSON_LINES: Format = Format {
    name: "jsonl",
    noun: "JSON Lines",
    extensions: &["jsonl", "ndjson"],
    media_types: &["application/x-ndjson", "application/jsonl", "application/ndjson"],
    options: &[],
    is_json: true,
    infers_types: false,
    find: Some(|inputs, options| find_lines(inputs, options, &[])),
    restore: Some(|saved, options, _| {
        let (spans_lines, fields) = restored(saved)?;
        let mut order = options.order.clone();
        order.fields = fields;
        Ok(Arc::new(
            Json::new(options, Container::Lines { opening_array: None, spans_lines }).with_order(order),
        ))
    }),
};

struct Json {
    container: Container,
    options: Arc<ReadOptions>,
    order: Order,
    items: Items,
    /// The formats to suggest after a fault in the syntax, where nothing said that the input is JSON.
    other_formats: &'static [&'static str],
}

enum Container {
    Document {
        lookahead: usize,
        /// With `at`, what stands around the array, once that has been read.
        skeleton: Arc<OnceLock<Skeleton>>,
        indentation: Arc<Indentation>,
    },
    Lines {
        /// The start of the first value, if that is an array.
        opening_array: Option<Vec<u8>>,
        spans_lines: bool,
    },
}

/// JSON opens with a bracket. It is JSON Lines if that opens an object, and more values follow.
pub fn recognise(
    inputs: &mut Inputs,
    options: &Arc<ReadOptions>,
) -> Result<Option<Arc<dyn Dialect>>, Problem> {
    let layout = &options.layout;
    let has_more_inputs = inputs.has_unopened();
    let lookahead = inputs.lookahead;
    let window = inputs.peek()?;
    let is_required = layout.has_arrays || layout.at.is_some();
    match first_byte(window)? {
        Some(b'{')
            if !is_required
                && (has_value_a_line(window, has_more_inputs)?
                    || has_values_over_lines(window, has_more_inputs)?) =>
        {
            find_lines(inputs, options, &["log"]).map(Some)
        }
        Some(b'[') if !is_required && is_plain_text(window.view(FIRST_LOOK)?.0) => Ok(None),
        first if is_required || matches!(first, Some(b'[' | b'{')) => {
            let text = window.bytes().trim_ascii();
            let is_bracketed = window.has_ended() && matches!(text, [b'[', .., b']'] | [b'{', .., b'}']);
            let other_formats: &[_] = match is_bracketed {
                _ if is_required => &[],
                true if layout.falls_back_to_lines => &["lines"],
                true => &[],
                false => OTHER_FORMATS,
            };
            Json { other_formats, ..Json::document(options, lookahead) }.settle(inputs).map(Some)
        }
        _ => Ok(None),
    }
}

/// `[10:00:09] up` and `[ ] milk` are plain text. `[2,1,]` and `[1] [2]` are faulty JSON.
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

const OTHER_FORMATS: &[&str] = &["lines", "csv"];

/// For input that no format recognises. Reading it will say what is wrong.
pub fn assume(inputs: &mut Inputs, options: &Arc<ReadOptions>) -> Result<Arc<dyn Dialect>, Problem> {
    Json { other_formats: OTHER_FORMATS, ..Json::document(options, inputs.lookahead) }.settle(inputs)
}

fn find_lines(
    inputs: &mut Inputs,
    options: &Arc<ReadOptions>,
    other_formats: &'static [&'static str],
) -> Result<Arc<dyn Dialect>, Problem> {
    inputs.skip_empty()?;
    let has_more_inputs = inputs.has_unopened();
    let window = inputs.peek()?;
    let opens_with_array = first_byte(window)? == Some(b'[');
    let opening_array =
        opens_with_array.then(|| window.bytes().trim_ascii().iter().copied().take(FIRST_LOOK).collect());
    let spans_lines = has_values_over_lines(window, has_more_inputs)?;
    Json { other_formats, ..Json::new(options, Container::Lines { opening_array, spans_lines }) }
        .settle(inputs)
}

/// The first that is no white space. Past a quarter of the memory, white space is taken for blank lines.
fn first_byte(window: &mut Window) -> Result<Option<u8>, Problem> {
    const LEAST_SEARCHED: usize = 4 << 20;
    let most = LEAST_SEARCHED.max(window.resources.limits.memory / 4);
    let found = window.search(FIRST_LOOK, |text, _| {
        let first = text.trim_ascii_start().first().copied();
        (first.is_some() || text.len() >= most).then_some(first)
    })?;
    Ok(found.flatten())
}

impl Json {
    fn new(options: &Arc<ReadOptions>, container: Container) -> Self {
        let spacing = match container {
            Container::Document { .. } => Spacing::Commas,
            Container::Lines { spans_lines: false, .. } => Spacing::Lines,
            Container::Lines { spans_lines: true, .. } => Spacing::WhiteSpace,
        };
        let items = Items::new(spacing, options.layout.has_arrays, &options.order);
        Self {
            container,
            options: Arc::clone(options),
            order: options.order.clone(),
            items,
            other_formats: &[],
        }
    }

    fn with_order(self, order: Order) -> Self {
        Self { items: Items::new(self.items.spacing, self.options.layout.has_arrays, &order), order, ..self }
    }

    /// Reads the first items, as far as they can change the keys.
    fn settle(self, inputs: &mut Inputs) -> Result<Arc<dyn Dialect>, Problem> {
        let settled = Survey::new(inputs, &self.items, |window| self.start(window)).settle(&self.order);
        let order = settled.map_err(|problem| self.advise(problem))?;
        Ok(Arc::new(self.with_order(order)))
    }

    fn document(options: &Arc<ReadOptions>, lookahead: usize) -> Self {
        Self::new(
            options,
            Container::Document { lookahead, skeleton: Arc::default(), indentation: Arc::default() },
        )
    }

    fn warning(&self, count: u64) -> Option<Warning> {
        match &self.container {
            _ if self.options.layout.has_arrays => None,
            Container::Lines { opening_array, .. } => {
                let as_document = Fix::set("format", "json").with_effect("to sort its elements");
                let array = opening_array.as_ref().filter(|_| count == 1)?;
                Some(WarningKind::SingleItem.with_fix(as_document).quoting("the input", array))
            }
            Container::Document { skeleton, .. } => {
                let name = skeleton.get()?.parallel_array(self.options.layout.at.as_ref()?, count)?;
                let as_positions =
                    Fix::set("output", "indices").with_effect("to get positions that can be applied to each");
                Some(WarningKind::ParallelArrays.with_fix(as_positions).quoting("the document also", name))
            }
        }
    }
}

impl Dialect for Json {
    fn format(&self) -> &'static Format {
        match self.container {
            Container::Document { .. } => &JSON,
            Container::Lines { .. } => &JSON_LINES,
        }
    }

    fn order(&self) -> &Order {
        &self.order
    }

    fn start(&self, _: &mut Window) -> Result<Option<Box<dyn Cutter>>, Problem> {
        Ok(Some(match &self.container {
            Container::Document { lookahead, skeleton, indentation } => {
                let layout = &self.options.layout;
                // Arrays of arrays are written anew.
                let indentation = (!layout.has_arrays).then(|| Arc::clone(indentation));
                Box::new(ArrayCutter::new(layout.at.clone(), *lookahead, Arc::clone(skeleton), indentation))
            }
            &Container::Lines { spans_lines, .. } => Box::new(SequenceCutter { spans_lines }),
        }))
    }

    fn scan(&self, segment: &Segment, collector: &mut Collector<'_>) -> Result<(), Problem> {
        let outcome = collector.classifier.vectorized(
            #[inline(always)]
            |classifier| self.items.scan(segment, classifier, collector),
        );
        // Lines alone may not tell an item.
        outcome.map_err(|mut problem| {
            let (array, index) = collector.array_and_index();
            if problem.code == Code::InvalidKey {
                problem.place.index = Some(index);
            }
            if self.options.layout.has_arrays && matches!(problem.code, Code::NotAnArray | Code::InvalidKey) {
                problem.place.array = Some(array);
            }
            problem
        })
    }

    fn frame(&self) -> Frame {
        let Container::Document { skeleton, indentation, .. } = &self.container else {
            return Frame { separator: Separator::After(b'\n'), ..Frame::default() };
        };
        let brackets = (Bytes::from_static(b"["), Bytes::from_static(b"]\n"));
        let (before, after) = skeleton.get().map_or(brackets, Skeleton::sides);
        let mut frame =
            Frame { before, separator: Separator::comma(), after: vec![after], ..Frame::default() };
        if let Some(separator) = indentation.separator() {
            frame.separator = separator.clone();
            frame.after.insert(0, Bytes::copy_from_slice(indentation.before_end()));
            frame.may_have_footer = true;
        }
        frame
    }

    fn save(&self) -> serde_json::Value {
        serde_json::json!((self.items.spacing == Spacing::WhiteSpace, &self.order.fields))
    }

    fn split_in(&self, line: &[u8], _: Position) -> Option<usize> {
        (self.items.spacing == Spacing::Lines).then_some(line.len())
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
        Problem::new(Code::PathNotFound, detail).with_advice(hints::for_key(
            self.order(),
            field,
            text,
            records,
        ))
    }

    fn warnings(&self, count: u64) -> Vec<Warning> {
        Vec::from_iter(self.warning(count))
    }
}
