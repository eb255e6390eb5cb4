//! Copying the rows at some positions out of columns that the caller holds.
//!
//! A gather reads rows in sorted order, and so misses the cache at nearly every value. If all rows of a long column of
//! short values are taken, they are scattered instead: read in input order, and written to their sorted positions. Ties
//! keep those writes close together.

use std::slice;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use arrow_array::{Array, ArrayRef, StructArray, new_empty_array};
use arrow_buffer::ScalarBuffer;
use arrow_schema::{ArrowError, DataType, FieldRef};

use super::chunked::ChunkedColumn;
use super::words;
use crate::format::arrow::array::gather::RowGatherer;
use crate::format::arrow::array::nested::{child_fields, leaf_fields, leaves, map_leaves};
use crate::format::arrow::dictionary::codes;
use crate::format::arrow::errors::internal;
use crate::format::arrow::sizes::MAX_BATCH_ROWS;
use crate::problem::Problem;
use crate::resources::Resources;

/// A column is scattered only if it has at least this many rows, at which its words overflow the cache and get huge
/// pages. For a shorter column, a gather is faster.
const MIN_SCATTERED: usize = 1 << 21;

/// Copies the rows at a fixed list of positions out of any number of columns.
pub struct RowTaker {
    /// The positions of the rows to take, in their output order. No position occurs twice.
    positions: ScalarBuffer<u64>,
    /// For each input row, its position in the output. This inverse of `positions` is computed when a scatter first
    /// needs it.
    destinations: OnceLock<Vec<u64>>,
    resources: Arc<Resources>,
}

impl RowTaker {
    pub fn new(positions: ScalarBuffer<u64>, resources: &Arc<Resources>) -> Self {
        Self { positions, destinations: OnceLock::new(), resources: Arc::clone(resources) }
    }

    /// Returns the taken rows of a column, as one array if `is_whole` is true, and otherwise as one or more arrays.
    pub fn rows(&self, column: &ChunkedColumn, is_whole: bool) -> Result<Vec<ArrayRef>, Problem> {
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
        // A leaf whose values were scattered is replaced by a struct without fields, so that only its nulls are
        // gathered.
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
                RowGatherer::new(places, rest.len(), |chunk| slice::from_ref(&rest[chunk])).column(0)?;
            let whole = replace_scattered(&gathered, &scattered, |leaf, (data_type, words)| {
                words::to_array(words, start..start + leaf.len(), data_type, leaf.nulls().cloned())
            })?;
            codes::with_dictionaries(&whole, &empty)
        })
    }

    /// Returns whether a table of `count` rows is worth scattering, which requires that it is long and that all rows
    /// are taken.
    pub fn may_scatter(&self, count: usize) -> bool {
        count == self.positions.len() && count >= MIN_SCATTERED
    }

    /// Returns the taken rows of a column as one array, or `None` if they cannot be moved by scattering alone.
    pub fn scattered(&self, column: &ChunkedColumn) -> Result<Option<ArrayRef>, Problem> {
        let words = if column.has_nulls() { None } else { self.words(column)? };
        let array =
            |words: Vec<u64>| words::to_array(&words.into(), 0..column.len(), column.field.data_type(), None);
        words.map(array).transpose().map_err(internal)
    }

    /// Scatters a flat column, and returns its values as words in their new order. Returns `None` if the column is not
    /// worth scattering, or if some value cannot be represented as words.
    pub fn words(&self, column: &ChunkedColumn) -> Result<Option<Vec<u64>>, Problem> {
        let parts = ChunkedColumn::row_ranges(slice::from_ref(column), column.len());
        // The first range of rows is tried alone, because a column that does not fit in words usually shows that early.
        if !self.may_scatter(column.len()) || words::of_array(&column.slice(parts[0].clone())).is_none() {
            return Ok(None);
        }
        let destinations = self.destinations()?;
        let places =
            ScatterBuffer::new(column.len(), words::per_value(column.field.data_type()), &self.resources)?;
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
        let places = ScatterBuffer::new(self.positions.len(), 1, &self.resources)?;
        self.resources.map(ChunkedColumn::row_ranges(&[], self.positions.len()), |rows| {
            places.put(&self.positions[rows.clone()], &Vec::from_iter(rows.map(|row| row as u64)));
            Ok(())
        })?;
        Ok(self.destinations.get_or_init(|| places.into_words()))
    }

    /// Scatters the leaves of a column. The result has an entry for each leaf, which is `None` if the leaf must be
    /// gathered.
    fn scatter_leaves(
        &self,
        field: &FieldRef,
        chunks: &[ArrayRef],
    ) -> Result<Vec<Option<ScatteredLeaf>>, Problem> {
        let leaves = Vec::from_iter(chunks.iter().map(leaves));
        let scatter = |(index, field): (usize, Option<&FieldRef>)| {
            let Some(field) = field else { return Ok(None) };
            let leaf =
                ChunkedColumn::new(Arc::clone(field), leaves.iter().map(|leaves| Arc::clone(&leaves[index])));
            Ok(self.words(&leaf)?.map(|words| (leaves[0][index].data_type().clone(), words.into())))
        };
        leaves_by_row(field).into_iter().enumerate().map(scatter).collect()
    }
}

/// The data type of a scattered leaf array, and its values as words in their new order.
type ScatteredLeaf = (DataType, ScalarBuffer<u64>);

/// Returns the leaves of a field, with `None` for each leaf that does not have exactly one value for each row, as in a
/// list.
fn leaves_by_row(field: &FieldRef) -> Vec<Option<&FieldRef>> {
    match field.data_type() {
        leaf if child_fields(leaf).is_empty() => vec![Some(field)],
        DataType::Struct(fields) => fields.iter().flat_map(leaves_by_row).collect(),
        _ => vec![None; leaf_fields(field).len()],
    }
}

fn replace_scattered(
    array: &ArrayRef,
    scattered: &[Option<ScatteredLeaf>],
    replace: impl Fn(&ArrayRef, &ScatteredLeaf) -> Result<ArrayRef, ArrowError>,
) -> Result<ArrayRef, Problem> {
    let mut scattered = scattered.iter();
    let mut change =
        |leaf: &ArrayRef| scattered.next().and_then(Option::as_ref).map(|it| replace(leaf, it)).transpose();
    map_leaves(array, &mut change).map_err(internal)
}

/// The output buffer of a scatter. Several threads write to it at once, each to different positions.
struct ScatterBuffer {
    words: Vec<AtomicU64>,
    /// The number of words that each value takes.
    width: usize,
}

impl ScatterBuffer {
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
