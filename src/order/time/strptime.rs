//! Reads times by the strptime format that the option `time_format` gives.
//!
//! Every part of a time that a format reads must count in the order or be checked against the other parts, or else the
//! format is refused. jiff's strptime cannot promise that: it drops a weekday without a date, lets a second `%m`
//! replace the first, and hides a year's length.

use jiff::Timestamp;
use jiff::tz::Offset;

use super::calendar::{DateFieldSet, DirectiveValues};
use super::directive::StrptimeItem::{Field, Literal, Space};
use super::directive::TimeField::{
    Century, Day, DayOfYear, Epoch, Fraction, Hour, IsoWeek, IsoYear, Meridiem, Minute, Month, Second,
    Weekday, Year, YearInCentury,
};
use super::directive::{self, StrptimeItem, TimeField, TimeFieldSyntax};
use super::names::{self, MONTHS, WEEKDAYS};
use super::written_time::{ClockParts, WrittenTime, split_fraction};
use super::zone::{self, Zone};
use crate::order::cursor::TextCursor;
use crate::order::unreadable::KeyReadError;
use crate::problem::{Problem, quote};

/// A compiled strptime format, such as `%d/%m/%Y %H:%M`.
#[derive(Clone, Debug)]
pub struct StrptimeFormat {
    /// The format as the user wrote it.
    pub spelling: String,
    items: Vec<StrptimeItem>,
    calendar: DateFieldSet,
    /// Whether the format has a weekday beside the day of an unknown month or year, as `%a %d` does. Such a weekday
    /// cannot be checked, and only breaks ties.
    pub(super) weekday_breaks_ties: bool,
}

/// The values that a format's directives have read from one text, before they are combined into a time.
#[derive(Default)]
struct MatchedFields<'t> {
    values: DirectiveValues,
    fraction: &'t [u8],
    /// The Unix time that `%s` read: whether it is negative, and its absolute value.
    epoch: Option<(bool, i64)>,
    offset: Option<Offset>,
    zone: Option<Zone>,
    /// Whether `%Y` or `%G` met a year of only one or two digits, which is an error.
    has_short_year: bool,
}

impl StrptimeFormat {
    pub fn new(spelling: &str) -> Result<Self, Problem> {
        Self::compile(spelling).map_err(|cause| {
            Problem::option(format!(
                "⟨time_format⟩ is {}, but {cause}. An example is ⟨time_format=%d/%m/%Y %H:%M⟩.",
                quote(spelling)
            ))
        })
    }

    /// Compiles a format. The error is a clause that says what is wrong with the format.
    fn compile(spelling: &str) -> Result<Self, String> {
        let parsed = directive::parse(spelling)
            .map_err(|directive| format!("{} is no strptime directive that is read", quote(directive)))?;
        let (mut items, directives): (Vec<_>, Vec<_>) = parsed.into_iter().unzip();
        match_year_to_calendar(&mut items);
        let mut fields: Vec<(TimeField, &str)> = Vec::new();
        for (item, &directive) in items.iter().zip(&directives) {
            let &Field(field, _) = item else { continue };
            if let Some((_, earlier)) = fields.iter().find(|(earlier, _)| overlap(*earlier, field)) {
                let minutes = if field == Month { " (minutes are %M)" } else { "" };
                let (directive, earlier) = (quote(directive), quote(earlier));
                return Err(format!("{directive} gives again what {earlier} gave{minutes}"));
            }
            fields.push((field, directive));
        }
        if fields.is_empty() {
            return Err("it is not a strptime format, as it has no directive for a part of a time".to_owned());
        }
        let run_together =
            |pair: &[_]| matches!(pair, [Field(Epoch, _), Field(Fraction, TimeFieldSyntax::Special)]);
        if let Some(index) = items.windows(2).position(run_together) {
            let fraction = quote(directives[index + 1]);
            return Err(format!("%s would take the digits of {fraction} too. Read such counts as `numeric`"));
        }

        let is =
            |field: TimeField, wanted: TimeField| field == wanted || (wanted == Year && is_of_year(field));
        let has = |wanted| fields.iter().any(|(field, _)| is(*field, wanted));
        let has_only = |wanted| fields.iter().any(|(field, _)| *field == wanted);
        let lacks_year = has_only(Century) && !has_only(YearInCentury);
        let calendar = if lacks_year && fields.len() > 1 { Err(Century) } else { DateFieldSet::new(has) };
        let calendar = calendar.map_err(|stray| {
            let directive = fields.iter().find(|(field, _)| is(*field, stray)).map_or("", |(_, directive)| directive);
            format!(
                "{} has no place in the order beside the others. A date is %Y %m %d, %Y %j, %Y %U, %Y %W or %G %V, or a part of one",
                quote(directive)
            )
        })?;
        let weekday_breaks_ties = has(Weekday) && !calendar.is_whole && (has(Day) || has(DayOfYear));
        Ok(Self { spelling: spelling.to_owned(), items, calendar, weekday_breaks_ties })
    }

