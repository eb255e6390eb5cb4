//! A whole order, from the options that describe it.

use super::field::{SortField, Types, possible_paths};
use super::key_type::{KeyType, TYPE_NAMES};
use super::locale::Tailoring;
use super::path::Path;
use super::rank::Ranks;
use super::time::{TimeFormat, Zone};
use super::written_number::DecimalMark;
use crate::options::{GNU_KEY, Query, known_word};
use crate::problem::{Fix, Problem, quote};

/// The most keys that `per` and `by` may name together.
pub const MAX_FIELDS: usize = 16;

/// A total order on items.
#[derive(Clone, Debug)]
pub struct Order {
    /// Most significant first; never empty.
    pub fields: Vec<SortField>,
    pub locale: Option<Tailoring>,
    pub time_format: Option<TimeFormat>,
    pub time_zone: Option<Zone>,
    /// Whether only the first of the items with the same key is kept.
    pub is_unique: bool,
    /// Whether each key ends in its whole record, so that `unique` drops only those that repeat.
    pub is_unique_by_record: bool,
    pub(super) ranks: Option<Ranks>,
    pub(super) invalid_as_null: bool,
    /// The keys of `per` and `by`, and the values of `as`, as they were given. Fixes are made from them.
    pub(super) given_keys: Vec<String>,
    pub(super) given_types: Vec<String>,
    /// What the options say of a key that has no modifier.
    default: SortField,
}

impl Order {
    pub fn new(query: &Query) -> Result<Self, Problem> {
        let descending = query.choice_or_first("order", &[("asc", false), ("desc", true)])?;
        let nulls_first = query.choice_or_first("nulls", &[("last", false), ("first", true)])?;
        let invalid_as_null = query.choice_or_first("invalid", &[("error", false), ("null", true)])?;
        let decimal =
            query.choice("decimal", &[("point", DecimalMark::Point), ("comma", DecimalMark::Comma)])?;
        let default = SortField {
            descending,
            nulls_first,
            key_type: Types::parse(query.all("as"))?.general()?,
            decimal,
            ..SortField::default()
        };
        let groups = keys_of(query, "per")?;
        let mut keys = keys_of(query, "by")?;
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
            locale: query.get("locale").map(Tailoring::parse).transpose()?.flatten(),
            time_format: query.get("time_format").map(TimeFormat::new).transpose()?,
            time_zone: query.get("time_zone").map(Zone::parse).transpose()?,
            is_unique: query.switch("unique")? == Some(true),
            is_unique_by_record: false,
            ranks: query.get("ranks").map(Ranks::parse).transpose()?,
            invalid_as_null,
            given_keys: groups.iter().chain(&keys).map(|key| key.to_string()).collect(),
            given_types: query.all("as").map(str::to_owned).collect(),
            default,
        };
        order.fields = match order.parse_keys(groups.len(), |_| false, &order.given_types) {
            _ if query.get(GNU_KEY).is_some() => {
                let parse = |spelling| SortField::parse_gnu(spelling, &order.default);
                query.all(GNU_KEY).map(parse).collect::<Result<_, _>>()?
            }
            // `file:size:natural` is no mistake if a column is named `file:size`. `bind` will tell.
            Err(_) if order.has_type_modifier() => order.parse_keys(groups.len(), |_| true, &[])?,
            parsed => parsed?,
        };
        Ok(order)
    }

    fn parse_keys(
        &self,
        group_len: usize,
        is_name: impl Fn(&Path) -> bool,
        types: &[String],
    ) -> Result<Vec<SortField>, Problem> {
        let types = &mut Types::parse(types.iter().map(String::as_str))?;
        let parse = |(index, spelling): (usize, &String)| {
            let default = SortField { is_group: index < group_len, ..self.default.clone() };
            SortField::parse(spelling, &is_name, &default, types)
        };
        let fields = self.given_keys.iter().enumerate().map(parse).collect::<Result<_, _>>()?;
        types.check_all_claimed().map(|()| fields)
    }

    /// Whether a key seems to end in a type. Only the input can show whether that is a part of its name.
    pub fn has_type_modifier(&self) -> bool {
        let mut last_words = self.longer_paths().filter_map(|path| path.rsplit(':').next());
        last_words.any(|word| known_word(word, TYPE_NAMES).is_some())
    }

    /// The names that would win over some modifiers of a key, if the input had them.
    pub fn longer_paths(&self) -> impl Iterator<Item = &str> {
        let paths = self.given_keys.iter().flat_map(|key| possible_paths(key));
        paths.filter(|path| possible_paths(path).count() > 1)
    }

    /// Reads the keys again, now that the input's names are known. A name wins over the commas and modifiers
    /// that it seems to hold, as `Sales, 2020` and `start:time` do.
    pub fn bind(&self, is_name: impl Fn(&Path) -> bool, infers_types: bool) -> Result<Self, Problem> {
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

    /// Where types are inferred, a key without one may turn out to be a number or a time.
    pub fn check_every_option_applies(&self, infers_types: bool) -> Result<(), Problem> {
        let may_be_inferred = infers_types && self.fields.iter().any(|field| field.key_type.is_none());
        let has_decimal = self.fields.iter().any(|field| field.decimal.is_some());
        let types = || self.fields.iter().map(|field| field.key_type.unwrap_or(KeyType::PLAIN_TEXT));
        let has = |wanted| types().any(|key_type| key_type == wanted);
        // With several keys, only the user knows which is meant.
        let needs_type = |detail: &str, name: &'static str| {
            let is_plain = self.fields.len() == 1 && self.fields[0].key_type.is_none();
            Err(Problem::option(detail).with_fix(is_plain.then(|| Fix::set("as", name))))
        };
        let idle = if self.time_format.is_some() && !has(KeyType::Time) && !may_be_inferred {
            return needs_type(
                "⟨time_format⟩ applies only to keys whose type in ⟨as⟩ or ⟨by⟩ is time.",
                "time",
            );
        } else if self.time_zone.is_some() && !has(KeyType::Time) && !may_be_inferred {
            return needs_type("⟨time_zone⟩ applies only to logs, and to keys whose type is time.", "time");
        } else if has_decimal && !has(KeyType::Numeric) && !has(KeyType::Size) && !may_be_inferred {
            return needs_type(
                "⟨decimal⟩ applies only to keys whose type in ⟨as⟩ or ⟨by⟩ is numeric or size.",
                "numeric",
            );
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
        Err(Problem::option(idle))
    }

    /// Whether two values of the field are the same only if they are spelled the same. A guess at a type
    /// must not drop or merge records.
    pub fn keeps_spelling(&self, field: &SortField) -> bool {
        field.is_inferred && (self.is_unique || field.is_group)
    }

    /// The same options, for these keys alone.
    pub(super) fn of_fields(&self, fields: Vec<SortField>) -> Self {
        Self { fields, ..self.clone() }
    }

    /// How many of the first keys are those of `per`.
    pub fn group_len(&self) -> usize {
        self.fields.iter().take_while(|field| field.is_group).count()
    }

    /// Whether no key is named, so that the whole record is the key.
    pub fn is_by_whole_record(&self) -> bool {
        matches!(&self.fields[..], [only] if only.path.spelling.is_empty() && only.bounds.is_none())
    }

    /// Which of the first [`MAX_FIELDS`] keys some item must have, as bits.
    pub fn required_fields(&self) -> u16 {
        let fields = self.fields.iter().take(MAX_FIELDS).enumerate();
        fields.fold(0, |required, (bit, field)| required | u16::from(!field.optional) << bit)
    }

    /// Whether the field's text is read as characters. If not, it only needs to be bytes.
    pub fn reads_characters(&self, field: usize) -> bool {
        let key_type = self.fields[field].key_type.unwrap_or(KeyType::PLAIN_TEXT);
        self.locale.is_some() || !matches!(key_type, KeyType::Text { nocase: false, .. } | KeyType::Gnu(_))
    }

    /// `Some(descending)` if whole lines would sort as their bytes do.
    pub fn plain_text_direction(&self) -> Option<bool> {
        let by_bytes =
            matches!(self.fields[0].key_type, None | Some(KeyType::PLAIN_TEXT)) && self.locale.is_none();
        (by_bytes && self.is_by_whole_record()).then_some(self.fields[0].descending)
    }

    /// `Some(descending)` if an array of numbers would sort by plain value, and `None` if options interfere.
    pub fn plain_number_direction(&self) -> Option<bool> {
        let [field] = self.fields.as_slice() else { return None };
        // An option for text would need a warning, which only reading the keys gives.
        let by_value = matches!(field.key_type, None | Some(KeyType::PLAIN_TEXT | KeyType::Numeric))
            && self.locale.is_none();
        (by_value && field.path.steps.is_empty()).then_some(field.descending)
    }
}

