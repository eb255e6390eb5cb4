//! The named values of a line of JSON or of `key=value`.

use memchr::{memchr, memchr2};

/// A value's name, and where it starts, inside any quotes.
pub type Pair<'t> = (&'t [u8], usize);

/// The members of the line's first object, but not those of objects inside it.
pub fn members(line: &[u8]) -> impl Iterator<Item = Pair<'_>> {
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

/// MongoDB wraps its times as `{"$date":"…"}`.
fn json_value(line: &[u8], at: usize) -> usize {
    const WRAPPER: &[u8] = br#"{"$date":"#;
    let at = after_spaces(line, at);
    let at = if line[at..].starts_with(WRAPPER) { after_spaces(line, at + WRAPPER.len()) } else { at };
    at + usize::from(line.get(at) == Some(&b'"'))
}

pub fn assignments(line: &[u8]) -> impl Iterator<Item = Pair<'_>> {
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

/// A string that is never closed ends with the line.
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
