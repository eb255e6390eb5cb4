//! Checks the JSON grammar of RFC 8259 and finds the spans of values, without building anything.

use crate::format::text::ByteClassifier;
pub use crate::format::text::segment::Span;

/// Arrays and objects may be nested at most this deep, counting the outer array.
pub const MAX_DEPTH: usize = 128;

/// Checks the syntax of a whole document, without the limit on nesting, and returns the span of its value.
pub fn check_document(text: &[u8]) -> Result<Span, SyntaxError> {
    let mut scanner = Scanner::new(text, 0).without_depth_limit();
    let value = scanner.value()?;
    scanner.end().map(|()| value)
}

pub fn is_one_value(text: &[u8]) -> bool {
    check_document(text).is_ok()
}

/// The token that the JSON grammar expected at the place of a syntax error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExpectedToken {
    Value,
    Name,
    Colon,
    /// Either a comma or the closing bracket that this variant holds, `]` or `}`, was expected.
    CommaOr(u8),
    Digit,
    Escape,
    StringEnd,
    End,
    /// A scalar was expected, because another array or object would exceed the limit on nesting.
    Scalar,
}

/// A syntax error in JSON, with its offset in the scanned text and what was expected there.
#[derive(Clone, Copy, Debug)]
pub struct SyntaxError {
    pub at: u32,
    pub expected: ExpectedToken,
}

/// A cursor in JSON text, which checks the syntax of each value that it skips.
pub struct Scanner<'t> {
    pub text: &'t [u8],
    pub at: usize,
    /// The number of further levels of arrays and objects that may be opened.
    depth_left: usize,
    pub classifier: ByteClassifier,
}

impl<'t> Scanner<'t> {
    pub fn new(text: &'t [u8], at: usize) -> Self {
        Self::with_classifier(text, at, ByteClassifier::default())
    }

    #[inline(always)]
    pub fn with_classifier(text: &'t [u8], at: usize, classifier: ByteClassifier) -> Self {
        Self { text, at, depth_left: MAX_DEPTH, classifier }
    }

    pub fn without_depth_limit(self) -> Self {
        Self { depth_left: usize::MAX, ..self }
    }

    #[cold]
    fn error(&self, expected: ExpectedToken) -> SyntaxError {
        SyntaxError { at: self.at as u32, expected }
    }

    /// Returns the byte at the cursor, or 0 at the end of the text.
    #[inline(always)]
    pub fn byte(&self) -> u8 {
        self.text.get(self.at).copied().unwrap_or(0)
    }

    /// Skips white space and returns the next byte without consuming it, or 0 at the end of the text.
    #[inline(always)]
    pub fn peek(&mut self) -> u8 {
        loop {
            let byte = self.byte();
            if byte > b' ' || !is_space(byte) {
                return byte;
            }
            self.at += 1;
        }
    }

