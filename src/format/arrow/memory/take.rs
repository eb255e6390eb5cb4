//! Copying the rows at some positions out of a column that the caller holds.

use std::slice;
use std::sync::Arc;

use arrow_array::{ArrayRef, new_empty_array};

use super::chunked::ChunkedColumn;
use crate::format::arrow::array::gather::RowGatherer;
use crate::format::arrow::dictionary::codes;
use crate::format::arrow::sizes::MAX_BATCH_ROWS;
use crate::problem::Problem;
use crate::resources::Resources;

/// Returns the column's rows at these positions, as one array if `is_whole`, and otherwise as one or more.
pub fn take_rows(
    column: &ChunkedColumn,
    positions: &[u64],
    is_whole: bool,
    resources: &Arc<Resources>,
) -> Result<Vec<ArrayRef>, Problem> {
    if positions.is_empty() {
        let first = column.chunks().first().map(|chunk| chunk.slice(0, 0));
        return Ok(vec![first.unwrap_or_else(|| new_empty_array(column.field.data_type()))]);
    }
    let (coded, empty) = column.recode(resources, |recoding, chunk| recoding.to_codes(0, chunk))?;
    let part_len = if is_whole { positions.len() } else { MAX_BATCH_ROWS };
    resources.map(positions.chunks(part_len).collect(), |positions| {
        let places = positions.iter().map(|&position| column.locate(position as usize));
        let gathered =
            RowGatherer::new(places, coded.len(), |chunk| slice::from_ref(&coded[chunk])).column(0)?;
        codes::with_dictionaries(&gathered, &empty)
    })
}
