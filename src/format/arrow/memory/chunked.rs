//! A column that the caller already holds in memory, as one or more chunks. A whole table is passed as a column of
//! structs.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BooleanArray, UInt64Array, downcast_run_array};
use arrow_buffer::NullBuffer;
use arrow_schema::{ArrowError, DataType, Field, FieldRef, Schema};
use arrow_select::nullif::nullif;
use arrow_select::take::take;

use crate::format::arrow::array::nested::{leaf_fields, leaves};
use crate::format::arrow::columns::TypedColumn;
use crate::format::arrow::columns::describe;
use crate::format::arrow::dictionary::codes::{DictionaryRecoding, JoinedDictionaries};
use crate::format::arrow::errors::internal;
use crate::format::arrow::rows::decoded::{DecodedBatch, PendingBatch};
use crate::format::arrow::sizes::MAX_BATCH_ROWS;
use crate::problem::Problem;
use crate::resources::Resources;

/// The most rows that a chunk may have, since a row's index within its chunk is stored in 32 bits.
const MAX_CHUNK_ROWS: usize = u32::MAX as usize;

/// A column that consists of consecutive Arrow arrays of one type.
#[derive(Clone)]
pub struct ChunkedColumn {
    pub field: FieldRef,
    chunks: Vec<ArrayRef>,
    /// The boundaries of the chunks, as row positions in the column: first a zero, and then the end of each chunk.
    ends: Vec<usize>,
}

impl ChunkedColumn {
    pub fn new(field: FieldRef, arrays: impl IntoIterator<Item = ArrayRef>) -> Self {
        let mut column = Self { field, chunks: Vec::new(), ends: vec![0] };
        for array in arrays {
            // An empty array still becomes a chunk, because it may carry a dictionary.
            for start in (0..array.len().max(1)).step_by(MAX_CHUNK_ROWS) {
                let len = MAX_CHUNK_ROWS.min(array.len() - start);
                column.ends.push(column.len() + len);
                column.chunks.push(array.slice(start, len));
            }
        }
        column
    }

    /// Returns an empty placeholder for a column that is not sorted by, and of which only the name is needed.
    pub fn absent(name: String) -> Self {
        Self::new(Arc::new(Field::new(name, DataType::Null, true)), [])
    }

    pub fn with_name(&self, name: String) -> Self {
        Self { field: Arc::new(self.field.as_ref().clone().with_name(name)), ..self.clone() }
    }

    pub fn has_nulls(&self) -> bool {
        self.chunks.iter().any(|chunk| chunk.null_count() > 0)
    }

