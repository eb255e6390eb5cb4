//! Sizes and durations, as commands print them in their tables.

use crate::order::key_type::KeyType;
use crate::order::{duration, size};

/// The cells that each type reads.
#[derive(Default)]
pub struct Amounts {
    sizes: u32,
    durations: u32,
}

impl Amounts {
    pub fn add(&mut self, cell: &str) {
        let key = &mut Vec::new();
        // `5m` is minutes, or thousandths of a core.
        self.sizes += u32::from(!cell.ends_with('m') && size::encode(cell, None, key).is_ok());
        self.durations += u32::from(duration::encode(cell, key).is_ok());
    }

    /// The type that reads most, and how many.
    pub fn best(&self) -> (KeyType, usize) {
        let key_type = if self.durations > self.sizes { KeyType::Duration } else { KeyType::Size };
        (key_type, self.sizes.max(self.durations) as usize)
    }
}
