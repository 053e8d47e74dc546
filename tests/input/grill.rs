//! The `grill` example, run as a user runs it.

use std::ffi::OsStr;
use std::fs;
use std::process::{Command, Output};

/// Its standard output and standard error. Only one that succeeds has the former.
pub(crate) fn run(arguments: &[&OsStr]) -> (String, String) {
    let cargo = ["run", "--quiet", "--all-features", "--example", "grill", "--"];
    let mut command = Command::new(env!("CARGO"));
    command.current_dir(env!("CARGO_MANIFEST_DIR")).args(cargo).args(arguments);
    let Output { status, stdout, stderr } = command.output().unwrap();
    assert_eq!(status.success(), !stdout.is_empty());
    (String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap())
}

/// The last line of each stream, for these arrivals and one server that takes 10 for each.
fn grill(arrivals: &[u8], options: &[&str]) -> [String; 2] {
    let folder = tempfile::tempdir().unwrap();
    let [log, service] = ["arrivals.csv", "service.csv"].map(|name| folder.path().join(name));
    fs::write(&log, arrivals).unwrap();
    fs::write(&service, "10").unwrap();
    let mut arguments = vec![log.as_os_str(), service.as_os_str(), "1".as_ref()];
    arguments.extend(options.iter().map(OsStr::new));
    let (stdout, stderr) = run(&arguments);
    [stdout, stderr]
        .map(|text| text.lines().last().unwrap_or("").replace(log.to_str().unwrap(), "FILE"))
}

const WAITED: &str = "1 of 2 customers waited, for 9 in all.";

#[test]
fn grill_reads_a_column_as_people_save_it() {
    let utf16: Vec<u8> =
        "\u{feff}t\r\n1\r\n2\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let dated = b"\xef\xbb\xbft\r31.01.2024 23:59:59,5\r01.02.2024 00:00:00,5\r";
    for file in [&b"1\n2"[..], b"Day 1\n\"\"\nt\n\"1\"\n\n 2 \n", &utf16, dated] {
        assert_eq!(grill(file, &[])[0], WAITED);
    }
}

#[test]
fn grill_shows_warnings_and_errors_and_takes_the_options_they_name() {
    let [result, warning] = grill(b"t\n2\n1", &[]);
    assert_eq!(result, WAITED);
    assert!(warning.starts_with("warning: FILE, line 3, column 1 (\"t\"): this is earlier"));

    let [result, error] = grill(b"t\n999\n1,000", &[]);
    assert!(result.is_empty() && error.starts_with("error: FILE, line 3, column 1"), "{error}");
    assert_eq!(grill(b"t\n999\n1,000", &["decimal=."])[0], WAITED);
    let minutes = grill(b"t\n0:01\n0:02", &["clock=m:s", "service.written_in=min"]);
    assert_eq!(minutes[0], "1 of 2 customers waited, for 599 in all.");
}
