use movetime::experiment::{Experiment, Results, Scenario};
use serde_json::{Value, json};

use crate::models::{assert_near, counting};

const NASTY: &str = "=1+2, \"quoted\"\n\u{1b}[2J";

fn results() -> Results {
    let experiment = Experiment::from_fn(|trial| {
        let number = trial.replication() as f64;
        Ok([("-x", Some(-number)), ("once", (number == 0.0).then_some(1e-300)), ("never", None)])
    });
    let scenarios = [
        Scenario::new("plain").with("mean", -1.5).with("rule", "@rule"),
        Scenario::new(NASTY).with("limit", f64::INFINITY),
    ];
    experiment.scenarios(scenarios).replications(3).run().unwrap()
}

fn rows(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> Vec<Vec<String>> {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    let reader = csv::ReaderBuilder::new().has_headers(false).from_reader(&bytes[..]);
    reader.into_records().map(|row| row.unwrap().iter().map(String::from).collect()).collect()
}

#[test]
fn in_csv_formulas_stay_text_and_numbers_stay_numbers() {
    let rows = rows(|out| results().write_csv(out));
    assert_eq!(
        rows[0].join("|"),
        "scenario|mean (parameter)|rule|limit|metric|mean|half_width|low|high|std_error|confidence|count|missing"
    );
    assert_eq!(rows[1][..6], ["plain", "-1.5", "'@rule", "", "'-x", "-1"]);
    // The t quantile of two degrees of freedom, over the root of three.
    assert_near(rows[1][6].parse().unwrap(), 4.302_652_729_75 / 3.0_f64.sqrt(), 1e-9);
    assert_eq!(rows[2][4..].join("|"), "once|1e-300|||||0.95|1|0");
    assert_eq!(rows[3][4..].join("|"), "never|||||||0|0");
    assert_eq!(rows[4][..4], [&format!("'{NASTY}"), "", "", "inf"]);
}

#[test]
fn each_observation_is_a_row() {
    let rows = rows(|out| results().write_replications_csv(out));
    assert_eq!(rows.len(), 1 + 2 * 4);
    assert_eq!(rows[0][4..], ["replication", "metric", "value"]);
    assert_eq!(rows[3][4..], ["2", "'-x", "-2"]);
}

#[test]
fn json_has_flat_records_and_the_text_as_it_was() {
    let mut bytes = Vec::new();
    results().write_json(&mut bytes).unwrap();
    let document: Value = serde_json::from_slice(&bytes).unwrap();
    assert_eq!(document["format"], 1);
    assert_eq!(
        document["scenarios"][1],
        json!({"label": NASTY, "parameters": {"limit": "inf"}, "replications": 3, "missing": 0})
    );
    assert_eq!(
        document["estimates"][1],
        json!({"scenario": "plain", "metric": "once", "mean": 1e-300, "half_width": null,
               "low": null, "high": null, "std_error": null, "count": 1})
    );
}

#[test]
fn the_table_is_aligned_and_safe_for_a_terminal() {
    assert_eq!(
        counting().replications(3).seed(7).confidence(0.9).run().unwrap().to_string(),
        "3 replications, seed 7, 90% intervals\n\n\
         Metric    mean  half-width       low    high  n\n\
         x       1.0000      1.6859  -0.68585  2.6859  3"
    );
    let text = results().to_string();
    assert!(text.contains(r#"=1+2, "quoted"\n\u{1b}[2J"#) && !text.contains("never"), "{text}");
    assert!(results().only(["never"]).unwrap().to_string().contains("never"));
}

#[test]
fn tables_hold_the_intervals_as_values_and_the_names_as_given() {
    let tables = results().tables();
    assert_eq!(tables.iter().map(|table| table.title()).collect::<Vec<_>>(), ["-x", "once"]);
    assert_eq!(tables[1].headings(), ["mean", "half-width", "low", "high", "n"]);
    let (label, figures) = tables[1].rows().nth(1).unwrap();
    let values: Vec<_> = figures.iter().map(|figure| figure.value()).collect();
    assert_eq!((label, &*values), (NASTY, &[Some(1e-300), None, None, None, Some(1.0)][..]));
}

#[test]
fn results_can_be_printed_without_their_warnings() {
    let experiment = Experiment::new(|sim, _| {
        let desk = sim.resource("desk", 1);
        sim.spawn("visitor", movetime::seize(desk));
        sim.run()
    });
    let results = experiment.replications(2).run().unwrap();
    let (bare, warning) = (results.without_warnings(), &results.warnings()[0]);
    assert_eq!(format!("{results:.3}"), format!("{bare:.3}\n\nWarning: {warning}"));
}