    #[inline(always)]
    fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == byte;
        if found {
            self.at += 1;
        }
        found
    }

    /// Skips white space, and returns whether that reached the end of the text.
    pub fn is_finished(&mut self) -> bool {
        self.peek();
        self.at == self.text.len()
    }

    pub fn end(&mut self) -> Result<(), SyntaxError> {
        if self.is_finished() { Ok(()) } else { Err(self.error(ExpectedToken::End)) }
    }

    #[inline(always)]
    pub fn span_from(&self, start: usize) -> Span {
        Span { start: start as u32, end: self.at as u32 }
    }

    /// Checks and skips one value of any type, and returns its span.
    #[inline(always)]
    pub fn value(&mut self) -> Result<Span, SyntaxError> {
        let first = self.peek();
        let start = self.at;
        if matches!(first, b'[' | b'{') { self.nested() } else { self.scalar(first) }?;
        Ok(self.span_from(start))
    }

    /// Scans the array whose `[` is at the cursor. `element` is called with each element's index, and must move the
    /// cursor past that element.
    #[inline(always)]
    pub fn array<E: From<SyntaxError>>(
        &mut self,
        element: impl FnMut(&mut Self, usize) -> Result<(), E>,
    ) -> Result<(), E> {
        self.sequence(b']', element)
    }

    /// Scans one segment of an array, calling `element` to move the cursor past each element. The segment starts just
    /// after the `[` or after a comma. An array's last segment must end with the `]`, and any other with a comma.
    #[inline(always)]
    pub fn elements<E: From<SyntaxError>>(
        mut self,
        (is_first, is_last): (bool, bool),
        mut element: impl FnMut(&mut Self) -> Result<(), E>,
    ) -> Result<(), E> {
        self.depth_left -= 1;
        let mut has_more = !(is_first && self.eat(b']'));
        while has_more && (is_last || self.at < self.text.len()) {
            element(&mut self)?;
            has_more = self.has_more(b']')?;
        }
        Ok(self.end()?)
    }

    /// Scans the object whose `{` is at the cursor. `member` is called with the span of each quoted name and whether
    /// the name has escapes, and must move the cursor past the member's value.
    #[inline(always)]
    pub fn object<E: From<SyntaxError>>(
        &mut self,
        mut member: impl FnMut(&mut Self, Span, bool) -> Result<(), E>,
    ) -> Result<(), E> {
        self.sequence(b'}', |scanner, _| {
            let (name, escaped) = scanner.name()?;
            member(scanner, name, escaped)
        })
    }

    #[inline(always)]
    fn sequence<E: From<SyntaxError>>(
        &mut self,
        close: u8,
        mut part: impl FnMut(&mut Self, usize) -> Result<(), E>,
    ) -> Result<(), E> {
        self.open()?;
        if !self.eat(close) {
            for index in 0.. {
                part(self, index)?;
                if !self.has_more(close)? {
                    break;
                }
            }
        }
        self.depth_left += 1;
        Ok(())
    }

    #[inline(always)]
    fn open(&mut self) -> Result<(), SyntaxError> {
        self.depth_left = self.depth_left.checked_sub(1).ok_or_else(|| self.error(ExpectedToken::Scalar))?;
        self.at += 1;
        Ok(())
    }

    #[inline(always)]
    fn has_more(&mut self, close: u8) -> Result<bool, SyntaxError> {
        let next = self.peek();
        if next != b',' && next != close {
            return Err(self.error(ExpectedToken::CommaOr(close)));
        }
        self.at += 1;
        Ok(next == b',')
    }

    /// Checks and skips an array or an object. This does not recurse, so no depth of nesting can overflow the stack.
    fn nested(&mut self) -> Result<(), SyntaxError> {
        let mut open = BracketStack::default();
        loop {
            let first = self.peek();
            let mut wants_value = false;
            if matches!(first, b'[' | b'{') {
                self.open()?;
                open.push(first == b'{');
                wants_value = self.peek() != open.closer();
            } else {
                self.scalar(first)?;
            }
            while !wants_value && !self.has_more(open.closer())? {
                self.depth_left += 1;
                if open.pop_last() {
                    return Ok(());
                }
            }
            if open.closer() == b'}' {
                self.name()?;
            }
        }
    }

    #[inline(always)]
    fn name(&mut self) -> Result<(Span, bool), SyntaxError> {
        if self.peek() != b'"' {
            return Err(self.error(ExpectedToken::Name));
        }
        let start = self.at;
        let escaped = self.string()?;
        let name = self.span_from(start);
        if self.eat(b':') { Ok((name, escaped)) } else { Err(self.error(ExpectedToken::Colon)) }
    }

    #[inline(always)]
    pub fn scalar(&mut self, first: u8) -> Result<(), SyntaxError> {
        match first {
            b'"' => self.string().map(drop),
            b'-' | b'0'..=b'9' => self.number(),
            _ => self.literal(),
        }
    }

    fn literal(&mut self) -> Result<(), SyntaxError> {
        let rest = &self.text[self.at..];
        let word = ["null", "true", "false"].into_iter().find(|word| rest.starts_with(word.as_bytes()));
        self.at += word.ok_or_else(|| self.error(ExpectedToken::Value))?.len();
        Ok(())
    }

    #[inline(always)]
    fn number(&mut self) -> Result<(), SyntaxError> {
        self.at += usize::from(self.byte() == b'-');
        if self.byte() == b'0' {
            self.at += 1;
        } else {
            self.digits()?;
        }
        if self.byte() == b'.' {
            self.at += 1;
            self.digits()?;
        }
        if self.byte() | 0x20 == b'e' {
            self.at += 1;
            self.at += usize::from(matches!(self.byte(), b'+' | b'-'));
            self.digits()?;
        }
        Ok(())
    }

    #[inline(always)]
    fn digits(&mut self) -> Result<(), SyntaxError> {
        let start = self.at;
        loop {
            let len = leading_digits(word_at(self.text, self.at));
            self.at += len;
            if len < 8 {
                return if self.at > start { Ok(()) } else { Err(self.error(ExpectedToken::Digit)) };
            }
        }
    }

    /// Checks and skips the string at the cursor, and returns whether it has escapes.
    #[inline(always)]
    fn string(&mut self) -> Result<bool, SyntaxError> {
        self.at += 1;
        self.at += self.classifier.plain_len(self.text, self.at);
        let mut escaped = false;
        while self.byte() != b'"' {
            let len = leading_plain(word_at(self.text, self.at));
            self.at += len;
            if len == 8 {
                continue;
            }
            match self.byte() {
                b'"' => break,
                b'\\' => self.escape()?,
                _ => return Err(self.error(ExpectedToken::StringEnd)),
            }
            escaped = true;
        }
        self.at += 1;
        Ok(escaped)
    }

    fn escape(&mut self) -> Result<(), SyntaxError> {
        self.at += match &self.text[self.at + 1..] {
            [b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => 2,
            [b'u', a, b, c, d, ..] if [a, b, c, d].into_iter().all(u8::is_ascii_hexdigit) => 6,
            _ => return Err(self.error(ExpectedToken::Escape)),
        };
        Ok(())
    }
}

