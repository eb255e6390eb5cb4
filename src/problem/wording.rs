//! Putting a detail and its fixes into words, and quoting the input safely.

use std::path::Path;

use super::fix::Fix;

const MAX_CHARACTERS: usize = 60;
const MARKUP: [char; 2] = ['⟨', '⟩'];
/// A fix's value is cut short in a message only past this.
const MAX_VALUE: usize = 1000;

/// Text from the request, cut short and with nothing in it that a terminal would act on.
pub fn quote(text: impl AsRef<[u8]>) -> String {
    format!("`{}`", inert(text.as_ref(), MAX_CHARACTERS))
}

/// The same for a library's message, which may hold such text.
#[cfg(feature = "arrow")]
pub fn quote_long(text: impl AsRef<[u8]>) -> String {
    format!("`{}`", inert(text.as_ref(), 4 * MAX_CHARACTERS))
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

/// Returns an error's detail, followed by a sentence that offers its fixes.
/// `spell` writes an option's name, and its value if it has one.
pub fn describe(detail: &str, fixes: &[Fix], mut spell: impl FnMut(&str, Option<&str>) -> String) -> String {
    let mut text = String::new();
    for (index, piece) in detail.split(MARKUP).enumerate() {
        match piece.split_once('=') {
            _ if index % 2 == 0 => text += piece,
            Some((name, value)) => text += &format!("`{}`", spell(name, Some(value))),
            None => text += &format!("`{}`", spell(piece, None)),
        }
    }
    for (index, fix) in fixes.iter().enumerate() {
        let spelled = |(name, value): &(&str, String)| spell(name, Some(&inert(value.as_bytes(), MAX_VALUE)));
        let options = Vec::from_iter(fix.options.iter().map(spelled).map(|option| format!("`{option}`")));
        text += if index == 0 { " Use " } else { ", or " };
        text += format!("{} {}", options.join(" with "), fix.effect).trim_end();
    }
    if fixes.is_empty() { text } else { text + "." }
}

/// Returns the candidate that `word` is most likely a misspelling of. A third of the letters may differ, up to three,
/// and letter case, `_`, `-` and spaces do not count.
pub fn nearest<'c>(word: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    let plain = |word: &str| word.replace(['_', '-', ' '], "").to_lowercase();
    let word = plain(word);
    let most = word.chars().count() / 3;
    let near = candidates.into_iter().map(|candidate| (plain(candidate), candidate));
    let near = near.filter(|(other, _)| other.chars().count().abs_diff(word.chars().count()) <= 3);
    let scored = near.map(|(other, candidate)| (strsim::osa_distance(&word, &other), candidate));
    let slips = scored.filter(|&(distance, _)| distance <= most.min(3));
    slips.min_by_key(|&(distance, _)| distance).map(|(_, candidate)| candidate)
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
        let detail = format!("{} in {}.", quote("a⟨"), option("at", "b⟩"));
        let fixes =
            [Fix::set("by", "\n").and(Fix::set("as", "x")), Fix::set("as", "y").with_effect("to go on")];
        assert_eq!(
            describe(&detail, &fixes, |name, value| format!("{name}:{}", value.unwrap())),
            r"`a\u{27e8}` in `at:b\u{27e9}`. Use `by:\n` with `as:x`, or `as:y` to go on."
        );
    }
}
