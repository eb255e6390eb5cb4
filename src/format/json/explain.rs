//! Turns a JSON syntax error into a message that names its likely cause and fix.

use super::scan::{ExpectedToken, MAX_DEPTH, SyntaxError};
use crate::compression::Coding;
use crate::format::text::{InputPosition, encoding};
use crate::problem::{Cause, Code, Fix, Problem, quote};

/// The words that other languages write where JSON needs a value, each group with the advice for it.
const FOREIGN_WORDS: [(&[&str], &str); 3] = [
    (
        &["NaN", "nan", "Infinity", "inf", "Inf"],
        "JSON has no NaN or Infinity. Write null or a string; in Python, `allow_nan=False` finds them.",
    ),
    (
        &["None", "True", "False"],
        "This is Python's spelling. Write null, true or false, as `json.dumps` does.",
    ),
    (
        &["undefined", "NULL", "Null", "nil", "TRUE", "FALSE"],
        "JSON's only words are null, true and false, in lower case.",
    ),
];

/// Where a stretch of JSON text starts in its input, and what precedes it. Both are needed to describe and locate an
/// error in that stretch.
#[derive(Clone, Copy)]
pub struct FragmentOrigin {
    origin: InputPosition,
    is_lines: bool,
    /// The byte of JSON syntax, such as `[` or a comma, that precedes the stretch of text being scanned. In JSON Lines
    /// it is a line feed, and at the start of the input it is `None`.
    preceding: Option<u8>,
}

impl FragmentOrigin {
    pub fn document(origin: InputPosition) -> Self {
        Self { origin, is_lines: false, preceding: None }
    }

    pub fn piece(origin: InputPosition, preceding: u8) -> Self {
        Self { origin, is_lines: false, preceding: Some(preceding) }
    }

    pub fn lines(origin: InputPosition) -> Self {
        Self { origin, is_lines: true, preceding: (origin.place().line > Some(1)).then_some(b'\n') }
    }

    pub fn check_utf8(self, text: &[u8]) -> Result<(), Problem> {
        let valid = encoding_rs::Encoding::utf8_valid_up_to(text);
        let Some(byte) = text.get(valid) else { return Ok(()) };
        let position = self.origin.after(&text[..valid]);
        let problem = |advice: &str| {
            let detail = format!("the input is not UTF-8: byte {} is 0x{byte:02X}. {advice}", position.bytes);
            Problem::at(position.place(), Code::InvalidEncoding, detail)
        };
        Err(match Coding::of(text, None) {
            Some(coding) => problem("It looks compressed, whatever its charset.")
                .with_cause(Cause::UndeclaredCoding(coding.to_string())),
            None => problem("Save it as UTF-8, or name its ⟨charset⟩.").with_fix(encoding::windows_1252()),
        })
    }

    /// Returns the error to report for a syntax error in `text`, with its place in the input and advice on the cause.
    #[cold]
    pub fn explain(self, text: &[u8], error: SyntaxError) -> Problem {
        let (before, rest) = text.split_at(error.at as usize);
        let place = self.origin.after(before).place();
        if error.expected == ExpectedToken::Scalar {
            let detail = format!(
                "values are nested more than {MAX_DEPTH} deep, which is the limit. Flatten them, or write the deep part as a string."
            );
            return Problem::at(place, Code::TooDeep, detail);
        }
        if self.preceding.is_none()
            && let Some(name) = file_name(text)
        {
            let detail =
                format!("the input is {}, which looks like a file's name.", quote(text.trim_ascii()));
            return Problem::at(place, Code::InvalidJson, detail)
                .with_cause(Cause::FileName(name.to_owned()));
        }
        self.unexpected_token_error(before, rest, error.expected)
    }

    /// Returns the error for a wrong token at the start of `rest`. Where the input as a whole has another form than was
    /// expected, such as JSON Lines in place of one document, the advice says so.
    fn unexpected_token_error(self, before: &[u8], rest: &[u8], expected: ExpectedToken) -> Problem {
        let found = match rest.split(|&byte| byte == b'\n').next().unwrap_or_default() {
            _ if rest.is_empty() => "the end of the input".to_owned(),
            [] | b"\r" => "the end of the line".to_owned(),
            line => quote(line),
        };
        let problem = |advice: &str| {
            let detail = format!("expected {}, but found {found}. {advice}", name(expected));
            Problem::at(self.origin.after(before).place(), Code::InvalidJson, detail)
        };
        let at_start = self.preceding.is_none() && before.trim_ascii().is_empty();
        let in_string = matches!(expected, ExpectedToken::Escape | ExpectedToken::StringEnd);
        let is_another_value = expected == ExpectedToken::End
            && rest.first().is_some_and(|first| b"{[\"-0123456789tfn".contains(first));
        match rest {
            _ if let Some(advice) = foreign_word(rest, expected) => problem(advice),
            [] if at_start => problem("The input is empty. Give a JSON array, such as [3,1,2]."),
            _ if rest.starts_with(b"```") => problem("Remove the Markdown code fence around the JSON."),
            [b'%', b'5', b'B' | b'b', ..] if at_start => {
                problem("This is form-encoded. Give the JSON itself.")
            }
            [] | [b'\n' | b'\r', ..] if self.is_lines && !in_string => {
                let as_document = Fix::set("format", "json").with_effect("for a document that spans lines");
                problem("In JSON Lines each item must be whole on one line.").with_fix(as_document)
            }
            _ if is_another_value && self.is_lines => {
                problem("Put each item on its own line.").with_cause(Cause::JoinedLines)
            }
            _ if is_another_value => {
                let as_lines = Fix::set("format", "jsonl").with_effect("for one item a line");
                problem("A document is one value.").with_cause(Cause::JoinedLines).with_fix(as_lines)
            }
            [b',', ..] if expected == ExpectedToken::End && self.is_lines => {
                problem("Lines of items take no commas between them.")
            }
            [b',', ..] if expected == ExpectedToken::End => problem("Put the items between `[` and `]`."),
            [] => problem("The input is cut short: something that was opened is never closed."),
            _ => problem(self.typo_advice(before, rest, expected)),
        }
    }

