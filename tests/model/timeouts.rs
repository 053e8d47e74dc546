//! Deadlines, and reneging by them.

use movetime::prelude::*;

use crate::stage::*;

async fn impatient(name: &str, desk: Resource, patience: f64) {
    match timeout(patience, seize(desk)).await {
        Ok(()) => {
            advance(1.0).await;
            release(desk);
            note(name);
        }
        Err(TimedOut) => note(format!("{name} reneges")),
    }
}

#[test]
fn a_grant_beats_a_deadline_of_the_same_instant() {
    for priority in [-1, 0, 1] {
        let played = play(|sim| {
            let desk = sim.resource("desk", 1);
            visits(sim, desk, &[("A", 0.0, 5.0), ("C", 3.0, 1.0)]);
            at(sim, 2.0, "B", impatient("B", desk, 3.0)).with_priority(priority.max(0));
            at(sim, 0.0, "idle", advance(5.0)).with_priority(priority);
        });
        assert_eq!((&*played.notes, played.report.end), ("A 5, B 6, C 7", 7.0));
    }
}

#[test]
fn a_deadline_waits_for_transactions_of_any_priority_and_their_zero_delays() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 1);
        let holder = async move {
            seize(desk).await;
            for delay in [4.0, 1.0, 0.0, 0.0] {
                advance(delay).await;
            }
            release(desk);
        };
        sim.spawn("A", holder).with_priority(-9);
        at(sim, 2.0, "B", impatient("B", desk, 3.0)).with_priority(9);
    });
    assert_eq!(played.notes, "B 6");
}

#[test]
fn one_who_reneges_leaves_the_queue_at_once() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 1);
        visits(sim, desk, &[("A", 0.0, 5.0), ("C", 2.0, 1.0)]);
        at(sim, 1.0, "B", impatient("B", desk, 2.0));
        at(sim, 4.0, "look", async move { note(desk.queue_len()) });
    });
    assert_eq!(played.notes, "B reneges 3, 1 4, A 5, C 6");
    let queue = played.resource().queue;
    assert_eq!((queue.reneged, queue.served, queue.total_wait), (1, 2, 3.0));
    assert_eq!(queue.mean_length, Some(5.0 / 6.0));
}

#[test]
fn a_deadline_that_is_not_needed_never_moves_the_clock() {
    let played = play(|sim| _ = sim.spawn("job", timeout(100.0, advance(1.0))));
    assert_eq!(played.report.end, 1.0);
}

#[test]
fn a_delay_that_is_cut_short_never_moves_the_clock() {
    let played = play(|sim| _ = sim.spawn("job", timeout(1.0, advance(100.0))));
    assert_eq!(played.report.end, 1.0);
}

#[test]
fn a_delay_beats_an_equal_deadline() {
    let played = play(|sim| {
        sim.spawn("job", async {
            note(timeout(2.0, advance(2.0)).await.is_ok());
            note(timeout(0.0, advance(0.0)).await.is_ok());
        });
    });
    assert_eq!(played.notes, "true 2, true 2");
}

#[test]
fn nested_deadlines_each_cancel_their_own_scope() {
    let played = play(|sim| {
        sim.spawn("job", async {
            note(format!("{:?}", timeout(5.0, timeout(2.0, advance(9.0))).await));
            note(format!("{:?}", timeout(2.0, timeout(5.0, advance(9.0))).await));
        });
    });
    assert_eq!((&*played.notes, played.report.end), ("Ok(Err(TimedOut)) 2, Err(TimedOut) 4", 4.0));
}

#[test]
fn one_who_reneges_can_free_a_unit_for_a_later_deadline_of_that_instant() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 1);
        sim.spawn("A", async move {
            seize(desk).await;
            _ = timeout(5.0, advance(9.0)).await;
            release(desk);
        });
        at(sim, 1.0, "B", impatient("B", desk, 4.0));
    });
    assert_eq!(played.notes, "B 6");
}

#[test]
fn a_timer_that_is_set_again_for_the_same_time_rings_once_and_in_its_new_place() {
    for attempts in [1, 200] {
        let played = play(|sim| {
            sim.spawn("restless", async move {
                for _ in 0..attempts {
                    race(advance(5.0), yield_now()).await;
                }
                advance(1.0).await;
                advance(4.0).await;
                note("restless");
            });
            sim.spawn("patient", async {
                advance(0.5).await;
                advance(4.5).await;
                note("patient");
            });
        });
        assert_eq!(played.notes, "patient 5, restless 5");
    }
}

#[test]
fn a_timeout_that_has_ended_but_is_still_kept_has_no_deadline() {
    let played = play_until(f64::INFINITY, |sim| {
        sim.spawn("job", async {
            let mut kept = std::pin::pin!(timeout(9.0, advance(1.0)));
            (&mut kept).await.unwrap();
            advance(f64::INFINITY).await;
        });
    });
    assert_eq!(played.report.end, 1.0);
}
