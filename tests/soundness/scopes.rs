//! Transactions that borrow are never used or dropped once what they borrow is gone. Each test frees
//! its data straight after the scope, so that memcheck would see a late use.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::mem;
use std::task::{Poll, Waker};

use corosensei::{Coroutine, Yielder};
use movetime::Spawner;
use movetime::prelude::*;

use crate::canary::{self, watched};
use crate::{blow_up, blows_up, on_drop, on_each_backend};

/// Counts how often it is read, on the heap.
type Data = Box<Cell<u32>>;

/// Reads the data at each tick, and when it is dropped.
async fn reader(data: &Data) {
    let _last = on_drop(|| data.set(data.get() + 100));
    loop {
        data.set(data.get() + 1);
        watched(advance(1.0)).await;
    }
}

#[test]
fn everything_that_borrows_is_dropped_before_the_scope_returns() {
    on_each_backend(|mut sim| {
        let data = Data::default();
        let handles = sim.scope(|sim| {
            let handle = sim.spawn("reader", reader(&data));
            let generator = sim.generate("reader", 2.0, || reader(&data));
            let at_the_end = on_drop(|| data.set(data.get() + 1_000));
            sim.sample("look", 9.0, move || _ = &at_the_end);
            sim.run_until(2.5).unwrap();
            (handle, generator)
        });
        assert_eq!((data.get(), canary::alive()), (1_204, 0));
        drop(data);
        handles.0.interrupt(());
        handles.0.kill();
        handles.1.limit(7).priority(3);
        assert!(sim.run().is_err());
    });
}

#[test]
fn a_panic_in_the_scope_or_in_a_transaction_drops_them_too() {
    for is_in_transaction in [false, true] {
        on_each_backend(|mut sim| {
            let data = Data::default();
            assert!(blows_up(|| sim.scope(|sim| {
                sim.spawn("reader", reader(&data));
                sim.spawn("bomb", async move { is_in_transaction.then(blow_up) });
                sim.run_until(0.5).unwrap();
                blow_up()
            })));
            assert_eq!(data.get(), 101);
        });
    }
}

#[test]
fn panics_in_drop_code_do_not_spare_the_rest() {
    on_each_backend(|mut sim| {
        let data = Data::default();
        assert!(blows_up(|| sim.scope(|sim| {
            for _ in 0..3 {
                let bomb = on_drop(|| blow_up());
                sim.spawn("bomb", async move { (advance(9.0).await, drop(bomb)) });
                sim.spawn("reader", reader(&data));
            }
            sim.run_until(0.5).unwrap();
        })));
        assert_eq!(data.get(), 303);
    });
}

#[test]
fn a_simulation_that_is_swapped_out_loses_its_borrowers_all_the_same() {
    on_each_backend(|mut sim| {
        let data = Data::default();
        let mut stolen = sim.scope(|sim| {
            sim.spawn("reader", reader(&data));
            sim.run_until(0.5).unwrap();
            mem::replace(&mut **sim, Simulation::new(2))
        });
        assert_eq!(data.get(), 101);
        drop(data);
        assert!(stolen.run().is_err() && sim.run().is_ok());
    });
}

#[test]
fn a_borrower_in_a_simulation_that_is_swapped_in_is_leaked() {
    let (mut sim, data) = (Simulation::new(1), Data::default());
    sim.scope(|sim| {
        **sim = Simulation::new(2);
        let last = on_drop(|| data.set(7));
        sim.spawn("stray", async { drop(last) });
    });
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| sim.run())).is_err());
    drop(sim);
    assert_eq!(data.get(), 0);
}

#[test]
fn a_forgotten_simulation_is_leaked() {
    let (mut sim, data) = (Simulation::new(1), Data::default());
    sim.scope(|sim| {
        let handle = sim.spawn("reader", reader(&data));
        sim.run_until(0.5).unwrap();
        mem::forget((handle, mem::replace(&mut **sim, Simulation::new(2))));
    });
    assert_eq!((data.get(), canary::alive()), (101, 0));
}

#[test]
fn a_waker_that_outlives_the_scope_wakes_nothing() {
    on_each_backend(|mut sim| {
        let (data, waker) = (Data::default(), RefCell::new(Waker::noop().clone()));
        sim.scope(|sim| {
            sim.spawn(
                "sleeper",
                poll_fn(|cx| {
                    data.set(data.get() + 1);
                    waker.replace(cx.waker().clone());
                    Poll::<()>::Pending
                }),
            );
            sim.run().unwrap();
        });
        assert_eq!(data.get(), 1);
        drop(data);
        let waker = waker.into_inner();
        sim.within(|| waker.wake_by_ref());
        std::thread::spawn(|| waker.wake()).join().unwrap();
        assert!(sim.step().is_err());
    });
}

#[test]
fn a_spawner_that_outlives_the_scope_is_refused() {
    on_each_backend(|mut sim| {
        let spawner: Spawner<'static> = sim.scope(|sim| sim.spawner());
        sim.spawn("late", async move { drop(spawner.spawn("child", watched(async {}))) });
        let error = sim.run().unwrap_err().to_string();
        assert!(error.contains("called `Spawner::spawn` after its scope had ended"), "{error}");
    });
}

#[test]
fn drop_code_that_never_stops_spawning_borrowers_is_leaked() {
    fn hydra<'a>(spawner: Spawner<'a>, data: &'a Data) {
        data.set(data.get() + 1);
        let head = on_drop(move || hydra(spawner, data));
        spawner.spawn("head", async move { (advance(1.0).await, drop(head)) });
    }
    let (mut sim, data) = (Simulation::new(1), Data::default());
    sim.scope(|sim| sim.within(|| hydra(sim.spawner(), &data)));
    let heads = data.get();
    drop(sim);
    assert!(heads > 1_000 && data.get() == heads, "{heads}");
}

#[test]
fn a_scope_that_ends_inside_a_suspended_move_aborts() {
    const CHILD: &str = "MOVETIME_ABORTING_CHILD";
    if std::env::var_os(CHILD).is_none() {
        let mut child = std::process::Command::new(std::env::current_exe().unwrap());
        child.args(["a_scope_that_ends_inside", "--nocapture"]).env(CHILD, "1");
        let output = child.current_dir(std::env::temp_dir()).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        return assert!(!output.status.success() && said.contains("suspended coroutine"), "{said}");
    }
    // Stands in for a library whose coroutines can yield from anywhere.
    #[expect(unsafe_code)]
    fn suspend() {
        // SAFETY: the coroutine that set the pointer is the one that is running.
        unsafe { &*YIELDER.get() }.suspend(());
    }
    thread_local!(static YIELDER: Cell<*const Yielder<(), ()>> = const { Cell::new(std::ptr::null()) });
    let data = Data::default();
    let _suspended = Simulation::new(1).scope(|sim| {
        sim.spawn("reader", async { (suspend(), data.set(1)) });
        let mut stolen = mem::replace(&mut **sim, Simulation::new(2));
        let mut runner = Coroutine::new(move |yielder: &Yielder<(), ()>, ()| {
            YIELDER.set(yielder);
            stolen.run().is_ok()
        });
        runner.resume(());
        runner
    });
}
