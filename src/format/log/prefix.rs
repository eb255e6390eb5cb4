//! What may stand before a record's time: the name of its source, a process id, or a level.

use crate::format::text::line_end::is_space;

/// `host - user [`, with a source before it, is about the longest.
const MAX_WORDS: usize = 7;
const MAX_WORD_LEN: usize = 128;
/// Linux counts its processes up to 4,194,304.
const MAX_PID_DIGITS: usize = 7;
const LEVEL_WORDS: [&str; 10] =
    ["trace", "debug", "info", "notice", "warn", "warning", "error", "severe", "fatal", "critical"];

/// Where the time of a line may start: at 0, and after each word of such a prefix.
pub fn starts(line: &[u8]) -> impl Iterator<Item = usize> {
    let mut previous: &[u8] = b"";
    let next = move |&start: &usize| {
        let len = line[start..].iter().take(MAX_WORD_LEN).position(|&byte| is_space(byte))?;
        let word = &line[start..start + len];
        let gap = line[start + len..].iter().take_while(|&&byte| is_space(byte)).count();
        let rest = &line[start + len + gap..];
        // After a source's bar, an indented line continues the one above it, as it would by itself.
        let is_indented = word.ends_with(b"|")
            && gap > 1
            && !rest.split(|&byte| is_space(byte)).next().is_some_and(is_level);
        // A thread's name follows a level, and a user's follows the dash of an access log.
        let is_thread = is_level(previous) && word.first().is_some_and(u8::is_ascii_alphabetic);
        let is_known_by_place = rest.starts_with(b"|") || is_thread || previous == b"-";
        // Bullets and the rows of a table continue a message, and so does a tool's `error:`.
        let is_quoted = start == 0 && matches!(word, b"-" | b"|" | b"error:" | b"warning:");
        previous = word;
        (!is_indented && !is_quoted && (is_known_by_place || is_level(word) || names_source(word)))
            .then_some(start + len + gap)
    };
    std::iter::successors(Some(0), next).take(MAX_WORDS + 1)
}

fn is_level(word: &[u8]) -> bool {
    let word = word.strip_suffix(b":").unwrap_or(word);
    let word = word.strip_prefix(b"[").and_then(|word| word.strip_suffix(b"]")).unwrap_or(word);
    // Ruby writes `I,`.
    matches!(word, [b'A'..=b'Z', b','])
        || LEVEL_WORDS.iter().any(|level| level.as_bytes().eq_ignore_ascii_case(word))
}

/// `web-1`, `app.log:`, `[pod/web]`, `4021`, `1:M` or `10.0.0.7`. A plain word may open a sentence, and one with a
/// capital and a colon labels what follows, as `Last-Modified:` does.
fn names_source(word: &[u8]) -> bool {
    let is_pid =
        |digits: &[u8]| (1..=MAX_PID_DIGITS).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit);
    match word {
        [b'-'] | [.., b'|' | b']'] | [b'<', b'0'..=b'9', ..] => true,
        // A bracket with a digit opens a date.
        [b'[', rest @ ..] => !rest.first().is_some_and(u8::is_ascii_digit),
        [pid @ .., b':', b'A'..=b'Z'] | [pid @ .., b':'] if is_pid(pid) => true,
        [.., b':'] if word.iter().any(u8::is_ascii_uppercase) => false,
        // `socket.timeout:` is an exception.
        [name @ .., b':'] if name.iter().all(|byte| byte.is_ascii_lowercase() || *byte == b'.') => {
            name.ends_with(b"log")
        }
        [first, ..] if first.is_ascii_alphabetic() => {
            word.iter().any(|byte| byte.is_ascii_digit() || b"-_./@".contains(byte))
        }
        // A shorter number is more likely that of a row.
        _ => {
            (is_pid(word) && word.len() > 2)
                || str::from_utf8(word).is_ok_and(|word| word.parse::<std::net::IpAddr>().is_ok())
        }
    }
}
