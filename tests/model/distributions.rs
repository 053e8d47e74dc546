//! Each distribution against its formula.

use movetime::prelude::*;
use movetime::rand_distr::Pareto;
use movetime::random::Lehmer;
use movetime::{ErrorKind, from_fn};

use crate::stage::*;

const DRAWS: usize = 40_000;

/// Draws from a default stream and from Lehmer's generator.
fn samples<T, V: Variate<T> + Copy>(variate: V) -> [Vec<T>; 2] {
    let mut sim = Simulation::new(11);
    [sim.stream("default"), sim.stream_from("lehmer", Lehmer::new(11, 0).unwrap())]
        .map(|stream| sim.within(|| (0..DRAWS).map(|_| draw(variate.on(stream))).collect()))
}

/// Kolmogorov and Smirnov's test at the 0.1% level.
#[track_caller]
fn assert_follows(samples: impl IntoIterator<Item = Vec<f64>>, function: impl Fn(f64) -> f64) {
    for mut sample in samples {
        sample.sort_by(f64::total_cmp);
        let n = sample.len() as f64;
        let gaps = (0..).zip(sample).map(|(i, x)| (function(x) - (f64::from(i) + 0.5) / n).abs());
        let distance = gaps.fold(0.0, f64::max) * n.sqrt();
        assert!(distance < 1.95, "{distance}");
    }
}

/// The standard normal distribution function, by its power series.
fn phi(z: f64) -> f64 {
    let terms = (1..200)
        .scan(z, |term, k| Some(std::mem::replace(term, *term * z * z / f64::from(2 * k + 1))));
    0.5 + terms.sum::<f64>() * (-z * z / 2.0).exp() / std::f64::consts::TAU.sqrt()
}

#[test]
fn continuous_distributions_follow_their_functions() {
    assert_follows(samples(exp_mean(4.0)), |x| 1.0 - (-x / 4.0).exp());
    assert_follows(samples(exp_rate(4.0)), |x| 1.0 - (-x * 4.0).exp());
    assert_follows(samples(uniform(2.0, 8.0)), |x| (x - 2.0) / 6.0);
    assert_follows(samples(triangular(1.0, 2.0, 5.0)), |x| {
        if x < 2.0 { (x - 1.0).powi(2) / 4.0 } else { 1.0 - (5.0 - x).powi(2) / 12.0 }
    });
    assert_follows(samples(normal(1.0, 2.0)), |x| phi((x - 1.0) / 2.0));
    assert_follows(samples(lognormal(3.0, 3.0)), |x| {
        phi(((x / 3.0).ln() + 2_f64.ln() / 2.0) / 2_f64.ln().sqrt())
    });
    assert_follows(samples(gamma(0.5, 2.0)), |x| 2.0 * phi(x.sqrt()) - 1.0);
    assert_follows(samples(erlang(2, 6.0)), |x| 1.0 - (-x / 3.0).exp() * (1.0 + x / 3.0));
    assert_follows(samples(weibull(2.0, 3.0)), |x| 1.0 - (-(x / 3.0).powi(2)).exp());
    assert_follows(samples(piecewise([(0.0, 1.0), (0.5, 2.0), (1.0, 10.0)])), |x| {
        if x < 2.0 { (x - 1.0) / 2.0 } else { 0.5 + (x - 2.0) / 16.0 }
    });
    assert_follows(samples(from_rand(Pareto::new(1.0, 2.5).unwrap())), |x| 1.0 - x.powf(-2.5));
}

#[test]
fn a_normal_delay_is_cut_off_at_zero() {
    let mut sim = Simulation::new(1);
    let mut delays = sim.spawn("job", async {
        let mut delays = Vec::new();
        while delays.len() < DRAWS {
            let start = now();
            advance(normal(1.0, 1.0)).await;
            delays.push(now() - start);
        }
        delays
    });
    sim.run().unwrap();
    let delays = delays.take_result().unwrap();
    assert_follows([delays], |x| (phi(x - 1.0) - phi(-1.0)) / phi(1.0));
}

#[track_caller]
fn assert_shares<T: PartialEq>(samples: [Vec<T>; 2], shares: &[(T, f64)]) {
    for (sample, (value, share)) in samples.iter().flat_map(|s| shares.iter().map(move |x| (s, x)))
    {
        let found = sample.iter().filter(|drawn| *drawn == value).count() as f64 / DRAWS as f64;
        assert_near(found, *share, 4.0 * (share * (1.0 - share) / DRAWS as f64).sqrt());
    }
}

