//! One seed gives one trajectory, in every release. If this fails after an update of a dependency,
//! users' results would change: hold the dependency back, and leave the record as it is.
//!
//! Figures have ten digits, since the last bits of `ln` and `exp` differ between platforms.

use std::fmt::Write;

use movetime::prelude::*;
use movetime::rand_distr::Poisson;
use movetime::random::Lehmer;

use crate::examples::read;
use crate::stage::BACKENDS;

/// The first draws, and the sum of enough to take every rare branch of a sampler.
fn draws<T: Into<f64>>(name: &str, variate: impl Variate<T>) -> String {
    let mut sim = Simulation::builder().seed(2026).replication(3).build();
    let streams = [sim.stream(name.to_owned()), sim.stream_from("own", Lehmer::new(7, 1).unwrap())];
    let [derived, own] = streams.map(|stream| {
        let next = |_| draw((&variate).on(stream)).into();
        let values: Vec<f64> = sim.within(|| (0..20_000).map(next).collect());
        format!("{:.9e} {:.9e} {:.9e}", values[0], values[1], values.iter().sum::<f64>())
    });
    format!("{name}: {derived}; by Lehmer {own}\n")
}

/// A shop that draws from every sort of stream.
fn shop(backend: Backend, shuffles: bool) -> String {
    let builder = Simulation::builder().seed(2026).backend(backend);
    let mut sim = if shuffles { builder.shuffle_ties(5) } else { builder }.build();
    let lathes = sim.resource_with("lathe", 3).servers(Selection::Random);
    let lathes = lathes.breakdowns(exp_mean(30.0), uniform(1.0, 3.0)).build();
    let checker = sim.resource_with("checker", 1).discipline(Discipline::Random).build();
    let (log, seen) = (sim.shared(Vec::new()), sim.tally("seen"));
    let job = move |priority: i32| async move {
        set_priority(priority);
        if timeout(exp_mean(6.0), preempt(lathes)).await.is_err() {
            return;
        }
        let lathe = lathes.server();
        advance(exp_mean(2.0)).await;
        release(lathes);
        let _checker = seize(checker).scoped().await;
        advance(triangular(0.1, 0.5, 1.5)).await;
        log.update(|log| log.push((now(), this_transaction().number(), lathe)));
    };
    let arrivals = sim.generate("job", exp_mean(2.0), move || job(draw(uniform_int(0, 2))));
    arrivals.batch(uniform_int(1, 3));
    sim.generate("job", varying_rate([(10.0, 0.2), (30.0, 0.01)]), move || job(3));
    sim.sample("look", uniform(1.0, 9.0), move || seen.record(lathes.queue_len() as f64));
    sim.run_until(2_000.0).unwrap();

    let (log, report) = (sim.within(|| log.get()), sim.report());
    let mut text = format!("\n{backend:?}{}\n", if shuffles { ", ties shuffled" } else { "" });
    for (time, job, lathe) in log.iter().step_by(log.len() / 6) {
        writeln!(text, "{time:.9e} job {job} on lathe {lathe}").unwrap();
    }
    let (mean, seen) = (report.kinds[0].time_in_system.mean.unwrap(), &report.tallies[0].values);
    text + &format!(
        "{} done, mean time {mean:.9e}; {} in {} looks\n",
        log.len(),
        seen.total,
        seen.count
    )
}

#[test]
fn seeds_give_their_recorded_trajectories() {
    let found = [
        draws("exp_mean", exp_mean(2.0)),
        draws("exp_rate", exp_rate(2.0)),
        draws("uniform", uniform(1.0, 3.0)),
        draws("triangular", triangular(1.0, 2.0, 5.0)),
        draws("normal", normal(5.0, 2.0)),
        draws("lognormal", lognormal(5.0, 2.0)),
        draws("gamma below 1", gamma(0.5, 2.0)),
        draws("erlang", erlang(3, 2.0)),
        draws("weibull", weibull(1.5, 2.0)),
        draws("uniform_int", uniform_int(1, 1_000)),
        draws("chance", chance(0.3)),
        draws("empirical", empirical([1.0, 2.0, 7.0])),
        draws("piecewise", piecewise([(0.0, 1.0), (0.8, 2.0), (1.0, 9.0)])),
        draws("weighted", weighted([(1.0, 5.0), (2.0, 3.0), (7.0, 1.0)])),
        draws::<f64>("from_rand", from_rand(Poisson::new(20.0).unwrap())),
        BACKENDS.map(|backend| shop(backend, false)).concat(),
        shop(Backend::Chains, true),
    ]
    .concat();
    assert!(found == read("tests/recorded/trajectories.txt"), "it is now:\n{found}");
}
