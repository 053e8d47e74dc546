//! The text of an RTF document.

use encoding_rs::{Encoding, WINDOWS_1252};

/// The groups that hold no text of the document.
const HIDDEN: [&str; 6] = ["fonttbl", "colortbl", "stylesheet", "info", "pict", "object"];

/// What a group inherits from the one around it.
#[derive(Clone, Copy)]
struct Group {
    is_hidden: bool,
    font: i32,
    /// How many characters follow `\u` for readers that lack Unicode.
    fallback: i32,
}

struct Reader<'a> {
    rest: &'a [u8],
    group: Group,
    outer: Vec<Group>,
    page: &'static Encoding,
    /// The code pages of the fonts that name one.
    fonts: std::collections::HashMap<i32, &'static Encoding>,
    /// Bytes of the present font that are still to be decoded.
    bytes: Vec<u8>,
    to_skip: i32,
    text: Vec<u16>,
}

/// The text of the document that `rtf` starts with. It ends with its last brace, or at a NUL.
pub(super) fn text(rtf: &[u8]) -> String {
    let mut reader = Reader {
        rest: rtf,
        group: Group { is_hidden: false, font: 0, fallback: 1 },
        outer: Vec::new(),
        page: WINDOWS_1252,
        fonts: Default::default(),
        bytes: Vec::new(),
        to_skip: 0,
        text: Vec::new(),
    };
    while let Some(byte @ 1..) = reader.next() {
        match byte {
            b'{' => reader.outer.push(reader.group),
            b'}' => {
                reader.decode();
                match reader.outer.pop() {
                    Some(group) if !reader.outer.is_empty() => reader.group = group,
                    _ => break,
                }
            }
            b'\\' => reader.escape(),
            b'\r' | b'\n' => {}
            _ => reader.put(byte),
        }
    }
    reader.decode();
    String::from_utf16_lossy(&reader.text)
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Option<u8> {
        self.rest.split_off_first().copied()
    }

    fn take(&mut self, most: usize, accepts: impl Fn(&u8) -> bool) -> &'a str {
        let length = self.rest.iter().take(most).take_while(|byte| accepts(byte)).count();
        let taken = self.rest.split_off(..length).unwrap_or_default();
        str::from_utf8(taken).unwrap_or_default()
    }

    fn put(&mut self, byte: u8) {
        if self.to_skip > 0 {
            self.to_skip -= 1;
        } else if !self.group.is_hidden {
            self.bytes.push(byte);
        }
    }

    fn decode(&mut self) {
        let page = self.fonts.get(&self.group.font).unwrap_or(&self.page);
        self.text.extend(page.decode_without_bom_handling(&self.bytes).0.encode_utf16());
        self.bytes.clear();
    }

    fn escape(&mut self) {
        let word = self.take(usize::MAX, u8::is_ascii_alphabetic);
        if !word.is_empty() {
            let sign = if self.take(1, |&byte| byte == b'-').is_empty() { 1 } else { -1 };
            let number = self.take(usize::MAX, u8::is_ascii_digit).parse().unwrap_or(0);
            self.take(1, |&byte| byte == b' ');
            return self.control(word, sign * number);
        }
        match self.next() {
            Some(b'\'') => {
                let byte = u8::from_str_radix(self.take(2, u8::is_ascii_hexdigit), 16);
                byte.into_iter().for_each(|byte| self.put(byte));
            }
            Some(b'*') => self.group.is_hidden = true,
            Some(b'~') => self.put(b' '),
            Some(b'_') => self.put(b'-'),
            Some(b'\r' | b'\n') => self.put(b'\n'),
            Some(byte @ (b'\\' | b'{' | b'}')) => self.put(byte),
            _ => {}
        }
    }

    fn control(&mut self, word: &str, number: i32) {
        self.decode();
        match word {
            "par" | "line" | "row" => self.put(b'\n'),
            "tab" | "cell" => self.put(b'\t'),
            "emspace" | "enspace" => self.put(b' '),
            "endash" | "emdash" => self.put(b'-'),
            "lquote" | "rquote" => self.put(b'\''),
            "ldblquote" | "rdblquote" => self.put(b'"'),
            "f" => self.group.font = number,
            "uc" => self.group.fallback = number,
            "u" if !self.group.is_hidden => {
                self.text.push(number as u16);
                self.to_skip = self.group.fallback;
            }
            "ansicpg" => self.page = code_page(number).unwrap_or(self.page),
            "fcharset" => self.fonts.extend(character_set(number).map(|it| (self.group.font, it))),
            _ => self.group.is_hidden |= HIDDEN.contains(&word),
        }
    }
}

fn code_page(number: i32) -> Option<&'static Encoding> {
    let label = match number {
        932 => "shift_jis",
        936 => "gbk",
        949 => "euc-kr",
        950 => "big5",
        65001 => "utf-8",
        _ => &format!("windows-{number}"),
    };
    Encoding::for_label(label.as_bytes())
}

fn character_set(number: i32) -> Option<&'static Encoding> {
    let sets = [0, 128, 129, 134, 136, 161, 162, 163, 177, 178, 186, 204, 222, 238];
    let pages = [1252, 932, 949, 936, 950, 1253, 1254, 1258, 1255, 1256, 1257, 1251, 874, 1250];
    code_page(pages[sets.iter().position(|&set| set == number)?])
}
