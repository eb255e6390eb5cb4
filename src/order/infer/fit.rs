//! What reading a cell, or a whole column, may come to.

use crate::order::amount::Unit;
use crate::order::key_type::KeyType;

#[derive(PartialEq, Eq)]
pub enum Fit {
    Certain,
    /// The cell reads only in some of the ways.
    Possible,
    None,
}

/// The cells read in several ways, which may give different orders.
pub struct Ambiguous;

/// A way to read a column, and the number of its cells that this reads.
#[derive(Clone)]
pub struct Candidate {
    pub key_type: KeyType,
    pub unit: Unit,
    pub count: usize,
}

impl Candidate {
    pub fn new(key_type: KeyType, count: usize) -> Self {
        Self { key_type, unit: Unit::Usual, count }
    }

    pub fn numbers_with(unit: Unit, count: usize) -> Self {
        Self { key_type: KeyType::Numeric, unit, count }
    }

    pub fn reads_as(&self, other: &Self) -> bool {
        self.key_type == other.key_type && self.unit == other.unit
    }
}
