//! Helpers for parsing short texts, chiefly a cursor that consumes a text from left to right.

use std::borrow::Cow;
use std::ops::RangeInclusive;

/// Converts the full-width digits, letters and punctuation of East Asian text, as in `１２．５`, to ASCII.
#[inline]
pub fn narrow_digits(text: &str) -> Cow<'_, str> {
    const FULL_WIDTH: RangeInclusive<char> = '！'..='～';
    const OFFSET: u32 = '！' as u32 - '!' as u32;
    if text.is_ascii() || !text.contains(|character| FULL_WIDTH.contains(&character)) {
        return text.into();
    }
    let narrow =
        |wide: char| if FULL_WIDTH.contains(&wide) { char::from((wide as u32 - OFFSET) as u8) } else { wide };
    text.chars().map(narrow).collect()
}

/// Returns whether `text` is one of `words`, ignoring ASCII letter case.
#[inline]
pub fn is_among(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// Returns whether the text is one or more ASCII digits and nothing else.
#[inline]
pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// A parsing cursor, which holds the part of a text that has not been consumed yet.
#[derive(Clone, Copy)]
pub struct TextCursor<'t>(pub &'t str);

impl<'t> TextCursor<'t> {
    pub fn is_finished(&self) -> bool {
        self.0.is_empty()
    }

    /// Runs the parser `read`, and advances the cursor only if that parser returns a value.
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut trial = *self;
        let value = read(&mut trial)?;
        *self = trial;
        Some(value)
    }

    pub fn take(&mut self, len: usize) -> &'t str {
        let taken;
        (taken, self.0) = self.0.split_at(len);
        taken
    }

    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'t str {
        self.take(self.0.find(|character| !wanted(character)).unwrap_or(self.0.len()))
    }

    /// Consumes and returns the next character if it is one of `marks`.
    pub fn mark(&mut self, marks: &[char]) -> Option<char> {
        let next = self.0.chars().next().filter(|next| marks.contains(next))?;
        self.take(next.len_utf8());
        Some(next)
    }

    pub fn eat(&mut self, marks: &[char]) -> bool {
        self.mark(marks).is_some()
    }

    /// Consumes a plus or minus sign, and returns whether it was a minus. Returns `None` if no sign comes next.
    pub fn sign(&mut self) -> Option<bool> {
        self.mark(&['+', '-', '\u{2212}']).map(|sign| sign != '+')
    }

    pub fn spaces(&mut self) {
        self.take_while(char::is_whitespace);
    }

    /// Skips any whitespace and commas.
    pub fn gap(&mut self) {
        self.take_while(|character| character.is_whitespace() || character == ',');
    }

    pub fn letters(&mut self) -> &'t str {
        self.take_while(|character| character.is_ascii_alphabetic())
    }

    pub fn digits(&mut self) -> &'t str {
        self.digits_up_to(usize::MAX)
    }

    /// Consumes and returns a run of digits, or returns `None` if no digit comes next.
    pub fn required_digits(&mut self) -> Option<&'t str> {
        Some(self.digits()).filter(|digits| !digits.is_empty())
    }

    pub fn digits_up_to(&mut self, most: usize) -> &'t str {
        self.take(self.0.bytes().take(most).take_while(u8::is_ascii_digit).count())
    }

    /// Consumes a decimal point or comma and the digits after it, and returns the digits. Consumes nothing and
    /// returns `None` unless both come next.
    pub fn fraction(&mut self) -> Option<&'t [u8]> {
        self.attempt(|cursor| cursor.mark(&['.', ',']).and_then(|_| cursor.required_digits()))
            .map(str::as_bytes)
    }

    /// Consumes a whole run of digits and returns its value. Consumes nothing and returns `None` if the count of
    /// digits is outside `len`, or the value does not fit the type `T`.
    pub fn number<T: std::str::FromStr>(&mut self, len: RangeInclusive<usize>) -> Option<T> {
        self.attempt(|cursor| {
            Some(cursor.digits()).filter(|digits| len.contains(&digits.len()))?.parse().ok()
        })
    }

    /// Consumes the next word if it is one of `words`, ignoring letter case, and returns whether it was.
    pub fn eat_word(&mut self, words: &[&str]) -> bool {
        self.attempt(|cursor| is_among(cursor.letters(), words).then_some(())).is_some()
    }
}
