//! Streams, sinks and fused waits.

use std::pin::pin;

use futures::future::FusedFuture;
use futures::prelude::*;
use futures::{Stream, select, select_biased};
use movetime::ErrorKind;
use movetime::prelude::*;

use crate::stage::*;

fn ticks(gap: f64) -> impl Stream<Item = u32> {
    stream::iter(1..).then(move |number| advance(gap).map(move |()| number))
}

#[test]
fn a_stream_and_a_sink_give_the_run_that_get_and_put_give() {
    let play_with = |uses_futures: bool| {
        play(move |sim| {
            let belt = sim.store_with("belt").capacity(2).build();
            let pack = |item| advance(3.0).map(move |()| note(item));
            if uses_futures {
                sim.spawn("feeder", ticks(1.0).take(6).map(Ok).forward(belt.sink()).map(drop));
                sim.spawn("packer", belt.stream().take(6).for_each(pack));
            } else {
                sim.spawn("feeder", ticks(1.0).take(6).for_each(move |item| belt.put(item)));
                sim.spawn("packer", stream::iter(0..6).then(move |_| belt.get()).for_each(pack));
            }
        })
    };
    let (with, without) = (play_with(true), play_with(false));
    assert_eq!(with.notes, "1 4, 2 7, 3 10, 4 13, 5 16, 6 19");
    assert_eq!(with.report.stores[0].getters, without.report.stores[0].getters);
    assert_eq!(with.report.stores[0].put, 6);
}

#[test]
fn a_full_store_holds_up_its_sink() {
    let played = play(|sim| {
        let belt = sim.store_with("belt").capacity(1).build();
        sim.spawn("feeder", async move {
            let mut sink = belt.sink();
            for item in ["a", "b", "c"] {
                sink.send(item).await.unwrap();
                note(item);
            }
        });
        sim.generate_at("packer", [5.0, 7.0], move || belt.get());
    });
    assert_eq!(played.notes, "a 0, b 5, c 7");
}

#[test]
fn a_dropped_stream_gives_back_the_item_that_came_for_it() {
    let played = play(|sim| {
        let shelf = sim.store("shelf");
        sim.spawn("first", async move {
            let mut items = shelf.stream();
            assert_eq!(timeout(1.0, items.next()).await, Err(TimedOut));
            advance(4.0).await;
        });
        at(sim, 2.0, "baker", shelf.put("loaf"));
        at(sim, 3.0, "second", shelf.get().map(note));
    });
    assert_eq!(played.notes, "loaf 5");
}

#[test]
fn each_stream_of_a_signal_gives_every_value_once_even_to_a_busy_reader() {
    let played = play(|sim| {
        let price = sim.signal("price");
        sim.spawn(
            "slow",
            price.stream().take(4).for_each(|it| advance(10.0).map(move |()| note(it))),
        );
        sim.spawn("market", async move {
            advance(1.0).await;
            price.broadcast("a");
            price.broadcast("b");
            advance(1.0).await;
            price.latch("c");
            advance(2.0).await;
            price.broadcast("d");
        });
        at(sim, 3.0, "late", async move {
            let values = price.stream();
            advance(2.0).await;
            note(values.take(2).collect::<String>().await);
        });
    });
    assert_eq!(played.notes, "cd 5, a 11, b 21, c 31, d 41");
    assert_eq!(played.report.waits[0].queue.served, 6);
}

#[test]
fn values_that_a_stream_never_reads_count_towards_the_memory_limit() {
    let mut sim = Simulation::new(1);
    sim.set_memory_limit(1 << 20);
    let price = sim.signal("price");
    let _unread = sim.within(|| price.stream());
    sim.generate("tick", 1.0, move || async move { price.broadcast(1.0) });
    let error = sim.run().unwrap_err();
    assert!(error.to_string().contains("values of \"price\" unread"), "{error}");
}

#[test]
fn a_stream_that_waits_drives_arrivals_as_a_generator_does() {
    let play_with = |uses_stream: bool| {
        play(move |sim| {
            let desk = sim.resource("desk", 1);
            let guest = move || visit("out", desk, 3.0);
            match uses_stream {
                true => sim.generate_from("guest", ticks(2.0).take(3), move |_| guest()),
                false => _ = sim.generate("guest", 2.0, guest).limit(3),
            }
        })
    };
    assert_eq!(play_with(true).notes, "out 5, out 8, out 11");
    assert_eq!(play_with(true), play_with(false));
}

