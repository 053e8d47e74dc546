//! Units that pass from one transaction to another.

use movetime::ErrorKind;
use movetime::prelude::*;

use crate::stage::*;

#[test]
fn a_bed_is_free_when_the_cleaning_that_it_was_handed_to_ends() {
    let played = play(|sim| {
        let bed = sim.resource("bed", 1);
        let cleaning = sim.spawn("cleaning", advance(90.0)).transaction();
        sim.spawn("patient", async move {
            let _bed = seize(bed).scoped().await;
            advance(7.0).await;
            bed.hand_over(cleaning);
            assert_eq!(bed.holders(), [cleaning]);
        });
        visits(sim, bed, &[("next", 1.0, 10.0)]);
    });
    let bed = played.resource();
    assert_eq!((&*played.notes, bed.entries), ("next 100", 2));
    assert_eq!((bed.mean_holding_time, bed.queue.mean_wait), (Some(50.0), Some(44.5)));
    assert!(played.report.warnings.is_empty(), "{:?}", played.report.warnings);
}

#[test]
fn the_receiver_keeps_the_server_and_can_release_or_hand_on() {
    let played = play(|sim| {
        let desks = sim.resource_with("desks", 3).servers(Selection::InOrder).build();
        visits(sim, desks, &[("first", 0.0, 1.0)]);
        sim.spawn("giver", async move {
            seize(desks).await;
            advance(2.0).await;
            desks.hand_over(this_transaction());
            let last = spawn("last", async move {
                advance(4.0).await;
                note(desks.server());
                release(desks);
                note(desks.in_use());
            });
            let last = last.transaction();
            desks.hand_over(spawn("middle", async move { desks.hand_over(last) }).transaction());
        });
    });
    assert_eq!(played.notes, "first 1, 1 6, 0 6");
}

#[test]
fn units_for_a_transaction_that_has_ended_are_released() {
    let played = play(|sim| {
        let beds = sim.resource("beds", 2);
        let cleaning = sim.spawn("cleaning", advance(3.0)).transaction();
        sim.spawn("twins", async move {
            seize(beds).units(2).await;
            advance(7.0).await;
            beds.hand_over(cleaning);
            advance(7.0).await;
        });
        visits(sim, beds, &[("A", 1.0, 1.0), ("B", 1.0, 2.0)]);
    });
    assert_eq!(played.notes, "A 8, B 9");
}

/// The surgeon outranks the emergency, and the cleaning does not.
fn theatre(sim: &mut Simulation) {
    let theatre = sim.resource("theatre", 1);
    sim.spawn("surgeon", async move {
        set_priority(2);
        seize(theatre).await;
        let work = async {
            advance(5.0).await;
            let cleaning = spawn("cleaning", async {
                advance(10.0).await;
                note("clean");
            });
            theatre.hand_over(cleaning.transaction());
            advance(1.0).await;
        };
        note(preemptible(theatre, work).await.is_ok());
    });
    at(sim, 1.0, "emergency", async move {
        set_priority(1);
        let _theatre = preempt(theatre).scoped().await;
        advance(3.0).await;
        note("emergency");
    });
}

#[test]
fn an_eviction_looks_at_the_receiver_and_suspends_only_the_receiver() {
    assert_eq!(play(theatre).notes, "true 6, emergency 8, clean 18");
}

#[test]
fn each_record_has_its_own_part_of_the_holding() {
    on_each_backend(|mut sim| {
        sim.keep_records();
        theatre(&mut sim);
        sim.run().unwrap();
        notes();
        let part = |record: &movetime::report::Record| {
            let [visit] = &record.visits[..] else { panic!("{record:?}") };
            (visit.requested, visit.wait, visit.service, visit.evicted)
        };
        let parts: Vec<_> = sim.records().iter().map(part).collect();
        assert_eq!(parts, [(0.0, 0.0, 5.0, 0.0), (1.0, 4.0, 3.0, 0.0), (5.0, 0.0, 10.0, 3.0)]);
    });
}

#[test]
fn only_a_holder_can_hand_over() {
    let message = mistake(ErrorKind::NotHeld, |sim| {
        let bed = sim.resource("bed", 1);
        sim.spawn("patient", async move { bed.hand_over(this_transaction()) });
    });
    assert!(message.ends_with("handed over \"bed\", which it does not hold"), "{message}");
}
