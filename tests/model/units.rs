//! Requests for several units, their options, and the order of the queue.

use movetime::ErrorKind;
use movetime::prelude::*;

use crate::stage::*;

pub(crate) async fn take(name: &str, request: movetime::Seize, length: f64) {
    let _units = request.scoped().await;
    advance(length).await;
    note(name);
}

fn seven_seven_one(sim: &mut Simulation, pool: Resource) {
    for (name, start, units) in [("A", 0.0, 7), ("B", 1.0, 7), ("C", 2.0, 1)] {
        at(sim, start, name, take(name, seize(pool).units(units), 10.0));
    }
}

#[test]
fn a_request_that_does_not_fit_holds_up_those_behind_it_unless_first_fit_is_set() {
    let strict = play(|sim| {
        let pool = sim.resource("pool", 10);
        seven_seven_one(sim, pool);
    });
    assert_eq!(strict.notes, "A 10, B 20, C 20");
    let first_fit = play(|sim| {
        let pool = sim.resource_with("pool", 10).first_fit().build();
        seven_seven_one(sim, pool);
    });
    assert_eq!(first_fit.notes, "A 10, C 12, B 20");
}

#[test]
fn when_the_request_in_the_way_reneges_the_queue_is_looked_at_again() {
    let played = play(|sim| {
        let pool = sim.resource("pool", 10);
        sim.spawn("A", take("A", seize(pool).units(7), 10.0));
        sim.spawn("B", timeout(4.0, seize(pool).units(7)));
        sim.spawn("C", take("C", seize(pool), 1.0));
    });
    assert_eq!(played.notes, "C 5, A 10");
}

#[test]
fn units_can_go_back_in_other_portions_than_they_came() {
    let played = play(|sim| {
        let pool = sim.resource("pool", 5);
        sim.spawn("A", async move {
            seize(pool).units(3).await;
            seize(pool).units(2).await;
            for units in [1, 3, 0, 1] {
                advance(1.0).await;
                release_units(pool, units);
                note(pool.in_use());
            }
        });
    });
    assert_eq!(played.notes, "4 1, 1 2, 1 3, 0 4");
    assert_eq!(played.report.warnings, [""; 0]);
}

#[test]
fn impossible_requests_and_releases_are_named() {
    let with = |body: fn(Resource) -> futures::future::LocalBoxFuture<'static, ()>| {
        move |sim: &mut Simulation| {
            let pool = sim.resource("pool", 1);
            sim.spawn("job", body(pool));
        }
    };
    let too_many = attempt(with(|pool| Box::pin(seize(pool).units(2))));
    assert_eq!(
        without_lines(&too_many.blocked().waiters()[0].waits_for),
        "\"pool\", whose capacity is 1, for 2 units"
    );
    mistake(ErrorKind::InvalidValue, with(|pool| Box::pin(seize(pool).units(0))));
    mistake(ErrorKind::InvalidValue, with(|pool| Box::pin(seize(pool).key(f64::NAN))));
    let over = with(|pool| Box::pin(async move { (seize(pool).await, release_units(pool, 2)).1 }));
    assert_eq!(
        mistake(ErrorKind::NotHeld, over),
        "t=0: job #1 released 2 units of \"pool\", but holds 1"
    );
}

#[test]
fn trying_never_waits_and_never_jumps_the_queue() {
    let played = play(|sim| {
        let pool = sim.resource("pool", 2);
        sim.spawn("A", take("A", seize(pool), 5.0));
        at(sim, 2.0, "B", take("B", seize(pool).units(2), 1.0));
        sim.generate_at("try", [1.0, 3.0], move || async move {
            note(seize(pool).try_now().then(|| pool.lease()).is_some());
        });
    });
    assert_eq!(played.notes, "true 1, false 3, A 5, B 6");
    let queue = played.resource().queue;
    assert_eq!((queue.served, queue.balked, queue.reneged, queue.max_length), (3, 1, 0, 1));
}

#[test]
fn a_queue_limit_turns_away_those_who_find_it_full() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 1);
        sim.generate_at("job", [0.0, 1.0, 2.0, 3.0, 11.0], move || async move {
            match seize(desk).queue_limit(2).await {
                Ok(()) => (advance(10.0).await, release(desk)).1,
                Err(Balked) => note("balks"),
            }
        });
    });
    assert_eq!((&*played.notes, played.report.end), ("balks 3", 40.0));
}

#[test]
fn a_lease_releases_once_when_its_scope_is_left_or_cancelled() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 1);
        sim.spawn("cut short", async move {
            _ = timeout(2.0, take("never", seize(desk), 9.0)).await;
            advance(50.0).await;
        });
        sim.spawn("early", async move {
            let lease = seize(desk).scoped().await;
            release(desk);
            seize(desk).await;
            drop(lease);
            note(desk.in_use());
            release(desk);
        });
    });
    assert_eq!((&*played.notes, played.report.warnings.len()), ("1 2", 0));
}

