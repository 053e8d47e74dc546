//! Random numbers that stay in step when each transaction has a stream of its own.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use movetime::prelude::*;
use movetime::random::Lehmer;
use movetime::{ErrorKind, from_fn};

use crate::stage::*;

/// A value for each arrival, by its number.
#[derive(Clone, Default)]
struct Luck(Rc<RefCell<BTreeMap<u64, f64>>>);

impl Luck {
    fn keep(&self, number: u64, value: f64) {
        self.0.borrow_mut().insert(number, value);
    }
}

/// Runs a model with the option, on every backend. They must agree.
fn luck_in(model: impl Fn(&mut Simulation, Luck)) -> Vec<f64> {
    let [chains, list, clock] =
        BACKENDS.map(|backend| luck_on(on(backend).stream_per_transaction().build(), &model));
    assert!(chains == list && chains == clock);
    chains
}

fn luck_on(mut sim: Simulation, model: impl Fn(&mut Simulation, Luck)) -> Vec<f64> {
    let luck = Luck::default();
    model(&mut sim, luck.clone());
    sim.run().unwrap();
    luck.0.take().into_values().collect()
}

fn kept(one: &[f64], other: &[f64]) -> usize {
    one.iter().zip(other).filter(|(one, other)| one == other).count()
}

/// 1,000 patients draw a stay and then their patience.
fn ward(stay: impl Variate + Copy + 'static) -> impl Fn(&mut Simulation, Luck) {
    move |sim, luck| {
        let patient = move || {
            let luck = luck.clone();
            async move {
                let stay = draw(stay);
                luck.keep(this_transaction().number(), draw(uniform(1.0, 9.0)));
                advance(stay).await;
            }
        };
        sim.generate("patient", exp_mean(1.0), patient).limit(1_000);
    }
}

#[test]
fn one_draws_distribution_does_not_shift_the_next() {
    let patience = luck_in(ward(gamma(3.0, 1.0)));
    let two_phases = from_fn(|| draw(exp_mean(1.0)) + draw(gamma(0.5, 1.0)));
    for other in [
        luck_in(ward(gamma(2.0, 1.0))),
        luck_in(ward(2.0)),
        luck_in(ward(normal(1.0, 5.0).truncated(0.0, 1.0).mixed_with(exp_mean(1.0), 0.5))),
        luck_in(ward(two_phases)),
    ] {
        assert_eq!(kept(&patience, &other), 1_000);
    }
    let shared = [3.0, 2.0].map(|shape| luck_on(Simulation::new(1), ward(gamma(shape, 1.0))));
    assert!(kept(&shared[0], &shared[1]) < 200);
}

#[test]
fn draws_in_the_closure_that_makes_an_arrival_are_the_arrivals_first() {
    let made = luck_in(|sim, luck| {
        let patient = move || {
            let (luck, stay) = (luck.clone(), draw(gamma(2.0, 1.0)));
            async move {
                advance(stay * draw(uniform(1.0, 9.0))).await;
                luck.keep(this_transaction().number(), time_in_system() / stay);
            }
        };
        sim.generate("patient", 0.0, patient).batch(uniform_int(1, 3)).limit(1_000);
    });
    let patience = luck_in(ward(1.0));
    assert!(made.len() == 1_000 && made.iter().zip(patience).all(|(a, b)| (a - b).abs() < 1e-9));
}

/// Each customer is served twice, by one of `servers`, and starts a test in between.
fn clinic(servers: u32, has_walk_ins: bool) -> impl Fn(&mut Simulation, Luck) {
    async fn customer(number: u64, desk: Resource, luck: Luck) {
        seize(desk).await;
        advance(exp_mean(2.0)).await;
        release(desk);
        let test = spawn("test", async { draw(uniform(0.0, 1.0)) }).await;
        luck.keep(number, test + draw(exp_mean(1.0)));
    }
    move |sim, luck| {
        let (desk, mut numbers) = (sim.resource("desk", servers), 0..);
        let make = move || customer(numbers.next().unwrap(), desk, luck.clone());
        sim.generate("customer", exp_mean(1.0), make).limit(200);
        if has_walk_ins {
            sim.generate("customer", 3.0, move || customer(0, desk, Luck::default())).limit(50);
        }
    }
}

#[test]
fn overtaking_and_other_arrivals_shift_neither_a_transaction_nor_those_it_starts() {
    let alone = luck_in(clinic(1, false));
    assert_eq!(kept(&alone, &luck_in(clinic(5, false))), 200);
    assert_eq!(kept(&alone, &luck_in(clinic(3, true))), 200);
}

