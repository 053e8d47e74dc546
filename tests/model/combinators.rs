//! The combinators and channels of `futures`, inside transactions.

use std::pin::pin;

use futures::channel::{mpsc, oneshot};
use futures::future::{Either, join, join_all, select};
use futures::stream::FuturesUnordered;
use futures::{SinkExt, StreamExt};
use movetime::prelude::*;

use crate::stage::*;

#[test]
fn join_waits_for_both_and_select_for_the_first() {
    let played = play(|sim| {
        sim.spawn("job", async {
            join(advance(2.0), advance(3.0)).await;
            note("joined");
            note(matches!(select(advance(9.0), advance(1.0)).await, Either::Right(_)));
        });
    });
    assert_eq!((&*played.notes, played.report.end), ("joined 3, true 4", 4.0));
}

#[test]
fn join_all_runs_hundreds_of_waits_side_by_side() {
    let played = play(|sim| {
        let desks = sim.resource("desk", 100);
        sim.spawn("job", join_all((0..500).map(move |_| visit("out", desks, 2.0))));
    });
    assert_eq!((played.report.end, played.resource().entries), (10.0, 500));
}

#[test]
fn futures_unordered_gives_hundreds_of_waits_in_order_of_time() {
    on_each_backend(|mut sim| {
        let waits = (0..500).map(|n| async move {
            advance(f64::from(n * 7 % 500)).await;
            now()
        });
        let mut times =
            sim.spawn("job", waits.collect::<FuturesUnordered<_>>().collect::<Vec<_>>());
        sim.run().unwrap();
        assert_eq!(times.take_result(), Some((0..500).map(f64::from).collect()));
    });
}

#[test]
fn a_wait_that_has_begun_honours_the_waker_of_a_later_poll() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 1);
        visits(sim, desk, &[("holder", 0.0, 3.0)]);
        sim.spawn("job", async move {
            let (mut delay, mut request) = (advance(5.0), seize(desk));
            let mut child = spawn("child", advance(4.0));
            let mut deadline = pin!(timeout(6.0, advance(9.0)));
            assert!(futures::poll!(&mut delay).is_pending());
            assert!(futures::poll!(&mut request).is_pending());
            assert!(futures::poll!(&mut child).is_pending());
            assert!(futures::poll!(&mut deadline).is_pending());
            let mut deadline = pin!(async { _ = deadline.await });
            let waits: [&mut (dyn Future<Output = ()> + Unpin); 4] =
                [&mut delay, &mut request, &mut child, &mut deadline];
            FuturesUnordered::from_iter(waits).for_each(async |()| note("woken")).await;
            release(desk);
        });
    });
    assert_eq!(played.notes, "holder 3, woken 3, woken 4, woken 5, woken 6");
}

#[test]
fn a_bounded_channel_holds_its_sender_back() {
    let played = play(|sim| {
        let (mut sender, mut receiver) = mpsc::channel(0);
        sim.spawn("sender", async move {
            for number in 0..3 {
                sender.send(number).await.unwrap();
            }
            note("sent");
        });
        sim.spawn("receiver", async move {
            while let Some(number) = receiver.next().await {
                note(number);
                advance(2.0).await;
            }
        });
    });
    assert_eq!(played.notes, "0 0, 1 2, 2 4, sent 4");
}

#[test]
fn another_thread_can_wake_a_transaction_between_runs_and_after_the_end() {
    on_each_backend(|mut sim| {
        let (sender, receiver) = oneshot::channel();
        let (late_sender, late_receiver) = oneshot::channel();
        sim.spawn("reader", async move { note(receiver.await.unwrap()) });
        sim.spawn("late", async move { note(late_receiver.await.unwrap()) });
        assert!(matches!(sim.run_until(7.0), Ok(Outcome::Blocked(_))));
        std::thread::spawn(|| sender.send("mail")).join().unwrap().unwrap();
        assert_eq!(sim.next_event_time(), Some(7.0));
        sim.run().unwrap();
        let mut waker = sim.spawn("lender", std::future::poll_fn(|cx| cx.waker().clone().into()));
        sim.run().unwrap();
        let kept = waker.take_result().unwrap();
        drop((sim, waker));
        std::thread::spawn(|| kept.wake()).join().unwrap();
        assert_eq!((late_sender.send("lost"), &*notes()), (Err("lost"), "mail 7"));
    });
}

#[test]
fn a_transaction_that_a_channel_wakes_joins_the_chain_at_once() {
    let played = play(|sim| {
        let (sender, receiver) = oneshot::channel();
        sim.spawn("receiver", async move { note(receiver.await.unwrap()) });
        sim.spawn("sender", async move {
            sender.send("woken").unwrap();
            spawn("later", async { note("spawned") });
        });
    });
    assert_eq!(played.notes, "woken 0, spawned 0");
}

#[test]
fn a_wait_that_has_ended_stays_pending_if_it_is_polled_again() {
    let played = play(|sim| {
        let desk = sim.resource("desk", 2);
        sim.spawn("job", async move {
            let (mut delay, mut request) = (advance(1.0), seize(desk));
            let mut condition = wait_until("true", || true);
            let waits: [&mut (dyn Future<Output = ()> + Unpin); 3] =
                [&mut delay, &mut request, &mut condition];
            for wait in waits {
                (&mut *wait).await;
                note(timeout(1.0, wait).await.is_err());
            }
            release(desk);
        });
    });
    assert_eq!(played.notes, "true 2, true 3, true 4");
}
