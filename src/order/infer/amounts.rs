//! Sizes and durations, as commands print them in their tables.

use crate::order::key_type::KeyType;
use crate::order::{duration, size};

/// The cells that each type reads.
#[derive(Default)]
pub struct Amounts {
    sizes: u32,
    durations: u32,
    /// Beside a `2`, a `250m` is thousandths of a core.
    has_bare_number: bool,
}

impl Amounts {
    pub fn add(&mut self, cell: &str) {
        let key = &mut Vec::new();
        self.has_bare_number |= cell.parse::<f64>().is_ok_and(|number| number != 0.0);
        // `5m` is no five megabytes.
        self.sizes += u32::from(!cell.ends_with('m') && size::encode(cell, None, key).is_ok());
        self.durations += u32::from(duration::encode(cell, key).is_ok());
    }

    /// The type that reads most, and how many.
    pub fn best(&self) -> (KeyType, usize) {
        match self.durations > self.sizes && !self.has_bare_number {
            true => (KeyType::Duration, self.durations as usize),
            false => (KeyType::Size, self.sizes as usize),
        }
    }
}
