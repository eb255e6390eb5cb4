//! Finds the named values in a log's line, which may be a JSON object or a list of `key=value`.

use memchr::{memchr, memchr2};

/// A value's name, and the offset in the line at which the value starts, after any opening quote.
pub type NameAndValueOffset<'t> = (&'t [u8], usize);

/// Returns the members of the first JSON object in a line, without those of nested objects.
pub fn members(line: &[u8]) -> impl Iterator<Item = NameAndValueOffset<'_>> {
    let mut at = memchr(b'{', line).map_or(line.len(), |brace| brace + 1);
    let mut depth = 0_usize;
    std::iter::from_fn(move || {
        loop {
            let start = at;
            at += 1;
            match line.get(start)? {
                b'{' | b'[' => depth += 1,
                b'}' | b']' => depth = depth.checked_sub(1)?,
                b'"' => {
                    at = after_string(line, start);
                    let colon = after_spaces(line, at);
                    if depth == 0 && line.get(colon) == Some(&b':') {
                        return Some((&line[start + 1..at - 1], json_value(line, colon + 1)));
                    }
                }
                _ => {}
            }
        }
    })
}

/// Returns the offset of the JSON value at `at`, after any spaces, opening quote, and the `{"$date":` in which
/// MongoDB wraps its times.
fn json_value(line: &[u8], at: usize) -> usize {
    const WRAPPER: &[u8] = br#"{"$date":"#;
    let at = after_spaces(line, at);
    let at = if line[at..].starts_with(WRAPPER) { after_spaces(line, at + WRAPPER.len()) } else { at };
    at + usize::from(line.get(at) == Some(&b'"'))
}

/// Returns the `key=value` pairs of a line. An equals sign inside a quoted string is ignored.
pub fn assignments(line: &[u8]) -> impl Iterator<Item = NameAndValueOffset<'_>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let start = at;
            let mark = at + memchr2(b'=', b'"', line.get(at..)?)?;
            if line[mark] == b'"' {
                at = after_string(line, mark);
                continue;
            }
            at = mark + 1;
            let name = line[start..mark].rsplit(|byte| b" \t,;|[(".contains(byte)).next()?;
            return Some((name, at + usize::from(line.get(at) == Some(&b'"'))));
        }
    })
}

fn after_spaces(line: &[u8], at: usize) -> usize {
    at + line[at..].iter().take_while(|&&byte| byte == b' ').count()
}

/// Returns the offset after the string that opens at `quote`. A string that is never closed ends with the line.
fn after_string(line: &[u8], quote: usize) -> usize {
    let mut at = quote + 1;
    while let Some(len) = line.get(at..).and_then(|rest| memchr2(b'"', b'\\', rest)) {
        if line[at + len] == b'"' {
            return at + len + 1;
        }
        at += len + 2;
    }
    line.len()
}
