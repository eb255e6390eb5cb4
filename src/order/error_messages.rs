//! Builds the error message for a value that its key type cannot read, with fixes for that particular mistake.

use super::collation::MAX_MARKS;
use super::field::SortField;
use super::key_type::KeyType;
use super::number::MAX_EXPONENT_DIGITS;
use super::spec::Order;
use super::unreadable::KeyReadError;
use super::value::FieldValue;
use super::written_number::{self, DecimalMark};
use super::{fixes, ip, size};
use crate::problem::{Advice, Fix};

/// Returns the explanation and fixes for an unreadable value. The explanation continues a sentence that starts by
/// quoting the value, as in "… is not a decimal number."
pub fn explain_unreadable(
    order: &Order,
    field: &SortField,
    value: FieldValue<'_>,
    unreadable: KeyReadError,
) -> Advice {
    let mut advice = advise(order, field, value, unreadable);
    if let (KeyReadError::ShortYear, FieldValue::Text(text)) = (unreadable, value) {
        advice.fixes = fixes::time_formats(String::from_utf8_lossy(&text).trim());
    }
    if unreadable.is_fatal() || field.is_group {
        return advice;
    }
    advice.with_fixes([Fix::set("invalid", "null").with_effect("to sort such keys as null")])
}

/// Returns the explanation of why a value is unreadable. Most kinds of error have their own wording, and the others
/// are explained by [`malformed`].
fn advise(order: &Order, field: &SortField, value: FieldValue<'_>, unreadable: KeyReadError) -> Advice {
    let cause: &str = match unreadable {
        KeyReadError::LongExponent => &format!(
            "has an exponent of more than {MAX_EXPONENT_DIGITS} digits, which is the limit. Correct it, or sort by another key."
        ),
        KeyReadError::ManyMarks => &format!(
            "has more than {MAX_MARKS} combining marks in a row, which is the limit for ⟨locale⟩. Correct it, or leave ⟨locale⟩ out."
        ),
        KeyReadError::WrongWeekday(weekday) => &format!(
            "names the wrong weekday: that date is a {weekday:?}. Correct it, or give its form with ⟨time_format⟩."
        ),
        KeyReadError::UnknownZone => {
            "has a zone that is unknown, or that has several meanings, as IST does. State the \
             ⟨time_zone⟩ that it belongs to, such as Asia/Kolkata, or spell it out in ⟨time_format⟩."
        }
        KeyReadError::ClockChange => {
            "is a time that its zone skipped or had twice, when the clocks changed. Write its offset."
        }
        KeyReadError::ShortYear => {
            "has a year of one or two digits where ⟨time_format⟩ has %Y. Write the year in \
             full, or use %y for the years 1969 to 2068."
        }
        KeyReadError::NoSuchWeek => {
            "names a week that its year does not have. For ISO 8601's weeks, use %G and %V in ⟨time_format⟩."
        }
        KeyReadError::ZoneWithoutDate => {
            "names a zone whose offset depends on the date, and ⟨time_format⟩ has no whole date. Write the offset."
        }
        KeyReadError::CalendarUnit => {
            "has months, which have no fixed length. Write it in days (for minutes, `m`)."
        }
        _ => return malformed(order, field, value),
    };
    Advice::new(cause)
}

