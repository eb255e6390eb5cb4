//! The grammar of RFC 8259, checked without building anything.

use crate::format::text::Classifier;
pub use crate::format::text::segment::Span;

/// The deepest nesting, counting the outer array.
pub const MAX_DEPTH: usize = 128;

/// Checks the grammar of a whole document, at any depth.
pub fn check_document(text: &[u8]) -> Result<Span, Fault> {
    let mut scanner = Scanner::new(text, 0).without_depth_limit();
    let value = scanner.value()?;
    scanner.end().map(|()| value)
}

pub fn is_one_value(text: &[u8]) -> bool {
    check_document(text).is_ok()
}

/// What should have stood where scanning stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    Value,
    Name,
    Colon,
    /// A comma, or this closing bracket.
    CommaOr(u8),
    Digit,
    Escape,
    StringEnd,
    End,
    /// No deeper nesting.
    Scalar,
}

#[derive(Clone, Copy, Debug)]
pub struct Fault {
    pub at: u32,
    pub expected: Expected,
}

pub struct Scanner<'t> {
    pub text: &'t [u8],
    pub at: usize,
    /// How many more arrays or objects may open.
    room: usize,
    pub classifier: Classifier,
}

impl<'t> Scanner<'t> {
    pub fn new(text: &'t [u8], at: usize) -> Self {
        Self::with_classifier(text, at, Classifier::default())
    }

    #[inline(always)]
    pub fn with_classifier(text: &'t [u8], at: usize, classifier: Classifier) -> Self {
        Self { text, at, room: MAX_DEPTH, classifier }
    }

    pub fn without_depth_limit(self) -> Self {
        Self { room: usize::MAX, ..self }
    }

    #[cold]
    fn fault(&self, expected: Expected) -> Fault {
        Fault { at: self.at as u32, expected }
    }

    /// The byte here, or 0 at the end.
    #[inline(always)]
    pub fn byte(&self) -> u8 {
        self.text.get(self.at).copied().unwrap_or(0)
    }

    /// Skips white space and returns the next byte, or 0 at the end.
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

    /// Whether only white space is left.
    pub fn is_finished(&mut self) -> bool {
        self.peek();
        self.at == self.text.len()
    }

    pub fn end(&mut self) -> Result<(), Fault> {
        if self.is_finished() { Ok(()) } else { Err(self.fault(Expected::End)) }
    }

    #[inline(always)]
    pub fn span_from(&self, start: usize) -> Span {
        Span { start: start as u32, end: self.at as u32 }
    }

    /// Passes one value of any kind.
    #[inline(always)]
    pub fn value(&mut self) -> Result<Span, Fault> {
        let first = self.peek();
        let start = self.at;
        if matches!(first, b'[' | b'{') { self.nested() } else { self.scalar(first) }?;
        Ok(self.span_from(start))
    }

    /// At a `[`, has `element` pass each element, given its index.
    #[inline(always)]
    pub fn array<E: From<Fault>>(
        &mut self,
        element: impl FnMut(&mut Self, usize) -> Result<(), E>,
    ) -> Result<(), E> {
        self.sequence(b']', element)
    }

    /// Has `element` pass each element of a piece of an array that starts after its `[`, or after a
    /// comma. The last piece ends with the `]`, and any other with a comma.
    #[inline(always)]
    pub fn elements<E: From<Fault>>(
        mut self,
        (is_first, is_last): (bool, bool),
        mut element: impl FnMut(&mut Self) -> Result<(), E>,
    ) -> Result<(), E> {
        self.room -= 1;
        let mut has_more = !(is_first && self.eat(b']'));
        while has_more && (is_last || self.at < self.text.len()) {
            element(&mut self)?;
            has_more = self.has_more(b']')?;
        }
        Ok(self.end()?)
    }

    /// At a `{`, has `member` pass each value, given its quoted name and whether that has escapes.
    #[inline(always)]
    pub fn object<E: From<Fault>>(
        &mut self,
        mut member: impl FnMut(&mut Self, Span, bool) -> Result<(), E>,
    ) -> Result<(), E> {
        self.sequence(b'}', |scanner, _| {
            let (name, escaped) = scanner.name()?;
            member(scanner, name, escaped)
        })
    }

