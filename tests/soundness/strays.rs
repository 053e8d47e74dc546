//! Waits and handles that are forgotten, or taken where they do not belong.

use std::mem::forget;
use std::thread;

use futures::FutureExt;
use futures::future::LocalBoxFuture;
use movetime::ErrorKind;
use movetime::prelude::*;

use crate::{begin, on_each_backend};

/// The parts at which every sort of wait has to wait.
#[derive(Clone, Copy)]
struct Closed {
    desks: [Resource; 2],
    empty: Store<u8>,
    full: Store<u8>,
    tank: Level,
    door: Gate,
    chain: UserChain,
    point: MeetingPoint,
}

impl Closed {
    const WAITS: usize = 15;

    fn new(sim: &mut Simulation) -> Self {
        let full = sim.store_with("full").capacity(1).build();
        sim.within(|| full.try_put(0)).unwrap();
        Self {
            desks: [sim.resource("left", 0), sim.resource("right", 0)],
            empty: sim.store("empty"),
            full,
            tank: sim.level("tank", 1.0, 0.0),
            door: sim.gate("door"),
            chain: sim.user_chain("chain", Discipline::Fifo),
            point: sim.meeting_point("point"),
        }
    }

    fn wait(self, sort: usize) -> LocalBoxFuture<'static, ()> {
        match sort {
            0 => advance(5.0).boxed_local(),
            1 => advance(exp_mean(5.0)).boxed_local(),
            2 => seize(self.desks[0]).boxed_local(),
            3 => timeout(5.0, preempt(self.desks[0])).map(drop).boxed_local(),
            4 => seize_any(self.desks).map(drop).boxed_local(),
            5 => seize_all(self.desks).boxed_local(),
            6 => self.empty.get().map(drop).boxed_local(),
            7 => self.empty.get_if(|_| true).map(drop).boxed_local(),
            8 => self.empty.get_batch(2).within(5.0).map(drop).boxed_local(),
            9 => self.full.put(1).boxed_local(),
            10 => self.tank.get(1.0).boxed_local(),
            11 => self.door.pass().boxed_local(),
            12 => self.chain.link(()).boxed_local(),
            13 => self.point.batch(2).map(drop).boxed_local(),
            _ => wait_until("open", move || self.door.is_open()).boxed_local(),
        }
    }

    /// Gives every wait what it waits for, and returns how many took it.
    fn open(self) -> usize {
        self.desks.iter().for_each(|desk| desk.set_capacity(1));
        self.empty.try_put(1).unwrap();
        self.door.open();
        let is_taken = [
            self.desks.iter().any(|desk| desk.in_use() > 0),
            self.empty.is_empty(),
            self.full.try_get().is_some() && self.full.try_put(2).is_err(),
            self.tank.try_put(1.0) && !self.tank.try_get(1.0),
            self.chain.unlink(1) > 0,
        ];
        is_taken.into_iter().filter(|&is_taken| is_taken).count()
    }
}

fn for_each_wait(test: impl Fn(Simulation, Closed, usize)) {
    for sort in 0..Closed::WAITS {
        on_each_backend(|mut sim| {
            let closed = Closed::new(&mut sim);
            test(sim, closed, sort);
        });
    }
}

/// Ends a transaction whose wait, begun at time 0, is never dropped while the simulation lasts.
fn abandon(sim: &mut Simulation, closed: Closed, sort: usize) -> LocalBoxFuture<'static, ()> {
    let mut first = sim.spawn("first", async move {
        let mut wait = closed.wait(sort);
        begin(&mut wait).await;
        Some(wait)
    });
    assert_eq!((sim.run(), sim.now()), (Ok(Outcome::Finished), 0.0), "wait {sort}");
    first.take_result().flatten().unwrap()
}

#[test]
fn a_wait_that_is_never_dropped_ends_with_its_transaction() {
    for_each_wait(|mut sim, closed, sort| {
        let wait = abandon(&mut sim, closed, sort);
        assert_eq!(sim.within(|| closed.open()), 0, "wait {sort}");
        assert_eq!((sim.run(), sim.now()), (Ok(Outcome::Finished), 0.0), "wait {sort}");
        drop((sim, wait));
    });
}

