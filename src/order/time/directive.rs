//! Parses a strptime format into its directives, as jiff and the C locale define them.

use std::ops::RangeInclusive;

use crate::order::cursor::TextCursor;

/// The part of a time that a strptime directive reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumCount)]
pub enum TimeField {
    Year,
    Century,
    YearInCentury,
    IsoYear,
    Month,
    Day,
    DayOfYear,
    SundayWeek,
    MondayWeek,
    IsoWeek,
    Weekday,
    Hour,
    Meridiem,
    Minute,
    Second,
    Fraction,
    Epoch,
    Offset,
    Zone,
}

/// How the value of a strptime directive is written in the text.
#[derive(Clone, Debug)]
pub enum FieldSyntax {
    /// The value is a number with at most the given count of digits, and within the given range.
    Number(usize, RangeInclusive<i64>),
    /// The value is a year with an optional sign, and from three digits up to the given count.
    FullYear(usize),
    /// The value is the English name of a month or a weekday.
    Name,
    /// The value is a decimal point and digits, or is absent, as for `%.f`.
    OptionalFraction,
    /// The field has a syntax of its own, as a zone or AM and PM do.
    Special,
}

/// One element of a strptime format: a literal character, white space or a directive.
#[derive(Clone, Debug)]
pub enum StrptimeItem {
    Literal(char),
    /// White space in the format matches any amount of white space in the text, or none.
    Space,
    Field {
        field: TimeField,
        syntax: FieldSyntax,
        directive: String,
    },
}

/// Appends the items of a strptime format to `items`. The error is the text of a directive that is not supported.
pub fn parse(format: &str, items: &mut Vec<StrptimeItem>) -> Result<(), String> {
    let mut cursor = TextCursor(format);
    while let Some(next) = cursor.0.chars().next() {
        let start = cursor.0;
        cursor.take(next.len_utf8());
        if next != '%' {
            items.push(if next.is_whitespace() { StrptimeItem::Space } else { StrptimeItem::Literal(next) });
            continue;
        }
        // A width, as in `%5Y`, allows a number more digits than usual only if the number is padded with zeros.
        let is_padded = !matches!(cursor.mark(&['_', '-', '0', '^', '#']), Some('_' | '-'));
        let width = cursor.number::<usize>(1..=3).unwrap_or(0);
        cursor.take_while(|mark| mark == ':');
        let is_dotted = cursor.eat(&['.']);
        cursor.digits();
        let letter = cursor.take(cursor.0.chars().next().map_or(0, char::len_utf8));
        let directive = &start[..start.len() - cursor.0.len()];
        let first = items.len();
        match (letter, expansion(letter), field_of(letter, if is_padded { width } else { 0 })) {
            ("f", ..) if is_dotted => {
                items.push(field_item(TimeField::Fraction, FieldSyntax::OptionalFraction))
            }
            _ if is_dotted => return Err(directive.to_owned()),
            ("%", ..) => items.push(StrptimeItem::Literal('%')),
            (_, Some(expansion), _) => parse(expansion, items)?,
            (_, _, Some((field, syntax))) => items.push(field_item(field, syntax)),
            _ => return Err(directive.to_owned()),
        }
        for item in &mut items[first..] {
            if let StrptimeItem::Field { directive: spelling, .. } = item {
                directive.clone_into(spelling);
            }
        }
    }
    Ok(())
}

fn field_item(field: TimeField, syntax: FieldSyntax) -> StrptimeItem {
    StrptimeItem::Field { field, syntax, directive: String::new() }
}

/// Returns the format that a shorthand directive such as `%F` stands for.
fn expansion(letter: &str) -> Option<&'static str> {
    Some(match letter {
        "c" => "%a %b %e %H:%M:%S %Y",
        "D" | "x" => "%m/%d/%y",
        "F" => "%Y-%m-%d",
        "R" => "%H:%M",
        "r" => "%I:%M:%S %p",
        "T" | "X" => "%H:%M:%S",
        "n" | "t" => " ",
        _ => return None,
    })
}

/// Returns the field that a directive's letter reads, and its syntax. `width` may raise the usual number of digits.
fn field_of(letter: &str, width: usize) -> Option<(TimeField, FieldSyntax)> {
    let number = |digits: usize, range| FieldSyntax::Number(digits.max(width), range);
    Some(match letter {
        "Y" => (TimeField::Year, FieldSyntax::FullYear(width.max(4))),
        "C" => (TimeField::Century, number(2, 0..=99)),
        "y" => (TimeField::YearInCentury, number(2, 0..=99)),
        "G" => (TimeField::IsoYear, FieldSyntax::FullYear(width.max(4))),
        "g" => (TimeField::IsoYear, number(2, 0..=99)),
        "m" => (TimeField::Month, number(2, 1..=12)),
        "B" | "b" | "h" => (TimeField::Month, FieldSyntax::Name),
        "d" | "e" => (TimeField::Day, number(2, 1..=31)),
        "j" => (TimeField::DayOfYear, number(3, 1..=366)),
        "U" => (TimeField::SundayWeek, number(2, 0..=53)),
        "W" => (TimeField::MondayWeek, number(2, 0..=53)),
        "V" => (TimeField::IsoWeek, number(2, 1..=53)),
        "A" | "a" => (TimeField::Weekday, FieldSyntax::Name),
        "u" => (TimeField::Weekday, number(1, 1..=7)),
        "w" => (TimeField::Weekday, number(1, 0..=6)),
        "H" | "k" => (TimeField::Hour, number(2, 0..=23)),
        "I" | "l" => (TimeField::Hour, number(2, 1..=12)),
        "P" | "p" => (TimeField::Meridiem, FieldSyntax::Special),
        "M" => (TimeField::Minute, number(2, 0..=59)),
        "S" => (TimeField::Second, number(2, 0..=60)),
        "f" | "N" => (TimeField::Fraction, FieldSyntax::Special),
        "s" => (TimeField::Epoch, FieldSyntax::Special),
        "z" => (TimeField::Offset, FieldSyntax::Special),
        "Z" | "Q" => (TimeField::Zone, FieldSyntax::Special),
        _ => return None,
    })
}
