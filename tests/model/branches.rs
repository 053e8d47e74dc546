//! Reseeding: one past, and many futures.

use std::collections::HashSet;

use movetime::prelude::*;
use movetime::random::Lehmer;
use movetime::views::{ActivityScan, EventGraph, Scheduler};
use movetime::{Failures, SimulationBuilder, WarningKind, from_fn};

use crate::stage::*;

type Model = fn(&mut Simulation);

const UNIT: movetime::random::Uniform = uniform(0.0, 1.0);

fn every_instant(sim: &mut Simulation, act: impl Fn() + Copy + 'static) {
    sim.generate("actor", 1.0, move || async move { act() });
}

/// Each has just one stream that matters, and notes what comes of it.
const ONE_STREAM_EACH: [(&str, Model); 15] = [
    ("a kind's", |sim| every_instant(sim, || note(draw(UNIT)))),
    ("a stock of exponentials", |sim| every_instant(sim, || note(draw(exp_mean(1.0))))),
    ("a closure's", |sim| every_instant(sim, || note(draw(from_fn(|| draw(UNIT)))))),
    ("a named one", |sim| {
        let held = UNIT.on(sim.stream("named"));
        every_instant(sim, move || note(draw(held)));
    }),
    ("the modeller's generator", |sim| {
        let held = UNIT.on(sim.stream_from("own", Lehmer::new(1, 0).unwrap()));
        every_instant(sim, move || note(draw(held)));
    }),
    ("a kind that comes later", |sim| {
        at(sim, 25.0, "parent", async { _ = spawn("late", async { note(draw(UNIT)) }) });
    }),
    ("gaps", |sim| _ = sim.generate("a", exp_mean(1.0), || async { note("") })),
    ("a varying rate", |sim| {
        sim.generate("a", varying_rate([(3.0, 2.0), (1.0, 0.5)]), || async { note("") });
    }),
    ("batch sizes", |sim| _ = sim.generate("a", 1.0, || async { note("") }).batch(poisson(2.0))),
    ("samples", |sim| sim.sample("look", uniform(0.5, 1.0), || note(""))),
    ("the host's", |sim| sim.sample("look", 1.0, || note(draw(UNIT)))),
    ("a random order", |sim| {
        let desk = sim.resource_with("desk", 1).discipline(Discipline::Random).build();
        let name = || this_transaction().number().to_string();
        sim.generate("a", 0.5, move || async move { visit(&name(), desk, 1.0).await });
    }),
    ("random servers", |sim| {
        let desks = sim.resource_with("desks", 5).servers(Selection::Random).build();
        sim.generate("a", 1.0, move || async move {
            let _desk = seize(desks).scoped().await;
            note(format!("{:?}", desks.server()));
        });
    }),
    ("breakdowns", |sim| {
        let lathe = sim.resource_with("lathe", 1).breakdowns(uniform(0.5, 2.0), 0.7).build();
        sim.sample("look", 0.25, move || note(lathe.capacity()));
    }),
    ("failures of units", |sim| {
        let saws =
            sim.resource_with("saws", 2).failures(Failures::by_clock(uniform(0.5, 2.0), 0.7));
        let saws = saws.build();
        sim.sample("look", 0.25, move || note(saws.capacity()));
    }),
];

/// The notes up to time 20, and those from then to 40.
fn branch(options: &SimulationBuilder, model: Model, number: Option<u64>) -> [String; 2] {
    let mut sim = options.clone().build();
    model(&mut sim);
    sim.run_until(20.0).unwrap();
    let past = notes();
    number.into_iter().for_each(|number| sim.reseed(number));
    sim.run_until(40.0).unwrap();
    assert!(!warnings(&sim).contains(&WarningKind::SameFutures));
    [past, notes()]
}

fn warnings(sim: &Simulation) -> Vec<WarningKind> {
    sim.report().typed_warnings.iter().map(|warning| warning.kind()).collect()
}

