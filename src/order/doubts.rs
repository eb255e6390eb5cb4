//! What the first keys suggest about a mistake in the options.

use std::cell::OnceCell;
use std::collections::HashSet;

use self::Likeness::{Type, WithUnit};
use super::cursor::narrow_digits;
use super::encode::Encoder;
use super::field::SortField;
use super::key_type::KeyType;
use super::meter::Meter;
use super::missing::is_missing;
use super::sample::Sample;
use super::spec::{MAX_FIELDS, Order};
use super::time::{self, Shape, TimeForm};
use super::value::{Padded, Value};
use super::written_number::{self, DecimalMark, MARKS};
use super::{duration, ip, size, text, version};
use crate::problem::{Fix, Warning, WarningKind};

/// A type is tried on this many keys first. If it reads none of them, the rest are spared.
const PROBES: usize = 16;
/// So many words that recur, such as `ND` or `suppressed`, may stand for missing values. More values than that
/// must stand beside them.
const MAX_MARKERS: usize = 3;

/// What some keys seem to be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Likeness {
    /// By its name.
    Type(&'static str),
    /// Numbers with a unit that no type reads.
    WithUnit,
}

/// Appends the key of a text in some type, if that reads it.
type Reader<'r> = &'r dyn Fn(&str, &mut Vec<u8>) -> bool;

/// `is_unique` says that items with equal keys are dropped.
pub fn doubts(sample: &Sample, order: &Order, is_unique: bool) -> Vec<Warning> {
    let mut mistyped = Vec::new();
    let mut spelled_twice = Vec::new();
    let mut may_have_thousands = false;
    for (index, field) in order.fields.iter().take(MAX_FIELDS).enumerate() {
        if field.key_type.is_none() || field.is_inferred {
            let keys = Keys::new(sample, order, index);
            let matters =
                |it: &Likeness| !field.only_breaks_ties(index) || matches!(it, Type("numeric" | "time"));
            mistyped.extend(keys.likeness().filter(matters).map(|likeness| (likeness, field)));
            let joins_codes = field.is_inferred
                && (is_unique && keys.has_leading_zeros()
                    || (is_unique || field.is_group) && keys.has_two_spellings());
            spelled_twice.extend(joins_codes.then_some(field));
            may_have_thousands |= !field.only_breaks_ties(index) && keys.points_may_mark_thousands();
        }
    }
    let mut warnings = type_warnings(&mistyped, order);
    if !spelled_twice.is_empty() {
        let as_text =
            order.fix_type(&spelled_twice, "text").map(|fix| fix.with_effect("to compare them as text"));
        warnings.push(WarningKind::UniqueByValue.with_fix(as_text));
    }
    if may_have_thousands {
        let as_thousands = Fix::set("decimal", "comma").with_effect("if they mark thousands");
        warnings.push(WarningKind::DecimalAssumed.with_fix(as_thousands));
    }
    if has_idle_text_option(sample, order) {
        warnings.push(WarningKind::NoTextKey.with_fix(None));
    }
    if order.locale.is_some_and(|locale| locale.has_unknown_part) {
        warnings.push(WarningKind::LocaleIgnored.with_fix(None));
    }
    warnings
}

/// One for each type that some fields seem to have.
fn type_warnings(mistyped: &[(Likeness, &SortField)], order: &Order) -> Vec<Warning> {
    let mut seen = HashSet::new();
    let distinct = mistyped.iter().map(|(likeness, _)| *likeness).filter(|likeness| seen.insert(*likeness));
    let warning = |likeness| {
        let Type(name) = likeness else { return WarningKind::LooksTyped.with_fix(None) };
        let fields: Vec<_> =
            mistyped.iter().filter(|(other, _)| *other == likeness).map(|(_, field)| *field).collect();
        let (kind, effect) = match name {
            "numeric" => (WarningKind::LooksNumeric, "to sort them by value"),
            "time" => (WarningKind::LooksLikeTime, "to sort them by time"),
            _ => (WarningKind::LooksTyped, "to sort them so"),
        };
        kind.with_fix(order.fix_type(&fields, name).map(|fix| fix.with_effect(effect)))
    };
    distinct.map(warning).collect()
}