#[test]
fn a_stream_of_exponential_gaps_is_a_poisson_process() {
    for backend in BACKENDS {
        let count = |seed| {
            let mut sim = on(backend).seed(seed).build();
            let gaps = stream::repeat(()).then(|()| advance(exp_rate(2.0)));
            sim.generate_from("call", gaps, |()| async {});
            sim.run_until(100.0).map(|_| sim.report().kinds[0].created as f64).unwrap()
        };
        assert_estimates((0..100).map(count), 200.0, 0.04);
    }
}

#[test]
fn a_channel_of_the_host_drives_arrivals() {
    on_each_backend(|mut sim| {
        let (sender, receiver) = futures::channel::mpsc::unbounded();
        sim.generate_from("job", receiver, |name| async move { note(name) });
        for name in ["a", "b"] {
            sim.run_for(2.0).unwrap();
            sender.unbounded_send(name).unwrap();
        }
        assert_eq!((sim.run(), notes()), (Ok(Outcome::Finished), "a 2, b 4".to_owned()));
    });
}

#[test]
fn a_stream_that_is_always_ready_is_a_loop_that_takes_no_time() {
    let mut sim = Simulation::new(1);
    sim.set_steps_per_instant(1_000);
    sim.generate_from("flood", stream::repeat(()), |()| async {});
    assert_eq!(sim.run().unwrap_err().kind(), ErrorKind::LimitReached);
}

#[test]
fn a_diagnosis_names_a_stream_that_holds_a_resource() {
    let played = attempt(|sim| {
        let (key, shelf) = (sim.resource("key", 1), sim.store::<u8>("shelf"));
        sim.keep_records();
        sim.generate_from("job", stream::once(seize(key).then(move |()| shelf.get())), |_| async {
        });
        at(sim, 1.0, "guest", seize(key));
    });
    assert_eq!(played.blocked().count(), 1);
    assert!(
        played.blocked().to_string().contains("the generator of \"job\""),
        "{}",
        played.blocked()
    );
}

#[cfg(feature = "timeline")]
#[test]
fn a_timeline_records_arrivals_from_a_stream_that_waits() {
    use movetime::timeline::{HtmlReport, Timeline};

    let (mut sim, timeline) = (Simulation::new(1), Timeline::new());
    let (orders, bell) = (sim.store("orders"), sim.signal("bell"));
    sim.generate_from("order", ticks(2.0).take(3), move |order| orders.put(order));
    sim.generate_from("van", orders.stream(), move |order| async move { bell.broadcast(order) });
    sim.generate_from("trip", bell.stream(), |order| advance(f64::from(order)));
    assert_eq!((timeline.record(|| sim.run()), sim.now()), (Ok(Outcome::Finished), 9.0));
    assert_eq!(sim.queues()[0].waiting[0].kind, "the generator of \"van\"");
    let (recording, folder) = (timeline.recording(), tempfile::tempdir().unwrap());
    assert!(recording.history("trip", 3).is_some() && recording.history("trip", 4).is_none());
    recording.save_trace(folder.path().join("trace.json")).unwrap();
    let report = sim.report();
    let page = HtmlReport::new("streams").report(&report).recording(&recording);
    page.save(folder.path().join("page.html")).unwrap();
}

#[test]
fn select_takes_our_waits_as_they_are() {
    let played = play(|sim| {
        let (desk, shelf) = (sim.resource("desk", 1), sim.store("shelf"));
        visits(sim, desk, &[("first", 0.0, 2.0)]);
        at(sim, 3.0, "baker", shelf.put("loaf"));
        at(sim, 1.0, "guest", async move {
            let (mut turn, mut nap, mut items) = (seize(desk), advance(5.0), shelf.stream());
            loop {
                select! {
                    () = turn => note("desk"),
                    item = items.select_next_some() => note(item),
                    () = nap => break,
                }
            }
            select_biased! {
                _ = shelf.get() => note("more"),
                () = advance(1.0) => release(desk),
            }
            note("gone");
        });
    });
    assert_eq!(played.notes, "first 2, desk 2, loaf 3, gone 7");
}

/// Awaits a wait, which has to say that it has ended after that, and not before.
#[track_caller]
fn check<F: FusedFuture>(wait: F) -> impl Future<Output = F::Output> {
    let line = std::panic::Location::caller();
    async move {
        let mut wait = pin!(wait);
        let polled = future::poll_fn(|cx| {
            assert!(!wait.is_terminated(), "{line}");
            wait.as_mut().poll(cx)
        });
        let output = polled.await;
        assert!(wait.is_terminated(), "{line}");
        output
    }
}

