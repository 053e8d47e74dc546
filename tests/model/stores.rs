//! Passing items.

use futures::FutureExt;
use movetime::prelude::*;

use crate::stage::*;

async fn taker(name: &str, shelf: Store<&'static str>) {
    note(format!("{name} gets {}", shelf.get().await));
}

#[test]
fn items_leave_in_the_order_in_which_they_came() {
    let played = play(|sim| {
        let shelf = sim.store("shelf");
        for (time, item) in [(1.0, "a"), (2.0, "b"), (3.0, "c")] {
            at(sim, time, "put", shelf.put(item));
        }
        at(sim, 4.0, "X", taker("X", shelf));
        at(sim, 8.0, "Y", taker("Y", shelf));
    });
    assert_eq!(played.notes, "X gets a 4, Y gets b 8");
    let row = &played.report.stores[0];
    assert_eq!((row.put, row.taken, row.items, row.max_items), (3, 2, 1, 3));
    assert_eq!((row.mean_stay, row.mean_items), (Some(4.5), Some(14.0 / 8.0)));
}

#[test]
fn an_item_belongs_to_the_first_getter_by_priority_from_the_moment_it_is_put() {
    let played = play(|sim| {
        let shelf = sim.store("shelf");
        at(sim, 1.0, "X", taker("X", shelf));
        at(sim, 2.0, "Y", taker("Y", shelf)).with_priority(1);
        at(sim, 3.0, "put", async move {
            shelf.put("a").await;
            shelf.put("b").await;
            assert_eq!((shelf.try_get(), shelf.len()), (None, 0));
        });
    });
    assert_eq!(played.notes, "Y gets a 3, X gets b 3");
    assert_eq!(played.report.stores[0].getters.mean_wait, Some(1.5));
}

#[test]
fn an_item_that_was_granted_but_never_observed_keeps_its_place() {
    let played = play(|sim| {
        let shelf = sim.store("shelf");
        sim.spawn("absent", async move {
            let mut request = shelf.get();
            assert_eq!((&mut request).now_or_never(), None);
            advance(5.0).await;
        });
        at(sim, 1.0, "put", shelf.put("a"));
        at(sim, 2.0, "put", shelf.put("b"));
        at(sim, 6.0, "X", taker("X", shelf));
    });
    assert_eq!(played.notes, "X gets a 6");
}

#[test]
fn a_getter_that_gave_up_takes_no_item() {
    let played = play(|sim| {
        let shelf = sim.store("shelf");
        sim.spawn("X", timeout(1.0, taker("X", shelf)));
        sim.spawn("Y", taker("Y", shelf));
        at(sim, 2.0, "put", shelf.put("a"));
    });
    assert_eq!(played.notes, "Y gets a 2");
}

#[test]
fn a_full_store_holds_its_putters_back_in_order() {
    let played = play(|sim| {
        let shelf = sim.store_with("shelf").capacity(1).build();
        for item in ["a", "b", "c"] {
            sim.spawn("put", shelf.put(item).map(move |()| note(item)));
        }
        sim.generate("get", 2.0, move || async move {
            taker("X", shelf).await;
            assert_eq!(shelf.try_put("pushy").is_ok(), now() == 6.0);
        })
        .limit(3);
    });
    assert_eq!(played.notes, "a 0, X gets a 2, b 2, X gets b 4, c 4, X gets c 6");
    let row = &played.report.stores[0];
    assert_eq!((row.max_items, row.putters.unwrap().total_wait), (1, 6.0));
}

#[test]
fn a_cancelled_put_gives_back_its_item_and_passes_on_its_place() {
    let played = play(|sim| {
        let shelf = sim.store_with("shelf").capacity(1).build();
        sim.spawn("first", shelf.put("a"));
        sim.spawn("absent", async move {
            let mut put = shelf.put("b");
            assert_eq!((&mut put).now_or_never(), None);
            advance(5.0).await;
            note(put.cancel().unwrap());
        });
        sim.spawn("third", shelf.put("c"));
        sim.generate("get", 2.0, move || taker("X", shelf)).limit(2);
    });
    assert_eq!(played.notes, "X gets a 2, b 5, X gets c 5");
}

