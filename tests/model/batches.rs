//! Batches that go by size, or by the age of their oldest item.

use movetime::ErrorKind;
use movetime::prelude::*;

use crate::stage::*;

/// A store that gets item 0, 1 and so on at these times.
fn trays(sim: &mut Simulation, times: &[f64]) -> Store<u32> {
    let trays = sim.store("trays");
    let log: Vec<_> = times.iter().copied().zip(0..).collect();
    sim.replay("tray", log, move |tray| trays.put(tray));
    trays
}

/// Takes a load of 3, or what there is when the oldest has waited 10.
async fn load(name: &str, trays: Store<u32>) {
    let load = trays.get_batch(3).max_age(10.0).await;
    note(format!("{name} {load:?}"));
}

async fn oven(name: &str, trays: Store<u32>, baking: f64) {
    loop {
        load(name, trays).await;
        advance(baking).await;
    }
}

fn with_two_ovens(times: &[f64]) -> Played {
    attempt(|sim| {
        let trays = trays(sim, times);
        sim.spawn("oven", oven("A", trays, 20.0));
        sim.spawn("oven", oven("B", trays, 20.0));
    })
}

#[test]
fn two_takers_do_not_split_a_load() {
    let played = with_two_ovens(&[0.0, 1.0, 2.0]);
    assert_eq!(played.notes, "A [0, 1, 2] 2");
    let getters = &played.report.stores[0].getters;
    assert_eq!((getters.served, getters.reneged, played.blocked().count()), (1, 0, 2));
}

#[test]
fn the_age_counts_from_before_the_taker_came() {
    for (free, expected) in [(20.0, "A [0] 20"), (5.0, "A [0] 11")] {
        let played = play(|sim| {
            let trays = trays(sim, &[1.0]);
            at(sim, free, "oven", load("A", trays));
        });
        assert_eq!(played.notes, expected);
    }
}

#[test]
fn the_next_taker_watches_the_oldest_item_that_is_left() {
    assert_eq!(with_two_ovens(&[0.0, 1.0, 2.0, 2.0, 5.0]).notes, "A [0, 1, 2] 2, B [3, 4] 12");
    assert_eq!(with_two_ovens(&[0.0, 11.0, 12.0]).notes, "A [0] 10, B [1, 2] 21");
}

#[test]
fn an_item_of_the_last_instant_is_in_the_load() {
    assert_eq!(with_two_ovens(&[0.0, 10.0]).notes, "A [0, 1] 10");
}

#[test]
fn a_taker_that_gives_up_leaves_the_items_and_their_age_to_the_next() {
    let played = play(|sim| {
        let trays = trays(sim, &[1.0]);
        sim.spawn("oven", timeout(4.0, load("A", trays)));
        let killed = sim.spawn("oven", load("B", trays));
        sim.spawn("oven", load("C", trays));
        at(sim, 6.0, "manager", async move { killed.kill() });
    });
    assert_eq!((&*played.notes, played.report.stores[0].getters.reneged), ("C [0] 11", 2));
}

#[test]
fn an_item_that_another_has_taken_no_longer_counts() {
    for (times, expected, end) in [(&[0.0, 4.0][..], "A [1] 14", 14.0), (&[0.0], "", 5.0)] {
        on_each_backend(|mut sim| {
            let trays = trays(&mut sim, times);
            sim.spawn("oven", load("A", trays));
            at(&mut sim, 5.0, "taster", trays.get()).with_priority(1);
            sim.run().unwrap();
            assert_eq!((&*notes(), sim.now()), (expected, end));
        });
    }
}

#[test]
fn in_an_ordered_store_the_oldest_item_need_not_be_the_first() {
    let played = play(|sim| {
        let trays = sim.store_with("trays").ordered_by(|tray: &u32| f64::from(*tray)).build();
        sim.replay("tray", [(1.0, 9), (5.0, 2)], move |tray| trays.put(tray));
        sim.spawn("oven", load("A", trays));
    });
    assert_eq!(played.notes, "A [2, 9] 11");
}

#[test]
fn the_age_works_inside_a_combinator_and_at_its_extremes() {
    let played = play(|sim| {
        let trays = trays(sim, &[1.0, 1.0, 2.0, 3.0, 50.0, 51.0]);
        sim.spawn("oven", async move {
            note(format!("{:?}", trays.get_batch(3).max_age(0.0).await));
            note(format!("{:?}", trays.get_batch(1).max_age(5.0).await));
            let loads = futures::stream::FuturesUnordered::from_iter([load("A", trays)]);
            futures::StreamExt::count(loads).await;
            note(format!("{:?}", trays.get_batch(2).max_age(f64::INFINITY).await));
        });
    });
    assert_eq!(played.notes, "[0, 1] 1, [2] 2, A [3] 13, [4, 5] 51");
}

#[test]
fn a_negative_age_is_a_mistake() {
    let message = mistake(ErrorKind::InvalidDelay, |sim| {
        let trays = trays(sim, &[]);
        sim.spawn("oven", trays.get_batch(2).max_age(-1.0));
    });
    assert_eq!(message, "t=0: oven #1 was given a delay of -1.0, but a delay must be 0 or more");
}

#[test]
fn random_arrivals_are_loaded_as_a_direct_calculation_says() {
    let mut time = 0.0;
    let times: Vec<f64> = Simulation::new(5).within(|| {
        let mut next = || {
            time += (draw(exp_mean(4.0)) * 1_024.0).ceil() / 1_024.0;
            time
        };
        (0..400).map(|_| next()).collect()
    });
    let (mut free, mut first, mut expected) = ([(0.0, "A"), (0.0, "B")], 0, Vec::new());
    while first < times.len() {
        let full = times.get(first + 2).copied().unwrap_or(f64::INFINITY);
        let start = full.min(times[first] + 10.0).max(free[0].0);
        let load: Vec<_> = (first..times.len()).take(3).filter(|&at| times[at] <= start).collect();
        expected.push(format!("{} {load:?} {start}", free[0].1));
        (free, first) = ([free[1], (start + 20.0, free[0].1)], first + load.len());
    }
    assert_eq!(with_two_ovens(&times).notes, expected.join(", "));
}
