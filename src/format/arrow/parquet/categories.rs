//! Columns that Arrow marks as ordered dictionaries. Parquet has their order only as that of the dictionary page.

use std::sync::{Arc, Mutex};

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, BinaryViewArray, UInt64Array};
use parquet::column::page::Page;

use super::BLAME;
use super::footer::File;
use super::pages::{Ledger, Pages};
use super::schema::Stored;
use crate::engine::lock;
use crate::format::arrow::columns::{Column, Kind, Meaning};
use crate::format::arrow::dictionary::Dictionary;
use crate::problem::Problem;
use crate::resources::Resources;

/// For each column, its dictionary if it is such a one.
#[derive(Clone)]
pub struct Categories(Arc<[Option<Mutex<Dictionary>>]>);

impl Categories {
    pub fn new(columns: &[Column], resources: &Arc<Resources>) -> Result<Self, Problem> {
        let dictionary = |column: &Column| {
            let is_ordered = matches!(column.kind, Kind::Key(Meaning::Rank));
            is_ordered.then(|| Dictionary::new(&column.name, true, resources).map(Mutex::new)).transpose()
        };
        columns.iter().map(dictionary).collect::<Result<_, _>>().map(Self)
    }

    /// Takes in the dictionary pages of one more input.
    pub fn learn(&self, file: &Arc<File>, columns: &[Stored]) -> Result<(), Problem> {
        for (dictionary, column) in self.0.iter().zip(columns) {
            let Some(dictionary) = dictionary else { continue };
            for group in file.metadata.row_groups().iter().filter(|group| group.num_rows() > 0) {
                let ledger = Arc::<Ledger>::default();
                let mut pages =
                    ledger.decode(|| Pages::new(file, group.column(column.leaves.start), &ledger))?;
                if let Some(Page::DictionaryPage { buf, num_values, .. }) = pages.read()? {
                    let values = plain_strings(&buf, num_values).ok_or_else(|| BLAME.cut_short())?;
                    lock(dictionary).add(&values, u64::MAX, BLAME)?;
                }
            }
            lock(dictionary).index()?;
        }
        Ok(())
    }

    /// The column at this index, with ranks for its values if it has any.
    pub fn with_ranks(&self, index: usize, column: &ArrayRef) -> Result<ArrayRef, Problem> {
        let Some(dictionary) = &self.0[index] else { return Ok(Arc::clone(column)) };
        let dictionary = lock(dictionary);
        let unlisted = || {
            BLAME.unsupported(format!(
                "The column {} is marked as ordered, but its dictionary lacks some of its values. \
                 Write it with one dictionary, or without the mark.",
                dictionary.name
            ))
        };
        let rank = |value| dictionary.code_of(value).map(|code| code as u64).ok_or_else(unlisted);
        let ranks = column.as_binary_view().iter().map(|value| value.map(rank).transpose());
        Ok(Arc::new(ranks.collect::<Result<UInt64Array, _>>()?))
    }

    /// The values of the column at this index in their order, if it has any.
    pub fn of(&self, index: usize) -> Result<Option<ArrayRef>, Problem> {
        let values =
            self.0.get(index).into_iter().flatten().next().map(|it| lock(it).values()).transpose()?;
        Ok(values.flatten().filter(|values| !values.is_empty()))
    }
}

/// Each stands after its length.
fn plain_strings(mut page: &[u8], count: u32) -> Option<ArrayRef> {
    let mut next = || {
        let (len, rest) = page.split_first_chunk()?;
        page = rest;
        page.split_off(..u32::from_le_bytes(*len) as usize)
    };
    let strings = (0..count).map(|_| next()).collect::<Option<Vec<_>>>()?;
    Some(Arc::new(BinaryViewArray::from_iter_values(strings)))
}
