//! Infers the types of the columns that a table is sorted by, from its first rows.

use super::header::TableShape;
use crate::format::binding;
use crate::format::table::rows::{CellSpan, RowSplitter};
use crate::format::table::scan::{DelimitedKeyColumn, TableScanner};
use crate::format::text::{
    ByteClassifier, InputStart, InputWindow, ReadOptions, Segment, TextInputs, after_comments, encoding,
};
use crate::order::{self, ColumnInference, KeySample, Order, SortField, TableWideEvidence};
use crate::problem::{Problem, Warning};
use crate::resources::{Charge, Limits, Stash};

/// The approximate bytes of memory that each column to sort by needs, to hold its sort field and to infer its type.
const KEY_MEMORY: usize = 192 + size_of::<ColumnInference>();
/// Each thread holds an encoder of about `ENCODER_MEMORY` bytes for each column to sort by. With a locale, a collator
/// adds about `COLLATOR_MEMORY` bytes.
const ENCODER_MEMORY: usize = 64;
const COLLATOR_MEMORY: usize = 192;

/// Counts the sort fields that have no path, each of which stands for every column.
fn count_pathless(fields: &[SortField]) -> usize {
    fields.iter().filter(|field| field.path.spelling.is_empty()).count()
}

/// Returns the approximate memory that one column to sort by takes across all threads.
pub fn key_memory(order: &Order, limits: &Limits) -> usize {
    let per_thread = ENCODER_MEMORY + order.locale.map_or(0, |_| COLLATOR_MEMORY);
    KEY_MEMORY + limits.scan_threads() * per_thread
}

/// Reads the first rows of a table, to infer the types of the columns that some sort fields name.
pub struct ColumnTypeSampler<'a> {
    header: &'a TableShape,
    options: &'a ReadOptions,
    fields: &'a [SortField],
    /// For each sort field, this has the position from 0 and the inferred type of each column that it stands for.
    columns: Vec<Vec<(usize, ColumnInference)>>,
    /// Whether some sort field stands for every column.
    has_every_column: bool,
    /// The number of cells in the header or, without a header, in the longest row so far.
    width: usize,
    rows_left: usize,
    classifier: ByteClassifier,
    /// The memory in bytes that each further column of the table takes.
    column_memory: usize,
}

impl<'a> ColumnTypeSampler<'a> {
    /// Samples the columns of `fields` in the first rows, which may come from several inputs. `start` reads the header
    /// of each later input, as in [`TextInputs::start_next`].
    pub fn read(
        header: &'a TableShape,
        options: &'a ReadOptions,
        fields: &'a [SortField],
        inputs: &mut TextInputs,
        start: impl Fn(&mut InputWindow) -> InputStart,
        stash: &Stash,
        charge: &mut Charge,
    ) -> Result<Self, Problem> {
        let limits = &inputs.resources.limits;
        let as_keys = count_pathless(fields) * key_memory(&options.order, limits);
        let mut sampler = Self {
            header,
            options,
            fields,
            columns: fields.iter().map(|_| Vec::new()).collect(),
            has_every_column: count_pathless(fields) > 0,
            width: 0,
            rows_left: KeySample::MAX_ITEMS,
            classifier: ByteClassifier::new(limits.simd),
            column_memory: as_keys + limits.scan_threads() * size_of::<CellSpan>(),
        };
        sampler.widen(header.names.as_ref().map_or(1, Vec::len), charge)?;
        if sampler.wants_more() {
            let pathless = count_pathless(&options.order.fields);
            let len = limits.scan_len(options.order.fields.len() - pathless + pathless * header.width);
            inputs.preview(len, start, stash, |segment| sampler.add(segment, charge))?;
        }
        Ok(sampler)
    }

