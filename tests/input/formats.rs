//! gzip, JSON Lines and standard input.

use std::io::Write;
use std::process::{Command, Stdio};

use flate2::Compression;
use flate2::write::GzEncoder;
use movetime::input::{Column, Reader};

use crate::{case, clean, read, refused, refused_with, warned_of};

pub(crate) fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::default());
    packer.write_all(bytes.as_ref()).unwrap();
    packer.finish().unwrap()
}

#[test]
fn gzip_is_unpacked_whole_or_refused() {
    let joined = [gzip("t\n1\n"), gzip("2\n")].concat();
    assert_eq!(clean(&joined, "arrivals t"), [[1.0, 2.0]]);
    assert_eq!(clean(gzip("{\"t\": 4}\n"), "arrivals t"), [[4.0]]);
    refused_with(&joined[..joined.len() - 3], "arrivals t", "the file is cut off");
    let mut damaged = gzip("t\n1\n");
    let checksum = damaged.len() - 8;
    damaged[checksum] ^= 1;
    refused_with(damaged, "arrivals t", "cannot read the file");
    refused_with(gzip(joined), "arrivals t", "packed with gzip twice");
}

#[test]
fn a_file_that_unpacks_past_the_limit_is_refused() {
    let mebibyte = gzip(format!("{}\n", "1".repeat(1023)).repeat(1024));
    refused_with(
        &mebibyte,
        "arrivals & max_bytes=65536",
        "unpacks to more than the limit of 64 KiB",
    );
    refused_with(mebibyte.repeat(5000), "arrivals", "128 MiB and 200 times its size");
}

#[test]
fn json_fields_are_columns_in_any_order_and_at_any_depth() {
    let file = r##"{"t": 1.234, "usage": {"out": 5}, "choices": [{"why": "a, \"b\"\n"}]}

{"usage": {"out": "2 min", "in": 7}, "t": 2e0, "choices": [{"why": "#c"}], "ok": true}
{"t": 3, "usage": null, "choices": [{"why": "Total"}], "ok": NaN}
"##;
    let log = read(file, "arrivals t & numbers usage.in & optional=true & labels choices[0].why");
    assert_eq!(
        (log.labels(2), log.warnings()),
        (&["a, \"b\"", "#c", "Total"].map(String::from)[..], &[][..])
    );
    assert_eq!([0, 1, 2].map(|row| log.line(row)), [1, 3, 4]);
    assert_eq!(format!("{:?}", &log.into_values()[..2]), "[[1.234, 2.0, 3.0], [NaN, 7.0, NaN]]");
    assert_eq!(clean(file, "durations & formula=`usage.out` & where=ok == true"), [[120.0]]);
    refused_with(file, "arrivals usage.inn", "did you mean \"usage.in\"?");
    let nanos = "{\"t\":1736758800000000001}\n{\"t\":1736758800000000003}\n";
    assert_eq!(clean(nanos, "arrivals t & epoch=unix & unit=ns"), [[0.0, 2.0]]);
}

#[test]
fn a_line_that_is_no_object_is_an_invalid_row() {
    for line in ["{\"t\": 2", "[2]", "starting up", "{\"t\": 2} {\"t\": 2}"] {
        for (file, at) in [
            (format!("{{\"t\": 1}}\n{line}\n{{\"t\": 3}}\n"), 2),
            (format!("{line}\n{{\"t\": 1}}\n{{\"t\": 3}}\n"), 1),
        ] {
            assert_eq!(refused(&file, "arrivals t").line(), Some(at), "{file}");
            refused_with(&file, "arrivals t", "to leave out 1 of 3 rows");
        }
    }
    assert_eq!(
        warned_of("{\"t\": 1}\n{\"t\": 2", "arrivals t", "the file ends in the middle"),
        [[1.0]]
    );
    refused_with("[\n{\"t\": 1}\n]\n", "arrivals t", "not with one object on each line");
    let deep = format!("{{\"t\": 1}}\n{}\n", "{\"a\":".repeat(10_000));
    assert_eq!(refused(deep, "arrivals t").line(), Some(2));
}

/// The test runs itself again, with a log on its standard input.
#[test]
fn standard_input_can_be_read_more_than_once() {
    if std::env::var_os("MOVETIME_PIPED").is_some() {
        let reader = Reader::new();
        assert_eq!(reader.survey("-").unwrap().rows(), 8);
        assert_eq!(
            reader.read("-", &[Column::arrivals().numbered(1)]).unwrap().values(0)[7],
            330.0
        );
        assert!(reader.load("-").unwrap().starts_with(b"arrive,service"));
        assert_eq!(
            reader.read("-", &[Column::arrivals()]).unwrap_err().file(),
            Some("standard input")
        );
        return;
    }
    let mut child = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", "formats::standard_input_can_be_read_more_than_once"])
        .env("MOVETIME_PIPED", "1")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(&case("11_log.csv.gz")).unwrap();
    let output = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    assert!(output.contains("1 passed"), "{output}");
}

#[cfg(not(feature = "workbooks"))]
#[test]
fn a_workbook_names_the_feature_that_it_needs() {
    refused_with(case("10_workbook.xlsx"), "arrivals 1", "without its feature \"workbooks\"");
}
