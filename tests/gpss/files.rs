//! Files as people save and type them, included files and data streams.

use std::fs;

use movetime::gpss::{Error, ErrorKind, Model, Run};
use tempfile::TempDir;

use crate::{case, check, expanded, has_line, model, run};

/// A folder with `inner/model.gps` and these other files, whose names are from `inner`.
fn folder(model: impl AsRef<[u8]>, others: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let inner = folder.path().join("inner");
    fs::create_dir_all(inner.join("data")).unwrap();
    fs::write(inner.join("model.gps"), model).unwrap();
    others.iter().for_each(|(name, text)| fs::write(inner.join(name), text).unwrap());
    folder
}

fn run_in(folder: &TempDir) -> Result<Run, Error> {
    Model::read(folder.path().join("inner/model.gps"))?.run()
}

/// One transaction goes through these blocks.
fn once(blocks: &str) -> String {
    expanded(&format!("GENERATE ,,,1 | {blocks} | TERMINATE 1 | START 1"))
}

#[test]
fn any_encoding_and_line_end_gives_the_same_report() {
    let plain = fs::read_to_string(case("01_two_clerks.gps")).unwrap();
    let text = format!("; Очередь к двум кассирам, и каждый десятый приходит снова\n{plain}");
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let spellings = [
        format!("\u{feff}{}\u{1a}", text.replace('\n', "\r\n")).into_bytes(),
        text.replace('\n', "\r").replace("  ", "\u{a0}").to_lowercase().into_bytes(),
        encoding_rs::WINDOWS_1251.encode(&text).0.into_owned(),
        utf16(&format!("\u{feff}{text}")),
        utf16(&plain),
    ];
    let expected = run(&plain);
    for bytes in spellings {
        assert_eq!(run_in(&folder(bytes, &[])).unwrap(), expected);
    }
}

#[test]
fn rtf_is_decoded_by_the_font_and_skips_its_tables() {
    for (head, mark) in
        [(&b""[..], "rtf"), (b"\xd3\x07\0\0\xaf\x0b\0", "urtf"), (b"\xef\xbf\xbd\x07  ", "rtf")]
    {
        let rtf = format!(
            r#"{{\{mark}1\ansi\ansicpg1252{{\fonttbl{{\f0\fcharset204{{\*\fname A;}}B;}}{{\f1\fcharset0 C;}}}}
{{\colortbl ;\red0;}}{{\*\generator D;}}\f0 SHOW\tab "\'e4\'e0 \f1\'e9\u1078?\{{"\line SH
OW 7\\2\par}}"#
        );
        let run = run_in(&folder([head, rtf.as_bytes(), b"\0START"].concat(), &[])).unwrap();
        assert_eq!(run.journal(), ["да éж{", "3"]);
    }
}

#[test]
fn what_is_no_model_is_refused() {
    let files: [(&[u8], _); 3] = [
        (b"\x43\x1f\0\0{\\rtf1 }", "it is a report"),
        (b"\xd3\x07\0\0\xaf\x0b\0\0", "its text is damaged"),
        (b"\x7fELF\x02\x01\x01\0\0\0\0\0\xff", "neither text nor a model"),
    ];
    for (bytes, why) in files {
        let error = run_in(&folder(bytes, &[])).unwrap_err();
        assert!(error.kind() == ErrorKind::File && error.to_string().contains(why), "{error}");
    }
}

#[test]
fn statements_may_be_typed_loosely() {
    check(
        "10 generate 5 , 0,,2, ; two | 20.5 Again: Queue Queue the line is long | DEPART Queue
         advance(1) | ADVANCE Uniform (2, 1, 1) | test ge(AC1), 0 , Leave | transfer,Leave
         Leave TERMINATE 1 and count it | // done | start 2",
        "AC1:12 QC$Queue:2 N$Leave:2",
    );
}

