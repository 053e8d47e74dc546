//! A model's unit and start in the log, a history, the trace and the page.

use movetime::Unit;
use movetime::prelude::*;
use movetime::timeline::{HtmlReport, Timeline};

use crate::log::logged;
use crate::page::{data_of, text_of};
use crate::{csv_of, on, record, workshop};

fn morning() -> Simulation {
    Simulation::builder().seed(1).time_unit(Unit::Minutes).start("Mon 09:00").build()
}

#[test]
fn the_log_has_the_time_of_day_also_between_runs() {
    let mut sim = morning();
    sim.spawn("trip", async {
        advance(1.5).await;
        tracing::info!("there");
    });
    let text = logged("debug", || {
        sim.run_until(60.0).unwrap();
        sim.spawn("guest", async {});
    });
    let due = "\
t=0         Mon 09:00    the run starts, with seed 1 and replication 0; times are in min, and 0 is Mon 09:00
t=0         Mon 09:00    trip #1 arrives
t=0         Mon 09:00    trip #1 advances by 1.5
t=1.5       Mon 09:01:30 trip #1 INFO there
t=1.5       Mon 09:01:30 trip #1 terminates
t=60        Mon 10:00    guest #1 arrives
";
    assert_eq!(text, due);
}

#[test]
fn a_history_has_the_time_of_day() {
    let (_, recording) = record(&Timeline::new(), morning(), workshop, 9.0);
    let due = r#"job #2 arrived at Mon 09:01 and left at Mon 09:07, after 6; times are in min, and 0 is Mon 09:00.

     time      share
        5        83%  waiting for "machine"
        1        17%  in service at "machine"

     from         to
Mon 09:01  Mon 09:06  waiting for "machine"
                        job #1 held "machine" from Mon 09:01 to Mon 09:02
                        rush #1 held "machine" from Mon 09:02 to Mon 09:04
                        job #1 held "machine" from Mon 09:04 to Mon 09:06
Mon 09:06  Mon 09:07  in service at "machine""#;
    assert_eq!(recording.history("job", 2).unwrap().to_string(), due);
}

#[test]
fn the_trace_and_the_page_say_what_time_0_is_and_the_event_log_is_unchanged() {
    let (_, recording) = record(&Timeline::new(), morning(), workshop, 9.0);
    let mut bytes = Vec::new();
    recording.write_trace(&mut bytes).unwrap();
    let trace: serde_json::Value = serde_json::from_slice(&bytes).unwrap();
    assert_eq!([&trace["otherData"]["unit"], &trace["otherData"]["start"]], ["min", "Mon 09:00"]);
    assert!(trace.to_string().contains(r#""arrived_at":"Mon 09:02""#));
    let text = text_of(&HtmlReport::new("Shop").recording(&recording));
    assert!(text.contains("times are in min, and 0 is Mon 09:00"));
    assert_eq!(data_of(&text)["timeUnit"], "min");
    let (_, bare) = record(&Timeline::new(), on(Backend::Chains), workshop, 9.0);
    assert_eq!(csv_of(&recording), csv_of(&bare));
}

#[test]
fn a_recording_takes_a_scale_that_is_set_between_runs() {
    let (mut sim, timeline) = (on(Backend::Chains), Timeline::new());
    timeline.record(|| sim.run_until(1.0)).unwrap();
    assert_eq!(timeline.recording().time_scale(), None);
    sim.set_time_unit(Unit::Hours);
    sim.set_start("2024-01-31 09:00:00.5");
    timeline.record(|| sim.run_until(2.0)).unwrap();
    assert_eq!(timeline.recording().time_scale(), sim.time_scale());
}
