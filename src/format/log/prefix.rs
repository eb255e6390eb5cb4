//! Recognises the words that may stand before a record's timestamp: a process id, a level, or the name of the host,
//! container or file that the line came from.

use crate::format::text::line_end::is_space;

/// The most words at the start of a line that are skipped as a prefix in the search for a timestamp. One of the longest
/// real prefixes is a container's name followed by an access log's `host - user [`.
const MAX_WORDS: usize = 7;
const MAX_WORD_LEN: usize = 128;
/// The most digits of a process id. Linux numbers its processes up to 4,194,304.
const MAX_PID_DIGITS: usize = 7;
/// The log levels that may precede a timestamp, in upper or lower case.
const LEVEL_WORDS: [&str; 10] =
    ["trace", "debug", "info", "notice", "warn", "warning", "error", "severe", "fatal", "critical"];

/// Returns the offsets at which a line's timestamp may start: 0, and the next word after each leading word that looks
/// like a prefix, such as a container's name, a process id or a level.
pub fn starts(line: &[u8]) -> impl Iterator<Item = usize> {
    let mut previous: &[u8] = b"";
    let next = move |&start: &usize| {
        let len = line[start..].iter().take(MAX_WORD_LEN).position(|&byte| is_space(byte))?;
        let word = &line[start..start + len];
        let gap = line[start + len..].iter().take_while(|&&byte| is_space(byte)).count();
        let rest = &line[start + len + gap..];
        // Text that is indented after a container's name and a bar, as in `web-1 |   at …`, continues the record above
        // it.
        let is_indented = word.ends_with(b"|")
            && gap > 1
            && !rest.split(|&byte| is_space(byte)).next().is_some_and(is_level);
        // Any word may be a thread's name after a level, or a user's name after the dash of an access log.
        let is_thread = is_level(previous) && word.first().is_some_and(u8::is_ascii_alphabetic);
        let is_known_by_place = rest.starts_with(b"|") || is_thread || previous == b"-";
        // A line that starts with a bullet, a table's bar or a compiler's `error:` continues a message.
        let is_quoted = start == 0 && matches!(word, b"-" | b"|" | b"error:" | b"warning:");
        previous = word;
        (!is_indented && !is_quoted && (is_known_by_place || is_level(word) || names_source(word)))
            .then_some(start + len + gap)
    };
    std::iter::successors(Some(0), next).take(MAX_WORDS + 1)
}

/// Returns whether a word is a log level, such as `info`, `[WARN]` or `ERROR:`.
fn is_level(word: &[u8]) -> bool {
    let word = word.strip_suffix(b":").unwrap_or(word);
    let word = word.strip_prefix(b"[").and_then(|word| word.strip_suffix(b"]")).unwrap_or(word);
    // Ruby's logger writes a level as its initial and a comma, such as `I,`.
    matches!(word, [b'A'..=b'Z', b','])
        || LEVEL_WORDS.iter().any(|level| level.as_bytes().eq_ignore_ascii_case(word))
}

/// Returns whether a word looks like the name of the host, process or file that a line came from, such as `web-1`,
/// `app.log:`, `[pod/web]`, `4021`, `1:M` or `10.0.0.7`. A plain word does not, as it may start a sentence, and nor
/// does a label such as `Last-Modified:`.
fn names_source(word: &[u8]) -> bool {
    let is_pid =
        |digits: &[u8]| (1..=MAX_PID_DIGITS).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit);
    match word {
        [b'-'] | [.., b'|' | b']'] | [b'<', b'0'..=b'9', ..] => true,
        // A bracket that is followed by a digit starts a date. Any other opening bracket starts a name, as in
        // `[pod/web]`.
        [b'[', rest @ ..] => !rest.first().is_some_and(u8::is_ascii_digit),
        [pid @ .., b':', b'A'..=b'Z'] | [pid @ .., b':'] if is_pid(pid) => true,
        [.., b':'] if word.iter().any(u8::is_ascii_uppercase) => false,
        // A lower-case name with a colon, such as `socket.timeout:`, may be a Python exception. It counts as a prefix
        // only if it ends in `log:`, as `app.log:` does.
        [name @ .., b':'] if name.iter().all(|byte| byte.is_ascii_lowercase() || *byte == b'.') => {
            name.ends_with(b"log")
        }
        [first, ..] if first.is_ascii_alphabetic() => {
            word.iter().any(|byte| byte.is_ascii_digit() || b"-_./@".contains(byte))
        }
        // Any other word must be an IP address or a process id. A number of one or two digits is more likely the number
        // of a row than a process id.
        _ => {
            (is_pid(word) && word.len() > 2)
                || str::from_utf8(word).is_ok_and(|word| word.parse::<std::net::IpAddr>().is_ok())
        }
    }
}
