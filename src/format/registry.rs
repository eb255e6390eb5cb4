//! All formats, and choosing among them.

use std::sync::Arc;

use super::text::{Dialect, Format, Inputs, Layout, ReadOptions, Reader};
use super::{columnar, json, lines, log, table};
use crate::options::Query;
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

type Recognise = fn(&mut Inputs, &Arc<ReadOptions>) -> Result<Option<Arc<dyn Dialect>>, Problem>;

/// Where no format is stated, these are asked in turn whether they recognise the input. One that only guesses
/// has its format beside it, and is passed over if the options do not suit that.
static DETECTION: &[(Recognise, Option<&Format>)] = &[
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

pub fn named(name: &str) -> Option<&'static Format> {
    FORMATS.iter().copied().find(|format| format.name == name)
}

/// The format that a file's extension names, if any, and that extension in lower case.
pub fn of_extension(extension: &str) -> Option<(&'static Format, &'static str)> {
    let mut known = FORMATS.iter().flat_map(|&format| format.extensions.iter().map(move |&it| (format, it)));
    known.find(|(_, known)| known.eq_ignore_ascii_case(extension))
}

/// All that a call says about how to read its inputs.
pub struct Reading {
    /// `None` leaves it to the content.
    pub format: Option<&'static Format>,
    pub options: Arc<ReadOptions>,
    /// Those of the call's options that only some formats take.
    given: Vec<&'static str>,
}

impl Reading {
    /// `format` is what `Content-Type` or a file's name says, which the query may overrule.
    pub fn new(query: &Query, format: Option<&'static Format>, layout: Layout) -> Result<Self, Problem> {
        let format = match query.get("format") {
            Some(_) => query.choice("format", &Vec::from_iter(FORMATS.iter().map(|&it| (it.name, it))))?,
            None if layout.pattern.is_some() || layout.line_end.is_some() => format.or(Some(&lines::LINES)),
            None => format,
        };
        let options = FORMATS.iter().flat_map(|format| format.options).copied();
        let reading = Self {
            format,
            options: Arc::new(ReadOptions { layout, order: Order::new(query)? }),
            given: options.filter(|name| query.get(name).is_some()).collect(),
        };
        match format {
            Some(format) => reading.check_suits(format)?,
            // It may turn out to be a table, whose types are inferred.
            None => reading.check_options_apply(!reading.options.layout.has_arrays)?,
        }
        Ok(reading)
    }

    pub fn check_suits(&self, format: &Format) -> Result<(), Problem> {
        if let Some(idle) = self.given.iter().find(|name| !format.options.contains(name)) {
            let mut nouns: Vec<_> =
                FORMATS.iter().filter(|it| it.options.contains(idle)).map(|it| it.noun).collect();
            nouns.dedup();
            let detail = format!(
                "⟨{idle}⟩ applies only to {}. Leave it out, or state the ⟨format⟩.",
                nouns.join(" and ")
            );
            return Err(Problem::option(detail));
        }
        if self.options.layout.has_arrays && !format.is_json {
            let detail =
                format!("Arrays of arrays are read from JSON or JSON Lines, and not from {}.", format.noun);
            return Err(Problem::option(detail).with_cause(Cause::NeedsSort));
        }
        self.check_options_apply(format.infers_types)
    }

    /// A type that may be a part of a name is checked once the names are known.
    fn check_options_apply(&self, infers_types: bool) -> Result<(), Problem> {
        let order = &self.options.order;
        if order.has_type_modifier() { Ok(()) } else { order.check_every_option_applies(infers_types) }
    }

    /// Reads text as far as it takes to know its dialect.
    pub fn open(&self, mut inputs: Inputs) -> Result<Reader, Problem> {
        let dialect = match self.format.and_then(|format| format.find) {
            Some(find) => find(&mut inputs, &self.options)?,
            None => self.recognise(&mut inputs)?,
        };
        Ok(Reader::new(inputs, dialect))
    }

    fn recognise(&self, inputs: &mut Inputs) -> Result<Arc<dyn Dialect>, Problem> {
        inputs.skip_empty()?;
        let mut suited =
            DETECTION.iter().filter(|(_, format)| format.is_none_or(|it| self.check_suits(it).is_ok()));
        let found = suited.find_map(|(recognise, _)| recognise(inputs, &self.options).transpose());
        let dialect = found.unwrap_or_else(|| json::assume(inputs, &self.options))?;
        self.check_suits(dialect.format()).map(|()| dialect)
    }
}
