//! The keys of GNU sort, in the C locale. They read any bytes: what is no number, for one, counts as zero.

mod key;
mod key_type;
mod numbers;
mod version;

pub use key::{Bounds, Edge, GnuKey};
pub use key_type::GnuType;
pub use numbers::{blanks_len, is_blank};