    /// Reads a text that matches the format from end to end. A part that the format lacks, such as the year, gets the
    /// same value in every time.
    pub(super) fn read<'t>(&self, text: &'t str) -> Result<WrittenTime<'t>, KeyReadError> {
        let cursor = &mut TextCursor(text);
        match self.match_items(cursor) {
            Some(parts) if cursor.is_finished() => self.assemble(parts),
            _ => Err(KeyReadError::Malformed),
        }
    }

    /// Reads a time that matches the format and that other text may follow, and leaves the cursor after it.
    pub(super) fn read_prefix<'t>(&self, cursor: &mut TextCursor<'t>) -> Option<WrittenTime<'t>> {
        self.assemble(self.match_items(cursor)?).ok()
    }

    /// Returns whether the format has a two-digit year, `%y`.
    pub fn has_short_year(&self) -> bool {
        self.has(&[YearInCentury])
    }

    /// Returns whether the format reads any of the `wanted` fields.
    pub(super) fn has(&self, wanted: &[TimeField]) -> bool {
        has_any(&self.items, wanted)
    }

    /// Combines the values that the directives read into one time, and checks that they agree.
    fn assemble<'t>(&self, parts: MatchedFields<'t>) -> Result<WrittenTime<'t>, KeyReadError> {
        let MatchedFields { mut values, fraction, epoch, offset, zone, has_short_year } = parts;
        if has_short_year {
            return Err(KeyReadError::ShortYear);
        }
        let part = |field: TimeField| values[field as usize].unwrap_or(0) as i8;
        let hour = match (values[Meridiem as usize], part(Hour)) {
            (Some(0), 13..) => return Err(KeyReadError::Malformed),
            (Some(noon), hour) => hour % 12 + noon as i8,
            (None, hour) => hour,
        };
        let clock = ClockParts { hour, minute: part(Minute), second: part(Second), fraction };
        // `time_zone` applies only to a whole date. A written offset takes precedence over a zone's name.
        let unstated = if self.calendar.is_whole { Zone::Unstated } else { Zone::UTC };
        let zone = offset.map(Zone::Fixed).or(zone).unwrap_or(unstated);
        if let Some((negative, seconds)) = epoch {
            return since_epoch(negative, seconds, fraction).ok_or(KeyReadError::Malformed);
        }
        if matches!(zone, Zone::Iana(_)) && !self.calendar.is_whole {
            return Err(KeyReadError::ZoneWithoutDate);
        }
        values[Year as usize] = match (values[Century as usize], values[YearInCentury as usize]) {
            (Some(century), year) => Some(100 * century + year.unwrap_or(0)),
            (None, Some(year)) => Some(with_century(year)),
            (None, None) => values[Year as usize],
        };
        let weekday = values[Weekday as usize].unwrap_or(0) as u8;
        Ok(WrittenTime { weekday, ..WrittenTime::strict(self.calendar.date(&values)?, clock, &zone)? })
    }

    fn match_items<'t>(&self, cursor: &mut TextCursor<'t>) -> Option<MatchedFields<'t>> {
        let mut parts = MatchedFields::default();
        for (index, item) in self.items.iter().enumerate() {
            match item {
                Literal(character) => _ = cursor.mark(&[*character])?,
                Space => cursor.spaces(),
                Field(field, syntax) => parts.read(cursor, *field, syntax, &self.items[index + 1..])?,
            }
        }
        Some(parts)
    }
}