#[track_caller]
fn assert_branches(name: &str, options: &SimulationBuilder, model: Model) {
    // The seed is 1, so the number 1 must not bring back the start of the streams either.
    let all = [None, Some(0), Some(1), Some(2)].map(|number| branch(options, model, number));
    assert!(all.iter().all(|[past, _]| *past == all[0][0]), "{name}");
    assert_eq!(HashSet::<_>::from_iter(all.iter().map(|[_, future]| future)).len(), 4, "{name}");
    assert_eq!(branch(options, model, Some(2)), all[3], "{name}");
}

#[test]
fn every_stream_keeps_its_past_and_gets_a_future_for_each_number() {
    for (name, model) in ONE_STREAM_EACH {
        for options in BACKENDS.map(on) {
            assert_branches(name, &options, model);
            assert_branches(name, &options.stream_per_transaction(), model);
        }
    }
}

/// In each model, all who take part in a random choice were there before the reseeding.
#[test]
fn random_choices_among_those_already_present_get_a_new_future() {
    let models: [(&str, Model); 4] = [
        ("idle servers", |sim| {
            let desks = sim.resource_with("desks", 30).servers(Selection::Random).build();
            at(sim, 25.0, "a", async move {
                for _ in 0..5 {
                    seize(desks).await;
                    note(desks.server());
                }
                release_units(desks, 5);
            });
        }),
        ("waiters", |sim| {
            let desk = sim.resource_with("desk", 1).discipline(Discipline::Random).build();
            let name = || this_transaction().number().to_string();
            let waiter = move || async move { visit(&name(), desk, 1.0).await };
            sim.generate_at("a", [19.5; 12], waiter);
        }),
        ("a processor's waiters", |sim| {
            let cpu =
                sim.processor_with("cpu", 1.0).limit(1).discipline(Discipline::Random).build();
            sim.generate_at("a", [19.5; 12], move || async move {
                cpu.serve(1.0).await;
                note(this_transaction().number());
            });
        }),
        ("a user chain", |sim| {
            let chain = sim.user_chain("chain", Discipline::Random);
            sim.generate_at("a", [0.0; 12], move || async move {
                chain.link(()).await;
                note(this_transaction().number());
            });
            at(sim, 25.0, "opener", async move { chain.unlink(12) });
        }),
    ];
    for (name, model) in models {
        assert_branches(name, &on(Backend::Chains), model);
    }
}

#[test]
fn a_transaction_that_is_under_way_gets_a_new_future() {
    for options in
        BACKENDS.map(on).into_iter().flat_map(|it| [it.clone(), it.stream_per_transaction()])
    {
        assert_branches("walker", &options, |sim| {
            sim.spawn("walker", async {
                loop {
                    advance(exp_mean(1.0)).await;
                    note("");
                }
            });
        });
    }
}

#[test]
fn shuffled_ties_get_a_new_future() {
    for options in BACKENDS.map(on) {
        assert_branches("ties", &options.shuffle_ties(3), |sim| {
            sim.generate("a", 1.0, || async { note(this_transaction().number()) }).batch(3);
        });
    }
}

#[test]
fn a_time_that_was_drawn_stays() {
    for backend in BACKENDS {
        let ends = [None, Some(1), Some(2)].map(|number| {
            let mut sim = on(backend).build();
            sim.spawn("long", advance(uniform(10.0, 20.0)));
            sim.run_until(5.0).unwrap();
            number.into_iter().for_each(|number| sim.reseed(number));
            sim.run().map(|_| sim.now()).unwrap()
        });
        assert_eq!(ends, [ends[0]; 3]);
    }
}

#[test]
fn on_the_standard_clock_what_is_left_of_an_exponential_is_a_new_exponential() {
    let left = |number| {
        let mut sim = on(Backend::StandardClock).build();
        sim.spawn("bulb", advance(exp_mean(1_000.0)));
        sim.run_until(100.0).unwrap();
        sim.reseed(number);
        sim.run_for(1e-6).unwrap();
        assert_eq!(warnings(&sim), []);
        sim.run().map(|_| sim.now() - 100.0).unwrap()
    };
    assert_estimates((0..2_000).map(left), 1_000.0, 0.1);
}

#[test]
fn neither_a_number_that_is_given_twice_nor_another_seed_repeats_any_draws() {
    let mut seen = HashSet::new();
    for seed in [1, 2] {
        let mut sim = Simulation::new(seed);
        let named = sim.stream("named");
        for _ in 0..3 {
            for value in sim.within(|| [draw(UNIT), draw(UNIT.on(named))]) {
                assert!(seen.insert(value.to_bits()));
            }
            sim.reseed(1);
        }
    }
}

