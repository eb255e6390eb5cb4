//! Telling text from typed columns, and opening the inputs as what they are.

use std::sync::Arc;

#[cfg(feature = "arrow")]
use super::columnar_source::ColumnarSource;
use super::conversion;
use super::decode::{self, Input};
use crate::format::{Format, Reader, columnar};
use crate::job::options::Options;
use crate::problem::Problem;
use crate::resources::Resources;

pub enum Opened {
    Text(Box<Reader>),
    #[cfg(feature = "arrow")]
    Columnar(Box<ColumnarSource>),
}

/// `memory` is what the job plans to read text in.
pub fn open(
    mut inputs: Vec<Input>,
    options: &Options,
    memory: usize,
    resources: &Arc<Resources>,
) -> Result<Opened, Problem> {
    let columnar = columnar_format(&mut inputs, options)?;
    conversion::check_columnar(columnar, options)?;
    match columnar {
        None => {
            let reader = options.reading.open(decode::inputs(inputs, options, memory, resources))?;
            conversion::check_text(&*reader.dialect, options).map(|()| Opened::Text(Box::new(reader)))
        }
        #[cfg(feature = "arrow")]
        Some(format) => {
            Ok(Opened::Columnar(Box::new(ColumnarSource::open(format, inputs, options, resources)?)))
        }
        #[cfg(not(feature = "arrow"))]
        Some(format) => Err(Problem::option(format!(
            "The input is {}, which this build does not read. Build patsort with its feature `arrow`.",
            format.noun
        ))),
    }
}

/// The inputs' format if it is columnar, by what the call says or else by the first bytes.
pub fn columnar_format(inputs: &mut [Input], options: &Options) -> Result<Option<&'static Format>, Problem> {
    let format = match (options.reading.format, inputs) {
        (None, [first, ..]) => columnar::recognise(&first.peek().map_err(|problem| problem.in_input(0))?),
        (stated, _) => stated,
    };
    let Some(format) = format.filter(|format| format.is_columnar()) else { return Ok(None) };
    if options.charset.is_some() {
        let detail =
            format!("⟨charset⟩ applies only to text, and the input is {}. Leave it out.", format.noun);
        return Err(Problem::option(detail));
    }
    options.reading.check_suits(format).map(|()| Some(format))
}
