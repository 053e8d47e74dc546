//! Records as CSV.

#![cfg(feature = "csv")]

use std::io::ErrorKind;

use movetime::prelude::*;
use movetime::report::{Record, write_records_csv, write_visits_csv};

fn records() -> Vec<Record> {
    let mut sim = Simulation::new(1);
    sim.keep_records();
    let desk = sim.resource("=desk", 1);
    sim.spawn("first", async move {
        set_class("@gold");
        for (name, value) in [("fate", "a,\"b\""), ("fate (column)", "=1+1"), ("=desk.wait", "x")] {
            set_column(name, value);
        }
        for _ in 0..2 {
            let _desk = seize(desk).scoped().await;
            advance(2.0).await;
        }
    });
    sim.spawn("second", async move { _ = timeout(1.0, seize(desk)).await });
    sim.spawn("third", async {
        set_column("debt", -2.5);
        advance(9.0).await;
    });
    sim.run_until(5.0).unwrap();
    sim.records()
}

#[test]
fn each_transaction_has_a_row_and_clashing_columns_stay_apart() {
    let mut csv = Vec::new();
    write_records_csv(&records(), &mut csv).unwrap();
    let expected = r#"kind,number,class,created,ended,fate,'=desk.wait,'=desk.service,fate (column) (column),fate (column),'=desk.wait (column),debt
second,1,second,0,1,finished,1,0,,,,
first,1,'@gold,0,4,finished,0,4,"a,""b""",'=1+1,x,
third,1,third,0,,present,,,,,,-2.5
"#;
    assert_eq!(String::from_utf8(csv).unwrap(), expected);
}

#[test]
fn each_visit_has_a_row() {
    let mut csv = Vec::new();
    write_visits_csv(&records(), &mut csv).unwrap();
    let expected = "\
kind,number,class,resource,requested,wait,service,evicted,outcome
second,1,second,'=desk,0,1,0,0,reneged
first,1,'@gold,'=desk,0,0,2,0,served
first,1,'@gold,'=desk,2,0,2,0,served
";
    assert_eq!(String::from_utf8(csv).unwrap(), expected);
}

#[test]
fn a_failed_write_keeps_its_kind() {
    let error = write_records_csv(&crate::wards(600.0).records(), &mut [0; 9][..]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::WriteZero);
}