    #[inline(always)]
    fn sequence<E: From<Fault>>(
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
        self.room += 1;
        Ok(())
    }

    #[inline(always)]
    fn open(&mut self) -> Result<(), Fault> {
        self.room = self.room.checked_sub(1).ok_or_else(|| self.fault(Expected::Scalar))?;
        self.at += 1;
        Ok(())
    }

    #[inline(always)]
    fn has_more(&mut self, close: u8) -> Result<bool, Fault> {
        let next = self.peek();
        if next != b',' && next != close {
            return Err(self.fault(Expected::CommaOr(close)));
        }
        self.at += 1;
        Ok(next == b',')
    }

    /// Passes an array or object. It does not recurse, so any depth can be checked.
    fn nested(&mut self) -> Result<(), Fault> {
        let mut open = Brackets::default();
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
                self.room += 1;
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
    fn name(&mut self) -> Result<(Span, bool), Fault> {
        if self.peek() != b'"' {
            return Err(self.fault(Expected::Name));
        }
        let start = self.at;
        let escaped = self.string()?;
        let name = self.span_from(start);
        if self.eat(b':') { Ok((name, escaped)) } else { Err(self.fault(Expected::Colon)) }
    }

    #[inline(always)]
    pub fn scalar(&mut self, first: u8) -> Result<(), Fault> {
        match first {
            b'"' => self.string().map(drop),
            b'-' | b'0'..=b'9' => self.number(),
            _ => self.literal(),
        }
    }

    fn literal(&mut self) -> Result<(), Fault> {
        let rest = &self.text[self.at..];
        let word = ["null", "true", "false"].into_iter().find(|word| rest.starts_with(word.as_bytes()));
        self.at += word.ok_or_else(|| self.fault(Expected::Value))?.len();
        Ok(())
    }

    #[inline(always)]
    fn number(&mut self) -> Result<(), Fault> {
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
    fn digits(&mut self) -> Result<(), Fault> {
        let start = self.at;
        loop {
            let len = leading_digits(word_at(self.text, self.at));
            self.at += len;
            if len < 8 {
                return if self.at > start { Ok(()) } else { Err(self.fault(Expected::Digit)) };
            }
        }
    }

    /// Returns whether the string has escapes.
    #[inline(always)]
    fn string(&mut self) -> Result<bool, Fault> {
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
                _ => return Err(self.fault(Expected::StringEnd)),
            }
            escaped = true;
        }
        self.at += 1;
        Ok(escaped)
    }

    fn escape(&mut self) -> Result<(), Fault> {
        self.at += match &self.text[self.at + 1..] {
            [b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => 2,
            [b'u', a, b, c, d, ..] if [a, b, c, d].into_iter().all(u8::is_ascii_hexdigit) => 6,
            _ => return Err(self.fault(Expected::Escape)),
        };
        Ok(())
    }
}

/// The brackets now open, one bit each.
#[derive(Default)]
struct Brackets {
    innermost: u64,
    outer: Vec<u64>,
    depth: usize,
}

impl Brackets {
    #[inline]
    fn push(&mut self, is_object: bool) {
        if self.depth > 0 && self.depth.is_multiple_of(64) {
            self.outer.push(self.innermost);
        }
        self.innermost = self.innermost << 1 | u64::from(is_object);
        self.depth += 1;
    }

    /// Returns whether none is left.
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

/// A word with this byte in every place.
pub const fn repeated(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

/// The eight bytes from `at` on, the first one lowest, with zeros past the end.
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

/// How many of a word's first bytes are digits. Carries reach only bytes after the first other one.
#[inline(always)]
pub fn leading_digits(word: u64) -> usize {
    let values = word ^ repeated(b'0');
    let others = (values.wrapping_add(repeated(0x80 - 10)) | values) & repeated(0x80);
    others.trailing_zeros() as usize / 8
}

/// How many of a word's first bytes are neither a quote, a backslash nor a control character.
#[inline(always)]
fn leading_plain(word: u64) -> usize {
    let below = |word: u64, limit: u8| word.wrapping_sub(repeated(limit)) & !word;
    let special = below(word ^ repeated(b'"'), 1) | below(word ^ repeated(b'\\'), 1) | below(word, 0x20);
    (special & repeated(0x80)).trailing_zeros() as usize / 8
}