#[test]
fn discrete_distributions_have_their_shares() {
    assert_shares(samples(chance(0.3)), &[(true, 0.3)]);
    assert_shares(samples(uniform_int(-2, 1)), &[(-3, 0.0), (-2, 0.25), (1, 0.25), (2, 0.0)]);
    let is_negative = samples(uniform_int(i64::MIN, i64::MAX))
        .map(|sample| sample.into_iter().map(i64::is_negative).collect());
    assert_shares(is_negative, &[(true, 0.5)]);
    assert_shares(samples(uniform_int(3, 6)), &[(2, 0.0), (3, 0.25), (6, 0.25), (7, 0.0)]);
    assert_shares(
        samples(empirical([1.0, 5.0, 5.0, 9.0])),
        &[(1.0, 0.25), (5.0, 0.5), (9.0, 0.25)],
    );
    let order = weighted([("none", 0.0), ("tea", 1.0), ("coffee", 3.0), ("cocoa", 0.0)]);
    assert_shares(
        samples(order),
        &[("none", 0.0), ("tea", 0.25), ("coffee", 0.75), ("cocoa", 0.0)],
    );
}

#[test]
fn a_distribution_with_no_spread_gives_its_one_value() {
    let values = Simulation::new(1).within(|| {
        [
            draw(uniform(2.0, 2.0)),
            draw(triangular(2.0, 2.0, 2.0)),
            draw(normal(2.0, 0.0)),
            draw(lognormal(2.0, 0.0)),
            draw(pert(2.0, 2.0, 2.0)),
        ]
    });
    assert_eq!(values, [2.0; 5]);
}

#[track_caller]
fn refusal<T: 'static>(variate: impl Variate<T> + Copy + 'static) -> String {
    mistake(ErrorKind::InvalidDistribution, |sim| {
        _ = sim.spawn("job", async move { draw(variate) })
    })
}

#[test]
fn bad_parameters_are_named() {
    assert_eq!(
        refusal(uniform(5.0, 2.0)),
        "t=0: job #1 drew from uniform(5.0, 2.0), but it needs finite lo <= hi"
    );
    for bad in [-1.0, f64::NAN, f64::NEG_INFINITY] {
        refusal(exp_mean(bad));
        refusal(exp_rate(bad));
        refusal(triangular(0.0, bad, 1.0));
        refusal(normal(1.0, bad));
        refusal(lognormal(bad, 1.0));
        refusal(gamma(bad, 1.0));
        refusal(gamma(1.0, bad));
        refusal(weibull(bad, 1.0));
        refusal(beta(bad, 1.0));
        refusal(beta(1.0, bad));
        refusal(pert(0.0, bad, 1.0));
        refusal(pareto(bad, 1.0));
        refusal(pareto(1.0, bad));
        refusal(poisson(bad));
        refusal(chance(bad));
        refusal(weighted([(1, 2.0), (2, bad)]));
        refusal(piecewise([(0.0, 1.0), (1.0, bad)]));
    }
    refusal(erlang(0, 1.0));
    refusal(beta(0.0, 1.0));
    refusal(pareto(2.0, 0.0));
    refusal(poisson(2e9));
    refusal(uniform_int(2, 1));
    refusal(empirical([]));
    refusal(weighted([(1, 0.0)]));
}

#[test]
fn beta_pert_and_pareto_follow_their_functions() {
    let two_four = |x: f64| 1.0 - (1.0 - x).powi(5) - 5.0 * x * (1.0 - x).powi(4);
    assert_follows(samples(beta(2.0, 4.0)), two_four);
    assert_follows(samples(beta(0.5, 0.5)), |x| x.sqrt().asin() / std::f64::consts::FRAC_PI_2);
    assert_follows(samples(beta(0.1, 1.0)), |x| x.powf(0.1));
    assert_follows(samples(pert(2.0, 4.0, 10.0)), |x| two_four((x - 2.0) / 8.0));
    assert_follows(samples(pert(1.0, 3.0, 3.0)), |x| ((x - 1.0) / 2.0).powi(5));
    assert_follows(samples(pareto(1.5, 2.0)), |x| 1.0 - (2.0 / x).powf(1.5));
    // With such shapes nearly every draw is 0 or 1.
    assert_shares(samples(beta(3e-9, 1e-9)), &[(0.0, 0.25), (1.0, 0.75)]);
}