    pub fn memory(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.get_buffer_memory_size()).sum()
    }

    pub fn len(&self) -> usize {
        self.ends[self.chunks.len()]
    }

    pub fn chunks(&self) -> &[ArrayRef] {
        &self.chunks
    }

    /// Returns the fields of a struct column as columns, or `None` if the column is not a struct. Each field is null in
    /// the rows where the struct is null.
    pub fn fields(&self) -> Result<Option<Vec<Self>>, Problem> {
        let DataType::Struct(fields) = self.field.data_type() else { return Ok(None) };
        let column = |(index, field): (usize, &FieldRef)| {
            if !self.has_nulls() {
                let chunks = self.chunks.iter().map(|chunk| Arc::clone(chunk.as_struct().column(index)));
                return Ok(Self::new(Arc::clone(field), chunks));
            }
            let with_nulls =
                |chunk: &ArrayRef| with_more_nulls(chunk.as_struct().column(index), chunk.nulls());
            let chunks =
                self.chunks.iter().map(with_nulls).collect::<Result<Vec<_>, _>>().map_err(internal)?;
            Ok(Self::new(without_runs(field), chunks))
        };
        fields.iter().enumerate().map(column).collect::<Result<_, _>>().map(Some)
    }

    pub fn describe(columns: &[Self]) -> Vec<TypedColumn> {
        describe::columns(&columns.iter().map(|column| Arc::clone(&column.field)).collect())
    }

    /// Cuts the first `count` rows of a table into ranges that each fit a batch and lie within one chunk of every
    /// column.
    pub fn row_ranges(columns: &[Self], count: usize) -> Vec<Range<usize>> {
        let ends = columns.iter().flat_map(|column| &column.ends).copied().filter(|&end| end < count);
        let mut cuts = Vec::from_iter((0..count).step_by(MAX_BATCH_ROWS).chain(ends).chain([count]));
        cuts.sort_unstable();
        cuts.dedup();
        cuts.array_windows().map(|&[start, end]| start..end).collect()
    }

    /// Returns the first `count` rows of a table as pending batches, from which keys can be encoded.
    pub fn pending_batches(
        columns: &[Self],
        count: usize,
        resources: &Arc<Resources>,
    ) -> Result<Vec<PendingBatch>, Problem> {
        let ranked = columns.iter().map(|column| column.with_ranks(resources));
        let ranked: Arc<[Self]> = ranked.collect::<Result<_, _>>()?;
        let charge = Arc::new(resources.charge(0)?);
        let part = |rows: Range<usize>| -> PendingBatch {
            let ranked = Arc::clone(&ranked);
            let charge = Arc::clone(&charge);
            Box::new(move |keys| {
                let key_columns = keys.iter().map(|&index| ranked[index].slice(rows.clone())).collect();
                Ok(DecodedBatch { count: rows.len(), columns: Vec::new(), key_columns, charge })
            })
        };
        Ok(Self::row_ranges(columns, count).into_iter().map(part).collect())
    }

    /// Returns the number of the chunk that has the row at `position`, and the row's index in that chunk.
    #[inline(always)]
    pub fn locate(&self, position: usize) -> (usize, usize) {
        let chunk = self.ends.partition_point(|&end| end <= position) - 1;
        (chunk, position - self.ends[chunk])
    }

    /// Returns a range of rows as an array, without copying them. The range must lie within one chunk.
    pub fn slice(&self, rows: Range<usize>) -> ArrayRef {
        let (chunk, start) = self.locate(rows.start);
        self.chunks[chunk].slice(start, rows.len())
    }

    fn with_ranks(&self, resources: &Arc<Resources>) -> Result<Self, Problem> {
        if leaf_fields(&self.field).iter().all(|leaf| !describe::is_ordered(leaf)) {
            return Ok(self.clone());
        }
        let (chunks, _) = self.recode(resources, |recoding, chunk| recoding.with_ranks(0, chunk))?;
        Ok(Self { chunks, ..self.clone() })
    }

    /// Joins the dictionaries of all chunks, and applies `change` to each chunk. Returns the changed chunks, and an
    /// empty array that carries the joined dictionaries.
    pub fn recode(
        &self,
        resources: &Arc<Resources>,
        change: impl Fn(&DictionaryRecoding, &ArrayRef) -> Result<ArrayRef, Problem>,
    ) -> Result<(Vec<ArrayRef>, ArrayRef), Problem> {
        let schema = Schema::new([Arc::clone(&self.field)]);
        let mut dictionaries = JoinedDictionaries::new(&schema, resources)?;
        let mut changed = Vec::new();
        for chunk in &self.chunks {
            let leaves = leaves(chunk);
            let mut values = leaves.iter().filter_map(|leaf| Some(leaf.as_any_dictionary_opt()?.values()));
            changed.push(change(&dictionaries.join(&schema, |_| values.next())?, chunk)?);
        }
        Ok((changed, dictionaries.in_empty_columns(&schema)?.remove(0)))
    }
}

/// Returns the array with the nulls of its enclosing struct added. A run-end encoded array has no null buffer, so it is
/// expanded first. Null and union arrays are unchanged: the first is all null, and the second cannot be sorted by.
fn with_more_nulls(array: &ArrayRef, nulls: Option<&NullBuffer>) -> Result<ArrayRef, ArrowError> {
    let outer = array.as_ref();
    downcast_run_array! {
        outer => {
            let runs = (0..outer.len()).map(|row| outer.get_physical_index(row) as u64);
            with_more_nulls(&take(outer.values(), &UInt64Array::from_iter_values(runs), None)?, nulls)
        },
        DataType::Null | DataType::Union(..) => Ok(Arc::clone(array)),
        _ => {
            let is_null = nulls.map(|nulls| BooleanArray::from(!nulls.inner()));
            is_null.map_or(Ok(Arc::clone(array)), |is_null| nullif(array, &is_null))
        }
    }
}

fn without_runs(field: &FieldRef) -> FieldRef {
    match field.data_type() {
        DataType::RunEndEncoded(_, values) => {
            Arc::new(Field::clone(&without_runs(values)).with_name(field.name()))
        }
        _ => Arc::clone(field),
    }
}
