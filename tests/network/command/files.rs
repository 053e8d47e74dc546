//! What the command writes, where, and its exit codes.

use std::process::Stdio;

use super::Desk;

const LOGGED: &str = "format = 1
station = { name = '=s, \"1\"', service = 2 }
source = { name = 'x', arrivals.file = 'logs/at.csv', route = '=s, \"1\"' }";

fn with_log() -> Desk {
    let desk = Desk::new();
    desk.write("sub/model.toml", LOGGED);
    desk.write("sub/logs/at.csv", "at\n0\n1\n9\n");
    desk
}

#[test]
fn paths_are_relative_to_the_model_and_names_stay_text_in_records() {
    let records = with_log().output("run sub/model.toml --records -");
    assert_eq!(records.lines().nth(2), Some("x,2,1,4,finished,1,2,0,\"'=s, \"\"1\"\"\",3,,,false"));
}

#[test]
fn all_outputs_of_a_run_tell_of_the_same_run() {
    let desk = Desk::with_bank();
    let printed = desk.output(
        "run bank.toml --digits 9 --csv m.csv --records r.csv --events e.csv --trace t.json --html p.html",
    );
    assert_eq!(printed, desk.output("run bank.toml --digits 9"));
    let rows =
        |name| csv::Reader::from_path(desk.path(name)).unwrap().into_records().map(Result::unwrap);
    let waits = rows("r.csv").filter(|row| &row[6] != "0").map(|row| row[5].parse().unwrap());
    let waits: Vec<f64> = waits.collect();
    let mean = waits.iter().sum::<f64>() / waits.len() as f64;
    let metric = rows("m.csv").find(|row| &row[1] == "teller.mean_wait").unwrap();
    assert!((metric[2].parse::<f64>().unwrap() - mean).abs() < 1e-9);
    assert!(printed.contains(&format!(" {mean:.8} ")), "{printed}");

    assert_eq!(
        rows("e.csv").filter(|row| row.iter().any(|cell| cell == "seize")).count(),
        waits.len()
    );
    let trace: serde_json::Value = desk.read("t.json").parse().unwrap();
    assert!(trace["traceEvents"].as_array().unwrap().len() > waits.len());
    assert!(desk.read("p.html").contains(&format!("{mean:.4}")));

    desk.output("run bank.toml --events e.csv --window 100..200 --sample 10");
    assert!((10..200).contains(&rows("e.csv").count()));
}

#[test]
fn no_output_takes_the_place_of_an_input_or_of_another_output() {
    let desk = with_log();
    for outputs in [
        "--csv sub/model.toml",
        "--records ./sub/../sub/logs/at.csv",
        "--results sub/logs/at.csv",
        "--csv out --json ./out",
        "--results out --html out",
        "--csv - --records -",
    ] {
        let ran = desk.run(&format!("run sub/model.toml {outputs}"));
        assert_eq!((ran.code, &*ran.out), (2, ""), "{outputs}: {}", ran.err);
    }
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("logs/at.csv", desk.path("sub/link")).unwrap();
        assert_eq!(desk.run("run sub/model.toml --csv sub/link").code, 2);
    }
    assert_eq!(desk.run("new sub/model.toml").code, 4);
    assert_eq!(
        [desk.read("sub/model.toml"), desk.read("sub/logs/at.csv")],
        [LOGGED, "at\n0\n1\n9\n"]
    );
    assert_eq!(desk.names(), ["sub"]);
}

#[cfg(unix)]
#[test]
fn an_output_follows_a_link_adds_to_a_stream_and_spares_a_read_only_file() {
    use std::fs::{self, File};
    use std::os::unix::fs::{PermissionsExt, symlink};

    let desk = with_log();
    symlink("logs/new.csv", desk.path("sub/link")).unwrap();
    assert_eq!(desk.run("run sub/model.toml --csv sub/link --json sub/logs/new.csv").code, 2);
    desk.output("run sub/model.toml --csv sub/link");
    assert!(desk.read("sub/logs/new.csv").starts_with("scenario,"));

    for stream in ["/dev/fd/1", "/dev/stderr"] {
        desk.write("diary", "earlier\n");
        let diary = || File::options().append(true).open(desk.path("diary")).unwrap();
        let mut command = desk.command(&format!("run sub/model.toml --csv {stream}"));
        assert!(command.stdout(diary()).stderr(diary()).status().unwrap().success());
        assert!(desk.read("diary").starts_with("earlier\nscenario,"), "{stream}");
    }

    desk.write("kept", "old");
    fs::set_permissions(desk.path("kept"), fs::Permissions::from_mode(0o444)).unwrap();
    assert_eq!((desk.run("run sub/model.toml --csv kept").code, &*desk.read("kept")), (4, "old"));
}

