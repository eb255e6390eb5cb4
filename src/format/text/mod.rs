//! The code that all text formats share, and the traits that each of them implements. Text becomes batches in these
//! steps:
//!
//! ```text
//! InputWindow ── SegmentCutter ──▶ Segment ── Dialect::scan, BatchCollector ──▶ Batch<TextRecords>
//! an input's unread bytes          whole records                                keys, and spans of the segment
//! ```

pub mod charset;
pub(super) mod classify;
mod collector;
mod dialect;
pub mod encoding;
pub(super) mod fields;
mod footer;
mod grammar;
mod input;
mod inputs;
mod layout;
pub(super) mod line_end;
mod margins;
mod reader;
mod records;
pub(super) mod segment;
mod sums;
mod window;

pub use classify::Classifier;
pub use collector::{Collector, LONG_FIELD};
pub use dialect::{Dialect, Format, Frame, ReadOptions, Recognition, Render, Separator, deserialise_saved};
pub use grammar::{RowGrammar, RowRole};
pub use input::{Cutter, StartedInput, with_input_details};
pub use inputs::{InputOpener, Inputs};
pub use layout::{Goal, Layout};
pub use margins::{Margins, TopRows, after_comments};
pub use reader::Reader;
pub use records::Text;
pub use segment::{Next, Position, Segment, Span};
pub use window::{SEARCH_LEN, TextStream, Window};
