//! Encoding the keys of a table's rows, one column at a time.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::fixed;
use crate::batch::{Batch, KeysBuilder, push_group_len};
use crate::format::arrow::array::values::{self, ByteStringGetter, FlattenedColumn, NULL};
use crate::format::arrow::columns::{SortFieldColumn, TypedColumn, ValueRepresentation, find_keys};
use crate::format::arrow::rows::decoded::{DecodedBatch, PendingBatch};
use crate::format::arrow::sizes::BufferSizes;
use crate::format::{ColumnSummary, KeyEncodingFacts, KeyedBatch, SortFieldValue};
use crate::order::{self, FieldValue, KeyEncoder, KeySample, KeyType, Order, PaddedSlice, SortField};
use crate::problem::{Code, Place, Problem};
use crate::resources::{Charge, Resources};

/// The keys of a text column are charged to the memory budget in steps of this many bytes.
const CHARGE_STEP: usize = 256 << 10;
/// The most bytes that the keys of one batch may take together, since offsets into them have 32 bits.
const MAX_KEYS_LEN: usize = 1 << 31;

/// Encodes the keys of a table's rows, with each sort field bound to a column.
pub struct TableKeyEncoder {
    /// The order to sort by, which has one sort field for each key column.
    pub order: Order,
    columns: Vec<SortFieldColumn>,
    /// For each sort field, the path to its array in a decoded batch: a column's index, and then indices of struct
    /// fields.
    paths: Vec<Vec<usize>>,
    /// For each sort field, whether a NaN or −0 has been seen. Parquet orders those floats differently, so the output
    /// cannot declare that it is sorted by such a column.
    has_nan_or_negative_zero: Vec<AtomicBool>,
    resources: Arc<Resources>,
}

/// A column that a Parquet output can declare as a sorting column, because the rows are ordered by that column's plain
/// values.
#[derive(Clone, PartialEq)]
pub struct DeclaredSortColumn {
    pub path: Vec<usize>,
    pub descending: bool,
    pub nulls_first: bool,
}

impl TableKeyEncoder {
    pub fn new(order: &Order, columns: &[TypedColumn], resources: &Arc<Resources>) -> Result<Self, Problem> {
        let (order, columns) = find_keys(order, columns)?;
        let has_nan_or_negative_zero = columns.iter().map(|_| AtomicBool::new(false)).collect();
        let paths = columns.iter().map(|column| column.index_path.clone()).collect();
        let keys = Self { order, columns, paths, has_nan_or_negative_zero, resources: Arc::clone(resources) };
        keys.check_types_apply().map(|()| keys)
    }

    /// Translates the path of each sort field with `in_batches`, for a format whose decoded batches arrange the columns
    /// differently from its schema.
    pub fn with_batch_paths(self, in_batches: impl Fn(&[usize]) -> Vec<usize>) -> Self {
        Self { paths: self.paths.iter().map(|path| in_batches(path)).collect(), ..self }
    }

    /// Returns each sort field with the column that it is bound to.
    fn bindings(&self) -> impl Iterator<Item = (&SortField, &SortFieldColumn)> {
        self.order.fields.iter().zip(&self.columns)
    }

    /// Refuses a type in the option `as` if no string column is sorted as that type, since other columns sort by their
    /// own type. The types for text, numbers and times are always accepted, as they may just repeat a column's own
    /// type.
    fn check_types_apply(&self) -> Result<(), Problem> {
        let is_used = |key_type| {
            self.bindings().any(|(field, column)| {
                column.representation == ValueRepresentation::Text && field.key_type == Some(key_type)
            })
        };
        let types = self.order.fields.iter().filter_map(|field| field.key_type);
        let mut changing =
            types.filter(|it| !matches!(it, KeyType::Text { .. } | KeyType::Numeric | KeyType::Time));
        let Some(unused) = changing.find(|&key_type| !is_used(key_type)) else { return Ok(()) };
        Err(Problem::option(format!(
            "⟨as={}⟩ applies only to columns of strings. Others go by their own type, so leave it out.",
            unused.name()
        )))
    }

    /// Returns the name and type of each column. A string column that is sorted as a stated type is reported with that
    /// type.
    pub fn describe(&self, columns: &[TypedColumn]) -> Vec<ColumnSummary> {
        let column_type = |(index, column): (usize, &TypedColumn)| {
            let as_key = self.bindings().find(|(_, key)| {
                key.index_path == [index] && key.representation == ValueRepresentation::Text
            });
            let stated = as_key.and_then(|(field, _)| field.key_type).map(KeyType::name);
            ColumnSummary {
                name: column.name.clone(),
                r#type: stated.unwrap_or(&column.type_name).to_owned(),
            }
        };
        columns.iter().enumerate().map(column_type).collect()
    }

