//! Collects statistics about the cells of one column, and chooses the key type that fits them best.

use super::candidate::{CellTypeMatch, TypeCandidate};
use super::identifiers::{VersionIpAndLabelStats, name_suggests_versions};
use super::markers::MissingMarkerStats;
use super::numbers::NumberStats;
use super::quantities::QuantityStats;
use super::times::{self, TimeStats};
use crate::order::amount::{self, ColumnUnit};
use crate::order::cursor::narrow_digits;
use crate::order::field::SortField;
use crate::order::key_type::KeyType;
use crate::order::missing::{is_missing, is_placeholder};
use crate::order::sample::KeySample;
use crate::order::spec::Order;
use crate::order::time;

/// A cell of more bytes than this is not tested as a number with a unit, an IP address, a version or a label such as
/// `5-9`, and is not stored in `ColumnInference::kept`. People do not write such values that long.
const MAX_VALUE_LEN: usize = 100;
/// The most bytes of a column's cells that are stored to test whether another type or decimal mark would sort them
/// differently. The last cell stored may pass this number.
const MAX_KEPT_BYTES: usize = 256 << 10;

/// The statistics of one column's sampled cells, from which the column's key type is inferred.
#[derive(Default)]
pub struct ColumnInference {
    /// The key type that the options give to this column, if any.
    pub(super) given: Option<KeyType>,
    /// The number of cells seen, not counting missing values such as `NA` or empty cells.
    pub(super) count: usize,
    /// The number of cells seen that contain a digit.
    with_digits: usize,
    pub(super) has_placeholder: bool,
    pub(super) numbers: NumberStats,
    pub(super) times: TimeStats,
    /// The statistics of numbers with units. They are allocated at the first cell that needs them, because a table
    /// may have a million columns.
    pub(super) quantities: Option<Box<QuantityStats>>,
    identifiers: VersionIpAndLabelStats,
    markers: MissingMarkerStats,
    /// The first cell that can only be read once the decimal mark, or the order of day, month and year, is known.
    /// Errors and warnings quote this cell.
    pub(super) ambiguous: Option<String>,
    /// The column's first short cells that contain digits, each followed by a line feed. They are stored to test
    /// whether another type or decimal mark would sort them differently. `None` means that no cells are stored for this
    /// column.
    kept: Option<String>,
}

impl ColumnInference {
    pub fn new(field: &SortField) -> Self {
        Self { given: field.key_type, numbers: NumberStats::new(field.decimal), ..Self::default() }
    }

    /// Creates the statistics for the sort field at position `index` of an order. A field that only breaks ties is not
    /// tested under a second type or decimal mark, so none of its cells are stored.
    pub fn of_key(field: &SortField, index: usize) -> Self {
        Self { kept: (!field.only_breaks_ties(index)).then(String::new), ..Self::new(field) }
    }