    /// Returns advice for a common local mistake in JSON, such as a trailing comma.
    fn typo_advice(self, before: &[u8], rest: &[u8], expected: ExpectedToken) -> &'static str {
        let previous = before.trim_ascii_end().last().or(self.preceding.as_ref());
        match (expected, rest) {
            (ExpectedToken::Escape, _) => {
                r#"The escapes are \" \\ \/ \b \f \n \r \t and \u with four hex digits. Write a backslash as \\."#
            }
            (ExpectedToken::StringEnd, _) => {
                r"Close the string, or write its line breaks and control characters as escapes, such as \n and \t."
            }
            (_, [b']' | b'}', ..]) if previous == Some(&b',') => "Remove the trailing comma.",
            (_, [b'/', b'/' | b'*', ..] | [b'#', ..]) => "Remove the comment: JSON has none.",
            (_, [b'\'', ..]) => "JSON strings take double quotes, not single quotes.",
            (_, [0xe2, 0x80, 0x98 | 0x99 | 0x9c | 0x9d, ..]) => {
                "Replace the typographic quotes with plain double quotes."
            }
            (_, [0xc2, 0xa0, ..]) => "Replace the no-break space with a plain one.",
            (_, [0xef, 0xbb, 0xbf, ..]) => {
                "Remove the byte-order mark: one may stand only at the very start."
            }
            (ExpectedToken::CommaOr(_), [b'0'..=b'9', ..]) if before.ends_with(b"0") => {
                "A JSON number has no leading zeros. Write it as a string, with ⟨as=numeric⟩."
            }
            (ExpectedToken::Value, [b'+' | b'.', ..]) => "A JSON number starts with a digit or a minus sign.",
            (ExpectedToken::Value | ExpectedToken::Name, [first, ..]) if first.is_ascii_alphabetic() => {
                "Put text in double quotes, and check that your shell has not removed them."
            }
            (ExpectedToken::CommaOr(_), [b'"' | b'[' | b'{' | b'-' | b'0'..=b'9', ..]) => {
                "A comma may be missing."
            }
            _ => "Correct the JSON there.",
        }
    }
}

/// Returns the input as a file name if all of it looks like one, such as `data.json` or `@data`. A user may have sent a
/// file's name in place of its content.
fn file_name(text: &[u8]) -> Option<&str> {
    let text = str::from_utf8(text.get(..300).unwrap_or(text)).ok()?.trim();
    let has_extension = text.rsplit_once('.').is_some_and(|(_, extension)| {
        (2..=7).contains(&extension.len())
            && extension.starts_with(char::is_alphabetic)
            && extension.bytes().all(|byte| byte.is_ascii_alphanumeric())
    });
    let is_name = text.len() < 256 && !text.contains(['\n', '"', '[', '{', ',']);
    if is_name { text.strip_prefix('@').or(has_extension.then_some(text)) } else { None }
}

fn name(expected: ExpectedToken) -> &'static str {
    match expected {
        ExpectedToken::Value | ExpectedToken::Scalar => "a JSON value",
        ExpectedToken::Name => "a name in double quotes",
        ExpectedToken::Colon => "`:`",
        ExpectedToken::CommaOr(b']') => "`,` or `]`",
        ExpectedToken::CommaOr(_) => "`,` or `}`",
        ExpectedToken::Digit => "a digit",
        ExpectedToken::Escape => "a valid escape",
        ExpectedToken::StringEnd => "the rest of a string",
        ExpectedToken::End => "nothing more",
    }
}

/// Returns advice if the text at a syntax error is another language's word for a value, such as `NaN` or `None`.
fn foreign_word(rest: &[u8], expected: ExpectedToken) -> Option<&'static str> {
    let word = rest.split(|byte| !byte.is_ascii_alphabetic()).next()?;
    let (_, advice) =
        FOREIGN_WORDS.iter().find(|(words, _)| words.iter().any(|known| known.as_bytes() == word))?;
    matches!(expected, ExpectedToken::Value | ExpectedToken::Digit).then_some(advice)
}
