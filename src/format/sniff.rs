//! Telling the format from the content, where nothing else says.

use super::json;
use super::kind::{Format, Layout};
use super::lines::Lines;
use super::table::{DELIMITERS, Header, names_a_column};
use super::window::{FIRST_LOOK, Window};
use crate::order::Order;
use crate::problem::{Code, Problem};

/// After this much white space, the input is taken for blank lines and not for padded JSON.
const MAX_BLANK: usize = 4 << 20;

/// `has_more` says that other inputs follow.
pub fn format(
    window: &mut Window,
    has_more: bool,
    layout: &Layout,
    order: &Order,
) -> Result<Format, Problem> {
    let first = window.search(FIRST_LOOK, |text, _| {
        let first = text.iter().take(MAX_BLANK).copied().find(|byte| !byte.is_ascii_whitespace());
        (first.is_some() || text.len() >= MAX_BLANK).then_some(first)
    })?;
    let first = first.flatten();
    if layout.nested || layout.at.is_some() || first == Some(b'[') {
        return Ok(Format::Json);
    }
    // Empty input, as `grep` may send, is read as a table, which accepts any keys and options.
    if layout.falls_back_to_lines && window.bytes().is_empty() {
        return Ok(Format::Csv);
    }
    if first == Some(b'{') {
        let is_lines = window.search(FIRST_LOOK, |text, is_all| {
            let text = text.trim_ascii_start();
            let (line, rest) = text.split_at(memchr::memchr(b'\n', text).or(is_all.then_some(text.len()))?);
            (has_more || !rest.trim_ascii_start().is_empty()).then(|| json::is_one_value(line))
        })?;
        return Ok(if is_lines == Some(true) { Format::JsonLines } else { Format::Json });
    }
    if layout.header != Some(false) && order.fields.iter().any(names_a_column) {
        match Header::find(window, Format::Csv, layout, order) {
            Ok(Some(header)) => {
                return Ok(if header.dialect.delimiter == b'\t' { Format::Tsv } else { Format::Csv });
            }
            Err(problem) if !matches!(problem.code, Code::PathNotFound | Code::InvalidCsv) => {
                return Err(problem);
            }
            // Lines would refuse these keys too, and the table's error is the more helpful.
            Err(problem)
                if layout.falls_back_to_lines
                    && Lines::new(order, None).is_err()
                    && has_delimiter(window.bytes()) =>
            {
                return Err(problem);
            }
            _ => window.position.ends_at_cr = false,
        }
    }
    Ok(if layout.falls_back_to_lines { Format::Lines } else { Format::Json })
}

fn has_delimiter(text: &[u8]) -> bool {
    text.iter().take_while(|&&byte| byte != b'\n').any(|byte| DELIMITERS.contains(byte))
}

/// A hint to add to a syntax error, when nothing stated that the input is JSON.
pub fn doubt(window: &Window) -> &'static str {
    match window.bytes().trim_ascii() {
        [b'[', .., b']'] | [b'{', .., b'}'] if window.has_ended() => {
            "⟦‖ If it is not JSON, add ⟨format=lines⟩.⟧"
        }
        _ => " If it is not JSON, add ⟨format=csv⟩ or ⟨format=lines⟩.",
    }
}

/// Tables and lines take any bytes, so without this they would sort UTF-16 into nonsense.
pub fn check_is_not_utf16(window: &mut Window) -> Result<(), Problem> {
    let opening = window.view(64)?.0;
    let zeros = |parity| opening.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let is_utf16 =
        opening.len() >= 8 && zeros(0).min(zeros(1)) == 0 && zeros(0).max(zeros(1)) >= opening.len() * 3 / 8;
    if !is_utf16 {
        return Ok(());
    }
    let detail = "The input seems to be UTF-16 without a byte-order mark. ⟦Declare its charset, as in `Content-Type: text/csv; charset=utf-16le`‖Name its charset, as in ⟨charset=utf-16le⟩⟧.";
    Err(Problem::new(Code::InvalidEncoding, detail))
}
