//! A sort that succeeded, but is probably not what was meant.

use super::fix::Fix;

#[derive(Clone, Debug)]
pub struct Warning {
    pub kind: WarningKind,
    pub fix: Option<Fix>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[cfg_attr(test, derive(strum::VariantArray))]
#[strum(serialize_all = "snake_case")]
pub enum WarningKind {
    LooksNumeric,
    LooksLikeTime,
    NoTextKey,
    LocaleIgnored,
    ParallelArrays,
    SingleItem,
    NotUtf8,
}

impl WarningKind {
    pub fn with_fix(self, fix: impl Into<Option<Fix>>) -> Warning {
        Warning { kind: self, fix: fix.into() }
    }

    pub fn name(self) -> &'static str {
        self.into()
    }

    /// It holds none of the input's text.
    pub fn detail(self) -> &'static str {
        match self {
            Self::LooksNumeric => {
                "The keys are strings that look like numbers, and were sorted as text. If that is meant, state ⟨as=text⟩."
            }
            Self::LooksLikeTime => {
                "The keys are strings that look like dates, and were sorted as text. If that is meant, state ⟨as=text⟩."
            }
            Self::NoTextKey => {
                "No key is a string, so natural, nocase and locale had no effect. Name a field of text in ⟨by⟩."
            }
            Self::LocaleIgnored => {
                "The language or a keyword's value in ⟨locale⟩ is unknown, and had no effect. Give a language, not a country: da, not dk; ja, not jp."
            }
            Self::ParallelArrays => {
                "Another array of the same length lies beside the sorted one. If they are columns, they no longer line up."
            }
            Self::NotUtf8 => {
                "A key is not UTF-8. It was compared as bytes, or as Windows-1252 where a type or locale had to read it."
            }
            Self::SingleItem => "The one line is an array, and was sorted as a single item.",
        }
    }
}
