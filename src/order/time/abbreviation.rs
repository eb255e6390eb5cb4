//! Abbreviations of time zones, such as `CET`. Some have several meanings, and the option `time_zone` chooses one.

use jiff::SignedDuration;
use jiff::civil::Date;
use jiff::tz::{Offset, TimeZone};
use serde::{Deserialize, Serialize};

use crate::order::cursor::is_among;

/// The zone abbreviations that have a usual meaning, grouped by their offset in minutes east of Greenwich. RFC 2822
/// defines those of the United States, so CST is not China's by default.
const USUAL_OFFSETS: [(i32, &[&str]); 27] = [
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
/// The zone abbreviations that have several meanings and no usual one, each with the zones to suggest as a fix.
const AMBIGUOUS: [(&str, &[&str]); 7] = [
    ("BST", &["Europe/London"]),
    ("IST", &["Asia/Kolkata", "Europe/Dublin", "Asia/Jerusalem"]),
    ("AST", &["America/Halifax"]),
    ("SST", &["Pacific/Pago_Pago"]),
    ("GST", &[]),
    ("AMT", &[]),
    ("MSD", &["Europe/Moscow"]),
];
/// The zone abbreviations that are also ordinary words, and so may be the start of a log's message.
const ALSO_WORDS: [&str; 14] =
    ["AMT", "ART", "AST", "CAT", "COT", "EAT", "GST", "MET", "PET", "VET", "WAT", "WEST", "WET", "WIT"];
/// Words that are common in logs and end in T as zone abbreviations do, but are never zones.
const NEVER_ZONES: [&str; 16] = [
    "ABORT", "ALERT", "AUDIT", "BOOT", "CRIT", "EVENT", "EXIT", "GET", "HOST", "INIT", "NET", "OUT", "POST",
    "PUT", "START", "TEST",
];
const MAX_LEN: usize = 5;

/// The letters of a zone abbreviation, in upper case and padded with spaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ZoneLetters([u8; MAX_LEN]);

/// An abbreviation of a time zone, such as `CET`, which need not be a known one.
#[derive(Clone, Copy, Debug)]
pub struct ZoneAbbreviation {
    pub letters: ZoneLetters,
    /// The abbreviation's usual offset. An unknown abbreviation has none, nor has an ambiguous one such as `IST`.
    pub usual: Option<Offset>,
}

/// Which words after a log's timestamp are read as its zone. Each variant also accepts the words of the one before
/// it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum AcceptedZoneWords {
    None,
    /// Known abbreviations that no message starts with, such as `CET` and `BST`, are read as zones.
    Distinctive,
    /// Abbreviations that are also words, such as `CAT`, and unknown words that look like zones are read as zones
    /// too.
    Any,
}

impl AcceptedZoneWords {
    /// Returns whether a word that follows a log's timestamp is to be read as its zone.
    pub(super) fn accepts(self, word: &str) -> bool {
        if self == Self::None || word.len() > MAX_LEN || !word.bytes().all(|byte| byte.is_ascii_uppercase()) {
            return false;
        }
        let is_listed = || usual(word).is_some() || word == "MSK" || AMBIGUOUS.iter().any(|it| it.0 == word);
        match self {
            Self::Any => {
                (word.len() >= 3 && word.ends_with('T') && !NEVER_ZONES.contains(&word)) || is_listed()
            }
            _ => word.len() >= 3 && !ALSO_WORDS.contains(&word) && is_listed(),
        }
    }
}

impl ZoneLetters {
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default().trim_end()
    }

    /// Returns the values of `time_zone` that would give an ambiguous abbreviation a meaning.
    pub fn zones(&self) -> &'static [&'static str] {
        AMBIGUOUS.iter().find(|(name, _)| *name == self.as_str()).map_or(&[], |(_, zones)| zones)
    }
}

impl ZoneAbbreviation {
    /// Returns the word as a zone abbreviation, or `None` if it is too long to be one.
    pub(super) fn new(word: &str) -> Option<Self> {
        let mut letters = [b' '; MAX_LEN];
        letters.get_mut(..word.len())?.copy_from_slice(word.as_bytes());
        letters.make_ascii_uppercase();
        Some(Self { letters: ZoneLetters(letters), usual: usual(word) })
    }

    /// Returns the offset that the abbreviation has in the zone `home`, if that zone uses it within half a year of
    /// `date`. Other seasons are tried so that `BST` has a meaning in London's winter too.
    pub(super) fn offset_in(self, home: &TimeZone, date: Date) -> Option<Offset> {
        const DAYS_AWAY: [i64; 7] = [0, -1, 1, -91, 91, -182, 182];
        DAYS_AWAY.into_iter().find_map(|days| {
            let near = date.at(0, 0, 0, 0).saturating_add(SignedDuration::from_hours(24 * days));
            let season = home.to_offset_info(Offset::UTC.to_timestamp(near).ok()?);
            season.abbreviation().eq_ignore_ascii_case(self.letters.as_str()).then(|| season.offset())
        })
    }
}

fn usual(word: &str) -> Option<Offset> {
    let (minutes, _) = USUAL_OFFSETS.iter().find(|(_, names)| is_among(word, names))?;
    Offset::from_seconds(minutes * 60).ok()
}
