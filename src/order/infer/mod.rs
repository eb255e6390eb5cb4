//! Finding a column's type from its cells.
//!
//! Each cell is tallied under every way of reading that fits it. A column has the type that more than half
//! of its cells have, missing ones apart. `numbers` and `times` then choose among that type's ways.

mod amounts;
mod fit;
mod numbers;
mod times;

use std::collections::HashSet;

use amounts::Amounts;
use fit::{Ambiguous, Fit};
use numbers::Numbers;
use times::Times;

use super::cursor::narrow_digits;
use super::field::SortField;
use super::fixes;
use super::key_type::KeyType;
use super::missing::{is_missing, is_placeholder};
use super::sample::Sample;
use super::spec::Order;
use super::time::{Shape, TimeFormat};
use super::written_number::DecimalMark;
use crate::problem::{Advice, Code, Fix, Problem, Warning, WarningKind, quote};

/// What the cells of one column have shown so far.
pub struct Inference {
    given: Option<KeyType>,
    /// The cells that are not missing.
    count: usize,
    has_placeholder: bool,
    numbers: Numbers,
    times: Times,
    amounts: Option<Amounts>,
    /// The first cell that only a stated mark, or order of a date's parts, can read.
    ambiguous: Option<String>,
}

/// What is known of the table beside a column.
pub struct Context {
    /// The decimal mark of the columns that show one, if they agree.
    mark: Option<DecimalMark>,
    /// The shapes that a column of times may have, each set once.
    shapes: HashSet<Vec<Shape>>,
    /// Whether every row has been seen.
    is_complete: bool,
}

impl Context {
    pub fn new<'i>(columns: impl Iterator<Item = &'i Inference>, is_complete: bool) -> Self {
        let mut marks = Vec::new();
        let mut shapes = HashSet::new();
        for column in columns {
            marks.extend(column.numbers.own_mark().filter(|_| column.numbers.count() == column.count));
            shapes.extend((column.times.count() == column.count).then(|| column.times.rivals()));
        }
        marks.dedup();
        Self { mark: marks.pop().filter(|_| marks.is_empty()), shapes, is_complete }
    }
}

impl Inference {
    pub fn new(field: &SortField) -> Self {
        Self {
            given: field.key_type,
            count: 0,
            has_placeholder: false,
            numbers: Numbers::new(field.decimal),
            times: Times::default(),
            amounts: None,
            ambiguous: None,
        }
    }

    /// The column may also turn out to hold sizes or durations.
    pub fn with_amounts(self) -> Self {
        Self { amounts: Some(Amounts::default()), ..self }
    }

    /// Whether more cells could change the outcome.
    pub fn is_open(&self) -> bool {
        match self.given {
            None => self.count - self.numbers.count().max(self.times.count()) < Sample::MAX_ITEMS / 2,
            Some(key_type) => matches!(key_type, KeyType::Numeric | KeyType::Time),
        }
    }

    /// What it holds beside its own size.
    pub fn memory(&self) -> usize {
        self.times.memory() + self.ambiguous.as_ref().map_or(0, String::len)
    }

    pub fn add(&mut self, cell: &str, format: Option<&TimeFormat>) {
        let cell = &*narrow_digits(cell.trim());
        if is_missing(cell) {
            self.has_placeholder |= is_placeholder(cell);
            return;
        }
        self.count += 1;
        if let Some(amounts) = &mut self.amounts {
            amounts.add(cell);
        }
        let has_digit = cell.bytes().any(|byte| byte.is_ascii_digit());
        let as_number = match self.given {
            Some(KeyType::Time) => Fit::None,
            // `inf` and `infinity` are the only numbers without a digit.
            _ if !has_digit && !cell.ends_with(['f', 'F', 'y', 'Y']) => Fit::None,
            _ => self.numbers.add(cell),
        };
        let as_time = match self.given {
            Some(KeyType::Numeric) => Fit::None,
            _ if format.is_some() => self.times.add(cell, format),
            _ if !has_digit || (as_number != Fit::None && !times::may_be_date(cell)) => Fit::None,
            _ => self.times.add(cell, None),
        };
        if as_number == Fit::Possible || as_time == Fit::Possible {
            self.ambiguous.get_or_insert_with(|| cell.to_owned());
        }
    }

