//! Which form a column of times has, and the century of its short years.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use jiff::civil::Date;
use strum::VariantArray;

use super::fit::{Ambiguous, Fit};
use crate::order::spec::Order;
use crate::order::time::{self, Shape, TimeForm, TimeFormat};

/// Short years are tallied in POSIX's century, which has 29 February of the year 00.
const TALLIED_FROM: i16 = 1969;
/// A column's earliest year is one of these, unless it is written in full.
const EARLIEST_YEARS: RangeInclusive<i16> = 1850..=2049;
/// Where nothing else tells the century, the years are put as near to this one as they can be.
const USUAL_YEAR: i16 = 2000;
/// Rows after the sampled ones are put in the hundred years from this one, as far as those allow.
const USUAL_CENTURY: i16 = 1940;
/// Past this many years, another century for some of them is about as likely.
const MAX_CERTAIN_SPAN: i16 = 50;
/// Fewer days of the month than this do not show which end of a date the year is at.
const ENOUGH_DAYS: u32 = 10;

#[derive(Default)]
pub struct Times {
    /// The cells that need no form.
    certain: usize,
    /// Those that have some shape.
    uncertain: usize,
    /// The least and the greatest of the years that are written in full.
    full_years: Option<(i16, i16)>,
    /// One for each [`Shape`], once a cell has had any.
    tallies: Vec<Tally>,
    /// Those that a stated format has read with `%y`.
    stated_years: u128,
    /// The shapes that read a cell otherwise than a stated format does.
    ruled_out: Vec<Shape>,
    has_spaces: bool,
    /// Whether a cell is a span of years, as `2010-11`, or some other number, as `10.13.6` or `40-47-84`.
    has_code: bool,
    /// The cells such as `03.2024`, which are numbers too.
    dotted_months: usize,
}

/// The cells of one shape. The sets have a bit for each value that occurs.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: usize,
    short_years: u128,
    months: u16,
    days: u32,
}

pub struct Found {
    /// `None` if the cells need none.
    pub form: Option<TimeForm>,
    pub is_year_in_doubt: bool,
}

/// Of numbers, only those as long as `2024`, `2024065`, `20240305` or `20240305130709` are dates too, and `03.2024`.
pub fn may_be_date(number: &str) -> bool {
    matches!(number.bytes().take_while(u8::is_ascii_digit).count(), 4 | 7 | 8 | 14) || is_dotted_month(number)
}

fn is_dotted_month(cell: &str) -> bool {
    matches!(
        cell.as_bytes(),
        [b'0' | b'1', _, b'.', b'1', b'9', _, _] | [b'0' | b'1', _, b'.', b'2', b'0', _, _]
    )
}

impl Times {
    pub fn add(&mut self, cell: &str, order: &Order) -> Fit {
        let format = order.time_format.as_ref();
        let zone = order.time_zone.as_ref();
        self.dotted_months += usize::from(is_dotted_month(cell));
        self.has_code |= is_span_of_years(cell);
        if let Some(date) = time::certain_date(cell, format, zone) {
            self.certain += 1;
            self.add_full_year(date);
            format.inspect(|format| self.add_stated(cell, date, format));
            return Fit::Certain;
        }
        // `SEPT2` is a gene.
        if cell.starts_with(char::is_alphabetic)
            && cell.chars().all(char::is_alphanumeric)
            && !time::is_name(cell)
        {
            return Fit::None;
        }
        let mut fit = Fit::None;
        for &shape in Shape::VARIANTS {
            let read = |first_year| time::date_in_form(cell, TimeForm::new(shape, first_year), zone);
            // Two forms of short years in one column could not be told apart.
            let Some(date) = read(format.is_none().then_some(TALLIED_FROM)) else { continue };
            let is_short = read(None).is_none();
            if shape.has_year() && !is_short {
                self.add_full_year(date);
            }
            self.tallies.resize(Shape::VARIANTS.len(), Tally::default());
            self.tallies[shape as usize].add(date, is_short);
            fit = Fit::Possible;
        }
        self.uncertain += usize::from(fit == Fit::Possible);
        self.has_spaces |= fit == Fit::Possible && cell.contains(' ');
        self.has_code |= fit == Fit::None && is_numbered(cell);
        fit
    }

    /// Cells that the format does not fit, such as those without its clock, keep its order of day and month.
    fn add_stated(&mut self, cell: &str, date: Date, format: &TimeFormat) {
        for shape in [Shape::DayFirst, Shape::MonthFirst] {
            let other = time::date_in_form(cell, TimeForm::new(shape, None), None);
            if other.is_some_and(|other| other != date) && !self.ruled_out.contains(&shape) {
                self.ruled_out.push(shape);
            }
        }
        if format.has_short_year() && (TALLIED_FROM..TALLIED_FROM + 100).contains(&date.year()) {
            self.stated_years |= 1 << (date.year() - TALLIED_FROM);
        }
    }

