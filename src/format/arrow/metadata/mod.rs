//! Metadata that speaks about the rows, and so cannot just be copied from the first input.

mod geo;
mod pandas;

use std::ops::Range;
use std::sync::Arc;

use arrow_array::ArrayRef;
use serde_json::Value;

use self::geo::Geo;
use self::pandas::RangeIndex;
use crate::format::arrow::reader::{Amendments, Container};
use crate::problem::Problem;
use crate::resources::Resources;

/// Once parsed, JSON takes up to this many bytes for each object or array, and for each member.
const CONTAINER_LEN: usize = 1 << 10;
const MEMBER_LEN: usize = 128;

/// What the inputs so far say.
pub struct Notes {
    geo: Geo,
    index: Option<RangeIndex>,
    resources: Arc<Resources>,
}

impl Notes {
    pub fn of_first(
        input: &dyn Container,
        is_only: bool,
        resources: &Arc<Resources>,
    ) -> Result<Self, Problem> {
        let index = RangeIndex::of(json(input, pandas::KEY, resources)?, input)?;
        Ok(Self {
            geo: Geo::new(json(input, geo::KEY, resources)?),
            // A later input may count on from plain positions, as the slices of one frame do.
            index: index.filter(|index| index.has_labels || !is_only),
            resources: Arc::clone(resources),
        })
    }

    pub fn add(&mut self, input: &dyn Container) -> Result<(), Problem> {
        let refusal = |detail| Problem::new(input.code(), detail);
        self.geo.join(json(input, geo::KEY, &self.resources)?).map_err(refusal)?;
        let next = RangeIndex::of(json(input, pandas::KEY, &self.resources)?, input)?;
        let fits = match &mut self.index {
            Some(index) => index.go_on_with(next),
            None => next.is_none_or(|next| !next.has_labels),
        };
        if fits { Ok(()) } else { Err(refusal(pandas::DIFFERENT.to_owned())) }
    }

    /// The column that these rows of the current input gain, if any. Whether it is written shows only at the end.
    pub fn labels(&self, rows: Range<u64>) -> Option<ArrayRef> {
        Some(self.index.as_ref()?.labels(rows))
    }

    pub fn into_amendments(self) -> Amendments {
        let (labels, pandas) =
            self.index.filter(|index| index.has_labels).map(RangeIndex::into_column).unzip();
        let changed = [(geo::KEY, self.geo.into_changed()), (pandas::KEY, pandas)];
        let metadata = changed.into_iter().filter_map(|(key, value)| Some((key, value?.to_string())));
        Amendments { metadata: metadata.collect(), labels }
    }
}

/// Null if there is none.
fn json(input: &dyn Container, key: &str, resources: &Arc<Resources>) -> Result<Value, Problem> {
    let text = input.metadata(key).unwrap_or_default();
    let _parsing = resources
        .charge(CONTAINER_LEN * text.matches(['{', '[']).count() + MEMBER_LEN * text.matches(',').count())?;
    Ok(serde_json::from_str(text).unwrap_or_default())
}
