//! Seeded random programs that do all of it at once: they stash, swap and abandon begun waits, kill
//! each other, and call back in from `Drop`. Whatever comes of that, the kernel's own assertions
//! must hold, and all must be dropped once. `MOVETIME_PROGRAMS` sets how many are run, and
//! `MOVETIME_FIRST_SEED` where they start.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::task::Waker;

use futures::FutureExt;
use futures::future::{LocalBoxFuture, join, join_all};
use movetime::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::canary::{self, Canary, watched};
use crate::{BACKENDS, Planned, blow_up, on_drop};

type Wait = LocalBoxFuture<'static, ()>;
type Anything = Rc<dyn std::any::Any>;

struct World {
    random: RefCell<SplitMix64>,
    /// Each deed uses some up, so that every program ends.
    fuel: Cell<u32>,
    may_panic: bool,
    desks: [Resource; 3],
    shelf: Store<Anything>,
    news: Signal<Anything>,
    chain: UserChain<Anything>,
    point: MeetingPoint<Anything>,
    tank: Level,
    known: RefCell<Vec<Transaction>>,
    wakers: RefCell<Vec<Waker>>,
    stash: RefCell<Vec<Anything>>,
}

impl World {
    fn below(&self, limit: usize) -> usize {
        self.random.borrow_mut().random_range(0..limit)
    }

    fn has_fuel(&self) -> bool {
        self.fuel.replace(self.fuel.get().saturating_sub(1)) > 0
    }

    fn anyone(&self) -> Option<Transaction> {
        let known = self.known.borrow();
        known.iter().rev().nth(self.below(6)).copied()
    }

    /// A value that does a deed when it is dropped.
    fn meddler(self: &Rc<Self>) -> Anything {
        let world = Rc::clone(self);
        Rc::new((Canary::new(), on_drop(move || world.deed())))
    }

    /// Something that needs no transaction, and is no mistake anywhere.
    fn deed(self: &Rc<Self>) {
        if !self.has_fuel() {
            return;
        }
        let desk = self.desks[self.below(3)];
        match self.below(16) {
            0 | 1 => _ = self.anyone().map(Transaction::kill),
            2 => _ = self.anyone().map(|other| other.interrupt(self.meddler())),
            3 => _ = self.anyone().map(|other| other.set_priority(self.below(3) as i32)),
            4 | 5 => _ = spawn("rogue", Rc::clone(self).life()),
            6 => desk.set_capacity(self.below(3) as u32),
            7 => desk.evict_excess(),
            8 => _ = self.shelf.try_put(self.meddler()),
            9 => _ = self.shelf.try_get(),
            10 => _ = self.news.broadcast(self.meddler()),
            11 => _ = self.chain.unlink(1),
            12 => _ = self.tank.try_put(1.0),
            13 => self.wakers.take().into_iter().for_each(Waker::wake),
            14 => drop(self.stash.take()),
            _ if self.may_panic && !std::thread::panicking() && self.below(4) == 0 => {
                // A second panic would abort, as anywhere in Rust.
                self.fuel.set(0);
                blow_up()
            }
            _ => reset_statistics(),
        }
    }

    fn wait(self: &Rc<Self>) -> Wait {
        let (desk, delay) = (self.desks[self.below(3)], self.below(3) as f64);
        match if self.has_fuel() { self.below(22) } else { 0 } {
            0 | 1 => advance(delay).boxed_local(),
            2 => advance(exp_mean(1.0)).boxed_local(),
            3 => seize(desk).boxed_local(),
            4 => preempt(desk).boxed_local(),
            5 => seize_any(self.desks).map(drop).boxed_local(),
            6 => seize_all(self.desks).boxed_local(),
            7 => self.shelf.put(self.meddler()).boxed_local(),
            8 => self.shelf.get().map(drop).boxed_local(),
            9 => {
                let meddler = self.meddler();
                self.shelf.get_if(move |_| Rc::strong_count(&meddler) > 0).map(drop).boxed_local()
            }
            10 => self.news.wait().map(drop).boxed_local(),
            11 => self.chain.link(self.meddler()).boxed_local(),
            12 => self.point.assemble(2, self.meddler()).by(0).map(drop).boxed_local(),
            13 => self.tank.get(1.0).boxed_local(),
            14 => wait_until("idle", move || desk.in_use() == 0).boxed_local(),
            15 => spawn("rogue", Rc::clone(self).life()).unless_killed().map(drop).boxed_local(),
            16 | 17 => timeout(delay, self.wait()).map(drop).boxed_local(),
            18 => race(self.wait(), self.wait()).map(drop).boxed_local(),
            19 => interruptible(join(self.wait(), self.wait())).map(drop).boxed_local(),
            20 => {
                let work = self.wait();
                async move {
                    let _lease = preempt(desk).scoped().await;
                    _ = preemptible(desk, work).await;
                }
                .boxed_local()
            }
            _ => join_all([self.wait(), self.wait()]).map(drop).boxed_local(),
        }
    }

