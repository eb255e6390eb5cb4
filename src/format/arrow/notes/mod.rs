//! Metadata that speaks about the rows, and so cannot just be copied from the first input.

mod geo;
mod pandas;

use std::ops::Range;

use arrow_array::ArrayRef;
use serde_json::Value;

use self::geo::Geo;
use self::pandas::RangeIndex;
use super::container::{Amendments, Container};
use crate::problem::{Code, Problem};

/// What the inputs so far say.
pub struct Notes {
    geo: Geo,
    index: Option<RangeIndex>,
    /// That of their format's problems.
    code: Code,
}

impl Notes {
    pub fn of_first(input: &dyn Container) -> Result<Self, Problem> {
        Ok(Self {
            geo: Geo::new(json(input, geo::KEY)),
            index: RangeIndex::of(json(input, pandas::KEY), input)?.filter(|index| !index.counts_from(0)),
            code: input.code(),
        })
    }

    /// For a later input, which `earlier` rows precede.
    pub fn add(&mut self, input: &dyn Container, earlier: u64) -> Result<(), Problem> {
        let refusal = |detail| Problem::new(self.code, detail);
        self.geo.join(json(input, geo::KEY)).map_err(refusal)?;
        match (&mut self.index, RangeIndex::of(json(input, pandas::KEY), input)?) {
            (Some(index), Some(next)) if index.has_name_of(&next) => index.go_on_with(&next),
            (None, None) => {}
            // The chunks of one frame count on from each other.
            (None, Some(next)) if next.counts_from(0) || next.counts_from(earlier) => {}
            _ => return Err(refusal(pandas::DIFFERENT.to_owned())),
        }
        Ok(())
    }

    /// The column that these rows of the current input gain, if any.
    pub fn labels(&self, rows: Range<u64>) -> Option<ArrayRef> {
        Some(self.index.as_ref()?.labels(rows))
    }

    pub fn into_amendments(self) -> Amendments {
        let (labels, pandas) = self.index.map(RangeIndex::into_column).unzip();
        let changed = [(geo::KEY, self.geo.into_changed()), (pandas::KEY, pandas)];
        let metadata = changed.into_iter().filter_map(|(key, value)| Some((key, value?.to_string())));
        Amendments { metadata: metadata.collect(), labels }
    }
}

/// Null if there is none.
fn json(input: &dyn Container, key: &str) -> Value {
    input.metadata(key).and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default()
}
