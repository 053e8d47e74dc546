//! The model files under `examples/models`.

use std::fs;

use super::{Desk, root};

/// Calls `test` with each example's name and text, on a desk that has a copy.
fn each_example(test: impl Fn(&Desk, &str, &str)) {
    let entries: Vec<_> = fs::read_dir(root().join("examples/models")).unwrap().collect();
    assert_eq!(entries.len(), 5);
    for path in entries.into_iter().map(|entry| entry.unwrap().path()) {
        let (desk, name) = (Desk::new(), path.file_stem().unwrap().to_str().unwrap());
        let text = fs::read_to_string(&path).unwrap();
        desk.write(&format!("{name}.toml"), &text);
        test(&desk, name, &text);
    }
}

#[test]
fn each_prints_its_recorded_report_and_no_warning() {
    each_example(|desk, name, _| {
        let ran = desk.run(&format!("run {name}.toml"));
        let recorded = fs::read_to_string(root().join(format!("tests/recorded/models/{name}.txt")));
        assert_eq!((ran.out, &*ran.err), (recorded.unwrap().replace("\r\n", "\n"), ""), "{name}");
    });
}

#[test]
fn the_study_that_each_suggests_works() {
    each_example(|desk, _, text| {
        let study = text.lines().filter_map(|line| line.strip_prefix("#   movetime ")).next_back();
        assert!(desk.output(&format!("{} -n 2", study.unwrap())).starts_with("2 replications of"));
    });
}

#[test]
fn the_job_shops_machines_are_as_busy_as_their_loads_say() {
    let desk = Desk::new();
    desk.write("shop.toml", include_str!("../../../examples/models/job_shop.toml"));
    let [grinder, fitter] =
        desk.means("run shop.toml -n 10", ["grinder.utilisation", "fitter.utilisation"]);
    assert!((grinder - 1.5 * 0.5).abs() < 0.01 && (fitter - 0.5 * 1.4 / 0.9).abs() < 0.01);
}

#[test]
fn the_commands_of_the_readme_print_their_reports() {
    let readme = fs::read_to_string(root().join("README.md")).unwrap();
    let commands = readme.split("--features cli -- ").skip(1).filter_map(|it| it.split('`').next());
    let reports = ["tests/recorded/models/bank.txt", "tests/gpss/cases/01_two_clerks.txt"];
    assert_eq!(commands.clone().count(), reports.len());
    for (command, report) in commands.zip(reports) {
        let mut movetime = std::process::Command::new(env!("CARGO_BIN_EXE_movetime"));
        let printed =
            movetime.current_dir(root()).args(command.split(' ')).output().unwrap().stdout;
        let (printed, due) = (String::from_utf8(printed), fs::read_to_string(root().join(report)));
        assert!(
            printed.unwrap().split_whitespace().eq(due.unwrap().split_whitespace()),
            "{command}"
        );
    }
}

#[test]
fn a_gpss_model_that_is_given_to_run_is_pointed_to_its_command() {
    let desk = Desk::new();
    desk.write("shop.gps", "GENERATE 1\nTERMINATE 1\n");
    let said = desk.run("run shop.gps").err;
    assert!(said.contains("movetime gpss \"shop.gps\""), "{said}");
    let said = desk.run("new shop.gps").err;
    assert!(said.contains("give the new model another name"), "{said}");
}
