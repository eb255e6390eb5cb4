//! The sort order of a job, built from options such as `by`, `per`, `as` and `locale`.

use super::field::{DeclaredTypes, SortField, possible_paths};
use super::gnu;
use super::key_type::{KeyType, TYPE_NAMES};
use super::locale::CollationSettings;
use super::path::FieldPath;
use super::rank::RankedWords;
use super::time::{StrptimeFormat, Zone};
use crate::options::*;
use crate::problem::{Fix, Problem, quote};

/// The options `per` and `by` may together name at most this many sort fields.
pub const MAX_FIELDS: usize = 16;

/// The sort order of a job: its sort fields, and the options that say how their values are read and compared.
#[derive(Clone, Debug)]
pub struct Order {
    /// The sort fields, with the most significant first. There is always at least one.
    pub fields: Vec<SortField>,
    pub locale: Option<CollationSettings>,
    pub time_format: Option<StrptimeFormat>,
    pub time_zone: Option<Zone>,
    /// Whether the option `unique` is set, which keeps only the first of the records that have the same key.
    pub is_unique: bool,
    /// Whether each key ends with its whole record, so that `unique` drops only records that are wholly the same.
    pub is_unique_by_record: bool,
    pub(super) ranks: Option<RankedWords>,
    pub invalid_as_null: bool,
    /// The entries of `per` and then of `by`, as the caller spelled them. They are kept to be parsed again, and to
    /// build fixes.
    pub(super) given_keys: Vec<String>,
    /// The values of the option `as`, as the caller spelled them.
    pub(super) given_types: Vec<String>,
    /// The direction, type and other settings that a sort field has unless its own modifiers override them.
    default: SortField,
}

impl Order {
    pub fn new(query: &Query) -> Result<Self, Problem> {
        let given_types = query.get(&AS);
        let default = SortField {
            descending: query.get(&ORDER)?,
            nulls_first: query.get(&NULLS)?,
            decimal: query.get(&DECIMAL)?,
            key_type: DeclaredTypes::parse(given_types.iter().copied())?.general()?,
            ..SortField::default()
        };
        let groups = keys_of(query, &PER)?;
        let mut keys = keys_of(query, &BY)?;
        if keys.is_empty() {
            keys.push("");
        }
        let count = groups.len() + keys.len();
        if count > MAX_FIELDS {
            let subject = if groups.is_empty() { "⟨by⟩ names" } else { "⟨per⟩ and ⟨by⟩ name" };
            return Err(Problem::option(format!("{subject} {count} keys, but the limit is {MAX_FIELDS}.")));
        }
        let mut order = Self {
            fields: Vec::new(),
            locale: query.get(&LOCALE).map(CollationSettings::parse).transpose()?.flatten(),
            time_format: query.get(&TIME_FORMAT).map(StrptimeFormat::new).transpose()?,
            time_zone: query.get(&TIME_ZONE).map(Zone::parse).transpose()?,
            is_unique: query.get(&UNIQUE)? == Some(true),
            is_unique_by_record: false,
            ranks: query.get(&RANKS).map(RankedWords::parse).transpose()?,
            invalid_as_null: query.get(&INVALID)?,
            given_keys: groups.iter().chain(&keys).map(|key| key.to_string()).collect(),
            given_types: given_types.into_iter().map(str::to_owned).collect(),
            default,
        };
        order.fields = match order.parse_keys(groups.len(), |_| false, &order.given_types) {
            _ if query.has(&GNU_KEY) => {
                let parse = |spelling| gnu::parse_key(spelling, &order.default);
                query.get(&GNU_KEY).into_iter().map(parse).collect::<Result<_, _>>()?
            }
            // This arm handles a parse error where a modifier may be part of a name. For example, `file:size:natural`
            // has two types that do not combine, but is valid if a column is named `file:size`. So the sort field is
            // accepted here, and `bind` checks it once the input's names are known.
            Err(_) if order.has_type_modifier() => order.parse_keys(groups.len(), |_| true, &[])?,
            parsed => parsed?,
        };
        Ok(order)
    }

    /// Parses the entries of `per` and `by` into sort fields. The first `group_len` entries are those of `per`,
    /// `is_name` tells whether the input has a column or member with a given path, and `types` are the values of
    /// `as`.
    fn parse_keys(
        &self,
        group_len: usize,
        is_name: impl Fn(&FieldPath) -> bool,
        types: &[String],
    ) -> Result<Vec<SortField>, Problem> {
        let types = &mut DeclaredTypes::parse(types.iter().map(String::as_str))?;
        let parse = |(index, spelling): (usize, &String)| {
            let default = SortField { is_group: index < group_len, ..self.default.clone() };
            SortField::parse(spelling, &is_name, &default, types)
        };
        let fields = self.given_keys.iter().enumerate().map(parse).collect::<Result<_, _>>()?;
        types.check_all_claimed().map(|()| fields)
    }

