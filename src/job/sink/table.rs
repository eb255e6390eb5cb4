//! The sink for typed columns, which writes Parquet or Arrow.

use std::sync::Arc;

use super::body::{Body, Piece};
use super::{FinalSchema, Sink};
use crate::format::arrow::{SortedRows, TableRows, TableSchema, WriterSettings, write_ipc, write_parquet};
use crate::job::options::Options;
use crate::job::sorted::SortedRecords;
use crate::problem::Problem;
use crate::resources::Resources;

/// Writes sorted rows as one file of the inputs' format.
pub struct TableSink {
    schema: TableSchema,
    options: Arc<Options>,
    resources: Arc<Resources>,
}

impl Sink for TableSink {
    type Schema = TableSchema;
    type Payload = TableRows;
    type Output = Body;

    fn new(schema: TableSchema, options: &Arc<Options>, resources: &Arc<Resources>) -> Self {
        Self { schema, options: Arc::clone(options), resources: Arc::clone(resources) }
    }

    fn write(
        self,
        sorted: SortedRecords<TableRows>,
        final_schema: Option<FinalSchema<TableSchema>>,
    ) -> Result<Body, Problem> {
        let TableSchema { layout, amendments, sorted_by, row_count, row_memory } = self.schema;
        let Options { call, selection, outputs_indices, .. } = *self.options;
        let count = match &sorted {
            SortedRecords::Whole(run) => run.words.len() as u64,
            _ if selection.is_per_group => row_count,
            _ => row_count
                .saturating_sub(selection.offset as u64)
                .min(selection.limit.unwrap_or(usize::MAX) as u64),
        };
        let merge_memory =
            if let SortedRecords::Merging { memory, .. } = sorted { Some(memory) } else { None };
        let declared = sorted_by.clone();
        let is_still_sorted_by = move || {
            final_schema.is_none_or(|schema| schema().is_ok_and(|schema| schema.sorted_by == declared))
        };
        let rows = SortedRows {
            runs: sorted.into_runs(),
            is_whole: merge_memory.is_none(),
            count,
            sorted_by,
            is_still_sorted_by: Box::new(is_still_sorted_by),
        };
        let output = match layout {
            WriterSettings::Parquet(layout) => {
                let mut layout =
                    if outputs_indices { layout.for_indices() } else { layout.amended(&amendments) }?;
                layout.row_group_rows =
                    self.options.input.options.layout.row_group_rows.unwrap_or(layout.row_group_rows);
                write_parquet(layout, rows, &self.resources)?
            }
            WriterSettings::Arrow(layout) => {
                let layout = if outputs_indices { layout.for_indices() } else { layout.amended(&amendments) };
                write_ipc(layout, rows, call.output_extension, &self.resources)?
            }
        };
        Ok(Body {
            format: output.format,
            pieces: Box::new(output.renders.map(|render| render.map(Piece::Deferred))),
            len: None,
            memory: output.memory.max(merge_memory.unwrap_or(0)).max(row_memory),
        })
    }
}
