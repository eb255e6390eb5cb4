//! Cutting the leaves of a row group into cells by the sizes that their rows really have.

use std::collections::BTreeSet;

use arrow_array::ArrayRef;
use arrow_select::concat::concat;

use super::shelf::{Cell, Shelf};
use crate::format::arrow::blame::internal;
use crate::format::arrow::gather::copy_rows;
use crate::format::arrow::measure::{self, Measure};
use crate::format::arrow::sizes::ARRAY_UPKEEP;
use crate::problem::Problem;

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
        let array = concat(&Vec::from_iter(self.waiting.iter().map(AsRef::as_ref))).map_err(internal)?;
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

/// Cuts the cells of each leaf wherever one of another ends. With rows that are alike, that is nowhere.
pub fn align(columns: Vec<Vec<Cell>>, shelf: &Shelf) -> Result<Vec<Vec<Cell>>, Problem> {
    let mut ends = BTreeSet::new();
    for cells in &columns {
        cells.iter().fold(0, |start, cell| {
            ends.insert(start + cell.count);
            start + cell.count
        });
    }
    let align = |cells: Vec<Cell>| {
        let mut aligned = Vec::new();
        let mut start = 0;
        for cell in cells {
            let cuts = Vec::from_iter(
                ends.range(start..=start + cell.count).map(|end| end - start).filter(|&cut| cut > 0),
            );
            start += cell.count;
            if cuts.len() == 1 {
                aligned.push(cell);
                continue;
            }
            let mut charge = shelf.resources.charge(0)?;
            let array = cell.take(&mut charge)?;
            for (&first, &end) in [0].iter().chain(&cuts).zip(&cuts) {
                aligned.push(shelf.put(copy_rows(&array, first..end)?)?);
            }
        }
        Ok(aligned)
    };
    columns.into_iter().map(align).collect()
}
