//! Real logs, which are not ours to ship. They are looked for in `../shared/data`.

use super::{Desk, root};

/// The figures of one queue that is fed by a log. `DATA` stands for the folder of the logs.
fn figures<const N: usize>(station: &str, arrivals: &str, metrics: [&str; N]) -> [f64; N] {
    let (desk, data) = (Desk::new(), root().join("../shared/data"));
    let model = format!(
        "format = 1\n[[station]]\nname = 's'\n{station}\n[[source]]\nname = 'x'\narrivals = {arrivals}\nroute = ['s']"
    );
    desk.write("model.toml", &model.replace("DATA", data.to_str().unwrap()));
    desk.means("run model.toml", metrics)
}

#[test]
#[ignore = "needs outside data"]
fn tylers_grill_has_its_reference_waits() {
    for (servers, reference) in
        [(3, [1_422_950, 3_287, 1_051, 48_539]), (4, [195_451, 764, 792, 48_539])]
    {
        let found = figures(
            &format!(
                "servers = {servers}\nservice = {{ file = 'DATA/tylers_grill_service.csv', column = 'service_s' }}"
            ),
            "{ file = 'DATA/tylers_grill_arrivals.csv', column = 'arrival_s' }",
            ["s.total_wait", "s.max_wait", "s.waited", "run.end"],
        );
        assert_eq!(found, reference.map(f64::from));
    }
}

#[test]
#[ignore = "needs outside data"]
fn ssq1_has_its_reference_waits() {
    let [queue, system, end] = figures(
        "service = { file = 'DATA/ssq1.dat', column = 2 }",
        "{ file = 'DATA/ssq1.dat', column = 1 }",
        ["s.mean_wait", "x.mean_time_in_system", "run.end"],
    );
    assert_eq!(format!("{queue:.6} {system:.6} {end:.3}"), "18.593993 25.718844 9897.217");
}

#[test]
#[ignore = "needs outside data"]
fn the_azure_requests_have_their_reference_waits() {
    let [mean, longest, end] = figures(
        "servers = 8\nservice = 2",
        "{ file = 'DATA/AzureLLMInferenceTrace_code.csv', column = 'TIMESTAMP' }",
        ["s.mean_wait", "s.max_wait", "run.end"],
    );
    assert_eq!(format!("{mean:.4} {longest:.4} {end:.4}"), "39.1696 147.5969 3477.4825");
}
