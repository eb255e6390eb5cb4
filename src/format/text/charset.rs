//! Looks up a charset by its name. The inputs are decoded in `job/source/decode.rs`.

use encoding_rs::Encoding;

use crate::problem::{Code, Problem, quote};

/// The byte-order mark, as UTF-8 writes it.
pub const UTF8_MARK: &[u8] = "\u{feff}".as_bytes();

/// Returns the charset that has this label in the WHATWG Encoding Standard. Extra hyphens and underscores are ignored,
/// as in Python's `latin-1`, and `cp932` is accepted as Python's name for Shift JIS.
pub fn charset_named(label: &str) -> Result<&'static Encoding, Problem> {
    let look_up = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    let simplified = label.to_ascii_lowercase().replace(['-', '_'], "").replace("cp932", "sjis");
    look_up(label).or_else(|| look_up(&simplified)).ok_or_else(|| {
        let detail = format!(
            "The charset {} is not read. Use UTF-8, or name one of the WHATWG Encoding Standard, such as utf-16le, \
             windows-1252, euc-jp, euc-kr, gbk or big5.",
            quote(label)
        );
        Problem::new(Code::UnsupportedCharset, detail)
    })
}
