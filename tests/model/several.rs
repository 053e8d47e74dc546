//! Any one, or all, of several resources.

use movetime::prelude::*;

use crate::stage::*;

fn pair(sim: &mut Simulation) -> [Resource; 2] {
    [sim.resource("a", 1), sim.resource("b", 1)]
}

async fn either(name: &str, desks: [Resource; 2], length: f64) {
    let desk = seize_any(desks).await;
    note(format!("{name} at {}", if desk == desks[0] { "a" } else { "b" }));
    advance(length).await;
    release(desk);
}

async fn both(name: &str, desks: [Resource; 2]) {
    seize_all(desks).await;
    advance(1.0).await;
    desks.into_iter().for_each(release);
    note(name);
}

#[test]
fn any_takes_the_first_that_is_free_and_leaves_the_other_queues_without_reneging() {
    let played = play(|sim| {
        let desks = pair(sim);
        for (name, length) in [("A", 5.0), ("B", 3.0), ("C", 9.0), ("D", 1.0)] {
            sim.spawn(name, either(name, desks, length));
        }
    });
    assert_eq!(played.notes, "A at a 0, B at b 0, C at b 3, D at a 5");
    assert!(played.report.resources.iter().all(|row| (row.entries, row.queue.reneged) == (2, 0)));
}

#[test]
fn two_releases_in_one_move_serve_two_who_would_take_either() {
    let played = play(|sim| {
        let desks = pair(sim);
        sim.spawn("A", async move {
            both("A", desks).await;
            assert_eq!(desks.map(Resource::queue_len), [0, 0]);
        });
        sim.spawn("B", either("B", desks, 1.0));
        sim.spawn("C", either("C", desks, 1.0));
    });
    assert_eq!(played.notes, "A 1, B at a 1, C at b 1");
}

#[test]
fn all_holds_nothing_and_holds_up_nobody_while_it_waits() {
    let played = play(|sim| {
        let [a, b] = pair(sim);
        visits(sim, b, &[("A", 0.0, 5.0)]);
        at(sim, 1.0, "both", both("both", [a, b]));
        visits(sim, a, &[("B", 2.0, 4.0)]);
    });
    assert_eq!(played.notes, "A 5, B 6, both 7");
}

#[test]
fn philosophers_who_take_both_forks_at_once_never_deadlock() {
    let played = play(|sim| {
        let forks: Vec<_> = (0..5).map(|_| sim.resource("fork", 1)).collect();
        for seat in 0..5 {
            sim.spawn("diner", both("ate", [forks[seat], forks[(seat + 1) % 5]]));
        }
    });
    assert_eq!(played.notes, "ate 1, ate 1, ate 2, ate 2, ate 3");
}

#[test]
fn a_resource_listed_twice_is_asked_for_two_units_and_a_dropped_wait_leaves_every_queue() {
    let played = play(|sim| {
        let [a, b] = pair(sim);
        sim.spawn("greedy", async move {
            note(timeout(2.0, seize_all([a, b, a])).await.is_ok());
            note(a.queue_len() + b.queue_len() + (a.in_use() + b.in_use()) as usize);
        });
    });
    assert_eq!(played.notes, "false 2, 0 2");
}

#[test]
fn the_shortest_queue_counts_free_units_and_takes_the_first_among_equals() {
    let played = play(|sim| {
        let tills = [sim.resource("a", 1), sim.resource("b", 2)];
        sim.generate_at("job", [0.0; 6], move || async move {
            let till = shortest_queue(tills);
            note(if till == tills[0] { "a" } else { "b" });
            let _till = seize(till).scoped().await;
            advance(1.0).await;
        });
    });
    assert_eq!(played.notes, "b 0, a 0, b 0, a 0, b 0, a 0");
}

#[test]
fn the_shortest_queue_is_never_that_of_a_closed_till_while_another_is_open() {
    let played = play(|sim| {
        let late = sim.resource_with("late", 0).shifts([(100.0, 0), (f64::INFINITY, 1)]).build();
        let open = sim.resource("open", 1);
        sim.generate_at("job", [0.0, 1.0, 2.0], move || async move {
            visit("out", shortest_queue([late, open]), 5.0).await;
        });
    });
    assert_eq!(played.notes, "out 5, out 10, out 15");
}

#[test]
fn the_shortest_queue_counts_overtime_and_evicted_holders_and_shuns_a_broken_resource() {
    on_each_backend(|mut sim| {
        let [a, b] = [sim.resource("a", 2), sim.resource("b", 1)];
        visits(&mut sim, a, &[("A", 0.0, 9.0), ("B", 0.0, 9.0)]);
        visits(&mut sim, b, &[("C", 0.0, 9.0)]);
        sim.run_until(1.0).unwrap();
        sim.within(|| {
            assert_eq!(shortest_queue([a, b]), a);
            a.set_capacity(1);
            assert_eq!((shortest_queue([a, b]), a.evicted_units()), (b, 0));
            a.evict_excess();
            assert_eq!((shortest_queue([a, b]), a.evicted_units()), (b, 1));
            b.fail();
            assert_eq!(shortest_queue([b, a]), a);
            a.fail();
            assert_eq!((shortest_queue([a, b]), a.evicted_units()), (b, 2));
        });
    });
}

#[test]
fn each_server_takes_the_class_that_it_prefers_and_nobody_reneges() {
    let played = play(|sim| {
        let [french, german] = ["french", "german"]
            .map(|name| sim.resource_with(name, 1).discipline(Discipline::Key).build());
        visits(sim, french, &[("F", 0.0, 6.0)]);
        visits(sim, german, &[("G", 0.0, 5.0)]);
        for (start, name, keys) in [(1.0, "Marie", [0.0, 1.0]), (2.0, "Hans", [1.0, 0.0])] {
            at(sim, start, "caller", async move {
                let agent = seize_any([french, german]).keys(keys).await;
                note(format!("{name} {}", agent.name()));
                advance(4.0).await;
                release(agent);
            });
        }
    });
    assert_eq!(played.notes, "G 5, Hans german 5, F 6, Marie french 6");
    assert!(played.report.resources.iter().all(|agent| agent.queue.reneged == 0));
}

#[test]
fn seize_any_needs_a_key_for_each_resource() {
    let message = mistake(movetime::ErrorKind::InvalidValue, |sim| {
        let agents = [sim.resource("a", 1), sim.resource("b", 1)];
        sim.spawn("caller", seize_any(agents).keys([1.0]));
    });
    assert!(message.ends_with("gave `seize_any` 1 key for 2 resources"), "{message}");
}
