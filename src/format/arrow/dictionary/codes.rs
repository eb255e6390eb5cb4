//! Replacing dictionary arrays by plain integer codes while rows are sorted. The codes of all batches and inputs refer
//! to one joined dictionary for each field.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, PrimitiveArray, UInt64Array, downcast_dictionary_array, new_empty_array};
use arrow_buffer::ArrowNativeType;
use arrow_schema::{ArrowError, DataType, FieldRef, Schema};

use super::joined::JoinedDictionary;
use crate::format::arrow::array::nested::{leaf_fields, map_leaves};
use crate::format::arrow::columns::describe::is_ordered;
use crate::format::arrow::errors::internal;
use crate::problem::Problem;
use crate::resources::Resources;

/// The job's joined dictionaries. The outer list has an entry for each column, and the inner list one for each
/// dictionary field in that column.
pub struct JoinedDictionaries(Vec<Vec<JoinedDictionary>>);

/// The translation from an input's current dictionary codes to the job's codes, for each dictionary field of each
/// column.
pub struct DictionaryRecoding(Vec<Vec<CodeMapping>>);

/// The translation of one dictionary field's codes from an input's dictionary to the job's joined dictionary.
struct CodeMapping {
    /// The code in the job's joined dictionary for each code in the input's dictionary.
    joined: Arc<[usize]>,
    is_ordered: bool,
}

fn dictionary_fields(field: &FieldRef) -> Vec<&FieldRef> {
    let is_dictionary = |leaf: &&FieldRef| matches!(leaf.data_type(), DataType::Dictionary(..));
    leaf_fields(field).into_iter().filter(is_dictionary).collect()
}

impl JoinedDictionaries {
    pub fn new(schema: &Schema, resources: &Arc<Resources>) -> Result<Self, Problem> {
        let dictionary = |field: &FieldRef| JoinedDictionary::new(field.name(), is_ordered(field), resources);
        let of_column = |column| dictionary_fields(column).into_iter().map(dictionary).collect();
        schema.fields().iter().map(of_column).collect::<Result<_, _>>().map(Self)
    }

    /// Adds an input's current dictionaries to the joined ones, and returns how to translate the input's codes.
    /// `values_of` is called for each dictionary field in the order of the schema, and returns that dictionary's
    /// values.
    pub fn join<'v>(
        &mut self,
        schema: &Schema,
        mut values_of: impl FnMut(&FieldRef) -> Option<&'v ArrayRef>,
    ) -> Result<DictionaryRecoding, Problem> {
        let mut join = |(field, dictionary): (&FieldRef, &mut JoinedDictionary)| {
            let joined = match values_of(field) {
                Some(values) => dictionary.add(values, code_count(field.data_type()))?,
                None => Arc::default(),
            };
            Ok(CodeMapping { joined, is_ordered: dictionary.is_ordered })
        };
        let columns = schema.fields().iter().zip(&mut self.0);
        let joined = columns
            .map(|(column, own)| dictionary_fields(column).into_iter().zip(own).map(&mut join).collect());
        joined.collect::<Result<_, _>>().map(DictionaryRecoding)
    }

    /// Returns an array of no rows for each column. Each array carries that column's joined dictionaries.
    pub fn in_empty_columns(&self, schema: &Schema) -> Result<Vec<ArrayRef>, Problem> {
        let column = |(field, dictionaries): (&FieldRef, &Vec<JoinedDictionary>)| {
            let values = dictionaries.iter().map(JoinedDictionary::values).collect::<Result<Vec<_>, _>>()?;
            let fill = |empty: &ArrayRef, values: Option<ArrayRef>| {
                Ok(values.map(|values| empty.as_any_dictionary().with_values(values)))
            };
            map_dictionaries(&new_empty_array(field.data_type()), values, fill)
        };
        schema.fields().iter().zip(&self.0).map(column).collect()
    }
}

impl DictionaryRecoding {
    /// Returns the column with each dictionary array replaced by a plain array of the job's codes.
    pub fn to_codes(&self, index: usize, column: &ArrayRef) -> Result<ArrayRef, Problem> {
        map_dictionaries(column, &self.0[index], |array, CodeMapping { joined, .. }| {
            let array = array.as_ref();
            downcast_dictionary_array! {
                array => Ok(Some(Arc::new(recode(array.keys(), joined)))),
                _ => Ok(None),
            }
        })
    }

    /// Returns the column with the values of each ordered dictionary replaced by their ranks in the joined dictionary.
    pub fn with_ranks(&self, index: usize, column: &ArrayRef) -> Result<ArrayRef, Problem> {
        map_dictionaries(column, &self.0[index], |array, CodeMapping { joined, is_ordered }| {
            let dictionary = array.as_any_dictionary();
            if !is_ordered {
                return Ok(None);
            }
            let ranks = joined.iter().map(|&code| code as u64).collect();
            let ranks = UInt64Array::new(ranks, dictionary.values().logical_nulls());
            Ok(Some(dictionary.with_values(Arc::new(ranks))))
        })
    }
}

/// Turns the codes from [`DictionaryRecoding::to_codes`] back into dictionary arrays. `empty` supplies the
/// dictionaries, and is this column's array from [`JoinedDictionaries::in_empty_columns`].
#[cfg(feature = "python")]
pub fn with_dictionaries(codes: &ArrayRef, empty: &ArrayRef) -> Result<ArrayRef, Problem> {
    let mut models = crate::format::arrow::array::nested::leaves(empty).into_iter();
    let mut restore = |leaf: &ArrayRef| {
        let Some(model) = models.next().filter(|model| model.as_any_dictionary_opt().is_some()) else {
            return Ok(None);
        };
        let builder = leaf.to_data().into_builder().data_type(model.data_type().clone());
        let data = builder.child_data(model.to_data().child_data().to_vec()).build()?;
        Ok(Some(arrow_array::make_array(data)))
    };
    map_leaves(codes, &mut restore).map_err(internal)
}

/// Calls `change` with each dictionary array within the column and the next element of `items`. The array is replaced
/// by the result, unless that is `None`.
fn map_dictionaries<T>(
    column: &ArrayRef,
    items: impl IntoIterator<Item = T>,
    change: impl Fn(&ArrayRef, T) -> Result<Option<ArrayRef>, ArrowError>,
) -> Result<ArrayRef, Problem> {
    let mut items = items.into_iter();
    let mut change_leaf = |leaf: &ArrayRef| match leaf.as_any_dictionary_opt().and_then(|_| items.next()) {
        Some(item) => change(leaf, item),
        None => Ok(None),
    };
    map_leaves(column, &mut change_leaf).map_err(internal)
}

fn recode<T: arrow_array::ArrowPrimitiveType>(
    codes: &PrimitiveArray<T>,
    joined: &[usize],
) -> PrimitiveArray<T> {
    // The code of a null row may be any number, even one that is out of range.
    codes.unary(|code| T::Native::usize_as(joined.get(code.as_usize()).copied().unwrap_or(0)))
}

/// Returns how many values a dictionary type's index can distinguish, such as 128 for `Int8`.
fn code_count(dictionary: &DataType) -> u64 {
    let DataType::Dictionary(code, _) = dictionary else { return 0 };
    let bits = 8 * code.primitive_width().unwrap_or(0) as u32 - u32::from(code.is_signed_integer());
    2_u64.saturating_pow(bits)
}
