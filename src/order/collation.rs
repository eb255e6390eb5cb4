//! Encodes strings as ICU collation keys, so that they sort by the rules of a locale.

use std::cell::RefCell;

use icu_collator::options::{CaseLevel, Strength};
use icu_collator::preferences::CollationNumericOrdering;
use icu_collator::{CollationKeySink, Collator, CollatorBorrowed};
use icu_properties::CodePointMapData;
use icu_properties::props::{GeneralCategory, GeneralCategoryGroup};

use super::collation_cache::CollationKeyCache;
use super::key_bytes::push_escaped;
use super::locale::CollationSettings;
use super::number::{split_digits, trim_start_zeros};
use super::resource_meter::{REPORT_INTERVAL, ResourceMeter};
use super::unreadable::KeyReadError;
use crate::problem::Problem;

/// A string that is sorted by a locale may have at most this many combining marks in a row, because collation takes
/// time quadratic in their number. No language needs more than 30.
pub const MAX_MARKS: usize = 255;
/// ICU's numeric ordering reads at most this many digits in a row as one number, and splits more digits into several
/// numbers.
const ICU_DIGITS: usize = 254;

/// Writes the collation keys of strings for one locale and one combination of `natural` and `nocase`.
pub struct CollationEncoder {
    collator: CollatorBorrowed<'static>,
    numeric: bool,
    cache: Option<RefCell<CollationKeyCache>>,
}

impl CollationEncoder {
    pub fn new(tailoring: &CollationSettings, natural: bool, nocase: bool) -> Result<Self, Problem> {
        let (mut preferences, mut options) = (tailoring.preferences, tailoring.options);
        if natural {
            preferences.numeric_ordering = Some(CollationNumericOrdering::True);
        }
        if nocase {
            options.strength =
                options.strength.map_or(Strength::Secondary, |it| it.min(Strength::Secondary)).into();
            options.case_level = Some(CaseLevel::Off);
        }
        let collator = Collator::try_new(preferences, options).map_err(|error| {
            Problem::option(format!("⟨locale⟩ has no collation ({error}). Try its language alone."))
        })?;
        let numeric = preferences.numeric_ordering == Some(CollationNumericOrdering::True);
        // The cache of collation keys cannot be used if the collator has a separate level for case, because on that
        // level a lower-case letter looks the same as an ignored character.
        let has_case_level = options.case_level == Some(CaseLevel::On);
        let cache = (tailoring.has_no_contractions && !numeric && !has_case_level)
            .then(|| CollationKeyCache::new().into());
        Ok(Self { collator, numeric, cache })
    }

    /// Appends the collation key of `text`, escaped so that it contains no zero byte.
    pub fn write_key(
        &self,
        text: &[u8],
        out: &mut Vec<u8>,
        meter: &mut ResourceMeter<'_>,
    ) -> Result<(), KeyReadError> {
        // `hidden` estimates the memory that is in use outside `out`. Until a collation key is finished, ICU buffers
        // all its levels after the first, which take about as many bytes as the string and the first level together.
        // ICU also buffers the weights of all the digits of a number.
        let mut hidden = text.len();
        let repaired;
        let mut text = match str::from_utf8(text) {
            Ok(text) => text,
            Err(_) => {
                hidden += 2 * text.len();
                meter.step(text.len(), out.len() + hidden)?;
                repaired = without_surrogates(text);
                &repaired
            }
        };
        let start = out.len();
        if let Some(cache) = &self.cache {
            if cache.borrow_mut().write_key(&self.collator, text, out).is_some() {
                return meter.step(text.len(), out.len());
            }
            out.truncate(start);
        }
        if text.len() > MAX_MARKS && !text.is_ascii() && has_too_many_marks(text) {
            return Err(KeyReadError::ManyMarks);
        }
        let respelt;
        if self.numeric && text.len() > ICU_DIGITS - 10 {
            let runs = text.as_bytes().split(|byte| !byte.is_ascii_digit());
            hidden += text.len() + 8 * runs.map(<[u8]>::len).max().unwrap_or(0);
            meter.step(text.len(), out.len() + hidden)?;
            respelt = with_long_numbers_respelt(text);
            text = &respelt;
        }
        meter.step(text.len(), out.len() + hidden)?;
        self.collator.write_sort_key_to(text, &mut MeteredKeySink { start, out, hidden, meter })
    }
}

