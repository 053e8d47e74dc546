//! Seizing and releasing.

use futures::FutureExt;
use movetime::prelude::*;

use crate::stage::*;

#[test]
fn release_hands_the_unit_to_the_first_waiter() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 1);
        // C's arrival is on the chain before A's departure, and D's after it.
        visits(sim, desk, &[("C", 5.0, 5.0), ("A", 0.0, 5.0), ("B", 1.0, 5.0), ("D", 5.0, 5.0)]);
    });
    assert_eq!(played.notes, "A 5, B 10, C 15, D 20");
}

#[test]
fn the_releaser_cannot_take_the_unit_back() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 1);
        sim.spawn("A", async move {
            visit("A", desk, 5.0).await;
            set_priority(9);
            visit("A", desk, 5.0).await;
        });
        visits(sim, desk, &[("B", 1.0, 2.0)]);
    });
    assert_eq!(played.notes, "A 5, B 7, A 12");
}

#[test]
fn waiters_are_served_by_priority_then_arrival() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 1);
        let jobs = [("A", 0), ("B", 0), ("C", 2), ("D", 1), ("E", 2), ("F", 0)];
        for (start, (name, priority)) in (0..).map(f64::from).zip(jobs) {
            at(sim, start, name, visit(name, desk, 10.0)).with_priority(priority);
        }
    });
    assert_eq!(played.notes, "A 10, C 20, E 30, D 40, B 50, F 60");
}

#[test]
fn a_long_queue_of_mixed_priorities_with_reneging_stays_sorted() {
    let priority = |number: u32| (number * 7_919 % 13) as i32;
    let played = play(|sim| {
        let desk = sim.resource("desk", 1);
        visits(sim, desk, &[("first", 0.0, 5_000.0)]);
        sim.replay("job", (1..=2_000).map(|n| (f64::from(n), n)), move |number| async move {
            set_priority(priority(number));
            let patience = if number % 3 == 0 { 300.0 } else { f64::INFINITY };
            if timeout(patience, seize(desk)).await.is_ok() {
                note(number);
                release(desk);
            }
        });
    });
    let mut order: Vec<u32> = (1..=2_000).filter(|number| number % 3 != 0).collect();
    order.sort_by_key(|&number| -priority(number));
    let expected = order.iter().map(|number| format!(", {number} 5000")).collect::<String>();
    assert_eq!(played.notes, format!("first 5000{expected}"));
}

#[test]
fn a_resource_serves_as_many_as_its_capacity() {
    let played = play(|sim| {
        let beds = sim.resource("beds", 2);
        visits(sim, beds, &[("A", 0.0, 4.0), ("B", 0.0, 6.0), ("C", 1.0, 1.0), ("D", 2.0, 3.0)]);
        at(sim, 3.0, "look", async move {
            assert_eq!((beds.capacity(), beds.in_use(), beds.queue_len()), (2, 2, 2));
        });
    });
    assert_eq!(played.notes, "A 4, C 5, B 6, D 8");
}

#[test]
fn a_transaction_may_hold_several_units_and_releases_its_latest_first() {
    let played = play(|sim| {
        let beds = sim.resource("beds", 2);
        sim.spawn("family", async move {
            seize(beds).await;
            advance(1.0).await;
            seize(beds).await;
            advance(2.0).await;
            release(beds);
            assert_eq!(beds.in_use(), 1);
            advance(4.0).await;
            release(beds);
        });
    });
    assert_eq!(played.resource().mean_holding_time, Some(4.5));
    assert_eq!(played.resource().utilisation, Some(9.0 / 14.0));
}

#[test]
fn a_grant_that_was_never_observed_goes_to_the_next_waiter() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 1);
        visits(sim, desk, &[("A", 0.0, 5.0), ("C", 2.0, 1.0)]);
        at(sim, 1.0, "B", async move {
            let mut request = seize(desk);
            assert_eq!((&mut request).now_or_never(), None);
            advance(6.0).await;
        });
    });
    assert_eq!(played.notes, "A 5, C 8");
    assert_eq!((played.resource().entries, played.resource().queue.reneged), (2, 1));
}

#[test]
fn units_held_at_the_end_are_released_once_with_a_warning() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 1);
        let sloppy = move || async move {
            seize(desk).await;
            advance(3.0).await;
            note("left");
        };
        sim.generate("sloppy", 1.0, sloppy).limit(3);
    });
    assert_eq!(played.notes, "left 4, left 7, left 10");
    assert_eq!(played.resource().in_use, 0);
    let [warning] = &played.report.warnings[..] else { panic!("{:?}", played.report.warnings) };
    assert!(warning.starts_with("t=4: sloppy #1 ended without releasing \"desk\" (seized at "));
    assert!(warning.ends_with("; this happened 3 times"), "{warning}");
}

