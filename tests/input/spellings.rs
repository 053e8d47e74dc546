//! Numbers, durations, clock times and date-times, one cell at a time.

use movetime::input::Reader;

use crate::{clean, read, refused};

fn alone(cell: &str) -> String {
    format!("x\n{cell}\n")
}

#[test]
fn a_number_may_have_either_mark_and_any_separator() {
    let cells = "1234567.5|1234567,5|1,234,567.5|1.234.567,5|1 234 567,5|1\u{a0}234\u{a0}567,5|\
                 1\u{202f}234\u{202f}567.5|1'234'567.5|1’234’567.5|12,34,567.5|1_234_567.5|\
                 1.2345675e6|1,2345675E+06|+1234567.50|１２３４５６７．５|=\"1234567.5\"|'1234567.5|\
                 \u{a0}1234567.5\u{200e}|1234567.500000000000000000000001";
    for cell in cells.split('|') {
        assert_eq!(clean(alone(cell), "numbers"), [[1_234_567.5]], "{cell}");
    }
    assert_eq!(clean("x\n−2\n.5\n7.\n-1e-3", "numbers"), [[-2.0, 0.5, 7.0, -0.001]]);
}

#[test]
fn what_only_resembles_a_number_is_refused() {
    let cells = "1,23,4|12 34|1.2.3|0 123|1234 567|1,234.567,8|1e|e5|--1|1e999|0x10|inf|NaN|5%|$5|.|\
                 1,|12:30|2024-01-31|90 min";
    for cell in cells.split('|') {
        let error = refused(format!("n;x\n1;7\n2;{cell}\n3;8\n"), "numbers x");
        assert_eq!((error.line(), error.column()), (Some(3), Some(2)), "{error}");
    }
}

#[test]
fn a_duration_is_the_same_in_a_cell_and_in_a_string() {
    let cells = "5490|5490 s|5490s|5490 Seconds|5490000 ms|5490000000 µs|5.49e3 sec|91.5 min|\
                 91,5 Min.|1h31m30s|1 h 31 min 30 s|1 hour, 31 minutes and 30 seconds|1:31:30|\
                 01:31:30.000|01:31:30,0|91:30.0|91'30\"|0 days 01:31:30|0.01:31:30|+00 01:31:30|\
                 PT1H31M30S|PT91.5M|P0Y0M0DT1H31M30S|5 490 000 ms";
    for cell in cells.split('|') {
        assert_eq!(clean(alone(cell), "durations & unit=min & written_in=s"), [[91.5]], "{cell}");
        assert_eq!(Reader::new().duration(cell), Ok(5490.0), "{cell}");
    }
    for cell in ["1 day, 2:00:00", "1 days 02:00:00", "26:00:00", "P1DT2H", "1d 2h", "1.02:00:00"] {
        assert_eq!(clean(alone(cell), "durations & unit=h"), [[26.0]], "{cell}");
    }
}

#[test]
fn what_only_resembles_a_duration_is_refused() {
    let cells = "1:60:00|1:00:60|P1M|P1Y|P|PT|2 months|30 s 1 h|1 h 1 h|-5 s|-1|-0:01:00|min|\
                 -1 days +23:59:00|1 h 30|2024-01-31 08:00|1e308 weeks|1:2:3:4:5";
    for cell in cells.split('|') {
        let error = refused(format!("n;x\n1;7 s\n2;{cell}\n3;8 s\n"), "durations x");
        assert_eq!((error.line(), error.column()), (Some(3), Some(2)), "{error}");
        assert!(Reader::new().duration(cell).is_err(), "{cell}");
    }
}

