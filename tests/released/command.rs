//! Today's command, on the model files and results files of the released one.

use std::fs;
use std::process::{Command, Output};

use serde_json::Value;

use crate::outputs::{assert_has_all_of, assert_has_the_cells_of};
use crate::{Folder, released};

/// The name of each study's files, and the arguments that made them.
fn studies() -> impl Iterator<Item = (&'static str, &'static str)> {
    include_str!("commands.txt").lines().map(|line| line.split_once(' ').unwrap())
}

/// The study that `killed.results` and the shards are also of.
fn complete() -> &'static str {
    studies().next().unwrap().1
}

#[track_caller]
fn printed(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    assert!(status.success(), "{command:?}: {}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

impl Folder {
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_movetime"));
        command.current_dir(&self.0).args(arguments.split_whitespace());
        command
    }

    #[track_caller]
    fn run(&self, arguments: &str) -> String {
        printed(&mut self.command(arguments))
    }

    /// The command gives all that the release gave for the study of this name.
    #[track_caller]
    fn assert_gives(&self, name: &str, arguments: &str) {
        let csv = self.run(&format!("{arguments} --csv - --json today.json"));
        assert_has_all_of(&format!("{name}.csv"), &csv);
        assert_has_all_of(&format!("{name}.json"), &self.read("today.json"));
    }
}

#[test]
fn model_files_give_their_released_figures() {
    let folder = Folder::new();
    let shipped = ["bank", "distribution_outlets", "job_shop", "railway_junction"];
    for model in shipped.into_iter().chain(["starter", "laws", "logged"]) {
        let csv = folder.run(&format!("run {model}.toml --csv -"));
        assert_has_all_of(&format!("{model}.run.csv"), &csv);
    }
    assert_has_all_of("bank.run.json", &folder.run("run bank.toml --json -"));
}

/// The release sent requests to a mirror that had broken down, so that they reneged there.
#[test]
fn a_model_whose_result_was_corrected_keeps_every_metric() {
    let csv = Folder::new().run("run web_mirrors.toml --csv -");
    assert_has_the_cells_of("web_mirrors.run.csv", &csv);
}

#[test]
fn records_and_events_keep_their_released_columns() {
    let folder = Folder::new();
    for output in ["records", "events"] {
        let csv = folder.run(&format!("run logged.toml --{output} -"));
        assert_has_all_of(&format!("logged.{output}.csv"), &csv);
    }
}

#[test]
fn a_model_file_gives_the_same_bits_on_a_processor_without_fused_multiply_add() {
    let (folder, arguments) = (Folder::new(), "run laws.toml count=5000 --records -");
    let mut older = folder.command(arguments);
    older.env("GLIBC_TUNABLES", "glibc.cpu.hwcaps=-FMA,-AVX2");
    let records = folder.run(arguments);
    assert!(records.lines().count() > 45_000 && records == printed(&mut older));
}

#[test]
fn studies_run_afresh_give_their_released_figures() {
    let folder = Folder::new();
    studies().for_each(|(name, arguments)| folder.assert_gives(name, arguments));
}

#[test]
fn results_files_open_whole() {
    let folder = Folder::new();
    studies().for_each(|(name, _)| folder.assert_gives(name, &format!("merge {name}.results")));
    let verdict = folder.run("merge comparison.results --compare");
    assert!(verdict.contains("differs by -11.239, 95% interval -26.797 to 4.3182"), "{verdict}");
}

#[test]
fn a_complete_study_is_resumed_with_nothing_left_to_run() {
    let folder = Folder::new();
    for (name, arguments) in studies() {
        let file = format!("{name}.results");
        folder.assert_gives(name, &format!("{arguments} --results {file}"));
        let runs = |text: String| text.matches("{\"run\":").count();
        assert_eq!(runs(folder.read(&file)), runs(released(&file)), "{name}");
    }
}

#[test]
fn a_study_that_was_killed_in_the_middle_of_a_line_is_finished() {
    let (folder, before) = (Folder::new(), released("killed.results"));
    assert!(before.contains("{\"run\":") && !before.ends_with('\n'));
    folder.assert_gives("complete", &format!("{} --results killed.results", complete()));
    folder.assert_keeps_its_lines("killed.results");
    folder.assert_gives("complete", "merge killed.results");
}

#[test]
fn released_shards_merge_with_each_other_and_with_todays() {
    let folder = Folder::new();
    folder.assert_gives("complete", "merge shard-2.results shard-1.results");
    folder.run(&format!("{} --shard 2/2 --results today.results", complete()));
    folder.assert_gives("complete", "merge shard-1.results today.results");
    folder.assert_gives("complete", "merge today.results shard-1.results");
}

#[test]
fn a_metric_that_reports_have_gained_is_estimated_from_the_new_replications() {
    let folder = Folder::new();
    folder.forget("complete.results", "teller.balked");
    let longer = complete().replace("-n 4", "-n 7");
    let json = folder.run(&format!("{longer} --results complete.results --json -"));
    let json: Value = json.parse().unwrap();
    let count = |metric: &str| {
        let mut estimates = json["estimates"].as_array().unwrap().iter();
        estimates.find(|one| one["metric"] == metric).unwrap()["count"].as_u64().unwrap()
    };
    assert_eq!((count("teller.mean_wait"), count("teller.balked")), (7, 3));
}

#[test]
fn a_changed_model_is_still_refused() {
    let folder = Folder::new();
    let slower = released("starter.toml").replace("mean = 1.8", "mean = 1.81");
    fs::write(folder.path("starter.toml"), slower).unwrap();
    let ran = folder.command(&format!("{} --results killed.results", complete())).output().unwrap();
    assert!(String::from_utf8(ran.stderr).unwrap().contains("is of another study"));
    assert_eq!(folder.read("killed.results"), released("killed.results"));
}