    pub fn of_cells<'c>(cells: impl IntoIterator<Item = &'c str>, order: &Order) -> Self {
        let mut inference = Self::of_key(&SortField::default(), 0);
        cells.into_iter().for_each(|cell| inference.add(cell, order));
        inference
    }

    /// Returns whether adding more cells could still change how the column is read.
    pub fn needs_more_cells(&self) -> bool {
        const HALF: usize = KeySample::MAX_ITEMS / 2;
        match self.given {
            None if self.count < HALF || !self.markers.are_too_many() => true,
            None => self.count - self.with_digits.max(self.times.count()) < HALF,
            Some(key_type) => matches!(key_type, KeyType::Numeric | KeyType::Time | KeyType::Size),
        }
    }

    /// Returns the bytes of heap memory that these statistics hold.
    pub fn memory(&self) -> usize {
        let texts = [&self.ambiguous, &self.kept].into_iter().flatten().map(String::len).sum::<usize>();
        let quantities = self.quantities.as_ref().map_or(0, |it| it.memory());
        texts + self.times.memory() + self.markers.memory() + quantities
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        self.kept.as_deref().unwrap_or_default().lines()
    }

    pub fn add(&mut self, cell: &str, order: &Order) {
        let cell = &*narrow_digits(cell.trim());
        if is_missing(cell) {
            self.has_placeholder |= is_placeholder(cell);
            return;
        }
        self.count += 1;
        let has_digit = amount::has_digit(cell);
        let (_, bare) = amount::without_annotations(cell);
        let as_number = match self.given {
            Some(KeyType::Time) => CellTypeMatch::None,
            // A cell without a digit can only be a number if it is `inf` or `infinity`, which its last letter shows
            // quickly.
            _ if !has_digit && !cell.ends_with(['f', 'F', 'y', 'Y']) => CellTypeMatch::None,
            _ => self.numbers.add(bare),
        };
        let may_be_time = match (has_digit, &as_number) {
            (true, CellTypeMatch::None) => true,
            (true, _) => times::may_be_date(cell),
            (false, _) => time::is_month_or_weekday(cell),
        };
        let as_time = match self.given {
            Some(KeyType::Numeric | KeyType::Size) => CellTypeMatch::None,
            _ if may_be_time || order.time_format.is_some() => self.times.add(cell, order),
            _ => CellTypeMatch::None,
        };

        let mut as_quantity = CellTypeMatch::None;
        if !has_digit && as_number == CellTypeMatch::None && as_time == CellTypeMatch::None {
            self.markers.add_word(cell);
        } else {
            self.markers.add_value(cell);
        }
        self.with_digits += usize::from(has_digit);
        if has_digit && cell.len() <= MAX_VALUE_LEN {
            if let Some(kept) = &mut self.kept
                && kept.len() < MAX_KEPT_BYTES
                && !cell.contains('\n')
            {
                kept.extend([cell, "\n"]);
            }
            if as_number != CellTypeMatch::None || as_time != CellTypeMatch::Certain || cell.contains('.') {
                self.identifiers.add(cell);
            }
            match &mut self.quantities {
                Some(quantities) if as_number != CellTypeMatch::None => _ = quantities.numbers.add(bare),
                _ if as_number != CellTypeMatch::None || as_time == CellTypeMatch::Certain => {}
                quantities => {
                    as_quantity =
                        quantities.get_or_insert_with(|| QuantityStats::new(&self.numbers).into()).add(bare);
                }
            }
        }
        if [as_number, as_time, as_quantity].contains(&CellTypeMatch::Possible) {
            self.ambiguous.get_or_insert_with(|| cell.to_owned());
        }
    }

    /// Returns the type that best fits the cells seen, or `None` if the column should sort as text. `name` is the
    /// column's name, which can show that values such as `3.10` are versions.
    pub(super) fn best(&self, name: &str) -> Option<TypeCandidate> {
        let is_time =
            self.times.count() > self.numbers.count() || self.times.are_all_dotted_months(self.count);
        let (plain, has_code) = if is_time {
            (TypeCandidate::new(KeyType::Time, self.times.count()), self.times.may_be_codes())
        } else {
            (TypeCandidate::new(KeyType::Numeric, self.numbers.count()), self.numbers.has_code)
        };
        let versions = self.identifiers.named_versions();
        let are_named_versions = !is_time
            && versions >= plain.count.max(1)
            && self.numbers.has_point
            && name_suggests_versions(name);
        let best = match self.best_rare_type() {
            _ if are_named_versions => TypeCandidate::new(KeyType::Version, versions),
            Some(other) if other.count > plain.count => other,
            // If a cell looks like a code, as `007` does, and some other cell such as `A1` does not fit the type,
            // then the column holds codes and sorts as text.
            _ if has_code && plain.count < self.count => return None,
            _ => plain,
        };
        // The chosen type must read over half of the cells, or four in five if no cell has a digit, because `May` and
        // `June` are also people's names. Fewer are enough if all the other cells are markers for missing values.
        let is_most =
            2 * best.count > self.count && (self.with_digits > 0 || 5 * best.count >= 4 * self.count);
        (best.count > 0 && (is_most || self.fits_all(&best))).then_some(best)
    }

    /// Returns the best candidate among the types other than plain numbers and times, such as sizes or versions.
    /// These types are rarer, so the candidate must read nine in ten of the cells that have digits.
    fn best_rare_type(&self) -> Option<TypeCandidate> {
        let mut all = match &self.quantities {
            Some(quantities) if !self.numbers.has_code => quantities.candidates(self.numbers.count()),
            _ => Vec::new(),
        };
        all.extend(self.identifiers.candidates());
        self.dominant_candidate(all)
    }

    /// Returns the first of the candidates that read the most cells, if it reads nine in ten of the cells with digits.
    fn dominant_candidate(&self, candidates: Vec<TypeCandidate>) -> Option<TypeCandidate> {
        let best = candidates.into_iter().rev().max_by_key(|candidate| candidate.count)?;
        (10 * best.count >= 9 * self.with_digits).then_some(best)
    }

    /// Infers the unit of the numbers in a column that the options declare to be numeric.
    pub(super) fn unit_of_numbers(&self) -> ColumnUnit {
        let Some(quantities) = &self.quantities else { return ColumnUnit::Usual };
        let mut numeric = quantities.candidates(self.numbers.count());
        numeric.retain(|candidate| candidate.key_type == KeyType::Numeric);
        let Some(best) = self.dominant_candidate(numeric) else { return ColumnUnit::Usual };
        match best.unit {
            ColumnUnit::Named(name) if name == "m" => ColumnUnit::Thousandths,
            ColumnUnit::Named(name) if amount::multiplier(&name).is_some() => ColumnUnit::Multiplier,
            unit if best.count > self.numbers.count() => unit,
            _ => ColumnUnit::Usual,
        }
    }

    /// Returns whether every cell that the candidate type cannot read is a marker for a missing value, such as
    /// `ND`.
    pub(super) fn fits_all(&self, candidate: &TypeCandidate) -> bool {
        candidate.count + self.markers.count() >= self.count
    }

    /// Returns the key type that these cells would get in a column called `name`. A column without values is text.
    pub fn inferred_type(&self, name: &str) -> KeyType {
        self.best(name).map_or(KeyType::PLAIN_TEXT, |best| best.key_type)
    }

    /// Returns whether the type inferred for the column is something other than text.
    pub fn is_typed(&self) -> bool {
        !self.inferred_type("").is_text()
    }

    /// Returns whether the column has an inferred type other than text, and that type reads every one of its cells.
    pub fn is_wholly_typed(&self) -> bool {
        self.best("").is_some_and(|best| !best.key_type.is_text() && best.count == self.count)
    }

    /// Returns whether `cell` fits the type inferred from the cells so far, and adding it leaves that type
    /// unchanged.
    pub fn admits(mut self, cell: &str, order: &Order) -> bool {
        let before = self.best("");
        self.add(cell, order);
        let (Some(before), Some(after)) = (before, self.best("")) else { return false };
        after.key_type == before.key_type && after.unit == before.unit && after.count > before.count
    }

    /// Returns the statistics from which to infer the decimal mark when the column is read with this type and unit.
    /// Returns `None` for a type that needs no decimal mark.
    pub(super) fn numbers_of(&self, key_type: KeyType, unit: &ColumnUnit) -> Option<&NumberStats> {
        match (key_type, unit) {
            (KeyType::Numeric, ColumnUnit::Usual) => Some(&self.numbers),
            (KeyType::Numeric | KeyType::Size, _) => {
                Some(self.quantities.as_ref().map_or(&self.numbers, |it| &it.numbers))
            }
            _ => None,
        }
    }

    /// Returns whether this column's own cells leave its decimal mark or date format undecided. The table's other
    /// columns may then decide it.
    pub fn needs_other_columns(&self) -> bool {
        let given = self.given.map(|given| TypeCandidate::new(given, 0));
        let Some(best) = given.or(self.best("")) else { return false };
        match self.numbers_of(best.key_type, &best.unit) {
            Some(numbers) => numbers.is_mark_undecided(),
            None => best.key_type == KeyType::Time && self.times.best_shapes().len() > 1,
        }
    }
}
