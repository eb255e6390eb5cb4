//! Spark reads old dates and INT96 by what a file's footer says of its writer, so the output must say the same.

use parquet::basic::Type as Physical;
use parquet::file::metadata::FileMetaData;

use super::BLAME;
use super::footer::File;
use super::schema::Logical;
use crate::format::arrow::array::nested::leaf_fields;
use crate::problem::Problem;

const OUR_NAME: &str = concat!("patsort version ", env!("CARGO_PKG_VERSION"));
const SORTED_BY: &str = ", sorted by ";

/// What decides the instants that Spark makes of a file's values.
#[derive(PartialEq, Eq)]
pub struct Reckoning {
    /// Whether dates before 1582 are Julian, for dates and timestamps, and for INT96.
    is_julian: [bool; 2],
    /// The zone in which that holds.
    zone: Option<String>,
    /// Whether Spark may take INT96 for local times, as Impala wrote them.
    may_shift: bool,
}

impl Reckoning {
    pub fn of(file: &File, logical: &Logical) -> Self {
        let value = |name: &str| file.value(&format!("org.apache.spark.{name}"));
        let is_marked = |name: &str| {
            file.pairs.iter().any(|(key, _)| *key == format!("org.apache.spark.{name}").as_bytes())
        };
        // Spark compares its versions as text too.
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
        Self {
            is_julian,
            zone: value("timeZone").filter(|_| is_julian.contains(&true)).map(str::to_owned),
            may_shift: has_int96
                && !metadata.created_by().is_some_and(|writer| writer.starts_with("parquet-mr")),
        }
    }

    pub fn check_agrees(&self, other: &Self) -> Result<(), Problem> {
        let cause = if self == other {
            return Ok(());
        } else if self.may_shift == other.may_shift {
            "This input's calendar, or its zone, is not that of the first, so Spark would read other dates from them once joined."
        } else {
            "Only one of this input and the first has INT96 times from parquet-mr, and Spark may shift those of other writers."
        };
        Err(BLAME.unsupported(format!("{cause} Have Spark write them anew together, or sort them apart.")))
    }
}

/// The output's writer. With INT96, it opens with the input's.
pub fn created_by(input: &FileMetaData) -> String {
    let writer =
        input.created_by().filter(|_| has_int96(input)).and_then(|writer| writer.split(SORTED_BY).next());
    writer.map_or(OUR_NAME.to_owned(), |writer| format!("{writer}{SORTED_BY}{OUR_NAME}"))
}

fn has_int96(file: &FileMetaData) -> bool {
    file.schema_descr().columns().iter().any(|leaf| leaf.physical_type() == Physical::INT96)
}