/// The order in which four waiters of `(priority, key)` are served.
fn served(discipline: Discipline) -> String {
    let played = play(|sim| {
        let desk = sim.resource_with("desk", 1).discipline(discipline).build();
        sim.spawn("first", take("-", seize(desk), 9.0));
        let jobs = [("A", 0, 3.0), ("B", 1, -1.0), ("C", 2, 3.0), ("D", 1, 2.0)];
        for (start, (name, priority, key)) in (1..).map(f64::from).zip(jobs) {
            at(sim, start, name, take(name, seize(desk).key(key), 1.0)).with_priority(priority);
        }
    });
    played.notes.chars().filter(char::is_ascii_uppercase).collect()
}

#[test]
fn each_discipline_has_its_order() {
    let disciplines = [Discipline::Priority, Discipline::Fifo, Discipline::Lifo, Discipline::Key];
    assert_eq!(disciplines.map(served), ["CBDA", "ABCD", "DCBA", "BDAC"]);
}

#[test]
fn the_random_discipline_favours_neither_old_nor_new_waiters() {
    // Four always wait, so the number of services that one waits for is geometric with mean 4.
    let played = play_until(40_000.0, |sim| {
        let desk = sim.resource_with("desk", 1).discipline(Discipline::Random).build();
        let waits = sim.tally_with("wait").histogram([1.0, 2.0, 3.0]).build();
        for _ in 0..5 {
            sim.spawn("job", async move {
                loop {
                    let asked = now();
                    let _desk = seize(desk).scoped().await;
                    waits.record(now() - asked);
                    advance(1.0).await;
                }
            });
        }
    });
    for (bin, passed_over) in played.report.tallies[0].histogram[..3].iter().zip(0..) {
        let expected = 10_000.0 * 0.75_f64.powi(passed_over);
        assert_near(bin.count as f64, expected, 4.0 * expected.sqrt());
    }
}

#[test]
fn a_waiter_can_follow_its_place_in_the_queue() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 1);
        visits(sim, desk, &[("A", 0.0, 5.0), ("B", 0.0, 5.0), ("C", 0.0, 5.0)]);
        sim.spawn("D", async move {
            race(seize(desk), wait_until("next", || desk.queue_position() == Some(0))).await;
            note(format!("{:?}", desk.queue_position()));
        });
    });
    assert_eq!(played.notes, "A 5, B 10, None 10, C 15");
}

#[test]
fn a_priority_changed_in_the_queue_moves_the_request_and_keeps_its_seniority() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 1);
        visits(sim, desk, &[("A", 0.0, 5.0), ("B", 1.0, 1.0), ("C", 2.0, 1.0)]);
        at(sim, 3.0, "D", visit("D", desk, 1.0)).with_priority(1);
        at(sim, 4.0, "clerk", async move {
            let kinds = |all: Vec<Transaction>| all.iter().map(|t| t.kind()).collect::<String>();
            note(kinds(desk.holders()) + "/" + &kinds(desk.waiters()));
            desk.waiters()[2].set_priority(1);
            note(kinds(desk.waiters()));
        });
    });
    assert_eq!(played.notes, "A/DBC 4, CDB 4, A 5, C 6, D 7, B 8");
}

#[test]
fn the_random_discipline_stays_fair_behind_a_request_that_is_passed_over() {
    for is_chain in [true, false] {
        let played = play_until(20_000.0, |sim| {
            let desk =
                sim.resource_with("desk", 1).discipline(Discipline::Random).first_fit().build();
            let chain = sim.user_chain("chain", Discipline::Random);
            let waits = sim.tally_with("wait").histogram([1.0]).build();
            sim.spawn("too big", futures::future::join(seize(desk).units(2), chain.link(false)));
            sim.generate(
                "pick",
                1.0,
                move || async move { chain.unlink_if(1, |&is_wanted| is_wanted) },
            );
            // Four eligible ones always wait, so the newest is the next in a quarter of the cases.
            for _ in 0..if is_chain { 4 } else { 5 } {
                sim.spawn("job", async move {
                    loop {
                        let asked = now();
                        if is_chain {
                            chain.link(true).await
                        } else {
                            seize(desk).await
                        }
                        waits.record(now() - asked);
                        if !is_chain {
                            advance(1.0).await;
                            release(desk);
                        }
                    }
                });
            }
        });
        assert_near(
            played.report.tallies[0].histogram[0].count as f64,
            5_000.0,
            4.0 * 3_750_f64.sqrt(),
        );
    }
}

#[test]
fn a_request_with_a_queue_limit_can_be_scoped() {
    let played = play(|sim| {
        let wash = sim.resource("wash", 1);
        for _ in 0..3 {
            sim.spawn("car", async move {
                let bay = seize(wash).queue_limit(1).scoped().await;
                note(bay.is_ok());
                advance(4.0).await;
                bay.into_iter().for_each(movetime::Lease::release);
                advance(4.0).await;
                note(wash.available());
            });
        }
    });
    assert_eq!(played.notes, "true 0, false 0, true 4, 0 8, 0 8, 1 12");
}
