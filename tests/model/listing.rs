//! Attributes, and the list of who is where.

use std::rc::Rc;

use movetime::prelude::*;
use movetime::{ErrorKind, Member};

use crate::stage::*;

#[derive(Clone, Debug, PartialEq)]
struct Name(&'static str);

/// Such as "ann 0, bob 2", with the time since when.
fn who(members: &[Member]) -> String {
    let one = |it: &Member| format!("{} {}", it.attribute().map_or("?", |Name(it)| it), it.since);
    members.iter().map(one).collect::<Vec<_>>().join(", ")
}

fn named(sim: &mut Simulation, start: f64, name: &'static str, body: impl Future + 'static) {
    at(sim, start, "guest", async move {
        set_attribute(Name(name));
        body.await;
    });
}

#[test]
fn a_resource_lists_its_queue_in_order_and_its_holders_with_their_servers() {
    on_each_backend(|mut sim| {
        let desk = sim.resource_with("desk", 2).servers(Selection::InOrder).build();
        for (start, name, priority) in
            [(0.0, "ann", 0), (1.0, "bob", 0), (2.0, "cy", 0), (3.0, "di", 5), (4.0, "ed", 0)]
        {
            named(&mut sim, start, name, async move {
                set_priority(priority);
                let _desk = seize(desk).scoped().await;
                advance(10.0).await;
            });
        }
        sim.run_until(5.0).unwrap();
        let early = sim.queues().remove(0);
        sim.run_until(10.0).unwrap();
        assert_eq!((&*early.name, early.length), ("desk", 3));
        assert_eq!(
            [who(&early.in_service), who(&early.waiting)],
            ["ann 0, bob 1", "di 3, cy 2, ed 4"]
        );
        let late = &sim.queues()[0];
        assert_eq!([who(&late.in_service), who(&late.waiting)], ["bob 1, di 10", "cy 2, ed 4"]);
        let Member { kind, priority, servers, transaction, .. } = &late.in_service[1];
        assert_eq!(
            (&**kind, *priority, &**servers, transaction.number()),
            ("guest", 5, &[0][..], 4)
        );
    });
}

#[test]
fn every_sort_of_queue_is_listed() {
    on_each_backend(|mut sim| {
        let (bed, cpu) = (sim.resource("bed", 1), sim.processor_with("cpu", 1.0).limit(1).build());
        let (shelf, door, hall) = (sim.store::<u8>("shelf"), sim.gate("door"), sim.region("hall"));
        named(&mut sim, 0.0, "ann", visit("", bed, 50.0));
        named(&mut sim, 2.0, "bob", async move {
            set_priority(1);
            preempt(bed).await;
            advance(50.0).await;
        });
        named(&mut sim, 1.0, "cy", cpu.serve(50.0));
        named(&mut sim, 2.0, "di", cpu.serve(50.0));
        named(&mut sim, 3.0, "ed", shelf.get_batch(4));
        at(&mut sim, 4.0, "stranger", async move {
            let _inside = hall.enter();
            door.pass().await;
        });
        sim.run_until(5.0).unwrap();
        let queues = sim.queues();
        let line = |it: &movetime::Listing| {
            format!("{} {}: {} / {}", it.name, it.length, who(&it.waiting), who(&it.in_service))
        };
        assert_eq!(
            queues.iter().map(line).collect::<Vec<_>>(),
            [
                "bed 0: ann 2 / bob 2",
                "cpu 1: di 2 / cy 1",
                "shelf (get) 1: ed 3 / ",
                "door 1: ? 4 / ",
                "hall 1:  / "
            ]
        );
        assert!(queues[0].waiting[0].is_evicted && queues[2].waiting[0].units == 4);
    });
}

#[test]
fn listing_at_every_step_changes_nothing_and_agrees_with_the_resource() {
    let play = |lists: bool| {
        let mut sim = Simulation::new(1);
        let desk = sim.resource("desk", 3);
        sim.generate("a", exp_mean(1.0), move || visit("", desk, draw(exp_mean(2.8)))).limit(200);
        while sim.step() == Ok(Outcome::Stepped) {
            if let Some(listing) = lists.then(|| sim.queues().remove(0)) {
                let waiting = Vec::from_iter(listing.waiting.iter().map(|it| it.transaction));
                assert_eq!(waiting, sim.within(|| desk.waiters()));
                assert_eq!(listing.in_service.len() as u32, sim.within(|| desk.in_use()));
            }
        }
        (notes(), sim.report())
    };
    assert_eq!(play(true), play(false));
}

#[test]
fn a_transaction_has_one_attribute_of_each_type_and_a_split_copies_them() {
    play(|sim| {
        sim.spawn("parent", async {
            let own = this_transaction();
            assert_eq!(own.attribute::<Name>(), None);
            set_attribute(Name("first"));
            set_attribute(7_u32);
            set_attribute(Name("second"));
            let copy = split("copy", async { this_transaction().attribute() });
            let other = spawn("other", async { this_transaction().attribute::<Name>() });
            set_attribute(Name("third"));
            assert_eq!((own.attribute(), own.attribute()), (Some(Name("third")), Some(7_u32)));
            assert_eq!((copy.await, other.await), (Some(Name("second")), None));
        });
    });
}

#[test]
fn attributes_end_with_their_transaction() {
    let (mut sim, alive) = (Simulation::new(1), Rc::new(()));
    for is_killed in [false, true] {
        let held = Rc::clone(&alive);
        let guest = sim.spawn("guest", async {
            assert_eq!(this_transaction().attribute::<Rc<()>>(), None);
            set_attribute(held);
            advance(2.0).await;
        });
        sim.run_for(1.0).unwrap();
        assert_eq!(Rc::strong_count(&alive), 2);
        is_killed.then(|| guest.kill());
        sim.run().unwrap();
        assert_eq!(Rc::strong_count(&alive), 1);
        assert_eq!(sim.within(|| guest.transaction().attribute::<Rc<()>>()), None);
    }
}

#[test]
fn a_condition_follows_an_attribute_until_its_transaction_ends() {
    let played = play(|sim| {
        let cook = at(sim, 3.0, "cook", async {
            set_attribute(Name("ready"));
            advance(2.0).await;
        });
        let cook = cook.transaction();
        sim.spawn("waiter", async move {
            wait_until("ready", || cook.attribute() == Some(Name("ready"))).await;
            note("ready");
            wait_until("gone", || cook.attribute::<Name>().is_none()).await;
            note("gone");
        });
    });
    assert_eq!(played.notes, "ready 3, gone 5");
}

#[test]
fn an_attribute_that_would_land_on_the_generator_is_a_mistake() {
    let message = mistake(ErrorKind::InvalidValue, |sim| {
        sim.generate("guest", 1.0, || {
            set_attribute(Name("early"));
            advance(1.0)
        });
    });
    assert!(message.ends_with("call it inside the `async` block or function"), "{message}");
}