    /// `%y` puts 65 and 71 in 2065 and 1971. A gap of over half a century shows that it has cut the years apart.
    fn are_stated_years_torn(&self) -> bool {
        let years = Vec::from_iter((0..100).filter(|year| self.stated_years >> year & 1 == 1));
        years.array_windows().any(|[a, b]: &[i16; 2]| b - a > MAX_CERTAIN_SPAN)
    }

    fn add_full_year(&mut self, date: Date) {
        let (least, greatest) = self.full_years.unwrap_or((i16::MAX, i16::MIN));
        self.full_years = Some((least.min(date.year()), greatest.max(date.year())));
    }

    pub fn memory(&self) -> usize {
        size_of_val(self.tallies.as_slice())
    }

    /// Of the form that reads most.
    pub fn count(&self) -> usize {
        self.counts().map(|(_, count)| count).fold(self.certain, usize::max)
    }

    fn counts(&self) -> impl Iterator<Item = (Shape, usize)> {
        let with_certain = |shape: Shape| if shape.has_year() { self.certain } else { 0 };
        let tallies = Shape::VARIANTS.iter().zip(&self.tallies);
        tallies.map(move |(&shape, tally)| (shape, tally.count + with_certain(shape)))
    }

    /// The shapes that read most, unless the cells need none.
    pub fn rivals(&self) -> Vec<Shape> {
        let most = self.count();
        let best = self.counts().filter(|&(_, count)| count == most && count > self.certain);
        best.map(|(shape, _)| shape).collect()
    }

    /// Whether the cells may be something else than times, so that each of them has to fit. That holds for `3/10`,
    /// and for a few names such as April and June.
    pub fn may_be_codes(&self) -> bool {
        const ENOUGH_NAMES: u32 = 4;
        let is_weak = |&shape: &Shape| match shape {
            Shape::NumberedMonth => self.tally(shape).short_years != 0,
            Shape::MonthName => self.tally(shape).months.count_ones() < ENOUGH_NAMES,
            Shape::Weekday => self.tally(shape).days.count_ones() < ENOUGH_NAMES,
            _ => false,
        };
        self.has_code || self.rivals().iter().any(is_weak)
    }

    pub fn are_all_dotted_months(&self, total: usize) -> bool {
        total > 1 && self.dotted_months == total && self.count() == total
    }

    /// Whether the second number of cells such as `03/25` may be a day. Years lie closer together than days do.
    pub fn may_end_in_days(&self) -> bool {
        let Tally { short_years, months, .. } = self.tally(Shape::NumberedMonth);
        let Ok(days @ 1..) = u32::try_from(short_years) else { return false };
        let span = days.ilog2() - days.trailing_zeros() + 1;
        let are_last_days = days.trailing_zeros() >= 28;
        let are_spread = span > months.count_ones() || months.count_ones() < 3;
        days & 1 == 0 && self.full_years.is_none() && (are_spread || are_last_days)
    }

    /// One of the forms that read most.
    pub fn any_form(&self) -> Option<TimeForm> {
        self.rivals().first().map(|&shape| TimeForm::new(shape, Some(TALLIED_FROM)))
    }

    pub fn has_rivals(&self) -> bool {
        self.rivals().len() > 1
    }

    fn tally(&self, shape: Shape) -> Tally {
        self.tallies[shape as usize]
    }

