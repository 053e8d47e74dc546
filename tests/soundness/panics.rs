//! A panic in any of the modeller's code reaches the host, and all is still dropped once.

use std::pin::Pin;

use movetime::ErrorKind;
use movetime::prelude::*;

use crate::canary::{Canary, watched};
use crate::{blow_up, blows_up, on_drop, on_each_backend};

fn add_bystanders(sim: &mut Simulation) {
    let desk = sim.resource("their desk", 1);
    for _ in 0..3 {
        let visit = async move { (seize(desk).scoped().await, advance(9.0).await) };
        sim.spawn("bystander", watched(visit));
    }
}

#[test]
fn a_panic_anywhere_in_a_run_ends_it_for_good() {
    let bomb = || (Canary::new(), on_drop(|| blow_up()));
    let models: [&dyn Fn(&mut Simulation); 10] = [
        &|sim| _ = sim.spawn("in a poll", watched(async { blow_up() })),
        &|sim| _ = sim.spawn("in its result", async move { bomb() }),
        &|sim| {
            let bomb = bomb();
            let keep = std::future::poll_fn(move |_| std::task::Poll::Ready(_ = &bomb));
            sim.spawn("after its last poll", keep);
        },
        &|sim| {
            let victim =
                sim.spawn("in a kill", watched(async move { (bomb(), advance(9.0).await) }));
            sim.spawn("killer", watched(async move { victim.kill() }));
        },
        &|sim| {
            _ = sim.spawn("in a timeout", timeout(1.0, async move { (bomb(), advance(9.0).await) }))
        },
        &|sim| _ = sim.generate("in the making", 1.0, || -> std::future::Ready<()> { blow_up() }),
        &|sim| _ = sim.generate_at("in a log", std::iter::from_fn(|| blow_up()), || async {}),
        &|sim| _ = sim.spawn("in a condition", watched(wait_until("never", || blow_up()))),
        &|sim| {
            let shelf = sim.store("shelf");
            sim.spawn("in a filter", watched(shelf.get_if(|_| blow_up())));
            sim.spawn("putter", watched(shelf.put(Canary::new())));
        },
        &|sim| sim.sample("in a sample", 1.0, || blow_up()),
    ];
    for (index, model) in models.iter().enumerate() {
        on_each_backend(|mut sim| {
            add_bystanders(&mut sim);
            model(&mut sim);
            assert!(blows_up(|| sim.run()), "model {index}");
            assert_eq!(sim.run().unwrap_err().kind(), ErrorKind::Panicked, "model {index}");
            assert_eq!(sim.report().kinds[0].present, 3);
            assert!(sim.dump().to_string().contains("bystander #3"));
        });
    }
}

#[test]
fn a_panic_in_the_drop_of_a_simulation_does_not_keep_the_rest_from_being_dropped() {
    for bombs in 1..4 {
        on_each_backend(|mut sim| {
            for _ in 0..bombs {
                let bomb = on_drop(|| blow_up());
                sim.spawn("bomber", watched(async move { (bomb, advance(9.0).await) }));
                add_bystanders(&mut sim);
            }
            sim.run_until(1.0).unwrap();
            assert!(blows_up(|| drop(sim)));
        });
    }
}

#[test]
fn a_transaction_can_catch_a_panic_of_its_own_making_and_go_on() {
    struct Faulty;

    impl IntoFuture for Faulty {
        type Output = ();
        type IntoFuture = Pin<Box<dyn Future<Output = ()>>>;

        fn into_future(self) -> Self::IntoFuture {
            blow_up()
        }
    }

    on_each_backend(|mut sim| {
        let desk = sim.resource("desk", 1);
        let victim = sim.spawn("victim", async move {
            let _bomb = on_drop(|| blow_up());
            seize(desk).await;
            watched(advance(9.0)).await;
        });
        let mut catcher = sim.spawn("catcher", async move {
            assert!(blows_up(|| spawn("faulty", Faulty)) && blows_up(|| victim.kill()));
            seize(desk).await;
            advance(1.0).await;
            (now(), victim.is_finished())
        });
        assert_eq!((sim.run(), catcher.take_result()), (Ok(Outcome::Finished), Some((1.0, true))));
    });
}