    /// Returns whether a sort field orders rows by the column's plain values, with no parsing, collation or dictionary
    /// order.
    fn sorts_by_value(&self, field: &SortField, column: &SortFieldColumn) -> bool {
        match column.representation {
            ValueRepresentation::Text => {
                matches!(field.key_type, None | Some(KeyType::PLAIN_TEXT)) && self.order.locale.is_none()
            }
            meaning => meaning != ValueRepresentation::Rank,
        }
    }

    /// Returns the leading sort fields whose order is the one that Parquet defines for their column's type.
    pub fn sorted_by(&self) -> Vec<DeclaredSortColumn> {
        let is_plain = |(field, column): &(&SortField, &SortFieldColumn)| {
            self.sorts_by_value(field, column) && column.representation != ValueRepresentation::Int96
        };
        let comparable = self.has_nan_or_negative_zero.iter().take_while(|it| !it.load(Relaxed)).count();
        let sorted_by = |(field, column): (&SortField, &SortFieldColumn)| DeclaredSortColumn {
            path: column.index_path.clone(),
            descending: field.descending,
            nulls_first: field.nulls_first,
        };
        self.bindings().take(comparable).take_while(is_plain).map(sorted_by).collect()
    }

    /// Returns whether the sort may produce warnings, which is possible only with a string column to sort by, a stated
    /// key type or a locale.
    #[cfg(feature = "python")]
    pub fn may_warn(&self) -> bool {
        let has_text = |(field, column): (&SortField, &SortFieldColumn)| {
            column.representation == ValueRepresentation::Text || field.key_type.is_some()
        };
        self.order.locale.is_some() || self.bindings().any(has_text)
    }

    /// Returns each sort field with its column, or `None` if some field does not order rows by the column's plain
    /// values.
    #[cfg(feature = "python")]
    pub fn by_value(&self) -> Option<impl Iterator<Item = (&SortField, &SortFieldColumn)>> {
        self.bindings().all(|(field, column)| self.sorts_by_value(field, column)).then(|| self.bindings())
    }

    /// Finishes decoding pending batches on all threads, and cuts their rows into batches of the target size.
    pub fn decode_and_cut(
        &self,
        pending: Vec<PendingBatch>,
        sizes: BufferSizes,
    ) -> Result<Vec<DecodedBatch>, Problem> {
        let key_columns = Vec::from_iter(self.paths.iter().map(|path| path[0]));
        // A few bytes of dictionary codes or views can stand for long strings, which the keys then hold in full.
        let is_expanded = |(field, column): (_, &SortFieldColumn)| {
            use ValueRepresentation::{FixedBytes, Text};
            self.ranks(field, column).is_none() && matches!(column.representation, Text | FixedBytes)
        };
        let expanded =
            self.bindings().enumerate().filter(|(_, key)| is_expanded(*key)).map(|(number, _)| number);
        let expanded = Vec::from_iter(expanded);
        let cut = self.resources.map(pending, |decode| decode(&key_columns)?.cut(&expanded, sizes))?;
        Ok(cut.into_iter().flatten().collect())
    }