fn has_idle_text_option(sample: &Sample, order: &Order) -> bool {
    let has_text_option = |field: &SortField| match field.key_type {
        None | Some(KeyType::PLAIN_TEXT) => order.locale.is_some(),
        Some(key_type) => key_type.is_text(),
    };
    if !order.fields.iter().take(MAX_FIELDS).any(has_text_option) {
        return false;
    }
    let mut affected = sample.values().filter(|(field, _)| has_text_option(&order.fields[*field])).peekable();
    affected.peek().is_some() && affected.all(|(_, text)| text.is_none())
}

/// The sampled strings of one field.
struct Keys<'s> {
    order: &'s Order,
    index: usize,
    texts: Vec<&'s [u8]>,
    /// Some of them, from all over the sample.
    probes: Vec<&'s str>,
    sorted: OnceCell<Vec<Distinct<'s>>>,
}

struct Distinct<'s> {
    text: &'s str,
    count: usize,
    /// In the order that the sort has. It is empty where that is the order of the bytes.
    key: Vec<u8>,
}

impl<'s> Keys<'s> {
    fn new(sample: &'s Sample, order: &'s Order, index: usize) -> Self {
        let texts: Vec<_> =
            sample.values().filter_map(|(field, text)| text.filter(|_| field == index)).collect();
        let spread = texts.iter().step_by((texts.len() / PROBES) | 1);
        let probes = spread.map(|text| as_str(text).trim()).filter(|text| !is_missing(text)).collect();
        Self { order, index, texts, probes, sorted: OnceCell::new() }
    }

    fn field(&self) -> &SortField {
        &self.order.fields[self.index]
    }

    /// What the keys seem to be, if that would give them another order than they got.
    fn likeness(&self) -> Option<Likeness> {
        let has_digit = |text: &&str| text.contains(char::is_numeric);
        if !self.probes.iter().any(|text| has_digit(text) || time::is_name(text)) {
            return None;
        }
        let field = self.field();
        let (likeness, differs) = match field.key_type {
            None | Some(KeyType::Numeric) if self.are_versions_that_read_as_decimals() => {
                (Type("version"), self.differs(&as_version)?)
            }
            None => self.type_of_text()?,
            // `1:05` beside `1:02:03` may be minutes.
            _ if field.time_form?.shape == Shape::TimeOfDay => {
                (Type("duration"), self.differs(&as_duration)?)
            }
            _ => return None,
        };
        differs.then_some(likeness)
    }

    /// The first type that reads the keys, and whether it orders them otherwise.
    fn type_of_text(&self) -> Option<(Likeness, bool)> {
        let as_number = |mark| self.differs(&|text, key| written_number::encode(text, mark, key).is_ok());
        let as_size = |mark| self.differs(&|text, key| size::encode(text, mark, key).is_ok());
        let types: [(_, &dyn Fn() -> Option<bool>); 8] = [
            (Type("numeric"), &|| MARKS.into_iter().find_map(as_number)),
            (Type("time"), &|| self.differs_as_times()),
            (Type("ip"), &|| self.differs(&|text, key| ip::encode(text, key).is_ok())),
            (Type("version"), &|| {
                self.differs(&|text, key| text.contains(['.', 'v', 'V']) && as_version(text, key))
            }),
            (Type("size"), &|| MARKS.into_iter().find_map(as_size)),
            (Type("duration"), &|| self.differs(&as_duration)),
            (WithUnit, &|| self.differs_without_unit()),
            (Type("natural"), &|| self.all(starts_with_digit).then(|| self.differs(&as_natural))?),
        ];
        types.into_iter().find_map(|(likeness, differs)| Some((likeness, differs()?)))
    }