#[test]
fn an_ordered_store_gives_the_lowest_key_first_and_the_oldest_among_equals() {
    on_each_backend(|mut sim| {
        let shelf = sim.store_with("shelf").ordered_by(|item: &&str| item.len() as f64).build();
        let taken: Vec<_> = sim.within(|| {
            ["ccc", "b", "dd", "a"].into_iter().for_each(|item| shelf.try_put(item).unwrap());
            std::iter::from_fn(|| shelf.try_get()).collect()
        });
        assert_eq!(taken, ["b", "a", "dd", "ccc"]);
    });
}

#[test]
fn a_filter_holds_up_nobody_and_sees_each_item_once() {
    let played = play(|sim| {
        let shelf = sim.store("shelf");
        let is_z = |item: &&str| (note(format!("sees {item}")), *item == "z").1;
        sim.spawn("choosy", shelf.get_if(is_z).map(note));
        sim.spawn("X", taker("X", shelf));
        sim.replay("put", [(1.0, "a"), (2.0, "b"), (3.0, "c"), (4.0, "z")], move |item| {
            shelf.put(item)
        });
    });
    assert_eq!(played.notes, "sees a 1, X gets a 1, sees b 2, sees c 3, sees z 4, z 4");
}

#[test]
fn a_filter_gets_an_older_item_that_comes_back() {
    let played = play(|sim| {
        let shelf = sim.store("shelf");
        sim.spawn("absent", async move {
            let mut request = shelf.get();
            assert_eq!((&mut request).now_or_never(), None);
            advance(5.0).await;
        });
        sim.spawn("choosy", shelf.get_if(|item| *item == "a").map(note));
        sim.replay("put", [(1.0, "a"), (2.0, "b")], move |item| shelf.put(item));
    });
    assert_eq!(played.notes, "a 5");
}

#[test]
fn a_filter_that_changes_the_model_is_a_mistake() {
    let message = mistake(movetime::ErrorKind::InvalidValue, |sim| {
        let shelf = sim.store("shelf");
        sim.spawn("put", shelf.put(1));
        sim.spawn("choosy", shelf.get_if(move |_| shelf.try_put(2).is_ok()));
    });
    assert!(message.ends_with("in a condition, filter or key, which may only read"));
}

#[test]
fn a_batch_goes_when_it_is_full_or_its_time_is_up_and_a_cancelled_one_takes_nothing() {
    let played = play(|sim| {
        let trays = sim.store("trays");
        sim.replay("tray", (1..=6).map(|n| (f64::from(n), n)), move |n| trays.put(n));
        sim.spawn("oven", async move {
            assert_eq!(timeout(2.0, trays.get_batch(3)).await, Err(TimedOut));
            note(format!("{:?}", trays.get_batch(3).await));
            for patience in [2.0, 9.0, 1.0] {
                note(format!("{:?}", trays.get_batch(3).within(patience).await));
            }
        });
    });
    assert_eq!(played.notes, "[1, 2, 3] 3, [4, 5] 5, [6] 14, [] 15");
}

#[test]
fn a_batch_that_the_store_cannot_hold_is_a_mistake() {
    let message = mistake(movetime::ErrorKind::InvalidValue, |sim| {
        let trays = sim.store_with("trays").capacity(3).build();
        sim.spawn("oven", async move {
            trays.put(7).await;
            assert_eq!(trays.items(), [7]);
            trays.get_batch(5).within(1.0).await
        });
    });
    assert_eq!(
        message,
        "t=0: oven #1 asked for a batch of 5 from \"trays\", which holds at most 3"
    );
}

#[test]
fn every_figure_of_a_store_starts_again_at_a_reset() {
    on_each_backend(|mut sim| {
        let shelf = sim.store_with("shelf").capacity(2).build();
        sim.generate_at("maker", [0.0, 1.0, 3.0], move || async move { shelf.put(()).await });
        sim.generate_at("taker", [6.0, 7.0], move || async move { shelf.get().await });
        sim.run_until(4.0).unwrap();
        sim.reset_statistics();
        sim.run_until(8.0).unwrap();
        let row = &sim.report().stores[0];
        assert_eq!([row.put, row.taken, row.items, row.max_items], [1, 2, 1, 2]);
        assert_eq!((row.mean_items, row.mean_stay), (Some(1.75), Some(6.0)));
        let putters = row.putters.unwrap();
        assert_eq!((putters.served, putters.mean_length, putters.total_wait), (1, Some(0.5), 3.0));
        assert_eq!((row.getters.served, row.getters.no_wait_share), (2, Some(1.0)));
    });
}
