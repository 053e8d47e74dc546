//! What a timeline keeps, and how it gets on with other layers and simulations.

use movetime::prelude::*;
use movetime::timeline::{Timeline, TimelineBuilder};
use tracing::subscriber::with_default;
use tracing_subscriber::prelude::*;
use tracing_subscriber::{EnvFilter, fmt, registry};

use crate::listener::Screen;
use crate::trace::Trace;
use crate::{BACKENDS, csv_of, on, record, tangle, workshop};

fn alone(seed: u64) -> String {
    csv_of(&record(&Timeline::new(), Simulation::new(seed), tangle, 50.0).1)
}

#[test]
fn the_layer_composes_with_another_that_has_its_own_filter() {
    for filter in ["info", "info,movetime::span=debug", "debug"] {
        let (timeline, screen, mut sim) = (Timeline::new(), Screen::default(), Simulation::new(5));
        let console = fmt::layer().with_writer(screen.clone()).with_filter(EnvFilter::new(filter));
        tangle(&mut sim);
        sim.sample("hourly", 30.0, || tracing::info!("own"));
        with_default(registry().with(console).with(timeline.layer()), || sim.run_until(50.0))
            .unwrap();
        assert_eq!(csv_of(&timeline.recording()), alone(5));
        assert_eq!(screen.text().matches("own").count(), 1);
        assert_eq!(screen.lines().len() > 1, filter == "debug", "{filter}");
    }
}

#[test]
fn record_and_the_layer_keep_the_same() {
    let kept = |options: &TimelineBuilder, backend, is_layer| {
        let (timeline, mut sim) = (options.clone().build().unwrap(), on(backend));
        tangle(&mut sim);
        let cpu = sim.processor("cpu", 1.0);
        sim.generate("query", exp_mean(2.0), move || cpu.serve(exp_mean(1.0)));
        // A recording that is taken during the run has all that came before it.
        let (inside, (sender, taken)) = (timeline.clone(), std::sync::mpsc::channel());
        sim.spawn("reader", async move {
            advance(20.0).await;
            sender.send(inside.recording()).unwrap();
        });
        let run = || sim.run_until(150.0).unwrap();
        match is_layer {
            true => with_default(registry().with(timeline.layer()), run),
            false => timeline.record(run),
        };
        [taken.recv().unwrap(), timeline.recording()].map(|recording| {
            let mut trace = Vec::new();
            recording.write_trace(&mut trace).unwrap();
            (csv_of(&recording), trace, recording.warnings(), format!("{timeline:?}"))
        })
    };
    let all = Timeline::builder;
    let options = [all(), all().window(10.0, 30.0), all().sample(3), all().limit(900)];
    for (options, backend) in options.iter().zip(BACKENDS.into_iter().cycle()) {
        assert!(kept(options, backend, true) == kept(options, backend, false), "{options:?}");
    }
}

#[test]
fn parallel_and_nested_simulations_have_a_recording_each() {
    let timeline = Timeline::new();
    let run = |seed| record(&timeline, Simulation::new(seed), tangle, 50.0);
    std::thread::scope(|scope| (1..4).for_each(|seed| _ = scope.spawn(move || run(seed))));
    let mut outer = Simulation::new(9);
    outer.generate_at("planner", [70.0], || async {
        let mut inner = Simulation::new(4);
        tangle(&mut inner);
        inner.run_until(50.0).unwrap();
    });
    timeline.record(|| outer.run()).unwrap();
    let mut all = timeline.recordings();
    all.sort_by_key(|recording| recording.seed());
    assert_eq!(all.iter().map(|it| it.seed()).collect::<Vec<_>>(), [1, 2, 3, 4, 9]);
    all[..4].iter().for_each(|it| assert_eq!(csv_of(it), alone(it.seed())));
    assert_eq!((all[4].end(), csv_of(&all[4]).lines().count()), (70.0, 5));
}

#[cfg(feature = "experiment")]
#[test]
fn each_replication_of_an_experiment_is_known_by_its_scenario() {
    use movetime::experiment::{Experiment, Scenario};

    let experiment = Experiment::new(|sim, _| (workshop(sim), sim.run()).1)
        .scenarios(["a", "b"].map(Scenario::new))
        .replications(2)
        .threads(2);
    let timeline = Timeline::new();
    timeline.record(|| experiment.run()).unwrap();
    let all = timeline.recordings();
    let mut found: Vec<_> =
        all.iter().map(|it| (it.scenario().unwrap(), it.replication())).collect();
    found.sort();
    assert_eq!(found, [("a", 0), ("a", 1), ("b", 0), ("b", 1)]);
}

#[test]
fn pauses_make_no_difference_but_an_unrecorded_run_starts_a_new_recording() {
    let (timeline, mut sim) = (Timeline::new(), Simulation::new(5));
    tangle(&mut sim);
    timeline.record(|| sim.run_until(10.0)).unwrap();
    let early = timeline.recording();
    timeline.record(|| (0..5).for_each(|_| _ = sim.step()));
    with_default(registry().with(timeline.layer()), || sim.run_until(30.0)).unwrap();
    timeline.record(|| sim.run_until(50.0)).unwrap();
    assert_eq!((csv_of(&timeline.recording()), early.end()), (alone(5), 10.0));

    sim.run_until(60.0).unwrap();
    timeline.record(|| sim.run_until(70.0)).unwrap();
    let stretches: Vec<_> = timeline.recordings().iter().map(|it| (it.start(), it.end())).collect();
    assert_eq!(stretches, [(0.0, 50.0), (60.0, 70.0)]);
}