    fn life(self: Rc<Self>) -> LocalBoxFuture<'static, Anything> {
        let live = async move {
            self.known.borrow_mut().push(this_transaction());
            let meddler = self.meddler();
            for _ in 0..self.below(8) {
                match self.below(8) {
                    0 | 1 => self.deed(),
                    2 => {
                        let mut wait = self.wait();
                        _ = futures::poll!(&mut wait);
                        self.stash.borrow_mut().push(Rc::new(wait));
                    }
                    3 => {
                        let waker = std::future::poll_fn(|cx| cx.waker().clone().into()).await;
                        self.wakers.borrow_mut().push(waker);
                    }
                    _ => self.wait().await,
                }
            }
            drop(meddler);
            self.meddler()
        };
        watched(live).boxed_local()
    }
}

/// Returns whether the run ended with no mistake and no panic.
fn play(seed: u64, backend: Backend) -> bool {
    let mut sim = Simulation::builder().seed(seed).backend(backend).build();
    let world = Rc::new(World {
        random: RefCell::new(SplitMix64::seed_from_u64(seed)),
        fuel: Cell::new(300),
        may_panic: seed.is_multiple_of(4),
        desks: [
            sim.resource("plain", 1),
            sim.resource_with("numbered", 2).servers(Selection::Cyclic).first_fit().build(),
            sim.resource_with("frail", 1).breakdowns(2.0, 1.0).restart_when_evicted().build(),
        ],
        shelf: sim.store_with("shelf").capacity(2).build(),
        news: sim.signal("news"),
        chain: sim.user_chain("chain", Discipline::Lifo),
        point: sim.meeting_point("point"),
        tank: sim.level("tank", 2.0, 0.0),
        known: RefCell::default(),
        wakers: RefCell::default(),
        stash: RefCell::default(),
    });
    let shared = Rc::clone(&world);
    sim.generate("rogue", 1.0, move || Rc::clone(&shared).life()).batch(2).limit(16);
    let run = catch_unwind(AssertUnwindSafe(|| sim.run_until(world.below(20) as f64)));
    let report = sim.report();
    for kind in &report.kinds {
        assert_eq!(kind.present_at_reset + kind.created, kind.finished + kind.present);
    }
    assert!(!sim.dump().to_string().is_empty());
    let end = catch_unwind(AssertUnwindSafe(|| drop(sim)));
    // What is in the stash now has outlived the simulation, and has nothing left to meddle with.
    world.fuel.set(0);
    Simulation::new(0).within(|| drop(world.stash.take()));
    let panics = [run.as_ref().err(), end.as_ref().err()];
    assert!(panics.into_iter().flatten().all(|payload| payload.is::<Planned>()));
    // Where a `Drop` panics while a function returns, Rust leaks the result.
    let (leaked, has_panicked) = (canary::write_off(), run.is_err() || end.is_err());
    assert!((0..=has_panicked.into()).contains(&leaked), "{leaked} were not dropped");
    matches!(run, Ok(Ok(_)))
}

#[test]
fn no_program_breaks_the_kernel() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (first, count) = (setting("MOVETIME_FIRST_SEED", 0), setting("MOVETIME_PROGRAMS", 2_000));
    let is_clean = |&seed: &u64| {
        let backend = BACKENDS[seed as usize % 3];
        catch_unwind(|| play(seed, backend)).unwrap_or_else(|_| panic!("seed {seed}"))
    };
    let clean = (first..first + count).filter(is_clean).count() as u64;
    assert!(2 * clean > count, "only {clean} programs ran to their end");
}