    /// Returns whether some entry of `per` or `by` seems to have a type among its modifiers, as `start:time` does.
    /// Only the input can show whether `time` is a modifier there or part of a column's name.
    pub fn has_type_modifier(&self) -> bool {
        let mut last_words = self.longer_paths().filter_map(|path| path.rsplit(':').next());
        last_words.any(|word| known_word(word, TYPE_NAMES).is_some())
    }

    /// Returns the paths that the entries of `per` and `by` would have if some of their modifiers were part of a
    /// name, such as `start:time` for `start:time:desc`. Such a path is used if the input has that name.
    pub fn longer_paths(&self) -> impl Iterator<Item = &str> {
        let paths = self.given_keys.iter().flat_map(|key| possible_paths(key));
        paths.filter(|path| possible_paths(path).count() > 1)
    }

    /// Returns the order with its sort fields parsed again, once the input's names are known. If the input has a name
    /// such as `Sales, 2020` or `start:time`, its comma does not separate sort fields, and its ending is not a
    /// modifier.
    pub fn bind(&self, is_name: impl Fn(&FieldPath) -> bool, infers_types: bool) -> Result<Self, Problem> {
        let mut order = self.clone();
        if matches!(&self.given_keys[..], [only] if !only.contains(':')) {
            return Ok(order);
        }
        let (groups, others) = self.given_keys.split_at(self.group_len());
        order.given_keys = join_names(groups, &is_name);
        let group_len = order.given_keys.len();
        order.given_keys.extend(join_names(others, &is_name));
        order.fields = order.parse_keys(group_len, is_name, &self.given_types)?;
        if self.has_type_modifier() {
            order.check_every_option_applies(infers_types)?;
        }
        Ok(order)
    }

