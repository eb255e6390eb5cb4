//! Rewrites the statistics of float columns to follow Parquet's original column order, `TYPE_ORDER`, which all
//! readers know. In that order no bound is NaN, a minimum of zero is −0, and a maximum of zero is +0. The `parquet`
//! crate instead keeps the sign of a zero, and writes NaN as a bound if all values are NaN.

use parquet::basic::{BoundaryOrder, LogicalType, Type as Physical};
use parquet::column::writer::ColumnCloseResult;
use parquet::data_type::AsBytes;
use parquet::errors::ParquetError;
use parquet::file::metadata::ColumnIndexBuilder;
use parquet::file::page_index::column_index::ColumnIndexMetaData;
use parquet::file::statistics::{Statistics, ValueStatistics};
use parquet::schema::types::ColumnDescriptor;

const SIGN: u8 = 0x80;

pub fn is_float(leaf: &ColumnDescriptor) -> bool {
    matches!(leaf.physical_type(), Physical::FLOAT | Physical::DOUBLE)
        || leaf.logical_type_ref() == Some(&LogicalType::Float16)
}

/// Rewrites the bounds in a float chunk's statistics and column index, so that none is NaN and zeros have the right
/// sign.
pub fn rewrite_for_type_order(chunk: &mut ColumnCloseResult) -> Result<(), ParquetError> {
    use Statistics::{Double, FixedLenByteArray, Float};
    let Some(statistics) = chunk.metadata.statistics() else { return Ok(()) };
    let bounds =
        statistics.min_bytes_opt().zip(statistics.max_bytes_opt()).and_then(|(min, max)| bounds(min, max));
    let statistics = match statistics {
        Float(old) => Float(with_bounds(old, bounds, |it| it.try_into().ok().map(f32::from_le_bytes))),
        Double(old) => Double(with_bounds(old, bounds, |it| it.try_into().ok().map(f64::from_le_bytes))),
        FixedLenByteArray(old) => FixedLenByteArray(with_bounds(old, bounds, |it| Some(it.into()))),
        other => other.clone(),
    };
    chunk.metadata = chunk.metadata.clone().into_builder().set_statistics(statistics).build()?;
    let physical = chunk.metadata.column_type();
    let index = chunk.column_index.as_ref().and_then(|index| corrected_column_index(index, physical));
    chunk.column_index = index.map(ColumnIndexBuilder::build).transpose()?;
    Ok(())
}

fn with_bounds<T>(
    old: &ValueStatistics<T>,
    bounds: Option<[Vec<u8>; 2]>,
    read: impl Fn(Vec<u8>) -> Option<T>,
) -> ValueStatistics<T> {
    let [min, max] = bounds.map_or([None, None], |bounds| bounds.map(read));
    ValueStatistics::new(min, max, None, old.null_count_opt(), false).with_nan_count(old.nan_count_opt())
}

/// Returns a column index with corrected bounds for each page. Returns `None` if any page has a NaN, because a reader
/// that skips pages by their bounds would miss the NaN.
fn corrected_column_index(old: &ColumnIndexMetaData, physical: Physical) -> Option<ColumnIndexBuilder> {
    let mut index = ColumnIndexBuilder::new(physical);
    index.set_boundary_order(old.get_boundary_order().unwrap_or(BoundaryOrder::UNORDERED));
    for page in 0..old.num_pages() as usize {
        let old_bounds = match old {
            _ if old.nan_count(page).is_some_and(|count| count > 0) => return None,
            ColumnIndexMetaData::FLOAT(old) => {
                [old.min_value(page), old.max_value(page)].map(|it| it.map(AsBytes::as_bytes))
            }
            ColumnIndexMetaData::DOUBLE(old) => {
                [old.min_value(page), old.max_value(page)].map(|it| it.map(AsBytes::as_bytes))
            }
            ColumnIndexMetaData::FIXED_LEN_BYTE_ARRAY(old) => [old.min_value(page), old.max_value(page)],
            _ => return None,
        };
        let [min, max] = match old_bounds {
            [Some(min), Some(max)] => bounds(min, max)?,
            _ => Default::default(),
        };
        index.append(old.is_null_page(page), min, max, old.null_count(page)?, None);
    }
    Some(index)
}

/// Returns a minimum and a maximum with the sign of a zero corrected, or `None` if either is NaN. Both are
/// little-endian floats of 2, 4 or 8 bytes.
fn bounds(min: &[u8], max: &[u8]) -> Option<[Vec<u8>; 2]> {
    let infinity = match min.len() {
        2 => 0x7c00,
        4 => f32::INFINITY.to_bits().into(),
        _ => f64::INFINITY.to_bits(),
    };
    let bound = |bytes: &[u8], sign_of_zero: u8| {
        let (last, lower) = bytes.split_last()?;
        match lower.iter().rev().fold(u64::from(last & !SIGN), |bits, &byte| bits << 8 | u64::from(byte)) {
            0 => Some([lower, &[sign_of_zero]].concat()),
            magnitude => (magnitude <= infinity).then(|| bytes.to_vec()),
        }
    };
    Some([bound(min, SIGN)?, bound(max, 0)?])
}
