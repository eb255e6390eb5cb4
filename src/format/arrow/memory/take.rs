//! Copying the rows at some positions out of columns that the caller holds.
//!
//! A gather waits for memory at nearly every value. So where all rows of a long column are taken, and its values are
//! short, they are scattered: read in turn, and written to their places. Ties keep those writes close together.

use std::slice;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use arrow_array::{Array, ArrayRef, StructArray, new_empty_array};
use arrow_buffer::ScalarBuffer;
use arrow_schema::{ArrowError, DataType, FieldRef};

use super::chunked::Chunked;
use super::words;
use crate::format::arrow::array::gather::Gather;
use crate::format::arrow::array::nested::{child_fields, leaf_fields, leaves, map_leaves};
use crate::format::arrow::dictionary::codes;
use crate::format::arrow::errors::internal;
use crate::format::arrow::sizes::MAX_BATCH_ROWS;
use crate::problem::Problem;
use crate::resources::Resources;

/// From here on a column of words overflows the cache, and gets huge pages. Below, a gather is quicker.
const MIN_SCATTERED: usize = 1 << 21;

pub struct Taker {
    /// They are distinct.
    positions: ScalarBuffer<u64>,
    /// Their inverse, once a column has needed it: where each row goes.
    destinations: OnceLock<Vec<u64>>,
    resources: Arc<Resources>,
}

impl Taker {
    pub fn new(positions: ScalarBuffer<u64>, resources: &Arc<Resources>) -> Self {
        Self { positions, destinations: OnceLock::new(), resources: Arc::clone(resources) }
    }

    /// As one array if `is_whole`, and otherwise as one or more.
    pub fn rows(&self, column: &Chunked, is_whole: bool) -> Result<Vec<ArrayRef>, Problem> {
        let Self { positions, resources, .. } = self;
        if positions.is_empty() {
            let first = column.chunks().first().map(|chunk| chunk.slice(0, 0));
            return Ok(vec![first.unwrap_or_else(|| new_empty_array(column.field.data_type()))]);
        }
        let (coded, empty) = column.recode(resources, |recoding, chunk| recoding.to_codes(0, chunk))?;
        let scattered = match self.may_scatter(column.len()) {
            true => self.scatter_leaves(&column.field, &coded)?,
            false => Vec::new(),
        };
        // Of a scattered leaf, only the nulls are left to gather.
        let rest = coded.iter().map(|chunk| {
            replace_scattered(chunk, &scattered, |leaf, _| {
                Ok(Arc::new(StructArray::new_empty_fields(leaf.len(), leaf.nulls().cloned())))
            })
        });
        let rest: Vec<_> = rest.collect::<Result<_, _>>()?;

        let part_len = if is_whole { positions.len() } else { MAX_BATCH_ROWS };
        let parts = (0..).step_by(part_len).zip(positions.chunks(part_len));
        resources.map(parts.collect(), |(start, positions)| {
            let places = positions.iter().map(|&position| column.locate(position as usize));
            let gathered =
                Gather::new(places, rest.len(), |chunk| slice::from_ref(&rest[chunk])).column(0)?;
            let whole = replace_scattered(&gathered, &scattered, |leaf, (data_type, words)| {
                words::to_array(words, start..start + leaf.len(), data_type, leaf.nulls().cloned())
            })?;
            codes::with_dictionaries(&whole, &empty)
        })
    }

    /// Whether a table of so many rows is worth scattering.
    pub fn may_scatter(&self, count: usize) -> bool {
        count == self.positions.len() && count >= MIN_SCATTERED
    }

    /// The rows as one array, if they can be moved by scattering alone.
    pub fn scattered(&self, column: &Chunked) -> Result<Option<ArrayRef>, Problem> {
        let words = if column.has_nulls() { None } else { self.words(column)? };
        let array =
            |words: Vec<u64>| words::to_array(&words.into(), 0..column.len(), column.field.data_type(), None);
        words.map(array).transpose().map_err(internal)
    }

