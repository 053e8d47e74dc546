//! Workbooks. Those in `cases` were written by openpyxl, xlwt and odfpy, and have the same cells.
#![cfg(feature = "workbooks")]

use std::io::{Cursor, Read, Write};

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::{case, clean, read, refused, refused_with, warned_of};

const BOOKS: [&str; 4] = ["sheets.xlsx", "sheets_1904.xlsx", "sheets.xls", "sheets.ods"];

/// A zipped workbook with a change to each part whose name ends like this.
pub(crate) fn edited(book: &[u8], part: &str, mut edit: impl FnMut(String) -> String) -> Vec<u8> {
    let mut old = ZipArchive::new(Cursor::new(book)).unwrap();
    let mut new = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..old.len() {
        let mut file = old.by_index(index).unwrap();
        let name = String::from_utf8(file.name_raw().to_vec()).unwrap();
        if name.ends_with(part) {
            let mut text = String::new();
            file.read_to_string(&mut text).unwrap();
            new.start_file(name, SimpleFileOptions::default()).unwrap();
            new.write_all(edit(text).as_bytes()).unwrap();
        } else {
            new.raw_copy_file(file).unwrap();
        }
    }
    new.finish().unwrap().into_inner()
}

#[test]
fn the_cells_of_each_format_are_read_as_text_is() {
    for book in BOOKS.map(case) {
        let ask = "sheet=calls & arrivals At & durations Talk & numbers Size & durations Typed & labels Note";
        let log = read(&book, ask);
        assert_eq!(
            (log.start().unwrap(), log.warnings()),
            ("2025-01-13T23:59:59.5".into(), &[][..])
        );
        assert_eq!((log.line(0), log.line(2)), (4, 7));
        assert_eq!(log.labels(4), ["a, \"b\" c", "#2", "Zoë"]);
        let values = [
            [0.0, 0.5, 32_400.5],
            [45.0, 93_600.0, 0.25],
            [1.234, 2.0, 1e-7],
            [90.0, 30.0, 3600.0],
        ];
        assert_eq!(log.into_values()[..4], values);
        assert_eq!(clean(&book, "sheet=2 & arrivals Clock & date=Day"), [[0.0, 60.0, 86_400.0]]);
        assert_eq!(clean(&book, "sheet=2 & numbers 4 & decimal=,"), [[1.234, 2.0, 1e-7]]);
        warned_of(&book, "sheet=2 & durations Clock & clock=m:s", "as hours and minutes");
        refused_with(&book, "sheet=2 & numbers Note", "log, sheet \"Calls\", line 4, column 6");
    }
}

#[test]
fn the_choice_of_a_sheet_is_never_silent() {
    for book in BOOKS.map(case) {
        assert_eq!(warned_of(&book, "numbers n", "set sheet = \"Totals\" or \"Calls\""), [[3.0]]);
        let error = refused(&book, "arrivals At").to_string();
        assert!(error.ends_with("on another sheet, set sheet = \"Calls\""), "{error}");
        assert_eq!(refused(&book, "arrivals Elsewhere").option(), None);
        refused_with(
            &book,
            "arrivals At & sheet=May",
            "the sheets are \"Totals\", \"Calls\", \"Blank\"",
        );
        refused_with(&book, "arrivals At & sheet=Blank", "empty");
    }
    refused_with("t\n1\n", "arrivals t & sheet=1", "this is not a workbook");
}

#[test]
fn a_workbook_that_unpacks_past_the_limit_is_refused() {
    let padded = edited(&case("10_workbook.xlsx"), "sheet1.xml", |xml| xml + &" ".repeat(200_000));
    refused_with(&padded, "arrivals 1 & max_bytes=100000", "unpacks to more than the limit");
    // The same, with a false size in the archive's directory.
    let mut lying = padded.clone();
    for at in (0..padded.len()).filter(|&at| padded[at..].starts_with(b"PK\x01\x02")) {
        lying[at + 26] = 0;
    }
    refused(lying, "arrivals 1 & max_bytes=100000");

    let repeated = edited(&case("sheets.ods"), "content.xml", |xml| {
        xml.replace("<table:table-row>", "<table:table-row table:number-rows-repeated=\"90000\">")
            .replace("<table:table-cell ", "<table:table-cell table:number-columns-repeated=\"9\" ")
    });
    refused_with(repeated, "arrivals 1", "unpacks");
}

#[test]
fn a_stray_cell_far_from_the_table_costs_little() {
    let stray = edited(&case("10_workbook.xlsx"), "sheet1.xml", |xml| {
        xml.replace(
            "</sheetData>",
            "<row r=\"1048576\"><c r=\"ZZ1048576\"><v>1</v></c></row></sheetData>",
        )
    });
    assert_eq!(read(stray, "arrivals Arrive & footer=1").len(), 8);
}

#[test]
fn an_xls_file_whose_corners_are_far_apart_is_refused_as_it_is_opened() {
    // The record of a text cell has its type and length, and then its row and column.
    let mut book = case("sheets.xls");
    let at = book.windows(4).rposition(|head| head == b"\xfd\x00\x0a\x00").unwrap();
    book[at + 4..at + 8].copy_from_slice(&[0xff, 0xff, 0xff, 0x00]);
    refused_with(book, "numbers n", "unpacks past the limit of 128 MiB");
}