#[test]
fn a_doubtful_reading_gets_a_warning() {
    let doubts = [
        ("TRANSFER .5 Out Out", "a blank is taken for a comma, as in \".5,Out,Out\""),
        ("ADVANCE 5 + 3", "\"+ 3\" is taken for a comment"),
        ("ADVANCE Time", "TIME has no EQU"),
        ("SAVEVALUE 1,(1/Total)", "TOTAL has no EQU"),
    ];
    for (block, warning) in doubts {
        let model = model(&format!("GENERATE 1 | {block} | Out TERMINATE 1"));
        assert!(
            model.warnings()[0].starts_with(&format!("line 2: {warning}")),
            "{:?}",
            model.warnings()
        );
    }
    let doubts = [
        ("SEIZE 1", "line 3: a transaction ends while it owns a facility"),
        ("SPLIT 1,Out | TEST G AC1,5 | Out BUFFER", "line 3: a transaction waits here for good"),
        ("ADVANCE (Value(\"1,5\"))", "line 2: Value stops at a comma"),
        ("ADVANCE \"soon\"", "line 2: the string \"soon\" is taken for the number 0"),
        ("WRITE 1", "line 2: this data stream is not open"),
    ];
    for (blocks, warning) in doubts {
        let run = run(&once(blocks));
        assert!(run.warnings()[0].starts_with(warning), "{:?}", run.warnings());
    }
}

#[test]
fn include_puts_a_file_in_its_place() {
    let files = [("data/Work.txt", "ADVANCE 4\nINCLUDE \"more.txt\""), ("more.txt", "ADVANCE 3")];
    has_line(
        &run_in(&folder(once(r#"INCLUDE "DATA\work.TXT""#), &files)).unwrap(),
        "0.000 7.000 4 0 0",
    );
    let wrong =
        run_in(&folder(once("INCLUDE \"a.txt\""), &[("a.txt", "\nADVANCE -1")])).unwrap_err();
    assert!(wrong.to_string().starts_with("a.txt, line 2: "), "{wrong}");
    assert_eq!(run_in(&folder("INCLUDE \"model.gps\"", &[])).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn blocks_read_and_write_data_streams() {
    let text = once(
        r#"OPEN "in.txt" | OPEN "out.txt",2 | SEEK 2 | Next READ Line,,Done | ADVANCE P$Line | WRITE AC1,2
        TRANSFER ,Next | Done SEEK 1,2 | WRITE "first",2 | WRITE "second",2,,OFF | CLOSE Code,2
        CLOSE Code,2,Closed | TERMINATE | Closed SAVEVALUE Code,P$Code"#,
    );
    let folder = folder(text, &[("in.txt", "heading\r\n1.5\r\n2\r\n4\r\n")]);
    has_line(&run_in(&folder).unwrap(), "CODE 0 43.000");
    let written = fs::read_to_string(folder.path().join("inner/out.txt")).unwrap();
    assert_eq!(written, "first\nsecond\n3.5\n7.5\n");
}

#[test]
fn procedures_use_a_stream_in_memory() {
    check(
        "",
        r#"Open(3,""):0 Open(3,""):12 Write(3,"a"):0 Write(3,7):0 Seek(3,2):0 Read(3):7
        Length(Read(3)):0 Close(3):0 Seek(3,1):51 Write(3,1):32"#,
    );
}

#[test]
fn reading_a_file_that_is_not_there_gets_a_warning() {
    let run = run_in(&folder(once(r#"OPEN "gone.txt" | READ 1,,Out | Out CLOSE"#), &[])).unwrap();
    assert!(run.warnings()[0].contains("there is no file \"gone.txt\""));
}

#[test]
fn a_model_keeps_to_its_folder_and_leaves_itself_alone() {
    let names = [
        "../other.txt",
        r"data\..\..\other.txt",
        "new/../../other.txt",
        r"C:\other.txt",
        "/other.txt",
    ];
    let own = ["model.gps", "./MODEL.GPS", "part.txt", ".hidden"];
    let links = ["out/other.txt", "self.txt"].into_iter().filter(|_| cfg!(unix));
    for name in names.into_iter().chain(own).chain(links) {
        let text = once(&format!("INCLUDE \"part.txt\" | OPEN \"{name}\" | WRITE \"x\" | CLOSE"));
        let folder = folder(&text, &[("../other.txt", "kept"), ("part.txt", "")]);
        #[cfg(unix)]
        for (target, link) in [("..", "inner/out"), ("model.gps", "inner/self.txt")] {
            std::os::unix::fs::symlink(target, folder.path().join(link)).unwrap();
        }
        assert_eq!(run_in(&folder).unwrap_err().kind(), ErrorKind::File, "{name}");
        let holds = |name| fs::read_to_string(folder.path().join(name)).unwrap();
        assert_eq!([holds("other.txt"), holds("inner/model.gps")], ["kept", &text]);
    }
    let outside = folder("INCLUDE \"../other.txt\"", &[("../other.txt", "SHOW 1")]);
    assert!(run_in(&outside).unwrap_err().to_string().contains("outside the model's folder"));
}
