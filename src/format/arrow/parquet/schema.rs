//! Two views of a Parquet schema. `LogicalSchema` says what the values mean, which encoding keys needs. `LeafColumn`
//! says how the values of a leaf column are stored, which reading and writing need.

use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, Fields};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, encode_arrow_schema, parquet_to_arrow_schema};
use parquet::basic::{ConvertedType, LogicalType, Repetition, Type as Physical};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::schema::types::{SchemaDescriptor, Type, TypePtr};

use super::file::ParquetFile;
use super::{ERRORS, embedded_schema};
use crate::format::arrow::array::nested::{child_fields, leaf_fields, with_child_fields};
use crate::format::arrow::columns::{Sortability, TypedColumn, ValueRepresentation, describe};
use crate::problem::{Problem, contain, quote};

const INT96_LEN: i32 = 12;

/// One leaf column with its physical type, nested in copies of its parent groups that contain only this leaf.
pub struct LeafColumn {
    /// The index of the top-level column that the leaf belongs to.
    pub column: usize,
    /// A schema with only this leaf column and no logical types, so that its values are read without conversion.
    pub read_schema: SchemaDescriptor,
    /// A schema for writing only this leaf column. The leaf keeps its logical type here, because that type decides how
    /// statistics are computed.
    pub write_schema: TypePtr,
    /// The Arrow field that describes the decoded arrays of this leaf column.
    pub field: FieldRef,
}

impl LeafColumn {
    /// Returns all leaf columns of a schema in order, or an error if one of the columns could not be written back.
    pub fn all(root: &Type) -> Result<Vec<Self>, Problem> {
        let mut all = Vec::new();
        for (index, column) in root.get_fields().iter().enumerate() {
            check_writable(column)?;
            let plain = ERRORS.decode(|| split_by_leaf(column, false))?;
            let typed = ERRORS.decode(|| split_by_leaf(column, true))?;
            for (plain, typed) in plain.into_iter().zip(typed) {
                all.push(ERRORS.decode(|| Self::new(index, plain, typed))?);
            }
        }
        Ok(all)
    }

    fn new(column: usize, plain: TypePtr, typed: TypePtr) -> Result<Self, ParquetError> {
        let read_schema = SchemaDescriptor::new(single_column_schema(plain)?);
        let field = with_views(&parquet_to_arrow_schema(&read_schema, None)?.fields()[0]);
        Ok(Self { column, read_schema, write_schema: single_column_schema(typed)?, field })
    }

    /// Returns this flat column with the type of 16-bit codes. It is read with that type when the values in its
    /// dictionary pages have been replaced by a codebook's codes.
    pub fn as_codes(&self) -> Result<Self, ParquetError> {
        let repetition = self.read_schema.column(0).self_type().get_basic_info().repetition();
        let codes =
            Type::primitive_type_builder(self.field.name(), Physical::INT32).with_repetition(repetition);
        let codes = Arc::new(codes.with_converted_type(ConvertedType::UINT_16).build()?);
        Self::new(self.column, Arc::clone(&codes), codes)
    }
}

/// Returns the field with each binary leaf changed to binary views. Views point into a page or a dictionary instead of
/// copying from it.
fn with_views(field: &FieldRef) -> FieldRef {
    let data_type = match field.data_type() {
        DataType::Binary => DataType::BinaryView,
        other => with_child_fields(other, with_views),
    };
    Arc::new(field.as_ref().clone().with_data_type(data_type))
}

/// Returns the root of a schema whose only column is `column`.
fn single_column_schema(column: TypePtr) -> Result<TypePtr, ParquetError> {
    Type::group_type_builder("").with_fields(vec![column]).build().map(Arc::new)
}

