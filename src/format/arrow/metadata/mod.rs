//! File metadata that describes the rows, and so cannot simply be copied from the first input to the output.

mod geo;
mod pandas;

use std::sync::Arc;

use serde_json::Value;

use self::geo::GeoMetadata;
use self::pandas::PandasRangeIndex;
pub use self::pandas::RangeIndexLabels;
use super::columns::TypedColumn;
use super::reader::InputReader;
use super::writer::SchemaAmendments;
use crate::problem::{Code, Problem};
use crate::resources::Resources;

/// An upper bound on the memory that a parsed JSON object or array takes, apart from its members.
const CONTAINER_LEN: usize = 1 << 10;
/// An upper bound on the memory that each member of a JSON object or array takes once it is parsed.
const MEMBER_LEN: usize = 128;

/// What the metadata of the inputs so far says about their rows: GeoParquet's boxes, and a pandas index.
pub struct GeoAndPandasMetadata {
    geo: GeoMetadata,
    index: Option<PandasRangeIndex>,
    resources: Arc<Resources>,
}

impl GeoAndPandasMetadata {
    /// Reads the GeoParquet and pandas metadata of the first input. `is_only` says that no other input follows.
    pub fn new(input: &dyn InputReader, is_only: bool, resources: &Arc<Resources>) -> Result<Self, Problem> {
        let index = PandasRangeIndex::of(parse_json(input, pandas::KEY, resources)?, input)?;
        Ok(Self {
            geo: GeoMetadata::new(parse_json(input, geo::KEY, resources)?),
            // An unnamed index of 0, 1, 2 and so on is tracked only if more inputs follow. A later input may continue
            // the count, as the slices of one data frame do, and then all inputs need their labels.
            index: index.filter(|index| index.has_labels || !is_only),
            resources: Arc::clone(resources),
        })
    }

    /// Joins a later input's GeoParquet and pandas metadata to that of the earlier inputs. An input that contradicts
    /// the earlier ones is refused with the error `code`.
    pub fn add(&mut self, input: &dyn InputReader, code: Code) -> Result<(), Problem> {
        let refusal = |detail| Problem::new(code, detail);
        self.geo.join(parse_json(input, geo::KEY, &self.resources)?).map_err(refusal)?;
        let next = PandasRangeIndex::of(parse_json(input, pandas::KEY, &self.resources)?, input)?;
        let fits = match &mut self.index {
            Some(index) => index.continue_with(next),
            None => next.is_none_or(|next| !next.has_labels),
        };
        if fits { Ok(()) } else { Err(refusal(pandas::DIFFERENT_INDEX_MESSAGE.to_owned())) }
    }

    /// Returns the pandas labels of the most recent input's rows. Whether the output includes the labels is known only
    /// once all inputs have been opened.
    pub fn labels(&self) -> Option<RangeIndexLabels> {
        self.index.as_ref().map(|index| index.labels)
    }

    /// Returns the changes that the output's schema needs, for a table that has these `columns`.
    pub fn amendments(&self, columns: &[TypedColumn]) -> SchemaAmendments {
        let index = self.index.as_ref().filter(|index| index.has_labels);
        let (labels, pandas) = index.map(|index| index.column(columns)).unzip();
        let changed = [(geo::KEY, self.geo.changed()), (pandas::KEY, pandas.as_ref())];
        let metadata = changed.into_iter().filter_map(|(key, value)| Some((key, value?.to_string())));
        SchemaAmendments { metadata: metadata.collect(), labels }
    }
}

/// Parses the JSON that an input's key-value metadata has under `key`. Returns JSON's null if the entry is missing or
/// invalid.
fn parse_json(input: &dyn InputReader, key: &str, resources: &Arc<Resources>) -> Result<Value, Problem> {
    let text = input.metadata(key).unwrap_or_default();
    let _parsing = resources
        .charge(CONTAINER_LEN * text.matches(['{', '[']).count() + MEMBER_LEN * text.matches(',').count())?;
    Ok(serde_json::from_str(text).unwrap_or_default())
}
