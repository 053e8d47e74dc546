//! Models that would hang or take all memory end in an error, and extremes behave as documented.

use futures::FutureExt;
use futures::future::LocalBoxFuture;
use movetime::ErrorKind;
use movetime::prelude::*;
use movetime::views::{ActivityScan, Scheduler};

use crate::stage::BACKENDS;

fn cramped(backend: Backend) -> Simulation {
    let mut sim = Simulation::builder().backend(backend).build();
    sim.set_steps_per_instant(10_000);
    sim.set_memory_limit(1 << 20);
    sim
}

/// The error of a model on every backend, under small limits.
fn overrun(model: impl Fn(&mut Simulation)) -> Vec<String> {
    let run = |backend| {
        let mut sim = cramped(backend);
        model(&mut sim);
        let error = sim.run().unwrap_err();
        assert_eq!(
            (error.kind(), sim.run()),
            (ErrorKind::LimitReached, Err(error.clone())),
            "{error}"
        );
        assert!(sim.report().warnings.iter().any(|warning| warning.contains("ended in an error")));
        error.to_string()
    };
    BACKENDS.map(run).to_vec()
}

#[test]
fn a_loop_that_takes_no_time_is_an_error_that_names_it_and_the_limit() {
    type Turn = fn(Resource, Store<u8>, Gate) -> LocalBoxFuture<'static, ()>;
    let turns: [Turn; 8] = [
        |_, _, _| yield_now().boxed_local(),
        |_, _, _| advance(1e-30).boxed_local(),
        |desk, _, _| seize(desk).map(move |()| release(desk)).boxed_local(),
        |_, shelf, _| shelf.put(1).then(move |()| shelf.get()).map(drop).boxed_local(),
        |_, _, door| door.pass().boxed_local(),
        |_, _, _| wait_until("true", || true).boxed_local(),
        |_, shelf, _| timeout(0.0, shelf.get()).map(drop).boxed_local(),
        |_, _, _| spawn("spinner", async {}).boxed_local(),
    ];
    for turn in turns {
        for message in overrun(|sim| {
            let (desk, shelf, door) =
                (sim.resource("desk", 1), sim.store("shelf"), sim.gate("door"));
            sim.spawn("spinner", async move {
                door.open();
                advance(3.0).await;
                loop {
                    turn(desk, shelf, door).await;
                }
            });
        }) {
            assert!(message.starts_with("t=3: spinner #"), "{message}");
            assert!(message.ends_with(
                "over 10000 steps; if that is meant, raise the limit with `Simulation::set_steps_per_instant`"
            ));
        }
    }
}

#[test]
fn a_generator_with_no_gaps_is_such_a_loop() {
    for message in overrun(|sim| _ = sim.generate("flood", 0.0, || async {})) {
        assert!(message.contains("flood") && message.contains("steps_per_instant"), "{message}");
    }
}

#[test]
fn many_steps_are_allowed_where_time_passes_or_many_are_present() {
    let mut sim = Simulation::new(0);
    sim.set_steps_per_instant(100);
    let dawdle = || async {
        for _ in 0..10 {
            yield_now().await;
        }
    };
    sim.generate("steady", 1.0, dawdle).limit(5_000);
    sim.generate_at("crowd", [7.0], dawdle).batch(5_000);
    assert_eq!(sim.run(), Ok(Outcome::Finished));
}

#[test]
fn growth_without_bound_is_an_error_that_names_it_and_the_limit() {
    let says = |model: fn(&mut Simulation), culprit: &str| {
        for message in overrun(model) {
            assert!(
                message.contains("past its memory limit of 1 MiB") && message.contains(culprit),
                "{message}"
            );
            assert!(message.ends_with("raise it with `Simulation::set_memory_limit`"));
        }
    };
    says(
        |sim| {
            let desk = sim.resource("desk", 0);
            sim.generate("visitor", exp_mean(1.0), move || seize(desk));
        },
        r#"waiting for "desk""#,
    );
    let rabbits = |sim: &mut Simulation| {
        sim.spawn("breeder", async {
            loop {
                spawn("rabbit", async {});
            }
        });
    };
    says(rabbits, r#"of "rabbit" present"#);
    let heap = |sim: &mut Simulation| {
        let heap = sim.store("heap");
        sim.generate("lorry", 1.0, move || heap.put([0_u8; 100]));
    };
    says(heap, r#"items in "heap""#);
}

#[test]
fn a_host_that_passes_the_memory_limit_hears_of_it_from_the_next_run() {
    let run = |count| {
        let mut sim = cramped(Backend::Chains);
        (0..count).for_each(|_| _ = sim.spawn("kilobyte", std::future::ready([1_u8; 1_000])));
        sim.run().map_err(|error| error.kind())
    };
    assert_eq!((run(900), run(1_050)), (Ok(Outcome::Finished), Err(ErrorKind::LimitReached)));
}

#[test]
fn the_limits_hold_for_events_and_activities_too() {
    for backend in BACKENDS {
        let after = |delay: f64, count: usize| {
            let mut events = Scheduler::new(cramped(backend));
            events.at(3.0, ());
            events.run(|events, ()| (0..count).for_each(|_| _ = events.after(delay, ())))
        };
        let restless = ActivityScan::new(cramped(backend), 1.0).run_until(
            9.0,
            &mut (),
            &[|()| false, |()| true],
        );
        for (outcome, culprit, limit) in [
            (after(0.0, 1), "t=3: the host program seems to be in a loop", "set_steps_per_instant"),
            (after(1.0, 2), "events pending", "set_memory_limit"),
            (restless, "number 1 last", "set_steps_per_instant"),
        ] {
            let error = outcome.unwrap_err();
            let message = error.to_string();
            assert!(message.contains(culprit) && message.contains(limit), "{message}");
            assert_eq!(error.kind(), ErrorKind::LimitReached);
        }
    }
}

#[test]
fn counts_go_past_two_to_the_thirty_two() {
    let mut sim = Simulation::new(1);
    let (grains, tank) = (sim.counter("grains"), sim.resource("tank", u32::MAX));
    let lorry = move || async move {
        seize(tank).units(u32::MAX).await;
        advance(1.0).await;
        release_units(tank, u32::MAX);
        grains.add(1 << 32);
        terminate(1 << 32);
    };
    sim.generate("lorry", 1.0, lorry).limit(1 << 40);
    assert_eq!(sim.start(5 << 32), Ok(Outcome::Terminated));
    assert_eq!((sim.now(), sim.report().counters[0].count), (6.0, 5 << 32));
}
