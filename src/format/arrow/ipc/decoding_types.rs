//! The types under which Arrow batches are decoded and held during a sort. They have the same byte layout as the types
//! that the input states. A batch does not name its types, so the output can declare the stated types again.

use std::sync::Arc;

use arrow_array::new_empty_array;
use arrow_schema::{ArrowError, DataType, Field, FieldRef, Metadata, Schema};

use super::ERRORS;
use crate::format::arrow::array::block;
use crate::format::arrow::array::nested::with_child_fields;
use crate::problem::Problem;

/// Refuses a schema with a type of which no valid array can be built. The Arrow crates accept any type in a schema and
/// fail only on an array of that type, which could be as late as when the output is written.
pub fn check_types(schema: &Schema) -> Result<(), Problem> {
    for field in schema.fields() {
        let empty = ERRORS.decode(|| Ok::<_, ArrowError>(new_empty_array(field.data_type())))?;
        ERRORS.decode(|| empty.to_data().validate_full())?;
        ERRORS.decode(|| {
            block::encode(&[empty], 0, &mut Vec::new()).map_err(|_| "a column's type is impossible")
        })?;
    }
    Ok(())
}

/// Returns the schema under which the batches of an input with the `stated` schema are decoded.
pub fn schema(stated: &Schema) -> Schema {
    Schema::new(Vec::from_iter(stated.fields().iter().map(field)))
}

/// Returns the field under which a stated field is decoded. The result is always nullable, because pyarrow writes nulls
/// even in fields that are declared non-nullable, and the Arrow crates would refuse them.
fn field(stated: &FieldRef) -> FieldRef {
    Arc::new(retyped(stated, data_type(stated.data_type())).with_nullable(true))
}

fn retyped(stated: &Field, data_type: DataType) -> Field {
    stated.clone().with_data_type(data_type).with_metadata(Metadata::default())
}

fn data_type(stated: &DataType) -> DataType {
    match stated {
        // String views are read as binary, or the Arrow crates would validate a string again for each view of it.
        DataType::Utf8View => DataType::BinaryView,
        DataType::Dictionary(codes, values) => {
            DataType::Dictionary(codes.clone(), Box::new(data_type(values)))
        }
        // The children of a run-end encoded type are renamed to `run_ends` and `values`, because the Arrow crates use
        // those names in every such array that they build.
        DataType::RunEndEncoded(ends, values) => DataType::RunEndEncoded(
            Arc::new(Field::new("run_ends", ends.data_type().clone(), false)),
            Arc::new(Field::clone(&field(values)).with_name("values")),
        ),
        // A map's entries and keys must not be nullable, so its fields keep their stated nullability.
        DataType::Map(entries, is_sorted) => {
            let member = |member: &FieldRef| Arc::new(retyped(member, data_type(member.data_type())));
            let members = with_child_fields(entries.data_type(), member);
            DataType::Map(Arc::new(retyped(entries, members)), *is_sorted)
        }
        other => with_child_fields(other, field),
    }
}
