//! Tracking the current dictionaries of an Arrow input, which later messages may replace or extend with deltas.
//!
//! A delta only appends values, so the batches before it can also be decoded with the extended dictionary. Deltas are
//! therefore collected, and concatenated only when some batches are about to be decoded. Concatenating each delta as it
//! arrives would take quadratic time.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use arrow_array::{ArrayRef, new_empty_array};
use arrow_ipc::DictionaryBatch;
use arrow_ipc::reader::read_dictionary;
use arrow_schema::{DataType, FieldRef, Schema};

use super::ERRORS;
use super::messages::IpcMessage;
use crate::engine::lock;
use crate::format::arrow::array::nested::{child_fields, concat_arrays, leaf_fields};
use crate::problem::Problem;
use crate::resources::{Charge, Resources};

/// The dictionaries of an Arrow input at one point in its stream. A clone also sees the deltas that are read later, but
/// not the dictionaries that later replace these.
#[derive(Clone)]
pub struct InputDictionaries {
    by_id: Arc<HashMap<i64, Arc<Mutex<DictionaryWithDeltas>>>>,
    /// Whether some dictionary's values contain another dictionary. Decoding a dictionary then needs the other
    /// dictionaries.
    are_nested: bool,
}

/// The values of one dictionary, followed by the deltas that have not been concatenated to it yet.
struct DictionaryWithDeltas {
    arrays: Vec<ArrayRef>,
    charge: Charge,
}

impl InputDictionaries {
    pub fn new(schema: &Schema) -> Self {
        Self { by_id: Arc::default(), are_nested: has_dictionary_in_dictionary(schema) }
    }

    /// Decodes a dictionary message, which adds, replaces or extends a dictionary. Returns the memory charged for it.
    pub fn read(
        &mut self,
        message: &IpcMessage,
        batch: DictionaryBatch<'_>,
        schema: &Schema,
        resources: &Arc<Resources>,
    ) -> Result<usize, Problem> {
        let id = batch.id();
        let mut charge = resources.charge(0)?;
        let data = batch.data().ok_or_else(|| ERRORS.damaged("a dictionary has no values"))?;
        let body = message.body(data, &mut charge)?;
        let extended = if batch.isDelta() { self.by_id.get(&id) } else { None };
        let mut known = if self.are_nested { self.values()? } else { HashMap::new() };
        known.extend(extended.map(|parts| (id, new_empty_array(lock(parts).arrays[0].data_type()))));
        ERRORS.decode(|| read_dictionary(&body, batch, schema, &mut known, &message.version))?;

        let memory = charge.bytes();
        let arrays = Vec::from_iter(known.remove(&id));
        if let Some(parts) = extended {
            let mut parts = lock(parts);
            parts.arrays.extend(arrays);
            parts.charge.absorb(charge);
        } else {
            Arc::make_mut(&mut self.by_id)
                .insert(id, Arc::new(Mutex::new(DictionaryWithDeltas { arrays, charge })));
        }
        Ok(memory)
    }

    /// Returns the values of each dictionary by its id, with all deltas concatenated.
    pub fn values(&self) -> Result<HashMap<i64, ArrayRef>, Problem> {
        self.by_id.iter().map(|(&id, parts)| Ok((id, lock(parts).join()?))).collect()
    }

    /// Returns true if no dictionary was added or replaced between the times when two clones were made. The batches
    /// that were read under either clone can then be decoded together.
    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.by_id, &other.by_id)
    }
}

impl DictionaryWithDeltas {
    fn join(&mut self) -> Result<ArrayRef, Problem> {
        if self.arrays.len() > 1 {
            let memory = self.charge.bytes();
            self.charge.grow(memory)?;
            self.arrays = vec![ERRORS.decode(|| concat_arrays(&self.arrays))?];
            self.charge.set(memory)?;
        }
        Ok(Arc::clone(&self.arrays[0]))
    }
}

fn has_dictionary_in_dictionary(schema: &Schema) -> bool {
    let is_dictionary = |field: &FieldRef| matches!(field.data_type(), DataType::Dictionary(..));
    schema.fields().iter().flat_map(leaf_fields).any(|leaf| {
        let DataType::Dictionary(_, values) = leaf.data_type() else { return false };
        child_fields(values).into_iter().flat_map(leaf_fields).any(is_dictionary)
    })
}