    /// Returns an error if an option has no sort field to apply to, such as `time_format` when no sort field is a
    /// time, or if the type `rank` lacks the option `ranks`. If `infers_types` is set, a sort field with no stated
    /// type counts as a possible number or time.
    pub fn check_every_option_applies(&self, infers_types: bool) -> Result<(), Problem> {
        let may_be_inferred = infers_types && self.fields.iter().any(|field| field.key_type.is_none());
        let has_decimal = self.fields.iter().any(|field| field.decimal.is_some());
        let types = || self.fields.iter().map(|field| field.key_type.unwrap_or(KeyType::PLAIN_TEXT));
        let has = |wanted| types().any(|key_type| key_type == wanted);
        let lacks = |wanted| !has(wanted) && !may_be_inferred;
        // A fix that states the type is offered only if there is one sort field, and it has no type. With several,
        // only the user knows which one is meant.
        let needs_type = |detail: &str, name: &'static str| {
            let is_plain = self.fields.len() == 1 && self.fields[0].key_type.is_none();
            Err(Problem::option(detail).with_fix(is_plain.then(|| Fix::set(AS.name, name))))
        };
        let detail = if self.time_format.is_some() && lacks(KeyType::Time) {
            let detail = "⟨time_format⟩ applies only to keys whose type in ⟨as⟩ or ⟨by⟩ is time.";
            return needs_type(detail, "time");
        } else if self.time_zone.is_some() && lacks(KeyType::Time) {
            return needs_type("⟨time_zone⟩ applies only to logs, and to keys whose type is time.", "time");
        } else if has_decimal && lacks(KeyType::Numeric) && lacks(KeyType::Size) {
            let detail = "⟨decimal⟩ applies only to keys whose type in ⟨as⟩ or ⟨by⟩ is numeric or size.";
            return needs_type(detail, "numeric");
        } else if self.ranks.is_some() && !has(KeyType::Rank) {
            return needs_type("⟨ranks⟩ applies only to keys whose type in ⟨as⟩ is rank.", "rank");
        } else if self.ranks.is_none() && has(KeyType::Rank) {
            "A key read as rank needs its words in order. List them, as in ⟨ranks=low,medium,high⟩."
        } else if self.invalid_as_null && types().all(KeyType::is_text) && !may_be_inferred {
            "⟨invalid⟩ applies only to keys with a type other than text. Add one, such as ⟨as=numeric⟩ or ⟨as=time⟩, or leave it out."
        } else if self.locale.is_some() && !types().any(KeyType::is_text) {
            "⟨locale⟩ applies only to keys read as text, natural or nocase. Leave it out."
        } else {
            return Ok(());
        };
        Err(Problem::option(detail))
    }

    /// Returns whether two values of the field count as the same only if they are spelled the same, so that `007`
    /// differs from `7`. This holds for `unique` and `per` on an inferred type, since a guess must not drop or merge
    /// records.
    pub fn keeps_spelling(&self, field: &SortField) -> bool {
        field.is_inferred && (self.is_unique || field.is_group)
    }

    /// Returns the number of leading sort fields that come from the option `per`.
    pub fn group_len(&self) -> usize {
        self.fields.iter().take_while(|field| field.is_group).count()
    }

    /// Returns whether the options name no path, column or range to sort by, so that the key is made of the whole
    /// record.
    pub fn is_by_whole_record(&self) -> bool {
        matches!(&self.fields[..], [only] if only.path.spelling.is_empty() && only.bounds.is_none())
    }

    /// Returns a bit mask of the sort fields that at least one record must have. Bit `i` is set unless field `i` has
    /// the modifier `optional`. Only the first [`MAX_FIELDS`] fields are covered.
    pub fn required_fields(&self) -> u16 {
        let fields = self.fields.iter().take(MAX_FIELDS).enumerate();
        fields.fold(0, |required, (bit, field)| required | u16::from(!field.optional) << bit)
    }

    /// Returns whether the text of this sort field must be decoded as characters. Otherwise it is compared as plain
    /// bytes.
    pub fn reads_characters(&self, field: usize) -> bool {
        let key_type = self.fields[field].key_type.unwrap_or(KeyType::PLAIN_TEXT);
        self.locale.is_some() || !matches!(key_type, KeyType::Text { nocase: false, .. } | KeyType::Gnu(_))
    }

    /// Returns `Some(descending)` if this order sorts whole lines by their bytes, which allows a fast path. Returns
    /// `None` if the options name a path, a range, another type or a locale.
    pub fn plain_text_direction(&self) -> Option<bool> {
        let by_bytes =
            matches!(self.fields[0].key_type, None | Some(KeyType::PLAIN_TEXT)) && self.locale.is_none();
        (by_bytes && self.is_by_whole_record()).then_some(self.fields[0].descending)
    }

    /// Returns `Some(descending)` if this order sorts an array of numbers by their values alone, which allows a fast
    /// path. Returns `None` if there are several sort fields, a path, a locale, or a type other than `text` and
    /// `numeric`.
    pub fn plain_number_direction(&self) -> Option<bool> {
        let [field] = self.fields.as_slice() else { return None };
        // A text option such as `locale` draws a warning on numbers, and only the general path produces that warning.
        let by_value = matches!(field.key_type, None | Some(KeyType::PLAIN_TEXT | KeyType::Numeric))
            && self.locale.is_none();
        (by_value && field.path.steps.is_empty()).then_some(field.descending)
    }
}

/// Joins neighbouring entries of `by` or `per` that together spell one name with commas in it. For example,
/// `by=Sales, 2020` is split into two entries at first, and they are joined again if the input has a column of that
/// name.
fn join_names(mut keys: &[String], is_name: impl Fn(&FieldPath) -> bool) -> Vec<String> {
    let holds_name = |key: &str| possible_paths(key).flat_map(FieldPath::parse).any(|path| is_name(&path));
    let mut joined = Vec::new();
    while !keys.is_empty() {
        let count = (2..=keys.len()).rfind(|&count| holds_name(&keys[..count].join(","))).unwrap_or(1);
        joined.push(keys[..count].join(","));
        keys = &keys[count..];
    }
    joined
}

/// Returns the entries of `by` or `per`, from all the times that the option was given. Each value is split at its
/// commas, but a JSON Pointer, which starts with `/`, runs to the end of the value and may contain commas.
fn keys_of<'q>(query: &'q Query, option: &OptionSpec<TextList>) -> Result<Vec<&'q str>, Problem> {
    let mut keys = Vec::new();
    for value in query.get(option) {
        let before_pointer = value.split(',').take_while(|key| !key.starts_with('/')).count();
        let listed = Vec::from_iter(value.splitn(before_pointer + 1, ','));
        if listed.len() > 1 && listed.contains(&"") {
            let (option, value) = (option.name, quote(value));
            return Err(Problem::option(format!(
                "⟨{option}⟩ is {value}, which has an empty key. Remove the comma, or write `:asc` for the item itself."
            )));
        }
        keys.extend(listed);
    }
    Ok(keys)
}

#[test]
fn the_help_of_the_option_as_lists_every_key_type() {
    assert_eq!(AS.help.replace(" or ", ", "), TYPE_NAMES.join(", "));
}