/// Receives a collation key from ICU, escapes its bytes, and reports the work and memory to the resource meter.
struct MeteredKeySink<'a, 'm> {
    out: &'a mut Vec<u8>,
    start: usize,
    hidden: usize,
    meter: &'a mut ResourceMeter<'m>,
}

impl CollationKeySink for MeteredKeySink<'_, '_> {
    type Error = KeyReadError;
    type State = ();
    type Output = ();

    fn write(&mut self, (): &mut (), bytes: &[u8]) -> Result<(), KeyReadError> {
        let len = self.out.len() + bytes.len();
        self.meter.step(bytes.len(), len + (len - self.start) + self.hidden)?;
        push_escaped(bytes, self.out);
        Ok(())
    }

    #[inline]
    fn write_byte(&mut self, state: &mut (), byte: u8) -> Result<(), KeyReadError> {
        // ICU may process hundreds of combining marks for one byte of output. So that the job's time limit is checked
        // often, work is reported at every 256th byte of output, and at each byte that needs escaping.
        if byte > 1 && !self.out.len().is_multiple_of(256) {
            self.out.push(byte);
            return Ok(());
        }
        self.meter.step(REPORT_INTERVAL / 16, 2 * self.out.len() - self.start + self.hidden)?;
        self.write(state, &[byte])
    }

    fn finish(&mut self, (): ()) -> Result<(), KeyReadError> {
        Ok(())
    }
}

fn has_too_many_marks(text: &str) -> bool {
    let categories = CodePointMapData::<GeneralCategory>::new();
    let mut run = 0;
    text.chars().any(|character| {
        run = if GeneralCategoryGroup::Mark.contains(categories.get(character)) { run + 1 } else { 0 };
        run > MAX_MARKS
    })
}

/// Converts text with lone surrogates to valid UTF-8. Each lone surrogate becomes a code point of the unassigned
/// plane 13, so that different surrogates stay distinct.
fn without_surrogates(mut text: &[u8]) -> String {
    let mut repaired = String::new();
    while let Some(valid) = text.utf8_chunks().next().map(|chunk| chunk.valid()) {
        repaired.push_str(valid);
        let Some(([_, high, low], rest)) = text[valid.len()..].split_first_chunk() else { break };
        repaired.extend(char::from_u32(0xd_d000 | u32::from(high & 0x3f) << 6 | u32::from(low & 0x3f)));
        text = rest;
    }
    repaired
}

/// Rewrites each number that is too long for ICU as several numbers that sort in the same order. The first of them is
/// greater than every shorter number, and ends in the count of digits. The original digits follow in groups, each
/// prefixed with a 1 that preserves its leading zeros.
fn with_long_numbers_respelt(mut text: &str) -> String {
    let mut respelt = String::new();
    while let Some(start) = text.find(|character: char| character.is_ascii_digit()) {
        let run = split_digits(&text.as_bytes()[start..]).0;
        let (end, digits) = (start + run.len(), trim_start_zeros(run));
        if digits.len() < ICU_DIGITS - 10 {
            respelt.push_str(&text[..end]);
        } else {
            respelt += &format!("{}{}{:010}", &text[..start], "9".repeat(ICU_DIGITS - 10), digits.len());
            for piece in digits.chunks(ICU_DIGITS - 1) {
                respelt.extend(b"1".iter().chain(piece).map(|&digit| char::from(digit)));
            }
        }
        text = &text[end..];
    }
    respelt + text
}
