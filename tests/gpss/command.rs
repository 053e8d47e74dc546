//! `movetime gpss`.

use std::fs;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::{case, expanded};

const SHOP: &str = "Clerks EQU 1 | Desk STORAGE Clerks | GENERATE 5,4 | QUEUE Line | ENTER Desk
    DEPART Line | ADVANCE 4.5,3 | LEAVE Desk | TERMINATE 1";

fn with(model: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("m.gps"), expanded(model)).unwrap();
    folder
}

/// The exit code, standard output and standard error. In `arguments`, `+` stands for a blank.
fn gpss(folder: &TempDir, arguments: &str) -> (i32, String, String) {
    let arguments = arguments.split_whitespace().map(|argument| argument.replace('+', " "));
    let mut command = Command::new(env!("CARGO_BIN_EXE_movetime"));
    let output =
        command.current_dir(folder).args(["gpss", "m.gps"]).args(arguments).output().unwrap();
    let [out, error] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), out, error)
}

#[test]
fn it_prints_the_standard_report_and_nothing_else() {
    let folder = with(&fs::read_to_string(case("02_timer.gps")).unwrap());
    let report = fs::read_to_string(case("02_timer.txt")).unwrap().replace('\r', "");
    assert_eq!(gpss(&folder, "--command START+1"), (0, report, String::new()));
}

#[test]
fn each_failure_has_its_exit_code_and_advice() {
    let failures = [
        ("", 1, "--command \"START 1\""),
        ("-c STRAT+1", 2, "did you mean START?"),
        ("-c START+9 Clerk=2", 2, "did you mean CLERKS?"),
        ("-c START+9 Clerks=1 clerks=2", 2, "given twice"),
        ("-c START+9 --csv m.gps", 2, "is not overwritten"),
        ("-c START+9 Clerks=1,2 --trace t.json", 2, "one value"),
        ("-c START+9 Clerks=0,1", 3, "with Clerks=0: m.gps, line 2"),
        ("-c START+999 --max-steps 100", 3, "raise --max-steps"),
        ("-c START+999 --max-transactions 1", 3, "raise --max-transactions"),
    ];
    let folder = with(SHOP);
    for (arguments, code, part) in failures {
        let (found, out, error) = gpss(&folder, arguments);
        assert!(
            found == code && out.is_empty() && error.contains(part),
            "{arguments}: {found} {error}"
        );
    }
}

#[test]
fn one_run_writes_every_format() {
    let folder = with(SHOP);
    let outputs = "--csv r.csv --json r.json --html r.html --trace t.json --events e.csv";
    let (code, out, error) = gpss(&folder, &format!("-c START+20 Clerks=2 {outputs}"));
    assert_eq!((code, out, error), gpss(&folder, "-c START+20 --set Clerks=2"));
    let file = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(
        file("r.csv").contains("queue.LINE.mean_wait")
            && file("e.csv").contains("capacity,DESK (storage),0.0,2")
    );
    assert!(
        file("r.html").contains("LINE (queue)")
            && file("r.html").contains("storage.DESK.utilisation")
    );
    assert!(serde_json::from_str::<Value>(&file("r.json")).unwrap().is_object());
    let trace: Value = serde_json::from_str(&file("t.json")).unwrap();
    assert!(trace["traceEvents"].as_array().unwrap().len() > 40);
}

#[test]
fn a_study_is_the_same_on_any_number_of_threads_and_when_resumed() {
    let (folder, study) =
        (with(SHOP), "-c START+50 -n 6 Clerks=1,2 --compare -m queue.line.mean_wait");
    let first = gpss(&folder, &format!("{study} --threads 1 --results r"));
    assert!(first.0 == 0 && first.1.contains("better"), "{first:?}");
    assert_eq!(first, gpss(&folder, &format!("{study} --threads 3")));
    assert_eq!(first, gpss(&folder, &format!("{study} --results r")));
    assert_eq!(gpss(&folder, &format!("{study} -c START+1 --results r")).0, 1);
}
