//! The Trace Event JSON.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use movetime::prelude::*;
use movetime::timeline::{Recording, Timeline};
use serde_json::Value;

use crate::{BACKENDS, HOSTILE, assert_close, on, record, tangle, workshop};

/// Its start, end, category and name.
type Slice = (u64, u64, String, String);

/// A trace as a viewer would take it in.
pub(crate) struct Trace {
    pub(crate) about: Value,
    /// By the name of the thread, each with those that enclose it before it.
    pub(crate) tracks: BTreeMap<String, Vec<Slice>>,
    /// By the names of the process, the counter and its series.
    pub(crate) counters: BTreeMap<String, Vec<(u64, u64)>>,
}

impl Trace {
    pub(crate) fn of(recording: &Recording) -> Self {
        let mut bytes = Vec::new();
        recording.write_trace(&mut bytes).unwrap();
        Self::read(&bytes)
    }

    /// Panics unless the slices of each thread nest.
    fn read(bytes: &[u8]) -> Self {
        let json: Value = serde_json::from_slice(bytes).unwrap();
        let (mut names, mut tracks, mut counters) =
            <(BTreeMap<_, _>, BTreeMap<_, Vec<Slice>>, BTreeMap<_, Vec<_>>)>::default();
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        for event in json["traceEvents"].as_array().unwrap() {
            let [pid, tid, time] = ["pid", "tid", "ts"].map(|key| event[key].as_u64().unwrap());
            let (name, args) = (text(&event["name"]), &event["args"]);
            match &*text(&event["ph"]) {
                "M" if name.ends_with("_name") => {
                    assert_eq!(names.insert(tid, text(&args["name"])), None);
                }
                "X" => {
                    let end = time + event["dur"].as_u64().unwrap();
                    let slice = (time, end, text(&event["cat"]), name);
                    tracks.entry(names[&tid].clone()).or_default().push(slice);
                }
                "C" => {
                    let (series, value) = args.as_object().unwrap().iter().next().unwrap();
                    let key = format!("{} {name} {series}", names[&pid]);
                    counters.entry(key).or_default().push((time, value.as_u64().unwrap()));
                }
                other => assert!(["M", "i"].contains(&other)),
            }
        }
        for (name, slices) in &tracks {
            assert!(slices.is_sorted_by_key(|slice| slice.0), "{name}");
            let mut open: Vec<u64> = Vec::new();
            for &(start, end, ..) in slices {
                open.retain(|&outer| outer > start);
                assert!(open.iter().all(|&outer| end <= outer), "{name}: {slices:?}");
                open.push(end);
            }
        }
        Self { about: json["otherData"].clone(), tracks, counters }
    }

    /// In whole units of model time.
    fn told(&self, track: &str) -> Vec<String> {
        let line = |(start, end, category, name): &Slice| {
            format!("{}-{} {category}: {name}", start / 1_000_000, end / 1_000_000)
        };
        self.tracks[track].iter().map(line).collect()
    }
}

#[test]
fn transactions_and_units_have_tracks_and_queues_have_counters() {
    let trace = Trace::of(&record(&Timeline::new(), on(Backend::Chains), workshop, 8.0).1);
    assert_eq!(
        trace.told("job #1"),
        [
            "0-6 transaction: job #1",
            "0-2 service: in service at \"machine\"",
            "2-4 preempted: preempted from \"machine\"",
            "4-6 service: in service at \"machine\"",
        ]
    );
    assert_eq!(trace.told("job #2")[1], "1-6 waiting: waiting for \"machine\"");
    assert_eq!(
        trace.told("machine[0]"),
        [
            "0-2 holding: job #1",
            "2-4 holding: rush #1",
            "4-6 holding: job #1",
            "6-7 holding: job #2"
        ]
    );
    let due = [(0, 0), (1, 1), (6, 0), (8, 0)].map(|(time, length)| (time * 1_000_000, length));
    assert_eq!(trace.counters["machine queue length"], due);
}

