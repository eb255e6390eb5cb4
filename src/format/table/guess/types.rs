//! Which column each key is, and its type.

use super::header::Header;
use crate::format::binding;
use crate::format::table::rows::{Cell, Rows};
use crate::format::table::scan::{Column, KeyColumns};
use crate::format::text::{
    Classifier, Cutter, Inputs, ReadOptions, Segment, Window, after_comments, encoding,
};
use crate::order::{self, Inference, InferenceContext, Order, Sample, SortField};
use crate::problem::{Problem, Warning};
use crate::resources::{Charge, Limits, Stash};

/// About the memory of a key column: its field, and the inference of its type.
const KEY_MEMORY: usize = 192 + size_of::<Inference>();
/// What each thread holds for it: an encoder, which with a locale has a collator.
const ENCODER_MEMORY: usize = 64;
const COLLATOR_MEMORY: usize = 192;

/// A key without a path stands for every column.
fn key_count(order: &Order, width: usize) -> usize {
    order.fields.iter().map(|field| if field.path.spelling.is_empty() { width } else { 1 }).sum()
}

pub fn key_memory(order: &Order, limits: &Limits) -> usize {
    let per_thread = ENCODER_MEMORY + order.locale.map_or(0, |_| COLLATOR_MEMORY);
    KEY_MEMORY + limits.scan_threads() * per_thread
}

/// One look at the first rows, for the types of some keys.
pub struct Survey<'a> {
    header: &'a Header,
    options: &'a ReadOptions,
    keys: Vec<Key>,
    /// The header's cells or, without one, those of the longest row so far.
    width: usize,
    rows_left: usize,
    classifier: Classifier,
    /// The memory that one more column takes.
    column_memory: usize,
}

/// A key of `by`, and each column that it stands for, by its position from 0.
struct Key {
    field: SortField,
    columns: Vec<(usize, Inference)>,
}

impl Key {
    fn is_every_column(&self) -> bool {
        self.field.path.spelling.is_empty()
    }
}

impl<'a> Survey<'a> {
    pub fn new(
        header: &'a Header,
        options: &'a ReadOptions,
        fields: &[SortField],
        limits: &Limits,
        charge: &mut Charge,
    ) -> Result<Self, Problem> {
        let keys =
            Vec::from_iter(fields.iter().map(|field| Key { field: field.clone(), columns: Vec::new() }));
        let as_keys =
            keys.iter().filter(|key| key.is_every_column()).count() * key_memory(&options.order, limits);
        let mut survey = Self {
            header,
            options,
            keys,
            width: 0,
            rows_left: Sample::MAX_ITEMS,
            classifier: Classifier::new(limits.simd),
            column_memory: as_keys + limits.scan_threads() * size_of::<Cell>(),
        };
        survey.widen(header.names.as_ref().map_or(1, Vec::len), charge)?;
        Ok(survey)
    }

    fn widen(&mut self, width: usize, charge: &mut Charge) -> Result<(), Problem> {
        charge.grow((width - self.width) * self.column_memory)?;
        for Key { field, columns } in &mut self.keys {
            let positions =
                binding::columns_of(field, self.header.names.as_deref(), width, &self.options.order)?;
            let added = positions.into_iter().enumerate().skip(columns.len());
            columns.extend(added.map(|(index, position)| (position, Inference::of_key(field, index))));
        }
        self.width = width;
        Ok(())
    }

    pub fn inferences(&self) -> impl Iterator<Item = &Inference> {
        self.keys.iter().flat_map(|key| &key.columns).map(|(_, inference)| inference)
    }

    /// Whether more rows could change a type, or add a key column.
    fn wants_more(&self) -> bool {
        let may_widen = self.header.names.is_none() && self.keys.iter().any(Key::is_every_column);
        self.rows_left > 0 && (may_widen || self.inferences().any(Inference::is_open))
    }

    /// Whether a survey of every column could settle how a key is read.
    pub fn needs_other_columns(&self) -> bool {
        !self.keys.iter().any(Key::is_every_column) && self.inferences().any(Inference::needs_other_columns)
    }

    /// Looks at the first rows, of as many inputs as that takes. `start` is as for [`Inputs::start_next`].
    pub fn read(
        &mut self,
        inputs: &mut Inputs,
        start: impl Fn(&mut Window) -> Result<Option<Box<dyn Cutter>>, Problem>,
        stash: &mut Stash,
        charge: &mut Charge,
    ) -> Result<(), Problem> {
        if !self.wants_more() {
            return Ok(());
        }
        let len = inputs.resources.limits.scan_len(key_count(&self.options.order, self.header.width));
        inputs.preview(len, start, stash, |segment| self.add(segment, charge).map(|()| self.wants_more()))
    }

    /// It ends at a fault, which the scan reports later.
    fn add(&mut self, segment: &Segment, charge: &mut Charge) -> Result<(), Problem> {
        let text = &*segment.text;
        let ends_at_cr = segment.origin.ends_at_cr;
        let mut rows = Rows::new(text, 0, self.header.syntax, ends_at_cr, self.classifier);
        let mut start = 0;
        let buffer = &mut Vec::new();
        while self.wants_more() {
            rows.seek(after_comments(text, start, self.options.layout.comment.as_deref(), ends_at_cr));
            match rows.next_row() {
                Ok(None) => break,
                Ok(Some(row)) => start = row.end as usize,
                Err(_) => {
                    self.rows_left = 0;
                    break;
                }
            }
            if self.header.names.is_none() && rows.cells.len() > self.width {
                self.widen(rows.cells.len(), charge)?;
            }
            if !rows.cells.is_empty() {
                self.add_row(text, &rows.cells, buffer, charge)?;
            }
        }
        Ok(())
    }

    fn add_row(
        &mut self,
        text: &[u8],
        cells: &[Cell],
        buffer: &mut Vec<u8>,
        charge: &mut Charge,
    ) -> Result<(), Problem> {
        self.rows_left -= 1;
        let columns = self.keys.iter_mut().flat_map(|key| &mut key.columns);
        for (position, inference) in columns.filter(|(_, inference)| inference.is_open()) {
            let Some(cell) = cells.get(*position) else { continue };
            let held = inference.memory();
            inference.add(&encoding::characters(&cell.content(text, buffer)), &self.options.order);
            if inference.memory() > held {
                charge.grow(inference.memory() - held)?;
            }
        }
        Ok(())
    }

    /// The key columns, and the order with a typed field for each. `others` is a survey of every column.
    pub fn settle(self, others: Option<&Self>) -> Result<(KeyColumns, Order, Vec<Warning>), Problem> {
        let names = self.header.names.as_deref();
        let (mut order, positions) = binding::bind_to_columns(&self.options.order, names, self.width)?;
        let mut context = InferenceContext::new(others.unwrap_or(&self).inferences(), self.wants_more());
        context.has_semicolons = self.header.syntax.delimiter == b';';
        let warnings = order::settle(&mut order, self.inferences(), &context)?;

        let keys = positions
            .into_iter()
            .zip(&order.fields)
            .map(|(position, field)| Column { position, has_null_words: field.has_null_words() });
        let is_width_fixed = names.is_some() || self.keys.iter().any(Key::is_every_column);
        let columns = KeyColumns {
            keys: keys.collect(),
            width: is_width_fixed.then_some(self.width),
            is_headed: names.is_some(),
            keeps_blank_lines: self.header.width == 1,
            comment: self.options.layout.comment.clone(),
        };
        Ok((columns, order, warnings))
    }
}
