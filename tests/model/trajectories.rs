//! One seed gives one trajectory, in every release. If this fails after an update of a dependency,
//! users' results would change: hold the dependency back, and leave the record as it is.
//!
//! The record has ten digits, which is as far as the first release agrees with itself across
//! machines. The digests below it pin every bit.

use std::fmt::Write;
use std::process::Command;

use movetime::prelude::*;
use movetime::rand_distr::Poisson;
use movetime::random::Lehmer;

use crate::examples::{output_of, read};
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

/// A number that changes with any bit of 50,000 draws from each sort of stream.
fn digest(variate: impl Variate) -> u64 {
    let mut sim = Simulation::new(1387);
    let streams = [sim.stream("derived"), sim.stream_from("own", Lehmer::new(7, 1).unwrap())];
    let draws = streams.into_iter().flat_map(|stream| [stream].repeat(50_000));
    sim.within(|| draws.map(|stream| draw((&variate).on(stream))).fold(0, mix))
}

fn mix(digest: u64, value: f64) -> u64 {
    (digest.rotate_left(23) ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The same for the times of arrivals that have these gaps.
fn digest_of_arrivals(backend: Backend, gap: impl Variate + 'static) -> u64 {
    let mut sim = Simulation::builder().seed(1387).backend(backend).build();
    let digest = sim.shared(0);
    let arrival = move || async move { digest.update(|digest| *digest = mix(*digest, now())) };
    sim.generate("job", gap, arrival).limit(50_000);
    sim.run().unwrap();
    sim.within(|| digest.get())
}

#[test]
fn draws_have_their_pinned_bits() {
    let day = varying_rate([(10.0, 0.2), (30.0, 0.01)]);
    let digests = [
        ("exp_mean", digest(exp_mean(2.0)), 0xb060_166e_fd5a_7702),
        ("uniform", digest(uniform(1.0, 3.3)), 0x0d91_e60b_3763_06b5),
        ("triangular", digest(triangular(1.0, 2.0, 5.0)), 0xfdbf_01a3_bd0b_9af8),
        ("normal", digest(normal(5.0, 2.0)), 0x7b6c_835a_a790_fc95),
        ("lognormal", digest(lognormal(5.0, 2.0)), 0xe53c_da03_1475_3f3e),
        ("gamma", digest(gamma(0.7, 1.0)), 0xd8af_24a8_7504_7601),
        ("erlang", digest(erlang(3, 2.0)), 0xff3d_9413_a38a_68b9),
        ("weibull", digest(weibull(1.5, 2.0)), 0xa402_65c0_ba8a_52ab),
        (
            "piecewise",
            digest(piecewise([(0.0, 1.0), (0.8, 2.0), (1.0, 9.0)])),
            0x6753_6ffa_d7bf_d05a,
        ),
        ("varying_rate", digest_of_arrivals(Backend::Chains, day), 0xbd02_3e2f_f701_b7fd),
        (
            "standard clock",
            digest_of_arrivals(Backend::StandardClock, exp_mean(2.0)),
            0xe438_a749_09a6_f63f,
        ),
    ];
    let changed = digests.iter().filter(|(_, found, pinned)| found != pinned);
    let changed: Vec<_> =
        changed.map(|(name, found, _)| format!("{name}: {found:#018x}")).collect();
    assert!(changed.is_empty(), "{changed:#?}");
}

/// The GNU C library picks its `exp`, `log` and `pow` by the processor, and can be told to pick
/// those of an older one. Other systems ignore the setting.
#[test]
fn draws_have_the_same_bits_on_a_processor_without_fused_multiply_add() {
    let mut tests = Command::new(std::env::current_exe().unwrap());
    tests.env("GLIBC_TUNABLES", "glibc.cpu.hwcaps=-FMA,-AVX2");
    assert!(output_of(tests.arg("draws_have_their_pinned_bits")).contains(" 1 passed"));
}
