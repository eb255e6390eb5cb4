//! The key types that GNU sort selects with letters, such as `n` for numbers and `f` for ignoring case.

use serde::{Deserialize, Serialize};

use super::numbers::{self, blanks_len};
use super::version;
use crate::order::key_bytes::{push_escaped, tag};
use crate::order::time::MONTH_PREFIXES;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct GnuKeyType {
    pub(super) comparison: GnuComparison,
    pub(super) folds_case: bool,
}

/// The way in which GNU sort compares a key: as text, or as chosen by one of the letters `n`, `g`, `h`, `M` and
/// `V`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum GnuComparison {
    Text,
    Decimal,
    Float,
    Size,
    Month,
    Version,
}

impl GnuKeyType {
    pub const PACKAGE: Self = Self { comparison: GnuComparison::Version, folds_case: false };

    /// Appends the key of `text` as GNU sort would order it. `buffer` is scratch space for converting to upper
    /// case.
    pub fn encode<'t>(self, mut text: &'t [u8], buffer: &'t mut Vec<u8>, out: &mut Vec<u8>) {
        if self.folds_case {
            buffer.clear();
            buffer.extend(text.iter().map(u8::to_ascii_uppercase));
            text = buffer;
        }
        let trimmed = &text[blanks_len(text)..];
        match self.comparison {
            GnuComparison::Text => {
                out.push(tag::STRING);
                push_escaped(text, out);
                out.push(tag::END);
            }
            GnuComparison::Decimal => numbers::decimal(trimmed).0.encode(out),
            GnuComparison::Float => numbers::encode_float(text, out),
            GnuComparison::Size => numbers::encode_size(trimmed, out),
            GnuComparison::Month => {
                let month = trimmed.first_chunk().and_then(|&letters| MONTH_PREFIXES.number_of(letters));
                out.extend([tag::TYPED, month.unwrap_or(0) as u8]);
            }
            GnuComparison::Version => version::encode(text, out),
        }
    }
}
