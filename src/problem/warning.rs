//! A sort that succeeded, but is probably not what was meant.

use super::fix::Fix;
use super::place::Place;

#[derive(Clone, Debug)]
pub struct Warning {
    pub kind: WarningKind,
    pub fix: Option<Fix>,
    pub place: Place,
}

impl Warning {
    /// It concerns the whole line.
    pub fn at(self, place: Place) -> Self {
        Self { place: Place { column: None, ..place }, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[cfg_attr(test, derive(strum::VariantArray))]
#[strum(serialize_all = "snake_case")]
pub enum WarningKind {
    LooksNumeric,
    LooksLikeTime,
    LooksTyped,
    LooksLikeLog,
    ZoneAssumed,
    UnreadTime,
    MixedColumn,
    CenturyAssumed,
    DecimalAssumed,
    KeptInPlace,
    HeaderLooksLikeData,
    TitlesAssumed,
    RowNamesAssumed,
    UniqueByValue,
    NoReadableKey,
    NoTextKey,
    LocaleIgnored,
    ParallelArrays,
    SingleItem,
    NotUtf8,
    #[cfg_attr(not(feature = "arrow"), allow(dead_code))]
    IndexNotStored,
}

impl WarningKind {
    pub fn with_fix(self, fix: impl Into<Option<Fix>>) -> Warning {
        Warning { kind: self, fix: fix.into(), place: Place::default() }
    }

    pub fn name(self) -> &'static str {
        self.into()
    }

    /// It holds none of the input's text. One that follows a place opens in lower case.
    pub fn detail(self) -> &'static str {
        match self {
            Self::LooksNumeric => {
                "The keys are strings that look like numbers, and were sorted as text. If that is meant, state ⟨as=text⟩."
            }
            Self::LooksLikeTime => {
                "The keys are strings that look like dates, and were sorted as text. If that is meant, state ⟨as=text⟩."
            }
            Self::LooksTyped => {
                "The keys look like sizes, durations, versions, addresses, numbered words or amounts, which have another order. If this one is meant, state its type in ⟨as⟩. A unit such as kg or USD belongs in the header."
            }
            Self::LooksLikeLog => {
                "The input looks like a log, and sorting its lines as text tears records or puts them out of time. If that is meant, state ⟨format=lines⟩."
            }
            Self::ZoneAssumed => {
                "Times of this input have no zone, and others have one. They were taken for UTC. State their ⟨time_zone⟩, which may be UTC."
            }
            Self::UnreadTime => {
                "this line seems to have a time, but not wholly in the log's form, so it may be out of place. Lines of another form or program sort rightly from a file of their own. Any :5 after the seconds counts as 5 ms."
            }
            Self::MixedColumn => {
                "this cell is not of its column's type. Such cells follow the numbers or times, in text order. For a column of text, add :text to its key, or state ⟨as=text⟩ for all."
            }
            Self::CenturyAssumed => {
                "Two digits of each date were taken for its year, in the centuries that keep the dates closest together, or in 1969 to 2068 for the %y of a ⟨time_format⟩. To be sure of the century, write the years in full."
            }
            Self::DecimalAssumed => {
                "The points in numbers such as 1.200 were taken for decimal ones. If they are, state ⟨decimal=point⟩."
            }
            Self::KeptInPlace => {
                "this row looks like units, a second header or a total, and was kept in place. ⟨header_rows⟩ and ⟨footer_rows⟩ state which rows stay."
            }
            Self::HeaderLooksLikeData => {
                "this row looks like data, but was kept on top as the header. If it is one, state ⟨header=true⟩."
            }
            Self::TitlesAssumed => {
                "this row was taken for the header, and the less full ones above it for titles. To settle that, name a column in ⟨by⟩."
            }
            Self::RowNamesAssumed => {
                "each row has one cell more than the header, so the first was taken for a row name. If a cell holds a comma, quote it; otherwise, add the missing name to the header."
            }
            Self::UniqueByValue => {
                "⟨unique⟩ or ⟨per⟩ compared the keys by value, so that 7 and 007, or 1.1 and 1.10, count as one."
            }
            Self::NoReadableKey => {
                "No key could be read as its type, so ⟨invalid=null⟩ made all of them null. Leave it out to see why, and check ⟨by⟩."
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
            Self::IndexNotStored => {
                "pandas stored this table's index as a range, not as a column, so its labels did not move with their rows. If they should, write the table with index=True."
            }
            Self::SingleItem => "The one line is an array, and was sorted as a single item.",
        }
    }
}
