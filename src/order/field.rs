//! One key of a sort, from the words that describe it.

use serde::{Deserialize, Serialize};

use super::amount::Unit;
use super::gnu::{Bounds, GnuKey, GnuType};
use super::key_type::{KeyType, TYPE_NAMES, nearest_type};
use super::path::Path;
use super::time::TimeForm;
use super::written_number::DecimalMark;
use crate::options::known_word;
use crate::problem::{Problem, quote};

pub const OTHER_MODIFIERS: [&str; 5] = ["asc", "desc", "nullsfirst", "nullslast", "optional"];

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SortField {
    pub path: Path,
    /// As they were written after the path, each with its colon.
    pub modifiers: String,
    pub descending: bool,
    pub nulls_first: bool,
    /// `None` if the request gives none, and none was inferred.
    pub key_type: Option<KeyType>,
    pub is_inferred: bool,
    /// Whether it is a column of a table in text, whose numbers may have bounds and remarks.
    pub is_column: bool,
    /// Whether it is a key of `per`. Those come first.
    pub is_group: bool,
    /// Whether it is a key of `per` with the type that all keys were given, which was likely meant for `by`.
    /// What that cannot read is then grouped as it is written.
    pub(super) is_lenient: bool,
    /// Whether the path may be missing from every item.
    pub optional: bool,
    /// What the options say, or else the rows of a table.
    pub(super) decimal: Option<DecimalMark>,
    /// Whether a number such as `1.200` is refused, as nothing has shown what its point means.
    pub(super) doubts_points: bool,
    pub(super) unit: Unit,
    pub(super) time_form: Option<TimeForm>,
    /// For a key of GNU sort, in place of a path.
    pub bounds: Option<Bounds>,
}

impl SortField {
    /// Whether the field at this index is a later column of a table that is sorted by all of them.
    pub(super) fn only_breaks_ties(&self, index: usize) -> bool {
        index > 0 && self.path.steps.is_empty()
    }

    /// The option that names it.
    pub fn option(&self) -> &'static str {
        if self.is_group { "per" } else { "by" }
    }

    /// What a message calls it.
    pub fn subject(&self) -> String {
        match self.path.spelling.as_str() {
            "" => "the key".to_owned(),
            path => format!("the key {}", quote(path)),
        }
    }

    /// Whether a cell such as `NA` or `-` is null, and not a value.
    pub fn has_null_words(&self) -> bool {
        self.key_type.is_some_and(|key_type| !key_type.is_text() && key_type != KeyType::Rank)
    }

    /// The same key, for another part of the record.
    pub fn at(&self, path: Path) -> Self {
        Self { path, ..self.clone() }
    }

    /// Reads `PATH[:MODIFIER]…`. The longest path that `is_name` wins over the modifiers that it seems to end in.
    /// What no modifier says comes from `types`, and then from `default`.
    pub fn parse(
        spelling: &str,
        is_name: impl Fn(&Path) -> bool,
        default: &Self,
        types: &mut Types<'_>,
    ) -> Result<Self, Problem> {
        let named = possible_paths(spelling).find(|path| Path::parse(path).is_ok_and(|path| is_name(&path)));
        let path = named.or(possible_paths(spelling).last()).unwrap_or(spelling);
        let known = |words: &[&'static str]| {
            let modifiers = spelling[path.len()..].split(':');
            Vec::from_iter(modifiers.filter_map(|word| known_word(word, words.iter().copied())))
        };
        let words = known(&OTHER_MODIFIERS);
        let mut type_names = known(&TYPE_NAMES);
        let context = format!("The key {} in ⟨{}⟩", quote(spelling), default.option());
        let either = |no: &str, yes: &str, default: bool| match (words.contains(&no), words.contains(&yes)) {
            (true, true) => Err(Problem::option(format!("{context} has both {no} and {yes}. Keep one."))),
            (false, false) => Ok(default),
            (_, chosen) => Ok(chosen),
        };
        let (modifiers, path) = (spelling[path.len()..].to_owned(), Path::parse(path)?);
        type_names.extend(types.claim(&path));
        Ok(Self {
            path,
            modifiers,
            descending: either("asc", "desc", default.descending)?,
            nulls_first: either("nullslast", "nullsfirst", default.nulls_first)?,
            key_type: KeyType::combine(&type_names, &context)?.or(default.key_type),
            is_lenient: default.is_group && default.key_type.is_some() && type_names.is_empty(),
            optional: words.contains(&"optional"),
            ..default.clone()
        })
    }

    /// Reads the value of GNU sort's `-k`.
    pub fn parse_gnu(spelling: &str, default: &Self) -> Result<Self, Problem> {
        let GnuKey { bounds, key_type, is_reversed } = GnuKey::parse(spelling)?;
        Ok(Self {
            descending: default.descending != is_reversed,
            key_type: Some(if key_type == GnuType::TEXT {
                KeyType::PLAIN_TEXT
            } else {
                KeyType::Gnu(key_type)
            }),
            bounds: Some(bounds),
            ..default.clone()
        })
    }
}