#[test]
fn every_wait_knows_when_it_has_ended() {
    play(|sim| {
        let (desk, cpu, tank) =
            (sim.resource("desk", 1), sim.processor("cpu", 1.0), sim.level("tank", 9.0, 0.0));
        let (shelf, room, bell) = (sim.store("shelf"), sim.storage("room", 1), sim.signal("bell"));
        let (door, point) = (sim.gate("door"), sim.meeting_point("point"));
        let chain = sim.user_chain("chain", Discipline::Fifo);
        let porter = move || async move {
            bell.broadcast(());
            door.open();
            chain.unlink(1);
        };
        sim.generate("porter", 1.0, porter).limit(50);
        sim.spawn("guest", async move {
            check(door.pass()).await;
            check(bell.wait()).await;
            check(advance(1.0)).await;
            check(yield_now()).await;
            check(timeout(1.0, advance(2.0))).await.unwrap_err();
            check(race(advance(1.0), advance(2.0))).await;
            check(interruptible(advance(1.0))).await.unwrap();
            check(wait_until("open", || door.is_open())).await;
            check(spawn("child", advance(1.0))).await;
            check(spawn("child", advance(1.0)).unless_killed()).await;
            check(seize(desk)).await;
            check(seize(desk).queue_limit(0)).await.unwrap_err();
            check(preemptible(desk, advance(1.0))).await.unwrap();
            check(Work::new(1.0).on(desk)).await;
            check(Work::new(1.0).on(desk).changeover(0, |_| advance(1.0))).await;
            check(Work::new(1.0).run()).await;
            release(desk);
            drop(check(seize(desk).scoped()).await);
            drop(check(seize(desk).queue_limit(0).scoped()).await);
            release(check(seize_any([desk])).await);
            check(seize_all([desk])).await;
            release(desk);
            let mut job = cpu.serve(1.0);
            check(job.admitted()).await;
            check(job).await;
            for item in 0..3 {
                check(shelf.put(item)).await;
            }
            check(shelf.get()).await;
            check(shelf.get_if(|_| true)).await;
            check(shelf.get_batch(0)).await;
            check(shelf.get_batch(2).max_age(1.0)).await;
            check(shelf.get_batch(2).within(1.0)).await;
            check(tank.put(1.0)).await;
            check(tank.get(1.0)).await;
            check(enter(room, 1)).await;
            check(point.gather(1)).await;
            check(point.gather(2).within(1.0)).await;
            check(chain.link(())).await;
            check(check(chain.link(()).boarded()).await).await;
        });
    });
}

/// Methods of `StreamExt` and `SinkExt` must not turn up on the handles, where they would clash with
/// those of a program's own traits.
#[test]
fn the_handles_take_no_method_names_from_a_program() {
    trait Own: Sized {
        fn next(self) -> u8 {
            1
        }
        fn send(self, _: u8) -> u8 {
            2
        }
        fn count(self) -> u8 {
            3
        }
    }
    impl Own for Store<u8> {}
    impl Own for Signal<u8> {}
    let mut sim = Simulation::new(1);
    let (store, signal) = (sim.store::<u8>("store"), sim.signal::<u8>("signal"));
    assert_eq!([store.next(), store.send(0), store.count(), signal.count()], [1, 2, 3, 3]);
}

#[test]
fn a_stream_or_sink_that_keeps_others_waiting_draws_a_warning() {
    for (is_sink, has_rival) in [(false, true), (true, true), (false, false), (true, false)] {
        let played = play(|sim| {
            let belt = sim.store_with("belt").capacity(1).build();
            if is_sink {
                sim.within(|| belt.try_put(0)).unwrap();
            }
            sim.spawn("idler", async move {
                let (mut items, mut inlet) = (belt.stream(), belt.sink());
                match is_sink {
                    true => _ = timeout(1.0, inlet.send(1)).await,
                    false => _ = timeout(1.0, items.next()).await,
                }
                advance(9.0).await;
            });
            at(sim, 2.0, "other", async move {
                if is_sink {
                    _ = belt.get().await
                } else {
                    belt.put(2).await
                }
                match (has_rival, is_sink) {
                    (true, true) => belt.put(3).await,
                    (true, false) => _ = belt.get().await,
                    _ => {}
                }
            });
        });
        let warnings = played.report.typed_warnings;
        let held_back = warnings.iter().filter(|it| it.kind() == movetime::WarningKind::HeldBack);
        assert_eq!(held_back.count(), usize::from(has_rival), "{warnings:?}");
    }
}

#[test]
fn a_signals_stream_that_feeds_itself_is_a_loop_that_takes_no_time() {
    let mut sim = Simulation::new(1);
    sim.set_steps_per_instant(1_000);
    let echo = sim.signal("echo");
    sim.spawn("caller", async move {
        let mut values = echo.stream();
        echo.latch(0);
        while let Some(value) = values.next().await {
            echo.broadcast(value);
        }
    });
    assert_eq!(sim.run().unwrap_err().kind(), ErrorKind::LimitReached);
}
