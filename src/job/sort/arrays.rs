//! Many arrays, each sorted and selected from by itself.

use std::sync::Arc;

use bytes::Bytes;

use super::key_sorter::{KeySorter, Wanted};
use super::sorter::array_lengths;
use crate::batch::{Batch, Run};
use crate::engine::Work;
use crate::format::text::Text;
use crate::job::output::{Part, Parts, Selector, Size, Stretch, TextStretch};
use crate::problem::Problem;
use crate::resources::{Resources, guarded};

/// Its two brackets, and what separates it from the next.
const MARKS_PER_ARRAY: usize = 3;

pub struct Arrays {
    /// Taken when the arrays are selected from, and written as `text`.
    run: Option<Run<Text>>,
    lengths: Vec<usize>,
    separator: Vec<u8>,
    text: Bytes,
    resources: Arc<Resources>,
}

impl Arrays {
    /// `separator` is to stand between the arrays.
    pub fn sort(
        batches: Vec<Batch<Text>>,
        separator: &[u8],
        key_sorter: &KeySorter,
    ) -> Result<Self, Problem> {
        let lengths = array_lengths(&batches);
        let run = key_sorter.sort_batches(batches, Work::Batch(&lengths), Wanted::default())?;
        Ok(Self {
            run: Some(run),
            lengths,
            separator: separator.to_vec(),
            text: Bytes::new(),
            resources: Arc::clone(&key_sorter.resources),
        })
    }
}

impl Stretch for Arrays {
    fn select(&mut self, selector: &mut Selector) -> Result<(), Problem> {
        let Some(mut run) = self.run.take() else { return Ok(()) };
        let most = run.total_len() + run.words.len() + MARKS_PER_ARRAY * self.lengths.len();
        let charge = self.resources.charge(most)?;
        let mut text = Vec::with_capacity(most);
        let mut start = 0;
        for &len in &self.lengths {
            self.resources.check_cancelled()?;
            let taken = selector.clone().range_of_records(
                &mut run.words[start..start + len],
                &run.keys,
                run.has_whole_keys,
            );
            if !text.is_empty() {
                text.extend_from_slice(&self.separator);
            }
            text.push(b'[');
            Text::render(&run, start + taken.start..start + taken.end, b",", &mut text);
            text.push(b']');
            start += len;
        }
        self.text = guarded(text, charge);
        Ok(())
    }

    /// With their separators, they count as one record.
    fn size(&self) -> Size {
        Size { count: u64::from(!self.text.is_empty()), len: self.text.len() as u64 }
    }
}

impl TextStretch for Arrays {
    fn into_parts(self, len: usize, _: Arc<[u8]>) -> Parts {
        Box::new(Part::slices(self.text, len))
    }
}
