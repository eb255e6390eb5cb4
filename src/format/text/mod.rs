//! What the formats of text share, and the seams at which each joins in.
//!
//! ```text
//! Window ── Cutter ──▶ Segment ── Dialect::scan, Collector ──▶ Batch<Text>
//! an input's unread    whole records                           keys, and spans of the segment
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
pub use collector::{Collector, LONG_FIELD, Scanned};
pub use dialect::{Dialect, Format, Frame, ReadOptions, Render, Separator, restored};
pub use grammar::{Grammar, Role};
pub use input::{Cutter, StartedInput, with_input_details};
pub use inputs::{Inputs, Opener};
pub use layout::{Goal, Layout};
pub use margins::{Margins, TopRows, after_comments};
pub use reader::Reader;
pub use records::Text;
pub use segment::{Next, Position, Segment, Span};
pub use window::{FIRST_LOOK, Stream, Window};
