//! With `per` and a limit, most records are worse than all that their group has kept, and need no sorting.

use std::sync::Arc;

use foldhash::HashMap;

use crate::batch::{Batch, Payload, group_of};
use crate::problem::Problem;
use crate::resources::{Charge, Resources};

/// An entry, in a table that may be half empty and is doubling.
const ENTRY_MEMORY: usize = 3 * size_of::<(&[u8], &[u8])>();

/// For each group that has kept as many records as are wanted, the key of the last.
pub struct Cutoffs<'k> {
    by_group: HashMap<&'k [u8], &'k [u8]>,
    _charge: Charge,
}

impl<'k> Cutoffs<'k> {
    /// `kept` is in order, and has up to `count` records of each group. `None` if they would not pay, or not fit
    /// beside the memory for `sorting`.
    pub fn new<P: Payload>(
        kept: &'k [Batch<P>],
        count: usize,
        sorting: usize,
        resources: &Arc<Resources>,
    ) -> Result<Option<Self>, Problem> {
        let keys = kept.iter().flat_map(|batch| (0..batch.len()).map(|index| batch.keys.get(index)));
        let firsts_and_lasts = keys.clone().zip(keys.skip(count.saturating_sub(1)));
        let full = firsts_and_lasts.filter(|(first, last)| last.starts_with(group_of(first)));
        let memory = full.clone().count() * ENTRY_MEMORY;
        if memory == 0 || !resources.try_reserve(memory + sorting) {
            return Ok(None);
        }
        Ok(Some(Self {
            _charge: resources.charge(memory)?,
            by_group: full.map(|(_, last)| (group_of(last), last)).collect(),
        }))
    }

    #[inline]
    pub fn admit(&self, key: &[u8]) -> bool {
        self.by_group.get(group_of(key)).is_none_or(|last| key <= *last)
    }
}
