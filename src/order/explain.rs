//! Why a key cannot be read, and the cure for that very mistake.

use super::collation::MAX_MARKS;
use super::field::SortField;
use super::key_type::KeyType;
use super::number::MAX_EXPONENT_DIGITS;
use super::spec::Order;
use super::unreadable::Unreadable;
use super::value::Value;
use super::written_number::{self, DecimalMark};
use super::{ip, size, time};
use crate::problem::{PERCENT_HINT, option};

/// What to say after quoting the value.
pub fn explain(order: &Order, field: &SortField, value: Value<'_>, unreadable: Unreadable) -> String {
    let key_type = field.key_type.unwrap_or(KeyType::PLAIN_TEXT);
    let cause = match (unreadable, value) {
        (Unreadable::LongExponent, _) => {
            return format!(
                "has an exponent of more than {MAX_EXPONENT_DIGITS} digits, which is the limit. Correct it, or sort by another key."
            );
        }
        (Unreadable::ManyMarks, _) => {
            return format!(
                "has more than {MAX_MARKS} combining marks in a row, which is the limit for ⟨locale⟩. Correct it, or leave ⟨locale⟩ out."
            );
        }
        (Unreadable::WrongWeekday(weekday), _) => {
            format!(
                "names the wrong weekday: that date is a {weekday:?}. Correct it, give its form with ⟨time_format⟩"
            )
        }
        (Unreadable::UnknownZone, _) => {
            "has a zone that is unknown, or that has several meanings, as IST does. Write an \
             offset or a name such as Asia/Kolkata; if all keys have this zone, spell it out in ⟨time_format⟩"
                .to_owned()
        }
        (Unreadable::ClockChange, _) => {
            "is a time that its zone skipped or had twice, when the clocks changed. Write its offset"
                .to_owned()
        }
        (Unreadable::ShortYear, _) => {
            "has a year of one or two digits where ⟨time_format⟩ has %Y. Write the year in \
             full, use %y for the years 1969 to 2068"
                .to_owned()
        }
        (Unreadable::NoSuchWeek, _) => {
            "names a week that its year does not have. For ISO 8601's weeks, use %G and %V in ⟨time_format⟩".to_owned()
        }
        (Unreadable::ZoneWithoutDate, _) => {
            "names a zone whose offset depends on the date, and ⟨time_format⟩ has no whole date. Write the offset".to_owned()
        }
        (Unreadable::CalendarUnit, _) => {
            "has months or years, which have no fixed length. Write it in days (for minutes, `m`)".to_owned()
        }
        (_, Value::Object(_)) => {
            format!("is an object, not {}. Name the field to sort by in ⟨by⟩", noun(key_type))
        }
        (_, Value::Array(_)) => {
            format!(
                "is an array, not {}. Name the element to sort by in ⟨by⟩, counting from 0",
                noun(key_type)
            )
        }
        (_, Value::Number(_)) if key_type == KeyType::Time && order.time_format.is_none() => {
            "is a number, not a date. Epoch times sort rightly without `time`, so leave that out".to_owned()
        }
        (_, Value::Number(text) | Value::Text(text)) => {
            malformed(order, field, key_type, String::from_utf8_lossy(&text).trim())
        }
        _ => format!("is not {}. Correct it", noun(key_type)),
    };
    format!("{cause}, or add ⟨invalid=null⟩ to sort such keys as null.")
}

fn noun(key_type: KeyType) -> &'static str {
    match key_type {
        KeyType::Text { .. } => "text",
        KeyType::Numeric => "a decimal number",
        KeyType::Time => "a date or time",
        KeyType::Version => "a version",
        KeyType::Size => "a size",
        KeyType::Duration => "a duration",
        KeyType::Ip => "an IP address",
        KeyType::Rank => "a listed word",
    }
}

fn malformed(order: &Order, field: &SortField, key_type: KeyType, text: &str) -> String {
    let cure = match key_type {
        KeyType::Time => return malformed_time(order, text),
        KeyType::Rank => return "is not among the words of ⟨ranks⟩. List it there".to_owned(),
        KeyType::Numeric if ip::encode(text, &mut Vec::new()).is_ok() => ". If it is an address, use ⟨as=ip⟩",
        KeyType::Numeric | KeyType::Size => {
            let encode = if key_type == KeyType::Size { size::encode } else { written_number::encode };
            let marks = [DecimalMark::Point, DecimalMark::Comma].into_iter();
            let fitting: Vec<_> =
                marks.filter(|&mark| encode(text, Some(mark), &mut Vec::new()).is_ok()).collect();
            match (fitting.as_slice(), field.decimal) {
                ([mark], Some(_)) => {
                    return format!(
                        "does not fit the decimal mark. It would with ⟨decimal={}⟩. Correct it",
                        mark.name()
                    );
                }
                ([mark], None) => {
                    return format!(
                        "is ambiguous until the decimal mark is stated. Add ⟨decimal={}⟩",
                        mark.name()
                    );
                }
                ([_, _], _) => {
                    return "is ambiguous, as a separator may mark decimals or thousands. State the decimal mark with \
                            ⟨decimal=point⟩ or ⟨decimal=comma⟩"
                        .to_owned();
                }
                _ if key_type == KeyType::Size => ", such as 512, 12K or 1.5 GiB. Correct it",
                _ if size::encode(text, field.decimal, &mut Vec::new()).is_ok() => {
                    ". If it is a size, use ⟨as=size⟩"
                }
                _ => ". Correct it",
            }
        }
        KeyType::Version => ", such as 1.2, v1.2.3 or 1.2.3-rc.1. For other schemes use `natural`",
        KeyType::Duration => ", such as 45s, 1h 5m, 42:10 or PT1H30M. Correct it",
        KeyType::Ip => ", such as 192.0.2.1 or 2001:db8::/32, with no port and no leading zeros. Correct it",
        KeyType::Text { .. } => ". Correct it",
    };
    format!("is not {}{cure}", noun(key_type))
}

fn malformed_time(order: &Order, text: &str) -> String {
    let fitting: Vec<_> =
        time::fitting_formats(text).map(|format| option("time_format", &format.spelling)).collect();
    // An epoch time of recent decades, in seconds, milliseconds, microseconds or nanoseconds.
    let is_epoch =
        super::number::parse(text.as_bytes()).is_ok_and(|it| [9, 10, 13, 16, 19].contains(&it.whole.len()));
    match fitting.as_slice() {
        [] if order.time_format.is_some() => {
            "does not fit ⟨time_format⟩ from start to end, or names a day that does not exist. Correct it or the format".to_owned()
        }
        [first, ..] if order.time_format.is_some() => {
            format!("does not fit ⟨time_format⟩ from start to end. It would fit {first}{PERCENT_HINT}. Correct it or the format")
        }
        _ if is_epoch => {
            "is a number, not a date. Read epoch times with `numeric` in place of `time`, which needs no ⟨time_format⟩".to_owned()
        }
        [] => "is not a real date or time in a known form. Correct it, give its form with ⟨time_format⟩".to_owned(),
        [only] => format!("is in a form that has to be stated. Add {only}{PERCENT_HINT}"),
        several => format!(
            "is ambiguous, as its parts may stand in another order. Add {}{PERCENT_HINT}",
            several.join(" or ")
        ),
    }
}
