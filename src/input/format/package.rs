//! The size that a zipped workbook unpacks to, which is checked before the workbook is opened.

use std::io::{self, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::workbook::damaged;
use crate::input::error::Found;
use crate::input::source::SizeLimit;

/// What a cell takes in memory, empty or not.
pub(super) const CELL_BYTES: u64 = 32;

pub(super) fn check_size(bytes: &[u8], limit: SizeLimit) -> Found<()> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let (most, mut total) = (limit.unpacked(bytes.len()), 0_u64);
    for index in 0..archive.len() {
        // A part that is damaged matters only if the workbook needs it.
        let Ok(part) = archive.by_index(index) else { continue };
        limit.check_unpacked(total.saturating_add(part.size()), bytes.len())?;
        // The stated size may be false.
        let room = (most - total).saturating_add(1);
        let mut part = part.take(room);
        _ = io::copy(&mut part, &mut io::sink());
        total += room - part.limit();
        limit.check_unpacked(total, bytes.len())?;
    }
    match archive.by_name("content.xml") {
        Ok(content) => limit.check_unpacked(expanded(content), bytes.len()),
        Err(_) => Ok(()),
    }
}

/// The bytes that the sheets of an OpenDocument file take once their repeated rows and cells are
/// written out. Empty ones at the end of a row or a sheet are not written out.
fn expanded(content: impl Read) -> u64 {
    let count = |tag: &BytesStart<'_>, name: &str| {
        let value = tag.try_get_attribute(name).ok().flatten();
        value.and_then(|value| value.value.trim().parse::<u64>().ok()).unwrap_or(1) as f64
    };
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(content));
    xml.config_mut().check_end_names = false;
    let (mut buffer, mut total) = (Vec::new(), 0.0);
    // The place of the next cell, the extent of the filled ones, and how often this one stands.
    let (mut row, mut column, mut height, mut width) = (0.0, 0.0, 0.0, 0.0_f64);
    let (mut row_repeats, mut copies) = (1.0, 0.0);
    loop {
        buffer.clear();
        let start = xml.buffer_position();
        let event = xml.read_event_into(&mut buffer).unwrap_or(Event::Eof);
        match &event {
            Event::Eof => return (total + height * width * CELL_BYTES as f64) as u64,
            Event::Start(tag) | Event::Empty(tag) => match tag.name().as_ref() {
                "table:table" => {
                    total += height * width * CELL_BYTES as f64;
                    (row, height, width, copies) = (0.0, 0.0, 0.0, 0.0);
                }
                "table:table-row" => {
                    row_repeats = count(tag, "table:number-rows-repeated");
                    (row, column, copies) = (row + row_repeats, 0.0, 0.0);
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    let repeats = count(tag, "table:number-columns-repeated");
                    let is_filled = tag.contains("office:") || tag.contains("table:formula");
                    (column, copies) = (column + repeats, 0.0);
                    if is_filled {
                        (height, width, copies) = (row, width.max(column), repeats * row_repeats);
                    }
                }
                "text:s" => total += copies * count(tag, "text:c"),
                _ => {}
            },
            Event::End(tag) if tag.name().as_ref() == "table:table-row" => copies = 0.0,
            _ => {}
        }
        total += copies * (xml.buffer_position() - start) as f64;
    }
}
