//! A strptime format that a request gives.
//!
//! All that it reads counts in the order, or it is refused. jiff's strptime cannot promise that: it
//! drops a weekday without a date, lets a second `%m` replace the first, and hides a year's length.

use jiff::Timestamp;
use jiff::tz::Offset;

use super::calendar::{Calendar, Values};
use super::directive::{self, Field, Form, Item};
use super::names::{self, MONTHS, WEEKDAYS};
use super::written_time::{Clock, WrittenTime, split_fraction};
use super::zone::{self, Zone};
use crate::order::cursor::Cursor;
use crate::order::unreadable::Unreadable;
use crate::problem::{Problem, quote};

#[derive(Clone, Debug)]
pub struct TimeFormat {
    pub spelling: String,
    items: Vec<Item>,
    calendar: Calendar,
    pub(super) has_loose_weekday: bool,
}

/// What has been read of one text.
#[derive(Default)]
struct Parts<'t> {
    values: Values,
    fraction: &'t [u8],
    /// Whether it is negative, and its size.
    epoch: Option<(bool, i64)>,
    offset: Option<Offset>,
    zone: Option<Zone>,
    has_short_year: bool,
}

impl TimeFormat {
    pub fn new(spelling: &str) -> Result<Self, Problem> {
        Self::compile(spelling).map_err(|cause| {
            Problem::option(format!(
                "⟨time_format⟩ is {}, but {cause}. An example is ⟨time_format=%d/%m/%Y %H:%M⟩.",
                quote(spelling)
            ))
        })
    }

    fn compile(spelling: &str) -> Result<Self, String> {
        let mut items = Vec::new();
        directive::parse(spelling, &mut items)
            .map_err(|directive| format!("{} is no strptime directive that is read", quote(directive)))?;
        match_year_to_calendar(&mut items);
        let mut fields: Vec<(Field, &str)> = Vec::new();
        for item in &items {
            let Item::Field { field, directive, .. } = item else { continue };
            if let Some((_, earlier)) = fields.iter().find(|(earlier, _)| overlap(*earlier, *field)) {
                let minutes = if *field == Field::Month { " (minutes are %M)" } else { "" };
                return Err(format!(
                    "{} gives again what {} gave{minutes}",
                    quote(directive),
                    quote(earlier)
                ));
            }
            fields.push((*field, directive));
        }
        if fields.is_empty() {
            return Err("it is not a strptime format, as it has no directive for a part of a time".to_owned());
        }
        if let Some([_, Item::Field { directive, .. }]) = items.array_windows().find(|pair| {
            matches!(
                pair,
                [
                    Item::Field { field: Field::Epoch, .. },
                    Item::Field { field: Field::Fraction, form: Form::Own, .. }
                ]
            )
        }) {
            return Err(format!(
                "%s would take the digits of {} too. Read such counts as `numeric`",
                quote(directive)
            ));
        }

        let is =
            |field: Field, wanted: Field| field == wanted || (wanted == Field::Year && is_of_year(field));
        let has = |wanted| fields.iter().any(|(field, _)| is(*field, wanted));
        let has_only = |wanted| fields.iter().any(|(field, _)| *field == wanted);
        let lacks_year = has_only(Field::Century) && !has_only(Field::YearInCentury);
        let calendar = if lacks_year && fields.len() > 1 { Err(Field::Century) } else { Calendar::new(has) };
        let calendar = calendar.map_err(|stray| {
            let directive = fields.iter().find(|(field, _)| is(*field, stray)).map_or("", |(_, directive)| directive);
            format!(
                "{} has no place in the order beside the others. A date is %Y %m %d, %Y %j, %Y %U, %Y %W or %G %V, or a part of one",
                quote(directive)
            )
        })?;
        // Beside a day of an unknown year or month, a weekday can only break ties.
        let has_loose_weekday =
            has(Field::Weekday) && !calendar.is_whole && (has(Field::Day) || has(Field::DayOfYear));
        Ok(Self { spelling: spelling.to_owned(), items, calendar, has_loose_weekday })
    }

