//! Real logs, which are not ours to ship. They are looked for in `../shared/data`.

use std::path::{Path, PathBuf};

use movetime::input::{Column, Reader};
use movetime::prelude::*;

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(name)
}

fn columns(name: &str, columns: &[Column]) -> Vec<Vec<f64>> {
    let log = Reader::new().read(path(name), columns).unwrap();
    assert_eq!(log.warnings(), []);
    log.into_values()
}

fn replay(servers: u32, log: Vec<(f64, f64)>) -> Report {
    let mut sim = Simulation::new(0);
    let desk = sim.resource("desk", servers);
    sim.replay("job", log, move |length| async move {
        seize(desk).await;
        advance(length).await;
        release(desk);
    });
    sim.run().unwrap();
    sim.report()
}

#[test]
#[ignore = "needs outside data"]
fn tylers_grill_has_its_reference_waits() {
    let files = [path("tylers_grill_arrivals.csv"), path("tylers_grill_service.csv")];
    for (servers, waited, total, longest) in
        [("3", 1051, 1_422_950, 3287.0), ("4", 792, 195_451, 764.0)]
    {
        let (text, _) =
            crate::grill::run(&[files[0].as_ref(), files[1].as_ref(), servers.as_ref()]);
        assert!(text.starts_with("Time 0 to 48539,"), "{text}");
        assert!(
            text.ends_with(&format!("{waited} of 1434 customers waited, for {total} in all.\n"))
        );
        let queue = text.lines().rfind(|line| line.starts_with("grill")).unwrap();
        assert_eq!(queue.split_whitespace().nth(7).unwrap().parse(), Ok(longest));
    }
}

#[test]
#[ignore = "needs outside data"]
fn ssq1_has_its_reference_waits() {
    let log =
        columns("ssq1.dat", &[Column::arrivals().numbered(1), Column::durations().numbered(2)]);
    let report = replay(1, log[0].iter().copied().zip(log[1].iter().copied()).collect());
    let (queue, system) =
        (report.resources[0].queue.mean_wait, report.kinds[0].time_in_system.mean);
    let found = format!("{:.6} {:.6} {:.3}", queue.unwrap(), system.unwrap(), report.end);
    assert_eq!(found, "18.593993 25.718844 9897.217");
}

#[test]
#[ignore = "needs outside data"]
fn the_azure_requests_have_their_reference_waits() {
    let log = columns("AzureLLMInferenceTrace_code.csv", &[Column::arrivals().named("TIMESTAMP")]);
    let report = replay(8, log[0].iter().map(|&time| (time, 2.0)).collect());
    let queue = report.resources[0].queue;
    let found =
        format!("{:.4} {:.4} {:.4}", queue.mean_wait.unwrap(), queue.max_wait.unwrap(), report.end);
    assert_eq!(found, "39.1696 147.5969 3477.4825");
}