#[test]
fn a_second_timeline_is_told_what_it_has_missed() {
    let (first, mut sim) = (Timeline::new(), on(Backend::Chains));
    workshop(&mut sim);
    first.record(|| sim.run_until(3.0)).unwrap();
    let history = record(&Timeline::new(), sim, |_| (), 9.0).1.history("job", 2).unwrap();
    assert!(history.to_string().contains("3      6  waiting for \"machine\""), "{history}");
}

#[test]
fn kinds_and_a_sample_choose_the_transactions_and_leave_the_counts_whole() {
    let run = |timeline| record(&timeline, on(Backend::Chains), tangle, 200.0).1;
    let chosen = run(Timeline::builder().kinds(["order", "typo"]).sample(30).build().unwrap());
    let (whole, part) = (Trace::of(&run(Timeline::new())), Trace::of(&chosen));
    let lives: Vec<_> = part.tracks.keys().filter(|name| name.contains('#')).collect();
    assert_eq!(lives, ["order #1", "order #31", "order #61"]);
    lives.iter().for_each(|&name| assert_eq!(part.tracks[name], whole.tracks[name]));
    assert_eq!(part.counters, whole.counters);
    assert_eq!(chosen.warnings(), ["the timeline saw no \"typo\""]);
}

#[test]
fn a_full_timeline_stops_and_says_so_in_all_that_it_writes() {
    let timeline = Timeline::builder().limit(500).build().unwrap();
    let (_, recording) = record(&timeline, Simulation::new(5), tangle, 50.0);
    let (csv, whole, dropped) = (csv_of(&recording), alone(5), recording.dropped());
    let kept: Vec<_> = csv.lines().take_while(|line| !line.contains("dropped")).collect();
    assert_eq!(kept, whole.lines().take(kept.len()).collect::<Vec<_>>());
    assert_eq!(kept.len() + dropped as usize + 1, whole.lines().count());
    assert!(csv.contains(&format!(",,dropped,,{:?},{dropped},", recording.end())));
    assert_eq!(Trace::of(&recording).about["dropped_events"], dropped);
    let warning = &recording.warnings()[0];
    assert!(warning.contains("limit of 500") && warning.contains(&format!("{dropped} events")));
    assert!(recording.history("order", 1).unwrap().to_string().contains(warning));

    record(&timeline, Simulation::new(6), tangle, 50.0);
    assert!(timeline.recordings().len() == 1 && timeline.dropped() > dropped + 100);
}

#[test]
fn memory_is_bounded_however_long_the_run() {
    let peak = |timeline: Timeline| {
        let run = || drop(record(&timeline, on(Backend::Chains), tangle, 5_000.0));
        (allocation_counter::measure(run).bytes_max, timeline.dropped())
    };
    let limited = || Timeline::builder().limit(3_000);
    // A list that grows is held twice for a moment.
    let bound = peak(limited().limit(0).build().unwrap()).0 + 3 * 64 * 3_000;
    assert!(peak(Timeline::new()).0 > 3 * bound);
    let (bytes, dropped) = peak(limited().build().unwrap());
    assert!(bytes < bound && dropped > 0, "{bytes}");
    let (bytes, dropped) = peak(limited().window(4_950.0, f64::INFINITY).build().unwrap());
    assert!(bytes < bound && dropped == 0, "{bytes}");
}

#[test]
fn options_that_cannot_be_met_are_refused() {
    let fault = |options: TimelineBuilder| options.build().unwrap_err().to_string();
    assert!(fault(Timeline::builder().window(5.0, 1.0)).contains("from 5 to 1"));
    assert!(fault(Timeline::builder().window(f64::NAN, 1.0)).contains("from NaN"));
    assert!(fault(Timeline::builder().sample(0)).contains("one in 0"));
    let beyond = Timeline::builder().window(100.0, 200.0).build().unwrap();
    let (_, recording) = record(&beyond, on(Backend::Chains), workshop, 9.0);
    assert_eq!(recording.warnings(), ["the timeline recorded no transaction"]);
}

#[cfg(feature = "experiment")]
#[test]
fn the_runs_of_a_steady_state_are_recorded() {
    let build = |sim: &mut Simulation| _ = sim.generate("trip", exp_mean(1.0), || advance(1.0));
    let (steady, timeline) =
        (movetime::experiment::SteadyState::new(200.0, build), Timeline::new());
    timeline.record(|| steady.run()).unwrap();
    assert_eq!(timeline.recordings().len(), 2);
    timeline.record(|| steady.find_warm_up("trip.mean_time_in_system", 3)).unwrap();
    assert_eq!(timeline.recordings().len(), 5);
}

#[test]
fn a_filter_that_picks_one_transaction_does_not_hide_the_run_from_the_timeline() {
    let (timeline, screen, mut sim) = (Timeline::new(), Screen::default(), Simulation::new(5));
    let filter = EnvFilter::new("movetime::event=debug,[transaction{number=2}]=debug");
    let console = fmt::layer().with_writer(screen.clone());
    tangle(&mut sim);
    let subscriber = registry().with(filter).with(console).with(timeline.layer());
    with_default(subscriber, || sim.run_until(50.0)).unwrap();
    assert_eq!((timeline.recordings().len(), timeline.dropped()), (1, 0));
    assert_eq!(csv_of(&timeline.recording()), alone(5));
    assert!(screen.text().contains("transaction"));
}