    /// A part that the format lacks is the same for every key.
    pub(super) fn read<'t>(&self, text: &'t str) -> Result<WrittenTime<'t>, Unreadable> {
        let cursor = &mut Cursor(text);
        match self.match_items(cursor) {
            Some(parts) if cursor.is_finished() => self.assemble(parts),
            _ => Err(Unreadable::Malformed),
        }
    }

    pub(super) fn read_prefix<'t>(&self, cursor: &mut Cursor<'t>) -> Option<WrittenTime<'t>> {
        self.assemble(self.match_items(cursor)?).ok()
    }

    pub fn has_short_year(&self) -> bool {
        self.has(&[Field::YearInCentury])
    }

    pub(super) fn has(&self, wanted: &[Field]) -> bool {
        has_any(&self.items, wanted)
    }

    fn assemble<'t>(&self, parts: Parts<'t>) -> Result<WrittenTime<'t>, Unreadable> {
        let Parts { mut values, fraction, epoch, offset, zone, has_short_year } = parts;
        if has_short_year {
            return Err(Unreadable::ShortYear);
        }
        let part = |field| values.get(field).unwrap_or(0) as i8;
        let hour = match (values.get(Field::Meridiem), part(Field::Hour)) {
            (Some(0), 13..) => return Err(Unreadable::Malformed),
            (Some(noon), hour) => hour % 12 + noon as i8,
            (None, hour) => hour,
        };
        let clock = Clock { hour, minute: part(Field::Minute), second: part(Field::Second), fraction };
        // An offset says all that a zone's name could.
        let unstated = if self.calendar.is_whole { Zone::Unstated } else { Zone::UTC };
        let zone = offset.map(Zone::Fixed).or(zone).unwrap_or(unstated);
        if let Some((negative, seconds)) = epoch {
            return since_epoch(negative, seconds, fraction).ok_or(Unreadable::Malformed);
        }
        if matches!(zone, Zone::Iana(_)) && !self.calendar.is_whole {
            return Err(Unreadable::ZoneWithoutDate);
        }
        match (values.get(Field::Century), values.get(Field::YearInCentury)) {
            (Some(century), year) => values.set(Field::Year, 100 * century + year.unwrap_or(0)),
            (None, Some(year)) => values.set(Field::Year, with_century(year)),
            (None, None) => {}
        }
        let weekday = values.get(Field::Weekday).unwrap_or(0) as u8;
        Ok(WrittenTime { weekday, ..WrittenTime::strict(self.calendar.date(&values)?, clock, &zone)? })
    }

    fn match_items<'t>(&self, cursor: &mut Cursor<'t>) -> Option<Parts<'t>> {
        let mut parts = Parts::default();
        for (index, item) in self.items.iter().enumerate() {
            match item {
                Item::Literal(character) => _ = cursor.mark(&[*character])?,
                Item::Space => cursor.spaces(),
                Item::Field { field, form, .. } => {
                    let next = self.items.get(index + 1);
                    let abuts =
                        matches!(next, Some(Item::Field { form: Form::Number(..) | Form::FullYear(_), .. }));
                    parts.read(cursor, *field, form, abuts)?;
                    // Otherwise `%y %H` would read 2023 as the year 20 and the hour 23.
                    let is_cut_short = cursor.0.starts_with(|next: char| next.is_ascii_digit());
                    let is_century =
                        *field == Field::YearInCentury && matches!(parts.values.get(*field), Some(19 | 20));
                    if is_century
                        && is_cut_short
                        && matches!(
                            self.items[index + 1..],
                            [Item::Space, Item::Field { field: Field::Hour, .. }, ..]
                        )
                    {
                        return None;
                    }
                }
            }
        }
        Some(parts)
    }
}

