//! What was probably meant by an option that does not exist.

use crate::problem::{nearest, option};

/// What other tools call our options. Where ours has a value here, theirs is a switch.
const OTHER_NAMES: [(&str, Option<&str>, &[&str]); 15] = [
    (
        "by",
        None,
        &[
            "sort", "sortby", "orderby", "ordering", "key", "keys", "field", "fields", "column", "columns",
            "k",
        ],
    ),
    ("order", Some("desc"), &["reverse", "reversed", "desc", "descending", "r"]),
    ("order", None, &["dir", "direction", "sortorder"]),
    ("limit", None, &["top", "head", "take", "first", "count", "max", "size", "pagesize"]),
    ("offset", None, &["skip", "start", "from"]),
    ("unique", Some("true"), &["distinct", "dedup", "dedupe", "uniq", "u"]),
    ("as", Some("numeric"), &["numeric", "n"]),
    ("as", Some("natural"), &["natural"]),
    ("as", Some("nocase"), &["nocase", "ignorecase", "caseinsensitive"]),
    ("as", None, &["type", "types", "mode"]),
    ("locale", None, &["lang", "language", "collation", "collate"]),
    ("time_format", None, &["dateformat", "datetimeformat", "strptime"]),
    ("at", None, &["path", "root", "array"]),
    ("delimiter", None, &["sep", "separator", "delim"]),
    ("nulls", None, &["naposition"]),
];

/// The cure for an option that is none of `names`.
pub fn suggest(name: &str, value: &str, names: &[&str]) -> String {
    let plain = name.replace(['_', '-', '$', '[', ']'], "").to_ascii_lowercase();
    let is_off = ["false", "0", "no", "off"].iter().any(|word| word.eq_ignore_ascii_case(value));
    let other = OTHER_NAMES.iter().find(|(_, _, others)| others.contains(&plain.as_str()));
    let meant = match other {
        _ if ["asc", "ascending"].contains(&plain.as_str()) => {
            Some(("order", if is_off { "desc" } else { "asc" }))
        }
        Some(("order", Some(_), _)) if is_off => Some(("order", "asc")),
        Some(("by", ..)) if ["asc", "desc"].contains(&value.to_ascii_lowercase().as_str()) => {
            Some(("order", value))
        }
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
