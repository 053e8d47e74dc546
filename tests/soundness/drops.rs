//! `Drop` code that calls back in, and simulations that are dropped at awkward moments.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use movetime::prelude::*;

use crate::canary::{self, Canary, watched};
use crate::{on_drop, on_each_backend};

#[test]
fn drop_code_can_kill_its_own_transaction_and_the_one_that_is_killing_it() {
    on_each_backend(|mut sim| {
        let all = sim.shared(Vec::<Transaction>::new());
        let kill_all = move || all.get().into_iter().for_each(Transaction::kill);
        for patience in [1.0, 5.0, 5.0] {
            let duellist = async move {
                all.update(|all| all.push(this_transaction()));
                let _revenge = on_drop(kill_all);
                advance(patience).await;
                kill_all();
                advance(1.0).await;
            };
            sim.spawn("duellist", watched(duellist));
        }
        assert_eq!((sim.run(), sim.now()), (Ok(Outcome::Finished), 1.0));
        assert_eq!((sim.report().kinds[0].killed, canary::alive()), (3, 0));
    });
}

#[test]
fn drop_code_can_spawn_its_own_kind_and_type_whoever_ends_it() {
    fn phoenix(lives: Rc<Cell<u32>>) -> impl Future<Output = ()> {
        let again = on_drop(move || {
            if lives.replace(lives.get().saturating_sub(1)) > 0 {
                spawn("phoenix", phoenix(lives));
            }
        });
        let canary = Canary::new();
        watched(async move {
            let _owned = (again, canary);
            advance(1.0).await;
        })
    }

    on_each_backend(|mut sim| {
        let lives = Rc::new(Cell::new(200));
        sim.spawn("phoenix", phoenix(Rc::clone(&lives))).kill();
        sim.run_until(100.5).unwrap();
        assert_eq!(lives.get(), 99);
        drop(sim);
        assert_eq!(lives.get(), 0);
    });
}

#[test]
fn items_results_interrupts_and_closures_can_call_back_in_when_they_are_dropped() {
    for end in [0.0, 1.0, 2.0, 9.0] {
        on_each_backend(|mut sim| {
            let (drops, desk) = (Rc::new(Cell::new(0)), sim.resource("desk", 0));
            let (shelf, news) = (sim.store::<Box<dyn Send>>("shelf"), sim.signal("news"));
            let (items, chain) = (sim.store("items"), sim.user_chain("chain", Discipline::Fifo));
            let (point, counted) = (sim.meeting_point("point"), Rc::clone(&drops));
            let meddler = move || {
                let (drops, canary) = (Rc::clone(&counted), Canary::new());
                Rc::new(on_drop(move || {
                    drops.set(drops.get() + 1);
                    desk.set_capacity(desk.capacity());
                    _ = shelf.try_put(Box::new(canary));
                    spawn("mourner", watched(advance(0.5)));
                }))
            };
            let (in_filter, in_generator, in_sampler) = (meddler(), meddler(), meddler());
            sim.generate("none", 1.5, move || std::future::ready(Rc::strong_count(&in_generator)))
                .limit(1);
            sim.sample("hourly", 1.0, move || _ = &in_sampler);
            sim.shared(meddler());
            let owned = [(); 7].map(|()| meddler());
            sim.spawn("owner", async move {
                let [item, first, second, tag, part, interrupt, result] = owned;
                items.put(item).await;
                news.latch(first);
                news.latch(second);
                this_transaction().interrupt(interrupt);
                _ = timeout(1.0, race(chain.link(tag), point.assemble(2, part))).await;
                _ = timeout(1.0, items.get_if(move |_| Rc::strong_count(&in_filter) == 0)).await;
                result
            });
            sim.run_until(end).unwrap();
            drop(sim);
            assert_eq!(drops.get(), 11);
        });
    }
}

#[test]
fn a_simulation_can_be_dropped_after_any_step() {
    for steps in 0..60 {
        on_each_backend(|mut sim| {
            let machine = sim.resource_with("machine", 2).breakdowns(3.0, 1.0).build();
            let (bin, stay) = (sim.store_with("bin").capacity(2).build(), sim.region("stay"));
            let job = move || {
                watched(async move {
                    let _stay = stay.enter();
                    set_priority(draw(uniform_int(0, 2)));
                    let _machine = preempt(machine).scoped().await;
                    let helper = spawn("helper", watched(advance(exp_mean(1.0))));
                    _ = timeout(2.0, futures::future::join(helper, bin.put(Canary::new()))).await;
                })
            };
            sim.generate("job", exp_mean(0.5), job);
            (0..steps).for_each(|_| assert_eq!(sim.step(), Ok(Outcome::Stepped)));
        });
    }
}