impl<'t> Parts<'t> {
    /// `abuts` says that the digits of another field follow at once.
    fn read(&mut self, cursor: &mut Cursor<'t>, field: Field, form: &Form, abuts: bool) -> Option<()> {
        let value = match (field, form) {
            (_, Form::Number(most, range)) => {
                cursor.spaces();
                let value =
                    cursor.digits_up_to(*most).parse().ok().filter(|value| range.contains(value))? as i16;
                match field {
                    Field::IsoYear => with_century(value),
                    Field::Weekday if value == 0 => 7,
                    _ => value,
                }
            }
            (_, Form::FullYear(most)) => {
                let sign = if cursor.sign() == Some(true) { -1 } else { 1 };
                cursor.spaces();
                let digits = cursor.digits_up_to(*most);
                self.has_short_year |= digits.len() <= 2;
                sign * digits.parse::<i16>().ok()?
            }
            (Field::Month, _) => names::prefix(cursor, &MONTHS)?.into(),
            (Field::Weekday, _) => names::prefix(cursor, &WEEKDAYS)?.into(),
            (Field::Meridiem, _) => names::meridiem(cursor)?.into(),
            _ => return self.read_other(cursor, field, form, abuts),
        };
        self.values.set(field, value);
        Some(())
    }

    fn read_other(&mut self, cursor: &mut Cursor<'t>, field: Field, form: &Form, abuts: bool) -> Option<()> {
        match field {
            Field::Fraction if matches!(form, Form::OptionalFraction) && !cursor.eat(&['.']) => {}
            Field::Fraction => {
                let digits = cursor.digits_up_to(if abuts { 9 } else { usize::MAX });
                self.fraction = Some(digits.as_bytes()).filter(|digits| !digits.is_empty())?;
            }
            Field::Epoch => self.epoch = Some((cursor.sign() == Some(true), cursor.number(1..=19)?)),
            Field::Offset if cursor.eat(&['Z', 'z']) => self.offset = Some(Offset::UTC),
            Field::Offset => self.offset = Some(zone::offset(cursor)?),
            _ => self.zone = Some(zone::read(cursor)?),
        }
        Some(())
    }
}

/// People write `%Y-W%V` for `%G-W%V`, and `%G-%m-%d` for `%Y-%m-%d`.
fn match_year_to_calendar(items: &mut [Item]) {
    let has = |wanted: &[Field]| has_any(items, wanted);
    let is_by_weeks = has(&[Field::IsoWeek])
        && !has(&[Field::IsoYear, Field::Century, Field::Month, Field::Day, Field::DayOfYear]);
    let is_by_months =
        has(&[Field::Month]) && !has(&[Field::Year, Field::Century, Field::YearInCentury, Field::IsoWeek]);
    for item in items {
        if let Item::Field { field, form, .. } = item {
            *field = match (*field, form) {
                (Field::Year | Field::YearInCentury, _) if is_by_weeks => Field::IsoYear,
                (Field::IsoYear, Form::FullYear(_)) if is_by_months => Field::Year,
                (Field::IsoYear, _) if is_by_months => Field::YearInCentury,
                (other, _) => other,
            };
        }
    }
}

fn has_any(items: &[Item], wanted: &[Field]) -> bool {
    items.iter().any(|item| matches!(item, Item::Field { field, .. } if wanted.contains(field)))
}

fn is_of_year(field: Field) -> bool {
    matches!(field, Field::Year | Field::Century | Field::YearInCentury)
}

/// Whether two directives give the same thing. `%s` gives the whole date and clock.
fn overlap(a: Field, b: Field) -> bool {
    let covers = |wide, other| match wide {
        Field::Year => is_of_year(other),
        Field::Epoch => !matches!(other, Field::Fraction | Field::Offset | Field::Zone),
        _ => wide == other,
    };
    covers(a, b) || covers(b, a)
}

/// POSIX's rule for a year of two digits.
pub(super) fn with_century(year: i16) -> i16 {
    year + if year < 69 { 2000 } else { 1900 }
}

fn since_epoch(negative: bool, seconds: i64, fraction: &[u8]) -> Option<WrittenTime<'_>> {
    let (nanoseconds, finer_digits) = split_fraction(fraction);
    let sign = if negative { -1 } else { 1 };
    // Further digits count forward, which before 1970 would be the wrong way.
    if negative && finer_digits.iter().any(|&digit| digit != b'0') {
        return None;
    }
    let timestamp =
        Timestamp::from_nanosecond(sign * (i128::from(seconds) * 1_000_000_000 + i128::from(nanoseconds)));
    let local = Offset::UTC.to_datetime(timestamp.ok()?);
    Some(WrittenTime { finer_digits, ..WrittenTime::from_civil(local, false, &Zone::UTC).ok()? })
}
