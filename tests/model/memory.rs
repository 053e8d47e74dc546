//! What a warm model allocates.

use movetime::prelude::*;

use crate::stage::{BACKENDS, on};

/// The allocations and the growth in bytes over a `stretch` of time, after as long to warm up.
fn when_warm(backend: Backend, stretch: f64, model: impl FnOnce(&mut Simulation)) -> (u64, i64) {
    let mut sim = on(backend).build();
    model(&mut sim);
    sim.run_for(stretch).unwrap();
    let counted = allocation_counter::measure(|| _ = sim.run_for(stretch).unwrap());
    (counted.count_total, counted.bytes_current)
}

#[test]
fn a_warm_queue_allocates_nothing_per_customer() {
    let counted = when_warm(Backend::Chains, 200_000.0, |sim| {
        let server = sim.resource("server", 1);
        let customer = move || async move {
            seize(server).await;
            advance(exp_rate(1.0)).await;
            release(server);
        };
        // A rush at the start fills the pools for any queue that comes later.
        sim.generate_at("customer", [0.0; 300], customer);
        sim.generate("customer", exp_rate(0.9), customer);
    });
    assert_eq!(counted, (0, 0));
}

fn wasteful(sim: &mut Simulation) {
    let (shelf, sizes, never) = (sim.store("shelf"), sim.tally("size"), sim.shared(false));
    sim.generate("job", 1.0, move || async move {
        spawn("child", shelf.put(now()));
        sizes.record(timeout(1e9, shelf.get()).await.unwrap());
        assert!(timeout(0.5, wait_until("never", || never.get())).await.is_err());
    });
}

#[test]
fn cancelled_deadlines_and_conditions_and_detached_children_do_not_pile_up() {
    assert_eq!(when_warm(Backend::Chains, 20_000.0, wasteful).1, 0);
    // Its tree gains and loses a few nodes between two sweeps.
    assert!(when_warm(Backend::EventList, 20_000.0, wasteful).1 < 4_000);
}

#[test]
fn a_dropped_simulation_gives_all_its_memory_back() {
    for backend in BACKENDS {
        let counted = allocation_counter::measure(|| {
            let mut sim = on(backend).build();
            wasteful(&mut sim);
            sim.generate("stayer", 1.0, || advance(exp_mean(300.0)));
            sim.run_until(500.25).unwrap();
        });
        assert_eq!(counted.bytes_current, 0);
    }
}
