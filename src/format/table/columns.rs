//! Which column each key is, and its type.

use super::header::Header;
use super::names;
use super::rows::{Cell, Rows};
use super::scan::{Column, Columns, SAMPLE_ROWS, is_blank, is_not_available};
use crate::format::text::{Classifier, Segment, encoding};
use crate::order::{self, Inference, KeyType, Order, Path, SortField};
use crate::problem::Problem;
use crate::resources::{Charge, Limits};

/// About the memory of a key column: its field, and the inference of its type.
const KEY_MEMORY: usize = 256;
/// What each thread holds for it: an encoder, which with a locale has a collator.
const ENCODER_MEMORY: usize = 64;
const COLLATOR_MEMORY: usize = 192;

/// A key without a path stands for every column.
pub fn key_count(order: &Order, width: usize) -> usize {
    order.fields.iter().map(|field| if field.path.spelling.is_empty() { width } else { 1 }).sum()
}

pub fn key_memory(order: &Order, limits: &Limits) -> usize {
    let per_thread = ENCODER_MEMORY + order.locale.map_or(0, |_| COLLATOR_MEMORY);
    KEY_MEMORY + limits.scan_threads() * per_thread
}

/// One look at the first rows, for the types of some keys.
pub struct Survey<'a> {
    header: &'a Header,
    order: &'a Order,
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
        order: &'a Order,
        fields: &[SortField],
        limits: &Limits,
        charge: &mut Charge,
    ) -> Result<Self, Problem> {
        let mut keys: Vec<_> =
            fields.iter().map(|field| Key { field: field.clone(), columns: Vec::new() }).collect();
        for key in keys.iter_mut().filter(|key| !key.is_every_column()) {
            key.columns.push((
                names::position(&key.field, header.names.as_deref(), order)?,
                Inference::new(&key.field),
            ));
        }
        let as_keys = keys.iter().filter(|key| key.is_every_column()).count() * key_memory(order, limits);
        let mut survey = Self {
            header,
            order,
            keys,
            width: 0,
            rows_left: SAMPLE_ROWS,
            classifier: Classifier::new(limits.simd),
            column_memory: as_keys + limits.scan_threads() * size_of::<Cell>(),
        };
        survey.widen(header.names.as_ref().map_or(1, Vec::len), charge)?;
        Ok(survey)
    }

    fn widen(&mut self, width: usize, charge: &mut Charge) -> Result<(), Problem> {
        charge.grow((width - self.width) * self.column_memory)?;
        for key in self.keys.iter_mut().filter(|key| key.is_every_column()) {
            key.columns.extend((self.width..width).map(|position| (position, Inference::new(&key.field))));
        }
        self.width = width;
        Ok(())
    }

    fn inferences(&self) -> impl Iterator<Item = &Inference> {
        self.keys.iter().flat_map(|key| &key.columns).map(|(_, inference)| inference)
    }

    /// Whether more rows could change a type, or add a key column.
    pub fn wants_more(&self) -> bool {
        let may_widen = self.header.names.is_none() && self.keys.iter().any(Key::is_every_column);
        self.rows_left > 0 && (may_widen || self.inferences().any(Inference::is_open))
    }

    pub fn is_ambiguous(&self) -> bool {
        self.inferences().any(Inference::needs_other_columns)
    }

    /// It ends at a fault, which the scan reports later.
    pub fn add(&mut self, segment: &Segment, charge: &mut Charge) -> Result<(), Problem> {
        let mut rows =
            Rows::new(&segment.text, 0, self.header.syntax, segment.origin.ends_at_cr, self.classifier);
        let buffer = &mut Vec::new();
        while self.wants_more() {
            match rows.next_row() {
                Ok(None) => break,
                Ok(Some(_)) if rows.cells.is_empty() => {}
                Ok(Some(_)) => {
                    if self.header.names.is_none() && rows.cells.len() > self.width {
                        self.widen(rows.cells.len(), charge)?;
                    }
                    self.add_row(&segment.text, &rows.cells, buffer);
                }
                Err(_) => self.rows_left = 0,
            }
        }
        Ok(())
    }

    fn add_row(&mut self, text: &[u8], cells: &[Cell], buffer: &mut Vec<u8>) {
        self.rows_left -= 1;
        let columns = self.keys.iter_mut().flat_map(|key| &mut key.columns);
        for (position, inference) in columns.filter(|(_, inference)| inference.is_open()) {
            let Some(cell) = cells.get(*position) else { continue };
            let content = cell.content(text, buffer);
            if is_blank(&content) || is_not_available(&content) {
                continue;
            }
            let characters = encoding::characters(&content);
            if !characters.trim().is_empty() {
                inference.add(self.order, characters.trim());
            }
        }
    }

    /// The key columns, and the order with a typed field for each. `others` is a survey of every column.
    pub fn settle(self, others: Option<Self>) -> Result<(Columns, Order), Problem> {
        let names = self.header.names.as_deref();
        let mut order = self.order.clone();
        order.fields.clear();
        let mut positions = Vec::new();
        for key in &self.keys {
            for &(position, _) in &key.columns {
                let mut field = key.field.clone();
                if key.is_every_column() {
                    let spelling = names.map_or((position + 1).to_string(), |names| names[position].clone());
                    field.path = Path { spelling, steps: Vec::new() };
                    field.optional = true;
                }
                positions.push((position, field.key_type.is_some()));
                order.fields.push(field);
            }
        }
        let others: Vec<_> = others.iter().flat_map(Self::inferences).collect();
        order::settle(&mut order, self.inferences(), &others)?;

        let keys = positions.into_iter().zip(&order.fields).map(|((position, had_type), field)| Column {
            position,
            has_null_words: field
                .key_type
                .is_some_and(|key_type| !key_type.is_text() && key_type != KeyType::Rank),
            is_inferred: !had_type && field.key_type.is_some(),
        });
        let is_width_fixed = names.is_some() || self.keys.iter().any(Key::is_every_column);
        let columns = Columns {
            keys: keys.collect(),
            width: is_width_fixed.then_some(self.width),
            is_headed: names.is_some(),
        };
        Ok((columns, order))
    }
}