/// Returns the explanation and fixes for a value that is in no form that its key type reads.
fn malformed(order: &Order, field: &SortField, value: FieldValue<'_>) -> Advice {
    let key_type = field.key_type.unwrap_or(KeyType::PLAIN_TEXT);
    let noun = match key_type {
        KeyType::Text { .. } => "text",
        KeyType::Numeric => "a decimal number",
        KeyType::Time => "a date or time",
        KeyType::Version | KeyType::Gnu(_) => "a version",
        KeyType::Size => "a size",
        KeyType::Duration => "a duration",
        KeyType::Ip => "an IP address",
        KeyType::Rank => "a listed word",
    };
    let (FieldValue::Number(bytes) | FieldValue::Text(bytes)) = value else {
        return Advice::new(match value {
            FieldValue::Object(_) => format!("is an object, not {noun}. Name the field to sort by in ⟨by⟩."),
            FieldValue::Array(_) => {
                format!("is an array, not {noun}. Name the element to sort by in ⟨by⟩, counting from 0.")
            }
            _ => format!("is not {noun}."),
        });
    };
    let text = String::from_utf8_lossy(&bytes);
    let examples = match key_type {
        KeyType::Time if matches!(value, FieldValue::Number(_)) && order.time_format.is_none() => {
            let cause = "is a number, not a date. Epoch times sort rightly without the type `time`.";
            return Advice::new(cause).with_fixes(order.fix_type(&[field], "numeric"));
        }
        KeyType::Time => return malformed_time(order, field, text.trim()),
        KeyType::Numeric | KeyType::Size => return malformed_number(order, field, key_type, text.trim()),
        KeyType::Rank => return Advice::new("is not among the words of ⟨ranks⟩. List it there."),
        KeyType::Version => {
            let fix = order.suggest_type(field, "natural", "for another scheme");
            return Advice::new("is not a version, such as 1.2, v1.2.3 or 1.2.3-rc.1.").with_fixes(fix);
        }
        KeyType::Duration => ", such as 45s, 1h 5m, 42:10 or PT1H30M",
        KeyType::Ip => ", such as 192.0.2.1 or 2001:db8::/32, with no port and no leading zeros",
        KeyType::Text { .. } | KeyType::Gnu(_) => "",
    };
    Advice::new(format!("is not {noun}{examples}."))
}

fn malformed_number(order: &Order, field: &SortField, key_type: KeyType, text: &str) -> Advice {
    let key = &mut Vec::new();
    let as_other = |name, effect| {
        Advice::new("is not a decimal number.").with_fixes(order.suggest_type(field, name, effect))
    };
    if key_type == KeyType::Numeric && ip::encode(text, key).is_ok() {
        return as_other("ip", "if it is an address");
    }
    let encode = if key_type == KeyType::Size { size::encode } else { written_number::encode };
    let marks = [(DecimalMark::Point, "point"), (DecimalMark::Comma, "comma")];
    let fitting = marks.into_iter().filter(|&(mark, _)| encode(text, Some(mark), key).is_ok());
    let fixes: Vec<_> = fitting.map(|(_, name)| Fix::set("decimal", name)).collect();
    let cause = match fixes.len() {
        1 if field.decimal.is_some() => "does not fit the decimal mark.",
        1 => "is ambiguous until the decimal mark is stated.",
        2 => "is ambiguous, as a separator may mark decimals or thousands.",
        _ if key_type == KeyType::Size => "is not a size, such as 512, 12K or 1.5 GiB.",
        _ if size::encode(text, field.decimal, key).is_ok() => return as_other("size", "if it is a size"),
        _ => "is not a decimal number.",
    };
    Advice::new(cause).with_fixes(fixes)
}

fn malformed_time(order: &Order, field: &SortField, text: &str) -> Advice {
    /// A Unix timestamp of recent decades has one of these numbers of digits, when it counts seconds, milliseconds,
    /// microseconds or nanoseconds.
    const EPOCH_DIGITS: [usize; 5] = [9, 10, 13, 16, 19];
    let is_epoch =
        super::number::parse(text.as_bytes()).is_ok_and(|number| EPOCH_DIGITS.contains(&number.whole.len()));
    let formats = fixes::time_formats(text);
    let cause = match formats.len() {
        _ if order.time_format.is_some() => {
            "does not fit ⟨time_format⟩ from start to end, or names a day that does not exist."
        }
        _ if is_epoch => {
            let text =
                "is a number, not a date. Epoch times have the type `numeric`, and need no ⟨time_format⟩.";
            return Advice::new(text).with_fixes(order.fix_type(&[field], "numeric"));
        }
        0 => {
            "is not a real date or time in a known form, with any names in English. Correct it, or give its form with ⟨time_format⟩."
        }
        1 => "is in a form that has to be stated.",
        _ => "is ambiguous, as its parts may stand in another order.",
    };
    Advice::new(cause).with_fixes(formats)
}