    /// The words of a flat column, in their new order. `None` unless it may be scattered, and all its values have them.
    pub fn words(&self, column: &Chunked) -> Result<Option<Vec<u64>>, Problem> {
        let parts = Chunked::parts(slice::from_ref(column), column.len());
        // Most columns that have no words show it in their first part.
        if !self.may_scatter(column.len()) || words::of_array(&column.slice(parts[0].clone())).is_none() {
            return Ok(None);
        }
        let destinations = self.destinations()?;
        let places = Places::new(column.len(), words::per_value(column.field.data_type()), &self.resources)?;
        let outcomes = self.resources.map(parts, |rows| {
            let words = words::of_array(&column.slice(rows.clone()));
            Ok(words.map(|words| places.put(&destinations[rows], &words)))
        })?;
        Ok(outcomes.iter().all(Option::is_some).then(|| places.into_words()))
    }

    fn destinations(&self) -> Result<&[u64], Problem> {
        if let Some(destinations) = self.destinations.get() {
            return Ok(destinations);
        }
        let places = Places::new(self.positions.len(), 1, &self.resources)?;
        self.resources.map(Chunked::parts(&[], self.positions.len()), |rows| {
            places.put(&self.positions[rows.clone()], &Vec::from_iter(rows.map(|row| row as u64)));
            Ok(())
        })?;
        Ok(self.destinations.get_or_init(|| places.into_words()))
    }

    /// One for each leaf of the column.
    fn scatter_leaves(
        &self,
        field: &FieldRef,
        chunks: &[ArrayRef],
    ) -> Result<Vec<Option<Scattered>>, Problem> {
        let leaves = Vec::from_iter(chunks.iter().map(leaves));
        let scatter = |(index, field): (usize, Option<&FieldRef>)| {
            let Some(field) = field else { return Ok(None) };
            let leaf =
                Chunked::new(Arc::clone(field), leaves.iter().map(|leaves| Arc::clone(&leaves[index])));
            Ok(self.words(&leaf)?.map(|words| (leaves[0][index].data_type().clone(), words.into())))
        };
        leaves_by_row(field).into_iter().enumerate().map(scatter).collect()
    }
}

/// A leaf's type, and its words in their new order.
type Scattered = (DataType, ScalarBuffer<u64>);

/// The leaves of the field, with `None` for those that do not have one value for each of its rows.
fn leaves_by_row(field: &FieldRef) -> Vec<Option<&FieldRef>> {
    match field.data_type() {
        leaf if child_fields(leaf).is_empty() => vec![Some(field)],
        DataType::Struct(fields) => fields.iter().flat_map(leaves_by_row).collect(),
        _ => vec![None; leaf_fields(field).len()],
    }
}

fn replace_scattered(
    array: &ArrayRef,
    scattered: &[Option<Scattered>],
    replace: impl Fn(&ArrayRef, &Scattered) -> Result<ArrayRef, ArrowError>,
) -> Result<ArrayRef, Problem> {
    let mut scattered = scattered.iter();
    let mut change =
        |leaf: &ArrayRef| scattered.next().and_then(Option::as_ref).map(|it| replace(leaf, it)).transpose();
    map_leaves(array, &mut change).map_err(internal)
}

/// Values that several threads write, each to a place of its own.
struct Places {
    words: Vec<AtomicU64>,
    /// The words of one value.
    width: usize,
}

impl Places {
    fn new(count: usize, width: usize, resources: &Resources) -> Result<Self, Problem> {
        let zeros = resources.zeros(count * width)?;
        Ok(Self { words: zeros.into_iter().map(AtomicU64::new).collect(), width })
    }

    fn put(&self, places: &[u64], words: &[u64]) {
        match self.width {
            1 => self.put_values::<1>(places, words),
            _ => self.put_values::<2>(places, words),
        }
    }

    fn put_values<const WIDTH: usize>(&self, places: &[u64], words: &[u64]) {
        let (slots, _) = self.words.as_chunks::<WIDTH>();
        for (&place, value) in places.iter().zip(words.as_chunks::<WIDTH>().0) {
            slots[place as usize].iter().zip(value).for_each(|(slot, &word)| slot.store(word, Relaxed));
        }
    }

    fn into_words(self) -> Vec<u64> {
        self.words.into_iter().map(AtomicU64::into_inner).collect()
    }
}
