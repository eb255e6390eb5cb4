//! Keeps dates and times readable by Spark. Spark interprets old dates and INT96 timestamps according to what a
//! file's footer says about its writer, so all inputs must agree on that, and the output must say the same.

use parquet::basic::Type as Physical;
use parquet::file::metadata::FileMetaData;

use super::ERRORS;
use super::file::ParquetFile;
use super::schema::LogicalSchema;
use crate::format::arrow::array::nested::leaf_fields;
use crate::problem::Problem;

const OUR_NAME: &str = concat!("patsort version ", env!("CARGO_PKG_VERSION"));
const SORTED_BY: &str = ", sorted by ";

/// The settings in a file's footer that decide which instants Spark reads from its dates and timestamps.
#[derive(PartialEq, Eq)]
pub struct SparkTimeSettings {
    /// Whether Spark reads dates before 1582 in the Julian calendar. The first flag is for dates and timestamps, and
    /// the second for INT96 columns.
    is_julian: [bool; 2],
    /// The time zone in which Spark converts from the Julian calendar. It is `None` if no column uses that calendar.
    zone: Option<String>,
    /// Whether Spark may treat the file's INT96 values as local times, as Impala wrote them, and shift them.
    may_shift_int96: bool,
}

impl SparkTimeSettings {
    pub fn of(file: &ParquetFile, logical: &LogicalSchema) -> Self {
        let value = |name: &str| file.metadata_value(&format!("org.apache.spark.{name}"));
        let is_marked = |name: &str| {
            file.pairs.iter().any(|(key, _)| *key == format!("org.apache.spark.{name}").as_bytes())
        };
        // Versions are compared as text, because Spark compares them that way too.
        let is_julian =
            |mark, since| is_marked(mark) || value("version").is_some_and(|version| version < since);
        let metadata = file.metadata.file_metadata();
        let has_times =
            logical.fields.iter().flat_map(leaf_fields).any(|leaf| leaf.data_type().is_temporal());
        let has_int96 = has_int96(metadata);
        let is_julian = [
            has_times && is_julian("legacyDateTime", "3.0.0"),
            has_int96 && is_julian("legacyINT96", "3.1.0"),
        ];
        let zone = if is_julian.contains(&true) { value("timeZone").map(str::to_owned) } else { None };
        let is_from_parquet_mr = metadata.created_by().is_some_and(|writer| writer.starts_with("parquet-mr"));
        Self { is_julian, zone, may_shift_int96: has_int96 && !is_from_parquet_mr }
    }

    /// Returns an error if Spark would interpret the times of two inputs differently, since one output cannot suit
    /// both.
    pub fn check_agrees(&self, other: &Self) -> Result<(), Problem> {
        if self == other {
            return Ok(());
        }
        let cause = if self.may_shift_int96 == other.may_shift_int96 {
            "This input's calendar, or its zone, is not that of the first, \
             so Spark would read other dates from them once joined."
        } else {
            "Only one of this input and the first has INT96 times from parquet-mr, \
             and Spark may shift those of other writers."
        };
        Err(ERRORS.unsupported(format!("{cause} Have Spark write them anew together, or sort them apart.")))
    }
}

/// Returns the `created_by` text for the output's footer, which names patsort. If the input has INT96 columns, the
/// text starts with the name of the input's writer, because Spark interprets INT96 by that name.
pub fn created_by(input: &FileMetaData) -> String {
    match input.created_by().and_then(|writer| writer.split(SORTED_BY).next()) {
        Some(writer) if has_int96(input) => format!("{writer}{SORTED_BY}{OUR_NAME}"),
        _ => OUR_NAME.to_owned(),
    }
}

fn has_int96(file: &FileMetaData) -> bool {
    file.schema_descr().columns().iter().any(|leaf| leaf.physical_type() == Physical::INT96)
}