    /// `-3.2 kg` beside `10 kg`, or `USD 5` beside `USD 20`. Whole numbers before a unit are left to `natural`.
    fn differs_without_unit(&self) -> Option<bool> {
        let (_, unit) = split_unit(self.probes.first()?)?;
        let has_that_unit = |text| split_unit(text).is_some_and(|(_, other)| other == unit);
        let is_whole = |text: &str| text.strip_suffix(unit).is_some_and(|it| it.parse::<u64>().is_ok());
        if !self.all(has_that_unit) || self.all(is_whole) {
            return None;
        }
        let read = |mark, text: &str, key: &mut Vec<u8>| {
            split_unit(text).is_some_and(|(number, _)| written_number::encode(number, mark, key).is_ok())
        };
        MARKS.into_iter().find_map(|mark| self.differs(&|text, key| read(mark, text, key)))
    }

    fn differs_as_times(&self) -> Option<bool> {
        let read = |format, shape: Option<Shape>| {
            let form = shape.map(|shape| TimeForm::new(shape, None));
            self.differs(&|text, key| time::encode(text, format, form, None, key).is_ok())
        };
        let is_certain = self.probes.iter().all(|text| time::certain_date(text, None).is_some());
        let shapes: &[_] =
            if is_certain { &[None] } else { &[Some(Shape::DayFirst), Some(Shape::MonthFirst)] };
        let built_in = shapes.iter().filter_map(|&shape| read(None, shape)).max();
        built_in.or_else(|| {
            // `1.2.10` is more often a version than a date.
            let mut examples =
                self.probes.iter().filter(|text| text.contains(char::is_numeric) || time::is_name(text));
            let example = examples.next().filter(|text| text.matches('.').count() < 2 || text.len() >= 8)?;
            time::fitting_formats(example).filter_map(|format| read(Some(format), None)).max()
        })
    }

