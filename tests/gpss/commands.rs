//! The commands that control a run.

use crate::{check, model, run};

const TICKS: &str = "GENERATE 10 | SAVEVALUE Ticks+,1 | TERMINATE 1";

#[test]
fn each_start_goes_on_and_reports_unless_it_has_np() {
    let run =
        run(&format!("START 1 | {TICKS} | START 2,NP | SIMULATE | START 1,,,1 | REPORT | END"));
    let ends: Vec<_> = run.reports().iter().flat_map(|report| report.get("clock.end")).collect();
    assert_eq!(ends, [10.0, 40.0, 40.0]);
}

#[test]
fn reset_keeps_the_contents_and_drops_the_past() {
    check(
        "Room STORAGE 9 | Ages TABLE AC1,1,1,2 | GENERATE 10 | QUEUE 1 | ENTER Room | TABULATE Ages
         SPLIT 1,Out | LINK 1,FIFO | Out TERMINATE 1 | START 2,NP | RESET | START 1",
        "C1:10 QC1:3 QA1:2 SC$Room:3 SA$Room:2 CC1:3 CA1:2 TC$Ages:1 N1:1 N6:3",
    );
}

#[test]
fn clear_starts_again_and_off_keeps_the_values() {
    let text =
        "Grid MATRIX ,1,1 | INITIAL Grid,4 | INITIAL LS1 | Room STORAGE 1 | GENERATE 10 | SEIZE 1
        ENTER Room | QUEUE 1 | SAVEVALUE Sum+,XN1 | TERMINATE 1 | START 1,NP";
    check(&format!("{text} | CLEAR | START 1"), "AC1:10 X$Sum:1 LS1:0 Grid[1,1]:0 Q1:1 N1:1");
    check(&format!("{text} | CLEAR OFF | START 1"), "AC1:10 X$Sum:2 LS1:1 Grid[1,1]:4");
}

#[test]
fn rmult_sets_each_stream() {
    check("RMULT 2,1", "Uniform(2,0,1):0.842366 RN1:252");
}

#[test]
fn initial_sets_savevalues_switches_and_cells() {
    check(
        "Grid MATRIX ,2,2 | INITIAL X$One | INITIAL X2,\"text\" | INITIAL LS$On,1 | INITIAL Grid,UNSPECIFIED
         INITIAL MX$Grid(2,1),-3 | Twice EQU 2 # X$One",
        "X$One:1 X2:text LS$On:1 Grid[2,1]:-3 Grid[1,1]:UNSPECIFIED Twice:2",
    );
}

#[test]
fn a_larger_storage_lets_the_waiting_in() {
    check(
        "Room STORAGE 1 | GENERATE 1,,,3 | ENTER Room | TERMINATE | GENERATE 5 | TERMINATE 1 | START 1
         Room STORAGE 2",
        "S$Room:2 W1:1",
    );
}

#[test]
fn a_name_that_changes_names_another_entity() {
    let text = "Line EQU 1 | GENERATE 1 | QUEUE Line | PLUS (Next()) | TERMINATE 1
        PROCEDURE Next() Line = Line + 1;";
    check(&format!("{text} | START 2 | Line EQU 9 | START 1"), "Q1:1 Q2:1 Q3:0 Q9:1");
}

#[test]
fn step_makes_so_many_entries() {
    check(&format!("{TICKS} | STEP 4"), "AC1:20 N1:2 N2:1 TG1:0");
}

#[test]
fn stop_pauses_before_a_block_and_continue_goes_on() {
    check(&format!("{TICKS} | STOP 2,3 | START 5"), "AC1:20 N2:2 N3:1 TG1:4");
    check(&format!("{TICKS} | STOP ,3 | START 5 | CONTINUE"), "AC1:20 N3:1");
    check(&format!("{TICKS} | STOP ,3 | START 5 | STOP ,,OFF | CONTINUE | CONTINUE"), "AC1:50");
}

#[test]
fn halt_drops_the_rest_of_the_file_and_exit_drops_all() {
    for (command, reports) in [("HALT", 2), ("EXIT", 1)] {
        let model = model(&format!("{TICKS} | START 1 | {command} | START 1")).command("START 1");
        assert_eq!(model.unwrap().run().unwrap().reports().len(), reports);
    }
}

#[test]
fn a_setting_replaces_an_equ_and_what_follows_from_it() {
    let model =
        model("Gap EQU 5 | Long EQU Gap#2 | GENERATE Long | TERMINATE 1").with("gap", 3.0).unwrap();
    let model =
        model.command("PROCEDURE Unused(Argument) RETURN 1;").unwrap().command("START 2").unwrap();
    assert_eq!(model.run().unwrap().reports()[0].get("clock.end"), Some(12.0));
    let unknown = model.with("Gaps", 1.0).unwrap_err().to_string();
    assert_eq!(unknown, "the model has no EQU for \"Gaps\"; did you mean GAP?");
}
