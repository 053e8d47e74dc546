//! A model file's unit and start become those of the simulation.

use movetime::Unit;
use movetime::network::ModelFile;
use movetime::prelude::*;

use crate::network;

const DESK: &str = "station = { name = 's', service = 1 }
    source = { name = 'x', arrivals = [60], route = 's' }";

#[test]
fn the_report_has_the_files_unit_and_start() {
    for (top, due) in [
        ("", None),
        ("start = '09:00'", None),
        ("unit = 'minutes'\nstart = 30", Some("61 min")),
        ("unit = 'min'\nstart = '9 am'", Some("10:01")),
        ("unit = 's'\nstart = '31 Jan 2024 09:00 +01:00'", Some("Wed 2024-01-31 09:01:01")),
    ] {
        let mut sim = Simulation::new(1);
        network(&format!("{top}\n{DESK}")).run(&mut sim).unwrap();
        let report = sim.report();
        assert_eq!(report.time_scale.map(|scale| scale.label(report.end)).as_deref(), due, "{top}");
    }
}

#[test]
fn time_0_is_the_origin_of_the_logs() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("at.csv"), "at\n2024-03-01 08:15\n2024-03-01 09:00").unwrap();
    let text = format!("format = 1\nunit = 'min'\n{}", DESK.replace("[60]", "{ file = 'at.csv' }"));
    let file = ModelFile::parse(folder.path().join("model.toml"), &text).unwrap();
    let scale = file.network().unwrap().time_scale().unwrap();
    assert_eq!(scale.start().unwrap(), "Fri 2024-03-01 08:15");
    assert_eq!(
        [file.time("09:00").unwrap(), file.time("2024-03-02 08:15").unwrap()],
        [45.0, 1440.0]
    );
}

#[test]
fn a_simulation_keeps_its_start_but_not_another_unit() {
    let desk = network(&format!("unit = 'min'\n{DESK}"));
    let mut sim = Simulation::builder().time_unit(Unit::Minutes).start("Tue").build();
    desk.run(&mut sim).unwrap();
    assert_eq!(sim.time_scale().unwrap().label(sim.now()), "Tue 01:01");
    let error = desk.run(&mut Simulation::builder().time_unit(Unit::Hours).build()).unwrap_err();
    assert_eq!(error.to_string(), "the network's times are in min, but the simulation's in h");
}

/// The reader of logs has its calendar from `jiff`, and labels have one of their own.
#[test]
fn labels_agree_with_the_calendar_of_the_reader() {
    let reader = movetime::input::Reader::new().unit(Unit::Hours).start("1599-12-25 07:00");
    let sim = Simulation::builder().time_unit(Unit::Hours).start("1599-12-25 07:00").build();
    for hours in (0..7_200_000).step_by(317).map(f64::from) {
        let label = sim.time_scale().unwrap().label(hours);
        assert_eq!(reader.time(&label), Ok(hours), "{label}");
        let again = Simulation::builder().time_unit(Unit::Hours).start(&label).build();
        assert_eq!(again.time_scale().unwrap().start(), Some(label));
    }
}