#[test]
fn a_small_load_has_four_significant_digits() {
    assert!(Desk::with_bank().output("check bank.toml rate=0.00123").ends_with(" 0.001107\n"));
}

#[test]
fn a_run_that_fails_leaves_an_old_output_as_it_was_and_no_other() {
    let desk = Desk::with_bank();
    desk.write("old.csv", "old");
    let ran = desk.run("run bank.toml rate=5 --max-objects 900 --records old.csv --json new.json");
    assert!(ran.code == 3 && ran.err.contains("raise --max-objects"), "{ran:?}");
    assert_eq!(desk.read("old.csv"), "old");
    assert_eq!(desk.names(), ["bank.toml", "old.csv"]);
}

#[test]
fn each_sort_of_failure_has_its_exit_code_and_prints_no_result() {
    let desk = Desk::with_bank();
    desk.write(
        "many.toml",
        &desk.read("bank.toml").replace("# replications = 100", "replications = 1e6"),
    );
    for (arguments, code, cause) in [
        ("run absent.toml", 1, "absent.toml"),
        ("run bank.toml tellers=0", 1, "never has a server"),
        ("sweep bank.toml tellers=0..2", 1, "with tellers=0: bank.toml:"),
        ("merge bank.toml", 1, "bank.toml"),
        ("run bank.toml telers=1", 2, "did you mean \"tellers\"?"),
        ("run bank.toml tellers=many", 2, "tellers must be a number"),
        ("sweep bank.toml tellers=1..1e9", 2, "10000 values at most"),
        ("sweep bank.toml tellers=1..200 rate=1..200", 2, "40000 variants"),
        ("sweep bank.toml rate=0.5..0.9", 2, "needs a step"),
        ("sweep bank.toml rate=1,2 --set rate=3", 2, "given twice"),
        ("compare bank.toml tellers=2", 2, "nothing to compare with"),
        ("run bank.toml --shard 1/2", 2, "--results"),
        ("run bank.toml --confidence 95", 2, "95"),
        ("run bank.toml --end 1e12", 3, "raise --max-steps"),
        ("run many.toml", 3, "say so with --replications 1000000"),
        ("run bank.toml rate=5 --max-objects 9 -n 1e5", 3, "more than 9 objects"),
        ("run bank.toml --csv absent/out.csv", 4, "absent/out.csv"),
        ("run bank.toml --csv .", 4, "it is a folder"),
    ] {
        let ran = desk.run(arguments);
        assert!(
            ran.code == code && ran.out.is_empty() && ran.err.contains(cause),
            "{arguments}: {ran:?}"
        );
    }
}

#[test]
fn warnings_go_to_standard_error() {
    let desk = Desk::with_bank();
    desk.write(
        "jam.toml",
        "format = 1
         station = [
             { name = 'a', service = 1, queue_limit = 0, when_full = 'block', next = 'b' },
             { name = 'b', service = 1, queue_limit = 0, when_full = 'block', next.a = 0.99 },
         ]
         source = { name = 'x', arrivals = [0, 0], route = 'a' }",
    );
    for (arguments, warning, count) in [
        ("run bank.toml tellers=1", "a load of 1.8", 2),
        ("run bank.toml tellers=1", "has grown to 197 and is still growing", 2),
        ("run jam.toml", "warning: deadlock, in a cycle of 2 transactions:\n  x #", 1),
        ("run jam.toml -n 3", "x #", 1),
    ] {
        let ran = desk.run(arguments);
        assert!(
            ran.code == 0 && ran.err.starts_with("warning: ") && ran.err.contains(warning),
            "{ran:?}"
        );
        assert!(
            ran.err.matches("warning: ").count() == count && !ran.err.contains(".rs"),
            "{ran:?}"
        );
        assert!(!ran.out.to_lowercase().contains("warning"), "{ran:?}");
    }
}

#[test]
fn a_closed_pipe_is_quiet_and_the_files_are_still_written() {
    let desk = Desk::with_bank();
    for (arguments, file) in
        [("run bank.toml --csv a", "a"), ("run bank.toml --records - --csv b", "b")]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ended = desk.command(arguments).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!((ended.status.code(), ended.stderr), (Some(0), Vec::new()));
        assert!(desk.read(file).contains("teller.mean_wait"));
    }
}
