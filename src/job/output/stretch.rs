//! What a sort hands to the output.

use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;

use super::selector::Selector;
use crate::batch::{Payload, Run};
use crate::format::Render;
use crate::format::text::Text;
use crate::problem::Problem;

/// Consecutive records of the sorted order.
pub trait Stretch: Send + 'static {
    /// Keeps only what the selector takes.
    fn select(&mut self, selector: &mut Selector) -> Result<(), Problem>;

    fn size(&self) -> Size;
}

/// One whose records are text, which needs only a frame around it.
pub trait TextStretch: Stretch {
    /// Cuts it into parts of about `len` bytes. Those of several records have the separator between them.
    fn into_parts(self, len: usize, separator: Arc<[u8]>) -> Parts;
}

#[derive(Clone, Copy, Default)]
pub struct Size {
    pub count: u64,
    /// The bytes of the records, without separators.
    pub len: u64,
}

pub type Parts = Box<dyn Iterator<Item = Part> + Send>;

pub enum Part {
    /// One or more records.
    Records(Render),
    /// Some bytes of a record that is too long for one part.
    Slice { bytes: Bytes, opens: bool, closes: bool },
}

impl Part {
    pub fn of_records(render: impl FnOnce(&mut Vec<u8>) + Send + 'static) -> Self {
        Self::Records(Box::new(|out| {
            render(out);
            Ok(())
        }))
    }

    pub fn slices(whole: Bytes, len: usize) -> impl Iterator<Item = Self> + Send {
        (0..whole.len()).step_by(len).map(move |start| {
            let end = whole.len().min(start + len);
            Self::Slice { bytes: whole.slice(start..end), opens: start == 0, closes: end == whole.len() }
        })
    }
}

impl<P: Payload> Stretch for Run<P> {
    fn select(&mut self, selector: &mut Selector) -> Result<(), Problem> {
        selector.check_memory(self.charge.limits())?;
        selector.apply(self);
        Ok(())
    }

    fn size(&self) -> Size {
        Size { count: self.words.len() as u64, len: self.total_len() as u64 }
    }
}

impl TextStretch for Run<Text> {
    fn into_parts(mut self, len: usize, separator: Arc<[u8]>) -> Parts {
        self.drop_keys();
        let run = Arc::new(self);
        let parts_of = {
            let run = Arc::clone(&run);
            move |range: Range<usize>| {
                let (payload, index) = run.locate(run.words[range.start]);
                let is_long = range.len() == 1 && payload.record_len(index) > len;
                let slices = is_long.then(|| Part::slices(payload.share(index), len));
                let run = Arc::clone(&run);
                let separator = Arc::clone(&separator);
                let records = (!is_long)
                    .then(|| Part::of_records(move |out| Text::render(&run, range, &separator, out)));
                slices.into_iter().flatten().chain(records)
            }
        };
        Box::new(run.ranges(len).flat_map(parts_of))
    }
}
