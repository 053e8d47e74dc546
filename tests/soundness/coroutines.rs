//! A stackful coroutine can be suspended anywhere, so calls need not nest, or ever return.

use std::panic::{AssertUnwindSafe, catch_unwind};

use corosensei::{Coroutine, CoroutineResult, Yielder};
use movetime::prelude::*;

fn at_time(time: f64) -> Simulation {
    let mut sim = Simulation::new(1);
    sim.run_until(time).unwrap();
    sim
}

fn is_outside() -> bool {
    catch_unwind(now).is_err()
}

#[test]
fn a_simulation_that_was_left_out_of_turn_does_not_become_current_again() {
    let outer = at_time(1.0);
    let mut inner =
        Coroutine::new(|yielder: &Yielder<(), ()>, ()| at_time(2.0).within(|| yielder.suspend(())));
    outer.within(|| inner.resume(()));
    drop(outer);
    inner.resume(());
    assert!(inner.done() && is_outside());
}

#[test]
fn a_simulation_that_is_still_entered_becomes_current_again() {
    let mut inner =
        Coroutine::new(|yielder: &Yielder<(), ()>, ()| at_time(2.0).within(|| yielder.suspend(())));
    at_time(1.0).within(|| {
        inner.resume(());
        assert_eq!(now(), 2.0);
        inner.resume(());
        assert_eq!(now(), 1.0);
    });
    assert!(is_outside());
}

#[test]
fn a_simulation_that_a_suspended_call_still_reads_is_leaked() {
    let mut sim = Simulation::new(1);
    let stock = sim.shared([7_u64; 8]);
    let mut reader = Coroutine::new(move |yielder: &Yielder<(), ()>, ()| {
        stock.with(|stock| (yielder.suspend(()), stock.iter().sum::<u64>()).1)
    });
    sim.within(|| reader.resume(()));
    // The value cannot be dropped while it is being read, and the drop may say so.
    _ = catch_unwind(AssertUnwindSafe(|| drop(sim)));
    let _reuse = vec![vec![0_u64; 16]; 64];
    assert!(matches!(reader.resume(()), CoroutineResult::Return(56)));
}

/// Suspends its coroutine whenever it is drawn from.
struct Suspending<'a>(&'a Yielder<(), ()>);

impl movetime::rand::distr::Distribution<f64> for Suspending<'_> {
    fn sample<R: movetime::rand::Rng + ?Sized>(&self, random: &mut R) -> f64 {
        self.0.suspend(());
        f64::from(random.next_u32())
    }
}

#[test]
fn a_simulation_that_a_suspended_draw_still_uses_is_leaked() {
    let mut drawer = Coroutine::new(|yielder: &Yielder<(), ()>, ()| {
        let mut cx = std::task::Context::from_waker(std::task::Waker::noop());
        std::pin::pin!(advance(from_rand(Suspending(yielder)))).poll(&mut cx).is_pending()
    });
    let mut sim = Simulation::new(1);
    let mut lender = sim.spawn("lender", async move { (drawer.resume(()), drawer).1 });
    sim.run().unwrap();
    let mut drawer = lender.take_result().unwrap();
    drop((lender, sim));
    let _reuse = vec![vec![u64::MAX; 512]; 64];
    assert!(matches!(drawer.resume(()), CoroutineResult::Return(true)));
}
