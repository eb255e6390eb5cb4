//! Building one dictionary for a column whose batches or inputs each have a dictionary of their own.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, UInt64Array};
use arrow_select::take::take;
use foldhash::HashMap;

use crate::format::arrow::array::measure::expanded_len;
use crate::format::arrow::array::nested::{compact, concat_arrays};
use crate::format::arrow::array::{block, values};
use crate::format::arrow::errors::{ARROW_ERRORS, internal};
use crate::problem::{Problem, quote};
use crate::resources::{Charge, Resources};

/// The bytes that each entry of the hash map from values to codes takes, in addition to the value's own bytes.
const ENTRY_OVERHEAD: usize = 80;

/// The union of all dictionaries that one field has had. Values are only appended, so a code stays valid once it is
/// assigned. The first dictionary is kept exactly as it came.
pub struct JoinedDictionary {
    /// The field's name, quoted for use in error messages.
    name: String,
    pub is_ordered: bool,
    /// The dictionary's values: the first dictionary, and then the values that each later one added.
    parts: Vec<ArrayRef>,
    len: usize,
    /// The code of each value, keyed by the value's bytes. The map stays empty while the field has had only one
    /// dictionary.
    codes: HashMap<Option<Vec<u8>>, usize>,
    /// The most recently added dictionary with its codes, since consecutive batches usually share a dictionary.
    last_added: Option<(ArrayRef, Arc<[usize]>, Charge)>,
    charge: Charge,
    resources: Arc<Resources>,
}

impl JoinedDictionary {
    pub fn new(name: &str, is_ordered: bool, resources: &Arc<Resources>) -> Result<Self, Problem> {
        Ok(Self {
            name: quote(name),
            is_ordered,
            parts: Vec::new(),
            len: 0,
            codes: HashMap::default(),
            last_added: None,
            charge: resources.charge(0)?,
            resources: Arc::clone(resources),
        })
    }

    /// Adds a dictionary's values, and returns the code of each in the joined dictionary. `most` is the number of
    /// values that the column's index type can distinguish, and joining more than that is an error.
    pub fn add(&mut self, values: &ArrayRef, most: u64) -> Result<Arc<[usize]>, Problem> {
        let last = self.last_added.as_ref();
        if let Some((_, codes, _)) = last.filter(|(last, ..)| Arc::ptr_eq(last, values)) {
            return Ok(Arc::clone(codes));
        }
        // Comparing or copying the values expands any that are shared, so the budget must have room for their full
        // size.
        drop(self.resources.charge(expanded_len(values))?);
        if let Some((last, codes, _)) = self.last_added.as_mut().filter(|(last, ..)| last == values) {
            *last = Arc::clone(values);
            return Ok(Arc::clone(codes));
        }
        let charge = self.resources.charge(values.len() * size_of::<usize>())?;
        let codes: Arc<[usize]> = if self.parts.is_empty() {
            self.push(Arc::clone(values))?;
            (0..values.len()).collect()
        } else {
            let known = self.len;
            let codes = self.add_new(values)?;
            if self.len as u64 > most {
                return Err(ARROW_ERRORS.unsupported(format!(
                    "The dictionaries of {} have more values together than the {most} that its type of index can tell \
                     apart. Give it a wider index, or store it without a dictionary.",
                    self.name
                )));
            } else if self.is_ordered {
                ARROW_ERRORS.check_order(&self.name, &codes, known)?;
            }
            codes.into()
        };
        self.last_added = Some((Arc::clone(values), Arc::clone(&codes), charge));
        Ok(codes)
    }

    /// Appends the values that the joined dictionary lacks, and returns the codes of all the given values.
    fn add_new(&mut self, values: &ArrayRef) -> Result<Vec<usize>, Problem> {
        if self.codes.is_empty() {
            let first = &self.parts[0];
            self.charge.grow(first.len() * ENTRY_OVERHEAD + expanded_len(first))?;
            for (code, bytes) in hashable_values(first).enumerate() {
                self.codes.entry(bytes?).or_insert(code);
            }
        }
        let mut new = Vec::new();
        let mut codes = Vec::with_capacity(values.len());
        for (position, bytes) in (0..).zip(hashable_values(values)) {
            let bytes = bytes?;
            let next = self.len + new.len();
            let entry_len = ENTRY_OVERHEAD + bytes.as_ref().map_or(0, Vec::len);
            let code = *self.codes.entry(bytes).or_insert(next);
            if code == next {
                self.charge.grow(entry_len)?;
                new.push(position);
            }
            codes.push(code);
        }
        if !new.is_empty() {
            let new = take(values, &UInt64Array::from(new), None).map_err(internal)?;
            self.push(compact(&new).map_err(internal)?)?;
        }
        Ok(codes)
    }

    fn push(&mut self, part: ArrayRef) -> Result<(), Problem> {
        self.charge.grow(expanded_len(&part))?;
        self.len += part.len();
        self.parts.push(part);
        Ok(())
    }

    /// Returns all values of the joined dictionary as one array, or `None` if no dictionary was ever added.
    pub fn values(&self) -> Result<Option<ArrayRef>, Problem> {
        if self.parts.is_empty() { Ok(None) } else { concat_arrays(&self.parts).map(Some).map_err(internal) }
    }
}

/// Returns, for each value, bytes that are equal only for equal values and so can be hashed. A null yields `None`.
fn hashable_values(values: &ArrayRef) -> impl Iterator<Item = Result<Option<Vec<u8>>, Problem>> {
    let strings = values::byte_strings(values);
    let fixed = values::fixed(values);
    (0..values.len()).map(move |position| {
        Ok(Some(match (&strings, &fixed) {
            _ if values.is_null(position) => return Ok(None),
            (Some(strings), _) => strings(position).to_vec(),
            (_, Some((bytes, width))) => bytes[position * width..][..*width].to_vec(),
            _ => {
                let value =
                    take(values, &UInt64Array::from(vec![position as u64]), None).map_err(internal)?;
                let mut bytes = Vec::new();
                block::encode(&[value], 1, &mut bytes)?;
                bytes
            }
        }))
    })
}