/// Splits a column into one column for each of its leaves. Each has the same levels and bytes but no logical types, so
/// that the `parquet` crate converts nothing. If `keeps_leaf_types` is set, only the groups lose their logical types.
/// INT96 always becomes 12 fixed bytes, because the crate would convert it to 64-bit nanoseconds, which span too few
/// years.
fn split_by_leaf(column: &TypePtr, keeps_leaf_types: bool) -> Result<Vec<TypePtr>, ParquetError> {
    let repetition = column.get_basic_info().repetition();
    let (physical, len) = match &**column {
        Type::GroupType { fields, .. } => {
            let mut leaves = Vec::new();
            for field in fields {
                for leaf in split_by_leaf(field, keeps_leaf_types)? {
                    let group = Type::group_type_builder(column.name()).with_repetition(repetition);
                    leaves.push(Arc::new(group.with_fields(vec![leaf]).build()?));
                }
            }
            return Ok(leaves);
        }
        Type::PrimitiveType { physical_type: Physical::INT96, .. } => {
            (Physical::FIXED_LEN_BYTE_ARRAY, INT96_LEN)
        }
        Type::PrimitiveType { .. } if keeps_leaf_types => return Ok(vec![Arc::clone(column)]),
        Type::PrimitiveType { physical_type, type_length, .. } => (*physical_type, *type_length),
    };
    let leaf =
        Type::primitive_type_builder(column.name(), physical).with_repetition(repetition).with_length(len);
    Ok(vec![Arc::new(leaf.build()?)])
}

/// Returns an error if the column has an unknown logical type or an empty group, since neither can be written.
fn check_writable(column: &Type) -> Result<(), Problem> {
    let cause = if matches!(column.get_basic_info().logical_type_ref(), Some(LogicalType::_Unknown { .. })) {
        "has a logical type that patsort does not know, and could not write. Cast it to another"
    } else if column.is_primitive() {
        return Ok(());
    } else if column.get_fields().is_empty() {
        "is a group of no fields, which has no values to sort. Leave it out"
    } else {
        return column.get_fields().iter().try_for_each(|field| check_writable(field));
    };
    Err(ERRORS.unsupported(format!("The column {} {cause}.", quote(column.name()))))
}

/// The Arrow types of a Parquet file's columns, which say what the stored values mean.
pub struct LogicalSchema {
    /// The Arrow field of each top-level column. The list is empty if the file's schema cannot be converted to Arrow.
    pub fields: Fields,
    /// Whether the file embeds an Arrow schema that could not be used. That happens if it has a type that Arrow does
    /// not define, such as the 128-bit integers of Polars.
    has_unknown_type: bool,
}

impl LogicalSchema {
    pub fn of(file: &ParquetFile) -> Self {
        let schema = file.schema();
        let convert =
            |pairs: Option<&Vec<KeyValue>>| ERRORS.decode(|| parquet_to_arrow_schema(schema, pairs)).ok();
        let embedded = file.metadata_value(ARROW_SCHEMA_META_KEY);
        let stated = embedded.and_then(embedded_schema::decode).and_then(|stated| {
            // The `parquet` crate takes the embedded schema only as encoded metadata, and would refuse strings in it
            // that are not UTF-8. So the repaired schema is encoded again.
            let text = contain(|| encode_arrow_schema(&stated))?;
            convert(Some(&vec![KeyValue::new(ARROW_SCHEMA_META_KEY.to_owned(), text)]))
        });
        Self {
            has_unknown_type: embedded.is_some() && stated.is_none(),
            fields: stated.or_else(|| convert(None)).map(|schema| schema.fields).unwrap_or_default(),
        }
    }

    /// Returns whether the column at `index` has the same Arrow type in both schemas. Columns of the same Parquet
    /// type can still differ in a duration's unit, or in the categories that Polars lists in its metadata. The memory
    /// layout of strings, such as `Utf8` beside `LargeUtf8`, is ignored.
    pub fn agrees_with(&self, other: &Self, index: usize) -> bool {
        let leaves = |logical: &Self| {
            let leaf = |field: &FieldRef| {
                (normalise_string_type(field.data_type()), field.dict_is_ordered(), field.metadata().clone())
            };
            Vec::from_iter(logical.fields.get(index).into_iter().flat_map(leaf_fields).map(leaf))
        };
        leaves(self) == leaves(other)
    }

    pub fn is_categorical(&self, index: usize) -> bool {
        self.fields.get(index).is_some_and(|field| matches!(field.data_type(), DataType::Dictionary(..)))
    }

    /// Describes each top-level column by its name, the name of its type, and whether and how rows can be sorted by it.
    pub fn columns(&self, root: &Type) -> Vec<TypedColumn> {
        self.describe(root.get_fields(), &self.fields)
    }

    fn describe(&self, stored: &[TypePtr], logical: &[FieldRef]) -> Vec<TypedColumn> {
        let column = |(index, stored): (usize, &TypePtr)| {
            let logical = logical.get(index);
            let physical = || {
                if stored.is_group() { "Group".to_owned() } else { stored.get_physical_type().to_string() }
            };
            TypedColumn {
                name: stored.name().to_owned(),
                type_name: logical.map_or_else(physical, |field| describe::type_name(field)),
                kind: self.kind(stored, logical),
                ranks: None,
            }
        };
        stored.iter().enumerate().map(column).collect()
    }

