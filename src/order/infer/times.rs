//! Counts the dates and times in a column, and infers their format and the century of any two-digit years.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use jiff::civil::Date;
use strum::VariantArray;

use super::candidate::{AmbiguousColumn, CellTypeMatch};
use crate::order::spec::Order;
use crate::order::time::{self, ColumnTimeShape, StrptimeFormat, TimeShapeAndCentury};

/// While cells are counted, two-digit years are read as 1969 to 2068, as in POSIX. That range makes `00` the leap
/// year 2000, so its 29 February is accepted.
const TALLIED_FROM: i16 = 1969;
/// When centuries are chosen for a column's two-digit years, the earliest of those years must fall in this range.
const EARLIEST_YEARS: RangeInclusive<i16> = 1850..=2049;
/// If several centuries fit a column's two-digit years equally well, the one that puts the latest of them nearest
/// to this year is chosen.
const USUAL_YEAR: i16 = 2000;
/// By default, a column's two-digit years are put in the hundred years that start with this year. The start is shifted
/// if that is needed to cover the years inferred from the sample.
const USUAL_CENTURY: i16 = 1940;
/// If two dates of a column are more than this many years apart, the century given to a two-digit year is uncertain,
/// because another century would fit about as well.
const MAX_CERTAIN_SPAN: i16 = 50;
/// A part of a date such as `22/10/12` must take at least this many different values to be recognised as the day
/// and not the year.
const ENOUGH_DAYS: u32 = 10;

/// Counts the cells of a column that are dates or times, under each shape that they may have. A shape says which parts
/// a time has and in which order, such as day, month and year.
#[derive(Default)]
pub struct TimeStats {
    /// The number of cells that `time_format` or an unambiguous built-in format, such as ISO 8601, can read.
    certain: usize,
    /// The number of cells that can only be read by assuming a shape, such as day first for `03/04/2024`.
    uncertain: usize,
    /// The earliest and the latest of the column's years that are written in full.
    full_years: Option<(i16, i16)>,
    /// The statistics for each date shape, such as day first, indexed by its `ColumnTimeShape`. The list stays empty
    /// until some cell fits a shape.
    tallies: Vec<DateShapeStats>,
    /// A bit set of the years that the option `time_format` has read with `%y`. Bit 0 stands for 1969.
    stated_years: u128,
    /// The date shapes, day first or month first, that read some cell as another date than the option `time_format`
    /// does.
    ruled_out: Vec<ColumnTimeShape>,
    has_spaces: bool,
    /// Whether some cell looks like a code and not a date: a span of years such as `2010-11`, or numbers such as
    /// `10.13.6` or `40-47-84` that no date shape reads.
    has_code: bool,
    /// The number of cells such as `03.2024`, which can be read both as a month with its year and as a decimal
    /// number.
    dotted_months: usize,
}

/// The statistics of the cells that one date shape, such as day first, can read. The two-digit years, the months and
/// the days are bit sets of the values that occur.
#[derive(Clone, Copy, Default)]
struct DateShapeStats {
    count: usize,
    short_years: u128,
    months: u16,
    days: u32,
}

/// Returns whether a cell that is a number could also be a date. The cell must start with exactly 4, 7, 8 or 14 digits,
/// as `2024` and `20240305` do, or be a month such as `03.2024`.
pub fn may_be_date(number: &str) -> bool {
    matches!(number.bytes().take_while(u8::is_ascii_digit).count(), 4 | 7 | 8 | 14) || is_dotted_month(number)
}

fn is_dotted_month(cell: &str) -> bool {
    matches!(
        cell.as_bytes(),
        [b'0' | b'1', _, b'.', b'1', b'9', _, _] | [b'0' | b'1', _, b'.', b'2', b'0', _, _]
    )
}

impl TimeStats {
    pub fn add(&mut self, cell: &str, order: &Order) -> CellTypeMatch {
        let format = order.time_format.as_ref();
        let zone = order.time_zone.as_ref();
        self.dotted_months += usize::from(is_dotted_month(cell));
        self.has_code |= is_span_of_years(cell);
        if let Some(date) = time::certain_date(cell, format, zone) {
            self.certain += 1;
            self.add_full_year(date);
            if let Some(format) = format {
                self.add_stated(cell, date, format);
            }
            return CellTypeMatch::Certain;
        }
        // A cell of only letters and digits that starts with a letter is not taken for a date, unless it names a month
        // or a weekday. `SEPT2`, for example, is the name of a gene.
        if cell.starts_with(char::is_alphabetic)
            && cell.chars().all(char::is_alphanumeric)
            && !time::is_month_or_weekday(cell)
        {
            return CellTypeMatch::None;
        }
        let mut fit = CellTypeMatch::None;
        for &shape in ColumnTimeShape::VARIANTS {
            let read =
                |first_year| time::date_in_form(cell, TimeShapeAndCentury::new(shape, first_year), zone);
            // If `time_format` is given, an inferred date format may not read two-digit years, because two such formats
            // in one column could not be told apart.
            let Some(date) = read(format.is_none().then_some(TALLIED_FROM)) else { continue };
            let is_short = read(None).is_none();
            if shape.has_year() && !is_short {
                self.add_full_year(date);
            }
            self.tallies.resize(ColumnTimeShape::VARIANTS.len(), DateShapeStats::default());
            let tally = &mut self.tallies[shape as usize];
            tally.count += 1;
            tally.months |= 1 << date.month();
            tally.days |= 1 << date.day();
            if is_short {
                tally.short_years |= 1 << (date.year() % 100);
            }
            fit = CellTypeMatch::Possible;
        }
        self.uncertain += usize::from(fit == CellTypeMatch::Possible);
        self.has_spaces |= fit == CellTypeMatch::Possible && cell.contains(' ');
        self.has_code |= fit == CellTypeMatch::None && is_numeric_code(cell);
        fit
    }

