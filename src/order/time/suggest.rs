//! Finds the values of `time_format` that would read a text, so that an error can suggest them as fixes.

use std::sync::LazyLock;

use super::names::{self, MONTHS, WEEKDAYS};
use super::strptime::StrptimeFormat;
use crate::order::cursor::TextCursor;

/// The date formats to suggest as `time_format`. Without that option, a single value in one of these forms is not read
/// as a time, although most of the forms can be inferred from a table's column. Each slash is also tried as a hyphen
/// and as a dot.
const DATES: [&str; 15] = [
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d/%m/%y",
    "%m/%d/%y",
    "%y/%m/%d",
    "%m/%Y",
    "%m/%y",
    "%d/%b/%y",
    "%d %b %y",
    "%b %d, %y",
    "%b %d",
    "%d %b",
    "%a %b %d",
    "%b",
    "%a",
];
const CLOCKS: [&str; 10] = [
    "%H:%M",
    "%H:%M:%S",
    "%H:%M:%S%.f",
    "%H:%M:%S,%f",
    "%I:%M %p",
    "%I:%M:%S %p",
    "%I.%M.%S%.f %p",
    "%H:%M %Z",
    "%H:%M:%S%.f %Z",
    "%I:%M:%S %p %Z",
];

/// The formats to try, in one list for each form of date and one for times of day alone. Each list starts with its
/// simplest format.
static CANDIDATES: LazyLock<Vec<Vec<StrptimeFormat>>> = LazyLock::new(|| {
    let mut dates: Vec<_> =
        DATES.iter().flat_map(|date| ["/", "-", "."].map(|mark| date.replace('/', mark))).collect();
    dates.dedup();
    let with_clocks = |date: &String| {
        let timed = [" ", ", "].into_iter().flat_map(|gap| CLOCKS.map(|clock| format!("{date}{gap}{clock}")));
        [date.clone()].into_iter().chain(timed).collect()
    };
    let spellings = dates.iter().map(with_clocks).chain([CLOCKS.map(String::from).to_vec()]);
    let compile =
        |spellings: Vec<String>| spellings.iter().filter_map(|it| StrptimeFormat::new(it).ok()).collect();
    spellings.map(compile).collect()
});

/// Returns, for each form of date, the simplest format that reads the text.
pub fn fitting_formats(text: &str) -> impl Iterator<Item = &'static StrptimeFormat> {
    // Trying every format takes longer than a short sort does, so words and codes such as `A12` are ruled out first.
    let opens_with = |names: &[&str]| names::word(&mut TextCursor(text), names).is_some();
    let is_code = text.as_bytes().array_windows().any(|[a, b]| a.is_ascii_alphabetic() && b.is_ascii_digit());
    let may_fit = !is_code
        && (text.starts_with(|first: char| first.is_ascii_digit())
            || opens_with(&MONTHS)
            || opens_with(&WEEKDAYS));
    let candidates = if may_fit { CANDIDATES.as_slice() } else { &[] };
    candidates.iter().filter_map(move |formats| {
        // A space in a format may match nothing, which would let any run of digits pass as a time. So the value must
        // have at least as many space-separated parts as the format, not counting `%p`.
        let has_its_spaces = |format: &StrptimeFormat| {
            format.spelling.replace(" %p", "").split(' ').count() <= text.split_whitespace().count()
        };
        formats.iter().find(|format| format.read(text).is_ok() && has_its_spaces(format))
    })
}
