//! Decides which of Arrow's types can be sorted by, and how the bytes of each type are interpreted.

use arrow_schema::{DataType, Field, Fields, IntervalUnit};
use serde_json::Value;

use super::{Sortability, TypedColumn, ValueRepresentation};

pub fn columns(fields: &Fields) -> Vec<TypedColumn> {
    let column = |field: &arrow_schema::FieldRef| TypedColumn {
        name: field.name().clone(),
        type_name: type_name(field),
        kind: kind_of_field(field),
        ranks: None,
    };
    fields.iter().map(column).collect()
}

/// Returns the name of a field's type, for messages. An extension type that does not sort as its storage type does is
/// given by its own name, because the storage type would not explain an error.
pub fn type_name(field: &Field) -> String {
    match field.extension_type_name() {
        Some(name) if kind_of_extension(field).is_some() => name.to_owned(),
        _ => field.data_type().to_string(),
    }
}

/// Returns whether a field is a dictionary whose values are listed in a meaningful order. Older versions of Polars mark
/// such a dictionary only in the field's metadata.
pub fn is_ordered(field: &Field) -> bool {
    field.dict_is_ordered().is_some_and(|is_marked| {
        is_marked || field.metadata().keys().any(|key| key.starts_with("_PL_ENUM_VALUES"))
    })
}

/// Returns the kind of a field whose extension type does not sort as its storage type does, such as a geometry or
/// DuckDB's `hugeint`. For any other field this returns `None`.
pub fn kind_of_extension(field: &Field) -> Option<Sortability> {
    let name = field.extension_type_name()?;
    if name != "arrow.opaque" {
        let is_flat_geometry = name.starts_with("geoarrow.") && !field.data_type().is_nested();
        return is_flat_geometry.then_some(Sortability::Unsortable);
    }
    let origin: Value =
        serde_json::from_str(field.extension_type_metadata().unwrap_or_default()).unwrap_or_default();
    let is_huge_integer = origin["vendor_name"] == "DuckDB"
        && origin["type_name"] == "hugeint"
        && *field.data_type() == DataType::FixedSizeBinary(16);
    Some(if is_huge_integer {
        Sortability::Key(ValueRepresentation::Signed)
    } else {
        Sortability::Unsortable
    })
}

fn kind_of_field(field: &Field) -> Sortability {
    match kind_of_extension(field) {
        Some(kind) => kind,
        None if is_ordered(field) => Sortability::Key(ValueRepresentation::Rank),
        None => kind(field.data_type()),
    }
}

fn kind(data_type: &DataType) -> Sortability {
    use DataType::*;
    Sortability::Key(match data_type {
        Dictionary(_, values) => return kind(values),
        RunEndEncoded(_, values) => return kind_of_field(values),
        Struct(fields) => return Sortability::Struct(columns(fields)),
        // Intervals that mix units have no order, because neither a month nor a day has a fixed length.
        Interval(IntervalUnit::DayTime | IntervalUnit::MonthDayNano) => return Sortability::Unsortable,
        Null | Boolean | UInt8 | UInt16 | UInt32 | UInt64 => ValueRepresentation::Unsigned,
        Float16 | Float32 | Float64 => ValueRepresentation::Float,
        Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView => ValueRepresentation::Text,
        FixedSizeBinary(_) => ValueRepresentation::FixedBytes,
        other if other.is_primitive() => ValueRepresentation::Signed,
        _ => return Sortability::Unsortable,
    })
}
