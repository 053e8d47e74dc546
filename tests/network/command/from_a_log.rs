//! `new --from`, and logged waits in what `run` writes.

use super::{Desk, root};

const LOG: &str = "arrive,begin,end\n9:00:00,9:00:00,9:00:45\n9:00:20,9:00:45,9:01:45\n";

#[test]
fn the_model_finds_its_log_from_wherever_it_is_written() {
    let desk = Desk::new();
    desk.write("data/a.csv", LOG);
    desk.write("models/deep/.keep", "");
    let paths = [("m", "data/a.csv"), ("data/m", "a.csv"), ("models/deep/m", "../../data/a.csv")];
    for (model, path) in paths {
        desk.output(&format!("new {model}.toml --from data/a.csv"));
        let text = desk.read(&format!("{model}.toml")).replace("\\\\", "/");
        assert!(text.contains(&format!("file = \"{path}\"")), "{text}");
        assert_eq!(desk.means(&format!("run {model}.toml"), ["desk.mean_wait"]), [12.5]);
    }
}

#[test]
fn a_log_that_gives_no_model_leaves_no_file() {
    let desk = Desk::new();
    desk.write("a.csv", "name,town\nAda,Bern\nBo,Oslo\n");
    for (options, code, why) in [
        ("a.csv", 1, "The columns are \"name\", \"town\""),
        ("a.csv --with arrivals=twon", 1, "did you mean \"town\""),
        ("a.csv --with arivals=town", 2, "did you mean \"arrivals\""),
        ("a.csv --with dates=soon", 2, "dates"),
        ("b.csv", 1, "cannot use \"b.csv\""),
        ("-", 1, "must be a plain file"),
    ] {
        let ran = desk.run(&format!("new --from {options}"));
        assert!(ran.code == code && ran.err.contains(why), "{options}: {ran:?}");
    }
    assert_eq!(desk.names(), ["a.csv"]);
}

#[test]
fn a_log_of_any_format_in_place_of_a_model_points_to_new() {
    let desk = Desk::new();
    let logs =
        ["01_start_end.csv", "09_jobs.swf", "10_workbook.xlsx", "11_log.csv.gz", "12_trace.jsonl"];
    for (log, command) in logs.into_iter().zip(["run", "check"].into_iter().cycle()) {
        std::fs::copy(root().join("tests/input/cases").join(log), desk.path(log)).unwrap();
        let ran = desk.run(&format!("{command} {log}"));
        assert!(ran.code == 1 && ran.err.contains(&format!("new --from \"{log}\"")), "{ran:?}");
    }
    desk.write("model.txt", "format = 1\nend = 5\nseed = 5 5\n");
    assert!(desk.run("run model.txt").err.contains("model.txt:3:"));
}

#[test]
fn logged_waits_are_in_every_file_and_stay_out_of_a_sweep() {
    let desk = Desk::new();
    desk.write("a.csv", LOG);
    desk.output("new --from a.csv");
    let metrics = ["desk.mean_wait", "desk (logged).mean_wait", "desk (logged).within[20]"];
    assert_eq!(desk.means("run model.toml servers=2", metrics), [0.0, 12.5, 0.5]);
    assert!(desk.output("run model.toml -n 2 --csv -").contains("desk (logged).mean_wait,12.5,0,"));
    for more in ["", "-n 2"] {
        let page = desk.output(&format!("run model.toml servers=2 {more} --html -"));
        assert!(page.contains(">Waits at desk</th>") && page.contains("100% below"));
        assert!(!desk.output(&format!("run model.toml {more}")).contains("(logged)"));
    }
    for command in ["sweep", "compare"] {
        assert!(!desk.output(&format!("{command} model.toml servers=1,2")).contains("logged"));
    }
}