    fn kind(&self, stored: &Type, logical: Option<&FieldRef>) -> Sortability {
        use ConvertedType::*;
        use LogicalType::{Float16, Geography, Geometry, Variant};
        let info = stored.get_basic_info();
        let annotations = (info.converted_type(), info.logical_type_ref());
        if info.repetition() == Repetition::REPEATED
            || matches!(annotations.0, LIST | MAP | MAP_KEY_VALUE | INTERVAL)
            || matches!(annotations.1, Some(Geometry(_) | Geography(_) | Variant(_)))
        {
            return Sortability::Unsortable;
        } else if let Some(kind) = logical.and_then(|field| describe::kind_of_extension(field)) {
            return kind;
        } else if stored.is_group() {
            let fields = logical
                .map_or(Vec::new(), |field| child_fields(field.data_type()).into_iter().cloned().collect());
            return Sortability::Struct(self.describe(stored.get_fields(), &fields));
        }
        Sortability::Key(match (stored.get_physical_type(), annotations) {
            (Physical::BOOLEAN, _) | (_, (UINT_8 | UINT_16 | UINT_32 | UINT_64, _)) => {
                ValueRepresentation::Unsigned
            }
            (Physical::INT32 | Physical::INT64, _) => ValueRepresentation::Signed,
            (Physical::INT96, _) => ValueRepresentation::Int96,
            (Physical::FLOAT | Physical::DOUBLE, _) | (_, (_, Some(Float16))) => ValueRepresentation::Float,
            (_, (DECIMAL, _)) => ValueRepresentation::BigEndian,
            (Physical::FIXED_LEN_BYTE_ARRAY, (_, None)) if self.has_unknown_type => {
                return Sortability::Unsortable;
            }
            (Physical::FIXED_LEN_BYTE_ARRAY, _) => ValueRepresentation::FixedBytes,
            _ if logical.is_some_and(|field| is_ordered(field)) => ValueRepresentation::Rank,
            _ => ValueRepresentation::Text,
        })
    }

    /// Returns an error if an ordered dictionary is nested in a column, since only a top-level one keeps its order.
    pub fn check_no_nested_ordered_dictionary(&self) -> Result<(), Problem> {
        let has_order_within =
            |field: &&FieldRef| !is_ordered(field) && leaf_fields(field).into_iter().any(|it| is_ordered(it));
        let Some(field) = self.fields.iter().find(has_order_within) else { return Ok(()) };
        Err(ERRORS.unsupported(format!(
            "The column {} has an ordered dictionary within it, whose order would be lost. \
             Make that a column of its own, or sort the table as Arrow.",
            quote(field.name())
        )))
    }
}

/// Returns whether the field is an ordered dictionary of strings or bytes. For other types of value, readers do not
/// take the dictionary's order from the file.
fn is_ordered(field: &Field) -> bool {
    let DataType::Dictionary(_, values) = field.data_type() else { return false };
    describe::is_ordered(field) && (values.is_string() || values.is_binary())
}

/// Returns the type with each kind of string replaced by `Utf8`, and each kind of binary by `Binary`.
fn normalise_string_type(data_type: &DataType) -> DataType {
    match data_type {
        DataType::Dictionary(codes, values) => {
            DataType::Dictionary(codes.clone(), Box::new(normalise_string_type(values)))
        }
        strings if strings.is_string() => DataType::Utf8,
        bytes if bytes.is_binary() => DataType::Binary,
        other => other.clone(),
    }
}

/// Returns the index, among all leaf columns, of the leaf that `path` leads to. `path` has the index of a field at
/// each level of nesting.
pub fn leaf_index(group: &Type, path: &[usize]) -> usize {
    fn leaf_count(column: &Type) -> usize {
        match column {
            Type::PrimitiveType { .. } => 1,
            Type::GroupType { fields, .. } => fields.iter().map(|field| leaf_count(field)).sum(),
        }
    }
    let Some((&index, further)) = path.split_first() else { return 0 };
    let fields = group.get_fields();
    fields[..index].iter().map(|field| leaf_count(field)).sum::<usize>() + leaf_index(&fields[index], further)
}