#[test]
fn forgotten_waits_and_leases_leave_nothing_to_the_next_transaction() {
    on_each_backend(|mut sim| {
        let desk = sim.resource("desk", 1);
        let careless = move || async move {
            forget(seize(desk).scoped().await);
            let (mut first, mut second, mut request) = (advance(2.0), advance(3.0), seize(desk));
            begin(&mut first).await;
            begin(&mut second).await;
            begin(&mut request).await;
            forget((first, second, request));
            let began = now();
            advance(5.0).await;
            assert_eq!(now(), began + 5.0);
        };
        sim.generate("careless", 10.0, careless).limit(3);
        assert_eq!((sim.run(), sim.now()), (Ok(Outcome::Finished), 35.0));
        assert_eq!(sim.within(|| (desk.in_use(), desk.queue_len())), (0, 0));
    });
}

#[test]
fn a_stale_wait_cannot_cancel_or_take_over_the_wait_that_has_its_record() {
    for_each_wait(|mut sim, closed, sort| {
        let [awaited, dropped] = [(); 2].map(|()| abandon(&mut sim, closed, sort));
        let heir = sim.spawn("first", closed.wait(sort));
        sim.spawn("dropper", async move { drop(dropped) });
        sim.run_until(0.0).unwrap();
        let before = sim.dump().to_string();
        assert!(before.contains("first #3") && !heir.is_finished(), "wait {sort}: {before}");
        sim.spawn("thief", awaited);
        assert_eq!(sim.run().unwrap_err().kind(), ErrorKind::MovedWait, "wait {sort}");
    });
}

#[test]
fn a_wait_of_a_living_transaction_is_refused_in_another_and_in_another_simulation() {
    for is_abroad in [false, true] {
        for_each_wait(|mut sim, closed, sort| {
            let post = sim.store("post");
            sim.spawn("first", async move {
                let mut wait = closed.wait(sort);
                begin(&mut wait).await;
                post.put(wait).await;
                advance(1.0).await;
            });
            sim.run_until(0.0).unwrap();
            let wait = sim.within(|| post.try_get()).unwrap();
            let mut other = Simulation::new(1);
            let place = if is_abroad { &mut other } else { &mut sim };
            place.spawn("second", wait);
            let error = place.run().unwrap_err();
            let kinds = [ErrorKind::MovedWait, ErrorKind::ForeignHandle];
            assert!(kinds.contains(&error.kind()), "wait {sort}: {error}");
        });
    }
}

#[test]
fn handles_and_waits_of_a_simulation_that_is_gone_are_refused_on_any_thread() {
    for_each_wait(|mut sim, closed, sort| {
        let wait = abandon(&mut sim, closed, sort);
        drop(sim);
        let mut next = Simulation::new(0);
        Closed::new(&mut next);
        next.spawn("second", wait);
        assert!(next.run().is_err(), "wait {sort}");
    });
    let closed = Closed::new(&mut Simulation::new(0));
    let elsewhere = move || {
        for sort in 2..Closed::WAITS {
            let mut sim = Simulation::new(0);
            Closed::new(&mut sim);
            sim.spawn("stranger", async move { closed.wait(sort).await });
            assert_eq!(sim.run().unwrap_err().kind(), ErrorKind::ForeignHandle, "wait {sort}");
        }
    };
    thread::spawn(elsewhere).join().unwrap();
}

#[test]
fn a_handle_of_a_transaction_or_generator_outlives_its_simulation() {
    on_each_backend(|mut sim| {
        let mut done = sim.spawn("done", async { String::from("kept") });
        let cut_short = sim.spawn("cut short", advance(9.0));
        let generator = sim.generate("late", 5.0, || async {});
        sim.run_until(1.0).unwrap();
        drop(sim);
        cut_short.interrupt(String::from("too late"));
        cut_short.kill();
        assert!(format!("{:?}", generator.priority(1).limit(1)).contains("late"));
        assert_eq!(done.take_result().as_deref(), Some("kept"));
        assert!(cut_short.with_priority(2).is_finished());
    });
}
