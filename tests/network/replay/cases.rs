//! Logs in the shapes that people bring, against figures that were worked out independently.

use movetime::prelude::*;

use super::{assert_near, report, sample, wait};
use crate::{assert_agrees, play_in};

/// One desk. `file` begins the table of arrivals, and `rest` has the source's other keys.
fn desk(top: &str, station: &str, file: &str, rest: &str) -> String {
    format!(
        "{top}\n[[station]]\nname = 'desk'\n{station}
         [[source]]\nname = 'c'\narrivals = {{ file = {file} }}\nroute = 'desk'\n{rest}"
    )
}

#[test]
fn each_shape_of_log_gives_its_rows_and_its_mean_wait() {
    #[rustfmt::skip]
    let cases = [
        ("'01_start_end.csv', column = 'arrive'", "formula = 'end - begin'", 8, 25.625),
        ("'02_start_end_datetime.csv', column = 'pickup'", "formula = 'dropoff - pickup'", 8, 25.625),
        ("'05_yymmdd.txt', column = 'entry', date = 'date', dates = 'ymd'", "column = 'ser_time'", 8, 36.25),
        (r#"'06_filter.txt', column = 'Submit', where = "not contains(JobID, '.')""#, "column = 'Elapsed'", 4, 21.25),
        ("'07_priority_class.csv', column = 'arrive'", "column = 'service'", 8, 151.25),
        ("'08_slurm_days.txt', column = 'Submit'", "column = 'Elapsed'", 5, 107_920.0),
        ("'09_jobs.swf', column = 2", "column = 4", 8, 25.625),
        #[cfg(feature = "workbooks")]
        ("'10_workbook.xlsx', column = 'Arrive'", "column = 'Service'", 8, 25.625),
        ("'11_log.csv.gz', column = 1", "column = 2", 8, 25.625),
        ("'12_trace.jsonl', column = 'timestamp', written_in = 'ms'", "formula = '0.02 * output_length'", 8, 25.625),
        ("'13_access.log', column = 4", "column = 7, empty = 0, scale = 1e-6", 6, 1.5),
        ("'15_dotted_clock.csv', column = 'arrive', clock = 'h.mm'", "column = 'service', written_in = 'min'", 6, 50.0),
        ("'17_date_once.csv', column = 'Arrive', date = 'Date'", "column = 'Service'", 5, 30.0),
        ("'18_two_terms.csv', column = 't'", "formula = '0.001 * context + 0.03 * generated'", 6, 33.1 / 6.0),
    ];
    for (file, service, rows, expected) in cases {
        let report = report(&sample(&desk("", "", file, &format!("service = {{ {service} }}"))));
        assert_eq!(report.kinds[0].finished, rows, "{file}");
        assert_near(wait(&report, "desk"), expected);
    }
}

#[test]
fn a_unit_in_a_spanish_header_counts() {
    let model = desk("unit = 'min'", "", "'16_unit_word.csv', column = 1", "service.column = 2");
    assert_near(wait(&report(&sample(&model)), "desk") * 60.0, 68.0);
}

#[test]
fn a_roster_gives_its_wait_from_midnight_and_a_warning_from_the_first_arrival() {
    let shifts = "shifts = [{ length = '9 h', servers = 1 }, { length = '8 h', servers = 2 }, { length = '7 h', servers = 1 }]";
    let model = |top: &str| {
        let top = format!("unit = 's'\n{top}");
        sample(&desk(&top, shifts, "'03_roster.csv', column = 1", "service.column = 2"))
    };
    let slip = model("");
    assert_eq!(wait(&report(&slip), "desk"), 360.0);
    assert!(
        slip.warnings()[0].contains("set start = \"2025-01-13 00:00:00\""),
        "{:?}",
        slip.warnings()
    );
    for start in ["start = '00:00'", "start = '2025-01-13 00:00:00'"] {
        assert_eq!(wait(&report(&model(start)), "desk"), 90.0);
        assert!(model(start).warnings()[0].contains("set warm_up = 32399 "));
        let advised = model(&format!("{start}\nwarm_up = 32399"));
        assert_eq!((wait(&report(&advised), "desk"), advised.warnings()), (90.0, &[][..]));
    }
}

#[test]
fn hours_before_opening_dilute_the_utilisation_with_a_warning() {
    let model =
        |top| sample(&desk(top, "", "'04_opening_hours.csv', column = 1", "service.column = 2"));
    let utilisation = |top| report(&model(top)).resources[0].utilisation.unwrap();
    assert_near(utilisation(""), 8.0 / 18.0);
    assert!(
        model("").warnings()[0].contains("set start = \"first\" to leave out the 8 idle hours")
    );
    assert_near(utilisation("start = 'first'"), 0.8);
    assert!(model("start = 'first'").warnings().is_empty());
}

#[test]
fn priority_class_and_route_come_from_columns() {
    let (file, service) = ("'07_priority_class.csv', column = 1", "service.column = 2");
    let ranked = desk("", "", file, &format!("{service}\npriority.column = 'priority'"));
    assert_eq!(wait(&report(&sample(&ranked)), "desk"), 133.125);
    for route in [
        "{ column = 'type' }",
        "{ station = { column = 'type' }, service.column = 2 }",
        "{ column = 'type', routes.A = 'A', otherwise = 'B' }",
    ] {
        let report = report(&sample(&format!(
            "station = [{{ name = 'A' }}, {{ name = 'B' }}]
             source = {{ name = 'c', arrivals = {{ file = {file} }}, {service}, class.column = 'type', route = {route} }}"
        )));
        assert_eq!([wait(&report, "A"), wait(&report, "B")], [82.0, 35.0]);
        assert_eq!(report.resources[1].kind("B").unwrap().queue.mean_wait, Some(35.0));
    }
}

#[test]
fn each_job_holds_its_processors() {
    let cluster = sample(
        "station = { name = 'cpu', servers = 4 }
         [[source]]\nname = 'job'\narrivals = { file = '09_jobs.swf', column = 2 }
         route = { station = 'cpu', service.column = 4, servers.column = 5 }",
    );
    assert_eq!(wait(&report(&cluster), "cpu"), 15.0);
}

#[test]
fn rates_from_a_file_are_those_typed_by_hand() {
    let model = |rates: &str| {
        sample(&format!(
            "unit = 'min'\nend = '5 h'\nsource = {{ name = 'c', route = [], rates = {rates} }}"
        ))
    };
    let ends = |network, seed| play_in(network, Simulation::new(seed)).unwrap().ends("c");
    let by_hand = [3, 6, 12, 9, 4].map(|count| format!("{{ length = 60, rate = '{count} / 60' }}"));
    let by_hand = model(&format!("[{}]", by_hand.join(", ")));
    let filed = ["row", "1 h"].map(|per| {
        model(&format!(
            "{{ file = '14_rates.csv', column = 'arrival_rate', length = '1 h', per = '{per}' }}"
        ))
    });
    filed.iter().for_each(|filed| assert_eq!(ends(filed, 1), ends(&by_hand, 1)));
    assert_agrees("arrivals", (0..200).map(|seed| ends(&filed[0], seed).len() as f64), 34.0);
}

#[test]
fn each_case_of_an_event_log_is_an_object() {
    let report = report(&sample(
        "station = [{ name = 'check' }, { name = 'approve' }, { name = 'reject' }]
         [[source]]\nname = 'case'\narrivals = { file = '19_event_log.csv', column = 'enabled' }
         case.column = 'case'\nservice.formula = 'end - start'\nroute.column = 'activity'",
    ));
    assert_near(wait(&report, "check"), 80.0 / 3.0);
    assert_eq!([wait(&report, "approve"), wait(&report, "reject")], [15.0, 0.0]);
    assert_eq!(report.kinds[0].finished, 3);
    assert_near(report.kinds[0].time_in_system.mean.unwrap(), 295.0 / 3.0);
}

#[test]
fn a_log_gives_its_service_level_by_the_hour() {
    let model = |servers: &str| {
        let top = "unit = 's'\nreport = { within = 20, quantiles = [0.5, 0.9], period = '1 h' }";
        sample(&desk(top, servers, "'20_service_level.csv', column = 1", "service.column = 2"))
    };
    let played = play_in(&model(""), Simulation::new(1)).unwrap();
    let waits = [0.0, 50.0, 75.0, 95.0, 0.0, 25.0, 0.0, 10.0, 0.0, 15.0];
    assert_eq!(played.of("c", |life| life.waiting), waits);
    let levels = |report: &Report| {
        let desk = &report.resources[0];
        [Some(desk), desk.period(9), desk.period(10)]
            .map(|it| it.unwrap().waits.within(20.0).unwrap())
    };
    assert_eq!(levels(&played.report), [0.6, 1.0 / 3.0, 1.0]);
    // With two servers the third call waits 25, and the fourth exactly 20, which is in time.
    assert_eq!(levels(&report(&model("servers = 2"))), [0.9, 5.0 / 6.0, 1.0]);
    let quantiles = [0.5, 0.9].map(|share| played.report.resources[0].waits.quantile(share));
    assert_eq!(quantiles, [Some(10.0), Some(75.0)]);
}

#[test]
fn an_empty_cell_skips_its_step() {
    let report = report(&sample(
        "station = [{ name = 'doctor' }, { name = 'lab' }]
         [[source]]\nname = 'patient'\narrivals = { file = '21_optional_step.csv', column = 'arrive' }
         service = { doctor.column = 'doctor', lab = { column = 'lab', optional = true } }
         route = ['doctor', 'lab']",
    ));
    assert_eq!((wait(&report, "doctor"), report.resources[1].entries), (18.0, 3));
    assert_near(wait(&report, "lab"), 5.0 / 3.0);
    assert_eq!(report.kinds[0].finished, 5);
}
