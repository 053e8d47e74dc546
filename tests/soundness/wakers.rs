//! A `Waker` is `Send` and `Sync`, and can be kept for ever.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread;

use futures::FutureExt;
use movetime::prelude::*;

use crate::canary::watched;
use crate::{BACKENDS, on_each_backend};

fn own_waker() -> impl Future<Output = Waker> {
    poll_fn(|cx| Poll::Ready(cx.waker().clone()))
}

/// Starts a transaction that never ends, and gives its waker and the count of its polls.
fn sleeper(sim: &mut Simulation) -> (Waker, Shared<u32>) {
    let (kept, polls) = (sim.shared(None), sim.shared(0));
    let count = poll_fn(move |cx| {
        kept.set(Some(cx.waker().clone()));
        polls.update(|polls| *polls += 1);
        Poll::<()>::Pending
    });
    sim.spawn("sleeper", watched(count));
    sim.run().unwrap();
    (sim.within(|| kept.get()).unwrap(), polls)
}

#[test]
fn many_wake_ups_from_many_threads_make_one_move() {
    on_each_backend(|mut sim| {
        let (waker, polls) = sleeper(&mut sim);
        thread::scope(|scope| {
            for clone in [(); 4].map(|()| waker.clone()) {
                scope.spawn(move || vec![clone; 50].into_iter().for_each(Waker::wake));
            }
        });
        sim.run().unwrap();
        assert_eq!(sim.within(|| polls.get()), 2);
    });
}

#[test]
fn a_waker_outlives_its_simulation_and_wakes_nothing_in_the_next() {
    on_each_backend(|mut sim| {
        let (old, _) = sleeper(&mut sim);
        drop(sim);
        let mut next = Simulation::new(1);
        let (_, polls) = sleeper(&mut next);
        let clone = old.clone();
        thread::spawn(move || vec![clone; 2].into_iter().for_each(Waker::wake)).join().unwrap();
        old.wake_by_ref();
        next.spawn("waking", async move { old.wake() });
        next.run().unwrap();
        assert_eq!(next.within(|| polls.get()), 1);
    });
}

#[test]
fn a_waker_outlives_the_thread_of_its_simulation() {
    let waker = thread::spawn(|| sleeper(&mut Simulation::new(1)).0).join().unwrap();
    let mut sim = Simulation::new(1);
    let (_, polls) = sleeper(&mut sim);
    sim.within(|| waker.wake());
    assert_eq!((sim.next_event_time(), sim.within(|| polls.get())), (None, 1));
}

#[test]
fn the_waker_of_an_ended_transaction_does_not_wake_the_next_in_its_place() {
    on_each_backend(|mut sim| {
        let (kept, polls) = (sim.shared(None::<Waker>), sim.counter("polls"));
        let job = move || {
            poll_fn(move |cx| {
                polls.add(1);
                let earlier = kept.update(|kept| kept.replace(cx.waker().clone()));
                earlier.map_or(Poll::Ready(()), |earlier| {
                    earlier.wake();
                    Poll::Pending
                })
            })
        };
        sim.generate("job", 1.0, job).limit(2);
        sim.run().unwrap();
        assert_eq!(sim.report().counters[0].count, 2);
    });
}

#[test]
fn the_waker_of_a_poll_can_be_used_by_other_threads_while_the_poll_goes_on() {
    on_each_backend(|mut sim| {
        let mut clones = Vec::new();
        let lend = poll_fn(move |cx| {
            if !clones.is_empty() {
                return Poll::Ready(clones.len());
            }
            let waker = cx.waker();
            clones = thread::scope(|scope| {
                let use_it = || {
                    waker.wake_by_ref();
                    waker.clone()
                };
                let threads = [(); 3].map(|()| scope.spawn(use_it));
                (0..200).for_each(|_| _ = spawn("busy", advance(1.0)));
                threads.map(|thread| thread.join().unwrap()).to_vec()
            });
            Poll::Pending
        });
        let mut lender = sim.spawn("lender", lend);
        assert_eq!((sim.run(), lender.take_result()), (Ok(Outcome::Finished), Some(3)));
    });
}

#[test]
fn wake_ups_race_with_a_run_and_with_the_drop_of_its_simulation() {
    for backend in BACKENDS {
        let mut sim = Simulation::builder().backend(backend).build();
        let (waker, polls) = sleeper(&mut sim);
        sim.generate("tick", 1.0, || async {});
        waker.wake_by_ref();
        let other = thread::spawn(move || (0..2_000).for_each(|_| waker.wake_by_ref()));
        sim.run_until(500.0).unwrap();
        assert!(sim.within(|| polls.get()) >= 2);
        drop(sim);
        other.join().unwrap();
    }
}

#[test]
fn a_nested_simulation_wakes_a_transaction_of_the_outer_one() {
    on_each_backend(|mut sim| {
        let (waker, polls) = sleeper(&mut sim);
        sim.spawn("planner", async move {
            let mut inner = Simulation::new(2);
            let mut kept = inner.spawn("inner", async move {
                waker.wake();
                own_waker().await
            });
            inner.run().unwrap();
            kept.take_result().unwrap().wake();
        });
        sim.run().unwrap();
        assert_eq!(sim.within(|| polls.get()), 2);
    });
}

#[test]
fn a_foreign_waker_may_call_back_in_when_it_is_woken_or_dropped() {
    struct Meddler(Transaction, Counter);

    impl Wake for Meddler {
        fn wake(self: Arc<Self>) {
            self.0.kill();
        }
    }

    impl Drop for Meddler {
        fn drop(&mut self) {
            self.1.add(1);
            spawn("mourner", advance(1.0));
        }
    }

    on_each_backend(|mut sim| {
        let (desk, drops) = (sim.resource("desk", 0), sim.counter("drops"));
        let victim = async move {
            let mut waits = [
                advance(1.0).boxed_local(),
                seize(desk).boxed_local(),
                spawn("child", advance(3.0)).boxed_local(),
            ];
            // The second poll replaces each waker, and so drops it.
            for index in [0, 1, 2, 0, 1, 2] {
                let waker = Waker::from(Arc::new(Meddler(this_transaction(), drops)));
                assert!(waits[index].poll_unpin(&mut Context::from_waker(&waker)).is_pending());
            }
            advance(9.0).await;
        };
        sim.spawn("victim", watched(victim));
        assert_eq!(sim.run(), Ok(Outcome::Finished));
        let report = sim.report();
        assert_eq!((report.kinds[0].killed, report.counters[0].count, report.end), (1, 6, 3.0));
    });
}