#[test]
fn a_clock_time_counts_from_midnight() {
    let cells = ["20:30:00", "8:30 PM", "8:30pm", "08:30:00 p.m.", "8:30\u{202f}PM", "20h30"];
    for cell in cells {
        assert_eq!(clean(alone(cell), "arrivals & unit=h"), [[20.5]], "{cell}");
    }
    let day = "t\n12:00 AM\n12:30 am\n1 am\n12:00 PM\n12:30 PM\n11:30 PM";
    assert_eq!(clean(day, "arrivals & unit=h"), [[0.0, 0.5, 1.0, 12.0, 12.5, 23.5]]);
    assert_eq!(refused("t\n1:00 PM\n13:00 PM\n2:00 PM", "arrivals").line(), Some(3));
}

#[test]
fn a_date_time_may_be_spelled_in_the_usual_ways() {
    let cells = "2024-01-31 20:05:09|2024-01-31T20:05:09|2024/1/31 20:05:09|2024.01.31. 20:05:09|\
                 31/01/2024 20:05:09|1/31/2024 8:05:09 PM|1/31/24, 8:05:09\u{202f}PM|\
                 31.01.2024 20:05:09|31. 1. 2024 20:05:09|31-01-2024 20.05.09|31 Jan 2024 20:05:09|\
                 31-JAN-24 08.05.09.000000 PM|31JAN2024:20:05:09|31JAN24:20:05:09|\
                 January 31st, 2024 at 8:05:09 pm|Wednesday, January 31, 2024 8:05:09 PM|\
                 Wed Jan 31 20:05:09 2024|Jan 31 2024  8:05:09:000PM|2024-Jan-31 20:05:09|\
                 31. Januar 2024 20:05:09|31 janv. 2024 20:05:09|31 de enero de 2024 20:05:09|\
                 20240131T200509|20240131_200509|2024-01-31_20-05-09|2024年1月31日 20:05:09|\
                 2024-01-31-20.05.09.000000|Jan 31, 2024 @ 20:05:09.000|'2024-01-31 20:05:09'";
    for cell in cells.split('|') {
        let log = read(alone(cell), "arrivals");
        assert_eq!(log.start().as_deref(), Some("2024-01-31T20:05:09"), "{cell}");
        assert_eq!(log.warnings(), []);
    }
}

#[test]
fn offsets_and_fractions_are_exact() {
    let cells = "2024-01-31T20:05:09.25Z|2024-01-31 21:05:09,25+01|2024-02-01T01:35:09.250+05:30|\
                 [31/Jan/2024:13:05:09.25 -0700]|Wed, 31 Jan 2024 20:05:09.25 GMT|\
                 2024-01-31 21:05:09.25 +0100 CET|Wed Jan 31 15:05:09.25 EST 2024|\
                 2024-01-31T21:05:09.25+01:00[Europe/Paris]|2024-01-31 22:05:09.25 UTC+2|\
                 Wed Jan 31 2024 21:05:09.25 GMT+0100 (Central European Time)|\
                 2024-01-31T20:05:09.2499999999996Z|20240131T200509.25Z";
    // `date -ud '2024-01-31 20:05:09' +%s` prints 1706731509.
    for cell in cells.split('|') {
        let time = clean(alone(cell), "arrivals & start=1970-01-01T00:00Z");
        assert_eq!(time, [[1_706_731_509.25]], "{cell}");
    }
}

#[test]
fn a_date_that_the_calendar_lacks_is_refused() {
    let cells = "2023-02-29|2024-04-31|2024-13-01|0000-00-00 00:00:00|2024-01-31 24:01|\
                 2024-01-31 08:60|2024-01-31 08:00 XYZ|2024-01-31 08:00+25:00|31 Foo 2024|\
                 2024-01-31 8|13/13/2024|9999-12-31";
    for cell in cells.split('|') {
        let error = refused(format!("n;t\n1;2024-01-01\n2;{cell}\n3;2024-01-02\n"), "arrivals t");
        assert_eq!((error.line(), error.column()), (Some(3), Some(2)), "{error}");
    }
    let leap = "t\n2024-02-28\n2024-02-29 24:00\n2100-02-28\n2100-03-01";
    assert_eq!(clean(leap, "arrivals & unit=days"), [[0.0, 2.0, 27_759.0, 27_760.0]]);
}