/// The count of a Poisson process over 50 after its next arrival has mean and variance 50, and those
/// of two branches are uncorrelated. That holds only if no number is left over from the past.
#[test]
fn the_futures_of_a_poisson_process_are_independent_poisson_counts() {
    let own = on(Backend::Chains).stream_per_transaction();
    for options in BACKENDS.map(on).into_iter().chain([own]) {
        let count = |number| {
            let mut sim = options.clone().build();
            sim.generate("call", exp_rate(1.0), || async {});
            sim.run_until(3.0).unwrap();
            sim.reseed(number);
            sim.run_until(sim.next_event_time().unwrap()).unwrap();
            sim.reset_statistics();
            sim.run_for(50.0).unwrap();
            sim.report().kinds[0].created as f64
        };
        let counts: Vec<f64> = (0..1_500).map(count).collect();
        assert_estimates(counts.iter().copied(), 50.0, 0.02);
        assert_estimates(counts.iter().map(|count| (count - 50.0).powi(2)), 50.0, 0.17);
        let half_squared_steps = counts.chunks(2).map(|pair| (pair[0] - pair[1]).powi(2) / 2.0);
        assert_estimates(half_squared_steps, 50.0, 0.25);
    }
}

#[test]
fn the_views_branch_too() {
    let of_scheduler = |number| {
        let mut events = Scheduler::new(Simulation::new(1));
        events.at_start(());
        let tick = |events: &mut Scheduler<()>, ()| _ = events.after(exp_mean(1.0), ());
        events.run_until(20.0, tick).unwrap();
        events.reseed(number);
        events.run_until(40.0, tick).unwrap();
        events.next_event_time().unwrap()
    };
    let of_graph = |number| {
        let mut graph = EventGraph::new(Simulation::new(1), 0.0);
        let tick = graph.event("tick", |last| *last = now());
        graph.edge(tick, tick).after(exp_mean(1.0));
        graph.start(tick);
        graph.run_until(20.0).unwrap();
        graph.reseed(number);
        graph.run_until(40.0).unwrap();
        *graph.state()
    };
    let of_scan = |number| {
        let (mut scan, mut last) = (ActivityScan::new(Simulation::new(1), 1.0), 0.0);
        scan.reseed(number);
        let activity = |last: &mut f64| std::mem::replace(last, draw(UNIT)) < 0.0;
        scan.run_until(5.0, &mut last, &[activity]).unwrap();
        last
    };
    for view in [of_scheduler, of_graph, of_scan] as [fn(u64) -> f64; 3] {
        assert!(view(1) == view(1) && view(1) != view(2));
    }
}

#[test]
fn a_future_with_no_draw_is_a_warning() {
    on_each_backend(|mut sim| {
        sim.generate("call", exp_mean(1.0), || advance(100.0)).until(5.0);
        sim.run_until(10.0).unwrap();
        sim.reseed(1);
        assert_eq!(warnings(&sim), []);
        sim.run().unwrap();
        assert_eq!(warnings(&sim), [WarningKind::SameFutures]);
        assert!(sim.report().warnings[0].contains("since the reseeding at t=10"));
    });
}

#[test]
fn a_generator_that_no_draw_uses_is_a_warning() {
    let mut sim = Simulation::new(1);
    sim.generate("call", exp_mean(1.0), || advance(exp_mean(1.0)));
    // The name of a kind does not put the generator behind that kind's draws.
    let stream = sim.stream_from("call", Lehmer::new(7, 0).unwrap());
    sim.run_until(10.0).unwrap();
    let warning = &sim.report().typed_warnings[0];
    assert_eq!((warning.kind(), warning.subject()), (WarningKind::UnusedStream, Some("call")));
    sim.within(|| draw(gamma(2.0, 1.0).on(stream)));
    assert_eq!(warnings(&sim), []);
    sim.stream_from("call", Lehmer::new(8, 0).unwrap());
    assert_eq!(warnings(&sim), [WarningKind::UnusedStream]);
}
