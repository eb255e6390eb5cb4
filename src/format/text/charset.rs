//! From any charset to UTF-8, as a stream.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

use crate::problem::{Code, Place, Problem, quote};
use crate::resources::Charge;

pub const UTF8_MARK: &[u8] = "\u{feff}".as_bytes();
const STEP: usize = 64 << 10;
/// That of a [`Transcoder`].
pub const MEMORY: usize = 2 * STEP;

/// Takes the WHATWG labels, and Python's spellings of them such as `latin-1`, `cp932` and `utf_16_le`.
pub fn charset_named(label: &str) -> Result<&'static Encoding, Problem> {
    let hyphenated = label.to_ascii_lowercase().replace('_', "-");
    let spellings = [
        label,
        &hyphenated,
        &hyphenated.replace('-', ""),
        &hyphenated.replace("16-", "16"),
        hyphenated.trim_end_matches("-sig"),
        &hyphenated.replace("cp", "windows-"),
        match hyphenated.as_str() {
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp950" => "big5",
            other => other,
        },
    ];
    spellings.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes())).ok_or_else(|| {
        let detail = format!(
            "The charset {} is not read. Use UTF-8, or name one such as utf-16le or windows-1252.",
            quote(label)
        );
        Problem::new(Code::UnsupportedCharset, detail)
    })
}

/// The charset, and the length of the byte-order mark. A mark overrules what was declared, as it does in browsers.
pub fn detect(
    opening: &[u8],
    declared: Option<&'static Encoding>,
) -> Result<(&'static Encoding, usize), Problem> {
    if opening.starts_with(b"\xff\xfe\0\0") || opening.starts_with(b"\0\0\xfe\xff") {
        let detail = "the input is UTF-32, which is not a charset that is read. Save it as UTF-8.";
        return Err(Problem::at(
            Place { line: Some(1), column: Some(1), ..Place::default() },
            Code::InvalidEncoding,
            detail,
        ));
    }
    Ok(Encoding::for_bom(opening).unwrap_or((declared.unwrap_or(UTF_8), 0)))
}

pub struct Transcoder<R> {
    source: BufReader<R>,
    decoder: Decoder,
    decoded: io::Cursor<Vec<u8>>,
    /// How the text ends, once that has been decoded: whether it is well-formed.
    end: Option<bool>,
    _charge: Charge,
}

impl<R: Read> Transcoder<R> {
    pub fn new(source: R, encoding: &'static Encoding, charge: Charge) -> Self {
        let source = BufReader::with_capacity(STEP, source);
        let decoder = encoding.new_decoder_without_bom_handling();
        Self { source, decoder, decoded: io::Cursor::default(), end: None, _charge: charge }
    }

    fn decode(&mut self) -> io::Result<()> {
        let bytes = self.source.fill_buf()?;
        let decoded = self.decoded.get_mut();
        let is_last = bytes.is_empty();
        decoded.resize(STEP, 0);
        let (outcome, read, written) =
            self.decoder.decode_to_utf8_without_replacement(bytes, decoded, is_last);
        decoded.truncate(written);
        self.decoded.set_position(0);
        self.source.consume(read);
        self.end = match outcome {
            DecoderResult::Malformed(..) => Some(false),
            DecoderResult::InputEmpty if is_last => Some(true),
            _ => None,
        };
        Ok(())
    }
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() {
            match self.end {
                None => self.decode()?,
                Some(true) => return Ok(0),
                Some(false) => {
                    let name = self.decoder.encoding().name();
                    let detail =
                        format!("the input is not valid {name}. Name its real charset, or save it as UTF-8.");
                    return Err(Problem::new(Code::InvalidEncoding, detail).into());
                }
            }
        }
        self.decoded.read(buffer)
    }
}
