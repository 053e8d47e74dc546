//! Real logs, which are not ours to ship. They are looked for in `../shared/data`.

use movetime::prelude::*;

use crate::examples::root;

fn path(name: &str) -> String {
    root().join("../shared/data").join(name).to_str().unwrap().to_owned()
}

fn replay(servers: u32, log: Vec<(f64, f64)>) -> Report {
    let played = crate::stage::play(|sim| {
        let desk = sim.resource("desk", servers);
        sim.replay("job", log.clone(), move |length| crate::stage::visit("out", desk, length));
    });
    played.report
}

#[test]
#[ignore = "needs outside data"]
fn ssq1_has_its_reference_waits() {
    let text = std::fs::read_to_string(path("ssq1.dat")).unwrap();
    let numbers: Vec<f64> = text.split_whitespace().map(|word| word.parse().unwrap()).collect();
    let report = replay(1, numbers.chunks(2).map(|row| (row[0], row[1])).collect());
    let (queue, system) =
        (report.resources[0].queue.mean_wait, report.kinds[0].time_in_system.mean);
    let found = format!("{:.6} {:.6} {:.3}", queue.unwrap(), system.unwrap(), report.end);
    assert_eq!(found, "18.593993 25.718844 9897.217");
}

#[test]
#[ignore = "needs outside data"]
fn the_azure_requests_have_their_reference_waits() {
    let text = std::fs::read_to_string(path("AzureLLMInferenceTrace_code.csv")).unwrap();
    let seconds = |row: &str| {
        assert!(row.starts_with("2023-11-16 "));
        row[11..row.find(',').unwrap()]
            .split(':')
            .fold(0.0, |sum, part| 60.0 * sum + part.parse::<f64>().unwrap())
    };
    let times: Vec<f64> = text.lines().skip(1).map(seconds).collect();
    let report = replay(8, times.iter().map(|time| (time - times[0], 2.0)).collect());
    let queue = report.resources[0].queue;
    let found =
        format!("{:.4} {:.4} {:.4}", queue.mean_wait.unwrap(), queue.max_wait.unwrap(), report.end);
    assert_eq!(found, "39.1696 147.5969 3477.4825");
}
