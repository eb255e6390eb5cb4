//! Suggests the path that the user probably meant, when no record has the path that was given.

use super::field::{OTHER_MODIFIERS, SortField};
use super::key_type::{TYPE_NAMES, nearest_type};
use super::path::FieldPath;
use super::spec::Order;
use crate::options::known_word;
use crate::problem::{Advice, nearest, quote};

/// No suggestion is made for a path of more bytes than this. A longer path is unlikely to be a typo, and comparing
/// it with the known paths takes quadratic time.
const MAX_PATH_LEN: usize = 64;
const DESCENDING: [&str; 8] = ["desc", "descending", "dsc", "d", "r", "rev", "reverse", "-1"];
const ASCENDING: [&str; 4] = ["asc", "ascending", "a", "1"];

/// Returns "Did you mean…?" advice for a sort field whose path was not found, if the path resembles one of the
/// `known` paths.
pub fn for_key(order: &Order, field: &SortField, known: &[FieldPath]) -> Option<Advice> {
    let text = Some(field.path.spelling.trim()).filter(|text| text.len() <= MAX_PATH_LEN)?;
    // Exact matches are tried first, because a correct path in another tool's syntax is likelier than a typo.
    for find in [find_exact, find_similar] {
        for (key, direction) in split_direction(text).into_iter().chain([(text, "")]) {
            let at_colons = key.match_indices(':').take(3).map(|(at, _)| key.split_at(at));
            for (path, words) in [(key, "")].into_iter().chain(at_colons) {
                if let Some(path) = find(path, known) {
                    let modifiers = format!("{direction}{}", field.modifiers);
                    return Some(suggest(order, field, path, words, modifiers));
                }
            }
        }
    }
    None
}

/// Builds the advice to replace a sort field with `path`. `words` holds any text after the path that starts with a
/// colon, such as `:numerc`. Those words were taken for part of the path, and are corrected to modifiers here.
fn suggest(order: &Order, field: &SortField, path: &FieldPath, words: &str, mut modifiers: String) -> Advice {
    for word in words.split(':').skip(1) {
        let modifier = known_word(word, OTHER_MODIFIERS).or_else(|| nearest_type(word));
        let Some(name) = modifier.or_else(|| nearest(word, OTHER_MODIFIERS)) else {
            let known = [&OTHER_MODIFIERS[..], &TYPE_NAMES].concat().join(", ");
            return Advice::new(format!("{} is no modifier. They are {known}.", quote(word)));
        };
        modifiers += &format!(":{name}");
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
pub fn for_path<'k>(spelling: &str, known: &'k [FieldPath]) -> Option<&'k FieldPath> {
    let text = Some(spelling.trim()).filter(|text| text.len() <= MAX_PATH_LEN)?;
    find_exact(text, known).or_else(|| find_similar(text, known))
}

/// Returns each way to read `text` as a path with a sort direction in another tool's syntax: `-x`, `x desc`,
/// `x.desc`, `x:descending` or `desc(x)`. Each result is the path and our modifier, which is `:desc` or empty.
fn split_direction(text: &str) -> Vec<(&str, &'static str)> {
    let descending = |word| known_word(word, DESCENDING).map(|_| ":desc");
    let modifier = |word| descending(word).or(known_word(word, ASCENDING).map(|_| ""));
    let mut readings = Vec::new();
    readings.extend(text.strip_prefix('-').map(|path| (path, ":desc")));
    readings.extend(text.strip_prefix('+').map(|path| (path, "")));
    if let Some((path, word)) = text.rsplit_once([' ', ':', '.', '|', '=']) {
        let is_step = text[path.len()..].starts_with('.') && word.len() < 3;
        if !is_step {
            readings.extend(modifier(word).map(|modifier| (path.trim_end(), modifier)));
        }
    }
    if let Some((word, path)) = text.strip_suffix(')').and_then(|text| text.split_once('(')) {
        readings.extend(modifier(word).map(|modifier| (path, modifier)));
    }
    readings
}

/// Rewrites a path from another tool's syntax as steps joined by dots. The accepted forms include `.a`, `$.a`,
/// `a[0]`, `a["b"]`, `a/b`, `a->b` and `.[].a`.
fn to_dotted(text: &str) -> String {
    let text = text.trim_start_matches('$').replace("->", ".").replace("[*]", "");
    let steps = text.split(['.', '[', ']', '/']).map(|step| step.trim_matches(['"', '\'', '`', ' ']));
    steps.filter(|step| !step.is_empty()).collect::<Vec<_>>().join(".")
}

fn find_exact<'k>(text: &str, known: &'k [FieldPath]) -> Option<&'k FieldPath> {
    let find = |text: &str| known.iter().find(|path| path.steps.join(".") == text);
    find(text).or_else(|| find(&to_dotted(text)))
}

/// Returns a known path that resembles `text`. The first choice differs only in case and word separators. The next
/// choices are a more deeply nested path that ends in `text`, a path that is spelled nearly the same, and `text`
/// without its first step.
fn find_similar<'k>(text: &str, known: &'k [FieldPath]) -> Option<&'k FieldPath> {
    let (text, plain) = (to_dotted(text), |text: &str| text.replace(['_', '-', ' '], "").to_lowercase());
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
