//! Suggests the path that the user probably meant, when no record has the path that was given.

use super::field::{OTHER_MODIFIERS, SortField};
use super::key_type::{TYPE_NAMES, nearest_type};
use super::path::Path;
use super::spec::Order;
use crate::options::known_word;
use crate::problem::{Advice, nearest, quote};

/// No suggestion is made for a path of more bytes than this. A longer path is unlikely to be a typo, and comparing
/// it with the known paths takes quadratic time.
const MAX_SPELLING: usize = 64;
const DESCENDING: [&str; 8] = ["desc", "descending", "dsc", "d", "r", "rev", "reverse", "-1"];
const ASCENDING: [&str; 4] = ["asc", "ascending", "a", "1"];

/// Returns "Did you mean…?" advice for a sort field whose path was not found, if the path resembles one of the
/// `known` paths.
pub fn for_key(order: &Order, field: &SortField, known: &[Path]) -> Option<Advice> {
    let text = Some(field.path.spelling.trim()).filter(|text| text.len() <= MAX_SPELLING)?;
    // Exact matches are tried first, because a correct path in another tool's syntax is likelier than a typo.
    [exact, nearby].into_iter().find_map(|find| {
        let readings = directions(text).into_iter().chain([(text, "")]);
        readings.map(|(path, direction)| (path, format!("{direction}{}", field.modifiers))).find_map(
            |(path, modifiers)| {
                let mut splits = [(path, "")]
                    .into_iter()
                    .chain(path.match_indices(':').take(3).map(|(at, _)| path.split_at(at)));
                splits.find_map(|(path, words)| {
                    Some(cure(order, field, find(path, known)?, words, modifiers.clone()))
                })
            },
        )
    })
}

/// Builds the advice to replace a sort field with `path`. `words` holds any text after the path that starts with a
/// colon, such as `:numerc`. Those words were taken for part of the path, and are corrected to modifiers here.
fn cure(order: &Order, field: &SortField, path: &Path, words: &str, mut modifiers: String) -> Advice {
    for word in words.split(':').skip(1) {
        match known_word(word, OTHER_MODIFIERS)
            .or_else(|| nearest_type(word))
            .or_else(|| nearest(word, OTHER_MODIFIERS))
        {
            Some(name) => modifiers += &format!(":{name}"),
            None => {
                let known = [&OTHER_MODIFIERS[..], &TYPE_NAMES].concat().join(", ");
                return Advice::new(format!("{} is no modifier. They are {known}.", quote(word)));
            }
        }
    }
    let key = format!("{}{modifiers}", path.spelling);
    let mut advice =
        Advice::new(format!("Did you mean {}?", quote(&key))).with_fixes(order.fix_key(field, &key));
    if path.spelling.starts_with('/') {
        advice.text += " A name with a dot or a comma needs a JSON Pointer.";
    }
    advice
}

/// Returns the known path that most resembles `spelling`, for an option whose path takes no modifiers.
pub fn for_path<'k>(spelling: &str, known: &'k [Path]) -> Option<&'k Path> {
    let text = Some(spelling.trim()).filter(|text| text.len() <= MAX_SPELLING)?;
    exact(text, known).or_else(|| nearby(text, known))
}

/// Returns each way to read `text` as a path with a sort direction in another tool's syntax: `-x`, `x desc`,
/// `x.desc`, `x:descending` or `desc(x)`. Each result is the path and our modifier, which is `:desc` or empty.
fn directions(text: &str) -> Vec<(&str, &'static str)> {
    let ending = |word| {
        let descending = known_word(word, DESCENDING).map(|_| ":desc");
        descending.or(known_word(word, ASCENDING).map(|_| ""))
    };
    let signed =
        text.strip_prefix('-').map(|path| (path, ":desc")).or(text.strip_prefix('+').map(|path| (path, "")));
    let suffixed = text.rsplit_once([' ', ':', '.', '|', '=']).and_then(|(path, word)| {
        let is_step = text[path.len()..].starts_with('.') && word.len() < 3;
        Some((path.trim_end(), ending(word).filter(|_| !is_step)?))
    });
    let called = text.strip_suffix(')').and_then(|text| text.split_once('('));
    [signed, suffixed, called.and_then(|(word, path)| Some((path, ending(word)?)))]
        .into_iter()
        .flatten()
        .collect()
}

/// Rewrites a path from another tool's syntax as steps joined by dots. The accepted forms include `.a`, `$.a`,
/// `a[0]`, `a["b"]`, `a/b`, `a->b` and `.[].a`.
fn dotted(text: &str) -> String {
    let text = text.trim_start_matches('$').replace("->", ".").replace("[*]", "");
    let steps = text.split(['.', '[', ']', '/']).map(|step| step.trim_matches(['"', '\'', '`', ' ']));
    steps.filter(|step| !step.is_empty()).collect::<Vec<_>>().join(".")
}

fn exact<'k>(text: &str, known: &'k [Path]) -> Option<&'k Path> {
    [text, &dotted(text)].into_iter().find_map(|text| known.iter().find(|path| path.steps.join(".") == text))
}

/// Returns a known path that resembles `text`. In order of preference, that path differs only in case and word
/// separators, is nested more deeply and ends in `text`, is spelled nearly the same, or lacks the first step of
/// `text`.
fn nearby<'k>(text: &str, known: &'k [Path]) -> Option<&'k Path> {
    let (text, plain) = (dotted(text), |text: &str| text.replace(['_', '-', ' '], "").to_lowercase());
    let ending = format!(".{}", plain(&text));
    let joined: Vec<_> = known.iter().map(|path| path.steps.join(".")).collect();
    let same_but_for_case = joined.iter().position(|path| plain(path) == ending[1..]);
    let further_down = || {
        let ends_so = |&index: &usize| plain(&joined[index]).ends_with(&ending);
        (0..known.len()).filter(ends_so).min_by_key(|&index| known[index].steps.len())
    };
    let misspelt = || {
        // A path with different digits names another element, so it does not count as a misspelling.
        let digits = |text: &str| text.replace(|character: char| !character.is_ascii_digit(), "");
        let found =
            nearest(&text, joined.iter().map(String::as_str).filter(|path| digits(path) == digits(&text)))?;
        joined.iter().position(|path| path == found)
    };
    let further_up =
        || joined.iter().position(|path| text.split_once('.').is_some_and(|(_, rest)| rest == path));
    same_but_for_case.or_else(further_down).or_else(misspelt).or_else(further_up).map(|index| &known[index])
}