#[track_caller]
fn assert_moments<T: Into<f64>>(variate: impl Variate<T> + Copy, mean: f64, variance: f64) {
    let values: Vec<f64> = samples(variate).into_iter().flatten().map(Into::into).collect();
    assert_estimates(values.iter().copied(), mean, 0.03);
    assert_estimates(values.iter().map(|value| (value - mean).powi(2)), variance, 0.1);
}

#[test]
fn beta_pert_pareto_and_poisson_have_their_moments() {
    assert_moments(beta(0.7, 2.3), 0.7 / 3.0, 0.7 * 2.3 / (9.0 * 4.0));
    assert_moments(pert(2.0, 3.0, 10.0), 4.0, (4.0 - 2.0) * (10.0 - 4.0) / 7.0);
    assert_moments(pareto(11.0, 10.0), 11.0, 11.0 / 9.0);
    for mean in [0.5, 37.5, 1e9] {
        assert_moments(poisson(mean), mean, mean);
    }
}

#[test]
fn poisson_counts_have_their_shares() {
    for mean in [0.0, 3.0, 9.99, 10.0, 60.0_f64] {
        let shares = (0..120).scan((-mean).exp(), |share, count| {
            Some((count, std::mem::replace(share, *share * mean / f64::from(count + 1))))
        });
        let shares: Vec<_> = shares.filter(|share| share.1 > 1e-3).collect();
        assert_shares(samples(poisson(mean)), &shares);
    }
}

#[test]
fn composed_distributions_follow_their_functions() {
    let exponential = |x: f64| 1.0 - (-x).exp();
    assert_follows(samples(exp_mean(1.0).plus(2.0).times(3.0)), |x| exponential(x / 3.0 - 2.0));
    assert_follows(samples(uniform(0.0, 1.0).times(-2.0).plus(1.0)), |x| (x + 1.0) / 2.0);
    assert_follows(samples(normal(0.0, 1.0).truncated(-0.5, 2.0)), |x| {
        (phi(x) - phi(-0.5)) / (phi(2.0) - phi(-0.5))
    });
    assert_follows(samples(uniform(0.0, 1.0).mixed_with(exp_mean(1.0), 0.25)), |x| {
        0.75 * x.min(1.0) + 0.25 * exponential(x)
    });
    assert_shares(samples(uniform(0.0, 10.0).clamped(1.0, 7.0)), &[(1.0, 0.1), (7.0, 0.3)]);
    assert_shares(samples(1.mixed_with(uniform_int(2, 3), 0.5)), &[(1_u32, 0.5), (3, 0.25)]);
    let longer = from_fn(|| draw(exp_mean(1.0)).max(draw(from_fn(|| draw(exp_mean(1.0))))));
    assert_follows(samples(longer), |x| exponential(x).powi(2));
}

#[test]
fn a_normal_delay_is_cut_off_before_a_shift_but_not_before_its_bounds() {
    let share_at_most = |delay: &'static dyn Variate, bound: f64| {
        let mut sim = Simulation::new(1);
        let short = sim.counter("short");
        let job = move || async move {
            advance(delay).await;
            short.add((now() <= bound).into());
        };
        sim.generate("job", 0.0, job).limit(4_000);
        sim.run().unwrap();
        sim.within(|| short.count()) as f64 / 4_000.0
    };
    let shifted = Box::leak(Box::new(normal(0.0, 1.0).plus(2.0)));
    let clamped = Box::leak(Box::new(normal(0.0, 1.0).clamped(0.0, 9.0)));
    assert_eq!(share_at_most(shifted, 2.0), 0.0);
    assert_near(share_at_most(clamped, 0.0), 0.5, 4.0 * 0.5 / 4_000_f64.sqrt());
}

#[test]
fn a_composed_distribution_keeps_to_the_stream_that_it_names() {
    let after_noise = |noise: usize| {
        let mut sim = Simulation::new(1);
        let own = sim.stream("own");
        sim.within(|| {
            (0..noise).for_each(|_| _ = draw(exp_mean(1.0)));
            [
                draw(exp_mean(1.0).on(own).plus(1.0)),
                draw(1.0.mixed_with(exp_mean(1.0).on(own), 1.0)),
                draw(from_fn(|| draw(exp_mean(1.0)) + draw(normal(0.0, 1.0))).on(own)),
            ]
        })
    };
    assert_eq!(after_noise(0), after_noise(5));
}

