//! Bytes to text and back, so that a saved file keeps its encoding and line ends.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How a text is laid out in bytes.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Format {
    encoding: &'static Encoding,
    byte_order_mark: bool,
    line_end: &'static str,
}

impl Default for Format {
    fn default() -> Format {
        Format { encoding: UTF_8, byte_order_mark: false, line_end: "\n" }
    }
}

impl Format {
    /// Decodes a file into its text, with `\n` for every line end, and its format. The error names
    /// the line of the first invalid character.
    ///
    /// Bytes without a byte order mark that look like neither UTF-16 nor UTF-8 are read as
    /// Windows-1252. If line ends are mixed, the format has the commonest.
    pub(crate) fn decode(bytes: impl Into<Vec<u8>>) -> Result<(String, Format), String> {
        let is_plain = |text: &String| {
            !text.contains('\r')
                && !text.starts_with('\u{feff}')
                && !text.bytes().take(4).any(|byte| byte == 0)
        };
        let bytes = match String::from_utf8(bytes.into()) {
            Ok(text) if is_plain(&text) => return Ok((text, Format::default())),
            Ok(text) => text.into_bytes(),
            Err(error) => error.into_bytes(),
        };
        let marked = Encoding::for_bom(&bytes);
        let (encoding, skip) = marked.unwrap_or_else(|| (guess_encoding(&bytes), 0));
        let (text, broken) = encoding.decode_without_bom_handling(&bytes[skip..]);
        if broken {
            let line = text.split('\u{fffd}').next().unwrap_or_default().matches('\n').count() + 1;
            return Err(format!("line {line} is not valid {}", encoding.name()));
        }
        let mut format = Format { encoding, byte_order_mark: marked.is_some(), line_end: "\n" };
        if !text.contains('\r') {
            return Ok((text.into_owned(), format));
        }
        let [both, feeds, returns] = ["\r\n", "\n", "\r"].map(|end| text.matches(end).count());
        let counts = [(returns - both, "\r"), (both, "\r\n"), (feeds - both, "\n")];
        format.line_end =
            counts.into_iter().max_by_key(|&(count, _)| count).map_or("\n", |(_, end)| end);
        Ok((text.replace("\r\n", "\n").replace('\r', "\n"), format))
    }

    /// Encodes a text in this format. The error names a character that the encoding lacks.
    pub(crate) fn encode(self, text: &str) -> Result<Vec<u8>, String> {
        let mark = if self.byte_order_mark { "\u{feff}" } else { "" };
        let text = mark.to_owned() + &text.replace('\n', self.line_end);
        if self.encoding == UTF_16LE || self.encoding == UTF_16BE {
            let bytes = if self.encoding == UTF_16LE { u16::to_le_bytes } else { u16::to_be_bytes };
            return Ok(text.encode_utf16().flat_map(bytes).collect());
        }
        match self.encoding.encode(&text) {
            (bytes, _, false) => Ok(bytes.into_owned()),
            _ => {
                let unencodable = text
                    .chars()
                    .find(|c| self.encoding.encode(&c.to_string()).2)
                    .unwrap_or_default();
                Err(format!(
                    "the file is in {}, which has no {unencodable:?}",
                    self.encoding.name()
                ))
            }
        }
    }

    /// Checks a text that was decoded as Windows-1252, and decodes again any words that are valid
    /// UTF-8. Returns the text, and a warning with its byte offset if the file mixes the two
    /// encodings or seems to be in a third.
    pub(super) fn recheck_windows_1252(
        self,
        text: String,
    ) -> (String, Option<(usize, &'static str)>) {
        if self.encoding != WINDOWS_1252 {
            return (text, None);
        }
        let (mut mended, mut has_utf8, mut first_not_utf8) = (String::new(), false, None);
        for word in text.split_inclusive(|c: char| c.is_ascii() && !c.is_ascii_alphanumeric()) {
            match std::str::from_utf8(&WINDOWS_1252.encode(word).0) {
                Ok(as_utf8) => {
                    has_utf8 |= !word.is_ascii();
                    mended += as_utf8;
                }
                Err(_) => {
                    first_not_utf8.get_or_insert(mended.len());
                    mended += word;
                }
            }
        }
        if has_utf8 {
            let message =
                "this is not UTF-8, as other parts of the file are, and is read as Windows-1252";
            return (mended, first_not_utf8.map(|at| (at, message)));
        }
        let message =
            "this file is not UTF-8, and is read as Windows-1252, which it does not look like";
        let doubt = first_unlikely_character(&text).map(|at| (at, message));
        (text, doubt)
    }

    /// This format's line ends, in UTF-8 without a byte order mark.
    pub(crate) fn in_utf8(self) -> Format {
        Format { encoding: UTF_8, byte_order_mark: false, ..self }
    }
}

/// The likeliest encoding of bytes that have no byte order mark.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, _, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// The offset at which a text stops looking like Windows-1252: the fourth non-ASCII character in a
/// row, or the second of a pair such as `Ã©`, which is how UTF-8 looks when it is misread.
fn first_unlikely_character(text: &str) -> Option<usize> {
    let mut run = 0;
    for (at, c) in text.char_indices() {
        run = if c.is_ascii() || c == '\u{a0}' { 0 } else { run + 1 };
        if run > 3 || run == 2 && text[..at].ends_with(['Ã', 'Â']) {
            return Some(at);
        }
    }
    None
}