/// All that may be the path of a key, from its whole spelling to what is left without any modifier.
pub fn possible_paths(spelling: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(spelling), |path| {
        let (before, last) = path.rsplit_once(':')?;
        known_word(last, OTHER_MODIFIERS.into_iter().chain(TYPE_NAMES)).map(|_| before)
    })
}

/// The values of `as`: `TYPE` for every key, and `PATH:TYPE` for one.
#[derive(Default)]
pub struct Types<'a> {
    general: Vec<&'static str>,
    specific: Vec<PathType<'a>>,
}

struct PathType<'a> {
    /// The text before the last type, which may itself end in a type: `name:natural` of `name:natural:nocase`.
    path: &'a str,
    name: &'static str,
    is_claimed: bool,
}

impl<'a> Types<'a> {
    pub fn parse(values: impl Iterator<Item = &'a str>) -> Result<Self, Problem> {
        let mut types = Self::default();
        for value in values {
            // A JSON Pointer may hold commas. A bare type after a path, as in `a:natural,nocase`, is that path's too.
            let pointer = value.rsplit_once(':').filter(|_| value.starts_with('/'));
            let (mut path, list) = pointer.map_or((None, value), |(path, list)| (Some(path), list));
            for mut word in list.split(',') {
                if let Some((before, last)) = word.rsplit_once(':') {
                    (path, word) = (Some(before), last);
                }
                let name = known_word(word, TYPE_NAMES).ok_or_else(|| unknown_type(word))?;
                match path {
                    Some(path) => types.specific.push(PathType { path, name, is_claimed: false }),
                    None => types.general.push(name),
                }
            }
        }
        Ok(types)
    }

    pub fn general(&self) -> Result<Option<KeyType>, Problem> {
        KeyType::combine(&self.general, "⟨as⟩")
    }

    /// The types given for this path.
    pub fn claim(&mut self, path: &Path) -> Vec<&'static str> {
        let is_same = |spelling: &str| Path::parse(spelling).is_ok_and(|other| other.steps == path.steps);
        let mut names = Vec::new();
        for given in &mut self.specific {
            let first_of_two = (given.path.rsplit_once(':').filter(|(before, _)| is_same(before)))
                .and_then(|(_, last)| known_word(last, ["natural", "nocase"]));
            if is_same(given.path) || first_of_two.is_some() {
                names.extend(first_of_two.into_iter().chain([given.name]));
                given.is_claimed = true;
            }
        }
        names
    }

    pub fn check_all_claimed(&self) -> Result<(), Problem> {
        let Some(idle) = self.specific.iter().find(|given| !given.is_claimed) else { return Ok(()) };
        Err(Problem::option(format!(
            "⟨as⟩ gives a type to {}, which is no key of ⟨by⟩. Name the same path in both, and keep the modifiers in ⟨by⟩.",
            quote(idle.path)
        )))
    }
}

fn unknown_type(word: &str) -> Problem {
    Problem::option(match nearest_type(word) {
        Some(name) => format!("⟨as⟩ has {}, which is no type. Did you mean `{name}`?", quote(word)),
        None => format!("⟨as⟩ has {}, but a type must be one of: {}.", quote(word), TYPE_NAMES.join(", ")),
    })
}