    /// Returns the rank of each value in a column's dictionary. Returns `None` if the column has no ranks, or if the
    /// sort field does not order rows by their plain values.
    fn ranks<'c>(&self, field: &SortField, column: &'c SortFieldColumn) -> Option<&'c [u16]> {
        if self.sorts_by_value(field, column) { column.ranks.as_deref() } else { None }
    }

    /// Encodes the keys of consecutive batches on all threads. `earlier` is the number of rows, in all inputs, that
    /// precede the first batch. `payload` builds a batch's payload from the batch and the positions of its rows, which
    /// also count across all inputs.
    pub fn encode<P: Send + Sync>(
        &self,
        batches: Vec<DecodedBatch>,
        mut earlier: u64,
        payload: impl Fn(&DecodedBatch, Range<u64>) -> Result<P, Problem> + Sync,
    ) -> Result<Vec<KeyedBatch<P>>, Problem> {
        let tasks = batches.into_iter().map(|batch| {
            earlier += batch.count as u64;
            (earlier - batch.count as u64..earlier, batch)
        });
        self.resources.map(tasks.collect(), |(rows, batch)| {
            self.encode_batch(&batch, payload(&batch, rows.clone())?, rows.start)
        })
    }

    /// Encodes the keys of one batch, and pairs them with `payload`. `earlier` is the number of rows, in all
    /// inputs, that precede the batch.
    fn encode_batch<P>(
        &self,
        rows: &DecodedBatch,
        payload: P,
        earlier: u64,
    ) -> Result<KeyedBatch<P>, Problem> {
        let count = rows.count;
        let mut encoder = KeyEncoder::new(&self.order)?;
        let mut charge = self.resources.charge(count * size_of::<usize>())?;
        let mut facts = KeyEncodingFacts::default();
        let mut sample = KeySample::after(earlier as usize);
        let mut sampled = Vec::new();
        let mut parts = Vec::new();
        for (number, path) in self.paths.iter().enumerate() {
            let values = FlattenedColumn::of(Arc::clone(&rows.key_columns[number]), &path[1..]);
            let part = self.encode_column(number, &values, &mut encoder, &mut charge, &mut facts);
            parts.push(part.map_err(|mut problem| {
                problem.place.index = problem.place.index.map(|index| earlier + index);
                problem
            })?);
            if !sample.is_full() && number < order::MAX_FIELDS {
                sampled.push(values);
            }
        }
        self.fill_sample(&mut sample, &sampled, count);

        let is_whole = parts.len() == 1 && self.order.group_len() == 0;
        let mut keys = if is_whole { parts.remove(0) } else { self.join(&parts, count, &mut charge)? };
        keys.end_array();
        charge.set(keys.memory())?;
        let batch = Batch::new(keys.finish(charge), payload);
        Ok(KeyedBatch { batch, skipped: 0, sample, facts })
    }

    fn encode_column(
        &self,
        number: usize,
        values: &FlattenedColumn,
        encoder: &mut KeyEncoder<'_>,
        charge: &mut Charge,
        facts: &mut KeyEncodingFacts,
    ) -> Result<KeysBuilder, Problem> {
        let column = &self.columns[number];
        let field = &self.order.fields[number];
        if let Some(ranks) = self.ranks(field, column) {
            return fixed::of_ranks(ranks, values, field, charge);
        }
        let Some(strings) = strings_of(values, column) else {
            let float_flag = &self.has_nan_or_negative_zero[number];
            return fixed::encode(values, column.representation, field, float_flag, charge);
        };
        let positions = values.positions.as_slice();
        charge.grow(positions.len() * size_of::<u32>())?;
        let mut keys = KeysBuilder::new(positions.len(), positions.len() * size_of::<u128>());
        let mut charged = 0;
        let mut hold = |len: usize| {
            if len > charged {
                check_keys_len(len)?;
                charge.grow(len + CHARGE_STEP - charged)?;
                charged = len + CHARGE_STEP;
            }
            Ok(())
        };
        for (index, &position) in positions.iter().enumerate() {
            let value = if position == NULL { FieldValue::Null } else { FieldValue::Text(strings(position)) };
            if !matches!(value, FieldValue::Text(text) if encoder.encode_short(number, text, false, &mut keys.bytes))
            {
                let field = SortFieldValue { order: &self.order, index: number, value };
                let locate = || (Place { index: Some(index as u64), ..Place::default() }, strings(position));
                facts.encode_field(encoder, field, &mut keys.bytes, &mut hold, locate)?;
            }
            keys.end_key();
            hold(keys.bytes.len())?;
        }
        Ok(keys)
    }

    /// Builds each row's whole key by concatenating the row's encoded sort fields, of which `parts` has one list for
    /// each field.
    fn join(&self, parts: &[KeysBuilder], count: usize, charge: &mut Charge) -> Result<KeysBuilder, Problem> {
        let group_len = self.order.group_len();
        let len =
            parts.iter().map(|part| part.bytes.len()).sum::<usize>() + count * usize::from(group_len > 0);
        check_keys_len(len)?;
        charge.grow(len)?;
        let mut keys = KeysBuilder::new(count, len);
        for index in 0..count {
            for part in parts {
                let range = part.range(index);
                PaddedSlice::within(&part.bytes, range.start, range.end).append_to(&mut keys.bytes);
            }
            if group_len > 0 {
                let len = parts[..group_len].iter().map(|part| part.range(index).len()).sum();
                push_group_len(len, &mut keys.bytes);
            }
            keys.end_key();
        }
        Ok(keys)
    }

    /// Adds the first rows of a batch to the sample from which warnings are drawn.
    fn fill_sample(&self, sample: &mut KeySample, columns: &[FlattenedColumn], count: usize) {
        let strings = columns.iter().zip(&self.columns).map(|(values, column)| strings_of(values, column));
        let strings = Vec::from_iter(strings);
        for index in 0..count.min(sample.room()) {
            for (number, (values, strings)) in columns.iter().zip(&strings).enumerate() {
                match (values.positions[index], strings) {
                    (NULL, _) => {}
                    (position, Some(strings)) => sample.add(number, FieldValue::Text(strings(position))),
                    // For a column that is not text, the sample only needs to know that the value is not a string, so a
                    // boolean stands in for the value.
                    (_, None) => sample.add(number, FieldValue::Bool(true)),
                }
            }
            sample.end_item();
        }
    }
}

/// Returns a function that reads the strings of a text column, or `None` if the column is not text.
fn strings_of<'v>(values: &'v FlattenedColumn, column: &SortFieldColumn) -> Option<ByteStringGetter<'v>> {
    if column.representation == ValueRepresentation::Text {
        values::byte_strings(&values.array)
    } else {
        None
    }
}

fn check_keys_len(len: usize) -> Result<(), Problem> {
    let detail = "The keys of some rows take over 2 GiB together, which is the limit. Sort by shorter ones.";
    if len <= MAX_KEYS_LEN { Ok(()) } else { Err(Problem::new(Code::BodyTooLarge, detail)) }
}
