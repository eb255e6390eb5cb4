//! Finding a column's type from its cells.

use super::field::SortField;
use super::fixes;
use super::key_type::KeyType;
use super::spec::Order;
use super::time::{self, DayOrder};
use super::written_number::{self, DecimalMark};
use crate::problem::{Advice, Code, Fix, Problem, quote};

pub(super) const MARKS: [Option<DecimalMark>; 3] = [None, Some(DecimalMark::Point), Some(DecimalMark::Comma)];
const DAY_ORDERS: [Option<DayOrder>; 3] = [None, Some(DayOrder::DayFirst), Some(DayOrder::MonthFirst)];

/// The ways of reading that have fitted every cell of a column so far.
#[derive(Clone)]
pub struct Inference {
    /// By [`MARKS`].
    numbers: [bool; 3],
    /// By [`DAY_ORDERS`].
    times: [bool; 3],
    /// With a type given, a cell that fits no reading is invalid, and rules no reading out.
    is_typed: bool,
    /// The first cell that only a stated mark, or order of day and month, can read.
    ambiguous: Option<String>,
    has_separator: bool,
    key: Vec<u8>,
}

impl Inference {
    pub fn new(field: &SortField) -> Self {
        let may_be = |key_type| field.key_type.is_none_or(|given| given == key_type);
        Self {
            numbers: MARKS
                .map(|mark| may_be(KeyType::Numeric) && (field.decimal.is_none() || field.decimal == mark)),
            times: [may_be(KeyType::Time); 3],
            is_typed: field.key_type.is_some(),
            ambiguous: None,
            has_separator: false,
            key: Vec::new(),
        }
    }

    /// Whether more cells could change the outcome.
    pub fn is_open(&self) -> bool {
        self.numbers.contains(&true) || self.times.contains(&true)
    }

    /// Takes a cell that is not null.
    pub fn add(&mut self, order: &Order, cell: &str) {
        let (key, format) = (&mut self.key, order.time_format.as_ref());
        key.clear();
        let is_integer =
            cell.strip_prefix('-').unwrap_or(cell).bytes().all(|byte| byte.is_ascii_digit()) && cell != "-";
        let numbers = std::array::from_fn(|way| {
            self.numbers[way] && (is_integer || written_number::encode(cell, MARKS[way], key).is_ok())
        });
        let is_plain_time = self.times.contains(&true) && time::encode(cell, format, None, key).is_ok();
        let times = std::array::from_fn(|way| {
            self.times[way]
                && (is_plain_time || (way > 0 && time::encode(cell, format, DAY_ORDERS[way], key).is_ok()))
        });
        if self.is_typed && !numbers.contains(&true) && !times.contains(&true) {
            return;
        }
        if self.ambiguous.is_none() && !numbers[0] && !times[0] {
            self.ambiguous = Some(cell.to_owned());
        }
        self.has_separator |= !is_integer;
        (self.numbers, self.times) = (numbers, times);
    }

    fn only_mark(&self) -> Option<DecimalMark> {
        only(&self.numbers, &MARKS)
    }

    fn only_day_order(&self) -> Option<DayOrder> {
        only(&self.times, &DAY_ORDERS)
    }

    /// Whether the cells read in two ways that give different orders.
    pub fn needs_other_columns(&self) -> bool {
        (self.has_separator && self.numbers[1..] == [true; 2]) || self.times == [false, true, true]
    }
}

/// The one of the two stated ways that fits, if the other does not.
fn only<T: Copy>(fits: &[bool; 3], ways: &[Option<T>; 3]) -> Option<T> {
    if fits[1] == fits[2] { None } else { ways[if fits[1] { 1 } else { 2 }] }
}

fn unanimous<T: PartialEq>(mut votes: impl Iterator<Item = T>) -> Option<T> {
    let first = votes.next()?;
    votes.all(|vote| vote == first).then_some(first)
}

/// Gives each field the type of its column. Where a column's own cells leave its decimal mark or the
/// order of its day and month open, the `others` may settle that.
pub fn settle<'i>(
    order: &mut Order,
    columns: impl Iterator<Item = &'i Inference>,
    others: &[&Inference],
) -> Result<(), Problem> {
    let table_mark = unanimous(others.iter().copied().filter_map(Inference::only_mark));
    let table_day_order = unanimous(others.iter().copied().filter_map(Inference::only_day_order));
    let has_format = order.time_format.is_some();
    for (index, column) in columns.enumerate() {
        let field = &mut order.fields[index];
        let cell = column.ambiguous.as_deref().unwrap_or_default();
        if column.times.contains(&true) && (has_format || !column.numbers.contains(&true)) {
            field.key_type = Some(KeyType::Time);
            field.day_order = column.only_day_order().or(table_day_order);
            if !column.times[0] && field.day_order.is_none() {
                let question = "whether the day or the month comes first. ⟨time_format⟩ settles that.";
                return Err(ambiguous(
                    order,
                    index,
                    cell,
                    Advice::new(question).with_fixes(fixes::time_formats(cell)),
                ));
            }
        } else if column.numbers.contains(&true) {
            field.key_type = Some(KeyType::Numeric);
            field.decimal = field.decimal.or(column.only_mark()).or(table_mark);
            if !column.numbers[0] && field.decimal.is_none() {
                let marks = ["point", "comma"].map(|mark| Fix::set("decimal", mark));
                return Err(ambiguous(
                    order,
                    index,
                    cell,
                    Advice::new("which mark is the decimal one.").with_fixes(marks),
                ));
            }
        }
    }
    if has_format && !order.fields.iter().any(|field| field.key_type == Some(KeyType::Time)) {
        return Err(Problem::option(
            "⟨time_format⟩ does not fit all the cells of any key's column. Add `:time` to the key in ⟨by⟩, to see the first that it fails on.",
        ));
    }
    Ok(())
}

fn ambiguous(order: &Order, field: usize, cell: &str, question: Advice) -> Problem {
    let field = &order.fields[field];
    let detail =
        format!("The column {} has {}, and the rows do not show", quote(&field.path.spelling), quote(cell));
    let as_text = order.fix_type(&[field], "text").map(|fix| fix.with_effect("to sort as text"));
    Problem::new(Code::InvalidKey, detail).with_advice(question).with_fix(as_text)
}
