//! Reports and records through `serde`.

#![cfg(feature = "serde")]

use movetime::prelude::*;
use serde_json::{json, to_value};

#[test]
fn a_report_is_json_under_the_names_of_its_fields() {
    let report = crate::wards(100.0).report();
    let json = to_value(&report).unwrap();
    assert_eq!(json["time_scale"], json!({ "unit": "min", "start": "Mon 09:00" }));
    let (row, found) = (&report.resources[1].kinds[0], &json["resources"][1]["kinds"][0]);
    let level = &found["periods"][2]["figures"]["waits"]["service_levels"][0];
    assert_eq!(level["share"], row.period(2).unwrap().waits.within(2.0).unwrap());
    let bins = &found["waits"]["histogram"];
    assert_eq!(
        json!([bins[0]["above"], bins[0]["up_to"], bins[2]["up_to"]]),
        json!([null, 0.0, null])
    );
}

#[test]
fn records_and_warnings_have_plain_values() {
    let mut sim = Simulation::new(1);
    sim.keep_records();
    let desk = sim.resource("desk", 1);
    sim.spawn("guest", async move {
        set_column("bags", 2);
        set_column("name", "Ada");
        seize(desk).await;
        advance(1.5).await;
    });
    sim.run().unwrap();
    let record = to_value(&sim.records()[0]).unwrap();
    assert_eq!(record["columns"], json!({ "bags": 2, "name": "Ada" }));
    assert_eq!(json!([record["fate"], record["visits"][0]["service"]]), json!(["finished", 1.5]));
    let warning = &to_value(sim.report()).unwrap()["typed_warnings"][0];
    assert_eq!(json!([warning["kind"], warning["subject"]]), json!(["unreleased", "desk"]));
}