/// Joins the neighbouring keys that are one name with commas in it.
fn join_names(mut keys: &[String], is_name: impl Fn(&Path) -> bool) -> Vec<String> {
    let holds_name = |key: &str| possible_paths(key).flat_map(Path::parse).any(|path| is_name(&path));
    let mut joined = Vec::new();
    while !keys.is_empty() {
        let count = (2..=keys.len()).rfind(|&count| holds_name(&keys[..count].join(","))).unwrap_or(1);
        joined.push(keys[..count].join(","));
        keys = &keys[count..];
    }
    joined
}

fn keys_of<'q>(query: &'q Query, option: &'static str) -> Result<Vec<&'q str>, Problem> {
    Ok(query.all(option).map(|value| split_keys(option, value)).collect::<Result<Vec<_>, _>>()?.concat())
}

/// Commas separate keys, except that a JSON Pointer runs to the end of the value.
fn split_keys<'q>(option: &str, value: &'q str) -> Result<Vec<&'q str>, Problem> {
    let (mut keys, mut rest) = (Vec::new(), value);
    while !rest.starts_with('/')
        && let Some((key, after)) = rest.split_once(',')
    {
        keys.push(key);
        rest = after;
    }
    keys.push(rest);
    if keys.len() > 1 && keys.contains(&"") {
        let value = quote(value);
        return Err(Problem::option(format!(
            "⟨{option}⟩ is {value}, which has an empty key. Remove the comma, or write `:asc` for the item itself."
        )));
    }
    Ok(keys)
}
