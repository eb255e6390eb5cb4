//! Keys that sort as GNU sort does in the C locale. These key types accept any bytes and never fail: with `-n`, for
//! example, text that is not a number counts as zero.

mod key;
mod key_type;
mod numbers;
mod version;

pub use key::{GnuKeyBoundary, GnuKeyRange, parse_key};
pub use key_type::GnuKeyType;
pub use numbers::{blanks_len, is_blank};
