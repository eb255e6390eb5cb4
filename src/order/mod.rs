//! Interprets the ordering options, and encodes keys that compare as bytes. This module knows nothing of file
//! formats or HTTP.
//!
//! A record's key is the encodings of its sort fields, one after another. No encoding is a prefix of another, so
//! comparing two keys byte by byte compares them field by field, and inverting a field's bytes reverses its
//! direction. The file of each key type draws its byte layout.

mod amount;
mod collation;
mod collation_cache;
mod cursor;
mod decimal;
mod duration;
mod encode;
mod error_messages;
mod field;
mod fixes;
pub mod gnu;
mod infer;
mod ip;
mod key_bytes;
mod key_type;
mod locale;
mod missing;
mod nested;
mod number;
mod path;
pub mod path_suggestions;
mod rank;
mod resource_meter;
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

pub use encode::{EncodeOutcome, KeyEncoder};
pub use error_messages::explain_unreadable;
pub use field::SortField;
pub use infer::{ColumnInference, TableWideEvidence, apply_inferred_types, warn_of_strings};
pub use key_type::KeyType;
pub use missing::is_missing;
pub use number::parse as parse_number;
pub use path::{FieldPath, array_index};
pub use resource_meter::ResourceMeter;
pub use sample::KeySample;
pub use spec::{MAX_FIELDS, Order};
pub use text::{PLAIN_OVERRUN as PLAIN_TEXT_OVERRUN, encode_plain as encode_plain_text};
pub use time::{
    AcceptedZoneWords, CachingTimestampReader, LogTimeline, LogTimestamp, LogTimestampForm, TimelineAnchor,
    TimestampCompleteness, UtcInstant, is_rfc_3339,
};
pub use value::{FieldValue, NestedValue, PaddedSlice, ValueTree};
pub use written_number::approximate;
