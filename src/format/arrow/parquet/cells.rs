//! Cutting the leaves of a row group into cells by the sizes that their rows really have.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_select::concat::concat;

use super::shelf::{Cell, Shelf};
use crate::format::arrow::array::gather::copy_rows;
use crate::format::arrow::array::measure::{self, Measure};
use crate::format::arrow::errors::internal;
use crate::format::arrow::sizes::ARRAY_UPKEEP;
use crate::problem::Problem;
use crate::resources::{Charge, Resources};

/// Those of one leaf.
pub struct Cells<'s> {
    /// A cell ends once it has this many rows or bytes.
    most_rows: usize,
    most_len: usize,
    waiting: Vec<ArrayRef>,
    waiting_rows: usize,
    waiting_len: usize,
    done: Vec<Cell>,
    shelf: &'s Shelf,
}

impl<'s> Cells<'s> {
    pub fn new(most_rows: usize, most_len: usize, shelf: &'s Shelf) -> Self {
        let most_len = most_len.max(ARRAY_UPKEEP);
        Self {
            most_rows,
            most_len,
            waiting: Vec::new(),
            waiting_rows: 0,
            waiting_len: 0,
            done: Vec::new(),
            shelf,
        }
    }

    pub fn push(&mut self, array: ArrayRef) -> Result<(), Problem> {
        self.waiting_rows += array.len();
        self.waiting_len += measure::memory(std::slice::from_ref(&array)) + ARRAY_UPKEEP;
        self.waiting.push(array);
        if self.waiting_rows >= self.most_rows || self.waiting_len >= self.most_len {
            self.end_cell()
        } else {
            Ok(())
        }
    }

    pub fn finish(mut self) -> Result<Vec<Cell>, Problem> {
        if !self.waiting.is_empty() {
            self.end_cell()?;
        }
        Ok(self.done)
    }

    fn end_cell(&mut self) -> Result<(), Problem> {
        let array = joined(&self.waiting)?;
        self.waiting.clear();
        self.waiting_rows = 0;
        let len = std::mem::take(&mut self.waiting_len);
        // Only a cell that waits on disk takes new memory when its batch is made.
        if len <= 2 * self.most_len || array.len() == 1 || self.shelf.has_room(len) {
            return self.shelf.put(array).map(|cell| self.done.push(cell));
        }
        let measure = Measure::of(&array);
        for rows in measure::cut(array.len(), self.most_len, |rows| measure.len(rows)) {
            self.done.push(self.shelf.put(copy_rows(&array, rows)?)?);
        }
        Ok(())
    }
}

/// Deals the cells of all leaves out to batches of about `batch_len` bytes, which have some cells of each.
/// With rows that are alike, that is one cell, and none is cut.
pub fn batches(
    leaves: Vec<Vec<Cell>>,
    batch_len: usize,
    shelf: &Shelf,
) -> Result<Vec<Vec<Vec<Cell>>>, Problem> {
    let ends = batch_ends(&leaves, batch_len);
    let mut batches = Vec::from_iter(ends.iter().map(|_| Vec::with_capacity(leaves.len())));
    for cells in leaves {
        batches.iter_mut().for_each(|batch| batch.push(Vec::with_capacity(1)));
        let mut start = 0;
        for cell in cells {
            let rows = start..start + cell.count;
            start = rows.end;
            let first = ends.partition_point(|&end| end <= rows.start);
            let inner = ends[first..].iter().take_while(|&&end| end < rows.end).map(|end| end - rows.start);
            for (batch, piece) in batches[first..].iter_mut().zip(cut(cell, inner.collect(), shelf)?) {
                batch.last_mut().expect("the leaf has been added").push(piece);
            }
        }
    }
    Ok(batches)
}

/// A batch ends where the cells of all leaves do, or where enough bytes of cells have.
fn batch_ends(leaves: &[Vec<Cell>], batch_len: usize) -> Vec<usize> {
    // For each row at which cells end, their count and their bytes.
    let mut endings = BTreeMap::<usize, (usize, usize)>::new();
    for cells in leaves {
        let mut end = 0;
        for cell in cells {
            end += cell.count;
            let (count, len) = endings.entry(end).or_default();
            (*count, *len) = (*count + 1, *len + cell.len);
        }
    }
    let mut ends = Vec::new();
    let mut pending = 0;
    for (end, (count, len)) in endings {
        pending += len;
        if count == leaves.len() || pending >= batch_len {
            ends.push(end);
            pending = 0;
        }
    }
    ends
}

/// Before each of the rows `cuts`.
fn cut(cell: Cell, cuts: Vec<usize>, shelf: &Shelf) -> Result<Vec<Cell>, Problem> {
    if cuts.is_empty() {
        return Ok(vec![cell]);
    }
    let bounds = [&[0], &cuts[..], &[cell.count]].concat();
    let mut charge = shelf.resources.charge(0)?;
    let array = cell.take(&mut charge)?;
    bounds.array_windows().map(|&[start, end]| shelf.put(copy_rows(&array, start..end)?)).collect()
}

/// One leaf of a batch. `charge` takes over its memory.
pub fn join(cells: Vec<Cell>, charge: &mut Charge, resources: &Arc<Resources>) -> Result<ArrayRef, Problem> {
    let cells = match <[Cell; 1]>::try_from(cells) {
        Ok([only]) => return only.take(charge),
        Err(cells) => cells,
    };
    charge.grow(cells.iter().map(|cell| cell.len).sum())?;
    let mut of_parts = resources.charge(0)?;
    joined(&cells.into_iter().map(|cell| cell.take(&mut of_parts)).collect::<Result<Vec<_>, _>>()?)
}

fn joined(arrays: &[ArrayRef]) -> Result<ArrayRef, Problem> {
    concat(&Vec::from_iter(arrays.iter().map(AsRef::as_ref))).map_err(internal)
}
