//! The results of trying a key type on one cell or on a whole column.

use crate::order::amount::ColumnUnit;
use crate::order::key_type::KeyType;

/// Whether a cell can be read as a given kind of value, such as a number or a time.
#[derive(PartialEq, Eq)]
pub enum CellTypeMatch {
    /// The cell can be read without knowing the column's decimal mark or date format.
    Certain,
    /// The cell can be read only with certain decimal marks or date formats, as `1,5` or `03/04/2024` can.
    Possible,
    None,
}

/// The error for a column whose cells can be read in several ways that may sort differently.
pub struct AmbiguousColumn;

/// A key type and unit that a column might have, with the number of its cells that they can read.
#[derive(Clone)]
pub struct TypeCandidate {
    pub key_type: KeyType,
    pub unit: ColumnUnit,
    pub count: usize,
}

impl TypeCandidate {
    pub fn new(key_type: KeyType, count: usize) -> Self {
        Self { key_type, unit: ColumnUnit::Usual, count }
    }

    pub fn numbers_with(unit: ColumnUnit, count: usize) -> Self {
        Self { key_type: KeyType::Numeric, unit, count }
    }
}
