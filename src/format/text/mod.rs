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

pub use classify::ByteClassifier;
pub use collector::{BatchCollector, LONG_FIELD};
pub use dialect::{
    Dialect, Format, OutputFrame, ReadOptions, Recognition, RecordSeparator, RenderPiece, deserialise_saved,
};
pub use grammar::{RowGrammar, RowRole};
pub use input::{InputPastHeader, InputStart, SegmentCutter, with_input_details};
pub use inputs::{InputOpener, TextInputs};
pub use layout::{LayoutOptions, ReadPurpose};
pub use margins::{Margins, TopRows, after_comments};
pub use reader::TextReader;
pub use records::TextRecords;
pub use segment::{CutOutcome, InputPosition, Segment, Span};
pub use window::{DecodedStream, InputWindow, SEARCH_LEN};