#[test]
fn draws_on_a_named_stream_are_counted_apart() {
    let after_retries = |retries| {
        luck_in(|sim, luck| {
            let work = sim.stream("work");
            let job = move || {
                let luck = luck.clone();
                async move {
                    for _ in 0..retries {
                        advance(exp_mean(5.0)).await;
                    }
                    luck.keep(this_transaction().number(), draw(exp_mean(1.0).on(work)));
                }
            };
            sim.generate("job", 1.0, job).limit(100);
        })
    };
    assert_eq!(kept(&after_retries(0), &after_retries(3)), 100);
}

#[test]
fn repairs_do_not_shift_the_times_between_breakdowns() {
    let up_time = |repair: &'static dyn Variate| {
        let mut sim = on(Backend::Chains).stream_per_transaction().build();
        let machine = sim.resource_with("machine", 1).breakdowns(gamma(2.0, 5.0), repair).build();
        let mut total = sim.spawn("observer", async move {
            let mut total = 0.0;
            for _ in 0..20 {
                let start = now();
                wait_until("down", || machine.capacity() == 0).await;
                total += now() - start;
                wait_until("up", || machine.capacity() == 1).await;
            }
            stop();
            total
        });
        sim.run().unwrap();
        total.take_result().unwrap()
    };
    assert_near(up_time(&1.0), up_time(&const { gamma(3.0, 1.0) }), 1e-9);
}

#[test]
fn the_draws_are_independent_within_and_between_transactions() {
    let draws = luck_on(on(Backend::Chains).stream_per_transaction().build(), |sim, luck| {
        let job = move || {
            let luck = luck.clone();
            async move {
                let first = 4 * this_transaction().number();
                (first..first + 4).for_each(|place| luck.keep(place, draw(exp_mean(1.0))));
            }
        };
        sim.generate("job", 1.0, job).limit(10_000);
    });
    assert_estimates(draws.iter().copied(), 1.0, 0.03);
    assert_estimates(draws.iter().map(|draw| draw * draw), 2.0, 0.06);
    for lag in [1, 3, 4, 8] {
        let pairs = draws.chunks_exact(2 * lag).flat_map(|run| run.iter().zip(&run[lag..]));
        assert_estimates(pairs.map(|(one, other)| one * other), 1.0, 0.06);
    }
}

#[test]
fn seeds_and_replications_differ_and_a_seed_keeps_its_draws() {
    let of = |seed, replication| {
        let builder = Simulation::builder().seed(seed).replication(replication);
        luck_on(builder.stream_per_transaction().build(), ward(1.0))
    };
    assert_eq!((kept(&of(1, 0), &of(2, 0)), kept(&of(1, 0), &of(1, 1))), (0, 0));
    assert_eq!(of(1, 0)[..2], [8.119411155816152, 4.987314065273676]);
}

#[test]
fn a_stream_with_a_generator_of_the_modellers_is_left_alone() {
    let first = |mut sim: Simulation| {
        let stream = sim.stream_from("book", Lehmer::new(11, 0).unwrap());
        sim.within(|| [(); 3].map(|()| draw(exp_mean(1.0).on(stream))))
    };
    let builder = Simulation::builder();
    assert_eq!(first(builder.clone().stream_per_transaction().build()), first(builder.build()));
}

#[test]
fn the_option_must_come_before_the_first_transaction() {
    let message = mistake(ErrorKind::InvalidValue, |sim| {
        sim.generate("job", 1.0, || async {});
        sim.set_stream_per_transaction();
    });
    assert!(message.ends_with("must come before the first transaction or generator"), "{message}");
}

#[cfg(feature = "experiment")]
#[test]
fn the_scenarios_of_an_experiment_stay_in_step() {
    use movetime::experiment::{Experiment, Grid, Scenario};
    use std::sync::Mutex;

    static SEEN: Mutex<Vec<(u64, f64)>> = Mutex::new(Vec::new());
    let model = |sim: &mut Simulation, scenario: &Scenario| {
        sim.set_stream_per_transaction();
        let luck = Luck::default();
        ward(gamma(scenario.get("shape"), 1.0))(sim, luck.clone());
        sim.run()?;
        SEEN.lock().unwrap().push((sim.report().replication, luck.0.take().values().sum()));
        Ok(())
    };
    Experiment::new(model)
        .scenarios(Grid::new().vary("shape", [2.0, 3.0]))
        .replications(3)
        .run()
        .unwrap();
    let mut seen = SEEN.lock().unwrap();
    seen.sort_by_key(|run| run.0);
    assert!(seen.len() == 6 && seen.chunks(2).all(|pair| pair[0] == pair[1]));
    assert_ne!(seen[0].1, seen[2].1);
}
