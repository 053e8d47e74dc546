//! From bytes to text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::{memchr, memmem};

use super::error::{Found, Remark, remark};
use super::records::line_ends;

pub(super) struct Text {
    pub(super) body: String,
    pub(super) guess: Option<Guess>,
}

/// What was made of a file that has no mark and is not valid UTF-8.
#[derive(Clone, Copy)]
pub(super) enum Guess {
    CodePage(&'static Encoding),
    /// UTF-8 with some bytes of Windows-1252, as when two programs wrote to one file.
    Mixed,
}

impl Guess {
    pub(super) fn remark(self) -> Box<Remark> {
        remark(match self {
            Self::CodePage(page) => format!("this is not UTF-8, and was read as {}", page.name()),
            Self::Mixed => "some bytes are not UTF-8, and were read as windows-1252".to_owned(),
        })
    }
}

/// How much of a file is looked at to tell its encoding.
const HEAD: usize = 1 << 16;

/// Names the formats that people take for text.
pub(super) fn refuse_binary(head: &[u8]) -> Found<()> {
    let signatures: [(&[u8], &str); 9] = [
        (b"PK\x03\x04", "a workbook or a zip archive; save the table as CSV"),
        (b"\xd0\xcf\x11\xe0", "an Excel workbook; save the table as CSV"),
        (b"\x1f\x8b", "compressed with gzip; unpack it first"),
        (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"),
        (b"BZh91AY&SY", "compressed with bzip2; unpack it first"),
        (b"\xfd7zXZ", "compressed with xz; unpack it first"),
        (b"PAR1\x15", "a Parquet file; export the table as CSV"),
        (b"SQLite format 3\0", "an SQLite database; export the table as CSV"),
        (b"%PDF-", "a PDF document; export the table as CSV"),
    ];
    match signatures.iter().find(|(signature, _)| head.starts_with(signature)) {
        Some((_, what)) => Err(remark(format!("this is {what}"))),
        None if head.get(257..262) == Some(b"ustar") && head.contains(&0) => {
            Err(remark("this is a tar archive; unpack it first"))
        }
        None if head.starts_with(&[0; 8]) => Err(remark("this is not a text file")),
        None => Ok(()),
    }
}

/// A byte-order mark overrides `given`. A code page that spells `names` is preferred to a guess.
pub(super) fn decode(
    mut bytes: Vec<u8>,
    given: Option<&'static Encoding>,
    names: &[&str],
) -> Found<Text> {
    let mut guess = None;
    let body = if let Some(rest) = bytes.strip_prefix(b"\xff\xfe\0\0") {
        utf32(rest, u32::from_le_bytes)?
    } else if let Some(rest) = bytes.strip_prefix(b"\0\0\xfe\xff") {
        utf32(rest, u32::from_be_bytes)?
    } else {
        let marked = Encoding::for_bom(&bytes);
        bytes.drain(..marked.map_or(0, |(_, length)| length));
        match marked.map(|(encoding, _)| encoding).or(given).or_else(|| unmarked_utf16(&bytes)) {
            Some(encoding) if encoding != UTF_8 => strictly(&bytes, encoding)?,
            known => match String::from_utf8(bytes) {
                Ok(body) => body,
                Err(error) if known.is_none() && is_mostly_utf8(error.as_bytes()) => {
                    guess = Some(Guess::Mixed);
                    mended(error.as_bytes())
                }
                Err(error) => {
                    let encoding = known.unwrap_or_else(|| code_page(error.as_bytes(), names));
                    guess = known.is_none().then_some(Guess::CodePage(encoding));
                    strictly(error.as_bytes(), encoding)?
                }
            },
        }
    };
    // One zero in a later line may be in a cell that nobody asks for.
    let first_line = body.split(['\n', '\r']).next().unwrap_or("");
    match memchr(0, first_line.as_bytes()).or_else(|| memmem::find(body.as_bytes(), &[0, 0])) {
        Some(at) => Err(remark("there is a zero byte, so the file is damaged or is not text")
            .on_line(line_ends(&body[..at]) + 1)
            .set_if("if it is UTF-16", "encoding", "\"utf-16le\" or \"utf-16be\"")),
        None => Ok(Text { body, guess }),
    }
}

fn malformed(before: &str, encoding: &str) -> Box<Remark> {
    remark(format!("the text is not valid {encoding}")).on_line(line_ends(before) + 1)
}

fn strictly(mut bytes: &[u8], encoding: &'static Encoding) -> Found<String> {
    let (mut decoder, mut text) = (encoding.new_decoder_without_bom_handling(), String::new());
    loop {
        let room = bytes.len() / 2 + 16;
        text.try_reserve(room).map_err(|_| remark("there is not enough memory for the file"))?;
        let (result, read) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
        bytes = &bytes[read..];
        match result {
            DecoderResult::InputEmpty => return Ok(text),
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => {
                let malformed = malformed(&text, encoding.name());
                return Err(malformed.set_if("if it has no mark", "encoding", "the right one"));
            }
        }
    }
}

/// Legacy text makes valid sequences by chance, but fewer of them than invalid ones.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks().take(HEAD) {
        valid += chunk.valid().bytes().filter(|&byte| byte >= 0xc0).count();
        invalid += chunk.invalid().len();
    }
    valid > 3 * invalid
}

fn mended(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Found<String> {
    let mut text = String::new();
    for chunk in bytes.chunks(4) {
        let c = chunk.try_into().ok().map(unit).and_then(char::from_u32);
        text.push(c.ok_or_else(|| malformed(&text, "UTF-32"))?);
    }
    Ok(text)
}

/// Digits, delimiters and line ends have a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(HEAD)];
    let zeros = |first| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let is_wide = 8 * even.max(odd) > head.len() && even.max(odd) > 4 * even.min(odd);
    is_wide.then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

fn code_page(bytes: &[u8], names: &[&str]) -> &'static Encoding {
    let mut sample = Vec::new();
    let lines = bytes.split_inclusive(|byte| b"\r\n".contains(byte));
    for line in lines.filter(|line| !line.is_ascii()) {
        sample.extend_from_slice(line);
        if sample.len() > HEAD {
            break;
        }
    }
    // A no-break space, a curly apostrophe and a micro sign belong to numbers, not to a language.
    if sample.iter().all(|byte| matches!(byte, 0..0x80 | 0xa0 | 0x92 | 0xb5)) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, true);
    let guess = detector.guess(None, Utf8Detection::Deny);

    let spells_names = |encoding: &&'static Encoding| {
        names.iter().filter(|name| !name.is_ascii()).all(|name| {
            let (spelled, _, is_lossy) = encoding.encode(name);
            !is_lossy && memmem::find(&sample, &spelled).is_some()
        })
    };
    let others = "cp1252 cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp1257 windows-874 macintosh \
                  latin2 koi8-r cp866 shift_jis euc-jp gbk big5 euc-kr";
    let others = others.split(' ').filter_map(|label| Encoding::for_label(label.as_bytes()));
    std::iter::once(guess).chain(others).find(spells_names).unwrap_or(guess)
}