/// A stack of the brackets that are open, stored as one bit each: 1 for an object and 0 for an array.
#[derive(Default)]
struct BracketStack {
    innermost: u64,
    outer: Vec<u64>,
    depth: usize,
}

impl BracketStack {
    #[inline]
    fn push(&mut self, is_object: bool) {
        if self.depth > 0 && self.depth.is_multiple_of(64) {
            self.outer.push(self.innermost);
        }
        self.innermost = self.innermost << 1 | u64::from(is_object);
        self.depth += 1;
    }

    /// Closes the innermost bracket, and returns whether no bracket is left open.
    #[inline]
    fn pop_last(&mut self) -> bool {
        self.innermost >>= 1;
        self.depth -= 1;
        if self.depth.is_multiple_of(64) {
            self.innermost = self.outer.pop().unwrap_or(0);
        }
        self.depth == 0
    }

    #[inline]
    fn closer(&self) -> u8 {
        if self.innermost & 1 == 1 { b'}' } else { b']' }
    }
}

#[inline(always)]
pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\n' | b'\r' | b'\t')
}

/// Returns a `u64` whose eight bytes all have this value.
pub const fn repeated(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

/// Returns the eight bytes from `at` on as a little-endian `u64`. Bytes past the end of the text are zero.
#[inline(always)]
pub fn word_at(text: &[u8], at: usize) -> u64 {
    #[cold]
    fn padded(rest: &[u8]) -> u64 {
        rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
    }
    match text.get(at..at + 8).and_then(<[u8]>::first_chunk) {
        Some(bytes) => u64::from_le_bytes(*bytes),
        None => padded(text.get(at..).unwrap_or_default()),
    }
}

/// Counts the ASCII digits at the start of eight little-endian bytes. A carry in the addition can only affect bytes
/// after the first one that is not a digit.
#[inline(always)]
pub fn leading_digits(word: u64) -> usize {
    let values = word ^ repeated(b'0');
    let others = (values.wrapping_add(repeated(0x80 - 10)) | values) & repeated(0x80);
    others.trailing_zeros() as usize / 8
}

/// Counts the bytes before the first quote, backslash or control character among eight little-endian bytes.
#[inline(always)]
fn leading_plain(word: u64) -> usize {
    let below = |word: u64, limit: u8| word.wrapping_sub(repeated(limit)) & !word;
    let special = below(word ^ repeated(b'"'), 1) | below(word ^ repeated(b'\\'), 1) | below(word, 0x20);
    (special & repeated(0x80)).trailing_zeros() as usize / 8
}
