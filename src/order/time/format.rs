//! A strptime format that a request gives.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::{Offset, TimeZone};

use super::time::Instant;
use crate::problem::{Problem, quote};

/// The format in jiff's terms. Where strptime's `%z` takes three forms, jiff needs a format for each.
#[derive(Clone, Debug)]
pub struct TimeFormat(Vec<String>);

impl TimeFormat {
    /// Refuses a format that cannot read back what it writes.
    pub fn new(format: &str) -> Result<Self, Problem> {
        let mut forms = ["%z", "%:z", "%:::z", "Z"].map(|zone| expanded(format, zone)).to_vec();
        forms.dedup();
        let sample = Timestamp::constant(1_700_000_000, 123_000_000).to_zoned_datetime(TimeZone::UTC);
        let written = BrokenDownTime::from(&sample).to_string(&forms[0]);
        let cause = match written.and_then(|written| BrokenDownTime::parse(&forms[0], written)) {
            Ok(_) if format.contains('%') && !format.contains("%Q") && !format.contains("%:Q") => {
                return Ok(Self(forms));
            }
            _ if format.contains("%Z") || format.contains('Q') => {
                "zone names cannot be read, only offsets (%z)"
            }
            _ => "it is not a strptime format",
        };
        Err(Problem::option(format!(
            "`time_format` is {}, but {cause}. An example is %d/%m/%Y %H:%M; in a URL, write each % as %25.",
            quote(format)
        )))
    }

    /// A part of the date that the format lacks is the same for every key.
    pub(super) fn read(&self, text: &str) -> Option<Instant<'static>> {
        let parts = self.0.iter().find_map(|form| BrokenDownTime::parse(form, text).ok())?;
        if let Some(timestamp) = parts.timestamp() {
            return Some(Instant::new(Offset::UTC.to_datetime(timestamp), None));
        }
        let is_whole = parts.year().is_some() && parts.day().is_some() && parts.month().is_some();
        let counts_otherwise = parts.day_of_year().is_some()
            || parts.iso_week().or(parts.sunday_based_week()).or(parts.monday_based_week()).is_some();
        let date = if is_whole || counts_otherwise {
            parts.to_date()
        } else {
            // A leap year, so that 29 February can be read.
            Date::new(parts.year().unwrap_or(2000), parts.month().unwrap_or(1), parts.day().unwrap_or(1))
        };
        Some(Instant::new(date.ok()?.to_datetime(parts.to_time().ok()?), parts.offset()))
    }
}

/// Spells out the directives that jiff does not read, as the C locale has them.
fn expanded(format: &str, zone: &str) -> String {
    let directives = [
        ("%c", "%a %b %e %H:%M:%S %Y"),
        ("%x", "%m/%d/%y"),
        ("%X", "%T"),
        ("%r", "%I:%M:%S %p"),
        ("%z", zone),
    ];
    let expand =
        |part: &str| directives.iter().fold(part.to_owned(), |part, (short, long)| part.replace(short, long));
    format.split("%%").map(expand).collect::<Vec<_>>().join("%%")
}
