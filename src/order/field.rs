//! Defines a sort field, which is one entry of the option `by` or `per`, and parses it from text such as
//! `price:numeric:desc`.

use serde::{Deserialize, Serialize};

use super::amount::ColumnUnit;
use super::gnu::GnuKeyRange;
use super::key_type::{KeyType, TYPE_NAMES, nearest_type};
use super::path::FieldPath;
use super::time::TimeShapeAndCentury;
use super::written_number::DecimalMark;
use crate::options::known_word;
use crate::problem::{Problem, quote};

pub const OTHER_MODIFIERS: [&str; 5] = ["asc", "desc", "nullsfirst", "nullslast", "optional"];

/// One entry of the option `by` or `per`: where to find a value in each record, and its type and direction.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SortField {
    pub path: FieldPath,
    /// The modifiers as the user wrote them after the path, each with its colon, as in `:numeric:desc`.
    pub modifiers: String,
    pub descending: bool,
    pub nulls_first: bool,
    /// The type by which the field's values are compared, or `None` if the options give none and none was inferred.
    pub key_type: Option<KeyType>,
    pub is_inferred: bool,
    /// Whether the field is a column of a text table, whose numbers may have bounds as in `<5` and remarks as in
    /// `14 (2d ago)`.
    pub is_column: bool,
    /// Whether the field comes from the option `per`, which groups records. Such fields precede those of `by`.
    pub is_group: bool,
    /// Whether the field comes from `per` and only inherits the type that `as` gives to all fields. That type was
    /// probably meant for `by`, so values that it cannot read are grouped by their text and cause no error.
    pub(super) is_lenient: bool,
    /// Whether the field has the modifier `optional`, which allows its path to be missing from every record.
    pub optional: bool,
    /// The decimal mark of the field's numbers, as given in the options or else inferred from the rows of a table.
    pub(super) decimal: Option<DecimalMark>,
    /// Whether a number such as `1.200` is refused as ambiguous, because no sampled cell showed whether a point
    /// marks decimals or thousands.
    pub(super) refuses_ambiguous_points: bool,
    pub(super) unit: ColumnUnit,
    pub(super) time_form: Option<TimeShapeAndCentury>,
    /// The part of the line to sort by, if the field was given by GNU sort's `-k` and so has no path.
    pub bounds: Option<GnuKeyRange>,
}

impl SortField {
    /// Returns whether this sort field, at position `index` in the order, only breaks ties. That is true of every
    /// column after the first when a table is sorted by all its columns.
    pub(super) fn only_breaks_ties(&self, index: usize) -> bool {
        index > 0 && self.path.steps.is_empty()
    }

    /// Returns the name of the option that this field was given in, which is `per` or `by`.
    pub fn option(&self) -> &'static str {
        if self.is_group { "per" } else { "by" }
    }

    /// Returns the phrase by which messages refer to this field: "the key", followed by its quoted path if it has
    /// one.
    pub fn subject(&self) -> String {
        match self.path.spelling.as_str() {
            "" => "the key".to_owned(),
            path => format!("the key {}", quote(path)),
        }
    }

    /// Returns whether cells such as `NA` or `-` count as null in this field. They do for every type but text and
    /// rank.
    pub fn has_null_words(&self) -> bool {
        self.key_type.is_some_and(|key_type| !key_type.is_text() && key_type != KeyType::Rank)
    }

    /// Returns a copy of this sort field with a different path.
    pub fn at(&self, path: FieldPath) -> Self {
        Self { path, ..self.clone() }
    }

    /// Parses a sort field written as `PATH[:MODIFIER]…`. An ending that looks like a modifier stays in the path if
    /// `is_name` accepts that path, as for a column named `start:time`. The types that `types` declares for the path
    /// are added to the modifiers, and any setting that is still open comes from `default`.
    pub fn parse(
        spelling: &str,
        is_name: impl Fn(&FieldPath) -> bool,
        default: &Self,
        types: &mut DeclaredTypes<'_>,
    ) -> Result<Self, Problem> {
        let named =
            possible_paths(spelling).find(|path| FieldPath::parse(path).is_ok_and(|path| is_name(&path)));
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
        let (modifiers, path) = (spelling[path.len()..].to_owned(), FieldPath::parse(path)?);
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
}

/// Returns each prefix of a sort field's text that could be its path, longest first. For `start:time:desc`, those
/// are `start:time:desc`, `start:time` and `start`.
pub fn possible_paths(spelling: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(spelling), |path| {
        let (before, last) = path.rsplit_once(':')?;
        known_word(last, OTHER_MODIFIERS.into_iter().chain(TYPE_NAMES)).map(|_| before)
    })
}

/// The key types declared in the option `as`. A bare `TYPE` is the default for every sort field, and `PATH:TYPE`
/// applies to the sort field with that path.
#[derive(Default)]
pub struct DeclaredTypes<'a> {
    general: Vec<&'static str>,
    specific: Vec<DeclaredPathType<'a>>,
}

/// One `PATH:TYPE` entry of the option `as`, and whether a sort field with that path has been found.
struct DeclaredPathType<'a> {
    /// The text of an entry of `as` before its last type name. This text may itself end in a type: for
    /// `name:natural:nocase` it is `name:natural`.
    path: &'a str,
    name: &'static str,
    is_claimed: bool,
}

impl<'a> DeclaredTypes<'a> {
    pub fn parse(values: impl Iterator<Item = &'a str>) -> Result<Self, Problem> {
        let mut types = Self::default();
        for value in values {
            // A JSON Pointer may contain commas, so the pointer is removed first, and only the types after it are
            // split at commas. A bare type that follows a path, as `nocase` does in `a:natural,nocase`, also applies
            // to that path.
            let (mut path, list) = match value.rsplit_once(':') {
                Some((pointer, list)) if value.starts_with('/') => (Some(pointer), list),
                _ => (None, value),
            };
            for mut word in list.split(',') {
                if let Some((before, last)) = word.rsplit_once(':') {
                    (path, word) = (Some(before), last);
                }
                let name = known_word(word, TYPE_NAMES).ok_or_else(|| unknown_type(word))?;
                match path {
                    Some(path) => types.specific.push(DeclaredPathType { path, name, is_claimed: false }),
                    None => types.general.push(name),
                }
            }
        }
        Ok(types)
    }

    pub fn general(&self) -> Result<Option<KeyType>, Problem> {
        KeyType::combine(&self.general, "⟨as⟩")
    }

    /// Returns the names of the types that `as` declares for this path, and marks those entries as used.
    pub fn claim(&mut self, path: &FieldPath) -> Vec<&'static str> {
        let is_same =
            |spelling: &str| FieldPath::parse(spelling).is_ok_and(|other| other.steps == path.steps);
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
        let Some(unused) = self.specific.iter().find(|given| !given.is_claimed) else { return Ok(()) };
        Err(Problem::option(format!(
            "⟨as⟩ gives a type to {}, which is no key of ⟨by⟩. Name the same path in both, and keep the modifiers in ⟨by⟩.",
            quote(unused.path)
        )))
    }
}

fn unknown_type(word: &str) -> Problem {
    Problem::option(match nearest_type(word) {
        Some(name) => format!("⟨as⟩ has {}, which is no type. Did you mean `{name}`?", quote(word)),
        None => format!("⟨as⟩ has {}, but a type must be one of: {}.", quote(word), TYPE_NAMES.join(", ")),
    })
}