#[test]
fn slices_nest_under_join_and_add_up_to_the_report() {
    for backend in BACKENDS {
        let (report, recording) = record(&Timeline::new(), on(backend), tangle, 1_000.0);
        let trace = Trace::of(&recording);
        let length = |slices: &[Slice]| slices.iter().map(|slice| slice.1 - slice.0).sum::<u64>();
        let near = |found: u64, due: Option<f64>| (found as f64 / 1e9 - due.unwrap()).abs() < 1e-5;
        let lives = trace.tracks.iter().filter(|(name, _)| name.contains('#'));
        lives.for_each(|(_, slices)| assert_eq!(length(&slices[..1]), length(&slices[1..])));
        for row in &report.resources {
            let area = |counter: &str| {
                let steps = trace.counters[&format!("{} {counter}", row.name)].windows(2);
                steps.map(|pair| (pair[1].0 - pair[0].0) * pair[0].1).sum()
            };
            assert!(near(area("queue length"), row.queue.mean_length), "{row:?}");
            assert!(near(area("units in use"), row.mean_in_use), "{row:?}");
            assert!(near(area("capacity units"), row.mean_capacity), "{row:?}");
        }
        for (number, server) in report.resource("crew").unwrap().servers.iter().enumerate() {
            assert!(near(length(&trace.tracks[&format!("crew[{number}]")]), server.utilisation));
        }
        let press = length(&trace.tracks["press[0]"]) + length(&trace.tracks["press[1]"]);
        assert!(near(press, report.resource("press").unwrap().mean_in_use));
        assert!(!trace.tracks.contains_key("press[2]") && !trace.tracks.contains_key("power[4]"));
    }
}

#[test]
fn a_window_and_a_late_start_show_that_part_of_the_whole() {
    let (from, to) = (301.5, 340.25);
    let cut = |trace: Trace| -> BTreeMap<_, Vec<Slice>> {
        let clip = |(start, end, category, name): Slice| {
            let (start, end) = (start.max((from * 1e6) as u64), end.min((to * 1e6) as u64));
            (start < end).then_some((start, end, category, name))
        };
        // Which of several like units a transaction has depends on what went before.
        let tracks =
            trace.tracks.into_iter().filter(|it| it.0.contains('#') || it.0.contains("crew"));
        let tracks = tracks.map(|(name, all)| (name, all.into_iter().filter_map(clip).collect()));
        tracks.filter(|(_, slices): &(_, Vec<_>)| !slices.is_empty()).collect()
    };
    for seed in 0..20 {
        let whole =
            cut(Trace::of(&record(&Timeline::new(), Simulation::new(seed), tangle, 400.0).1));
        assert!(whole.len() > 30);
        let window = Timeline::builder().window(from, to).build().unwrap();
        let (_, recording) = record(&window, Simulation::new(seed), tangle, 400.0);
        assert_eq!((recording.start(), recording.end()), (from, to));
        assert_eq!(cut(Trace::of(&recording)), whole);
        let late = |sim: &mut Simulation| (tangle(sim), sim.run_until(from));
        let (_, recording) = record(&Timeline::new(), Simulation::new(seed), late, 400.0);
        assert_eq!(cut(Trace::of(&recording)), whole);
    }
}

#[test]
fn a_run_that_fails_or_panics_leaves_a_valid_file() {
    let folder = tempfile::tempdir().unwrap();
    for (case, cause) in ["which it does not hold", "panicked: oh"].into_iter().enumerate() {
        let path = folder.path().join(format!("{case}.json"));
        let program = || {
            let (mut sim, timeline) = (on(Backend::Chains), Timeline::new());
            let _trace = timeline.save_trace_on_drop(&path);
            let machine = workshop(&mut sim);
            sim.generate_at("vandal", [3.0], move || async move {
                if case == 0 { release(machine) } else { panic!("oh") }
            });
            timeline.record(|| sim.run())
        };
        assert!(!matches!(catch_unwind(AssertUnwindSafe(program)), Ok(Ok(_))));
        let trace = Trace::read(&std::fs::read(path).unwrap());
        assert_eq!(trace.told("job #2")[1], "1-3 waiting: waiting for \"machine\"");
        assert!(trace.about["warnings"][0].as_str().unwrap().contains(cause));
    }
}

#[test]
fn very_long_and_very_short_runs_are_scaled_to_fit() {
    for length in [1e-9, 0.5, 1e7, 1e300] {
        let model = |sim: &mut Simulation| sim.spawn(HOSTILE, advance(length));
        let trace = Trace::of(&record(&Timeline::new(), on(Backend::Chains), model, length).1);
        let end = trace.tracks.values().next().unwrap()[0].1 as f64;
        assert!((1e6..9e12).contains(&end));
        assert_close(end, length * trace.about["microseconds_per_unit"].as_f64().unwrap());
    }
}

#[test]
fn a_file_that_cannot_be_written_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let error =
        Timeline::new().recording().save_trace(folder.path().join("no/t.json")).unwrap_err();
    assert_eq!(error.kind(), std::io::ErrorKind::NotFound);
    assert!(error.to_string().starts_with("cannot write") && error.to_string().contains("t.json"));
}
