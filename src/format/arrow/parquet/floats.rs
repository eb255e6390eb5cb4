//! The statistics of floats under Parquet's first order for them, which all readers know. There no bound is NaN, a
//! least zero is −0 and a greatest +0. The library leaves NaN out only where there is some number, and keeps a zero's sign.

use parquet::basic::{BoundaryOrder, LogicalType, Type as Physical};
use parquet::column::writer::ColumnCloseResult;
use parquet::data_type::{AsBytes, FixedLenByteArray};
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

pub fn keep_type_order(chunk: &mut ColumnCloseResult) -> Result<(), ParquetError> {
    let Some(statistics) = chunk.metadata.statistics() else { return Ok(()) };
    let bounds =
        statistics.min_bytes_opt().zip(statistics.max_bytes_opt()).and_then(|(min, max)| bounds(min, max));
    let statistics = match statistics {
        Statistics::Float(old) => {
            Statistics::Float(with_bounds(old, bounds, |it| it.try_into().ok().map(f32::from_le_bytes)))
        }
        Statistics::Double(old) => {
            Statistics::Double(with_bounds(old, bounds, |it| it.try_into().ok().map(f64::from_le_bytes)))
        }
        Statistics::FixedLenByteArray(old) => {
            Statistics::FixedLenByteArray(with_bounds(old, bounds, |it| Some(FixedLenByteArray::from(it))))
        }
        other => other.clone(),
    };
    chunk.metadata = chunk.metadata.clone().into_builder().set_statistics(statistics).build()?;
    let index = chunk.column_index.as_ref().and_then(|index| page_index(index, chunk.metadata.column_type()));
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

/// `None` if a page has a NaN, since a reader that skips the page by its bounds would lose that.
fn page_index(old: &ColumnIndexMetaData, physical: Physical) -> Option<ColumnIndexBuilder> {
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

/// They are little-endian, of any width. `None` if they are NaN.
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
