//! An assumption behind a sort that succeeded.

use super::fix::Fix;
use super::place::Place;
use super::wording::quote;
use super::{Code, Problem};

#[derive(Clone, Debug)]
pub struct Warning {
    pub kind: WarningKind,
    pub fix: Option<Fix>,
    pub place: Place,
    /// A sentence that quotes the value which drew the warning. Only this part holds the input's text.
    pub evidence: Option<String>,
}

impl Warning {
    /// A warning concerns a whole line, so the column is left out.
    pub fn at(self, place: Place) -> Self {
        Self { place: Place { column: None, ..place }, ..self }
    }

    /// `subject` is what has the value, such as "the key `size`" or "this row".
    pub fn quoting(self, subject: &str, value: impl AsRef<[u8]>) -> Self {
        Self { evidence: Some(format!("{subject} has {}.", quote(value))), ..self }
    }

    /// The evidence, and then what was assumed. It opens in lower case where it follows a line's number.
    pub fn detail(&self) -> String {
        let Some(evidence) = &self.evidence else { return self.kind.assumption().to_owned() };
        let mut detail = format!("{evidence} {}", self.kind.assumption());
        if self.place.line.is_none() {
            detail[..1].make_ascii_uppercase();
        }
        detail
    }
}

/// With `strict`, the first of the warnings is an error.
pub fn refuse_warnings(warnings: &[Warning]) -> Result<(), Problem> {
    let Some(first) = warnings.first() else { return Ok(()) };
    let detail = format!("{} ⟨strict⟩ makes the warning {} an error.", first.detail(), first.kind.name());
    Err(Problem::at(first.place, Code::StrictWarning, detail).with_fix(first.fix.clone()))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[cfg_attr(test, derive(strum::VariantArray))]
#[strum(serialize_all = "snake_case")]
pub enum WarningKind {
    LooksNumeric,
    LooksLikeTime,
    LooksTyped,
    ZoneAssumed,
    UnreadTime,
    MixedColumn,
    CenturyAssumed,
    DecimalAssumed,
    KeptInPlace,
    HeaderLooksLikeData,
    TitlesAssumed,
    RowNamesAssumed,
    NoTextKey,
    ParallelArrays,
    SingleItem,
    NotUtf8,
}

impl WarningKind {
    pub fn with_fix(self, fix: impl Into<Option<Fix>>) -> Warning {
        Warning { kind: self, fix: fix.into(), place: Place::default(), evidence: None }
    }

    pub fn name(self) -> &'static str {
        self.into()
    }

    fn assumption(self) -> &'static str {
        match self {
            Self::LooksNumeric => {
                "Such strings look like numbers, and were sorted as text. If that is meant, state ⟨as=text⟩."
            }
            Self::LooksLikeTime => {
                "Such strings look like dates, and were sorted as text. If that is meant, state ⟨as=text⟩."
            }
            Self::LooksTyped => {
                "Such keys may be sizes, durations, versions, addresses, amounts or numbered words, which have another order. If this one is meant, state its type in ⟨as⟩."
            }
            Self::ZoneAssumed => {
                "That time has no zone and others have one, so it was taken for UTC. State the ⟨time_zone⟩, which may be UTC."
            }
            Self::UnreadTime => {
                "It seems to hold a time, but in no known form or place, so it stays with the record above it. If it starts a record, state its ⟨time_format⟩ or ⟨pattern⟩."
            }
            Self::MixedColumn => {
                "That is not of the type which the other values have, so it follows them, in text order. To sort all as text, add :text to the key, or state ⟨as=text⟩."
            }
            Self::CenturyAssumed => {
                "Two digits of each date were taken for its year, in the centuries that keep the dates closest together, or in 1969 to 2068 for the %y of a ⟨time_format⟩. To be sure of the century, write the years in full."
            }
            Self::DecimalAssumed => {
                "The points in such numbers were taken for decimal ones. If they are, state ⟨decimal=point⟩."
            }
            Self::KeptInPlace => {
                "It looks like units, a second header, a total or a note, and was kept in place. ⟨header_rows⟩ and ⟨footer_rows⟩ state which rows stay."
            }
            Self::HeaderLooksLikeData => {
                "Its numbers look like headings, so it was kept on top as the header. If it is one, state ⟨header=true⟩."
            }
            Self::TitlesAssumed => {
                "The table was taken to start here, and the less full rows above for titles. To settle that, name a column in ⟨by⟩."
            }
            Self::RowNamesAssumed => {
                "Each row has one cell more than the header, so the first was taken for a row name. If a cell holds a comma, quote it; otherwise, add the missing name to the header."
            }
            Self::NoTextKey => {
                "No key is a string, so natural, nocase and locale had no effect. Name a field of text in ⟨by⟩."
            }
            Self::ParallelArrays => {
                "That array lies beside the sorted one, and has the same length. If they are columns, they no longer line up."
            }
            Self::NotUtf8 => {
                "That is not UTF-8. It was compared as bytes, or as Windows-1252 where a type or locale had to read it."
            }
            Self::SingleItem => "It is an array and the only line, and was sorted as a single item.",
        }
    }
}
