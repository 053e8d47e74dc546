//! Replications, sweeps and timelines, from Rust.

use movetime::experiment::{Goal, Grid, Verdict};
use movetime::gpss::Model;
use movetime::timeline::{State, Timeline};

use crate::model;

fn shop() -> Model {
    model(
        "Clerks EQU 1 | Desk STORAGE Clerks | RMULT 7,8 | GENERATE (Exponential(1,0,2)) | QUEUE Line
         ENTER Desk | DEPART Line | ADVANCE (Exponential(2,0,1)) | LEAVE Desk | TERMINATE 1
         START 50,NP | RESET | START 300",
    )
}

#[test]
fn the_first_replication_is_the_single_run_and_the_others_differ() {
    let shop = shop();
    let results = shop.experiment().replications(30).run().unwrap();
    let waits = results.scenarios()[0].values("queue.LINE.mean_wait").unwrap();
    let wait_of = |run: movetime::gpss::Run| run.reports()[0].get("queue.Line.mean_wait").unwrap();
    assert_eq!(waits[0].1, wait_of(shop.run().unwrap()));
    assert_eq!(waits[7].1, wait_of(shop.replication(0, 7).unwrap()));
    assert!(waits[1..].iter().all(|wait| wait.1 != waits[0].1));
    assert_ne!(waits[0].1, wait_of(shop.replication(1, 0).unwrap()));
    // M/M/1 at load ½, and a standard error of √(29/9000).
    let mean = waits.iter().map(|wait| wait.1).sum::<f64>() / 30.0;
    assert!((mean - 1.0).abs() < 4.0 * 0.057, "{mean}");
}

#[test]
fn a_sweep_varies_equ_values() {
    let (shop, grid) = (shop(), Grid::new().vary("Clerks", [1, 2]));
    let results = shop.experiment().scenarios(grid).replications(5).run().unwrap();
    let comparison =
        results.compare("Clerks=2", "Clerks=1", Goal::minimise("queue.LINE.mean_wait"));
    assert_eq!(comparison.unwrap().verdict, Verdict::Better);
    assert!(shop.experiment().warm_up(5.0).run().unwrap_err().to_string().contains("RESET"));
}

#[test]
fn a_savevalue_that_a_replication_never_touches_counts_as_0() {
    let rare = model(
        "GENERATE ,,,1 | TRANSFER .8,,Out | Loss SAVEVALUE Lost+,1 | Out TERMINATE 1 | START 1",
    );
    let results = rare.experiment().replications(40).run().unwrap();
    let values = |metric| results.scenarios()[0].values(metric).unwrap();
    assert_eq!(values("savevalue.LOST.value"), values("block.LOSS.entries"));
    assert!(values("savevalue.LOST.value").iter().any(|value| value.1 == 0.0));
}

#[test]
fn replications_write_no_files() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.gps");
    std::fs::write(&path, "GENERATE 1\nOPEN \"out.txt\"\nWRITE 1\nCLOSE\nTERMINATE 1\nSTART 1")
        .unwrap();
    Model::read(&path).unwrap().experiment().replications(2).run().unwrap();
    assert!(!folder.path().join("out.txt").exists());
}

#[test]
fn a_timeline_shows_waits_service_and_preemption() {
    let model = model(
        "Room STORAGE 2 | Job GENERATE 1,,,2 | QUEUE Line | SEIZE Press | DEPART Line | ADVANCE 5
         RELEASE Press | ENTER Room,2 | ADVANCE 1 | LEAVE Room | LEAVE Room | LINK Lot,FIFO | Out TERMINATE
         GENERATE ,,8,1,1 | PREEMPT Press,PR | ADVANCE 2 | RETURN Press | ADVANCE 9 | UNLINK Lot,Out
         ADVANCE 1 | TERMINATE 1 | START 1",
    );
    let timeline = Timeline::new();
    timeline.record(|| model.run()).unwrap();
    let history = timeline.recording().history("JOB", 3).unwrap();
    let steps: Vec<_> =
        history.steps.iter().map(|it| (it.start, it.end, it.activity.state)).collect();
    let expected = [
        (2.0, 6.0, State::Waiting),
        (6.0, 8.0, State::Service),
        (8.0, 10.0, State::Preempted),
        (10.0, 13.0, State::Service),
        (13.0, 14.0, State::Service),
        (14.0, 19.0, State::Waiting),
    ];
    assert_eq!(steps, expected, "{history}");
    assert!(timeline.recording().warnings().is_empty());
}
