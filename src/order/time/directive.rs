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
pub enum TimeFieldSyntax {
    /// The value is a number with at most the given count of digits, and within the given range.
    Number(usize, RangeInclusive<i64>),
    /// The value is a year with an optional sign, and from three digits up to the given count.
    FullYear(usize),
    /// The value is a decimal point and digits, or is absent, as for `%.f`.
    OptionalFraction,
    /// The field has a syntax of its own, as a name, a zone or AM and PM do.
    Special,
}

/// One element of a strptime format: a literal character, white space or a directive.
#[derive(Clone, Debug)]
pub enum StrptimeItem {
    Literal(char),
    /// White space in the format matches any amount of white space in the text, or none.
    Space,
    Field(TimeField, TimeFieldSyntax),
}

/// Returns the items of a strptime format, each with the text that it came from, such as `%F` for all the items of that
/// shorthand. The error is the text of a directive that is not supported.
pub fn parse(format: &str) -> Result<Vec<(StrptimeItem, &str)>, &str> {
    let mut items = Vec::new();
    let mut cursor = TextCursor(format);
    while let Some(next) = cursor.0.chars().next() {
        let start = cursor.0;
        cursor.take(next.len_utf8());
        if next != '%' {
            let item = if next.is_whitespace() { StrptimeItem::Space } else { StrptimeItem::Literal(next) };
            items.push((item, &start[..next.len_utf8()]));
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
        if !is_dotted && let Some(expansion) = expansion(letter) {
            items.extend(parse(expansion)?.into_iter().map(|(item, _)| (item, directive)));
            continue;
        }
        let item = match (letter, field_of(letter, if is_padded { width } else { 0 })) {
            ("f", _) if is_dotted => {
                StrptimeItem::Field(TimeField::Fraction, TimeFieldSyntax::OptionalFraction)
            }
            ("%", _) if !is_dotted => StrptimeItem::Literal('%'),
            (_, Some((field, syntax))) if !is_dotted => StrptimeItem::Field(field, syntax),
            _ => return Err(directive),
        };
        items.push((item, directive));
    }
    Ok(items)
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
fn field_of(letter: &str, width: usize) -> Option<(TimeField, TimeFieldSyntax)> {
    let number = |digits: usize, range| TimeFieldSyntax::Number(digits.max(width), range);
    Some(match letter {
        "Y" => (TimeField::Year, TimeFieldSyntax::FullYear(width.max(4))),
        "C" => (TimeField::Century, number(2, 0..=99)),
        "y" => (TimeField::YearInCentury, number(2, 0..=99)),
        "G" => (TimeField::IsoYear, TimeFieldSyntax::FullYear(width.max(4))),
        "g" => (TimeField::IsoYear, number(2, 0..=99)),
        "m" => (TimeField::Month, number(2, 1..=12)),
        "B" | "b" | "h" => (TimeField::Month, TimeFieldSyntax::Special),
        "d" | "e" => (TimeField::Day, number(2, 1..=31)),
        "j" => (TimeField::DayOfYear, number(3, 1..=366)),
        "U" => (TimeField::SundayWeek, number(2, 0..=53)),
        "W" => (TimeField::MondayWeek, number(2, 0..=53)),
        "V" => (TimeField::IsoWeek, number(2, 1..=53)),
        "A" | "a" => (TimeField::Weekday, TimeFieldSyntax::Special),
        "u" => (TimeField::Weekday, number(1, 1..=7)),
        "w" => (TimeField::Weekday, number(1, 0..=6)),
        "H" | "k" => (TimeField::Hour, number(2, 0..=23)),
        "I" | "l" => (TimeField::Hour, number(2, 1..=12)),
        "P" | "p" => (TimeField::Meridiem, TimeFieldSyntax::Special),
        "M" => (TimeField::Minute, number(2, 0..=59)),
        "S" => (TimeField::Second, number(2, 0..=60)),
        "f" | "N" => (TimeField::Fraction, TimeFieldSyntax::Special),
        "s" => (TimeField::Epoch, TimeFieldSyntax::Special),
        "z" => (TimeField::Offset, TimeFieldSyntax::Special),
        "Z" | "Q" => (TimeField::Zone, TimeFieldSyntax::Special),
        _ => return None,
    })
}