    /// Records what a cell shows about the option `time_format`: its order of day and month, and any two-digit
    /// year. Cells that the format does not fit, such as those without a time of day, must then use the same order.
    fn add_stated(&mut self, cell: &str, date: Date, format: &StrptimeFormat) {
        for shape in [ColumnTimeShape::DayFirst, ColumnTimeShape::MonthFirst] {
            let other = time::date_in_form(cell, TimeShapeAndCentury::new(shape, None), None);
            if other.is_some_and(|other| other != date) && !self.ruled_out.contains(&shape) {
                self.ruled_out.push(shape);
            }
        }
        if format.has_short_year() && (TALLIED_FROM..TALLIED_FROM + 100).contains(&date.year()) {
            self.stated_years |= 1 << (date.year() - TALLIED_FROM);
        }
    }

    /// Returns whether the years read with `%y` have a gap of over half a century, which suggests that some are in
    /// the wrong century. For example, `%y` reads 65 as 2065 but 71 as 1971.
    fn stated_years_have_gap(&self) -> bool {
        let years = Vec::from_iter((0..100).filter(|year| self.stated_years >> year & 1 == 1));
        years.array_windows().any(|[a, b]: &[i16; 2]| b - a > MAX_CERTAIN_SPAN)
    }

    fn add_full_year(&mut self, date: Date) {
        self.full_years = Some(self.with_full_years((date.year(), date.year())));
    }

    pub fn memory(&self) -> usize {
        size_of_val(self.tallies.as_slice())
    }

    /// Returns the number of cells that are dates or times under the date shape, such as day first, that reads the
    /// most.
    pub fn count(&self) -> usize {
        self.counts().map(|(_, count)| count).fold(self.certain, usize::max)
    }

    fn counts(&self) -> impl Iterator<Item = (ColumnTimeShape, usize)> {
        let with_certain = |shape: ColumnTimeShape| if shape.has_year() { self.certain } else { 0 };
        let tallies = ColumnTimeShape::VARIANTS.iter().zip(&self.tallies);
        tallies.map(move |(&shape, tally)| (shape, tally.count + with_certain(shape)))
    }

    /// Returns the date shapes, such as day first and month first, that tie for reading the most cells. The list is
    /// empty if no shape reads more cells than `time_format` and the unambiguous formats do by themselves.
    pub fn best_shapes(&self) -> Vec<ColumnTimeShape> {
        let most = self.count();
        let best = self.counts().filter(|&(_, count)| count == most && count > self.certain);
        best.map(|(shape, _)| shape).collect()
    }

    /// Returns whether the cells may well be something other than times, in which case the column is a time only if
    /// every cell fits. Examples are `3/10`, and a column with only a few names such as April and June.
    pub fn may_be_codes(&self) -> bool {
        const ENOUGH_NAMES: u32 = 4;
        let is_weak = |&shape: &ColumnTimeShape| match shape {
            ColumnTimeShape::NumberedMonth => self.tally(shape).short_years != 0,
            ColumnTimeShape::MonthName => self.tally(shape).months.count_ones() < ENOUGH_NAMES,
            ColumnTimeShape::Weekday => self.tally(shape).days.count_ones() < ENOUGH_NAMES,
            _ => false,
        };
        self.has_code || self.best_shapes().iter().any(is_weak)
    }

    pub fn are_all_dotted_months(&self, total: usize) -> bool {
        total > 1 && self.dotted_months == total && self.count() == total
    }

    /// Returns whether the second number in cells such as `03/25` may be a day and not a year. The test relies on a
    /// column's years usually lying closer together than its days.
    pub fn may_end_in_days(&self) -> bool {
        let DateShapeStats { short_years, months, .. } = self.tally(ColumnTimeShape::NumberedMonth);
        let Ok(days @ 1..) = u32::try_from(short_years) else { return false };
        let span = days.ilog2() - days.trailing_zeros() + 1;
        let are_last_days = days.trailing_zeros() >= 28;
        let are_spread = span > months.count_ones() || months.count_ones() < 3;
        days & 1 == 0 && self.full_years.is_none() && (are_spread || are_last_days)
    }

    /// Returns any one of the date formats that read the most cells, such as day first, even if several fit equally
    /// well.
    pub fn any_form(&self) -> Option<TimeShapeAndCentury> {
        self.best_shapes().first().map(|&shape| TimeShapeAndCentury::new(shape, Some(TALLIED_FROM)))
    }

