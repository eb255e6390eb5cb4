//! Parses the language tag in the option `locale` into the settings of an ICU collator.

use icu_collator::CollatorPreferences;
use icu_collator::options::{AlternateHandling, CaseLevel, CollatorOptions, MaxVariable, Strength};
use icu_collator::preferences::{CollationCaseFirst, CollationNumericOrdering, CollationType};
use icu_locale::{Locale, LocaleCanonicalizer, LocaleExpander};

use super::cursor::is_among;
use crate::problem::{Problem, quote};

/// Common languages whose standard order has no contractions of Latin letters. A contraction is a group of letters
/// that sorts as one, as `ch` does in Czech.
pub const WITHOUT_CONTRACTIONS: [&str; 8] = ["und", "de", "en", "es", "fr", "it", "nl", "pt"];

/// The settings of an ICU collator, as chosen by the option `locale`.
#[derive(Clone, Copy, Debug)]
pub struct CollationSettings {
    pub preferences: CollatorPreferences,
    pub options: CollatorOptions,
    /// Whether the locale uses the standard order of a language in [`WITHOUT_CONTRACTIONS`], so that each Latin
    /// letter can be weighed by itself.
    pub has_no_contractions: bool,
}

impl CollationSettings {
    /// Parses a BCP 47 tag such as `en-US`, or a POSIX locale such as `de_DE.UTF-8`. Returns `None` for the C
    /// locale, which orders by code point and needs no collator.
    pub fn parse(tag: &str) -> Result<Option<Self>, Problem> {
        let malformed = || {
            Problem::option(format!(
                "⟨locale⟩ is {}, but must be a language tag, such as sv, en-US, de_DE.UTF-8 or de-u-co-phonebk.",
                quote(tag)
            ))
        };
        let bcp_47 = from_posix(tag).ok_or_else(malformed)?;
        if is_among(&bcp_47, &["C", "POSIX"]) {
            return Ok(None);
        }
        let mut locale: Locale = bcp_47.parse().map_err(|_| malformed())?;
        LocaleCanonicalizer::new_extended().canonicalize(&mut locale);

        // CLDR knows a likely script for each of its languages, so a language without one must be unknown.
        let mut language = locale.id.language.into();
        LocaleExpander::new_extended().maximize(&mut language);
        if language.script.is_none() && !locale.id.language.is_unknown() {
            return Err(Problem::option(format!(
                "⟨locale⟩ is {}, whose language is unknown. Give a language, not a country: da, not dk; ja, not jp.",
                quote(tag)
            )));
        }
        let mut tailoring = Self {
            preferences: CollatorPreferences::from(&locale),
            options: CollatorOptions::default(),
            has_no_contractions: WITHOUT_CONTRACTIONS.contains(&locale.id.language.as_str()),
        };
        for (key, value) in locale.extensions.unicode.keywords.iter() {
            if key.as_str() == "co" {
                CollationType::try_from(value).map_err(|_| unknown_value("co", &value.to_string()))?;
                tailoring.has_no_contractions = false;
            }
            tailoring.read_keyword(key.as_str(), &value.to_string())?;
        }
        Ok(Some(tailoring))
    }

    /// Applies one Unicode extension keyword of the locale, such as `ks-level2`. An empty value means `true`.
    fn read_keyword(&mut self, key: &str, value: &str) -> Result<(), Problem> {
        let Self { preferences, options, .. } = self;
        match (key, value) {
            ("ks", "level1" | "primary") => options.strength = Some(Strength::Primary),
            ("ks", "level2") => options.strength = Some(Strength::Secondary),
            ("ks", "level3" | "tertiary") => options.strength = Some(Strength::Tertiary),
            ("ks", "level4") => options.strength = Some(Strength::Quaternary),
            ("ks", "identic") => options.strength = Some(Strength::Identical),
            ("ka", "noignore") => options.alternate_handling = Some(AlternateHandling::NonIgnorable),
            ("ka", "shifted") => options.alternate_handling = Some(AlternateHandling::Shifted),
            ("kc", "" | "yes") => options.case_level = Some(CaseLevel::On),
            ("kc", "false" | "no") => options.case_level = Some(CaseLevel::Off),
            ("kf", "upper") => preferences.case_first = Some(CollationCaseFirst::Upper),
            ("kf", "lower") => preferences.case_first = Some(CollationCaseFirst::Lower),
            ("kf", "false" | "no") => preferences.case_first = Some(CollationCaseFirst::False),
            ("kn", "" | "yes") => preferences.numeric_ordering = Some(CollationNumericOrdering::True),
            ("kn", "false" | "no") => preferences.numeric_ordering = Some(CollationNumericOrdering::False),
            ("kv", "space") => options.max_variable = Some(MaxVariable::Space),
            ("kv", "punct") => options.max_variable = Some(MaxVariable::Punctuation),
            ("kv", "symbol") => options.max_variable = Some(MaxVariable::Symbol),
            ("kv", "currency") => options.max_variable = Some(MaxVariable::Currency),
            ("ka" | "kc" | "kf" | "kn" | "ks" | "kv", _) => return Err(unknown_value(key, value)),
            ("kb" | "kh" | "kr" | "vt", _) => {
                return Err(Problem::option(format!(
                    "⟨locale⟩ has the keyword {}, which is not read. Those that are: co, ka, kc, kf, kn, ks and kv.",
                    quote(format!("{key}-{value}").trim_end_matches('-'))
                )));
            }
            _ => {}
        }
        Ok(())
    }
}

fn unknown_value(key: &str, value: &str) -> Problem {
    Problem::option(format!(
        "⟨locale⟩ gives its keyword {key} the value {}, which is unknown. Correct it, as in de-u-co-phonebk or en-u-ks-level2, or leave it out.",
        quote(value)
    ))
}

/// Converts a POSIX locale, `language_TERRITORY.codeset@modifier`, to a BCP 47 tag. Returns `None` for an unknown
/// modifier, because it might change the order.
fn from_posix(tag: &str) -> Option<String> {
    let (tag, modifier) = tag.split_once('@').unwrap_or((tag, ""));
    let tag = tag.split('.').next()?.replace('_', "-");
    let script = match modifier.to_ascii_lowercase().as_str() {
        "" | "euro" | "valencia" => return Some(tag),
        "latin" => "Latn",
        "cyrillic" => "Cyrl",
        "devanagari" => "Deva",
        _ => return None,
    };
    let (language, rest) = tag.split_at(tag.find('-').unwrap_or(tag.len()));
    Some(format!("{language}-{script}{rest}"))
}
