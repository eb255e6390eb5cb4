//! What the ordering options mean, and keys that compare as bytes. Knows no HTTP.
//!
//! An item's key is the encodings of its fields, end to end. No encoding is a prefix of another,
//! so comparing two keys bytewise compares them field by field, and inverting a field's bytes
//! reverses its direction.

mod collation;
mod encode;
mod entries;
mod number;
mod spec;
mod text;
mod time;
mod time_format;
mod written_date;

pub use encode::{Encoder, Unreadable};
pub use entries::{Entry, Keys, Narrow, Wide};
pub use spec::{Key, Order, OrderOptions, Reading};

/// The first byte of a value's encoding. Numbers take three, for their sign.
mod tag {
    /// Closes an array, a string or a list of names, so that a prefix comes first.
    pub const END: u8 = 0;
    pub const NULL: u8 = 1;
    pub const FALSE: u8 = 2;
    pub const TRUE: u8 = 3;
    pub const NEGATIVE: u8 = 4;
    pub const ZERO: u8 = 5;
    pub const POSITIVE: u8 = 6;
    pub const STRING: u8 = 7;
    pub const ARRAY: u8 = 8;
    pub const OBJECT: u8 = 9;
    pub const INSTANT: u8 = 10;
    /// A null or missing field lies outside every other tag, inverted or not.
    pub const NULL_FIRST: u8 = 0;
    pub const NULL_LAST: u8 = 0xff;
}

#[inline]
fn invert(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = !*byte);
}
