//! Interprets the ordering options, and encodes keys that compare as bytes. This module knows nothing of file
//! formats or HTTP.
//!
//! A record's key is the encodings of its sort fields, one after another. No encoding is a prefix of another, so
//! comparing two keys byte by byte compares them field by field, and inverting a field's bytes reverses its
//! direction. The file of each key type draws its byte layout.

mod amount;
mod collation;
mod cursor;
mod decimal;
mod duration;
mod encode;
mod explain;
mod field;
mod fixes;
pub mod gnu;
pub mod hints;
mod infer;
mod ip;
mod key_memo;
mod key_type;
mod layout;
mod locale;
mod meter;
mod missing;
mod nested;
mod number;
mod path;
mod rank;
mod sample;
mod size;
mod spec;
pub mod spelling;
mod text;
mod time;
#[cfg(feature = "arrow")]
pub mod typed;
mod unreadable;
mod value;
mod version;
mod written_number;

pub use encode::{Encoded, Encoder};
pub use explain::explain;
pub use field::SortField;
pub use infer::{Context as InferenceContext, Inference, settle, warn_of_strings};
pub use key_type::KeyType;
#[cfg(feature = "python")]
pub use layout::push_prefix;
pub use meter::Meter;
pub use missing::is_missing;
pub use number::parse as parse_number;
pub use path::{Path, array_index};
pub use sample::Sample;
pub use spec::{MAX_FIELDS, Order};
pub use text::{PLAIN_OVERRUN as PLAIN_TEXT_OVERRUN, encode_plain as encode_plain_text};
pub use time::{Anchor, Moment, Scale, Stamp, StampForm, StampReader, Timeline, ZoneWords, is_rfc_3339};
pub use value::{Nested, Padded, Tree, Value};
pub use written_number::approximate;
