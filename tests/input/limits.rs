//! Input past a stated limit, and input that never ends.

use std::fs::File;
use std::io::{self, Read};

use movetime::input::{Column, Reader};

use crate::{clean, refused};

/// Repeats a block for ever, and counts the bytes that were taken.
struct Endless(Vec<u8>, usize);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (&self.0[self.1 % self.0.len()..]).read(buffer)?;
        self.1 += count;
        Ok(count)
    }
}

#[test]
fn an_endless_stream_is_refused_at_the_first_limit() {
    for (reader, pattern, message, most) in [
        (Reader::new(), "\0", "log: this is not a text file", 1 << 20),
        (Reader::new(), "1,", "log, line 1: the line is over the limit of 1 MiB", 5 << 20),
        (Reader::new(), "\n", "log: the file is over the limit of 200 million lines", 201_000_000),
        (Reader::new().max_bytes(1024), "1\n", "log: the file is over the limit of 1 KiB", 1025),
    ] {
        let mut stream = Endless(pattern.repeat(1 << 16).into(), 0);
        let error = reader.read_from("log", &mut stream, &[Column::arrivals()]).unwrap_err();
        assert!(error.to_string().starts_with(message), "{error}");
        assert!(stream.1 <= most, "{message}: {}", stream.1);
    }
}

#[test]
fn a_file_is_refused_by_its_size_before_it_is_read() {
    let folder = tempfile::tempdir().unwrap();
    let read = |path| Reader::new().read(path, &[Column::arrivals()]).unwrap_err().to_string();
    let path = folder.path().join("huge.csv");
    assert!(read(path.as_path()).contains("huge.csv: cannot read the file"));
    assert!(read(folder.path()).contains("cannot read the file"));
    // Other systems may not leave a hole.
    if cfg!(unix) {
        File::create(&path).unwrap().set_len((4 << 30) + 1).unwrap();
        assert!(read(path.as_path()).contains("over the limit of 4 GiB; set max_bytes"));
    }
}

#[cfg(unix)]
#[test]
fn a_named_pipe_is_read_to_its_end() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pipe");
    assert!(std::process::Command::new("mkfifo").arg(&path).status().unwrap().success());
    let log = std::thread::scope(|scope| {
        scope.spawn(|| std::fs::write(&path, "1.5\n".repeat(100_000)).unwrap());
        Reader::new().read(&path, &[Column::durations()]).unwrap()
    });
    assert_eq!(log.values(0), vec![1.5; 100_000]);
}

#[test]
fn a_line_may_be_as_long_and_as_wide_as_the_limits() {
    let long = |length: usize| format!("t,c\n1,a\n2,{}\n", "x".repeat(length - 2));
    assert_eq!(clean(long(1 << 20), "arrivals t"), [[1.0, 2.0]]);
    let error = refused(long((1 << 20) + 1), "arrivals t");
    assert_eq!(error.to_string(), "log, line 3: the line is over the limit of 1 MiB");

    let wide = |width: usize| format!("{}8\n", "7;".repeat(width - 1));
    assert_eq!(clean(wide(20_000), "numbers 20000"), [[8.0]]);
    let error = refused(wide(20_001), "numbers 1");
    assert_eq!(error.to_string(), "log, line 1: the row is over the limit of 20000 columns");
}

#[test]
fn a_column_has_at_most_a_million_labels() {
    let file: String = (0..=1_000_000).map(|id| format!("{id}\n")).collect();
    let error = refused(file, "labels");
    assert!(error.line() == Some(1_000_001) && error.to_string().contains("limit"), "{error}");
}

#[test]
fn a_table_far_down_needs_skip() {
    let file = format!("{}1,5\n2,6", "# note\n".repeat(6000));
    assert_eq!(refused(&file, "numbers 2").option(), Some("skip"));
    assert_eq!(clean(&file, "numbers 2 & skip=6000"), [[5.0, 6.0]]);
}
