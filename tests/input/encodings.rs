//! Byte-order marks, wide text and code pages.

use std::fs;

use encoding_rs::{Encoding, GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
use movetime::input::read_text;

use crate::{clean, read, refused};

fn unicode_forms(text: &str) -> [Vec<u8>; 8] {
    let marked = format!("\u{feff}{text}");
    [
        text.into(),
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
    ]
}

fn encoded(text: &str, encoding: &'static Encoding) -> Vec<u8> {
    encoding.encode(text).0.into()
}

#[test]
fn every_form_of_unicode_reads_alike() {
    for file in unicode_forms("Größe,c\r\n1,🙂\r\n2,窓\r\n") {
        let log = read(file, "numbers größe & labels c");
        assert_eq!((log.values(0), log.warnings()), (&[1.0, 2.0][..], &[][..]));
        assert_eq!(log.labels(1), ["🙂", "窓"]);
    }
}

#[test]
fn a_code_page_is_known_by_the_name_that_is_asked_for() {
    let pages = [
        (WINDOWS_1252, "Größe"),
        (WINDOWS_1250, "Příchod"),
        (WINDOWS_1251, "Время"),
        (SHIFT_JIS, "表示"),
        (GBK, "到达"),
    ];
    for (page, name) in pages {
        let file = encoded(&format!("x;{name}\n1;2"), page);
        assert_eq!(clean(file, &format!("numbers {name}")), [[2.0]]);
    }
    assert_eq!(clean(b"x\n1\xa0234,5\n1\x92000,5", "numbers"), [[1234.5, 1000.5]]);
}

#[test]
fn a_guess_that_could_garble_a_label_draws_a_warning() {
    let file = encoded("t,c\n1,Büro\n2,Küche", WINDOWS_1252);
    let log = read(&file, "labels c");
    assert_eq!(log.labels(0), ["Büro", "Küche"]);
    assert_eq!(log.warnings()[0].option(), Some("encoding"));
    let told = read(&file, "labels c & encoding=cp1251");
    assert_eq!((told.labels(0)[0].as_str(), told.warnings()), ("Bьro", &[][..]));
    assert_eq!(refused(&file, "labels c & encoding=utf-8").line(), Some(2));
}

#[test]
fn one_label_in_two_spellings_is_one_label() {
    assert_eq!(read("t,Cafe\u{301}\n1,Zoë\n2,Zoe\u{308}", "labels Café").labels(0), ["Zoë"]);
    let joined = ["t,c\n1,Zoë\n2,Zoë\n3,Zoë\n4,Zoë\n".as_bytes(), b"5,Zo\xeb"].concat();
    let log = read(joined, "labels c");
    assert_eq!((log.labels(0), log.warnings().len()), (&["Zoë".to_owned()][..], 1));
}

#[test]
fn what_is_not_a_table_of_text_is_named() {
    let cut = &unicode_forms("t\n1\n2")[2][..11];
    for (file, message) in [
        (&b"PK\x03\x04\x14\0"[..], "log: this is a zip archive"),
        (b"\x1f\x8b\x08\0", "log: the file is cut off"),
        (b"[{\"t\": 1, \"s\": 2}]\n", "log: this is JSON"),
        (b"<!DOCTYPE html>", "log: this is XML or HTML"),
        (b"time,service\n1,2\n3,4\n5,\0\0\0", "log, line 4: there is a zero byte"),
        (cut, "log, line 3: the text is not valid UTF-16LE"),
        (b"\xef\xbb\xbf \n", "log: the file is empty"),
    ] {
        let error = refused(file, "arrivals 1").to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn a_text_file_is_read_whatever_its_encoding() {
    let folder = tempfile::tempdir().unwrap();
    let (path, text) = (folder.path().join("model.toml"), "name = \"Küche\"\nend = 8\n");
    for file in unicode_forms("name = \"Küche\"\r\nend = 8\r") {
        fs::write(&path, file).unwrap();
        assert_eq!(read_text(&path, 1024), Ok((text.to_owned(), Vec::new())));
    }
    fs::write(&path, encoded(text, WINDOWS_1252)).unwrap();
    let (found, warnings) = read_text(&path, 23).unwrap();
    assert_eq!((found.as_str(), warnings.len()), (text, 1));
    assert!(read_text(&path, 22).unwrap_err().to_string().ends_with("over the limit of 22 bytes"));
}
