//! A model that is stuck or overloaded says so at any pause, and a healthy one does not.

use movetime::WarningKind::{self, Deadlock, GrowingQueue, LongWaits};
use movetime::prelude::*;

use crate::stage::*;

fn kinds(report: &Report) -> Vec<WarningKind> {
    report.typed_warnings.iter().map(movetime::Warning::kind).collect()
}

/// Whether a deadlock is named at time 5, while a clock ticks on.
fn is_deadlocked(model: impl Fn(&mut Simulation)) -> bool {
    let played = play_until(5.0, |sim| {
        sim.generate("tick", 1.0, || async {});
        model(sim);
    });
    kinds(&played.report).contains(&Deadlock)
}

async fn take_both(first: Resource, second: Resource) {
    let _first = seize(first).scoped().await;
    advance(1.0).await;
    let _second = seize(second).scoped().await;
    advance(1.0).await;
}

fn cross(sim: &mut Simulation, a: Resource, b: Resource) {
    sim.spawn("east", take_both(a, b));
    sim.spawn("west", take_both(b, a));
}

#[test]
fn a_cycle_is_named_while_arrivals_go_on() {
    let played = play_until(1_000.0, |sim| {
        let (a, b) = (sim.resource("a", 1), sim.resource("b", 1));
        sim.generate("east", 10.0, move || take_both(a, b));
        sim.generate("west", 10.1, move || take_both(b, a));
    });
    assert_eq!(
        without_lines(&played.report.warnings[0]),
        "deadlock, in a cycle of 2 transactions:\n  east #1 waits for \"b\", held by west #1\n  \
         west #1 waits for \"a\", held by east #1"
    );
    assert_eq!(kinds(&played.report), [Deadlock, LongWaits, LongWaits]);
}

#[test]
fn a_cycle_is_no_deadlock_while_another_holder_will_release() {
    let with_third_holder_until = |end: f64| {
        is_deadlocked(move |sim| {
            let (a, b) = (sim.resource("a", 2), sim.resource("b", 1));
            sim.spawn("third", visit("third", a, end));
            cross(sim, a, b);
        })
    };
    assert!(!with_third_holder_until(50.0));
}

#[test]
fn a_cycle_is_a_deadlock_if_what_the_others_release_is_too_little() {
    assert!(is_deadlocked(|sim| {
        let (a, b) = (sim.resource("a", 2), sim.resource("b", 1));
        sim.spawn("third", visit("third", a, 50.0));
        sim.spawn("east", take_both(a, b));
        sim.spawn(
            "west",
            async move { (seize(b).await, advance(1.0).await, seize(a).units(2).await) },
        );
    }));
}

#[test]
fn a_cycle_is_no_deadlock_if_a_deadline_an_interrupt_or_a_shift_can_end_it() {
    assert!(!is_deadlocked(|sim| {
        let (a, b) = (sim.resource("a", 1), sim.resource("b", 1));
        sim.spawn("east", take_both(a, b));
        sim.spawn("west", timeout(50.0, take_both(b, a)));
    }));
    assert!(!is_deadlocked(|sim| {
        let (a, b) = (sim.resource("a", 1), sim.resource("b", 1));
        sim.spawn("east", take_both(a, b));
        sim.spawn("west", interruptible(take_both(b, a)));
    }));
    assert!(!is_deadlocked(|sim| {
        let a = sim.resource_with("a", 0).shifts([(50.0, 1), (50.0, 2)]).build();
        let b = sim.resource("b", 1);
        cross(sim, a, b);
    }));
}

#[test]
fn a_cycle_can_be_one_transaction_or_run_through_a_handle() {
    assert!(is_deadlocked(|sim| {
        let desk = sim.resource("desk", 1);
        sim.spawn("greedy", take_both(desk, desk));
    }));
    assert!(is_deadlocked(|sim| {
        let desk = sim.resource("desk", 1);
        sim.spawn("parent", async move { (seize(desk).await, spawn("child", seize(desk)).await) });
    }));
}

