//! Suggestions for an option that does not exist, such as `order=desc` in place of `reverse=true`.

use super::table::*;
use super::value::known_word;
use crate::problem::{nearest, option};

/// The names that other tools use for our options. Each entry has our option, the value to suggest if their option is a
/// switch, and their names in lower case without punctuation.
const OTHER_NAMES: [(&str, Option<&str>, &[&str]); 15] = [
    (
        BY.name,
        None,
        &[
            "sort", "sortby", "orderby", "ordering", "key", "keys", "field", "fields", "column", "columns",
            "k",
        ],
    ),
    (ORDER.name, Some("desc"), &["reverse", "reversed", "desc", "descending", "r"]),
    (ORDER.name, None, &["dir", "direction", "sortorder"]),
    (LIMIT.name, None, &["top", "head", "take", "first", "count", "max", "size", "pagesize"]),
    (OFFSET.name, None, &["skip", "start", "from"]),
    (UNIQUE.name, Some("true"), &["distinct", "dedup", "dedupe", "uniq", "u"]),
    (AS.name, Some("numeric"), &["numeric", "n"]),
    (AS.name, Some("natural"), &["natural"]),
    (AS.name, Some("nocase"), &["nocase", "ignorecase", "caseinsensitive"]),
    (AS.name, None, &["type", "types", "mode"]),
    (LOCALE.name, None, &["lang", "language", "collation", "collate"]),
    (TIME_FORMAT.name, None, &["dateformat", "datetimeformat", "strptime"]),
    (AT.name, None, &["path", "root", "array"]),
    (DELIMITER.name, None, &["sep", "separator", "delim"]),
    (NULLS.name, None, &["naposition"]),
];

/// Returns a sentence of advice for the unknown option `name=value`. The sentence suggests the likeliest of the known
/// `names`, or else lists them all.
pub fn suggest(name: &str, value: &str, names: &[&str]) -> String {
    let plain = name.replace(['_', '-', '$', '[', ']'], "").to_ascii_lowercase();
    let is_off = known_word(value, ["false", "0", "no", "off"]).is_some();
    let other = OTHER_NAMES.iter().find(|(_, _, others)| others.contains(&plain.as_str()));
    let is_ascending = ["asc", "ascending"].contains(&plain.as_str());
    let is_direction = known_word(value, ["asc", "desc"]).is_some();
    let meant = match other {
        _ if is_ascending => Some((ORDER.name, if is_off { "desc" } else { "asc" })),
        Some((ours, Some(_), _)) if *ours == ORDER.name && is_off => Some((ORDER.name, "asc")),
        Some((ours, ..)) if *ours == BY.name && is_direction => Some((ORDER.name, value)),
        Some((_, Some(_), _)) if is_off => {
            return "What it turns off is off already. Leave it out.".to_owned();
        }
        Some((ours, fixed, _)) => Some((*ours, fixed.unwrap_or(value))),
        None => nearest(name, names.iter().copied()).map(|ours| (ours, value)),
    };
    match meant.filter(|(ours, _)| names.contains(ours)) {
        Some((ours, value)) => format!("Did you mean {}?", option(ours, value)),
        None if names.is_empty() => "The options are: none.".to_owned(),
        None => format!("The options are: {}.", names.join(", ")),
    }
}
