//! Finding out whether the inputs are text or typed columns (Parquet or Arrow), and opening the matching source.

use std::sync::Arc;

use super::conversion;
use super::decode::{self, Input};
#[cfg(feature = "arrow")]
use super::table::TableSource;
use super::text::TextSource;
use crate::format::{Format, columnar};
use crate::job::options::Options;
use crate::problem::Problem;
use crate::resources::Resources;

/// The source for inputs of bytes, of whichever kind they turn out to be.
pub enum OpenSource {
    Text(Box<TextSource>),
    #[cfg(feature = "arrow")]
    Table(Box<TableSource>),
}

/// Opens the inputs as far as it takes to know their format. The buffers for text are sized by `memory`.
pub fn open(
    mut inputs: Vec<Input>,
    options: &Arc<Options>,
    memory: usize,
    resources: &Arc<Resources>,
) -> Result<OpenSource, Problem> {
    let columnar = columnar_format(&mut inputs, options)?;
    conversion::check_columnar(columnar, options)?;
    match columnar {
        None => {
            let input_count = inputs.len();
            let reader = options.input.open(decode::inputs(inputs, options, memory, resources))?;
            conversion::check_text(&*reader.dialect, options)?;
            Ok(OpenSource::Text(Box::new(TextSource::new(reader, input_count, options))))
        }
        #[cfg(feature = "arrow")]
        Some(format) => {
            Ok(OpenSource::Table(Box::new(TableSource::open(format, inputs, options, resources)?)))
        }
        #[cfg(not(feature = "arrow"))]
        Some(format) => Err(Problem::option(format!(
            "The input is {}, which this build does not read. Build patsort with its feature `arrow`.",
            format.noun
        ))),
    }
}

/// Returns the inputs' format if it is Parquet or Arrow, as the call states it or else as the first bytes show.
pub fn columnar_format(inputs: &mut [Input], options: &Options) -> Result<Option<&'static Format>, Problem> {
    let format = match (options.input.format, inputs) {
        (None, [first, ..]) => columnar::recognise(&first.peek().map_err(|problem| problem.in_input(0))?),
        (stated, _) => stated,
    };
    let Some(format) = format.filter(|format| format.is_columnar()) else { return Ok(None) };
    options.input.check_format(format).map(|()| Some(format))
}
