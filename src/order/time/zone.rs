//! Reads time zones, which may be offsets, abbreviations or IANA names.

use std::cell::RefCell;

use foldhash::HashMap;
use jiff::tz::{Offset, TimeZone};

use super::abbreviation::ZoneAbbreviation;
use crate::order::cursor::TextCursor;
use crate::problem::{Problem, quote};

/// The time zone that a text or the option `time_zone` gives.
#[derive(Clone, Debug)]
pub enum Zone {
    /// The text gives no zone, so the option `time_zone` applies.
    Unstated,
    Fixed(Offset),
    Iana(TimeZone),
    /// The zone is an abbreviation such as `CST`, whose meaning the option `time_zone` may supply or change.
    Abbreviated(ZoneAbbreviation),
    /// The word that stands where a zone would be is neither an IANA name nor short enough for an abbreviation.
    Unknown,
}

impl Zone {
    pub const UTC: Self = Self::Fixed(Offset::UTC);

    /// Parses the value of the option `time_zone`.
    pub fn parse(text: &str) -> Result<Self, Problem> {
        match read_whole(text).unwrap_or_else(|| Self::iana(text)) {
            Self::Abbreviated(ZoneAbbreviation { usual: Some(offset), .. }) => Ok(Self::Fixed(offset)),
            Self::Unknown | Self::Abbreviated(_) => Err(Problem::option(format!(
                "⟨time_zone⟩ is {}, but must be a name such as Europe/Berlin, or an offset such as +01:00. In a URL, write + as %2B.",
                quote(text)
            ))),
            zone => Ok(zone),
        }
    }

    /// Returns the zone with an IANA name such as `Europe/Paris`, or `Zone::Unknown` if there is none.
    pub fn iana(name: &str) -> Self {
        Self::with_iana(name, Self::clone)
    }

    /// Calls `look` with the zone whose IANA name is `name`, or with `Zone::Unknown`. Each thread caches its zones and
    /// lends them by reference, because threads would contend for the zone database's lock and for a zone's reference
    /// count.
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

    /// Returns the zone that one word names, such as `UTC`, `CET` or `Japan`.
    fn named(name: &str) -> Self {
        match ZoneAbbreviation::new(name) {
            Some(ZoneAbbreviation { usual: Some(Offset::UTC), .. }) => Self::UTC,
            // MSK is read as an IANA zone, because Moscow had another offset from 2011 to 2014 under the same
            // letters.
            _ if name.eq_ignore_ascii_case("MSK") => Self::iana("Europe/Moscow"),
            Some(known @ ZoneAbbreviation { usual: Some(_), .. }) => Self::Abbreviated(known),
            unknown => match Self::iana(name) {
                Self::Unknown => unknown.map_or(Self::Unknown, Self::Abbreviated),
                zone => zone,
            },
        }
    }

    /// Returns whether the zone has no meaning by itself. The option `time_zone` may still give an abbreviation one.
    pub fn is_unknown(&self) -> bool {
        matches!(self, Self::Unknown | Self::Abbreviated(ZoneAbbreviation { usual: None, .. }))
    }
}

/// Returns the zone that a text names, if the text holds nothing else.
pub fn read_whole(text: &str) -> Option<Zone> {
    let cursor = &mut TextCursor(text);
    let zone = read(cursor)?;
    cursor.is_finished().then_some(zone)
}

/// Reads a zone such as `+01:00`, `EST`, `GMT+0100` or `Europe/Paris`. Any other word is read as an unknown zone.
pub fn read(cursor: &mut TextCursor<'_>) -> Option<Zone> {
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

/// Reads an offset from UTC such as `+1`, `+01`, `+0100` or `+01:00`, with or without seconds.
pub fn offset(cursor: &mut TextCursor<'_>) -> Option<Offset> {
    let sign = if cursor.sign()? { -1 } else { 1 };
    let mut seconds = cursor.digits_up_to(2).parse::<i32>().ok()? * 3600;
    let has_colons = cursor.0.starts_with(':');
    for unit in [60, 1] {
        let part = cursor.attempt(|cursor| {
            if has_colons {
                cursor.mark(&[':'])?;
            }
            let digits = cursor.digits_up_to(2);
            digits.parse::<i32>().ok().filter(|&part| digits.len() == 2 && part < 60)
        });
        let Some(part) = part else { break };
        seconds += part * unit;
    }
    let is_cut_short = cursor.0.starts_with(|next: char| next.is_ascii_digit());
    if is_cut_short { None } else { Offset::from_seconds(sign * seconds).ok() }
}
