//! Writing messages that serve over HTTP and on a command line alike.
//!
//! In a message, `⟨order=desc⟩` is an option, which each caller spells its own way, and
//! `⟦this‖that⟧` is words for HTTP and words for the command.

use std::path::Path;

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

const MAX_CHARACTERS: usize = 60;
const MARKUP: [char; 5] = ['⟨', '⟩', '⟦', '‖', '⟧'];
/// What cannot stand for itself in an option's value.
const QUERY_MARKS: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'#').add(b'%').add(b'&').add(b'+').add(b'<').add(b'>');

/// Follows a message that suggests a time format.
pub const PERCENT_HINT: &str = "⟦ (in a URL, write each % as %25)‖⟧";

/// Text from the request, cut short and with nothing in it that a terminal would act on.
pub fn quote(text: impl AsRef<[u8]>) -> String {
    format!("`{}`", inert(text.as_ref(), MAX_CHARACTERS))
}

/// An option whose value may hold text from the request.
pub fn option(name: &str, value: &str) -> String {
    format!("⟨{name}={}⟩", inert(value.as_bytes(), MAX_CHARACTERS))
}

/// A file's name as a message shows it.
pub fn inert_path(path: &Path) -> String {
    inert(path.as_os_str().as_encoded_bytes(), 4096)
}

fn inert(text: &[u8], most: usize) -> String {
    let start = String::from_utf8_lossy(&text[..text.len().min(4 * most + 4)]);
    let mut inert = String::new();
    for (index, character) in start.chars().enumerate() {
        match character {
            _ if index == most => return inert + "…",
            '"' | '\'' | '\\' => inert.push(character),
            _ if MARKUP.contains(&character) => inert.extend(character.escape_unicode()),
            _ => inert.extend(character.escape_debug()),
        }
    }
    inert
}

/// Spells options as a query string has them.
pub fn for_http(message: &str) -> String {
    render(message, 0, |name, value| match value {
        None => format!("`{name}`"),
        // A format is unreadable once encoded, so its messages say how to encode it.
        Some(value) if name == "time_format" => format!("`{name}={value}`"),
        Some(value) => format!("`{name}={}`", utf8_percent_encode(value, QUERY_MARKS)),
    })
}

/// Spells options as flags, ready for a shell.
pub fn for_command(message: &str) -> String {
    render(message, 1, |name, value| {
        let flag = format!("--{}", name.replace('_', "-"));
        let is_plain = |character: char| character.is_alphanumeric() || "%+,-./:=@_".contains(character);
        match value {
            None => format!("`{flag}`"),
            Some(switch @ ("true" | "false")) => format!("`{flag}={switch}`"),
            Some(value) if !value.is_empty() && value.chars().all(is_plain) => format!("`{flag} {value}`"),
            Some(value) => format!("`{flag} '{}'`", value.replace('\'', r"'\''")),
        }
    })
}

fn render(message: &str, alternative: usize, spell: impl Fn(&str, Option<&str>) -> String) -> String {
    let chosen = replace_between(message, ['⟦', '⟧'], |both| {
        both.split('‖').nth(alternative).unwrap_or("").to_owned()
    });
    replace_between(&chosen, ['⟨', '⟩'], |option| match option.split_once('=') {
        Some((name, value)) => spell(name, Some(value)),
        None => spell(option, None),
    })
}

fn replace_between(text: &str, marks: [char; 2], replace: impl Fn(&str) -> String) -> String {
    let pieces = text.split(marks).enumerate();
    pieces.map(|(index, piece)| if index % 2 == 1 { replace(piece) } else { piece.to_owned() }).collect()
}

/// The candidate that `word` may be a slip for: a third of its letters may differ, and case and `_` do not count.
pub fn nearest<'c>(word: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    let plain = |word: &str| word.replace(['_', '-', ' '], "").to_lowercase();
    let word = plain(word);
    let most = word.chars().count() / 3;
    let near = candidates.into_iter().map(|candidate| (plain(candidate), candidate));
    let near = near.filter(|(other, _)| other.chars().count().abs_diff(word.chars().count()) <= 3);
    let scored = near.map(|(other, candidate)| (strsim::osa_distance(&word, &other), candidate));
    scored
        .filter(|&(distance, _)| distance <= most.min(3))
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, it)| it)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quoted_text_is_short_and_inert() {
        assert_eq!(quote("a\n\u{1b}[2J\u{202e}é\"\\"), "`a\\n\\u{1b}[2J\\u{202e}é\"\\`");
        assert_eq!(quote("😀".repeat(1000)), format!("`{}…`", "😀".repeat(60)));
    }

    #[test]
    fn quoted_text_is_never_taken_for_markup() {
        let message = format!("{} ⟦in a URL‖as a flag⟧, {}", quote("⟦a⟨"), option("at", "a&b⟩"));
        assert_eq!(for_http(&message), r"`\u{27e6}a\u{27e8}` in a URL, `at=a%26b\u{27e9}`");
        assert_eq!(for_command(&message), r"`\u{27e6}a\u{27e8}` as a flag, `--at 'a&b\u{27e9}'`");
    }
}
