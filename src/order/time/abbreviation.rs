//! Abbreviations of zones, such as `CET`. Some have several meanings, which `time_zone` settles.

use jiff::SignedDuration;
use jiff::civil::Date;
use jiff::tz::{Offset, TimeZone};
use serde::{Deserialize, Serialize};

/// Abbreviations with one meaning, by their minutes east of Greenwich. RFC 2822 settles those of
/// the United States, so CST is not China's.
const USUAL: [(i32, &[&str]); 27] = [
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
/// Those with several meanings and no usual one, each with the zones that use it.
const AMBIGUOUS: [(&str, &[&str]); 7] = [
    ("BST", &["Europe/London"]),
    ("IST", &["Asia/Kolkata", "Europe/Dublin", "Asia/Jerusalem"]),
    ("AST", &["America/Halifax"]),
    ("SST", &["Pacific/Pago_Pago"]),
    ("GST", &[]),
    ("AMT", &[]),
    ("MSD", &["Europe/Moscow"]),
];
/// These are zones, but may as well open a message.
const WORDS: [&str; 14] =
    ["AMT", "ART", "AST", "CAT", "COT", "EAT", "GST", "MET", "PET", "VET", "WAT", "WEST", "WET", "WIT"];
/// These end in a T as zones do, and are none.
const NO_ZONES: [&str; 16] = [
    "ABORT", "ALERT", "AUDIT", "BOOT", "CRIT", "EVENT", "EXIT", "GET", "HOST", "INIT", "NET", "OUT", "POST",
    "PUT", "START", "TEST",
];
const MAX_LEN: usize = 5;

/// Its capitals, filled up with spaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Letters([u8; MAX_LEN]);

#[derive(Clone, Copy, Debug)]
pub struct Abbreviation {
    pub letters: Letters,
    pub usual: Option<Offset>,
}

/// Which words after a time in a log are taken for its zone. Each takes those of the one before it too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ZoneWords {
    None,
    /// Known zones that no message opens with, such as `CET` and `BST`.
    Distinctive,
    /// Also `CAT`, and what is unknown but is shaped as a zone.
    Any,
}

impl ZoneWords {
    pub(super) fn admit(self, word: &str) -> bool {
        if self == Self::None || word.len() > MAX_LEN || !word.bytes().all(|byte| byte.is_ascii_uppercase()) {
            return false;
        }
        let is_listed = || usual(word).is_some() || word == "MSK" || AMBIGUOUS.iter().any(|it| it.0 == word);
        match self {
            Self::Any => (word.len() >= 3 && word.ends_with('T') && !NO_ZONES.contains(&word)) || is_listed(),
            _ => word.len() >= 3 && !WORDS.contains(&word) && is_listed(),
        }
    }
}

impl Letters {
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default().trim_end()
    }

    /// The values of `time_zone` that would settle them.
    pub fn zones(&self) -> &'static [&'static str] {
        AMBIGUOUS.iter().find(|(name, _)| *name == self.as_str()).map_or(&[], |(_, zones)| zones)
    }
}

impl Abbreviation {
    /// `None` if the word is too long to be one.
    pub(super) fn new(word: &str) -> Option<Self> {
        let mut letters = [b' '; MAX_LEN];
        letters.get_mut(..word.len())?.copy_from_slice(word.as_bytes());
        letters.make_ascii_uppercase();
        Some(Self { letters: Letters(letters), usual: usual(word) })
    }

    /// What it means in the `home` zone, if that uses it in some season of this time's year, or else its usual offset.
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
    let (minutes, _) =
        USUAL.iter().find(|(_, names)| names.iter().any(|name| name.eq_ignore_ascii_case(word)))?;
    Offset::from_seconds(minutes * 60).ok()
}
