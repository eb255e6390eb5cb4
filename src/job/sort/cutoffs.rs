//! Dropping records early when `per` is given with a limit. Most new records come after all that their group has
//! kept so far, and so need no sorting.

use std::sync::Arc;

use foldhash::HashMap;

use crate::batch::{Batch, Payload, group_of};
use crate::problem::Problem;
use crate::resources::{Charge, Resources};

/// The memory for one group in a hash table, which may be half empty and in the middle of doubling.
const ENTRY_MEMORY: usize = 3 * size_of::<(&[u8], &[u8])>();

/// For each group of `per` that already has `offset + limit` records, the key of the last of them.
pub struct GroupCutoffs<'k> {
    by_group: HashMap<&'k [u8], &'k [u8]>,
    _charge: Charge,
}

impl<'k> GroupCutoffs<'k> {
    /// Finds the cutoffs in `kept`, which is sorted and has up to `count` records of each group. Returns `None` if no
    /// group is full, or if the table would not fit beside the memory that is needed for `sorting`.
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

    /// Returns whether a record with this key could still be among the first of its group.
    #[inline]
    pub fn admit(&self, key: &[u8]) -> bool {
        self.by_group.get(group_of(key)).is_none_or(|last| key <= *last)
    }
}