    /// Numeric or time, if more than half of the cells are. Otherwise `None`.
    pub fn majority(&self) -> Option<KeyType> {
        let (key_type, count, has_code) = match self.times.count() > self.numbers.count() {
            true => (KeyType::Time, self.times.count(), self.times.has_code),
            false => (KeyType::Numeric, self.numbers.count(), self.numbers.has_code),
        };
        // Beside `A1`, a `007` is a code and not a number.
        let holds_codes = has_code && count < self.count;
        (2 * count > self.count && !holds_codes).then_some(key_type)
    }

    fn key_type(&self, has_format: bool, is_complete: bool) -> Option<KeyType> {
        let fits_format = has_format && self.times.count() >= self.numbers.count();
        match self.given {
            Some(given) => Some(given),
            None if self.count == 0 && self.has_placeholder && is_complete => None,
            None if fits_format && (self.count == 0 || 2 * self.times.count() > self.count) => {
                Some(KeyType::Time)
            }
            None if self.count == 0 => Some(KeyType::Numeric),
            None => self.amount().or(self.majority()),
        }
    }

    /// The type that it would get as a key. A column without a value is called text.
    pub fn inferred_type(&self) -> KeyType {
        self.amount().or(self.majority()).unwrap_or(KeyType::PLAIN_TEXT)
    }

    /// It has to read most cells, and more than are numbers or times.
    fn amount(&self) -> Option<KeyType> {
        let (key_type, count) = self.amounts.as_ref()?.best();
        (count > self.numbers.count().max(self.times.count()).max(self.count / 2)).then_some(key_type)
    }

    /// Whether the other columns could change how this one is read.
    pub fn needs_other_columns(&self) -> bool {
        match self.given.or(self.majority()) {
            Some(KeyType::Numeric) => self.numbers.has_rivals(),
            Some(KeyType::Time) => self.times.has_rivals(),
            _ => false,
        }
    }

    /// Returns whether the years of its dates are in doubt.
    fn settle(&self, field: &mut SortField, has_format: bool, context: &Context) -> Result<bool, Ambiguous> {
        field.key_type = self.key_type(has_format, context.is_complete);
        field.is_inferred = self.given.is_none() && field.key_type.is_some();
        match field.key_type {
            Some(KeyType::Numeric) => {
                field.decimal = self.numbers.mark(context.mark, context.is_complete)?;
                Ok(false)
            }
            Some(KeyType::Time) => {
                let found = self.times.form(&context.shapes, context.is_complete)?;
                field.time_form = found.form;
                Ok(found.is_year_in_doubt)
            }
            _ => Ok(false),
        }
    }
}

/// Gives each field the type of its column.
pub fn settle<'i>(
    order: &mut Order,
    columns: impl Iterator<Item = &'i Inference>,
    context: &Context,
) -> Result<Option<Warning>, Problem> {
    let has_format = order.time_format.is_some();
    let mut warning = None;
    for (index, column) in columns.enumerate() {
        let field = &mut order.fields[index];
        let only_breaks_ties = field.only_breaks_ties(index) && column.given.is_none();
        match column.settle(field, has_format, context) {
            Ok(true) => warning = Some(WarningKind::CenturyAssumed.with_fix(None)),
            Ok(false) => {}
            Err(Ambiguous) if only_breaks_ties => {
                field.key_type = Some(KeyType::PLAIN_TEXT);
                field.is_inferred = false;
            }
            Err(Ambiguous) => return Err(ambiguous(order, index, column)),
        }
    }
    if has_format && !order.fields.iter().any(|field| field.key_type == Some(KeyType::Time)) {
        return Err(Problem::option(
            "⟨time_format⟩ does not fit most cells of any key's column. Add `:time` to the key in ⟨by⟩, to see the first that it fails on.",
        ));
    }
    Ok(warning)
}

fn ambiguous(order: &Order, field: usize, column: &Inference) -> Problem {
    let field = &order.fields[field];
    let cell = column.ambiguous.as_deref().unwrap_or_default();
    let question = match field.key_type {
        Some(KeyType::Time) => {
            Advice::new("the order of its day, month and year. ⟨time_format⟩ settles that.")
                .with_fixes(fixes::time_formats(cell))
        }
        _ => Advice::new("which mark is the decimal one.")
            .with_fixes(["point", "comma"].map(|mark| Fix::set("decimal", mark))),
    };
    let detail =
        format!("The column {} has {}, and the rows do not show", quote(&field.path.spelling), quote(cell));
    let as_text = order.fix_type(&[field], "text").map(|fix| fix.with_effect("to sort as text"));
    Problem::new(Code::InvalidKey, detail).with_advice(question).with_fix(as_text)
}
