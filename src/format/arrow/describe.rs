//! Which of Arrow's types can be keys, and how their bytes are read.

use arrow_schema::{DataType, Fields, IntervalUnit};

use super::columns::{Column, Kind, Meaning};

pub fn columns(fields: &Fields) -> Vec<Column> {
    let column = |field: &arrow_schema::FieldRef| Column {
        name: field.name().clone(),
        type_name: field.data_type().to_string(),
        kind: kind(field.data_type(), field.dict_is_ordered() == Some(true)),
        ranks: None,
    };
    fields.iter().map(column).collect()
}

fn kind(data_type: &DataType, is_ordered: bool) -> Kind {
    use DataType::*;
    Kind::Key(match data_type {
        Dictionary(..) if is_ordered => Meaning::Rank,
        Dictionary(_, values) => return kind(values, false),
        RunEndEncoded(_, values) => return kind(values.data_type(), values.dict_is_ordered() == Some(true)),
        Struct(fields) => return Kind::Struct(columns(fields)),
        // A month has no fixed number of days, nor a day of seconds.
        Interval(IntervalUnit::DayTime | IntervalUnit::MonthDayNano) => return Kind::Other,
        Null | Boolean | UInt8 | UInt16 | UInt32 | UInt64 => Meaning::Unsigned,
        Float16 | Float32 | Float64 => Meaning::Float,
        Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView => Meaning::Text,
        FixedSizeBinary(_) => Meaning::FixedBytes,
        other if other.is_primitive() => Meaning::Signed,
        _ => return Kind::Other,
    })
}