    /// Each rule leaves fewer of the shapes that read most.
    pub fn form(&self, others: &HashSet<Vec<Shape>>, is_complete: bool) -> Result<Found, Ambiguous> {
        let mut shapes = self.rivals();
        if shapes.iter().any(|shape| !self.ruled_out.contains(shape)) {
            shapes.retain(|shape| !self.ruled_out.contains(shape));
        }
        let mut is_year_in_doubt = self.are_stated_years_torn();
        if shapes == [Shape::MonthAndYear, Shape::WithoutYear] {
            // Spreadsheets write `Nov-10` for a month of 2010, and people write `Nov 10` for a day.
            let as_days = self.tally(Shape::WithoutYear);
            is_year_in_doubt = !self.has_spaces && as_days.days.count_ones() > as_days.months.count_ones();
            shapes.remove(usize::from(!self.has_spaces));
        }
        if shapes.len() > 1 {
            keep_those_of_other_columns(&mut shapes, others);
        }
        if is_complete && self.all_give_one_order(&shapes) {
            shapes.truncate(1);
        }
        if let Some(is_year_first) = self.is_year_first(&shapes) {
            shapes.retain(|&shape| (shape == Shape::YearFirst) == is_year_first);
            is_year_in_doubt = true;
        }
        if is_complete && self.all_give_one_order(&shapes) {
            shapes.truncate(1);
        }
        let shape = match shapes[..] {
            [] => return Ok(Found { form: None, is_year_in_doubt }),
            [only] => only,
            _ => return Err(Ambiguous),
        };
        let Some(years) = self.years(self.tally(shape).short_years) else {
            return Ok(Found { form: Some(TimeForm::new(shape, None)), is_year_in_doubt });
        };
        let (least, greatest) = self.with_full_years(years);
        let first_year = USUAL_CENTURY.clamp(years.1 - 99, years.0);
        let certain_years = (greatest - MAX_CERTAIN_SPAN, least + MAX_CERTAIN_SPAN);
        Ok(Found {
            form: Some(TimeForm { shape, first_year: Some(first_year), certain_years }),
            is_year_in_doubt,
        })
    }

    /// As with `01/03/2024` and `01/04/2024`, where only one of the parts in question varies.
    fn all_give_one_order(&self, shapes: &[Shape]) -> bool {
        let [first, _, ..] = *shapes else { return false };
        let tally = self.tally(first);
        let years = if shapes.contains(&Shape::YearFirst) { tally.short_years.count_ones() } else { 1 };
        let varying =
            [tally.days.count_ones(), tally.months.count_ones(), years].into_iter().filter(|&it| it > 1);
        // Each shape may have read other cells, as with `13/01/2024` beside `01/13/2024`.
        tally.count == self.uncertain && tally.count > 1 && self.certain == 0 && varying.count() <= 1
    }

    /// `22/10/12` may be in 2012 or in 2022, but a table has many more days of the month than years.
    fn is_year_first(&self, shapes: &[Shape]) -> Option<bool> {
        let [other, .., Shape::YearFirst] = *shapes else { return None };
        let has_many_days = |shape| {
            let Tally { days, short_years, .. } = self.tally(shape);
            // `01/03/05` to `01/03/24` are first days of months, and not days of the year 01.
            days.count_ones() >= ENOUGH_DAYS.max(2 * short_years.count_ones()) && short_years != 1 << 1
        };
        match (has_many_days(Shape::YearFirst), has_many_days(other)) {
            (true, false) => Some(true),
            (false, true) => Some(false),
            _ => None,
        }
    }

    /// The first and last of the short years, in the centuries that make the column's span least.
    fn years(&self, short_years: u128) -> Option<(i16, i16)> {
        let occurs = |year: &i16| short_years >> (year % 100) & 1 == 1;
        let ranges = EARLIEST_YEARS
            .filter(occurs)
            .filter_map(|first| Some((first, (first..first + 100).rfind(occurs)?)));
        ranges.min_by_key(|&years| {
            let (least, greatest) = self.with_full_years(years);
            (greatest - least, years.1.abs_diff(USUAL_YEAR))
        })
    }

    fn with_full_years(&self, (first, last): (i16, i16)) -> (i16, i16) {
        self.full_years.map_or((first, last), |(least, greatest)| (least.min(first), greatest.max(last)))
    }
}

impl Tally {
    fn add(&mut self, date: Date, has_short_year: bool) {
        self.count += 1;
        self.months |= 1 << date.month();
        self.days |= 1 << date.day();
        if has_short_year {
            self.short_years |= 1 << (date.year() % 100);
        }
    }
}

/// A table writes all its dates one way. Columns that contradict each other settle nothing.
fn keep_those_of_other_columns(shapes: &mut Vec<Shape>, others: &HashSet<Vec<Shape>>) {
    let mut common = shapes.clone();
    for theirs in others {
        if theirs.iter().any(|shape| shapes.contains(shape)) {
            common.retain(|shape| theirs.contains(shape));
        }
    }
    if !common.is_empty() {
        *shapes = common;
    }
}

fn is_span_of_years(cell: &str) -> bool {
    let years = cell.split_once(['-', '/']).filter(|(first, last)| first.len() == 4 && last.len() == 2);
    let parsed = years.and_then(|(first, last)| first.parse::<u16>().ok().zip(last.parse::<u16>().ok()));
    parsed.is_some_and(|(first, last)| (first + 1) % 100 == last)
}

fn is_numbered(cell: &str) -> bool {
    cell.contains(['.', '-'])
        && cell.split(['.', '-']).all(|part| part.len() < 4 && part.parse::<u16>().is_ok())
}