#[test]
fn a_forgotten_wait_ends_with_its_transaction() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 1);
        visits(sim, desk, &[("A", 0.0, 5.0), ("C", 2.0, 1.0)]);
        at(sim, 1.0, "B", async move {
            let (mut request, mut delay) = (seize(desk), advance(100.0));
            assert!(futures::poll!(&mut request).is_pending());
            assert!(futures::poll!(&mut delay).is_pending());
            std::mem::forget((request, delay));
        });
    });
    assert_eq!((&*played.notes, played.report.end), ("A 5, C 6", 6.0));
}

#[test]
fn a_transaction_with_many_holdings_gives_back_the_latest_of_each() {
    let mut sim = Simulation::new(1);
    let pools = [0, 1, 2, 3, 4].map(|number| sim.resource(format!("pool {number}"), 10_000));
    let mut totals = sim.spawn("hoarder", async move {
        let (mut since, mut held) = (pools.map(|_| Vec::new()), [(0.0, 0.0); 5]);
        for turn in 0..6_000 {
            // Long stretches on one pool bury the others' claims.
            let at = if draw(chance(0.9)) { turn / 100 % 5 } else { draw(uniform_int(0, 4)) };
            advance(1.0).await;
            if draw(chance(0.6)) {
                seize(pools[at]).await;
                since[at].push(now());
            } else if let Some(seized) = since[at].pop() {
                release(pools[at]);
                held[at] = (held[at].0 + now() - seized, held[at].1 + 1.0);
            }
        }
        stop();
        yield_now().await;
        held.map(|(total, count)| total / count)
    });
    sim.run().unwrap();
    let found = sim.report().resources.into_iter().map(|row| row.mean_holding_time.unwrap());
    sim.run().unwrap();
    assert_eq!(found.collect::<Vec<_>>(), totals.take_result().unwrap());
}

#[test]
fn a_long_queue_keeps_its_order_while_its_members_come_go_and_change_priority() {
    let mut sim = Simulation::new(3);
    let desk = sim.resource("desk", 0);
    let mut due: Vec<(i32, Transaction)> = Vec::new();
    for turn in 0..3_000 {
        let whole = |below: usize| sim.within(|| draw(uniform_int(0, below - 1)));
        let (deed, place, priority) = (whole(10), whole(due.len().max(1)), whole(9) as i32);
        // It grows and empties by turns.
        if due.is_empty() || deed < if turn % 1_000 < 500 { 6 } else { 1 } {
            due.push((
                priority,
                sim.spawn("one", seize(desk)).with_priority(priority).transaction(),
            ));
        } else if deed < 8 {
            sim.within(|| due.remove(place).1.kill());
        } else {
            due[place].0 = priority;
            sim.within(|| due[place].1.set_priority(priority));
        }
        sim.run().unwrap();
        due.sort_by_key(|&(priority, who)| (-priority, who.number()));
        assert!(
            sim.within(|| desk.waiters()).into_iter().eq(due.iter().map(|one| one.1)),
            "{turn}"
        );
    }
}

#[test]
fn every_figure_of_a_resource_made_mid_run_covers_its_own_life_and_then_the_window() {
    on_each_backend(|mut sim| {
        sim.run_until(100.0).unwrap();
        let pool = sim.resource("pool", 2);
        sim.spawn("both", async move {
            seize(pool).units(2).await;
            advance(2.0).await;
            release(pool);
            advance(4.0).await;
            release(pool);
        });
        visits(&mut sim, pool, &[("B", 1.0, 1.0)]);
        at(&mut sim, 4.0, "fault", async move {
            pool.fail();
            advance(2.0).await;
            pool.repair();
        });
        let figures = |sim: &Simulation| {
            let row = sim.report().resources.remove(0);
            let counts =
                [row.entries, row.evictions, row.evicted, row.breakdowns, row.queue.waited];
            let over_time =
                [row.mean_in_use, row.mean_capacity, row.availability, row.queue.mean_length];
            let others = [
                row.utilisation,
                row.mean_holding_time,
                row.mean_time_evicted,
                row.queue.mean_wait,
            ];
            (counts, over_time.map(Option::unwrap), others)
        };
        sim.run_until(105.0).unwrap();
        let others = [Some(7.0 / 8.0), Some(1.0), None, Some(0.5)];
        assert_eq!(figures(&sim), ([2, 1, 1, 1, 1], [1.4, 1.6, 0.8, 0.2], others));
        sim.reset_statistics();
        sim.run_until(110.0).unwrap();
        // The holding time and the eviction count whole, in the window in which they end.
        let others = [Some(0.25), Some(6.0), Some(2.0), None];
        assert_eq!(figures(&sim), ([0; 5], [0.4, 1.6, 0.8, 0.0], others));
        notes();
    });
}
