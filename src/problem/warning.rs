//! A sort that succeeded, but is probably not what was meant.

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[cfg_attr(test, derive(strum::VariantArray))]
#[strum(serialize_all = "snake_case")]
pub enum Warning {
    LooksNumeric,
    LooksLikeTime,
    NoTextKey,
    LocaleIgnored,
    ParallelArrays,
    SingleItem,
    NotUtf8,
}

impl Warning {
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// The cure. It holds none of the request's text, and once spelled for HTTP is fit for a header's string.
    pub fn detail(self) -> &'static str {
        match self {
            Self::LooksNumeric => {
                "The keys are strings that look like numbers, and were sorted as text. Add ⟨as=numeric⟩ to sort them by value, or ⟨as=text⟩ to keep this order."
            }
            Self::LooksLikeTime => {
                "The keys are strings that look like dates, and were sorted as text. Add ⟨as=time⟩ to sort them by time, or ⟨as=text⟩ to keep this order."
            }
            Self::NoTextKey => {
                "No key is a string, so natural, nocase and locale had no effect. Name a field of text in ⟨by⟩."
            }
            Self::LocaleIgnored => {
                "The language or a keyword's value in ⟨locale⟩ is unknown, and had no effect. Give a language, not a country: da, not dk; ja, not jp."
            }
            Self::ParallelArrays => {
                "Another array of the same length lies beside the sorted one. If they are columns, they no longer line up: ask for ⟨output=indices⟩, and apply those to each."
            }
            Self::NotUtf8 => {
                "A key is not UTF-8. It was compared as bytes, or as Windows-1252 where a type or locale had to read it. To convert it, ⟦declare its charset in Content-Type‖name its charset with ⟨charset⟩⟧."
            }
            Self::SingleItem => {
                "The one line is an array, and was sorted as a single item. To sort its elements, ⟦send it as application/json‖add ⟨format=json⟩⟧."
            }
        }
    }
}
