//! The schema and settings that an Arrow output takes over from the inputs.

use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_ipc::CompressionType;
use arrow_schema::{DataType, Field, Metadata, Schema};

use crate::format::arrow::writer::{INDEX, SchemaAmendments};

/// The schema, dictionaries and settings that an Arrow stream or file is written with.
#[derive(Clone)]
pub struct IpcWriteSettings {
    pub schema: Arc<Schema>,
    /// One array of no rows for each column, which carries that column's dictionaries.
    pub dictionaries: Vec<ArrayRef>,
    /// The custom key-value metadata in the first input's footer, or `None` if that input is a stream and so has no
    /// footer.
    pub file_metadata: Option<Metadata>,
    pub compression: Option<CompressionType>,
}

impl IpcWriteSettings {
    pub fn amended(self, amendments: &SchemaAmendments) -> Self {
        Self { schema: Arc::new(amendments.applied_to(&self.schema)), ..self }
    }

    /// Returns the layout of an output that has only the rows' positions.
    pub fn for_indices(self) -> Self {
        let schema = Schema::new([Arc::new(Field::new(INDEX, DataType::Int64, false))]);
        Self { schema: Arc::new(schema), dictionaries: Vec::new(), ..self }
    }
}
