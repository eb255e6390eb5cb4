//! The two views of a schema: what its values mean, for keys, and how they are stored, for everything else.

use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, Fields};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, encode_arrow_schema, parquet_to_arrow_schema};
use parquet::basic::{ConvertedType, LogicalType, Repetition, Type as Physical};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::schema::types::{SchemaDescriptor, Type, TypePtr};

use super::footer::File;
use super::{BLAME, embedded};
use crate::format::arrow::array::nested::{child_fields, leaf_fields, map_leaf_types};
use crate::format::arrow::columns::describe;
use crate::format::arrow::columns::{Column, Kind, Meaning};
use crate::problem::{Problem, contain, quote};

const INT96_LEN: i32 = 12;

/// A leaf as it is stored, within the groups that lead to it.
pub struct Stored {
    /// The index of the outermost of those.
    pub column: usize,
    /// A schema of it alone, with no logical types.
    pub for_reading: SchemaDescriptor,
    /// The same with the leaf's own type, which decides its statistics.
    pub for_writing: TypePtr,
    /// The type of its arrays.
    pub field: FieldRef,
}

impl Stored {
    pub fn all(root: &Type) -> Result<Vec<Self>, Problem> {
        let mut all = Vec::new();
        for (index, column) in root.get_fields().iter().enumerate() {
            check_can_be_kept(column)?;
            let [plain, typed] =
                [false, true].map(|keeps_leaves| BLAME.decode(|| each_leaf(column, keeps_leaves)));
            for (plain, typed) in plain?.into_iter().zip(typed?) {
                all.push(BLAME.decode(|| Self::new(index, plain, typed))?);
            }
        }
        Ok(all)
    }

    fn new(column: usize, plain: TypePtr, typed: TypePtr) -> Result<Self, ParquetError> {
        let for_reading = SchemaDescriptor::new(alone(plain)?);
        let field = parquet_to_arrow_schema(&for_reading, None)?.field(0).clone();
        // Views need no copy of what a page or a dictionary holds.
        let to_views =
            |leaf: &DataType| if *leaf == DataType::Binary { DataType::BinaryView } else { leaf.clone() };
        let data_type = map_leaf_types(field.data_type(), &to_views);
        Ok(Self {
            column,
            for_reading,
            for_writing: alone(typed)?,
            field: Arc::new(field.with_data_type(data_type)),
        })
    }

    /// The same flat column where its dictionary pages have been given codes for their values.
    pub fn as_codes(&self) -> Result<Self, ParquetError> {
        let repetition = self.for_reading.column(0).self_type().get_basic_info().repetition();
        let codes =
            Type::primitive_type_builder(self.field.name(), Physical::INT32).with_repetition(repetition);
        Ok(Self {
            column: self.column,
            for_reading: SchemaDescriptor::new(alone(Arc::new(
                codes.with_converted_type(ConvertedType::UINT_16).build()?,
            ))?),
            for_writing: Arc::clone(&self.for_writing),
            field: Arc::new(self.field.as_ref().clone().with_data_type(DataType::UInt16)),
        })
    }
}

fn alone(column: TypePtr) -> Result<TypePtr, ParquetError> {
    Type::group_type_builder("").with_fields(vec![column]).build().map(Arc::new)
}

/// A column for each leaf, with the same levels and bytes but no annotation, so that the library converts nothing.
/// It could hold INT96 only as nanoseconds, of which 64 bits span too few years.
fn each_leaf(column: &TypePtr, keeps_leaves: bool) -> Result<Vec<TypePtr>, ParquetError> {
    let repetition = column.get_basic_info().repetition();
    let (physical, len) = match &**column {
        Type::GroupType { fields, .. } => {
            let inner =
                fields.iter().map(|field| each_leaf(field, keeps_leaves)).collect::<Result<Vec<_>, _>>()?;
            let around = |leaf| {
                let group = Type::group_type_builder(column.name()).with_repetition(repetition);
                group.with_fields(vec![leaf]).build().map(Arc::new)
            };
            return inner.into_iter().flatten().map(around).collect();
        }
        Type::PrimitiveType { physical_type: Physical::INT96, .. } => {
            (Physical::FIXED_LEN_BYTE_ARRAY, INT96_LEN)
        }
        Type::PrimitiveType { .. } if keeps_leaves => return Ok(vec![Arc::clone(column)]),
        Type::PrimitiveType { physical_type, type_length, .. } => (*physical_type, *type_length),
    };
    let leaf =
        Type::primitive_type_builder(column.name(), physical).with_repetition(repetition).with_length(len);
    Ok(vec![Arc::new(leaf.build()?)])
}

fn check_can_be_kept(column: &Type) -> Result<(), Problem> {
    let cause = if matches!(column.get_basic_info().logical_type_ref(), Some(LogicalType::_Unknown { .. })) {
        "has a logical type that patsort does not know, and could not write. Cast it to another"
    } else if column.is_primitive() {
        return Ok(());
    } else if column.get_fields().is_empty() {
        "is a group of no fields, which has no values to sort. Leave it out"
    } else {
        return column.get_fields().iter().try_for_each(|field| check_can_be_kept(field));
    };
    Err(BLAME.unsupported(format!("The column {} {cause}.", quote(column.name()))))
}

/// The columns as Arrow has them.
pub struct Logical {
    /// Empty if the library has no type for one of them.
    pub fields: Fields,
    /// Whether the file's writer stated one that Arrow does not define, as Polars does for 128-bit integers.
    has_unknown_type: bool,
}