    fn tally(&self, shape: ColumnTimeShape) -> DateShapeStats {
        self.tallies[shape as usize]
    }

    /// Returns the column's date format, if its cells need one, and whether their years had to be guessed. The date
    /// shapes that read the most cells, such as day first and month first, are narrowed down by one rule after another,
    /// and an error is returned if several remain. `others` lists the shapes that fit each of the table's columns of
    /// times.
    pub fn form(
        &self,
        others: &HashSet<Vec<ColumnTimeShape>>,
        is_complete: bool,
    ) -> Result<(Option<TimeShapeAndCentury>, bool), AmbiguousColumn> {
        let mut shapes = self.best_shapes();
        if shapes.iter().any(|shape| !self.ruled_out.contains(shape)) {
            shapes.retain(|shape| !self.ruled_out.contains(shape));
        }
        let mut is_year_uncertain = self.stated_years_have_gap();
        if shapes == [ColumnTimeShape::MonthAndYear, ColumnTimeShape::WithoutYear] {
            // A space decides between a year and a day: spreadsheets write `Nov-10` for November 2010, and people
            // write `Nov 10` for the tenth of November.
            let as_days = self.tally(ColumnTimeShape::WithoutYear);
            is_year_uncertain = !self.has_spaces && as_days.days.count_ones() > as_days.months.count_ones();
            shapes.remove(usize::from(!self.has_spaces));
        }
        if shapes.len() > 1 {
            narrow_by_other_columns(&mut shapes, others);
        }
        if is_complete && self.all_give_one_order(&shapes) {
            shapes.truncate(1);
        }
        if let Some(is_year_first) = self.is_year_first(&shapes) {
            shapes.retain(|&shape| (shape == ColumnTimeShape::YearFirst) == is_year_first);
            is_year_uncertain = true;
        }
        if is_complete && self.all_give_one_order(&shapes) {
            shapes.truncate(1);
        }
        if shapes.len() > 1 {
            return Err(AmbiguousColumn);
        }
        let mut form = shapes.first().map(|&shape| TimeShapeAndCentury::new(shape, None));
        if let Some(form) = &mut form
            && let Some(years) = self.years(self.tally(form.shape).short_years)
        {
            let (least, greatest) = self.with_full_years(years);
            form.first_year = Some(USUAL_CENTURY.clamp(years.1 - 99, years.0));
            form.certain_years = (greatest - MAX_CERTAIN_SPAN, least + MAX_CERTAIN_SPAN);
        }
        Ok((form, is_year_uncertain))
    }

    /// Returns whether `shapes` holds several orders of day, month and year, and all sort the cells alike. They do if
    /// only one part of the date varies, as in `01/03/2024` and `01/04/2024`.
    fn all_give_one_order(&self, shapes: &[ColumnTimeShape]) -> bool {
        let [first, _, ..] = *shapes else { return false };
        let tally = self.tally(first);
        let years =
            if shapes.contains(&ColumnTimeShape::YearFirst) { tally.short_years.count_ones() } else { 1 };
        let varying =
            [tally.days.count_ones(), tally.months.count_ones(), years].into_iter().filter(|&it| it > 1);
        // The first of the tied date shapes must read every date. Otherwise day first and month first may each have
        // read different cells, as with `13/01/2024` beside `01/13/2024`.
        tally.count == self.uncertain && tally.count > 1 && self.certain == 0 && varying.count() <= 1
    }

    /// Returns whether dates such as `22/10/12` start with the year, or `None` if the cells do not show it. The day
    /// is taken to be the part with many more different values, since a table usually has more days than years.
    fn is_year_first(&self, shapes: &[ColumnTimeShape]) -> Option<bool> {
        let [other, .., ColumnTimeShape::YearFirst] = *shapes else { return None };
        let has_many_days = |shape| {
            let DateShapeStats { days, short_years, .. } = self.tally(shape);
            // An order of day, month and year that puts every date in the year 01 is rejected: `01/03/05` to `01/03/24`
            // are more likely the first of March in different years.
            days.count_ones() >= ENOUGH_DAYS.max(2 * short_years.count_ones()) && short_years != 1 << 1
        };
        match (has_many_days(ColumnTimeShape::YearFirst), has_many_days(other)) {
            (true, false) => Some(true),
            (false, true) => Some(false),
            _ => None,
        }
    }

    /// Assigns centuries to a bit set of two-digit years so that the column's dates span the fewest years. Returns
    /// the earliest and the latest of those years in full, or `None` if the set is empty.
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

/// Keeps only the date shapes, such as day first, that also fit the table's other columns, since a table usually writes
/// all its dates the same way. A column that fits none of `shapes` is ignored. If the other columns contradict each
/// other, `shapes` is left unchanged.
fn narrow_by_other_columns(shapes: &mut Vec<ColumnTimeShape>, others: &HashSet<Vec<ColumnTimeShape>>) {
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

fn is_numeric_code(cell: &str) -> bool {
    cell.contains(['.', '-'])
        && cell.split(['.', '-']).all(|part| part.len() < 4 && part.parse::<u16>().is_ok())
}
