//! Options by name, as a query string gives them.

use std::ops::RangeInclusive;

use percent_encoding::percent_decode_str;

use crate::problem::{Problem, nearest, option, quote};

const REPEATABLE: [&str; 2] = ["by", "as"];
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

/// Decoded options, each with a known name.
pub struct Query(Vec<(&'static str, String)>);

impl Query {
    pub fn parse(query: &str, names: &[&'static str]) -> Result<Self, Problem> {
        let mut options = Self(Vec::new());
        for pair in query.split('&').filter(|pair| !pair.is_empty()) {
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            let name = decode(name, pair)?;
            let Some(&name) = names.iter().find(|known| known.eq_ignore_ascii_case(&name)) else {
                let cure = suggest(&name, &decode(value, pair).unwrap_or_default(), names);
                return Err(Problem::option(format!("There is no option {}. {cure}", quote(name))));
            };
            if !REPEATABLE.contains(&name) && options.get(name).is_some() {
                return Err(Problem::option(format!(
                    "⟨{name}⟩ is given more than once. Only ⟨by⟩ and ⟨as⟩ may be repeated."
                )));
            }
            options.0.push((name, decode(value, pair)?));
        }
        Ok(options)
    }

    /// Takes options whose names are known.
    pub fn from_pairs(pairs: Vec<(&'static str, String)>) -> Self {
        Self(pairs)
    }

    pub fn all(&self, name: &'static str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(known, _)| *known == name).map(|(_, value)| value.as_str())
    }

    pub fn get(&self, name: &'static str) -> Option<&str> {
        self.all(name).next()
    }

    /// The meaning of the option's word, if it is given.
    pub fn choice<T: Copy>(&self, name: &'static str, words: &[(&str, T)]) -> Result<Option<T>, Problem> {
        let Some(value) = self.get(name) else { return Ok(None) };
        if let Some((_, meaning)) = words.iter().find(|(word, _)| word.eq_ignore_ascii_case(value)) {
            return Ok(Some(*meaning));
        }
        let words: Vec<_> = words.iter().map(|(word, _)| *word).collect();
        let (others, last) = words.split_at(words.len() - 1);
        Err(Problem::option(format!(
            "⟨{name}⟩ is {}, but must be {} or {}.",
            quote(value),
            others.join(", "),
            last[0]
        )))
    }

    /// Whether the option is the second of its two words. The first is the default.
    pub fn is_second(&self, name: &'static str, [first, second]: [&str; 2]) -> Result<bool, Problem> {
        Ok(self.choice(name, &[(first, false), (second, true)])? == Some(true))
    }

    pub fn switch(&self, name: &'static str) -> Result<Option<bool>, Problem> {
        match self.get(name) {
            Some(digit @ ("0" | "1")) => Ok(Some(digit == "1")),
            _ => self.choice(name, &[("false", false), ("true", true)]),
        }
    }

    /// A count too large for the machine is as good as its largest.
    pub fn count(
        &self,
        name: &'static str,
        allowed: RangeInclusive<usize>,
    ) -> Result<Option<usize>, Problem> {
        let Some(value) = self.get(name) else { return Ok(None) };
        let is_count = !value.is_empty() && value.bytes().all(|byte| byte.is_ascii_digit());
        let count = value.parse().unwrap_or(usize::MAX);
        if is_count && allowed.contains(&count) {
            return Ok(Some(count));
        }
        let allowed = match allowed.into_inner() {
            (least, usize::MAX) => format!("{least} or more"),
            (least, most) => format!("from {least} to {most}"),
        };
        Err(Problem::option(format!("⟨{name}⟩ is {}, but must be a whole number, {allowed}.", quote(value))))
    }
}

fn decode(text: &str, pair: &str) -> Result<String, Problem> {
    percent_decode_str(&text.replace('+', " ")).decode_utf8().map(String::from).map_err(|_| {
        Problem::option(format!(
            "The option {} is not UTF-8 once decoded. In a URL, write each % as %25.",
            quote(pair)
        ))
    })
}

/// The cure for an option that is none of `names`.
fn suggest(name: &str, value: &str, names: &[&str]) -> String {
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
