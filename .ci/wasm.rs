//! What `.ci/targets` runs in WebAssembly. A failed assertion is a trap there.

use std::time::Duration;

use movetime::experiment::Experiment;
use movetime::prelude::*;
use movetime::{Budget, set_attribute};

/// The cashier example.
fn shop(backend: Backend) -> Simulation {
    let mut sim = Simulation::builder().seed(42).backend(backend).build();
    let cashier = sim.resource("cashier", 1);
    sim.generate("customer", uniform(5.0, 15.0), move || async move {
        set_attribute(now());
        seize(cashier).await;
        advance(uniform(2.0, 8.0)).await;
        release(cashier);
    });
    sim
}

#[unsafe(no_mangle)]
pub extern "C" fn check() {
    let mut sim = shop(Backend::Chains);
    while sim.run_with_budget(480.0, Budget::steps(3)).unwrap() == Outcome::BudgetSpent {
        for member in &sim.queues()[0].waiting {
            assert_eq!(member.attribute(), Some(&member.since));
        }
    }
    assert_eq!(format!("{}\n", sim.report()), include_str!("../tests/recorded/cashier.txt"));
    assert!(sim.run_with_budget(500.0, Budget::wall_time(Duration::ZERO)).is_err());

    for backend in [Backend::Chains, Backend::EventList, Backend::StandardClock] {
        let [one, again, other] = [1, 1, 2].map(|number| {
            let mut sim = shop(backend);
            let calls = sim.store("calls");
            sim.generate("caller", exp_mean(9.0), move || calls.put(1.0));
            sim.generate_from("call", calls.stream(), advance::<f64>);
            sim.run_until(100.0).unwrap();
            sim.reseed(number);
            sim.run_until(480.0).unwrap();
            sim.report()
        });
        assert!(one == again && one != other);
    }

    let past = |sim: &mut Simulation| Ok(sim.generate("call", exp_mean(2.0), || async {}));
    let results = Experiment::branching(100.0, past, |sim, _, _| sim.run_until(300.0)).run();
    let calls = results.unwrap().interval("call.created").unwrap();
    assert!(calls.half_width > 0.0 && (calls.mean - 100.0).abs() < 10.0);
}
