//! The HTML report, as far as it can be judged without a browser.

use movetime::prelude::*;
use movetime::timeline::{HtmlReport, Timeline};
use serde_json::Value;

use crate::{HOSTILE, assert_close, job, on, record, tangle};

pub(crate) fn text_of(page: &HtmlReport) -> String {
    let mut bytes = Vec::new();
    page.write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

pub(crate) fn data_of(text: &str) -> Value {
    let rest = text.split_once(r#"type="application/json">"#).unwrap().1;
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

/// With the same name wherever a name can go, and a timeline that is too small.
pub(crate) fn hostile_page() -> HtmlReport {
    let model = |sim: &mut Simulation| {
        let desk = sim.resource(HOSTILE, 1);
        let tally = sim.tally(HOSTILE);
        sim.generate(HOSTILE, 1.0, move || (tally.record(1.0), job(desk, 2.0)).1);
    };
    let timeline = Timeline::builder().limit(200).build().unwrap();
    let (report, recording) = record(&timeline, on(Backend::Chains), model, 99.0);
    HtmlReport::new(HOSTILE)
        .time_unit(HOSTILE)
        .warning(HOSTILE)
        .report(&report)
        .recording(&recording)
}

#[test]
fn the_page_has_the_figures_of_the_report() {
    let sim = Simulation::builder().seed(2).warm_up(100.0).build();
    let (report, recording) = record(&Timeline::new(), sim, tangle, 600.0);
    let text = text_of(&HtmlReport::new("Tangle").report(&report).recording(&recording));
    let printed = report.to_string();
    let figures = printed.split_whitespace().filter(|word| word.contains('.'));
    assert!(figures.inspect(|it| assert!(text.contains(&format!("<td>{it}</td>")))).count() > 30);

    let data = data_of(&text);
    let resources = report.resources.iter().map(|row| (&*row.name, row.queue));
    let others = [("hall", report.waits[0].queue), ("bin (get)", report.stores[0].getters)];
    for (name, queue) in resources.chain(others).filter(|(_, queue)| queue.waited > 0) {
        let mut places = data["run"]["places"].as_array().unwrap().iter();
        let histogram = &places.find(|place| place["name"] == name).unwrap()["histogram"];
        let counts = histogram["counts"].as_array().unwrap().iter();
        assert_eq!(
            counts.map(|count| count.as_u64().unwrap()).sum::<u64>(),
            queue.waited,
            "{name}"
        );
        assert_eq!(histogram["zeros"], queue.served - queue.waited);
        assert_close(histogram["mean"].as_f64().unwrap(), queue.mean_wait.unwrap());
    }
}

#[test]
fn the_page_needs_nothing_from_outside_and_names_stay_text() {
    let text = text_of(&hostile_page());
    assert!(!text.contains("://") && !text.contains("<!--") && !text.contains("<img"));
    assert_eq!((text.matches("</script").count(), text.matches(r#"{"version":1"#).count()), (2, 1));
    assert_eq!(data_of(&text)["timeUnit"], HOSTILE);
    assert!(text.contains("<b>Warning:</b> the timeline reached its limit of 200"));
}

#[test]
#[cfg(feature = "experiment")]
fn a_warning_of_an_experiment_stays_whole_even_with_a_blank_line_in_it() {
    let experiment = movetime::experiment::Experiment::from_fn(|trial| {
        let mut report = trial.simulation().report();
        report.warnings.push("first\n\nsecond".to_owned());
        Ok(report)
    });
    let text = text_of(&HtmlReport::new("Study").experiment(&experiment.run().unwrap()));
    assert_eq!(text.matches("<b>Warning:</b>").count(), 1);
    assert!(text.contains(": first\n\nsecond</p>"));
}
