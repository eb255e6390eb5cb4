//! The keys of a sort, from the words that describe them.

use icu_locale_core::Locale;

use super::time_format::TimeFormat;
use crate::json::{MAX_FIELDS, Path};
use crate::problem::{Problem, quote};

const READINGS: [&str; 5] = ["text", "natural", "nocase", "numeric", "time"];
const OTHER_MODIFIERS: [&str; 5] = ["asc", "desc", "nullsfirst", "nullslast", "optional"];

/// How a key that is a string is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    Text { natural: bool, nocase: bool },
    Numeric,
    Time,
}

impl Reading {
    /// `None` if there are no words. `context` names where they stand.
    fn combine(words: &[&str], context: &str) -> Result<Option<Self>, Problem> {
        let only = |allowed: &[&str]| words.iter().all(|word| allowed.contains(word));
        Ok(Some(match words {
            [] => return Ok(None),
            _ if only(&["numeric"]) => Self::Numeric,
            _ if only(&["time"]) => Self::Time,
            _ if only(&["text"]) || only(&["natural", "nocase"]) => {
                Self::Text { natural: words.contains(&"natural"), nocase: words.contains(&"nocase") }
            }
            _ => {
                let words = quote(words.join(","));
                return Err(Problem::option(format!(
                    "{context} combines {words}. Only natural and nocase combine."
                )));
            }
        }))
    }
}

#[derive(Clone, Debug)]
pub struct Key {
    pub path: Path,
    pub descending: bool,
    pub nulls_first: bool,
    pub reading: Reading,
    /// Whether it is no mistake that no item has the path.
    pub optional: bool,
}

impl Key {
    /// Reads `PATH[:MODIFIER]…`. What no modifier says comes from `default`.
    fn parse(spelling: &str, default: &Self) -> Result<Self, Problem> {
        let mut path = spelling;
        let mut words = Vec::new();
        while let Some((before, last)) = path.rsplit_once(':')
            && let Some(word) = known_word(last, READINGS.into_iter().chain(OTHER_MODIFIERS))
        {
            words.push(word);
            path = before;
        }
        words.reverse();
        let context = format!("The key {} in `by`", quote(spelling));
        let either = |no: &str, yes: &str, default: bool| match (words.contains(&no), words.contains(&yes)) {
            (true, true) => Err(Problem::option(format!("{context} has both {no} and {yes}. Keep one."))),
            (false, false) => Ok(default),
            (_, chosen) => Ok(chosen),
        };
        let readings: Vec<_> = words.iter().copied().filter(|word| READINGS.contains(word)).collect();
        Ok(Self {
            path: Path::parse(path)?,
            descending: either("asc", "desc", default.descending)?,
            nulls_first: either("nullslast", "nullsfirst", default.nulls_first)?,
            reading: Reading::combine(&readings, &context)?.unwrap_or(default.reading),
            optional: words.contains(&"optional"),
        })
    }

    /// Advice for a path that nothing has, if it may end in a mistyped modifier.
    pub fn modifier_hint(&self) -> Option<String> {
        let modifiers = || [READINGS, OTHER_MODIFIERS].concat().join(", ");
        self.path.spelling.contains(':').then(|| format!(" The modifiers are {}.", modifiers()))
    }
}

fn known_word(word: &str, known: impl IntoIterator<Item = &'static str>) -> Option<&'static str> {
    known.into_iter().find(|known| known.eq_ignore_ascii_case(word))
}

/// The ordering options as they were given.
#[derive(Default)]
pub struct OrderOptions<'a> {
    pub by: Vec<&'a str>,
    pub readings: Vec<&'a str>,
    pub descending: bool,
    pub nulls_first: bool,
    pub invalid_as_null: bool,
    pub locale: Option<&'a str>,
    pub time_format: Option<&'a str>,
}

/// A total order on items.
#[derive(Clone, Debug)]
pub struct Order {
    /// Most significant first; never empty.
    pub keys: Vec<Key>,
    pub locale: Option<Locale>,
    pub(super) time_format: Option<TimeFormat>,
    pub(super) invalid_as_null: bool,
}

impl Order {
    pub fn new(options: &OrderOptions<'_>) -> Result<Self, Problem> {
        let default = Key {
            path: Path::default(),
            descending: options.descending,
            nulls_first: options.nulls_first,
            reading: default_reading(&options.readings)?,
            optional: false,
        };
        let mut keys = Vec::new();
        for by in &options.by {
            for spelling in split_keys(by)? {
                keys.push(Key::parse(spelling, &default)?);
            }
        }
        if keys.len() > MAX_FIELDS {
            return Err(Problem::option(format!(
                "`by` names {} keys, but the limit is {MAX_FIELDS}.",
                keys.len()
            )));
        }
        if keys.is_empty() {
            keys.push(default);
        }
        let order = Self {
            keys,
            locale: options.locale.map(parse_locale).transpose()?,
            time_format: options.time_format.map(TimeFormat::new).transpose()?,
            invalid_as_null: options.invalid_as_null,
        };
        order.check_every_option_applies()?;
        Ok(order)
    }

    fn check_every_option_applies(&self) -> Result<(), Problem> {
        let count = |reading| self.keys.iter().filter(|key| key.reading == reading).count();
        let (times, numbers) = (count(Reading::Time), count(Reading::Numeric));
        let idle = if self.time_format.is_some() && times == 0 {
            "`time_format` applies only to keys read as time. Add `as=time`, or `:time` to a key in `by`."
        } else if self.invalid_as_null && times + numbers == 0 {
            "`invalid` applies only to keys read as numeric or time. Add `as=numeric` or `as=time`, or leave it out."
        } else if self.locale.is_some() && times + numbers == self.keys.len() {
            "`locale` applies only to keys read as text, natural or nocase, not numeric or time. Leave it out."
        } else {
            return Ok(());
        };
        Err(Problem::option(idle))
    }

    /// If numbers that are whole items order by value alone, whether they descend.
    pub fn plain_number_direction(&self) -> Option<bool> {
        match self.keys.as_slice() {
            [key] if key.path.steps.is_empty() && key.reading != Reading::Time => Some(key.descending),
            _ => None,
        }
    }
}

fn default_reading(values: &[&str]) -> Result<Reading, Problem> {
    let words = values.iter().flat_map(|value| value.split(',')).map(|word| {
        known_word(word, READINGS).ok_or_else(|| {
            Problem::option(format!("`as` is {}, but must be one of: {}.", quote(word), READINGS.join(", ")))
        })
    });
    let reading = Reading::combine(&words.collect::<Result<Vec<_>, _>>()?, "`as`")?;
    Ok(reading.unwrap_or(Reading::Text { natural: false, nocase: false }))
}

/// Commas separate keys, except that a JSON Pointer runs to the end of the value.
fn split_keys(value: &str) -> Result<Vec<&str>, Problem> {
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
            "`by` is {value}, which has an empty key. Remove the comma, or write `:asc` for the item itself."
        )));
    }
    Ok(keys)
}

fn parse_locale(tag: &str) -> Result<Locale, Problem> {
    tag.parse().map_err(|_| {
        Problem::option(format!(
            "`locale` is {}, but must be a BCP 47 tag with hyphens, such as sv, en-US or de-u-co-phonebk.",
            quote(tag)
        ))
    })
}
