//! Evicting holders, and what becomes of them.

use futures::future::join;
use movetime::prelude::*;

use super::units::take;
use crate::stage::*;

/// Starts a job of `(name, arrival, priority, units, length)` for each row. All of them preempt.
fn jobs(sim: &mut Simulation, pool: Resource, rows: &[(&'static str, f64, i32, u32, f64)]) {
    for &(name, start, priority, units, length) in rows {
        at(sim, start, name, take(name, preempt(pool).units(units), length))
            .with_priority(priority);
    }
}

fn ends(capacity: u32, rows: &[(&'static str, f64, i32, u32, f64)]) -> String {
    let model = |sim: &mut Simulation| {
        let pool = sim.resource("pool", capacity);
        jobs(sim, pool, rows);
    };
    play(model).notes
}

const LOW_AND_HIGH: &[(&str, f64, i32, u32, f64)] =
    &[("L", 0.0, 0, 1, 10.0), ("H", 3.0, 1, 1, 2.0)];

#[test]
fn a_victim_ends_once_by_resuming_or_by_restarting() {
    assert_eq!(ends(1, LOW_AND_HIGH), "H 5, L 12");
    let played = play(|sim| {
        let pool = sim.resource_with("pool", 1).restart_when_evicted().build();
        jobs(sim, pool, LOW_AND_HIGH);
    });
    assert_eq!(played.notes, "H 5, L 15");
    let row = played.resource();
    assert_eq!(
        (row.entries, row.evictions, row.evicted, row.mean_time_evicted),
        (2, 1, 0, Some(2.0))
    );
    assert_eq!(
        (row.mean_holding_time, row.utilisation, row.queue.max_length),
        (Some(7.5), Some(1.0), 0)
    );
}

#[test]
fn an_eviction_that_takes_no_time_leaves_no_second_wake_up() {
    assert_eq!(ends(1, &[("L", 0.0, 0, 1, 10.0), ("H", 3.0, 1, 1, 0.0)]), "H 3, L 10");
}

#[test]
fn only_a_strictly_lower_priority_is_evicted() {
    assert_eq!(ends(1, &[("A", 0.0, 1, 1, 10.0), ("B", 3.0, 1, 1, 2.0)]), "A 10, B 12");
}

#[test]
fn no_more_are_evicted_than_needed_and_the_latest_go_first() {
    let mut rows = ["A", "B", "C", "D", "E"].map(|name| (name, 0.0, 0, 1, 10.0)).to_vec();
    rows.push(("H", 1.0, 1, 7, 10.0));
    assert_eq!(ends(10, &rows), "A 10, B 10, C 10, H 11, D 19, E 19");
}

#[test]
fn the_lowest_goes_first_but_stays_if_a_larger_victim_is_needed_anyway() {
    let rows =
        |units| [("small", 0.0, 0, 1, 10.0), ("big", 0.0, 1, 3, 10.0), ("H", 1.0, 2, units, 5.0)];
    assert_eq!(ends(4, &rows(1)), "H 6, big 10, small 15");
    assert_eq!(ends(4, &rows(3)), "H 6, small 10, big 15");
}

#[test]
fn nobody_is_evicted_until_that_makes_enough_room() {
    let rows = [("top", 0.0, 9, 1, 4.0), ("L", 0.0, 0, 1, 10.0), ("H", 1.0, 1, 2, 1.0)];
    assert_eq!(ends(2, &rows), "top 4, H 5, L 11");
}

#[test]
fn preemptions_nest() {
    let rows = [("L", 0.0, 0, 1, 10.0), ("M", 1.0, 1, 1, 10.0), ("H", 2.0, 2, 1, 10.0)];
    assert_eq!(ends(1, &rows), "H 12, M 21, L 30");
}

#[test]
fn a_victim_comes_back_before_waiters_of_its_priority_but_after_higher_ones() {
    let rows = [
        ("L", 0.0, 0, 1, 10.0),
        ("peer", 1.0, 0, 1, 1.0),
        ("H", 2.0, 2, 1, 5.0),
        ("M", 3.0, 1, 1, 1.0),
    ];
    assert_eq!(ends(1, &rows), "H 7, M 8, L 16, peer 17");
}

#[test]
fn a_victim_is_suspended_whole() {
    let played = play(|sim| {
        let (first, second) = (sim.resource("R1", 1), sim.resource("R2", 0));
        sim.spawn("L", async move {
            let _first = seize(first).scoped().await;
            take("L", seize(second), 10.0).await;
        });
        let high = async move {
            let _first = preempt(first).scoped().await;
            second.set_capacity(1);
            advance(100.0).await;
        };
        at(sim, 1.0, "H", high).with_priority(1);
    });
    assert_eq!(played.notes, "L 111");
}

#[test]
fn every_delay_of_a_victim_stands_still_and_its_deadlines_do_not() {
    let played = play(|sim| {
        let pool = sim.resource("pool", 1);
        sim.spawn("L", async move {
            let _unit = seize(pool).scoped().await;
            let step = async |length| note(timeout(8.0, advance(length)).await.is_ok());
            join(step(4.0), step(7.0)).await;
        });
        jobs(sim, pool, &LOW_AND_HIGH[1..]);
    });
    assert_eq!(played.notes, "H 5, true 6, false 8");
}

#[test]
fn a_victim_of_two_evictions_needs_both_back() {
    let played = play(|sim| {
        let pools = [sim.resource("a", 1), sim.resource("b", 1)];
        sim.spawn("L", async move {
            let _first = seize(pools[0]).scoped().await;
            take("L", seize(pools[1]), 10.0).await;
        });
        jobs(sim, pools[0], &[("A", 1.0, 1, 1, 3.0)]);
        jobs(sim, pools[1], &[("B", 2.0, 1, 1, 5.0)]);
    });
    assert_eq!(played.notes, "A 4, B 7, L 16");
}

#[test]
fn a_holder_that_lowers_its_priority_gives_way_at_its_next_wait() {
    let played = play(|sim| {
        let pool = sim.resource("pool", 1);
        let humble = async move {
            let _unit = seize(pool).scoped().await;
            advance(4.0).await;
            set_priority(0);
            note("sinks");
            advance(1.0).await;
            note("L");
        };
        sim.spawn("L", humble).with_priority(5);
        jobs(sim, pool, &LOW_AND_HIGH[1..]);
    });
    assert_eq!(played.notes, "sinks 4, H 6, L 7");
}

#[test]
fn a_victim_that_is_killed_leaves_nothing_behind() {
    let played = play(|sim| {
        let pool = sim.resource("pool", 1);
        let low = sim.spawn("L", visit("L", pool, 10.0));
        jobs(sim, pool, &LOW_AND_HIGH[1..]);
        at(sim, 4.0, "killer", async move { low.kill() });
    });
    assert_eq!((&*played.notes, played.report.end), ("H 5", 5.0));
    assert_eq!((played.resource().evicted, played.resource().mean_holding_time), (0, Some(2.5)));
}

#[test]
fn a_victim_that_asked_to_be_told_learns_by_whom_and_holds_nothing() {
    let played = play(|sim| {
        let pool = sim.resource("pool", 1);
        sim.spawn("L", async move {
            let _unit = seize(pool).scoped().await;
            let preempted = preemptible(pool, advance(10.0)).await.unwrap_err();
            note(preempted.by().unwrap().kind());
            advance(3.0).await;
            note(pool.in_use());
        });
        jobs(sim, pool, &LOW_AND_HIGH[1..]);
    });
    assert_eq!((&*played.notes, played.report.end), ("H 3, H 5, 0 6", 6.0));
}

#[test]
fn outside_its_scope_a_victim_is_suspended_as_usual() {
    let played = play(|sim| {
        let pool = sim.resource("pool", 1);
        sim.spawn("L", async move {
            let _unit = seize(pool).scoped().await;
            preemptible(pool, advance(1.0)).await.unwrap();
            advance(9.0).await;
            note("L");
        });
        jobs(sim, pool, &LOW_AND_HIGH[1..]);
    });
    assert_eq!(played.notes, "H 5, L 12");
}

#[test]
fn a_victim_that_never_gets_its_unit_back_is_named() {
    let played = attempt(|sim| {
        let pool = sim.resource("pool", 1);
        jobs(sim, pool, &[LOW_AND_HIGH[0], ("H", 3.0, 1, 1, f64::INFINITY)]);
    });
    let waiter = without_lines(&played.blocked().waiters()[0].to_string());
    assert_eq!(waiter, "L #1 waits for the return of \"pool\", held by H #1");
}

#[test]
fn a_resource_that_is_made_after_holders_were_asked_for_knows_its_holders_too() {
    on_each_backend(|mut sim| {
        let first = sim.resource("first", 1);
        assert_eq!(sim.within(|| first.holders()), []);
        let second = sim.resource("second", 1);
        let holder = sim.spawn("holder", visit("holder", second, 5.0));
        sim.run_until(1.0).unwrap();
        assert_eq!(sim.within(|| second.holders()), [holder.transaction()]);
    });
}