    fn widen(&mut self, width: usize, charge: &mut Charge) -> Result<(), Problem> {
        charge.grow((width - self.width) * self.column_memory)?;
        for (field, columns) in self.fields.iter().zip(&mut self.columns) {
            let positions =
                binding::columns_of(field, self.header.names.as_deref(), width, &self.options.order)?;
            let added = positions.into_iter().enumerate().skip(columns.len());
            columns.extend(added.map(|(index, position)| (position, ColumnInference::of_key(field, index))));
        }
        self.width = width;
        Ok(())
    }

    pub fn inferences(&self) -> impl Iterator<Item = &ColumnInference> {
        self.columns.iter().flatten().map(|(_, inference)| inference)
    }

    /// Returns whether reading more rows could change an inferred type, or reveal another column to sort by.
    fn wants_more(&self) -> bool {
        let may_widen = self.header.names.is_none() && self.has_every_column;
        self.rows_left > 0 && (may_widen || self.inferences().any(ColumnInference::needs_more_cells))
    }

    /// Returns whether the type of a sampled column is ambiguous in a way that the other columns could resolve, for
    /// example by showing the table's decimal mark.
    pub fn needs_other_columns(&self) -> bool {
        !self.has_every_column && self.inferences().any(ColumnInference::needs_other_columns)
    }

    /// Samples the rows of one segment, and returns whether more rows are wanted. Sampling ends at a syntax error,
    /// which the scan reports later.
    fn add(&mut self, segment: &Segment, charge: &mut Charge) -> Result<bool, Problem> {
        let text = &*segment.text;
        let ends_at_cr = segment.origin.ends_at_cr;
        let mut rows = RowSplitter::new(text, 0, self.header.syntax, ends_at_cr, self.classifier);
        let mut start = 0;
        let buffer = &mut Vec::new();
        while self.wants_more() {
            rows.seek(after_comments(text, start, self.options.layout.comment.as_deref(), ends_at_cr));
            let Ok(row) = rows.next_row() else {
                self.rows_left = 0;
                break;
            };
            let Some(row) = row else { break };
            start = row.end as usize;
            if self.header.names.is_none() && rows.cells.len() > self.width {
                self.widen(rows.cells.len(), charge)?;
            }
            self.rows_left -= usize::from(!rows.cells.is_empty());
            let columns = self.columns.iter_mut().flatten();
            for (position, inference) in columns.filter(|(_, inference)| inference.needs_more_cells()) {
                let Some(cell) = rows.cells.get(*position) else { continue };
                let held = inference.memory();
                inference.add(&encoding::characters(&cell.content(text, buffer)), &self.options.order);
                if inference.memory() > held {
                    charge.grow(inference.memory() - held)?;
                }
            }
        }
        Ok(self.wants_more())
    }

    /// Returns the columns to sort by, the order with a typed sort field for each of them, and any warnings about those
    /// types. `others` is a sample of every column, if one was needed to resolve a type.
    pub fn settle(self, others: Option<&Self>) -> Result<(TableScanner, Order, Vec<Warning>), Problem> {
        let names = self.header.names.as_deref();
        let (mut order, positions) = binding::bind_to_columns(&self.options.order, names, self.width)?;
        // If more rows are still wanted at this point, sampling must have reached the end of the inputs.
        let has_seen_all_rows = self.wants_more();
        let mut context = TableWideEvidence::new(others.unwrap_or(&self).inferences(), has_seen_all_rows);
        context.has_semicolons = self.header.syntax.delimiter == b';';
        let warnings = order::apply_inferred_types(&mut order, self.inferences(), &context)?;

        let keys = positions.into_iter().zip(order.fields.iter().map(SortField::has_null_words));
        let is_width_fixed = names.is_some() || self.has_every_column;
        let columns = TableScanner {
            keys: keys
                .map(|(position, has_null_words)| DelimitedKeyColumn { position, has_null_words })
                .collect(),
            width: is_width_fixed.then_some(self.width),
            is_headed: names.is_some(),
            keeps_blank_lines: self.header.width == 1,
            comment: self.options.layout.comment.clone(),
        };
        Ok((columns, order, warnings))
    }
}