    /// `3.9` beside `3.10`. A `3.05` shows decimals.
    fn are_versions_that_read_as_decimals(&self) -> bool {
        let parts = |text: &'s str| text.split_once('.').filter(|(_, minor)| !minor.is_empty());
        let is_version = |text: &'s str| {
            text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
                && parts(text).is_none_or(|(_, minor)| minor == "0" || !minor.starts_with('0'))
        };
        if !self.probes.iter().any(|text| parts(text).is_some()) || !self.all(is_version) {
            return false;
        }
        let all_parts = || self.trimmed().filter_map(parts);
        let with_zero = all_parts().filter(|(_, minor)| ["10", "20"].contains(minor));
        let majors: HashSet<_> = with_zero.map(|(major, _)| major).collect();
        all_parts().any(|(major, minor)| minor.len() == 1 && majors.contains(major))
    }

    /// `1.200` beside `900`. Whoever writes a decimal's last zeros would have written `900.000`.
    fn points_may_mark_thousands(&self) -> bool {
        let as_thousands = |text: &str, key: &mut Vec<u8>| {
            written_number::encode(text, Some(DecimalMark::Comma), key).is_ok()
        };
        self.field().key_type == Some(KeyType::Numeric)
            && self.field().decimal.is_none()
            && self.probes.iter().any(|text| text.contains('.'))
            && self.all(|text| as_thousands(text, &mut Vec::new()))
            && self.trimmed().any(|text| text.contains('.') && text.ends_with('0'))
            && self.differs(&as_thousands) == Some(true)
    }

    /// As `007` has.
    fn has_leading_zeros(&self) -> bool {
        let has_one = |text: &str| matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
        self.field().key_type == Some(KeyType::Numeric) && self.trimmed().any(has_one)
    }

    /// As `1.1` and `1.10` are.
    fn has_two_spellings(&self) -> bool {
        self.sorted().array_windows().any(|[a, b]| a.key == b.key && a.text != b.text)
    }

    fn trimmed(&self) -> impl Iterator<Item = &'s str> {
        self.texts.iter().map(|text| as_str(text).trim()).filter(|text| !is_missing(text))
    }

    fn all(&self, test: impl Fn(&'s str) -> bool) -> bool {
        self.trimmed().all(test)
    }

    /// Whether `read` gives another order. `None` unless it reads nine in ten of the keys, or of the distinct ones, or
    /// all but a few markers. A limit such as `<0.1` counts as read.
    fn differs(&self, read: Reader<'_>) -> Option<bool> {
        let mut key = Vec::new();
        self.probes.iter().find(|text| read(&narrow_digits(text), &mut key))?;
        let sorted = self.sorted();
        let total: usize = sorted.iter().map(|distinct| distinct.count).sum();
        let mut unread = 0;
        let mut unread_distinct = 0;
        let mut are_markers = true;
        let mut previous = Vec::new();
        let mut differs = false;
        for distinct in sorted {
            key.clear();
            if read(&narrow_digits(distinct.text), &mut key) {
                differs |= key < previous;
                std::mem::swap(&mut key, &mut previous);
                continue;
            }
            if distinct.text.strip_prefix(['<', '>']).is_some_and(|limit| read(limit.trim_start(), &mut key))
            {
                continue;
            }
            unread += distinct.count;
            unread_distinct += 1;
            are_markers &=
                distinct.count > 1 && unread_distinct <= MAX_MARKERS && 2 * unread_distinct < sorted.len();
            if !are_markers && 10 * unread > total && 10 * unread_distinct > sorted.len() {
                return None;
            }
        }
        Some(differs)
    }

    /// In ascending order, without the missing ones.
    fn sorted(&self) -> &[Distinct<'s>] {
        self.sorted.get_or_init(|| {
            let mut texts = self.texts.clone();
            texts.sort_unstable();
            let distinct = texts.chunk_by(|a, b| a == b).map(|same| (same[0], same.len()));
            let is_by_bytes = self.field().key_type.is_none() && self.order.locale.is_none();
            let mut encoder = (!is_by_bytes).then(|| Encoder::new(self.order).ok()).flatten();
            let with_key = |(text, count)| {
                let key = encoder.as_mut().map_or(Vec::new(), |encoder| self.key(encoder, text));
                Distinct { text: as_str(text).trim(), count, key }
            };
            let mut sorted: Vec<_> = distinct.map(with_key).filter(|it| !is_missing(it.text)).collect();
            sorted
                .sort_by(|a, b| if self.field().descending { b.key.cmp(&a.key) } else { a.key.cmp(&b.key) });
            sorted
        })
    }

    fn key(&self, encoder: &mut Encoder<'_>, text: &[u8]) -> Vec<u8> {
        let mut key = Vec::new();
        // The sort has encoded it before.
        let _ = encoder.encode(
            self.index,
            Value::Text(Padded::exact(text)),
            &mut key,
            &mut Meter::new(&mut |_| true),
        );
        key
    }
}

fn as_str(text: &[u8]) -> &str {
    str::from_utf8(text).unwrap_or("\u{fffd}")
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit())
}

/// The number, and the code of a currency before it or else all that follows its last digit.
fn split_unit(text: &str) -> Option<(&str, &str)> {
    if let [b'A'..=b'Z', b'A'..=b'Z', b'A'..=b'Z', b' ', ..] = text.as_bytes() {
        let (code, number) = text.split_at(4);
        return Some((number, code));
    }
    let parts = text.split_at(text.rfind(|last: char| last.is_ascii_digit())? + 1);
    Some(parts).filter(|(_, unit)| !unit.is_empty())
}

fn as_version(text: &str, key: &mut Vec<u8>) -> bool {
    version::encode(text, key).is_ok()
}

fn as_duration(text: &str, key: &mut Vec<u8>) -> bool {
    duration::encode(text, key).is_ok()
}

/// Of several words, such as a line of a log, only the opening number counts.
fn as_natural(words: &str, key: &mut Vec<u8>) -> bool {
    let number = words.split(|character: char| !character.is_ascii_digit()).next().unwrap_or_default();
    text::encode_natural(if words.contains(char::is_whitespace) { number } else { words }.as_bytes(), key);
    true
}