#[test]
fn a_simulation_can_be_dropped_by_a_transaction_of_another_or_inside_its_drop() {
    for end in [1.0, 9.0] {
        on_each_backend(|mut inner| {
            let desk = inner.resource("desk", 1);
            let visit =
                move || watched(async move { (seize(desk).scoped().await, advance(9.0).await) });
            inner.generate("visitor", 1.0, visit);
            inner.run_until(3.0).unwrap();
            let mut outer = Simulation::new(1);
            outer.spawn("owner", async move {
                advance(2.0).await;
                drop(inner);
                advance(2.0).await;
            });
            outer.run_until(end).unwrap();
            assert_eq!(canary::alive(), if end < 2.0 { 3 } else { 0 });
        });
    }
}

#[test]
fn the_drop_code_of_a_victim_can_drop_its_simulation_but_not_run_it() {
    on_each_backend(|mut sim| {
        let place = Rc::new(RefCell::new(None));
        let reach = Rc::clone(&place);
        let victim = sim.spawn("victim", async move {
            let delay = std::pin::pin!(watched(advance(2.0)));
            // The handle's `kill` needs no borrow of the simulation, so this can reach it.
            let _last = on_drop(move || {
                let mut sim: Simulation = reach.take().unwrap();
                let error = sim.run_until(5.0).unwrap_err().to_string();
                assert_eq!(error, "t=1: victim #1 ran the simulation while it was being killed");
            });
            delay.await;
        });
        sim.spawn("other", watched(advance(9.0)));
        sim.run_until(1.0).unwrap();
        place.replace(Some(sim));
        victim.kill();
        assert!(place.borrow().is_none());
    });
}

#[test]
fn a_simulation_can_be_dropped_as_its_thread_ends() {
    thread_local! {
        static KEPT: RefCell<Simulation> = RefCell::new(Simulation::new(1));
    }
    let (sender, receiver) = std::sync::mpsc::channel();
    let run = move |sim: &mut Simulation| {
        sim.spawn("job", async move {
            let _last = on_drop(move || sender.send(now()).unwrap());
            advance(9.0).await;
        });
        sim.run_until(4.0).unwrap();
    };
    std::thread::spawn(|| KEPT.with_borrow_mut(run)).join().unwrap();
    assert_eq!(receiver.recv(), Ok(4.0));
}

#[test]
fn drop_code_that_never_stops_spawning_is_given_up_on() {
    fn hydra(heads: usize) -> std::pin::Pin<Box<dyn Future<Output = ()>>> {
        let grow = on_drop(move || (0..heads).for_each(|_| _ = spawn("hydra", hydra(heads))));
        Box::pin(async move { (grow, advance(1.0).await).1 })
    }

    for heads in [1, 2] {
        let mut sim = Simulation::new(1);
        let first = sim.spawn("hydra", hydra(heads));
        drop(sim);
        assert!(first.is_finished());
    }
}

#[test]
fn a_long_chain_of_kills_from_drop_code_fits_on_the_stack() {
    on_each_backend(|mut sim| {
        let last = (0..5_000).fold(sim.spawn("domino", advance(9.0)), |before, _| {
            let topple = on_drop(move || before.kill());
            sim.spawn("domino", async move { (topple, advance(9.0).await).1 })
        });
        sim.run_until(1.0).unwrap();
        last.kill();
        sim.run().unwrap();
        assert_eq!((sim.report().kinds[0].killed, sim.now()), (5_001, 1.0));
    });
}

#[test]
fn a_filter_can_drop_a_wait_of_the_queue_that_it_is_searching() {
    on_each_backend(|mut sim| {
        let chain = sim.user_chain("chain", Discipline::Fifo);
        let mut first = sim.spawn("first", async move {
            let mut link = chain.link(());
            crate::begin(&mut link).await;
            let mut link = Some(link);
            advance(1.0).await;
            chain.unlink_if(9, |()| link.take().is_none())
        });
        sim.spawn("second", chain.link(()));
        assert_eq!((sim.run(), first.take_result()), (Ok(Outcome::Finished), Some(1)));
        assert_eq!(sim.report().waits[0].queue.reneged, 1);
    });
}

#[test]
fn the_drop_code_of_values_can_use_earlier_values_and_put_further_items() {
    fn nested(shelf: Store<Box<dyn Any>>, count: Shared<u32>, depth: u32) -> Box<dyn Any> {
        Box::new(on_drop(move || {
            count.update(|count| *count += 1);
            (1..depth).take(1).for_each(|_| _ = shelf.try_put(nested(shelf, count, depth - 1)));
        }))
    }

    let (mut sim, seen) = (Simulation::new(1), Rc::new(Cell::new(0)));
    let (shelf, count, tell) = (sim.store("shelf"), sim.shared(0), Rc::clone(&seen));
    sim.shared(on_drop(move || tell.set(count.get())));
    sim.within(|| _ = shelf.try_put(nested(shelf, count, 5)));
    drop(sim);
    assert_eq!(seen.get(), 5);
}
