//! The directives of a strptime format, as jiff and the C locale spell them.

use std::ops::RangeInclusive;

use crate::order::cursor::Cursor;

/// What a directive says about a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumCount)]
pub enum Field {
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

/// How a field is written.
#[derive(Clone, Debug)]
pub enum Form {
    /// Up to this many digits, in this range.
    Number(usize, RangeInclusive<i64>),
    /// A sign, and then three or four digits, or as many as this.
    FullYear(usize),
    Name,
    /// A point and digits, or nothing.
    OptionalFraction,
    /// The field has only one form.
    Own,
}

#[derive(Clone, Debug)]
pub enum Item {
    Literal(char),
    /// Any white space, or none.
    Space,
    Field {
        field: Field,
        form: Form,
        directive: String,
    },
}

/// Appends the items of a format. The error is a directive that is not read.
pub fn parse(format: &str, items: &mut Vec<Item>) -> Result<(), String> {
    let mut cursor = Cursor(format);
    while let Some(next) = cursor.0.chars().next() {
        let start = cursor.0;
        cursor.take(next.len_utf8());
        if next != '%' {
            items.push(if next.is_whitespace() { Item::Space } else { Item::Literal(next) });
            continue;
        }
        // Only padding with zeros lets a number have more digits than usual.
        let is_padded = !matches!(cursor.mark(&['_', '-', '0', '^', '#']), Some('_' | '-'));
        let width = cursor.number::<usize>(1..=3).unwrap_or(0);
        cursor.take_while(|mark| mark == ':');
        let is_dotted = cursor.eat(&['.']);
        cursor.digits();
        let letter = cursor.take(cursor.0.chars().next().map_or(0, char::len_utf8));
        let directive = &start[..start.len() - cursor.0.len()];
        let first = items.len();
        match (letter, expansion(letter), field_of(letter, if is_padded { width } else { 0 })) {
            ("f", ..) if is_dotted => items.push(field_item(Field::Fraction, Form::OptionalFraction)),
            _ if is_dotted => return Err(directive.to_owned()),
            ("%", ..) => items.push(Item::Literal('%')),
            (_, Some(expansion), _) => parse(expansion, items)?,
            (_, _, Some((field, form))) => items.push(field_item(field, form)),
            _ => return Err(directive.to_owned()),
        }
        for item in &mut items[first..] {
            if let Item::Field { directive: spelling, .. } = item {
                directive.clone_into(spelling);
            }
        }
    }
    Ok(())
}

fn field_item(field: Field, form: Form) -> Item {
    Item::Field { field, form, directive: String::new() }
}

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

fn field_of(letter: &str, width: usize) -> Option<(Field, Form)> {
    let number = |digits: usize, range| Form::Number(digits.max(width), range);
    Some(match letter {
        "Y" => (Field::Year, Form::FullYear(width.max(4))),
        "C" => (Field::Century, number(2, 0..=99)),
        "y" => (Field::YearInCentury, number(2, 0..=99)),
        "G" => (Field::IsoYear, Form::FullYear(width.max(4))),
        "g" => (Field::IsoYear, number(2, 0..=99)),
        "m" => (Field::Month, number(2, 1..=12)),
        "B" | "b" | "h" => (Field::Month, Form::Name),
        "d" | "e" => (Field::Day, number(2, 1..=31)),
        "j" => (Field::DayOfYear, number(3, 1..=366)),
        "U" => (Field::SundayWeek, number(2, 0..=53)),
        "W" => (Field::MondayWeek, number(2, 0..=53)),
        "V" => (Field::IsoWeek, number(2, 1..=53)),
        "A" | "a" => (Field::Weekday, Form::Name),
        "u" => (Field::Weekday, number(1, 1..=7)),
        "w" => (Field::Weekday, number(1, 0..=6)),
        "H" | "k" => (Field::Hour, number(2, 0..=23)),
        "I" | "l" => (Field::Hour, number(2, 1..=12)),
        "P" | "p" => (Field::Meridiem, Form::Own),
        "M" => (Field::Minute, number(2, 0..=59)),
        "S" => (Field::Second, number(2, 0..=60)),
        "f" | "N" => (Field::Fraction, Form::Own),
        "s" => (Field::Epoch, Form::Own),
        "z" => (Field::Offset, Form::Own),
        "Z" | "Q" => (Field::Zone, Form::Own),
        _ => return None,
    })
}
