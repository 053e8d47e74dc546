//! The CSV event log.

use std::collections::HashMap;

use movetime::prelude::*;
use movetime::timeline::Timeline;

use crate::{BACKENDS, HOSTILE, assert_close, csv_of, on, record, tangle, workshop};

type Row = HashMap<String, String>;

fn rows(csv: &str) -> Vec<Row> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}

/// The waits that ended after the last reset, and the utilisation since, from times alone.
fn recompute(rows: &[Row], resource: &str) -> (Vec<f64>, f64) {
    let (mut asked, mut waits) = (HashMap::new(), HashMap::new());
    let [mut in_use, mut capacity, mut busy, mut offered, mut last] = [0.0; 5];
    for row in rows {
        let time: f64 = row["time"].parse().unwrap();
        busy += in_use * (time - last);
        offered += capacity * (time - last);
        last = time;
        let (request, units) = (&row["request"], row["units"].parse().unwrap_or(0.0));
        match &*row["event"] {
            "start" | "reset" => (busy, offered, waits) = (0.0, 0.0, HashMap::new()),
            _ if row["resource"] != resource => {}
            "capacity" => capacity = units,
            "queue" => _ = asked.insert(request, time),
            "seize" => {
                waits.insert(request, time - asked.get(request).unwrap_or(&time));
                in_use += units;
            }
            "resume" => in_use += units,
            "release" | "preempt" => in_use -= units,
            "renege" => {
                waits.remove(request);
                in_use -= units;
            }
            _ => {}
        }
    }
    (waits.into_values().collect(), busy / offered)
}

fn assert_agrees(csv: &str, report: &Report) {
    let rows = rows(csv);
    for row in &report.resources {
        let (waits, utilisation) = recompute(&rows, &row.name);
        assert!(row.queue.waited > 10, "{row:?}");
        assert_eq!(waits.len() as u64, row.queue.served, "{}", row.name);
        assert_close(waits.iter().sum(), row.queue.total_wait);
        assert_close(waits.into_iter().fold(0.0, f64::max), row.queue.max_wait.unwrap());
        assert_close(utilisation, row.utilisation.unwrap());
    }
}

#[test]
fn waits_and_utilisation_from_the_log_are_those_of_the_report() {
    for (backend, warm_up) in BACKENDS.into_iter().zip([0.0, 100.0, 50.0]) {
        let sim = || Simulation::builder().seed(3).backend(backend).warm_up(warm_up).build();
        let (report, recording) = record(&Timeline::new(), sim(), tangle, 1_000.0);
        assert_agrees(&csv_of(&recording), &report);

        let mut unrecorded = sim();
        tangle(&mut unrecorded);
        unrecorded.run_until(1_000.0).unwrap();
        assert_eq!(unrecorded.report(), report);
    }
}

#[test]
fn the_log_of_a_window_has_the_figures_of_that_window() {
    let timeline = Timeline::builder().window(200.0, 700.0).build().unwrap();
    let (_, recording) = record(&timeline, on(Backend::Chains), tangle, 1_000.0);
    let cut = Simulation::builder().seed(1).warm_up(200.0).build();
    assert_agrees(&csv_of(&recording), &record(&Timeline::new(), cut, tangle, 700.0).0);
}

#[test]
fn the_log_has_a_row_for_each_event() {
    let csv = csv_of(&record(&Timeline::new(), on(Backend::Chains), workshop, 2.0).1);
    let due = "\
transaction,kind,event,resource,time,units,waited,delay,priority,request,by_transaction,by_kind,killed,fate
,,start,,0.0,,,,,,,,,
,,capacity,machine,0.0,1,,,,,,,,
1,job,generate,,0.0,,,,0,,,,,
1,job,seize,machine,0.0,1,0.0,,,1,,,,
1,job,advance,,0.0,,,4.0,,,,,,
2,job,generate,,1.0,,,,0,,,,,
2,job,queue,machine,1.0,1,,,,3,,,,
1,rush,generate,,2.0,,,,1,,,,,
1,job,preempt,machine,2.0,1,,,,1,1,rush,,
1,rush,seize,machine,2.0,1,0.0,,,4,,,,
1,rush,advance,,2.0,,,2.0,,,,,,
,,end,,2.0,,,,,,,,,
";
    assert_eq!(csv, due);
}

#[test]
fn a_name_stays_one_cell_and_is_no_formula() {
    let model = |sim: &mut Simulation| {
        let desk = sim.resource(HOSTILE, 1);
        sim.spawn(HOSTILE, seize(desk));
    };
    let rows = rows(&csv_of(&record(&Timeline::new(), on(Backend::Chains), model, 1.0).1));
    let seize = rows.iter().find(|row| row["event"] == "seize").unwrap();
    assert_eq!([&seize["kind"], &seize["resource"]], [&format!("'{HOSTILE}"); 2]);
}
