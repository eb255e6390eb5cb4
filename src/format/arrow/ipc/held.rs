//! The types under which a batch is decoded and held. They lay its bytes out as the input's own do, and the output
//! gets those back, since a batch does not name its types.

use std::sync::Arc;

use arrow_array::new_empty_array;
use arrow_schema::{ArrowError, DataType, Field, FieldRef, Metadata, Schema};

use super::BLAME;
use crate::format::arrow::array::block;
use crate::format::arrow::array::nested::with_child_fields;
use crate::problem::Problem;

/// The library takes any type in a schema, and fails only on an array of it, which may be as late as the output.
pub fn check_types(held: &Schema) -> Result<(), Problem> {
    for field in held.fields() {
        let empty = BLAME.decode(|| Ok::<_, ArrowError>(new_empty_array(field.data_type())))?;
        BLAME.decode(|| empty.to_data().validate_full())?;
        BLAME.decode(|| {
            block::encode(&[empty], 0, &mut Vec::new()).map_err(|_| "a column's type is impossible")
        })?;
    }
    Ok(())
}

pub fn schema(stated: &Schema) -> Schema {
    Schema::new(Vec::from_iter(stated.fields().iter().map(field)))
}

/// pyarrow writes nulls in a field that is said to have none, and the library would refuse them.
fn field(stated: &FieldRef) -> FieldRef {
    Arc::new(retyped(stated, data_type(stated.data_type())).with_nullable(true))
}

fn retyped(stated: &Field, data_type: DataType) -> Field {
    stated.clone().with_data_type(data_type).with_metadata(Metadata::default())
}

fn data_type(stated: &DataType) -> DataType {
    match stated {
        // The library would check a string's UTF-8 again for each view of it.
        DataType::Utf8View => DataType::BinaryView,
        DataType::Dictionary(codes, values) => {
            DataType::Dictionary(codes.clone(), Box::new(data_type(values)))
        }
        // The library gives any runs that it makes these names.
        DataType::RunEndEncoded(ends, values) => DataType::RunEndEncoded(
            Arc::new(Field::new("run_ends", ends.data_type().clone(), false)),
            Arc::new(Field::clone(&field(values)).with_name("values")),
        ),
        // Its entries and keys can have no nulls.
        DataType::Map(entries, is_sorted) => {
            let member = |member: &FieldRef| Arc::new(retyped(member, data_type(member.data_type())));
            DataType::Map(
                Arc::new(retyped(entries, with_child_fields(entries.data_type(), member))),
                *is_sorted,
            )
        }
        other => with_child_fields(other, field),
    }
}
