//! Whole reports. Those in `cases/` are from an independent interpreter that reproduces the reports
//! of GPSS World.

use std::fs;

use movetime::gpss::Model;

use crate::{case, has_line, run};

#[test]
fn each_case_matches_its_report_line_for_line() {
    let paths = fs::read_dir(case("")).unwrap().map(|entry| entry.unwrap().path());
    let models: Vec<_> = paths.filter(|path| path.extension().unwrap() == "gps").collect();
    assert_eq!(models.len(), 9);
    for path in models {
        let typed = fs::read_to_string(path.with_extension("commands")).unwrap_or_default();
        let model = Model::read(&path).unwrap().command(&typed).unwrap();
        let (run, expected) =
            (model.run().unwrap(), fs::read_to_string(path.with_extension("txt")));
        assert_eq!(run.to_string(), expected.unwrap().replace('\r', ""), "{path:?}");
        assert!(model.warnings().is_empty() && run.warnings().is_empty(), "{path:?}");
    }
}

#[test]
fn an_exact_half_rounds_away_from_zero() {
    let run = run("INITIAL X$Up,0.0625 | INITIAL X$Down,-2.3125 | INITIAL X$Nil,0
        GENERATE 1 | TERMINATE 1 | START 1");
    ["UP 0 0.063", "DOWN 0 -2.313", "NIL 0 0"].into_iter().for_each(|line| has_line(&run, line));
}

#[test]
fn the_report_lists_chains_groups_switches_and_parameters() {
    let run = run("GENERATE ,,2,1 | ASSIGN Size,3 | ASSIGN 2,\"two\" | ASSIGN 1,5 | JOIN Club
        JOIN Lucky,7 | LOGIC S Door | SPLIT 1,Park | ADVANCE 20 | Park LINK Lot,FIFO
        GENERATE 10 | SPLIT 1 | TERMINATE 1 | START 1");
    let lines = [
        "LOT 1 0 0.800 1 1 8.000",
        "CLUB 1 0",
        "LUCKY 1 0",
        "DOOR 1 0",
        "5 0 10.000 2 12 13",
        "1 0 22.000 1 9 10 1 5.000",
        "2 two",
        "SIZE 3.000",
    ];
    lines.into_iter().for_each(|line| has_line(&run, line));
}

#[test]
fn metrics_are_the_figures_of_the_report() {
    let run = Model::read(case("01_two_clerks.gps")).unwrap().run().unwrap();
    let printed = [
        ("clock.end", 1210.667),
        ("queue.Line.mean_length", 2.843),
        ("queue.Line.mean_wait", 10.063),
        ("queue.Line.mean_positive_wait", 12.842),
        ("queue.Line.zero_entries", 74.0),
        ("queue.Line.max_length", 14.0),
        ("storage.Clerks.utilisation", 0.858),
        ("storage.Clerks.mean_in_use", 1.715),
        ("table.Stay.mean", 18.381),
        ("table.Stay.std_dev", 14.829),
        ("block.Again.entries", 342.0),
        ("block.5.current", 1.0),
    ];
    for (metric, value) in printed {
        assert!((run.reports()[0].get(metric).unwrap() - value).abs() <= 5e-4, "{metric}");
    }
}
