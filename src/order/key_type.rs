//! The key types, which say how the values of a sort field are compared, and their names in the options.

use serde::{Deserialize, Serialize};

use super::cursor::is_among;
use super::gnu::GnuKeyType;
use crate::problem::{Problem, nearest, quote};

/// The names of the key types. Each name is valid both as a value of the option `as` and as a modifier in `by`.
pub const TYPE_NAMES: [&str; 11] =
    ["text", "natural", "nocase", "numeric", "time", "version", "package", "size", "duration", "ip", "rank"];
/// Each entry is the name of a key type and the names that other tools use for it, which lead to a suggestion.
const SYNONYMS: [(&str, &[&str]); 8] = [
    ("text", &["string", "str", "alpha"]),
    ("nocase", &["ignorecase", "insensitive", "ci"]),
    (
        "numeric",
        &["number", "num", "n", "int", "integer", "float", "decimal", "currency", "money", "percent"],
    ),
    ("time", &["date", "datetime", "timestamp"]),
    ("version", &["semver"]),
    ("size", &["bytes", "human", "filesize"]),
    ("ip", &["ipv4", "ipv6", "cidr", "inet"]),
    ("rank", &["ranks", "enum", "category"]),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum KeyType {
    Text { natural: bool, nocase: bool },
    Numeric,
    Time,
    Version,
    Size,
    Duration,
    Ip,
    Rank,
    Gnu(GnuKeyType),
}

impl KeyType {
    pub const PLAIN_TEXT: Self = Self::Text { natural: false, nocase: false };
    pub const NATURAL: Self = Self::Text { natural: true, nocase: false };

    /// Returns the key type that some of the [`TYPE_NAMES`] describe together, or `None` if `names` is empty. Only
    /// `natural` and `nocase` may be combined. `context` tells the error message where the names were given.
    pub fn combine(names: &[&str], context: &str) -> Result<Option<Self>, Problem> {
        let Some(&first) = names.first() else { return Ok(None) };
        let (natural, nocase) = (names.contains(&"natural"), names.contains(&"nocase"));
        let are_text_options = names.iter().all(|name| ["natural", "nocase"].contains(name));
        if !are_text_options && names.iter().any(|&name| name != first) {
            let detail =
                format!("{context} combines {}. Only natural and nocase combine.", quote(names.join(",")));
            return Err(Problem::option(detail));
        }
        Ok(Some(match first {
            "numeric" => Self::Numeric,
            "time" => Self::Time,
            "version" => Self::Version,
            "package" => Self::Gnu(GnuKeyType::PACKAGE),
            "size" => Self::Size,
            "duration" => Self::Duration,
            "ip" => Self::Ip,
            "rank" => Self::Rank,
            _ => Self::Text { natural, nocase },
        }))
    }

    /// Returns the name of this key type as it is written in the option `as`.
    pub fn name(self) -> &'static str {
        let is_own = |name: &&str| Self::combine(&[name], "").is_ok_and(|key_type| key_type == Some(self));
        TYPE_NAMES.into_iter().find(is_own).unwrap_or("natural,nocase")
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Text { .. })
    }
}

/// Returns the name of the key type that an unknown word probably means, as a synonym or a misspelling.
pub fn nearest_type(word: &str) -> Option<&'static str> {
    let synonym = SYNONYMS.iter().find(|(_, others)| is_among(word, others));
    synonym.map(|(name, _)| *name).or_else(|| nearest(word, TYPE_NAMES))
}