impl<'t> MatchedFields<'t> {
    /// Reads one field and stores its value. `following` holds the format's items after that field.
    fn read(
        &mut self,
        cursor: &mut TextCursor<'t>,
        field: TimeField,
        syntax: &TimeFieldSyntax,
        following: &[StrptimeItem],
    ) -> Option<()> {
        let slot = &mut self.values[field as usize];
        match (field, syntax) {
            (_, TimeFieldSyntax::Number(most, range)) => {
                cursor.spaces();
                let value = cursor.digits_up_to(*most).parse().ok().filter(|value| range.contains(value))?;
                let is_cut_short = || cursor.0.starts_with(|next: char| next.is_ascii_digit());
                *slot = Some(match (field, value as i16, following) {
                    // The format `%y %H` must not read `2023` as the year 20 and the hour 23, although its space may
                    // match nothing.
                    (YearInCentury, 19 | 20, [Space, Field(Hour, _), ..]) if is_cut_short() => return None,
                    (IsoYear, year, _) => with_century(year),
                    (Weekday, 0, _) => 7,
                    (_, value, _) => value,
                });
            }
            (_, TimeFieldSyntax::FullYear(most)) => {
                let sign = if cursor.sign() == Some(true) { -1 } else { 1 };
                cursor.spaces();
                let digits = cursor.digits_up_to(*most);
                self.has_short_year |= digits.len() <= 2;
                *slot = Some(sign * digits.parse::<i16>().ok()?);
            }
            (Month, _) => *slot = Some(names::prefix(cursor, &MONTHS)?.into()),
            (Weekday, _) => *slot = Some(names::prefix(cursor, &WEEKDAYS)?.into()),
            (Meridiem, _) => *slot = Some(names::meridiem(cursor)?.into()),
            (Fraction, TimeFieldSyntax::OptionalFraction) if !cursor.eat(&['.']) => {}
            (Fraction, _) => {
                let digits_follow = matches!(
                    following,
                    [Field(_, TimeFieldSyntax::Number(..) | TimeFieldSyntax::FullYear(_)), ..]
                );
                let digits = cursor.digits_up_to(if digits_follow { 9 } else { usize::MAX });
                self.fraction = Some(digits.as_bytes()).filter(|digits| !digits.is_empty())?;
            }
            (Epoch, _) => self.epoch = Some((cursor.sign() == Some(true), cursor.number(1..=19)?)),
            (TimeField::Offset, _) if cursor.eat(&['Z', 'z']) => self.offset = Some(Offset::UTC),
            (TimeField::Offset, _) => self.offset = Some(zone::offset(cursor)?),
            _ => self.zone = Some(zone::read(cursor)?),
        }
        Some(())
    }
}

/// Changes a format's kind of year to suit its other fields, because people write `%Y-W%V` for `%G-W%V`, and
/// `%G-%m-%d` for `%Y-%m-%d`.
fn match_year_to_calendar(items: &mut [StrptimeItem]) {
    let has = |wanted: &[TimeField]| has_any(items, wanted);
    let is_by_weeks = has(&[IsoWeek]) && !has(&[IsoYear, Century, Month, Day, DayOfYear]);
    let is_by_months = has(&[Month]) && !has(&[Year, Century, YearInCentury, IsoWeek]);
    for item in items {
        if let Field(field, syntax) = item {
            *field = match (*field, syntax) {
                (Year | YearInCentury, _) if is_by_weeks => IsoYear,
                (IsoYear, TimeFieldSyntax::FullYear(_)) if is_by_months => Year,
                (IsoYear, _) if is_by_months => YearInCentury,
                (other, _) => other,
            };
        }
    }
}

fn has_any(items: &[StrptimeItem], wanted: &[TimeField]) -> bool {
    items.iter().any(|item| matches!(item, Field(field, _) if wanted.contains(field)))
}

fn is_of_year(field: TimeField) -> bool {
    matches!(field, Year | Century | YearInCentury)
}

/// Returns whether two fields give the same part of a time. `%s` gives the whole date and time of day.
fn overlap(a: TimeField, b: TimeField) -> bool {
    let covers = |wide, other| match wide {
        Year => is_of_year(other),
        Epoch => !matches!(other, Fraction | TimeField::Offset | TimeField::Zone),
        _ => wide == other,
    };
    covers(a, b) || covers(b, a)
}

/// Returns the full year of a two-digit year by POSIX's rule, which puts it between 1969 and 2068.
pub(super) fn with_century(year: i16) -> i16 {
    year + if year < 69 { 2000 } else { 1900 }
}

/// Returns the time of a Unix time that is given as a sign, whole seconds and the digits of a fraction.
fn since_epoch(negative: bool, seconds: i64, fraction: &[u8]) -> Option<WrittenTime<'_>> {
    let (nanoseconds, finer_digits) = split_fraction(fraction);
    let sign = if negative { -1 } else { 1 };
    // A negative Unix time is refused if it has a nonzero digit beyond the nanoseconds. Such digits always sort as
    // later, which is the wrong direction before 1970.
    if negative && finer_digits.iter().any(|&digit| digit != b'0') {
        return None;
    }
    let timestamp =
        Timestamp::from_nanosecond(sign * (i128::from(seconds) * 1_000_000_000 + i128::from(nanoseconds)));
    let local = Offset::UTC.to_datetime(timestamp.ok()?);
    Some(WrittenTime { finer_digits, ..WrittenTime::from_civil(local, &Zone::UTC).ok()? })
}
