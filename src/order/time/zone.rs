//! Offsets, zone abbreviations and IANA names.

use std::cell::RefCell;

use foldhash::HashMap;
use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use crate::order::cursor::Cursor;
use crate::order::unreadable::Unreadable;
use crate::problem::{Problem, quote};

/// Abbreviations with one meaning, by their minutes east of Greenwich. RFC 2822 settles those of
/// the United States, so CST is not China's.
const ABBREVIATIONS: [(i32, &[&str]); 27] = [
    (0, &["Z", "UT", "UTC", "GMT", "WET"]),
    (60, &["CET", "MET", "MEZ", "WEST", "WAT"]),
    (120, &["CEST", "MEST", "MESZ", "EET", "SAST", "CAT"]),
    (180, &["EEST", "EAT", "IDT", "TRT"]),
    (210, &["IRST"]),
    (300, &["PKT"]),
    (345, &["NPT"]),
    (420, &["ICT", "WIB"]),
    (480, &["HKT", "SGT", "MYT", "PHT", "WITA", "AWST"]),
    (540, &["JST", "KST", "WIT", "AWDT"]),
    (570, &["ACST"]),
    (600, &["AEST", "ChST"]),
    (630, &["ACDT"]),
    (660, &["AEDT"]),
    (720, &["NZST"]),
    (780, &["NZDT"]),
    (-120, &["BRST"]),
    (-150, &["NDT"]),
    (-180, &["ADT", "ART", "BRT", "CLST", "UYT"]),
    (-210, &["NST"]),
    (-240, &["EDT", "CLT", "VET"]),
    (-300, &["EST", "CDT", "COT", "PET"]),
    (-360, &["CST", "MDT"]),
    (-420, &["MST", "PDT"]),
    (-480, &["PST", "AKDT"]),
    (-540, &["AKST", "HDT"]),
    (-600, &["HST"]),
];

#[derive(Clone, Debug)]
pub enum Zone {
    /// The text has none, so `time_zone` applies.
    Unstated,
    Fixed(Offset),
    Iana(TimeZone),
    Unknown,
}

impl Zone {
    /// The value of `time_zone`.
    pub fn parse(text: &str) -> Result<Self, Problem> {
        let cursor = &mut Cursor(text);
        let whole = read(cursor).filter(|_| cursor.is_finished());
        match whole.unwrap_or_else(|| Self::iana(text)) {
            Self::Unknown => Err(Problem::option(format!(
                "⟨time_zone⟩ is {}, but must be a name such as Europe/Berlin, or an offset such as +01:00. In a URL, write + as %2B.",
                quote(text)
            ))),
            zone => Ok(zone),
        }
    }

    pub fn iana(name: &str) -> Self {
        Self::with_iana(name, Self::clone)
    }

    /// Each thread remembers the zones that it has met, as the database has a lock and counts its users.
    pub(super) fn with_iana<T>(name: &str, look: impl FnOnce(&Self) -> T) -> T {
        const MAX_KNOWN: usize = 1024;
        thread_local!(static KNOWN: RefCell<HashMap<Box<str>, Zone>> = RefCell::default());
        KNOWN.with_borrow_mut(|known| {
            if let Some(zone) = known.get(name) {
                return look(zone);
            }
            let Some(zone) = TimeZone::get(name).ok().filter(|zone| !zone.is_unknown()) else {
                return look(&Self::Unknown);
            };
            if known.len() == MAX_KNOWN {
                known.clear();
            }
            look(known.entry(name.into()).or_insert(Self::Iana(zone)))
        })
    }

    fn named(name: &str) -> Self {
        Self::abbreviated(name).unwrap_or_else(|| Self::iana(name))
    }

    pub(super) fn abbreviated(name: &str) -> Option<Self> {
        let mut known = ABBREVIATIONS.iter();
        match known.find(|(_, names)| names.iter().any(|known| known.eq_ignore_ascii_case(name))) {
            Some((minutes, _)) => Offset::from_seconds(minutes * 60).ok().map(Self::Fixed),
            // Moscow's offset was another from 2011 to 2014, under the same letters.
            None => name.eq_ignore_ascii_case("MSK").then(|| Self::iana("Europe/Moscow")),
        }
    }

    pub fn offset_at(&self, local: DateTime) -> Result<Offset, Unreadable> {
        match self {
            Self::Unstated => Ok(Offset::UTC),
            Self::Fixed(offset) => Ok(*offset),
            Self::Iana(zone) => match zone.to_ambiguous_timestamp(local).offset() {
                AmbiguousOffset::Unambiguous { offset } => Ok(offset),
                _ => Err(Unreadable::ClockChange),
            },
            Self::Unknown => Err(Unreadable::UnknownZone),
        }
    }
}

/// `+01:00`, `EST`, `GMT+0100` or `Europe/Paris`. Any other word is an unknown zone.
pub fn read(cursor: &mut Cursor<'_>) -> Option<Zone> {
    let mut after_letters = *cursor;
    let letters = after_letters.letters();
    if letters.is_empty() {
        return cursor.attempt(offset).map(Zone::Fixed);
    }
    let is_iana = after_letters.0.starts_with('/') && after_letters.0[1..].starts_with(char::is_alphabetic);
    if is_iana {
        return Some(Zone::iana(cursor.take_while(|it| it.is_ascii_alphanumeric() || "/_+-".contains(it))));
    }
    *cursor = after_letters;
    Some(match Zone::named(letters) {
        Zone::Fixed(Offset::UTC) => Zone::Fixed(cursor.attempt(offset).unwrap_or(Offset::UTC)),
        other => other,
    })
}

/// `+1`, `+01`, `+0100` or `+01:00`, with or without seconds.
pub fn offset(cursor: &mut Cursor<'_>) -> Option<Offset> {
    let sign = if cursor.sign()? { -1 } else { 1 };
    let mut seconds = cursor.digits_up_to(2).parse::<i32>().ok()? * 3600;
    let has_colons = cursor.0.starts_with(':');
    for unit in [60, 1] {
        let part = cursor.attempt(|cursor| {
            let digits = (!has_colons || cursor.eat(&[':'])).then(|| cursor.digits_up_to(2))?;
            digits.parse::<i32>().ok().filter(|&part| digits.len() == 2 && part < 60)
        });
        let Some(part) = part else { break };
        seconds += part * unit;
    }
    let is_cut_short = cursor.0.starts_with(|next: char| next.is_ascii_digit());
    Offset::from_seconds(sign * seconds).ok().filter(|_| !is_cut_short)
}
