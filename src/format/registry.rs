//! The list of all formats, and the choice of a format for a job's inputs: by the option `format`, a file's name or the
//! content.

use std::sync::Arc;

use super::text::{Dialect, Format, LayoutOptions, ReadOptions, Recognition, TextInputs, TextReader};
use super::{columnar, json, lines, log, table};
use crate::options::{CallFact, FORMAT, OptionSpec, Query};
use crate::order::Order;
use crate::problem::{Cause, Problem};

pub static FORMATS: &[&Format] = &[
    &json::JSON,
    &json::JSON_LINES,
    &table::CSV,
    &table::TSV,
    &table::COLUMNS,
    &lines::LINES,
    &log::LOG,
    &columnar::PARQUET,
    &columnar::ARROW,
];

/// A function that looks at the opening of the inputs, and returns their dialect if it recognises the format.
type Detector = fn(&mut TextInputs, &ReadOptions) -> Recognition;

/// The detectors that are tried in turn when no format is stated. A detector that is paired with a format is skipped if
/// the call has an option that does not apply to that format.
static DETECTION: &[(Detector, Option<&Format>)] = &[
    (log::recognise_json_by_name, Some(&log::LOG)),
    (json::recognise, None),
    (table::recognise_by_names, None),
    (table::aligned::recognise_by_names, None),
    (log::recognise_by_name, Some(&log::LOG)),
    (table::recognise_by_header, Some(&table::CSV)),
    (table::aligned::recognise_by_header, Some(&table::COLUMNS)),
    (log::recognise_by_content, Some(&log::LOG)),
    (lines::recognise, None),
];

/// Returns the format with this name, such as `csv`.
pub fn named(name: &str) -> Option<&'static Format> {
    FORMATS.iter().copied().find(|format| format.name == name)
}

/// Returns the format that a file extension names, together with the extension in lower case. For example, `NDJSON`
/// gives JSON Lines and `ndjson`.
pub fn of_extension(extension: &str) -> Option<(&'static Format, &'static str)> {
    let mut known = FORMATS.iter().flat_map(|&format| format.extensions.iter().map(move |&it| (format, it)));
    known.find(|(_, known)| known.eq_ignore_ascii_case(extension))
}

/// Everything that a call says about how to read its inputs: their format, the layout of records and the sort order.
pub struct InputOptions {
    /// The format that the call states or implies, or `None` if the format is to be detected from the content.
    pub format: Option<&'static Format>,
    pub options: Arc<ReadOptions>,
    /// The call's options that apply only in some cases, such as to some formats. They are checked again once the
    /// format has been detected.
    scoped_options: Vec<&'static OptionSpec>,
}

impl InputOptions {
    /// Parses the options that say how to read the inputs. The argument `format` is the format that `Content-Type` or
    /// the file names imply, which the option `format` overrules.
    pub fn new(
        query: &Query,
        format: Option<&'static Format>,
        layout: LayoutOptions,
    ) -> Result<Self, Problem> {
        let format = match query.get(&FORMAT)? {
            Some(name) => named(name),
            None if layout.pattern.is_some() || layout.line_end.is_some() => format.or(Some(&lines::LINES)),
            None => format,
        };
        let reading = Self {
            format,
            options: Arc::new(ReadOptions { layout, order: Order::new(query)? }),
            scoped_options: query.scoped_options().collect(),
        };
        match format {
            Some(format) => reading.check_format(format)?,
            // With no format known yet, the input may turn out to be a table, where the types of sort fields are
            // inferred.
            None => reading.check_key_options(!reading.options.layout.has_arrays)?,
        }
        Ok(reading)
    }

    /// Returns an error if the call has an option that does not apply to this format, or a route that cannot read it.
    pub fn check_format(&self, format: &Format) -> Result<(), Problem> {
        for option in &self.scoped_options {
            option.check_scope(CallFact::Format(format.name))?;
        }
        if self.options.layout.has_arrays && !format.is_json {
            let detail =
                format!("Arrays of arrays are read from JSON or JSON Lines, and not from {}.", format.noun);
            return Err(Problem::option(detail).with_cause(Cause::NeedsSort));
        }
        self.check_key_options(format.infers_types)
    }

    /// Returns an error if an option such as `time_format` has no sort field to apply to. With a sort field such as
    /// `start:time`, which may be a column's whole name, `Order::bind` makes this check later, once the column names
    /// are known.
    fn check_key_options(&self, infers_types: bool) -> Result<(), Problem> {
        let order = &self.options.order;
        if order.has_type_modifier() { Ok(()) } else { order.check_every_option_applies(infers_types) }
    }

    /// Reads enough of the text inputs to find their dialect, and returns a reader of their records.
    pub fn open(&self, mut inputs: TextInputs) -> Result<TextReader, Problem> {
        let dialect = match self.format.and_then(|format| format.find) {
            Some(find) => find(&mut inputs, &self.options)?,
            None => self.detect(&mut inputs)?,
        };
        Ok(TextReader::new(inputs, dialect))
    }

    /// Returns the dialect from the first detector that recognises the inputs. If none does, the inputs are read as
    /// JSON.
    fn detect(&self, inputs: &mut TextInputs) -> Result<Arc<dyn Dialect>, Problem> {
        inputs.skip_empty()?;
        let mut suited =
            DETECTION.iter().filter(|(_, format)| format.is_none_or(|it| self.check_format(it).is_ok()));
        let found = suited.find_map(|(detector, _)| detector(inputs, &self.options).transpose());
        let dialect = found.unwrap_or_else(|| json::assume(inputs, &self.options))?;
        self.check_format(dialect.format()).map(|()| dialect)
    }
}

#[test]
fn the_option_format_names_every_format() {
    assert_eq!(Vec::from_iter(FORMATS.iter().map(|format| format.name)), FORMAT.value.0);
}