impl Logical {
    pub fn of(file: &File) -> Self {
        let schema = file.metadata.file_metadata().schema_descr();
        let convert =
            |pairs: Option<&Vec<KeyValue>>| BLAME.decode(|| parquet_to_arrow_schema(schema, pairs)).ok();
        let embedded = file.value(ARROW_SCHEMA_META_KEY);
        let stated = embedded.and_then(embedded::decode).and_then(|stated| {
            let text = contain(|| encode_arrow_schema(&stated))?;
            convert(Some(&vec![KeyValue::new(ARROW_SCHEMA_META_KEY.to_owned(), text)]))
        });
        Self {
            has_unknown_type: embedded.is_some() && stated.is_none(),
            fields: stated.or_else(|| convert(None)).map(|schema| schema.fields).unwrap_or_default(),
        }
    }

    /// Where Parquet's schemas agree on a column, these may still differ: in a duration's unit, or in the
    /// categories that Polars lists in its metadata. How a writer laid strings out in its memory does not count.
    pub fn agrees_with(&self, other: &Self, index: usize) -> bool {
        let leaves = |logical: &Self| {
            let leaf = |field: &FieldRef| {
                (without_layout(field.data_type()), field.dict_is_ordered(), field.metadata().clone())
            };
            Vec::from_iter(logical.fields.get(index).into_iter().flat_map(leaf_fields).map(leaf))
        };
        leaves(self) == leaves(other)
    }

    pub fn is_categorical(&self, index: usize) -> bool {
        self.fields.get(index).is_some_and(|field| matches!(field.data_type(), DataType::Dictionary(..)))
    }

    pub fn columns(&self, root: &Type) -> Vec<Column> {
        self.describe(root.get_fields(), &self.fields)
    }

    fn describe(&self, stored: &[TypePtr], logical: &[FieldRef]) -> Vec<Column> {
        let column = |(index, stored): (usize, &TypePtr)| {
            let logical = logical.get(index);
            let physical = || {
                if stored.is_group() { "Group".to_owned() } else { stored.get_physical_type().to_string() }
            };
            Column {
                name: stored.name().to_owned(),
                type_name: logical.map_or_else(physical, |field| describe::type_name(field)),
                kind: self.kind(stored, logical),
                ranks: None,
            }
        };
        stored.iter().enumerate().map(column).collect()
    }

    fn kind(&self, stored: &Type, logical: Option<&FieldRef>) -> Kind {
        use ConvertedType::*;
        let info = stored.get_basic_info();
        let annotations = (info.converted_type(), info.logical_type_ref());
        if info.repetition() == Repetition::REPEATED
            || matches!(annotations.0, LIST | MAP | MAP_KEY_VALUE | INTERVAL)
            || matches!(
                annotations.1,
                Some(LogicalType::Geometry(_) | LogicalType::Geography(_) | LogicalType::Variant(_))
            )
        {
            return Kind::Other;
        } else if let Some(kind) = logical.and_then(|field| describe::kind_of_extension(field)) {
            return kind;
        } else if stored.is_group() {
            let fields = logical
                .map_or(Vec::new(), |field| child_fields(field.data_type()).into_iter().cloned().collect());
            return Kind::Struct(self.describe(stored.get_fields(), &fields));
        }
        Kind::Key(match (stored.get_physical_type(), annotations) {
            (Physical::BOOLEAN, _) | (_, (UINT_8 | UINT_16 | UINT_32 | UINT_64, _)) => Meaning::Unsigned,
            (Physical::INT32 | Physical::INT64, _) => Meaning::Signed,
            (Physical::INT96, _) => Meaning::Int96,
            (Physical::FLOAT | Physical::DOUBLE, _) | (_, (_, Some(LogicalType::Float16))) => Meaning::Float,
            (_, (DECIMAL, _)) => Meaning::BigEndian,
            (Physical::FIXED_LEN_BYTE_ARRAY, (_, None)) if self.has_unknown_type => return Kind::Other,
            (Physical::FIXED_LEN_BYTE_ARRAY, _) => Meaning::FixedBytes,
            _ if logical.is_some_and(|field| is_ordered(field)) => Meaning::Rank,
            _ => Meaning::Text,
        })
    }

    pub fn check_orders_can_be_kept(&self) -> Result<(), Problem> {
        let has_order_within =
            |field: &&FieldRef| !is_ordered(field) && leaf_fields(field).into_iter().any(|it| is_ordered(it));
        let Some(field) = self.fields.iter().find(has_order_within) else { return Ok(()) };
        Err(BLAME.unsupported(format!(
            "The column {} has an ordered dictionary within it, whose order would be lost. \
             Make that a column of its own, or sort the table as Arrow.",
            quote(field.name())
        )))
    }
}

/// Only for strings and bytes does a reader take the order from the file.
fn is_ordered(field: &Field) -> bool {
    let DataType::Dictionary(_, values) = field.data_type() else { return false };
    describe::is_ordered(field) && (values.is_string() || values.is_binary())
}

fn without_layout(data_type: &DataType) -> DataType {
    match data_type {
        DataType::Dictionary(codes, values) => {
            DataType::Dictionary(codes.clone(), Box::new(without_layout(values)))
        }
        strings if strings.is_string() => DataType::Utf8,
        bytes if bytes.is_binary() => DataType::Binary,
        other => other.clone(),
    }
}

/// The index among all leaves of the column that `route` leads to.
pub fn leaf_index(group: &Type, route: &[usize]) -> usize {
    fn leaf_count(column: &Type) -> usize {
        if column.is_primitive() {
            1
        } else {
            column.get_fields().iter().map(|field| leaf_count(field)).sum()
        }
    }
    let Some((&index, further)) = route.split_first() else { return 0 };
    let fields = group.get_fields();
    fields[..index].iter().map(|field| leaf_count(field)).sum::<usize>() + leaf_index(&fields[index], further)
}