/// The independent judge is the future: with no more arrivals, only a deadlock keeps anyone from
/// finishing.
#[test]
fn a_deadlock_is_named_only_if_it_lasts_and_at_the_latest_when_all_are_stuck() {
    let (mut named_early, mut finished) = (0, 0);
    for seed in 0..300 {
        let mut sim = Simulation::new(seed);
        let pool = [1, 2, 3].map(|units| sim.resource(format!("pool {units}"), units));
        let job = move || {
            let first = draw(uniform_int(0, 2_usize));
            take_both(pool[first], pool[(first + draw(uniform_int(1, 2_usize))) % 3])
        };
        sim.generate("job", exp_mean(1.0), job).limit(15);
        sim.spawn("clock", advance(1_000.0));
        let mut named = Vec::new();
        for end in (1..30).chain([999]) {
            sim.run_until(end.into()).unwrap();
            named.push(kinds(&sim.report()).contains(&Deadlock));
        }
        let is_stuck = matches!(sim.run().unwrap(), Outcome::Blocked(_));
        assert!(named.is_sorted() && named.last() == Some(&is_stuck), "seed {seed}: {named:?}");
        named_early += u32::from(named[13]);
        finished += u32::from(!is_stuck);
    }
    assert!(named_early > 30 && finished > 30, "{named_early}, {finished}");
}

#[test]
fn those_who_have_waited_far_longer_than_any_served_are_warned_of() {
    let played = play_until(500.0, |sim| {
        let desk = sim.resource("desk", 1);
        visits(
            sim,
            desk,
            &[("a", 0.0, 2.0), ("b", 1.0, 2.0), ("c", 300.0, 1e6), ("d", 301.0, 2.0)],
        );
    });
    assert_eq!(
        played.report.warnings,
        [
            "the mean wait for \"desk\" leaves out 1 still waiting, for up to 199 so far; none that was \
          served waited longer than 1"
        ]
    );
    assert_eq!(played.report.typed_warnings[0].subject(), Some("desk"));
}

#[test]
fn a_leak_of_places_is_warned_of_but_a_server_that_idles_is_not() {
    let leak = play_until(100.0, |sim| {
        let park = sim.storage("park", 2);
        sim.generate("car", 1.0, move || enter(park, 1)).limit(5);
    });
    assert_eq!(kinds(&leak.report), [LongWaits]);

    let idle = play_until(100.0, |sim| {
        let orders = sim.store("orders");
        sim.generate("order", 1.0, move || orders.put(0.5)).limit(5);
        sim.spawn("cook", async move {
            loop {
                advance(orders.get().await).await;
            }
        });
    });
    assert_eq!(kinds(&idle.report), []);
}

/// In how many of `runs` runs of an M/M/c queue, each until `end`, the report warns.
fn alarms(load: f64, servers: u32, end: f64, runs: u64) -> usize {
    let warns = |&seed: &u64| {
        let mut sim = Simulation::new(seed);
        let desk = sim.resource("desk", servers);
        sim.generate("customer", exp_rate(load), move || async move {
            seize(desk).await;
            advance(exp_mean(servers.into())).await;
            release(desk);
        });
        sim.run_until(end).unwrap();
        !sim.report().warnings.is_empty()
    };
    (0..runs).filter(warns).count()
}

#[test]
fn a_healthy_queue_seldom_raises_an_alarm_and_in_a_long_run_never() {
    for servers in [1, 10] {
        for (end, runs, most) in
            [(10.0, 2_000, 20), (100.0, 2_000, 4), (1e3, 1_000, 0), (1e4, 100, 0)]
        {
            let found = alarms(0.9, servers, end, runs);
            println!("{servers} servers until {end}: {found} of {runs}");
            assert!(found <= most, "{servers} servers until {end}: {found} of {runs}");
        }
    }
}

#[test]
fn an_overloaded_queue_always_does() {
    assert_eq!((alarms(2.0, 1, 200.0, 100), alarms(1.1, 10, 1e4, 50)), (100, 50));
}

#[test]
fn a_backlog_that_is_being_worked_off_is_not_growing() {
    let played = play_until(100.0, |sim| {
        let desk = sim.resource("desk", 1);
        sim.generate_at("file", [0.0; 1_000], move || visit("file", desk, 1.0));
    });
    assert_eq!(kinds(&played.report), []);
}

#[test]
fn a_store_that_fills_faster_than_it_is_emptied_is_growing_but_a_sink_is_not() {
    let played = play_until(1_000.0, |sim| {
        let (orders, done) = (sim.store("orders"), sim.store("done"));
        sim.generate("order", 1.0, move || orders.put(2.0));
        sim.spawn("cook", async move {
            loop {
                advance(orders.get().await).await;
                done.put(()).await;
            }
        });
    });
    let [warning] = &played.report.typed_warnings[..] else { panic!("{}", played.report) };
    assert_eq!((warning.kind(), warning.subject()), (GrowingQueue, Some("orders")));
}
