//! Driving simulations from a program with no async.

use std::rc::Rc;

use movetime::prelude::*;

use crate::stage::*;

/// A busy model with priorities, reneging and a warm-up.
fn shop(seed: u64) -> Simulation {
    shop_on(Backend::Chains, seed)
}

fn shop_on(backend: Backend, seed: u64) -> Simulation {
    let mut sim = on(backend).seed(seed).warm_up(20.0).build();
    let tills = sim.resource_with("till", 2).breakdowns(exp_mean(30.0), 2.0).build();
    sim.generate("early bird", exp_mean(5.0), || advance(exp_mean(9.0))).until(100.0);
    let customer = move || async move {
        set_priority(draw(uniform_int(0, 2)));
        if timeout(exp_mean(3.0), seize(tills)).await.is_ok() {
            advance(uniform(1.0, 3.0)).await;
            release(tills);
        }
    };
    sim.generate("customer", exp_mean(1.0), customer).batch(uniform_int(1, 2));
    sim
}

fn at_500(mut sim: Simulation) -> Report {
    sim.run_until(500.0).unwrap();
    sim.report()
}

#[test]
fn pauses_reports_and_steps_change_no_figure() {
    for backend in BACKENDS {
        let shop = |seed| shop_on(backend, seed);
        let mut paused = shop(3);
        while paused.now() < 499.0 {
            paused.run_for(0.37).unwrap();
            paused.report();
        }
        let mut stepped = shop(3);
        while let Some(next) = stepped.next_event_time().filter(|&time| time <= 500.0) {
            assert_eq!((stepped.step(), stepped.now()), (Ok(Outcome::Stepped), next));
            stepped.report();
        }
        assert_eq!(at_500(paused), at_500(shop(3)));
        assert_eq!(at_500(stepped), at_500(shop(3)));
        assert_ne!(at_500(shop(4)).kinds, at_500(shop(3)).kinds);
    }
}

#[test]
fn simulations_do_not_disturb_each_other_on_one_thread_or_on_two() {
    let (mut first, mut second) = (shop(1), shop(2));
    for _ in 0..400 {
        first.run_for(1.0).unwrap();
        second.step().unwrap();
    }
    let alone = std::thread::spawn(|| (at_500(shop(1)), at_500(shop(2)))).join().unwrap();
    assert_eq!((at_500(first), at_500(second)), alone);
}

#[test]
fn a_simulation_can_run_inside_a_transaction_of_another() {
    let alone = at_500(shop(5));
    let played = play(|sim| {
        let (desk, alone) = (sim.resource("desk", 1), alone.clone());
        sim.spawn("planner", async move {
            let mut inner = shop(5);
            seize(desk).await;
            for _ in 0..5 {
                inner.run_for(50.0).unwrap();
                advance(1.0).await;
            }
            assert_eq!(at_500(inner), alone);
            release(desk);
            note("planned");
        });
    });
    assert_eq!(played.notes, "planned 5");
}

#[test]
fn a_step_moves_one_transaction() {
    on_each_backend(|mut sim| {
        at(&mut sim, 2.0, "A", async { note("A") });
        at(&mut sim, 2.0, "B", async { note("B") });
        let steps: Vec<_> = (0..4).map(|_| (sim.step().unwrap(), sim.now(), notes()).2).collect();
        assert_eq!(steps, ["", "", "A 2", "B 2"]);
        assert_eq!((sim.next_event_time(), sim.step()), (None, Ok(Outcome::Finished)));
    });
}

#[test]
fn the_next_event_is_never_one_that_was_cancelled() {
    on_each_backend(|mut sim| {
        sim.spawn("job", async {
            _ = timeout(3.0, advance(1.0)).await;
            advance(9.0).await;
        });
        sim.run_until(2.0).unwrap();
        assert_eq!(sim.next_event_time(), Some(10.0));
    });
}

#[test]
fn the_host_can_spawn_and_read_between_runs() {
    on_each_backend(|mut sim| {
        let desk = sim.resource("desk", 1);
        assert_eq!((sim.run_until(10.0), sim.now()), (Ok(Outcome::Finished), 10.0));
        visits(&mut sim, desk, &[("A", 0.0, 5.0), ("B", 0.0, 5.0)]);
        assert_eq!(sim.next_event_time(), Some(10.0));
        sim.run_for(1.0).unwrap();
        assert_eq!(sim.within(|| (now(), desk.in_use(), desk.queue_len())), (11.0, 1, 1));
        sim.run().unwrap();
        assert_eq!(notes(), "A 15, B 20");
    });
}

#[test]
fn dropping_a_simulation_in_mid_run_drops_all_that_the_model_owns() {
    struct Lease(Resource);

    impl Drop for Lease {
        fn drop(&mut self) {
            release(self.0);
            note("returned");
        }
    }

    let token = Rc::new(());
    on_each_backend(|mut sim| {
        let (desk, shelf, kept) = (sim.resource("desk", 1), sim.store("shelf"), Rc::clone(&token));
        sim.generate("job", 1.0, move || {
            let (item, own) = (Rc::clone(&kept), Rc::clone(&kept));
            async move {
                shelf.put(item).await;
                let _child = spawn("child", async move { own });
                seize(desk).await;
                let _lease = Lease(desk);
                advance(100.0).await;
            }
        });
        sim.run_until(5.0).unwrap();
        assert_eq!(Rc::strong_count(&token), 12);
        drop(sim);
        assert_eq!((Rc::strong_count(&token), &*notes()), (1, "returned 5"));
    });
}

#[test]
fn a_sample_and_the_end_of_the_warm_up_are_no_steps() {
    for backend in BACKENDS {
        let mut sim = on(backend).warm_up(2.5).build();
        sim.sample("hourly", 1.0, || ());
        sim.spawn("trip", advance(4.5));
        sim.step().unwrap();
        assert_eq!(sim.next_event_time(), Some(4.5));
        assert_eq!((sim.step(), sim.now()), (Ok(Outcome::Stepped), 4.5));
    }
}

#[test]
fn a_cancelled_delay_that_was_tied_with_others_hides_no_later_event() {
    on_each_backend(|mut sim| {
        let trips = [2.0, 2.0, 2.0, 5.0].map(|length| sim.spawn("trip", advance(length)));
        sim.run_until(1.0).unwrap();
        trips[1].kill();
        assert_eq!(sim.run_until(3.0), Ok(Outcome::TimeReached));
        assert_eq!(sim.run_until(6.0), Ok(Outcome::Finished));
    });
}