#[test]
fn a_scaled_exponential_goes_on_the_standard_clock() {
    let mut sim = on(Backend::StandardClock).build();
    sim.generate("job", 1.0, || advance(exp_mean(1.0).times(3.0))).limit(10_000);
    sim.run().unwrap();
    assert_eq!(sim.report().clock.unwrap().by_clock, 10_000);
    assert_near(sim.report().kinds[0].time_in_system.mean, 3.0, 4.0 * 0.03);
}

#[test]
fn a_composition_that_has_no_meaning_is_refused() {
    assert_eq!(
        refusal(uniform(0.0, 1.0).truncated(2.0, 3.0)),
        "t=0: job #1 drew from truncated(2.0, 3.0), but none of a million draws fell in that range"
    );
    assert!(refusal(uniform(5.0, 2.0).truncated(0.0, 9.0)).contains("uniform(5.0, 2.0)"));
    assert!(refusal(std::time::Duration::ZERO.plus(1.0)).ends_with("bounded or mixed"));
    refusal(1.0.plus(f64::NAN));
    refusal(1.0.times(f64::INFINITY));
    refusal(1.0.clamped(2.0, 1.0));
    refusal(1.0.clamped(f64::NAN, 1.0));
    refusal(1.0.truncated(2.0, 1.0));
    refusal(1.0.mixed_with(2.0, 1.5));
    refusal(from_fn(|| draw(exp_mean(-1.0))));
    mistake(ErrorKind::InvalidDistribution, |sim| {
        sim.generate("job", varying_rate([(1.0, 1.0)]).times(2.0), || async {});
    });
    mistake(ErrorKind::InvalidDistribution, |sim| {
        let [one, other] = ["one", "other"].map(|name| 1.0.on(sim.stream(name)));
        sim.spawn("job", advance(one.mixed_with(other, 0.5)));
    });
    mistake(ErrorKind::InvalidDelay, |sim| _ = sim.spawn("job", advance(1.0.plus(-2.0))));
}

#[cfg(feature = "network")]
#[test]
fn a_model_files_beta_pert_and_pareto_have_their_moments_and_bounds() {
    use movetime::network::{ModelFile, Time};

    for (text, mean, variance) in [
        ("2 + 6 * beta(2, 4)", 4.0, 8.0 / 7.0),
        ("pert(min = 2, mode = 3, max = 10)", 4.0, 12.0 / 7.0),
        ("pareto(scale = 10, shape = 11)", 11.0, 11.0 / 9.0),
    ] {
        assert_near(text.parse::<Time>().unwrap().mean(), mean, 1e-12);
        let file = format!(
            "format = 1\nsource = {{ name = 'x', gap = 1, count = 40000, route = {{ delay = '{text}' }} }}"
        );
        let mut sim = Simulation::new(1);
        ModelFile::parse("model.toml", &file).unwrap().network().unwrap().run(&mut sim).unwrap();
        let stays = &sim.report().kinds[0].time_in_system;
        assert_near(stays.mean, mean, 4.0 * f64::sqrt(variance / 4e4));
        assert_near(stays.std_dev, f64::sqrt(variance), 0.04 * f64::sqrt(variance));
    }
    for (text, rule) in [
        ("beta(0, 1)", "beta needs an alpha and a beta from 0.001"),
        ("pert(1, 5, 3)", "pert needs 0 <= min <= mode <= max"),
        ("pareto(1, 2)", "pareto needs a shape from 1.01"),
        ("pareto(2)", "write pareto(shape, scale)"),
    ] {
        let error = text.parse::<Time>().unwrap_err().to_string();
        assert!(error.contains(rule), "{error}");
    }
}

#[test]
fn a_closure_can_give_the_times_that_are_drawn_before_the_run() {
    let mut sim = Simulation::new(1);
    let two = movetime::from_fn(|| 2.0);
    sim.resource_with("press", 1).breakdowns(two, two).build();
    let looks = sim.counter("looks");
    sim.sample("look", two, move || looks.add(1));
    sim.run_until(7.0).unwrap();
    assert_eq!((sim.report().resources[0].breakdowns, sim.within(|| looks.count())), (2, 3));
}
